//! Small dense complex matrices: the size of one line or one transformer, never of a grid.

use ndarray::{Array2, s};

use crate::{
    Complex, ONE, ZERO,
    sparse::kernel::{self, Job, Kernel},
};

/// A dense complex matrix.
pub type Matrix = Array2<Complex>;

/// The product `a·b`. At these sizes plain loops beat a packed kernel.
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_shape_fn((a.nrows(), b.ncols()), |(i, j)| {
        (0..a.ncols()).map(|k| a[[i, k]] * b[[k, j]]).sum()
    })
}

/// The product `a·x`.
pub fn apply(a: &Matrix, x: &[Complex]) -> Vec<Complex> {
    products(a, x).collect()
}

/// The same, row by row.
#[inline]
pub fn products(a: &Matrix, x: &[Complex]) -> impl ExactSizeIterator<Item = Complex> {
    let by_rows = a.as_slice();
    (0..a.nrows()).map(move |i| of_row(a, by_rows, i, x))
}

/// One row of it.
#[inline]
pub fn row_product(a: &Matrix, row: usize, x: &[Complex]) -> Complex {
    of_row(a, a.as_slice(), row, x)
}

#[inline(always)]
fn of_row(a: &Matrix, by_rows: Option<&[Complex]>, i: usize, x: &[Complex]) -> Complex {
    match by_rows {
        Some(all) => all[i * a.ncols()..][..a.ncols()].iter().zip(x).map(|(a, x)| a * x).sum(),
        None => a.row(i).iter().zip(x).map(|(a, x)| a * x).sum(),
    }
}

/// The largest magnitude of any entry.
pub fn largest(a: &Matrix) -> f64 {
    a.iter().map(Complex::norm_sqr).fold(0.0, f64::max).sqrt()
}

/// `a⁻¹·b`, by Gauss-Jordan elimination with row pivoting. `None` if `a` is singular.
pub fn solve(a: &Matrix, b: &Matrix) -> Option<Matrix> {
    let (n, width) = (a.nrows(), a.ncols() + b.ncols());
    let mut rows = Vec::with_capacity(n * width);
    for i in 0..n {
        rows.extend(a.row(i).iter().chain(b.row(i)));
    }
    kernel::run(Eliminate { rows: &mut rows, width, pivots: n, above: true })?;
    let solution = Matrix::from_shape_fn(b.dim(), |(i, j)| rows[i * width + n + j]);
    solution.iter().all(|x| x.is_finite()).then_some(solution)
}

/// `a⁻¹`. `None` if `a` is singular.
pub fn inverse(a: &Matrix) -> Option<Matrix> {
    solve(a, &Matrix::eye(a.nrows()))
}

/// Kron reduction: the Schur complement `A − B·D⁻¹·C` of `[[A, B], [C, D]]`, where `A` is
/// `keep` rows square. `None` if `D` is singular.
///
/// On an admittance matrix it leaves the other nodes open; on an impedance matrix it holds them
/// at zero voltage.
pub fn schur(y: &Matrix, keep: usize) -> Option<Matrix> {
    let n = y.nrows();
    let drop = n - keep;
    // Rotated so that D leads: eliminating its columns leaves the complement in the last rows.
    let original = |k: usize| if k < drop { k + keep } else { k - drop };
    let mut rows = Vec::with_capacity(n * n);
    for i in 0..n {
        rows.extend((0..n).map(|j| y[[original(i), original(j)]]));
    }
    kernel::run(Eliminate { rows: &mut rows, width: n, pivots: drop, above: false })?;
    let reduced = Matrix::from_shape_fn((keep, keep), |(i, j)| rows[(drop + i) * n + drop + j]);
    reduced.iter().all(|x| x.is_finite()).then_some(reduced)
}

/// The leading `n` rows and columns.
pub fn leading(y: &Matrix, n: usize) -> Matrix {
    y.slice(s![..n, ..n]).to_owned()
}

/// Adds `part` into `whole`, its row and column `k` going to `places[k]`. `None` is earth.
pub fn stamp(whole: &mut Matrix, part: &Matrix, places: &[Option<usize>]) {
    for (i, row) in places.iter().enumerate() {
        for (j, column) in places.iter().enumerate() {
            if let (Some(row), Some(column)) = (row, column) {
                whole[[*row, *column]] += part[[i, j]];
            }
        }
    }
}

