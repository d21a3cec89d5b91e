//! The tests of the whole product, through its library and its command.

mod assets;
mod awkward;
mod batch;
mod command;
mod compare;
mod controls;
mod earthing;
mod engine;
mod exchange;
mod feeders;
mod files;
mod flags;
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
mod regimes;
mod regulators;
mod resets;
mod samples;
mod saved;
mod series;
mod shortcuts;
mod sizes;
mod studies;
mod support;
mod tables;
#[cfg(unix)]
mod targets;
mod topology;
mod transformers;
mod verdicts;
