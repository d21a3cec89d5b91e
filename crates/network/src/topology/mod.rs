//! How a grid is connected: its islands, its nodes, their paths to earth, and their voltages at no load.
//!
//! It is read from the wiring of the elements' models, and holds in every regime.

mod dead_ends;
mod earthing;
mod islands;
mod loaded;
mod no_load;
mod nodes;
mod outage;
mod paths;
mod shifts;
mod whole;

pub use islands::Islands;
pub use nodes::{BusState, Nodes};
pub use whole::Topology;
