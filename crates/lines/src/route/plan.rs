//! A line as stretches and the boundaries between them, before any matrix is made.

use std::sync::Arc;

use trifase_case::{CaseError, CaseErrorKind, Subject, grid::Line};

use super::{
    joint::Passage,
    section::SectionPlan,
    stretch::{Boundary, Stretch},
};
use crate::{Constants, Library, Role};

pub(super) struct Plan {
    pub stretches: Vec<Stretch>,
    /// One before each stretch, and one after the last.
    pub boundaries: Vec<Boundary>,
    pub sections: Vec<(f64, Arc<Constants>)>,
}

impl Plan {
    pub fn new(line: &Line, subject: Subject<'_>, library: &Library) -> Result<Self, CaseError> {
        let mut plan = Self { stretches: Vec::new(), boundaries: Vec::new(), sections: Vec::new() };
        let mut previous: Option<SectionPlan> = None;
        for section in &line.sections {
            let mut constants = Arc::clone(library.constants(section.line_type)?);
            if line.resistance_factor != 1.0 {
                constants = Arc::new(constants.with_resistance(line.resistance_factor));
            }
            let mut own = SectionPlan::new(section, &constants)
                .map_err(|message| subject.error(CaseErrorKind::Range, "length_km", message))?;
            let phasing = section.phasing.clone();
            plan.boundaries.push(Boundary { phasing, ..junction(previous.as_ref(), Some(&own)) });
            plan.boundaries.append(&mut own.boundaries);
            plan.stretches.append(&mut own.stretches);
            plan.sections.push((section.length_km, constants));
            previous = Some(own);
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
fn junction(before: Option<&SectionPlan>, after: Option<&SectionPlan>) -> Boundary {
    let (ending, starting) =
        (before.map_or(&[][..], |side| &side.last), after.map_or(&[][..], |side| &side.first));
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
    let has_towers = |side: &&SectionPlan| side.first.iter().any(|end| end.role == Role::GroundWire);
    let sides = || after.into_iter().chain(before).filter(|side| !side.first.is_empty());
    let earthed = sides().find(has_towers).or_else(|| sides().next());
    Boundary::new(passages, earthed.and_then(|side| side.earthing_ohm))
}
