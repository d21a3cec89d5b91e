//! The buses of a case, by id and as devices see them.

use foldhash::HashMap;
use trifase_case::{Case, Element as _, Id, Node};
use trifase_devices::Site;

/// For a case that has passed its validation, in which every reference resolves.
pub(crate) struct Sites<'a> {
    pub case: &'a Case,
    index: HashMap<&'a Id, usize>,
    on_station: Vec<bool>,
}

impl<'a> Sites<'a> {
    pub fn new(case: &'a Case) -> Self {
        let index: HashMap<_, _> =
            case.buses.iter().enumerate().map(|(index, bus)| (&bus.id, index)).collect();
        let mut on_station = vec![false; case.buses.len()];
        for bus in case.stations.iter().flat_map(|station| &station.buses).filter_map(|id| index.get(id)) {
            on_station[*bus] = true;
        }
        Self { case, index, on_station }
    }

    #[inline]
    pub fn at(&self, bus: usize) -> Site<'a> {
        let nodes = self.case.buses[bus].nodes();
        let neutral = if nodes.contains(&Node::N) { Node::N } else { self.earth(bus) };
        Site { bus, kv: self.case.buses[bus].kv.unwrap_or(1.0), nodes, neutral }
    }

    /// The bus of this id, whether it is in service or not.
    pub fn any(&self, id: &Id) -> Option<Site<'a>> {
        self.index.get(id).map(|&bus| self.at(bus))
    }

    /// The bus of this id, if it is in service.
    pub fn get(&self, id: &Id) -> Option<Site<'a>> {
        self.any(id).filter(|site| self.case.buses[site.bus].in_service())
    }

    /// What earth is at this bus: its station's grid, or remote earth.
    pub fn earth(&self, bus: usize) -> Node {
        if self.on_station[bus] { Node::E } else { Node::Earth }
    }
}
