//! The elements behind a network, kept for working out their flows.

use std::{ops::Range, sync::Arc};

use smallvec::SmallVec;
use trifase_case::grid::{ElementKind, ElementRef, Regulation};
use trifase_devices::Model;
use trifase_math::{Complex, Matrix, ZERO, sequence};

use crate::{Nodes, Star};

/// An element that takes part.
#[derive(Clone, Debug)]
pub struct Element {
    /// Which element of the grid it is.
    pub at: ElementRef,
    /// Its model, in kV, kA and siemens. The copies of a network share it. That of a `star` has no admittance and no
    /// power, which [`Network::model`](crate::Network::model) adds.
    pub model: Arc<Model>,
    /// For a line that is not uniform: rows that take its terminal voltages in volts to the currents along
    /// its route, as shares of their ratings.
    pub ammeters: Option<Arc<Matrix>>,
    /// The voltage that a machine holds in this network, where it may have to stand in for a slack.
    pub regulation: Option<Regulation>,
    /// Its powers, among the network's injections.
    pub injections: Range<usize>,
    /// Its place among the network's units, if it holds a voltage: one for each phase, if it holds those.
    pub units: SmallVec<[usize; 2]>,
    /// Where a load on the sequence networks lies, if it is a plain star in a power flow.
    pub star: Option<Star>,
    /// Whether its model depends on other elements, and so serves no other network.
    pub(crate) depends_on_others: bool,
}

impl Element {
    pub(crate) fn new(at: ElementRef, model: Model) -> Self {
        Self::sharing(at, Arc::new(model), None)
    }

    #[inline]
    pub(crate) fn sharing(at: ElementRef, model: Arc<Model>, ammeters: Option<Arc<Matrix>>) -> Self {
        Self {
            at,
            model,
            ammeters,
            regulation: None,
            injections: 0..0,
            units: SmallVec::new(),
            star: None,
            depends_on_others: false,
        }
    }

    /// The same element for another network, if its model is its own and whole.
    pub(crate) fn reused(&self) -> Option<Self> {
        (!self.depends_on_others && self.star.is_none())
            .then(|| Self::sharing(self.at, Arc::clone(&self.model), self.ammeters.clone()))
    }

    /// Only a load on the sequence networks has such an admittance. It is a star with one power.
    #[inline]
    pub fn admittance_follows_power(&self) -> bool {
        self.at.kind == ElementKind::Load && self.model.powers.len() == 1 && self.model.terminals.len() == 4
    }

    /// The zero- and the negative-sequence admittance in the model of a machine or a load, in MVA at 1 p.u. The model of
    /// a `star` has none.
    pub fn star_mva(&self, nodes: &Nodes) -> [Complex; 2] {
        let Some(node) = nodes.number_of(self.model.terminals[0]) else { return [ZERO; 2] };
        let (y, scale) = (&self.model.y, 3.0 * nodes.base_kv(node).powi(2));
        let [zero, _, negative] = sequence::phases([y[[0, 0]], y[[0, 1]], y[[0, 2]]]);
        [zero * scale, negative * scale]
    }

    /// Whether it gives an island its angle: a slack machine or a source.
    #[inline]
    pub fn is_reference(&self) -> bool {
        !self.model.norton.is_empty() || self.regulation.is_some_and(|held| held.angle_deg.is_some())
    }

    /// Whether it is only conductors between two places: a line, a switch, or a branch that is no transformer.
    pub(crate) fn is_conductor(&self) -> bool {
        self.at.kind.is_branch()
            && self.at.kind != ElementKind::Transformer
            && self.model.links.iter().all(|link| link.turn.is_none())
    }
}
