//! What its neighbours induce in a circuit that is switched off: open, earthed at one end, and at both.

use serde::Serialize;
use trifase_case::{
    Id, Notes,
    grid::{Change, CircuitEnd, ElementKind, ElementRef, Grid},
};
use trifase_engine::Failure;
use trifase_network::{BusState, Network};
use trifase_quality::{ConductorState, Tower, towers};

use crate::{
    Outcome,
    base::{Base, Remarks},
    outcome::Judged,
};

/// One circuit in one state.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InductionRow {
    /// Its line.
    pub id: Id,
    /// The circuit, from 1, of a line that has several.
    pub circuit: Option<usize>,
    /// `open`, `earthed-from`, `earthed-to` or `earthed-both`.
    pub state: &'static str,
    /// The largest voltage of its conductors to remote earth.
    pub v_v: Option<f64>,
    /// Where that is, from the sending end.
    pub at_km: Option<f64>,
    /// On which conductor.
    pub conductor: Option<String>,
    /// The largest current of a pole of the earthing switch at the sending end, if that is closed.
    pub from_switch_a: Option<f64>,
    /// The same at the receiving end.
    pub to_switch_a: Option<f64>,
    /// The voltage along the route, at evenly spaced towers and where it is largest.
    pub profile: Vec<InducedVoltage>,
    /// The power flow in that state.
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// The largest voltage of a circuit's conductors at one tower.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InducedVoltage {
    /// The distance from the sending end.
    pub km: f64,
    /// The voltage to remote earth.
    pub v_v: f64,
}

/// Each state, and which ends are earthed in it.
const STATES: [(&str, [bool; 2]); 4] = [
    ("open", [false, false]),
    ("earthed-from", [true, false]),
    ("earthed-to", [false, true]),
    ("earthed-both", [true, true]),
];
/// About how many towers a profile has.
const POINTS: usize = 20;

/// Each circuit that has another beside it, as its line and its place there.
pub(crate) fn circuits(grid: &Grid) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    for (index, line) in grid.lines.iter().enumerate().filter(|(_, line)| line.piece.is_none()) {
        let has_neighbour = match line.is_routed() {
            true => line.legs.iter().any(|leg| grid.owners(leg.piece).len() > 1),
            false => line.in_service && line.circuits.len() > 1 && line.length_km() > 0.0,
        };
        found.extend((0..line.circuits.len()).filter(|_| has_neighbour).map(|circuit| (index, circuit)));
    }
    found
}

/// Whether a circuit beside this one is connected to a live bus.
fn has_live_neighbour(grid: &Grid, network: &Network, own: (usize, usize)) -> bool {
    let sharing = grid.lines[own.0].legs.iter().flat_map(|leg| grid.owners(leg.piece));
    let mut circuits = (sharing.chain([own.0]).filter(|&line| grid.lines[line].in_service))
        .flat_map(|line| (0..grid.lines[line].circuits.len()).map(move |circuit| (line, circuit)));
    circuits.any(|(line, circuit)| {
        let is_live = |bus: usize| network.nodes().state(bus) != BusState::Dead;
        (line, circuit) != own && grid.lines[line].circuits[circuit].connected_buses().any(is_live)
    })
}

