//! Everything that solves many times.
//!
//! A study edits the case, solves each edit in full, and gives a row for each. Rows are worked on in
//! parallel and share nothing, so they are the same on any number of threads.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod attraction;
mod base;
mod batch;
mod compensator;
mod dossier;
mod earthing;
mod inverters;
mod methods;
mod mitigate;
mod negative;
mod outages;
mod outcome;
mod regulation;
mod relays;
mod series;
mod sources;
mod study;
mod sweeps;

pub use attraction::AttractionRow;
pub use base::{Failure, Progress};
pub use batch::{Batch, Injection, Model, ModelNode, ScenarioRow, Scenarios, prepare};
pub use compensator::CompensatorRow;
pub use dossier::Dossier;
pub use earthing::EarthingRow;
pub use inverters::{InverterControl, Verdict, control_inverters};
pub use methods::MethodRow;
pub use mitigate::MitigationRow;
pub use outages::OutageRow;
pub use outcome::{Detail, Outcome, Reading};
pub use regulation::Settled;
pub use series::{Extreme, MachineUnbalance, Series, SeriesSummary, Step, WeeklyUnbalance};
pub use sources::{Contribution, SourcesRow};
pub use study::{Remedy, Rows, Study, StudyKind, StudyResult};
pub use sweeps::{SweepRow, solvable_load_percent};
