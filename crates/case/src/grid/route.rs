//! Circuits that run through corridors.
//!
//! Such a circuit keeps its place among the lines, and stands for its two ends. Its conductors lie in *pieces*:
//! inner lines after those of the case, one for each corridor and for each part that a circuit runs alone. They
//! meet at inner buses. So each piece is tied to its own neighbours only, however long the chain of corridors.

use std::{ops::Range, sync::Arc};

use smallvec::SmallVec;

use super::{
    change::Change,
    closed::CircuitState,
    element::{ElementKind, ElementRef},
    line::{Circuit, Laying, Line, LineReactor, Section},
    switching::{CircuitEnd, PortableEarth},
    whole::Grid,
};
use crate::{Id, Phasing};

/// A run of towers, or a trench, that circuits share.
#[derive(Clone, Debug, PartialEq)]
pub struct Corridor {
    /// Its id.
    pub id: Id,
    /// Its piece among the lines.
    pub piece: usize,
}

/// The part of a circuit that lies in one piece.
#[derive(Clone, Debug, PartialEq)]
pub struct Leg {
    /// The piece among the lines.
    pub piece: usize,
    /// The sections of the circuit that it covers.
    pub sections: Range<usize>,
    /// The circuits of the piece that it takes: several where it has several conductors a phase.
    pub circuits: SmallVec<[usize; 2]>,
    /// Whether it runs against the piece.
    pub is_reversed: bool,
}

impl Leg {
    /// The end of the piece, 0 or 1, that lies towards this end of the circuit.
    pub fn side(&self, end: usize) -> usize {
        end ^ usize::from(self.is_reversed)
    }
}

/// What makes a line an inner one.
#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    /// The corridor that it is, if any.
    pub corridor: Option<usize>,
    /// The line to which each of its circuits belongs.
    pub owners: SmallVec<[usize; 2]>,
    /// At each end, the bus to whose earth its passive conductors are bonded: a station's, or a junction's.
    pub earth_buses: [usize; 2],
    /// The footing of the junction at each end. Only one of the pieces that meet there has it.
    pub footings_ohm: [Option<f64>; 2],
    /// The transpositions of single circuits.
    pub turns: Vec<Turn>,
}

/// A transposition of one circuit of a piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn {
    /// Its place, as a fraction of the length.
    pub at: f64,
    /// The circuit, from 0.
    pub circuit: usize,
    /// How often abc becomes cab: twice for a circuit that runs against the piece.
    pub times: usize,
}

impl Line {
    /// Whether its conductors lie in pieces.
    pub fn is_routed(&self) -> bool {
        !self.legs.is_empty()
    }

    /// Its first and its last leg.
    pub fn end_legs(&self) -> Option<[&Leg; 2]> {
        Some([self.legs.first()?, self.legs.last()?])
    }
}

impl Grid {
    /// The piece that an element is, if it is one. The case does not have it, and no result shows it.
    #[inline]
    pub fn piece(&self, at: ElementRef) -> Option<&Piece> {
        (at.kind == ElementKind::Line).then(|| self.lines[at.index].piece.as_deref()).flatten()
    }

    /// The legs of an element, if it is a circuit that has any.
    #[inline]
    pub fn legs(&self, at: ElementRef) -> &[Leg] {
        if at.kind == ElementKind::Line { &self.lines[at.index].legs } else { &[] }
    }

    /// The legs of a line. One in no corridor is its own only piece, and its leg names no circuits.
    pub fn route(&self, line: usize) -> Vec<Leg> {
        let Line { legs, sections, .. } = &self.lines[line];
        let whole =
            Leg { piece: line, sections: 0..sections.len(), circuits: SmallVec::new(), is_reversed: false };
        if legs.is_empty() { vec![whole] } else { legs.clone() }
    }

    /// The corridor that a line is the piece of, by its place in the case.
    pub fn corridor_of(&self, line: usize) -> Option<usize> {
        self.lines[line].piece.as_ref()?.corridor
    }

    /// The footing of the junction tower whose earth this bus is.
    pub fn junction_footing_ohm(&self, bus: usize) -> Option<f64> {
        let pieces = self.lines.iter().filter_map(|line| line.piece.as_deref());
        let mut ends = pieces.flat_map(|piece| piece.earth_buses.into_iter().zip(piece.footings_ohm));
        ends.find_map(|end| end.1.filter(|_| end.0 == bus))
    }

    /// The lines that run in a piece, each once.
    pub fn owners(&self, piece: usize) -> Vec<usize> {
        let mut owners: Vec<usize> =
            self.lines[piece].piece.iter().flat_map(|it| it.owners.clone()).collect();
        owners.sort_unstable();
        owners.dedup();
        owners
    }

    /// The pieces that a change touches, beside the element that it names.
    #[inline]
    pub fn pieces_touched(&self, change: &Change) -> Vec<ElementRef> {
        let piece = |leg: &Leg| ElementKind::Line.at(leg.piece);
        if self.lines.last().is_none_or(|last| last.piece.is_none()) {
            Vec::new()
        } else if let Change::Line(line, _) = change {
            self.lines[*line].legs.iter().map(piece).collect()
        } else if let Change::Circuit { line, .. }
        | Change::Service(ElementRef { kind: ElementKind::Line, index: line }, _) = change
        {
            let mut ends: Vec<_> = self.lines[*line].end_legs().into_iter().flatten().map(piece).collect();
            ends.dedup();
            ends
        } else {
            Vec::new()
        }
    }

    /// Brings the pieces of an element up to date, after it has changed.
    pub(super) fn follow_route(&mut self, at: ElementRef) {
        if !self.legs(at).is_empty() {
            string(Arc::make_mut(&mut self.lines).as_mut_slice(), at.index);
        }
    }
}

