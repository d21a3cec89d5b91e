//! Sections with no path to earth.
//!
//! Behind a delta or an unearthed star, the circuit laws leave the common voltage of a section
//! open. An anchor fixes it: an admittance on the mean voltage of one bus. No current can return
//! through it, so that mean is zero and nothing else changes.
//!
//! Where only loads or capacitance lead to earth, the laws do fix that voltage, though loosely, and
//! the notes say so.

use std::collections::BTreeMap;

use trifase_case::{Case, Element as _, Fault, FaultKind, Node, Notes, ZeroSequencePath};
use trifase_math::{Complex, DisjointSets, ZERO};

use crate::{BusState, Element, ElementKind, Injection, Law, Nodes, Port};

pub(crate) fn anchors(
    case: &Case,
    nodes: &Nodes,
    elements: &[Element],
    injections: &[Injection],
    assumptions: &mut Notes,
    warnings: &mut Notes,
) -> Result<Vec<Port>, Vec<Fault>> {
    let earth = nodes.count();
    let mut sections = DisjointSets::new(earth + 1);
    tie(case, nodes, elements, true, &mut sections);
    let unearthed = apart_from_earth(case, nodes, &mut sections);
    let bridges = bridges(case, nodes, elements, injections, &mut sections)?;
    if unearthed.is_empty() {
        return Ok(Vec::new());
    }
    tie(case, nodes, elements, false, &mut sections);
    close_through_loads(case, &bridges, &mut sections, warnings)?;

    let mut note = |bus: usize, text: &str| {
        if nodes.state(bus) == BusState::Live {
            assumptions.add(case.buses[bus].subject(bus), text);
        }
    };
    for section in unearthed.iter().filter(|section| section.has_phases) {
        if sections.find(section.numbers[0]) == sections.find(earth) {
            let text = "a section has no earthed winding or source, so its zero-sequence voltage is set by its loads and its capacitance to earth";
            note(section.bus, text);
        }
    }
    let anchor = |Section { bus, numbers, .. }| {
        note(bus, "a section has no path to earth, so its zero-sequence voltage is set to 0 at one bus");
        let weights = [0, 1, 2].map(|k| if k < numbers.len() { Complex::from(1.0) } else { ZERO });
        Port { nodes: [0, 1, 2].map(|k| numbers[k.min(numbers.len() - 1)]), weights }
    };
    Ok(apart_from_earth(case, nodes, &mut sections).into_iter().map(anchor).collect())
}

/// Merges the nodes that the `firm` ties join, or else those that loads and capacitance join.
fn tie(case: &Case, nodes: &Nodes, elements: &[Element], firm: bool, sections: &mut DisjointSets) {
    for element in elements {
        let [between_nodes, to_earth] = match element.kind {
            ElementKind::Load | ElementKind::Equivalent => [false; 2],
            ElementKind::Line => [true, !case.lines[element.index].reactors.is_empty()],
            ElementKind::Branch => {
                let path = case.branches[element.index].zero_sequence;
                [true, matches!(path, Some(ZeroSequencePath::FromEarth | ZeroSequencePath::ToEarth))]
            }
            _ => [true; 2],
        };
        let number = |terminal: Option<usize>| {
            terminal.and_then(|k| nodes.number_of(element.model.terminals[k])).unwrap_or(nodes.count())
        };
        for &(a, b) in &element.model.ties {
            if firm == if b.is_some() { between_nodes } else { to_earth } {
                sections.merge(number(Some(a)), number(b));
            }
        }
    }
}

/// A section, by the one bus that stands for it.
struct Section {
    bus: usize,
    /// Its phases at that bus, or its other nodes if it has no phase.
    numbers: Vec<usize>,
    has_phases: bool,
}

