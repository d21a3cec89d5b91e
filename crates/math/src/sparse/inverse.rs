//! The entries of an inverse that lie in the pattern of the factors, by Takahashi's recurrence.
//!
//! With `A = L·U`, the row and the column of `Z = A⁻¹` at one step need only its entries among the later steps
//! that this step touches. Those are all in the pattern, so the work is about twice that of the factorisation.

use super::{
    Block, Factors, Symbolic,
    kernel::{self, Job, Kernel},
};

impl<B: Block> Factors<B> {
    /// The blocks of `A⁻¹` at which `A` has entries, in the order of its pattern.
    pub fn sparse_inverse(&self, symbolic: &Symbolic) -> Vec<B> {
        let slots = kernel::run(Invert(self, symbolic));
        symbolic.slots.iter().map(|&slot| slots[slot as usize]).collect()
    }
}

struct Invert<'a, B>(&'a Factors<B>, &'a Symbolic);

impl<B: Block> Job for Invert<'_, B> {
    type Output = Vec<B>;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> Vec<B> {
        let Self(Factors { slots }, symbolic) = self;
        let (lower, upper) = (symbolic.order.len(), symbolic.order.len() + symbolic.later_rows.len());
        let mut z = vec![B::ZERO; slots.len()];
        let (mut column, mut row) = (Vec::new(), Vec::new());
        for k in (0..symbolic.order.len()).rev() {
            let (entries, steps) = (symbolic.later.span(k), &symbolic.later[k]);
            let (l, u) = (&slots[lower..][entries.clone()], &slots[upper..][entries.clone()]);
            for sums in [&mut column, &mut row] {
                sums.clear();
                sums.resize(steps.len(), B::ZERO);
            }
            for (a, &i) in steps.iter().enumerate() {
                column[a].subtract_product(kernel, &z[i as usize], &l[a]);
                row[a].subtract_product(kernel, &u[a], &z[i as usize]);
                let mut target = symbolic.later.span(i as usize).start;
                for b in a + 1..steps.len() {
                    while symbolic.later.items[target] != steps[b] {
                        target += 1;
                    }
                    let (above, below) = (&z[upper + target], &z[lower + target]);
                    column[a].subtract_product(kernel, above, &l[b]);
                    column[b].subtract_product(kernel, below, &l[a]);
                    row[b].subtract_product(kernel, &u[a], above);
                    row[a].subtract_product(kernel, &u[b], below);
                }
            }
            z[k] = slots[k];
            for (a, entry) in entries.enumerate() {
                let in_row = slots[k].times(kernel, &row[a]);
                z[k].subtract_product(kernel, &in_row, &l[a]);
                (z[lower + entry], z[upper + entry]) = (column[a], in_row);
            }
        }
        z
    }
}

#[test]
fn it_has_the_entries_of_the_dense_inverse_of_a_matrix_with_no_symmetry() {
    use super::{Block3, Pattern};
    use crate::{Complex, Matrix, dense};

    let (mut rng, size) = (fastrand::Rng::with_seed(3), 25);
    let pattern = Pattern::new(size, (0..60).map(|_| (rng.usize(..size), rng.usize(..size))));
    let whole = Matrix::from_shape_fn((3 * size, 3 * size), |(i, j)| match pattern.find(i / 3, j / 3) {
        Some(_) => Complex::new(rng.f64() + 9.0 * f64::from(i == j), rng.f64() - 0.5),
        None => crate::ZERO,
    });
    let blocks = |matrix: &Matrix| -> Vec<Block3> {
        let at =
            (0..size).flat_map(|row| pattern.columns(row).iter().map(move |&column| (row, column as usize)));
        at.map(|(row, column)| Block3::from_fn(|i, j| matrix[[3 * row + i, 3 * column + j]])).collect()
    };
    let symbolic = Symbolic::new(&pattern);
    let mut factors = Factors::new(&symbolic);
    factors.factorise(&symbolic, &blocks(&whole));
    for (found, expected) in
        factors.sparse_inverse(&symbolic).iter().zip(blocks(&dense::inverse(&whole).unwrap()))
    {
        assert!((0..9).all(|k| (found[(k / 3, k % 3)] - expected[(k / 3, k % 3)]).norm() < 1e-14));
    }
}
