//! Sections with no path to earth.
//!
//! Behind a delta or an unearthed star, the circuit laws leave the common voltage of a section
//! open. An anchor fixes it: an admittance on the mean voltage of one bus. No current can return
//! through it, so that mean is zero and nothing else changes.
//!
//! Where only loads, capacitance or magnetising currents lead to earth, the laws do fix that voltage,
//! though loosely, and the notes say so.

use std::{cmp::Reverse, collections::BTreeMap};

use trifase_case::{Case, CaseError, CaseErrorKind, Element as _, Node, Notes, ZeroSequencePath};
use trifase_math::{DisjointSets, ONE, ZERO};

use crate::{
    BusState, Element, ElementKind, Injection, Law, Nodes, Port,
    freedom::{Freedom, Shift},
};

/// The paths to earth that count.
#[derive(Clone, Copy, PartialEq)]
enum Paths {
    /// Conductors, windings, machines and shunts.
    Firm,
    /// Those, with loads, capacitance and magnetising branches.
    All,
}

/// The anchors, and the nodes that have no firm path to earth.
pub(crate) fn anchors(
    case: &Case,
    nodes: &Nodes,
    elements: &[Element],
    injections: &[Injection],
    assumptions: &mut Notes,
    warnings: &mut Notes,
) -> Result<(Vec<Port>, Vec<usize>), Vec<CaseError>> {
    let mut firm = freedom(case, nodes, elements, Paths::Firm);
    let loose: Vec<usize> =
        (0..nodes.count()).filter(|&node| nodes.owner(node).is_some() && firm.is_free(node)).collect();
    let mut bridges = Vec::new();
    for element in elements {
        for injection in injections[element.injections.clone()].iter().filter(|it| it.power != ZERO) {
            let mut ends = injection.port.terms().map(|(node, _)| node);
            if ends.next() == ends.next() {
                let message = "it is short-circuited: a switch or a line of no length joins its two ends";
                return Err(vec![element.subject(case).error(CaseErrorKind::Topology, "", message)]);
            } else if !loose.is_empty() && !firm.of(injection.port.terms()).is_empty() {
                let text = "the currents of these loads return only through other loads, capacitance or a transformer's core, which can displace the star point far";
                warnings.add(element.subject(case), text);
                bridges.push((element, injection));
            }
        }
    }
    if loose.is_empty() {
        return Ok((Vec::new(), loose));
    }
    let mut all = freedom(case, nodes, elements, Paths::All);
    close_through_loads(case, nodes, &bridges, &mut all, warnings)?;

    let mut note = |port: &Port, text: &str| {
        if let Some(owner) = nodes.owner(port.nodes[0]).filter(|at| nodes.state(at.bus) == BusState::Live) {
            assumptions.add(case.buses[owner.bus].subject(owner.bus), text);
        }
    };
    let (phases, returns): (Vec<usize>, Vec<usize>) =
        loose.iter().partition(|&&node| phase(nodes, node).is_some());
    let anchors = [&phases, &returns].map(|among| hold_each(case, nodes, among, &mut all)).concat();
    for anchor in &anchors {
        note(anchor, "a section has no path to earth, so its zero-sequence voltage is set to 0 at one bus");
        firm.hold(anchor.terms());
    }
    for port in hold_each(case, nodes, &phases, &mut firm) {
        let text = "a section has no firm path to earth, so its zero-sequence voltage is set by its loads, capacitance and transformer cores";
        note(&port, text);
    }
    Ok((anchors, loose))
}

/// What a node is, unless it is near zero volts in normal service.
fn phase(nodes: &Nodes, number: usize) -> Option<Node> {
    nodes.owner(number).map(|owner| owner.node).filter(|node| !node.is_return())
}

