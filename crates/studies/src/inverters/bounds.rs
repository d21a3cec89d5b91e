//! The limits that a control holds, as functions of the node voltages.

use std::collections::HashSet;

use trifase_case::{Case, Node};
use trifase_math::{Complex, SQRT_3, ZERO, sequence};
use trifase_network::{BusState, Network, Port, Terminal};

/// An excess below this is round-off, as it is in the results.
const MARGIN: f64 = 1e-7;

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
        self.excess(v) > if self.over.is_some() { MARGIN / 100.0 } else { MARGIN }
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
pub(super) struct Bounds(pub Vec<Bound>);

impl Bounds {
    /// The voltage band applies to the voltages that the results judge, and to those that an inverter
    /// is connected across: it could otherwise raise them at will, through the zero sequence.
    pub fn new(case: &Case, network: &Network, unbalance: bool) -> Self {
        let (nodes, mut bounds) = (&network.nodes, Vec::new());
        let terminals = super::inverters(network).flat_map(|inverter| &inverter.model.terminals);
        let with_a_star: HashSet<usize> =
            terminals.filter(|at| at.node.is_return()).map(|at| at.bus).collect();
        for (bus, data) in
            case.buses.iter().enumerate().filter(|(bus, _)| nodes.state(*bus) == BusState::Live)
        {
            let has = |node: Node| nodes.of_bus(bus).any(|own| own == node);
            let used = |node: &Node| nodes.is_used(Terminal { bus, node: *node });
            let port = |terms: &[(Node, Complex)]| {
                let mut port = Port { nodes: [0; 3], weights: [ZERO; 3] };
                for (k, &(node, weight)) in terms.iter().enumerate() {
                    if let Some(number) = nodes.number_of(Terminal { bus, node }) {
                        port.nodes[k] = number;
                        port.weights[k] = weight * nodes.base_kv(number) * SQRT_3 / data.kv.unwrap_or(1.0);
                    }
                }
                port
            };
            let across = |from: Node, to: Option<Node>, weight: f64| match to {
                Some(to) => port(&[(from, weight.into()), (to, (-weight).into())]),
                None => port(&[(from, weight.into())]),
            };
            let three_phase = nodes.has_three_phases(bus);
            let three_wire = three_phase && !has(Node::N) && data.kv.is_none_or(|kv| kv > 1.0);
            let mut voltages: Vec<Port> = Vec::new();
            if three_wire {
                voltages.extend(
                    (0..3).map(|k| across(Node::PHASES[k], Some(Node::PHASES[(k + 1) % 3]), 1.0 / SQRT_3)),
                );
            }
            if !three_wire || with_a_star.contains(&bus) {
                let neutral = [Node::N, Node::E].into_iter().find(used);
                let phases = nodes.of_bus(bus).filter(|node| !node.is_return() && used(node));
                voltages.extend(phases.map(|node| across(node, neutral, 1.0)));
            }
            let limits = trifase_quality::bus_limits(case, data);
            for of in voltages {
                bounds.push(Bound {
                    bus,
                    of,
                    over: None,
                    limit: limits.v_max_pu.unwrap_or(1.1),
                    is_upper: true,
                });
                bounds.push(Bound {
                    bus,
                    of,
                    over: None,
                    limit: limits.v_min_pu.unwrap_or(0.9),
                    is_upper: false,
                });
            }
            if let Some(percent) = limits.vuf_percent.filter(|_| unbalance && three_phase) {
                let [positive, negative] = [1, 2].map(|set| {
                    port(&[0, 1, 2].map(|k| (Node::PHASES[k], sequence::SETS[set][k].conj() / 3.0)))
                });
                bounds.push(Bound {
                    bus,
                    of: negative,
                    over: Some(positive),
                    limit: percent / 100.0,
                    is_upper: true,
                });
            }
        }
        Self(bounds)
    }

    pub fn are_met(&self, v: &[Complex]) -> bool {
        !self.0.iter().any(|bound| bound.is_broken(v))
    }
}
