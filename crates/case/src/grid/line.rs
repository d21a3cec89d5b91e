//! Lines between buses.

use smallvec::SmallVec;
use trifase_math::Complex;

use super::{
    bus::Bus,
    closed::{BondingScheme, CircuitState, GroundWireMode, PiModel},
    line_type::UsedTypes,
    pieces::{Held, held_by},
    resolver::Resolver,
    route::{Leg, Piece},
    switching::{CircuitEnd, PortableEarth},
};
use crate::{CABLE_SPAN_M, Element as _, End, Id, LineType, Node, Notes, Phasing, Subject, TOWER_SPAN_M};

/// A line.
#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    /// Its id.
    pub id: Id,
    /// Its circuits.
    pub circuits: SmallVec<[Circuit; 1]>,
    /// The nodes that a circuit joins at the sending and at the receiving end.
    pub nodes: [SmallVec<[Node; 4]>; 2],
    /// Its uniform parts from the sending end. There is at least one.
    pub sections: SmallVec<[Section; 1]>,
    /// Its transpositions, as fractions of the length.
    pub transpose_at: Vec<f64>,
    /// The reactors along its route, one for each circuit that has one.
    pub reactors: Vec<LineReactor>,
    /// The portable earths along its route.
    pub earths: Vec<PortableEarth>,
    /// Where its conductors lie, if it is one circuit that runs through corridors.
    pub legs: Vec<Leg>,
    /// What it is a piece of, if it is no line of the case.
    pub piece: Option<Box<Piece>>,
    /// The factor on all its series resistances.
    pub resistance_factor: f64,
    /// The positive-sequence impedance that another source gives: of the whole line, or of each circuit.
    pub expected_z1_ohm: Vec<[f64; 2]>,
    /// The current that one circuit may carry, if not that of its types.
    pub rating_a: Option<f64>,
    /// The voltage at which the gaps of its ground wires flash over, if it or the case gives one.
    pub flashover_kv: Option<f64>,
    /// Whether it is switched in.
    pub in_service: bool,
}

/// One circuit of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Circuit {
    /// Its sending and its receiving bus.
    pub buses: [usize; 2],
    /// Whether it is switched in. On a bus that is out of service it is open.
    pub state: CircuitState,
    /// Its sending and its receiving end, as far as its state leaves them to differ.
    pub switchgear: [CircuitEnd; 2],
    /// In a piece, the circuit to which it stays joined at both ends, as the second cable of each phase.
    pub parallel_to: Option<usize>,
}

/// A uniform part of a line.
#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    /// Its place among the grid's line types.
    pub line_type: usize,
    /// Its length.
    pub length_km: f64,
    /// The phasing of each circuit at its start. Empty if the phases keep their positions.
    pub phasing: Vec<Phasing>,
    /// How it is cut into cells, and what happens between them.
    pub laying: Laying,
}

/// How a section is laid.
#[derive(Clone, Debug, PartialEq)]
pub enum Laying {
    /// As one cell, with no passive conductors.
    Plain(PiModel),
    /// On towers.
    Towers(Box<Towers>),
    /// In the soil.
    Buried(Box<Bonding>),
}

impl Section {
    /// Its towers, if it is overhead.
    pub fn towers(&self) -> Option<&Towers> {
        match &self.laying {
            Laying::Towers(towers) => Some(towers),
            Laying::Plain(_) | Laying::Buried(_) => None,
        }
    }
}

/// The towers of a section.
#[derive(Clone, Debug, PartialEq)]
pub struct Towers {
    /// The distance between them.
    pub span_m: f64,
    /// The resistance of each to earth. With no ground wires it matters only in a fault, and may be missing.
    pub footing_ohm: Option<f64>,
    /// How each ground wire meets them.
    pub ground_wires: Vec<GroundWireMode>,
    /// The length of the pieces of a sectionalised wire.
    pub piece_km: f64,
}

