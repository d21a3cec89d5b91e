//! Three-phase transformers, from their nameplates.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Id, Neutral, NodePair, VectorGroup};

/// A two- or three-winding transformer, or an autotransformer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Transformer {
    /// Its name.
    pub id: Id,
    /// A longer name, for people.
    pub name: Option<String>,
    /// The bus of the first winding in the vector group.
    pub hv: Id,
    /// The bus of the second winding.
    pub lv: Id,
    /// Rated power.
    pub mva: f64,
    /// Rated power of the second winding, if it is less.
    pub lv_mva: Option<f64>,
    /// Rated voltage of the first winding. That of its bus if not given.
    pub hv_kv: Option<f64>,
    /// Rated voltage of the second winding. That of its bus if not given.
    pub lv_kv: Option<f64>,
    /// Short-circuit voltage between the two, on the lesser of their ratings.
    pub uk_percent: f64,
    /// Load loss at that rating. 0 if not given.
    pub copper_loss_kw: Option<f64>,
    /// As on the nameplate: YNd11, Dyn5, YNyn0d11, YNa0d1, Yzn5. Single-phase units are Ii0 or Ii0i0.
    pub vector_group: VectorGroup,
    /// Where the coils of single-phase units lie. The rated voltages are then those across one coil.
    pub coils: Option<Coils>,
    /// Zero-sequence leakage impedance between the two. The positive one if not given.
    pub uk0_percent: Option<f64>,
    /// Its resistive part. It has the R/X of the positive sequence if not given.
    pub ur0_percent: Option<f64>,
    /// No-load loss. 0 if not given.
    pub iron_loss_kw: Option<f64>,
    /// No-load current. Only that of the iron loss if not given.
    pub no_load_current_percent: Option<f64>,
    /// Where the magnetising branch lies.
    pub magnetising_at: Option<MagnetisingAt>,
    /// Zero-sequence magnetising impedance as [R, X]: the path through the tank of a three-limb core.
    pub z0_magnetising_percent: Option<[f64; 2]>,
    /// A phase shifter's angle: the second winding lags by this, beyond its clock number.
    pub shift_deg: Option<f64>,
    /// The tap changer of the first winding.
    pub hv_tap: Option<Tap>,
    /// The tap changer of the second winding.
    pub lv_tap: Option<Tap>,
    /// `true` if its taps change under load, which IEC 60909 asks of a power station unit.
    pub on_load_taps: Option<bool>,
    /// Earthing of the first star point, which an autotransformer shares. Solid if not given.
    pub hv_neutral: Option<Neutral>,
    /// Earthing of the second star point. Solid if not given.
    pub lv_neutral: Option<Neutral>,
    /// Reactors to earth, of this many millionths of a unit's rating: half at each end of each coil,
    /// and one more half at a star point.
    pub earthing_ppm: Option<f64>,
    /// The third winding.
    pub tertiary: Option<Tertiary>,
    /// At order h its resistances are h to this power times as large. 0 if not given.
    pub r_exponent: Option<f64>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}

/// A bank of equal single-phase units, which share the rated power. Each list has one coil for each
/// unit, from its start to its end: `ab`, `a-earth`, or `a` for one that ends on the bus's return.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Coils {
    /// Those of the first winding.
    pub hv: Vec<NodePair>,
    /// Those of the second.
    pub lv: Vec<NodePair>,
    /// Those of the third.
    #[serde(default)]
    pub tertiary: Vec<NodePair>,
}

/// A third winding. The values of each pair of windings are on the lesser rating of that pair.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Tertiary {
    /// Its bus. None for a buried winding.
    pub bus: Option<Id>,
    /// Rated power.
    pub mva: f64,
    /// Rated voltage. That of its bus if not given.
    pub kv: Option<f64>,
    /// Short-circuit voltage to the first winding.
    pub uk_hv_percent: f64,
    /// Short-circuit voltage to the second winding.
    pub uk_lv_percent: f64,
    /// Load loss with the first winding. 0 if not given.
    pub copper_loss_hv_kw: Option<f64>,
    /// Load loss with the second winding. 0 if not given.
    pub copper_loss_lv_kw: Option<f64>,
    /// Zero-sequence leakage impedance to the first winding. The positive one if not given.
    pub uk0_hv_percent: Option<f64>,
    /// Zero-sequence leakage impedance to the second winding. The positive one if not given.
    pub uk0_lv_percent: Option<f64>,
    /// The resistive part of `uk0_hv_percent`. It has the R/X of the positive sequence if not given.
    pub ur0_hv_percent: Option<f64>,
    /// The same of `uk0_lv_percent`.
    pub ur0_lv_percent: Option<f64>,
    /// It lags the first winding by this, beyond its clock number.
    pub shift_deg: Option<f64>,
    /// Its tap changer.
    pub tap: Option<Tap>,
    /// Earthing of its star point. Solid if not given.
    pub neutral: Option<Neutral>,
}

/// A tap changer. The winding's voltage is its rated one times 1 + position × step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Tap {
    /// Steps from the rated position.
    pub position: f64,
    /// The size of a step.
    pub step_percent: f64,
}

impl Tap {
    /// The winding's voltage over its rated voltage.
    pub fn ratio(&self) -> f64 {
        1.0 + self.position * self.step_percent / 100.0
    }
}

/// The place of the magnetising branch in the equivalent circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MagnetisingAt {
    /// Between the leakage impedances: the T circuit.
    #[default]
    Middle,
    /// Across the first winding.
    Hv,
    /// Across the second winding.
    Lv,
    /// Half across each of those: the π circuit.
    Ends,
    /// Half across the first winding and half in the middle: a π of the first leakage impedance alone.
    HvLeg,
}