/// Adds an admittance between node `a` and node `b`, or earth if `b` is `None`.
pub fn connect(whole: &mut Matrix, a: usize, b: Option<usize>, y: Complex) {
    whole[[a, a]] += y;
    if let Some(b) = b {
        whole[[b, b]] += y;
        whole[[a, b]] -= y;
        whole[[b, a]] -= y;
    }
}

/// The admittance matrix of a multiconductor π: `series` between its ends, `shunt` at each.
pub fn pi_circuit(series: &Matrix, shunt: &Matrix) -> Matrix {
    pi_of(series.nrows(), |at| (series[at], shunt[at]))
}

/// The same for `n` conductors, from each `entry` of the series and of the shunt matrix.
#[inline]
pub fn pi_of(n: usize, entry: impl Fn([usize; 2]) -> (Complex, Complex)) -> Matrix {
    let mut y = Matrix::zeros((2 * n, 2 * n));
    for i in 0..n {
        for j in 0..n {
            let (series, shunt) = entry([i, j]);
            (y[[i, j]], y[[n + i, n + j]]) = (series + shunt, series + shunt);
            (y[[i, n + j]], y[[n + i, j]]) = (-series, -series);
        }
    }
    y
}

/// Clears the first `pivots` columns of a row-major matrix, with pivots from its first `pivots`
/// rows. The cleared columns are left unwritten.
struct Eliminate<'a> {
    rows: &'a mut [Complex],
    width: usize,
    pivots: usize,
    /// Whether the rows above each pivot are cleared too.
    above: bool,
}

impl Job for Eliminate<'_> {
    type Output = Option<()>;

    #[inline(always)]
    fn with(self, _: impl Kernel) -> Option<()> {
        /// A pivot this far below the column it came from is round-off.
        const LOST: f64 = 1e-15;
        let Self { rows, width, pivots, .. } = self;
        let size = |rows: &[Complex], i: usize, k: usize| rows[i * width + k].l1_norm();
        let scales: Vec<f64> =
            (0..pivots).map(|k| (0..pivots).map(|i| size(rows, i, k)).fold(0.0, f64::max)).collect();
        for k in 0..pivots {
            let best = (k..pivots).max_by(|&a, &b| size(rows, a, k).total_cmp(&size(rows, b, k)))?;
            let pivot = size(rows, best, k);
            if !pivot.is_finite() || pivot <= LOST * scales[k] {
                return None;
            }
            if best != k {
                (k..width).for_each(|j| rows.swap(k * width + j, best * width + j));
            }
            let (above, rest) = rows.split_at_mut(k * width);
            let (row, below) = rest.split_at_mut(width);
            let scale = ONE / row[k];
            row[k + 1..].iter_mut().for_each(|x| *x *= scale);
            for part in [if self.above { above } else { &mut [] }, below] {
                for other in part.chunks_exact_mut(width) {
                    let factor = other[k];
                    if factor != ZERO {
                        for (x, p) in other[k + 1..].iter_mut().zip(&row[k + 1..]) {
                            *x -= factor * p;
                        }
                    }
                }
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::J;

    #[test]
    fn inverse_pivots_past_a_zero_diagonal() {
        let a = array![[ZERO, 2.0 * J, ONE], [ONE, ZERO, -J], [3.0 * ONE, ONE, ZERO]];
        let identity = product(&a, &inverse(&a).unwrap());
        assert!(largest(&(identity - Matrix::eye(3))) < 1e-15);
    }

    #[test]
    fn reducing_the_middle_node_puts_two_admittances_in_series() {
        let (a, b) = (Complex::new(1.0, -4.0), Complex::new(0.5, 2.0));
        let mut y = Matrix::zeros((3, 3));
        connect(&mut y, 0, Some(2), a);
        connect(&mut y, 1, Some(2), b);
        let series = a * b / (a + b);
        let expected = array![[series, -series], [-series, series]];
        assert!(largest(&(schur(&y, 2).unwrap() - expected)) < 1e-14);
    }

    #[test]
    fn a_singular_matrix_has_no_inverse() {
        assert!(inverse(&array![[ONE, J], [J, -ONE]]).is_none());
    }
}
