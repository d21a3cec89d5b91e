//! CGMES 2.4.15 and 3.0.
//!
//! [`archive`] finds the XML files, [`rdf`] merges their objects into one [`model`], and the other modules map that
//! to a case of per-unit branches. Ids are those of the objects. A bus is a `TopologicalNode`, or a
//! `ConnectivityNode` where the model has no TP.

mod archive;
mod branches;
mod clocks;
mod converters;
mod left_out;
mod loads;
mod machines;
mod model;
mod ratings;
mod rdf;
mod reader;
mod references;
mod shunts;
mod taps;
mod topology;
mod transformers;

pub(crate) use archive::{Document, documents};
pub(crate) use reader::read;
