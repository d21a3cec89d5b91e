//! The rules of lines and per-unit branches.

use super::{
    checker::{Checker, Range},
    line_types::spans,
    routes,
};
use crate::{
    Bonding, BondingScheme, Branch, CaseErrorKind, Id, Line, LineType, Mutual, Node, OneOrMany, Section,
    ZeroSequencePath,
};

pub(super) const LONGEST_KM: f64 = 1e4;
/// 380 kV and 400 kV are one level under two names.
const SAME_LEVEL: f64 = 1.15;

pub(super) fn line(check: &mut Checker<'_>, line: &Line) {
    check.numbers("expected_z1_ohm", line.expected_z1_ohm.iter().flatten(), Range::Any);
    check.number("rating_a", line.rating_a, Range::Positive);
    check.number("length_km", line.length_km, Range::Between(0.0, LONGEST_KM));
    check.needed(
        "length_km",
        line.length_km.is_none() && line.sections.is_empty(),
        "unless the line has sections",
    );
    check.unused(
        "length_km",
        line.length_km.is_some() && !line.sections.is_empty(),
        "beside sections, which have their own",
    );
    let first_has_phasing = line.sections.first().is_some_and(|first| first.phasing.is_some());
    check.unused(
        "phasing",
        line.phasing.is_some() && first_has_phasing,
        "when the first section has its own",
    );

    let is_routed = line.is_routed();
    // The one section of a uniform line has the line's keys, and no path of its own.
    let shared = Section {
        line_type: line.line_type.clone(),
        length_km: line.length_km.unwrap_or(0.0),
        phasing: line.phasing.clone(),
        ground_wires: line.ground_wires.clone(),
        ground_wire_section_km: line.ground_wire_section_km,
        bonding: line.bonding.clone(),
        soil_ohm_m: line.soil_ohm_m,
        span_m: line.span_m,
        tower_footing_ohm: line.tower_footing_ohm,
        ..Section::default()
    };
    let (only, many);
    let types: &[&LineType] = if line.sections.is_empty() {
        only = section(check, &shared);
        only.as_slice()
    } else {
        let each = |(index, own): (usize, &Section)| {
            check.within(&format!("sections.{index}."), |check| {
                check.number("length_km", own.length_km, Range::Between(1e-6, LONGEST_KM));
                if is_routed {
                    return routes::stretch(check, line, index);
                }
                check.unused("reversed", own.reversed.is_some(), "outside a corridor");
                let laid = Section { conductor: own.conductor.clone(), ..line.section(index) };
                section(check, &laid).inspect(|found| applicable(check, own, &[found]))
            })
        };
        many = line.sections.iter().enumerate().filter_map(each).collect::<Vec<_>>();
        &many
    };
    if types.len() < line.sections.len().max(1) {
        line.from.as_slice().iter().for_each(|id| _ = check.bus("from", id));
        return line.to.as_slice().iter().for_each(|id| _ = check.bus("to", id));
    }
    let is_one_span = matches!(types, [LineType::Geometry(_) | LineType::Matrix(_) | LineType::Sequence(_)]);
    if !is_one_span || line.transpose_at.len() + line.reactors.len() + line.earths.len() > 0 {
        check.with_spans.push(check.subject.index);
    }
    if is_routed {
        let alone = types.iter().zip(&line.sections).filter(|(_, own)| own.corridor.is_none());
        applicable(check, &shared, &alone.map(|(found, _)| *found).collect::<Vec<_>>());
        let has_nodes = line.from_nodes.is_some() || line.to_nodes.is_some();
        check.unused("from_nodes", has_nodes, "on a line with corridors or positions: give a phasing");
    } else {
        applicable(check, &shared, types);
    }
    let on_towers = types.iter().find(|found| matches!(found, LineType::Overhead(_)));
    conductor(check, line.conductor.as_ref(), on_towers.unwrap_or(&types[0]));
    super::faults::line(check, line, types);

    let (circuits, nodes) = (if is_routed { 1 } else { types[0].circuits() }, types[0].nodes());
    routes::switching(check, line, circuits, nodes);
    if !is_routed && types[1..].iter().any(|other| other.circuits() != circuits || other.nodes() != nodes) {
        check.fail(CaseErrorKind::Conflict, "sections", "all sections must have the same circuits and nodes");
    }
    along_the_route(check, line, circuits, nodes);
    let is_equivalent =
        !is_routed && matches!(types[0], LineType::Matrix(data) if data.equivalent == Some(true));
    terminals(check, line, circuits, nodes, is_equivalent);
}

