//! Numeric factorisation and triangular solves.

use std::ops::{Index, IndexMut};

use super::{
    Block, Symbolic,
    kernel::{self, Job, Kernel},
    order::NONE,
};

/// `A = L·U` in the order of a [`Symbolic`]. `L` has a unit diagonal, and the diagonal of `U` is
/// kept inverted.
///
/// Pivoting stays inside the diagonal blocks. Where that is not enough, a pivot is replaced by a
/// small one, and the factors are those of a nearby matrix: a caller must check its residual.
#[derive(Clone, Debug)]
pub struct Factors<B> {
    pub(super) slots: Vec<B>,
}

/// A matrix that lies in the room of its factors. It is indexed by the entries of its pattern.
pub struct Loaded<'a, B>(&'a mut Factors<B>, &'a Symbolic);

impl<B> Index<usize> for Loaded<'_, B> {
    type Output = B;

    #[inline(always)]
    fn index(&self, entry: usize) -> &B {
        &self.0.slots[self.1.slots[entry] as usize]
    }
}

impl<B> IndexMut<usize> for Loaded<'_, B> {
    #[inline(always)]
    fn index_mut(&mut self, entry: usize) -> &mut B {
        &mut self.0.slots[self.1.slots[entry] as usize]
    }
}

impl<'a, B: Block> Loaded<'a, B> {
    /// Loads other factors with what `convert` makes of each block, given its row and its column.
    pub fn converted<'b, C: Block>(
        &self,
        into: &'b mut Factors<C>,
        convert: impl Fn(usize, usize, &B) -> C,
    ) -> Loaded<'b, C>
    where
        'a: 'b,
    {
        let Self(Factors { slots }, symbolic) = self;
        let rows = || symbolic.order.iter().map(|&row| row as usize);
        let triangle = || {
            let of_step = |(k, row)| {
                symbolic.later_rows[symbolic.later.span(k)].iter().map(move |&other| (row, other as usize))
            };
            rows().enumerate().flat_map(of_step)
        };
        into.slots.clear();
        // In the order of the slots, which is that of the memory.
        let mut push = |(row, column): (usize, usize)| {
            let slot = into.slots.len();
            into.slots.push(if symbolic.entries[slot] == NONE {
                C::ZERO
            } else {
                convert(row, column, &slots[slot])
            });
        };
        rows().for_each(|row| push((row, row)));
        triangle().for_each(|(row, other)| push((other, row)));
        triangle().for_each(push);
        Loaded(into, symbolic)
    }

    /// Returns the first block row whose pivot had to be replaced, if any.
    pub fn factorise(self) -> Option<usize> {
        kernel::run(self)
    }
}

impl<B: Block> Factors<B> {
    /// Room for the factors. Nothing allocates after this.
    pub fn new(symbolic: &Symbolic) -> Self {
        Self { slots: Vec::with_capacity(symbolic.blocks()) }
    }

    /// Takes in the matrix with these `values`, to be added to and then factorised.
    pub fn load<'a>(&'a mut self, symbolic: &'a Symbolic, values: &[B]) -> Loaded<'a, B> {
        kernel::run(Load(&mut self.slots, symbolic, values));
        Loaded(self, symbolic)
    }

    /// Starts with a matrix of zeros.
    pub fn zeroed<'a>(&'a mut self, symbolic: &'a Symbolic) -> Loaded<'a, B> {
        self.slots.clear();
        self.slots.resize(symbolic.blocks(), B::ZERO);
        Loaded(self, symbolic)
    }

    /// The same for a caller that will set every entry, and so finds anything there.
    #[inline(always)]
    pub fn to_be_set<'a>(&'a mut self, symbolic: &'a Symbolic) -> Loaded<'a, B> {
        self.slots.resize(symbolic.blocks(), B::ZERO);
        symbolic.fill.iter().for_each(|&slot| self.slots[slot as usize] = B::ZERO);
        Loaded(self, symbolic)
    }

    /// Each block row with the inverse of its pivot.
    pub fn pivots<'a>(&'a self, symbolic: &'a Symbolic) -> impl Iterator<Item = (usize, &'a B)> {
        symbolic.order.iter().map(|&row| row as usize).zip(&self.slots)
    }

    /// Factorises the matrix with these `values`. Returns the first block row whose pivot had to be
    /// replaced, if any.
    pub fn factorise(&mut self, symbolic: &Symbolic, values: &[B]) -> Option<usize> {
        self.load(symbolic, values).factorise()
    }

    /// `x ← A⁻¹·x`.
    pub fn solve(&self, symbolic: &Symbolic, x: &mut [B::Vector]) {
        kernel::run(Solve(self, symbolic, x));
    }
}

struct Load<'a, B>(&'a mut Vec<B>, &'a Symbolic, &'a [B]);

impl<B: Block> Job for Load<'_, B> {
    type Output = ();

    #[inline(always)]
    fn with(self, _: impl Kernel) {
        let Self(slots, symbolic, values) = self;
        slots.clear();
        for &entry in &symbolic.entries {
            slots.push(if entry == NONE { B::ZERO } else { values[entry as usize] });
        }
    }
}

impl<B: Block> Job for Loaded<'_, B> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> Option<usize> {
        let Self(Factors { slots }, symbolic) = self;
        let (diagonal, triangles) = slots.split_at_mut(symbolic.order.len());
        let (lower, upper) = triangles.split_at_mut(symbolic.later_rows.len());
        let mut replaced = None;
        for (k, &row) in symbolic.order.iter().enumerate() {
            let entries = symbolic.later.span(k);
            let (done, upper_rest) = upper.split_at_mut(entries.end);
            let u = &done[entries.start..];
            let (done, lower_rest) = lower.split_at_mut(entries.end);
            let l = &mut done[entries.start..];

            if !diagonal[k].invert(u.first().unwrap_or(&B::ZERO)) {
                replaced.get_or_insert(row as usize);
            }
            for l in &mut *l {
                *l = l.times(kernel, &diagonal[k]);
            }

            let steps = &symbolic.later[k];
            for (a, &i) in steps.iter().enumerate() {
                diagonal[i as usize].subtract_product(kernel, &l[a], &u[a]);
                // The steps after i in this list are all in the list of i, in the same order.
                let mut target = symbolic.later.span(i as usize).start;
                for b in a + 1..steps.len() {
                    while symbolic.later.items[target] != steps[b] {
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
        let Self(Factors { slots }, symbolic, x) = self;
        let (diagonal, triangles) = slots.split_at(symbolic.order.len());
        let (lower, upper) = triangles.split_at(symbolic.later_rows.len());
        for (k, &row) in symbolic.order.iter().enumerate() {
            let (entries, known) = (symbolic.later.span(k), x[row as usize]);
            for (l, &i) in lower[entries.clone()].iter().zip(&symbolic.later_rows[entries]) {
                l.subtract_applied(kernel, &known, &mut x[i as usize]);
            }
        }
        for (k, &row) in symbolic.order.iter().enumerate().rev() {
            let (entries, mut sum) = (symbolic.later.span(k), x[row as usize]);
            for (u, &j) in upper[entries.clone()].iter().zip(&symbolic.later_rows[entries]) {
                u.subtract_applied(kernel, &x[j as usize], &mut sum);
            }
            x[row as usize] = diagonal[k].apply(kernel, &sum);
        }
    }
}
