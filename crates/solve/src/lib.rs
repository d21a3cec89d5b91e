//! The power-flow methods.
//!
//! Every method looks for node voltages at which the current law holds and every held voltage is
//! met. They share that test, so `Ok` from [`solve`] means the same whichever was used.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod applies;
mod balance;
mod controls;
mod convergence;
mod family;
mod fixed_point;
mod newton;
mod outcome;
mod pfpd;
mod progress;
mod roots;
mod run;
mod settings;
mod sharing;
mod start;
mod warm;

pub use applies::check_fit;
pub use newton::sensitivities;
pub use outcome::{Limit, NoSolution, Solution, Stop};
pub use progress::{Progress, SharedProgress};
pub use run::solve;
pub use settings::Settings;
pub use start::misfit_of_stored;
pub use warm::{LANES, Lanes, Warm};