/// Writes what is a circuit's own into its pieces: its switchgear, its phases, and what lies along it.
pub(super) fn string(lines: &mut [Line], index: usize) {
    let (own, pieces) = lines.split_at_mut(index + 1);
    let line = &own[index];
    let state = if line.in_service { line.circuits[0].state } else { CircuitState::Open };
    let is_earthed = line.circuits[0].state == CircuitState::Earthed;
    let ends =
        Circuit { state: if is_earthed { CircuitState::Earthed } else { state }, ..line.circuits[0] }.ends();
    let (mut phases, mut start_km) = (vec![Phasing::default()], 0.0);
    for (k, leg) in line.legs.iter().enumerate() {
        let piece = &mut pieces[leg.piece - index - 1];
        let is_end = [k == 0, k + 1 == line.legs.len()];
        for (&circuit, end) in leg.circuits.iter().flat_map(|circuit| [(circuit, 0), (circuit, 1)]) {
            piece.circuits[circuit].switchgear[leg.side(end)] =
                if is_end[end] { ends[end] } else { CircuitEnd::Closed };
        }
        let length_km: f64 = line.sections[leg.sections.clone()].iter().map(|it| it.length_km).sum();
        let place = Place { start_km, length_km, is_last: is_end[1], is_reversed: leg.is_reversed };
        along(line, leg, place, piece);
        phases = hang(line, leg, place, phases, piece);
        start_km += length_km;
    }
}

/// A part of a circuit's length.
#[derive(Clone, Copy)]
struct Place {
    start_km: f64,
    length_km: f64,
    is_last: bool,
    is_reversed: bool,
}

impl Place {
    /// A distance along the circuit as one along the piece, if it lies here. A junction belongs to what follows.
    fn locate(self, km: f64) -> Option<f64> {
        let km = km - self.start_km;
        let is_here = km >= -1e-9 && (self.is_last || km < self.length_km - 1e-9);
        is_here.then(|| if self.is_reversed { self.length_km - km } else { km }.clamp(0.0, self.length_km))
    }
}

/// The reactors, portable earths and transpositions of a leg.
fn along(line: &Line, leg: &Leg, place: Place, piece: &mut Line) {
    let (circuit, is_other) = (leg.circuits[0], |circuit: usize| !leg.circuits.contains(&circuit));
    piece.reactors.retain(|it| is_other(it.circuit));
    let reactor = |it: &LineReactor| Some(LineReactor { at_km: place.locate(it.at_km)?, circuit, ..*it });
    piece.reactors.extend(line.reactors.iter().filter_map(reactor));
    piece.earths.retain(|it| is_other(it.circuit));
    let earth = |it: &PortableEarth| Some(PortableEarth { at_km: place.locate(it.at_km)?, circuit, ..*it });
    piece.earths.extend(line.earths.iter().filter_map(earth));

    let Some(Piece { turns, .. }) = piece.piece.as_deref_mut() else { return };
    turns.retain(|it| is_other(it.circuit));
    for km in line.transpose_at.iter().filter_map(|share| place.locate(share * line.length_km())) {
        let (at, times) = (km / place.length_km, 1 + usize::from(leg.is_reversed));
        turns.extend(leg.circuits.iter().map(|&circuit| Turn { at, circuit, times }));
    }
}

/// Hangs the phases of a leg in its piece, from the order in which they arrive. Returns that in which they leave.
fn hang(line: &Line, leg: &Leg, place: Place, arriving: Vec<Phasing>, piece: &mut Line) -> Vec<Phasing> {
    let for_each = |given: &[Phasing]| match given.len() == leg.circuits.len() {
        true => given.to_vec(),
        false => vec![given[0]; leg.circuits.len()],
    };
    let (mut phases, mut start_km) = (for_each(&arriving), place.start_km);
    for (k, section) in line.sections[leg.sections.clone()].iter().enumerate() {
        if !section.phasing.is_empty() {
            phases = for_each(&section.phasing);
        }
        let here = Place { start_km, length_km: section.length_km, is_last: false, ..place };
        let turns =
            line.transpose_at.iter().filter_map(|share| here.locate(share * line.length_km())).count();
        let moves = core_moves(section) * (1 + usize::from(leg.is_reversed));
        let leaving: Vec<Phasing> = phases.iter().map(|&phasing| turned(phasing, turns, moves)).collect();

        let hung = &mut piece.sections[k].phasing;
        if k == 0 || !section.phasing.is_empty() {
            hung.resize(piece.circuits.len(), Phasing::default());
            let at_start = if leg.is_reversed { &leaving } else { &phases };
            leg.circuits.iter().zip(at_start).for_each(|(&circuit, &phasing)| hung[circuit] = phasing);
        } else {
            hung.clear();
        }
        (phases, start_km) = (leaving, start_km + section.length_km);
    }
    phases
}

/// How often the cores of a cable move back one position.
fn core_moves(section: &Section) -> usize {
    match &section.laying {
        Laying::Buried(bonding) if bonding.is_transposed => bonding.lengths_km.len() - 1,
        Laying::Buried(_) | Laying::Plain(_) | Laying::Towers(_) => 0,
    }
}

fn turned(phasing: Phasing, transpositions: usize, core_moves: usize) -> Phasing {
    let mut phases = phasing.phases().map(|phase| (phase + 2 * transpositions) % 3);
    phases.rotate_left(core_moves % 3);
    Phasing::ALL.into_iter().find(|it| it.phases() == phases).unwrap_or_default()
}
