//! Which control runs.

use serde::Serialize;
use trifase_case::grid::Grid;
use trifase_network::Network;

use super::{
    adjusting::Adjusting,
    balancing::Balancing,
    controller::Controller,
    inverters::{Bounds, OnOff, Optimal},
    negative_sequence::NegativeSequence,
    regulation::Regulation,
};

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

/// Says why this control of the inverters does not suit a grid.
pub(crate) fn check(grid: &Grid, control: InverterControl, unbalance: bool) -> Result<(), &'static str> {
    if unbalance && control != InverterControl::Optimal {
        Err("only optimal control can limit the unbalance")
    } else if control == InverterControl::None {
        Ok(())
    } else if !grid.inverters.iter().any(|inverter| inverter.in_service) {
        Err("the case has no inverters to control")
    } else if grid.has_relays() {
        Err(
            "inverters cannot be controlled together with regulators, capacitor controls or --controls: take those out of service",
        )
    } else {
        Ok(())
    }
}

/// Whether [`controllers`] has any.
pub(crate) fn are_any(grid: &Grid, control: InverterControl) -> bool {
    grid.balancers().next().is_some()
        || grid.solving.share_slack
        || grid.has_relays()
        || control != InverterControl::None
}

/// The controls of a grid, the quickest first.
pub(crate) fn controllers(
    grid: &Grid,
    network: &Network,
    control: InverterControl,
    unbalance: bool,
) -> Vec<Box<dyn Controller>> {
    let mut all: Vec<Box<dyn Controller>> = Vec::new();
    // So a control that is missing there runs nowhere, and not just in no lane.
    if !are_any(grid, control) {
        return all;
    }
    if grid.balancers().next().is_some() {
        all.push(Box::new(NegativeSequence::default()));
    }
    if grid.solving.share_slack {
        all.push(Box::new(Balancing::new(grid, network)));
    }
    match control {
        InverterControl::None if grid.has_relays() => {
            all.push(Box::new(Regulation::default()));
            all.push(Box::new(Adjusting::new(grid)));
        }
        InverterControl::None => {}
        InverterControl::OnOff => all.push(Box::new(OnOff::new(Bounds::new(grid, network, false)))),
        InverterControl::Optimal => {
            all.push(Box::new(Optimal::new(grid, network, Bounds::new(grid, network, unbalance))));
        }
    }
    all
}
