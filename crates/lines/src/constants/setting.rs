//! What the formulas of one line type share.

use std::f64::consts::PI;

use trifase_case::{
    CaseError, CaseErrorKind, Subject,
    grid::{Conductor, Skin},
};
use trifase_math::{Complex, Matrix, ZERO, dense};

use super::{earth::Earth, tube, vacuum::MU0};

pub(super) struct Setting<'a> {
    pub subject: Subject<'a>,
    pub omega: f64,
    /// That over the fundamental.
    pub order: f64,
    pub earth: Earth,
}

impl Setting<'_> {
    /// The impedance `jωμ₀/2π · ln(outer/inner)` of the field between two radii, in Ω/km.
    pub fn field(&self, outer: f64, inner: f64) -> Complex {
        Complex::new(0.0, self.omega * MU0 / (2.0 * PI) * (outer / inner).ln())
    }

    /// What the skin effect of a tube adds to its resistance and its inductance at the fundamental, in Ω/km.
    /// Radii are in metres.
    pub fn skin_effect(&self, [inner, outer]: [f64; 2], r_dc_ohm_per_km: f64) -> Result<Complex, CaseError> {
        if self.order == 1.0 {
            return Ok(ZERO);
        }
        let at = |omega: f64| Some(tube::surfaces(inner, outer, r_dc_ohm_per_km, 1.0, omega)?.outer);
        let both = at(self.omega).zip(at(self.omega / self.order));
        both.map(|(here, first)| here - Complex::new(first.re, first.im * self.order))
            .ok_or_else(|| self.impossible("", "the skin effect of a conductor cannot be computed".into()))
    }

    /// The internal impedance of a bare conductor in Ω/km, less the reactance that its GMR stands for.
    ///
    /// A solid wire has the internal reactance `ωμ₀μ/8π` at low frequency, so its GMR gives `μ = 4·ln(r/GMR)`.
    pub fn metal(&self, conductor: &Conductor) -> Result<Complex, CaseError> {
        let Conductor { radius_m, gmr_m, r_ohm_per_km, .. } = *conductor;
        let with_skin = match conductor.skin {
            Some(Skin::Tube { r_dc_ohm_per_km, inner_radius_m }) => {
                Some(r_ohm_per_km + self.skin_effect([inner_radius_m, radius_m], r_dc_ohm_per_km)?)
            }
            Some(Skin::Solid) if gmr_m < radius_m && r_ohm_per_km > 0.0 => {
                let solid =
                    tube::surfaces(0.0, radius_m, r_ohm_per_km, 4.0 * (radius_m / gmr_m).ln(), self.omega);
                solid.map(|solid| solid.outer - self.field(radius_m, gmr_m)).filter(|z| z.is_finite())
            }
            Some(Skin::Solid) | None => None,
        };
        Ok(with_skin.unwrap_or(r_ohm_per_km.into()))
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
