//! The circuits of a line as a balanced tool has them: a π in the zero and in the positive sequence.

use trifase_math::{Complex, Matrix, ZERO, dense, sequence::SETS};
use trifase_network::Model;

/// In ohms and siemens. Each list has the zero sequence first.
pub(crate) struct Circuit {
    pub buses: [usize; 2],
    pub z: [Complex; 2],
    /// The admittance at each end.
    pub shunts: [[Complex; 2]; 2],
    /// The zero-sequence mutual impedance with each earlier circuit.
    pub mutuals: Vec<Complex>,
    /// Whether the π leave out some coupling between sequences.
    pub is_asymmetric: bool,
}

/// The circuits that are switched in. `None` unless each joins three phases to the same three, through an impedance.
///
/// Circuits between the same two buses carry like currents, so each takes its positive-sequence coupling into its own
/// impedance.
pub(crate) fn of(model: &Model) -> Option<Vec<Circuit>> {
    let phase = |terminal: usize| model.terminals[terminal].node.phase();
    let links: Vec<_> = model.links.iter().filter(|link| phase(link.from).is_some()).collect();
    if links.len() % 3 != 0 || links.iter().any(|link| phase(link.from) != phase(link.to)) {
        return None;
    }
    let (size, ends) = (links.len(), |k: usize| [links[k].from, links[k].to]);
    let block =
        |a: usize, b: usize| Matrix::from_shape_fn((size, size), |(i, j)| model.y[[ends(i)[a], ends(j)[b]]]);
    let z = dense::inverse(&((block(0, 1) + block(1, 0)) * -0.5))?;
    let shunts = [block(0, 0) + block(0, 1), block(1, 1) + block(1, 0)];
    // The term of a matrix from sequence `t` of circuit `d` to sequence `s` of circuit `c`.
    let term = |matrix: &Matrix, (s, c): (usize, usize), (t, d): (usize, usize)| {
        let weight =
            |sequence: usize, k: usize| phase(links[k].from).map_or(ZERO, |phase| SETS[sequence][phase]);
        let pairs = (0..9).map(|k| (3 * c + k / 3, 3 * d + k % 3));
        pairs.map(|(i, j)| weight(s, i).conj() * matrix[[i, j]] * weight(t, j)).sum::<Complex>() / 3.0
    };
    let buses = |c: usize| ends(3 * c).map(|terminal| model.terminals[terminal].bus);
    let circuit = |c: usize| {
        let all = || 0..size / 3;
        let first: Complex = all().filter(|&d| buses(d) == buses(c)).map(|d| term(&z, (1, c), (1, d))).sum();
        Circuit {
            buses: buses(c),
            z: [term(&z, (0, c), (0, c)), first],
            shunts: [0, 1].map(|s| shunts.each_ref().map(|y| all().map(|d| term(y, (s, c), (s, d))).sum())),
            mutuals: (0..c).map(|d| term(&z, (0, c), (0, d))).collect(),
            is_asymmetric: [0, 2].iter().any(|&s| term(&z, (s, c), (1, c)).norm() > 1e-9 * first.norm()),
        }
    };
    Some((0..size / 3).map(circuit).collect())
}
