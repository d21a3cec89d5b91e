//! Towers and trenches that several circuits share.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Bonding, GroundWireMode, Id, OneOrMany, Section};

/// A run of towers, or a trench. A line runs in it by a section that names it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Corridor {
    /// Its name.
    pub id: Id,
    /// A line type of the case or of the catalogue. Its circuits are the positions.
    #[serde(rename = "type")]
    pub line_type: Id,
    /// Its length, which each section in it repeats.
    pub length_km: f64,
    /// The earthing of the ground wires: of all, or of each.
    pub ground_wires: Option<OneOrMany<GroundWireMode>>,
    /// The length of the pieces of a sectionalised ground wire. 5 if not given.
    pub ground_wire_section_km: Option<f64>,
    /// The bonding of screens, in the corridor's direction. Solid if not given.
    pub bonding: Option<Bonding>,
    /// The soil, if not the case's.
    pub soil_ohm_m: Option<f64>,
    /// The span, if not the type's.
    pub span_m: Option<f64>,
    /// The tower footing, if not the type's.
    pub tower_footing_ohm: Option<f64>,
}

impl Corridor {
    /// A section that runs in it, with all that it takes from the corridor.
    #[doc(hidden)]
    pub fn around(&self, own: Section) -> Section {
        Section {
            line_type: Some(self.line_type.clone()),
            length_km: self.length_km,
            ground_wires: self.ground_wires.clone(),
            ground_wire_section_km: self.ground_wire_section_km,
            bonding: self.bonding.clone(),
            soil_ohm_m: self.soil_ohm_m,
            span_m: self.span_m,
            tower_footing_ohm: self.tower_footing_ohm,
            ..own
        }
    }
}
