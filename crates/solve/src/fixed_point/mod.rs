//! The fixed point `V ← Y⁻¹·I(V)`, and the backward and forward sweep, which is the same map on a tree
//! (Garcés, 2022). Both are written as `V ← V + Y⁻¹·r(V)`.

mod sweep;
mod tree;

use sweep::Sweep;
pub(crate) use tree::Tree;
use trifase_case::Method;
use trifase_math::{
    Complex, J, ZERO,
    sparse::{Factors, Symbolic},
};
use trifase_network::{Control, Law, Network};

use crate::{
    NoSolution, Settings, Solution, Stop,
    balance::Balance,
    convergence::{Convergence, Next},
    start::{Guess, begin},
};

/// The slack is an admittance this many times that of its bus.
const SLACK_STIFFNESS: f64 = 1e7;

/// A control that the map cannot hold: any but a slack's own bus.
pub(crate) fn unfit_control(network: &Network) -> Option<&Control> {
    network.controls.iter().find(|control| {
        control.angle.is_none()
            || network.units[control.units.clone()].iter().any(|unit| unit.port != control.measured)
    })
}

pub(crate) fn solve(
    network: &Network,
    settings: &Settings,
    guess: Option<&Guess>,
) -> Result<Solution, NoSolution> {
    let mut convergence = Convergence::new(network, settings);

    let mut y = network.admittance.clone();
    for load in network.injections.iter().filter(|injection| injection.law == Law::IMPEDANCE) {
        load.port.stamp(load.power.conj(), &network.pattern, &mut y);
    }
    for slack in network.controls.iter().map(|control| control.measured) {
        slack.stamp(-J * SLACK_STIFFNESS * network.own_admittance(slack.nodes[0]), &network.pattern, &mut y);
    }
    convergence.factorisations = 1;
    if settings.method == Method::Sweep {
        let Ok(tree) = Tree::new(network) else { return Err(convergence.no_solution(Stop::Unfit)) };
        let Some(sweep) = Sweep::new(tree, &network.pattern, &y) else {
            return Err(convergence.no_solution(Stop::Singular));
        };
        iterate(network, settings, guess, convergence, |currents| sweep.solve(currents))
    } else {
        let symbolic = Symbolic::new(&network.pattern);
        let mut factors = Factors::new(&symbolic);
        convergence.singular_at = factors.factorise(&symbolic, &y).map(|block| 3 * block);
        iterate(network, settings, guess, convergence, |currents| {
            factors.solve(&symbolic, currents.as_chunks_mut().0)
        })
    }
}

fn iterate(
    network: &Network,
    settings: &Settings,
    guess: Option<&Guess>,
    mut convergence: Convergence<'_>,
    currents_to_voltages: impl Fn(&mut [Complex]),
) -> Result<Solution, NoSolution> {
    let mut balance = Balance::new(network, convergence.tolerance_mva, settings.q_limits, false);
    let mut v = begin(&mut balance, guess);
    let mut change = vec![ZERO; v.len()];
    balance.evaluate(&v);
    convergence.remember(&balance, balance.mismatch().min(f64::MAX));
    loop {
        change.copy_from_slice(&balance.residual);
        currents_to_voltages(&mut change);
        v.iter_mut().zip(&change).for_each(|(v, change)| *v += change);
        for control in &network.controls {
            let now = control.measured.voltage(&v);
            control.measured.shift(control.target(now) - now, &mut v);
        }
        balance.evaluate(&v);
        balance.absorb(&v);
        match convergence.judge(&mut balance, &v) {
            Next::Done => return Ok(convergence.solution(balance, v)),
            Next::Stop(stop) => return Err(convergence.no_solution(stop)),
            Next::Continue | Next::Adjusted | Next::Restart => {}
        }
    }
}
