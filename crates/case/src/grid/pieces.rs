//! Cuts the circuits that run through corridors into pieces, and joins those at inner buses.

use smallvec::{SmallVec, smallvec};
use trifase_math::DisjointSets;

use super::{
    bus::Bus,
    closed::GroundWireMode,
    line::{Circuit, Laying, Line, Section},
    line_type::UsedTypes,
    resolver::Resolver,
    route::{self, Corridor, Leg, Piece},
};
use crate::{Element as _, Id, Node};

/// A position of a corridor that holds conductors, from 0, and their conductor if it is not the type's.
pub(super) type Held = (usize, Option<Id>);

impl Resolver<'_> {
    /// The positions that are held in each corridor, in order.
    pub(super) fn held_positions(&self) -> Vec<Vec<Held>> {
        let mut held = vec![Vec::new(); self.case.corridors.len()];
        for line in self.case.lines.iter().take_while(|_| !self.case.corridors.is_empty()) {
            for (k, id) in
                line.sections.iter().enumerate().filter_map(|(k, it)| Some((k, it.corridor.as_ref()?)))
            {
                held[self.corridors.at(id)].extend(held_by(&line.section(k)));
            }
        }
        held.iter_mut().for_each(|positions| positions.sort_by_key(|held| held.0));
        held
    }

    /// Adds the pieces after the lines of the case, and their inner buses.
    pub(super) fn pieces(
        &mut self,
        lines: &mut Vec<Line>,
        buses: &mut Vec<Bus>,
        types: &UsedTypes<'_>,
    ) -> Vec<Corridor> {
        let (case, own) = (self.case, lines.len());
        let mut shared: Vec<Option<usize>> = vec![None; case.corridors.len()];
        for (index, given) in case.lines.iter().enumerate().filter(|(_, given)| given.is_routed()) {
            let is_plain = |it: &crate::Section| it.corridor.is_none() && it.taken_positions().len() == 1;
            let mut start = 0;
            for run in given.sections.chunk_by(|one, next| is_plain(one) && is_plain(next)) {
                let (first, sections) = (&run[0], start..start + run.len());
                start = sections.end;
                let corridor = first.corridor.as_ref().map(|id| self.corridors.at(id));
                let piece = corridor.and_then(|corridor| shared[corridor]).unwrap_or_else(|| {
                    let id = first.corridor.as_ref().unwrap_or(&given.id);
                    lines.push(new_piece(
                        &lines[index],
                        &lines[index].sections[sections.clone()],
                        id,
                        corridor,
                        types,
                    ));
                    lines.len() - 1
                });
                corridor.into_iter().for_each(|corridor| shared[corridor] = Some(piece));
                let gaps_kv = [piece, index].into_iter().filter_map(|line| lines[line].flashover_kv);
                lines[piece].flashover_kv = gaps_kv.reduce(f64::min);
                let taken = held_by(first);
                let held = corridor.map_or(&taken, |corridor| &self.held[corridor]);
                let place = |own: &Held| held.iter().filter(|other| other.0 < own.0).count();
                let (circuits, is_reversed) =
                    (taken.iter().map(place).collect(), first.reversed == Some(true));
                lines[index].legs.push(Leg { piece, sections, circuits, is_reversed });
            }
        }
        if lines.len() > own {
            self.join(lines, own, buses);
            (0..own)
                .filter(|&index| case.lines[index].is_routed())
                .for_each(|index| route::string(lines, index));
        }
        let corridor = |(given, piece): (&crate::Corridor, Option<usize>)| {
            Some(Corridor { id: given.id.clone(), piece: piece? })
        };
        case.corridors.iter().zip(shared).filter_map(corridor).collect()
    }

    /// Gives each circuit of each piece its buses, and each end of a piece its earth.
    fn join(&mut self, lines: &mut [Line], own: usize, buses: &mut Vec<Bus>) {
        let (circuits, pieces) = lines.split_at_mut(own);
        let end = |leg: &Leg, end: usize| 2 * (leg.piece - own) + leg.side(end);
        // The ends of pieces that are one place, and the buses at which a circuit ends there.
        let (mut places, mut stations) = (DisjointSets::new(2 * pieces.len()), Vec::new());
        for (index, line) in circuits.iter().enumerate() {
            let Some(end_legs) = line.end_legs() else { continue };
            let [mut entry, to] = line.circuits[0].buses;
            stations.extend([(end(end_legs[0], 0), entry), (end(end_legs[1], 1), to)]);
            for (k, leg) in line.legs.iter().enumerate() {
                let exit = line.legs.get(k + 1).map_or(to, |next| {
                    places.merge(end(leg, 1), end(next, 0));
                    let inner = Bus::inner(format!("{} junction {}", line.id, k + 1).into(), buses[entry].kv);
                    buses.push(Bus {
                        nodes: SmallVec::from_slice(&Node::PHASES),
                        star_point: Node::Earth,
                        ..inner
                    });
                    buses.len() - 1
                });
                let piece = &mut pieces[leg.piece - own];
                for (rank, &circuit) in leg.circuits.iter().enumerate() {
                    piece.circuits[circuit] = Circuit {
                        parallel_to: (rank > 0).then_some(leg.circuits[0]),
                        ..Circuit::between(if leg.is_reversed { [exit, entry] } else { [entry, exit] })
                    };
                    piece.piece.iter_mut().for_each(|piece| piece.owners[circuit] = index);
                }
                entry = exit;
            }
        }

        let mut earths: Vec<Option<usize>> = vec![None; 2 * pieces.len()];
        stations.sort_by_key(|&(_, bus)| buses[bus].earth != Node::E);
        stations.iter().for_each(|&(end, bus)| _ = earths[places.find(end)].get_or_insert(bus));
        // Where a cable meets an overhead line, the earthing is that of the last tower.
        let mut footings: Vec<_> = (0..earths.len())
            .filter_map(|end| Some((end, footing(end_section(&pieces[end / 2], end % 2))?)))
            .collect();
        footings.sort_by_key(|&(_, (is_tower, _))| !is_tower);
        for (end, (is_tower, ohm)) in footings {
            let (piece, place) = (&mut pieces[end / 2], places.find(end));
            if earths[place].is_some() {
                continue;
            }
            let inner = Bus::inner(
                format!("{} earth {}", piece.id, end % 2 + 1).into(),
                buses[piece.circuits[0].buses[0]].kv,
            );
            buses.push(Bus { earth: Node::N, ..inner });
            earths[place] = Some(buses.len() - 1);
            piece.piece.iter_mut().for_each(|piece| piece.footings_ohm[end % 2] = Some(ohm));
            if !is_tower {
                let text = format!("where cables of a route meet, their screens are earthed through {ohm} Ω");
                self.notes.kept.list(&text, &piece.id);
            }
        }
        for (k, line) in pieces.iter_mut().enumerate() {
            let earth_buses =
                [0, 1].map(|side| earths[places.find(2 * k + side)].unwrap_or(line.circuits[0].buses[side]));
            let is_cut = |side: usize| match &end_section(line, side).laying {
                Laying::Towers(towers) => {
                    buses[line.circuits[0].buses[side]].is_inner
                        && towers.ground_wires.contains(&GroundWireMode::Insulated)
                }
                Laying::Plain(_) | Laying::Buried(_) => false,
            };
            if line
                .circuits
                .iter()
                .any(|one| line.circuits.iter().any(|other| one.buses[0] == other.buses[1]))
            {
                let text =
                    "both ends of a corridor are at the same bus: check which of its circuits are reversed";
                self.warnings.list(text, &line.id);
            }
            if is_cut(0) || is_cut(1) {
                self.notes
                    .kept
                    .list("insulated ground wires end at the junction towers of a route", &line.id);
            }
            line.piece.iter_mut().for_each(|piece| piece.earth_buses = earth_buses);
        }
        for (index, corridor) in self.case.corridors.iter().enumerate() {
            if self
                .case
                .line_type(&corridor.line_type)
                .is_some_and(|it| it.circuits() > self.held[index].len())
            {
                self.notes
                    .kept
                    .add(corridor.subject(index), "a position that no circuit takes has no conductors");
            }
        }
    }
}

