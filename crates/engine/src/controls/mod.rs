//! The controls: a loop around any method, in which they read a power flow and propose changes.

mod adjusting;
mod balancing;
mod choice;
mod controller;
mod inverters;
mod negative_sequence;
mod regulation;
mod relays;

pub use choice::InverterControl;
pub(crate) use choice::{are_any, check, controllers};
pub(crate) use controller::Controller;