pub(crate) fn run(base: &Base<'_>, ids: &[Id], remarks: &mut Remarks) -> Result<Vec<InductionRow>, Failure> {
    let (grid, mut circuits) = (base.grid(), circuits(base.grid()));
    let id = |circuit: &(usize, usize)| &grid.lines[circuit.0].id;
    if let Some(lone) = ids.iter().find(|&wanted| circuits.iter().all(|it| id(it) != wanted)) {
        return Err(Failure::unfit(format!(
            "there is no line {lone} that shares towers or a trench with another circuit"
        )));
    } else if circuits.is_empty() {
        return Err(Failure::unfit(
            "the induction study needs circuits that share towers or a trench, and the case has none",
        ));
    }
    circuits.retain(|it| ids.is_empty() || ids.contains(id(it)));
    if !grid.mutuals.is_empty() {
        let text =
            "per-unit branches have no conductors, so what their mutual impedances induce is not studied";
        remarks.warnings.push(text.into());
    }
    let mut earthed = Notes::default();
    for &(index, circuit) in &circuits {
        if grid.lines[index].earths.iter().any(|earth| earth.circuit == circuit) {
            let text = "the case's portable earths stay on in every state, also in `open`: without them the voltages are higher";
            earthed.add(grid.subject(ElementKind::Line.at(index)), text);
        }
    }
    remarks.warnings.extend(earthed.sentences());
    remarks.assumptions.extend([
        "the induced values are those of this operating point, and grow with the current in the neighbours"
            .into(),
        "an earthing switch has no resistance, unless the case earths that end through one".into(),
    ]);

    let jobs: Vec<_> = circuits.iter().flat_map(|&circuit| STATES.map(|state| (circuit, state))).collect();
    let rows = base.each("induction", &jobs, |_, &((index, circuit), (state, earthed))| {
        let mut line = grid.lines[index].clone();
        let own = line.circuits[circuit].switchgear;
        let end = |side: usize| match earthed[side] {
            true => CircuitEnd::Earthed(own[side].earthing_ohm().unwrap_or(0.0)),
            false => CircuitEnd::Open,
        };
        line.circuits[circuit].switch([0, 1].map(end));
        let (id, number) = (line.id.clone(), (line.circuits.len() > 1).then_some(circuit + 1));
        let mut engine = base.with([Change::Line(index, line.into())]);
        let solved = Judged::solve(&mut engine);
        let along = solved.as_ref().ok().map(|judged| towers::along(judged.flow.operating, index));
        let along = along.transpose().map_err(|error| Failure::from(vec![error]))?.flatten();
        let mut row = InductionRow {
            id,
            circuit: number,
            state,
            v_v: None,
            at_km: None,
            conductor: None,
            from_switch_a: None,
            to_switch_a: None,
            profile: Vec::new(),
            outcome: Outcome::of(&solved),
        };
        if let Ok(judged) = &solved {
            along.iter().for_each(|(towers, _)| row.read(towers, circuit + 1, earthed));
            let (now, before) = (judged.flow.operating.network, &base.start.network().topology);
            let is_new_load =
                |at: &ElementRef| at.kind == ElementKind::Load && !before.islands.lost.contains(at);
            let events = [
                (!has_live_neighbour(grid, now, (index, circuit))).then_some("nothing beside it is live"),
                now.topology.islands.lost.iter().any(is_new_load).then_some("load is cut off without it"),
            ];
            let events = Vec::from_iter(events.into_iter().flatten());
            if !events.is_empty() {
                row.outcome.reason = Some(events.join("; "));
            }
        }
        Ok(row)
    });
    let rows: Vec<InductionRow> = rows.into_iter().collect::<Result<_, Failure>>()?;
    let mut by_circuit: Vec<&[InductionRow]> = rows.chunks(STATES.len()).collect();
    let open_v = |rows: &[InductionRow]| rows[0].v_v.unwrap_or(-1.0);
    by_circuit.sort_by(|a, b| open_v(b).total_cmp(&open_v(a)));
    Ok(by_circuit.concat())
}

impl InductionRow {
    fn read(&mut self, towers: &[Tower], circuit: usize, earthed: [bool; 2]) {
        let is_own = |state: &&ConductorState| state.circuit == Some(circuit);
        let highest = |tower: &Tower| {
            let own = tower.conductors.iter().filter(is_own).max_by(|a, b| a.v_v.total_cmp(&b.v_v))?;
            Some((InducedVoltage { km: tower.km, v_v: own.v_v }, own.name.clone()))
        };
        let all: Vec<_> = towers.iter().filter_map(highest).collect();
        let Some(peak) = (0..all.len()).max_by(|&a, &b| all[a].0.v_v.total_cmp(&all[b].0.v_v)) else {
            return;
        };
        (self.v_v, self.at_km) = (Some(all[peak].0.v_v), Some(all[peak].0.km));
        self.conductor = Some(all[peak].1.clone());
        let is_kept =
            |k: &usize| k.is_multiple_of(all.len().div_ceil(POINTS)) || [peak, all.len() - 1].contains(k);
        self.profile = (0..all.len()).filter(is_kept).map(|k| all[k].0).collect();

        let switch =
            |tower: Option<&Tower>| tower?.earths.iter().filter(is_own).map(|it| it.i_a).reduce(f64::max);
        self.from_switch_a = switch(towers.first().filter(|_| earthed[0]));
        self.to_switch_a = switch(towers.last().filter(|_| earthed[1]));
    }
}
