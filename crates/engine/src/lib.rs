//! The one way to change a grid and solve it again.
//!
//! An [`Engine`] applies [`Change`](trifase_case::grid::Change)s, solves, and goes back to a [`Checkpoint`]. It
//! alone decides what can be kept from one solve to the next: the models, the topology, the factors and the
//! last voltages. The controls are a loop around the solver, in which they read a power flow and propose changes.
//!
//! ```
//! use trifase_case::{Bus, Case, Load, Power, Source, grid::{Change, ElementKind}};
//! use trifase_engine::Engine;
//!
//! let (mut case, mut source, mut load) = (Case::new(), Source::default(), Load::default());
//! (source.id, source.bus, source.sk_mva) = ("grid".into(), "B".into(), Some(500.0));
//! (load.id, load.bus, load.p_mw) = ("town".into(), "B".into(), Power::Total(10.0));
//! (case.buses, case.sources, case.loads) = (vec![Bus::new("B", Some(20.0))], vec![source], vec![load]);
//!
//! let mut engine = Engine::new(&case)?;
//! let as_given = engine.checkpoint();
//! engine.apply([Change::Factor(ElementKind::Load.at(0), 2.0)]);
//! assert!((engine.solve()?.readings().load_mw - 20.0).abs() < 1e-6);
//! engine.undo(&as_given);
//! assert!((engine.solve()?.readings().load_mw - 10.0).abs() < 1e-6);
//! # Ok::<(), trifase_engine::Failure>(())
//! ```
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod controls;
mod engine;
mod failure;
mod power_flow;
mod rows;
mod state;

pub use controls::InverterControl;
pub use engine::{Engine, Start};
pub use failure::Failure;
pub use power_flow::{Feasibility, PowerFlow};
pub use rows::Rows;
pub use state::Checkpoint;
