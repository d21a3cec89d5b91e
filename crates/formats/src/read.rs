//! Hands a file to the reader of its format.

use std::path::Path;

use trifase_case::{Case, Names, size};

use crate::{
    Format, Origin, Problem, ProblemKind, cgmes, dgs, files, garces, matpower, native, opendss, pgm,
    places::Places, psse,
};

/// Reads a case in any format, told by the file's extension or else by its content.
pub fn read(path: &Path) -> Result<(Case, Origin), Problem> {
    let name = path.display().to_string();
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx")) {
        let mut origin = Origin::new(&name, Format::Yaml, String::new());
        origin.places = Places::Lines(Default::default());
        return Ok((garces::read(path)?, origin));
    }
    if path.is_dir() || Format::of_extension(path) == Some(Format::Cgmes) {
        return read_cgmes(&cgmes::documents(path)?, &name);
    }
    let text = files::read_text(path)?;
    let format = Format::of_file(path, &text)
        .map_err(|message| Problem::new(ProblemKind::Unsupported, message).in_file(&name))?;
    parse(text, format, &name)
}

fn read_cgmes(documents: &[cgmes::Document], name: &str) -> Result<(Case, Origin), Problem> {
    let mut origin = Origin::new(name, Format::Cgmes, String::new());
    let case;
    (case, origin.places, origin.stored) = cgmes::read(documents, name)?;
    origin.names = Names::of(&case);
    Ok((case, origin))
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
        Format::Dgs => dgs::read(&origin.text).map(|(case, places, stored)| {
            origin.stored = stored;
            (case, places)
        }),
        Format::Cgmes => {
            return read_cgmes(&[cgmes::Document { name: name.into(), text: origin.text }], name);
        }
        Format::OpenDss => {
            // Its problems already name their files, of which there may be many.
            Ok(opendss::read(&origin.text, name)?)
        }
    };
    let case;
    (case, origin.places) = read.map_err(|problem| origin.quote(problem))?;
    origin.names = Names::of(&case);
    Ok((case, origin))
}