fn along_the_route(check: &mut Checker<'_>, line: &Line, circuits: usize, nodes: &[Node]) {
    for (index, &fraction) in line.transpose_at.iter().enumerate() {
        if !(fraction > 0.0 && fraction < 1.0) {
            check.fail(
                CaseErrorKind::Range,
                "transpose_at",
                "transpose_at holds fractions of the length, above 0 and below 1",
            );
        } else if index > 0 && fraction <= line.transpose_at[index - 1] {
            check.fail(CaseErrorKind::Conflict, "transpose_at", "transpose_at must be in rising order");
        }
    }
    let three_phase = nodes.starts_with(&Node::PHASES);
    check.unused(
        "transpose_at",
        !line.transpose_at.is_empty() && !three_phase,
        "unless the type's first nodes are a, b, c",
    );
    check.unused(
        "reactors",
        !line.reactors.is_empty() && !three_phase,
        "unless the type's first nodes are a, b, c",
    );
    check.unused(
        "reactors",
        !line.reactors.is_empty() && line.length_km == Some(0.0),
        "on a line of no length",
    );
    for (index, reactor) in line.reactors.iter().enumerate() {
        let key = |name: &str| format!("reactors.{index}.{name}");
        check.number(&key("at_km"), reactor.at_km, Range::Between(0.0, line.total_km() * (1.0 + 1e-12)));
        check.number(&key("mvar"), reactor.mvar, Range::Positive);
        check.number(&key("kv"), reactor.kv, Range::KV);
        check.number(&key("loss_kw"), reactor.loss_kw, Range::NotNegative);
        check.number(&key("circuit"), reactor.circuit.map(f64::from), Range::Between(1.0, circuits as f64));
    }
}

fn terminals(check: &mut Checker<'_>, line: &Line, circuits: usize, nodes: &[Node], is_equivalent: bool) {
    one_each(check, "from", &line.from, circuits, "circuit");
    one_each(check, "to", &line.to, circuits, "circuit");
    if let Some(states) = &line.circuits {
        count(check, "circuits", states.len(), circuits, "circuit");
    }
    let from_nodes = line.from_nodes.as_deref().unwrap_or(nodes);
    let to_nodes = line.to_nodes.as_deref().unwrap_or(from_nodes);
    count(check, "from_nodes", from_nodes.len(), nodes.len(), "conductor in a circuit");
    count(check, "to_nodes", to_nodes.len(), nodes.len(), "conductor in a circuit");
    for circuit in 0..circuits {
        let from = line.from.get(circuit).and_then(|id| check.physical_bus("from", id));
        let to = line.to.get(circuit).and_then(|id| check.physical_bus("to", id));
        let (Some(from), Some(to)) = (from, to) else { continue };
        check.has_nodes("from", from, from_nodes);
        check.has_nodes("to", to, to_nodes);
        // Neutrals of any two levels may be bonded.
        if line.total_km() == 0.0
            || !is_equivalent && from_nodes.iter().chain(to_nodes).any(|node| node.phase().is_some())
        {
            check.same_level(from, to, if line.total_km() == 0.0 { 1.0 } else { SAME_LEVEL });
        }
        if from.id == to.id && from_nodes == to_nodes {
            check.fail(CaseErrorKind::Conflict, "to", format!("both ends are on bus {}", from.id));
        }
    }
}

pub(super) fn one_each<T>(
    check: &mut Checker<'_>,
    key: &str,
    values: &OneOrMany<T>,
    expected: usize,
    of: &str,
) {
    if let OneOrMany::Many(values) = values {
        count(check, key, values.len(), expected, of);
    }
}

