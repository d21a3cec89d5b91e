//! Outages times the steps of the profiles, in parts that can be solved anywhere and in any order.

use std::{
    collections::{BTreeSet, HashSet},
    ops::Range,
};

use rayon::prelude::*;
use serde::Serialize;
use trifase_case::{Case, CaseError, CaseErrorKind, Id, nearest};
use trifase_network::{ElementKind, Network};
use trifase_quality::Results;

use super::{Model, refusal, rows::Rows};
use crate::{
    Failure, Outcome, Progress,
    base::{Base, RUN},
    outages,
};

/// The intact grid and each outage, at each step of the profiles.
///
/// The work is cut into parts, each of which is one state of the grid over at most 64 steps. A part
/// depends on no other, so its rows are the same whichever parts are solved with it.
#[derive(Clone, Debug)]
pub struct Scenarios {
    model: Model,
    /// Places in the list of all outages. The first is `None`: the intact grid.
    outages: Vec<Option<usize>>,
    steps: usize,
}

/// One state of the grid at one step.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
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
    /// The load that is left without supply at this step.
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
        let all = outages::list(&self.network);
        let ids: Vec<&str> = all.iter().map(|(element, _)| element.subject(&self.case).id).collect();
        let known: HashSet<&str> = ids.iter().copied().collect();
        if let Some(id) = outages.into_iter().flatten().find(|&id| !known.contains(&**id)) {
            let hint = nearest(id, ids).map_or(String::new(), |guess| format!("; did you mean {guess}?"));
            let message = format!("there is no line, branch, transformer or generator {id} in service{hint}");
            return Err(refusal(CaseErrorKind::Reference, message));
        }
        let chosen: HashSet<&str> = outages.map_or(known, |ids| ids.iter().map(|id| &**id).collect());
        let places = (0..all.len()).filter(|&place| chosen.contains(ids[place]));
        let outages = [None].into_iter().chain(places.map(Some)).collect();
        let steps = self.profiles.values().next().map_or(1, Vec::len);
        Ok(Scenarios { model: self, outages, steps })
    }

    /// Profiles that are named and not given, or given and not named, would make every step the same.
    fn check_profiles(&self) -> Result<(), CaseError> {
        let Case { loads, generators, inverters, .. } = &self.case;
        let names = loads.iter().map(|it| &it.profile).chain(generators.iter().map(|it| &it.profile));
        let named = names.chain(inverters.iter().map(|it| &it.profile)).flatten().next();
        let message = match (named, self.profiles.is_empty()) {
            (Some(name), true) => format!("elements follow the profile {name}, and the case has no profiles"),
            (None, false) => "the case has profiles, and no element names one as its `profile`".into(),
            _ => return Ok(()),
        };
        Err(refusal(CaseErrorKind::Missing, message))
    }

    /// Gives the elements that follow a profile their powers at a step, counted from 0.
    fn follow(&self, step: usize, case: &mut Case) {
        let factor = |name: &Option<Id>| Some(self.profiles.get(name.as_ref()?)?[step]);
        for (load, given) in case.loads.iter_mut().zip(&self.case.loads) {
            let Some(factor) = factor(&given.profile) else { continue };
            load.clone_from(given);
            load.scale(factor);
        }
        for (inverter, given) in case.inverters.iter_mut().zip(&self.case.inverters) {
            let Some(factor) = factor(&given.profile) else { continue };
            inverter.clone_from(given);
            inverter.scale(factor);
        }
        // An outage may have changed a machine's control.
        for (machine, given) in case.generators.iter_mut().zip(&self.case.generators) {
            let Some(factor) = factor(&given.profile) else { continue };
            (machine.p_mw, machine.q_mvar) = (given.p_mw, given.q_mvar);
            machine.scale(factor);
        }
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
        let base = Base::of(&self.model.case, self.model.network.clone(), &());
        let all = outages::list(&self.model.network);
        let solve = |state: usize| {
            let (mut blank, mut events) = (ScenarioRow::default(), Vec::new());
            let left = match self.outages[state].map(|place| all[place]) {
                None => Ok((self.model.case.clone(), self.model.network.clone())),
                Some((element, circuit)) => {
                    let mut row = outages::OutageRow::new(base.case, element, circuit);
                    let left = outages::without(&base, element, circuit, &mut row, &mut events);
                    (blank.element, blank.id) = (Some(row.element), Some(row.id));
                    (blank.circuit, blank.islanding) = (row.circuit, row.islanding);
                    left
                }
            };
            State { model: &self.model, blank, events, progress }.solve(&left.map(with_ratings), steps(state))
        };
        states.into_par_iter().panic_fuse().flat_map_iter(solve).collect()
    }
}

