//! Conductors that are switched off, though their buses are live on other phases.

use trifase_math::DisjointSets;

use super::nodes::Nodes;
use crate::Element;

/// The nodes, neutrals and earths apart, from which conductors lead to no transformer, machine, load or shunt.
/// Their voltages are induced, and supply nothing.
pub(super) fn find(nodes: &Nodes, elements: &[Element]) -> Vec<usize> {
    let equipment = nodes.count();
    let mut wires = DisjointSets::new(equipment + 1);
    for element in elements {
        let number = |terminal: usize| nodes.number_of(element.model.terminals[terminal]);
        if element.is_conductor() {
            let ends = element.model.links.iter().filter_map(|link| number(link.from).zip(number(link.to)));
            ends.for_each(|(from, to)| wires.merge(from, to));
        } else {
            (0..element.model.terminals.len())
                .filter_map(number)
                .for_each(|node| wires.merge(node, equipment));
        }
    }
    let is_phase = |node: usize| nodes.owner(node).is_some_and(|owner| !owner.node.is_return());
    (0..nodes.count()).filter(|&node| is_phase(node) && wires.find(node) != wires.find(equipment)).collect()
}
