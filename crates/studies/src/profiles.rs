//! The profiles of a case, as the changes of each step.

use trifase_case::grid::{Change, ElementRef, Grid};

/// One thread takes this many steps or rows, each from the one before. Where such a run starts depends on no
/// other run, so the results are the same on any number of threads.
pub(crate) const RUN: usize = 64;

/// The elements that follow a profile, each with its factors.
pub(crate) struct Profiles<'a>(pub Vec<(ElementRef, &'a [f64])>);

impl<'a> Profiles<'a> {
    /// `all` are the profiles of the grid's case, in their order.
    pub fn new(grid: &Grid, all: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        let all: Vec<_> = all.into_iter().collect();
        Self(grid.powered().filter_map(|it| Some((it.element, &all[it.profile?][..]))).collect())
    }

    /// The changes of a step, counted from 0.
    pub fn at(&self, step: usize) -> impl Iterator<Item = Change> {
        self.0.iter().map(move |&(element, factors)| Change::Factor(element, factors[step]))
    }
}
