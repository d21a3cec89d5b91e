//! The currents through closed switches, which follow from the current law.
//!
//! Where switches form a loop, that law leaves them open, and they share the current as equal small resistances
//! would.

use foldhash::HashMap;
use trifase_case::Node;
use trifase_math::{
    Complex, DisjointSets, ONE, ZERO,
    sparse::{Factors, Pattern, Symbolic},
};
use trifase_network::Network;

use crate::{Operating, operating::AtTerminals};

/// The graph of the joins of a network.
#[derive(Clone, Debug)]
pub(super) struct Switches {
    /// The number in this graph of each node that is joined, by its position among all nodes.
    corners: HashMap<usize, usize>,
    /// The places of the elements that have a terminal on such a node.
    neighbours: Vec<usize>,
    symbolic: Symbolic,
    laplacian: Factors<Complex>,
}

impl Switches {
    pub fn new(network: &Network) -> Self {
        let (nodes, mut corners, mut edges) = (network.nodes(), HashMap::default(), Vec::new());
        for model in network.elements.iter().map(|element| &element.model) {
            let mut corner = |terminal: usize| {
                let next = corners.len();
                *corners.entry(nodes.position(model.terminals[terminal])).or_insert(next)
            };
            edges.extend(model.joins.iter().map(|&(a, b)| (corner(a), corner(b))));
        }
        let pattern = Pattern::new(corners.len(), edges.iter().copied());
        let (mut values, mut groups) = (vec![ZERO; pattern.entries()], DisjointSets::new(corners.len()));
        for &(a, b) in &edges {
            groups.merge(a, b);
            for (row, column, sign) in [(a, a, ONE), (b, b, ONE), (a, b, -ONE), (b, a, -ONE)] {
                values[pattern.entry(row, column)] += sign;
            }
        }
        // What is left over in a group goes to remote earth if that is in it, and is else only the mismatch.
        let earth = corners.get(&0).copied();
        for root in (0..corners.len()).filter(|&corner| groups.find(corner) == corner).collect::<Vec<_>>() {
            let drain = earth.filter(|&earth| groups.find(earth) == root).unwrap_or(root);
            values[pattern.entry(drain, drain)] += ONE;
        }
        let symbolic = Symbolic::new(&pattern);
        let mut laplacian = Factors::new(&symbolic);
        laplacian.factorise(&symbolic, &values);
        let is_neighbour = |&place: &usize| {
            let mut terminals = network.elements[place].model.terminals.iter();
            terminals.any(|&it| it.node != Node::Earth && corners.contains_key(&nodes.position(it)))
        };
        Self {
            neighbours: (0..network.elements.len()).filter(is_neighbour).collect(),
            corners,
            symbolic,
            laplacian,
        }
    }

    /// A potential for each corner. The current through a join is the difference of those at its ends.
    pub fn potentials(&self, operating: Operating<'_>) -> Vec<Complex> {
        let (nodes, mut potentials) = (operating.network.nodes(), vec![ZERO; self.corners.len()]);
        for element in self.neighbours.iter().map(|&place| &operating.network.elements[place]) {
            let currents = operating.own_currents(element, &operating.voltages(element));
            for (&terminal, current) in element.model.terminals.iter().zip(currents) {
                let corner =
                    self.corners.get(&nodes.position(terminal)).filter(|_| terminal.node != Node::Earth);
                corner.into_iter().for_each(|&corner| potentials[corner] -= current);
            }
        }
        self.laplacian.solve(&self.symbolic, &mut potentials);
        potentials
    }

    /// Adds the currents through the joins of the element at this place to its others.
    pub fn add(&self, network: &Network, place: usize, potentials: &[Complex], currents: &mut AtTerminals) {
        let model = &network.elements[place].model;
        let potential =
            |terminal: usize| potentials[self.corners[&network.nodes().position(model.terminals[terminal])]];
        for &(a, b) in &model.joins {
            let through = potential(a) - potential(b);
            currents[a] += through;
            currents[b] -= through;
        }
    }
}
