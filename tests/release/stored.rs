//! The folders of the releases, and their data.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use serde::{Serialize, de::DeserializeOwned};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/release");

pub struct Release(PathBuf);

impl Release {
    pub fn named(name: &str) -> Self {
        Self(Path::new(FOLDER).join(name))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// The files of one of its folders.
    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        entries(&self.path(folder))
    }

    /// The lines of a file, without comments and blank lines.
    pub fn lines(&self, name: &str) -> Vec<String> {
        let text = fs::read_to_string(self.path(name)).unwrap();
        text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect()
    }

    pub fn read<T: DeserializeOwned>(&self, name: &str) -> BTreeMap<String, T> {
        json(&self.path(name))
    }

    /// Writes JSON with a line for each entry.
    pub fn write<T: Serialize>(&self, name: &str, entries: &BTreeMap<String, T>) {
        let line = |(key, value)| {
            format!("{}: {}", serde_json::to_string(key).unwrap(), serde_json::to_string(value).unwrap())
        };
        let lines: Vec<_> = entries.iter().map(line).collect();
        fs::write(self.path(name), format!("{{\n{}\n}}\n", lines.join(",\n"))).unwrap();
    }
}

pub fn json<T: DeserializeOwned>(path: &Path) -> T {
    serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths
}

/// Fails with all the breaks that `check` finds, in any release.
pub fn hold(check: impl Fn(&Release) -> Vec<String>) {
    let releases = entries(Path::new(FOLDER)).into_iter().filter(|path| path.is_dir()).map(Release);
    let mut breaks = Vec::new();
    for release in releases {
        let name = release.0.file_name().unwrap().display();
        breaks.extend(check(&release).iter().map(|text| format!("{name}: {text}")));
    }
    assert!(breaks.is_empty(), "a promise is broken:\n{}", breaks.join("\n"));
}
