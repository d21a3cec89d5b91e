//! The one linear solve: voltages from currents, by the admittance matrix of any regime.

use std::sync::Arc;

use trifase_math::{
    Complex,
    sparse::{Block3, Factors, Symbolic},
};

use crate::Equations;

/// A factorised admittance matrix. Powers count in it as their admittances at rated voltage, and no voltage is held.
#[derive(Clone, Debug)]
pub struct Linear {
    symbolic: Arc<Symbolic>,
    factors: Factors<Block3>,
    /// A node at which the matrix is singular, if any. The factors are then those of a nearby matrix.
    pub singular_at: Option<usize>,
}

impl Linear {
    /// For the voltages that currents cause. The current of one node gives a column of `Z = Y⁻¹`.
    pub fn new(equations: &Equations) -> Self {
        Self::of(equations, &admittance(equations))
    }

    /// The same for the transposed matrix. The weights of a port give how its voltage answers to the current
    /// of every node: a row of `Z`.
    pub fn transposed(equations: &Equations) -> Self {
        let (pattern, y) = (&equations.pattern, admittance(equations));
        let mirrors =
            |row: usize| pattern.row(row).map(move |entry| pattern.entry(pattern.column(entry), row));
        let blocks =
            (0..pattern.size()).flat_map(mirrors).map(|entry| Block3::from_fn(|i, j| y[entry][(j, i)]));
        Self::of(equations, &blocks.collect::<Vec<_>>())
    }

    fn of(equations: &Equations, y: &[Block3]) -> Self {
        Self::in_order(Arc::new(Symbolic::new(&equations.pattern)), y)
    }

    /// For a matrix whose pattern has been ordered before.
    pub(crate) fn in_order(symbolic: Arc<Symbolic>, y: &[Block3]) -> Self {
        let mut factors = Factors::new(&symbolic);
        let singular_at = factors.factorise(&symbolic, y).map(|block| 3 * block);
        Self { symbolic, factors, singular_at }
    }

    /// Turns the currents into the nodes into their voltages, both in per unit and with a value for every node.
    pub fn solve(&self, currents: &mut [Complex]) {
        self.factors.solve(&self.symbolic, currents.as_chunks_mut().0);
    }

    /// The blocks of `Z` at which the matrix has entries, in the order of its pattern.
    pub(crate) fn sparse_inverse(&self) -> Vec<Block3> {
        self.factors.sparse_inverse(&self.symbolic)
    }
}

fn admittance(equations: &Equations) -> Vec<Block3> {
    let mut y = equations.admittance.clone();
    equations.injections.iter().for_each(|it| it.port.stamp(it.power.conj(), &equations.pattern, &mut y));
    y
}
