//! The windings of a transformer on their core, before any connection or ratio.

use trifase_case::grid::{Magnetising, Transformer};
use trifase_math::{Complex, Matrix, ONE, ZERO, dense};

use crate::Regime;

/// These leakage impedances of its pairs of windings, at the frequency of a regime.
pub(crate) fn at_order(unit: &Transformer, pairs: &[Complex], regime: Regime) -> Vec<Complex> {
    pairs.iter().map(|&z| regime.winding(z, unit.r_exponent)).collect()
}

/// The admittance matrix between the windings, in per unit of the first one's rating. `core` is the magnetising
/// admittance, which lies where `at` says. `None` if the impedances cancel each other.
pub(crate) fn between_windings(pairs: &[Complex], core: Complex, at: &Magnetising) -> Option<Matrix> {
    let star = match *pairs {
        [z12, z13, z23] => vec![z12 + z13 - z23, z12 + z23 - z13, z13 + z23 - z12],
        _ => vec![pairs[0]; 2],
    };
    // With the currents and the voltage vₛ of the star point as unknowns, a leg may be zero:
    // zᵢ·iᵢ + vₛ = vᵢ and Σiᵢ − yₘ·vₛ = 0.
    let n = star.len();
    let equations = Matrix::from_shape_fn((n + 1, n + 1), |(i, j)| match (i == n, j == n) {
        (true, true) => -core * at.in_middle,
        (true, false) | (false, true) => ONE,
        (false, false) if i == j => star[i] / 2.0,
        (false, false) => ZERO,
    });
    let mut y = dense::leading(&dense::inverse(&equations)?, n);
    (0..2).for_each(|w| y[[w, w]] += core * at.at_ends[w]);
    Some(y)
}

/// The admittance between the first `count` windings, with any other left open.
pub(crate) fn positive_sequence(unit: &Transformer, count: usize, regime: Regime) -> Option<Matrix> {
    let core = regime.at_order(unit.magnetising.y);
    dense::schur(&between_windings(&at_order(unit, &unit.leakage, regime), core, &unit.magnetising)?, count)
}

/// Half of the reactor to earth of a winding with this rating, in siemens.
pub(crate) fn half_earthing_reactor(unit: &Transformer, mva: f64, kv: f64, regime: Regime) -> Complex {
    regime.at_order(Complex::new(0.0, -0.5e-6 * unit.earthing_ppm * mva / (kv * kv)))
}
