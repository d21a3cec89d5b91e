//! The ways to earth the ground wires of a line.

use trifase_case::{
    self as case, OneOrMany,
    grid::{Change, Construction, Grid, GroundWireMode, Laying},
};

/// The pieces that one choice is for: those of a line outside its corridors, or the piece of a corridor.
pub(super) fn pieces(grid: &Grid, index: usize) -> Vec<usize> {
    let all = grid.route(index).into_iter().map(|leg| leg.piece);
    all.filter(|&piece| piece == index || grid.corridor_of(piece).is_none()).collect()
}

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

    /// Whether it is an option of its own on this line or corridor.
    pub fn suits(self, grid: &Grid, index: usize) -> bool {
        let least = if self == Self::OneEarthed { 2 } else { 1 };
        let sections = pieces(grid, index).into_iter().flat_map(|piece| &grid.lines[piece].sections);
        sections.filter_map(|section| section.towers()).any(|it| it.ground_wires.len() >= least)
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

    /// The change that wires a piece in this way.
    pub fn on(self, grid: &Grid, index: usize) -> Change {
        let mut line = grid.lines[index].clone();
        for section in &mut line.sections {
            if let Laying::Towers(towers) = &mut section.laying {
                towers.ground_wires =
                    self.modes(grid, section.line_type).into_iter().map(GroundWireMode::from).collect();
            }
        }
        Change::Line(index, Box::new(line))
    }

    /// Writes the same into the record of a line or a corridor.
    pub fn write(self, grid: &Grid, index: usize, case: &mut case::Case) {
        let mut keys = grid.lines[index].sections.iter().map(|section| {
            let modes = self.modes(grid, section.line_type);
            let first = *modes.first()?;
            Some(if modes.iter().all(|&mode| mode == first) {
                OneOrMany::One(first)
            } else {
                OneOrMany::Many(modes)
            })
        });
        if let Some(corridor) = grid.corridor_of(index) {
            case.corridors[corridor].ground_wires = keys.next().flatten();
            return;
        }
        let record = &mut case.lines[index];
        record.ground_wires = if record.sections.is_empty() { keys.next().flatten() } else { None };
        record
            .sections
            .iter_mut()
            .zip(keys)
            .filter(|(section, _)| section.corridor.is_none())
            .for_each(|(section, key)| section.ground_wires = key);
    }
}
