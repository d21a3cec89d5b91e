//! One power flow by any method.

use trifase_case::Method;
use trifase_network::Network;

use crate::{
    NoSolution, Settings, Solution, Stop,
    convergence::Convergence,
    family::{Family, Variant},
    fixed_point, newton,
    pfpd::{phases, sequences::Sequences},
    roots,
    start::Guess,
};

/// A Newton that has not arrived after so many iterations is wandering.
const WANDERING: usize = 40;

/// Solves a network from a flat start, or from its stored voltages.
pub fn solve(network: &Network, settings: &Settings) -> Result<Solution, NoSolution> {
    let mut sequences = Sequences::for_method(network, settings);
    solve_with(network, settings, sequences.as_mut())
}

/// `sequences` is there if `pfpd` runs, and the network suits that form.
pub(crate) fn solve_with(
    network: &Network,
    settings: &Settings,
    sequences: Option<&mut Sequences<1>>,
) -> Result<Solution, NoSolution> {
    let stored = Guess::stored(network, settings);
    let solution = Solution {
        is_from_stored: stored.is_some(),
        ..first_root(network, settings, sequences, stored.as_ref())?
    };
    let may_be_lower = match Family::of(settings.method) {
        // Its loads are impedances, which have one root.
        Family::Pfpd { .. } if settings.method == Method::PfpdGen => false,
        Family::Pfpd { .. } => solution.suspects > 0 || solution.in_place_of.is_some(),
        Family::Newton(_) => true,
        // The lower root repels it.
        Family::FixedPoint => false,
    };
    Ok(if may_be_lower { roots::on_upper_branch(network, settings, solution) } else { solution })
}

fn first_root(
    network: &Network,
    settings: &Settings,
    sequences: Option<&mut Sequences<1>>,
    guess: Option<&Guess>,
) -> Result<Solution, NoSolution> {
    let (family, unfit) =
        (Family::of(settings.method), || Convergence::new(network, settings).no_solution(Stop::Unfit));
    if family.is_fixed_point() && fixed_point::unfit_control(network).is_some() {
        return Err(unfit());
    }
    if let Some([Ok(solution)]) =
        sequences.map(|sequences| sequences.solve([network], settings, guess.map(|it| [it])))
    {
        return Ok(solution);
    }
    match family {
        Family::FixedPoint => fixed_point::solve(network, settings, guess),
        Family::Newton(variant) => {
            let solution = newton::solve(network, settings, variant, false, guess)?;
            Ok(after_wandering(network, settings, guess, solution))
        }
        Family::Pfpd { accelerated } => {
            let holds_phases = network.controls.iter().any(|control| control.is_per_phase());
            match if holds_phases { Err(unfit()) } else { phases::solve(network, settings, &mut None, guess) }
            {
                Err(failure) if settings.fallback && accelerated => {
                    fall_back(network, settings, guess, failure)
                }
                outcome => outcome,
            }
        }
    }
}

/// A Newton that has wandered may have come down on any root, even one whose angles are unstable. Short steps keep to
/// the root that is next to the start.
fn after_wandering(
    network: &Network,
    settings: &Settings,
    guess: Option<&Guess>,
    found: Solution,
) -> Solution {
    if found.mismatches_kva.len() <= WANDERING {
        return found;
    }
    let damped = Settings { method: Method::NewtonPPol, max_iterations: Some(WANDERING), ..settings.clone() };
    let is_another =
        |near: &Solution| near.voltages.iter().zip(&found.voltages).any(|(a, b)| (a - b).norm() > 1e-2);
    match newton::solve(network, &damped, Variant::POLAR_POWER, true, guess).ok().filter(is_another) {
        Some(near) => {
            Solution { in_place_of: Some(format!("{} has wandered to a far root", settings.method)), ..near }
        }
        None => found,
    }
}

/// Polar power mismatches suit a meshed grid, and Cartesian currents an open phase or a loose neutral.
fn fall_back(
    network: &Network,
    settings: &Settings,
    guess: Option<&Guess>,
    failure: NoSolution,
) -> Result<Solution, NoSolution> {
    let most = settings.max_iterations.unwrap_or(WANDERING);
    let damped = |method: Method, variant| {
        settings.progress.iter().for_each(|it| it.start(&format!("pfpd has failed; {method}"), most));
        let max_iterations = Some(most);
        newton::solve(network, &Settings { method, max_iterations, ..settings.clone() }, variant, true, guess)
    };
    let unfit = failure.stop == Stop::Unfit;
    match damped(Method::NewtonPPol, Variant::POLAR_POWER)
        .or_else(|_| damped(Method::NewtonCCar, Variant::PLAIN))
    {
        Ok(solution) => {
            let why = if unfit { "it cannot hold single phases".into() } else { failure.to_string() };
            Ok(Solution { in_place_of: Some(format!("pfpd found no solution ({why})")), ..solution })
        }
        Err(last) if unfit => Err(last),
        Err(_) => Err(NoSolution { newton_failed: true, ..failure }),
    }
}
