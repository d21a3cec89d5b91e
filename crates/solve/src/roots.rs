//! The upper root. A load that holds its power is met at two voltages, and only the higher one is stable.

use trifase_case::Method;
use trifase_math::{
    Complex, J, ZERO,
    sparse::{Factors, Symbolic},
};
use trifase_network::Network;

use crate::{
    Settings, Solution,
    balance::{Balance, current},
    family::Variant,
    newton,
    start::Guess,
};

/// A held voltage is an admittance this many times that of its bus.
const STIFFNESS: f64 = 1e6;
/// A lone load is at its nose where its drop equals its voltage. Several are there a little sooner.
const DROP_AT_RISK: f64 = 0.8;

/// The voltages with no load, and with the held ones where they are. `None` if no drop is near its voltage, which is
/// Kessel and Glavitsch's test of stability, and the slopes have not shown that it is past the nose.
fn unloaded(balance: &Balance<'_>, solution: &Solution) -> Option<Vec<Complex>> {
    let (equations, v) = (balance.equations, &solution.voltages);
    let symbolic = Symbolic::new(&equations.pattern);
    let mut factors = Factors::new(&symbolic);
    let mut y = factors.load(&symbolic, &equations.admittance);
    for port in balance.controls.holding().map(|control| control.measured) {
        port.stamp(-J * STIFFNESS * equations.own_admittance(port.nodes[0]), &equations.pattern, &mut y);
    }
    y.factorise();
    let mut drops = vec![ZERO; v.len()];
    balance.drawn(v).for_each(|(port, power)| port.inject(current(power, port.voltage(v)), &mut drops));
    factors.solve(&symbolic, drops.as_chunks_mut().0);
    let is_at_risk =
        |port: &trifase_network::Port| port.voltage(&drops).norm() > DROP_AT_RISK * port.voltage(v).norm();
    (solution.has_turned || balance.drawn(v).any(|(port, _)| is_at_risk(port)))
        .then(|| v.iter().zip(&drops).map(|(v, drop)| v + drop).collect())
}

/// Another solution with a higher voltage, the node at which it is highest above this one, and whether it is the upper
/// root. Newton's method comes down to it from the voltages with no load.
fn higher(network: &Network, settings: &Settings, solution: &Solution) -> Option<(Solution, usize, bool)> {
    let balance = Balance::at(network, 0.0, settings.q_limits, solution);
    let guess = Guess { voltages: unloaded(&balance, solution)?, ..Guess::of(network, solution) };
    let settings = Settings { method: Method::NewtonPPol, max_iterations: Some(40), ..settings.clone() };
    let other = newton::solve(network, &settings, Variant::POLAR_POWER, true, Some(&guess)).ok()?;
    let rise = |port: &trifase_network::Port| {
        port.voltage(&other.voltages).norm() - port.voltage(&solution.voltages).norm()
    };
    let rises = || balance.drawn(&solution.voltages).map(|(port, _)| (rise(port), port.nodes[0]));
    let (most, node) = rises().max_by(|a, b| a.0.total_cmp(&b.0))?;
    // Where one phase rises and another falls, as around a loose star point, neither root is the upper one.
    let is_upper = rises().all(|(rise, _)| rise > -0.2 * most);
    (most > 1e-4).then_some((other, node, is_upper))
}

/// The solution itself, unless it is on the lower branch. A stored one stays there, and names the upper root.
pub(crate) fn on_upper_branch(network: &Network, settings: &Settings, solution: Solution) -> Solution {
    let Some((upper, node, is_upper)) = higher(network, settings, &solution) else { return solution };
    if !is_upper {
        return Solution { other_root_at: Some(node), ..solution };
    } else if solution.is_from_stored {
        return Solution { upper_root: Some((node, upper.voltages[node].norm())), ..solution };
    }
    Solution {
        method: solution.method,
        mismatches_kva: [solution.mismatches_kva, upper.mismatches_kva].concat(),
        iterates: [solution.iterates, upper.iterates].concat(),
        factorisations: solution.factorisations + upper.factorisations,
        in_place_of: solution.in_place_of,
        ..upper
    }
}
