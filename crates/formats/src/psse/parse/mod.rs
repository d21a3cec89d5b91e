//! The text of a RAW, RAWX or SEQ file as tables whose fields are read by name.
//!
//! All that differs between versions and formats ends here.

pub(super) mod fields;
mod lines;
pub(super) mod order;
pub(super) mod rawx;
pub(super) mod sections;
mod table;
mod version;

pub(super) use table::{Record, Tables};
