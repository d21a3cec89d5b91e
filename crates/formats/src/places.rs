//! Where the elements of a case stand in the files that it was read from.

use std::collections::HashMap;

use trifase_case::CaseError;

use crate::Problem;

/// How the elements of a case map to the lines of its file.
#[derive(Clone, Debug, Default)]
pub(crate) enum Places {
    /// The file has the structure of the case itself.
    #[default]
    Native,
    /// The line of each element, by list.
    Lines(HashMap<&'static str, Vec<u32>>),
    /// The file and the line of each element of a script.
    Script(ScriptPlaces),
}

/// Where the elements of a case stand in the files of its script.
#[derive(Clone, Debug)]
pub(crate) struct ScriptPlaces {
    pub files: Vec<String>,
    pub lists: FilesAndLines,
}

/// The file and the line of each element, by list.
pub(crate) type FilesAndLines = foldhash::HashMap<&'static str, Vec<[u32; 2]>>;

impl ScriptPlaces {
    pub fn locate(&self, error: CaseError) -> Problem {
        let mut steps = error.path.split('.');
        let mut place = || self.lists.get(steps.next()?)?.get(steps.next()?.parse::<usize>().ok()?).copied();
        let (file, line) = place().map_or((0, None), |[file, line]| (file, Some(line)));
        Problem { line, ..Problem::from(error).in_file(&self.files[file as usize]) }
    }
}
