//! The buses of a case, with those that ties join taken as one.

use foldhash::HashMap;
use trifase_case::{Case, Element, Id};
use trifase_math::DisjointSets;

/// The buses in service, by id.
pub(super) struct Nodes(HashMap<Id, Place>);

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Its position in the case.
    pub bus: usize,
    /// That of the first bus that is joined to it.
    pub node: usize,
}

impl Nodes {
    pub fn of(case: &Case) -> Self {
        let live = case.buses.iter().enumerate().filter(|(_, bus)| bus.in_service());
        let mut nodes = Self(live.map(|(bus, it)| (it.id.clone(), Place { bus, node: bus })).collect());
        let switches = case.switches.iter().filter(|it| it.in_service()).map(|it| [&it.from, &it.to]);
        let ties = case.branches.iter().filter(|it| it.in_service() && it.r_pu == 0.0 && it.x_pu == 0.0);
        let mut sets = DisjointSets::new(case.buses.len());
        for [from, to] in switches.chain(ties.map(|it| [&it.from, &it.to])) {
            if let Some((from, to)) = nodes.place(from).zip(nodes.place(to)) {
                sets.merge(from.bus, to.bus);
            }
        }
        nodes.0.values_mut().for_each(|place| place.node = sets.find(place.bus));
        nodes
    }

    pub fn place(&self, bus: &Id) -> Option<Place> {
        self.0.get(bus).copied()
    }

    pub fn node(&self, bus: &Id) -> Option<usize> {
        self.place(bus).map(|place| place.node)
    }
}
