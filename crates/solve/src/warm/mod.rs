//! Solving one network many times, with other powers or taps.

mod sequences;

use sequences::InSequences;
pub use sequences::{LANES, Lanes};
use trifase_case::Method;
use trifase_network::{Condensed, Equations, Network};

use crate::{
    NoSolution, Settings, Solution,
    balance::Balance,
    pfpd::phases::{self, Start},
    roots,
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
    /// The whole network, in symmetrical components.
    Sequences(Box<InSequences>),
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

    /// One that goes on from this solution, even to another topology. `None` where a flat start is as good, as on a
    /// feeder.
    pub fn at(network: &Network, settings: &Settings, solution: &Solution) -> Option<Self> {
        InSequences::new(network, settings, Some(solution)).map(Self::in_sequences)
    }

    fn in_sequences(sequences: InSequences) -> Self {
        Self { size: Size::Sequences(Box::new(sequences)), ..Self::default() }
    }

    /// The same for a network that has been switched, if anything can be kept.
    pub fn switched(mut self, network: &Network) -> Option<Self> {
        let Size::Sequences(sequences) = &mut self.size else { return None };
        sequences.follow(network).then_some(self)
    }

    /// Whether it has a solution to go on from, and can solve this network side by side with its own.
    pub fn serves(&self, network: &Network) -> bool {
        matches!(&self.size, Size::Sequences(sequences) if sequences.serves(network))
    }

    /// Solves up to [`LANES`] networks side by side, each from its own last solution. They may differ in their powers,
    /// their set points and what has been taken out of them. `None` if they cannot be solved so.
    pub fn solve_together<'a>(
        room: &mut Lanes,
        each: impl Iterator<Item = Option<(&'a mut Self, &'a Network)>>,
        settings: &Settings,
    ) -> Option<Vec<Result<Solution, NoSolution>>> {
        let own = |each: Option<(&'a mut Self, &'a Network)>| {
            let (Self { size: Size::Sequences(sequences), .. }, network) = each? else { return None };
            Some((&mut **sequences, network))
        };
        InSequences::solve_together(room, &mut each.map(own).collect::<Option<Vec<_>>>()?, settings)
    }

    /// Tells it that the admittances have changed too much for its factors.
    pub fn refactorise(&mut self) {
        self.start.iter_mut().for_each(|start| start.is_stale = true);
    }

    /// Starts from the last solution, and factorises only if progress is slow. Methods other than `pfpd`
    /// start flat, and so does a second try.
    pub fn solve(&mut self, network: &Network, settings: &Settings) -> Result<Solution, NoSolution> {
        if let Size::Undecided = self.size
            && let Some(sequences) = InSequences::new(network, settings, None)
        {
            self.size = Size::Sequences(Box::new(sequences));
        }
        if let Size::Sequences(sequences) = &mut self.size {
            return sequences.solve(network, settings);
        }
        let stored = self.start.is_none().then(|| Guess::stored(network, settings)).flatten();
        match can_start_warm(network, settings)
            .then(|| self.try_warm(network, settings, stored.as_ref()))
            .flatten()
        {
            Some(solution) if solution.suspects == 0 => Ok(solution),
            Some(solution) => {
                let solution = Solution { is_from_stored: stored.is_some(), ..solution };
                let checked = roots::on_upper_branch(network, settings, solution);
                // An upper root that has taken its place is not suspect. The next solve must not go on from the lower.
                self.start.take_if(|_| checked.suspects == 0);
                Ok(checked)
            }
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

fn is_solution(equations: &Equations, settings: &Settings, solution: &Solution) -> bool {
    // The reduced equations may have used up the tolerance, and the round-off comes on top.
    let tolerance_mva = 2.0 * settings.tolerance_mva(|| mean_power_mva(equations));
    let mut balance = Balance::at(equations, tolerance_mva, settings.q_limits, solution);
    balance.evaluate(&solution.voltages);
    balance.holds()
}
