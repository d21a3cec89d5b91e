//! The admittance matrix in symmetrical components.
//!
//! A sequence voltage is that of phase a, and a sequence current is the sum of the three phases, so that their product
//! is the whole power.

use trifase_math::{Complex, sequence, sparse::Block3};
use trifase_network::{Equations, Remnant};

use super::{
    induced::MOST_INDUCED,
    structure::{Structure, block_of},
};

/// Beside a very stiff element, the round-off of `Y·V` alone can exceed any fixed tolerance.
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;

/// It leaves out the admittances that follow the loads.
#[derive(Clone, Debug, Default)]
pub(super) struct Matrix {
    /// That of the equations which it was made from.
    pub revision: Option<u64>,
    /// For each entry, the three currents that a positive-sequence voltage drives.
    pub of_positive: Vec<[Complex; 3]>,
    /// The same for a zero- and a negative-sequence voltage.
    pub of_others: Vec<[[Complex; 3]; 2]>,
    /// The currents of the sources at each block.
    pub sources: Vec<[Complex; 3]>,
    /// The square of the mismatch at each block that is only round-off.
    pub floors2: Vec<f64>,
}

#[inline(always)]
fn currents(is_earth: bool, nodes: [Complex; 3]) -> [Complex; 3] {
    let [zero, negative, positive] = sequence::phases(nodes);
    if is_earth { nodes } else { [zero, positive, negative] }
}

/// By columns.
#[inline(always)]
pub(super) fn transformed(y: &Block3, [row_is_earth, column_is_earth]: [bool; 2]) -> [[Complex; 3]; 3] {
    let row = |i: usize| if column_is_earth { y.row(i) } else { sequence::phases(y.row(i)) };
    let rows = [row(0), row(1), row(2)];
    let column = |j: usize| currents(row_is_earth, [rows[0][j], rows[1][j], rows[2][j]]);
    [column(0), column(1), column(2)]
}

impl Matrix {
    /// Whether it is that of these equations, or of those out of which some elements were taken to give them.
    pub fn serves(&self, equations: &Equations) -> bool {
        (self.revision == Some(equations.revision) || self.remnant(equations).is_some())
            && equations.induced.len() <= MOST_INDUCED
    }

    /// How these equations differ from it in that case.
    pub fn remnant<'a>(&self, equations: &'a Equations) -> Option<&'a Remnant> {
        equations.remnant.as_ref().filter(|remnant| self.revision == Some(remnant.of_revision))
    }

    /// Whether the positive sequence at one bus drives this share of negative sequence at another.
    pub fn couples(&self, equations: &Equations, structure: &Structure, share: f64) -> bool {
        let (pattern, is_earth) = (&equations.pattern, &structure.is_earth);
        (0..pattern.size()).filter(|&row| !is_earth[row]).any(|row| {
            pattern.row(row).any(|entry| {
                let ([_, positive, negative], column) = (self.of_positive[entry], pattern.column(entry));
                column != row
                    && !is_earth[column]
                    && negative.norm_sqr() > share * share * positive.norm_sqr()
            })
        })
    }

    pub fn new(equations: &Equations, structure: &Structure) -> Self {
        let (pattern, is_earth) = (&equations.pattern, &structure.is_earth);
        let sources = equations.source_currents.as_chunks::<3>().0.iter().zip(is_earth);
        let mut matrix = Self {
            revision: Some(equations.revision),
            of_positive: Vec::with_capacity(pattern.entries()),
            of_others: Vec::with_capacity(pattern.entries()),
            sources: sources.map(|(&nodes, &is_earth)| currents(is_earth, nodes)).collect(),
            floors2: Vec::with_capacity(pattern.size()),
        };
        trifase_math::vectorised(
            #[inline(always)]
            || {
                for row in 0..pattern.size() {
                    let mut size = 0.0;
                    for (y, &column) in
                        equations.admittance[pattern.row(row)].iter().zip(pattern.columns(row))
                    {
                        let [zero, positive, negative] =
                            transformed(y, [is_earth[row], is_earth[column as usize]]);
                        size += zero[0].l1_norm() + positive[1].l1_norm() + negative[2].l1_norm();
                        matrix.of_positive.push(positive);
                        matrix.of_others.push([zero, negative]);
                    }
                    matrix.floors2.push((ROUND_OFF * size).powi(2));
                }
            },
        );
        for injection in &equations.injections {
            let block = block_of(&injection.port);
            let [zero, negative] = &mut matrix.of_others[pattern.entry(block, block)];
            (zero[0], negative[2]) = (zero[0] - injection.star[0], negative[2] - injection.star[1]);
        }
        matrix
    }
}
