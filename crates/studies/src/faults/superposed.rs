//! A fault as the power flow, plus the change that its currents cause in the network of [`Network::in_fault`].

use rayon::prelude::*;
use trifase_case::{
    CaseErrorKind, Notes,
    grid::{ElementKind, ElementRef, Grid, GroundWireMode, Laying, Line, Section},
};
use trifase_engine::{Engine, Failure};
use trifase_math::{Complex, Matrix};
use trifase_network::{Network, Terminal, Thevenin};
use trifase_quality::{Breaches, EarthingJudge, EarthingReading, FaultState, Operating, violations};

use super::{
    Fault, FaultResult, FaultedLine, Ladders, Location,
    answer::polar,
    bus::{self, BusFault, Drawn},
    converters::{self, Converters, Settled},
    find_bus, find_line,
    line::OnTower,
    notes::{note_gaps, note_machines, note_towers, warn_of_ratings},
    towers,
};
use crate::Progress;

/// A power flow, and the factorised network that every fault on it sees.
pub(crate) struct Superposed<'a> {
    pub before: Operating<'a>,
    pub seen: Thevenin,
    pub judge: EarthingJudge,
    /// That of each bus. It is empty if there are none.
    stations: Vec<Option<usize>>,
}

impl<'a> Superposed<'a> {
    pub fn new(before: Operating<'a>, judge: EarthingJudge) -> Result<Self, Failure> {
        let Operating { grid, network, solution } = before;
        let mut stations = vec![None; if grid.stations.is_empty() { 0 } else { grid.buses.len() }];
        for (index, station) in grid.stations.iter().enumerate() {
            station.buses.iter().for_each(|&bus| stations[bus] = Some(index));
        }
        Ok(Self {
            before,
            seen: Thevenin::new(grid, network.in_fault(grid, &solution.voltages)?)?,
            judge,
            stations,
        })
    }

    pub fn station_of(&self, bus: usize) -> Option<ElementRef> {
        Some(ElementKind::Station.at((*self.stations.get(bus)?)?))
    }

    /// The voltages of all nodes, with these kA into some terminals and this factor on the free rise.
    fn voltages(
        &self,
        before: &[Complex],
        terminals: &[Terminal],
        into: &[Complex],
        free_rise: Complex,
    ) -> Vec<Complex> {
        let changes = self.seen.voltages(terminals, into).into_iter().zip(self.seen.free_rise());
        changes.zip(before).map(|((change, free), before)| before + change + free * free_rise).collect()
    }
}

fn has_gaps(line: &Line) -> bool {
    let mut wires = line.sections.iter().filter_map(Section::towers).flat_map(|towers| &towers.ground_wires);
    wires.any(|&mode| mode != GroundWireMode::Earthed)
}

/// One question on one power flow.
struct Job<'a> {
    asked: &'a Fault,
    on: &'a Superposed<'a>,
    converters: Converters,
    grid: &'a Grid,
    progress: &'a dyn Progress,
    result: &'a mut FaultResult,
    assumptions: Notes,
    warnings: Notes,
}

