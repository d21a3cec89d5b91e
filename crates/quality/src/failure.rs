//! A power flow that found no solution.

use std::fmt;

use serde::Serialize;
use trifase_case::{FORMAT_VERSION, Id, Method, grid::Grid};
use trifase_network::Network;
use trifase_solve::NoSolution;

use crate::{Timing, Violation};

/// A bus at which the current law was far from holding.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WorstBus {
    /// Its id.
    pub id: Id,
    /// The largest mismatch among its nodes, at the iterate that came closest.
    pub mismatch_kva: f64,
}

/// Why there are no results, and where to look.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unsolved {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// Always `false`.
    pub converged: bool,
    /// Always `false` too.
    pub complies: bool,
    /// The method that was tried.
    pub method: Method,
    /// How many iterations it took.
    pub iterations: usize,
    /// The largest mismatch at the iterate that came closest.
    pub mismatch_kva: Option<f64>,
    /// How long it took.
    pub timing_ms: Timing,
    /// Why it stopped.
    pub reason: String,
    /// The largest share of the load that has a solution, with the generation in step, if that was sought
    /// and any has.
    pub solvable_load_percent: Option<f64>,
    /// The buses with the largest mismatches, the worst first.
    pub worst_buses: Vec<WorstBus>,
    /// The one violation, `no-solution`.
    pub violations: Vec<Violation>,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
}

impl Unsolved {
    /// For a network that was built from `grid`.
    #[doc(hidden)]
    pub fn new(grid: &Grid, network: &Network, failure: &NoSolution) -> Self {
        let mut by_bus = vec![0.0_f64; grid.buses.len()];
        for (number, &kva) in failure.closest_kva.iter().enumerate() {
            if let Some(owner) = network.nodes().owner(number) {
                by_bus[owner.bus] = by_bus[owner.bus].max(if kva.is_finite() { kva } else { f64::MAX });
            }
        }
        let mut order: Vec<usize> = (0..by_bus.len()).filter(|&bus| by_bus[bus] > 0.0).collect();
        order.sort_by(|&a, &b| by_bus[b].total_cmp(&by_bus[a]));
        let largest = order.first().map(|&bus| by_bus[bus]);
        order.retain(|&bus| !grid.buses[bus].is_inner);
        let first = order.first().map(|&bus| by_bus[bus]);
        let notable = order.into_iter().take(5).filter(|&bus| Some(by_bus[bus] * 1e3) > first);
        Self {
            trifase: FORMAT_VERSION,
            name: grid.name.as_deref().map(String::from),
            converged: false,
            complies: false,
            method: failure.method,
            iterations: failure.mismatches_kva.len(),
            mismatch_kva: largest,
            timing_ms: Timing::default(),
            reason: failure.to_string(),
            solvable_load_percent: None,
            worst_buses: notable
                .map(|bus| WorstBus { id: grid.buses[bus].id.clone(), mismatch_kva: by_bus[bus] })
                .collect(),
            violations: vec![Violation::no_solution()],
            assumptions: network.assumptions.sentences(),
            warnings: network.warnings.sentences(),
        }
    }
}

impl fmt::Display for Unsolved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let buses: Vec<&str> = self.worst_buses.iter().map(|bus| &*bus.id).collect();
        write!(f, "no solution found: {}; the worst buses are {}", self.reason, buses.join(", "))?;
        self.solvable_load_percent
            .map_or(Ok(()), |percent| write!(f, "; it solves with up to {percent} % of the load"))
    }
}

impl std::error::Error for Unsolved {}
