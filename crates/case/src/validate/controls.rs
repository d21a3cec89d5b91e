//! Regulators and capacitor controls.

use super::checker::{Checker, Range};
use crate::{
    CapacitorControl, CaseErrorKind, Element, Id, Measurement, Node, Regulator, ReversalMode, Sensing,
};

/// The bus must have the nodes that a relay is wired to.
fn wiring(check: &mut Checker<'_>, bus: &Id, node: Option<Node>, against: Option<Node>) {
    let Some(found) = check.case.buses.iter().find(|found| found.id == *bus) else {
        return check.fail(CaseErrorKind::Reference, "bus", format!("there is no bus {bus}"));
    };
    if found.kv.is_none() {
        check.fail(CaseErrorKind::Missing, "", format!("it measures volts, and bus {bus} has no kv"));
    }
    let node = node.unwrap_or(Node::A);
    for (key, node) in [("node", Some(node)), ("against", against.filter(|&node| node != Node::Earth))] {
        if let Some(node) = node.filter(|node| !found.nodes().contains(node)) {
            check.fail(CaseErrorKind::Reference, key, format!("bus {bus} has no node {node}"));
        }
    }
    if against == Some(node) {
        check.fail(CaseErrorKind::Conflict, "against", "it measures a node against itself");
    }
}

fn ordered(check: &mut Checker<'_>, key: &str, pair: Option<[f64; 2]>) {
    check.numbers(key, pair.iter().flatten(), Range::Any);
    if pair.is_some_and(|[low, high]| low >= high) {
        check.fail(CaseErrorKind::Conflict, key, format!("the first of {key} must be below the second"));
    }
}

pub(super) fn regulator(check: &mut Checker<'_>, relay: &Regulator) {
    for (key, value) in [("pt_ratio", relay.pt_ratio), ("v_v", relay.v_v), ("band_v", relay.band_v)] {
        check.number(key, Some(value), Range::Positive);
    }
    check.number("ct_primary_a", relay.ct_primary_a, Range::Positive);
    check.number("delay_s", relay.delay_s, Range::NotNegative);
    check.numbers("line_drop_v", relay.line_drop_v.iter().flatten(), Range::Any);
    ordered(check, "positions", relay.positions);
    check.number("limit_v", relay.limit_v, Range::Positive);
    check.number("most_steps", relay.most_steps, Range::Between(1.0, 1e3));
    if relay.phases == Some(Sensing::Mean) {
        check.fail(CaseErrorKind::Conflict, "phases", "a regulator follows the highest or the lowest phase");
    }
    if let Some(reverse) = &relay.reverse {
        check.number("reverse.above_kw", reverse.above_kw, Range::NotNegative);
        check.number("reverse.v_v", reverse.v_v, Range::Positive);
        check.number("reverse.band_v", reverse.band_v, Range::Positive);
        check.numbers("reverse.line_drop_v", reverse.line_drop_v.iter().flatten(), Range::Any);
        let has_settings = reverse.v_v.or(reverse.band_v).is_some() || reverse.line_drop_v.is_some();
        if has_settings && reverse.mode == ReversalMode::Neutral {
            check.fail(
                CaseErrorKind::Conflict,
                "reverse",
                "a regulator that goes to neutral has no reverse settings",
            );
        }
        check.unused("reverse", relay.bus.is_some(), "with a remote bus");
    }
    let compensates = relay.line_drop_v.or(relay.reverse.as_ref().and_then(|reverse| reverse.line_drop_v));
    check.needed("ct_primary_a", compensates.is_some() && relay.ct_primary_a.is_none(), "with line_drop_v");
    check.unused("line_drop_v", relay.line_drop_v.is_some() && relay.bus.is_some(), "with a remote bus");

    let case = check.case;
    let Some(unit) = case.transformers.iter().find(|unit| unit.id == relay.transformer) else {
        return check.fail(
            CaseErrorKind::Reference,
            "transformer",
            format!("there is no transformer {}", relay.transformer),
        );
    };
    let moved = |relay: &Regulator| relay.tap_winding.or(relay.winding).unwrap_or_default();
    if moved(relay).tap(unit).is_none_or(|tap| tap.step_percent == 0.0) {
        check.fail(
            CaseErrorKind::Missing,
            "transformer",
            format!("that winding of transformer {} has no tap changer", unit.id),
        );
    }
    match relay.winding.unwrap_or_default().bus(unit) {
        Some(own) => wiring(check, relay.bus.as_ref().unwrap_or(own), relay.node, relay.against),
        None => check.fail(
            CaseErrorKind::Reference,
            "winding",
            format!("transformer {} has no such winding on a bus", unit.id),
        ),
    }
    let first = case
        .regulators
        .iter()
        .find(|other| other.in_service() && other.transformer == unit.id && moved(other) == moved(relay));
    if let Some(first) = first.filter(|first| relay.in_service() && first.id != relay.id) {
        check.fail(
            CaseErrorKind::Conflict,
            "transformer",
            format!("regulator {} moves that tap already", first.id),
        );
    }
}

pub(super) fn capacitor(check: &mut Checker<'_>, relay: &CapacitorControl) {
    let case = check.case;
    let by_factor = relay.measures == Measurement::PowerFactor;
    let range = if by_factor { Range::Between(-1.0, 1.0) } else { Range::Any };
    check.number("on_at", relay.on_at, range);
    check.number("off_at", relay.off_at, range);
    check.number("off_delay_s", relay.off_delay_s, Range::NotNegative);
    check.number("delay_s", relay.delay_s, Range::NotNegative);
    ordered(check, "override_kv", relay.override_kv);
    wiring(check, &relay.bus, relay.node, relay.against);
    if !case.shunts.iter().any(|shunt| shunt.id == relay.shunt) {
        check.fail(CaseErrorKind::Reference, "shunt", format!("there is no shunt {}", relay.shunt));
    }
    let by_voltage = relay.measures == Measurement::VoltageKv;
    check.needed("branch", !by_voltage && relay.branch.is_none(), "to measure a current or a power");
    check.unused("branch", by_voltage && relay.branch.is_some(), "when a voltage is measured");
    if by_factor {
        if Measurement::lag(relay.on_at) <= Measurement::lag(relay.off_at) {
            check.fail(CaseErrorKind::Conflict, "on_at", "on_at must lag more than off_at");
        }
    } else if if by_voltage { relay.on_at >= relay.off_at } else { relay.on_at <= relay.off_at } {
        let side = if by_voltage { "below" } else { "above" };
        check.fail(CaseErrorKind::Conflict, "on_at", format!("on_at must be {side} off_at"));
    }
    if let Some(id) = &relay.branch {
        let ids = (case.lines.iter().map(Element::id).chain(case.transformers.iter().map(Element::id)))
            .chain(case.branches.iter().map(Element::id))
            .chain(case.switches.iter().map(Element::id));
        match ids.filter(|&other| other == id).count() {
            0 => check.fail(
                CaseErrorKind::Reference,
                "branch",
                format!("there is no line, transformer, branch or switch {id}"),
            ),
            1 => {}
            _ => check.fail(
                CaseErrorKind::Conflict,
                "branch",
                format!("elements of several kinds have the id {id}"),
            ),
        }
    }
}
