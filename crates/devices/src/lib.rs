//! Devices as admittances and injections.
//!
//! Each function turns one record of a validated case into a [`Model`], in kV, kA, siemens and MVA.
//! Symmetrical devices are built in their sequence networks and then taken to the phase frame.
//!
//! ```
//! use trifase_case::{Node, Shunt};
//! use trifase_devices::{Site, shunt};
//!
//! let site = Site { bus: 0, kv: 100.0, nodes: &Node::PHASES, neutral: Node::Earth };
//! let mut bank = Shunt::default();
//! bank.capacitor_mvar = Some(50.0);
//! assert!((shunt(&bank, site).y[[0, 0]].im - 50.0 / 100.0_f64.powi(2)).abs() < 1e-15);
//! ```
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod band;
mod bank;
mod branch;
mod inverter;
mod law;
mod load;
mod machine;
mod model;
mod shunt;
mod transformer;

pub use bank::bank;
pub use branch::{Asymmetry, BranchKind, ZeroSequence, branch};
pub use inverter::inverter;
pub use law::Law;
pub use load::load;
pub use machine::{generator, source};
pub use model::{Draw, Link, Machine, Model, Regulation, Site, Terminal};
pub use shunt::{neutral_earthing, shunt, station, switch};
pub use transformer::transformer;
