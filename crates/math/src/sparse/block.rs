//! The dense arithmetic inside a sparse matrix.

use crate::{Complex, ONE, ZERO};

/// A square dense block.
pub trait Block: Copy {
    /// What the block multiplies.
    type Vector: Copy;
    /// The block of zeros.
    const ZERO: Self;

    /// `self·other`.
    fn times(&self, other: &Self) -> Self;
    /// `self ← self − a·b`.
    fn subtract_product(&mut self, a: &Self, b: &Self);
    /// `self·x`.
    fn apply(&self, x: &Self::Vector) -> Self::Vector;
    /// `y ← y − self·x`.
    fn subtract_applied(&self, x: &Self::Vector, y: &mut Self::Vector);
    /// Inverts in place, pivoting by rows. A pivot that has vanished against its row, in the block
    /// or in its `neighbour`, is replaced by a small one, and the answer is `false`.
    fn invert(&mut self, neighbour: &Self) -> bool;
}

/// A pivot this far below its row is round-off.
const VANISHED: f64 = 1e-14;
/// Its replacement, relative to the row: the square root of the precision balances the error of
/// the change against the growth that it causes.
const REPLACEMENT: f64 = 1e-8;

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

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn subtract_product(&mut self, a: &Self, b: &Self) {
        *self -= a * b;
    }

    fn apply(&self, x: &Complex) -> Complex {
        self * x
    }

    fn subtract_applied(&self, x: &Complex, y: &mut Complex) {
        *y -= self * x;
    }

    fn invert(&mut self, neighbour: &Self) -> bool {
        let sound;
        (*self, sound) = reciprocal(*self, self.l1_norm().max(neighbour.l1_norm()));
        sound
    }
}

/// A 3×3 complex block, by rows.
pub type Block3 = [[Complex; 3]; 3];

impl Block for Block3 {
    type Vector = [Complex; 3];
    const ZERO: Self = [[ZERO; 3]; 3];

    #[inline]
    fn times(&self, b: &Self) -> Self {
        let mut product = Self::ZERO;
        for (row, a) in product.iter_mut().zip(self) {
            for j in 0..3 {
                row[j] = a[0] * b[0][j] + a[1] * b[1][j] + a[2] * b[2][j];
            }
        }
        product
    }

    #[inline]
    fn subtract_product(&mut self, a: &Self, b: &Self) {
        let product = a.times(b);
        for (x, p) in self.as_flattened_mut().iter_mut().zip(product.as_flattened()) {
            *x -= p;
        }
    }

    #[inline]
    fn apply(&self, x: &[Complex; 3]) -> [Complex; 3] {
        let dot = |row: &[Complex; 3]| row[0] * x[0] + row[1] * x[1] + row[2] * x[2];
        [dot(&self[0]), dot(&self[1]), dot(&self[2])]
    }

    #[inline]
    fn subtract_applied(&self, x: &[Complex; 3], y: &mut [Complex; 3]) {
        let product = self.apply(x);
        for i in 0..3 {
            y[i] -= product[i];
        }
    }

    #[inline]
    fn invert(&mut self, neighbour: &Self) -> bool {
        let mut a = *self;
        let mut scales = [0.0_f64; 3];
        for i in 0..3 {
            for x in a[i].iter().chain(&neighbour[i]) {
                scales[i] = scales[i].max(x.l1_norm());
            }
        }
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
        *self = b;
        all_sound
    }
}