pub(super) fn run(
    asked: &Fault,
    mut engine: Engine,
    progress: &dyn Progress,
    result: &mut FaultResult,
) -> Result<(), Failure> {
    if let Location::AtKm(line, km) = &asked.location {
        engine.apply(towers::cut_at(engine.grid(), find_line(engine.grid(), line)?, *km)?);
    }
    let flow = engine.solve()?;
    let (grid, usual, mut assumptions) = (flow.grid(), flow.results(), Notes::default());
    if note_machines(grid, flow.operating.network, &mut assumptions) {
        assumptions.say(converters::ASSUMED);
    }
    let on = &Superposed::new(flow.operating, EarthingJudge::new(grid, asked.duration_s, &mut assumptions))?;
    (result.duration_s, result.rise_limit_v) = (on.judge.duration_s, on.judge.rise_v);
    let converters = Converters::new(flow.operating, &on.seen);
    let mut job =
        Job { asked, on, converters, grid, progress, result, assumptions, warnings: Notes::default() };
    match &asked.location {
        Location::Bus(id) => job.on_bus(find_bus(grid, id)?)?,
        Location::EveryBus => job.on_every_bus(),
        Location::Tower(id, tower) => job.on_line(find_line(grid, id)?, |_| *tower)?,
        Location::AtKm(id, km) => job.on_line(find_line(grid, id)?, |all| {
            (0..all.len()).min_by(|&a, &b| (all[a] - km).abs().total_cmp(&(all[b] - km).abs())).unwrap_or(0)
        })?,
        Location::EveryTower(id) => job.on_every_tower(find_line(grid, id)?)?,
    }
    // No limit of the power flow is judged here.
    let of_flow = usual.assumptions.into_iter().filter(|text| Some(text) != grid.limits.assumption.as_ref());
    job.result.assumptions = of_flow.chain(job.assumptions.sentences()).collect();
    job.result.warnings = usual.warnings.into_iter().chain(job.warnings.sentences()).collect();
    Ok(())
}

fn into_grid(drawn: &Drawn) -> Vec<Complex> {
    drawn.currents.iter().map(|ka| -ka).collect()
}

