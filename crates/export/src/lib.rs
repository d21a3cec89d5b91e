//! A solved grid, written for another tool that cannot hold it as it is given.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod opendss;

pub use opendss::opendss;
