//! Numbers as the written files have them.

use trifase_math::Complex;

/// A number with all its digits, and no long run of zeros.
pub(crate) fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e12).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

pub(crate) fn pair(z: Complex) -> String {
    format!("[{}, {}]", number(z.re), number(z.im))
}
