//! When the factors are found anew: within a solve, and from one step of a series to the next.

use trifase_math::{lanes::Reals, sparse::run, vectorised};

use super::{
    first,
    slopes::{Factorise, Step},
    state::{Problem, State},
};

/// The slopes are found anew once the steps since then add up to this share of the longest step.
const STALE: f64 = 0.02;
/// The other two sequences are factorised anew once the stars have changed by this share.
const STALE_STARS: f64 = 0.1;

/// How far the state has moved from the one that the factors are of.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ageing {
    drift: f64,
    change_of_stars: f64,
    /// Whether the slopes are those that the last solve has ended with. They then serve the first step whatever their
    /// age, so that the next ones are found near the new solution.
    is_inherited: bool,
    pub factorisations: usize,
    /// A node at which the zero or the negative sequence is singular.
    pub singular_at: Option<usize>,
}

impl Ageing {
    /// With no factors yet.
    pub const NEW: Self = Self {
        drift: f64::INFINITY,
        change_of_stars: f64::INFINITY,
        is_inherited: false,
        factorisations: 0,
        singular_at: None,
    };

    /// For a solve that starts where this one has ended. The slopes serve it if it `holds_the_same` voltages, and the
    /// other factors if its loads `are_stars`.
    pub fn passed_on<const L: usize>(self, state: &State<L>, holds_the_same: bool, are_stars: bool) -> Self {
        let mut next = Self::NEW;
        if holds_the_same {
            (next.drift, next.is_inherited) = (self.drift, self.drift.is_finite());
        }
        if are_stars && self.singular_at.is_none() {
            next.change_of_stars = self.change_of_stars
                + vectorised(
                    #[inline(always)]
                    || state.change_of_stars(),
                );
        }
        next
    }

    /// The slopes do not serve the next step.
    pub fn drop_slopes(&mut self) {
        self.drift = f64::INFINITY;
    }

    /// Nor do the other factors, if the stars have changed by more than this share.
    pub fn drop_others(&mut self, share: f64) {
        if self.change_of_stars > share {
            self.change_of_stars = f64::INFINITY;
        }
    }

    /// Factorises the zero and the negative sequence, if that is due.
    pub fn renew_others<const L: usize>(&mut self, problem: &Problem<'_, L>, state: &mut State<L>) {
        if self.change_of_stars > STALE_STARS {
            let block = vectorised(
                #[inline(always)]
                || first::factorise_others(problem, state),
            );
            (self.singular_at, self.change_of_stars) = (block.map(|block| 3 * block), 0.0);
            self.factorisations += 1;
        }
    }

    /// Corrects the positive sequence of the `active` lanes, with new slopes if they are due.
    pub fn step<const L: usize>(
        &mut self,
        problem: &mut Problem<'_, L>,
        state: &mut State<L>,
        active: Reals<L>,
    ) {
        vectorised(
            #[inline(always)]
            || state.holding.measure(problem.structure, &state.voltages),
        );
        if !std::mem::take(&mut self.is_inherited) && self.drift > STALE {
            run(Factorise(problem, state));
            (self.drift, self.factorisations) = (0.0, self.factorisations + 1);
        }
        self.drift += (run(Step(problem, state, active)) * active).0.into_iter().fold(0.0, f64::max);
    }
}
