//! The rules of tap changers and switched shunts.

use super::checker::{Checker, Range};
use crate::{CaseErrorKind, Node, ShuntSteps, TapChanger, TapHolds, TapMoves};

fn ordered(check: &mut Checker<'_>, key: &str, ends: Option<[f64; 2]>, range: Range) {
    check.numbers(key, ends.iter().flatten(), range);
    if ends.is_some_and(|[least, most]| least > most) {
        check.fail(CaseErrorKind::Conflict, key, format!("{key} must have its lower end first"));
    }
}

fn measured_bus(check: &mut Checker<'_>, id: Option<&crate::Id>) {
    if let Some(bus) = id.and_then(|id| check.bus("bus", id)) {
        check.has_nodes("bus", bus, &Node::PHASES);
    }
}

pub(super) fn tap_changer(check: &mut Checker<'_>, changer: &TapChanger) {
    let range = match changer.moves {
        TapMoves::Ratio => Range::Between(0.01, 100.0),
        TapMoves::Shift => Range::Between(-360.0, 360.0),
    };
    ordered(check, "range", Some(changer.range), range);
    ordered(check, "band", changer.band, Range::Any);
    check.number("positions", changer.positions.map(f64::from), Range::Between(2.0, 1e5));
    check.numbers("line_drop_pu", changer.line_drop_pu.iter().flatten(), Range::Any);
    let factors = &changer.impedance_factors;
    check.numbers("impedance_factors", factors.as_flattened(), Range::Any);
    if !factors.is_sorted_by(|a, b| a[0] < b[0]) || factors.iter().any(|row| row[1] <= 0.0) {
        let message = "impedance_factors must be in rising order, each with a real part above 0";
        check.fail(CaseErrorKind::Range, "impedance_factors", message);
    }
    check.needed("band", changer.holds.is_some() && changer.band.is_none(), "beside holds");
    check.needed("holds", changer.band.is_some() && changer.holds.is_none(), "beside band");
    let holds_voltage = changer.holds == Some(TapHolds::Voltage);
    check.unused("bus", changer.bus.is_some() && !holds_voltage, "unless it holds a voltage");
    check.unused(
        "line_drop_pu",
        changer.line_drop_pu.is_some() && !holds_voltage,
        "unless it holds a voltage",
    );
    if changer
        .holds
        .is_some_and(|holds| (holds == TapHolds::ActivePower) != (changer.moves == TapMoves::Shift))
    {
        let message = "a shift holds an active power, and a ratio a voltage or a reactive power";
        check.fail(CaseErrorKind::Conflict, "holds", message);
    }
    measured_bus(check, changer.bus.as_ref());
}

pub(super) fn shunt_steps(check: &mut Checker<'_>, steps: &ShuntSteps) {
    /// Each is a setting to choose from.
    const MOST_STEPS: u32 = 1000;
    check.numbers("blocks", steps.blocks.iter().map(|block| &block.1), Range::Any);
    let count = steps.blocks.iter().fold(0_u32, |sum, block| sum.saturating_add(block.0));
    if !(1..=MOST_STEPS).contains(&count) {
        check.fail(
            CaseErrorKind::Range,
            "blocks",
            format!("the blocks must have 1 to {MOST_STEPS} steps in all"),
        );
    }
    ordered(check, "band", steps.band, Range::NotNegative);
    check.unused("bus", steps.bus.is_some() && steps.band.is_none(), "without a band");
    measured_bus(check, steps.bus.as_ref());
}
