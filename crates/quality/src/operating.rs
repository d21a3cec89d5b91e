//! The voltage and current at the terminals of an element.

use smallvec::SmallVec;
use trifase_case::grid::Grid;
use trifase_math::{Complex, ZERO};
use trifase_network::{Element, Network, Port, Terminal};
use trifase_solve::Solution;

/// A value for each terminal of an element.
pub type AtTerminals = SmallVec<[Complex; 8]>;

/// A grid at its solution.
#[derive(Clone, Copy, Debug)]
pub struct Operating<'a> {
    /// The grid.
    pub grid: &'a Grid,
    /// Its network.
    pub network: &'a Network,
    /// The solution of that.
    pub solution: &'a Solution,
}

impl Operating<'_> {
    /// The voltage of a node to remote earth, in kV.
    #[inline]
    pub fn voltage(&self, terminal: Terminal) -> Complex {
        self.network.nodes().kv_of(&self.solution.voltages, terminal)
    }

    /// The voltages of an element's terminals, in kV.
    #[inline]
    pub fn voltages(&self, element: &Element) -> AtTerminals {
        element.model.terminals.iter().map(|&terminal| self.voltage(terminal)).collect()
    }

    /// The currents into an element at these voltages, in kA, apart from those through its closed switches.
    pub fn own_currents(&self, element: &Element, v: &[Complex]) -> AtTerminals {
        let (model, mut currents) = (&element.model, linear_currents(element, v));
        let mut draw = |port: [(usize, Complex); 3], power: Complex| {
            let u: Complex = port.iter().map(|&(terminal, weight)| weight * v[terminal]).sum();
            if power != ZERO {
                let per_weight = power / u;
                port.iter()
                    .for_each(|&(terminal, weight)| currents[terminal] += (weight * per_weight).conj());
            }
        };
        for (own, &power) in
            model.powers.iter().zip(&self.solution.injection_powers[element.injections.clone()])
        {
            draw(own.port, power);
        }
        for (phase, &unit) in element.units.iter().enumerate() {
            let port =
                if element.units.len() == 1 { Port::sequence(1, [0, 1, 2]) } else { Port::single(phase) };
            draw([0, 1, 2].map(|k| (port.nodes[k], port.weights[k])), -self.solution.unit_powers[unit]);
        }
        currents
    }
}

/// The currents into an element's admittance, less those of its source.
#[inline]
pub(crate) fn linear_currents(element: &Element, v: &[Complex]) -> AtTerminals {
    let mut currents: AtTerminals = trifase_math::dense::products(&element.model.y, v).collect();
    currents.iter_mut().zip(&element.model.norton).for_each(|(current, source)| *current -= source);
    currents
}

/// The power into terminals.
#[inline]
pub(crate) fn power_mva(voltages: &[Complex], currents: &[Complex]) -> Complex {
    voltages.iter().zip(currents).map(|(v, i)| v * i.conj()).sum()
}
