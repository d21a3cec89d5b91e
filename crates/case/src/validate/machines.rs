//! The rules of machines, converters and sources.

use super::{
    checker::{Checker, Range},
    terminals::{in_ohms, three_phase},
};
use crate::{
    Bus, CaseErrorKind, Control, Generator, GeneratorKind, NegativeSequence, NegativeTerms, Node, Source,
};

pub(super) fn generator(check: &mut Checker<'_>, machine: &Generator) {
    let bus = three_phase(check, "bus", &machine.bus, in_ohms(machine.neutral));
    check.rated_kv("kv", machine.kv, bus);
    check.number("mva", machine.mva, Range::Positive);
    check.number("q_share", machine.q_share, Range::Positive);
    check.number("v_pu", machine.v_pu, Range::VOLTAGE_PU);
    check.neutral("neutral", machine.neutral);
    for (key, value) in [
        ("p_mw", machine.p_mw),
        ("q_mvar", machine.q_mvar),
        ("angle_deg", machine.angle_deg),
        ("q_min_mvar", machine.q_min_mvar),
        ("q_max_mvar", machine.q_max_mvar),
        ("p_min_mw", machine.p_min_mw),
        ("p_max_mw", machine.p_max_mw),
    ] {
        check.number(key, value, Range::Any);
    }
    check.number("i2_continuous_percent", machine.i2_continuous_percent, Range::Positive);
    check.number("i2_trip_percent", machine.i2_trip_percent, Range::Positive);
    check.number("i2t_s", machine.i2t_s, Range::Positive);
    check.number("r2_pu", machine.r2_pu, Range::NotNegative);
    check.number("r0_pu", machine.r0_pu, Range::NotNegative);
    check.number("x2_pu", machine.x2_pu, Range::Positive);
    check.number("x0_pu", machine.x0_pu, Range::Positive);
    if machine.q_min_mvar.zip(machine.q_max_mvar).is_some_and(|(least, most)| least > most) {
        check.fail(CaseErrorKind::Conflict, "q_min_mvar", "q_min_mvar is above q_max_mvar");
    }
    if machine.p_min_mw.zip(machine.p_max_mw).is_some_and(|(least, most)| least > most) {
        check.fail(CaseErrorKind::Conflict, "p_min_mw", "p_min_mw is above p_max_mw");
    }
    check.number("participation", machine.participation, Range::NotNegative);
    check.number("r1_pu", machine.r1_pu, Range::NotNegative);
    check.number("xd_subtransient_pu", machine.xd_subtransient_pu, Range::Positive);
    converter(check, machine);
    super::faults::generator(check, machine);
    if let Some(remote) = &machine.regulates {
        three_phase(check, "regulates", remote, false);
    }

    let control = machine.control;
    check.needed(
        "p_mw",
        matches!(control, Control::Pv | Control::Pq) && machine.p_mw.is_none(),
        "with pv or pq control",
    );
    reactive_power(check, machine);
    check.unused(
        "angle_deg",
        control != Control::Slack && machine.angle_deg.is_some(),
        "unless the control is slack",
    );
    check.unused("v_pu", control == Control::Pq && machine.v_pu.is_some(), "with pq control");
    let remote = machine.regulates.as_ref().is_some_and(|remote| *remote != machine.bus);
    check.unused(
        "regulates",
        matches!(control, Control::Pq | Control::Slack) && remote,
        "with pq or slack control",
    );
    check.unused(
        "per_phase",
        matches!(control, Control::Pq | Control::Slack) && machine.per_phase == Some(true),
        "with pq or slack control",
    );
}

fn converter(check: &mut Checker<'_>, machine: &Generator) {
    let is_converter = machine.kind == Some(GeneratorKind::Converter);
    check.number("current_limit_pu", machine.current_limit_pu, Range::Positive);
    check.unused(
        "current_limit_pu",
        !is_converter && machine.current_limit_pu.is_some(),
        "unless it is a converter",
    );
    check.unused(
        "negative_sequence",
        !is_converter && machine.negative_sequence.is_some(),
        "unless it is a converter",
    );
    match machine.negative_sequence.unwrap_or_default() {
        NegativeSequence::Blocked => {}
        NegativeSequence::Balancing => {
            check.needed("mva", machine.mva.is_none(), "for a converter that balances")
        }
        NegativeSequence::Terms(NegativeTerms { r2_pu, x2_pu, k2 }) => {
            check.within("negative_sequence.", |check| {
                check.number("r2_pu", r2_pu, Range::NotNegative);
                check.number("x2_pu", x2_pu, Range::Positive);
                check.number("k2", k2, Range::Positive);
                check.needed("x2_pu", x2_pu.or(k2).is_none(), "unless k2 is given");
                check.unused("k2", k2.is_some() && r2_pu.or(x2_pu).is_some(), "beside an impedance");
            })
        }
    }
    let of_machines = [
        ("r1_pu", machine.r1_pu.is_some()),
        ("xd_subtransient_pu", machine.xd_subtransient_pu.is_some()),
        ("rated_power_factor", machine.rated_power_factor.is_some()),
        ("voltage_range_percent", machine.voltage_range_percent.is_some()),
        ("unit_transformer", machine.unit_transformer.is_some()),
        ("outside_grid", machine.outside_grid.is_some()),
        ("r2_pu", machine.r2_pu.is_some()),
        ("x2_pu", machine.x2_pu.is_some()),
        ("r0_pu", machine.r0_pu.is_some()),
        ("x0_pu", machine.x0_pu.is_some()),
        ("neutral", machine.neutral.is_some()),
        ("per_phase", machine.per_phase.is_some()),
    ];
    of_machines
        .into_iter()
        .for_each(|(key, given)| check.unused(key, is_converter && given, "on a converter"));
}

