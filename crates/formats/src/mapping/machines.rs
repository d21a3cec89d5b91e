//! What DGS and CGMES both say of machines and of outside grids.

use foldhash::HashMap;
use trifase_case::{Element, Generator, Id, Load, Neutral};
use trifase_math::Complex;

use crate::builder::{Builder, nonzero, positive};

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
    (machine.mva, machine.mva_estimated, machine.outside_grid) = (Some(sk_mva), Some(true), Some(true));
    set_impedances(machine, negative, zero);
    if first.re >= 0.0 && first.im > 0.0 {
        (machine.r1_pu, machine.xd_subtransient_pu) = (Some(first.re), Some(first.im));
    }
}

/// Gives a machine the power factor of its rating and the range of its voltage, unless they are a filler.
pub(crate) fn set_rating(machine: &mut Generator, power_factor: Option<f64>, range_percent: Option<f64>) {
    machine.rated_power_factor = power_factor.filter(|&cosine| cosine > 0.0 && cosine <= 1.0);
    machine.voltage_range_percent = range_percent.filter(|&percent| percent > 0.0 && percent <= 50.0);
}

/// Makes a load of `mva` a motor whose locked rotor takes `locked_mva` at the nominal voltage of its bus.
pub(crate) fn as_motor(load: &mut Load, mva: Complex, locked_mva: Option<f64>, r_over_x: Option<f64>) {
    (load.connection, load.motor_share) = (Some(trifase_case::Connection::Delta), Some(1.0));
    load.motor_xi = locked_mva.and_then(|locked| positive(locked / mva.norm()));
    load.motor_psi_deg = r_over_x.and_then(positive).map(|ratio| -ratio.recip().atan().to_degrees());
}

/// What is said of a motor that draws nothing.
pub(crate) const IDLE_MOTORS: &str =
    "asynchronous machines that draw no power take no negative sequence, and feed no fault";

/// Makes power station units of these transformers, each given with its label and its bus of the lower voltage.
pub(crate) fn join_units(out: &mut Builder, transformers: &[(Id, String, Id)]) {
    let (mut machines, mut feeders) = (HashMap::<Id, Vec<usize>>::default(), HashMap::<&Id, u32>::default());
    for (index, machine) in out.case.generators.iter().enumerate() {
        if machine.in_service() && machine.kind.is_none() && machine.outside_grid.is_none() {
            machines.entry(machine.bus.clone()).or_default().push(index);
        }
    }
    transformers.iter().for_each(|(.., bus)| *feeders.entry(bus).or_default() += 1);
    for (id, label, bus) in transformers {
        match machines.get(bus).map(Vec::as_slice) {
            Some(&[only]) if feeders[bus] == 1 => out.case.generators[only].unit_transformer = Some(id.clone()),
            Some(_) | None => out.notes.list(
                "by IEC 60909, unit transformers are network transformers unless each has one machine of its own on its terminal",
                label,
            ),
        }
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