/// The intact grid, or the grid after one outage.
struct State<'a> {
    model: &'a Model,
    /// What all its rows share.
    blank: ScenarioRow,
    events: Vec<String>,
    progress: &'a dyn Progress,
}

impl State<'_> {
    fn solve(&self, left: &Result<(Case, Network), Failure>, steps: Range<usize>) -> Vec<ScenarioRow> {
        let (case, network) = match left {
            Ok(left) => left,
            Err(failure) => return steps.map(|step| self.row(step, Err(failure))).collect(),
        };
        let lost: Vec<usize> =
            fed_loads(&self.model.network).difference(&fed_loads(network)).copied().collect();
        let rows = Rows::new(case, network);
        let run = |first: usize| {
            let mut run = Vec::with_capacity(RUN);
            let edit = |step, case: &mut Case| self.model.follow(step, case);
            rows.solve(first..steps.end.min(first + RUN), edit, |step, solved| {
                let results = solved.map(|(case, operating)| Results::new(case, operating));
                let lost_load_mw = Some(self.load_mw(&lost, step));
                run.push(ScenarioRow { lost_load_mw, ..self.row(step, results.as_ref()) });
            });
            run
        };
        steps.clone().into_par_iter().step_by(RUN).panic_fuse().flat_map_iter(run).collect()
    }

    fn load_mw(&self, loads: &[usize], step: usize) -> f64 {
        let power = |load: &trifase_case::Load| {
            let profile = load.profile.as_ref().and_then(|name| self.model.profiles.get(name));
            load.p_mw.total() * profile.map_or(1.0, |factors| factors[step])
        };
        loads.iter().fold(0.0, |sum, &index| sum + power(&self.model.case.loads[index]))
    }

    fn row(&self, step: usize, solved: Result<&Results, &Failure>) -> ScenarioRow {
        let (time, outcome) = (self.model.case.series.time(step), Outcome::of(solved));
        let mut row = ScenarioRow { step: step + 1, time, outcome, ..self.blank.clone() };
        let reasons: Vec<&str> = self.events.iter().chain(&row.outcome.reason).map(String::as_str).collect();
        row.outcome.reason = (!reasons.is_empty()).then(|| reasons.join("; "));
        if let Ok(results) = solved {
            let voltages = || results.buses.iter().filter_map(|bus| Some((bus.extremes_pu()?, &bus.id)));
            let loadings = results.branches.iter().filter_map(|it| Some((it.loading_percent?, &it.id)));
            (row.v_min_pu, row.v_min_bus) = extreme(voltages().map(|((low, _), id)| (low, id)), -1.0);
            (row.v_max_pu, row.v_max_bus) = extreme(voltages().map(|((_, high), id)| (high, id)), 1.0);
            (row.worst_loading_percent, row.worst_branch) = extreme(loadings, 1.0);
        }
        self.progress.step();
        row
    }
}

/// A rating that is estimated from a machine's output holds for all steps, as it does in a series.
fn with_ratings((mut case, network): (Case, Network)) -> (Case, Network) {
    for element in network.elements.iter().filter(|element| element.kind == ElementKind::Generator) {
        case.generators[element.index].mva = element.model.machine.as_ref().map(|machine| machine.mva);
    }
    (case, network)
}

/// By their places in the case, in order, so that their sum has one round-off.
fn fed_loads(network: &Network) -> BTreeSet<usize> {
    let loads = network.elements.iter().filter(|element| element.kind == ElementKind::Load);
    loads.map(|element| element.index).collect()
}

/// The first of the highest values, or with `sign` −1 of the lowest.
fn extreme<'a>(values: impl Iterator<Item = (f64, &'a Id)>, sign: f64) -> (Option<f64>, Option<Id>) {
    let found = values.reduce(|best, next| if sign * next.0 > sign * best.0 { next } else { best });
    found.map(|(value, id)| (value, id.clone())).unzip()
}
