//! Loads, shunts and equivalent loads.

use std::borrow::Cow;

use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{
    Commutation, Id, Neutral, Node, NodePair,
    forms::{WordOrMap, word_or_map},
};

/// A load. Powers are consumed, at rated voltage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Load {
    /// Its name.
    pub id: Id,
    /// A longer name, for people.
    pub name: Option<String>,
    /// Its bus.
    pub bus: Id,
    /// Active power: a total, or values by connection such as `{a: 1, b: 2}` or `{ab: 3}`.
    pub p_mw: Power,
    /// Reactive power, in the same form. 0 if not given.
    pub q_mvar: Option<Power>,
    /// `sequence` for a total and `per-phase` for values by connection, if not given.
    pub model: Option<LoadModel>,
    /// How a total is connected.
    pub connection: Option<Connection>,
    /// How the power follows the voltage. Constant power if not given.
    pub law: Option<Law>,
    /// The voltages between which the law holds. All, if not given.
    pub band: Option<Band>,
    /// Rated voltage, line to line. That of the bus if not given.
    pub kv: Option<f64>,
    /// The share of P and Q that is asynchronous, from 0 to 1. 0 if not given.
    pub motor_share: Option<f64>,
    /// ξ: the motors' negative-sequence admittance over their positive one. 6 if not given.
    pub motor_xi: Option<f64>,
    /// ψ: the angle of their negative-sequence admittance. −67.5 if not given.
    pub motor_psi_deg: Option<f64>,
    /// Power-factor correction inside the load. It lowers the reactive power held.
    pub capacitor_mvar: Option<f64>,
    /// The profile that it follows in a time series.
    pub profile: Option<Id>,
    /// The spectrum of the currents that it draws.
    pub spectrum: Option<Id>,
    /// Its admittance at harmonics. `parallel` if not given.
    pub harmonic_model: Option<crate::HarmonicModel>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}

impl Load {
    /// Multiplies its powers by `factor`. It keeps its power factor, and so its capacitors follow.
    pub fn scale(&mut self, factor: f64) {
        self.q_mvar.iter_mut().chain([&mut self.p_mw]).for_each(|power| power.scale(factor));
        self.capacitor_mvar = self.capacitor_mvar.map(|mvar| mvar * factor);
    }

    /// Its model, given or by default.
    pub fn model(&self) -> LoadModel {
        self.model.unwrap_or(match self.p_mw {
            Power::Total(_) => LoadModel::Sequence,
            Power::Parts(_) => LoadModel::PerPhase,
        })
    }
}

/// The voltages between which a load follows its law, in per unit of its rated voltage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Band {
    /// Below this its current falls in a straight line, to that of its rated impedance at `low_pu`.
    pub min_pu: f64,
    /// Above this it stays the impedance that it has here.
    pub max_pu: f64,
    /// Below this it is its rated impedance. 0 if not given.
    pub low_pu: Option<f64>,
    /// Another behaviour beyond `min_pu` and `max_pu`.
    pub outside: Option<Outside>,
    /// It drops out below this, down to `low_pu`.
    pub cutoff_pu: Option<f64>,
}

/// What a load does outside its band, if it does not go on from its law.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outside {
    /// It starts from its rated power at both edges, whatever its law gives there.
    RatedPower,
    /// It is the resistance that it has at the edge, beside its rated reactance.
    RatedReactance,
    /// Below the band it keeps the current of the edge. Above, its law still holds.
    CurrentLimit,
}

/// How a load behaves under unbalance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LoadModel {
    /// The paper's load: it holds its power in the positive sequence, and is an admittance in the others.
    #[default]
    Sequence,
    /// Each phase holds its own power.
    PerPhase,
}

/// How three equal parts are connected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Connection {
    /// Each from a phase to the neutral, or to earth where the bus has none.
    #[default]
    #[serde(alias = "star")]
    Wye,
    /// Each between two phases.
    Delta,
}

/// A power: one total, or a value for each connection.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Power {
    /// The sum of all phases.
    Total(f64),
    /// By connection.
    Parts(IndexMap<NodePair, f64>),
}

impl Power {
    /// The sum of all parts.
    pub fn total(&self) -> f64 {
        match self {
            Self::Total(total) => *total,
            Self::Parts(parts) => parts.values().sum(),
        }
    }

    /// Multiplies every part by `factor`.
    pub fn scale(&mut self, factor: f64) {
        match self {
            Self::Total(total) => *total *= factor,
            Self::Parts(parts) => parts.values_mut().for_each(|part| *part *= factor),
        }
    }
}

impl Default for Power {
    fn default() -> Self {
        Self::Total(0.0)
    }
}

impl WordOrMap for Power {
    const EXPECTING: &str = "a number, or numbers by phase such as {a: 1, b: 2}";
    type Map = Parts;

    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        word.parse()
            .map(Self::Total)
            .map_err(|_| E::invalid_value(de::Unexpected::Str(word), &Self::EXPECTING))
    }

    fn from_map(parts: Self::Map) -> Self {
        Self::Parts(parts.0)
    }
}