impl Towers {
    /// The footing of towers that give none.
    pub const FOOTING_OHM: f64 = 15.0;
}

/// The bonding of a buried section's screens.
#[derive(Clone, Debug, PartialEq)]
pub struct Bonding {
    /// The scheme.
    pub scheme: BondingScheme,
    /// The length from each joint or link box to the next.
    pub lengths_km: Vec<f64>,
    /// The length of a cell.
    pub span_m: f64,
    /// The resistance of each link box to earth.
    pub link_box_ohm: f64,
    /// Whether single-point bonding earths each length at its receiving end.
    pub is_earthed_at_far_end: bool,
    /// Whether the cores change places at the joints, and not the screens.
    pub is_transposed: bool,
}

impl BondingScheme {
    /// How many lengths lie between two link boxes.
    pub fn lengths_per_link_box(self) -> usize {
        match self {
            Self::Solid | Self::SinglePoint => 1,
            Self::CrossBonded => 3,
        }
    }
}

/// An earthed star of reactors on one circuit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LineReactor {
    /// Its distance from the sending end.
    pub at_km: f64,
    /// Its circuit, from 0.
    pub circuit: usize,
    /// The admittance of each phase at the grid's frequency, in siemens.
    pub y: Complex,
}

impl Line {
    /// Its whole length. A line of no length is a closed switch.
    pub fn length_km(&self) -> f64 {
        self.sections.iter().map(|section| section.length_km).sum()
    }

    /// The voltage at which the gaps of its ground wires flash over, and a note if that is a default.
    pub fn flashover_kv(&self, subject: Subject<'_>, notes: &mut Notes) -> f64 {
        notes.or(subject, "flashover_kv", self.flashover_kv, 25.0)
    }

    /// The sections that lie at this distance from the sending end: two where they meet.
    pub fn sections_at(&self, km: f64) -> impl Iterator<Item = &Section> {
        let (mut end_km, slack_km) = (0.0, 1e-9 * self.length_km());
        self.sections.iter().filter(move |section| {
            end_km += section.length_km;
            (end_km - section.length_km - slack_km..=end_km + slack_km).contains(&km)
        })
    }

    /// The circuits that are switched in, from 0.
    pub fn closed_circuits(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.circuits.len()).filter(|&circuit| self.circuits[circuit].state == CircuitState::InService)
    }

    /// Multiplies its length, and every distance along it.
    pub fn stretch(&mut self, factor: f64) {
        self.expected_z1_ohm.clear();
        self.reactors.iter_mut().for_each(|reactor| reactor.at_km *= factor);
        self.earths.iter_mut().for_each(|earth| earth.at_km *= factor);
        for section in &mut self.sections {
            section.length_km *= factor;
            match &mut section.laying {
                Laying::Plain(_) | Laying::Towers(_) => {}
                Laying::Buried(bonding) => bonding.lengths_km.iter_mut().for_each(|km| *km *= factor),
            }
        }
    }
}

