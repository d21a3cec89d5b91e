//! An outage, as what one lane adds to the shared matrix.

use std::borrow::Cow;

use trifase_math::{Complex, ONE, ZERO, sparse::Block3};
use trifase_network::{Equations, Remnant};

use super::{
    induced::Induced,
    matrix::{Matrix, transformed},
    structure::{Structure, block_of},
};

/// The voltages of a dead bus while it is solved. It is a source of its own, so that its equations keep their form.
pub(super) const PARKED: [Complex; 3] = [ZERO, ONE, ZERO];
/// Its own admittance then.
const PARKING: [[Complex; 3]; 3] = [[ONE, ZERO, ZERO], PARKED, [ZERO, ZERO, ONE]];

/// What a lane adds to one block of the matrix.
pub(super) struct Patch {
    pub row: usize,
    pub column: usize,
    /// That of the structure's pattern. A patch that lies outside it counts in the residual alone.
    pub entry: Option<usize>,
    /// The currents that each sequence drives.
    pub columns: [[Complex; 3]; 3],
}

/// How a lane differs from the shared matrix and its structure.
pub(super) struct Outage<'a> {
    pub patches: Vec<Patch>,
    /// The blocks that are parked, in order: those of its dead buses, and those whose voltages are induced.
    pub dead: Vec<usize>,
    pub induced: Option<Induced<'a>>,
    /// Those of the structure, among its own injections.
    pub others: Cow<'a, [(usize, [Complex; 3])]>,
}

impl<'a> Outage<'a> {
    pub fn new(structure: &'a Structure, matrix: &Matrix, equations: &'a Equations) -> Self {
        let mut outage = Self {
            patches: Vec::new(),
            dead: Vec::new(),
            induced: Induced::new(equations),
            others: Cow::Borrowed(&structure.others),
        };
        if let Some(remnant) = matrix.remnant(equations) {
            outage.take_out(structure, matrix, equations, remnant);
        }
        if let Some(induced) = &outage.induced {
            outage.eliminate(structure, equations, induced.changes());
        }
        outage
    }

    fn take_out(&mut self, structure: &Structure, matrix: &Matrix, equations: &Equations, remnant: &Remnant) {
        let (is_earth, dead) = (&structure.is_earth, &remnant.dead[..]);
        let patch = |&[row, entry]: &[usize; 2]| {
            let column = equations.pattern.column(entry);
            let mut own = transformed(&equations.admittance[entry], [is_earth[row], is_earth[column]]);
            if row == column && dead.binary_search(&row).is_ok() {
                own = PARKING;
            }
            let [zero, negative] = matrix.of_others[entry];
            let shared = [zero, matrix.of_positive[entry], negative];
            Patch {
                row,
                column,
                entry: Some(structure.entries[entry] as usize),
                columns: [0, 1, 2].map(|j| [0, 1, 2].map(|i| own[j][i] - shared[j][i])),
            }
        };
        self.patches.extend(remnant.entries.iter().map(patch));
        for injection in &equations.injections {
            let block = block_of(&injection.port);
            if let Ok(found) = self.find([block, block]) {
                let [zero, _, negative] = &mut self.patches[found].columns;
                (zero[0], negative[2]) = (zero[0] - injection.star[0], negative[2] - injection.star[1]);
            }
        }
        let moved = |&(index, weights): &(usize, [Complex; 3])| {
            Some((index - remnant.injections.binary_search(&index).err()?, weights))
        };
        self.others = structure.others.iter().filter_map(moved).collect();
        self.dead.extend(dead);
    }

    fn eliminate(
        &mut self,
        structure: &Structure,
        equations: &Equations,
        changes: Vec<([usize; 2], Block3)>,
    ) {
        let changes =
            changes.iter().map(|(at, y)| (*at, transformed(y, at.map(|it| structure.is_earth[it]))));
        for ([row, column], added) in changes.chain(equations.induced.iter().map(|&it| ([it; 2], PARKING))) {
            match self.find([row, column]) {
                Ok(found) => {
                    let own = self.patches[found].columns.as_flattened_mut();
                    own.iter_mut().zip(added.as_flattened()).for_each(|(own, added)| *own += added);
                }
                Err(place) => {
                    let entry = equations.pattern.find(row, column).map(|it| structure.entries[it] as usize);
                    self.patches.insert(place, Patch { row, column, entry, columns: added });
                }
            }
        }
        self.dead.extend(&equations.induced);
        self.dead.sort_unstable();
    }

    fn find(&self, at: [usize; 2]) -> Result<usize, usize> {
        self.patches.binary_search_by_key(&at, |it| [it.row, it.column])
    }
}