/// Refuses two spellings of one key, such as `a` and `A`, of which a plain map would keep the last.
pub(crate) struct Parts(IndexMap<NodePair, f64>);

impl<'de> Deserialize<'de> for Parts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut parts = IndexMap::new();
        for (key, value) in IndexMap::<Id, f64>::deserialize(deserializer)? {
            let pair: NodePair = key.parse().map_err(de::Error::custom)?;
            if parts.insert(pair, value).is_some() {
                return Err(de::Error::custom(format!("the connection `{pair}` is given twice")));
            }
        }
        Ok(Self(parts))
    }
}

impl<'de> Deserialize<'de> for Power {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        word_or_map(deserializer)
    }
}

/// How a load's power follows its voltage: `power`, `current`, `impedance`, or the terms of a law.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Law {
    /// Constant power.
    #[default]
    Power,
    /// Constant current, at a constant power factor.
    Current,
    /// Constant impedance.
    Impedance,
    /// A ZIP law, an exponential one, or that of a converter.
    Terms(LawTerms),
}

/// A ZIP law, an exponential one, or that of a converter. Reactive power follows the active power's unless it has its own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LawTerms {
    /// The shares of constant impedance, current and power. They add up to 1.
    pub zip: Option<[f64; 3]>,
    /// The same for reactive power.
    pub zip_q: Option<[f64; 3]>,
    /// The power goes with the voltage to this exponent.
    pub exponent: Option<f64>,
    /// The same for reactive power.
    pub exponent_q: Option<f64>,
    /// The active power is constant, and the reactive power goes as that of this line-commutated converter.
    pub converter: Option<Commutation>,
}

impl WordOrMap for Law {
    const EXPECTING: &str = "power, current, impedance, {zip: [z, i, p]} or {exponent: n}";
    type Map = LawTerms;

    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        match word {
            "power" => Ok(Self::Power),
            "current" => Ok(Self::Current),
            "impedance" => Ok(Self::Impedance),
            _ => Err(E::unknown_variant(
                word,
                &["power", "current", "impedance", "{zip: [z, i, p]}", "{exponent: n}"],
            )),
        }
    }

    fn from_map(terms: LawTerms) -> Self {
        Self::Terms(terms)
    }
}

impl<'de> Deserialize<'de> for Law {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        word_or_map(deserializer)
    }
}

impl Serialize for Law {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Power => serializer.serialize_str("power"),
            Self::Current => serializer.serialize_str("current"),
            Self::Impedance => serializer.serialize_str("impedance"),
            Self::Terms(terms) => terms.serialize(serializer),
        }
    }
}

impl JsonSchema for Law {
    fn schema_name() -> Cow<'static, str> {
        "Law".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "enum": ["power", "current", "impedance"] }, LawTerms::json_schema(generator)] })
    }
}

/// A fixed admittance. Powers are totals at rated voltage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Shunt {
    /// Its name.
    pub id: Id,
    /// A longer name, for people.
    pub name: Option<String>,
    /// Its bus.
    pub bus: Id,
    /// Reactive power generated.
    pub capacitor_mvar: Option<f64>,
    /// Reactive power consumed.
    pub reactor_mvar: Option<f64>,
    /// Active power consumed.
    pub p_mw: Option<f64>,
    /// Rated voltage, line to line. That of the bus if not given.
    pub kv: Option<f64>,
    /// How its parts are connected.
    pub connection: Option<Connection>,
    /// The nodes that share the power. The phases of the bus if not given.
    pub nodes: Option<Vec<Node>>,
    /// The node that its star point returns to. `n` if the bus has it, else the earth, if not given.
    pub star_point: Option<Node>,
    /// The earthing of a wye's star point. Solid if not given.
    pub neutral: Option<Neutral>,
    /// The steps through which it can be switched.
    pub steps: Option<crate::ShuntSteps>,
    /// Makes a capacitor a filter, whose reactor and capacitors resonate at this order.
    pub tuned_order: Option<f64>,
    /// The circuit of that filter. Single-tuned if not given.
    pub filter: Option<crate::Filter>,
    /// Its quality factor, in place of `p_mw`: the reactor's reactance at the tuned order over a resistor in series,
    /// or a resistor in parallel over that reactance.
    pub quality: Option<f64>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}

impl Shunt {
    /// The shunt that takes `g_mw` and gives `b_mvar` at nominal voltage.
    #[doc(hidden)]
    pub fn of_admittance(id: Id, bus: Id, g_mw: f64, b_mvar: f64) -> Self {
        let (capacitor_mvar, reactor_mvar) =
            if b_mvar < 0.0 { (None, Some(-b_mvar)) } else { (Some(b_mvar + 0.0), None) };
        Self {
            id,
            bus,
            capacitor_mvar,
            reactor_mvar,
            p_mw: Some(g_mw).filter(|&g| g != 0.0),
            ..Self::default()
        }
    }
}

/// A radial sub-network that is solved as one fixed admittance, with its loads as impedances.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Equivalent {
    /// The name of the load that stands for it.
    pub id: Id,
    /// The bus that feeds it.
    pub bus: Id,
    /// Any bus inside it. All that can be reached from there without passing `bus` is reduced.
    pub behind: Id,
}
