//! The rules of loads and shunts.

use super::{
    checker::{Checker, Range},
    terminals::{enough_phases, in_ohms, phases},
};
use crate::{Band, Bus, CaseErrorKind, Connection, Law, Load, LoadModel, Node, Power, Shunt};

pub(super) fn shunt(check: &mut Checker<'_>, shunt: &Shunt) {
    let bus = if in_ohms(shunt.neutral) {
        check.physical_bus("bus", &shunt.bus)
    } else {
        check.bus("bus", &shunt.bus)
    };
    check.rated_kv("kv", shunt.kv, bus);
    check.number("capacitor_mvar", shunt.capacitor_mvar, Range::NotNegative);
    check.number("reactor_mvar", shunt.reactor_mvar, Range::NotNegative);
    check.number("p_mw", shunt.p_mw, Range::Any);
    check.neutral("neutral", shunt.neutral);
    if shunt.capacitor_mvar.or(shunt.reactor_mvar).or(shunt.p_mw).is_none() {
        check.fail(CaseErrorKind::Missing, "", "give capacitor_mvar, reactor_mvar or p_mw");
    }
    if let Some(steps) = &shunt.steps {
        check.within("steps.", |check| super::steps::shunt_steps(check, steps));
    }
    let delta = shunt.connection == Some(Connection::Delta);
    check.unused("neutral", delta && shunt.neutral.is_some(), "on a delta");
    check.unused("star_point", delta && shunt.star_point.is_some(), "on a delta");
    let Some(bus) = bus else { return };
    check.has_nodes("star_point", bus, shunt.star_point.as_slice());
    if let Some(nodes) = &shunt.nodes {
        check.distinct_nodes("nodes", nodes);
        check.has_nodes("nodes", bus, nodes);
    }
    enough_phases(check, shunt.nodes.as_ref().map_or(phases(bus), Vec::len), delta);
}

pub(super) fn load(check: &mut Checker<'_>, load: &Load) {
    let bus = check.bus("bus", &load.bus);
    // A numbered node may be a phase or a neutral, and a part on `earth` may be rated for a line voltage.
    let numbered = |pair: &crate::NodePair| matches!(pair.sorted().1, Some(Node::Numbered(_) | Node::Earth));
    let unknown = matches!(&load.p_mw, Power::Parts(parts) if parts.keys().any(numbered));
    band(check, load.band, load.kv, bus.filter(|_| !unknown));
    check.number("motor_share", load.motor_share, Range::Between(0.0, 1.0));
    check.number("motor_xi", load.motor_xi, Range::Positive);
    check.number("motor_psi_deg", load.motor_psi_deg, Range::Between(-90.0, 90.0));
    check.number("capacitor_mvar", load.capacitor_mvar, Range::NotNegative);
    power(check, "p_mw", &load.p_mw, bus);
    let by_parts = matches!(load.p_mw, Power::Parts(_));
    if let Some(q) = &load.q_mvar {
        power(check, "q_mvar", q, bus);
        if matches!(q, Power::Parts(_)) != by_parts && *q != Power::Total(0.0) {
            check.fail(
                CaseErrorKind::Conflict,
                "q_mvar",
                "give p_mw and q_mvar in the same form: both as totals, or both by phase",
            );
        }
    }
    if let Some(law) = &load.law {
        self::law(check, law);
    }

    check.unused("connection", by_parts && load.connection.is_some(), "when the powers name their own nodes");
    match (load.model(), bus) {
        (LoadModel::Sequence, _) if by_parts => {
            check.fail(
                CaseErrorKind::Conflict,
                "model",
                "a sequence load is balanced: give p_mw as one total",
            );
        }
        (LoadModel::Sequence, Some(bus)) if phases(bus) < 3 => {
            let message =
                format!("bus {} lacks a phase: give `model: per-phase`, or the powers by phase", bus.id);
            check.fail(CaseErrorKind::Conflict, "bus", message);
        }
        (LoadModel::Sequence, _) => {}
        (LoadModel::PerPhase, bus) => {
            check.unused(
                "motor_share",
                load.motor_share.is_some_and(|share| share != 0.0),
                "on a per-phase load",
            );
            check.unused(
                "capacitor_mvar",
                load.capacitor_mvar.is_some(),
                "on a per-phase load: give a shunt",
            );
            if let Some(bus) = bus.filter(|_| !by_parts) {
                enough_phases(check, phases(bus), load.connection == Some(Connection::Delta));
            }
        }
    }
}

