//! The limits that a control holds, as functions of the node voltages.

use trifase_case::grid::{ElementKind, Grid};
use trifase_math::Complex;
use trifase_network::{Network, Port};
use trifase_quality::{Voltmeter, is_above};

/// A limit on the magnitude of a voltage, or on its ratio to another.
pub(super) struct Bound {
    pub bus: usize,
    of: Port,
    over: Option<Port>,
    limit: f64,
    pub is_upper: bool,
}

impl Bound {
    fn sign(&self) -> f64 {
        if self.is_upper { 1.0 } else { -1.0 }
    }

    /// How far the voltages `v` are beyond it.
    pub fn excess(&self, v: &[Complex]) -> f64 {
        let whole = self.over.map_or(1.0, |port| port.voltage(v).norm());
        self.sign() * (self.of.voltage(v).norm() / whole - self.limit)
    }

    pub fn is_broken(&self, v: &[Complex]) -> bool {
        // A ratio is judged in percent.
        is_above(self.excess(v) * if self.over.is_some() { 100.0 } else { 1.0 }, 0.0)
    }

    /// The derivative of the excess along `dv`.
    pub fn slope(&self, v: &[Complex], dv: &[Complex]) -> f64 {
        let along = |port: &Port| {
            let u = port.voltage(v);
            (u.norm(), (u.conj() * port.voltage(dv)).re / u.norm().max(f64::MIN_POSITIVE))
        };
        let ((part, d_part), (whole, d_whole)) =
            (along(&self.of), self.over.as_ref().map_or((1.0, 0.0), along));
        self.sign() * (d_part - part * d_whole / whole) / whole
    }
}

/// The bounds of every live bus.
pub(crate) struct Bounds(pub(super) Vec<Bound>);

impl Bounds {
    /// The voltage band applies to the voltages that the results judge, and to those that an inverter
    /// is connected across: it could otherwise raise them at will, through the zero sequence.
    pub fn new(grid: &Grid, network: &Network, unbalance: bool) -> Self {
        let (topology, mut bounds) = (&*network.topology, Vec::new());
        let mut voltmeters: Vec<_> =
            (0..grid.buses.len()).map(|bus| Voltmeter::band(grid, topology, bus)).collect();
        for inverter in network.elements.iter().filter(|element| element.at.kind == ElementKind::Inverter) {
            let (terminals, bus) = (&inverter.model.terminals, grid.inverters[inverter.at.index].bus);
            let in_star = terminals.iter().any(|at| at.node.is_return());
            let phases = trifase_network::Terminal::phases(bus)
                .into_iter()
                .filter(|&at| in_star && topology.is_in_use(at));
            for own in phases.map(|at| Voltmeter::to_neutral(grid, topology, at)) {
                if !voltmeters[bus].contains(&own) {
                    voltmeters[bus].push(own);
                }
            }
        }
        for (bus, (voltmeters, limits)) in voltmeters.iter().zip(&grid.limits.buses).enumerate() {
            for of in voltmeters.iter().map(Voltmeter::port) {
                let edges = [(limits.v_max_pu, true), (limits.v_min_pu, false)];
                bounds.extend(edges.map(|(limit, is_upper)| Bound { bus, of, over: None, limit, is_upper }));
            }
            let phases = topology.nodes.phases(bus).filter(|_| unbalance && topology.has_three_phases(bus));
            if let Some((percent, phases)) = limits.vuf().zip(phases) {
                let (of, over) = (Port::sequence(2, phases), Some(Port::sequence(1, phases)));
                bounds.push(Bound { bus, of, over, limit: percent / 100.0, is_upper: true });
            }
        }
        Self(bounds)
    }

    pub fn are_met(&self, v: &[Complex]) -> bool {
        !self.0.iter().any(|bound| bound.is_broken(v))
    }
}
