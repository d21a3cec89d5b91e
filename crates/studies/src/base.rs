//! The case that a study starts from, and the solving of its edits.

use std::fmt;

use rayon::prelude::*;
use trifase_case::{Case, CaseError, CaseErrorKind, Id, Subject};
use trifase_network::Network;
use trifase_quality::{Operating, Results, Unsolved};
use trifase_solve::{NoSolution, Settings, Solution};

use crate::Settled;

/// One thread takes this many steps or rows, each from the one before. Where such a run starts depends on no
/// other run, so the results are the same on any number of threads.
pub(crate) const RUN: usize = 64;

/// Why a case gave no results.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The case or the study's settings are at fault.
    Input(Vec<CaseError>),
    /// No solution was found.
    NoSolution(Box<Unsolved>),
}

impl Failure {
    /// A study that does not fit its case.
    pub(crate) fn unfit(message: impl Into<String>) -> Self {
        Self::Input(vec![Subject::CASE.error(CaseErrorKind::Conflict, "", message)])
    }

    pub(crate) fn unsolved(case: &Case, network: &Network, why: &NoSolution) -> Self {
        Self::NoSolution(Box::new(Unsolved::new(case, network, why)))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(errors) => errors.iter().take(1).try_for_each(|error| error.fmt(f)),
            Self::NoSolution(unsolved) => unsolved.fmt(f),
        }
    }
}

impl std::error::Error for Failure {}

/// Told how far a study has come. It is called from several threads. `()` ignores it.
pub trait Progress: Sync {
    /// A stage of so many steps begins.
    fn start(&self, _stage: &str, _steps: usize) {}
    /// One step is done. If this unwinds, the steps that have not begun are dropped.
    fn step(&self) {}
}

impl Progress for () {}

pub(crate) struct Base<'a> {
    pub case: &'a Case,
    pub network: Network,
    solved: Result<(Solution, Results), Failure>,
    progress: &'a dyn Progress,
}

/// The network of a case, if its method applies to it.
pub(crate) fn network(case: &Case) -> Result<Network, Failure> {
    let network = Network::build(case).map_err(Failure::Input)?;
    check_fit(case, &network, &Settings::of(&case.options))?;
    Ok(network)
}

pub(crate) fn check_fit(case: &Case, network: &Network, settings: &Settings) -> Result<(), Failure> {
    trifase_solve::check_fit(case, network, settings.method).map_err(|error| Failure::Input(vec![error]))
}

/// One power flow, with the taps and capacitors as they stand.
pub(crate) fn solution(case: &Case, network: &Network, settings: &Settings) -> Result<Solution, Failure> {
    check_fit(case, network, settings)?;
    trifase_solve::solve(network, settings).map_err(|why| Failure::unsolved(case, network, &why))
}

pub(crate) fn solve(
    case: &Case,
    network: &Network,
    settings: &Settings,
) -> Result<(Solution, Results), Failure> {
    let solution = solution(case, network, settings)?;
    let results = Results::new(case, Operating { network, solution: &solution });
    Ok((solution, results))
}

impl<'a> Base<'a> {
    /// A case with no solution is a base too: it may have one at half the load.
    pub fn new(case: &'a Case, progress: &'a dyn Progress) -> Result<Self, Failure> {
        Ok(Self::of(case, network(case)?, progress))
    }

    /// The same, for a network that was built from `case`.
    pub fn of(case: &'a Case, network: Network, progress: &'a dyn Progress) -> Self {
        match Settled::new(case, network.clone()) {
            Ok(settled) => {
                let results = settled.results();
                Self { case, solved: Ok((settled.solution, results)), network: settled.network, progress }
            }
            Err(failure) => Self { case, solved: Err(failure), network, progress },
        }
    }

    pub fn results(&self) -> Result<&Results, Failure> {
        self.solved.as_ref().map(|(_, results)| results).map_err(Failure::clone)
    }

    pub fn operating(&self) -> Result<Operating<'_>, Failure> {
        self.solved
            .as_ref()
            .map(|(solution, _)| Operating { network: &self.network, solution })
            .map_err(Failure::clone)
    }

    /// The assumptions and the warnings.
    pub fn notes(&self) -> (Vec<String>, Vec<String>) {
        match &self.solved {
            Ok((_, results)) => (results.assumptions.clone(), results.warnings.clone()),
            Err(_) => (self.network.assumptions.sentences(), self.network.warnings.sentences()),
        }
    }

    pub fn edited(&self, edit: impl FnOnce(&mut Case)) -> Case {
        let mut case = self.case.clone();
        edit(&mut case);
        case
    }

    pub fn build(&self, edited: &Case) -> Result<Network, Failure> {
        self.network.rebuild(self.case, edited).map_err(Failure::Input)
    }

    /// Solves an edit of the case from a flat start, as a separate run would.
    pub fn solve(&self, edited: &Case) -> Result<Results, Failure> {
        Ok(Settled::new(edited, self.build(edited)?)?.results())
    }

    /// `work` on every item in parallel, with the answers in the items' order.
    pub fn each<T: Sync, R: Send>(&self, stage: &str, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        self.progress.start(stage, items.len());
        let step = |item| {
            let answer = work(item);
            self.progress.step();
            answer
        };
        items.par_iter().panic_fuse().map(step).collect()
    }

    /// The live three-phase buses among `ids`, or all of them, by their position in the case.
    pub fn three_phase_buses(&self, ids: &[Id]) -> Result<Vec<usize>, Failure> {
        let results = self.results()?;
        let suits: std::collections::HashSet<&Id> =
            results.buses.iter().filter(|bus| bus.vuf_percent.is_some()).map(|bus| &bus.id).collect();
        if let Some(id) = ids.iter().find(|id| !suits.contains(id)) {
            return Err(Failure::unfit(format!("there is no live three-phase bus {id}")));
        }
        let chosen = |id: &Id| suits.contains(id) && (ids.is_empty() || ids.contains(id));
        Ok((0..self.case.buses.len()).filter(|&bus| chosen(&self.case.buses[bus].id)).collect())
    }
}
