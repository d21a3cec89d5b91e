//! The per-unit branches of a balanced grid, made three-phase.

use trifase_case::{
    Phasing,
    grid::{Branch, BranchKind, Bus, ZeroSequencePath},
};
use trifase_math::{Complex, Matrix, ONE, ZERO, dense, sequence, turn};

use crate::{Link, Model, Regime, Terminal};

/// The phase matrices of a tower, scaled so that their positive-sequence self terms are 1.
#[derive(Clone, Debug)]
pub struct Asymmetry {
    z: Matrix,
    series: Matrix,
    shunt: Matrix,
}

impl Asymmetry {
    /// From the sequence matrices of a tower. `None` if its impedance is singular.
    pub fn of_tower(z: [[Complex; 3]; 3], y: [[Complex; 3]; 3]) -> Option<Self> {
        let phase = |m: [[Complex; 3]; 3]| {
            let term = |(p, q): (usize, usize), k: usize| {
                sequence::SETS[k / 3][p] * m[k / 3][k % 3] * sequence::SETS[k % 3][q].conj()
            };
            Matrix::from_shape_fn((3, 3), |at| (0..9).map(|k| term(at, k)).sum::<Complex>() / (3.0 * m[1][1]))
        };
        let shunt = if y[1][1] == ZERO { Matrix::eye(3) } else { phase(y) };
        Some(Self { series: dense::inverse(&phase(z))?, z: phase(z), shunt })
    }

    /// The same tower with another phasing, or transposed. `None` if its impedance is then singular.
    pub fn strung(self, phasing: Phasing, transposed: bool) -> Option<Self> {
        let order = phasing.phases();
        let change = |matrix: &Matrix| {
            let mut changed = Matrix::zeros((3, 3));
            for ((i, j), &entry) in matrix.indexed_iter() {
                let mean =
                    || (0..3).map(|turn| matrix[[(i + turn) % 3, (j + turn) % 3]]).sum::<Complex>() / 3.0;
                changed[[order[i], order[j]]] = if transposed { mean() } else { entry };
            }
            changed
        };
        let z = change(&self.z);
        Some(Self { series: dense::inverse(&z)?, z, shunt: change(&self.shunt) })
    }
}

/// A branch. `shape` is the asymmetry of its tower, if it has one. The answer is `None` if a given zero sequence
/// makes the impedance singular.
pub fn branch(
    branch: &Branch,
    buses: &[Bus],
    base_mva: f64,
    shape: Option<&Asymmetry>,
    regime: Regime,
) -> Option<Model> {
    let terminals = branch.buses.into_iter().flat_map(Terminal::phases).collect();
    let (z, z0) = (regime.at_order(branch.z_pu), branch.z0_pu.map(|z0| regime.at_order(z0)));
    let half = |b: f64| regime.at_order(Complex::new(0.0, b / 2.0));
    let (charging, charging0) = (half(branch.b_pu), branch.b0_pu.map(half));
    let (shift, ratio, path) = (turn(branch.shift_deg), branch.ratio, branch.zero_sequence);
    let ends = branch.end_shunts_pu.map(|end| end.map(|y| regime.at_order(y)));

    let y = if let Some(shape) = shape {
        let series = match z0 {
            _ if path == ZeroSequencePath::Open => without_zero_current(&shape.series * z.inv()),
            Some(z0) => dense::inverse(&with_zero_term(&shape.z * z, z0))?,
            None => &shape.series * z.inv(),
        };
        let shunt = &shape.shunt * charging;
        dense::pi_circuit(
            &series,
            &match charging0 {
                Some(y0) => with_zero_term(shunt, y0),
                None => shunt,
            },
        )
    } else {
        // A phase shifter turns the negative sequence the other way, and the zero sequence not at all.
        let ratios = [ONE, shift, shift.conj()].map(|turn| [turn * ratio, ONE]);
        let series = if z == ZERO { [ZERO; 3] } else { [z0.unwrap_or(z), z, z].map(|z| z.inv()) };
        let shunts = [charging0.unwrap_or(charging), charging, charging];
        sequence::multiport(2, |s, i, j| {
            let conducts = match path {
                ZeroSequencePath::Series => true,
                ZeroSequencePath::FromEarth => s > 0 || (i, j) == (0, 0),
                ZeroSequencePath::ToEarth => s > 0 || (i, j) == (1, 1),
                ZeroSequencePath::Open => s > 0,
            };
            let series = if conducts { series[s] } else { ZERO };
            (if i == j { series + shunts[s] } else { -series }) / (ratios[s][i].conj() * ratios[s][j])
        })
    };
    let mut model = Model { terminals, y, ..Model::default() };
    for (side, [zero, positive]) in ends.into_iter().enumerate().filter(|(_, end)| *end != [ZERO; 2]) {
        dense::stamp(
            &mut model.y,
            &sequence::symmetrical([zero, positive, positive]),
            &[0, 1, 2].map(|phase| Some(3 * side + phase)),
        );
    }
    let kv = branch.buses.map(|bus| buses[bus].kv);
    model.y.indexed_iter_mut().for_each(|((i, j), y)| *y *= base_mva / (kv[i / 3] * kv[j / 3]));

    for phase in 0..3 {
        if z == ZERO {
            model.joins.push((phase, phase + 3));
        } else {
            let turn = (branch.kind == BranchKind::Transformer).then_some(shift.conj());
            model.links.push(Link { from: phase, to: phase + 3, turn });
            match path {
                ZeroSequencePath::Series => model.ties.push((phase, Some(phase + 3))),
                ZeroSequencePath::FromEarth | ZeroSequencePath::ToEarth | ZeroSequencePath::Open => {
                    model.ties.extend([(0, Some(phase)), (3, Some(3 + phase))]);
                }
            }
        }
        for (side, earthing) in
            [ZeroSequencePath::FromEarth, ZeroSequencePath::ToEarth].into_iter().enumerate()
        {
            if charging0.unwrap_or(charging) != ZERO || ends[side][0] != ZERO || path == earthing {
                model.ties.push((3 * side + phase, None));
            }
        }
    }
    Some(model)
}

/// A series admittance whose zero-sequence impedance has grown without bound: `Y − Y·1·1ᵀ·Y / (1ᵀ·Y·1)`.
fn without_zero_current(y: Matrix) -> Matrix {
    let whole = y.sum();
    Matrix::from_shape_fn((3, 3), |(i, j)| y[[i, j]] - y.row(i).sum() * y.column(j).sum() / whole)
}

/// A phase matrix with its zero-sequence self term replaced.
fn with_zero_term(matrix: Matrix, term: Complex) -> Matrix {
    let change = (term - matrix.sum() / 3.0) / 3.0;
    matrix + change
}
