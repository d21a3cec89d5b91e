//! A grid that is prepared once, and then solved for many sets of powers.

mod injections;
mod rows;
mod scenarios;

use std::collections::BTreeMap;

pub use injections::Injection;
use rayon::prelude::*;
use rows::Rows;
pub use scenarios::{ScenarioRow, Scenarios};
use serde::Serialize;
use trifase_case::{Case, CaseError, CaseErrorKind, Id, Node, Subject};
use trifase_math::{Complex, SQRT_3, ZERO, magnitude, sequence};
use trifase_network::{ElementKind, Network, Terminal};

use crate::{Failure, Progress, base::RUN};

const NO_VOLTAGE: Complex = Complex::new(f64::NAN, f64::NAN);

/// A grid whose lines and network are built.
#[derive(Clone, Debug)]
pub struct Model {
    /// Without its profiles, which every row would otherwise copy.
    case: Case,
    profiles: BTreeMap<Id, Vec<f64>>,
    network: Network,
    nodes: Vec<ModelNode>,
    /// The same nodes, as the network names them.
    terminals: Vec<Terminal>,
    /// For each of the network's numbers, its place among the nodes.
    places: Vec<Option<usize>>,
    injections: Vec<Injection>,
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
    let network = crate::base::network(case)?;
    let mut case = case.clone();
    let profiles = case.profiles.drain(..).collect();
    injections::align(&mut case);
    let injections = injections::list(&mut case);

    let (mut nodes, mut terminals) = (Vec::<ModelNode>::new(), Vec::new());
    let mut places = vec![None; network.nodes.count()];
    for (bus, data) in case.buses.iter().enumerate() {
        for terminal in network.nodes.of_bus(bus).map(|node| Terminal { bus, node }) {
            let Some(number) = network.nodes.number_of(terminal) else { continue };
            let place = *places[number].get_or_insert(nodes.len());
            match nodes.get_mut(place) {
                Some(first) => first.joined.push((data.id.clone(), terminal.node)),
                None => {
                    let (bus, base_kv) = (data.id.clone(), data.kv.map(|kv| kv / SQRT_3));
                    nodes.push(ModelNode { bus, node: terminal.node, base_kv, joined: Vec::new() });
                    terminals.push(terminal);
                }
            }
        }
    }
    Ok(Model { case, profiles, network, nodes, terminals, places, injections })
}

fn refusal(kind: CaseErrorKind, message: String) -> CaseError {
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
        self.network.assumptions.sentences()
    }

    /// What else should be known before results are used.
    pub fn warnings(&self) -> Vec<String> {
        self.network.warnings.sentences()
    }

    /// The admittance matrix of the passive grid in siemens, as `(row, column, value)` in order.
    ///
    /// It has no machines, sources, loads or inverters, so `Y·V` is the current that those inject. Taps and
    /// switched shunts are where the case has them. A bus with no `kv` counts as one of 1 kV.
    pub fn admittance_siemens(&self) -> Vec<(usize, usize, Complex)> {
        use ElementKind::{Generator, Inverter, Load, Source};
        let mut entries = BTreeMap::new();
        for element in &self.network.elements {
            if !matches!(element.kind, Generator | Source | Load | Inverter) {
                let place = |terminal: usize| self.place(element.model.terminals[terminal]);
                for ((i, j), &y) in element.model.y.indexed_iter().filter(|(_, y)| **y != ZERO) {
                    place(i).zip(place(j)).into_iter().for_each(|at| *entries.entry(at).or_insert(ZERO) += y);
                }
            }
        }
        entries.into_iter().map(|((row, column), y)| (row, column, y)).collect()
    }

    fn place(&self, terminal: Terminal) -> Option<usize> {
        self.places[self.network.nodes.number_of(terminal)?]
    }

    /// Solves a power flow for each row of powers, on as many threads as rayon has.
    ///
    /// Both slices hold row after row, with a value for each of the [injections](Self::injections). A row
    /// gives what a separate solve of the case with those powers gives, within the tolerance. So taps
    /// start where the case has them in every row. The results are the same on any number of threads.
    pub fn solve(&self, p_mw: &[f64], q_mvar: &[f64], progress: &dyn Progress) -> Result<Batch, CaseError> {
        let count = self.check(p_mw, q_mvar)?;
        let (width, columns) = (self.nodes.len(), self.injections.len());
        let mut batch = Batch { voltages_pu: Vec::new(), iterations: vec![Ok(0); count] };
        batch.voltages_pu.try_reserve_exact(count.saturating_mul(width)).map_err(|_| {
            refusal(CaseErrorKind::Range, format!("the voltages of {count} rows do not fit in memory"))
        })?;
        batch.voltages_pu.resize(count * width, NO_VOLTAGE);
        progress.start("batch", count);

        let rows = Rows::new(&self.case, &self.network);
        let edit = |row: usize, case: &mut Case| {
            injections::set(case, &p_mw[row * columns..], &q_mvar[row * columns..]);
        };
        let runs = batch.voltages_pu.par_chunks_mut(RUN * width).zip(batch.iterations.par_chunks_mut(RUN));
        runs.enumerate().panic_fuse().for_each(|(run, (voltages, iterations))| {
            let first = run * RUN;
            rows.solve(first..first + iterations.len(), edit, |row, solved| {
                iterations[row - first] = solved.map_err(|failure| failure.to_string()).map(|(_, at)| {
                    for (v, &terminal) in voltages[(row - first) * width..].iter_mut().zip(&self.terminals) {
                        let number = at.network.nodes.number_of(terminal);
                        *v = number.map_or(NO_VOLTAGE, |number| at.solution.voltages[number]);
                    }
                    at.solution.mismatches_kva.len()
                });
                progress.step();
            });
        });
        Ok(batch)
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
        let of_bus = |bus: usize| {
            let places = Node::PHASES.map(|node| self.place(Terminal { bus, node }));
            let percent = |row: &[Complex]| {
                let [_, v1, v2] = sequence::components(places.map(|at| at.map_or(ZERO, |at| row[at])));
                100.0 * magnitude(v2) / magnitude(v1)
            };
            (&self.case.buses[bus].id, voltages_pu.chunks_exact(self.nodes.len()).map(percent).collect())
        };
        (0..self.case.buses.len())
            .filter(|&bus| self.network.nodes.has_three_phases(bus))
            .map(of_bus)
            .collect()
    }
}
