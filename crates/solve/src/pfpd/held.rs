//! Equation (22): how the other nodes follow when the held voltages are reset.
//!
//! The rows of the held buses in `Y` are replaced by those of the identity, on the same pattern.
//! Solving that for `δ_G` gives `δ_L = −Y_LL⁻¹·Y_LG·δ_G` too.

use trifase_math::{
    Complex, ONE, ZERO,
    sparse::{Block3, Factors, Symbolic},
};
use trifase_network::{Control, Network};

use crate::controls::Controls;

#[derive(Clone)]
pub(super) enum Held {
    /// Only slacks are held, and their reset is too small to matter.
    Unneeded,
    /// In all three phases, as the paper has it.
    Full(Factors<Block3>),
    /// Along each bus's no-load phasors alone. A reset is in the positive sequence and so is nearly
    /// all of the response, which one number a bus gives at a ninth of the cost. The little that is
    /// missed shows in the next residual.
    Positive { factors: Factors<Complex>, values: Vec<Complex>, shifts: Vec<Complex> },
}

/// `Σ conj(aₖ)·bₖ`.
#[inline]
fn along(a: &[Complex; 3], b: &[Complex; 3]) -> Complex {
    a[0].conj() * b[0] + a[1].conj() * b[1] + a[2].conj() * b[2]
}

impl Held {
    pub fn new(network: &Network, symbolic: &Symbolic, literal: bool) -> Self {
        let is_whole_block = |control: &Control| {
            let first = control.measured.nodes[0];
            first.is_multiple_of(3)
                && control.measured.nodes == [first, first + 1, first + 2]
                && (control.measured.voltage(&network.no_load).norm() - 1.0).abs() < 1e-9
        };
        if network.controls.iter().all(|control| !literal && control.angle.is_some()) {
            Self::Unneeded
        } else if literal || !network.controls.iter().all(is_whole_block) {
            Self::Full(Factors::new(symbolic))
        } else {
            let pattern = &network.pattern;
            Self::Positive {
                factors: Factors::new(symbolic),
                values: vec![ZERO; pattern.entries()],
                shifts: vec![ZERO; pattern.size()],
            }
        }
    }

    /// For the all-inclusive matrix `y`, which it may overwrite.
    pub fn factorise(
        &mut self,
        network: &Network,
        symbolic: &Symbolic,
        y: &mut [Block3],
        controls: &Controls<'_>,
    ) {
        let pattern = &network.pattern;
        let held = controls
            .holding()
            .flat_map(|control| control.measured.terms())
            .map(|(node, _)| (node / 3, node % 3));
        match self {
            Self::Unneeded => {}
            Self::Full(factors) => {
                for (block, row) in held {
                    y[pattern.row(block)]
                        .iter_mut()
                        .for_each(|y| (0..3).for_each(|column| y[(row, column)] = ZERO));
                    y[pattern.entry(block, block)][(row, row)] = ONE;
                }
                factors.factorise(symbolic, y);
            }
            Self::Positive { factors, values, .. } => {
                let phasors = network.no_load.as_chunks::<3>().0;
                for (row, own) in phasors.iter().enumerate() {
                    for entry in pattern.row(row) {
                        let other = &phasors[pattern.column(entry)];
                        let current = |k: usize| {
                            y[entry][(k, 0)] * other[0]
                                + y[entry][(k, 1)] * other[1]
                                + y[entry][(k, 2)] * other[2]
                        };
                        values[entry] = along(own, &[current(0), current(1), current(2)]);
                    }
                }
                for (block, _) in held {
                    values[pattern.row(block)].fill(ZERO);
                    values[pattern.entry(block, block)] = ONE;
                }
                factors.factorise(symbolic, values);
            }
        }
    }

    /// Given values on the held buses and zeros elsewhere, fills in the other nodes.
    pub fn spread(&mut self, network: &Network, symbolic: &Symbolic, v: &mut [Complex]) {
        let blocks = v.as_chunks_mut::<3>().0;
        match self {
            Self::Unneeded => {}
            Self::Full(factors) => factors.solve(symbolic, blocks),
            Self::Positive { factors, shifts, .. } => {
                let phasors = network.no_load.as_chunks::<3>().0;
                shifts.fill(ZERO);
                for block in network.controls.iter().map(|control| control.measured.nodes[0] / 3) {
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
