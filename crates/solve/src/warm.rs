//! Solving one network many times, with other powers or taps.

use trifase_case::Method;
use trifase_network::{Condensed, Equations, Network};

use crate::{
    NoSolution, Settings, Solution,
    balance::Balance,
    pfpd::{self, Start},
    settings::mean_power_mva,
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
        let warm = can_start_warm(network, settings).then(|| self.try_warm(network, settings));
        warm.flatten().map_or_else(|| crate::solve(network, settings), Ok)
    }

    fn try_warm(&mut self, network: &Network, settings: &Settings) -> Option<Solution> {
        match &mut self.size {
            Size::Whole => pfpd::solve(network, settings, &mut self.start).ok(),
            Size::Condensed(condensed) => {
                condensed.follow(network);
                let mut solution = pfpd::solve(&condensed.equations, settings, &mut self.start).ok()?;
                for voltages in solution.iterates.iter_mut().chain([&mut solution.voltages]) {
                    *voltages = condensed.expand(network, voltages);
                }
                solution.singular_at = solution.singular_at.map(|node| condensed.node_in_whole(node));
                Some(solution)
            }
            // The reduction is trusted once its answer has met the current law at every node of the whole.
            Size::Undecided => {
                if let Some(condensed) = Condensed::new(network, &self.moving) {
                    self.size = Size::Condensed(Box::new(condensed));
                    let solution = self.try_warm(network, settings);
                    if solution.as_ref().is_some_and(|solution| is_solution(network, settings, solution)) {
                        return solution;
                    }
                }
                (self.start, self.size) = (None, Size::Whole);
                self.try_warm(network, settings)
            }
        }
    }
}

fn is_solution(equations: &Equations, settings: &Settings, solution: &Solution) -> bool {
    // The reduced equations may have used up the tolerance, and the round-off comes on top.
    let tolerance_mva = 2.0 * settings.tolerance_mva(mean_power_mva(equations));
    let mut balance = Balance::at(equations, tolerance_mva, settings.q_limits, solution);
    balance.evaluate(&solution.voltages);
    balance.holds()
}
