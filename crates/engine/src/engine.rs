//! Apply, solve, undo.

use std::sync::Arc;

use trifase_case::{
    Case, Method,
    grid::{Change, Extent, Grid},
};
use trifase_network::Network;
use trifase_quality::{Operating, Unsolved};
use trifase_solve::{Lanes, NoSolution, Settings, Solution, Warm};

use crate::{
    Checkpoint, Failure, InverterControl, PowerFlow,
    controls::{self, Controller},
    power_flow::ControlReport,
};

/// Where a solve starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Start {
    /// At the no-load voltages, so that its answer does not depend on earlier solves at all.
    #[default]
    Flat,
    /// At the last solution. A feeder keeps its factors, and starts flat once it has been switched.
    Last,
}

/// A grid that can be changed and solved, again and again. A copy costs little, and goes its own way.
#[derive(Clone)]
pub struct Engine {
    /// How it solves. These are the grid's own settings at first.
    pub settings: Settings,
    /// Where each solve starts.
    pub start: Start,
    now: Checkpoint,
    /// The control of the inverters, and whether it holds the limits on unbalance too.
    inverters: (InverterControl, bool),
    /// The method that is known to apply to the network.
    fits: Option<Method>,
    warm: Option<Warm>,
    /// Of the last solve, unless the grid has changed since.
    solved: Option<Arc<(Solution, ControlReport)>>,
}

impl Engine {
    /// Resolves a case and builds its network. It fails if the case's method does not apply to that.
    pub fn new(case: &Case) -> Result<Self, Failure> {
        let grid = Grid::new(case)?;
        let (settings, now) = (Settings::of(&grid.solving), Checkpoint::new(grid)?);
        trifase_solve::check_fit(&now.grid, &now.network, settings.method)?;
        Ok(Self {
            fits: Some(settings.method),
            settings,
            start: Start::Flat,
            now,
            inverters: Default::default(),
            warm: None,
            solved: None,
        })
    }

    /// The grid, with every change so far.
    pub fn grid(&self) -> &Grid {
        &self.now.grid
    }

    /// Its network when it was last built or solved.
    pub fn network(&self) -> &Network {
        &self.now.network
    }

    /// Lets this control set the inverters in every solve. With `unbalance`, it also holds each bus's limit on
    /// the unbalance factor.
    pub fn control_inverters(&mut self, control: InverterControl, unbalance: bool) -> Result<(), Failure> {
        controls::check(self.grid(), control, unbalance).map_err(Failure::unfit)?;
        self.inverters = (control, unbalance);
        Ok(())
    }

    /// Lets it start at the solution of a copy of itself, if that has one and it pays. Its copies then keep to the
    /// root of that solution.
    pub fn start_at(&mut self, solved: &Self) {
        let warm = solved.solved.as_ref().and_then(|it| Warm::at(solved.network(), &self.settings, &it.0));
        if let Some(warm) = warm.and_then(|it| it.switched(self.network())) {
            (self.start, self.warm) = (Start::Last, Some(warm));
        }
    }

    /// Makes changes. They reach the network when it is next built or solved.
    pub fn apply(&mut self, changes: impl IntoIterator<Item = Change>) {
        self.solved = None;
        self.now.apply(changes.into_iter());
    }

    /// The present state.
    pub fn checkpoint(&self) -> Checkpoint {
        self.now.clone()
    }

    /// Takes back every change since a checkpoint of its own, those of the controls too.
    pub fn undo(&mut self, checkpoint: &Checkpoint) {
        let is_same = Arc::ptr_eq(&self.now.network.topology, &checkpoint.network.topology);
        self.now.go_back(checkpoint);
        self.solved = None;
        let stands_still = self.grid().moving().next().is_none();
        self.keep_warm(match (is_same, stands_still) {
            (false, _) => Extent::Whole,
            (true, false) => Extent::Tap,
            (true, true) => Extent::Power,
        });
    }

    /// Takes back every change since it was copied from another, and starts where that one would.
    pub(crate) fn go_back(&mut self, original: &Self) {
        self.now.go_back(&original.now);
        (self.warm, self.solved) = (original.warm.clone(), None);
    }

    fn keep_warm(&mut self, changed: Extent) {
        match changed {
            Extent::Power | Extent::SetPoint => {}
            Extent::Tap => self.warm.iter_mut().for_each(Warm::refactorise),
            Extent::Whole => (self.warm, self.fits) = (None, None),
        }
    }

    /// Brings the network up to date with the changes, without solving it.
    pub fn build(&mut self) -> Result<&Network, Failure> {
        if let Some(changed) = self.now.refresh()? {
            let kept = self.warm.take_if(|_| changed == Extent::Whole);
            self.keep_warm(changed);
            self.warm = self.warm.take().or_else(|| kept?.switched(&self.now.network));
        }
        if self.fits != Some(self.settings.method) {
            trifase_solve::check_fit(self.grid(), self.network(), self.settings.method)?;
            self.fits = Some(self.settings.method);
        }
        Ok(self.network())
    }