/// The three ways to give the reactive power of a pq machine, of which it takes one.
fn reactive_power(check: &mut Checker<'_>, machine: &Generator) {
    let ways = [
        ("q_mvar", machine.q_mvar.is_some()),
        ("power_factor", machine.power_factor.is_some()),
        ("q_polynomial", machine.q_polynomial.is_some()),
    ];
    let mut given = ways.into_iter().filter_map(|(key, given)| given.then_some(key));
    if machine.control != Control::Pq {
        given.for_each(|key| check.unused(key, true, "unless the control is pq"));
    } else if let Some(first) = given.next() {
        given.for_each(|key| check.unused(key, true, &format!("beside {first}")));
    }

    if machine.power_factor.is_some_and(|factor| !(0.01..=1.0).contains(&factor.abs())) {
        let message = "power_factor must be from 0.01 to 1, or from -1 to -0.01 to absorb reactive power";
        check.fail(CaseErrorKind::Range, "power_factor", message);
    }
    if let Some(terms) = &machine.q_polynomial {
        check.numbers("q_polynomial", terms, Range::Any);
        if !(1..=6).contains(&terms.len()) {
            check.fail(
                CaseErrorKind::Range,
                "q_polynomial",
                "q_polynomial must have from 1 to 6 coefficients",
            );
        }
    }
}

pub(super) fn source(check: &mut Checker<'_>, source: &Source) {
    let impedances = [("z1_ohm", source.z1_ohm), ("z2_ohm", source.z2_ohm), ("z0_ohm", source.z0_ohm)];
    let has_ohms = in_ohms(source.neutral) || impedances.iter().any(|(_, z)| z.is_some());
    let bus = match source.node {
        Some(node) => single_phase(check, source, node),
        None => three_phase(check, "bus", &source.bus, has_ohms),
    };
    if let Some(bus) = bus {
        check.has_nodes("star_point", bus, source.star_point.as_slice());
    }
    let is_equivalent = source.equivalent == Some(true);
    check.number("v_pu", source.v_pu, if is_equivalent { Range::NotNegative } else { Range::VOLTAGE_PU });
    check.number("angle_deg", source.angle_deg, Range::Any);
    check.number("sk_mva", source.sk_mva, Range::Positive);
    super::faults::source(check, source);
    check.number("r_over_x", source.r_over_x, Range::NotNegative);
    check.neutral("neutral", source.neutral);
    for (key, z) in impedances {
        check.impedance(key, z.map(|[r, x]| [if is_equivalent { r.abs() } else { r }, x]));
    }
    check.needed("sk_mva", source.sk_mva.is_none() && source.z1_ohm.is_none(), "unless z1_ohm is given");
    check.unused("sk_mva", source.sk_mva.is_some() && source.z1_ohm.is_some(), "beside z1_ohm");
    check.unused("r_over_x", source.r_over_x.is_some() && source.z1_ohm.is_some(), "beside z1_ohm");
}

fn single_phase<'a>(check: &mut Checker<'a>, source: &Source, node: Node) -> Option<&'a Bus> {
    for (key, given) in [
        ("sk_mva", source.sk_mva.is_some()),
        ("z2_ohm", source.z2_ohm.is_some()),
        ("z0_ohm", source.z0_ohm.is_some()),
        ("neutral", source.neutral.is_some()),
    ] {
        check.unused(key, given, "on a single-phase source");
    }
    if node.is_return() || source.star_point == Some(node) {
        check.fail(
            CaseErrorKind::Conflict,
            "node",
            format!("a source cannot feed node {node}, to which it returns"),
        );
    }
    check.physical_bus("bus", &source.bus).inspect(|bus| check.has_nodes("node", bus, &[node]))
}
