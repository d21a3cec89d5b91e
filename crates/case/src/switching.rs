//! How a circuit is switched and earthed.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{End, Node};

/// The switchgear at one end of a circuit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LineEnd {
    /// Which end.
    pub end: End,
    /// The circuit, counted from 1. A line of one circuit needs none.
    pub circuit: Option<u32>,
    /// Its state. Closed if not given.
    pub state: Option<EndState>,
    /// The one or two poles that are open at an end that is otherwise closed.
    #[serde(default)]
    pub open_poles: Vec<Node>,
    /// At an earthed end, the resistance from the joined phases to the station's earth. 0 if not given.
    pub earthing_ohm: Option<f64>,
}

/// The state of one end of a circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EndState {
    /// Connected to its bus.
    #[default]
    Closed,
    /// Disconnected.
    Open,
    /// Disconnected, with its earthing switch closed.
    Earthed,
}

/// Leads that join the phases of a circuit to an electrode, at the tower or joint nearest to their place.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PortableEarth {
    /// Its distance from the sending end.
    pub at_km: f64,
    /// The circuit, counted from 1. A line of one circuit needs none.
    pub circuit: Option<u32>,
    /// The resistance of the electrode to remote earth.
    pub earthing_ohm: f64,
}
