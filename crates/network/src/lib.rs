//! From a grid to the network that the solvers see.
//!
//! Each element in service gets its model. The [`Topology`] follows from how those are wired: the islands and
//! their slacks, the numbers of the nodes, their paths to earth and their voltages at no load. One assembly then
//! gives the [`Equations`] of a [`Regime`]. They are three things, whatever the elements were: an admittance
//! matrix, a list of [`Injection`]s and a list of [`Control`]s. [`Linear`] solves the matrix alone.
//!
//! Voltages are in per unit of each node's nominal phase voltage. Currents are multiplied by that
//! voltage, so that they read as MVA, and admittances are in MVA too. Nodes are numbered in blocks
//! of three; a bus fills as many blocks as it needs.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod assemble;
mod build;
mod condensed;
mod controls;
mod element;
mod equations;
mod equivalent;
mod faulted;
mod follow;
mod harmonic;
mod linear;
mod lines;
mod models;
mod mutuals;
mod negative;
mod network;
mod outage;
mod port;
mod stars;
mod stiff;
mod switching;
mod thevenin;
mod topology;

pub use condensed::Condensed;
pub use element::Element;
pub use equations::{Control, Equations, Injection, Remnant, Unit};
pub use harmonic::{AtOrder, Orders};
pub use linear::Linear;
pub use lines::LineModel;
pub use network::Network;
pub use outage::TakenOut;
pub use port::Port;
pub use stars::Star;
pub use thevenin::Thevenin;
pub use topology::{BusState, Islands, Nodes, Topology};
pub use trifase_devices::{Emission, Law, Model, Regime, Terminal};
