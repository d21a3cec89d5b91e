//! Newton's method: the six variants of Sereeter, Vuik and Witteveen, Garcés's complex form, and
//! Monfared's frozen Jacobian.
//!
//! A change of coordinates does not change the linear step, only how it is added to the voltages.

mod jacobian;
mod sensitivity;
#[cfg(test)]
mod tests;

use jacobian::{Jacobian, Pair};
pub use sensitivity::sensitivities;
use trifase_case::{Freeze, Method};
use trifase_math::Complex;
use trifase_network::Network;

use crate::{
    NoSolution, Settings, Solution,
    balance::Balance,
    pfpd::flat_start,
    progress::{Next, Progress},
    settings::{mean_power_mva, powers_mva},
};

#[derive(Clone, Copy, Debug)]
struct Variant {
    /// The mismatch is of power, not of current.
    power: bool,
    polar: bool,
    /// The terms in `conj(dV)` are kept. The complex variants drop them, and converge linearly.
    exact: bool,
}

impl Variant {
    fn of(method: Method) -> Self {
        use Method::*;
        Self {
            power: matches!(method, NewtonPPol | NewtonPCar | NewtonPCom | NewtonWirtinger),
            polar: matches!(method, NewtonPPol | NewtonCPol),
            exact: !matches!(method, NewtonPCom | NewtonCCom),
        }
    }
}

/// Whether a node may have a power mismatch and polar coordinates. Near 0 V, as on a neutral or an open
/// phase, the one has false roots and the other is singular. Behind a delta, where little holds the
/// zero sequence, both let it run away.
fn is_phase(network: &Network, node: usize, v: &[Complex]) -> bool {
    let row = network.admittance[network.pattern.entry(node / 3, node / 3)].row(node % 3);
    let is_earthed = row.iter().sum::<Complex>().l1_norm() > 0.05 * row[node % 3].l1_norm();
    is_earthed && network.no_load[node].norm_sqr() > 0.25 && v[node].norm_sqr() > 0.09
}

/// No node moves further than this in one damped step, in per unit.
const DAMPED_STEP_PU: f64 = 0.25;

/// With `damped`, long steps are shortened.
pub(crate) fn solve(network: &Network, settings: &Settings, damped: bool) -> Result<Solution, NoSolution> {
    match settings.method {
        Method::NewtonWirtinger => iterate::<Complex>(network, settings, damped),
        _ => iterate::<f64>(network, settings, damped),
    }
}

fn iterate<T: Pair>(network: &Network, settings: &Settings, damped: bool) -> Result<Solution, NoSolution> {
    let variant = Variant::of(settings.method);
    let mut progress = Progress::new(network, settings);
    let mut balance = Balance::new(network, progress.tolerance_mva, settings.q_limits, false);
    let mut jacobian = Jacobian::<T>::new(network);
    let mut v = flat_start(network);
    balance.evaluate(&v);
    let mut mismatch = balance.mismatch();
    progress.remember(&balance, mismatch.min(f64::MAX));

    // The paper's ε′, from its ε in per unit of the mean power.
    let unit_mva = mean_power_mva(network);
    let root = if settings.freeze == Freeze::FourthRoot { 0.25 } else { 0.5 };
    let freeze_mva = unit_mva * (progress.tolerance_mva / unit_mva).powf(root);
    let (mut frozen, flows_mva) = (false, 2.0 * powers_mva(network).sum::<f64>());
    loop {
        if !frozen {
            // A mismatch beyond all the grid's power is that of a stiff branch off its flat ratio, such as a
            // regulator. That is linear in the currents, and would lead the power form astray.
            let power = variant.power && mismatch <= flows_mva;
            jacobian.assemble(Variant { power, ..variant }, &mut balance, &v);
            progress.singular_at = jacobian.factorise();
            progress.factorisations += 1;
            if progress.factorisations == 1 && variant.polar {
                jacobian.find_loose();
            }
        }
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
        match progress.judge(&mut balance, &v) {
            Next::Done => return Ok(progress.solution(balance, v)),
            Next::Stop(stop) => return Err(progress.no_solution(stop)),
            Next::Restart => {
                balance.evaluate(&v);
                frozen = false;
            }
            Next::Continue => {}
        }
    }
}
