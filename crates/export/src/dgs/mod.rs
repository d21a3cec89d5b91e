//! A solved grid as PowerFactory's DGS, version 7, with its towers, phasing and sequence data.

mod injections;
mod lines;
mod tables;
mod transformers;
mod whole;

pub use whole::dgs;
