//! What DGS and CGMES both say of machines and of outside grids.

use trifase_case::{Generator, Neutral};
use trifase_math::Complex;

use crate::builder::{nonzero, positive};

/// An earthing impedance as a case has it.
pub(crate) fn earthing(ohm: Complex) -> Neutral {
    if ohm.norm() == 0.0 { Neutral::Solid } else { Neutral::Impedance { r_ohm: ohm.re, x_ohm: ohm.im } }
}

/// Gives a machine its negative- and zero-sequence impedances in per unit, unless they are a filler.
pub(crate) fn set_impedances(machine: &mut Generator, negative: Complex, zero: Complex) {
    let parts = |z: Complex| match positive(z.im) {
        Some(x) if z.re >= 0.0 => (nonzero(z.re), Some(x)),
        Some(_) | None => (None, None),
    };
    ((machine.r2_pu, machine.x2_pu), (machine.r0_pu, machine.x0_pu)) = (parts(negative), parts(zero));
}

/// The impedance of this size and this ratio R/X.
pub(crate) fn of_size(size: f64, r_over_x: f64) -> Complex {
    Complex::new(r_over_x, 1.0) * (size / r_over_x.hypot(1.0))
}

/// Makes a generator an outside grid of this short-circuit power, on which its three sequence impedances are given.
pub(crate) fn as_outside_grid(machine: &mut Generator, sk_mva: f64, [zero, first, negative]: [Complex; 3]) {
    (machine.mva, machine.mva_estimated) = (Some(sk_mva), Some(true));
    set_impedances(machine, negative, zero);
    if first.re >= 0.0 && first.im > 0.0 {
        (machine.r1_pu, machine.xd_subtransient_pu) = (Some(first.re), Some(first.im));
    }
}

/// Whether a rated voltage can be that of a device on a bus of `bus_kv`.
pub(crate) fn suits(rated_kv: f64, bus_kv: f64) -> bool {
    (0.6..=1.0 / 0.6).contains(&(rated_kv / bus_kv))
}

/// The least and the most reactive power at `mw`, on a capability curve of rows of those three.
pub(crate) fn limits_on_curve(mut curve: Vec<[f64; 3]>, mw: f64) -> Option<[f64; 2]> {
    curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let above = curve.partition_point(|point| point[0] < mw);
    let (low, high) = (curve.get(above.saturating_sub(1))?, curve.get(above).or(curve.last())?);
    let share = if high[0] > low[0] { (mw - low[0]) / (high[0] - low[0]) } else { 0.0 };
    Some([1, 2].map(|k| low[k] + share * (high[k] - low[k])))
}

/// Gives a machine its reactive limits. Programs that know none write two zeros.
pub(crate) fn set_limits(machine: &mut Generator, limits: [Option<f64>; 2]) {
    let is_sound = limits[0].zip(limits[1]).is_none_or(|(least, most)| least <= most);
    if is_sound && limits != [Some(0.0); 2] {
        [machine.q_min_mvar, machine.q_max_mvar] = limits.map(|mvar| mvar.map(|mvar| mvar + 0.0));
    }
}
