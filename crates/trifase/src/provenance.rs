//! The files and the options that a document names.
//!
//! Reading a case only notes the size and the time of each file. The hashes are taken when a document asks for
//! them, and a file that has changed in between gets none.

use std::{
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use indexmap::IndexMap;
use serde_json::Value;
use sha2::{Digest, Sha256};
use trifase_case::Case;
use trifase_formats::Format;
use trifase_studies::{InputFile, Provenance};

/// The size of a regular file, and when it was last written.
type Stamp = (u64, Option<SystemTime>);

fn stamp(path: &Path) -> Option<Stamp> {
    fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|it| (it.len(), it.modified().ok()))
}

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Where a case comes from. The default is a case that was made in a program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    pub file_name: Option<String>,
    pub is_edited: bool,
    files: IndexMap<PathBuf, Option<Stamp>>,
}

impl Sources {
    /// Notes files that have just been read.
    pub fn add(&mut self, paths: &[PathBuf]) {
        for path in paths {
            self.files.entry(path.clone()).or_insert_with(|| stamp(path));
        }
    }

    pub fn add_those_of(&mut self, other: &Self) {
        self.is_edited |= other.is_edited;
        for (path, &stamp) in &other.files {
            self.files.entry(path.clone()).or_insert(stamp);
        }
    }

    pub fn provenance(&self, case: &Case) -> Provenance {
        // A document that is handed in should not tell where its author keeps things.
        let mut folders = self.files.keys().take(1).flat_map(|first| first.ancestors().skip(1));
        let folder = folders.find(|folder| self.files.keys().all(|path| path.starts_with(folder)));
        let input = |(path, &then): (&PathBuf, &Option<Stamp>)| {
            let name = folder.and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path);
            let is_same = || stamp(path) == then;
            let bytes = || is_same().then(|| fs::read(path).ok()).flatten().filter(|_| is_same());
            let sha256 = match then {
                None => Err("it is a pipe or a device, and has no hash"),
                Some(_) => bytes().map(|bytes| sha256(&bytes)).ok_or("it has changed since it was read"),
            };
            InputFile { name: name.display().to_string(), sha256 }
        };
        Provenance {
            file_name: self.file_name.clone(),
            inputs: self.files.iter().map(input).collect(),
            is_edited: self.is_edited,
            case_sha256: trifase_formats::render(case, Format::Json).ok().map(|json| sha256(json.as_bytes())),
            options: options(case),
        }
    }
}

fn options(case: &Case) -> Vec<String> {
    let all = serde_json::to_value(&case.options).unwrap_or_default();
    let is_given = |value: &Value| !value.is_null() && value.as_array().is_none_or(|list| !list.is_empty());
    let given = all.as_object().into_iter().flatten().filter(|(_, value)| is_given(value));
    let text = |(key, value): (&String, &Value)| {
        format!("{key}: {}", value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    };
    let groups = (!case.outages.is_empty()).then(|| format!("groups of outages: {}", case.outages.len()));
    given.map(text).chain(groups).collect()
}
