//! The case: a grid as plain data in physical units, its validation, and the [`grid`] that it resolves to.
//!
//! Every type at this level is a record of the case file, with the same names. A field that is `None` was
//! not given, and takes the default that its documentation states. Powers are three-phase totals
//! and `kv` is line to line, unless a field says otherwise.
//!
//! ```
//! use trifase_case::{Bus, Case};
//!
//! let mut case = Case::new();
//! case.buses.push(Bus::new("north", Some(380.0)));
//! case.buses.push(Bus::new("north", Some(220.0)));
//! assert_eq!(case.validate()[0].to_string(), "bus north: this id is used twice");
//! ```

mod branch;
mod bus;
mod cable;
mod case;
mod catalogue;
mod commutation;
mod control;
mod converter;
mod corridor;
mod element;
mod error;
mod forms;
mod geometry;
pub mod grid;
mod harmonics;
mod id;
mod inverter;
mod limits;
mod line;
mod line_type;
mod load;
mod machine;
mod names;
mod node;
mod notes;
mod observed;
mod options;
mod outage;
mod overhead;
mod railway;
pub mod size;
mod steps;
mod switching;
mod timeline;
mod transformer;
mod validate;
mod vector_group;

pub use branch::{Branch, Mutual, Nameplate, ZeroSequencePath};
pub use bus::{Bus, Neutral, Station, Switch};
pub use cable::{
    Armour, Bonding, BondingPlan, BondingScheme, BuriedConductor, Cable, Core, Dielectric, End, Formation,
    Layout, Tube,
};
pub use case::{Case, FORMAT_VERSION};
pub use catalogue::{catalogue, tower_for_kv};
pub use commutation::Commutation;
pub use control::{CapacitorControl, Measurement, Regulator, Reversal, ReversalMode, Sensing, WindingName};
pub use converter::{NegativeSequence, NegativeTerms};
pub use corridor::Corridor;
pub use element::Element;
pub use error::{CaseError, CaseErrorKind, Subject, nearest};
pub use forms::OneOrMany;
pub use geometry::{GeometryType, PlacedWire, Screen};
pub use harmonics::{Filter, Harmonic, HarmonicModel, HarmonicPreset};
pub use id::Id;
pub use inverter::Inverter;
pub use limits::{LevelLimits, Limits, Preset};
pub use line::{
    CABLE_SPAN_M, CircuitState, GroundWireMode, Line, LineReactor, Phasing, Section, TOWER_SPAN_M,
};
pub use line_type::{LineType, MatrixType, PiModel, SequenceType};
pub use load::{Band, Connection, Equivalent, Law, LawTerms, Load, LoadModel, Outside, Power, Shunt};
pub use machine::{Control, Generator, GeneratorKind, Source};
pub use names::{Names, by_id_or_name};
pub use node::{Node, NodePair};
pub use notes::Notes;
pub use observed::{
    Metered, Observed, ObservedEnd, ObservedValue, ObservedVoltage, VoltageTable, VoltageUnit,
};
pub use options::{EarthModel, Freeze, Method, Options, Start, TowerRule};
pub use outage::{Outage, OutageLimits, OutageMember};
pub use overhead::{Bundle, Circuit, Conductor, GroundWire, Overhead};
pub use railway::{Railway, RailwayArm, RailwayConnection};
pub use steps::{ShuntSteps, TapChanger, TapHolds, TapMoves};
pub use switching::{EndState, LineEnd, PortableEarth};
pub use timeline::Timeline;
pub use transformer::{Coils, MagnetisingAt, Tap, Tertiary, Transformer};
pub use vector_group::{VectorGroup, Winding, WindingKind};
