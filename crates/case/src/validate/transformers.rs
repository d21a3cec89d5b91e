//! The rules of transformers.

use super::{
    checker::{Checker, Range},
    terminals::{in_ohms, three_phase},
};
use crate::{CaseErrorKind, Id, Neutral, Tap, Transformer, Winding, WindingKind};

pub(super) fn transformer(check: &mut Checker<'_>, unit: &Transformer) {
    let windings = unit.vector_group.windings();
    super::coils::bank(check, unit);
    super::faults::transformer(check, unit);
    check.number("mva", unit.mva, Range::Positive);
    check.number("lv_mva", unit.lv_mva, Range::Positive);
    check.number("shift_deg", unit.shift_deg, Range::Any);
    check.number("earthing_ppm", unit.earthing_ppm, Range::Any);
    check.number("uk0_percent", unit.uk0_percent, Range::Positive);
    check.number("iron_loss_kw", unit.iron_loss_kw, Range::NotNegative);
    check.number("no_load_current_percent", unit.no_load_current_percent, Range::Between(0.0, 100.0));
    check.impedance("z0_magnetising_percent", unit.z0_magnetising_percent);
    if let Some((loss_kw, current)) = unit.iron_loss_kw.zip(unit.no_load_current_percent) {
        let least = loss_kw / (10.0 * unit.mva);
        if current < least * (1.0 - 1e-9) {
            let message =
                format!("no_load_current_percent is {current}, and the iron loss alone draws {least:.4} %");
            check.fail(CaseErrorKind::Conflict, "no_load_current_percent", message);
        }
    }
    winding(
        check,
        ["hv", "hv_kv", "hv_tap", "hv_neutral"],
        windings[0],
        Some(&unit.hv),
        unit.hv_kv,
        &unit.hv_tap,
        unit.hv_neutral,
    );
    winding(
        check,
        ["lv", "lv_kv", "lv_tap", "lv_neutral"],
        windings[1],
        Some(&unit.lv),
        unit.lv_kv,
        &unit.lv_tap,
        unit.lv_neutral,
    );
    let lv_mva = unit.lv_mva.unwrap_or(unit.mva);
    pair(check, ["uk_percent", "copper_loss_kw"], unit.uk_percent, unit.copper_loss_kw, unit.mva.min(lv_mva));
    if unit.hv == unit.lv && unit.coils.as_ref().is_none_or(|coils| coils.hv == coils.lv) {
        check.fail(CaseErrorKind::Conflict, "lv", format!("both windings are on bus {}", unit.hv));
    }

    let group = &unit.vector_group;
    match (&unit.tertiary, windings.get(2)) {
        (None, None) => {}
        (None, Some(_)) => check.needed("tertiary", true, &format!("because {group} has three windings")),
        (Some(_), None) => check.fail(
            CaseErrorKind::Conflict,
            "vector_group",
            format!("{group} has two windings, and a tertiary is given"),
        ),
        (Some(third), Some(&connection)) => {
            let keys = ["tertiary.bus", "tertiary.kv", "tertiary.tap", "tertiary.neutral"];
            winding(check, keys, connection, third.bus.as_ref(), third.kv, &third.tap, third.neutral);
            check.number("tertiary.mva", third.mva, Range::Positive);
            check.number("tertiary.shift_deg", third.shift_deg, Range::Any);
            check.number("tertiary.uk0_hv_percent", third.uk0_hv_percent, Range::Positive);
            check.number("tertiary.uk0_lv_percent", third.uk0_lv_percent, Range::Positive);
            pair(
                check,
                ["tertiary.uk_hv_percent", "tertiary.copper_loss_hv_kw"],
                third.uk_hv_percent,
                third.copper_loss_hv_kw,
                third.mva.min(unit.mva),
            );
            pair(
                check,
                ["tertiary.uk_lv_percent", "tertiary.copper_loss_lv_kw"],
                third.uk_lv_percent,
                third.copper_loss_lv_kw,
                third.mva.min(lv_mva),
            );
        }
    }
}

fn winding(
    check: &mut Checker<'_>,
    [bus_key, kv_key, tap_key, neutral_key]: [&str; 4],
    connection: Winding,
    bus: Option<&Id>,
    kv: Option<f64>,
    tap: &Option<Tap>,
    neutral: Option<Neutral>,
) {
    if connection.kind == WindingKind::Single {
        return super::coils::winding(check, [bus_key, kv_key, tap_key], bus, kv, tap);
    }
    let bus = bus.and_then(|id| three_phase(check, bus_key, id, in_ohms(neutral)));
    check.rated_kv(kv_key, kv, bus);
    check.neutral(neutral_key, neutral);
    if let Some(tap) = tap.as_ref().filter(|tap| !(0.25..=4.0).contains(&tap.ratio())) {
        let message =
            format!("position {} times {} % is beyond any tap changer", tap.position, tap.step_percent);
        check.fail(CaseErrorKind::Range, tap_key, message);
    }
    if connection.kind == WindingKind::Auto {
        check.unused(
            neutral_key,
            neutral.is_some(),
            "on an autotransformer, which has one star point: give hv_neutral",
        );
    } else {
        let given = neutral.is_some_and(|neutral| neutral != Neutral::Isolated);
        check.unused(neutral_key, given && !connection.neutral, "on a winding without n in the vector group");
    }
}

/// The short-circuit test of two windings.
fn pair(
    check: &mut Checker<'_>,
    [uk_key, loss_key]: [&str; 2],
    uk_percent: f64,
    loss_kw: Option<f64>,
    mva: f64,
) {
    check.number(uk_key, uk_percent, Range::Positive);
    check.number(loss_key, loss_kw, Range::NotNegative);
    let resistance_percent = loss_kw.unwrap_or(0.0) / (10.0 * mva);
    if mva > 0.0 && uk_percent > 0.0 && resistance_percent > uk_percent {
        let message = format!(
            "the copper loss gives a resistance of {resistance_percent:.3} %, above the impedance of {uk_percent} %"
        );
        check.fail(CaseErrorKind::Conflict, loss_key, message);
    }
}
