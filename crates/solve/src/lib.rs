//! The power-flow methods.
//!
//! Every method looks for node voltages at which the current law holds and every held voltage is
//! met. They share that test, so `Ok` from [`solve`] means the same whichever was used.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod balance;
mod controls;
mod fit;
mod fixed_point;
mod newton;
mod outcome;
mod pfpd;
mod progress;
mod settings;
mod warm;

pub use controls::Limit;
pub use fit::check_fit;
pub use newton::sensitivities;
pub use outcome::{NoSolution, Solution, Stop};
pub use settings::Settings;
use trifase_case::Method;
use trifase_network::Network;
pub use warm::Warm;

/// Solves a network from a flat start.
pub fn solve(network: &Network, settings: &Settings) -> Result<Solution, NoSolution> {
    if fit::is_fixed_point(settings.method) && fixed_point::unfit_control(network).is_some() {
        return Err(progress::Progress::new(network, settings).no_solution(Stop::Unfit));
    }
    match settings.method {
        Method::Pfpd | Method::PfpdPlain | Method::PfpdGen => {}
        Method::FixedPoint | Method::Sweep => return fixed_point::solve(network, settings),
        _ => return newton::solve(network, settings, false),
    }
    let outcome = if network.controls.iter().any(|control| control.is_per_phase()) {
        Err(progress::Progress::new(network, settings).no_solution(Stop::Unfit))
    } else {
        pfpd::solve(network, settings, &mut None)
    };
    match outcome {
        Err(failure) if settings.fallback && settings.method == Method::Pfpd => {
            fall_back(network, settings, failure)
        }
        outcome => outcome,
    }
}

/// Polar power mismatches suit a meshed grid, and Cartesian currents an open phase or a loose neutral.
fn fall_back(network: &Network, settings: &Settings, failure: NoSolution) -> Result<Solution, NoSolution> {
    // A Newton that has not arrived by then is wandering.
    let max_iterations = settings.max_iterations.or(Some(40));
    let damped =
        |method| newton::solve(network, &Settings { method, max_iterations, ..settings.clone() }, true);
    let unfit = failure.stop == Stop::Unfit;
    match damped(Method::NewtonPPol).or_else(|_| damped(Method::NewtonCCar)) {
        Ok(solution) => {
            let why = if unfit { "it cannot hold single phases".into() } else { failure.to_string() };
            Ok(Solution { in_place_of: Some(why), ..solution })
        }
        Err(last) if unfit => Err(last),
        Err(_) => Err(NoSolution { newton_failed: true, ..failure }),
    }
}
