//! Angles and ratios that are left out where they would be round-off.

use trifase_math::Complex;

/// A voltage below this is round-off.
pub(crate) const NEGLIGIBLE_PU: f64 = 1e-12;

/// The angle of a phasor. One that is only round-off has none to speak of, and gets 0.
pub(crate) fn angle_deg(phasor: Complex, negligible: f64) -> f64 {
    if phasor.l1_norm() > negligible { phasor.arg().to_degrees() } else { 0.0 }
}

/// `100·part/whole`, unless the whole is nothing.
pub(crate) fn percent(part: f64, whole: f64, negligible: f64) -> Option<f64> {
    (whole > negligible).then(|| 100.0 * part / whole)
}
