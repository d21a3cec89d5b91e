//! What a row keeps of one power flow.

use std::cmp::Ordering;

use serde::Serialize;
use trifase_case::Id;
use trifase_quality::Results;

use crate::Failure;

/// One power flow in a few figures. Without a solution, only `reason` is given.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether it was solved.
    pub converged: bool,
    /// Why not, or what else happened.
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
    pub(crate) fn of(solved: Result<&Results, &Failure>) -> Self {
        let results = match solved {
            Ok(results) => results,
            Err(failure) => return Self { reason: Some(failure.to_string()), ..Self::default() },
        };
        let (bus, machine) = (results.worst_bus(), results.worst_generator());
        Self {
            converged: true,
            reason: None,
            worst_vuf_percent: bus.and_then(|bus| bus.vuf_percent),
            worst_bus: bus.map(|bus| bus.id.clone()),
            worst_i2_percent: machine.map(|machine| machine.i2_percent),
            worst_generator: machine.map(|machine| machine.id.clone()),
            losses_mw: Some(results.losses_mw),
            violations: Some(results.violations.len()),
            iterations: Some(results.iterations),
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
    pub(crate) fn of(results: &Results) -> Self {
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
                .filter_map(|load| reading(&load.id, load.flow.iuf_percent))
                .collect(),
        }
    }
}
