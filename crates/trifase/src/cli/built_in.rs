//! `trifase example` and `schema`, which print what is built in.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{
    command::{Command, Flags, Job, Status},
    output::{emit, usage},
};
use crate::{Case, EXAMPLES, Error, Format, case::catalogue};

pub const EXAMPLE: Command = Command {
    name: "example",
    about: "List the built-in cases, or print one",
    arguments: &[Name::augment_args, Target::augment_args],
    plan: |flags| {
        let (Name { name }, Target { output }) = (flags.take()?, flags.take()?);
        Ok(Box::new(move || example(name.as_deref(), output.as_deref()).map(|()| Status::Done)))
    },
};

pub const SCHEMA: Command = Command {
    name: "schema",
    about: "Print the JSON Schema of a case",
    arguments: &[Target::augment_args],
    plan: schema,
};

#[derive(Args)]
struct Name {
    /// The case to print
    name: Option<String>,
}

#[derive(Args)]
struct Target {
    /// Write to this file
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

fn schema(flags: &mut Flags) -> Result<Job, Error> {
    let Target { output } = flags.take()?;
    Ok(Box::new(move || {
        emit(output.as_deref(), |out| out.write_all(crate::schema().as_bytes())).map(|()| Status::Done)
    }))
}

fn example(name: Option<&str>, path: Option<&Path>) -> Result<(), Error> {
    const CATALOGUE: (&str, &str) =
        ("catalogue", "the built-in towers and conductors, which every case may name");
    let listed = || EXAMPLES.iter().map(|example| (example.name, example.summary)).chain([CATALOGUE]);
    let as_json =
        path.and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    let render = |case: &Case| crate::render(case, if as_json { Format::Json } else { Format::Yaml });
    let text = match name.map(|name| (name, crate::example(name))) {
        None => listed().map(|(name, summary)| format!("{name:<20}{summary}\n")).collect(),
        Some((_, Some(example))) if as_json => render(&example.case()?)?,
        Some((_, Some(example))) => example.text.to_owned(),
        Some((name, None)) if name == CATALOGUE.0 => render(catalogue())?,
        Some((name, None)) => {
            let names: Vec<_> = listed().map(|(name, _)| name).collect();
            return Err(usage(format!("there is no example {name}; there are {}", names.join(", "))));
        }
    };
    emit(path, |out| out.write_all(text.as_bytes()))
}
