//! PSS/E's RAW files, versions 32 to 35, and its SEQ files.
//!
//! Ids are built from the file's own keys: generator `G101-1`, load `D152-1`, shunt `S151-F1`, line
//! `L151-152-1`, transformer `T101-151-T1`.

mod links;
mod machines;
mod raw;
mod reader;
mod record_groups;
mod records;
mod seq;
mod transformers;

pub(crate) use raw::read;
pub(crate) use seq::overlay;