/// The positions that a section takes, in its own order.
pub(super) fn held_by(section: &crate::Section) -> Vec<Held> {
    section
        .taken_positions()
        .iter()
        .map(|&position| (position as usize - 1, section.conductor.clone()))
        .collect()
}

/// A piece with these sections of a circuit, and with nothing connected yet.
fn new_piece(
    line: &Line,
    sections: &[Section],
    id: &Id,
    corridor: Option<usize>,
    types: &UsedTypes<'_>,
) -> Line {
    let circuits = types.list[sections[0].line_type].circuits;
    let piece = Piece {
        corridor,
        owners: smallvec![0; circuits],
        earth_buses: [0; 2],
        footings_ohm: [None; 2],
        turns: Vec::new(),
    };
    Line {
        id: id.clone(),
        circuits: smallvec![Circuit::between([0; 2]); circuits],
        nodes: [0, 1].map(|_| SmallVec::from_slice(&Node::PHASES)),
        sections: sections.iter().map(|section| Section { phasing: Vec::new(), ..section.clone() }).collect(),
        transpose_at: Vec::new(),
        reactors: Vec::new(),
        earths: Vec::new(),
        legs: Vec::new(),
        piece: Some(Box::new(piece)),
        resistance_factor: 1.0,
        expected_z1_ohm: Vec::new(),
        rating_a: line.rating_a.filter(|_| corridor.is_none() && circuits == 1),
        flashover_kv: line.flashover_kv,
        in_service: true,
    }
}

fn end_section(line: &Line, side: usize) -> &Section {
    &line.sections[side * (line.sections.len() - 1)]
}

/// Whether a section has towers, and the resistance to earth where it ends. `None` with no passive conductors.
fn footing(section: &Section) -> Option<(bool, f64)> {
    match &section.laying {
        Laying::Towers(towers) => {
            towers.footing_ohm.filter(|_| !towers.ground_wires.is_empty()).map(|ohm| (true, ohm))
        }
        Laying::Buried(bonding) => Some((false, bonding.link_box_ohm)),
        Laying::Plain(_) => None,
    }
}
