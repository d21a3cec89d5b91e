//! Going on from the last solution in symmetrical components: alone, or with several states side by side.

use std::{borrow::Cow, sync::Arc};

use trifase_network::Network;

use crate::{
    NoSolution, Settings, Solution,
    convergence::Convergence,
    pfpd::sequences::{Failed, Sequences},
    roots, run,
    start::{Guess, Numbering},
};

/// So many states of one network are solved side by side.
pub const LANES: usize = 4;
/// A solution from a flat start whose voltages are this far above the last ones is another root.
const ANOTHER_ROOT_PU: f64 = 0.5;

/// What is kept of the last solution.
#[derive(Clone, Debug)]
struct Last {
    guess: Arc<Guess>,
    numbering: Arc<Numbering>,
    /// How many buses were suspected of being past the nose.
    suspects: usize,
    /// Whether it is a stored solution on the lower branch, or has gone on from one.
    is_lower: bool,
}

impl Last {
    fn of(network: &Network, solution: &Solution, before: Option<&Self>) -> Self {
        let known = before.map(|it| &it.numbering).filter(|it| it.layout == network.layout);
        Self {
            guess: Arc::new(Guess::of(network, solution)),
            numbering: known.map_or_else(|| Arc::new(Numbering::of(network)), Arc::clone),
            suspects: solution.suspects,
            is_lower: solution.upper_root.is_some(),
        }
    }

    fn guess(&self, network: &Network) -> Cow<'_, Guess> {
        match self.numbering.layout == network.layout {
            true => Cow::Borrowed(&self.guess),
            false => Cow::Owned(self.guess.carried(&self.numbering, network)),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct InSequences {
    solver: Sequences<1>,
    last: Option<Last>,
}

/// The room in which states are solved side by side.
#[derive(Debug, Default)]
pub struct Lanes(Option<Sequences<LANES>>);

impl Lanes {
    /// Makes the next states independent of those that it has solved.
    pub fn forget(&mut self) {
        self.0.iter_mut().for_each(Sequences::forget);
    }
}

impl InSequences {
    /// `None` unless the method and the network suit this form.
    pub fn new(network: &Network, settings: &Settings, last: Option<&Solution>) -> Option<Self> {
        let mut solver = Sequences::for_method(network, settings)?;
        solver
            .follow(network)
            .then(|| Self { solver, last: last.map(|solution| Last::of(network, solution, None)) })
    }

    /// Makes ready for a network that has been switched. Returns whether that still suits this form.
    pub fn follow(&mut self, network: &Network) -> bool {
        self.solver.follow(network)
    }

    /// Whether a network can be solved beside its own.
    pub fn serves(&self, network: &Network) -> bool {
        self.last.is_some() && self.solver.serves(network)
    }

    pub fn solve(&mut self, network: &Network, settings: &Settings) -> Result<Solution, NoSolution> {
        let Some(last) = &self.last else {
            let solution = run::solve_with(network, settings, Some(&mut self.solver))?;
            self.last = Some(Last::of(network, &solution, self.last.as_ref()));
            return Ok(solution);
        };
        let [outcome] = self.solver.solve([network], settings, Some([&last.guess(network)]));
        self.conclude(network, settings, outcome)
    }

    /// `None` unless there are enough to pay, and the first serves them all. Lanes that are left over repeat the last.
    pub fn solve_together(
        room: &mut Lanes,
        all: &mut [(&mut Self, &Network)],
        settings: &Settings,
    ) -> Option<Vec<Result<Solution, NoSolution>>> {
        if !(2..=LANES).contains(&all.len()) || !all.iter().all(|it| all[0].0.serves(it.1)) {
            return None;
        }
        let guesses: Vec<_> =
            all.iter().map(|it| Some(it.0.last.as_ref()?.guess(it.1))).collect::<Option<_>>()?;
        let solver = match &mut room.0 {
            Some(solver) if all.iter().all(|it| solver.serves(it.1)) => solver,
            room => room.insert(all[0].0.solver.with_lanes()),
        };
        let lanes = std::array::from_fn(|lane| lane.min(all.len() - 1));
        let outcomes =
            solver.solve(lanes.map(|k| &all[k].1.equations), settings, Some(lanes.map(|k| &*guesses[k])));
        drop(guesses);
        Some(
            all.iter_mut()
                .zip(outcomes)
                .map(|((own, network), outcome)| own.conclude(network, settings, outcome))
                .collect(),
        )
    }

    /// A grid whose positive sequence finds no solution from the last one, nor from a flat start, is taken to have none.
    fn conclude(
        &mut self,
        network: &Network,
        settings: &Settings,
        outcome: Result<Solution, Failed>,
    ) -> Result<Solution, NoSolution> {
        let (known, is_lower) = self.last.as_ref().map_or((0, false), |last| (last.suspects, last.is_lower));
        let solution = match outcome {
            Ok(solution) if is_lower => {
                roots::on_upper_branch(network, settings, Solution { is_from_stored: true, ..solution })
            }
            Ok(solution) if solution.suspects <= known => solution,
            Ok(solution) => roots::on_upper_branch(network, settings, solution),
            Err(failed) => self.start_flat(network, settings, failed)?,
        };
        self.last = Some(Last::of(network, &solution, self.last.as_ref()));
        Ok(solution)
    }

    fn start_flat(
        &mut self,
        network: &Network,
        settings: &Settings,
        warm: Failed,
    ) -> Result<Solution, NoSolution> {
        let failed = match self.solver.solve([network], settings, None) {
            [Ok(solution)] => {
                let solution = if solution.suspects == 0 {
                    solution
                } else {
                    roots::on_upper_branch(network, settings, solution)
                };
                let last = self.last.as_ref().map(|last| last.guess(network));
                let mut pairs = last.iter().flat_map(|last| last.voltages.iter().zip(&solution.voltages));
                if pairs.all(|(last, now)| now.norm() < last.norm().max(1.0) + ANOTHER_ROOT_PU) {
                    return Ok(solution);
                }
                warm
            }
            [Err(failed)] if failed.is_coupled => return run::solve_with(network, settings, None),
            [Err(failed)] => failed,
        };
        Err(NoSolution {
            mismatches_kva: failed.mismatches_kva,
            closest_kva: failed.closest_kva,
            ..Convergence::new(network, settings).no_solution(failed.stop)
        })
    }
}
