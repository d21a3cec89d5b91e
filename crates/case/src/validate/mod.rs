//! Checks that need no computation: ranges, references, and keys that contradict each other.
//!
//! Geometry is checked where the lines are computed, and topology where the network is built.

mod checker;
mod coils;
mod controls;
mod faults;
mod harmonics;
mod inverters;
mod line_types;
mod lines;
mod loads;
mod machines;
mod profiles;
mod railways;
mod routes;
mod size;
mod steps;
mod terminals;
mod transformers;

use checker::{Checker, Range};
use foldhash::{HashSet, HashSetExt};

use crate::{
    Bus, Case, CaseError, CaseErrorKind, Element, Equivalent, FORMAT_VERSION, Node, Station, Subject, Switch,
};

pub(crate) fn case(case: &Case) -> Vec<CaseError> {
    if let Err(message) = size::counts(case) {
        return vec![Subject::CASE.error(CaseErrorKind::Range, "", message)];
    }
    let mut check = Checker::new(case);
    if !case.railways.is_empty() {
        // Other elements may name their parts.
        each(&mut check, &case.railways, railways::railway);
        return if check.errors.is_empty() { case.with_railways_built().validate() } else { check.errors };
    }
    settings(&mut check, case);
    limits(&mut check, case);
    line_types::all(&mut check, case);
    each(&mut check, &case.buses, bus);
    each(&mut check, &case.stations, station);
    each(&mut check, &case.generators, machines::generator);
    each(&mut check, &case.sources, machines::source);
    each(&mut check, &case.transformers, transformers::transformer);
    each(&mut check, &case.lines, lines::line);
    each(&mut check, &case.corridors, routes::corridor);
    routes::positions(&mut check, case);
    each(&mut check, &case.branches, lines::branch);
    each(&mut check, &case.mutuals, lines::mutual);
    each(&mut check, &case.switches, switch);
    each(&mut check, &case.shunts, loads::shunt);
    each(&mut check, &case.loads, loads::load);
    each(&mut check, &case.inverters, inverters::inverter);
    each(&mut check, &case.equivalents, equivalent);
    each(&mut check, &case.regulators, controls::regulator);
    each(&mut check, &case.capacitor_controls, controls::capacitor);
    each(&mut check, &case.outages, outage);
    profiles::all(&mut check, case);
    faults::units(&mut check, case);
    harmonics::all(&mut check, case);
    if check.errors.is_empty() {
        size::spans(&mut check, case);
    }
    check.errors
}

fn each<'a, E: Element>(check: &mut Checker<'a>, list: &'a [E], rules: fn(&mut Checker<'a>, &'a E)) {
    let are_unique = E::LIST == Bus::LIST && check.has_unique_buses();
    let mut seen = HashSet::with_capacity(if are_unique { 0 } else { list.len() });
    for (index, element) in list.iter().enumerate() {
        check.subject = element.subject(index);
        if element.id().trim().is_empty() {
            check.fail(CaseErrorKind::Missing, "id", "the id is empty");
        } else if !are_unique && !seen.insert(element.id()) {
            check.fail(CaseErrorKind::Conflict, "id", "this id is used twice");
        }
        rules(check, element);
    }
}

fn outage(check: &mut Checker<'_>, outage: &crate::Outage) {
    check.needed("out", outage.out.is_empty(), "with at least one element");
    outage_limits(check, "limits", outage.limits);
}

fn outage_limits(check: &mut Checker<'_>, key: &str, limits: Option<crate::OutageLimits>) {
    let Some(crate::OutageLimits { vuf_percent, v_min_pu, v_max_pu, loading_percent }) = limits else {
        return;
    };
    check.number(&format!("{key}.vuf_percent"), vuf_percent, Range::Positive);
    check.number(&format!("{key}.v_min_pu"), v_min_pu, Range::Between(0.0, v_max_pu.unwrap_or(2.0)));
    check.number(&format!("{key}.v_max_pu"), v_max_pu, Range::Between(0.0, 10.0));
    check.number(&format!("{key}.loading_percent"), loading_percent, Range::Positive);
}

fn settings(check: &mut Checker<'_>, case: &Case) {
    if case.trifase != FORMAT_VERSION {
        let message =
            format!("this release reads format {FORMAT_VERSION}, and the case is in format {}", case.trifase);
        check.fail(CaseErrorKind::Range, "trifase", message);
    }
    check.number("frequency_hz", case.frequency_hz, Range::Between(1.0, 1e4));
    outage_limits(check, "limits.outages", case.limits.outages);
    check.number("soil_ohm_m", case.soil_ohm_m, Range::SOIL);
    check.number("base_mva", case.base_mva, Range::Positive);
    check.number("options.tolerance_kva", case.options.tolerance_kva, Range::Above(0.0));
    check.number(
        "options.max_iterations",
        case.options.max_iterations.map(f64::from),
        Range::Between(1.0, 1e5),
    );
    if case.options.start == Some(crate::Start::Stored)
        && case.buses.iter().all(|bus| bus.stored_voltage.is_none())
    {
        check.fail(
            CaseErrorKind::Conflict,
            "options.start",
            "it cannot start at stored voltages, since the case has none",
        );
    }
    for (index, rule) in case.options.towers.iter().enumerate() {
        let key = format!("options.towers.{index}");
        check.tower(&format!("{key}.type"), &rule.line_type);
        one_level(check, &key, rule.kv, case.options.towers[..index].iter().map(|other| other.kv));
    }
}

