//! Buses, their earthing, and the switches between them.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{
    Id, Node,
    forms::{WordOrMap, word_or_map},
};

/// A busbar: a set of nodes with one nominal voltage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Bus {
    /// Its name in the rest of the case.
    pub id: Id,
    /// A longer name, for people.
    pub name: Option<String>,
    /// Nominal voltage, line to line. Only a bus of a per-unit grid may go without.
    pub kv: Option<f64>,
    /// a, b and c if not given. A station adds `e`.
    pub nodes: Option<Vec<Node>>,
    /// How node `n` is earthed here. Isolated if not given.
    pub neutral: Option<Neutral>,
    /// Its own limit on unbalance.
    pub vuf_max_percent: Option<f64>,
    /// Its own lowest voltage.
    pub v_min_pu: Option<f64>,
    /// Its own highest voltage.
    pub v_max_pu: Option<f64>,
    /// The positive-sequence voltage that another program found here, as [p.u., degrees].
    pub stored_voltage: Option<[f64; 2]>,
    /// `[x, y]` in diagrams, with y upwards.
    pub at: Option<[f64; 2]>,
    /// `false` leaves out the bus and all that is connected to it.
    pub in_service: Option<bool>,
}

impl Bus {
    /// A three-phase bus.
    pub fn new(id: impl Into<Id>, kv: Option<f64>) -> Self {
        Self { id: id.into(), kv, ..Self::default() }
    }

    /// Its nodes, given or by default, without `e`.
    pub fn nodes(&self) -> &[Node] {
        self.nodes.as_deref().unwrap_or(&Node::PHASES)
    }
}

/// An earthing grid. Its buses share node `e`, to which ground wires, screens and neutrals bond.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Station {
    /// Its name.
    pub id: Id,
    /// Resistance of the grid to remote earth.
    pub earthing_ohm: f64,
    /// The buses that stand on it.
    pub buses: Vec<Id>,
}

/// An ideal switch between like nodes of two buses.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Switch {
    /// Its name.
    pub id: Id,
    /// A longer name, for people.
    pub name: Option<String>,
    /// One bus.
    pub from: Id,
    /// The other bus.
    pub to: Id,
    /// `true` if not given.
    pub closed: Option<bool>,
    /// The poles that close. All nodes that both buses have, if not given.
    pub nodes: Option<Vec<Node>>,
    /// Rated current.
    pub rating_a: Option<f64>,
}

/// The earthing of a star point: `solid`, `isolated` or `{r_ohm, x_ohm}`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Neutral {
    /// Through no impedance.
    Solid,
    /// Not at all.
    Isolated,
    /// Through an impedance.
    Impedance {
        /// Its resistance.
        r_ohm: f64,
        /// Its reactance.
        x_ohm: f64,
    },
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NeutralImpedance {
    #[serde(default)]
    r_ohm: f64,
    #[serde(default)]
    x_ohm: f64,
}

impl WordOrMap for Neutral {
    const EXPECTING: &str = "solid, isolated or {r_ohm, x_ohm}";
    type Map = NeutralImpedance;

    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        match word {
            "solid" => Ok(Self::Solid),
            "isolated" => Ok(Self::Isolated),
            _ => Err(E::unknown_variant(word, &["solid", "isolated", "{r_ohm: …, x_ohm: …}"])),
        }
    }

    fn from_map(NeutralImpedance { r_ohm, x_ohm }: NeutralImpedance) -> Self {
        Self::Impedance { r_ohm, x_ohm }
    }
}

impl<'de> Deserialize<'de> for Neutral {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        word_or_map(deserializer)
    }
}

impl Serialize for Neutral {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Solid => serializer.serialize_str("solid"),
            Self::Isolated => serializer.serialize_str("isolated"),
            Self::Impedance { r_ohm, x_ohm } => NeutralImpedance { r_ohm, x_ohm }.serialize(serializer),
        }
    }
}

impl JsonSchema for Neutral {
    fn schema_name() -> Cow<'static, str> {
        "Neutral".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "enum": ["solid", "isolated"] }, NeutralImpedance::json_schema(generator)] })
    }
}
