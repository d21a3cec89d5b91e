//! Numeric factorisation and triangular solves.

use super::{Block, Symbolic, symbolic::Place};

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
        let Self { diagonal, lower, upper } = self;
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
            l.iter_mut().for_each(|l| *l = l.times(&diagonal[k]));

            let steps = &symbolic.later[entries.clone()];
            for (a, &i) in steps.iter().enumerate() {
                diagonal[i as usize].subtract_product(&l[a], &u[a]);
                // The steps after i in this list are all in the list of i, in the same order.
                let mut target = symbolic.entries(i as usize).start;
                for b in a + 1..steps.len() {
                    while symbolic.later[target] != steps[b] {
                        target += 1;
                    }
                    upper_rest[target - entries.end].subtract_product(&l[a], &u[b]);
                    lower_rest[target - entries.end].subtract_product(&l[b], &u[a]);
                }
            }
        }
        replaced
    }

    /// `x ← A⁻¹·x`.
    pub fn solve(&self, symbolic: &Symbolic, x: &mut [B::Vector]) {
        for (k, &row) in symbolic.order.iter().enumerate() {
            let (entries, known) = (symbolic.entries(k), x[row]);
            for (l, &i) in self.lower[entries.clone()].iter().zip(&symbolic.later_rows[entries]) {
                l.subtract_applied(&known, &mut x[i as usize]);
            }
        }
        for (k, &row) in symbolic.order.iter().enumerate().rev() {
            let (entries, mut sum) = (symbolic.entries(k), x[row]);
            for (u, &j) in self.upper[entries.clone()].iter().zip(&symbolic.later_rows[entries]) {
                u.subtract_applied(&x[j as usize], &mut sum);
            }
            x[row] = self.diagonal[k].apply(&sum);
        }
    }
}
