//! Readers and writers of grid files. They see only a [`Case`](trifase_case::Case).
//!
//! [`read()`] gives the case together with its [`Origin`], which can later point at the line of any
//! error that is found in it.
//!
//! ```
//! use trifase_formats::{Format, parse};
//!
//! let (case, origin) = parse("trifase: 1\nbuses:\n  - {id: 007, kv: -1}\n", Format::Yaml, "grid.yaml")?;
//! let problem = origin.locate(case.validate()).remove(0);
//! assert_eq!(problem.line, Some(3));
//! assert_eq!(problem.element, "bus 007");
//! # Ok::<(), trifase_formats::Problem>(())
//! ```
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod assets;
mod builder;
mod cgmes;
mod dgs;
mod files;
mod format;
mod garces;
mod inputs;
mod mapping;
mod matpower;
mod native;
mod opendss;
mod origin;
mod other_results;
mod outages;
mod output;
mod overlay;
mod pgm;
mod places;
mod problem;
mod profiles;
mod project;
mod psse;
mod read;
mod sheet;
mod voltages;
mod write;

pub use assets::{asset_template, test_asset_table};
pub use format::Format;
pub use inputs::{note_input, spare_inputs, with_inputs};
pub use origin::Origin;
pub use other_results::rename;
pub use outages::overlay_outages;
pub use output::{test_folder, test_output, test_writing, write_atomically, write_whole};
pub use problem::{Problem, ProblemKind};
pub use profiles::overlay_profiles;
pub use read::{parse, read};
pub use voltages::{match_buses, read_voltages};
pub use write::{render, write, written_format};
