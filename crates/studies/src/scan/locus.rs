//! The region of the R-X plane that some impedances fill.

use trifase_math::{Complex, magnitude};

use super::results::Locus;

/// Where the bands meet unless others are asked for: between the pairs 6k ± 1 that converters emit.
pub(super) const EDGES: [f64; 9] = [4.0, 9.0, 15.0, 21.0, 27.0, 33.0, 39.0, 45.0, 51.0];

/// `None` if there are no points.
pub(super) fn locus(orders: [f64; 2], mut points: Vec<Complex>) -> Option<Locus> {
    let range = |value: fn(Complex) -> f64| {
        let values = || points.iter().map(|&z| value(z));
        Some([values().reduce(f64::min)?, values().reduce(f64::max)?])
    };
    let [r_ohm, x_ohm] = [range(|z| z.re)?, range(|z| z.im)?];
    let [z_ohm, angle_deg] = [range(magnitude)?, range(|z| z.arg().to_degrees())?];
    points.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
    points.dedup();
    let mut corners = [half_hull(points.iter()), half_hull(points.iter().rev())].concat();
    corners.extend(points.first().filter(|_| points.len() == 1));
    Some(Locus {
        orders,
        r_ohm,
        x_ohm,
        z_ohm,
        angle_deg,
        polygon_ohm: corners.iter().map(|z| [z.re, z.im]).collect(),
    })
}

/// One side of Andrew's monotone chain, without its last point.
fn half_hull<'a>(points: impl Iterator<Item = &'a Complex>) -> Vec<Complex> {
    let mut chain: Vec<Complex> = Vec::new();
    for &next in points {
        while matches!(chain[..], [.., a, b] if ((b - a).conj() * (next - a)).im <= 0.0) {
            chain.pop();
        }
        chain.push(next);
    }
    chain.pop();
    chain
}
