//! Newton's method: the six variants of Sereeter, Vuik and Witteveen, Garcés's complex form, and
//! Monfared's frozen Jacobian.
//!
//! A change of coordinates does not change the linear step, only how it is added to the voltages.

mod jacobian;
mod sensitivity;
#[cfg(test)]
mod tests;

use jacobian::{Jacobian, Pair, is_phase};
pub use sensitivity::sensitivities;
use trifase_case::{Freeze, Method};
use trifase_math::Complex;
use trifase_network::Network;

use crate::{
    NoSolution, Settings, Solution,
    balance::Balance,
    convergence::{Convergence, Next},
    family::Variant,
    settings::{mean_power_mva, powers_mva},
    start::{Guess, begin},
};

/// No node moves further than this in one damped step, in per unit.
const DAMPED_STEP_PU: f64 = 0.25;

/// With `damped`, long steps are shortened.
pub(crate) fn solve(
    network: &Network,
    settings: &Settings,
    variant: Variant,
    damped: bool,
    guess: Option<&Guess>,
) -> Result<Solution, NoSolution> {
    let iterate =
        if settings.method == Method::NewtonWirtinger { iterate::<Complex> } else { iterate::<f64> };
    iterate(network, settings, variant, damped, guess)
}

fn iterate<T: Pair>(
    network: &Network,
    settings: &Settings,
    variant: Variant,
    damped: bool,
    guess: Option<&Guess>,
) -> Result<Solution, NoSolution> {
    let mut convergence = Convergence::new(network, settings).with_true_slopes();
    let mut balance = Balance::new(network, convergence.tolerance_mva, settings.q_limits, false);
    let mut jacobian = Jacobian::<T>::new(network);
    let mut v = begin(&mut balance, guess);
    balance.evaluate(&v);
    let mut mismatch = balance.mismatch();
    convergence.remember(&balance, mismatch.min(f64::MAX));

    // The paper's ε′, from its ε in per unit of the mean power.
    let unit_mva = mean_power_mva(network);
    let root = if settings.freeze == Freeze::FourthRoot { 0.25 } else { 0.5 };
    let freeze_mva = unit_mva * (convergence.tolerance_mva / unit_mva).powf(root);
    let (mut frozen, flows_mva) = (false, 2.0 * powers_mva(network).sum::<f64>());
    loop {
        if !frozen {
            // A mismatch beyond all the grid's power is that of a stiff branch off its flat ratio, such as a
            // regulator. That is linear in the currents, and would lead the power form astray.
            let power = variant.power && mismatch <= flows_mva;
            jacobian.assemble(Variant { power, ..variant }, &mut balance, &v);
            convergence.singular_at = jacobian.factorise();
            convergence.factorisations += 1;
            if convergence.factorisations == 1 && variant.polar {
                jacobian.find_loose();
            }
        }
        settings.progress.iter().for_each(|progress| progress.step());
        let (dv, powers) = jacobian.step(&balance.residual, &v);
        let longest = dv.iter().map(|dv| dv.norm()).fold(0.0, f64::max);
        let share = if damped { (DAMPED_STEP_PU / longest).min(1.0) } else { 1.0 };
        for (node, dv) in dv.into_iter().enumerate() {
            v[node] = if variant.polar && !jacobian.loose[node] && is_phase(network, node, &v) {
                let relative = share * dv / v[node];
                v[node] * Complex::from_polar(1.0 + relative.re, relative.im)
            } else {
                v[node] + share * dv
            };
        }
        for (hold, mva) in jacobian.holds.iter().zip(powers) {
            balance
                .controls
                .set(hold.control, balance.controls.states[hold.control].power + hold.power * share * mva);
        }

        balance.evaluate(&v);
        let before = std::mem::replace(&mut mismatch, balance.mismatch());
        frozen = settings.method == Method::NewtonFrozen && (0.0..freeze_mva).contains(&(before - mismatch));
        match convergence.judge(&mut balance, &v) {
            Next::Done => return Ok(convergence.solution(balance, v)),
            Next::Stop(stop) => return Err(convergence.no_solution(stop)),
            Next::Restart => {
                balance.evaluate(&v);
                frozen = false;
            }
            Next::Continue | Next::Adjusted => {}
        }
    }
}
