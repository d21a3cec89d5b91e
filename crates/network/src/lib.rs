//! From a case to the network that the solvers see.
//!
//! The [`Equations`] of a [`Network`] are three things, whatever the elements were: an admittance matrix, a
//! list of [`Injection`]s and a list of [`Control`]s.
//!
//! Voltages are in per unit of each node's nominal phase voltage. Currents are multiplied by that
//! voltage, so that they read as MVA, and admittances are in MVA too. Nodes are numbered in blocks
//! of three; a bus fills as many blocks as it needs.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod assemble;
mod condensed;
mod controls;
mod edit;
mod element;
mod equations;
mod equivalent;
mod floating;
mod freedom;
mod lines;
mod models;
mod mutuals;
mod network;
mod no_load;
mod nodes;
mod paths;
mod port;
mod sites;

pub use condensed::Condensed;
pub use element::{Element, ElementKind};
pub use equations::{Control, Equations, Injection, Unit};
pub use lines::{LineModel, line_model};
pub use models::branches_that_are_lines;
pub use network::Network;
pub use nodes::{BusState, Nodes};
pub use port::Port;
pub use trifase_devices::{Law, Machine, Model, Terminal};
