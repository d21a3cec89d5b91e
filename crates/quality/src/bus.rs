//! The voltages of a bus, and their unbalance.

use serde::Serialize;
use trifase_case::{Id, Node, NodePair};
use trifase_math::{Complex, SQRT_3, magnitude, sequence};
use trifase_network::{BusState, Terminal};

use crate::{
    BusReading, ByNode, Meters, Operating, Voltmeter,
    phasor::{NEGLIGIBLE_PU, angle_deg, percent},
};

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
    /// The lowest of the voltages that a voltage band applies to.
    pub v_min_pu: Option<f64>,
    /// The highest.
    pub v_max_pu: Option<f64>,
    /// Each node to remote earth.
    pub nodes: ByNode<Node, Voltage>,
    /// Each phase to the neutral, or to the station's earth, or to remote earth. Its per-unit value is of
    /// what that phase is meant to have, which differs on a single-phase supply and on a high leg.
    pub phase_to_neutral: ByNode<Node, Voltage>,
    /// Between the phases.
    pub phase_to_phase: ByNode<NodePair, Voltage>,
}

impl BusResult {
    /// That of a bus, with its reading.
    #[doc(hidden)]
    pub fn new(operating: Operating<'_>, index: usize, reading: &BusReading) -> Self {
        let (grid, topology) = (operating.grid, &*operating.network.topology);
        let (bus, at) = (&grid.buses[index], |node: Node| Terminal { bus: index, node });
        let live = topology.nodes.state(index) == BusState::Live;
        let [nema_percent, ieee_percent] = Meters::deviations_percent(operating, index);
        let mut result = Self {
            id: bus.id.clone(),
            name: bus.name.clone(),
            kv: bus.nominal_kv,
            live,
            vuf_percent: reading.vuf_percent(),
            vuf_limit_percent: reading.vuf_percent().and(grid.limits.buses[index].vuf()),
            nema_percent,
            ieee_percent,
            v_min_pu: reading.v_min_pu(),
            v_max_pu: reading.v_max_pu(),
            ..Self::default()
        };
        let per_unit = |node: Node| {
            (live && topology.nodes.is_used(at(node)))
                .then(|| operating.voltage(at(node)) * (SQRT_3 / bus.kv))
        };
        let voltage = |pu: Option<Complex>, nominal: f64| Voltage {
            v_kv: pu.zip(bus.nominal_kv).map(|(pu, kv)| magnitude(pu) * kv / SQRT_3),
            v_pu: pu.map(|pu| magnitude(pu) / nominal),
            angle_deg: pu.map(|pu| angle_deg(pu, NEGLIGIBLE_PU)),
        };
        result.nodes.0 =
            topology.nodes.of_bus(index).map(|node| (node, voltage(per_unit(node), 1.0))).collect();
        result.phase_to_neutral.0.reserve_exact(result.nodes.len());
        for &(node, to_earth) in result.nodes.0.iter().filter(|(node, _)| !node.is_return()) {
            let nominal = Voltmeter::nominal_pu(topology, at(node));
            let own = || {
                Voltmeter::to_neutral(grid, topology, at(node)).read(&operating.solution.voltages) * nominal
            };
            let is_the_same = bus.star_point == Node::Earth && nominal == 1.0;
            let own = if is_the_same { to_earth } else { voltage(to_earth.v_pu.map(|_| own()), nominal) };
            result.phase_to_neutral.0.push((node, own));
        }
        let phases = Node::PHASES.map(per_unit);
        result.phase_to_phase.0.reserve_exact(3);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let (first, second) = (Node::PHASES[i], Node::PHASES[j]);
            if result.nodes.contains_key(&first) && result.nodes.contains_key(&second) {
                result.phase_to_phase.0.push((
                    NodePair(first, Some(second)),
                    voltage(phases[i].zip(phases[j]).map(|(a, b)| a - b), SQRT_3),
                ));
            }
        }

        if let ([Some(a), Some(b), Some(c)], true) = (phases, topology.has_three_phases(index)) {
            let components = sequence::components([a, b, c]);
            let [v0, v1, v2] = components.map(magnitude);
            [result.v0_pu, result.v1_pu, result.v2_pu] = [v0, v1, v2].map(Some);
            [result.v0_angle_deg, result.v1_angle_deg, result.v2_angle_deg] =
                components.map(|v| Some(angle_deg(v, NEGLIGIBLE_PU)));
            result.vuf0_percent = percent(v0, v1, NEGLIGIBLE_PU);
        }
        result
    }

    /// The lowest and the highest of the voltages that a voltage band applies to: `v_min_pu` and `v_max_pu`.
    pub fn extremes_pu(&self) -> Option<(f64, f64)> {
        self.v_min_pu.zip(self.v_max_pu)
    }
}
