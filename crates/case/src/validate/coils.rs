//! The rules of banks of single-phase transformers.

use super::checker::{Checker, Range};
use crate::{CaseErrorKind, Id, Tap, Transformer, WindingKind};

pub(super) fn winding(
    check: &mut Checker<'_>,
    [bus_key, kv_key, tap_key]: [&str; 3],
    bus: Option<&Id>,
    kv: Option<f64>,
    tap: &Option<Tap>,
) {
    check.needed(bus_key, bus.is_none(), "for single-phase coils");
    check.needed(kv_key, kv.is_none(), "for single-phase coils: the voltage across one");
    check.number(kv_key, kv, Range::KV);
    check.number(tap_key, tap.as_ref().map(Tap::ratio), Range::VOLTAGE_PU);
}

pub(super) fn bank(check: &mut Checker<'_>, unit: &Transformer) {
    let single = unit.vector_group.windings()[0].kind == WindingKind::Single;
    check.needed("coils", single && unit.coils.is_none(), "for single-phase units");
    check.unused("coils", !single && unit.coils.is_some(), "unless the vector group is Ii0 or Ii0i0");
    let Some(coils) = unit.coils.as_ref().filter(|_| single) else { return };
    let third = unit.tertiary.clone().unwrap_or_default();
    for (key, given) in [
        ("uk0_percent", unit.uk0_percent.is_some()),
        ("z0_magnetising_percent", unit.z0_magnetising_percent.is_some()),
        ("shift_deg", unit.shift_deg.is_some()),
        ("hv_neutral", unit.hv_neutral.is_some()),
        ("lv_neutral", unit.lv_neutral.is_some()),
        ("tertiary.uk0_hv_percent", third.uk0_hv_percent.is_some()),
        ("tertiary.uk0_lv_percent", third.uk0_lv_percent.is_some()),
        ("tertiary.shift_deg", third.shift_deg.is_some()),
        ("tertiary.neutral", third.neutral.is_some()),
    ] {
        check.unused(key, given, "on single-phase units");
    }
    check.unused(
        "coils.tertiary",
        unit.tertiary.is_none() && !coils.tertiary.is_empty(),
        "without a tertiary",
    );
    let windings = [
        ("hv", Some(&unit.hv), &coils.hv),
        ("lv", Some(&unit.lv), &coils.lv),
        ("tertiary", third.bus.as_ref(), &coils.tertiary),
    ];
    for (name, bus, pairs) in windings {
        let Some(bus) = bus.and_then(|id| check.physical_bus(name, id)) else { continue };
        let key = format!("coils.{name}");
        if !(1..=3).contains(&pairs.len()) || pairs.len() != coils.hv.len() {
            check.fail(
                CaseErrorKind::Conflict,
                &key,
                "every winding needs the same number of coils, from 1 to 3",
            );
        }
        for pair in pairs {
            check.has_nodes(&key, bus, &[pair.0, pair.1.unwrap_or(pair.0)]);
            if pair.1.map_or(pair.0.is_return(), |end| end == pair.0) {
                check.fail(
                    CaseErrorKind::Conflict,
                    &key,
                    format!("the coil {pair} needs two different nodes"),
                );
            }
        }
    }
}
