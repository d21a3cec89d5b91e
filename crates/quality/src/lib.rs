//! What a solution means to an engineer: unbalance, flows, losses and broken limits.
//!
//! [`Meters`] take the [`Readings`] of a solution, cheaply enough for every step of a series, and [`judge`] gives
//! the one verdict on them. [`Results`] add every phasor and flow.
//!
//! The types that serialise are the JSON of the command, key for key. Units are in the names. A value with no
//! meaning is `None`: sequence values on a bus that lacks a phase, voltages on a dead one, and
//! kilovolts or amperes where the case gives no nominal voltage.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod before_after;
mod bus;
mod by_node;
mod compare;
mod deviations;
mod elements;
mod failure;
mod fault;
mod flow;
mod judge;
mod line;
mod meters;
mod operating;
mod phasor;
mod results;
pub mod towers;
mod violation;
pub mod warnings;
pub mod whole_line;

pub use before_after::{BeforeAfter, Shift};
pub use bus::{BusResult, Voltage};
pub use by_node::ByNode;
pub use compare::{Comparison, Difference};
pub use deviations::Deviation;
pub use elements::{BranchResult, GeneratorResult, InjectionResult, Setting, StationResult};
pub use failure::{Unsolved, WorstBus};
pub use fault::FaultState;
pub use flow::{Current, Flow};
pub use judge::{Breach, Breaches, EarthingJudge, EarthingReading, is_above, judge, violations, worst_of};
pub use line::{ConductorState, LineLosses, LineResult, LineSection, RouteSection, SequenceValues, Tower};
pub use meters::{BusReading, BusReadings, MachineReading, Meters, Readings, Voltmeter, end_currents};
pub use operating::Operating;
pub use results::{Results, Timing};
pub use violation::{Noun, Quantity, Violation, read_noun};
pub use whole_line::{MutualImpedance, WholeCircuit};
