//! One power flow by any method.

use trifase_case::Method;
use trifase_network::Network;

use crate::{
    NoSolution, Settings, Solution, Stop,
    convergence::Convergence,
    family::{Family, Variant},
    fixed_point, newton, pfpd,
};

/// Solves a network from a flat start.
pub fn solve(network: &Network, settings: &Settings) -> Result<Solution, NoSolution> {
    let (family, unfit) =
        (Family::of(settings.method), || Convergence::new(network, settings).no_solution(Stop::Unfit));
    if family.is_fixed_point() && fixed_point::unfit_control(network).is_some() {
        return Err(unfit());
    }
    match family {
        Family::FixedPoint => fixed_point::solve(network, settings),
        Family::Newton(variant) => newton::solve(network, settings, variant, false),
        Family::Pfpd { accelerated } => {
            let holds_phases = network.controls.iter().any(|control| control.is_per_phase());
            match if holds_phases { Err(unfit()) } else { pfpd::solve(network, settings, &mut None) } {
                Err(failure) if settings.fallback && accelerated => fall_back(network, settings, failure),
                outcome => outcome,
            }
        }
    }
}

/// Polar power mismatches suit a meshed grid, and Cartesian currents an open phase or a loose neutral.
fn fall_back(network: &Network, settings: &Settings, failure: NoSolution) -> Result<Solution, NoSolution> {
    // A Newton that has not arrived by then is wandering.
    let max_iterations = settings.max_iterations.or(Some(40));
    let damped = |method, variant| {
        newton::solve(network, &Settings { method, max_iterations, ..settings.clone() }, variant, true)
    };
    let unfit = failure.stop == Stop::Unfit;
    match damped(Method::NewtonPPol, Variant::POLAR_POWER)
        .or_else(|_| damped(Method::NewtonCCar, Variant::PLAIN))
    {
        Ok(solution) => {
            let why = if unfit { "it cannot hold single phases".into() } else { failure.to_string() };
            Ok(Solution { in_place_of: Some(why), ..solution })
        }
        Err(last) if unfit => Err(last),
        Err(_) => Err(NoSolution { newton_failed: true, ..failure }),
    }
}
