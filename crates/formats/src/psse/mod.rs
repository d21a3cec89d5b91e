//! PSS/E's RAW files of versions 23 and 29 to 36, its RAWX files, and its SEQ files.
//!
//! [`parse`] turns each into tables whose fields have names, and the other modules map those to a case.
//!
//! Ids are built from the file's own keys: generator `G101-1`, load `D152-1`, shunt `S151-F1`, line
//! `L151-152-1`, transformer `T101-151-T1`.

mod buses;
mod corrections;
mod dc_lines;
mod facts;
mod induction;
mod lines;
mod loads;
mod machines;
mod multi_terminal;
mod parse;
mod reader;
mod seq;
mod shunts;
mod taps;
mod transformers;
mod vsc_lines;
mod windings;

pub(crate) use parse::rawx::recognises as is_rawx;
pub(crate) use reader::read;
pub(crate) use seq::overlay;
