//! The control of the inverters at one step, after Phan-Tan and Hill (Energies 13, 2020).

mod bounds;
mod on_off;
mod optimal;
mod programme;

use bounds::Bounds;
use serde::Serialize;
use trifase_case::Case;
use trifase_network::{Element, ElementKind, Network};
use trifase_solve::{NoSolution, Settings, Solution};

/// How inverters keep the voltages within their limits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InverterControl {
    /// They deliver all that is available.
    #[default]
    None,
    /// One whose bus is above its highest voltage is switched off.
    OnOff,
    /// The most active power, and then the least reactive power.
    Optimal,
}

/// What a control made of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The power flow is within the limits, or there is no control.
    Met,
    /// The control found no set point within the limits.
    Infeasible,
    /// The search broke off. The set point is within the limits, but may not be the best.
    Unfinished,
}

/// Controls the inverters of a network whose injections hold the available power, and leaves the set
/// points in them. The solution is the full power flow at those. With `unbalance`, optimal control also
/// holds each bus's limit on the unbalance factor.
pub fn control_inverters(
    case: &Case,
    network: &mut Network,
    settings: &Settings,
    control: InverterControl,
    unbalance: bool,
) -> Result<(Solution, Verdict), NoSolution> {
    match control {
        InverterControl::None => Ok((trifase_solve::solve(network, settings)?, Verdict::Met)),
        InverterControl::OnOff => on_off::control(network, settings, &Bounds::new(case, network, false)),
        InverterControl::Optimal => {
            optimal::control(case, network, settings, &Bounds::new(case, network, unbalance))
        }
    }
}

fn inverters(network: &Network) -> impl Iterator<Item = &Element> {
    network.elements.iter().filter(|element| element.kind == ElementKind::Inverter)
}

/// The active power that the inverters are set to generate.
pub(crate) fn output_mw(network: &Network) -> f64 {
    let injections = inverters(network).flat_map(|element| &network.injections[element.injections.clone()]);
    injections.fold(0.0, |sum, injection| sum - injection.power.re)
}
