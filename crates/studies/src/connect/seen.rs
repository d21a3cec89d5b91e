//! A solved grid as a new load sees it: the network of a fault, in which machines and loads are impedances.

use trifase_case::grid::Grid;
use trifase_engine::{Failure, PowerFlow};
use trifase_math::{Complex, sequence};
use trifase_network::{Port, Terminal, Thevenin};

/// A power `S` on leg `ab`, `bc` or `ca` has `3·conj(V₁)·I₂ = conj(S)·r`, with the unit phasor `r` at these angles.
pub(crate) const LEG_DEGREES: [f64; 3] = [60.0, 180.0, 300.0];

/// The positive- and the negative-sequence voltage of a live three-phase bus, in per unit.
pub(crate) fn sequences(flow: PowerFlow<'_>, bus: usize) -> Option<[Complex; 2]> {
    let (network, voltages) = (flow.operating.network, &flow.operating.solution.voltages);
    let phases = network.nodes().phases(bus).filter(|_| network.topology.has_three_phases(bus))?;
    Some([1, 2].map(|k| Port::sequence(k, phases).voltage(voltages))).filter(|[v1, _]| v1.norm() > 1e-6)
}

/// What the impedances of this grid leave out.
pub(crate) fn assumed(grid: &Grid) -> Option<String> {
    let text =
        "converters that balance act in every full solve, and count in no impedance and no linear estimate";
    grid.balancers().next().map(|_| text.into())
}

/// Its impedances are in per unit of 1 MVA.
pub(crate) struct Seen<'a> {
    pub flow: PowerFlow<'a>,
    thevenin: Thevenin,
}

impl<'a> Seen<'a> {
    pub fn new(flow: PowerFlow<'a>) -> Result<Self, Failure> {
        let network = flow.operating.network.in_fault(flow.grid(), &flow.operating.solution.voltages)?;
        Ok(Self { flow, thevenin: Thevenin::new(flow.grid(), network)? })
    }

    /// The sequence impedance matrix of a bus, unless it is dead or converters alone feed it.
    pub fn own(&self, bus: usize) -> Option<[[Complex; 3]; 3]> {
        sequences(self.flow, bus).filter(|_| self.thevenin.is_fed[bus])?;
        let ohm = sequence::matrix_of(&self.thevenin.local_impedances(&Terminal::phases(bus)), 0, 0);
        Some(ohm.map(|row| row.map(|z| z / self.flow.grid().buses[bus].kv.powi(2))))
    }

    /// A function that gives the negative-sequence voltage of any bus, for a unit current of it into this one.
    pub fn transfers(&self, from: usize) -> impl Fn(usize) -> Complex {
        let (buses, nodes) = (&self.flow.grid().buses, self.thevenin.network.nodes());
        let voltages = self.thevenin.voltages(&Terminal::phases(from), &sequence::SETS[2]);
        move |to| {
            let ohm = sequence::components(Terminal::phases(to).map(|at| nodes.kv_of(&voltages, at)))[2];
            ohm / (buses[from].kv * buses[to].kv)
        }
    }
}
