//! Line types, and those that are given by their constants.

use std::fmt;

use schemars::JsonSchema;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, MapAccess, Visitor, value::MapAccessDeserializer},
};

use crate::{Cable, GeometryType, Node, Overhead};

/// The cross-section of a line, told by its `kind`.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LineType {
    /// Conductors on towers.
    Overhead(Overhead),
    /// Single-core cables.
    Cable(Cable),
    /// A gas-insulated line.
    Gil(Cable),
    /// Any wires and cables, with the earthed ones reduced away.
    Geometry(GeometryType),
    /// Phase matrices.
    Matrix(MatrixType),
    /// Sequence data.
    Sequence(SequenceType),
}

impl LineType {
    /// Its number of circuits.
    pub fn circuits(&self) -> usize {
        match self {
            Self::Overhead(tower) => tower.circuits.len(),
            Self::Cable(cable) | Self::Gil(cable) => cable.circuits.len(),
            Self::Matrix(matrix) => matrix.r_ohm_per_km.len() / matrix.nodes().len().max(1),
            Self::Geometry(data) => data.wires.len() / data.nodes().len().max(1),
            Self::Sequence(_) => 1,
        }
    }

    /// The nodes that the conductors of one circuit join.
    pub fn nodes(&self) -> &[Node] {
        match self {
            Self::Matrix(matrix) => matrix.nodes(),
            Self::Geometry(data) => data.nodes(),
            Self::Overhead(_) | Self::Cable(_) | Self::Gil(_) | Self::Sequence(_) => &Node::PHASES,
        }
    }
}

impl<'de> Deserialize<'de> for LineType {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(rename_all = "kebab-case")]
        enum Kind {
            Overhead,
            Cable,
            Gil,
            Geometry,
            Matrix,
            Sequence,
        }

        // The derived reader would buffer the map and lose the place of an error. This one streams,
        // and the file readers hand it `kind` first wherever it stands.
        struct KindFirst;

        impl<'de> Visitor<'de> for KindFirst {
            type Value = LineType;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a line type")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<LineType, A::Error> {
                if map.next_key::<String>()?.as_deref() != Some("kind") {
                    return Err(de::Error::custom(
                        "a line type starts with `kind`: overhead, cable, gil, geometry, matrix or sequence",
                    ));
                }
                let kind = map.next_value()?;
                let rest = MapAccessDeserializer::new(map);
                match kind {
                    Kind::Overhead => Overhead::deserialize(rest).map(LineType::Overhead),
                    Kind::Cable => Cable::deserialize(rest).map(LineType::Cable),
                    Kind::Gil => Cable::deserialize(rest).map(LineType::Gil),
                    Kind::Geometry => GeometryType::deserialize(rest).map(LineType::Geometry),
                    Kind::Matrix => MatrixType::deserialize(rest).map(LineType::Matrix),
                    Kind::Sequence => SequenceType::deserialize(rest).map(LineType::Sequence),
                }
            }
        }

        deserializer.deserialize_map(KindFirst)
    }
}

/// A line given by symmetric phase matrices, each written whole or as its lower triangle.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MatrixType {
    /// The node of each row; a, b, c if not given. Further circuits repeat these rows.
    pub nodes: Option<Vec<Node>>,
    /// Series resistance.
    pub r_ohm_per_km: Vec<Vec<f64>>,
    /// Series reactance.
    pub x_ohm_per_km: Vec<Vec<f64>>,
    /// Nodal capacitance, with negative entries off the diagonal. 0 if not given.
    pub c_nf_per_km: Option<Vec<Vec<f64>>>,
    /// Nodal conductance. 0 if not given.
    pub g_us_per_km: Option<Vec<Vec<f64>>>,
    /// The earth return's part of every entry of the phase matrix as [R, X], which follows the frequency by its own
    /// law. None if not given.
    pub earth_return_ohm_per_km: Option<[f64; 2]>,
    /// How the length is modelled.
    pub pi: Option<PiModel>,
    /// The current that one circuit may carry.
    pub rating_a: Option<f64>,
    /// `true` allows what no real line has: a negative diagonal, and ends on two voltage levels.
    pub equivalent: Option<bool>,
}

impl MatrixType {
    /// The nodes of one circuit, given or by default.
    pub fn nodes(&self) -> &[Node] {
        self.nodes.as_deref().unwrap_or(&Node::PHASES)
    }
}

/// A perfectly transposed line, given by its sequence data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SequenceType {
    /// Positive-sequence resistance.
    pub r1_ohm_per_km: f64,
    /// Positive-sequence reactance.
    pub x1_ohm_per_km: f64,
    /// Positive-sequence capacitance. 0 if not given.
    pub c1_nf_per_km: Option<f64>,
    /// Positive-sequence conductance. 0 if not given.
    pub g1_us_per_km: Option<f64>,
    /// Zero-sequence resistance. Three times the positive one if not given.
    pub r0_ohm_per_km: Option<f64>,
    /// Zero-sequence reactance. Three times the positive one if not given.
    pub x0_ohm_per_km: Option<f64>,
    /// Zero-sequence capacitance. 0.6 times the positive one if not given.
    pub c0_nf_per_km: Option<f64>,
    /// Zero-sequence conductance. The positive one if not given.
    pub g0_us_per_km: Option<f64>,
    /// The earth return's part of every entry of the phase matrix as [R, X], which follows the frequency by its own
    /// law. None if not given.
    pub earth_return_ohm_per_km: Option<[f64; 2]>,
    /// How the length is modelled.
    pub pi: Option<PiModel>,
    /// The current that it may carry.
    pub rating_a: Option<f64>,
}

/// How constants per kilometre become a whole line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PiModel {
    /// The solution of the line equations.
    #[default]
    Exact,
    /// One π: the constants times the length.
    Nominal,
}
