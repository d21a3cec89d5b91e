//! The per-unit branches of an imported grid.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Id, Phasing, TapChanger, VectorGroup, WindingKind};

/// A line or a transformer as a balanced power flow knows it: a π behind an ideal transformer at
/// the sending end, in per unit of the case's base power and of the voltages of its buses.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Branch {
    /// Its name.
    pub id: Id,
    /// A longer name, for people.
    pub name: Option<String>,
    /// The sending bus.
    pub from: Id,
    /// The receiving bus.
    pub to: Id,
    /// Series resistance.
    pub r_pu: f64,
    /// Series reactance. A branch with no impedance is a closed switch.
    pub x_pu: f64,
    /// Total charging susceptance. 0 if not given.
    pub b_pu: Option<f64>,
    /// The off-nominal ratio. A branch that gives one is a transformer.
    pub ratio: Option<f64>,
    /// The receiving end lags by this.
    pub shift_deg: Option<f64>,
    /// What can move the ratio or the shift.
    pub tap_changer: Option<Box<TapChanger>>,
    /// What IEC 60909 needs to know of a transformer.
    pub nameplate: Option<Box<Nameplate>>,
    /// Zero-sequence resistance. That of a typical line or transformer if not given.
    pub r0_pu: Option<f64>,
    /// Zero-sequence reactance, likewise.
    pub x0_pu: Option<f64>,
    /// Zero-sequence charging susceptance, likewise.
    pub b0_pu: Option<f64>,
    /// Where the zero-sequence impedance lies.
    pub zero_sequence: Option<ZeroSequencePath>,
    /// An admittance [G, B] at the sending bus: a line's reactor, or a transformer's magnetising branch.
    pub from_shunt_pu: Option<[f64; 2]>,
    /// The same at the receiving bus.
    pub to_shunt_pu: Option<[f64; 2]>,
    /// The first of these in the zero sequence, if it differs.
    pub from_shunt0_pu: Option<[f64; 2]>,
    /// The second, likewise.
    pub to_shunt0_pu: Option<[f64; 2]>,
    /// The line type whose asymmetry it takes. Without one it takes its level's, in an untransposed solve only.
    pub tower: Option<Id>,
    /// The phases in that tower's positions a, b and c.
    pub phasing: Option<Phasing>,
    /// `true` keeps it transposed in an untransposed solve.
    pub transposed: Option<bool>,
    /// The power that it may carry at nominal voltage.
    pub rating_mva: Option<f64>,
    /// At order h its resistances are h to this power times as large. 0 if not given.
    pub r_exponent: Option<f64>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}

impl Branch {
    /// Whether it has a ratio or a shift, or joins two voltage levels.
    #[doc(hidden)]
    pub fn is_transformer(&self, from_kv: f64, to_kv: f64) -> bool {
        self.ratio.is_some()
            || self.tap_changer.is_some()
            || self.shift_deg.is_some_and(|shift| shift != 0.0)
            || from_kv != to_kv
    }
}

/// The rated values of a transformer that is given as a branch. Only IEC 60909 uses them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Nameplate {
    /// Rated power. The branch's `rating_mva` if not given.
    pub mva: Option<f64>,
    /// The rated voltages at the sending and the receiving end, in per unit of their buses. Both 1 if not given.
    pub rated_v_pu: Option<[f64; 2]>,
    /// Its impedances with the taps at their rated positions, over those of the branch. 1 if not given.
    pub impedance_factor: Option<f64>,
    /// The part [R, X] of its zero-sequence impedance that earths its star points. 0 if not given.
    pub earthing_pu: Option<[f64; 2]>,
    /// `true` if it is one of three windings, whose branches all end in their star point.
    pub three_windings: Option<bool>,
    /// `true` if its taps change under load.
    pub on_load_taps: Option<bool>,
}

/// Where a branch's zero-sequence impedance lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ZeroSequencePath {
    /// Between its buses.
    #[default]
    Series,
    /// From the sending bus to earth, as in an earthed star that faces a delta.
    FromEarth,
    /// The same at the receiving bus.
    ToEarth,
    /// Nowhere: it is open.
    Open,
}

impl ZeroSequencePath {
    /// That of two star or delta windings, the first of which is at the sending bus if `first_is_from`.
    #[doc(hidden)]
    pub fn of(group: &VectorGroup, first_is_from: bool) -> Option<Self> {
        let &[first, second] = group.windings() else { return None };
        let [from, to] = if first_is_from { [first, second] } else { [second, first] };
        [from, to].iter().all(|winding| winding.kind != WindingKind::Zigzag).then_some(
            match (from.neutral, to.neutral) {
                (true, true) => Self::Series,
                (true, false) if to.kind == WindingKind::Delta => Self::FromEarth,
                (false, true) if from.kind == WindingKind::Delta => Self::ToEarth,
                _ => Self::Open,
            },
        )
    }
}

/// The zero-sequence mutual impedance of two branches that are lines, each taken from its sending end.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Mutual {
    /// Its name.
    pub id: Id,
    /// The two branches.
    pub branches: [Id; 2],
    /// Mutual resistance.
    pub r0_pu: f64,
    /// Mutual reactance.
    pub x0_pu: f64,
}
