//! The junctions of circuits that are switched off.
//!
//! Their voltages are small and follow the others linearly, so they have no place among magnitudes and angles. They
//! are eliminated exactly: what is left of them is a few more entries between their neighbours.

use trifase_math::{
    Complex, Matrix, ZERO, dense,
    sparse::{Block, Block3},
};
use trifase_network::Equations;

/// The elimination is dense, so more blocks than this are left to the solver of the phases.
pub(super) const MOST_INDUCED: usize = 32;

pub(super) struct Induced<'a> {
    equations: &'a Equations,
    /// The other blocks that they are coupled to, in order.
    neighbours: Vec<usize>,
    /// It takes the voltages of those to theirs.
    transfer: Matrix,
}

/// The part of the admittance matrix in these blocks.
fn part(equations: &Equations, rows: &[usize], columns: &[usize]) -> Matrix {
    Matrix::from_shape_fn((3 * rows.len(), 3 * columns.len()), |(i, j)| {
        let entry = equations.pattern.find(rows[i / 3], columns[j / 3]);
        entry.map_or(ZERO, |entry| equations.admittance[entry][(i % 3, j % 3)])
    })
}

impl<'a> Induced<'a> {
    /// `None` if there are none.
    pub fn new(equations: &'a Equations) -> Option<Self> {
        let own = Some(&equations.induced).filter(|own| !own.is_empty())?;
        let all = own.iter().flat_map(|&block| equations.pattern.columns(block)).map(|&it| it as usize);
        let mut neighbours: Vec<usize> = all.filter(|block| own.binary_search(block).is_err()).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        let coupling = -part(equations, own, &neighbours);
        // With no finite answer the iteration fails, and the solver of the phases takes over.
        let transfer = dense::solve(&part(equations, own, own), &coupling).unwrap_or(coupling * f64::NAN);
        Some(Self { equations, neighbours, transfer })
    }

    /// What their elimination adds to the matrix, by row and column. It leaves their own rows and columns empty.
    pub fn changes(&self) -> Vec<([usize; 2], Block3)> {
        let Self {
            equations: equations @ Equations { pattern, induced, admittance, .. }, neighbours, ..
        } = self;
        let added = dense::product(&part(equations, neighbours, induced), &self.transfer);
        let mut changes = Vec::new();
        for (i, &row) in neighbours.iter().enumerate() {
            let block = |j: usize| Block3::from_fn(|p, q| added[[3 * i + p, 3 * j + q]]);
            changes.extend(neighbours.iter().enumerate().map(|(j, &column)| ([row, column], block(j))));
        }
        let is_own = |block: &usize| induced.binary_search(block).is_ok();
        for &row in neighbours.iter().chain(induced) {
            for entry in pattern.row(row) {
                let at = [row, pattern.column(entry)];
                if at.iter().any(is_own) {
                    changes.push((at, Block3::from_fn(|p, q| -admittance[entry][(p, q)])));
                }
            }
        }
        changes.retain(|change| change.1 != Block3::ZERO);
        changes
    }

    /// Gives them their voltages, once the other blocks have theirs.
    pub fn recover(&self, voltages: &mut [[Complex; 3]]) {
        let known: Vec<Complex> = self.neighbours.iter().flat_map(|&block| voltages[block]).collect();
        let found = dense::apply(&self.transfer, &known);
        for (&block, &own) in self.equations.induced.iter().zip(found.as_chunks().0) {
            voltages[block] = own;
        }
    }
}
