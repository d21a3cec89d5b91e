//! What a row keeps of one power flow.

use std::{
    cmp::Ordering,
    sync::{Mutex, PoisonError},
};

use schemars::JsonSchema;
use serde::Serialize;
use trifase_case::{Id, Node, grid::Grid};
use trifase_engine::{Engine, Failure, PowerFlow};
use trifase_quality::{Breach, Breaches, Quantity, Readings, Violation, judge};

/// A power flow with its readings, and the limits that those break.
pub(crate) struct Judged<'a> {
    pub flow: PowerFlow<'a>,
    pub readings: Readings,
    pub breaches: Vec<Breach>,
}

pub(crate) type Solved<'a> = Result<Judged<'a>, Failure>;

impl<'a> Judged<'a> {
    pub fn new(flow: PowerFlow<'a>) -> Self {
        let readings = flow.readings();
        Self { flow, breaches: judge(flow.grid(), &readings), readings }
    }

    pub fn solve(engine: &'a mut Engine) -> Solved<'a> {
        engine.solve().map(Self::new)
    }

    /// A value with the id of its bus.
    pub fn at_bus(&self, reading: Option<(f64, usize)>) -> (Option<f64>, Option<Id>) {
        reading.map(|(value, bus)| (value, self.flow.grid().buses[bus].id.clone())).unzip()
    }
}

/// Those of one power flow.
pub(crate) fn violations(solved: &Solved<'_>) -> Vec<Violation> {
    match solved {
        Ok(judged) => trifase_quality::violations(judged.flow.grid(), &judged.breaches),
        Err(_) => vec![Violation::no_solution()],
    }
}

/// The breaches of the rows of a study, to which any thread adds.
#[derive(Default)]
pub(crate) struct RowBreaches(Mutex<Breaches>);

impl RowBreaches {
    pub fn add(&self, row: usize, solved: &Solved<'_>) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match solved {
            Ok(judged) => all.add(judged.flow.grid(), row, judged.breaches.iter().copied()),
            Err(_) => all.add_failure(Quantity::NoSolution, row),
        }
    }

    /// Adds a row in which nothing feeds the grid, and all is lost.
    pub fn add_blackout(&self, row: usize, grid: &Grid) {
        let lost = grid.powered().filter_map(|it| Breach::of_lost(it.element, it.p_mw));
        self.0.lock().unwrap_or_else(PoisonError::into_inner).add(grid, row, lost);
    }

    pub fn violations(self, when: impl Fn(usize) -> String) -> Vec<Violation> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).violations(|_, row| when(row))
    }
}

/// One power flow in a few figures. Without a solution, only `reason` is given.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether it was solved.
    pub converged: bool,
    /// Whether it was, and breaks no limit.
    pub complies: bool,
    /// Why it was not solved, or what else happened.
    pub reason: Option<String>,
    /// The largest unbalance factor.
    pub worst_vuf_percent: Option<f64>,
    /// Its bus.
    pub worst_bus: Option<Id>,
    /// The largest negative-sequence current of a machine, of its rated current.
    pub worst_i2_percent: Option<f64>,
    /// That machine.
    pub worst_generator: Option<Id>,
    /// The losses of lines and transformers.
    pub losses_mw: Option<f64>,
    /// How many limits are broken.
    pub violations: Option<usize>,
    /// How many iterations it took.
    pub iterations: Option<usize>,
}

impl Outcome {
    pub(crate) fn of(solved: &Solved<'_>) -> Self {
        let judged @ Judged { flow, readings, breaches } = match solved {
            Ok(judged) => judged,
            Err(failure) => return Self { reason: Some(failure.to_string()), ..Self::default() },
        };
        let ((worst_vuf_percent, worst_bus), i2) =
            (judged.at_bus(readings.worst_vuf_percent()), readings.worst_i2_percent());
        Self {
            converged: true,
            complies: breaches.is_empty(),
            reason: None,
            worst_vuf_percent,
            worst_bus,
            worst_i2_percent: i2.map(|(percent, _)| percent),
            worst_generator: i2.map(|(_, machine)| flow.grid().generators[machine].id.clone()),
            losses_mw: Some(readings.losses_mw),
            violations: Some(breaches.len()),
            iterations: Some(flow.operating.solution.mismatches_kva.len()),
        }
    }

    /// The lower unbalance first, and last those with no solution.
    pub(crate) fn better(&self, other: &Self) -> Ordering {
        let key = |outcome: &Self| outcome.worst_vuf_percent.unwrap_or(f64::INFINITY);
        key(self).total_cmp(&key(other))
    }
}

/// One figure of one element.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The element.
    pub id: Id,
    /// The figure.
    pub percent: f64,
}

/// The unbalance of every element in one power flow.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Detail {
    /// The voltage unbalance factor of each three-phase bus.
    pub bus_vuf: Vec<Reading>,
    /// The negative-sequence current of each machine, of its rated current.
    pub generator_i2: Vec<Reading>,
    /// The current unbalance factor of each three-phase load.
    pub load_iuf: Vec<Reading>,
}

impl Detail {
    pub(crate) fn of(solved: &Solved<'_>) -> Self {
        let Ok(results) = solved.as_ref().map(|judged| judged.flow.results()) else { return Self::default() };
        let reading = |id: &Id, percent: Option<f64>| Some(Reading { id: id.clone(), percent: percent? });
        Self {
            bus_vuf: results.buses.iter().filter_map(|bus| reading(&bus.id, bus.vuf_percent)).collect(),
            generator_i2: results
                .generators
                .iter()
                .filter_map(|machine| reading(&machine.id, Some(machine.i2_percent)))
                .collect(),
            load_iuf: results
                .loads
                .iter()
                .filter(|load| Node::PHASES.iter().all(|phase| load.flow.nodes.contains_key(phase)))
                .filter_map(|load| reading(&load.id, load.flow.iuf_percent))
                .collect(),
        }
    }
}
