//! The series once more for each outage, of which only a summary is kept.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use trifase_case::{Id, grid::Outage};
use trifase_engine::Engine;
use trifase_quality::{Noun, Violation, read_noun};

use super::{
    MachineUnbalance, SERIES_RUN, SeriesSummary, Watched, WeeklyUnbalance, prepared::Prepared, tally::Tally,
};
use crate::{OutageRow, Outcome, Progress, outages};

/// A whole series with one outage.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutageSummary {
    /// `line`, `branch`, `transformer`, `generator` or `group`.
    #[serde(deserialize_with = "read_noun")]
    pub element: Noun,
    /// Its id.
    pub id: Id,
    /// The one circuit that is open, from 1.
    pub circuit: Option<usize>,
    /// Whether there are no violations.
    pub complies: bool,
    /// Whether the grid falls apart. The rest is still solved.
    pub islanding: bool,
    /// What is cut off, and which machine becomes a slack.
    pub reason: Option<String>,
    /// How many steps have no solution.
    pub unsolved_steps: usize,
    /// The most load that it cuts off at any step.
    pub lost_load_mw: f64,
    /// The energy that is not supplied.
    pub lost_load_mwh: f64,
    /// Each three-phase bus, the worst first.
    pub buses: Vec<WeeklyUnbalance>,
    /// Each machine, the nearest to its limits first.
    pub generators: Vec<MachineUnbalance>,
    /// The broken limits.
    pub violations: Vec<Violation>,
    /// The elements that are watched.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub watched: Vec<Watched>,
    /// At how many steps the control of the inverters found no set point within the limits.
    pub infeasible_steps: usize,
    /// What else should be known of its steps.
    pub warnings: Vec<String>,
}

impl OutageSummary {
    /// What is out, as in `line L7-8, circuit 2`.
    #[doc(hidden)]
    pub fn name(&self) -> String {
        outages::name(self.element, &self.id, self.circuit)
    }

    /// The same with its lists empty.
    #[doc(hidden)]
    pub fn head(&self) -> Self {
        let (id, reason) = (self.id.clone(), self.reason.clone());
        Self {
            id,
            reason,
            buses: Vec::new(),
            generators: Vec::new(),
            violations: Vec::new(),
            watched: Vec::new(),
            warnings: Vec::new(),
            ..*self
        }
    }
}

/// Keeps the outages that are finished, so that a run that is broken off can go on. `()` keeps none.
pub trait Journal: Sync {
    /// The summary of the outage at this position, if it has been kept.
    fn recall(&self, _position: usize) -> Option<OutageSummary> {
        None
    }

    /// Keeps one.
    fn keep(&self, _position: usize, _summary: &OutageSummary) {}
}

impl Journal for () {}

/// What all outages take from the grid with none.
pub(super) struct Intact {
    /// With all in service that is so at any step.
    fullest: Engine,
    /// The load that is dead at each step. It is empty if none ever is.
    lost_mw: Vec<f64>,
}

impl Prepared<'_> {
    pub(super) fn before_outages(&self) -> Intact {
        let mut lost_mw = Vec::new();
        if !self.engine.network().topology.islands.lost.is_empty() || self.profiles.switch_any() {
            let mut solver = self.solver(self.engine.clone(), &self.profiles);
            let run = |first: usize| solver(first..self.count.min(first + SERIES_RUN), &());
            let steps = (0..self.count).step_by(SERIES_RUN).flat_map(run);
            lost_mw.extend(steps.map(|step| step.lost_load_mw.unwrap_or(0.0)));
        }
        Intact { fullest: self.profiles.started(&self.profiles.fullest(&self.engine)), lost_mw }
    }

    /// One thread takes all its steps, in order.
    pub(super) fn outage(&self, intact: &Intact, outage: &Outage, progress: &dyn Progress) -> OutageSummary {
        let mut fullest = intact.fullest.clone();
        let before = Arc::clone(&fullest.network().topology);
        fullest.apply(outage.changes());
        let is_blackout = fullest.build().is_err_and(|failure| failure.is_blackout());
        let OutageRow { element, id, circuit, islanding, outcome, .. } =
            OutageRow::new(outage, &before, &fullest, Outcome::default(), is_blackout);

        // Every step sets the switches that the profiles have, so this grid serves them all.
        let (grid, profiles) = (fullest.grid().clone(), self.profiles.during(outage));
        let mut tally = Tally::new(&grid, self.blank(), &self.watched);
        let mut solver = self.solver(fullest, &profiles);
        for first in (0..self.count).step_by(SERIES_RUN) {
            for mut step in solver(first..self.count.min(first + SERIES_RUN), progress) {
                let anyway = intact.lost_mw.get(step.step - 1).unwrap_or(&0.0);
                step.lost_load_mw = step.lost_load_mw.map(|mw| (mw - anyway).max(0.0));
                tally.add(&step);
            }
        }
        let SeriesSummary {
            complies,
            unsolved_steps,
            lost_load_mw,
            lost_load_mwh,
            buses,
            generators,
            violations,
            watched,
            infeasible_steps,
            warnings,
            ..
        } = tally.finish(&self.case.series);
        let reason = outcome.reason;
        OutageSummary {
            element,
            id,
            circuit,
            complies,
            islanding: islanding || lost_load_mw > 0.0,
            reason,
            unsolved_steps,
            lost_load_mw,
            lost_load_mwh,
            buses,
            generators,
            violations,
            watched,
            infeasible_steps,
            warnings,
        }
    }
}
