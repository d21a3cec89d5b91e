//! Switches off the inverters that see an overvoltage: the paper's DOVC.

use trifase_math::ZERO;
use trifase_network::{Element, Network};
use trifase_solve::{NoSolution, Settings, Solution};

use super::{Bounds, Verdict, inverters};

pub(super) fn control(
    network: &mut Network,
    settings: &Settings,
    bounds: &Bounds,
) -> Result<(Solution, Verdict), NoSolution> {
    // Every round but the last switches at least one off.
    loop {
        let solution = trifase_solve::solve(network, settings)?;
        let v = &solution.voltages;
        let too_high: Vec<usize> = bounds
            .0
            .iter()
            .filter(|bound| bound.is_upper && bound.is_broken(v))
            .map(|bound| bound.bus)
            .collect();
        let trips = |element: &&Element| element.model.terminals.iter().any(|at| too_high.contains(&at.bus));
        let tripped: Vec<usize> = inverters(network)
            .filter(trips)
            .flat_map(|element| element.injections.clone())
            .filter(|&index| network.injections[index].power != ZERO)
            .collect();
        if tripped.is_empty() {
            let verdict = if bounds.are_met(v) { Verdict::Met } else { Verdict::Infeasible };
            return Ok((solution, verdict));
        }
        tripped.into_iter().for_each(|index| network.injections[index].power = ZERO);
    }
}
