//! The ways to earth the ground wires of a line.

use trifase_case::{
    self as case, OneOrMany,
    grid::{Construction, Grid, GroundWireMode, Laying, Line},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wiring {
    Earthed,
    Sectionalised,
    Insulated,
    /// The wire of the least resistance is earthed, as an OPGW is, and the others are sectionalised.
    OneEarthed,
}

impl Wiring {
    /// In the order of the variants.
    pub const ALL: [Self; 4] = [Self::Earthed, Self::Sectionalised, Self::Insulated, Self::OneEarthed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Earthed => "earthed",
            Self::Sectionalised => "sectionalised",
            Self::Insulated => "insulated",
            Self::OneEarthed => "one-earthed",
        }
    }

    /// Whether it is an option of its own on this line.
    pub fn suits(self, line: &Line) -> bool {
        let least = if self == Self::OneEarthed { 2 } else { 1 };
        line.sections.iter().filter_map(|section| section.towers()).any(|it| it.ground_wires.len() >= least)
    }

    /// The mode of each ground wire of a line type.
    fn modes(self, grid: &Grid, line_type: usize) -> Vec<case::GroundWireMode> {
        let wires = match &grid.line_types[line_type].construction {
            Construction::Overhead(tower) => &tower.ground_wires[..],
            Construction::Cable(_) | Construction::Geometry(_) | Construction::Given(_) => &[],
        };
        let ohm = |wire: &usize| wires[*wire].conductor.r_ohm_per_km;
        let best = (0..wires.len()).min_by(|a, b| ohm(a).total_cmp(&ohm(b)));
        let mode = |wire| match self {
            Self::Earthed => case::GroundWireMode::Earthed,
            Self::Insulated => case::GroundWireMode::Insulated,
            Self::OneEarthed if Some(wire) == best => case::GroundWireMode::Earthed,
            Self::OneEarthed | Self::Sectionalised => case::GroundWireMode::Sectionalised,
        };
        (0..wires.len()).map(mode).collect()
    }

    /// A line of the grid, wired in this way.
    pub fn on(self, grid: &Grid, index: usize) -> Line {
        let mut line = grid.lines[index].clone();
        for section in &mut line.sections {
            if let Laying::Towers(towers) = &mut section.laying {
                towers.ground_wires =
                    self.modes(grid, section.line_type).into_iter().map(GroundWireMode::from).collect();
            }
        }
        line
    }

    /// Writes the same into the record of that line.
    pub fn write(self, grid: &Grid, index: usize, record: &mut case::Line) {
        let mut keys = grid.lines[index].sections.iter().map(|section| {
            let modes = self.modes(grid, section.line_type);
            let first = *modes.first()?;
            Some(if modes.iter().all(|&mode| mode == first) {
                OneOrMany::One(first)
            } else {
                OneOrMany::Many(modes)
            })
        });
        record.ground_wires = if record.sections.is_empty() { keys.next().flatten() } else { None };
        record.sections.iter_mut().zip(keys).for_each(|(section, key)| section.ground_wires = key);
    }
}
