//! Everything that solves many times.
//!
//! A study makes changes, has the engine solve them, and folds the readings into rows. Rows are worked on in
//! parallel and share nothing, so they are the same on any number of threads.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod answer;
mod assessment;
mod attraction;
mod base;
mod batch;
mod compensator;
mod connect;
mod earthing;
mod faults;
mod harmonics;
mod headroom;
mod induction;
mod methods;
mod mitigate;
mod negative;
mod open_pole;
mod outages;
mod outcome;
mod profiles;
mod provenance;
mod scan;
mod series;
mod sources;
mod study;
mod sweeps;

pub use answer::{RowKind, Rows, StudyResult};
pub use assessment::{Assessment, Peak, WirePeaks};
pub use attraction::AttractionRow;
pub use batch::{Batch, Injection, Model, ModelNode, ScenarioRow, Scenarios, prepare};
pub use compensator::CompensatorRow;
pub use connect::{
    Allocation, Assessed, Balancer, BalancerKind, ConnectRow, ConnectionPoint, Effect, Influence, Leg,
    MachineEffect, Request, Strength, Verdict,
};
pub use earthing::{EarthingOption, EarthingRow};
pub use faults::{Fault, FaultCurrent, FaultResult, FaultRow, Location, Phases, Split};
pub use harmonics::{
    HarmonicAssessment, Harmonics, check_order, line_at_order, notes::of_type as note_frequency_law,
};
pub use headroom::{Headroom, HeadroomRow};
pub use induction::{InducedVoltage, InductionRow};
pub use methods::MethodRow;
pub use mitigate::MitigationRow;
pub use open_pole::{OpenPoleRow, RotorHeating};
pub use outages::OutageRow;
pub use outcome::{Detail, Outcome, Reading};
pub use provenance::{InputFile, Provenance};
pub use scan::{
    Amplification, EnvelopeRow, Locus, Participant, Resonance, Scan, ScanResult, ScanRow, ScannedOutage,
    Transfer,
};
pub use series::{
    Extreme, Journal, MachineUnbalance, OutageSummary, Series, SeriesSummary, Step, Watched, WeeklyUnbalance,
};
pub use sources::{Contribution, SourcesRow};
pub use study::{Remedy, Study, StudyKind};
pub use sweeps::{SweepRow, solvable_load_percent};
pub use trifase_solve::{Progress, SharedProgress};
