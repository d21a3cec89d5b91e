//! Each circuit with one or two poles open at its sending end.

use serde::Serialize;
use trifase_case::{
    Id, Node, Notes,
    grid::{BranchKind, Change, CircuitEnd, ElementKind, ElementRef, Grid},
};
use trifase_engine::{Engine, Failure, Start};
use trifase_math::{Complex, magnitude};

use crate::{
    Outcome,
    base::{Base, Remarks},
    outcome::Judged,
};

/// One circuit with some poles open.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OpenPoleRow {
    /// `line` or `branch`.
    pub element: &'static str,
    /// Its id.
    pub id: Id,
    /// The circuit, from 1, of a line that has several.
    pub circuit: Option<usize>,
    /// The open poles, as in `a` or `bc`.
    pub poles: String,
    /// The sum of its three currents at the sending end, which an earth-fault relay measures.
    pub from_3i0_a: Option<f64>,
    /// The same at the receiving end.
    pub to_3i0_a: Option<f64>,
    /// The time until the first machine reaches its limit on I2²t, if any does.
    pub time_to_limit_s: Option<f64>,
    /// That machine.
    pub limiting_generator: Option<Id>,
    /// The machines, the largest current first.
    pub machines: Vec<RotorHeating>,
    /// The power flow in that state.
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// The negative-sequence current of a machine, and how long its rotor bears that.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RotorHeating {
    /// The machine.
    pub id: Id,
    /// The current, of its rated one.
    pub i2_percent: f64,
    /// The time to its limit on I2²t. `None` if it may carry this current for good, and for a converter.
    pub time_to_limit_s: Option<f64>,
}

/// With more machines than this in all rows, each row lists only its largest currents.
const MOST_MACHINES: usize = 200_000;
const LARGEST: usize = 20;

/// Each three-phase circuit that is closed at both ends, with its place among the closed ones of its line.
pub(crate) fn circuits(engine: &Engine) -> Vec<(ElementRef, usize, usize)> {
    let (grid, mut found) = (engine.grid(), Vec::new());
    for at in engine.network().elements.iter().filter(|it| it.model.joins.is_empty()).map(|it| it.at) {
        if at.kind == ElementKind::Branch && grid.branches[at.index].kind == BranchKind::Line {
            found.push((at, 0, 0));
        } else if at.kind == ElementKind::Line && grid.piece(at).is_none() {
            let line = &grid.lines[at.index];
            let is_three_phase = line.nodes.iter().all(|nodes| nodes.starts_with(&Node::PHASES));
            let closed = line.closed_circuits().enumerate();
            let closed = closed
                .filter(|&(_, own)| is_three_phase && line.circuits[own].ends() == [CircuitEnd::Closed; 2]);
            found.extend(closed.map(|(place, circuit)| (at, circuit, place)));
        }
    }
    found
}

fn parse(poles: &str) -> Result<[bool; 3], Failure> {
    let open = ['a', 'b', 'c'].map(|pole| poles.to_lowercase().contains(pole));
    match open.iter().filter(|&&is_open| is_open).count() {
        count @ (1 | 2) if count == poles.len() => Ok(open),
        _ => Err(Failure::unfit(format!("`{poles}` is not one or two poles, such as a or bc"))),
    }
}

fn opened(grid: &Grid, at: ElementRef, circuit: usize, open: [bool; 3]) -> Change {
    if at.kind == ElementKind::Branch {
        let mut branch = grid.branches[at.index].clone();
        branch.open_poles = open;
        return Change::Branch(at.index, branch.into());
    }
    let mut line = grid.lines[at.index].clone();
    line.circuits[circuit].switch([CircuitEnd::OpenPoles(open), CircuitEnd::Closed]);
    Change::Line(at.index, line.into())
}

