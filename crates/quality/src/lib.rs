//! What a solution means to an engineer: unbalance, flows, losses and broken limits.
//!
//! The types here are the JSON of the command, key for key. Units are in the names. A value with no
//! meaning is `None`: sequence values on a bus that lacks a phase, voltages on a dead one, and
//! kilovolts or amperes where the case gives no nominal voltage.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod bus;
mod by_node;
mod compare;
mod currents;
mod elements;
mod failure;
mod flow;
mod limits;
mod line;
mod results;

pub use bus::{BusResult, Voltage};
pub use by_node::ByNode;
pub use compare::{Comparison, Difference};
pub use currents::Operating;
pub use elements::{BranchResult, GeneratorResult, InjectionResult, StationResult};
pub use failure::{Unsolved, WorstBus};
pub use flow::{Current, Flow};
pub use limits::{Quantity, Violation, i2_limits_percent, is_above, of_bus as bus_limits, vuf_limit_percent};
pub use line::{ConductorState, LineLosses, LineResult, LineSection, RouteSection, SequenceValues, Tower};
pub use results::{Results, Timing};