fn band(check: &mut Checker<'_>, prefix: &str, lowest: Option<f64>, highest: Option<f64>) {
    if lowest.or(highest).is_some() {
        check.number(&format!("{prefix}v_min_pu"), lowest, Range::NotNegative);
        check.number(&format!("{prefix}v_max_pu"), highest, Range::Positive);
    }
    if lowest.zip(highest).is_some_and(|(lowest, highest)| lowest > highest) {
        check.fail(CaseErrorKind::Conflict, &format!("{prefix}v_min_pu"), "v_min_pu is above v_max_pu");
    }
}

fn limits(check: &mut Checker<'_>, case: &Case) {
    let limits = &case.limits;
    let voltages = |check: &mut Checker<'_>, prefix: &str, unbalances: [Option<f64>; 3], lowest, highest| {
        for (key, value) in ["vuf_percent", "nema_percent", "ieee_percent"].into_iter().zip(unbalances) {
            check.number(&format!("{prefix}{key}"), value, Range::Positive);
        }
        band(check, prefix, lowest, highest);
    };
    voltages(
        check,
        "limits.",
        [limits.vuf_percent, limits.nema_percent, limits.ieee_percent],
        limits.v_min_pu,
        limits.v_max_pu,
    );
    check.number("limits.loading_percent", limits.loading_percent, Range::Positive);
    check.number("limits.machine_loading_percent", limits.machine_loading_percent, Range::Positive);
    check.number("limits.i2_continuous_percent", limits.i2_continuous_percent, Range::Positive);
    check.number("limits.i2_trip_percent", limits.i2_trip_percent, Range::Positive);
    faults::limits(check, limits);
    for (index, level) in limits.levels.iter().enumerate() {
        let prefix = format!("limits.levels.{index}.");
        voltages(
            check,
            &prefix,
            [level.vuf_percent, level.nema_percent, level.ieee_percent],
            level.v_min_pu,
            level.v_max_pu,
        );
        one_level(
            check,
            &format!("{prefix}kv"),
            level.kv,
            limits.levels[..index].iter().map(|other| other.kv),
        );
    }
}

/// A rule for a voltage level, which some bus must have and no earlier rule.
fn one_level(check: &mut Checker<'_>, key: &str, kv: f64, mut earlier: impl Iterator<Item = f64>) {
    if !check.case.buses.iter().any(|bus| bus.kv == Some(kv)) {
        check.fail(
            CaseErrorKind::Reference,
            key,
            format!("a rule is given for {kv} kV, and no bus has that voltage"),
        );
    } else if earlier.any(|other| other == kv) {
        check.fail(CaseErrorKind::Conflict, key, format!("two rules are given for {kv} kV"));
    }
}

fn bus(check: &mut Checker<'_>, bus: &Bus) {
    check.number("vuf_max_percent", bus.vuf_max_percent, Range::Positive);
    band(check, "", bus.v_min_pu, bus.v_max_pu);
    check.number("kv", bus.kv, Range::KV);
    check.numbers("stored_voltage", bus.stored_voltage.iter().flatten(), Range::Any);
    check.numbers("at", bus.at.iter().flatten(), Range::Any);
    check.neutral("neutral", bus.neutral);
    check.distinct_nodes("nodes", bus.nodes());
    if bus.nodes().iter().any(|node| matches!(node, Node::E | Node::Earth)) {
        check.fail(
            CaseErrorKind::Conflict,
            "nodes",
            "e and earth are not listed: a bus has node e when a station names it",
        );
    }
    check.unused(
        "neutral",
        bus.neutral.is_some() && !bus.nodes().contains(&Node::N),
        "on a bus without node n",
    );
}

fn station(check: &mut Checker<'_>, station: &Station) {
    check.number("earthing_ohm", station.earthing_ohm, Range::Positive);
    if station.buses.is_empty() {
        check.fail(CaseErrorKind::Missing, "buses", "a station needs at least one bus");
    }
    for id in &station.buses {
        check.physical_bus("buses", id);
        if let Some(first) = check.station_of(id).filter(|first| first.id != station.id) {
            check.fail(
                CaseErrorKind::Conflict,
                "buses",
                format!("bus {id} already stands on station {}", first.id),
            );
        }
    }
}

fn switch(check: &mut Checker<'_>, switch: &Switch) {
    check.number("rating_a", switch.rating_a, Range::Positive);
    let (Some(from), Some(to)) = (check.bus("from", &switch.from), check.bus("to", &switch.to)) else {
        return;
    };
    check.same_level(from, to, 1.0);
    if let Some(nodes) = &switch.nodes {
        check.distinct_nodes("nodes", nodes);
        check.has_nodes("nodes", from, nodes);
        check.has_nodes("nodes", to, nodes);
    } else if !from.nodes().iter().any(|node| to.nodes().contains(node)) {
        check.fail(
            CaseErrorKind::Conflict,
            "to",
            format!("buses {} and {} have no node in common", from.id, to.id),
        );
    }
}

fn equivalent(check: &mut Checker<'_>, equivalent: &Equivalent) {
    if let Some(bus) = check.bus("bus", &equivalent.bus)
        && bus.nodes() != Node::PHASES
    {
        check.fail(
            CaseErrorKind::Conflict,
            "bus",
            format!("bus {} must have nodes a, b and c, and no others", bus.id),
        );
    }
    check.bus("behind", &equivalent.behind);
    if equivalent.bus == equivalent.behind {
        check.fail(
            CaseErrorKind::Conflict,
            "behind",
            "`behind` must be a bus inside the sub-network, not the one that feeds it",
        );
    }
}
