//! The π circuit of one span.

use std::sync::Arc;

use trifase_case::grid::PiModel;
use trifase_math::{Complex, Matrix, dense, exact_pi};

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
            PiModel::Exact => exact_pi(&z, &y)?,
            PiModel::Nominal => (dense::inverse(&z)?, y * Complex::from(0.5)),
        };
        Some(Self { constants: Arc::clone(constants), length_km, series, shunt })
    }

    /// Its conductors at the sending end, then at the receiving end.
    pub fn admittance(&self) -> Matrix {
        dense::pi_circuit(&self.series, &self.shunt)
    }
}
