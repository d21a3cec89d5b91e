//! A grid with its network, which is brought up to date only when it is needed.

use std::sync::{Arc, OnceLock};

use trifase_case::{
    CaseError,
    grid::{Change, ElementKind, ElementRef, Extent, Grid},
};
use trifase_network::Network;
use trifase_quality::Meters;

/// A state of a grid, to which an engine can go back. It shares all that has not changed since.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    pub(crate) grid: Grid,
    pub(crate) network: Arc<Network>,
    pub(crate) meters: Arc<OnceLock<Meters>>,
    /// The elements that have changed in the grid, and not yet in the network.
    pending: Vec<(ElementRef, Extent)>,
}

impl Checkpoint {
    pub(crate) fn new(grid: Grid) -> Result<Self, Vec<CaseError>> {
        Ok(Self {
            network: Arc::new(Network::build(&grid)?),
            grid,
            meters: Arc::default(),
            pending: Vec::new(),
        })
    }

    #[inline]
    pub(crate) fn apply(&mut self, change: Change) {
        // Most profiles stand still for many steps.
        if self.grid.already_has(&change) {
            return;
        }
        self.pending
            .extend(self.grid.pieces_touched(&change).into_iter().map(|piece| (piece, Extent::Whole)));
        let (element, mut extent) = self.grid.apply(change);
        // A warm start is prepared for the taps that regulators move, and for no others.
        if extent == Extent::Tap
            && element.kind == ElementKind::Transformer
            && !self.grid.regulators.iter().any(|relay| relay.transformer == element.index)
        {
            extent = Extent::Whole;
        }
        self.pending.push((element, extent));
    }

    /// Brings the network up to date, and says how much of it has changed, if any.
    pub(crate) fn refresh(&mut self) -> Result<Option<Extent>, Vec<CaseError>> {
        let Some(mut extent) = self.pending.iter().map(|pending| pending.1).max() else { return Ok(None) };
        for &(element, _) in self.pending.iter().filter(|pending| pending.0.kind == ElementKind::Inverter) {
            if let Some(error) = self.grid.inverters[element.index].refusal(self.grid.subject(element)) {
                return Err(vec![error]);
            }
        }
        if extent < Extent::Whole {
            let (grid, network) = (&self.grid, Arc::make_mut(&mut self.network));
            let mut follow = |&(element, extent): &(ElementRef, Extent)| match extent {
                Extent::Power => network.follow_power(grid, element),
                Extent::SetPoint => network.follow_set_point(grid, element),
                Extent::Tap => network.follow_taps(grid, element),
                Extent::Whole => false,
            };
            extent = if self.pending.iter().all(&mut follow)
                && (extent == Extent::Power || network.set_points_agree())
            {
                extent
            } else {
                Extent::Whole
            };
        }
        if extent == Extent::Whole {
            let mut changed: Vec<_> = self.pending.drain(..).map(|pending| pending.0).collect();
            changed.sort_unstable();
            changed.dedup();
            // If this fails, the network is part old and part new, and must be rebuilt the next time too.
            self.pending.extend(changed.iter().map(|&element| (element, Extent::Whole)));
            (self.network, self.meters) =
                (Arc::new(self.network.rebuild(&self.grid, &changed)?), Arc::default());
        }
        self.pending.clear();
        Ok(Some(extent))
    }
}
