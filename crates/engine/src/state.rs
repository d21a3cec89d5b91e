//! A grid with its network, which is brought up to date only when it is needed.

use std::sync::{Arc, OnceLock};

use trifase_case::{
    CaseError,
    grid::{Change, ElementKind, ElementRef, Extent, Grid},
};
use trifase_network::{Network, TakenOut};
use trifase_quality::Meters;

/// A state of a grid, to which an engine can go back. It shares all that has not changed since.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    pub(crate) grid: Grid,
    pub(crate) network: Arc<Network>,
    pub(crate) meters: Arc<OnceLock<Meters>>,
    /// The elements that have changed in the grid, and not yet in the network: in their powers, and in more.
    powers: Vec<ElementRef>,
    pending: Vec<(ElementRef, Extent)>,
    /// How many elements it has had switched off, and how many other changes but for those of the limits.
    changes: [usize; 2],
    outage: Option<Box<Outage>>,
}

/// The last change, if it has only taken elements out of the network.
#[derive(Clone, Debug)]
struct Outage {
    out: Vec<ElementRef>,
    taken: TakenOut,
    /// The network's meters before it.
    meters: Arc<OnceLock<Meters>>,
}

impl Checkpoint {
    pub(crate) fn new(grid: Grid) -> Result<Self, Vec<CaseError>> {
        Ok(Self {
            network: Arc::new(Network::build(&grid)?),
            grid,
            meters: Arc::default(),
            powers: Vec::new(),
            pending: Vec::new(),
            outage: None,
            changes: [0; 2],
        })
    }

    pub(crate) fn apply(&mut self, changes: impl Iterator<Item = Change>) {
        let mut factors = Vec::with_capacity(changes.size_hint().0);
        for change in changes {
            if let Change::Factor(element, factor) = change {
                factors.push((element, factor));
            } else {
                self.set_factors(&mut factors);
                self.apply_one(change);
            }
        }
        self.set_factors(&mut factors);
    }

    /// Makes the changes of factors that have been gathered.
    #[inline]
    fn set_factors(&mut self, factors: &mut Vec<(ElementRef, f64)>) {
        let before = self.powers.len();
        self.grid.set_factors(factors, &mut self.powers);
        self.changes[1] += self.powers.len() - before;
        factors.clear();
    }

    fn apply_one(&mut self, change: Change) {
        // Most switches and set points stand still for many steps.
        if self.grid.already_has(&change) {
            return;
        }
        if let Change::Limits(_) = change {
            self.grid.apply(change);
            return;
        }
        self.changes[usize::from(!matches!(change, Change::Service(_, false)))] += 1;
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
        match extent {
            Extent::Power => self.powers.push(element),
            Extent::SetPoint | Extent::Tap | Extent::Whole => self.pending.push((element, extent)),
        }
    }

    fn changed(&self) -> impl Iterator<Item = ElementRef> {
        self.powers.iter().copied().chain(self.pending.iter().map(|pending| pending.0))
    }

    /// Brings the network up to date, and says how much of it has changed, if any.
    pub(crate) fn refresh(&mut self) -> Result<Option<Extent>, Vec<CaseError>> {
        if self.changed().next().is_none() {
            return Ok(None);
        }
        let most = self.pending.iter().map(|pending| pending.1).max().unwrap_or(Extent::Power);
        let changed = self.changed().take_while(|_| !self.grid.inverters.is_empty());
        for element in changed.filter(|element| element.kind == ElementKind::Inverter) {
            if let Some(error) = self.grid.inverters[element.index].refusal(self.grid.subject(element)) {
                return Err(vec![error]);
            }
        }
        if most == Extent::Whole {
            self.take_out();
        }
        let extent = if self.follow() { most } else { self.rebuild()? };
        self.powers.clear();
        self.pending.clear();
        Ok(Some(extent))
    }

    /// Takes out what has been switched off, if that is all that has been switched, and the rest stays as it is.
    fn take_out(&mut self) {
        let switched = self.pending.iter().filter(|it| it.1 == Extent::Whole).map(|it| it.0);
        let (pieces, out): (Vec<_>, Vec<_>) = switched.partition(|&at| self.grid.piece(at).is_some());
        let ends =
            out.iter().flat_map(|&at| [self.grid.legs(at).first(), self.grid.legs(at).last()]).flatten();
        if !out.iter().any(|&element| self.grid.is_in_service(element))
            && pieces.iter().all(|piece| ends.clone().any(|leg| leg.piece == piece.index))
            && let Some(taken) = Arc::make_mut(&mut self.network).take_out(&self.grid, &out)
        {
            let left =
                self.meters.get().map_or_else(OnceLock::new, |it| it.after_outage(&self.network).into());
            let meters = std::mem::replace(&mut self.meters, Arc::new(left));
            self.outage = Some(Box::new(Outage { out, taken, meters }));
            self.pending.retain(|pending| pending.1 != Extent::Whole);
        }
    }

    /// Goes back to an `earlier` state of its own. If one outage is all that has happened since, it is taken back in
    /// place, so that the next one need not copy the network again.
    pub(crate) fn go_back(&mut self, earlier: &Self) {
        let is_all = |outage: &Outage| {
            Arc::ptr_eq(&outage.taken.topology, &earlier.network.topology)
                && self.changes == [earlier.changes[0] + outage.out.len(), earlier.changes[1]]
                && self.changed().chain(earlier.changed()).next().is_none()
                && self.network.remnant.is_some()
        };
        let is_one_outage = self.outage.as_deref().is_some_and(is_all);
        let Some(outage) = self.outage.take().filter(|_| is_one_outage) else {
            return self.clone_from(earlier);
        };
        outage.out.iter().for_each(|&element| _ = self.grid.apply(Change::Service(element, true)));
        self.grid.limits = Arc::clone(&earlier.grid.limits);
        Arc::make_mut(&mut self.network).put_back(&self.grid, outage.taken);
        (self.meters, self.changes) = (outage.meters, earlier.changes);
    }

    /// Makes the changes in place. Returns whether that could be done.
    fn follow(&mut self) -> bool {
        if self.changed().next().is_none() || self.pending.iter().any(|pending| pending.1 == Extent::Whole) {
            return self.pending.is_empty();
        }
        let (grid, network) = (&self.grid, Arc::make_mut(&mut self.network));
        let of = |extent: Extent| self.pending.iter().filter(move |it| it.1 == extent).map(|it| it.0);
        network.follow_powers(grid, &self.powers)
            && of(Extent::Tap).all(|element| network.follow_taps(grid, element))
            && of(Extent::SetPoint).all(|element| network.follow_set_point(grid, element))
            && (of(Extent::SetPoint).next().is_none() || network.set_points_agree())
    }

    fn rebuild(&mut self) -> Result<Extent, Vec<CaseError>> {
        let mut changed: Vec<_> = self.changed().collect();
        changed.sort_unstable();
        changed.dedup();
        // If this fails, the network is part old and part new, and must be rebuilt the next time too.
        self.powers.clear();
        self.pending = changed.iter().map(|&element| (element, Extent::Whole)).collect();
        (self.network, self.meters) = (Arc::new(self.network.rebuild(&self.grid, &changed)?), Arc::default());
        self.outage = None;
        Ok(Extent::Whole)
    }
}