fn freedom<'a>(case: &Case, nodes: &'a Nodes, elements: &[Element], paths: Paths) -> Freedom<'a> {
    let mut sections = DisjointSets::new(nodes.count() + 1);
    for element in elements {
        let [firm_between_nodes, firm_to_earth] = match element.kind {
            ElementKind::Load | ElementKind::Equivalent => [false; 2],
            ElementKind::Transformer => [true, false],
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
            if paths == Paths::All || if b.is_some() { firm_between_nodes } else { firm_to_earth } {
                sections.merge(number(Some(a)), number(b));
            }
        }
    }
    // As shares of a transformer's leakage admittance: above any magnetising branch, or above round-off.
    let mut freedom = Freedom::new(nodes, sections, if paths == Paths::Firm { 5e-3 } else { 1e-10 });
    let transformers = elements.iter().filter(|element| element.kind == ElementKind::Transformer);
    transformers.for_each(|element| freedom.bind(&element.model));
    freedom
}

/// Holds every one of these nodes, by the mean voltage of one bus in each section.
fn hold_each(case: &Case, nodes: &Nodes, among: &[usize], freedom: &mut Freedom<'_>) -> Vec<Port> {
    let mut buses: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for &node in among {
        if let Some(owner) = nodes.owner(node).filter(|_| freedom.is_free(node)) {
            buses.entry(owner.bus).or_default().push(node);
        }
    }
    // By id, so that the order of the buses in the file does not matter.
    let mut buses: Vec<_> = buses.into_iter().collect();
    buses.sort_by_key(|(bus, own)| (Reverse(own.len().min(3)), &case.buses[*bus].id));
    let mut ports = Vec::new();
    for (_, own) in buses {
        while let Some(first) = own.iter().copied().find(|&node| freedom.is_free(node)) {
            let mut moves_along = |&node: &usize| freedom.of([(first, ONE), (node, -ONE)]).is_empty();
            let together: Vec<usize> = own.iter().copied().filter(&mut moves_along).collect();
            let weights = [0, 1, 2].map(|k| if k < together.len() { ONE } else { ZERO });
            ports.push(Port { nodes: [0, 1, 2].map(|k| together[k.min(together.len() - 1)]), weights });
            freedom.hold([(first, ONE)]);
        }
    }
    ports
}

/// Loads whose voltages nothing else holds. Across different phases they are each other's return; across
/// the same they could draw no current.
fn close_through_loads(
    case: &Case,
    nodes: &Nodes,
    bridges: &[(&Element, &Injection)],
    freedom: &mut Freedom<'_>,
    warnings: &mut Notes,
) -> Result<(), Vec<CaseError>> {
    let mut groups: BTreeMap<Vec<usize>, (Shift, Vec<_>)> = BTreeMap::new();
    for &(element, injection) in bridges {
        let shift = freedom.of(injection.port.terms());
        let across: Vec<Node> = injection.port.terms().filter_map(|(node, _)| phase(nodes, node)).collect();
        if !shift.is_empty() {
            let sections = shift.iter().map(|&(section, _)| section).collect();
            groups.entry(sections).or_insert((shift, Vec::new())).1.push((element, injection.law, across));
        }
    }
    let mut errors = Vec::new();
    for (sections, (shift, loads)) in &groups {
        // A loop through several sections is a return too.
        let is_in_a_loop = || {
            let mut rest = freedom.clone();
            groups
                .iter()
                .filter(|other| other.0 != sections)
                .for_each(|(_, other)| _ = rest.hold(other.0.clone()));
            !rest.hold(shift.clone())
        };
        let closed = loads.iter().any(|load| load.2 != loads[0].2) || is_in_a_loop();
        for (element, law, across) in loads {
            let subject = element.subject(case);
            if !closed {
                errors.push(subject.error(CaseErrorKind::Topology, "", no_return(across)));
            } else if *law != Law::IMPEDANCE {
                warnings.add(subject, "these loads alone set the voltage of an unearthed star point, which may then have more than one solution");
            }
        }
    }
    groups.into_values().for_each(|(shift, _)| _ = freedom.hold(shift));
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
