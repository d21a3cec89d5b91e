//! `trifase compare` with two cases.

use std::path::Path;

use super::{
    command::{Flags, Job, Status},
    output::{Output, usage, warn},
    solving,
};
use crate::{Error, Format};

/// Whether a file is a case by its name, and so no table of results.
pub fn is_case(path: &Path) -> bool {
    Format::of_extension(path).is_some()
}

/// `of_tables` is a flag that was given, and that only a table of results could use.
pub fn plan(flags: &mut Flags, cases: [&Path; 2], of_tables: Option<&str>) -> Result<Job, Error> {
    flags.context = "between two cases".into();
    if let Some(flag) = of_tables {
        return Err(usage(format!("--{flag} has no meaning {}", flags.context)));
    }
    let (output, [before, after]) = (Output::take(flags)?, solving::open_both(flags, cases)?);
    Ok(Box::new(move || {
        warn(&output.print_outcome(before.before_and_after(&after))?.warnings);
        Ok(Status::Done)
    }))
}
