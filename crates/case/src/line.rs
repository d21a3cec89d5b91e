//! Lines between buses.

use std::{fmt, str::FromStr};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Bonding, Id, LineEnd, Node, OneOrMany, PortableEarth, forms::as_text};

/// The span of an overhead line that gives none.
pub const TOWER_SPAN_M: f64 = 400.0;
/// The cell of a buried line that gives no span.
pub const CABLE_SPAN_M: f64 = 100.0;

/// A line: of one type and length, or made of sections.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Line {
    /// Its name.
    pub id: Id,
    /// A longer name, for people.
    pub name: Option<String>,
    /// The sending bus, or one for each circuit.
    pub from: OneOrMany<Id>,
    /// The receiving bus, or one for each circuit.
    pub to: OneOrMany<Id>,
    /// A line type of the case or of the catalogue.
    #[serde(rename = "type")]
    pub line_type: Option<Id>,
    /// Its length. A line of length 0 is a closed switch.
    pub length_km: Option<f64>,
    /// The phases in the type's positions a, b and c: for all circuits, or for each.
    pub phasing: Option<OneOrMany<Phasing>>,
    /// The phase conductor of its towers, if not the type's.
    pub conductor: Option<Id>,
    /// Transpositions, as fractions of the length. At each, abc becomes cab and cba becomes bac.
    #[serde(default)]
    pub transpose_at: Vec<f64>,
    /// The earthing of the ground wires: of all, or of each.
    pub ground_wires: Option<OneOrMany<GroundWireMode>>,
    /// The length of the pieces of a sectionalised ground wire. 5 if not given.
    pub ground_wire_section_km: Option<f64>,
    /// The RMS voltage at which the gaps of its insulated ground wires flash over, if not that of `limits`.
    pub flashover_kv: Option<f64>,
    /// The bonding of screens. Solid if not given.
    pub bonding: Option<Bonding>,
    /// The soil, if not the case's.
    pub soil_ohm_m: Option<f64>,
    /// The span, if not the type's.
    pub span_m: Option<f64>,
    /// The tower footing, if not the type's.
    pub tower_footing_ohm: Option<f64>,
    /// Its parts from the sending end. What a section leaves out, it takes from the line.
    #[serde(default)]
    pub sections: Vec<Section>,
    /// Shunt reactors along the route.
    #[serde(default)]
    pub reactors: Vec<LineReactor>,
    /// The state of each circuit.
    pub circuits: Option<Vec<CircuitState>>,
    /// The ends that are open, earthed, or open in one or two poles.
    #[serde(default)]
    pub ends: Vec<LineEnd>,
    /// Portable earths along the route.
    #[serde(default)]
    pub earths: Vec<PortableEarth>,
    /// The nodes that a circuit joins at the sending end, if not the type's.
    pub from_nodes: Option<Vec<Node>>,
    /// The same at the receiving end. Those of the sending end if not given.
    pub to_nodes: Option<Vec<Node>>,
    /// The positive-sequence impedance [R, X] that another source gives: of the whole line, or of each
    /// circuit. It changes nothing, and a warning says if the line's own is far from it.
    #[serde(default)]
    pub expected_z1_ohm: Vec<[f64; 2]>,
    /// The current that one circuit may carry, if not the type's.
    pub rating_a: Option<f64>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}

impl Line {
    /// Its sections with all that they take from the line. A uniform line is one section.
    pub fn route(&self) -> Vec<Section> {
        (0..self.sections.len().max(1)).map(|index| self.section(index)).collect()
    }

    #[inline(always)]
    pub(crate) fn section(&self, index: usize) -> Section {
        let whole = Section { length_km: self.length_km.unwrap_or(0.0), ..Section::default() };
        let section = self.sections.get(index).unwrap_or(&whole);
        Section {
            line_type: section.line_type.clone().or_else(|| self.line_type.clone()),
            length_km: section.length_km,
            phasing: section.phasing.clone().or_else(|| self.phasing.clone().filter(|_| index == 0)),
            ground_wires: section.ground_wires.clone().or_else(|| self.ground_wires.clone()),
            ground_wire_section_km: section.ground_wire_section_km.or(self.ground_wire_section_km),
            bonding: section.bonding.clone().or_else(|| self.bonding.clone()),
            soil_ohm_m: section.soil_ohm_m.or(self.soil_ohm_m),
            span_m: section.span_m.or(self.span_m),
            tower_footing_ohm: section.tower_footing_ohm.or(self.tower_footing_ohm),
            conductor: section.conductor.clone().or_else(|| self.conductor.clone()),
            corridor: section.corridor.clone(),
            position: section.position,
            positions: section.positions.clone(),
            reversed: section.reversed,
        }
    }

