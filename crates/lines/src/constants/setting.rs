//! What the formulas of one line type share.

use std::f64::consts::PI;

use trifase_case::{CaseError, CaseErrorKind, Subject, grid::Conductor};
use trifase_math::{Complex, Matrix, dense};

use super::{earth::Earth, tube, vacuum::MU0};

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

    /// A conductor with the resistance and the GMR that its skin effect gives it at this frequency.
    ///
    /// A solid wire has the internal reactance `ωμ₀μ/8π` at low frequency, so its GMR gives `μ = 4·ln(r/GMR)`.
    pub fn at_frequency(&self, conductor: Conductor) -> Conductor {
        let Conductor { radius_m, gmr_m, r_ohm_per_km, .. } = conductor;
        if !(conductor.has_skin_effect && gmr_m < radius_m && r_ohm_per_km > 0.0) {
            return conductor;
        }
        let solid = tube::surfaces(0.0, radius_m, r_ohm_per_km, 4.0 * (radius_m / gmr_m).ln(), self.omega);
        solid.map(|solid| solid.outer).filter(|z| z.is_finite()).map_or(conductor, |z| Conductor {
            r_ohm_per_km: z.re,
            gmr_m: radius_m * (-z.im * 2.0 * PI / (self.omega * MU0)).exp(),
            ..conductor
        })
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
