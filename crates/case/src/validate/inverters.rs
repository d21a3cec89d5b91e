//! Inverters.

use super::{
    checker::{Checker, Range},
    loads::{band, power},
    terminals::{enough_phases, phases},
};
use crate::{
    CaseErrorKind, Connection, Inverter, Power,
    inverter::{ROUNDING, beyond},
};

pub(super) fn inverter(check: &mut Checker<'_>, inverter: &Inverter) {
    let before = check.errors.len();
    let bus = check.bus("bus", &inverter.bus);
    check.number("kva", inverter.kva, Range::Positive);
    check.number("pf_min", inverter.pf_min, Range::Between(0.1, 1.0));
    band(check, inverter.band, inverter.kv, bus);
    check.unused("kv", inverter.kv.is_some() && inverter.band.is_none(), "without a band");
    let by_parts = matches!(inverter.p_kw, Power::Parts(_));
    check.unused(
        "connection",
        by_parts && inverter.connection.is_some(),
        "when the powers name their own nodes",
    );
    power(check, "p_kw", &inverter.p_kw, bus);
    let q = inverter.q_kvar.as_ref().filter(|&q| *q != Power::Total(0.0));
    q.into_iter().for_each(|q| power(check, "q_kvar", q, bus));
    super::profiles::named(check, inverter.profile.as_ref());
    let case = check.case;
    let factors =
        inverter.profile.as_ref().and_then(|name| case.profiles.get(name)).map_or(&[][..], Vec::as_slice);
    if let Some(step) = factors.iter().position(|&factor| factor < 0.0) {
        check.fail(CaseErrorKind::Range, "profile", format!("its profile is negative at step {}", step + 1));
    }

    // The active and reactive power of each phase, as if all were like it.
    let parts: Vec<(f64, f64)> = match (&inverter.p_kw, q) {
        (Power::Total(p), None | Some(Power::Total(_))) => {
            let delta = inverter.connection == Some(Connection::Delta);
            bus.into_iter().for_each(|bus| enough_phases(check, phases(bus), delta));
            vec![(*p, q.map_or(0.0, Power::total))]
        }
        (Power::Parts(p), None) => p.values().map(|kw| (kw * p.len() as f64, 0.0)).collect(),
        (Power::Parts(p), Some(Power::Parts(q))) if q.keys().all(|pair| p.contains_key(pair)) => {
            let count = p.len() as f64;
            p.iter().map(|(pair, kw)| (kw * count, q.get(pair).map_or(0.0, |kvar| kvar * count))).collect()
        }
        _ => {
            let message = "give p_kw and q_kvar in the same form: both as totals, or both by the same phases";
            return check.fail(CaseErrorKind::Conflict, "q_kvar", message);
        }
    };
    if check.errors.len() > before {
        return;
    }
    for (p, q) in parts {
        if let Some((kind, key, message)) = beyond(p, q, inverter.kva, inverter.pf_min()) {
            check.fail(kind, key, message);
        } else if let Some(step) =
            factors.iter().position(|factor| factor * p.hypot(q) > inverter.kva * ROUNDING)
        {
            let message = format!("its profile takes it above its {} kVA at step {}", inverter.kva, step + 1);
            check.fail(CaseErrorKind::Conflict, "profile", message);
        }
    }
}
