//! The currents and powers at one bus of an element.

use serde::Serialize;
use trifase_case::{Id, Node};
use trifase_math::{Complex, ZERO, magnitude, sequence};
use trifase_network::Terminal;

use crate::{
    ByNode, Operating,
    phasor::{angle_deg, percent},
};

/// The current in one conductor, and the power that it carries against remote earth.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Current {
    /// Its magnitude.
    pub i_a: Option<f64>,
    /// Its angle.
    pub angle_deg: f64,
    /// Active power.
    pub p_mw: f64,
    /// Reactive power.
    pub q_mvar: f64,
}

/// The flow between an element and one bus: out of a generator, a source or an inverter, into anything else.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Flow {
    /// The bus.
    pub bus: Id,
    /// The circuit, from 1, of a line that has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub circuit: Option<usize>,
    /// Active power of all conductors.
    pub p_mw: f64,
    /// Reactive power of all conductors.
    pub q_mvar: f64,
    /// The positive-sequence part of the active power.
    pub p1_mw: Option<f64>,
    /// The positive-sequence part of the reactive power.
    pub q1_mvar: Option<f64>,
    /// Positive-sequence current.
    pub i1_a: Option<f64>,
    /// Negative-sequence current.
    pub i2_a: Option<f64>,
    /// Zero-sequence current.
    pub i0_a: Option<f64>,
    /// The residual current 3I₀, which only a fault lists.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual_a: Option<f64>,
    /// The current unbalance factor: negative over positive sequence.
    pub iuf_percent: Option<f64>,
    /// Each conductor.
    pub nodes: ByNode<Node, Current>,
}

/// The terminals of an element that belong to one bus and circuit, in kV and kA.
pub(crate) struct Side {
    bus: usize,
    conductors: Vec<(Node, Complex, Complex)>,
}

/// Below this power in MVA, a current is round-off.
const NEGLIGIBLE_MVA: f64 = 1e-9;

impl Side {
    /// Groups terminals by bus. With `repeats`, a node that comes again starts another circuit;
    /// otherwise its currents add.
    pub fn all(
        terminals: &[Terminal],
        voltages: &[Complex],
        currents: &[Complex],
        repeats: bool,
    ) -> Vec<Self> {
        let mut sides: Vec<Self> = Vec::with_capacity(2);
        for ((&Terminal { bus, node }, &v), &i) in terminals
            .iter()
            .zip(voltages)
            .zip(currents)
            .filter(|((terminal, _), _)| terminal.node != Node::Earth)
        {
            let has = |side: &Self| side.conductors.iter().any(|conductor| conductor.0 == node);
            let known = match repeats && node != Node::E {
                true => {
                    sides.len().checked_sub(1).filter(|&last| sides[last].bus == bus && !has(&sides[last]))
                }
                false => sides.iter().position(|side| side.bus == bus),
            };
            let index = known.unwrap_or_else(|| {
                sides.push(Self { bus, conductors: Vec::with_capacity(3) });
                sides.len() - 1
            });
            match sides[index].conductors.iter_mut().find(|conductor| conductor.0 == node) {
                Some(conductor) => conductor.2 += i,
                None => sides[index].conductors.push((node, v, i)),
            }
        }
        sides
    }

    /// The sequence components of the voltages and of the currents, if it is on a phase of a bus that has all
    /// three. A phase that it is not connected to carries no current.
    fn components(&self, operating: Operating<'_>) -> Option<[[Complex; 3]; 2]> {
        let own = Node::PHASES.map(|node| self.conductors.iter().find(|conductor| conductor.0 == node));
        let is_part =
            || own.iter().any(Option::is_some) && operating.network.topology.has_three_phases(self.bus);
        if own.contains(&None) && !is_part() {
            return None;
        }
        let phase = |k: usize| match own[k] {
            Some(&(_, v, i)) => [v, i],
            None => [operating.voltage(Terminal::phases(self.bus)[k]), ZERO],
        };
        let phases = [0, 1, 2].map(phase);
        Some([0, 1].map(|side| sequence::components(phases.map(|phase| phase[side]))))
    }

    /// The flow into the element, or with `sign` −1 out of it.
    pub fn flow(&self, operating: Operating<'_>, sign: f64) -> Flow {
        let bus = &operating.grid.buses[self.bus];
        let amperes = |ka: Complex| bus.nominal_kv.map(|_| 1e3 * magnitude(ka));
        let negligible_ka = NEGLIGIBLE_MVA / bus.kv;
        let mut flow = Flow {
            bus: bus.id.clone(),
            nodes: ByNode(Vec::with_capacity(self.conductors.len())),
            ..Flow::default()
        };
        for &(node, v, i) in &self.conductors {
            let power = sign * v * i.conj();
            (flow.p_mw, flow.q_mvar) = (flow.p_mw + power.re, flow.q_mvar + power.im);
            flow.nodes.0.push((
                node,
                Current {
                    i_a: amperes(i),
                    angle_deg: angle_deg(sign * i, negligible_ka),
                    p_mw: power.re,
                    q_mvar: power.im,
                },
            ));
        }
        if let Some([v, i]) = self.components(operating) {
            let power = 3.0 * sign * v[1] * i[1].conj();
            (flow.p1_mw, flow.q1_mvar) = (Some(power.re), Some(power.im));
            [flow.i0_a, flow.i1_a, flow.i2_a] = i.map(amperes);
            flow.iuf_percent = percent(magnitude(i[2]), magnitude(i[1]), 1e3 * negligible_ka);
        }
        flow
    }
}
