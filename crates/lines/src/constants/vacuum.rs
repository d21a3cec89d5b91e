//! The constants of the vacuum, per kilometre.

use std::f64::consts::PI;

/// The magnetic constant, in H/km.
pub(super) const MU0: f64 = 4e-4 * PI;
/// The electric constant, in F/km.
pub(super) const EPSILON0: f64 = 8.854_187_812_8e-9;
