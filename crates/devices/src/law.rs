//! How a load's power follows its voltage.

use trifase_math::Complex;

/// The factor on rated active and reactive power, as a function of the voltage in per unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Law {
    /// 1.
    Power,
    /// `z·v² + i·v + p`, with `[z, i, p]` for active and for reactive power.
    Zip([f64; 3], [f64; 3]),
    /// `vⁿ`, with `n` for active and for reactive power.
    Exponential(f64, f64),
}

impl Law {
    /// Constant impedance.
    pub const IMPEDANCE: Self = Self::Zip([1.0, 0.0, 0.0], [1.0, 0.0, 0.0]);

    pub(crate) fn of(law: Option<&trifase_case::Law>) -> Self {
        use trifase_case::Law as Given;
        match law {
            Some(Given::Current) => Self::Zip([0.0, 1.0, 0.0], [0.0, 1.0, 0.0]),
            Some(Given::Impedance) => Self::IMPEDANCE,
            Some(Given::Terms(terms)) => match (terms.zip, terms.exponent) {
                (Some(zip), _) => Self::Zip(zip, terms.zip_q.unwrap_or(zip)),
                (_, Some(exponent)) => Self::Exponential(exponent, terms.exponent_q.unwrap_or(exponent)),
                _ => Self::Power,
            },
            _ => Self::Power,
        }
    }

    /// The derivative of [`power`](Self::power) against `v2`.
    pub fn slope(&self, rated: Complex, v2: f64) -> Complex {
        let [p, q] = match *self {
            Self::Power => [0.0; 2],
            Self::Zip(p, q) => [p, q].map(|[z, i, _]| z + i / (2.0 * v2.sqrt())),
            Self::Exponential(p, q) => [p, q].map(|n| n / 2.0 * v2.powf(n / 2.0 - 1.0)),
        };
        Complex::new(rated.re * p, rated.im * q)
    }

    /// The power at a voltage whose square is `v2`, of a load that takes `rated` at 1 p.u.
    #[inline]
    pub fn power(&self, rated: Complex, v2: f64) -> Complex {
        let (p, q) = match *self {
            Self::Power => return rated,
            Self::Zip(p, q) => {
                let v = v2.sqrt();
                (p[0] * v2 + p[1] * v + p[2], q[0] * v2 + q[1] * v + q[2])
            }
            Self::Exponential(p, q) => (v2.powf(p / 2.0), v2.powf(q / 2.0)),
        };
        Complex::new(rated.re * p, rated.im * q)
    }
}
