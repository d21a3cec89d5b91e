//! Sections with no path to earth.
//!
//! Behind a delta or an unearthed star, the circuit laws leave the common voltage of a section
//! open. An anchor fixes it: an admittance on the mean voltage of one bus. No current can return
//! through it, so that mean is zero and nothing else changes.

use std::collections::BTreeMap;

use trifase_case::{Case, Element as _, Fault, FaultKind, Notes};
use trifase_math::{Complex, DisjointSets, ZERO};

use crate::{BusState, Element, Injection, Law, Nodes, Port};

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
    for model in elements.iter().map(|element| &element.model) {
        let number = |terminal: Option<usize>| {
            terminal.and_then(|k| nodes.number_of(model.terminals[k])).unwrap_or(earth)
        };
        model.ties.iter().for_each(|&(a, b)| sections.merge(number(Some(a)), number(b)));
    }
    close_through_loads(case, nodes, elements, injections, &mut sections, warnings)?;

    let mut floating: BTreeMap<usize, BTreeMap<usize, Vec<usize>>> = BTreeMap::new();
    for number in 0..earth {
        if let Some(owner) = nodes.owner(number).filter(|_| sections.find(number) != sections.find(earth)) {
            floating.entry(sections.find(number)).or_default().entry(owner.bus).or_default().push(number);
        }
    }
    let anchor = |buses: BTreeMap<usize, Vec<usize>>| {
        let is_phase = |number: &usize| nodes.owner(*number).is_some_and(|owner| !owner.node.is_return());
        // By id, so that the order of the buses in the file does not matter.
        let rank = |(bus, numbers): &(usize, Vec<usize>)| {
            (std::cmp::Reverse(numbers.iter().copied().filter(is_phase).count().min(3)), &case.buses[*bus].id)
        };
        let (bus, mut numbers) = buses.into_iter().min_by(|a, b| rank(a).cmp(&rank(b)))?;
        if numbers.iter().any(is_phase) {
            numbers.retain(is_phase);
        }
        if nodes.state(bus) == BusState::Live {
            let text = "a section has no path to earth, so its zero-sequence voltage is set to 0 at one bus";
            assumptions.add(case.buses[bus].subject(bus), text);
        }
        let weights = [0, 1, 2].map(|k| if k < numbers.len() { Complex::from(1.0) } else { ZERO });
        Some(Port { nodes: [0, 1, 2].map(|k| numbers[k.min(numbers.len() - 1)]), weights })
    };
    Ok(floating.into_values().filter_map(anchor).collect())
}

/// Loads between two sections. On two or more phases they are each other's return, and join the
/// sections; on one they could draw no current.
fn close_through_loads(
    case: &Case,
    nodes: &Nodes,
    elements: &[Element],
    injections: &[Injection],
    sections: &mut DisjointSets,
    warnings: &mut Notes,
) -> Result<(), Vec<Fault>> {
    let mut bridges: BTreeMap<(usize, usize), Vec<_>> = BTreeMap::new();
    for element in elements {
        for injection in
            injections[element.injections.clone()].iter().filter(|injection| injection.power != ZERO)
        {
            let mut ends = injection.port.terms().map(|(number, _)| number);
            let Some(first) = ends.next() else {
                return Err(vec![element.subject(case).fault(
                    FaultKind::Topology,
                    "",
                    "it is short-circuited to earth",
                )]);
            };
            let (one, other) = (sections.find(first), sections.find(ends.next().unwrap_or(nodes.count())));
            if let Some(owner) = nodes.owner(first).filter(|_| one != other) {
                bridges.entry((one.min(other), one.max(other))).or_default().push((
                    element,
                    owner.node,
                    injection.law,
                ));
            }
        }
    }
    // A loop through several sections is a return too, so the bridges are tried one at a time.
    let mut faults = Vec::new();
    for (&(one, other), loads) in &bridges {
        let mut rest = sections.clone();
        bridges.keys().filter(|&&key| key != (one, other)).for_each(|&(a, b)| rest.merge(a, b));
        let closed = loads.iter().any(|load| load.1 != loads[0].1) || rest.find(one) == rest.find(other);
        for (element, node, law) in loads {
            let subject = element.subject(case);
            if !closed {
                let message = format!(
                    "its current on node {node} has no return path: that node is not fed, or no zero-sequence current can reach it (behind a Yyn unit it needs z0_magnetising_percent)"
                );
                faults.push(subject.fault(FaultKind::Topology, "", message));
            } else if *law != Law::IMPEDANCE {
                warnings.add(subject, "these loads alone set the voltage of an unearthed star point, which may then have more than one solution");
            }
        }
    }
    bridges.into_keys().for_each(|(one, other)| sections.merge(one, other));
    if faults.is_empty() { Ok(()) } else { Err(faults) }
}
