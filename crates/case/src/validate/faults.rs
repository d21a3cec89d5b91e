//! The rules of the keys that faults need.

use foldhash::{HashMap, HashSet};

use super::checker::{Checker, Range};
use crate::{Case, CaseErrorKind, Element, Generator, Limits, Line, LineType, Source, Transformer};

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

/// A power station unit is one machine, on the second winding of one transformer.
pub(super) fn units<'a>(check: &mut Checker<'a>, case: &'a Case) {
    const KEY: &str = "unit_transformer";
    if case.generators.iter().all(|machine| machine.unit_transformer.is_none()) {
        return;
    }
    let transformers: HashMap<_, _> = case.transformers.iter().map(|unit| (&unit.id, unit)).collect();
    let mut taken = HashSet::default();
    for (index, machine) in case.generators.iter().enumerate() {
        let Some(id) = &machine.unit_transformer else { continue };
        check.subject = machine.subject(index);
        match transformers.get(id) {
            None => check.fail(CaseErrorKind::Reference, KEY, format!("there is no transformer {id}")),
            Some(unit) if unit.lv != machine.bus => {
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