pub(crate) fn run(
    base: &Base<'_>,
    ids: &[Id],
    poles: &[String],
    remarks: &mut Remarks,
) -> Result<Vec<OpenPoleRow>, Failure> {
    let (grid, mut circuits) = (base.grid(), circuits(&base.start));
    let id = |circuit: &(ElementRef, usize, usize)| grid.subject(circuit.0).id;
    if let Some(lone) = ids.iter().find(|&wanted| circuits.iter().all(|it| id(it) != &**wanted)) {
        return Err(Failure::unfit(format!(
            "there is no three-phase line {lone} that is closed at both ends"
        )));
    } else if circuits.is_empty() {
        return Err(Failure::unfit("the open-pole study needs a three-phase line, and the case has none"));
    }
    circuits.retain(|it| ids.is_empty() || ids.iter().any(|wanted| &**wanted == id(it)));
    let poles: Vec<[bool; 3]> = poles.iter().map(|poles| parse(poles)).collect::<Result<_, _>>()?;

    let mut notes = Notes::default();
    notes.say("the poles are open at the sending end, and every machine keeps its power and its voltage");
    let limit_s = |(index, machine): (usize, &trifase_case::grid::Generator)| {
        // A directly cooled round rotor by IEC 60034-1, which bears the least.
        let by_size = (8.0 - 3.0 * (machine.mva - 350.0) / 550.0).clamp(5.0, 8.0);
        if machine.i2t_s.is_none() && machine.in_service && !machine.is_converter() {
            let text = "i2t_s is not given, and taken as 8 s up to 350 MVA, falling to 5 s at 900 MVA";
            notes.add(grid.subject(ElementKind::Generator.at(index)), text);
        }
        machine.i2t_s.or((!machine.is_converter()).then_some(by_size))
    };
    let limits_s: Vec<Option<f64>> = grid.generators.iter().enumerate().map(limit_s).collect();
    remarks.assumptions.extend(notes.sentences());

    let jobs: Vec<_> =
        circuits.iter().flat_map(|&circuit| poles.iter().map(move |&open| (circuit, open))).collect();
    let listed = if jobs.len() * limits_s.len() > MOST_MACHINES { LARGEST } else { usize::MAX };
    let mut rows = base.each("open poles", &jobs, |_, &((at, circuit, place), open)| {
        let mut engine = base.with([opened(grid, at, circuit, open)]);
        // A warm start is made for sequences that are weakly coupled.
        engine.start = Start::Flat;
        let solved = Judged::solve(&mut engine);
        let mut machines = solved.as_ref().map(|judged| heating(judged, &limits_s)).unwrap_or_default();
        let timed = machines.iter().filter_map(|it| Some((it.time_to_limit_s?, it.id.clone())));
        let (time_to_limit_s, limiting_generator) = timed.min_by(|a, b| a.0.total_cmp(&b.0)).unzip();
        machines.truncate(listed);
        let [from_3i0_a, to_3i0_a] =
            solved.as_ref().map(|judged| residual_a(judged, at, place)).unwrap_or_default();
        let subject = grid.subject(at);
        OpenPoleRow {
            element: subject.noun,
            id: subject.id.into(),
            circuit: (at.kind == ElementKind::Line && grid.lines[at.index].circuits.len() > 1)
                .then_some(circuit + 1),
            poles: "abc".chars().zip(open).filter_map(|(pole, is_open)| is_open.then_some(pole)).collect(),
            from_3i0_a,
            to_3i0_a,
            time_to_limit_s,
            limiting_generator,
            machines,
            outcome: Outcome::of(&solved),
        }
    });
    let worst = |row: &OpenPoleRow| row.outcome.worst_vuf_percent.unwrap_or(-1.0);
    rows.sort_by(|a, b| worst(b).total_cmp(&worst(a)));
    Ok(rows)
}

/// `t = K / I₂²`, with the current in per unit.
fn heating(judged: &Judged<'_>, limits_s: &[Option<f64>]) -> Vec<RotorHeating> {
    let of_machine = |reading: &trifase_quality::MachineReading| {
        let (machine, i2_percent) = (&judged.flow.grid().generators[reading.index], reading.i2_percent);
        let limit_s = limits_s[reading.index].filter(|_| i2_percent > machine.i2_continuous_percent);
        let time_to_limit_s = limit_s.map(|limit_s| limit_s / (i2_percent / 100.0).powi(2));
        RotorHeating { id: machine.id.clone(), i2_percent, time_to_limit_s }
    };
    let mut machines: Vec<_> = judged.readings.machines.iter().map(of_machine).collect();
    machines.sort_by(|a, b| b.i2_percent.total_cmp(&a.i2_percent));
    machines
}

/// 3·I₀ at both ends of the circuit at this place among the closed ones.
fn residual_a(judged: &Judged<'_>, at: ElementRef, place: usize) -> [Option<f64>; 2] {
    let (operating, grid) = (judged.flow.operating, judged.flow.grid());
    let Some(element) = operating.network.topology.place(at) else { return [None; 2] };
    let [_, currents] = judged.flow.meters().terminals(operating)(element);
    let line = (at.kind == ElementKind::Line).then(|| &grid.lines[at.index]);
    let (width, count) = line.map_or((3, 1), |line| (line.nodes[0].len(), line.closed_circuits().count()));
    [0, 1].map(|side| {
        let first = (side * count + place) * width;
        let bus = &grid.buses[operating.network.elements[element].model.terminals[first].bus];
        bus.nominal_kv.map(|_| 1e3 * magnitude(currents[first..first + 3].iter().sum::<Complex>()))
    })
}
