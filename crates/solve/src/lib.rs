//! The power-flow methods.
//!
//! Every method looks for node voltages at which the current law holds and every held voltage is
//! met. They share that test, so `Ok` from [`solve`] means the same whichever was used.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod balance;
mod controls;
mod outcome;
mod pfpd;
mod progress;
mod settings;

pub use controls::Limit;
pub use outcome::{NoSolution, Solution, Stop};
pub use settings::Settings;
use trifase_network::Network;

/// Solves a network from a flat start.
pub fn solve(network: &Network, settings: &Settings) -> Result<Solution, NoSolution> {
    pfpd::solve(network, settings)
}
