//! The rules of the keys that faults need.

use foldhash::{HashMap, HashSet};

use super::checker::{Checker, Range};
use crate::{Branch, Case, CaseErrorKind, Element, Generator, Limits, Line, LineType, Source, Transformer};

pub(super) fn limits(check: &mut Checker<'_>, limits: &Limits) {
    for (key, value) in [
        ("limits.fault_duration_s", limits.fault_duration_s),
        ("limits.touch_factor", limits.touch_factor),
        ("limits.potential_rise_v", limits.potential_rise_v),
        ("limits.standing_voltage_v", limits.standing_voltage_v),
        ("limits.flashover_kv", limits.flashover_kv),
    ] {
        check.number(key, value, Range::Positive);
    }
    let has_both = limits.touch_factor.and(limits.potential_rise_v).is_some();
    check.unused("limits.touch_factor", has_both, "beside potential_rise_v");
}

pub(super) fn generator(check: &mut Checker<'_>, machine: &Generator) {
    check.number("rated_power_factor", machine.rated_power_factor, Range::Between(0.0, 1.0));
    check.number("voltage_range_percent", machine.voltage_range_percent, Range::Between(0.0, 50.0));
    check.number("sk_min_mva", machine.sk_min_mva, Range::Positive);
    let is_grid = machine.outside_grid == Some(true);
    check.unused("sk_min_mva", !is_grid && machine.sk_min_mva.is_some(), "unless it is an outside_grid");
    for (key, is_given) in [
        ("rated_power_factor", machine.rated_power_factor.is_some()),
        ("voltage_range_percent", machine.voltage_range_percent.is_some()),
        ("unit_transformer", machine.unit_transformer.is_some()),
    ] {
        check.unused(key, is_grid && is_given, "on an outside grid");
    }
}

pub(super) fn nameplate(check: &mut Checker<'_>, branch: &Branch) {
    let Some(plate) = &branch.nameplate else { return };
    check.number("nameplate.mva", plate.mva, Range::Positive);
    check.numbers("nameplate.rated_v_pu", plate.rated_v_pu.iter().flatten(), Range::Positive);
    check.number("nameplate.impedance_factor", plate.impedance_factor, Range::Positive);
    check.numbers("nameplate.earthing_pu", plate.earthing_pu.iter().flatten(), Range::Any);
}

pub(super) fn source(check: &mut Checker<'_>, source: &Source) {
    check.number("sk_min_mva", source.sk_min_mva, Range::Positive);
    check.unused("sk_min_mva", source.sk_min_mva.is_some() && source.sk_mva.is_none(), "without sk_mva");
    if source.sk_min_mva.zip(source.sk_mva).is_some_and(|(least, most)| least > most) {
        check.fail(CaseErrorKind::Conflict, "sk_min_mva", "sk_min_mva is above sk_mva");
    }
}

pub(super) fn transformer(check: &mut Checker<'_>, unit: &Transformer) {
    let third = unit.tertiary.iter().flat_map(|third| {
        [
            ("tertiary.ur0_hv_percent", third.ur0_hv_percent, "uk0_hv_percent", third.uk0_hv_percent),
            ("tertiary.ur0_lv_percent", third.ur0_lv_percent, "uk0_lv_percent", third.uk0_lv_percent),
        ]
    });
    for (key, part, whole_key, whole) in
        [("ur0_percent", unit.ur0_percent, "uk0_percent", unit.uk0_percent)].into_iter().chain(third)
    {
        check.number(key, part, Range::NotNegative);
        match (part, whole) {
            (Some(_), None) => check.unused(key, true, &format!("without {whole_key}")),
            (Some(part), Some(whole)) if part > whole => {
                let message = format!("the resistance of {part} % is above {whole_key}, which is {whole}");
                check.fail(CaseErrorKind::Conflict, key, message);
            }
            _ => {}
        }
    }
}

pub(super) fn line(check: &mut Checker<'_>, line: &Line, types: &[&LineType]) {
    let has_wires =
        |it: &&LineType| matches!(it, LineType::Overhead(tower) if !tower.ground_wires.is_empty());
    check.number("flashover_kv", line.flashover_kv, Range::Positive);
    let is_idle = line.flashover_kv.is_some() && !types.iter().any(has_wires);
    check.unused("flashover_kv", is_idle, "without ground wires");
}

/// A power station unit is one machine, on the second winding of one transformer or at an end of one branch.
pub(super) fn units<'a>(check: &mut Checker<'a>, case: &'a Case) {
    const KEY: &str = "unit_transformer";
    if case.generators.iter().all(|machine| machine.unit_transformer.is_none()) {
        return;
    }
    let branches = case.branches.iter().map(|branch| (&branch.id, [&branch.from, &branch.to]));
    let transformers: HashMap<_, _> =
        branches.chain(case.transformers.iter().map(|unit| (&unit.id, [&unit.lv; 2]))).collect();
    let mut taken = HashSet::default();
    for (index, machine) in case.generators.iter().enumerate() {
        let Some(id) = &machine.unit_transformer else { continue };
        check.subject = machine.subject(index);
        match transformers.get(id) {
            None => check.fail(CaseErrorKind::Reference, KEY, format!("there is no transformer {id}")),
            Some(buses) if !buses.contains(&&machine.bus) => {
                let message = format!("the lv winding of transformer {id} is not on bus {}", machine.bus);
                check.fail(CaseErrorKind::Conflict, KEY, message);
            }
            Some(_) if machine.in_service() && !taken.insert(id) => {
                let message = format!("transformer {id} is already a unit with another machine");
                check.fail(CaseErrorKind::Conflict, KEY, message);
            }
            Some(_) => {}
        }
    }
}
