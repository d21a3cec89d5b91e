//! A solved network as an OpenDSS script.
//!
//! An element becomes the OpenDSS element of its kind as far as that is exact. Whatever its admittance
//! matrix has beyond that follows as reactors between its nodes.

mod injections;
mod names;
mod passive;
mod script;
mod transformers;
mod whole;

pub use whole::opendss;
