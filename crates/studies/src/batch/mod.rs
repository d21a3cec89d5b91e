//! A grid that is prepared once, and then solved for many sets of powers.

mod injections;
mod model;
mod scenarios;

pub use injections::Injection;
pub use model::{Batch, Model, ModelNode, prepare};
pub use scenarios::{ScenarioRow, Scenarios};
