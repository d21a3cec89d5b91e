//! What a fault answers.

use serde::Serialize;
use trifase_case::{Id, Node, grid::Bus};
use trifase_math::{Complex, SQRT_3, magnitude};
use trifase_quality::{ByNode, FaultState, Tower, Violation};

use super::{Phases, question::Common};

/// The current of one phase into a fault.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaultCurrent {
    /// Its magnitude, unless the bus has no nominal voltage.
    pub i_a: Option<f64>,
    /// Its angle.
    pub angle_deg: f64,
}

/// Where the earth current of a fault on a line goes. The first three phasors add up to it, but at a station
/// and at a junction, from which other wires lead too.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Split {
    /// Through the footing of the faulted tower into the soil.
    pub earthing_a: f64,
    /// The angle of that.
    pub earthing_angle_deg: f64,
    /// On all ground wires and screens towards the sending end.
    pub wires_from_a: f64,
    /// The angle of that.
    pub wires_from_angle_deg: f64,
    /// The same towards the receiving end.
    pub wires_to_a: f64,
    /// The angle of that.
    pub wires_to_angle_deg: f64,
    /// The share of 3I₀ that the soil carries far from the fault and the ends, by the wires that are earthed here.
    pub reduction_factor: Option<f64>,
    /// The potential of the station at the sending end, if there is one.
    pub station_from_v: Option<f64>,
    /// The same at the receiving end.
    pub station_to_v: Option<f64>,
    /// The largest current of one ground wire or screen, anywhere on the line.
    pub wire_a: Option<f64>,
    /// That conductor.
    pub wire: Option<String>,
    /// Its I²t, if the fault has a duration.
    pub wire_i2t_ka2s: Option<f64>,
    /// How many gaps of insulated ground wires flash over.
    pub flashovers: usize,
}

/// The current of a fault at one place.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaultRow {
    /// Its bus.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bus: Option<Id>,
    /// Or else its tower.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tower: Option<usize>,
    /// The distance of that from the sending end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub km: Option<f64>,
    /// The largest current of a phase: by IEC 60909, the largest I″k. It is `None` if the bus has no nominal
    /// voltage, or if no such fault can be there, as `note` then says.
    pub ik_ka: Option<f64>,
    /// By IEC 60909: the peak current.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ip_ka: Option<f64>,
    /// By IEC 60909: the least I″k.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ik_min_ka: Option<f64>,
    /// √3 times the nominal voltage and `ik_ka`.
    pub sk_mva: Option<f64>,
    /// The sum of the phases' currents, 3I₀, which flows to earth or to the neutral.
    pub earth_ka: Option<f64>,
    /// The potential of the faulted tower, or of the station on which the bus stands.
    pub earthing_v: Option<f64>,
    /// On a line: where the earth current goes.
    #[serde(flatten)]
    pub split: Option<Split>,
    /// What is special here.
    pub note: Option<String>,
    /// The current of each faulted phase, into the fault.
    pub nodes: ByNode<Node, FaultCurrent>,
}

/// The answer for one fault, or for one at each of many places.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaultResult {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// `superposition` or `iec60909`.
    pub method: &'static str,
    /// The conductors that the fault joins.
    pub kind: Phases,
    /// Its resistance in each phase.
    pub r_ohm: f64,
    /// The line that is faulted, or whose towers are listed.
    pub line: Option<Id>,
    /// The faulted circuit, from 1.
    pub circuit: Option<usize>,
    /// How long the fault lasts, if that is known.
    pub duration_s: Option<f64>,
    /// The potential rise that is permitted, if it is judged.
    pub rise_limit_v: Option<f64>,
    /// Whether no limit is broken.
    pub complies: bool,
    /// The fault, if there is only one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<FaultRow>,
    /// Each bus or each tower, in order, if there are many.
    pub rows: Vec<FaultRow>,
    /// The grid during one fault by superposition.
    #[serde(flatten)]
    pub state: Option<FaultState>,
    /// The state of `line` during one fault, from the sending end.
    pub towers: Vec<Tower>,
    /// The broken limits on potential rise and I²t.
    pub violations: Vec<Violation>,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
}

/// The magnitude in amperes or volts, and the angle, of a phasor in kA or kV.
pub(super) fn polar(kilo: Complex) -> (f64, f64) {
    (1e3 * magnitude(kilo), if kilo.l1_norm() > 0.0 { kilo.arg().to_degrees() } else { 0.0 })
}

impl FaultRow {
    /// With these kA in the faulted phases, at the voltage level of this bus.
    pub(super) fn of_currents(bus: &Bus, kind: Phases, currents: &[Complex]) -> Self {
        let largest_ka = currents.iter().copied().map(magnitude).fold(0.0, f64::max);
        let earth_ka = if kind.common == Common::Floating { 0.0 } else { magnitude(currents.iter().sum()) };
        let known = |value: f64| bus.nominal_kv.map(|_| value);
        let phases = currents
            .iter()
            .map(|&ka| polar(ka))
            .map(|(i_a, angle_deg)| FaultCurrent { i_a: known(i_a), angle_deg });
        Self {
            ik_ka: known(largest_ka),
            sk_mva: Some(SQRT_3 * bus.kv * largest_ka),
            earth_ka: known(earth_ka),
            nodes: kind.nodes().zip(phases).collect(),
            ..Self::default()
        }
    }
}
