//! The flat start, and the voltages that are held.

use trifase_math::{Complex, magnitude};
use trifase_network::{Control, Equations};

/// The no-load voltages, with each held one at its set point.
pub(crate) fn flat_start(equations: &Equations) -> Vec<Complex> {
    let mut v = equations.no_load.clone();
    for control in &equations.controls {
        let now = control.measured.voltage(&v);
        control.measured.shift(target(control, now) - now, &mut v);
    }
    v
}

/// `T_x`: the held magnitude, at the held angle or else at the present one.
pub(crate) fn target(control: &Control, now: Complex) -> Complex {
    control.angle.map_or_else(|| now / magnitude(now), Complex::cis) * control.v_pu
}
