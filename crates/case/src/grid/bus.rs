//! Buses, their earthing, and what joins or gathers them.

use smallvec::SmallVec;
use trifase_math::{Complex, ZERO, turn};

use super::resolver::Resolver;
use crate::{Element as _, Id, Neutral, Node};

/// A busbar.
#[derive(Clone, Debug, PartialEq)]
pub struct Bus {
    /// Its id.
    pub id: Id,
    /// Its longer name.
    pub name: Option<String>,
    /// Its nominal voltage, if the case gives one. Without it, results have no kilovolts and no amperes.
    pub nominal_kv: Option<f64>,
    /// The line voltage that is 1 p.u. Any value serves for a bus of a per-unit grid.
    pub kv: f64,
    /// Its nodes, without `e`.
    pub nodes: SmallVec<[Node; 4]>,
    /// What earth is here: `e` on a station, and remote earth elsewhere.
    pub earth: Node,
    /// Where star points return: `n` if it has that node, and else `earth`.
    pub star_point: Node,
    /// The earthing of node `n`, if one is given.
    pub neutral: Option<Earthing>,
    /// The positive-sequence voltage that another program found here, in per unit.
    pub stored_voltage: Option<Complex>,
    /// Its place in diagrams.
    pub at: Option<[f64; 2]>,
    /// Without this, nothing that is connected to it takes part.
    pub in_service: bool,
    /// Whether it is only a part of some element's model. The case does not have it, and no result shows it.
    pub is_inner: bool,
}

impl Bus {
    /// An inner bus with one node, `n`.
    pub(super) fn inner(id: Id, kv: f64) -> Self {
        Self {
            id,
            name: None,
            nominal_kv: None,
            kv,
            nodes: SmallVec::from_slice(&[Node::N]),
            earth: Node::Earth,
            star_point: Node::N,
            neutral: None,
            stored_voltage: None,
            at: None,
            in_service: true,
            is_inner: true,
        }
    }

    /// Those of a, b and c that it has.
    pub fn phases(&self) -> SmallVec<[Node; 4]> {
        Node::PHASES.into_iter().filter(|node| self.nodes.contains(node)).collect()
    }
}

/// The earthing of a star point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Earthing {
    /// None.
    Isolated,
    /// Through these ohms, which may be 0.
    Through(Complex),
}

impl Earthing {
    /// Through no impedance.
    pub const SOLID: Self = Self::Through(ZERO);

    /// Its impedance, unless it is isolated.
    pub fn ohm(self) -> Option<Complex> {
        match self {
            Self::Isolated => None,
            Self::Through(ohm) => Some(ohm),
        }
    }

    pub(super) fn or_solid(given: Option<Neutral>) -> Self {
        given.map_or(Self::SOLID, Self::from)
    }
}

impl From<Neutral> for Earthing {
    fn from(given: Neutral) -> Self {
        match given {
            Neutral::Solid => Self::SOLID,
            Neutral::Isolated => Self::Isolated,
            Neutral::Impedance { r_ohm, x_ohm } => Self::Through(Complex::new(r_ohm, x_ohm)),
        }
    }
}

/// An earthing grid.
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    /// Its id.
    pub id: Id,
    /// Its resistance to remote earth.
    pub earthing_ohm: f64,
    /// The buses on it, of which there is at least one.
    pub buses: Vec<usize>,
}

/// An ideal switch.
#[derive(Clone, Debug, PartialEq)]
pub struct Switch {
    /// Its id.
    pub id: Id,
    /// Its two buses.
    pub buses: [usize; 2],
    /// Its poles.
    pub nodes: SmallVec<[Node; 4]>,
    /// Its rated current.
    pub rating_a: Option<f64>,
    /// Whether it is closed.
    pub in_service: bool,
}

/// A radial sub-network that is solved as one admittance.
#[derive(Clone, Debug, PartialEq)]
pub struct Equivalent {
    /// Its id.
    pub id: Id,
    /// The bus that feeds it.
    pub bus: usize,
    /// A bus inside it.
    pub behind: usize,
}

impl Resolver<'_> {
    pub(super) fn buses_and_stations(&mut self) -> (Vec<Bus>, Vec<Station>) {
        let stations = self.each(&self.case.stations, |resolver, given, _| Station {
            id: given.id.clone(),
            earthing_ohm: given.earthing_ohm,
            buses: given.buses.iter().map(|id| resolver.buses.at(id)).collect(),
        });
        let mut earths = vec![Node::Earth; self.case.buses.len()];
        stations.iter().flat_map(|station| &station.buses).for_each(|&bus| earths[bus] = Node::E);
        let bus = |(given, earth): (&crate::Bus, Node)| Bus {
            id: given.id.clone(),
            name: given.name.clone(),
            nominal_kv: given.kv,
            kv: given.kv.unwrap_or(1.0),
            nodes: SmallVec::from_slice(given.nodes()),
            earth,
            star_point: if given.nodes().contains(&Node::N) { Node::N } else { earth },
            neutral: given.neutral.map(Earthing::from),
            stored_voltage: given.stored_voltage.filter(|it| it[0] > 0.0).map(|[pu, deg]| turn(deg) * pu),
            at: given.at,
            is_inner: false,
            in_service: given.in_service(),
        };
        (self.case.buses.iter().zip(earths).map(bus).collect(), stations)
    }

    pub(super) fn switch(&self, given: &crate::Switch, buses: &[Bus]) -> Switch {
        let [from, to] = [&given.from, &given.to].map(|id| self.buses.at(id));
        let common = || buses[from].nodes.iter().copied().filter(|it| buses[to].nodes.contains(it)).collect();
        Switch {
            id: given.id.clone(),
            buses: [from, to],
            nodes: given.nodes.as_deref().map_or_else(common, SmallVec::from_slice),
            rating_a: given.rating_a,
            in_service: given.in_service(),
        }
    }

    pub(super) fn equivalent(&self, given: &crate::Equivalent) -> Equivalent {
        let [bus, behind] = [&given.bus, &given.behind].map(|id| self.buses.at(id));
        Equivalent { id: given.id.clone(), bus, behind }
    }
}
