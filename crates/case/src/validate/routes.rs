//! The rules of corridors, of the circuits that run in them, and of switching states.

use foldhash::HashMap;

use super::{
    checker::{Checker, Range},
    lines,
};
use crate::{
    Case, CaseErrorKind, CircuitState, Corridor, Element, EndState, Id, Line, LineType, Node, Section,
};

pub(super) fn corridor(check: &mut Checker<'_>, corridor: &Corridor) {
    check.number("length_km", corridor.length_km, Range::Between(1e-6, lines::LONGEST_KM));
    let whole = corridor.around(Section::default());
    if let Some(line_type) = lines::section(check, &whole) {
        lines::applicable(check, &whole, &[line_type]);
    }
}

/// A section of a circuit that is laid position by position. Gives its type, if that is known.
pub(super) fn stretch<'a>(check: &mut Checker<'a>, line: &Line, index: usize) -> Option<&'a LineType> {
    let (own, laid) = (&line.sections[index], check.section(line, index));
    check.unused("reversed", own.reversed.is_some() && own.corridor.is_none(), "outside a corridor");
    check.unused("position", own.position.is_some() && !own.positions.is_empty(), "beside positions");
    let line_type = match &own.corridor {
        Some(id) => in_corridor(check, own, id)?,
        None => lines::section(check, &Section { phasing: None, conductor: None, ..laid.clone() })
            .inspect(|found| lines::applicable(check, own, &[found]))?,
    };
    let (name, circuits) = (laid.line_type.clone()?, line_type.circuits());
    if line_type.nodes() != Node::PHASES {
        let message = format!("line type {name} must have phases a, b and c, and no other node");
        check.fail(CaseErrorKind::Conflict, "type", message);
    }
    let given = own.position.is_some() || !own.positions.is_empty();
    check.needed("position", !given && circuits > 1, &format!("because {name} has {circuits} circuits"));
    let taken = own.taken_positions();
    for (k, &position) in taken.iter().enumerate() {
        if !(1..=circuits).contains(&(position as usize)) {
            let message = format!("there is no position {position}: {name} has 1 to {circuits}");
            check.fail(CaseErrorKind::Range, "position", message);
        } else if taken[..k].contains(&position) {
            check.fail(CaseErrorKind::Conflict, "positions", format!("position {position} is listed twice"));
        }
    }
    if let Some(phasing) = &laid.phasing {
        lines::one_each(check, "phasing", phasing, taken.len(), "position that it takes");
    }
    lines::conductor(check, own.conductor.as_ref(), line_type);
    if own.corridor.is_none() && given {
        may_be_empty(check, line_type, taken.len());
    }
    Some(line_type)
}

fn in_corridor<'a>(check: &mut Checker<'a>, own: &Section, id: &Id) -> Option<&'a LineType> {
    let corridor = check.corridor(id)?;
    for (key, given) in [
        ("ground_wires", own.ground_wires.is_some()),
        ("ground_wire_section_km", own.ground_wire_section_km.is_some()),
        ("bonding", own.bonding.is_some()),
        ("soil_ohm_m", own.soil_ohm_m.is_some()),
        ("span_m", own.span_m.is_some()),
        ("tower_footing_ohm", own.tower_footing_ohm.is_some()),
    ] {
        check.unused(key, given, "on a section in a corridor: give it to the corridor");
    }
    if let Some(name) = own.line_type.as_ref().filter(|&name| *name != corridor.line_type) {
        let message = format!("its type is {name}, and that of corridor {id} is {}", corridor.line_type);
        check.fail(CaseErrorKind::Conflict, "type", message);
    }
    if (own.length_km - corridor.length_km).abs() > 1e-9 * corridor.length_km {
        let message =
            format!("it is {} km long, and corridor {id} is {} km", own.length_km, corridor.length_km);
        check.fail(CaseErrorKind::Conflict, "length_km", message);
    }
    check.known_type(&corridor.line_type)
}

/// Only a geometry tells the constants of fewer conductors.
fn may_be_empty(check: &mut Checker<'_>, line_type: &LineType, taken: usize) {
    let is_geometry = matches!(line_type, LineType::Overhead(_) | LineType::Cable(_) | LineType::Gil(_));
    if taken < line_type.circuits() && !is_geometry {
        let message =
            "a position can be left empty only on towers or in a trench, and not in given constants";
        check.fail(CaseErrorKind::Conflict, "type", message);
    }
}

