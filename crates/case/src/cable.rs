//! Single-core cables and gas-insulated lines, and the bonding of their screens.

use schemars::JsonSchema;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, IntoDeserializer},
};

use crate::{
    Id,
    forms::{WordOrMap, word_or_map},
};

/// Buried coaxial phases, described from the centre outwards.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Cable {
    /// The phase conductor.
    pub core: Core,
    /// Between the core and the screen. In a gas-insulated line it is gas if not given.
    pub insulation: Option<Dielectric>,
    /// The metallic screen, or a gas-insulated line's enclosure.
    #[serde(alias = "enclosure")]
    pub screen: Tube,
    /// An armour around the screen.
    pub armour: Option<Armour>,
    /// The outer sheath.
    pub jacket: Dielectric,
    /// Where each circuit lies.
    pub circuits: Vec<Layout>,
    /// Earth continuity conductors, laid along the route and earthed at every link box.
    #[serde(default)]
    pub continuity_conductors: Vec<BuriedConductor>,
    /// The length of a cell. 100 if not given.
    pub span_m: Option<f64>,
    /// The current that one circuit may carry.
    pub rating_a: Option<f64>,
    /// The I²t that one screen withstands in a fault, in kA²s.
    pub screen_i2t_ka2s: Option<f64>,
}

/// A solid or hollow phase conductor.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Core {
    /// 0 if not given.
    pub inner_diameter_mm: Option<f64>,
    /// Outer diameter.
    pub outer_diameter_mm: f64,
    /// DC resistance at the temperature in service.
    pub r_dc_ohm_per_km: f64,
    /// AC resistance, in place of that of a uniform tube, which is too high for a segmented core.
    pub r_ac_ohm_per_km: Option<f64>,
}

/// A uniform metallic tube.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Tube {
    /// Inner diameter.
    pub inner_diameter_mm: f64,
    /// Outer diameter.
    pub outer_diameter_mm: f64,
    /// DC resistance at the temperature in service.
    pub r_dc_ohm_per_km: f64,
    /// Relative permeability. 1 if not given.
    pub permeability: Option<f64>,
}

/// An armour, and what parts it from the screen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Armour {
    /// The bedding under it.
    pub bedding: Dielectric,
    /// The armour as a tube.
    pub metal: Tube,
}

/// An insulating layer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Dielectric {
    /// That of the metal below if not given. It is more where a semiconducting layer lies between.
    pub inner_diameter_mm: Option<f64>,
    /// That of the metal above if not given. A jacket must give it.
    pub outer_diameter_mm: Option<f64>,
    /// Relative permittivity.
    pub permittivity: f64,
    /// 0 if not given.
    pub tan_delta: Option<f64>,
}

/// Where the three phases of a circuit lie: in a formation, or each at its own [x, depth] in metres.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Layout {
    /// The formation.
    pub formation: Option<Formation>,
    /// The centre of the formation, as [x, depth].
    pub at: Option<[f64; 2]>,
    /// Between the axes of neighbours. They touch if not given.
    pub spacing_m: Option<f64>,
    /// The position of phase a.
    pub a: Option<[f64; 2]>,
    /// The position of phase b.
    pub b: Option<[f64; 2]>,
    /// The position of phase c.
    pub c: Option<[f64; 2]>,
}

/// A usual way to lay three cables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Formation {
    /// Side by side: a, b, c from the left.
    #[default]
    Flat,
    /// A triangle: a below left, b on top, c below right.
    Trefoil,
}

/// An insulated conductor in the soil.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BuriedConductor {
    /// Its conductor.
    pub conductor: Id,
    /// Its position as [x, depth].
    pub at: [f64; 2],
}

/// How screens are bonded: the name of a scheme, or a scheme with its details.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Bonding {
    /// A scheme with one major section.
    Scheme(BondingScheme),
    /// A scheme with its details.
    Plan(BondingPlan),
}

impl Bonding {
    /// The scheme with its details.
    pub fn plan(&self) -> BondingPlan {
        match self {
            Self::Scheme(scheme) => BondingPlan { scheme: *scheme, ..BondingPlan::default() },
            Self::Plan(plan) => plan.clone(),
        }
    }
}

impl WordOrMap for Bonding {
    const EXPECTING: &str = "solid, single-point, cross-bonded or {scheme: …}";
    type Map = BondingPlan;

    fn from_word<E: de::Error>(word: &str) -> Result<Self, E> {
        BondingScheme::deserialize(word.into_deserializer()).map(Self::Scheme)
    }

    fn from_map(plan: BondingPlan) -> Self {
        Self::Plan(plan)
    }
}

impl<'de> Deserialize<'de> for Bonding {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        word_or_map(deserializer)
    }
}

/// What happens to the screens within a major section.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BondingScheme {
    /// They are earthed at both ends.
    #[default]
    Solid,
    /// They are earthed at one end and open at the other.
    SinglePoint,
    /// They are earthed at both ends, and change places twice between.
    CrossBonded,
}

/// A bonding scheme with its details.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BondingPlan {
    /// The scheme.
    pub scheme: BondingScheme,
    /// How many equal major sections, with an earthed link box between each two. 1 if not given.
    pub major_sections: Option<u32>,
    /// For cross-bonding: the length of every minor section, three to a major one.
    pub minor_sections_km: Option<Vec<f64>>,
    /// For cross-bonding: the cores change places at every joint, and the screens keep theirs.
    pub transposed: Option<bool>,
    /// For single-point bonding: the end at which each section is earthed.
    pub earthed_end: Option<End>,
    /// The resistance of each link box to earth. 10 if not given.
    pub earthing_ohm: Option<f64>,
}

/// An end of a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum End {
    /// The sending end.
    #[default]
    From,
    /// The receiving end.
    To,
}
