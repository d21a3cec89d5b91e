//! The voltage and current at every terminal of every element.

use trifase_case::Node;
use trifase_math::{
    Complex, DisjointSets, ONE, ZERO, dense,
    sparse::{Factors, Pattern, Symbolic},
};
use trifase_network::{Element, Network, Port, Terminal};
use trifase_solve::Solution;

/// A network at its solution.
#[derive(Clone, Copy, Debug)]
pub struct Operating<'a> {
    /// The network.
    pub network: &'a Network,
    /// Its solution.
    pub solution: &'a Solution,
}

impl Operating<'_> {
    /// The voltage of a node to remote earth, in kV.
    pub fn voltage(&self, terminal: Terminal) -> Complex {
        let nodes = &self.network.nodes;
        nodes
            .number_of(terminal)
            .map_or(ZERO, |number| self.solution.voltages[number] * nodes.base_kv(number))
    }

    /// The voltages of an element's terminals, in kV.
    pub fn voltages(&self, element: &Element) -> Vec<Complex> {
        element.model.terminals.iter().map(|&terminal| self.voltage(terminal)).collect()
    }

    /// The currents into an element, in kA, apart from those through its closed switches.
    pub fn own_currents(&self, element: &Element) -> Vec<Complex> {
        let (model, v) = (&element.model, self.voltages(element));
        let mut currents = dense::apply(&model.y, &v);
        currents.iter_mut().zip(&model.norton).for_each(|(current, source)| *current -= source);
        let mut draw = |port: [(usize, Complex); 3], power: Complex| {
            let u: Complex = port.iter().map(|&(terminal, weight)| weight * v[terminal]).sum();
            if power != ZERO {
                port.iter().for_each(|&(terminal, weight)| currents[terminal] += (weight * power / u).conj());
            }
        };
        for (part, &power) in
            model.draws.iter().zip(&self.solution.injection_powers[element.injections.clone()])
        {
            draw(part.port, power);
        }
        for (phase, &unit) in element.units.iter().enumerate() {
            let port = if element.units.len() == 1 {
                Port::positive_sequence([0, 1, 2])
            } else {
                Port::single(phase)
            };
            draw([0, 1, 2].map(|k| (port.nodes[k], port.weights[k])), -self.solution.unit_powers[unit]);
        }
        currents
    }

    /// The currents into every element, in kA.
    ///
    /// Those of closed switches follow from the current law. Where switches form a loop, that leaves
    /// them open, and they share the current as equal small resistances would.
    pub fn currents(&self) -> Vec<Vec<Complex>> {
        let Network { elements, nodes, .. } = self.network;
        let mut currents: Vec<_> = elements.iter().map(|element| self.own_currents(element)).collect();
        let joins = || {
            elements.iter().enumerate().flat_map(|(index, element)| {
                let place = |terminal: usize| nodes.position(element.model.terminals[terminal]);
                element.model.joins.iter().map(move |&(a, b)| (index, (a, b), (place(a), place(b))))
            })
        };
        let Some(size) = joins().map(|(.., (a, b))| a.max(b) + 1).max() else { return currents };

        let pattern = Pattern::new(size, joins().map(|(.., places)| places));
        let mut laplacian = vec![ZERO; pattern.entries()];
        let mut groups = DisjointSets::new(size);
        for (.., (a, b)) in joins() {
            groups.merge(a, b);
            for (row, column, sign) in [(a, a, ONE), (b, b, ONE), (a, b, -ONE), (b, a, -ONE)] {
                laplacian[pattern.entry(row, column)] += sign;
            }
        }
        (0..size)
            .filter(|&place| groups.find(place) == place)
            .for_each(|root| laplacian[pattern.entry(root, root)] += ONE);
        let mut potentials = vec![ZERO; size];
        for (element, currents) in elements.iter().zip(&currents) {
            for (&terminal, current) in element
                .model
                .terminals
                .iter()
                .zip(currents)
                .filter(|(terminal, _)| terminal.node != Node::Earth)
            {
                potentials
                    .get_mut(nodes.position(terminal))
                    .into_iter()
                    .for_each(|injected| *injected -= current);
            }
        }
        let symbolic = Symbolic::new(&pattern);
        let mut factors = Factors::new(&symbolic);
        factors.factorise(&symbolic, &laplacian);
        factors.solve(&symbolic, &mut potentials);
        for (index, (a, b), places) in joins() {
            let through = potentials[places.0] - potentials[places.1];
            currents[index][a] += through;
            currents[index][b] -= through;
        }
        currents
    }
}
