//! Towers and their conductors.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Id;

/// A bare conductor.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Conductor {
    /// Outer diameter.
    pub diameter_mm: f64,
    /// Geometric mean radius, which carries the internal inductance. That of a solid wire if not given.
    pub gmr_mm: Option<f64>,
    /// AC resistance in service, or the DC resistance with `skin_effect`.
    pub r_ohm_per_km: f64,
    /// `true` gives it the internal impedance of a solid wire whose permeability fits the GMR, as PowerFactory does.
    pub skin_effect: Option<bool>,
    /// DC resistance, which gives it a skin effect at harmonics. Without it or `skin_effect` there is none.
    pub r_dc_ohm_per_km: Option<f64>,
    /// The diameter of a core that carries no current, for that skin effect. 0 if not given.
    pub inner_diameter_mm: Option<f64>,
    /// The current that it may carry.
    pub rating_a: Option<f64>,
    /// The I²t that it withstands in a fault, in kA²s, as a ground wire or a continuity conductor.
    pub i2t_ka2s: Option<f64>,
    /// `true` allows what no real conductor has: a GMR above its radius.
    pub equivalent: Option<bool>,
}

/// An overhead line's cross-section. Positions are [x, height] in metres.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Overhead {
    /// The phase conductor.
    pub conductor: Id,
    /// The bundle of each phase. A single conductor if not given.
    pub bundle: Option<Bundle>,
    /// The sag of the phases. With it, heights are those at the tower; without, they are mean heights.
    pub sag_m: Option<f64>,
    /// The circuits.
    pub circuits: Vec<Circuit>,
    /// The ground wires.
    #[serde(default)]
    pub ground_wires: Vec<GroundWire>,
    /// The distance between towers. 400 if not given.
    pub span_m: Option<f64>,
    /// The resistance of each tower to earth. 15 if not given.
    pub tower_footing_ohm: Option<f64>,
}

/// Conductors at the corners of a regular polygon.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Bundle {
    /// How many.
    pub count: u32,
    /// The side of the polygon.
    #[serde(default)]
    pub spacing_m: f64,
}

/// The three positions of a circuit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Circuit {
    /// Where phase a hangs, unless the line's phasing says otherwise.
    pub a: [f64; 2],
    /// The same for phase b.
    pub b: [f64; 2],
    /// The same for phase c.
    pub c: [f64; 2],
    /// Its conductor, if not the type's.
    pub conductor: Option<Id>,
    /// Its bundle, if not the type's.
    pub bundle: Option<Bundle>,
    /// Its sag, if not the type's.
    pub sag_m: Option<f64>,
}

/// A ground wire.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GroundWire {
    /// Its conductor.
    pub conductor: Id,
    /// Its position.
    pub at: [f64; 2],
    /// Its own sag. With it, the height is that at the tower.
    pub sag_m: Option<f64>,
}
