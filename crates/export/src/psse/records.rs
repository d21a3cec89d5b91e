//! The two files from their first lines to their last.

use std::collections::{BTreeMap, HashMap, HashSet};

use trifase_case::{Case, CaseError, Id, Node, Notes, grid::ElementKind};
use trifase_math::{Complex, SQRT_3, ZERO, sequence};
use trifase_network::{BusState, Element, Terminal};
use trifase_quality::Operating;

use crate::{
    Written,
    numbers::number,
    written::{field, refusal, three_phase_only},
};

pub(super) const FORMAT: &str = "RAW";
/// Those of two signs that come before `UB`.
const MOST_IDS: usize = 30 * 36;
const HIGHEST_NUMBER: usize = 999_997;
/// The sections after the transformers, all of which are empty.
const EMPTY: [&str; 13] = [
    "AREA",
    "TWO-TERMINAL DC",
    "VSC DC LINE",
    "IMPEDANCE CORRECTION",
    "MULTI-TERMINAL DC",
    "MULTI-SECTION LINE",
    "ZONE",
    "INTER-AREA TRANSFER",
    "OWNER",
    "FACTS DEVICE",
    "SWITCHED SHUNT",
    "GNE",
    "INDUCTION MACHINE",
];

/// A bus of the file: one of the grid, or the star point of three windings.
pub(super) struct Busbar {
    pub number: usize,
    pub id: String,
    pub name: String,
    pub kv: f64,
    /// Its positive-sequence voltage, in per unit.
    pub voltage: Complex,
    /// PSS/E's type: 1, 2 with a machine, or 3 with a slack. It is 4 if the bus is dead.
    pub kind: u8,
}

/// The records of a section.
#[derive(Default)]
pub(super) struct Sections {
    pub loads: String,
    pub shunts: String,
    pub machines: String,
    pub lines: String,
    pub transformers: String,
    pub mutuals: String,
}

pub(super) struct Writer<'a> {
    pub case: &'a Case,
    pub operating: Operating<'a>,
    pub buses: Vec<Busbar>,
    pub raw: Sections,
    pub seq: Sections,
    /// The admittances of transformers that their records have no place for, in per unit, by bus.
    pub left_over: BTreeMap<usize, Complex>,
    /// The MVA that lines draw from each bus beyond what their π would, because they couple the sequences.
    pub coupling: BTreeMap<usize, Complex>,
    /// The buses and the id of each per-unit branch that is a line, by its position in the grid.
    pub lines: HashMap<usize, String>,
    /// The same for the circuits in corridors.
    pub routes: HashMap<Id, (String, f64)>,
    pub losses: Notes,
    counts: HashMap<(char, [usize; 2]), usize>,
}

/// The RAW and the SEQ file of a solved case.
pub fn psse(case: &Case, operating: Operating<'_>) -> Result<Written<[String; 2]>, CaseError> {
    let Operating { grid, network, .. } = operating;
    three_phase_only(grid, FORMAT, &[Node::N])?;
    let (raw, seq, left_over, coupling, lines, routes, losses, counts) = Default::default();
    let mut writer = Writer {
        case,
        operating,
        buses: buses(operating),
        raw,
        seq,
        left_over,
        coupling,
        lines,
        routes,
        losses,
        counts,
    };
    for element in &network.elements {
        if grid.piece(element.at).is_some()
            || element.model.terminals.iter().all(|terminal| writer.buses[terminal.bus].kind == 4)
        {
            continue;
        }
        match element.at.kind {
            ElementKind::Generator | ElementKind::Source => writer.machine(element),
            ElementKind::Load | ElementKind::Inverter | ElementKind::Equivalent => writer.load(element),
            ElementKind::Shunt => writer.shunt(element),
            ElementKind::Line if grid.lines[element.at.index].is_routed() => writer.route(element)?,
            ElementKind::Line | ElementKind::Switch => writer.line(element)?,
            ElementKind::Branch => writer.branch(element),
            ElementKind::Transformer => writer.transformer(element),
            ElementKind::Station | ElementKind::Bus => {
                writer.lose(element, "neutrals and earthing grids are left out")
            }
        }
    }
    writer.mutuals();
    writer.left_over_shunts();
    writer.coupling_loads();
    if let Some(bus) =
        writer.counts.iter().filter(|(_, count)| **count > MOST_IDS).map(|(key, _)| key.1[0]).min()
    {
        return Err(refusal(
            grid.bus_subject(bus),
            FORMAT,
            "it has more elements than ids of two signs can tell apart",
        ));
    }
    writer.losses.say("elements that are out of service or dead are left out, and taps and switched shunts are fixed as solved");
    let losses = writer.losses.sentences();
    Ok(Written { text: [writer.raw_text(), writer.seq_text()], losses })
}

/// A bus keeps its id if that is a number, and else takes the first that is free.
fn buses(operating: Operating<'_>) -> Vec<Busbar> {
    let own = |id: &str| {
        id.parse().ok().filter(|it: &usize| (1..=HIGHEST_NUMBER).contains(it) && it.to_string() == id)
    };
    let taken: HashSet<_> = operating.grid.buses.iter().filter_map(|bus| own(&bus.id)).collect();
    let mut free = (1..).filter(|number| !taken.contains(number));
    let each = |(index, bus): (usize, &trifase_case::grid::Bus)| {
        let is_live = operating.network.nodes().state(index) == BusState::Live;
        let phases = Terminal::phases(index).map(|terminal| operating.voltage(terminal));
        Busbar {
            number: own(&bus.id).or_else(|| free.next()).unwrap_or_default(),
            id: bus.id.to_string(),
            name: bus.name.as_deref().unwrap_or(&bus.id).into(),
            kv: bus.kv,
            voltage: if is_live { sequence::components(phases)[1] * SQRT_3 / bus.kv } else { 1.0.into() },
            kind: if is_live { 1 } else { 4 },
        }
    };
    operating.grid.buses.iter().enumerate().map(each).collect()
}

