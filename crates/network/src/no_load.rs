//! The flat start: each node's angle, walked from the slacks and sources through the transformers.

use trifase_case::{Case, Element as _, Node, Notes};
use trifase_devices::{Link, Terminal};
use trifase_math::{Complex, Lists, ONE, ZERO, sequence::SETS, turn};

use crate::{Element, Nodes};

/// A loop that fails to close by this much has mismatched vector groups, or a large phase shifter.
const MISMATCH_DEG: f64 = 25.0;

/// A link, from the node whose list it is in.
#[derive(Clone, Copy, Default)]
struct Path {
    to: u32,
    element: u32,
    link: u32,
    is_backwards: bool,
    /// Most are conductors, which do not.
    turns: bool,
}

impl Path {
    /// A transformer turns phases that come in reverse order the other way.
    fn turn(&self, nodes: &Nodes, elements: &[Element], phasors: &[Complex]) -> Complex {
        let model = &elements[self.element as usize].model;
        let Link { from, to, turn, swaps } = model.links[self.link as usize];
        let bus = model.terminals[if self.is_backwards { to } else { from }].bus;
        let is_opposite = is_reversed(of_phases(nodes, phasors, bus)) != (swaps && self.is_backwards);
        if is_opposite == self.is_backwards { turn } else { turn.conj() }
    }
}

pub(crate) fn walk(case: &Case, nodes: &Nodes, elements: &[Element], warnings: &mut Notes) -> Vec<Complex> {
    let paths = paths(nodes, elements);
    let closes = MISMATCH_DEG.to_radians().cos();
    let (mut phasors, mut island) = (vec![ZERO; nodes.count()], vec![usize::MAX; nodes.count()]);
    // The nodes in the order in which they were reached.
    let mut reached = Vec::with_capacity(nodes.count());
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
                for path in &paths[from] {
                    let (to, own) = (path.to as usize, phasors[from]);
                    let phasor = if path.turns { own * path.turn(nodes, elements, &phasors) } else { own };
                    if phasors[to] == ZERO {
                        (phasors[to], island[to]) = (phasor, seed);
                        reached.push(to);
                    } else if island[to] == seed && (phasor * phasors[to].conj()).re < closes {
                        let text = "a loop's phase shifts do not add up to zero, so a large current may circulate: check the vector groups";
                        warnings.add(elements[path.element as usize].subject(case), text);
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
    for (index, bus) in case.buses.iter().enumerate() {
        let own = of_phases(nodes, &phasors, index);
        if !own.contains(&None) && is_reversed(own) {
            let text = "the phases are in reverse order, which suits no machine and no sequence load: check the nodes and coils that feed them";
            warnings.add(bus.subject(index), text);
        }
    }
    phasors
}

/// The phasors of the phases that a bus has. They are zero until the walk reaches them.
fn of_phases(nodes: &Nodes, phasors: &[Complex], bus: usize) -> [Option<Complex>; 3] {
    Node::PHASES.map(|node| nodes.number_of(Terminal { bus, node }).map(|number| phasors[number]))
}

/// Whether each phase leads the one before it, as far as they are known.
fn is_reversed(phases: [Option<Complex>; 3]) -> bool {
    let [a, b, c] = phases.map(Option::unwrap_or_default);
    (b * a.conj() + c * b.conj() + a * c.conj()).im > 0.5
}

/// The phases of a bus, and the phasor of phase a, if some of them have a phasor and some have none.
fn open_phase(nodes: &Nodes, phasors: &[Complex], bus: usize) -> Option<([Terminal; 3], Complex)> {
    let (phases, own) = (Node::PHASES.map(|node| Terminal { bus, node }), of_phases(nodes, phasors, bus));
    let known = || (0..3).find_map(|k| Some(own[k].filter(|&phasor| phasor != ZERO)? * SETS[1][k].conj()));
    Some((phases, own.contains(&Some(ZERO)).then(known)??))
}

fn paths(nodes: &Nodes, elements: &[Element]) -> Lists<Path> {
    let mut paths = Vec::with_capacity(6 * elements.len());
    for (element, model) in (0..).zip(elements.iter().map(|element| &element.model)) {
        for (link, &Link { from, to, turn, .. }) in (0..).zip(&model.links) {
            if let [Some(from), Some(to)] = [from, to].map(|end| nodes.number_of(model.terminals[end])) {
                let path = Path { to: to as u32, element, link, is_backwards: false, turns: turn != ONE };
                paths.push((from, path));
                paths.push((to, Path { to: from as u32, is_backwards: true, ..path }));
            }
        }
    }
    Lists::grouped(nodes.count(), paths.iter().copied())
}

/// The angle that a slack or a source holds.
fn angle(case: &Case, element: &Element) -> Complex {
    let angle_deg = match element.kind {
        crate::ElementKind::Source => case.sources[element.index].angle_deg,
        _ => element.model.machine.as_ref().and_then(|machine| machine.regulation.as_ref()?.angle_deg),
    };
    turn(angle_deg.unwrap_or(0.0))
}
