//! How a load's power follows its voltage.

use trifase_case::Band;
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
    /// Constant power inside a band of voltages, and an impedance above.
    BandedPower(Band),
    /// A ZIP law inside a band of voltages.
    BandedZip([f64; 3], [f64; 3], Band),
    /// An exponential law inside a band of voltages.
    BandedExponential(f64, f64, Band),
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

    pub(crate) fn within(self, band: Option<Band>) -> Self {
        match (self, band) {
            (Self::Power, Some(band)) if band.outside.is_none() && band.cutoff_pu.is_none() => {
                Self::BandedPower(band)
            }
            (Self::Power, Some(band)) => Self::BandedZip([0.0, 0.0, 1.0], [0.0, 0.0, 1.0], band),
            (Self::Zip(p, q), Some(band)) => Self::BandedZip(p, q, band),
            (Self::Exponential(p, q), Some(band)) => Self::BandedExponential(p, q, band),
            _ => self,
        }
    }

    /// The derivative of [`power`](Self::power) against `v2`.
    pub fn slope(&self, rated: Complex, v2: f64) -> Complex {
        let [p, q] = match *self {
            Self::Power => [0.0; 2],
            Self::BandedPower(band) => return Self::Power.within_band(&band, rated, v2)[1],
            Self::BandedZip(p, q, band) => return Self::Zip(p, q).within_band(&band, rated, v2)[1],
            Self::BandedExponential(p, q, band) => {
                return Self::Exponential(p, q).within_band(&band, rated, v2)[1];
            }
            Self::Zip(p, q) => [p, q].map(|[z, i, _]| z + i / (2.0 * v2.sqrt())),
            Self::Exponential(p, q) => [p, q].map(|n| n / 2.0 * v2.powf(n / 2.0 - 1.0)),
        };
        Complex::new(rated.re * p, rated.im * q)
    }

    /// The power at a voltage whose square is `v2`, of a load that takes `rated` at 1 p.u.
    #[inline]
    pub fn power(&self, rated: Complex, v2: f64) -> Complex {
        match self {
            Self::Power => rated,
            Self::BandedPower(band) if v2 > band.min_pu.max(band.low_pu.unwrap_or(0.0)).powi(2) => {
                let highest = band.max_pu * band.max_pu;
                if v2 > highest { rated * (v2 / highest) } else { rated }
            }
            _ => self.any_power(rated, v2),
        }
    }

    fn any_power(&self, rated: Complex, v2: f64) -> Complex {
        let (p, q) = match *self {
            Self::Power => return rated,
            Self::BandedPower(band) => return Self::Power.within_band(&band, rated, v2)[0],
            Self::BandedZip(p, q, band) => return Self::Zip(p, q).within_band(&band, rated, v2)[0],
            Self::BandedExponential(p, q, band) => {
                return Self::Exponential(p, q).within_band(&band, rated, v2)[0];
            }
            Self::Zip(p, q) => {
                let v = v2.sqrt();
                (p[0] * v2 + p[1] * v + p[2], q[0] * v2 + q[1] * v + q[2])
            }
            Self::Exponential(p, q) => (v2.powf(p / 2.0), v2.powf(q / 2.0)),
        };
        Complex::new(rated.re * p, rated.im * q)
    }
}
