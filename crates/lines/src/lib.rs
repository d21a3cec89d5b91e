//! Lines by multiconductor cell analysis.
//!
//! A [`Library`] turns line types into [`Constants`] per kilometre. A [`Route`] lays a line out as
//! π cells with a joint between each two: a tower, a link box, or a plain splice. From the route
//! come the line's [terminal matrix](Route::admittance), which the power flow uses, and once the
//! terminal voltages are known, the [`State`] of every conductor at every joint. A [`Ladder`] is the
//! same route with every joint a node, into which a fault can draw current.
//!
//! Quantities are in ohms, siemens, volts, amperes and watts. Phasors are RMS, and voltages are to
//! remote earth.
//!
//! ```
//! use trifase_case::{Case, Notes, grid::LineType};
//! use trifase_lines::Library;
//!
//! let tower = LineType::new(&Case::new(), &"380kv-flat".into(), None, &mut Notes::default());
//! let library = Library::new(Vec::from_iter(tower).into(), 50.0, 1.0);
//! let tower = library.constants(0)?;
//! let (z, _) = tower.sequence_matrices(0).expect("three phases");
//! assert!((z[1][1].im - 0.27).abs() < 0.001);
//! # Ok::<(), trifase_case::CaseError>(())
//! ```
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod ammeters;
mod cascade;
mod cell;
mod chain;
mod constants;
mod ladder;
mod lumped;
mod route;
mod state;
mod stress;

pub use constants::{Constants, Library, Role, Wire};
pub use ladder::{Gap, Ladder};
pub use lumped::Lumped;
pub use route::{Route, RouteEnd, Terminal};
pub use state::{JointState, Losses, State, WireState};
pub use stress::{Peak, Stress};