    /// Whether it is one circuit that is laid position by position, as in a corridor.
    #[doc(hidden)]
    pub fn is_routed(&self) -> bool {
        self.sections
            .iter()
            .any(|it| it.corridor.is_some() || it.position.is_some() || !it.positions.is_empty())
    }

    /// Its whole length.
    pub fn total_km(&self) -> f64 {
        if self.sections.is_empty() {
            self.length_km.unwrap_or(0.0)
        } else {
            self.sections.iter().map(|s| s.length_km).sum()
        }
    }
}

/// A uniform part of a line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Section {
    /// Its line type.
    #[serde(rename = "type")]
    pub line_type: Option<Id>,
    /// Its length.
    pub length_km: f64,
    /// The phasing at its start. The phases keep their positions if not given.
    pub phasing: Option<OneOrMany<Phasing>>,
    /// The earthing of its ground wires.
    pub ground_wires: Option<OneOrMany<GroundWireMode>>,
    /// The length of the pieces of a sectionalised ground wire.
    pub ground_wire_section_km: Option<f64>,
    /// The bonding of its screens.
    pub bonding: Option<Bonding>,
    /// Its soil.
    pub soil_ohm_m: Option<f64>,
    /// Its span.
    pub span_m: Option<f64>,
    /// Its tower footing.
    pub tower_footing_ohm: Option<f64>,
    /// The phase conductor of its towers.
    pub conductor: Option<Id>,
    /// The corridor that it runs in, which gives its type and how it is laid.
    pub corridor: Option<Id>,
    /// The circuit of the type that it takes, counted from 1.
    pub position: Option<u32>,
    /// Several of those, in parallel, as with two cables a phase.
    #[serde(default)]
    pub positions: Vec<u32>,
    /// `true` if the line runs against the direction of the corridor.
    pub reversed: Option<bool>,
}

impl Section {
    /// The positions that it takes. The first if it names none.
    #[doc(hidden)]
    pub fn taken_positions(&self) -> Vec<u32> {
        if self.positions.is_empty() { vec![self.position.unwrap_or(1)] } else { self.positions.clone() }
    }
}

/// How a ground wire meets the towers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GroundWireMode {
    /// 1 mΩ to each tower, and bonded at both ends of the line.
    #[default]
    Earthed,
    /// 1 GΩ to each tower, and open at both ends.
    Insulated,
    /// Cut into pieces, each earthed at its middle tower and insulated from the others.
    Sectionalised,
}

/// Whether a circuit of a line is switched in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CircuitState {
    /// Connected at both ends.
    #[default]
    InService,
    /// Open at both ends.
    Open,
    /// Disconnected and earthed at both ends.
    Earthed,
}

/// An earthed star of reactors, at the tower or joint nearest to its place.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LineReactor {
    /// Its distance from the sending end.
    pub at_km: f64,
    /// Reactive power consumed at rated voltage.
    pub mvar: f64,
    /// Rated voltage. That of the circuit's sending bus if not given.
    pub kv: Option<f64>,
    /// Loss at rated voltage. 0 if not given.
    pub loss_kw: Option<f64>,
    /// Its circuit, counted from 1. Each circuit has one if not given.
    pub circuit: Option<u32>,
}

/// The phases that hang in positions a, b and c, such as `cba`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Phasing([u8; 3]);

impl Phasing {
    /// All six, `abc` first.
    pub const ALL: [Self; 6] = [
        Self([0, 1, 2]),
        Self([1, 2, 0]),
        Self([2, 0, 1]),
        Self([0, 2, 1]),
        Self([2, 1, 0]),
        Self([1, 0, 2]),
    ];

    /// The phase in each position, with a as 0.
    pub fn phases(self) -> [usize; 3] {
        self.0.map(usize::from)
    }

    /// This phasing after each phase `k` has been swapped for phase `k` of `swap`.
    #[doc(hidden)]
    pub fn swapped(self, swap: Self) -> Self {
        Self(self.phases().map(|phase| swap.0[phase]))
    }
}

impl Default for Phasing {
    fn default() -> Self {
        Self::ALL[0]
    }
}

impl fmt::Display for Phasing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.phases().iter().try_for_each(|&phase| Node::PHASES[phase].fmt(f))
    }
}

impl FromStr for Phasing {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|phasing| phasing.to_string().eq_ignore_ascii_case(text));
        found.ok_or_else(|| format!("`{text}` is not a phasing: write a, b and c in some order, such as cba"))
    }
}

as_text!(Phasing, { "type": "string", "pattern": "^[abcABC]{3}$" });
