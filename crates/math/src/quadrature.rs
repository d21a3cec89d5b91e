//! Gauss-Legendre quadrature.

use std::{f64::consts::PI, sync::LazyLock};

use crate::Complex;

const POINTS: usize = 12;

/// Nodes and weights on `[−1, 1]`: the roots of the Legendre polynomial, by Newton's method.
static RULE: LazyLock<[(f64, f64); POINTS]> = LazyLock::new(|| {
    let n = POINTS as f64;
    std::array::from_fn(|i| {
        let mut x = (PI * (i as f64 + 0.75) / (n + 0.5)).cos();
        let mut slope = 1.0;
        for _ in 0..8 {
            let (mut previous, mut value) = (1.0, x);
            for k in (2..=POINTS).map(|k| k as f64) {
                (previous, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * previous) / k);
            }
            slope = n * (x * value - previous) / (x * x - 1.0);
            x -= value / slope;
        }
        (x, 2.0 / ((1.0 - x * x) * slope * slope))
    })
});

/// The integral of `f` from `a` to `b` by a 12-point rule, exact for polynomials of degree 23.
pub fn integrate(a: f64, b: f64, f: impl Fn(f64) -> Complex) -> Complex {
    let (middle, half) = ((a + b) / 2.0, (b - a) / 2.0);
    RULE.iter().map(|&(x, weight)| f(middle + half * x) * weight).sum::<Complex>() * half
}

#[test]
fn integrates_a_polynomial_of_degree_23_exactly() {
    let integral = integrate(0.0, 1.0, |x| Complex::new(x.powi(23), 1.0));
    assert!((integral - Complex::new(1.0 / 24.0, 1.0)).norm() < 1e-15);
}
