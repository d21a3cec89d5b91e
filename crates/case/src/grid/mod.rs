//! The grid: a case resolved once, with indices for ids and every default filled in.
//!
//! Everything after this stage reads the [`Grid`], and never the case. An element keeps the position that it
//! has in its list of the case. A default that stands in for missing data is noted in
//! [`Grid::assumptions`], if its element is in service. The only way to edit a grid is a [`Change`].
//!
//! This is a module of the case's crate because the enums of a case are `#[non_exhaustive]`. Only here can
//! they be matched in full, so that a new variant fails to compile until it is resolved.
//!
//! ```
//! use trifase_case::{Bus, Case, Load, grid::Grid};
//!
//! let mut case = Case::new();
//! case.buses.extend(["north", "south"].map(|id| Bus::new(id, Some(380.0))));
//! let mut load = Load::default();
//! (load.id, load.bus) = ("town".into(), "south".into());
//! case.loads.push(load);
//! let grid = Grid::new(&case).expect("it is valid");
//! assert_eq!((grid.loads[0].bus, grid.loads[0].kv), (1, 380.0));
//! ```

mod branch;
mod bus;
mod change;
mod closed;
mod element;
mod harmonics;
mod iec60909;
mod limits;
mod line;
mod line_type;
mod load;
mod machine;
mod names;
mod outage;
mod pieces;
mod relay;
mod resolver;
mod restrung;
mod route;
mod shunt;
mod slack;
mod states;
mod steps;
mod switching;
mod transformer;
mod whole;

pub use branch::{Branch, BranchKind, Mutual, Tower};
pub use bus::{Bus, Earthing, Equivalent, Station, Switch};
pub use change::{Change, Extent};
pub use closed::{
    BondingScheme, CircuitState, EarthModel, GroundWireMode, Measurement, Method, Outside, PiModel,
    ReversalMode, Sensing, Start, TapHolds, TapMoves, WindingKind, ZeroSequencePath,
};
pub use element::{ElementKind, ElementRef};
pub use harmonics::{Damping, DistortionLimits, Filter, HIGHEST_ORDER, Spectrum};
pub use iec60909::IecCurrent;
pub use limits::{BusLimits, EarthingLimits, Limits};
pub use line::{Bonding, Circuit, Laying, Line, LineReactor, Section, Towers};
pub use line_type::{
    Cable, Conductor, Construction, Dielectric, Geometry, Given, Layer, LineType, Overhead, PlacedWire,
    Screen, Skin, Strung, ZERO_SEQUENCE_B, ZERO_SEQUENCE_Z,
};
pub use load::{Band, Curve, Demand, Inverter, Load, Part, PhasePowers, SequenceLoad};
pub use machine::{FaultData, Generator, MachineKind, Reactive, Regulation, Source};
pub use names::Names;
pub use outage::{Out, Outage};
pub use relay::{CapacitorControl, Regulator, Reversal, Sensor, SetPoint};
pub use route::{Corridor, Leg, Piece, Turn};
pub use shunt::Shunt;
pub use states::{Sets, State};
pub use steps::{Adjusted, Adjuster};
pub use switching::{CircuitEnd, PortableEarth};
pub use transformer::{Magnetising, Transformer, Winding};
pub use whole::{Grid, Powered, Solving};
