//! Finds promising sets of changes without solving them.
//!
//! To first order, each change adds its own phasor to every bus's negative-sequence voltage. A beam
//! search adds these up, and keeps the sets that leave the worst bus lowest.

use std::collections::HashSet;

use rayon::prelude::*;
use trifase_engine::{Failure, PowerFlow};
use trifase_math::{Complex, turn};
use trifase_quality::BusResult;

use super::cure::Cure;
use crate::negative::NegativeNetwork;

/// Only the most unbalanced buses are watched, and the changes that move the worst of those most.
const WATCHED: usize = 400;
const WORST: usize = 20;
const MOST_CHANGES: usize = 4000;
/// How many sets are tried for each further change.
const TRIALS: usize = 2_000_000;

pub(super) struct Screen<'a> {
    changes: &'a [Cure],
    /// `V₂/|V₁|` at each watched bus, the worst first.
    unbalance: Vec<Complex>,
    /// A change, and what it adds to each of those.
    effects: Vec<(usize, Vec<Complex>)>,
}

impl<'a> Screen<'a> {
    pub fn new(flow: PowerFlow<'_>, changes: &'a [Cure]) -> Result<Self, Failure> {
        let (operating, readings, network) = (flow.operating, flow.readings(), NegativeNetwork::new(flow)?);
        let mut buses: Vec<_> = readings.buses.vuf_percent().collect();
        buses.sort_by(|a, b| b.0.total_cmp(&a.0));
        let watch = |&(_, bus): &(f64, usize)| {
            let solved = BusResult::new(operating, bus, &readings.buses.of(bus));
            Some((
                turn(solved.v2_angle_deg?) * (solved.v2_pu? / solved.v1_pu?),
                (network.response(bus), solved.v1_pu?),
            ))
        };
        let (unbalance, responses): (Vec<_>, Vec<_>) = buses.iter().take(WATCHED).filter_map(watch).unzip();

        let effect = |cure: &Cure, buses: usize| -> Vec<Complex> {
            let parts = cure.effects(operating).into_iter();
            let currents = parts.flat_map(|(line, change)| network.negative_part(line, &change)).collect();
            responses.iter().take(buses).map(|(response, v1_pu)| response.to(&currents) / *v1_pu).collect()
        };
        let size = |change: &Cure| effect(change, WORST).iter().map(Complex::norm_sqr).fold(0.0, f64::max);
        let mut sizes: Vec<(usize, f64)> = changes.par_iter().map(size).enumerate().collect();
        sizes.sort_by(|a, b| b.1.total_cmp(&a.1));
        let effects = sizes
            .par_iter()
            .take(MOST_CHANGES)
            .map(|&(change, _)| (change, effect(&changes[change], WATCHED)))
            .collect();
        Ok(Self { changes, unbalance, effects })
    }

    /// The `count` most promising sets of each size up to `most`.
    pub fn best(&self, most: usize, count: usize) -> Vec<Vec<usize>> {
        let width = (TRIALS / self.effects.len().max(1)).clamp(count, 5000);
        let (mut beam, mut found): (Vec<Vec<usize>>, _) = (vec![Vec::new()], Vec::new());
        for _ in 0..most {
            // Each set hands on its best extensions, of which a few times the width are enough in all.
            let each = (8 * width).div_ceil(beam.len().max(1)).max(8);
            let mut grown: Vec<(f64, Vec<usize>)> =
                beam.par_iter().flat_map_iter(|set| self.extensions(set, each)).collect();
            grown.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut seen = HashSet::new();
            beam = grown
                .into_iter()
                .map(|(_, set)| set)
                .filter(|set| seen.insert(set.clone()))
                .take(width)
                .collect();
            found.extend(
                beam.iter().take(count).map(|set| set.iter().map(|&effect| self.effects[effect].0).collect()),
            );
        }
        found
    }

    /// The best `count` sets that add one more line to `set`, with the square of their worst unbalance.
    fn extensions(&self, set: &[usize], count: usize) -> Vec<(f64, Vec<usize>)> {
        let line = |effect: usize| self.changes[self.effects[effect].0].line;
        let so_far: Vec<Complex> = self
            .unbalance
            .iter()
            .enumerate()
            .map(|(bus, own)| set.iter().fold(*own, |sum, &effect| sum + self.effects[effect].1[bus]))
            .collect();
        let mut best: Vec<(f64, usize)> = Vec::with_capacity(count + 1);
        for next in
            (0..self.effects.len()).filter(|&next| set.iter().all(|&effect| line(effect) != line(next)))
        {
            let bound = best.get(count - 1).map_or(f64::INFINITY, |last| last.0);
            let mut squares =
                so_far.iter().zip(&self.effects[next].1).map(|(sum, effect)| (sum + effect).norm_sqr());
            if let Some(worst) =
                squares.try_fold(0.0, |worst: f64, square| (square < bound).then(|| worst.max(square)))
            {
                best.insert(best.partition_point(|known| known.0 <= worst), (worst, next));
                best.truncate(count);
            }
        }
        let with = |(worst, next): (f64, usize)| {
            let mut larger = [set, &[next]].concat();
            larger.sort_unstable();
            (worst, larger)
        };
        best.into_iter().map(with).collect()
    }
}