fn count(check: &mut Checker<'_>, key: &str, given: usize, expected: usize, of: &str) {
    if given != expected {
        let name = key.rsplit('.').next().unwrap_or(key);
        check.fail(
            CaseErrorKind::Conflict,
            key,
            format!("{name} lists {given}, and needs {expected}: one for each {of}"),
        );
    }
}

/// Refuses the keys that none of `types` would use.
pub(super) fn applicable(check: &mut Checker<'_>, keys: &Section, types: &[&LineType]) {
    let overhead = types.iter().any(|t| matches!(t, LineType::Overhead(_)));
    let buried = types.iter().any(|t| matches!(t, LineType::Cable(_) | LineType::Gil(_)));
    for (key, given, used, situation) in [
        ("ground_wires", keys.ground_wires.is_some(), overhead, "without towers"),
        ("ground_wire_section_km", keys.ground_wire_section_km.is_some(), overhead, "without towers"),
        ("tower_footing_ohm", keys.tower_footing_ohm.is_some(), overhead, "without towers"),
        ("bonding", keys.bonding.is_some(), buried, "without a cable"),
        ("soil_ohm_m", keys.soil_ohm_m.is_some(), overhead || buried, "on a line given by its constants"),
        ("span_m", keys.span_m.is_some(), overhead || buried, "on a line given by its constants"),
    ] {
        if given && !used {
            check.unused(key, true, situation);
        }
    }
}

/// A conductor in place of that of a type.
pub(super) fn conductor(check: &mut Checker<'_>, name: Option<&Id>, line_type: &LineType) {
    if let Some(name) = name {
        check.conductor("conductor", name);
        check.unused("conductor", !matches!(line_type, LineType::Overhead(_)), "without towers");
    }
}

/// Gives the section's type, if that is known.
pub(super) fn section<'a>(check: &mut Checker<'a>, section: &Section) -> Option<&'a LineType> {
    check.needed("type", section.line_type.is_none(), "on the line, or on each of its sections");
    let line_type = check.line_type("type", section.line_type.as_ref()?)?;
    if section.span_m.or(section.tower_footing_ohm).is_some() {
        spans(check, "", section.span_m, section.tower_footing_ohm);
    }
    conductor(check, section.conductor.as_ref(), line_type);
    check.number("soil_ohm_m", section.soil_ohm_m, Range::SOIL);
    check.number("ground_wire_section_km", section.ground_wire_section_km, Range::Positive);
    if let Some(phasing) = &section.phasing {
        one_each(check, "phasing", phasing, line_type.circuits(), "circuit");
        let three_phase = line_type.nodes().starts_with(&Node::PHASES);
        check.unused("phasing", !three_phase, "unless the type's first nodes are a, b, c");
    }
    if let (Some(modes), LineType::Overhead(tower)) = (&section.ground_wires, line_type) {
        one_each(check, "ground_wires", modes, tower.ground_wires.len(), "ground wire");
    }
    if let (Some(given), LineType::Cable(_) | LineType::Gil(_)) = (&section.bonding, line_type) {
        check.within("bonding.", |check| bonding(check, given, section.length_km));
    }
    Some(line_type)
}

fn bonding(check: &mut Checker<'_>, bonding: &Bonding, length_km: f64) {
    let plan = bonding.plan();
    check.number("major_sections", plan.major_sections.map(f64::from), Range::Between(1.0, 1e4));
    check.number("earthing_ohm", plan.earthing_ohm, Range::Positive);
    let (crossed, single) =
        (plan.scheme == BondingScheme::CrossBonded, plan.scheme == BondingScheme::SinglePoint);
    check.unused("transposed", plan.transposed.is_some() && !crossed, "without cross-bonding");
    check.unused("earthed_end", plan.earthed_end.is_some() && !single, "without single-point bonding");
    let Some(minors) = &plan.minor_sections_km else { return };
    let at = "minor_sections_km";
    check.unused(at, !crossed, "without cross-bonding");
    check.unused("major_sections", plan.major_sections.is_some(), "beside minor_sections_km");
    check.numbers(at, minors, Range::Positive);
    let sum: f64 = minors.iter().sum();
    if minors.is_empty() || !minors.len().is_multiple_of(3) {
        check.fail(
            CaseErrorKind::Conflict,
            at,
            format!("{} minor sections are listed, and each major section needs three", minors.len()),
        );
    } else if (sum - length_km).abs() > 1e-6 * sum {
        check.fail(
            CaseErrorKind::Conflict,
            at,
            format!("the minor sections add up to {sum:.4} km, and length_km is {length_km}"),
        );
    }
}

