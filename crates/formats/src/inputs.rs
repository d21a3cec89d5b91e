//! Which files were read, so that no output replaces one.
//!
//! Every reader takes its bytes from one function, which notes them here. So the list is whole whatever a
//! format includes, and also after a reading that fails.

use std::{
    cell::RefCell,
    path::{self, Path, PathBuf},
};

use same_file::Handle;

use crate::{Problem, ProblemKind};

thread_local! {
    /// `None` while nobody asks.
    static READ: RefCell<Option<Vec<PathBuf>>> = const { RefCell::new(None) };
}

/// Counts a file as read. A caller does so for one that an earlier error may keep it from reading.
pub fn note_input(path: &Path) {
    READ.with_borrow_mut(|read| {
        if let Some(read) = read {
            read.extend(path::absolute(path));
        }
    });
}

/// What `work` gives, and the files that it has read on this thread. Calls may nest.
pub fn with_inputs<T>(work: impl FnOnce() -> T) -> (T, Vec<PathBuf>) {
    let outer = READ.replace(Some(Vec::new()));
    let value = work();
    let read = READ.take().unwrap_or_default();
    READ.set(outer.map(|outer| [&outer[..], &read[..]].concat()));
    (value, read)
}

/// Refuses an output that is one of the inputs, by any name.
pub fn spare_inputs(output: &Path, inputs: &[PathBuf]) -> Result<(), Problem> {
    // To open a pipe would wait for its other end.
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    match handle(output) {
        Some(file) if inputs.iter().filter_map(|input| handle(input)).any(|input| input == file) => {
            let message = format!("{} is an input: write to another file", output.display());
            Err(Problem::new(ProblemKind::Unsupported, message))
        }
        _ => Ok(()),
    }
}
