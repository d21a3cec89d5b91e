//! The solution of the equations of a uniform multiconductor line.

use crate::{Complex, Matrix, dense};

/// Beyond this size of `Γ²`, the terms of the series cancel each other's digits.
const SERIES_UP_TO: f64 = 100.0;
/// A line is halved until it is within that, at most so many times.
const MOST_HALVINGS: usize = 7;
/// Where one wave decays by more than this, round-off hides the others.
const MOST_DECAY: f64 = 1e7;

/// The series and each shunt admittance of the π that solves the line equations, from the whole impedance and
/// admittance. `None` if the line is too long for that, electrically.
///
/// With `Γ² = Z·Y`, its series impedance is `S·Z` and each shunt is `(S·Z)⁻¹·C·Z·Y`, where `S = sinh Γ / Γ` and
/// `C = (cosh Γ − 1) / Γ²` are power series in `Γ²`. At twice the length they are `S·cosh Γ` and `S²/2`.
pub fn exact_pi(z: &Matrix, y: &Matrix) -> Option<(Matrix, Matrix)> {
    let (n, mut gamma2) = (z.nrows(), dense::product(z, y));
    let row_sums = gamma2.rows().into_iter().map(|row| row.iter().map(|x| x.norm()).sum::<f64>());
    let size = row_sums.max_by(f64::total_cmp)?;
    let halvings = (0..=MOST_HALVINGS).find(|&times| size <= SERIES_UP_TO * (1 << (2 * times)) as f64)?;
    gamma2 /= Complex::from((1 << (2 * halvings)) as f64);

    let (mut s, mut c, mut term) = (Matrix::zeros((n, n)), Matrix::zeros((n, n)), Matrix::eye(n));
    let mut odd = 1.0;
    while dense::largest(&term) > 1e-18 {
        s += &term;
        c.scaled_add((1.0 / (odd + 1.0)).into(), &term);
        term = dense::product(&term, &gamma2) / Complex::from((odd + 1.0) * (odd + 2.0));
        odd += 2.0;
    }
    for _ in 0..halvings {
        let cosh = dense::product(&c, &gamma2) + Matrix::eye(n);
        (c, s) = (dense::product(&s, &s) / Complex::from(2.0), dense::product(&s, &cosh));
        gamma2 *= Complex::from(4.0);
    }
    let series = dense::inverse(&dense::product(&s, z)).filter(|_| dense::largest(&s) < MOST_DECAY)?;
    let shunt = dense::product(&series, &dense::product(&c, &gamma2));
    Some((series, shunt))
}
