//! The voltage and current at the terminals of an element.

use smallvec::SmallVec;
use trifase_case::grid::Grid;
use trifase_math::{Complex, ONE, ZERO, sequence};
use trifase_network::{Element, Network, Terminal};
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
        let mut currents: AtTerminals =
            trifase_math::dense::products(&self.network.model(element).y, v).collect();
        self.add_driven(element, v, &mut currents);
        currents
    }

    /// Adds those of its source and of its powers to the currents into its admittance.
    #[inline(always)]
    pub(crate) fn add_driven(&self, element: &Element, v: &[Complex], currents: &mut [Complex]) {
        currents.iter_mut().zip(&element.model.norton).for_each(|(current, source)| *current -= source);
        let powers = &self.solution.injection_powers[element.injections.clone()];
        for (own, &power) in element.model.powers.iter().zip(powers) {
            draw(own.port, power, v, currents);
        }
        for (phase, &unit) in element.units.iter().enumerate() {
            let port = if element.units.len() == 1 {
                POSITIVE
            } else {
                [(phase, ONE), (phase, ZERO), (phase, ZERO)]
            };
            draw(port, -self.solution.unit_powers[unit], v, currents);
        }
    }
}

/// The positive sequence of the first three terminals. The scale of a port does not matter to its currents.
const POSITIVE: [(usize, Complex); 3] = [(0, ONE), (1, sequence::ALPHA), (2, sequence::ALPHA2)];

#[inline(always)]
fn draw([a, b, c]: [(usize, Complex); 3], power: Complex, v: &[Complex], currents: &mut [Complex]) {
    if power != ZERO {
        let u = a.1 * v[a.0] + b.1 * v[b.0] + c.1 * v[c.0];
        let per_weight = power * u.conj() * u.norm_sqr().recip();
        for (terminal, weight) in [a, b, c] {
            currents[terminal] += (weight * per_weight).conj();
        }
    }
}

/// The power into terminals.
#[inline]
pub(crate) fn power_mva(voltages: &[Complex], currents: &[Complex]) -> Complex {
    voltages.iter().zip(currents).map(|(v, i)| v * i.conj()).sum()
}