/// A band says what happens far from the rated voltage, which may then be any.
pub(super) fn band(check: &mut Checker<'_>, band: Option<Band>, kv: Option<f64>, bus: Option<&Bus>) {
    check.rated_kv("kv", kv, bus.filter(|bus| band.is_none() || bus.kv.is_none()));
    let Some(band) = band else { return };
    check.number("band.low_pu", band.low_pu, Range::NotNegative);
    check.number("band.cutoff_pu", band.cutoff_pu, Range::Positive);
    check.number("band.min_pu", band.min_pu, Range::NotNegative);
    check.number("band.max_pu", band.max_pu, Range::Above(band.min_pu));
}

pub(super) fn power(check: &mut Checker<'_>, key: &str, power: &Power, bus: Option<&Bus>) {
    let parts = match power {
        Power::Total(total) => return check.number(key, *total, Range::Any),
        Power::Parts(parts) => parts,
    };
    check.numbers(key, parts.values(), Range::Any);
    if parts.is_empty() {
        check.fail(CaseErrorKind::Missing, key, format!("{key} names no phase"));
    }
    for pair in parts.keys() {
        if let Some(bus) = bus {
            check.has_nodes(key, bus, &[pair.0, pair.1.unwrap_or(pair.0)]);
        }
        if pair.0.is_return() && pair.1.is_none_or(Node::is_return) {
            check.fail(
                CaseErrorKind::Conflict,
                key,
                format!("{pair} has no phase, and so no voltage to draw power from"),
            );
        } else if pair.sorted() != *pair && parts.contains_key(&pair.sorted()) {
            check.fail(
                CaseErrorKind::Conflict,
                key,
                format!("{} and {pair} are the same connection", pair.sorted()),
            );
        }
    }
}

fn law(check: &mut Checker<'_>, law: &Law) {
    let Law::Terms(terms) = law else { return };
    if [terms.zip.is_some(), terms.exponent.is_some(), terms.converter.is_some()]
        .map(u8::from)
        .iter()
        .sum::<u8>()
        != 1
    {
        check.fail(CaseErrorKind::Conflict, "law", "a law gives either zip or exponent or converter");
    }
    if let Some(converter) = terms.converter {
        check.number("law.converter.dc_pu", converter.dc_pu, Range::Between(1e-6, 1e6));
        check.number("law.converter.drop_pu", converter.drop_pu, Range::Between(0.0, 1e6));
        check.number("law.converter.least_angle_deg", converter.least_angle_deg, Range::Between(0.1, 89.0));
    }
    check.unused("law.zip_q", terms.zip_q.is_some() && terms.zip.is_none(), "without zip");
    check.unused(
        "law.exponent_q",
        terms.exponent_q.is_some() && terms.exponent.is_none(),
        "without exponent",
    );
    check.number("law.exponent", terms.exponent, Range::Between(-20.0, 20.0));
    check.number("law.exponent_q", terms.exponent_q, Range::Between(-20.0, 20.0));
    for (key, shares) in [("law.zip", terms.zip), ("law.zip_q", terms.zip_q)] {
        check.numbers(key, shares.iter().flatten(), Range::Any);
        if let Some(sum) =
            shares.map(|shares| shares.iter().sum::<f64>()).filter(|sum| (sum - 1.0).abs() > 1e-6)
        {
            check.fail(CaseErrorKind::Range, key, format!("the three shares must add up to 1, not {sum:.6}"));
        }
    }
}
