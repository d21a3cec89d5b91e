//! Capacitors and reactors.

use smallvec::SmallVec;

use super::{
    bus::{Bus, Earthing},
    harmonics::Filter,
    load::is_delta,
    resolver::Resolver,
};
use crate::{Element as _, Id, Node};

/// A bank of equal admittances. Powers are totals at rated voltage.
#[derive(Clone, Debug, PartialEq)]
pub struct Shunt {
    /// Its id.
    pub id: Id,
    /// Its bus.
    pub bus: usize,
    /// The reactive power that its capacitors generate.
    pub capacitor_mvar: f64,
    /// The reactive power that its reactors consume.
    pub reactor_mvar: f64,
    /// The active power that it consumes.
    pub p_mw: f64,
    /// Its rated voltage, line to line.
    pub kv: f64,
    /// Whether its parts lie between its nodes, and not in a star.
    pub is_delta: bool,
    /// The nodes that share the power.
    pub nodes: SmallVec<[Node; 4]>,
    /// The node that its star point returns to.
    pub star_point: Node,
    /// The earthing of that star point.
    pub neutral: Earthing,
    /// Its circuit, if it is tuned.
    pub filter: Option<Filter>,
    /// Whether it is switched in.
    pub in_service: bool,
}

impl Resolver<'_> {
    pub(super) fn shunt(&self, given: &crate::Shunt, buses: &[Bus]) -> Shunt {
        let (bus, filter) = (self.buses.at(&given.bus), Filter::of(given));
        let of_filter = filter.zip(given.capacitor_mvar).map(|(filter, mvar)| filter.loss_mw(mvar));
        Shunt {
            id: given.id.clone(),
            bus,
            capacitor_mvar: given.capacitor_mvar.unwrap_or(0.0),
            reactor_mvar: given.reactor_mvar.unwrap_or(0.0),
            p_mw: given.p_mw.or(of_filter).unwrap_or(0.0),
            kv: given.kv.unwrap_or(buses[bus].kv),
            is_delta: is_delta(given.connection),
            nodes: given.nodes.as_deref().map_or_else(|| buses[bus].phases(), SmallVec::from_slice),
            star_point: given.star_point.unwrap_or(buses[bus].star_point),
            neutral: Earthing::or_solid(given.neutral),
            filter,
            in_service: given.in_service(),
        }
    }
}
