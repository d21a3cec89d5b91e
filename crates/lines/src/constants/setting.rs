//! What the formulas of one line type share.

use std::f64::consts::PI;

use trifase_case::{CaseError, CaseErrorKind, Subject};
use trifase_math::{Complex, Matrix, dense};

use super::{earth::Earth, vacuum::MU0};

pub(super) struct Setting<'a> {
    pub subject: Subject<'a>,
    pub omega: f64,
    pub earth: Earth,
}

impl Setting<'_> {
    /// The impedance `jωμ₀/2π · ln(outer/inner)` of the field between two radii, in Ω/km.
    pub fn field(&self, outer: f64, inner: f64) -> Complex {
        Complex::new(0.0, self.omega * MU0 / (2.0 * PI) * (outer / inner).ln())
    }

    /// The shunt admittance of conductors with these potential coefficients, in S/km.
    pub fn charging(&self, potential: &Matrix) -> Result<Matrix, CaseError> {
        let singular = || {
            self.impossible("", "its conductors lie too close for their capacitance to be computed".into())
        };
        Ok(dense::inverse(potential).ok_or_else(singular)? * Complex::new(0.0, self.omega))
    }

    pub fn impossible(&self, key: &str, message: String) -> CaseError {
        self.subject.error(CaseErrorKind::Geometry, key, message)
    }
}
