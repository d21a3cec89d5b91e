//! Hands a case to the writer of a format.

use std::path::Path;

use trifase_case::Case;

use crate::{Format, Problem, ProblemKind, native, write_atomically};

const ONLY_READ: &str =
    "this format is only read here: write .yaml or .json, or save a file as .dss, .dgs or .raw";

/// A case as text.
pub fn render(case: &Case, format: Format) -> Result<String, Problem> {
    match format {
        Format::Yaml => native::yaml(case),
        Format::Json => native::json(case),
        Format::PowerGridModel
        | Format::Matpower
        | Format::Psse
        | Format::OpenDss
        | Format::Dgs
        | Format::Cgmes => Err(Problem::new(ProblemKind::Unsupported, ONLY_READ)),
    }
}

/// The format in which [`write()`] writes to this path.
pub fn written_format(path: &Path) -> Result<Format, Problem> {
    let message = match Format::of_extension(path) {
        Some(format @ (Format::Yaml | Format::Json)) => return Ok(format),
        Some(_) => ONLY_READ,
        None => {
            "the extension names no format that can be written: use .yaml or .json, or else .dss, .dgs or .raw"
        }
    };
    Err(Problem::new(ProblemKind::Unsupported, message).in_file(&path.display().to_string()))
}

/// Writes a case in the format of the file's extension.
pub fn write(case: &Case, path: &Path) -> Result<(), Problem> {
    let text = render(case, written_format(path)?).and_then(|text| native::check_size(&text).map(|()| text));
    let text = text.map_err(|problem| problem.in_file(&path.display().to_string()))?;
    write_atomically(path, |file| file.write_all(text.as_bytes()))
}