/// Each position holds one circuit at most, and each corridor at least one.
pub(super) fn positions<'a>(check: &mut Checker<'a>, case: &'a Case) {
    let mut holders: HashMap<&Id, Vec<(u32, &Id)>> = HashMap::default();
    for (index, line) in case.lines.iter().enumerate() {
        for (k, section) in line.sections.iter().enumerate() {
            let Some(id) = &section.corridor else { continue };
            let held = holders.entry(id).or_default();
            let taken = section.taken_positions();
            if let Some((position, other)) = held.iter().find(|held| taken.contains(&held.0)) {
                check.subject = line.subject(index);
                let message = format!("position {position} of corridor {id} is already taken by {other}");
                check.fail(CaseErrorKind::Conflict, &format!("sections.{k}.position"), message);
            } else {
                held.extend(taken.iter().map(|&position| (position, &line.id)));
            }
        }
    }
    for (index, corridor) in case.corridors.iter().enumerate() {
        check.subject = corridor.subject(index);
        match (holders.get(&corridor.id), check.known_type(&corridor.line_type)) {
            (None, _) => check.fail(CaseErrorKind::Conflict, "", "no line has a section in it"),
            (Some(held), Some(line_type)) => may_be_empty(check, line_type, held.len()),
            (Some(_), None) => {}
        }
    }
}

pub(super) fn switching(check: &mut Checker<'_>, line: &Line, circuits: usize, nodes: &[Node]) {
    let circuit = |check: &mut Checker<'_>, number: Option<u32>| {
        check.needed("circuit", number.is_none() && circuits > 1, "on a line of several circuits");
        check.number("circuit", number.map(f64::from), Range::Between(1.0, circuits as f64));
        number.unwrap_or(1).saturating_sub(1) as usize
    };
    check.unused("ends", !line.ends.is_empty() && line.total_km() == 0.0, "on a line of no length");
    check.unused("earths", !line.earths.is_empty() && line.total_km() == 0.0, "on a line of no length");
    for (index, end) in line.ends.iter().enumerate() {
        check.within(&format!("ends.{index}."), |check| {
            let (own, state) = (circuit(check, end.circuit), end.state.unwrap_or_default());
            let is_same = |other: &crate::LineEnd| {
                other.end == end.end && other.circuit.unwrap_or(1) == end.circuit.unwrap_or(1)
            };
            if line.ends[..index].iter().any(is_same) {
                check.fail(CaseErrorKind::Conflict, "end", "this end is given twice");
            }
            let whole =
                line.circuits.as_ref().and_then(|states| states.get(own)).copied().unwrap_or_default();
            let agrees = whole == CircuitState::InService || state == EndState::Earthed;
            if !agrees && (state == EndState::Closed || whole == CircuitState::Earthed) {
                let message = "`circuits` says otherwise of this circuit: leave it in-service there";
                check.fail(CaseErrorKind::Conflict, "state", message);
            }
            check.number("earthing_ohm", end.earthing_ohm, Range::Between(0.0, 1e9));
            let is_earthed = state == EndState::Earthed;
            check.unused("earthing_ohm", end.earthing_ohm.is_some() && !is_earthed, "unless it is earthed");
            let poles = &end.open_poles;
            if poles.is_empty() {
                return;
            }
            check.unused("open_poles", state != EndState::Closed, "at an end that is not closed");
            check.unused(
                "open_poles",
                !nodes.starts_with(&Node::PHASES),
                "unless the type's first nodes are a, b, c",
            );
            check.distinct_nodes("open_poles", poles);
            if poles.len() > 2 || poles.iter().any(|pole| pole.phase().is_none()) {
                let message = "open_poles lists one or two of a, b and c; for all three, write state: open";
                check.fail(CaseErrorKind::Range, "open_poles", message);
            }
        });
    }
    for (index, earth) in line.earths.iter().enumerate() {
        check.within(&format!("earths.{index}."), |check| {
            circuit(check, earth.circuit);
            check.number("at_km", earth.at_km, Range::Between(0.0, line.total_km() * (1.0 + 1e-12)));
            check.number("earthing_ohm", earth.earthing_ohm, Range::Between(1e-3, 1e9));
        });
    }
}
