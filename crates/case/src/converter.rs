//! What a converter does in the negative sequence.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::forms::{WordOrMap, word_or_map};

/// How a converter answers to a negative-sequence voltage.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum NegativeSequence {
    /// It takes no such current.
    #[default]
    Blocked,
    /// It lowers that voltage as far as its current limit allows.
    Balancing,
    /// It is an impedance.
    Terms(NegativeTerms),
}

/// The negative-sequence impedance of a converter, in per unit of its rating, or the gain that stands for one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NegativeTerms {
    /// The resistance. 0 if not given.
    #[serde(alias = "r_pu")]
    pub r2_pu: Option<f64>,
    /// The reactance.
    #[serde(alias = "x_pu")]
    pub x2_pu: Option<f64>,
    /// In place of those: its reactive current over the voltage, so that it is a reactance of 1/k2.
    pub k2: Option<f64>,
}

impl WordOrMap for NegativeSequence {
    const EXPECTING: &str = "blocked, balancing, {r2_pu: r, x2_pu: x} or {k2: gain}";
    type Map = NegativeTerms;

    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        match word {
            "blocked" => Ok(Self::Blocked),
            "balancing" => Ok(Self::Balancing),
            _ => {
                Err(E::unknown_variant(word, &["blocked", "balancing", "{r2_pu: r, x2_pu: x}", "{k2: gain}"]))
            }
        }
    }

    fn from_map(terms: NegativeTerms) -> Self {
        Self::Terms(terms)
    }
}

impl<'de> Deserialize<'de> for NegativeSequence {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        word_or_map(deserializer)
    }
}

impl Serialize for NegativeSequence {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Blocked => serializer.serialize_str("blocked"),
            Self::Balancing => serializer.serialize_str("balancing"),
            Self::Terms(terms) => terms.serialize(serializer),
        }
    }
}

impl JsonSchema for NegativeSequence {
    fn schema_name() -> Cow<'static, str> {
        "NegativeSequence".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "enum": ["blocked", "balancing"] }, NegativeTerms::json_schema(generator)] })
    }
}
