//! The towers of an overhead section, and the bonding of a buried one.

use std::{collections::BTreeSet, sync::Arc};

use trifase_case::{
    BondingScheme, CABLE_SPAN_M, Cable, CaseError, CaseErrorKind, End, GroundWireMode, LineType, Notes,
    Overhead, PiModel, Section, Subject, TOWER_SPAN_M,
};

use super::{
    joint::{Passage, Tie},
    plan::{Boundary, Stretch},
};
use crate::{Constants, Library, Role};

/// A passive conductor at an end of its section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct WireEnd {
    pub role: Role,
    pub tie: Tie,
    /// Whether it runs on into a like conductor of the next section.
    pub continues: bool,
}

/// A section laid out, with the boundaries inside it.
pub(super) struct Laid {
    pub constants: Arc<Constants>,
    pub stretches: Vec<Stretch>,
    pub boundaries: Vec<Boundary>,
    pub first: Vec<WireEnd>,
    pub last: Vec<WireEnd>,
    /// The footing of its towers, or the earthing of its link boxes.
    pub earthing_ohm: Option<f64>,
}

/// What laying out one section needs.
struct Job<'a> {
    section: &'a Section,
    line: Subject<'a>,
    line_type: Subject<'a>,
    constants: Arc<Constants>,
    notes: &'a mut Notes,
}

pub(super) fn lay(
    section: &Section,
    line: Subject<'_>,
    library: &mut Library<'_>,
    notes: &mut Notes,
) -> Result<Laid, CaseError> {
    let name = section
        .line_type
        .as_ref()
        .ok_or_else(|| line.error(CaseErrorKind::Missing, "type", "it has no type"))?;
    let constants = library.constants(name, section.soil_ohm_m, notes)?;
    let (data, line_type) = library.line_type(name)?;
    let job = Job { section, line, line_type, constants, notes };
    match data {
        LineType::Overhead(tower) => Ok(job.overhead(tower)),
        LineType::Cable(cable) | LineType::Gil(cable) => Ok(job.buried(cable)),
        LineType::Geometry(data) => Ok(job.given(data.pi)),
        LineType::Matrix(data) => Ok(job.given(data.pi)),
        LineType::Sequence(data) => Ok(job.given(data.pi)),
        _ => Ok(job.given(None)),
    }
}

/// Validation has bounded it.
fn cell_count(length_km: f64, span_m: f64) -> usize {
    (length_km * 1e3 / span_m).round().max(1.0) as usize
}

