//! Parts of the grid with no path to earth.
//!
//! Behind a delta or an unearthed star, the circuit laws leave the common voltage of such a part
//! open. An anchor fixes it: an admittance on the mean voltage of one bus. No current can return
//! through it, so that mean is zero and nothing else changes.
//!
//! Where only loads, capacitance or magnetising currents lead to earth, the laws do fix that voltage,
//! though loosely, and the notes say so.

use std::{cmp::Reverse, collections::BTreeMap};

use trifase_case::{
    CaseError, CaseErrorKind, Node, Notes,
    grid::{Demand, ElementKind, ElementRef, Grid, ZeroSequencePath},
};
use trifase_devices::Law;
use trifase_math::{DisjointSets, ONE, ZERO};

use super::{
    nodes::{BusState, Nodes},
    shifts::{FreeShifts, Shift},
};
use crate::{Element, Port};

/// The paths to earth that count.
#[derive(Clone, Copy, PartialEq)]
enum Paths {
    /// Conductors, windings, machines and shunts.
    Firm,
    /// Those, with loads, capacitance and magnetising branches.
    All,
}

/// How the nodes are held against earth.
#[derive(Default)]
pub(super) struct Earthing {
    pub anchors: Vec<Port>,
    /// The nodes that have no firm path to earth.
    pub unearthed: Vec<usize>,
    /// The elements whose powers, unless they are zero, lead from such nodes to others.
    pub bridges: Vec<ElementRef>,
}

/// A power that leads from nodes with no firm path to earth to others.
struct Bridge {
    at: ElementRef,
    port: Port,
    law: Law,
}

pub(super) fn settle(
    grid: &Grid,
    nodes: &Nodes,
    elements: &[Element],
    assumptions: &mut Notes,
    warnings: &mut Notes,
) -> Result<Earthing, Vec<CaseError>> {
    let mut firm = free_shifts(grid, nodes, elements, Paths::Firm);
    let loose: Vec<usize> =
        (0..nodes.count()).filter(|&node| nodes.owner(node).is_some() && firm.is_free(node)).collect();
    let (mut bridges, mut closed) = (Vec::new(), Vec::new());
    for Element { at, model, .. } in elements {
        for own in &model.powers {
            let port = nodes.port(model, own);
            let mut ends = port.terms().map(|(node, _)| node);
            let is_shorted = ends.next() == ends.next();
            let is_bridge = !loose.is_empty() && !firm.of(port.terms()).is_empty();
            bridges.extend((is_shorted || is_bridge).then_some(*at));
            if own.power != ZERO && is_shorted {
                let message = "it is short-circuited: a switch or a line of no length joins its two ends";
                return Err(vec![grid.subject(*at).error(CaseErrorKind::Topology, "", message)]);
            } else if own.power != ZERO && is_bridge {
                let text = "the currents of these loads return only through other loads, capacitance or a transformer's core, which can displace the star point far";
                warnings.add(grid.subject(*at), text);
                closed.push(Bridge { at: *at, port, law: own.law });
            }
        }
        if at.kind == ElementKind::Load
            && !loose.is_empty()
            && let Demand::Sequence(load) = &grid.loads[at.index].demand
        {
            // Its admittances tie its phases together, and in a star to its return.
            let term =
                |k: usize, sign: f64| nodes.number_of(model.terminals[k]).map(|node| (node, ONE * sign));
            let mut is_apart = |k: usize| !firm.of(term(0, 1.0).into_iter().chain(term(k, -1.0))).is_empty();
            bridges.extend((1..if load.is_delta { 3 } else { 4 }).any(&mut is_apart).then_some(*at));
        }
    }
    if loose.is_empty() {
        return Ok(Earthing { bridges, ..Earthing::default() });
    }
    let mut all = free_shifts(grid, nodes, elements, Paths::All);
    close_through_loads(grid, nodes, &closed, &mut all, warnings)?;

    let mut note = |port: &Port, text: &str| {
        if let Some(owner) = nodes.owner(port.nodes[0]).filter(|at| nodes.state(at.bus) == BusState::Live) {
            assumptions.add(grid.bus_subject(owner.bus), text);
        }
    };
    let (phases, returns): (Vec<usize>, Vec<usize>) =
        loose.iter().partition(|&&node| phase(nodes, node).is_some());
    let anchors = [&phases, &returns].map(|among| hold_each(grid, nodes, among, &mut all)).concat();
    for anchor in &anchors {
        note(
            anchor,
            "a part of the grid has no path to earth, so its zero-sequence voltage is set to 0 at one bus",
        );
        firm.hold(anchor.terms());
    }
    for port in hold_each(grid, nodes, &phases, &mut firm) {
        let text = "a part of the grid has no firm path to earth, so its zero-sequence voltage is set by its loads, capacitance and transformer cores";
        note(&port, text);
    }
    Ok(Earthing { anchors, unearthed: loose, bridges })
}

/// What a node is, unless it is near zero volts in normal service.
fn phase(nodes: &Nodes, number: usize) -> Option<Node> {
    nodes.owner(number).map(|owner| owner.node).filter(|node| !node.is_return())
}

