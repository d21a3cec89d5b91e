//! How the machines that hold one voltage share its reactive power.

use smallvec::SmallVec;
use trifase_network::Unit;

/// What one machine or one plant takes: `start + level·weight`, within its bounds.
#[derive(Clone, Copy)]
struct Part {
    start: f64,
    weight: f64,
    bounds: [f64; 2],
}

type Parts<T> = SmallVec<[T; 8]>;

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Finds the level at which the parts add up to `total`. Those at a bound leave the rest to the others. If all of
/// them together cannot reach it, the bounds do not count.
fn fill(parts: &[Part], total: f64) -> Parts<f64> {
    let sum = |each: &dyn Fn(&Part) -> f64| parts.iter().map(each).sum::<f64>();
    let can_reach = (sum(&|part| part.bounds[0])..=sum(&|part| part.bounds[1])).contains(&total);
    let mut fixed: Parts<Option<f64>> = parts.iter().map(|_| None).collect();
    loop {
        let (mut left, mut weight) = (total, 0.0);
        for (part, fixed) in parts.iter().zip(&fixed) {
            left -= fixed.unwrap_or(part.start);
            weight += if fixed.is_some() { 0.0 } else { part.weight };
        }
        let level = if weight > 0.0 { left / weight } else { 0.0 };
        let shares: Parts<f64> = parts
            .iter()
            .zip(&fixed)
            .map(|(part, fixed)| fixed.unwrap_or(part.start + level * part.weight))
            .collect();
        let beyond = |k: usize| shares[k] - shares[k].clamp(parts[k].bounds[0], parts[k].bounds[1]);
        let net: f64 = (0..parts.len()).map(beyond).sum();
        // The side that is broken by more stays broken when the level moves to make up for it.
        let is_fixed = |&k: &usize| can_reach && beyond(k).abs() > 0.0 && beyond(k) * net >= 0.0;
        let newly: Parts<usize> = (0..parts.len()).filter(is_fixed).collect();
        if newly.is_empty() {
            return shares;
        }
        newly.into_iter().for_each(|k| fixed[k] = Some(parts[k].bounds[usize::from(beyond(k) > 0.0)]));
    }
}

/// The reactive power of each unit. `bounds` are their limits, if those are held.
///
/// If all have a weight, the plants share by the sums of those, and then the machines of each plant. Otherwise every
/// unit stands at the same share of its reactive range, or they share by rating if one has no range.
pub(crate) fn share_reactive(units: &[Unit], bounds: Option<&[[f64; 2]]>, total: f64) -> Parts<f64> {
    let range = |unit: &Unit| unit.q_mvar[1] - unit.q_mvar[0];
    let ranges: f64 = units.iter().map(range).sum();
    let by_share = units.iter().all(|unit| unit.q_share.is_some());
    let by_range = !by_share && ranges.is_finite() && ranges > 0.0;
    // A slack has to take what is left, whatever its limits.
    let bounds = bounds.filter(|_| units.iter().all(|unit| !unit.is_slack || !by_range || range(unit) > 0.0));
    let part = |(k, unit): (usize, &Unit)| Part {
        start: if by_range { unit.q_mvar[0] } else { 0.0 },
        weight: if by_range { range(unit) } else { unit.q_share.filter(|_| by_share).unwrap_or(unit.mva) },
        bounds: bounds.filter(|_| !unit.is_slack).map_or(UNBOUNDED, |bounds| bounds[k]),
    };
    let parts: Parts<Part> = units.iter().enumerate().map(part).collect();
    if !by_share {
        return fill(&parts, total);
    }
    let mut rest = &parts[..];
    let plants: Parts<&[Part]> =
        units.chunk_by(|a, b| a.port == b.port).filter_map(|plant| rest.split_off(..plant.len())).collect();
    let whole = |plant: &&[Part]| Part {
        start: 0.0,
        weight: plant.iter().map(|part| part.weight).sum(),
        bounds: [0, 1].map(|side| plant.iter().map(|part| part.bounds[side]).sum()),
    };
    let totals = fill(&plants.iter().map(whole).collect::<Parts<_>>(), total);
    plants.iter().zip(totals).flat_map(|(plant, total)| fill(plant, total)).collect()
}
