//! Outages times the steps of the profiles, in parts that can be solved anywhere and in any order.

use std::ops::Range;

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;
use trifase_case::{CaseError, CaseErrorKind, Id, grid::Outage};
use trifase_engine::{Engine, Failure, PowerFlow};

use super::model::{Model, refusal};
use crate::{
    OutageRow, Outcome, Progress, outages,
    outcome::{Judged, Solved},
    profiles::{Profiles, RUN},
};

/// The intact grid and each outage, at each step of the profiles.
///
/// The work is cut into parts, each of which is one state of the grid over at most 64 steps. A part
/// depends on no other, so its rows are the same whichever parts are solved with it.
#[derive(Clone, Debug)]
pub struct Scenarios {
    model: Model,
    /// The intact grid, from which every state starts.
    start: Engine,
    /// The first is `None`: the intact grid.
    outages: Vec<Option<Outage>>,
    steps: usize,
}

/// One state of the grid at one step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ScenarioRow {
    /// What is out: `line`, `branch`, `transformer` or `generator`. `None` in the intact grid.
    pub element: Option<&'static str>,
    /// Its id.
    pub id: Option<Id>,
    /// The one circuit that is open, from 1.
    pub circuit: Option<usize>,
    /// The step, from 1.
    pub step: usize,
    /// Its time, if the series has a start.
    pub time: Option<String>,
    /// Whether the grid falls apart. The rest is still solved, and `reason` says what is cut off.
    pub islanding: bool,
    /// The load that the outage cuts off at this step.
    pub lost_load_mw: Option<f64>,
    /// The power flow.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// The lowest of the voltages that a voltage band applies to.
    pub v_min_pu: Option<f64>,
    /// Its bus.
    pub v_min_bus: Option<Id>,
    /// The highest.
    pub v_max_pu: Option<f64>,
    /// Its bus.
    pub v_max_bus: Option<Id>,
    /// The highest loading of a line or a transformer that has a rating.
    pub worst_loading_percent: Option<f64>,
    /// That line or transformer.
    pub worst_branch: Option<Id>,
}

impl Model {
    /// The scenarios in which the elements with these ids are out in turn: each whole, and then circuit
    /// by circuit. `None` takes those of the outage study. A case with no profiles has one step.
    pub fn scenarios(self, outages: Option<&[Id]>) -> Result<Scenarios, CaseError> {
        self.check_profiles()?;
        let profiles = Profiles::new(self.engine.grid(), &self.profiles);
        let chosen = outages::chosen(&profiles.fullest(&self.engine), outages)?;
        let start = profiles.started(&self.engine);
        let outages = [None].into_iter().chain(chosen.into_iter().map(Some)).collect();
        let steps = self.profiles.first().map_or(1, Vec::len);
        Ok(Scenarios { model: self, start, outages, steps })
    }

    /// Profiles that are named and not given, or given and not named, would make every step the same.
    fn check_profiles(&self) -> Result<(), CaseError> {
        let message = match (&self.named_profile, self.profiles.is_empty()) {
            (Some(name), true) => format!("elements follow the profile {name}, and the case has no profiles"),
            (None, false) if self.engine.grid().states.is_empty() => {
                "the case has profiles, and no element names one as its `profile`".into()
            }
            _ => return Ok(()),
        };
        Err(refusal(CaseErrorKind::Missing, message))
    }
}

impl Scenarios {
    /// The grid that they start from.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// How many rows there are in all.
    pub fn rows(&self) -> usize {
        self.outages.len() * self.steps
    }

    /// How many parts there are.
    pub fn parts(&self) -> usize {
        self.outages.len() * self.steps.div_ceil(RUN)
    }

    /// Solves those of these parts that exist, on as many threads as rayon has. The rows of all parts in
    /// order are the steps of the intact grid, and then those of each outage.
    pub fn solve(&self, parts: Range<usize>, progress: &dyn Progress) -> Vec<ScenarioRow> {
        let runs = self.steps.div_ceil(RUN);
        let parts = parts.start..parts.end.min(self.parts());
        // The steps of a state of the grid that lie within `parts`.
        let steps = |state: usize| {
            let step = |part: usize| (part.saturating_sub(state * runs) * RUN).min(self.steps);
            step(parts.start)..step(parts.end)
        };
        let states = if parts.is_empty() { 0..0 } else { parts.start / runs..parts.end.div_ceil(runs) };
        progress.start("scenarios", states.clone().map(|state| steps(state).len()).sum());
        let profiles = &Profiles::new(self.model.engine.grid(), &self.model.profiles);
        let solve = |state: usize| {
            let (outage, steps, mut start) = (self.outages[state].as_ref(), steps(state), self.start.clone());
            start.apply(outage.into_iter().flat_map(Outage::changes));
            let profiles = &outage.map_or_else(|| profiles.clone(), |outage| profiles.during(outage));
            // Its runs share that network. If it cannot be built, each row says why.
            _ = start.build();
            let run = |first: usize| {
                let read = |step: usize, engine: &Engine, solved: Result<PowerFlow<'_>, Failure>| {
                    progress.step();
                    self.row(outage, step, engine, &solved.map(Judged::new))
                };
                start.clone().separate_rows().solve(
                    first..steps.end.min(first + RUN),
                    |step| profiles.at(step),
                    read,
                )
            };
            steps.clone().into_par_iter().step_by(RUN).panic_fuse().flat_map_iter(run).collect::<Vec<_>>()
        };
        states.into_par_iter().panic_fuse().flat_map_iter(solve).collect()
    }

    fn row(&self, outage: Option<&Outage>, step: usize, engine: &Engine, solved: &Solved<'_>) -> ScenarioRow {
        let (outcome, is_blackout) = (Outcome::of(solved), solved.as_ref().is_err_and(Failure::is_blackout));
        let mut row =
            ScenarioRow { step: step + 1, time: self.model.clock.time(step), outcome, ..Default::default() };
        if let Ok(judged @ Judged { flow, readings, .. }) = solved {
            (row.v_min_pu, row.v_min_bus) = judged.at_bus(readings.v_min_pu());
            (row.v_max_pu, row.v_max_bus) = judged.at_bus(readings.v_max_pu());
            let named = |(percent, branch)| (percent, flow.grid().subject(branch).id.into());
            (row.worst_loading_percent, row.worst_branch) =
                readings.worst_loading_percent().map(named).unzip();
        }
        row.lost_load_mw = Some(0.0);
        let Some(outage) = outage else { return row };
        let own =
            OutageRow::new(outage, &self.model.engine.network().topology, engine, row.outcome, is_blackout);
        let (element, id) = (Some(own.element), Some(own.id));
        ScenarioRow {
            element,
            id,
            circuit: own.circuit,
            islanding: own.islanding,
            lost_load_mw: Some(own.lost_load_mw),
            outcome: own.outcome,
            ..row
        }
    }
}
