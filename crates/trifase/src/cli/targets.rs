//! The files that a command writes.
//!
//! A plan gets a [`Target`] or a [`Folder`] only from [`Targets`], which tests them all before the job starts.

use std::{
    fs,
    io::{self, Write},
    path::{self, Path, PathBuf},
};

use trifase_formats::{spare_inputs, test_folder, test_output, write_atomically};

use super::output::usage;
use crate::{Error, Problem, ProblemKind};

/// All that a plan means to write.
#[derive(Default)]
pub struct Targets {
    files: Vec<PathBuf>,
    /// Each with the extension of the files that it will get.
    folders: Vec<(PathBuf, &'static str)>,
}

/// A file, or else standard output.
pub struct Target(Option<PathBuf>);

/// A folder for files whose names the work decides.
pub struct Folder(PathBuf, &'static str);

impl Targets {
    /// No path, or `-`, is standard output.
    pub fn file(&mut self, path: Option<PathBuf>) -> Target {
        let path = path.filter(|path| path != Path::new("-"));
        self.files.extend(path.clone());
        Target(path)
    }

    /// A file for [`crate::save`], which writes a case in the format of its extension.
    pub fn case(&mut self, path: PathBuf) -> Result<PathBuf, Error> {
        crate::file::test_case_name(&path)?;
        self.files.push(path.clone());
        self.files.extend(crate::export::Export::companion(&path));
        Ok(path)
    }

    pub fn folder(&mut self, path: PathBuf, extension: &'static str) -> Folder {
        self.folders.push((path.clone(), extension));
        Folder(path, extension)
    }

    /// Refuses what cannot be written, is one of the `inputs`, or is named twice.
    pub fn test(&self, inputs: &[PathBuf]) -> Result<(), Error> {
        self.files.iter().try_for_each(|path| test_output(path, inputs))?;
        for (folder, extension) in &self.folders {
            test_folder(folder)?;
            let held = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
            held.filter(|path| path.extension().is_some_and(|own| own == *extension))
                .try_for_each(|path| spare_inputs(&path, inputs))?;
        }
        let mut seen = Vec::new();
        let all = self.files.iter().chain(self.folders.iter().map(|folder| &folder.0));
        for (path, place) in all.filter_map(|path| Some((path, place(path)?))) {
            if seen.contains(&place) {
                return Err(usage(format!("{} is named for two outputs", path.display())));
            }
            seen.push(place);
        }
        Ok(())
    }
}

/// One name for a file, whether it exists or not. `None` for a device or a pipe, which takes any number of outputs.
fn place(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return path.canonicalize().ok().filter(|path| path.is_file());
    }
    let path = path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

impl Target {
    pub const STANDARD: Self = Self(None);

    pub fn path(&self) -> Option<&Path> {
        self.0.as_deref()
    }

    /// Writes a file, whole or not at all.
    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        if let Some(path) = &self.0 {
            return Ok(write_atomically(path, content)?);
        }
        let mut out = io::stdout().lock();
        match content(&mut out).and_then(|()| out.flush()) {
            // The reader has seen enough, as `head` does.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Problem::new(ProblemKind::Io, format!("the output cannot be written: {error}")).into())
            }
            _ => Ok(()),
        }
    }
}

impl Folder {
    /// Writes each name and content, and first the folder if there is none.
    pub fn write<'a>(&self, files: impl Iterator<Item = (&'a str, &'a str)>) -> Result<(), Error> {
        let Self(folder, extension) = self;
        fs::create_dir_all(folder).map_err(|error| {
            Problem::new(ProblemKind::Io, format!("{} cannot be made: {error}", folder.display()))
        })?;
        let files: Vec<_> =
            files.map(|(name, text)| (folder.join(format!("{name}.{extension}")), text)).collect();
        // Some new files among old ones would pass for one set.
        files.iter().try_for_each(|(path, _)| test_output(path, &[]))?;
        Ok(files
            .iter()
            .try_for_each(|(path, text)| write_atomically(path, |out| out.write_all(text.as_bytes())))?)
    }
}
