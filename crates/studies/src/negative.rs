//! The negative-sequence network of a solved grid.
//!
//! The negative-sequence current into an element is `Y₂₂·V₂ + J`. `Y₂₂` is its own negative-sequence
//! admittance, and the remainder `J` is what its asymmetry makes of the other sequences. The current
//! law then gives `V₂ = −Z₂·ΣJ`: one phasor for each element, and no approximation.

use std::collections::HashMap;

use trifase_case::Node;
use trifase_math::{
    Complex, Matrix, ZERO, magnitude,
    sequence::SETS,
    sparse::{Factors, Pattern, Symbolic},
};
use trifase_network::{Element, Terminal};
use trifase_quality::Operating;

/// Currents into an element, each at one unknown of the negative-sequence network, in kA.
pub(crate) type Currents = Vec<(usize, Complex)>;

pub(crate) struct NegativeNetwork {
    /// The unknown of each three-phase bus. Buses that a switch joins share one.
    unknowns: Vec<Option<usize>>,
    symbolic: Symbolic,
    /// Of the transpose, so that one solve gives a row of `Z₂`.
    factors: Factors<Complex>,
    size: usize,
    /// The elements that have a remainder, by their place in the network.
    pub remainders: Vec<(usize, Currents)>,
}

impl NegativeNetwork {
    pub fn new(operating: Operating<'_>, buses: usize) -> Self {
        let (nodes, elements) = (&operating.network.nodes, &operating.network.elements);
        let mut numbered = HashMap::new();
        let mut unknown = |bus: usize| {
            let [a, b, c] = Node::PHASES.map(|node| nodes.number_of(Terminal { bus, node }));
            let next = numbered.len();
            Some(*numbered.entry([a?, b?, c?]).or_insert(next))
        };
        let unknowns: Vec<Option<usize>> = (0..buses).map(&mut unknown).collect();
        let size = numbered.len();
        let mut v2 = vec![ZERO; size];
        for (bus, unknown) in
            unknowns.iter().enumerate().filter_map(|(bus, unknown)| Some((bus, (*unknown)?)))
        {
            v2[unknown] = (0..3)
                .map(|k| SETS[2][k].conj() * operating.voltage(Terminal { bus, node: Node::PHASES[k] }) / 3.0)
                .sum();
        }

        let mut entries = Vec::new();
        let mut remainders = Vec::new();
        for (index, (element, currents)) in elements.iter().zip(operating.currents()).enumerate() {
            let mut remainder = negative_part(&unknowns, element, &currents);
            for (row, column, y) in own_admittance(&unknowns, element) {
                remainder
                    .iter_mut()
                    .filter(|(unknown, _)| *unknown == row)
                    .for_each(|(_, current)| *current -= y * v2[column]);
                entries.push((row, column, y));
            }
            if remainder.iter().any(|&(_, current)| {
                magnitude(current) > round_off(&element.model.y, &operating.voltages(element), &currents)
            }) {
                remainders.push((index, remainder));
            }
        }
        let pattern = Pattern::new(size, entries.iter().map(|&(row, column, _)| (row, column)));
        let mut transposed = vec![ZERO; pattern.entries()];
        entries.into_iter().for_each(|(row, column, y)| transposed[pattern.entry(column, row)] += y);
        let symbolic = Symbolic::new(&pattern);
        let mut factors = Factors::new(&symbolic);
        factors.factorise(&symbolic, &transposed);
        Self { unknowns, symbolic, factors, size, remainders }
    }

    /// The negative sequence of the currents into an element's terminals.
    pub fn negative_part(&self, element: &Element, currents: &[Complex]) -> Currents {
        negative_part(&self.unknowns, element, currents)
    }

    /// How the negative-sequence voltage of a bus answers to currents.
    pub fn response(&self, bus: usize) -> Response {
        let mut row = vec![ZERO; self.size];
        if let Some(unknown) = self.unknowns[bus] {
            row[unknown] = (-1.0).into();
            self.factors.solve(&self.symbolic, &mut row);
        }
        Response(row)
    }
}

/// One row of `−Z₂`.
pub(crate) struct Response(Vec<Complex>);

impl Response {
    /// In kV.
    pub fn to(&self, currents: &Currents) -> Complex {
        currents.iter().map(|&(unknown, current)| self.0[unknown] * current).sum()
    }
}

/// Each terminal that is a phase of a three-phase bus: its index, its unknown and its phase.
fn phases(unknowns: &[Option<usize>], element: &Element) -> impl Iterator<Item = (usize, usize, usize)> {
    element
        .model
        .terminals
        .iter()
        .enumerate()
        .filter_map(|(index, terminal)| Some((index, unknowns[terminal.bus]?, terminal.node.phase()?)))
}

fn negative_part(unknowns: &[Option<usize>], element: &Element, currents: &[Complex]) -> Currents {
    let mut parts: Currents = Vec::new();
    for (terminal, unknown, phase) in phases(unknowns, element) {
        let part = SETS[2][phase].conj() * currents[terminal] / 3.0;
        match parts.iter_mut().find(|(known, _)| *known == unknown) {
            Some((_, sum)) => *sum += part,
            None => parts.push((unknown, part)),
        }
    }
    parts
}

/// `Y₂₂`. An element that does not have all three phases at every bus, such as a lateral, has none:
/// all its current is a cause of unbalance.
fn own_admittance(unknowns: &[Option<usize>], element: &Element) -> Vec<(usize, usize, Complex)> {
    let own: Vec<_> = phases(unknowns, element).collect();
    let conductors = element.model.terminals.iter().filter(|terminal| !terminal.node.is_return()).count();
    let whole = own.len() == conductors
        && own.iter().all(|&(_, unknown, _)| {
            (0..3).all(|phase| own.iter().any(|other| (other.1, other.2) == (unknown, phase)))
        });
    let pairs = own.iter().filter(|_| whole).flat_map(|row| own.iter().map(move |column| (row, column)));
    pairs
        .map(|(&(i, row, p), &(j, column, q))| {
            (row, column, SETS[2][p].conj() * element.model.y[[i, j]] * SETS[2][q] / 3.0)
        })
        .collect()
}

/// What is left of a symmetrical element's remainder.
fn round_off(y: &Matrix, voltages: &[Complex], currents: &[Complex]) -> f64 {
    let terms: f64 = y.indexed_iter().map(|((_, j), y)| y.l1_norm() * voltages[j].l1_norm()).sum();
    16.0 * f64::EPSILON * (terms + currents.iter().map(Complex::l1_norm).sum::<f64>())
}
