//! Devices as admittances and injections.
//!
//! Each function turns one element of a grid into its [`Model`] in a [`Regime`], in kV, kA, siemens and MVA.
//! Symmetrical devices are built in their sequence networks and then taken to the phase frame.
//!
//! ```
//! use trifase_case::{Bus, Case, Shunt, grid::Grid};
//! use trifase_devices::{Regime, shunt};
//!
//! let (mut case, mut bank) = (Case::new(), Shunt::default());
//! (bank.id, bank.bus, bank.capacitor_mvar) = ("C".into(), "north".into(), Some(50.0));
//! (case.buses, case.shunts) = (vec![Bus::new("north", Some(100.0))], vec![bank]);
//! let grid = Grid::new(&case).expect("it is valid");
//! let siemens = shunt(&grid.shunts[0], Regime::PowerFlow).y[[0, 0]].im;
//! assert!((siemens - 50.0 / 100.0_f64.powi(2)).abs() < 1e-15);
//! ```
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod bank;
mod branch;
mod emission;
mod law;
mod load;
mod machine;
mod model;
mod regime;
mod shunt;
mod transformer;
mod windings;

pub use branch::{Asymmetry, branch};
pub use emission::Emission;
pub use law::Law;
pub use load::{follow_inverter, follow_load, inverter, load, star_of};
pub use machine::{follow_generator, generator, source};
pub use model::{Coil, Link, Model, PortPower, Terminal};
pub use regime::Regime;
pub use shunt::{neutral_earthing, shunt, station, switch};
pub use transformer::transformer;
