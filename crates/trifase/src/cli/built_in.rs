//! `trifase example` and `schema`, which print what is built in.

use std::{
    fs,
    path::{Path, PathBuf},
};

use clap::Args;

use super::{
    command::{Command, Flags, Job, Status},
    output::usage,
};
use crate::{Case, EXAMPLES, Error, Format, case::catalogue};

pub const EXAMPLE: Command = Command {
    name: "example",
    about: "List the built-in cases, or print one",
    examples: &["grid18 -o grid18.yaml", "catalogue"],
    arguments: &[Name::augment_args, OutputPath::augment_args],
    plan: example,
};

pub const SCHEMA: Command = Command {
    name: "schema",
    about: "Print the JSON Schema of a case",
    examples: &["-o schema.json"],
    arguments: &[OutputPath::augment_args],
    plan: schema,
};

#[derive(Args)]
struct Name {
    /// The case to print
    name: Option<String>,
}

#[derive(Args)]
struct OutputPath {
    /// Write to this file
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

fn schema(flags: &mut Flags) -> Result<Job, Error> {
    let OutputPath { output } = flags.take()?;
    let target = flags.targets.file(output);
    Ok(Box::new(move || target.write(|out| out.write_all(crate::schema().as_bytes())).map(|()| Status::Done)))
}

fn example(flags: &mut Flags) -> Result<Job, Error> {
    let (Name { name }, OutputPath { output }) = (flags.take()?, flags.take()?);
    let target = flags.targets.file(output);
    let text = example_text(name.as_deref(), target.path())?;
    let differs = |path: &&Path| match fs::metadata(path) {
        Ok(old) if old.is_file() && old.len() > 0 => {
            old.len() != text.len() as u64 || !fs::read(path).is_ok_and(|old| old == text.as_bytes())
        }
        _ => false,
    };
    if let Some(path) = target.path().filter(differs) {
        let message = "exists and differs, so it may have been edited: write to another file, or remove it";
        return Err(usage(format!("{} {message}", path.display())));
    }
    Ok(Box::new(move || target.write(|out| out.write_all(text.as_bytes())).map(|()| Status::Done)))
}

fn example_text(name: Option<&str>, path: Option<&Path>) -> Result<String, Error> {
    const CATALOGUE: (&str, &str) =
        ("catalogue", "the built-in towers and conductors, which every case may name");
    let listed = || EXAMPLES.iter().map(|example| (example.name, example.summary)).chain([CATALOGUE]);
    let ends_in =
        |known: &str| path.and_then(Path::extension).is_some_and(|own| own.eq_ignore_ascii_case(known));
    let (as_json, mut sources) = (ends_in("json"), crate::examples::SOURCES.into_iter());
    if let Some((.., text)) = sources.find(|&(own, extension, _)| Some(own) == name && ends_in(extension)) {
        return Ok(text.to_owned());
    }
    let render = |case: &Case| crate::render(case, if as_json { Format::Json } else { Format::Yaml });
    Ok(match name.map(|name| (name, crate::example(name))) {
        None => listed().map(|(name, summary)| format!("{name:<20}{summary}\n")).collect(),
        Some((_, Some(example))) if as_json => render(&example.case()?)?,
        Some((_, Some(example))) => example.text.to_owned(),
        Some((name, None)) if name == CATALOGUE.0 => render(catalogue())?,
        Some((name, None)) => {
            let names: Vec<_> = listed().map(|(name, _)| name).collect();
            return Err(usage(format!("there is no example {name}; there are {}", names.join(", "))));
        }
    })
}
