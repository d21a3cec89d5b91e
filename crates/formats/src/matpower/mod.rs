//! MATPOWER case files, version 2.
//!
//! A case file is a program. The reader runs the small part of MATLAB that such files use, which
//! includes the statements that convert ohms and kilowatts, and refuses the rest.

mod columns;
mod evaluate;
mod expression;
mod grid;
mod statements;
mod table;

use trifase_case::Case;

use crate::{Problem, places::Places};

pub(crate) fn read(text: &str) -> Result<(Case, Places), Problem> {
    grid::case(&evaluate::run(text)?)
}
