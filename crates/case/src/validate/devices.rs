//! The rules of machines, transformers, shunts and loads.

use super::checker::{Checker, Range};
use crate::{
    Band, Bus, CaseErrorKind, Connection, Control, Generator, GeneratorKind, Id, Law, Load, LoadModel,
    NegativeSequence, NegativeTerms, Neutral, Node, Power, Shunt, Source, Tap, Transformer, Winding,
    WindingKind,
};

/// The bus of a three-phase device, which needs a nominal voltage if the device has values in ohms.
fn three_phase<'a>(check: &mut Checker<'a>, key: &str, id: &Id, in_ohms: bool) -> Option<&'a Bus> {
    let bus = if in_ohms { check.physical_bus(key, id) } else { check.bus(key, id) }?;
    check.has_nodes(key, bus, &Node::PHASES);
    Some(bus)
}

fn in_ohms(neutral: Option<Neutral>) -> bool {
    matches!(neutral, Some(Neutral::Impedance { .. }))
}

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

pub(super) fn phases(bus: &Bus) -> usize {
    bus.nodes().iter().filter_map(|node| node.phase()).count()
}

pub(super) fn enough_phases(check: &mut Checker<'_>, count: usize, delta: bool) {
    if delta && !matches!(count, 2 | 3) {
        check.fail(CaseErrorKind::Conflict, "connection", "a delta needs two or three phases");
    } else if count == 0 {
        check.fail(CaseErrorKind::Conflict, "bus", "its bus has no phase");
    }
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
