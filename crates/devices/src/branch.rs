//! The per-unit branches of a balanced grid, made three-phase.

use trifase_case::{
    Phasing,
    grid::{Branch, BranchKind, Bus, ZeroSequencePath},
};
use trifase_math::{Complex, Matrix, ONE, ZERO, dense, exact_pi, sequence, turn};

use crate::{Link, Model, Regime, Terminal};

/// The phase matrices of a tower, scaled so that their positive-sequence self terms are 1.
#[derive(Clone, Debug)]
pub struct Asymmetry {
    z: Matrix,
    series: Matrix,
    shunt: Matrix,
    /// The positive-sequence impedance by which `z` is scaled.
    z1: Complex,
    /// What the earth return and the skin effect add at a harmonic, for each unit of reactance at the fundamental.
    added: Option<Matrix>,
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
        Some(Self { series: dense::inverse(&phase(z))?, z: phase(z), shunt, z1: z[1][1], added: None })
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
        Some(Self { series: dense::inverse(&z)?, z, shunt: change(&self.shunt), ..self })
    }

    /// The tower of the fundamental, with the frequency law that `there` shows: the same tower at this order.
    pub fn with_law(self, there: &Self, order: f64) -> Self {
        let plain = (&self.z * self.z1).mapv(|z| Complex::new(z.re, z.im * order));
        let added = (self.z1.im > 0.0).then(|| (&there.z * there.z1 - plain) / Complex::from(self.z1.im));
        Self { added, ..self }
    }

    /// The series and the shunt admittance of a distributed line, with `shunt` as half of its charging.
    ///
    /// The law is added to the line's own resistance and reactance. Scaling the tower's matrix at the order by a
    /// complex number would turn some of its large reactance into resistance, of either sign.
    fn distributed(&self, line: &Branch, shunt: Matrix, regime: Regime) -> Option<(Matrix, Matrix)> {
        let is_open = line.zero_sequence == ZeroSequencePath::Open;
        let own = &self.z * line.z_pu;
        let mut added =
            self.added.as_ref().map_or_else(|| Matrix::zeros((3, 3)), |it| it * Complex::from(line.z_pu.im));
        let own = match line.z0_pu.filter(|_| !is_open) {
            Some(z0) => {
                let term = added.sum() / 3.0 * (z0.im / (own.sum().im / 3.0)).max(0.0);
                added = with_zero_term(added, term);
                with_zero_term(own, z0)
            }
            None => own,
        };
        let z = own.mapv(|z| regime.winding(z, line.r_exponent)) + added;
        let (mut series, mut half) = exact_pi(&z, &(&shunt * Complex::from(2.0)))?;
        if line.inner_bus.is_some() {
            series = dense::inverse(&with_zero_term(dense::inverse(&series)?, z.sum() / 3.0))?;
            half = with_zero_term(half, shunt.sum() / 3.0);
        }
        Some((if is_open { without_zero_current(series) } else { series }, half))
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
    let terminals = branch.buses.map(Terminal::phases).as_flattened().to_vec();
    // A negative reactance is a series capacitor, but in a transformer it is a leg of the star of three windings.
    let at_order = |z: Complex| match branch.kind {
        BranchKind::Transformer => regime.winding(z, branch.r_exponent),
        BranchKind::Line | BranchKind::Lumped => regime.impedance(z, branch.r_exponent),
    };
    let (z, z0) = (at_order(branch.z_pu), branch.z0_pu.map(at_order));
    let is_distributed = regime.is_harmonic() && branch.kind == BranchKind::Line && z != ZERO;
    let half = |b: f64| regime.at_order(Complex::new(0.0, b / 2.0));
    let (charging, charging0) = (half(branch.b_pu), branch.b0_pu.map(half));
    let (shift, ratio, path) = (turn(branch.shift_deg), branch.ratio, branch.zero_sequence);
    let ends = branch.end_shunts_pu.map(|end| end.map(|y| regime.at_order(y)));

    let y = if let Some(shape) = shape {
        let shunt = &shape.shunt * charging;
        let shunt = match charging0 {
            Some(y0) => with_zero_term(shunt, y0),
            None => shunt,
        };
        let (series, shunt) = match z0 {
            _ if is_distributed => shape.distributed(branch, shunt, regime)?,
            _ if path == ZeroSequencePath::Open => (without_zero_current(&shape.series * z.inv()), shunt),
            Some(z0) => (dense::inverse(&with_zero_term(&shape.z * z, z0))?, shunt),
            None => (&shape.series * z.inv(), shunt),
        };
        dense::pi_circuit(&series, &shunt)
    } else {
        // A phase shifter turns the negative sequence the other way, and the zero sequence not at all.
        let ratios = [ONE, shift, shift.conj()].map(|turn| [turn * ratio, ONE]);
        let mut series = if z == ZERO { [ZERO; 3] } else { [z0.unwrap_or(z), z, z].map(|z| z.inv()) };
        let mut shunts = [charging0.unwrap_or(charging), charging, charging];
        // The mutual impedance of a coupled line is lumped, and so its zero sequence must be.
        let first = usize::from(path != ZeroSequencePath::Series || branch.inner_bus.is_some());
        for s in (first..3).filter(|_| is_distributed) {
            let gamma = (2.0 * shunts[s] / series[s]).sqrt();
            if gamma != ZERO {
                series[s] *= gamma / gamma.sinh();
                shunts[s] *= (gamma / 2.0).tanh() / (gamma / 2.0);
            }
        }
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

    let leaks = [0, 1].map(|side| charging0.unwrap_or(charging) != ZERO || ends[side][0] != ZERO);
    if z != ZERO
        && branch.kind != BranchKind::Transformer
        && path == ZeroSequencePath::Series
        && leaks[0] == leaks[1]
    {
        return Some(Model::of_line(model.terminals, model.y, 3, leaks[0]));
    }
    for phase in 0..3 {
        if z == ZERO {
            model.joins.push((phase, phase + 3));
        } else {
            let turn = (branch.kind == BranchKind::Transformer).then_some(shift.conj());
            model.links.to_mut().push(Link { from: phase, to: phase + 3, turn });
            match path {
                ZeroSequencePath::Series => model.ties.to_mut().push((phase, Some(phase + 3))),
                ZeroSequencePath::FromEarth | ZeroSequencePath::ToEarth | ZeroSequencePath::Open => {
                    model.ties.to_mut().extend([(0, Some(phase)), (3, Some(3 + phase))]);
                }
            }
        }
        for (side, earthing) in
            [ZeroSequencePath::FromEarth, ZeroSequencePath::ToEarth].into_iter().enumerate()
        {
            if leaks[side] || path == earthing {
                model.ties.to_mut().push((3 * side + phase, None));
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
