//! The one voltage that a load or a machine responds to.

use std::ops::IndexMut;

use trifase_math::{
    Complex, ZERO, sequence,
    sparse::{Block3, Pattern},
};

/// A voltage `u = Σ wₖ·Vₖ` over up to three nodes, which is 1 when rated.
///
/// A port current `j` is the node currents `conj(wₖ)·j`, so the power through the port is `u·conj(j)`.
/// A phase-to-neutral load, a delta load and the positive sequence of a machine are all ports.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Port {
    /// The nodes.
    pub nodes: [usize; 3],
    /// Their weights. An unused node has weight 0.
    pub weights: [Complex; 3],
}

impl Port {
    /// The zero, positive or negative sequence of three nodes: 0, 1 or 2.
    pub fn sequence(sequence: usize, nodes: [usize; 3]) -> Self {
        Self { nodes, weights: sequence::SETS[sequence].map(|phase| phase.conj() / 3.0) }
    }

    /// From up to three nodes with their weights.
    pub fn of_terms(terms: [Option<(usize, Complex)>; 3]) -> Self {
        let unused = (terms.iter().flatten().next().map_or(0, |term| term.0), ZERO);
        let terms = terms.map(|term| term.unwrap_or(unused));
        Self { nodes: terms.map(|term| term.0), weights: terms.map(|term| term.1) }
    }

    /// One node, to earth.
    pub fn single(node: usize) -> Self {
        Self { nodes: [node; 3], weights: [1.0.into(), ZERO, ZERO] }
    }

    /// `u`.
    #[inline(always)]
    pub fn voltage(&self, v: &[Complex]) -> Complex {
        let term = |k: usize| self.weights[k] * v[self.nodes[k]];
        if self.is_single() { term(0) } else { term(0) + term(1) + term(2) }
    }

    /// Adds the port current `j` to node currents.
    #[inline(always)]
    pub fn inject(&self, j: Complex, currents: &mut [Complex]) {
        currents[self.nodes[0]] += self.weights[0].conj() * j;
        if !self.is_single() {
            (1..3).for_each(|k| currents[self.nodes[k]] += self.weights[k].conj() * j);
        }
    }

    /// Most loads of a feeder are on one node.
    #[inline]
    fn is_single(&self) -> bool {
        self.nodes[1] == self.nodes[0] && self.weights[1] == ZERO && self.weights[2] == ZERO
    }

    /// The part of these node currents that is a port current.
    #[inline]
    pub fn current(&self, currents: &[Complex]) -> Complex {
        self.voltage(currents) / self.weight()
    }

    /// Moves node voltages by the least that changes `u` by `change`.
    #[inline]
    pub fn shift(&self, change: Complex, v: &mut [Complex]) {
        self.inject(change / self.weight(), v);
    }

    /// Adds the admittance `j = y·u` to a matrix.
    pub fn stamp(
        &self,
        y: Complex,
        pattern: &Pattern,
        values: &mut (impl IndexMut<usize, Output = Block3> + ?Sized),
    ) {
        let mut known = (usize::MAX, usize::MAX, 0);
        for (row, row_weight) in self.terms() {
            let scaled = row_weight.conj() * y;
            for (column, weight) in self.terms() {
                // The nodes are nearly always in one block, which is then looked up once.
                if (known.0, known.1) != (row / 3, column / 3) {
                    known = (row / 3, column / 3, pattern.entry(row / 3, column / 3));
                }
                values[known.2][(row % 3, column % 3)] += scaled * weight;
            }
        }
    }

    /// The nodes in use, and their weights.
    #[inline]
    pub fn terms(&self) -> impl Iterator<Item = (usize, Complex)> {
        self.nodes.into_iter().zip(self.weights).filter(|&(_, weight)| weight != ZERO)
    }

    #[inline]
    fn weight(&self) -> f64 {
        self.weights.iter().map(Complex::norm_sqr).sum()
    }
}
