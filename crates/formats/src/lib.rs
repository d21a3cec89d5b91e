//! Readers and writers of grid files. They see only a [`Case`].
//!
//! [`read`] gives the case together with its [`Origin`], which can later point at the line of any
//! fault that is found in it.
//!
//! ```
//! use trifase_formats::{Format, parse};
//!
//! let (case, origin) = parse("trifase: 1\nbuses:\n  - {id: 007, kv: -1}\n", Format::Yaml, "grid.yaml")?;
//! let problem = origin.locate(case.validate()).remove(0);
//! assert_eq!(problem.line, Some(3));
//! assert_eq!(problem.element, "bus 007");
//! # Ok::<(), trifase_formats::Problem>(())
//! ```
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod assets;
mod builder;
mod files;
mod format;
mod garces;
mod matpower;
mod native;
mod opendss;
mod origin;
mod overlay;
mod pgm;
mod problem;
mod profiles;
mod psse;
mod sheet;
mod voltages;

use std::path::Path;

pub use assets::asset_template;
pub use files::write_atomically;
pub use format::Format;
pub use origin::Origin;
use origin::Places;
pub use problem::{Problem, ProblemKind};
pub use profiles::overlay_profiles;
use trifase_case::{Case, size};
pub use voltages::read_voltages;

/// Reads a case in any format, told by the file's extension or else by its content.
pub fn read(path: &Path) -> Result<(Case, Origin), Problem> {
    let name = path.display().to_string();
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx")) {
        let mut origin = Origin::new(&name, Format::Yaml, String::new());
        origin.places = Places::Lines(Default::default());
        return Ok((garces::read(path)?, origin));
    }
    let text = files::read_text(path)?;
    let format = Format::of_file(path, &text)
        .map_err(|message| Problem::new(ProblemKind::Unsupported, message).in_file(&name))?;
    parse(text, format, &name)
}

/// Reads a case from text. `name` stands for the file in messages.
pub fn parse(text: impl Into<String>, format: Format, name: &str) -> Result<(Case, Origin), Problem> {
    let text = text.into();
    size::bytes_within(text.len(), size::LARGEST_FILE, "the text")
        .map_err(|message| Problem::too_large(message).in_file(name))?;
    let mut origin = Origin::new(name, format, files::plain_lines(text));
    let read = match format {
        Format::Yaml | Format::Json => native::read(&origin.text).map(|case| (case, Places::Native)),
        Format::PowerGridModel => pgm::read(&origin.text),
        Format::Matpower => matpower::read(&origin.text),
        Format::Psse => psse::read(&origin.text),
        Format::OpenDss => {
            // Its problems already name their files, of which there may be many.
            Ok(opendss::read(&origin.text, name)?)
        }
    };
    let case;
    (case, origin.places) = read.map_err(|problem| origin.quote(problem))?;
    Ok((case, origin))
}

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
