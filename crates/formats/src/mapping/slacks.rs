//! A slack for each island, in files that need not name one.

use std::collections::BTreeMap;

use trifase_case::{Case, Control, Element, Generator, Id};
use trifase_math::DisjointSets;

use super::nodes::Nodes;
use crate::builder::Builder;

/// The islands of a case.
pub(crate) struct Islands {
    nodes: Nodes,
    sets: DisjointSets,
}

impl Islands {
    pub fn of(case: &Case) -> Self {
        let mut islands = Self { nodes: Nodes::of(case), sets: DisjointSets::new(case.buses.len()) };
        for branch in case.branches.iter().filter(|it| it.in_service()) {
            islands.join(Some(&branch.from), Some(&branch.to));
        }
        for line in case.lines.iter().filter(|it| it.in_service()) {
            for circuit in 0..line.from.as_slice().len() {
                let state = line.circuits.as_ref().and_then(|states| states.get(circuit));
                if state.is_none_or(|state| *state == Default::default()) {
                    islands.join(line.from.get(circuit), line.to.get(circuit));
                }
            }
        }
        for unit in case.transformers.iter().filter(|it| it.in_service()) {
            islands.join(Some(&unit.hv), Some(&unit.lv));
            islands.join(Some(&unit.hv), unit.tertiary.as_ref().and_then(|third| third.bus.as_ref()));
        }
        islands
    }

    fn join(&mut self, one: Option<&Id>, other: Option<&Id>) {
        if let [Some(one), Some(other)] = [one, other].map(|bus| self.nodes.node(bus?)) {
            self.sets.merge(one, other);
        }
    }

    /// The island of a bus in service.
    pub fn of_bus(&mut self, bus: &Id) -> Option<usize> {
        self.nodes.node(bus).map(|node| self.sets.find(node))
    }

    /// The first of the buses that switches join to this one.
    pub fn node(&self, bus: &Id) -> Option<usize> {
        self.nodes.node(bus)
    }
}

/// Lets a generator hold the voltage and the angle of its own bus.
pub(crate) fn make_slack(machine: &mut Generator, angle_deg: f64) {
    (machine.control, machine.regulates, machine.q_mvar) = (Control::Slack, None, None);
    machine.angle_deg = Some(angle_deg).filter(|&angle| angle != 0.0);
}

/// Leaves each node one slack, and gives one to each island that has none and holds a voltage somewhere. That is the
/// first of the `preferred` generators there, or else the largest. It keeps the stored angle of its bus.
pub(crate) fn complete(out: &mut Builder, preferred: &[usize]) {
    let mut islands = Islands::of(&out.case);
    let (mut fed, mut held) = (vec![false; out.case.buses.len()], vec![false; out.case.buses.len()]);
    let (mut best, ranks) =
        (BTreeMap::new(), preferred.iter().copied().zip(0..).collect::<BTreeMap<_, u32>>());
    for (index, machine) in out.case.generators.iter_mut().enumerate().filter(|(_, it)| it.in_service()) {
        let Some((island, node)) = islands.of_bus(&machine.bus).zip(islands.node(&machine.bus)) else {
            continue;
        };
        if machine.control == Control::Slack {
            fed[island] = true;
            if std::mem::replace(&mut held[node], true) {
                (machine.control, machine.angle_deg) = (Control::Pv, None);
                let text = "a bus has several slacks, and all but the first keep their active power";
                out.notes.add(machine.subject(index), text);
            }
        } else if machine.control == Control::Pv {
            let rank = (ranks.get(&index).copied().unwrap_or(u32::MAX), -machine.mva.unwrap_or(0.0));
            let known = best.entry(island).or_insert((rank, index));
            *known = if rank < known.0 { (rank, index) } else { *known };
        }
    }
    for (_, (_, index)) in best.into_iter().filter(|(island, _)| !fed[*island]) {
        let machine = &mut out.case.generators[index];
        let bus = islands.nodes.place(&machine.bus).map(|place| &out.case.buses[place.bus]);
        make_slack(machine, bus.and_then(|bus| bus.stored_voltage).map_or(0.0, |[_, angle]| angle));
        let text = "the file marks no slack in an island, so its outside grid or its largest machine is taken; --slack names another";
        out.notes.add(machine.subject(index), text);
    }
}
