//! What a load does outside the band of voltages in which its law holds.

use trifase_case::{Band, Outside};
use trifase_math::Complex;

use crate::Law;

/// A load fades out over a few times this, around its cut-off voltage.
const FADE_PU: f64 = 1e-3;

impl Law {
    /// The power and its slope against `v2`, where this law holds only inside `band`.
    pub(crate) fn within_band(&self, band: &Band, rated: Complex, v2: f64) -> [Complex; 2] {
        let (v, low) = (v2.sqrt(), band.low_pu.unwrap_or(0.0));
        let edge =
            |v: f64| if band.outside == Some(Outside::RatedPower) { rated } else { self.power(rated, v * v) };
        let impedance = |admittance: Complex| [admittance * v2, admittance];
        let (is_below, is_above) = (v <= band.min_pu, v > band.max_pu);
        let [power, slope] = match band.outside {
            _ if v <= low => return impedance(rated),
            Some(Outside::CurrentLimit) if is_below => {
                let current = edge(band.min_pu) / band.min_pu;
                [current * v, current / (2.0 * v)]
            }
            Some(Outside::RatedReactance) if is_below || is_above => {
                let at = if is_below { band.min_pu } else { band.max_pu };
                impedance(Complex::new(edge(at).re / (at * at), rated.im))
            }
            _ if is_below => {
                let rise = (edge(band.min_pu) / band.min_pu - rated * low) / (band.min_pu - low);
                let current = rated * low + rise * (v - low);
                [current * v, (current / v + rise) / 2.0]
            }
            outside if is_above && outside != Some(Outside::CurrentLimit) => {
                impedance(edge(band.max_pu) / (band.max_pu * band.max_pu))
            }
            _ => [self.power(rated, v2), self.slope(rated, v2)],
        };
        let Some(cutoff) = band.cutoff_pu else { return [power, slope] };
        let share = 1.0 / (1.0 + ((cutoff - v) / FADE_PU).exp());
        [power * share, slope * share + power * share * (1.0 - share) / (2.0 * v * FADE_PU)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_is_the_derivative_in_every_part_of_every_kind_of_band() {
        let kinds =
            [None, Some(Outside::RatedPower), Some(Outside::RatedReactance), Some(Outside::CurrentLimit)];
        for outside in kinds {
            let mut band = Band::default();
            (band.min_pu, band.max_pu, band.low_pu, band.cutoff_pu) = (0.9, 1.1, Some(0.5), Some(0.7));
            band.outside = outside;
            let (law, rated) = (Law::Exponential(0.7, 2.5).within(Some(band)), Complex::new(3.0, 1.0));
            for v2 in [0.4, 0.699, 0.8, 1.0, 1.2].map(|v: f64| v * v) {
                let numeric = (law.power(rated, v2 + 1e-8) - law.power(rated, v2 - 1e-8)) / 2e-8;
                assert!(
                    (law.slope(rated, v2) - numeric).norm() < 1e-6 * numeric.norm(),
                    "{outside:?} at {v2}"
                );
            }
        }
    }
}
