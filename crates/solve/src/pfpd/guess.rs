//! The reactive powers with which the iteration starts.

use trifase_math::{Complex, ZERO, sparse::Block3};
use trifase_network::Equations;

use super::matrices::{Matrices, add_loads};
use crate::balance::Balance;

/// Sets each machine to the paper's estimate (its Fig. 13): the reactive power that
/// it gives in the lossless network, with all machines at their no-load angles.
///
/// The lossless network is `(Y − Yᴴ)/2`. The paper's `Im(Y)` is that only without phase shifts.
pub(super) fn reactive_power(
    equations: &Equations,
    matrices: &mut Matrices,
    balance: &mut Balance<'_>,
    flat: &[Complex],
) {
    let pattern = &equations.pattern;
    let mut lossless = equations.admittance.clone();
    for row in 0..pattern.size() {
        for entry in pattern.row(row) {
            let mirror = &equations.admittance[pattern.entry(pattern.column(entry), row)];
            lossless[entry] =
                Block3::from_fn(|i, j| (equations.admittance[entry][(i, j)] - mirror[(j, i)].conj()) / 2.0);
        }
    }
    add_loads(balance, None, &mut lossless);
    matrices.factorise_held(balance, &lossless);

    let mut v = equations.source_currents.clone();
    for node in equations.controls.iter().flat_map(|control| control.measured.nodes) {
        v[node] = flat[node];
    }
    matrices.spread(equations, &mut v);
    let mut drawn = equations.source_currents.clone();
    pattern.subtract_product(&lossless, v.as_chunks().0, drawn.as_chunks_mut().0);
    for (index, control) in
        equations.controls.iter().enumerate().filter(|(_, control)| control.angle.is_none())
    {
        let q = -(control.measured.voltage(&v) * control.measured.current(&drawn).conj()).im;
        balance.controls.set(index, if q.is_finite() { Complex::new(0.0, q) } else { ZERO });
    }
}
