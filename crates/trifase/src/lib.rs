//! Unbalanced three-phase power flow, from tower geometry to unbalance factors.
//!
//! [`solve_file`] does what `trifase solve` does:
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("grid18.yaml");
//! # std::fs::write(&path, trifase::example("grid18").expect("it is built in").text)?;
//! let results = trifase::solve_file(&path)?;
//! let worst = results.worst_bus().expect("the grid has three-phase buses");
//! println!("{:.3} MW lost; bus {} has {:?} % unbalance", results.losses_mw, worst.id, worst.vuf_percent);
//! # assert!((results.losses_mw - 24.497).abs() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Case`] is plain data with the names of the case file. Change it, and [`solve`] it again:
//!
//! ```
//! use trifase::case::{GroundWireMode, OneOrMany};
//!
//! let mut case = trifase::example("grid18").expect("it is built in").case()?;
//! let earthed = trifase::solve(&case)?;
//! for line in &mut case.lines {
//!     line.ground_wires = Some(OneOrMany::One(GroundWireMode::Insulated));
//! }
//! assert!(trifase::solve(&case)?.losses_mw < earthed.losses_mw);
//! # Ok::<(), trifase::Error>(())
//! ```
//!
//! A [`CaseFile`] keeps a case together with the file that it came from, so that errors name their line.
//!
//! The default feature `cli` adds the command and `run_command`. A library that needs neither builds sooner without it.

#[cfg(feature = "cli")]
mod cli;
mod compare;
mod error;
mod examples;
mod export;
mod file;
mod frequency;
mod journal;
mod provenance;
mod run;

#[cfg(feature = "cli")]
pub use cli::run_command;
pub use compare::{Reference, compare};
pub use error::Error;
pub use examples::{EXAMPLES, Example, example};
pub use file::{CaseFile, render, save, save_asset_table, solve_file};
pub use frequency::{harmonics, line_at_order, scan};
pub use indexmap::IndexMap;
pub use num_complex::Complex64;
pub use run::{fault, line, prepare, report, schema, series, solve, study};
pub use trifase_case::Case;
pub use trifase_formats::{Format, Problem, ProblemKind};
// The Python package writes its own files with these.
#[doc(hidden)]
pub use trifase_formats::{spare_inputs, test_writing, write_whole};
pub use trifase_quality::Results;
pub use trifase_report::{Figure, Printable, Report, Style};

/// A grid that is [prepared](prepare) once, and solved for many powers and outages.
pub mod model {
    pub use trifase_studies::{Batch, Injection, Model, ModelNode, ScenarioRow, Scenarios};
}

/// [`scan`] and [`harmonics`]: their settings, their results and their charts.
pub mod harmonic {
    pub use trifase_quality::harmonics::{
        Contributor, CurrentDistortion, Distortion, HarmonicCurrent, HarmonicLevel, HarmonicResults, NodeThd,
        OrderResult,
    };
    pub use trifase_report::{harmonic_figures, line_figures, scan_figures};
    pub use trifase_studies::{
        Amplification, EnvelopeRow, Harmonics, Locus, Participant, Resonance, Scan, ScanResult, ScanRow,
        ScannedOutage, Transfer,
    };
}

/// The records of a case.
pub mod case {
    pub use trifase_case::{
        Armour, Band, Bonding, BondingPlan, BondingScheme, Branch, Bundle, BuriedConductor, Bus, Cable,
        CapacitorControl, CaseError, CaseErrorKind, Circuit, CircuitState, Coils, Conductor, Connection,
        Control, Core, Corridor, Dielectric, EarthModel, End, EndState, Equivalent, Filter, Formation,
        Freeze, Generator, GeneratorKind, GeometryType, GroundWire, GroundWireMode, Harmonic, HarmonicModel,
        HarmonicPreset, Id, Inverter, Law, LawTerms, Layout, LevelLimits, Limits, Line, LineEnd, LineReactor,
        LineType, Load, LoadModel, MagnetisingAt, MatrixType, Measurement, Method, Mutual, NegativeSequence,
        NegativeTerms, Neutral, Node, NodePair, OneOrMany, Options, Outage, OutageLimits, OutageMember,
        Outside, Overhead, Phasing, PiModel, PlacedWire, PortableEarth, Power, Preset, Railway, RailwayArm,
        RailwayConnection, Regulator, Reversal, ReversalMode, Screen, Section, Sensing, SequenceType, Shunt,
        ShuntSteps, Source, Start, Station, Switch, Tap, TapChanger, TapHolds, TapMoves, Tertiary, Timeline,
        TowerRule, Transformer, Tube, VectorGroup, Winding, WindingKind, WindingName, ZeroSequencePath,
        catalogue,
    };

    /// The earlier name of [`CaseError`].
    #[deprecated(note = "it is now `CaseError`, since a fault is a short circuit")]
    pub type Fault = CaseError;
    // A type alias could be deprecated too, but its variants could not be imported.
    /// The earlier name of [`CaseErrorKind`].
    pub use trifase_case::CaseErrorKind as FaultKind;
}

/// Studies: their settings, and their rows.
pub mod studies {
    pub use trifase_engine::InverterControl;
    pub use trifase_report::{study_document as document, study_figures as figures};

    /// The connection study and the headroom: what they are asked, and their rows.
    pub mod connect {
        pub use trifase_studies::{
            Allocation, Assessed, Balancer, BalancerKind, ConnectRow, ConnectionPoint, Effect, Headroom,
            HeadroomRow, Influence, Leg, MachineEffect, Request, Strength, Verdict,
        };
    }

    pub use trifase_studies::{
        AttractionRow, CompensatorRow, Contribution, Detail, EarthingOption, EarthingRow, Extreme,
        InducedVoltage, InductionRow, MachineUnbalance, MethodRow, MitigationRow, OpenPoleRow, OutageRow,
        OutageSummary, Outcome, Progress, Reading, Remedy, RotorHeating, Rows, Series, SeriesSummary,
        SourcesRow, Step, Study, StudyKind, StudyResult, SweepRow, Watched, WeeklyUnbalance,
    };
}

/// Short circuits: their settings, and their results.
pub mod faults {
    pub use trifase_quality::FaultState;
    pub use trifase_report::fault_figures as figures;
    pub use trifase_studies::{Fault, FaultCurrent, FaultResult, FaultRow, Location, Phases, Split};
}

/// The records of results.
pub mod results {
    pub use trifase_quality::{
        BeforeAfter, BranchResult, BusResult, ByNode, Comparison, ConductorState, Current, Deviation,
        Difference, Flow, GeneratorResult, InjectionResult, LineLosses, LineResult, LineSection,
        MutualImpedance, Quantity, RouteSection, SequenceValues, Setting, Shift, StationResult, Timing,
        Tower, Unsolved, Violation, Voltage, WholeCircuit, WorstBus,
    };
    pub use trifase_report::{Checked, Finding};
}
