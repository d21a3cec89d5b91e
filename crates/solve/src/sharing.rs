//! How the machines that hold one voltage share its reactive power.

use trifase_math::share::{Part, Parts, fill};
use trifase_network::Unit;

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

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
