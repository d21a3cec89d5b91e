//! The per-unit branches of a balanced grid, made three-phase.

use trifase_case::{Branch, Notes, Phasing, Subject, ZeroSequencePath};
use trifase_math::{Complex, Matrix, ONE, ZERO, dense, sequence, turn};

use crate::{Link, Model, Site};

/// What a branch stands for, as far as its data tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BranchKind {
    /// A line, which alone may take the asymmetry of a tower.
    Line,
    /// It has a ratio or a shift, or joins two voltage levels.
    Transformer,
    /// Its reactance is not inductive, as in a series capacitor, or it is a tie of no length.
    Lumped,
}

impl BranchKind {
    /// The kind of a branch between buses of these voltages.
    pub fn of(branch: &Branch, from_kv: f64, to_kv: f64, base_mva: f64) -> Self {
        /// PSS/E's threshold for a line of zero impedance, in per unit of 100 MVA.
        const TIE_PU: f64 = 1e-4;
        if branch.is_transformer(from_kv, to_kv) {
            Self::Transformer
        } else if branch.x_pu <= 0.0 || branch.r_pu.hypot(branch.x_pu) * 100.0 / base_mva <= TIE_PU {
            Self::Lumped
        } else {
            Self::Line
        }
    }
}

/// The zero-sequence impedance and susceptance of a line, over its positive-sequence ones.
#[derive(Clone, Copy, Debug)]
pub struct ZeroSequence {
    /// For the impedance.
    pub z: f64,
    /// For the susceptance.
    pub b: f64,
}

/// The phase matrices of a tower, scaled so that their positive-sequence self terms are 1.
#[derive(Clone, Debug)]
pub struct Asymmetry {
    z: Matrix,
    series: Matrix,
    shunt: Matrix,
    /// Whether these are the matrices of a transposed line with typical ratios.
    typical: Option<ZeroSequence>,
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
        Some(Self { series: dense::inverse(&phase(z))?, z: phase(z), shunt, typical: None })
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

    /// A transposed line with typical ratios.
    pub fn transposed(ratios: ZeroSequence) -> Self {
        let with_zero = |ratio: f64| sequence::symmetrical([ratio.into(), ONE, ONE]);
        Self {
            z: with_zero(ratios.z),
            series: with_zero(1.0 / ratios.z),
            shunt: with_zero(ratios.b),
            typical: Some(ratios),
        }
    }
}

/// A branch. `shape` is the asymmetry of a line; other kinds are symmetrical and take `None`.
/// The answer is `None` if a given zero sequence makes the impedance singular.
pub fn branch(
    branch: &Branch,
    [from, to]: [Site<'_>; 2],
    base_mva: f64,
    shape: Option<&Asymmetry>,
    subject: Subject<'_>,
    notes: &mut Notes,
) -> Option<Model> {
    let mut model = Model::new(from.phases().into_iter().chain(to.phases()).collect());
    let z = Complex::new(branch.r_pu, branch.x_pu);
    let z0 = branch.x0_pu.map(|x0| Complex::new(branch.r0_pu.unwrap_or(0.0), x0));
    let half = |b: f64| Complex::new(0.0, b / 2.0);
    let (charging, charging0) = (half(branch.b_pu.unwrap_or(0.0)), branch.b0_pu.map(half));
    let shift = turn(branch.shift_deg.unwrap_or(0.0));
    let ratio = branch.ratio.unwrap_or(1.0);
    let path = branch.zero_sequence.filter(|_| z != ZERO).unwrap_or_default();
    let shape = shape.filter(|_| path == ZeroSequencePath::Series);
    // The zero- and positive-sequence admittance at each bus. An unearthed winding's has no zero sequence.
    let end = |positive: Option<[f64; 2]>, zero: Option<[f64; 2]>| {
        [zero.or(positive.filter(|_| path == ZeroSequencePath::Series)), positive]
            .map(|y| y.map_or(ZERO, |[g, b]| Complex::new(g, b)))
    };
    let ends =
        [end(branch.from_shunt_pu, branch.from_shunt0_pu), end(branch.to_shunt_pu, branch.to_shunt0_pu)];

    model.y = if let Some(shape) = shape {
        if let Some(ZeroSequence { z, b }) = shape.typical.filter(|_| z0.is_none()) {
            notes.add(
                subject,
                &format!("lines with no zero-sequence data are transposed, with z0 = {z} z1 and b0 = {b} b1"),
            );
        }
        let series = match z0 {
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
        if z0.is_none() && z != ZERO && branch.zero_sequence.is_none() {
            notes.add(
                subject,
                "transformers and series elements with no zero-sequence data pass it on, with z0 = z1",
            );
        }
        if z0.is_none() && branch.zero_sequence.is_some_and(|path| path != ZeroSequencePath::Open) {
            notes.add(
                subject,
                "x0_pu is not given, and the zero-sequence impedance is taken as the positive one",
            );
        }
        // A phase shifter turns the negative sequence the other way, and the zero sequence not at all.
        let ratios = [ONE, shift, shift.conj()].map(|turn| [turn * ratio, ONE]);
        let series = if z == ZERO { [ZERO; 3] } else { [z0.unwrap_or(z), z, z].map(|z| z.inv()) };
        let shunts = [charging0.unwrap_or(charging), charging, charging];
        sequence::multiport(2, |s, i, j| {
            let conducts = s > 0
                || matches!(
                    (path, i, j),
                    (ZeroSequencePath::Series, ..)
                        | (ZeroSequencePath::FromEarth, 0, 0)
                        | (ZeroSequencePath::ToEarth, 1, 1)
                );
            let series = if conducts { series[s] } else { ZERO };
            (if i == j { series + shunts[s] } else { -series }) / (ratios[s][i].conj() * ratios[s][j])
        })
    };
    for (side, [zero, positive]) in ends.into_iter().enumerate().filter(|(_, end)| *end != [ZERO; 2]) {
        dense::stamp(
            &mut model.y,
            &sequence::symmetrical([zero, positive, positive]),
            &[0, 1, 2].map(|phase| Some(3 * side + phase)),
        );
    }
    let kv = [from.kv, to.kv];
    model.y.indexed_iter_mut().for_each(|((i, j), y)| *y *= base_mva / (kv[i / 3] * kv[j / 3]));

    for phase in 0..3 {
        if z == ZERO {
            model.joins.push((phase, phase + 3));
        } else {
            model.links.push(Link::new(phase, phase + 3, shift.conj()));
            match path {
                ZeroSequencePath::Series => model.ties.push((phase, Some(phase + 3))),
                _ => model.ties.extend([(0, Some(phase)), (3, Some(3 + phase))]),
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

/// A phase matrix with its zero-sequence self term replaced.
fn with_zero_term(matrix: Matrix, term: Complex) -> Matrix {
    let change = (term - matrix.sum() / 3.0) / 3.0;
    matrix + change
}
