//! An outage, as what one lane adds to the shared matrix.

use std::borrow::Cow;

use trifase_math::{Complex, ONE, ZERO};
use trifase_network::Equations;

use super::{
    matrix::{Matrix, transformed},
    structure::{Structure, block_of},
};

/// The voltages of a dead bus while it is solved. It is a source of its own, so that its equations keep their form.
pub(super) const PARKED: [Complex; 3] = [ZERO, ONE, ZERO];

/// What a lane adds to one entry.
pub(super) struct Patch {
    pub row: usize,
    pub column: usize,
    pub entry: usize,
    /// The currents that each sequence drives.
    pub columns: [[Complex; 3]; 3],
}

/// How a lane differs from the shared matrix and its structure.
pub(super) struct Outage<'a> {
    pub patches: Vec<Patch>,
    /// The blocks of its dead buses, in order.
    pub dead: &'a [usize],
    /// Those of the structure, among its own injections.
    pub others: Cow<'a, [(usize, [Complex; 3])]>,
}

impl<'a> Outage<'a> {
    pub fn new(structure: &'a Structure, matrix: &Matrix, equations: &'a Equations) -> Self {
        let Some(remnant) = matrix.remnant(equations) else {
            return Self { patches: Vec::new(), dead: &[], others: Cow::Borrowed(&structure.others) };
        };
        let (is_earth, dead) = (&structure.is_earth, &remnant.dead[..]);
        let patch = |&[row, entry]: &[usize; 2]| {
            let column = equations.pattern.column(entry);
            let mut own = transformed(&equations.admittance[entry], [is_earth[row], is_earth[column]]);
            if row == column && dead.binary_search(&row).is_ok() {
                own = [[ONE, ZERO, ZERO], PARKED, [ZERO, ZERO, ONE]];
            }
            let [zero, negative] = matrix.of_others[entry];
            let shared = [zero, matrix.of_positive[entry], negative];
            Patch {
                row,
                column,
                entry,
                columns: [0, 1, 2].map(|j| [0, 1, 2].map(|i| own[j][i] - shared[j][i])),
            }
        };
        let mut patches: Vec<Patch> = remnant.entries.iter().map(patch).collect();
        for injection in &equations.injections {
            let block = block_of(&injection.port);
            if let Ok(found) = patches.binary_search_by_key(&(block, block), |it| (it.row, it.column)) {
                let [zero, _, negative] = &mut patches[found].columns;
                (zero[0], negative[2]) = (zero[0] - injection.star[0], negative[2] - injection.star[1]);
            }
        }
        let moved = |&(index, weights): &(usize, [Complex; 3])| {
            Some((index - remnant.injections.binary_search(&index).err()?, weights))
        };
        Self { patches, dead, others: structure.others.iter().filter_map(moved).collect() }
    }
}
