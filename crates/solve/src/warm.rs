//! Solving one network many times, with other powers or taps.

use trifase_case::Method;
use trifase_network::{Condensed, Equations, Network};

use crate::{
    NoSolution, Settings, Solution,
    balance::Balance,
    convergence::Convergence,
    pfpd::{
        phases::{self, Start},
        sequences::Sequences,
    },
    roots, run,
    settings::mean_power_mva,
    start::Guess,
};

/// The factors and the solution of the last solve. It serves one network, whose powers may change.
#[derive(Clone, Default)]
pub struct Warm {
    start: Option<Start>,
    size: Size,
    /// The elements whose admittances change too.
    moving: Vec<usize>,
}

/// Which equations are iterated on.
#[derive(Clone, Default)]
enum Size {
    #[default]
    Undecided,
    /// The whole network, in symmetrical components. It has the last solution, and how many buses were suspect there.
    Sequences(Box<Sequences<1>>, Option<(Guess, usize)>),
    Whole,
    Condensed(Box<Condensed>),
}

fn can_start_warm(equations: &Equations, settings: &Settings) -> bool {
    settings.method == Method::Pfpd && !equations.controls.iter().any(|control| control.is_per_phase())
}

impl Warm {
    /// For a network in which the elements at these places may get other admittances.
    pub fn with_moving(moving: Vec<usize>) -> Self {
        Self { moving, ..Self::default() }
    }

    /// Tells it that the admittances have changed too much for its factors.
    pub fn refactorise(&mut self) {
        self.start.iter_mut().for_each(|start| start.is_stale = true);
    }

    /// Starts from the last solution, and factorises only if progress is slow. Methods other than `pfpd`
    /// start flat, and so does a second try.
    pub fn solve(&mut self, network: &Network, settings: &Settings) -> Result<Solution, NoSolution> {
        if let Size::Undecided = self.size
            && let Some(sequences) = Sequences::for_method(network, settings)
        {
            self.size = Size::Sequences(Box::new(sequences), None);
        }
        if let Size::Sequences(sequences, last) = &mut self.size {
            let solution = in_sequences(network, settings, sequences, last.as_ref())?;
            *last = Some((Guess::of(network, &solution), solution.suspects));
            return Ok(solution);
        }
        let stored = self.start.is_none().then(|| Guess::stored(network, settings)).flatten();
        match can_start_warm(network, settings)
            .then(|| self.try_warm(network, settings, stored.as_ref()))
            .flatten()
        {
            Some(solution) if solution.suspects == 0 => Ok(solution),
            Some(solution) => Ok(roots::on_upper_branch(
                network,
                settings,
                Solution { is_from_stored: stored.is_some(), ..solution },
            )),
            None => crate::solve(network, settings),
        }
    }

    fn try_warm(
        &mut self,
        network: &Network,
        settings: &Settings,
        stored: Option<&Guess>,
    ) -> Option<Solution> {
        match &mut self.size {
            Size::Sequences(..) => None,
            Size::Whole => phases::solve(network, settings, &mut self.start, stored).ok(),
            Size::Condensed(condensed) => {
                condensed.follow(network);
                let mut solution =
                    phases::solve(&condensed.equations, settings, &mut self.start, None).ok()?;
                for voltages in solution.iterates.iter_mut().chain([&mut solution.voltages]) {
                    *voltages = condensed.expand(network, voltages);
                }
                solution.singular_at = solution.singular_at.map(|node| condensed.node_in_whole(node));
                Some(solution)
            }
            // The reduction is trusted once its answer has met the current law at every node of the whole.
            Size::Undecided => {
                if let Some(condensed) =
                    stored.is_none().then(|| Condensed::new(network, &self.moving)).flatten()
                {
                    self.size = Size::Condensed(Box::new(condensed));
                    let solution = self.try_warm(network, settings, None);
                    if solution.as_ref().is_some_and(|solution| is_solution(network, settings, solution)) {
                        return solution;
                    }
                }
                (self.start, self.size) = (None, Size::Whole);
                self.try_warm(network, settings, stored)
            }
        }
    }
}

/// A grid whose positive sequence finds no solution from the last one, nor from a flat start, is taken to have none.
fn in_sequences(
    network: &Network,
    settings: &Settings,
    sequences: &mut Sequences<1>,
    last: Option<&(Guess, usize)>,
) -> Result<Solution, NoSolution> {
    let Some((guess, suspects)) = last else { return run::solve_with(network, settings, Some(sequences)) };
    let (outcome, known) = match sequences.solve([network], settings, Some([guess])) {
        [Ok(solution)] => ([Ok(solution)], *suspects),
        [Err(_)] => (sequences.solve([network], settings, None), 0),
    };
    match outcome {
        [Ok(solution)] if solution.suspects <= known => Ok(solution),
        [Ok(solution)] => Ok(roots::on_upper_branch(network, settings, solution)),
        [Err(failed)] if failed.is_coupled => run::solve_with(network, settings, None),
        [Err(failed)] => Err(NoSolution {
            mismatches_kva: failed.mismatches_kva,
            closest_kva: failed.closest_kva,
            ..Convergence::new(network, settings).no_solution(failed.stop)
        }),
    }
}

fn is_solution(equations: &Equations, settings: &Settings, solution: &Solution) -> bool {
    // The reduced equations may have used up the tolerance, and the round-off comes on top.
    let tolerance_mva = 2.0 * settings.tolerance_mva(mean_power_mva(equations));
    let mut balance = Balance::at(equations, tolerance_mva, settings.q_limits, solution);
    balance.evaluate(&solution.voltages);
    balance.holds()
}
