//! The fault itself: a resistance from each of its phases to a common point.

use trifase_math::{Complex, Matrix, ONE, ZERO, dense};

use super::question::Common;

/// A [free rise](trifase_network::Thevenin::free_rise) below this, in per unit, is round-off.
const NO_RISE: f64 = 1e-6;

/// A fault together with the network that it sees. Voltages are those of its phases against its return, in kV.
pub(super) struct Junction {
    /// From the voltages before the fault to its currents, in its first rows.
    inverse: Matrix,
    phases: usize,
    /// Whether the fault moves a part that has no path to earth. The last row then says how far.
    pub moves_free_part: bool,
}

impl Junction {
    /// `z` is the impedance matrix of the phases against the return, and `free` the free rise of each in per unit.
    /// `None` if nothing limits the current.
    pub fn new(z: &Matrix, free: &[Complex], common: Common, r_ohm: f64) -> Option<Self> {
        let (phases, floats) = (z.nrows(), common == Common::Floating);
        let moves_free_part =
            free.iter().any(|rise| (rise - if floats { free[0] } else { ZERO }).norm() > NO_RISE);
        // What floats has an unknown voltage, and takes no current as a whole.
        let ones = vec![ONE; phases];
        let borders: Vec<&[Complex]> =
            floats.then_some(&ones[..]).into_iter().chain(moves_free_part.then_some(free)).collect();
        let size = phases + borders.len();
        let equations = Matrix::from_shape_fn((size, size), |(i, j)| {
            match (i.checked_sub(phases), j.checked_sub(phases)) {
                (None, None) => z[[i, j]] + if i == j { r_ohm } else { 0.0 },
                (Some(border), None) => borders[border][j],
                (None, Some(border)) => borders[border][i],
                (Some(_), Some(_)) => ZERO,
            }
        });
        Some(Self { inverse: dense::inverse(&equations)?, phases, moves_free_part })
    }

    /// The current of each phase into the fault, in kA.
    pub fn currents(&self, before: &[Complex]) -> Vec<Complex> {
        // One phase alone has no return at all.
        let is_open = self.moves_free_part && self.phases == 1;
        dense::products(&self.inverse, before)
            .take(self.phases)
            .map(|ka| if is_open { ZERO } else { ka })
            .collect()
    }

    /// How many kV the free part rises by, for each per unit of `free`.
    pub fn free_rise_kv(&self, before: &[Complex]) -> Complex {
        if self.moves_free_part {
            -dense::row_product(&self.inverse, self.inverse.nrows() - 1, before)
        } else {
            ZERO
        }
    }
}
