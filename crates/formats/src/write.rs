//! Hands a case to the writer of a format.

use std::path::Path;

use trifase_case::Case;

use crate::{Format, Problem, ProblemKind, files::write_atomically, native};

/// A case as text.
pub fn render(case: &Case, format: Format) -> Result<String, Problem> {
    match format {
        Format::Yaml => native::yaml(case),
        Format::Json => native::json(case),
        Format::PowerGridModel | Format::Matpower | Format::Psse | Format::OpenDss => {
            Err(Problem::new(ProblemKind::Unsupported, "this format is only read: write .yaml or .json"))
        }
    }
}

/// Writes a case in the format of the file's extension.
pub fn write(case: &Case, path: &Path) -> Result<(), Problem> {
    let name = path.display().to_string();
    let unknown = || {
        Problem::new(
            ProblemKind::Unsupported,
            "the extension names no format that can be written: use .yaml or .json",
        )
    };
    let text = Format::of_extension(path).ok_or_else(unknown).and_then(|format| render(case, format));
    let text = text.and_then(|text| native::check_size(&text).map(|()| text));
    let text = text.map_err(|problem| problem.in_file(&name))?;
    write_atomically(path, |file| file.write_all(text.as_bytes()))
}
