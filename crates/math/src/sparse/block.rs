//! The dense arithmetic inside a sparse matrix.

use std::ops::{Add, Index, IndexMut};

use super::Kernel;
use crate::{Complex, ONE, ZERO};

/// A square dense block.
pub trait Block: Copy {
    /// What the block multiplies.
    type Vector: Copy;
    /// The block of zeros.
    const ZERO: Self;

    /// `self·other`.
    fn times(&self, kernel: impl Kernel, other: &Self) -> Self;
    /// `self ← self − a·b`.
    fn subtract_product(&mut self, kernel: impl Kernel, a: &Self, b: &Self);
    /// `self·x`.
    fn apply(&self, kernel: impl Kernel, x: &Self::Vector) -> Self::Vector;
    /// `y ← y − self·x`.
    fn subtract_applied(&self, kernel: impl Kernel, x: &Self::Vector, y: &mut Self::Vector);
    /// Inverts in place, pivoting by rows. A pivot that has vanished against its row, in the block
    /// or in its `neighbour`, is replaced by a small one, and the answer is `false`.
    fn invert(&mut self, neighbour: &Self) -> bool;
}

/// A pivot this far below its row is round-off.
pub(crate) const VANISHED: f64 = 1e-14;
/// Its replacement, relative to the row: the square root of the precision balances the error of
/// the change against the growth that it causes.
pub(crate) const REPLACEMENT: f64 = 1e-8;

/// The reciprocal of a pivot, or of its replacement, and whether the pivot was sound.
#[inline]
fn reciprocal(pivot: Complex, row_scale: f64) -> (Complex, bool) {
    if pivot.l1_norm() > VANISHED * row_scale {
        (pivot.inv(), true)
    } else if row_scale > 0.0 {
        (ONE / (REPLACEMENT * row_scale), false)
    } else {
        (ONE, false)
    }
}

impl Block for Complex {
    type Vector = Complex;
    const ZERO: Self = ZERO;

    #[inline(always)]
    fn times(&self, _: impl Kernel, other: &Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn subtract_product(&mut self, _: impl Kernel, a: &Self, b: &Self) {
        *self -= a * b;
    }

    #[inline(always)]
    fn apply(&self, _: impl Kernel, x: &Complex) -> Complex {
        self * x
    }

    #[inline(always)]
    fn subtract_applied(&self, _: impl Kernel, x: &Complex, y: &mut Complex) {
        *y -= self * x;
    }

    #[inline(always)]
    fn invert(&mut self, neighbour: &Self) -> bool {
        let sound;
        (*self, sound) = reciprocal(*self, self.l1_norm().max(neighbour.l1_norm()));
        sound
    }
}

/// A 3×3 complex block, indexed by `(row, column)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Block3 {
    /// By columns, so that a product is a sum of whole columns, each times one number.
    columns: [[Complex; 3]; 3],
}

impl Block3 {
    /// The block with these entries.
    #[inline(always)]
    pub fn from_fn(entry: impl Fn(usize, usize) -> Complex) -> Self {
        let column = |j| [entry(0, j), entry(1, j), entry(2, j)];
        Self { columns: [column(0), column(1), column(2)] }
    }

    /// One row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> [Complex; 3] {
        [self[(row, 0)], self[(row, 1)], self[(row, 2)]]
    }
}

impl Add for Block3 {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|i, j| self[(i, j)] + other[(i, j)])
    }
}

impl Index<(usize, usize)> for Block3 {
    type Output = Complex;

    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &Complex {
        &self.columns[column][row]
    }
}

impl IndexMut<(usize, usize)> for Block3 {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Complex {
        &mut self.columns[column][row]
    }
}

impl Block for Block3 {
    type Vector = [Complex; 3];
    const ZERO: Self = Self { columns: [[ZERO; 3]; 3] };

    #[inline(always)]
    fn times(&self, kernel: impl Kernel, other: &Self) -> Self {
        let [a, b, c] = &other.columns;
        Self { columns: [self.apply(kernel, a), self.apply(kernel, b), self.apply(kernel, c)] }
    }

    #[inline(always)]
    fn subtract_product(&mut self, kernel: impl Kernel, a: &Self, b: &Self) {
        for column in 0..3 {
            a.subtract_applied(kernel, &b.columns[column], &mut self.columns[column]);
        }
    }

    #[inline(always)]
    fn apply(&self, kernel: impl Kernel, x: &[Complex; 3]) -> [Complex; 3] {
        let mut y = [ZERO; 3];
        self.subtract_applied(kernel, x, &mut y);
        [-y[0], -y[1], -y[2]]
    }

    #[inline(always)]
    fn subtract_applied(&self, kernel: impl Kernel, x: &[Complex; 3], y: &mut [Complex; 3]) {
        kernel.subtract_columns(&self.columns, x, y);
    }

    #[inline(always)]
    fn invert(&mut self, neighbour: &Self) -> bool {
        let mut scales = [0.0_f64; 3];
        for j in 0..3 {
            for i in 0..3 {
                for size in [self[(i, j)].l1_norm(), neighbour[(i, j)].l1_norm()] {
                    scales[i] = if size > scales[i] { size } else { scales[i] };
                }
            }
        }
        self.invert_by_cofactors(scales) || self.invert_by_pivoting(scales)
    }
}

impl Block3 {
    /// The quick way, with one division and no branch. It declines a block whose determinant has lost
    /// more than two digits against the `scales` of its rows.
    #[inline(always)]
    fn invert_by_cofactors(&mut self, scales: [f64; 3]) -> bool {
        let cross = |p: [Complex; 3], q: [Complex; 3]| {
            [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]]
        };
        let [a, b, c] = [self.row(0), self.row(1), self.row(2)];
        let cofactors = [cross(b, c), cross(c, a), cross(a, b)];
        let determinant = a[0] * cofactors[0][0] + a[1] * cofactors[0][1] + a[2] * cofactors[0][2];
        let square = determinant.norm_sqr();
        let sound = determinant.l1_norm() > 0.01 * scales[0] * scales[1] * scales[2] && square.is_normal();
        if sound {
            let scale = determinant.conj() * square.recip();
            *self = Self::from_fn(|row, column| cofactors[column][row] * scale);
        }
        sound
    }

    /// Gauss-Jordan elimination, which replaces a pivot that has vanished.
    fn invert_by_pivoting(&mut self, mut scales: [f64; 3]) -> bool {
        let mut a = [self.row(0), self.row(1), self.row(2)];
        let mut b = [[ONE, ZERO, ZERO], [ZERO, ONE, ZERO], [ZERO, ZERO, ONE]];
        let mut all_sound = true;
        for k in 0..3 {
            for i in k + 1..3 {
                // Rows are compared at their own scales, since a neutral's may be far from a phase's.
                if a[i][k].l1_norm() * scales[k] > a[k][k].l1_norm() * scales[i] {
                    a.swap(i, k);
                    b.swap(i, k);
                    scales.swap(i, k);
                }
            }
            let (scale, sound) = reciprocal(a[k][k], scales[k]);
            all_sound &= sound;
            for j in 0..3 {
                a[k][j] *= scale;
                b[k][j] *= scale;
            }
            for i in [(k + 1) % 3, (k + 2) % 3] {
                let factor = a[i][k];
                for j in 0..3 {
                    a[i][j] -= factor * a[k][j];
                    b[i][j] -= factor * b[k][j];
                }
            }
        }
        *self = Self::from_fn(|row, column| b[row][column]);
        all_sound
    }
}
