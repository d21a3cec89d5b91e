//! PowerFactory's DGS files, versions 5 to 7, as text or as JSON.
//!
//! [`parse`] turns either into [`tables`], and [`read`](mod@read) maps those to a case. Ids are the keys of the rows,
//! and line types and conductors go by their names.

mod parse;
mod read;
mod tables;

pub(crate) use parse::is_json;
pub(crate) use read::read;
