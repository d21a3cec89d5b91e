//! The π circuit of one span.

use std::sync::Arc;

use trifase_case::grid::PiModel;
use trifase_math::{Complex, Matrix, dense};

use crate::Constants;

/// A multiconductor π, in siemens.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub constants: Arc<Constants>,
    pub length_km: f64,
    pub series: Matrix,
    /// The admittance at each of its two ends.
    pub shunt: Matrix,
}

impl Cell {
    /// `None` if the length is too great, electrically, for the exact model.
    pub fn new(constants: &Arc<Constants>, length_km: f64, model: PiModel) -> Option<Self> {
        let length = Complex::from(length_km);
        let (z, y) = (&constants.z * length, &constants.y * length);
        let (series, shunt) = match model {
            PiModel::Exact => exact(&z, &y)?,
            PiModel::Nominal => (dense::inverse(&z)?, y * Complex::from(0.5)),
        };
        Some(Self { constants: Arc::clone(constants), length_km, series, shunt })
    }

    /// Its conductors at the sending end, then at the receiving end.
    pub fn admittance(&self) -> Matrix {
        dense::pi_circuit(&self.series, &self.shunt)
    }
}

/// The π that solves the line equations. With `Γ² = Z·Y`, its series impedance is `S·Z` and each
/// shunt is `(S·Z)⁻¹·C·Z·Y`, where `S = sinh Γ / Γ` and `C = (cosh Γ − 1) / Γ²` are power series in `Γ²`.
fn exact(z: &Matrix, y: &Matrix) -> Option<(Matrix, Matrix)> {
    /// Beyond this, the terms of the series cancel each other's digits.
    const LONGEST: f64 = 100.0;
    let n = z.nrows();
    let gamma2 = dense::product(z, y);
    if gamma2.rows().into_iter().any(|row| row.iter().map(|x| x.norm()).sum::<f64>() > LONGEST) {
        return None;
    }
    let (mut s, mut c, mut term) = (Matrix::zeros((n, n)), Matrix::zeros((n, n)), Matrix::eye(n));
    let mut odd = 1.0;
    while dense::largest(&term) > 1e-18 {
        s += &term;
        c.scaled_add((1.0 / (odd + 1.0)).into(), &term);
        term = dense::product(&term, &gamma2) / Complex::from((odd + 1.0) * (odd + 2.0));
        odd += 2.0;
    }
    let series = dense::inverse(&dense::product(&s, z))?;
    let shunt = dense::product(&series, &dense::product(&c, &gamma2));
    Some((series, shunt))
}
