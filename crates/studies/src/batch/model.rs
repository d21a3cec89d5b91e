//! The prepared grid, and its batches.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;
use trifase_case::{
    Case, CaseError, CaseErrorKind, Id, Node, Subject, Timeline,
    grid::{Change, ElementKind},
};
use trifase_engine::{Engine, Failure, PowerFlow, Start};
use trifase_math::{Complex, SQRT_3, ZERO};
use trifase_network::Terminal;
use trifase_quality::Meters;

use super::injections::{self, Injection, Target};
use crate::{Outcome, Progress, outcome::Judged, profiles::RUN};

const NO_VOLTAGE: Complex = Complex::new(f64::NAN, f64::NAN);

/// A grid whose lines and network are built.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) engine: Engine,
    pub(super) profiles: Vec<Vec<f64>>,
    pub(super) clock: Timeline,
    /// The first profile that an element names.
    pub(super) named_profile: Option<Id>,
    nodes: Vec<ModelNode>,
    /// The same nodes, as the network names them.
    terminals: Vec<Terminal>,
    /// For each of the network's numbers, its place among the nodes.
    places: Vec<Option<usize>>,
    injections: Vec<Injection>,
    targets: Vec<Target>,
}

/// One row of the admittance matrix, and one column of a batch's voltages.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ModelNode {
    /// Its bus.
    pub bus: Id,
    /// Its name there.
    pub node: Node,
    /// The voltage to earth that is 1 p.u. `None` if the bus has no `kv`.
    pub base_kv: Option<f64>,
    /// The other nodes that closed switches or an earthing grid join to it.
    pub joined: Vec<(Id, Node)>,
}

/// The solutions of a batch, row by row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// For each row, the voltage of each of the [nodes](Model::nodes) to remote earth. NaN in a row with
    /// no solution.
    pub voltages_pu: Vec<Complex>,
    /// For each row, how many iterations it took, or why it has no solution.
    pub iterations: Vec<Result<usize, String>>,
}

/// Builds the model of a case.
pub fn prepare(case: &Case) -> Result<Model, Failure> {
    let mut engine = Engine::new(case)?;
    engine.start = Start::Last;
    let (grid, network) = (engine.grid(), engine.network());
    let (injections, targets) = injections::list(grid);

    let (mut nodes, mut terminals) = (Vec::<ModelNode>::new(), Vec::new());
    let mut places = vec![None; network.nodes().count()];
    for (bus, data) in grid.buses.iter().enumerate() {
        for terminal in network.nodes().of_bus(bus).map(|node| Terminal { bus, node }) {
            let Some(number) = network.nodes().number_of(terminal) else { continue };
            let place = *places[number].get_or_insert(nodes.len());
            match nodes.get_mut(place) {
                Some(first) => first.joined.push((data.id.clone(), terminal.node)),
                None => {
                    let (bus, base_kv) = (data.id.clone(), data.nominal_kv.map(|kv| kv / SQRT_3));
                    nodes.push(ModelNode { bus, node: terminal.node, base_kv, joined: Vec::new() });
                    terminals.push(terminal);
                }
            }
        }
    }
    let names = case.loads.iter().map(|it| &it.profile).chain(case.generators.iter().map(|it| &it.profile));
    let arms = case.railways.iter().flat_map(|it| &it.arms).map(|it| &it.profile);
    let named_profile =
        names.chain(arms).chain(case.inverters.iter().map(|it| &it.profile)).flatten().next().cloned();
    let (profiles, clock) = (case.profiles.values().cloned().collect(), case.series.clone());
    Ok(Model { engine, profiles, clock, named_profile, nodes, terminals, places, injections, targets })
}

pub(super) fn refusal(kind: CaseErrorKind, message: String) -> CaseError {
    Subject::CASE.error(kind, "", message)
}

impl Model {
    /// The nodes whose voltages are unknown, bus by bus. Those that are solidly earthed, that nothing
    /// reaches, or that lie inside an equivalent are not among them.
    pub fn nodes(&self) -> &[ModelNode] {
        &self.nodes
    }

    /// The columns of a batch: the loads, the machines but for the slacks, and the inverters, in service.
    pub fn injections(&self) -> &[Injection] {
        &self.injections
    }

    /// The defaults that stand in for missing data.
    pub fn assumptions(&self) -> Vec<String> {
        self.engine.network().assumptions.sentences()
    }

    /// What else should be known before results are used.
    pub fn warnings(&self) -> Vec<String> {
        self.engine.network().warnings.sentences()
    }

    /// The admittance matrix of the passive grid in siemens, as `(row, column, value)` in order.
    ///
    /// It has no machines, sources, loads or inverters, so `Y·V` is the current that those inject. Taps and
    /// switched shunts are where the case has them. A bus with no `kv` counts as one of 1 kV.
    pub fn admittance_siemens(&self) -> Vec<(usize, usize, Complex)> {
        let mut entries = BTreeMap::new();
        for element in &self.engine.network().elements {
            if !element.at.kind.has_power() && element.at.kind != ElementKind::Source {
                let place = |terminal: usize| self.place(element.model.terminals[terminal]);
                for ((i, j), &y) in element.model.y.indexed_iter().filter(|(_, y)| **y != ZERO) {
                    place(i).zip(place(j)).into_iter().for_each(|at| *entries.entry(at).or_insert(ZERO) += y);
                }
            }
        }
        entries.into_iter().map(|((row, column), y)| (row, column, y)).collect()
    }

    fn place(&self, terminal: Terminal) -> Option<usize> {
        self.places[self.engine.network().nodes().number_of(terminal)?]
    }

