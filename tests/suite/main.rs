//! The tests of the whole product, through its library and its command.

mod assets;
mod awkward;
mod batch;
mod command;
mod compare;
mod controls;
mod earthing;
mod exchange;
mod feeders;
mod files;
mod grid18;
mod inverters;
mod laws;
mod line_references;
mod lines;
mod loads;
#[cfg(unix)]
mod manual;
mod matpower;
mod methods;
mod mutants;
mod opendss;
mod output;
mod psse;
mod random;
mod regulators;
mod samples;
mod saved;
mod series;
mod shortcuts;
mod sizes;
mod studies;
mod support;
mod topology;
mod transformers;
