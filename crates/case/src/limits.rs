//! What a solution is judged against.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The limits of a case. A bus, a level or a machine may set its own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// The standard that gives the unbalance limit of each voltage level.
    pub preset: Option<Preset>,
    /// Negative- over positive-sequence voltage, in place of the preset's.
    pub vuf_percent: Option<f64>,
    /// Unbalance of the line voltages' magnitudes, as NEMA defines it. Not judged if not given.
    pub nema_percent: Option<f64>,
    /// Unbalance of the phase voltages' magnitudes, as IEEE defines it. Not judged if not given.
    pub ieee_percent: Option<f64>,
    /// The lowest voltage. 0.9 if not given.
    pub v_min_pu: Option<f64>,
    /// The highest voltage. 1.1 if not given.
    pub v_max_pu: Option<f64>,
    /// The highest current in a line or a transformer, of its rating. 100 if not given.
    pub loading_percent: Option<f64>,
    /// The same in a machine that gives its `mva`. 100 if not given.
    pub machine_loading_percent: Option<f64>,
    /// The negative-sequence current that machines may carry for good. By their size if not given.
    pub i2_continuous_percent: Option<f64>,
    /// The setting of their negative-sequence protection. 10 if not given.
    pub i2_trip_percent: Option<f64>,
    /// Those that hold during an outage, where they differ.
    pub outages: Option<crate::OutageLimits>,
    /// How long a fault lasts. Without it, neither I²t nor the touch-voltage curve is judged.
    pub fault_duration_s: Option<f64>,
    /// The potential rise that a tower or a station may have, over the touch voltage of EN 50522. 2 if not given.
    pub touch_factor: Option<f64>,
    /// The potential rise that they may have in a fault, in place of that curve.
    pub potential_rise_v: Option<f64>,
    /// The voltage that a ground wire may have in normal service. 1000 if not given.
    pub standing_voltage_v: Option<f64>,
    /// The RMS voltage at which the gaps of insulated ground wires flash over. 25 if not given.
    pub flashover_kv: Option<f64>,
    /// The standard that gives the limits on harmonic voltages. IEC TR 61000-3-6 if not given.
    pub harmonics: Option<crate::HarmonicPreset>,
    /// The total harmonic distortion of a voltage, in place of that standard's.
    pub thd_percent: Option<f64>,
    /// Limits for single voltage levels.
    #[serde(default)]
    pub levels: Vec<LevelLimits>,
}

/// The limits of the buses of one nominal voltage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LevelLimits {
    /// The nominal voltage.
    pub kv: f64,
    /// Negative- over positive-sequence voltage.
    pub vuf_percent: Option<f64>,
    /// Unbalance as NEMA defines it.
    pub nema_percent: Option<f64>,
    /// Unbalance as IEEE defines it.
    pub ieee_percent: Option<f64>,
    /// The total harmonic distortion of a voltage.
    pub thd_percent: Option<f64>,
    /// The lowest voltage.
    pub v_min_pu: Option<f64>,
    /// The highest voltage.
    pub v_max_pu: Option<f64>,
}

/// A standard's limits on voltage unbalance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preset {
    /// The indicative planning levels of IEC TR 61000-3-13.
    #[default]
    #[serde(rename = "iec-61000-3-13")]
    IecPlanning,
    /// The supply characteristics of EN 50160.
    #[serde(rename = "en-50160")]
    En50160,
    /// No limit.
    None,
}

impl Preset {
    /// The limit at a nominal voltage, in percent. `None` where the standard does not reach.
    pub fn vuf_percent(self, kv: f64) -> Option<f64> {
        let bands: &[(f64, f64)] = match self {
            // Low voltage has no planning level, so its compatibility level stands in.
            Self::IecPlanning => &[(1.0, 2.0), (35.0, 1.8), (230.0, 1.4), (f64::INFINITY, 0.8)],
            Self::En50160 => &[(150.0, 2.0)],
            Self::None => &[],
        };
        bands.iter().find(|(up_to_kv, _)| kv <= *up_to_kv).map(|&(_, limit)| limit)
    }
}
