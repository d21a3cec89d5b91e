//! The flat start: each node's angle, walked from the slacks and sources through the transformers.

use std::collections::VecDeque;

use trifase_case::{Case, Node, Notes};
use trifase_devices::Terminal;
use trifase_math::{Complex, ZERO, sequence::SETS, turn};

use crate::{Element, Nodes};

/// A loop that fails to close by this much has mismatched vector groups, or a large phase shifter.
const MISMATCH_DEG: f64 = 25.0;

pub(crate) fn walk(case: &Case, nodes: &Nodes, elements: &[Element], warnings: &mut Notes) -> Vec<Complex> {
    let mut paths: Vec<(usize, usize, Complex, usize)> = Vec::new();
    for (index, element) in elements.iter().enumerate() {
        let number = |terminal: usize| nodes.number_of(element.model.terminals[terminal]);
        for link in &element.model.links {
            if let Some((from, to)) = number(link.from).zip(number(link.to)) {
                paths.extend([(from, to, link.turn, index), (to, from, link.turn.conj(), index)]);
            }
        }
    }
    paths.sort_by_key(|path| path.0);

    let mut phasors = vec![ZERO; nodes.count()];
    let mut island = vec![usize::MAX; nodes.count()];
    for (seed, element) in elements.iter().enumerate().filter(|(_, element)| element.is_reference()) {
        let mut queue: VecDeque<_> = (0..3)
            .filter_map(|k| {
                Some((nodes.number_of(element.model.terminals[k])?, SETS[1][k] * angle(case, element)))
            })
            .collect();
        // A phase that no path reaches, as behind an open pole, follows the other phases of its bus.
        let mut siblings = VecDeque::new();
        while let Some((number, phasor)) = queue.pop_front().or_else(|| siblings.pop_front()) {
            if phasors[number] != ZERO {
                continue;
            }
            (phasors[number], island[number]) = (phasor, seed);
            for &(_, to, turn, through) in paths[paths.partition_point(|path| path.0 < number)..]
                .iter()
                .take_while(|path| path.0 == number)
            {
                if phasors[to] == ZERO {
                    queue.push_back((to, phasor * turn));
                } else if island[to] == seed
                    && (phasor * turn * phasors[to].conj()).re < MISMATCH_DEG.to_radians().cos()
                {
                    let text = "a loop's phase shifts do not add up to zero, so a large current may circulate: check the vector groups";
                    warnings.add(elements[through].subject(case), text);
                }
            }
            if let Some((Terminal { bus, .. }, own)) =
                nodes.owner(number).and_then(|owner| Some((owner, owner.node.phase()?)))
            {
                let sibling = |k: usize| {
                    Some((
                        nodes.number_of(Terminal { bus, node: Node::PHASES[k] })?,
                        phasor * SETS[1][k] / SETS[1][own],
                    ))
                };
                siblings.extend((0..3).filter_map(sibling).filter(|&(sibling, _)| phasors[sibling] == ZERO));
            }
        }
    }
    phasors
}

/// The angle that a slack or a source holds.
fn angle(case: &Case, element: &Element) -> Complex {
    let angle_deg = match element.kind {
        crate::ElementKind::Source => case.sources[element.index].angle_deg,
        _ => element.model.machine.as_ref().and_then(|machine| machine.regulation.as_ref()?.angle_deg),
    };
    turn(angle_deg.unwrap_or(0.0))
}
