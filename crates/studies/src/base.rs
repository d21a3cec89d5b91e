//! The grid that a study starts from.

use rayon::prelude::*;
use trifase_case::{
    Case, Id,
    grid::{Change, Grid},
};
use trifase_engine::{Engine, Failure, PowerFlow, Variants};
use trifase_network::BusState;
use trifase_quality::{Results, Violation};

use crate::{
    Progress,
    outcome::{Judged, Solved},
};

pub(crate) struct Base<'a> {
    /// With the taps and capacitors where the case has them, from where every row settles anew.
    pub start: Engine,
    /// The same once it is solved.
    pub solved: Engine,
    results: Result<Results, Failure>,
    pub progress: &'a dyn Progress,
}

/// What a study has to say beside its rows.
#[derive(Default)]
pub(crate) struct Remarks {
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
    /// Those of the case as it is, unless the study judges something else.
    pub violations: Vec<Violation>,
}

impl<'a> Base<'a> {
    /// A case with no solution is a base too: it may have one at half the load.
    pub fn new(case: &Case, progress: &'a dyn Progress) -> Result<Self, Failure> {
        let mut start = Engine::new(case)?;
        let mut solved = start.clone();
        let results = solved.solve().map(|flow| flow.results());
        start.start_at(&solved);
        Ok(Self { start, solved, results, progress })
    }

    pub fn grid(&self) -> &Grid {
        self.start.grid()
    }

    pub fn results(&self) -> Result<&Results, Failure> {
        self.results.as_ref().map_err(Failure::clone)
    }

    pub fn flow(&self) -> Result<PowerFlow<'_>, Failure> {
        self.results()?;
        self.solved.flow()
    }

    pub fn judged(&self) -> Result<Judged<'_>, Failure> {
        self.flow().map(Judged::new)
    }

    /// The place of each bus of the results, where the case gives one.
    pub fn places(&self) -> Vec<Option<[f64; 2]>> {
        let (nodes, buses) = (self.solved.network().nodes(), &self.grid().buses);
        let is_listed = |&bus: &usize| !buses[bus].is_inner && nodes.state(bus) != BusState::Reduced;
        (0..buses.len()).filter(is_listed).map(|bus| buses[bus].at).collect()
    }

    pub fn remarks(&self) -> Remarks {
        let network = self.start.network();
        let (assumptions, warnings) = match &self.results {
            Ok(results) => (results.assumptions.clone(), results.warnings.clone()),
            Err(_) => (network.assumptions.sentences(), network.warnings.sentences()),
        };
        Remarks { assumptions, warnings, violations: crate::outcome::violations(&self.judged()) }
    }

    /// The grid with these changes, ready to be solved: from the base's solution, unless it is a feeder.
    pub fn with(&self, changes: impl IntoIterator<Item = Change>) -> Engine {
        let mut engine = self.start.clone();
        engine.apply(changes);
        engine
    }

    /// `work` on every item and its position in parallel, with the answers in the items' order.
    pub fn each<T: Sync, R: Send>(
        &self,
        stage: &str,
        items: &[T],
        work: impl Fn(usize, &T) -> R + Sync,
    ) -> Vec<R> {
        self.progress.start(stage, items.len());
        let step = |(position, item)| {
            let answer = work(position, item);
            self.progress.step();
            answer
        };
        items.par_iter().enumerate().panic_fuse().map(step).collect()
    }

    /// What `read` makes of the grid with the `changes` of each item, in the items' order.
    pub fn variants<T: Sync, C: IntoIterator<Item = Change>, R: Send>(
        &self,
        stage: &str,
        items: &[T],
        changes: impl Fn(&T) -> C + Sync,
        read: impl Fn(usize, &Engine, Solved<'_>) -> R + Sync,
    ) -> Vec<R> {
        /// Those that may be solved side by side are the same on any number of threads.
        const TOGETHER: usize = 16;
        self.progress.start(stage, items.len());
        let solve = |variants: &mut Variants<'_>, first: usize| {
            let read = |row: usize, engine: &Engine, solved: Result<PowerFlow<'_>, Failure>| {
                self.progress.step();
                read(row, engine, solved.map(Judged::new))
            };
            variants.solve(first..items.len().min(first + TOGETHER), |row| changes(&items[row]), read)
        };
        let firsts = (0..items.len()).into_par_iter().step_by(TOGETHER).panic_fuse();
        firsts.map_init(|| self.start.variants(), solve).flatten_iter().collect()
    }

    /// The live three-phase buses among `ids`, or all of them.
    pub fn three_phase_buses(&self, ids: &[Id]) -> Result<Vec<usize>, Failure> {
        let (readings, buses) = (self.flow()?.readings(), &self.grid().buses);
        let is_chosen = |bus: &usize| ids.is_empty() || ids.contains(&buses[*bus].id);
        let found: Vec<usize> = (0..buses.len())
            .filter(|&bus| readings.buses.of(bus).vuf_percent().is_some())
            .filter(is_chosen)
            .collect();
        match ids.iter().find(|&id| found.iter().all(|&bus| buses[bus].id != *id)) {
            Some(id) => Err(Failure::unfit(format!("there is no live three-phase bus {id}"))),
            None => Ok(found),
        }
    }
}
