//! The flat start: each node's angle, walked from the slacks and sources through the transformers.

use std::collections::BTreeSet;

use trifase_case::{Case, Element as _, Node, Notes};
use trifase_devices::Terminal;
use trifase_math::{Complex, ZERO, sequence::SETS, turn};

use crate::{
    Element, Nodes,
    paths::{Paths, is_reversed, of_phases},
};

/// A loop that fails to close by this much has mismatched vector groups, or a large phase shifter.
const MISMATCH_DEG: f64 = 25.0;

pub(crate) fn walk(case: &Case, nodes: &Nodes, elements: &[Element], warnings: &mut Notes) -> Vec<Complex> {
    let paths = Paths::new(nodes, elements);
    let closes = MISMATCH_DEG.to_radians().cos();
    let (mut phasors, mut island) = (vec![ZERO; nodes.count()], vec![usize::MAX; nodes.count()]);
    // The nodes in the order in which they were reached.
    let mut reached = Vec::with_capacity(nodes.count());
    let mut mismatched = BTreeSet::new();
    for (seed, element) in elements.iter().enumerate().filter(|(_, element)| element.is_reference()) {
        let island_start = reached.len();
        let (mut walked, mut looked_around) = (island_start, island_start);
        // The nodes of three phases, and the phasor of phase a.
        let mut start = ([0, 1, 2].map(|k| element.model.terminals[k]), angle(case, element));
        if nodes
            .number_of(start.0[0])
            .map(|node| phasors[node])
            .is_some_and(|known| known != ZERO && (known * start.1.conj()).re < closes)
        {
            let text = "its angle is far from the one that another slack or source gives its bus through the transformers, so a large power may flow: check angle_deg";
            warnings.add(element.subject(case), text);
        }
        loop {
            let unknown =
                |k: usize| Some((k, nodes.number_of(start.0[k]).filter(|&node| phasors[node] == ZERO)?));
            for (k, node) in [0, 1, 2].map(unknown).into_iter().flatten() {
                (phasors[node], island[node]) = (SETS[1][k] * start.1, seed);
                reached.push(node);
            }
            while let Some(&from) = reached.get(walked) {
                walked += 1;
                for path in paths.from(from) {
                    let (to, phasor) = (path.to as usize, paths.pass_on(phasors[from], path, &phasors));
                    if phasors[to] == ZERO {
                        (phasors[to], island[to]) = (phasor, seed);
                        reached.push(to);
                    } else if island[to] == seed && (phasor * phasors[to].conj()).re < closes {
                        mismatched.insert(path.element as usize);
                    }
                }
            }
            // A phase that no path reaches, as behind an open pole, follows the other phases of its bus.
            let mut around = reached[looked_around..]
                .iter()
                .inspect(|_| looked_around += 1)
                .filter_map(|&node| nodes.owner(node));
            let switched = elements.iter().filter(|element| !element.model.joins.is_empty());
            let mut switched = switched.flat_map(|element| element.model.terminals.iter().copied());
            let open = |at: Terminal| open_phase(nodes, &phasors, at.bus);
            if reached.len() == nodes.count() || island_start == reached.len() {
                break;
            }
            match around.find_map(open).or_else(|| switched.find_map(open)) {
                Some(next) => start = next,
                None => break,
            }
        }
    }
    for place in mismatched {
        let text = "a loop's phase shifts do not add up to zero, so a large current may circulate: check the vector groups";
        warnings.add(elements[place].subject(case), text);
    }
    for (index, bus) in case.buses.iter().enumerate() {
        let own = of_phases(nodes, &phasors, index);
        if !own.contains(&None) && is_reversed(own) {
            let text = "the phases are in reverse order, which suits no machine and no sequence load: check the nodes and coils that feed them";
            warnings.add(bus.subject(index), text);
        }
    }
    phasors
}

/// The phases of a bus in their order, and the phasor of phase a, if some of them have a phasor and some have none.
fn open_phase(nodes: &Nodes, phasors: &[Complex], bus: usize) -> Option<([Terminal; 3], Complex)> {
    let (mut phases, mut own) =
        (Node::PHASES.map(|node| Terminal { bus, node }), of_phases(nodes, phasors, bus));
    if is_reversed(own) {
        phases.swap(1, 2);
        own.swap(1, 2);
    }
    let known = || (0..3).find_map(|k| Some(own[k].filter(|&phasor| phasor != ZERO)? * SETS[1][k].conj()));
    Some((phases, own.contains(&Some(ZERO)).then(known)??))
}

/// The angle that a slack or a source holds.
fn angle(case: &Case, element: &Element) -> Complex {
    let angle_deg = match element.kind {
        crate::ElementKind::Source => case.sources[element.index].angle_deg,
        _ => element.model.machine.as_ref().and_then(|machine| machine.regulation.as_ref()?.angle_deg),
    };
    turn(angle_deg.unwrap_or(0.0))
}
