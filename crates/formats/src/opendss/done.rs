//! The outcome of a step that gives no value.

use crate::Problem;

pub(super) type Done = Result<(), Problem>;