impl Job<'_> {
    fn given(self, model: Option<PiModel>) -> Laid {
        let stretch = Stretch {
            model: model.unwrap_or_default(),
            ..self.stretch(self.section.length_km, 1, Vec::new(), None)
        };
        let Self { constants, .. } = self;
        Laid {
            constants,
            stretches: vec![stretch],
            boundaries: Vec::new(),
            first: Vec::new(),
            last: Vec::new(),
            earthing_ohm: None,
        }
    }

    fn stretch(&self, cell_km: f64, cells: usize, ties: Vec<Tie>, tower_ohm: Option<f64>) -> Stretch {
        Stretch {
            constants: Arc::clone(&self.constants),
            model: PiModel::Nominal,
            cell_km,
            cells,
            ties,
            tower_ohm,
        }
    }

    fn overhead(self, tower: &Overhead) -> Laid {
        let section = self.section;
        let span_m = self.notes.or(self.line_type, "span_m", section.span_m.or(tower.span_m), TOWER_SPAN_M);
        let footing = section.tower_footing_ohm.or(tower.tower_footing_ohm);
        let footing = (!tower.ground_wires.is_empty())
            .then(|| self.notes.or(self.line_type, "tower_footing_ohm", footing, 15.0));
        let cells = cell_count(section.length_km, span_m);
        let mode = |wire| {
            section.ground_wires.as_ref().and_then(|modes| modes.get(wire).copied()).unwrap_or_default()
        };
        let modes: Vec<GroundWireMode> = (0..tower.ground_wires.len()).map(mode).collect();

        // The towers at which sectionalised wires are cut, and those at which they are earthed.
        let (mut cuts, mut middles) = (BTreeSet::new(), BTreeSet::new());
        if modes.contains(&GroundWireMode::Sectionalised) {
            let piece_km =
                self.notes.or(self.line, "ground_wire_section_km", section.ground_wire_section_km, 5.0);
            let pieces = ((section.length_km / piece_km).round() as usize).min(cells / 2).max(1);
            let edge = |piece: usize| (piece * cells + pieces / 2) / pieces;
            cuts.extend((1..pieces).map(edge));
            middles.extend((0..pieces).map(|piece| (edge(piece) + edge(piece + 1)) / 2));
        }
        let tie = |mode: GroundWireMode, tower: Option<usize>| match mode {
            GroundWireMode::Earthed => Tie::Bonded,
            GroundWireMode::Sectionalised if tower.is_some_and(|tower| middles.contains(&tower)) => {
                Tie::Bonded
            }
            _ => Tie::Insulated,
        };
        let ends = |tower: usize| {
            let end = |&mode| WireEnd {
                role: Role::GroundWire,
                tie: tie(mode, Some(tower)),
                continues: mode != GroundWireMode::Sectionalised,
            };
            modes.iter().map(end).collect()
        };

        let ties: Vec<_> = modes.iter().map(|&mode| tie(mode, None)).collect();
        let (mut stretches, mut boundaries, mut start) = (Vec::new(), Vec::new(), 0);
        for &tower in cuts.union(&middles).filter(|&&tower| tower > 0).chain([&cells]) {
            stretches.push(self.stretch(
                section.length_km / cells as f64,
                tower - start,
                ties.clone(),
                footing,
            ));
            start = tower;
            let passages = modes.iter().enumerate().flat_map(|(wire, &mode)| match tie(mode, Some(tower)) {
                tie if mode == GroundWireMode::Sectionalised && cuts.contains(&tower) => {
                    vec![Passage::ending(wire, tie), Passage::starting(wire, tie)]
                }
                tie => vec![Passage::through(wire, wire, tie)],
            });
            boundaries.extend((tower < cells).then(|| Boundary::new(passages.collect(), footing)));
        }
        Laid {
            constants: self.constants,
            stretches,
            boundaries,
            first: ends(0),
            last: ends(cells),
            earthing_ohm: footing,
        }
    }

    fn buried(self, cable: &Cable) -> Laid {
        let section = self.section;
        if section.bonding.is_none() {
            self.notes.add(self.line, "bonding is not given, and taken as solid");
        }
        let plan = section.bonding.as_ref().map(|bonding| bonding.plan()).unwrap_or_default();
        let per_major = if plan.scheme == BondingScheme::CrossBonded { 3 } else { 1 };
        let lengths = plan.minor_sections_km.clone().unwrap_or_else(|| {
            let count = per_major * plan.major_sections.unwrap_or(1) as usize;
            vec![section.length_km / count as f64; count]
        });
        let box_ohm = match plan.earthing_ohm {
            None if lengths.len() == per_major => 10.0,
            given => self.notes.or(self.line, "the link boxes' earthing_ohm", given, 10.0),
        };

        let roles: Vec<Role> =
            self.constants.wires[self.constants.active()..].iter().map(|wire| wire.role).collect();
        let ends = |end: End| -> Vec<WireEnd> {
            let single_point = |role| role == Role::Screen && plan.scheme == BondingScheme::SinglePoint;
            let tie = |role| {
                if single_point(role) && end != plan.earthed_end.unwrap_or_default() {
                    Tie::Free
                } else {
                    Tie::Bonded
                }
            };
            roles
                .iter()
                .map(|&role| WireEnd { role, tie: tie(role), continues: !single_point(role) })
                .collect()
        };
        let (first, last) = (ends(End::From), ends(End::To));
        let transposed = plan.transposed == Some(true);
        let link_box = || {
            let passages = |wire: usize| match first[wire].continues {
                true => vec![Passage::through(wire, wire, Tie::Bonded)],
                false => {
                    vec![Passage::ending(wire, last[wire].tie), Passage::starting(wire, first[wire].tie)]
                }
            };
            Boundary::new((0..roles.len()).flat_map(passages).collect(), Some(box_ohm))
        };
        // The screens come first among the passive conductors, three to a circuit.
        let crossing = || {
            let next = |wire: usize| {
                if roles[wire] == Role::Screen && !transposed { wire / 3 * 3 + (wire + 1) % 3 } else { wire }
            };
            Boundary::new(
                (0..roles.len()).map(|wire| Passage::through(wire, next(wire), Tie::Free)).collect(),
                None,
            )
        };

        let (mut stretches, mut boundaries) = (Vec::new(), Vec::new());
        for (index, &length_km) in lengths.iter().enumerate() {
            let cells = cell_count(length_km, section.span_m.or(cable.span_m).unwrap_or(CABLE_SPAN_M));
            stretches.push(self.stretch(length_km / cells as f64, cells, vec![Tie::Free; roles.len()], None));
            if index > 0 {
                let boundary = if index % per_major == 0 { link_box() } else { crossing() };
                // Transposed cores move back one position, so each screen meets the phases in the same order.
                boundaries.push(Boundary { cores_move_back: transposed, ..boundary });
            }
        }
        Laid { constants: self.constants, stretches, boundaries, first, last, earthing_ohm: Some(box_ohm) }
    }
}