    /// Solves the power flow, and lets the controls act until they rest. Their changes stay, like any other.
    pub fn solve(&mut self) -> Result<PowerFlow<'_>, Failure> {
        self.solved = None;
        self.build()?;
        if self.start == Start::Flat {
            self.warm = None;
        }
        let (control, unbalance) = self.inverters;
        let solved = match &mut controls::controllers(self.grid(), self.network(), control, unbalance)[..] {
            [] => (self.solve_once(self.start)?, ControlReport::default()),
            controllers => self.solve_with(controllers)?,
        };
        let solved = self.solved.insert(Arc::new(solved));
        Ok(power_flow(&self.now, &solved.0, &solved.1))
    }

    /// Whether a copy can be solved side by side with it, as both are now.
    pub(crate) fn shares_lanes_with(&self, copy: &Self) -> bool {
        self.start == Start::Last
            && self.warm.as_ref().is_some_and(|it| it.serves(copy.network()))
            && !controls::are_any(copy.grid(), self.inverters.0)
    }

    /// Solves copies of an engine that shares lanes: side by side, if they still have one matrix.
    pub(crate) fn solve_together(engines: &mut [Self], room: &mut Lanes) -> Vec<Result<(), Failure>> {
        let Some(settings) = engines.first().map(|first| first.settings.clone()) else { return Vec::new() };
        let are_built = engines.iter_mut().all(|engine| engine.build().is_ok());
        let each = engines.iter_mut().map(|it| Some((it.warm.as_mut()?, &*it.now.network)));
        let Some(outcomes) = are_built.then(|| Warm::solve_together(room, each, &settings)).flatten() else {
            return engines.iter_mut().map(|engine| engine.solve().map(drop)).collect();
        };
        let keep = |(engine, outcome): (&mut Self, Result<Solution, NoSolution>)| {
            engine.solved = None;
            let solution = outcome.map_err(|why| engine.unsolved(&why))?;
            engine.solved = Some(Arc::new((solution, ControlReport::default())));
            Ok(())
        };
        engines.iter_mut().zip(outcomes).map(keep).collect()
    }

    /// One solve from a flat start with no controls, as a study of the methods themselves needs it.
    pub fn try_method(&self, settings: &Settings) -> Result<Solution, NoSolution> {
        trifase_solve::solve(self.network(), settings)
    }

    /// The last power flow, unless it had no solution or the grid has changed since.
    pub fn solved(&self) -> Option<PowerFlow<'_>> {
        self.solved.as_deref().map(|(solution, report)| power_flow(&self.now, solution, report))
    }

    /// The same, or else a failure.
    pub fn flow(&self) -> Result<PowerFlow<'_>, Failure> {
        self.solved().ok_or_else(|| Failure::unfit("the case is not solved"))
    }

    fn solve_with(
        &mut self,
        controllers: &mut [Box<dyn Controller>],
    ) -> Result<(Solution, ControlReport), Failure> {
        let mut changes: Vec<_> = controllers.iter_mut().flat_map(|it| it.begin(self.grid())).collect();
        let mut report = ControlReport::default();
        loop {
            self.apply(std::mem::take(&mut changes));
            self.build()?;
            let solution = self.solve_once(Start::Last);
            for controller in &mut *controllers {
                changes = match &solution {
                    Ok(solution) => controller.act(power_flow(&self.now, solution, &report))?,
                    Err(_) => controller.recover(),
                };
                if !changes.is_empty() {
                    break;
                }
            }
            if changes.is_empty() {
                let solution = solution?;
                controllers.iter().for_each(|controller| controller.report(self.grid(), &mut report));
                return Ok((solution, report));
            }
        }
    }

    /// With the taps, the capacitors and the set points as they stand.
    fn solve_once(&mut self, start: Start) -> Result<Solution, Failure> {
        let (grid, network) = (&self.now.grid, &*self.now.network);
        let new_warm =
            || Warm::with_moving(grid.moving().filter_map(|it| network.topology.place(it)).collect());
        let outcome = match start {
            Start::Flat => trifase_solve::solve(network, &self.settings),
            Start::Last => self.warm.get_or_insert_with(new_warm).solve(network, &self.settings),
        };
        outcome.map_err(|why| self.unsolved(&why))
    }

    fn unsolved(&self, why: &NoSolution) -> Failure {
        Failure::NoSolution(Box::new(Unsolved::new(self.grid(), self.network(), why)))
    }
}

fn power_flow<'a>(state: &'a Checkpoint, solution: &'a Solution, report: &'a ControlReport) -> PowerFlow<'a> {
    let operating = Operating { grid: &state.grid, network: &state.network, solution };
    PowerFlow { operating, meters: &state.meters, report }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine").field("name", &self.grid().name).finish_non_exhaustive()
    }
}
