//! Where the iteration starts.

use trifase_math::{Complex, ZERO, sparse::Block3};
use trifase_network::Network;

use super::matrices::{Matrices, target};
use crate::balance::Balance;

/// The no-load voltages, with each held one at its set point.
pub(crate) fn flat_start(network: &Network) -> Vec<Complex> {
    let mut v = network.no_load.clone();
    for control in &network.controls {
        let now = control.measured.voltage(&v);
        control.measured.shift(target(control, now) - now, &mut v);
    }
    v
}

/// Sets each machine but the slacks to the same share of its rating.
pub(super) fn share_of_rating(network: &Network, balance: &mut Balance<'_>, q_pu: f64) {
    for (index, control) in network.controls.iter().enumerate().filter(|(_, control)| control.angle.is_none())
    {
        let mva: f64 = network.units[control.units.clone()].iter().map(|unit| unit.mva).sum();
        balance.controls.set(index, Complex::new(0.0, q_pu * mva));
    }
}

/// Sets each machine to the paper's estimate (its Fig. 13): the reactive power that
/// it gives in the lossless network, with all machines at their no-load angles.
///
/// The lossless network is `(Y − Yᴴ)/2`. The paper's `Im(Y)` is that only without phase shifts.
pub(super) fn reactive_power(
    network: &Network,
    matrices: &mut Matrices<'_>,
    balance: &mut Balance<'_>,
    flat: &[Complex],
) {
    let pattern = &network.pattern;
    matrices.values.clone_from(&network.admittance);
    for row in 0..pattern.size() {
        for entry in pattern.row(row) {
            let mirror = &network.admittance[pattern.entry(pattern.column(entry), row)];
            matrices.values[entry] =
                Block3::from_fn(|i, j| (network.admittance[entry][(i, j)] - mirror[(j, i)].conj()) / 2.0);
        }
    }
    matrices.add_loads(balance, None);
    let lossless = matrices.values.clone();
    matrices.factorise_held(balance);

    let mut v = network.source_currents.clone();
    for node in network.controls.iter().flat_map(|control| control.measured.nodes) {
        v[node] = flat[node];
    }
    matrices.spread(&mut v);
    let mut drawn = network.source_currents.clone();
    pattern.subtract_product(&lossless, v.as_chunks().0, drawn.as_chunks_mut().0);
    for (index, control) in network.controls.iter().enumerate().filter(|(_, control)| control.angle.is_none())
    {
        let q = -(control.measured.voltage(&v) * control.measured.current(&drawn).conj()).im;
        balance.controls.set(index, if q.is_finite() { Complex::new(0.0, q) } else { ZERO });
    }
}