fn apart_from_earth(case: &Case, nodes: &Nodes, sections: &mut DisjointSets) -> Vec<Section> {
    let earth = sections.find(nodes.count());
    let mut apart: BTreeMap<usize, BTreeMap<usize, Vec<usize>>> = BTreeMap::new();
    for number in 0..nodes.count() {
        let section = sections.find(number);
        if let Some(owner) = nodes.owner(number).filter(|_| section != earth) {
            apart.entry(section).or_default().entry(owner.bus).or_default().push(number);
        }
    }
    let section = |buses: BTreeMap<usize, Vec<usize>>| {
        let is_phase = |number: &usize| nodes.owner(*number).is_some_and(|owner| !owner.node.is_return());
        // By id, so that the order of the buses in the file does not matter.
        let rank = |(bus, numbers): &(usize, Vec<usize>)| {
            (std::cmp::Reverse(numbers.iter().copied().filter(is_phase).count().min(3)), &case.buses[*bus].id)
        };
        let (bus, mut numbers) = buses.into_iter().min_by(|a, b| rank(a).cmp(&rank(b)))?;
        let has_phases = numbers.iter().any(is_phase);
        numbers.retain(|number| !has_phases || is_phase(number));
        Some(Section { bus, numbers, has_phases })
    };
    apart.into_values().filter_map(section).collect()
}

/// A part of a load or an inverter whose two ends no winding or conductor joins.
struct Bridge<'a> {
    element: &'a Element,
    law: Law,
    numbers: [usize; 2],
    /// The nodes of its ends. All that are near zero volts count as earth.
    nodes: [Node; 2],
}

fn bridges<'a>(
    case: &Case,
    nodes: &Nodes,
    elements: &'a [Element],
    injections: &[Injection],
    sections: &mut DisjointSets,
) -> Result<Vec<Bridge<'a>>, Vec<Fault>> {
    let node = |number: usize| {
        let owner = (number < nodes.count()).then(|| nodes.owner(number)).flatten();
        owner.map(|owner| owner.node).filter(|node| !node.is_return()).unwrap_or(Node::Earth)
    };
    let mut bridges = Vec::new();
    for element in elements {
        for injection in
            injections[element.injections.clone()].iter().filter(|injection| injection.power != ZERO)
        {
            let mut ends = injection.port.terms().map(|(number, _)| number);
            let (first, second) = (ends.next(), ends.next());
            let Some(first) = first.filter(|_| first != second) else {
                let message = "it is short-circuited: a switch or a line of no length joins its two ends";
                return Err(vec![element.subject(case).fault(FaultKind::Topology, "", message)]);
            };
            let numbers = [first, second.unwrap_or(nodes.count())];
            if sections.find(numbers[0]) != sections.find(numbers[1]) {
                bridges.push(Bridge { element, law: injection.law, numbers, nodes: numbers.map(node) });
            }
        }
    }
    Ok(bridges)
}

/// Loads between two sections. Across different voltages they are each other's return, and join the
/// sections; across one they could draw no current.
fn close_through_loads(
    case: &Case,
    bridges: &[Bridge<'_>],
    sections: &mut DisjointSets,
    warnings: &mut Notes,
) -> Result<(), Vec<Fault>> {
    let mut between: BTreeMap<(usize, usize), Vec<&Bridge<'_>>> = BTreeMap::new();
    for bridge in bridges {
        let text = "the currents of these loads return only through other loads or capacitance, which can displace the star point far";
        warnings.add(bridge.element.subject(case), text);
        let [one, other] = bridge.numbers.map(|number| sections.find(number));
        if one != other {
            between.entry((one.min(other), one.max(other))).or_default().push(bridge);
        }
    }
    // A loop through several sections is a return too, so the bridges are tried one at a time.
    let mut faults = Vec::new();
    for (&(one, other), loads) in &between {
        let mut rest = sections.clone();
        between.keys().filter(|&&key| key != (one, other)).for_each(|&(a, b)| rest.merge(a, b));
        let closed =
            loads.iter().any(|load| load.nodes != loads[0].nodes) || rest.find(one) == rest.find(other);
        for load in loads {
            let subject = load.element.subject(case);
            if !closed {
                let message = match load.nodes {
                    [node, Node::Earth] => format!(
                        "its current on node {node} has no return path: that node is not fed, or no zero-sequence current can reach it (behind a Yyn unit it needs z0_magnetising_percent)"
                    ),
                    [from, to] => format!(
                        "its current between nodes {from} and {to} has no return path: one of them is not fed"
                    ),
                };
                faults.push(subject.fault(FaultKind::Topology, "", message));
            } else if load.law != Law::IMPEDANCE {
                warnings.add(subject, "these loads alone set the voltage of an unearthed star point, which may then have more than one solution");
            }
        }
    }
    between.into_keys().for_each(|(one, other)| sections.merge(one, other));
    if faults.is_empty() { Ok(()) } else { Err(faults) }
}