impl<'a> Resolver<'a> {
    /// Adds a line to `lines`. `None` if it names a type that does not exist.
    pub(super) fn line(
        &mut self,
        given: &crate::Line,
        subject: Subject<'_>,
        buses: &[Bus],
        types: &mut UsedTypes<'a>,
        lines: &mut Vec<Line>,
    ) -> Option<()> {
        let earth = |it: &crate::PortableEarth| PortableEarth {
            at_km: it.at_km,
            circuit: it.circuit.unwrap_or(1) as usize - 1,
            ohm: it.earthing_ohm,
        };
        // It is filled in where it stays, since moving it costs as much as resolving it.
        let line = lines.push_mut(Line {
            id: given.id.clone(),
            circuits: SmallVec::new(),
            nodes: Default::default(),
            sections: SmallVec::new(),
            transpose_at: given.transpose_at.clone(),
            reactors: Vec::new(),
            earths: given.earths.iter().map(earth).collect(),
            legs: Vec::new(),
            piece: None,
            resistance_factor: 1.0,
            expected_z1_ohm: given.expected_z1_ohm.clone(),
            rating_a: given.rating_a,
            flashover_kv: given.flashover_kv.or(self.case.limits.flashover_kv),
            in_service: given.in_service(),
        });
        let Line { circuits, nodes, sections, reactors, .. } = line;
        // The conductors of a route stay when it is switched out.
        let is_routed = given.is_routed();
        let is_laid = is_routed || given.in_service() && given.total_km() > 0.0;
        for index in 0..given.sections.len().max(1) {
            let mut section = given.section(index);
            let corridor = section.corridor.as_ref().map(|id| self.corridors.at(id));
            let mut owner = subject;
            if let Some(place) = corridor {
                let corridor = &self.case.corridors[place];
                (section, owner) = (corridor.around(section), corridor.subject(place));
            }
            let key = (section.line_type.as_ref()?, section.soil_ohm_m);
            let (mut line_type, data) = types.get(self.case, key, is_laid, &mut self.notes)?;
            let mut count = types.list[line_type].circuits;
            if is_routed || section.conductor.is_some() {
                let all = || (0..count).map(|position| (position, section.conductor.clone())).collect();
                let mut own: Vec<Held> = if is_routed { held_by(&section) } else { all() };
                own.sort_by_key(|held| held.0);
                let held = corridor.map_or(&own, |place| &self.held[place]);
                line_type = types.restrung(self.case, line_type, held, self.notes.when(is_laid))?;
                count = own.len();
            }
            let phasing = section.phasing.iter().flat_map(|all| (0..count).filter_map(|k| all.get(k)));
            let laying =
                laying(&section, data, [owner, types.list[line_type].subject()], self.notes.when(is_laid));
            if is_laid && !matches!(data, LineType::Gil(_)) {
                warn_of_drums(&laying, owner, &mut self.warnings);
            }
            sections.push(Section {
                line_type,
                length_km: section.length_km,
                phasing: phasing.copied().collect(),
                laying,
            });
        }

        for section in sections.iter_mut().filter(|_| self.case.options.distributed == Some(true)) {
            if let Laying::Plain(pi) = &mut section.laying {
                *pi = PiModel::Exact;
            }
        }

        let first = &types.list[sections[0].line_type];
        for circuit in 0..if is_routed { 1 } else { first.circuits } {
            let ends = [self.buses.at(given.from.get(circuit)?), self.buses.at(given.to.get(circuit)?)];
            circuits.push(Circuit::of(given, circuit, ends, ends.map(|bus| buses[bus].in_service)));
        }
        for reactor in &given.reactors {
            let mva = Complex::new(reactor.loss_kw.unwrap_or(0.0) / 1e3, reactor.mvar);
            let has_it =
                |circuit: &usize| reactor.circuit.is_none_or(|number| number as usize == circuit + 1);
            for circuit in (0..circuits.len()).filter(has_it) {
                let kv = reactor.kv.unwrap_or(buses[circuits[circuit].buses[0]].kv);
                reactors.push(LineReactor { at_km: reactor.at_km, circuit, y: mva.conj() / (kv * kv) });
            }
        }
        let from_nodes = given.from_nodes.as_deref().unwrap_or(&first.nodes);
        nodes[0].extend_from_slice(from_nodes);
        nodes[1].extend_from_slice(given.to_nodes.as_deref().unwrap_or(from_nodes));
        line.warn_of_earths(subject, &mut self.warnings);
        Some(())
    }
}

