//! Numeric factorisation and triangular solves.

use super::{
    Block, Symbolic,
    kernel::{self, Job, Kernel},
    symbolic::Place,
};

/// `A = L·U` in the order of a [`Symbolic`]. `L` has a unit diagonal, and the diagonal of `U` is
/// kept inverted.
///
/// Pivoting stays inside the diagonal blocks. Where that is not enough, a pivot is replaced by a
/// small one, and the factors are those of a nearby matrix: a caller must check its residual.
#[derive(Clone, Debug)]
pub struct Factors<B> {
    diagonal: Vec<B>,
    lower: Vec<B>,
    upper: Vec<B>,
}

impl<B: Block> Factors<B> {
    /// Room for the factors. Nothing allocates after this.
    pub fn new(symbolic: &Symbolic) -> Self {
        Self {
            diagonal: vec![B::ZERO; symbolic.order.len()],
            lower: vec![B::ZERO; symbolic.later.len()],
            upper: vec![B::ZERO; symbolic.later.len()],
        }
    }

    /// Factorises the matrix with these `values`. Returns the first block row whose pivot had to be
    /// replaced, if any.
    pub fn factorise(&mut self, symbolic: &Symbolic, values: &[B]) -> Option<usize> {
        kernel::run(Factorise(self, symbolic, values))
    }

    /// `x ← A⁻¹·x`.
    pub fn solve(&self, symbolic: &Symbolic, x: &mut [B::Vector]) {
        kernel::run(Solve(self, symbolic, x));
    }
}

struct Factorise<'a, B>(&'a mut Factors<B>, &'a Symbolic, &'a [B]);

impl<B: Block> Job for Factorise<'_, B> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> Option<usize> {
        let Self(Factors { diagonal, lower, upper }, symbolic, values) = self;
        lower.fill(B::ZERO);
        upper.fill(B::ZERO);
        for (place, value) in symbolic.places.iter().zip(values) {
            match *place {
                Place::Diagonal(k) => diagonal[k as usize] = *value,
                Place::Lower(p) => lower[p as usize] = *value,
                Place::Upper(p) => upper[p as usize] = *value,
            }
        }

        let mut replaced = None;
        for (k, &row) in symbolic.order.iter().enumerate() {
            let entries = symbolic.entries(k);
            let (done, upper_rest) = upper.split_at_mut(entries.end);
            let u = &done[entries.start..];
            let (done, lower_rest) = lower.split_at_mut(entries.end);
            let l = &mut done[entries.start..];

            if !diagonal[k].invert(u.first().unwrap_or(&B::ZERO)) {
                replaced.get_or_insert(row);
            }
            for l in &mut *l {
                *l = l.times(kernel, &diagonal[k]);
            }

            let steps = &symbolic.later[entries.clone()];
            for (a, &i) in steps.iter().enumerate() {
                diagonal[i as usize].subtract_product(kernel, &l[a], &u[a]);
                // The steps after i in this list are all in the list of i, in the same order.
                let mut target = symbolic.entries(i as usize).start;
                for b in a + 1..steps.len() {
                    while symbolic.later[target] != steps[b] {
                        target += 1;
                    }
                    upper_rest[target - entries.end].subtract_product(kernel, &l[a], &u[b]);
                    lower_rest[target - entries.end].subtract_product(kernel, &l[b], &u[a]);
                }
            }
        }
        replaced
    }
}

struct Solve<'a, B: Block>(&'a Factors<B>, &'a Symbolic, &'a mut [B::Vector]);

impl<B: Block> Job for Solve<'_, B> {
    type Output = ();

    #[inline(always)]
    fn with(self, kernel: impl Kernel) {
        let Self(Factors { diagonal, lower, upper }, symbolic, x) = self;
        for (k, &row) in symbolic.order.iter().enumerate() {
            let (entries, known) = (symbolic.entries(k), x[row]);
            for (l, &i) in lower[entries.clone()].iter().zip(&symbolic.later_rows[entries]) {
                l.subtract_applied(kernel, &known, &mut x[i as usize]);
            }
        }
        for (k, &row) in symbolic.order.iter().enumerate().rev() {
            let (entries, mut sum) = (symbolic.entries(k), x[row]);
            for (u, &j) in upper[entries.clone()].iter().zip(&symbolic.later_rows[entries]) {
                u.subtract_applied(kernel, &x[j as usize], &mut sum);
            }
            x[row] = diagonal[k].apply(kernel, &sum);
        }
    }
}
