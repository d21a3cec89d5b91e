//! The outages of a series that are finished, in a file from which a later run goes on.

use std::{
    collections::HashMap,
    fs::File,
    hash::{DefaultHasher, Hasher},
    io::{self, BufRead, BufReader, Write},
    path::Path,
    sync::{Mutex, PoisonError},
};

use trifase_case::Case;
use trifase_formats::{Problem, ProblemKind};
use trifase_studies::{Journal, OutageSummary, Series};

use crate::Error;

const TITLE: &str = "trifase outages ";

/// Its first line says which study it is of. Each other line has the position and the summary of one outage.
pub(crate) struct JournalFile {
    known: Mutex<HashMap<usize, OutageSummary>>,
    file: Mutex<File>,
}

/// Changes with all that the summaries depend on.
fn stamp(case: &Case, series: &Series) -> String {
    let mut hasher = DefaultHasher::new();
    hasher.write(&serde_json::to_vec(case).unwrap_or_default());
    hasher.write(format!("{series:?} {}", env!("CARGO_PKG_VERSION")).as_bytes());
    format!("{TITLE}{:016x}", hasher.finish())
}

impl JournalFile {
    /// One of another study is started anew. Any other file is left alone.
    pub fn open(path: &Path, case: &Case, series: &Series) -> Result<Self, Error> {
        let open = || -> io::Result<Self> {
            let mut file = File::options().read(true).append(true).create(true).open(path)?;
            let (stamp, mut lines) = (stamp(case, series), BufReader::new(&file).split(b'\n'));
            let mut known = HashMap::new();
            match lines.next().transpose()? {
                // The last line may have been cut short.
                Some(first) if first == stamp.as_bytes() => {
                    known.extend(
                        lines.map_while(Result::ok).filter_map(|line| serde_json::from_slice(&line).ok()),
                    );
                }
                Some(first) if !first.starts_with(TITLE.as_bytes()) => {
                    return Err(io::Error::other("it holds something else"));
                }
                Some(_) | None => {
                    file.set_len(0)?;
                    file.write_all(stamp.as_bytes())?;
                }
            }
            file.write_all(b"\n")?;
            Ok(Self { known: Mutex::new(known), file: Mutex::new(file) })
        };
        let refuse = |why| format!("{} cannot keep the finished outages: {why}", path.display());
        open().map_err(|error| Problem::new(ProblemKind::Io, refuse(error)).into())
    }
}

impl Journal for JournalFile {
    fn recall(&self, position: usize) -> Option<OutageSummary> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner).remove(&position)
    }

    /// What cannot be written is only solved again after a break.
    fn keep(&self, position: usize, summary: &OutageSummary) {
        if let Ok(mut line) = serde_json::to_vec(&(position, summary)) {
            line.push(b'\n');
            _ = self.file.lock().unwrap_or_else(PoisonError::into_inner).write_all(&line);
        }
    }
}

/// The JSON of the first outages, in their order.
pub(crate) struct Known(pub Vec<String>);

impl Journal for Known {
    fn recall(&self, position: usize) -> Option<OutageSummary> {
        serde_json::from_str(self.0.get(position)?).ok()
    }
}
