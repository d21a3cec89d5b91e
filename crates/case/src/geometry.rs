//! Line types of any wires and cables, each in its own place.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Dielectric, EarthModel, Id, Node, PiModel};

/// The cross-section of a distribution line. Its earthed wires and screens are at zero volts all along.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GeometryType {
    /// The node of each of `wires`; a, b, c if not given. Further circuits repeat these.
    pub nodes: Option<Vec<Node>>,
    /// Those that join the buses.
    pub wires: Vec<PlacedWire>,
    /// Those that are earthed.
    #[serde(default)]
    pub earthed_wires: Vec<PlacedWire>,
    /// The earth return, if not the case's.
    pub earth_model: Option<EarthModel>,
    /// The soil, if not the case's.
    pub soil_ohm_m: Option<f64>,
    /// How the length is modelled.
    pub pi: Option<PiModel>,
    /// The current that one circuit may carry. That of its first wire if not given.
    pub rating_a: Option<f64>,
}

impl GeometryType {
    /// The nodes of one circuit, given or by default.
    pub fn nodes(&self) -> &[Node] {
        self.nodes.as_deref().unwrap_or(&Node::PHASES)
    }
}

/// A bare wire, or the core of a cable.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PlacedWire {
    /// Its conductor.
    pub conductor: Id,
    /// Its position as [x, height] in metres. A cable may have a negative height.
    pub at: [f64; 2],
    /// What makes it a cable.
    pub screen: Option<Screen>,
}

/// A thin tape, or a ring of strands, around the insulation of a core.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Screen {
    /// Through the middle of the tape or of the strands.
    pub diameter_mm: f64,
    /// The resistance of the whole screen.
    pub r_ohm_per_km: f64,
    /// The number of strands of a concentric neutral. A tape if not given.
    pub strands: Option<u32>,
    /// The geometric mean radius of one strand.
    pub strand_gmr_mm: Option<f64>,
    /// Between the core and the screen.
    pub insulation: Dielectric,
}
