//! How a load's power follows its voltage, inside its band and outside.

use trifase_case::grid::{Band, Curve, Outside};
use trifase_math::Complex;

/// A load fades out over a few times this, around its cut-off voltage.
const FADE_PU: f64 = 1e-3;

/// A load's power as a function of its voltage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Law {
    /// What holds inside the band.
    pub curve: Curve,
    /// The band, unless the curve holds at all voltages.
    pub band: Option<Band>,
}

impl Law {
    /// Constant power.
    pub const POWER: Self = Self { curve: Curve::Power, band: None };
    /// Constant impedance.
    pub const IMPEDANCE: Self = Self { curve: Curve::IMPEDANCE, band: None };

    /// The power at a voltage whose square is `v2`, of a load that takes `rated` at 1 p.u.
    #[inline]
    pub fn power(&self, rated: Complex, v2: f64) -> Complex {
        match (&self.curve, &self.band) {
            (Curve::Power, None) => rated,
            // The usual load of a feeder needs no root.
            (Curve::Power, Some(band @ Band { outside: None, cutoff_pu: None, .. }))
                if v2 > band.min_pu.max(band.low_pu).powi(2) =>
            {
                let highest = band.max_pu * band.max_pu;
                if v2 > highest { rated * (v2 / highest) } else { rated }
            }
            (curve, None) => power(curve, rated, v2),
            (curve, Some(band)) => within_band(curve, band, rated, v2)[0],
        }
    }

    /// The derivative of [`power`](Self::power) against `v2`.
    pub fn slope(&self, rated: Complex, v2: f64) -> Complex {
        match &self.band {
            None => slope(&self.curve, rated, v2),
            Some(band) => within_band(&self.curve, band, rated, v2)[1],
        }
    }
}

fn power(curve: &Curve, rated: Complex, v2: f64) -> Complex {
    let [p, q] = match *curve {
        Curve::Power => return rated,
        Curve::Zip(p, q) => {
            let v = v2.sqrt();
            [p, q].map(|[z, i, p]| z * v2 + i * v + p)
        }
        Curve::Exponential(p, q) => [p, q].map(|n| v2.powf(n / 2.0)),
        Curve::Converter(converter, rated) => [1.0, converter.tan_phi(v2.sqrt())[0] / rated],
    };
    Complex::new(rated.re * p, rated.im * q)
}

fn slope(curve: &Curve, rated: Complex, v2: f64) -> Complex {
    let [p, q] = match *curve {
        Curve::Power => [0.0; 2],
        Curve::Zip(p, q) => [p, q].map(|[z, i, _]| z + i / (2.0 * v2.sqrt())),
        Curve::Exponential(p, q) => [p, q].map(|n| n / 2.0 * v2.powf(n / 2.0 - 1.0)),
        Curve::Converter(converter, rated) => {
            [0.0, converter.tan_phi(v2.sqrt())[1] / (2.0 * v2.sqrt() * rated)]
        }
    };
    Complex::new(rated.re * p, rated.im * q)
}

/// The power and its slope against `v2`, where a curve holds only inside `band`.
fn within_band(curve: &Curve, band: &Band, rated: Complex, v2: f64) -> [Complex; 2] {
    let (v, low) = (v2.sqrt(), band.low_pu);
    let edge =
        |v: f64| if band.outside == Some(Outside::RatedPower) { rated } else { power(curve, rated, v * v) };
    let impedance = |admittance: Complex| [admittance * v2, admittance];
    let (is_below, is_above) = (v <= band.min_pu, v > band.max_pu);
    if v <= low {
        return impedance(rated);
    }
    let [power, slope] = match band.outside {
        Some(Outside::CurrentLimit) if is_below => {
            let current = edge(band.min_pu) / band.min_pu;
            [current * v, current / (2.0 * v)]
        }
        Some(Outside::RatedReactance) if is_below || is_above => {
            let at = if is_below { band.min_pu } else { band.max_pu };
            impedance(Complex::new(edge(at).re / (at * at), rated.im))
        }
        None | Some(Outside::RatedPower) if is_below => {
            let rise = (edge(band.min_pu) / band.min_pu - rated * low) / (band.min_pu - low);
            let current = rated * low + rise * (v - low);
            [current * v, (current / v + rise) / 2.0]
        }
        None | Some(Outside::RatedPower) if is_above => {
            impedance(edge(band.max_pu) / (band.max_pu * band.max_pu))
        }
        None | Some(Outside::RatedPower | Outside::RatedReactance | Outside::CurrentLimit) => {
            [power(curve, rated, v2), slope(curve, rated, v2)]
        }
    };
    let Some(cutoff) = band.cutoff_pu else { return [power, slope] };
    let share = 1.0 / (1.0 + ((cutoff - v) / FADE_PU).exp());
    [power * share, slope * share + power * share * (1.0 - share) / (2.0 * v * FADE_PU)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_is_the_derivative_in_every_part_of_every_kind_of_band() {
        let kinds =
            [None, Some(Outside::RatedPower), Some(Outside::RatedReactance), Some(Outside::CurrentLimit)];
        for outside in kinds {
            let band = Band { min_pu: 0.9, max_pu: 1.1, low_pu: 0.5, cutoff_pu: Some(0.7), outside };
            let law = Law { curve: Curve::Exponential(0.7, 2.5), band: Some(band) };
            let rated = Complex::new(3.0, 1.0);
            for v2 in [0.4, 0.699, 0.8, 1.0, 1.2].map(|v: f64| v * v) {
                let numeric = (law.power(rated, v2 + 1e-8) - law.power(rated, v2 - 1e-8)) / 2e-8;
                assert!(
                    (law.slope(rated, v2) - numeric).norm() < 1e-6 * numeric.norm(),
                    "{outside:?} at {v2}"
                );
            }
        }
    }

    #[test]
    fn the_slope_of_a_converter_is_the_derivative_with_any_overlap_and_on_either_side_of_its_least_angle() {
        for drop_pu in [0.0, 1e-7, 0.07, 0.3] {
            let mut converter = trifase_case::Commutation::default();
            (converter.dc_pu, converter.drop_pu, converter.least_angle_deg) = (0.9 - drop_pu, drop_pu, 15.0);
            let law = Law { curve: Curve::Converter(converter, converter.tan_phi(1.0)[0]), band: None };
            let rated = Complex::new(-3.0, 1.5);
            assert_eq!(law.power(rated, 1.0), rated);
            for v in [0.5, 0.93, 0.94, 1.0, 1.4_f64] {
                let numeric = (law.power(rated, v * v + 1e-6) - law.power(rated, v * v - 1e-6)) / 2e-6;
                assert!((law.slope(rated, v * v) - numeric).norm() < 1e-6, "{drop_pu} at {v}");
                assert_eq!(numeric.im > 0.0, v > 0.935);
            }
        }
    }
}
