//! The towers of an overhead section, and the bonding of a buried one.

use std::{collections::BTreeSet, sync::Arc};

use trifase_case::{
    grid::{Bonding, BondingScheme, GroundWireMode, Laying, PiModel, Section, Towers},
    size,
};

use super::{
    joint::{Passage, Tie},
    stretch::{Boundary, Stretch},
};
use crate::{Constants, Role};

/// A passive conductor at an end of its section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct WireEnd {
    pub role: Role,
    pub tie: Tie,
    /// Whether it runs on into a like conductor of the next section.
    pub continues: bool,
}

/// The stretches of one section, with the boundaries inside it.
#[derive(Default)]
pub(super) struct SectionPlan {
    pub stretches: Vec<Stretch>,
    pub boundaries: Vec<Boundary>,
    pub first: Vec<WireEnd>,
    pub last: Vec<WireEnd>,
    /// The footing of its towers, or the earthing of its link boxes.
    pub earthing_ohm: Option<f64>,
}

impl SectionPlan {
    /// The error says that it has too many spans.
    pub fn new(section: &Section, constants: &Arc<Constants>) -> Result<Self, String> {
        let job = Job { length_km: section.length_km, constants };
        // Validation has bounded the spans of the case, and a study may stretch them a hundredfold.
        let within = |span_m: f64| {
            let most = size::most_spans(constants.wires.len());
            size::within(cell_count(section.length_km, span_m), most, "spans in this line")
        };
        match &section.laying {
            Laying::Plain(model) => {
                let stretch = Stretch { model: *model, ..job.stretch(job.length_km, 1, Vec::new(), None) };
                Ok(Self { stretches: vec![stretch], ..Self::default() })
            }
            Laying::Towers(towers) => within(towers.span_m).map(|()| job.overhead(towers)),
            Laying::Buried(bonding) => within(bonding.span_m).map(|()| job.buried(bonding)),
        }
    }
}

/// What laying out one section needs.
struct Job<'a> {
    length_km: f64,
    constants: &'a Arc<Constants>,
}

fn cell_count(length_km: f64, span_m: f64) -> usize {
    (length_km * 1e3 / span_m).round().max(1.0) as usize
}

impl Job<'_> {
    fn stretch(&self, cell_km: f64, cells: usize, ties: Vec<Tie>, tower_ohm: Option<f64>) -> Stretch {
        Stretch {
            constants: Arc::clone(self.constants),
            model: PiModel::Nominal,
            cell_km,
            cells,
            ties,
            tower_ohm,
        }
    }

    fn overhead(&self, towers: &Towers) -> SectionPlan {
        let (modes, footing) = (&towers.ground_wires, towers.footing_ohm);
        let cells = cell_count(self.length_km, towers.span_m);

        // The towers at which sectionalised wires are cut, and those at which they are earthed.
        let (mut cuts, mut middles) = (BTreeSet::new(), BTreeSet::new());
        if modes.contains(&GroundWireMode::Sectionalised) {
            let pieces = ((self.length_km / towers.piece_km).round() as usize).min(cells / 2).max(1);
            let edge = |piece: usize| (piece * cells + pieces / 2) / pieces;
            cuts.extend((1..pieces).map(edge));
            middles.extend((0..pieces).map(|piece| (edge(piece) + edge(piece + 1)) / 2));
        }
        let tie = |mode: GroundWireMode, tower: Option<usize>| match mode {
            GroundWireMode::Earthed => Tie::Bonded,
            GroundWireMode::Sectionalised if tower.is_some_and(|tower| middles.contains(&tower)) => {
                Tie::Bonded
            }
            GroundWireMode::Sectionalised | GroundWireMode::Insulated => Tie::Insulated,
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
            stretches.push(self.stretch(self.length_km / cells as f64, tower - start, ties.clone(), footing));
            start = tower;
            let passages = modes.iter().enumerate().flat_map(|(wire, &mode)| match tie(mode, Some(tower)) {
                tie if mode == GroundWireMode::Sectionalised && cuts.contains(&tower) => {
                    vec![Passage::ending(wire, tie), Passage::starting(wire, tie)]
                }
                tie => vec![Passage::through(wire, wire, tie)],
            });
            boundaries.extend((tower < cells).then(|| Boundary::new(passages.collect(), footing)));
        }
        SectionPlan { stretches, boundaries, first: ends(0), last: ends(cells), earthing_ohm: footing }
    }

    fn buried(&self, plan: &Bonding) -> SectionPlan {
        let (per_major, box_ohm) = (plan.scheme.lengths_per_link_box(), plan.link_box_ohm);
        let roles: Vec<Role> =
            self.constants.wires[self.constants.active()..].iter().map(|wire| wire.role).collect();
        let ends = |is_far_end: bool| -> Vec<WireEnd> {
            let single_point = |role| role == Role::Screen && plan.scheme == BondingScheme::SinglePoint;
            let tie = |role| {
                if single_point(role) && is_far_end != plan.is_earthed_at_far_end {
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
        let (first, last) = (ends(false), ends(true));
        let transposed = plan.is_transposed;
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
        for (index, &length_km) in plan.lengths_km.iter().enumerate() {
            let cells = cell_count(length_km, plan.span_m);
            stretches.push(self.stretch(length_km / cells as f64, cells, vec![Tie::Free; roles.len()], None));
            if index > 0 {
                let boundary = if index % per_major == 0 { link_box() } else { crossing() };
                // Transposed cores move back one position, so each screen meets the phases in the same order.
                boundaries.push(Boundary { cores_move_back: transposed, ..boundary });
            }
        }
        SectionPlan { stretches, boundaries, first, last, earthing_ohm: Some(box_ohm) }
    }
}
