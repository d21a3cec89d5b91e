//! Symmetrical components, in the order zero, positive, negative.
//!
//! Phase b lags phase a by 120° in the positive sequence, and the transform keeps amplitudes:
//! a balanced set of 1 V has a positive-sequence component of 1 V.

use crate::{Complex, Matrix, ONE, SQRT_3};

/// The operator `α = 1∠120°`.
pub const ALPHA: Complex = Complex::new(-0.5, SQRT_3 / 2.0);
/// `α² = 1∠−120°`.
pub const ALPHA2: Complex = Complex::new(-0.5, -SQRT_3 / 2.0);

/// Phases a, b and c of a unit set in each sequence.
pub const SETS: [[Complex; 3]; 3] = [[ONE; 3], [ONE, ALPHA2, ALPHA], [ONE, ALPHA, ALPHA2]];

/// The sequence components of three phase values.
#[inline]
pub fn components([a, b, c]: [Complex; 3]) -> [Complex; 3] {
    const THIRD: f64 = 1.0 / 3.0;
    // `α·b + α²·c` and `α²·b + α·c` differ only in the sign of their second part.
    let (shared, turned) = (a - (b + c) * 0.5, Complex::new(c.im - b.im, b.re - c.re) * ALPHA.im);
    [(a + b + c) * THIRD, (shared + turned) * THIRD, (shared - turned) * THIRD]
}

/// The three phases, from their zero-, positive- and negative-sequence components.
#[inline(always)]
pub fn phases([zero, positive, negative]: [Complex; 3]) -> [Complex; 3] {
    let (both, apart) = (positive + negative, (positive - negative) * (SQRT_3 / 2.0));
    let (shared, turned) = (zero - both * 0.5, Complex::new(apart.im, -apart.re));
    [zero + both, shared + turned, shared - turned]
}

/// The phase matrix of a symmetrical device, from its zero, positive and negative terms.
pub fn symmetrical(terms: [Complex; 3]) -> Matrix {
    multiport(1, |sequence, _, _| terms[sequence])
}

/// The phase matrix of a symmetrical device with several three-phase ports.
///
/// `term(sequence, i, j)` is entry `(i, j)` of that sequence's network. Port `i` takes rows
/// `3i` to `3i + 2`.
pub fn multiport(ports: usize, term: impl Fn(usize, usize, usize) -> Complex) -> Matrix {
    let mut phase = Matrix::zeros((3 * ports, 3 * ports));
    for i in 0..ports {
        for j in 0..ports {
            // Each block is circulant: an entry depends on the distance between its phases alone.
            let [zero, positive, negative] = [0, 1, 2].map(|sequence| term(sequence, i, j));
            let by_distance = components([zero, positive, negative]);
            for p in 0..3 {
                for q in 0..3 {
                    phase[[3 * i + p, 3 * j + q]] = by_distance[(q + 3 - p) % 3];
                }
            }
        }
    }
    phase
}

/// The sequence matrix `F·M·F⁻¹` of the 3×3 block of `phase` that starts at `(row, column)`.
pub fn matrix_of(phase: &Matrix, row: usize, column: usize) -> [[Complex; 3]; 3] {
    let columns = SETS.map(|set| {
        components([0, 1, 2].map(|p| (0..3).map(|q| phase[[row + p, column + q]] * set[q]).sum()))
    });
    [0, 1, 2].map(|i| [0, 1, 2].map(|j| columns[j][i]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::turn;

    #[test]
    fn a_set_in_which_b_lags_is_positive_sequence() {
        let [zero, positive, negative] = components([turn(20.0), turn(-100.0), turn(140.0)]);
        assert!(zero.norm() + negative.norm() + (positive - turn(20.0)).norm() < 1e-15);
    }

    #[test]
    fn a_symmetrical_device_scales_each_sequence_by_its_own_term() {
        let terms = [Complex::new(1.0, 2.0), Complex::new(-3.0, 0.5), Complex::new(0.2, 7.0)];
        let sequence = matrix_of(&symmetrical(terms), 0, 0);
        for i in 0..3 {
            for j in 0..3 {
                let expected = if i == j { terms[i] } else { crate::ZERO };
                assert!((sequence[i][j] - expected).norm() < 1e-14, "({i}, {j})");
            }
        }
    }
}
