//! The tap changers of per-unit branches, and the steps of switched shunts. They move only with `options.controls`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Id;

/// What a tap changer moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TapMoves {
    /// The branch's `ratio`.
    #[default]
    Ratio,
    /// Its `shift_deg`.
    Shift,
}

/// What a tap changer keeps within its band.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TapHolds {
    /// The positive-sequence voltage of a bus, in per unit.
    Voltage,
    /// The MW into the branch at its sending bus.
    ActivePower,
    /// The Mvar, likewise.
    ReactivePower,
}

/// The tap changer of a per-unit branch. It stands where the branch's `ratio` or `shift_deg` says.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TapChanger {
    /// What it moves.
    pub moves: TapMoves,
    /// The least and the most of that.
    pub range: [f64; 2],
    /// How many positions are evenly spread over the range. Without them it moves smoothly.
    pub positions: Option<u32>,
    /// Rows of a ratio or a shift, in rising order, and the real and imaginary part of a factor there. The
    /// branch's impedances, which are those at its present position, move in proportion to that factor.
    #[serde(default)]
    pub impedance_factors: Vec<[f64; 3]>,
    /// What it keeps within `band`. Without this it is locked.
    pub holds: Option<TapHolds>,
    /// The least and the most of that.
    pub band: Option<[f64; 2]>,
    /// The bus whose voltage it holds. The receiving bus if not given.
    pub bus: Option<Id>,
    /// The [R, X] whose drop at the branch's current is taken off that voltage.
    pub line_drop_pu: Option<[f64; 2]>,
}

/// The steps of a switched shunt. It stands where its `capacitor_mvar` and `reactor_mvar` say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ShuntSteps {
    /// Blocks of so many steps of so many Mvar each, which are negative for a reactor. Capacitors are switched on in
    /// their order, and so are reactors, and never both.
    pub blocks: Vec<(u32, f64)>,
    /// `true` lets it take any choice of its steps.
    pub any_order: Option<bool>,
    /// `true` lets it take any power between its ends, as a static var compensator does.
    pub smooth: Option<bool>,
    /// The lowest and the highest voltage that it allows, in per unit. Without this it is locked.
    pub band: Option<[f64; 2]>,
    /// The bus of that voltage. Its own if not given.
    pub bus: Option<Id>,
}
