//! The Rust interface of release 0.1.0. It holds while this compiles, and is not edited to make it so.

#![allow(deprecated, reason = "a deprecated item must keep working")]
#![allow(clippy::type_complexity, reason = "the signatures are written out")]

mod case;
mod generic;
mod model;
mod results;
mod root;
mod studies;

use std::{
    borrow::Borrow,
    collections::BTreeMap,
    error::Error as StdError,
    fmt::{Debug, Display},
    hash::Hash,
    ops::{ControlFlow, Deref, Index, Range},
    str::FromStr,
};

use serde::{Serialize, de::DeserializeOwned};
use trifase::{
    Case, CaseFile, Error, Example, Figure, Format, Printable, Problem, ProblemKind, Report, Results, Style,
    case::{
        Armour, Band, Bonding, BondingPlan, BondingScheme, Branch, Bundle, BuriedConductor, Bus, Cable,
        CapacitorControl, Circuit, CircuitState, Coils, Conductor, Connection, Control, Core, Dielectric,
        EarthModel, End, Equivalent, Fault, FaultKind, Formation, Freeze, Generator, GeometryType,
        GroundWire, GroundWireMode, Id, Inverter, Law, LawTerms, Layout, LevelLimits, Limits, Line,
        LineReactor, LineType, Load, LoadModel, MagnetisingAt, MatrixType, Measurement, Method, Mutual,
        Neutral, Node, NodePair, OneOrMany, Options, Outside, Overhead, Phasing, PiModel, PlacedWire, Power,
        Preset, Regulator, Reversal, ReversalMode, Screen, Section, Sensing, SequenceType, Shunt, Source,
        Station, Switch, Tap, Tertiary, Timeline, TowerRule, Transformer, Tube, VectorGroup, Winding,
        WindingKind, WindingName, ZeroSequencePath,
    },
    model::{Batch, Injection, Model, ModelNode, ScenarioRow, Scenarios},
    results::{
        BranchResult, BusResult, ByNode, Checked, Comparison, ConductorState, Current, Difference, Finding,
        Flow, GeneratorResult, InjectionResult, LineLosses, LineResult, LineSection, Quantity, RouteSection,
        SequenceValues, StationResult, Timing, Tower, Unsolved, Violation, Voltage, WorstBus,
    },
    studies::{
        AttractionRow, CompensatorRow, Contribution, Detail, EarthingRow, Extreme, InverterControl,
        MachineUnbalance, MethodRow, MitigationRow, OutageRow, Outcome, Progress, Reading, Remedy, Rows,
        Series, SeriesSummary, SourcesRow, Step, Study, StudyKind, StudyResult, SweepRow, WeeklyUnbalance,
    },
};