fn free_shifts<'a>(grid: &Grid, nodes: &'a Nodes, elements: &[Element], paths: Paths) -> FreeShifts<'a> {
    let mut groups = DisjointSets::new(nodes.count() + 1);
    for element in elements {
        let [firm_between_nodes, firm_to_earth] = match element.at.kind {
            ElementKind::Load | ElementKind::Equivalent => [false; 2],
            ElementKind::Transformer => [true, false],
            ElementKind::Line => [true, !grid.lines[element.at.index].reactors.is_empty()],
            ElementKind::Branch => match grid.branches[element.at.index].zero_sequence {
                ZeroSequencePath::FromEarth | ZeroSequencePath::ToEarth => [true; 2],
                ZeroSequencePath::Series | ZeroSequencePath::Open => [true, false],
            },
            ElementKind::Generator | ElementKind::Source | ElementKind::Inverter => [true; 2],
            ElementKind::Switch | ElementKind::Shunt | ElementKind::Bus | ElementKind::Station => [true; 2],
        };
        let number = |terminal: Option<usize>| {
            terminal.and_then(|k| nodes.number_of(element.model.terminals[k])).unwrap_or(nodes.count())
        };
        for &(a, b) in &element.model.ties {
            // The tower at a junction has its footing.
            let is_footing =
                || element.model.terminals[a].node == Node::N && grid.piece(element.at).is_some();
            if paths == Paths::All
                || if b.is_some() { firm_between_nodes } else { firm_to_earth || is_footing() }
            {
                groups.merge(number(Some(a)), number(b));
            }
        }
    }
    // As shares of a transformer's leakage admittance: above any magnetising branch, or above round-off.
    let mut shifts = FreeShifts::new(nodes, groups, if paths == Paths::Firm { 5e-3 } else { 1e-10 });
    let transformers = elements.iter().filter(|element| element.at.kind == ElementKind::Transformer);
    transformers.for_each(|element| shifts.bind(&element.model));
    shifts
}

/// Holds every one of these nodes, by the mean voltage of one bus in each group.
fn hold_each(grid: &Grid, nodes: &Nodes, among: &[usize], shifts: &mut FreeShifts<'_>) -> Vec<Port> {
    let mut buses: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for &node in among {
        if let Some(owner) = nodes.owner(node).filter(|_| shifts.is_free(node)) {
            buses.entry(owner.bus).or_default().push(node);
        }
    }
    // By id, so that the order of the buses in the file does not matter.
    let mut buses: Vec<_> = buses.into_iter().collect();
    buses.sort_by_key(|(bus, own)| (Reverse(own.len().min(3)), &grid.buses[*bus].id));
    let mut ports = Vec::new();
    for (_, own) in buses {
        while let Some(first) = own.iter().copied().find(|&node| shifts.is_free(node)) {
            let mut moves_along = |&node: &usize| shifts.of([(first, ONE), (node, -ONE)]).is_empty();
            let together: Vec<usize> = own.iter().copied().filter(&mut moves_along).collect();
            let weights = [0, 1, 2].map(|k| if k < together.len() { ONE } else { ZERO });
            ports.push(Port { nodes: [0, 1, 2].map(|k| together[k.min(together.len() - 1)]), weights });
            shifts.hold([(first, ONE)]);
        }
    }
    ports
}

/// Loads whose voltages nothing else holds. Across different phases they are each other's return; across
/// the same they could draw no current.
fn close_through_loads(
    grid: &Grid,
    nodes: &Nodes,
    bridges: &[Bridge],
    shifts: &mut FreeShifts<'_>,
    warnings: &mut Notes,
) -> Result<(), Vec<CaseError>> {
    let mut alike: BTreeMap<Vec<usize>, (Shift, Vec<_>)> = BTreeMap::new();
    for bridge in bridges {
        let shift = shifts.of(bridge.port.terms());
        let across: Vec<Node> = bridge.port.terms().filter_map(|(node, _)| phase(nodes, node)).collect();
        if !shift.is_empty() {
            let groups = shift.iter().map(|&(group, _)| group).collect();
            alike.entry(groups).or_insert((shift, Vec::new())).1.push((bridge.at, bridge.law, across));
        }
    }
    let mut errors = Vec::new();
    for (groups, (shift, loads)) in &alike {
        // A loop through several groups is a return too.
        let is_in_a_loop = || {
            let mut rest = shifts.clone();
            alike
                .iter()
                .filter(|other| other.0 != groups)
                .for_each(|(_, other)| _ = rest.hold(other.0.clone()));
            !rest.hold(shift.clone())
        };
        let closed = loads.iter().any(|load| load.2 != loads[0].2) || is_in_a_loop();
        for (at, law, across) in loads {
            let subject = grid.subject(*at);
            if !closed {
                errors.push(subject.error(CaseErrorKind::Topology, "", no_return(across)));
            } else if *law != Law::IMPEDANCE {
                warnings.add(subject, "these loads alone set the voltage of an unearthed star point, which may then have more than one solution");
            }
        }
    }
    alike.into_values().for_each(|(shift, _)| _ = shifts.hold(shift));
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

fn no_return(across: &[Node]) -> String {
    match across {
        [node] => format!(
            "its current on node {node} has no return path: that node is not fed, or no zero-sequence current can reach it (behind a Yyn unit it needs z0_magnetising_percent)"
        ),
        _ => {
            let names: Vec<String> = across.iter().map(Node::to_string).collect();
            format!(
                "its current between nodes {} has no return path: one of them is not fed, or the transformer that feeds them has none",
                names.join(" and ")
            )
        }
    }
}
