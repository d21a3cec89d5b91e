//! A solved grid, written for another tool that cannot hold it as it is given.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod circuits;
mod dgs;
mod numbers;
mod opendss;
mod psse;
mod written;

pub use dgs::dgs;
pub use opendss::opendss;
pub use psse::psse;
pub use written::Written;
