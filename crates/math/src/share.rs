//! A total shared by weights, within bounds.

use smallvec::SmallVec;

/// What one part takes: `start + level·weight`, within its bounds.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// What it takes at level 0.
    pub start: f64,
    /// Its weight.
    pub weight: f64,
    /// The least and the most that it takes.
    pub bounds: [f64; 2],
}

/// A value for each part.
pub type Parts<T> = SmallVec<[T; 8]>;

/// Finds the level at which the parts add up to `total`. Those at a bound leave the rest to the others. If all of
/// them together cannot reach it, the bounds do not count.
pub fn fill(parts: &[Part], total: f64) -> Parts<f64> {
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
