//! The results of a scan. A complex number is `[re, im]`, and a matrix is its rows.

use serde::Serialize;
use trifase_case::{Id, Node};

type ComplexMatrix = Vec<Vec<[f64; 2]>>;

/// The voltages of another bus, for currents into the one that is scanned.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Transfer {
    /// That other bus.
    pub bus: Id,
    /// A row for each of its phases, and a column for each phase of the scanned bus.
    pub z_ohm: ComplexMatrix,
    /// From the positive sequence to the positive sequence, if both have three phases.
    pub z1_ohm: Option<[f64; 2]>,
}

/// How much a project amplifies the background distortion of a bus at one order.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Amplification {
    /// The size of the impedance before the project: the positive sequence, or else the first phase.
    pub before_ohm: f64,
    /// That size now, over this one. It is exact for a project that only adds to the bus.
    pub amplification: f64,
    /// The same for the voltage of each phase, under a positive-sequence current into the bus.
    pub phase_amplification: Vec<f64>,
    /// The same under a positive-sequence voltage behind the sources. It is empty unless both cases have any.
    pub source_amplification: Vec<f64>,
}

/// The bus at one order.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ScanRow {
    /// The frequency over the fundamental.
    pub order: f64,
    /// The frequency.
    pub hz: f64,
    /// The voltage of each phase to remote earth, for 1 A from there into each phase.
    pub z_ohm: ComplexMatrix,
    /// The same in the order zero, positive, negative. It is empty unless the bus has three phases.
    pub z_sequence_ohm: ComplexMatrix,
    /// The positive-sequence impedance.
    pub z1_ohm: Option<[f64; 2]>,
    /// The negative-sequence impedance.
    pub z2_ohm: Option<[f64; 2]>,
    /// The zero-sequence impedance, if the bus has a path to earth.
    pub z0_ohm: Option<[f64; 2]>,
    /// The larger of the other two sequence voltages that a positive-sequence current causes, of its own.
    pub coupling_percent: Option<f64>,
    /// To each bus of `to`.
    pub transfers: Vec<Transfer>,
    /// With a case to set it against.
    #[serde(flatten)]
    pub against: Option<Amplification>,
}

/// An element's part in a resonance.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Participant {
    /// Its kind, such as `line`, `corridor` or `shunt`.
    pub element: &'static str,
    /// Its id.
    pub id: Id,
    /// Its share of the whole grid's.
    pub share_percent: f64,
}

/// A peak or a dip in the size of an impedance.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Resonance {
    /// `parallel` at a peak, and `series` at a dip.
    pub kind: &'static str,
    /// The impedance that has it: `positive` or `zero`, or on a bus that lacks a phase, `a`, `b` or `c`.
    pub sequence: &'static str,
    /// Its order, located between the steps of the scan.
    pub order: f64,
    /// Its frequency.
    pub hz: f64,
    /// The size of the impedance there.
    pub z_ohm: f64,
    /// Its sharpness: its frequency over the width at half power that its curvature gives.
    pub quality: f64,
    /// The elements that store most of its energy.
    pub elements: Vec<Participant>,
    /// Those that take most of its loss.
    pub damped_by: Vec<Participant>,
    /// For a peak of the envelope, the outage that has it, or `intact`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage: Option<String>,
    /// For a peak in the positive sequence or the first phase, its size over that of the case before the project.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amplification: Option<f64>,
}

/// The sizes that the impedance has at one order, in the intact grid and over the outages.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EnvelopeRow {
    /// The order.
    pub order: f64,
    /// The least.
    pub min_ohm: f64,
    /// The most.
    pub max_ohm: f64,
    /// The outage that has the most, or `intact`.
    pub outage: String,
}

/// Where the impedance lies in the R-X plane over a band of orders, in the intact grid and over the outages.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Locus {
    /// The first and the last order of the band.
    pub orders: [f64; 2],
    /// The least and the most resistance.
    pub r_ohm: [f64; 2],
    /// The same for the reactance.
    pub x_ohm: [f64; 2],
    /// The same for the size.
    pub z_ohm: [f64; 2],
    /// The same for the angle.
    pub angle_deg: [f64; 2],
    /// The corners `[R, X]` of the smallest convex polygon around all points, anticlockwise.
    pub polygon_ohm: Vec<[f64; 2]>,
}

/// One outage of a scan.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ScannedOutage {
    /// What is out.
    pub outage: String,
    /// The largest size of the impedance at any point that was solved.
    pub max_ohm: Option<f64>,
    /// The order of that.
    pub order: Option<f64>,
    /// Why it has no impedance, and is left out of the envelope.
    pub reason: Option<String>,
}

/// The impedance of a bus against the frequency. What is taken over outages is the positive sequence, or on a bus
/// that lacks a phase, its first phase.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ScanResult {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// The bus.
    pub bus: Id,
    /// Its phases, which are the rows and columns of `z_ohm`.
    pub nodes: Vec<Node>,
    /// Whether a power flow has first set the taps and the capacitors that have controls.
    pub power_flow: bool,
    /// Each order, rising.
    pub rows: Vec<ScanRow>,
    /// The resonances of the intact grid, rising.
    pub resonances: Vec<Resonance>,
    /// Those of the case that it is set against.
    pub resonances_before: Vec<Resonance>,
    /// Each outage.
    pub outages: Vec<ScannedOutage>,
    /// Each order, over the outages.
    pub envelope: Vec<EnvelopeRow>,
    /// The peaks of that envelope.
    pub peaks: Vec<Resonance>,
    /// Each band of orders, over the outages.
    pub loci: Vec<Locus>,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known before the results are used.
    pub warnings: Vec<String>,
    /// The names that tables show for ids.
    #[doc(hidden)]
    #[serde(skip)]
    pub names: trifase_case::Names,
}
