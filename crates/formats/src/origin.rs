//! Finds the line that a fault of a case came from.

use std::collections::HashMap;

use trifase_case::Fault;

use crate::{Problem, native};

/// How the elements of a case map to the lines of its file.
#[derive(Clone, Debug, Default)]
pub(crate) enum Places {
    /// The file has the structure of the case itself.
    #[default]
    Native,
    /// The line of each element, by list.
    Lines(HashMap<&'static str, Vec<u32>>),
}

/// The file that a case was read from.
#[derive(Clone, Debug)]
pub struct Origin {
    name: String,
    pub(crate) text: String,
    pub(crate) places: Places,
}

impl Origin {
    pub(crate) fn new(name: &str, text: String) -> Self {
        Self { name: name.to_owned(), text, places: Places::Native }
    }

    /// The faults of the case, each with its place in the file.
    pub fn locate(&self, faults: Vec<Fault>) -> Vec<Problem> {
        let paths = faults.iter().map(|fault| fault.path.as_str());
        let places: Vec<(Option<u32>, Option<u32>)> = match &self.places {
            Places::Native => native::locate(&self.text, paths).into_iter().map(Option::unzip).collect(),
            Places::Lines(lists) => {
                let line = |path: &str| {
                    let mut steps = path.split('.');
                    lists.get(steps.next()?)?.get(steps.next()?.parse::<usize>().ok()?).copied()
                };
                paths.map(|path| (line(path), None)).collect()
            }
        };
        let lines: Vec<&str> = self.text.lines().collect();
        let problem = |(fault, (line, column))| {
            self.quote_from(&lines, Problem { line, column, ..Problem::from(fault) })
        };
        faults.into_iter().zip(places).map(problem).collect()
    }

    /// Adds the file's name, and the text at the problem's line.
    pub(crate) fn quote(&self, problem: Problem) -> Problem {
        self.quote_from(&self.text.lines().collect::<Vec<_>>(), problem)
    }

    fn quote_from(&self, lines: &[&str], problem: Problem) -> Problem {
        const WIDTH: usize = 160;
        let excerpt = problem.line.and_then(|line| lines.get((line as usize).checked_sub(1)?)).map(|text| {
            let skipped = (problem.column.unwrap_or(0) as usize).saturating_sub(WIDTH - 40);
            let shown = text.chars().skip(skipped).take(WIDTH).map(|c| if c.is_control() { ' ' } else { c });
            shown.collect::<String>().trim().into()
        });
        Problem { excerpt, ..problem.in_file(&self.name) }
    }
}
