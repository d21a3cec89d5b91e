//! Solving one network many times, with other powers, and solving a network that is like another.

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
    start: Start,
    size: Size,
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
                if let Some(condensed) = Condensed::new(network) {
                    self.size = Size::Condensed(Box::new(condensed));
                    let solution = self.try_warm(network, settings);
                    if solution.as_ref().is_some_and(|solution| is_solution(network, settings, solution)) {
                        return solution;
                    }
                }
                *self = Self { start: Start::Flat, size: Size::Whole };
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

/// Solves a network from the solution of another with the same nodes and controls, such as itself with
/// other taps. `None` where that start does not apply, or fails.
///
/// Which machines end at a reactive limit may depend on the start, so it does not apply with limits.
pub fn solve_near(network: &Network, settings: &Settings, near: &Solution) -> Option<Solution> {
    let fits = (near.voltages.len(), near.unit_powers.len(), near.limits.len())
        == (network.size(), network.units.len(), network.controls.len());
    let applies = fits && !settings.q_limits && can_start_warm(network, settings);
    applies.then(|| pfpd::solve(network, settings, &mut Start::at(network, near)).ok())?
}
