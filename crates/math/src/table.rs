//! A quantity that is given at some points.

use crate::Complex;

/// The value at `x` between points in rising order, and that of the nearer end beyond them. `None` with no points.
pub fn interpolate(points: &[(f64, Complex)], x: f64) -> Option<Complex> {
    let after = points.partition_point(|point| point.0 <= x);
    match (after.checked_sub(1).map(|before| points[before]), points.get(after)) {
        (Some(low), Some(high)) => Some(low.1 + (high.1 - low.1) * ((x - low.0) / (high.0 - low.0))),
        (Some((_, end)), None) | (None, Some(&(_, end))) => Some(end),
        (None, None) => None,
    }
}
