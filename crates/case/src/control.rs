//! Controls that move taps and switch capacitors between power flows.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Id, Node, Tap, Transformer};

/// A winding of a transformer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WindingName {
    /// The first.
    Hv,
    /// The second.
    #[default]
    Lv,
    /// The third.
    Tertiary,
}

impl WindingName {
    /// Its bus, if the transformer has such a winding with terminals.
    #[doc(hidden)]
    pub fn bus(self, unit: &Transformer) -> Option<&Id> {
        match self {
            Self::Hv => Some(&unit.hv),
            Self::Lv => Some(&unit.lv),
            Self::Tertiary => unit.tertiary.as_ref()?.bus.as_ref(),
        }
    }

    /// Its tap changer.
    #[doc(hidden)]
    pub fn tap(self, unit: &Transformer) -> Option<&Tap> {
        match self {
            Self::Hv => unit.hv_tap.as_ref(),
            Self::Lv => unit.lv_tap.as_ref(),
            Self::Tertiary => unit.tertiary.as_ref()?.tap.as_ref(),
        }
    }

    /// Its tap changer, to move.
    #[doc(hidden)]
    pub fn tap_mut(self, unit: &mut Transformer) -> Option<&mut Tap> {
        match self {
            Self::Hv => unit.hv_tap.as_mut(),
            Self::Lv => unit.lv_tap.as_mut(),
            Self::Tertiary => unit.tertiary.as_mut()?.tap.as_mut(),
        }
    }
}

/// A relay that moves a tap changer to keep a voltage in a band. Its volts are those at the relay.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Regulator {
    /// Its name.
    pub id: Id,
    /// The transformer. Its tap position is the start.
    pub transformer: Id,
    /// The winding at which it measures. `lv` if not given.
    pub winding: Option<WindingName>,
    /// The winding whose tap it moves. The same if not given.
    pub tap_winding: Option<WindingName>,
    /// Another bus whose voltage it measures, in place of line-drop compensation.
    pub bus: Option<Id>,
    /// The node whose voltage and current it measures. `a` if not given.
    pub node: Option<Node>,
    /// The node that the voltage is measured against. Earth if not given.
    pub against: Option<Node>,
    /// Measures all phases of its winding in place of `node`.
    pub phases: Option<Sensing>,
    /// The ratio of its voltage transformer.
    pub pt_ratio: f64,
    /// The set point.
    pub v_v: f64,
    /// The whole width of the band around it.
    pub band_v: f64,
    /// The line-drop compensator as [R, X]: its drop at `ct_primary_a`.
    pub line_drop_v: Option<[f64; 2]>,
    /// The rated primary current of its current transformer.
    pub ct_primary_a: Option<f64>,
    /// The voltage of its own winding is kept below this, whatever the compensator asks for.
    pub limit_v: Option<f64>,
    /// What it does while the power flows backwards. The same as ever, if not given.
    pub reverse: Option<Reversal>,
    /// The most steps of one move.
    pub most_steps: Option<f64>,
    /// The lowest and the highest position. −16 and 16 if not given.
    pub positions: Option<[f64; 2]>,
    /// Of the controls that want to act, those with the least delay go first. 15 if not given.
    pub delay_s: Option<f64>,
    /// `true` lets it act only with `options.controls`.
    pub needs_controls: Option<bool>,
    /// `false` leaves the tap where it is.
    pub in_service: Option<bool>,
}

/// Which value of several phases a relay takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sensing {
    /// The highest.
    Highest,
    /// The lowest.
    Lowest,
    /// Their mean. Not for a regulator.
    Mean,
}

/// The settings of a regulator for power that flows into the winding at which it measures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Reversal {
    /// What it does then.
    pub mode: ReversalMode,
    /// The backward power above which it does so.
    pub above_kw: f64,
    /// The set point. The forward one if not given.
    pub v_v: Option<f64>,
    /// The width of the band. The forward one if not given.
    pub band_v: Option<f64>,
    /// The line-drop compensator. None if not given.
    pub line_drop_v: Option<[f64; 2]>,
}

/// What a regulator does while the power flows backwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ReversalMode {
    /// It moves its tap the other way, for a feeder that is now fed from its far end.
    #[default]
    Opposite,
    /// It regulates as before, with the reverse settings.
    Cogeneration,
    /// It goes to position 0.
    Neutral,
}

/// What a capacitor's relay measures, in primary values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measurement {
    /// The voltage of one node. It switches on below `on_at`.
    #[default]
    VoltageKv,
    /// The current in one node of a branch. It switches on above `on_at`.
    CurrentA,
    /// The reactive power into a branch, of all its phases. It switches on above `on_at`.
    ReactiveMvar,
    /// The power factor of that power, negative if it leads. It switches on if that lags more than `on_at`,
    /// and the reactive power is above half of the capacitor's.
    PowerFactor,
}

impl Measurement {
    /// How far a power factor lags: from −1, through 0 at unity, to 1.
    #[doc(hidden)]
    pub fn lag(factor: f64) -> f64 {
        (1.0 - factor.abs()).copysign(factor)
    }
}

/// A relay that switches a capacitor.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CapacitorControl {
    /// Its name.
    pub id: Id,
    /// The shunt. Its `in_service` is the start.
    pub shunt: Id,
    /// What it measures.
    pub measures: Measurement,
    /// Where.
    pub bus: Id,
    /// The line, transformer, branch or switch at that bus whose current or power it measures.
    pub branch: Option<Id>,
    /// The node of its voltage and current. `a` if not given.
    pub node: Option<Node>,
    /// The node that the voltage is measured against. Earth if not given.
    pub against: Option<Node>,
    /// Measures all phases in place of `node`.
    pub phases: Option<Sensing>,
    /// The value beyond which it switches on.
    pub on_at: f64,
    /// The value beyond which it switches off.
    pub off_at: f64,
    /// Whatever it measures, it switches on below the first of these voltages and off above the second.
    pub override_kv: Option<[f64; 2]>,
    /// Of the controls that want to act, those with the least delay go first. 15 if not given.
    pub delay_s: Option<f64>,
    /// The delay of switching off. `delay_s` if not given.
    pub off_delay_s: Option<f64>,
    /// `false` leaves the shunt as it is.
    pub in_service: Option<bool>,
}
