//! The voltages of a bus, and their unbalance.

use serde::Serialize;
use trifase_case::{Case, Id, Node, NodePair};
use trifase_math::{Complex, SQRT_3, ZERO, magnitude, sequence};
use trifase_network::{BusState, Terminal};

use crate::{ByNode, Operating};

/// A voltage phasor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Voltage {
    /// Its magnitude.
    pub v_kv: Option<f64>,
    /// The same, of the nominal phase voltage; between two phases, of the nominal line voltage.
    pub v_pu: Option<f64>,
    /// Its angle.
    pub angle_deg: Option<f64>,
}

/// One bus.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BusResult {
    /// Its id.
    pub id: Id,
    /// Its longer name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its nominal voltage.
    pub kv: Option<f64>,
    /// Whether anything feeds it.
    pub live: bool,
    /// Positive-sequence voltage.
    pub v1_pu: Option<f64>,
    /// Its angle.
    pub v1_angle_deg: Option<f64>,
    /// Negative-sequence voltage.
    pub v2_pu: Option<f64>,
    /// Its angle.
    pub v2_angle_deg: Option<f64>,
    /// Zero-sequence voltage, to remote earth.
    pub v0_pu: Option<f64>,
    /// Its angle.
    pub v0_angle_deg: Option<f64>,
    /// The unbalance factor: negative over positive sequence.
    pub vuf_percent: Option<f64>,
    /// The limit on that.
    pub vuf_limit_percent: Option<f64>,
    /// Zero over positive sequence.
    pub vuf0_percent: Option<f64>,
    /// NEMA's unbalance: the largest deviation of a line voltage from their mean.
    pub nema_percent: Option<f64>,
    /// IEEE's unbalance: the largest deviation of a phase voltage from their mean.
    pub ieee_percent: Option<f64>,
    /// Each node to remote earth.
    pub nodes: ByNode<Node, Voltage>,
    /// Each phase to the neutral, or to the station's earth, or to remote earth.
    pub phase_to_neutral: ByNode<Node, Voltage>,
    /// Between the phases.
    pub phase_to_phase: ByNode<NodePair, Voltage>,
}

/// The angle of a phasor. One that is only round-off has none to speak of, and gets 0.
pub(crate) fn angle_deg(phasor: Complex, negligible: f64) -> f64 {
    if phasor.l1_norm() > negligible { phasor.arg().to_degrees() } else { 0.0 }
}

/// `100·part/whole`, unless the whole is nothing.
pub(crate) fn percent(part: f64, whole: f64, negligible: f64) -> Option<f64> {
    (whole > negligible).then(|| 100.0 * part / whole)
}

const NEGLIGIBLE_PU: f64 = 1e-12;

impl BusResult {
    pub(crate) fn new(case: &Case, index: usize, operating: Operating<'_>) -> Self {
        let (bus, nodes) = (&case.buses[index], &operating.network.nodes);
        let live = nodes.state(index) == BusState::Live;
        let mut result =
            Self { id: bus.id.clone(), name: bus.name.clone(), kv: bus.kv, live, ..Self::default() };
        let per_unit = |node: Node| {
            let terminal = Terminal { bus: index, node };
            let present = live && nodes.is_used(terminal);
            present.then(|| operating.voltage(terminal) * (SQRT_3 / bus.kv.unwrap_or(1.0)))
        };
        let voltage = |pu: Option<Complex>, nominal: f64| Voltage {
            v_kv: pu.zip(bus.kv).map(|(pu, kv)| magnitude(pu) * kv / SQRT_3),
            v_pu: pu.map(|pu| magnitude(pu) / nominal),
            angle_deg: pu.map(|pu| angle_deg(pu, NEGLIGIBLE_PU)),
        };
        let neutral = per_unit(Node::N).or_else(|| per_unit(Node::E)).unwrap_or_default();
        result.nodes.0 = nodes.of_bus(index).map(|node| (node, voltage(per_unit(node), 1.0))).collect();
        result.phase_to_neutral.0.reserve_exact(result.nodes.len());
        for &(node, to_earth) in result.nodes.0.iter().filter(|(node, _)| !node.is_return()) {
            let own = || voltage(per_unit(node).map(|v| v - neutral), 1.0);
            result.phase_to_neutral.0.push((node, if neutral == ZERO { to_earth } else { own() }));
        }
        let phases = Node::PHASES.map(per_unit);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let (first, second) = (Node::PHASES[i], Node::PHASES[j]);
            if result.nodes.contains_key(&first) && result.nodes.contains_key(&second) {
                result.phase_to_phase.0.push((
                    NodePair(first, Some(second)),
                    voltage(phases[i].zip(phases[j]).map(|(a, b)| a - b), SQRT_3),
                ));
            }
        }

        if let [Some(a), Some(b), Some(c)] = phases {
            let components = sequence::components([a, b, c]);
            let [v0, v1, v2] = components.map(magnitude);
            [result.v0_pu, result.v1_pu, result.v2_pu] = [v0, v1, v2].map(Some);
            [result.v0_angle_deg, result.v1_angle_deg, result.v2_angle_deg] =
                components.map(|v| Some(angle_deg(v, NEGLIGIBLE_PU)));
            [result.vuf_percent, result.vuf0_percent] = [v2, v0].map(|part| percent(part, v1, NEGLIGIBLE_PU));
            result.nema_percent = deviation([a - b, b - c, c - a]);
            result.ieee_percent = deviation([a, b, c].map(|v| v - neutral));
        }
        result
    }

    /// The lowest and the highest of the voltages that a voltage band applies to: those between the
    /// phases on a three-wire bus above 1 kV, and those to the neutral elsewhere.
    pub fn extremes_pu(&self) -> Option<(f64, f64)> {
        let three_wire =
            self.v1_pu.is_some() && !self.nodes.contains_key(&Node::N) && self.kv.is_none_or(|kv| kv > 1.0);
        let between = self.phase_to_phase.values().filter(|_| three_wire);
        let magnitudes = between
            .chain(self.phase_to_neutral.values().filter(|_| !three_wire))
            .filter_map(|voltage| voltage.v_pu);
        magnitudes.map(|v| (v, v)).reduce(|(low, high), (v, _)| (low.min(v), high.max(v)))
    }
}

fn deviation(voltages: [Complex; 3]) -> Option<f64> {
    let magnitudes = voltages.map(magnitude);
    let mean = magnitudes.iter().sum::<f64>() / 3.0;
    percent(magnitudes.iter().map(|v| (v - mean).abs()).fold(0.0, f64::max), mean, NEGLIGIBLE_PU)
}