/// Numbers with commas between them.
pub(super) fn numbers(values: &[f64]) -> String {
    values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(",")
}

pub(super) fn parts(values: &[Complex]) -> String {
    numbers(&values.iter().flat_map(|value| [value.re, value.im]).collect::<Vec<_>>())
}

impl Writer<'_> {
    pub fn lose(&mut self, element: &Element, text: &str) {
        self.losses.add(self.operating.grid.subject(element.at), text);
    }

    /// The next id for an element of this kind on a bus, or between two, in its quotes.
    pub fn next_id(&mut self, kind: char, [from, to]: [usize; 2]) -> String {
        let count = self.counts.entry((kind, [from.min(to), from.max(to)])).or_default();
        *count += 1;
        let sign = |digit: usize| char::from_digit(digit as u32 % 36, 36).unwrap_or('0').to_ascii_uppercase();
        format!("'{}'", format!("{}{}", sign(*count / 36), sign(*count)).trim_start_matches('0'))
    }

    /// Adds the star point of three windings. Returns its position.
    pub fn add_star_point(&mut self, id: &str, kv: f64, voltage: Complex) -> usize {
        let taken = |number: usize| self.buses.iter().any(|bus| bus.number == number);
        let next = self.buses.iter().map(|bus| bus.number + 1).max().filter(|&next| next <= HIGHEST_NUMBER);
        let number = next.or_else(|| (1..).find(|&number| !taken(number))).unwrap_or_default();
        self.buses.push(Busbar {
            number,
            id: format!("star point of {id}"),
            name: "STAR POINT".into(),
            kv,
            voltage,
            kind: 1,
        });
        self.buses.len() - 1
    }

    fn left_over_shunts(&mut self) {
        for (bus, y) in std::mem::take(&mut self.left_over).into_iter().filter(|(_, y)| *y != ZERO) {
            self.losses.say("the admittance at the second end of a transformer is a fixed shunt on that bus");
            self.fixed_shunt(bus, y * self.operating.grid.base_mva, "transformers");
        }
    }

    fn coupling_loads(&mut self) {
        /// Below this, in per unit, a power is round-off.
        const LEAST: f64 = 1e-9;
        for (&bus, &mva) in
            self.coupling.iter().filter(|(_, mva)| mva.norm() > LEAST * self.operating.grid.base_mva)
        {
            self.losses.say("small loads with the id UB stand for what unbalance does to the positive sequence at the solved point");
            self.raw.loads += &format!(
                "{},'UB',1,1,1,{},0,0,0,0,1,0,0{}",
                self.buses[bus].number,
                parts(&[mva]),
                comment("unbalance")
            );
        }
    }

    fn raw_text(&self) -> String {
        let grid = self.operating.grid;
        let mut text = format!(
            "0,{},33,0,1,{} / written by trifase\n",
            number(grid.base_mva),
            number(grid.frequency_hz)
        );
        text += &format!(
            "{}\nThe positive sequence of a solved three-phase power flow\n",
            field(grid.name.as_deref().unwrap_or("Unnamed grid"), 60)
        );
        let listed =
            self.buses.iter().enumerate().filter(|it| grid.buses.get(it.0).is_none_or(|bus| !bus.is_inner));
        for (_, Busbar { number, id, name, kv, voltage, kind }) in listed {
            // The line's own comment starts with a slash, and some readers stumble on one in a name.
            let (name, voltage) = (
                field(name, 12).replace(['/', ','], "_"),
                numbers(&[voltage.norm(), voltage.arg().to_degrees()]),
            );
            text += &format!(
                "{number},'{name}',{},{kind},1,1,1,{voltage},1.1,0.9,1.1,0.9{}",
                numbers(&[*kv]),
                comment(id)
            );
        }
        let Sections { loads, shunts, machines, lines, transformers, .. } = &self.raw;
        let filled = [
            ("LOAD", loads),
            ("FIXED SHUNT", shunts),
            ("GENERATOR", machines),
            ("BRANCH", lines),
            ("TRANSFORMER", transformers),
        ];
        let mut last = "BUS";
        for (name, records) in filled
            .map(|(name, records)| (name, records.as_str()))
            .into_iter()
            .chain(EMPTY.map(|name| (name, "")))
        {
            text += &format!("0 / END OF {last} DATA, BEGIN {name} DATA\n{records}");
            last = name;
        }
        text + &format!("0 / END OF {last} DATA\nQ\n")
    }

    fn seq_text(&self) -> String {
        let Sections { machines, lines, mutuals, transformers, .. } = &self.seq;
        let sections = [
            ("GENERATOR", &**machines),
            ("LOAD", ""),
            ("BRANCH", lines),
            ("MUTUAL", mutuals),
            ("TRANSFORMER", transformers),
            ("SWITCHED SHUNT", ""),
            ("FIXED SHUNT", ""),
        ];
        let each = sections.map(|(name, records)| format!("{records}0 / END OF {name} DATA\n"));
        format!("0,33 / written by trifase\n{}Q\n", each.concat())
    }
}

/// The end of a record, which names the element that it stands for.
pub(super) fn comment(id: &str) -> String {
    format!(" / {}\n", field(id, 60))
}