pub(super) fn branch(check: &mut Checker<'_>, branch: &Branch) {
    check.number("r_pu", branch.r_pu, Range::Any);
    check.number("x_pu", branch.x_pu, Range::Any);
    for (key, value) in [
        ("b_pu", branch.b_pu),
        ("shift_deg", branch.shift_deg),
        ("r0_pu", branch.r0_pu),
        ("x0_pu", branch.x0_pu),
        ("b0_pu", branch.b0_pu),
    ] {
        check.number(key, value, Range::Any);
    }
    for (key, y) in [
        ("from_shunt_pu", branch.from_shunt_pu),
        ("to_shunt_pu", branch.to_shunt_pu),
        ("from_shunt0_pu", branch.from_shunt0_pu),
        ("to_shunt0_pu", branch.to_shunt0_pu),
    ] {
        check.numbers(key, y.iter().flatten(), Range::Any);
    }
    check.number("ratio", branch.ratio, Range::Between(0.01, 100.0));
    check.number("rating_mva", branch.rating_mva, Range::Positive);
    super::faults::nameplate(check, branch);
    check.needed("x0_pu", branch.r0_pu.is_some() && branch.x0_pu.is_none(), "beside r0_pu");
    if let Some(changer) = &branch.tap_changer {
        check.within("tap_changer.", |check| super::steps::tap_changer(check, changer));
    }
    if let Some(tower) = &branch.tower {
        check.tower("tower", tower);
    }
    let (Some(from), Some(to)) = (check.bus("from", &branch.from), check.bus("to", &branch.to)) else {
        return;
    };
    check.has_nodes("from", from, &Node::PHASES);
    check.has_nodes("to", to, &Node::PHASES);
    if from.id == to.id {
        check.fail(CaseErrorKind::Conflict, "to", format!("both ends are on bus {}", from.id));
    }
    if branch.is_transformer(from.kv.unwrap_or(1.0), to.kv.unwrap_or(1.0)) {
        for (key, given) in [
            ("tower", branch.tower.is_some()),
            ("phasing", branch.phasing.is_some()),
            ("transposed", branch.transposed.is_some()),
        ] {
            check.unused(key, given, "on a transformer");
        }
    }
    let is_line = !branch.is_transformer(from.kv.unwrap_or(1.0), to.kv.unwrap_or(1.0));
    check.unused("nameplate", is_line && branch.nameplate.is_some(), "on a line");
    let transforms = branch.tap_changer.is_some()
        || branch.ratio.is_some_and(|ratio| ratio != 1.0)
        || branch.shift_deg.is_some_and(|shift| shift != 0.0);
    if branch.r_pu == 0.0 && branch.x_pu == 0.0 && (transforms || from.kv != to.kv) {
        check.fail(CaseErrorKind::Range, "x_pu", "a transformer needs an impedance");
    }
}

pub(super) fn mutual(check: &mut Checker<'_>, mutual: &Mutual) {
    check.number("r0_pu", mutual.r0_pu, Range::Any);
    check.number("x0_pu", mutual.x0_pu, Range::Any);
    for id in &mutual.branches {
        let is_line = |branch: &Branch| {
            branch.ratio.or(branch.shift_deg).is_none()
                && branch.zero_sequence.unwrap_or_default() == ZeroSequencePath::Series
        };
        if !check.branches.get(id).is_some_and(|branch| is_line(branch))
            || mutual.branches[0] == mutual.branches[1]
        {
            check.fail(
                CaseErrorKind::Reference,
                "branches",
                format!(
                    "{id} is not one of two different branches that are lines, with a series zero sequence"
                ),
            );
        }
    }
}