impl<'a> Job<'a> {
    /// A fault on a bus, with the currents of the converters.
    fn at_bus(
        &self,
        at: &BusFault<'_>,
        impedances: fn(&Thevenin, &[Terminal]) -> Matrix,
    ) -> Result<Settled<'a, Drawn>, String> {
        let on = self.on;
        let mut settled = self.converters.settle(
            &on.seen,
            &on.before.solution.voltages,
            |before| at.superposed(&on.seen, before, impedances),
            |drawn, before| on.voltages(before, &at.terminals, &into_grid(drawn), drawn.free_rise),
        )?;
        if !settled.is_settled {
            settled.fault.row.note = Some(converters::UNSETTLED.into());
        }
        Ok(settled)
    }

    /// The same on a tower.
    fn at_tower(
        &mut self,
        line: &mut FaultedLine<'_>,
        tower: usize,
        circuit: usize,
    ) -> Result<Settled<'a, OnTower>, Failure> {
        let (on, terminals) = (self.on, line.ladders.terminals.clone());
        let settled = self.converters.settle(
            &on.seen,
            &on.before.solution.voltages,
            |before| {
                if self.converters.are_any() {
                    line.start_from(before);
                }
                line.fault(tower, circuit, self.asked.kind, self.asked.r_ohm)
            },
            |fault, before| on.voltages(before, &terminals, &fault.into_terminals, fault.free_rise),
        )?;
        if !settled.is_settled {
            self.warnings.say(converters::UNSETTLED);
        }
        Ok(settled)
    }

    fn on_bus(&mut self, bus: usize) -> Result<(), Failure> {
        let (on, subject) = (self.on, self.grid.bus_subject(bus));
        let refuse = |why: String| subject.error(CaseErrorKind::Topology, "", why);
        let at = BusFault::new(self.asked, self.grid, &on.seen, bus).map_err(refuse)?;
        let (settled, mut network) =
            (self.at_bus(&at, Thevenin::impedances).map_err(refuse)?, on.seen.network.clone());
        self.converters.draw(&settled, &mut network);
        let drawn = settled.fault;
        let voltages = on.voltages(&settled.before, &at.terminals, &into_grid(&drawn), drawn.free_rise);
        if let Some(id) = &self.asked.along {
            let line = on.ladders(find_line(self.grid, id)?)?;
            self.result.line = Some(id.clone());
            self.result.towers =
                line.towers(&on.along(&line, &voltages), &[], None, &on.seen.network.library);
        }
        drawn.row.note.iter().for_each(|note| self.warnings.add(subject, note));
        self.result.fault = Some(drawn.row);
        network.draw(None, &at.terminals, &drawn.currents);
        self.finish(network, voltages, None)
    }

    fn on_every_bus(&mut self) {
        let (on, grid, mut breaches) = (self.on, self.grid, Breaches::default());
        let mut warnings = std::mem::take(&mut self.warnings);
        self.result.rows = bus::each(grid, self.progress, &mut warnings, |bus| {
            let at = BusFault::new(self.asked, grid, &on.seen, bus)?;
            Ok(self.at_bus(&at, Thevenin::local_impedances)?.fault.row)
        });
        self.warnings = warnings;
        for (bus, row) in self.result.rows.iter().enumerate() {
            let rise = on.station_of(bus).zip(row.earthing_v);
            breaches.add(
                grid,
                bus,
                rise.and_then(|(station, volts)| on.judge.judge(station, EarthingReading::RiseV(volts))),
            );
        }
        if on.judge.judges_faults() {
            self.warnings
                .say("of a fault on every bus, only the potential rise of its own station is judged");
        }
        self.result.violations =
            breaches.violations(|_, bus| format!("in a fault on bus {}", grid.buses[bus].id));
    }

    /// The line, and the faulted circuit from 0.
    fn faulted(&mut self, index: usize) -> Result<(FaultedLine<'a>, usize), Failure> {
        let line = FaultedLine::new(self.on, index, &mut self.assumptions)?;
        let circuit = line.circuit(self.asked.circuit, &mut self.assumptions)?;
        note_towers(self.grid, index, &mut self.assumptions);
        if self.grid.lines[index].legs.iter().any(|leg| leg.circuits.len() > 1) {
            self.assumptions
                .say("where the circuit takes several positions, the fault is on the first of them");
        }
        if has_gaps(&self.grid.lines[index]) {
            note_gaps(&mut self.assumptions);
        }
        (self.result.line, self.result.circuit) =
            (Some(self.grid.lines[index].id.clone()), Some(circuit + 1));
        Ok((line, circuit))
    }

    /// `tower` picks one from their distances.
    fn on_line(&mut self, index: usize, tower: impl Fn(&[f64]) -> usize) -> Result<(), Failure> {
        let (mut line, circuit) = self.faulted(index)?;
        let (tower, at) = (tower(&line.ladders.km), ElementKind::Line.at(index));
        if tower > line.ladders.last() {
            let message = format!(
                "it has no tower {tower}: they count from 0 at its sending end to {}",
                line.ladders.last()
            );
            return Err(line.error(message).into());
        }
        let (settled, mut network) =
            (self.at_tower(&mut line, tower, circuit)?, self.on.seen.network.clone());
        self.converters.draw(&settled, &mut network);
        let fault = settled.fault;
        let row = line.row(self.asked, [tower, circuit], &fault, &line.ladders.stress(&fault.voltages));
        row.note.iter().for_each(|note| self.warnings.add(self.grid.subject(at), note));
        self.result.fault = Some(row);
        self.result.towers =
            line.ladders.towers(&fault.voltages, &fault.arcs, Some(tower), &self.on.seen.network.library);

        let drawn: Vec<_> = fault.into_terminals.iter().map(|ka| -ka).collect();
        let Ladders { parts, terminals, .. } = &line.ladders;
        for part in parts {
            let place = network.topology.place(ElementKind::Line.at(part.piece));
            network.draw(place, &terminals[part.terminals.clone()], &drawn[part.terminals.clone()]);
        }
        let voltages = self.on.voltages(&settled.before, terminals, &fault.into_terminals, fault.free_rise);
        self.finish(network, voltages, Some((index, &line.ladders, &fault.voltages)))
    }

    fn on_every_tower(&mut self, index: usize) -> Result<(), Failure> {
        let ((mut line, circuit), mut breaches) = (self.faulted(index)?, Breaches::default());
        if line.ladders.last() < 2 {
            return Err(line.error("it has no tower between its ends: name a distance along it").into());
        }
        self.progress.start("towers", line.ladders.last() - 1);
        for tower in 1..line.ladders.last() {
            let fault = self.at_tower(&mut line, tower, circuit)?.fault;
            let stress = line.ladders.stress(&fault.voltages);
            let readings = line.readings(&fault, &stress).into_iter();
            breaches.add(
                self.grid,
                tower,
                readings.filter_map(|(at, reading)| self.on.judge.judge(at, reading)),
            );
            self.result.rows.push(line.row(self.asked, [tower, circuit], &fault, &stress));
            self.progress.step();
        }
        self.warn_of_ratings(index);
        self.result.violations = breaches.violations(|_, tower| format!("in a fault on tower {tower}"));
        Ok(())
    }

    fn warn_of_ratings(&mut self, line: usize) {
        if self.on.judge.duration_s.is_some() {
            warn_of_ratings(self.grid, self.on.before.network, line, &mut self.warnings);
        }
    }

    /// Reads the whole grid in one fault, and judges every line and station.
    fn finish(
        &mut self,
        network: Network,
        voltages: Vec<Complex>,
        faulted: Option<(usize, &Ladders<'_>, &[Complex])>,
    ) -> Result<(), Failure> {
        let (on, grid, progress) = (self.on, self.grid, self.progress);
        let is_laid =
            |line: usize| grid.lines[line].sections.iter().any(|it| !matches!(it.laying, Laying::Plain(_)));
        let is_wanted = |&line: &usize| {
            let takes_part =
                network.element(ElementKind::Line.at(line)).is_some_and(|it| it.model.joins.is_empty());
            takes_part
                && grid.lines[line].piece.is_none()
                && is_laid(line)
                && (on.judge.judges_faults() || has_gaps(&grid.lines[line]))
        };
        let lines: Vec<usize> = (0..grid.lines.len()).filter(is_wanted).collect();
        // The readings of a line, and the highest kV across a gap that is taken to hold.
        let read = |&line: &usize| -> Result<(Vec<EarthingReading>, Option<f64>), Failure> {
            progress.step();
            if let Some((_, ladder, kv)) = faulted.filter(|faulted| faulted.0 == line) {
                return Ok((towers::readings(&ladder.stress(kv)).collect(), None));
            }
            let ladder = on.ladders(line)?;
            let mut kv = on.along(&ladder, &voltages);
            faulted.iter().for_each(|(_, other, theirs)| ladder.take_shared(&mut kv, other, theirs));
            let highest =
                ladder.gaps().iter().map(|gap| (kv[gap.wire] - kv[gap.tower]).norm()).reduce(f64::max);
            Ok((towers::readings(&ladder.stress(&kv)).collect(), highest))
        };
        progress.start("lines", lines.len());
        let mut breaches = Vec::new();
        for (&line, (readings, gap_kv)) in
            lines.iter().zip(lines.par_iter().map(read).collect::<Result<Vec<_>, _>>()?)
        {
            let at = ElementKind::Line.at(line);
            breaches.extend(readings.into_iter().filter_map(|reading| on.judge.judge(at, reading)));
            self.warn_of_ratings(line);
            if gap_kv
                .is_some_and(|kv| kv > grid.lines[line].flashover_kv(grid.subject(at), &mut self.assumptions))
            {
                let text = "the fault lifts an insulated ground wire above flashover_kv, and its gaps are taken to hold, as they do on every line that is not faulted";
                self.warnings.add(grid.subject(at), text);
            }
        }
        for element in network.elements.iter().filter(|element| element.at.kind == ElementKind::Station) {
            let volts = polar(network.nodes().kv_of(&voltages, element.model.terminals[0])).0;
            breaches.extend(on.judge.judge(element.at, EarthingReading::RiseV(volts)));
        }
        self.result.violations = violations(grid, &breaches);
        self.result.state = Some(FaultState::new(on.before, network, voltages));
        Ok(())
    }
}
