//! A line as stretches and the boundaries between them, before any matrix is made.

use std::sync::Arc;

use trifase_case::{CaseError, Line, Notes, OneOrMany, Phasing, PiModel, Subject};

use super::{
    joint::{Passage, Tie},
    section::{self, Laid},
};
use crate::{Constants, Library, Role};

/// Equal cells with nothing special between them.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub constants: Arc<Constants>,
    pub model: PiModel,
    pub cell_km: f64,
    pub cells: usize,
    /// How each passive conductor meets the joints inside the stretch.
    pub ties: Vec<Tie>,
    pub tower_ohm: Option<f64>,
}

/// A joint at which something happens.
#[derive(Clone, Debug, Default)]
pub(super) struct Boundary {
    pub passages: Vec<Passage>,
    pub earthing_ohm: Option<f64>,
    /// The phasing from here on.
    pub phasing: Option<OneOrMany<Phasing>>,
    /// How often c then takes the place of a, a that of b, and b that of c.
    pub transpositions: usize,
    /// Whether every core of a cable moves back one position.
    pub cores_move_back: bool,
    /// A circuit, and the admittance of each of its phases to earth.
    pub reactors: Vec<(usize, trifase_math::Complex)>,
}

impl Boundary {
    pub fn new(passages: Vec<Passage>, earthing_ohm: Option<f64>) -> Self {
        Self { passages, earthing_ohm, ..Self::default() }
    }
}

pub(super) struct Plan {
    pub stretches: Vec<Stretch>,
    /// One before each stretch, and one after the last.
    pub boundaries: Vec<Boundary>,
    pub sections: Vec<(f64, Arc<Constants>)>,
}

impl Plan {
    pub fn new(
        line: &Line,
        subject: Subject<'_>,
        library: &mut Library<'_>,
        notes: &mut Notes,
    ) -> Result<Self, CaseError> {
        let mut plan = Self { stretches: Vec::new(), boundaries: Vec::new(), sections: Vec::new() };
        let mut previous: Option<Laid> = None;
        for section in line.route() {
            let mut laid = section::lay(&section, subject, library, notes)?;
            plan.boundaries
                .push(Boundary { phasing: section.phasing, ..junction(previous.as_ref(), Some(&laid)) });
            plan.boundaries.append(&mut laid.boundaries);
            plan.stretches.append(&mut laid.stretches);
            plan.sections.push((section.length_km, Arc::clone(&laid.constants)));
            previous = Some(laid);
        }
        plan.boundaries.push(junction(previous.as_ref(), None));
        Ok(plan)
    }

    /// The boundary nearest to `km`, made by cutting a stretch if need be. A line that is given by
    /// its constants has no towers, and is cut at that very place.
    pub fn cut(&mut self, mut km: f64) -> usize {
        for index in 0..self.stretches.len() {
            let stretch = &mut self.stretches[index];
            let length_km = stretch.cell_km * stretch.cells as f64;
            if km > length_km {
                km -= length_km;
                continue;
            }
            let mut rest = stretch.clone();
            let share = km / length_km;
            if stretch.constants.resistances.is_none() && share > 1e-9 && share < 1.0 - 1e-9 {
                (stretch.cell_km, rest.cell_km) = (km, length_km - km);
            } else {
                match (km / stretch.cell_km).round() as usize {
                    0 => return index,
                    cells if cells >= stretch.cells => return index + 1,
                    cells => (stretch.cells, rest.cells) = (cells, rest.cells - cells),
                }
            }
            self.boundaries.insert(index + 1, Boundary::new(Passage::straight(&rest.ties), rest.tower_ohm));
            self.stretches.insert(index + 1, rest);
            return index + 1;
        }
        self.stretches.len()
    }
}

/// Where two sections meet, or where the line ends. A passive conductor runs on if the next section
/// has one like it in the same place; otherwise each side ends on the tower in its own way.
fn junction(before: Option<&Laid>, after: Option<&Laid>) -> Boundary {
    let (ending, starting) =
        (before.map_or(&[][..], |laid| &laid.last), after.map_or(&[][..], |laid| &laid.first));
    let mut passages = Vec::new();
    for wire in 0..ending.len().max(starting.len()) {
        match (ending.get(wire), starting.get(wire)) {
            (Some(end), Some(start)) if end == start && end.continues => {
                passages.push(Passage::through(wire, wire, end.tie))
            }
            (end, start) => {
                passages.extend(end.map(|end| Passage::ending(wire, end.tie)));
                passages.extend(start.map(|start| Passage::starting(wire, start.tie)));
            }
        }
    }
    // Where a cable meets an overhead line, the earthing is that of the last tower.
    let has_towers = |laid: &&Laid| laid.first.iter().any(|end| end.role == Role::GroundWire);
    let sides = || after.into_iter().chain(before).filter(|laid| !laid.first.is_empty());
    let earthed = sides().find(has_towers).or_else(|| sides().next());
    Boundary::new(passages, earthed.and_then(|laid| laid.earthing_ohm))
}
