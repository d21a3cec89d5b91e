//! How a node's angle at no load passes on to its neighbours.
//!
//! A transformer turns phases that come in reverse order the other way, so that depends on the other phases too.

use trifase_case::Node;
use trifase_devices::{Link, Terminal};
use trifase_math::{Complex, Lists, ONE, ZERO};

use crate::{Element, Nodes};

/// A link, from the node whose list it is in.
#[derive(Clone, Copy, Default)]
pub(crate) struct Path {
    pub to: u32,
    pub element: u32,
    link: u32,
    is_backwards: bool,
    /// Most are conductors, which do not.
    turns: bool,
}

/// One end of a path.
struct End {
    bus: usize,
    lead: Complex,
}

impl End {
    fn lead(&self, is_reversed: bool) -> Complex {
        if is_reversed { self.lead.conj() } else { self.lead }
    }
}

pub(crate) struct Paths<'a> {
    nodes: &'a Nodes,
    elements: &'a [Element],
    lists: Lists<Path>,
}

impl<'a> Paths<'a> {
    pub fn new(nodes: &'a Nodes, elements: &'a [Element]) -> Self {
        let mut paths = Vec::with_capacity(6 * elements.len());
        for (element, model) in (0..).zip(elements.iter().map(|element| &element.model)) {
            for (link, &Link { from, to, leads, .. }) in (0..).zip(&model.links) {
                if let [Some(from), Some(to)] = [from, to].map(|end| nodes.number_of(model.terminals[end])) {
                    let turns = leads != [ONE; 2];
                    let path = Path { to: to as u32, element, link, is_backwards: false, turns };
                    paths.push((from, path));
                    paths.push((to, Path { to: from as u32, is_backwards: true, ..path }));
                }
            }
        }
        Self { nodes, elements, lists: Lists::grouped(nodes.count(), paths.iter().copied()) }
    }

    pub fn from(&self, node: usize) -> &[Path] {
        &self.lists[node]
    }

    /// The phasor at the far end of a path that has this one at its start. `phasors` are those known so far.
    #[inline]
    pub fn pass_on(&self, phasor: Complex, path: &Path, phasors: &[Complex]) -> Complex {
        if !path.turns {
            return phasor;
        }
        let ([near, far], is_coil) = self.ends(path);
        let near_order = is_reversed(of_phases(self.nodes, phasors, near.bus));
        let far_order = (is_coil && far.lead.im != 0.0).then(|| self.order_at(far.bus, phasors)).flatten();
        phasor * near.lead(near_order).conj() * far.lead(far_order.unwrap_or(near_order))
    }

    /// The near and the far end, and whether they are those of a single-phase unit.
    fn ends(&self, path: &Path) -> ([End; 2], bool) {
        let model = &self.elements[path.element as usize].model;
        let Link { from, to, leads, is_coil } = model.links[path.link as usize];
        let mut ends =
            [(from, leads[0]), (to, leads[1])].map(|(end, lead)| End { bus: model.terminals[end].bus, lead });
        ends.rotate_left(usize::from(path.is_backwards));
        (ends, is_coil)
    }

    /// Whether a bus behind coils is in reverse order: the order in which those that share a node agree on it.
    /// `None` if nothing tells.
    fn order_at(&self, bus: usize, phasors: &[Complex]) -> Option<bool> {
        let own = of_phases(self.nodes, phasors, bus);
        if own.iter().flatten().filter(|&&phasor| phasor != ZERO).count() > 1 {
            return Some(is_reversed(own));
        }
        let agreement = |order: bool| -> f64 {
            let offer = |path: &Path| {
                let ([near, far], _) = self.ends(path);
                let far_order = is_reversed(of_phases(self.nodes, phasors, far.bus));
                phasors[path.to as usize] * far.lead(far_order).conj() * near.lead(order)
            };
            let numbers =
                Node::PHASES.into_iter().filter_map(|node| self.nodes.number_of(Terminal { bus, node }));
            numbers.map(|number| self.from(number).iter().map(offer).sum::<Complex>().norm()).sum()
        };
        let gain = agreement(true) - agreement(false);
        (gain.abs() > 1e-6).then_some(gain > 0.0)
    }
}

/// The phasors of the phases that a bus has. They are zero while they are unknown.
pub(crate) fn of_phases(nodes: &Nodes, phasors: &[Complex], bus: usize) -> [Option<Complex>; 3] {
    Node::PHASES.map(|node| nodes.number_of(Terminal { bus, node }).map(|number| phasors[number]))
}

/// Whether each phase leads the one before it, as far as they are known.
pub(crate) fn is_reversed(phases: [Option<Complex>; 3]) -> bool {
    let [a, b, c] = phases.map(Option::unwrap_or_default);
    (b * a.conj() + c * b.conj() + a * c.conj()).im > 0.5
}