/// Screens are crossed at the joints between the lengths in which a cable is delivered.
fn warn_of_drums(laying: &Laying, line: Subject<'_>, warnings: &mut Notes) {
    /// A drum holds 0.5 to 1.5 km of a high-voltage land cable, and the largest ones about this.
    const DRUM_KM: f64 = 2.0;
    let Laying::Buried(bonding) = laying else { return };
    if bonding.scheme == BondingScheme::CrossBonded && bonding.lengths_km.iter().any(|&km| km > DRUM_KM) {
        let text = format!(
            "a minor section is longer than the {DRUM_KM} km that a cable drum holds, so the screen voltages may be far too high: give major_sections or minor_sections_km"
        );
        warnings.add(line, &text);
    }
}

fn laying(
    section: &crate::Section,
    data: &LineType,
    subjects: [Subject<'_>; 2],
    notes: &mut Notes,
) -> Laying {
    let plain = |pi: Option<crate::PiModel>| Laying::Plain(pi.unwrap_or_default().into());
    match data {
        LineType::Overhead(tower) => Laying::Towers(Box::new(towers(section, tower, subjects, notes))),
        LineType::Cable(cable) | LineType::Gil(cable) => {
            Laying::Buried(Box::new(bonding(section, cable, subjects[0], notes)))
        }
        LineType::Geometry(data) => plain(data.pi),
        LineType::Matrix(data) => plain(data.pi),
        LineType::Sequence(data) => plain(data.pi),
    }
}

fn towers(
    section: &crate::Section,
    tower: &crate::Overhead,
    [line, line_type]: [Subject<'_>; 2],
    notes: &mut Notes,
) -> Towers {
    const PIECE_KM: f64 = 5.0;
    let span_m = notes.or(line_type, "span_m", section.span_m.or(tower.span_m), TOWER_SPAN_M);
    let footing = section.tower_footing_ohm.or(tower.tower_footing_ohm);
    let footing_ohm = match tower.ground_wires.is_empty() {
        true => footing,
        false => Some(notes.or(line_type, "tower_footing_ohm", footing, Towers::FOOTING_OHM)),
    };
    let mode =
        |wire| section.ground_wires.as_ref().and_then(|all| all.get(wire).copied()).unwrap_or_default();
    let ground_wires: Vec<GroundWireMode> =
        (0..tower.ground_wires.len()).map(|wire| mode(wire).into()).collect();
    if ground_wires.contains(&GroundWireMode::Sectionalised) {
        notes.or(line, "ground_wire_section_km", section.ground_wire_section_km, PIECE_KM);
    }
    Towers { span_m, footing_ohm, ground_wires, piece_km: section.ground_wire_section_km.unwrap_or(PIECE_KM) }
}

fn bonding(section: &crate::Section, cable: &crate::Cable, line: Subject<'_>, notes: &mut Notes) -> Bonding {
    const LINK_BOX_OHM: f64 = 10.0;
    if section.bonding.is_none() {
        notes.add(line, "bonding is not given, and taken as solid");
    }
    let plan = section.bonding.as_ref().map(crate::Bonding::plan).unwrap_or_default();
    let scheme = BondingScheme::from(plan.scheme);
    if scheme == BondingScheme::CrossBonded && plan.minor_sections_km.is_none() {
        notes.or(line, "major_sections", plan.major_sections.map(f64::from), 1.0);
    }
    let lengths_km = plan.minor_sections_km.unwrap_or_else(|| {
        let count = scheme.lengths_per_link_box() * plan.major_sections.unwrap_or(1) as usize;
        vec![section.length_km / count as f64; count]
    });
    if lengths_km.len() > scheme.lengths_per_link_box() {
        notes.or(line, "the link boxes' earthing_ohm", plan.earthing_ohm, LINK_BOX_OHM);
    }
    Bonding {
        scheme,
        lengths_km,
        span_m: section.span_m.or(cable.span_m).unwrap_or(CABLE_SPAN_M),
        link_box_ohm: plan.earthing_ohm.unwrap_or(LINK_BOX_OHM),
        is_earthed_at_far_end: match plan.earthed_end.unwrap_or_default() {
            End::From => false,
            End::To => true,
        },
        is_transposed: plan.transposed == Some(true),
    }
}
