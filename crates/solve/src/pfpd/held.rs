//! Equation (22): how the other nodes follow when the held voltages are reset.
//!
//! The rows of the held buses in `Y` are replaced by those of the identity, on the same pattern.
//! Solving that for `δ_G` gives `δ_L = −Y_LL⁻¹·Y_LG·δ_G` too.

use trifase_math::{
    Complex, ONE, ZERO,
    sparse::{Block3, Factors, Loaded, Symbolic},
};
use trifase_network::{Control, Equations};

use crate::balance::Balance;

#[derive(Clone)]
pub(super) enum Held {
    /// Only slacks are held, and their reset is too small to matter.
    Unneeded,
    /// In all three phases, as the paper has it.
    Full(Factors<Block3>),
    /// Along each bus's no-load phasors alone. A reset is in the positive sequence and so is nearly
    /// all of the response, which one number a bus gives at a ninth of the cost. The little that is
    /// missed shows in the next residual.
    Positive { factors: Factors<Complex>, shifts: Vec<Complex> },
}

/// `Σ conj(aₖ)·bₖ`.
#[inline]
fn along(a: &[Complex; 3], b: &[Complex; 3]) -> Complex {
    a[0].conj() * b[0] + a[1].conj() * b[1] + a[2].conj() * b[2]
}

impl Held {
    pub fn new(equations: &Equations, symbolic: &Symbolic, literal: bool) -> Self {
        let is_whole_block = |control: &Control| {
            let first = control.measured.nodes[0];
            first.is_multiple_of(3)
                && control.measured.nodes == [first, first + 1, first + 2]
                && (control.measured.voltage(&equations.no_load).norm() - 1.0).abs() < 1e-9
        };
        if equations.controls.iter().all(|control| !literal && control.angle.is_some()) {
            Self::Unneeded
        } else if literal || !equations.controls.iter().all(is_whole_block) {
            Self::Full(Factors::new(symbolic))
        } else {
            Self::Positive { factors: Factors::new(symbolic), shifts: vec![ZERO; equations.pattern.size()] }
        }
    }

    /// For the all-inclusive matrix `y`.
    pub fn factorise(&mut self, balance: &Balance<'_>, y: &Loaded<'_, Block3>) {
        let (equations, pattern) = (balance.equations, &balance.equations.pattern);
        let held = balance.controls.holding().flat_map(|control| control.measured.terms());
        let held = held.map(|(node, _)| (node / 3, node % 3));
        match self {
            Self::Unneeded => {}
            Self::Full(factors) => {
                let mut own = y.converted(factors, |_, _, block| *block);
                for (block, row) in held {
                    for entry in pattern.row(block) {
                        (0..3).for_each(|column| own[entry][(row, column)] = ZERO);
                    }
                    own[pattern.entry(block, block)][(row, row)] = ONE;
                }
                own.factorise();
            }
            Self::Positive { factors, .. } => {
                let phasors = equations.no_load.as_chunks::<3>().0;
                let mut own = y.converted(factors, |row, column, y| {
                    let [a, b, c] = &phasors[column];
                    let current = |k: usize| y[(k, 0)] * a + y[(k, 1)] * b + y[(k, 2)] * c;
                    along(&phasors[row], &[current(0), current(1), current(2)])
                });
                for (block, _) in held {
                    pattern.row(block).for_each(|entry| own[entry] = ZERO);
                    own[pattern.entry(block, block)] = ONE;
                }
                own.factorise();
            }
        }
    }

    /// Given values on the held buses and zeros elsewhere, fills in the other nodes.
    pub fn spread(&mut self, equations: &Equations, symbolic: &Symbolic, v: &mut [Complex]) {
        let blocks = v.as_chunks_mut::<3>().0;
        match self {
            Self::Unneeded => {}
            Self::Full(factors) => factors.solve(symbolic, blocks),
            Self::Positive { factors, shifts, .. } => {
                let phasors = equations.no_load.as_chunks::<3>().0;
                shifts.fill(ZERO);
                for block in equations.controls.iter().map(|control| control.measured.nodes[0] / 3) {
                    shifts[block] = along(&phasors[block], &blocks[block]) / 3.0;
                }
                factors.solve(symbolic, shifts);
                for ((block, [a, b, c]), shift) in blocks.iter_mut().zip(phasors).zip(&*shifts) {
                    *block = [a * shift, b * shift, c * shift];
                }
            }
        }
    }
}
