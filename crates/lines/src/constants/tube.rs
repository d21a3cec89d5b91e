//! Schelkunoff's surface impedances of a uniform tube.
//!
//! With radii `a < b`, resistivity `ρ`, `m² = jωμ/ρ` and `D = I₁(mb)·K₁(ma) − I₁(ma)·K₁(mb)`:
//!
//! ```text
//! inner    = ρm / (2πaD) · [I₀(ma)·K₁(mb) + K₀(ma)·I₁(mb)]
//! outer    = ρm / (2πbD) · [I₀(mb)·K₁(ma) + K₀(mb)·I₁(ma)]
//! transfer = ρ / (2πabD)
//! ```

use std::f64::consts::PI;

use complex_bessel::{besseli_scaled, besselk_scaled};
use trifase_math::{Complex, ZERO};

use super::vacuum::MU0;

/// In Ω/km.
#[derive(Clone, Copy, Debug)]
pub(super) struct Surfaces {
    /// With the current returning inside the tube.
    pub inner: Complex,
    /// With the current returning outside.
    pub outer: Complex,
    /// The field on one surface from a current on the other.
    pub transfer: Complex,
}

/// For radii in metres. With `a = 0` it is a solid wire, which has only an outer surface.
pub(super) fn surfaces(
    a: f64,
    b: f64,
    r_dc_ohm_per_km: f64,
    permeability: f64,
    omega: f64,
) -> Option<Surfaces> {
    let rho = r_dc_ohm_per_km * PI * (b * b - a * a);
    let m = Complex::new(0.0, omega * MU0 * permeability / rho).sqrt();
    // The scaled functions are I(z)·exp(−Re z) and K(z)·exp(z), which stay finite in thick walls.
    let i = |order: f64, radius: f64| besseli_scaled(order, m * radius).ok();
    let k = |order: f64, radius: f64| besselk_scaled(order, m * radius).ok();
    let surface = |radius: f64| rho * m / (2.0 * PI * radius);
    if a == 0.0 {
        return Some(Surfaces { inner: ZERO, outer: surface(b) * i(0.0, b)? / i(1.0, b)?, transfer: ZERO });
    }
    // Each product is divided by the scale of I(mb)·K(ma), which leaves `small` on I(ma)·K(mb).
    let small = ((m + m.re) * (a - b)).exp();
    let d = i(1.0, b)? * k(1.0, a)? - small * i(1.0, a)? * k(1.0, b)?;
    Some(Surfaces {
        inner: surface(a) * (small * i(0.0, a)? * k(1.0, b)? + k(0.0, a)? * i(1.0, b)?) / d,
        outer: surface(b) * (i(0.0, b)? * k(1.0, a)? + small * k(0.0, b)? * i(1.0, a)?) / d,
        transfer: rho * (m * a - m.re * b).exp() / (2.0 * PI * a * b * d),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn at_low_frequency_every_surface_has_the_dc_resistance() {
        let tube = surfaces(0.02, 0.03, 0.05, 1.0, 1e-3).unwrap();
        for z in [tube.inner, tube.outer, tube.transfer] {
            assert!((z.re / 0.05 - 1.0).abs() < 1e-9, "{z}");
        }
    }

    #[test]
    fn a_thick_magnetic_wall_conducts_in_one_skin_depth() {
        let (a, b, r_dc, mu, omega) = (0.5, 1.0, 1e-5, 5000.0, 314.0);
        let tube = surfaces(a, b, r_dc, mu, omega).unwrap();
        let rho = r_dc * PI * (b * b - a * a);
        let skin = (omega * MU0 * mu * rho / 2.0).sqrt() / (2.0 * PI * b);
        assert!((tube.outer - Complex::new(skin, skin)).norm() < 1e-3 * skin, "{tube:?}");
        assert!(tube.transfer.norm() < 1e-100);
    }
}
