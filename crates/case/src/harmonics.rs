//! Spectra, filters, how a load damps them, and the limits on distortion.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::forms::{WordOrMap, word_or_map};

/// One row of a spectrum. Of a fundamental phasor X it makes `percent`/100·|X| at `angle_deg` + `order`·arg X.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Harmonic {
    /// Its frequency over the fundamental, above 1.
    pub order: f64,
    /// Its size, of the fundamental.
    pub percent: f64,
    /// Its angle. 0 if not given.
    pub angle_deg: Option<f64>,
}

/// The admittance of a load's static part at a harmonic: `parallel`, `series`, `none` or `{series_share: s}`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum HarmonicModel {
    /// A resistance beside a reactance.
    #[default]
    Parallel,
    /// A resistance in series with a reactance.
    Series,
    /// This share is in series, and the rest in parallel.
    SeriesShare(f64),
    /// The load has no admittance at all.
    None,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Share {
    /// The share that is a resistance in series with a reactance, from 0 to 1.
    series_share: f64,
}

impl WordOrMap for HarmonicModel {
    const EXPECTING: &str = "parallel, series, none or {series_share: s}";
    type Map = Share;

    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        match word {
            "parallel" => Ok(Self::Parallel),
            "series" => Ok(Self::Series),
            "none" => Ok(Self::None),
            _ => Err(E::unknown_variant(word, &["parallel", "series", "none", "{series_share: s}"])),
        }
    }

    fn from_map(share: Share) -> Self {
        Self::SeriesShare(share.series_share)
    }
}

impl<'de> Deserialize<'de> for HarmonicModel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        word_or_map(deserializer)
    }
}

impl Serialize for HarmonicModel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Parallel => serializer.serialize_str("parallel"),
            Self::Series => serializer.serialize_str("series"),
            Self::None => serializer.serialize_str("none"),
            Self::SeriesShare(series_share) => Share { series_share }.serialize(serializer),
        }
    }
}

impl JsonSchema for HarmonicModel {
    fn schema_name() -> Cow<'static, str> {
        "HarmonicModel".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "enum": ["parallel", "series", "none"] }, Share::json_schema(generator)] })
    }
}

/// The circuit of a tuned shunt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Filter {
    /// A capacitor, a reactor and a resistor in series.
    #[default]
    SingleTuned,
    /// A capacitor in series with a reactor that has the resistor across it.
    HighPass,
    /// The same, with a second capacitor that cancels the reactor at the fundamental, so the resistor has no loss.
    CType,
}

/// A standard's limits on harmonic voltages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum HarmonicPreset {
    /// The indicative planning levels of IEC TR 61000-3-6.
    #[default]
    #[serde(rename = "iec-61000-3-6")]
    IecPlanning,
    /// The voltage limits of IEEE 519-2022.
    #[serde(rename = "ieee-519")]
    Ieee519,
    /// No limit.
    None,
}

impl HarmonicPreset {
    /// Both standards end at this order.
    const HIGHEST_ORDER: f64 = 50.0;
    /// The highest voltage of IEC's medium-voltage levels.
    const MV_KV: f64 = 35.0;

    /// IEEE's limits on one order and on the total.
    fn ieee(kv: f64) -> [f64; 2] {
        let levels = [(1.0, [5.0, 8.0]), (69.0, [3.0, 5.0]), (161.0, [1.5, 2.5])];
        levels.into_iter().find(|level| kv <= level.0).map_or([1.0, 1.5], |level| level.1)
    }

    /// The limit on the total harmonic distortion at a nominal voltage. IEC has no planning levels for low
    /// voltage, so those of medium voltage stand in.
    pub fn thd_percent(self, kv: f64) -> Option<f64> {
        match self {
            Self::IecPlanning => Some(if kv <= Self::MV_KV { 6.5 } else { 3.0 }),
            Self::Ieee519 => Some(Self::ieee(kv)[1]),
            Self::None => None,
        }
    }

    /// The limit on one order. Only the whole orders from 2 to 50 have one.
    pub fn order_percent(self, kv: f64, order: f64) -> Option<f64> {
        if order.fract() != 0.0 || !(2.0..=Self::HIGHEST_ORDER).contains(&order) {
            return None;
        }
        let [medium, high] = match order as u32 {
            2 => [1.8, 1.4],
            3 => [4.0, 2.0],
            4 => [1.0, 0.8],
            5 => [5.0, 2.0],
            6 | 8 => [0.5, 0.4],
            7 => [4.0, 2.0],
            9 => [1.2, 1.0],
            11 => [3.0, 1.5],
            13 => [2.5, 1.5],
            15 => [0.3, 0.3],
            even if even % 2 == 0 => [0.25 * 10.0 / order + 0.22, 0.19 * 10.0 / order + 0.16],
            triple if triple % 3 == 0 => [0.2, 0.2],
            _ => [1.9 * 17.0 / order - 0.2, 1.2 * 17.0 / order],
        };
        match self {
            Self::IecPlanning => Some(if kv <= Self::MV_KV { medium } else { high }),
            Self::Ieee519 => Some(Self::ieee(kv)[0]),
            Self::None => None,
        }
    }
}
