//! The tests of the whole product, through its library and its command.

mod assets;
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
mod matpower;
mod methods;
mod mutants;
mod opendss;
mod psse;
mod regulators;
mod samples;
mod series;
mod studies;
mod support;
mod topology;
mod transformers;
