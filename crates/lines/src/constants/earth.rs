//! The impedance of the return through a uniform soil.
//!
//! With `k = jωμ₀/2π`, `m² = jωμ₀/ρ` and `s = √(u² + m²)`, for two conductors a distance `d` apart,
//! `x` apart horizontally, with heights or depths that add up to `H`, and `D = √(x² + H²)`:
//!
//! ```text
//! Carson      Z = k·[ln(D/d)          + 2∫ exp(−H·u)·cos(x·u) / (u + s) du]
//! Pollaczek   Z = k·[K₀(md) − K₀(mD)  + 2∫ exp(−H·s)·cos(x·u) / (u + s) du]
//! Carson-Clem Z = ωμ₀/8 + k·ln(Dₑ/d),   Dₑ = 2·exp(½ − γ) / |m|
//! Deri        Z = k·ln(√(x² + (H + 2/m)²) / d)
//! ```

use std::f64::consts::{EULER_GAMMA, PI};

use trifase_case::grid::EarthModel;
use trifase_math::{Complex, ZERO, integrate};

use super::vacuum::{EPSILON0, MU0};

/// Two conductors, or one with itself, in metres.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    /// Between their axes; for one conductor, its radius.
    pub distance: f64,
    pub horizontal: f64,
    /// The sum of their heights, or of their depths.
    pub vertical_sum: f64,
}

impl Pair {
    /// Maxwell's potential coefficient above the ground, in km/F.
    pub fn potential(self) -> f64 {
        (self.horizontal.hypot(self.vertical_sum) / self.distance).ln() / (2.0 * PI * EPSILON0)
    }
}

pub(super) struct Earth {
    model: EarthModel,
    /// In Ω/km.
    k: Complex,
    /// In 1/m.
    m: Complex,
}

impl Earth {
    pub fn new(model: EarthModel, omega: f64, soil_ohm_m: f64) -> Self {
        let m = Complex::new(0.0, omega * MU0 * 1e-3 / soil_ohm_m).sqrt();
        Self { model, k: Complex::new(0.0, omega * MU0 / (2.0 * PI)), m }
    }

    /// The impedance outside conductors above the ground, in Ω/km.
    pub fn overhead(&self, pair: Pair) -> Complex {
        if let Some(z) = self.closed_form(pair) {
            return z;
        }
        // The integral has no end on the surface, where its value is all but that of a little above.
        let pair =
            Pair { vertical_sum: pair.vertical_sum.max(1e-3 * (pair.horizontal + pair.distance)), ..pair };
        let image = pair.horizontal.hypot(pair.vertical_sum);
        self.k * ((image / pair.distance).ln() + 2.0 * self.integral(pair, |u, _| u.into()))
    }

    /// The impedance outside buried conductors, in Ω/km.
    pub fn buried(&self, pair: Pair) -> Option<Complex> {
        if let Some(z) = self.closed_form(pair) {
            return Some(z);
        }
        let k0 = |distance: f64| complex_bessel::besselk(0.0, self.m * distance).ok();
        let image = pair.horizontal.hypot(pair.vertical_sum);
        Some(self.k * (k0(pair.distance)? - k0(image)? + 2.0 * self.integral(pair, |_, s| s)))
    }

    /// The models without an integral, which take a depth as they take a height.
    fn closed_form(&self, pair: Pair) -> Option<Complex> {
        let depth = match self.model {
            EarthModel::CarsonClem => 2.0 * (0.5 - EULER_GAMMA).exp() / self.m.norm(),
            EarthModel::ModifiedCarson => 658.5 * (2e-3 * PI * MU0).sqrt() / self.m.norm(),
            EarthModel::Deri => {
                let image = ((pair.vertical_sum + 2.0 / self.m).powi(2) + pair.horizontal.powi(2)).sqrt();
                return Some(self.k * (image / pair.distance).ln());
            }
            EarthModel::Carson => return None,
        };
        Some(self.k.im * PI / 4.0 + self.k * (depth / pair.distance).ln())
    }

    /// The integral of either formula, with `decay` giving `u` or `s`.
    ///
    /// Its panels widen in step with the distance to the branch point at `|m|`, and never span more
    /// than a few radians of the cosine or a few lengths of the decay.
    fn integral(&self, pair: Pair, decay: impl Fn(f64, Complex) -> Complex) -> Complex {
        let Pair { horizontal: x, vertical_sum: h, .. } = pair;
        let m2 = self.m * self.m;
        let integrand = |u: f64| {
            let s = (m2 + u * u).sqrt();
            (-h * decay(u, s)).exp() * (x * u).cos() / (u + s)
        };
        let (narrowest, widest) = (self.m.norm() / 2.0, 5.0 / x.hypot(h));
        let (mut u, mut sum) = (0.0_f64, ZERO);
        while u * h < 36.0 {
            let width = u.max(narrowest).min(widest);
            sum += integrate(u, u + width, integrand);
            u += width;
        }
        sum
    }
}