    /// Solves a power flow for each row of powers, on as many threads as rayon has.
    ///
    /// Both slices hold row after row, with a value for each of the [injections](Self::injections). A row
    /// gives what a separate solve of the case with those powers gives, within the tolerance. So taps
    /// start where the case has them in every row. The results are the same on any number of threads.
    pub fn solve(&self, p_mw: &[f64], q_mvar: &[f64], progress: &dyn Progress) -> Result<Batch, CaseError> {
        let count = self.check(p_mw, q_mvar)?;
        let width = self.nodes.len();
        let mut batch = Batch { voltages_pu: Vec::new(), iterations: vec![Ok(0); count] };
        batch.voltages_pu.try_reserve_exact(count.saturating_mul(width)).map_err(|_| {
            refusal(CaseErrorKind::Range, format!("the voltages of {count} rows do not fit in memory"))
        })?;
        batch.voltages_pu.resize(count * width, NO_VOLTAGE);
        progress.start("batch", count);

        let runs = batch.voltages_pu.par_chunks_mut(RUN * width).zip(batch.iterations.par_chunks_mut(RUN));
        runs.enumerate().panic_fuse().for_each(|(run, (voltages, iterations))| {
            let first = run * RUN;
            let changes = |row| self.changes(p_mw, q_mvar, row);
            let read = |row: usize, _: &Engine, solved: Result<PowerFlow<'_>, Failure>| {
                progress.step();
                let at = solved.map_err(|failure| failure.to_string())?.operating;
                for (v, &terminal) in voltages[(row - first) * width..].iter_mut().zip(&self.terminals) {
                    let number = at.network.nodes().number_of(terminal);
                    *v = number.map_or(NO_VOLTAGE, |number| at.solution.voltages[number]);
                }
                Ok(at.solution.mismatches_kva.len())
            };
            let found =
                self.engine.clone().separate_rows().solve(first..first + iterations.len(), changes, read);
            iterations.clone_from_slice(&found);
        });
        Ok(batch)
    }

    /// Solves the same rows as [`solve`](Self::solve), and judges each against the limits of the case.
    pub fn judge(
        &self,
        p_mw: &[f64],
        q_mvar: &[f64],
        progress: &dyn Progress,
    ) -> Result<Vec<Outcome>, CaseError> {
        let count = self.check(p_mw, q_mvar)?;
        progress.start("batch", count);
        let run = |first: usize| {
            let read = |_, _: &Engine, solved: Result<PowerFlow<'_>, Failure>| {
                progress.step();
                Outcome::of(&solved.map(Judged::new))
            };
            let changes = |row| self.changes(p_mw, q_mvar, row);
            self.engine.clone().separate_rows().solve(first..count.min(first + RUN), changes, read)
        };
        Ok((0..count).into_par_iter().step_by(RUN).panic_fuse().flat_map_iter(run).collect())
    }

    fn changes(&self, p_mw: &[f64], q_mvar: &[f64], row: usize) -> impl Iterator<Item = Change> {
        let powers =
            p_mw.iter().zip(q_mvar).skip(row * self.targets.len()).map(|(&p, &q)| Complex::new(p, q));
        self.targets.iter().zip(powers).map(|(&(element, part), mva)| Change::Power { element, part, mva })
    }

    /// Returns the number of rows.
    fn check(&self, p_mw: &[f64], q_mvar: &[f64]) -> Result<usize, CaseError> {
        let columns = self.injections.len();
        if columns == 0 {
            return Err(refusal(
                CaseErrorKind::Missing,
                "the case has no powers that a batch could set".into(),
            ));
        }
        if p_mw.len() != q_mvar.len() || !p_mw.len().is_multiple_of(columns) {
            let (p, q) = (p_mw.len(), q_mvar.len());
            let message = format!("p_mw has {p} values and q_mvar {q}: both need {columns} for each row");
            return Err(refusal(CaseErrorKind::Conflict, message));
        }
        for (row, (p_mw, q_mvar)) in p_mw.chunks(columns).zip(q_mvar.chunks(columns)).enumerate() {
            for ((injection, p), q) in self.injections.iter().zip(p_mw).zip(q_mvar) {
                let rule = match (p.is_finite(), q.is_finite()) {
                    (false, _) => "p_mw must be a finite number",
                    (_, false) => "q_mvar must be a finite number",
                    _ if !injection.takes_q && *q != 0.0 => "its control sets its q_mvar, which must stay 0",
                    _ => continue,
                };
                let mut error = refusal(CaseErrorKind::Range, format!("{rule} (row {row}, counted from 0)"));
                error.element = format!("{} {}", injection.element, injection.id);
                return Err(error);
            }
        }
        Ok(p_mw.len() / columns)
    }

    /// Each live three-phase bus, with its unbalance factor in each row of a batch's voltages.
    pub fn vuf_percent(&self, voltages_pu: &[Complex]) -> Vec<(&Id, Vec<f64>)> {
        let (grid, network) = (self.engine.grid(), self.engine.network());
        let meters = Meters::new(grid, network);
        let buses: Vec<usize> =
            (0..grid.buses.len()).filter(|&bus| network.topology.has_three_phases(bus)).collect();
        let mut columns: Vec<_> = buses.iter().map(|&bus| (&grid.buses[bus].id, Vec::new())).collect();
        for row in voltages_pu.chunks_exact(self.nodes.len()) {
            let voltages: Vec<_> =
                self.places.iter().map(|place| place.map_or(ZERO, |place| row[place])).collect();
            let readings = meters.read_buses(&voltages);
            let percents = buses.iter().map(|&bus| readings.of(bus).vuf_percent().unwrap_or(f64::NAN));
            columns.iter_mut().zip(percents).for_each(|(column, percent)| column.1.push(percent));
        }
        columns
    }
}
