//! Finds the line that an error of a case came from.

use std::collections::{BTreeSet, HashMap};

use trifase_case::{Case, CaseError, Element, Names, Observed, ObservedVoltage, VoltageTable, VoltageUnit};

use crate::{Format, Problem, ProblemKind, native, places::Places};

/// What other files have done to a case since it was read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overlaid {
    /// The file and line that last changed an element, such as `line L4-7`.
    elements: HashMap<String, (String, Option<u32>)>,
    /// Where each branch stood in its file, once some have been taken out.
    branches: Option<Vec<usize>>,
}

impl Overlaid {
    pub fn add(&mut self, element: String, file: &str, line: Option<u32>) {
        self.elements.insert(element, (file.to_owned(), line));
    }

    /// The same for an element of which no earlier row counts any more.
    pub fn replace(&mut self, element: String, file: &str, line: u32) {
        let mut stretches = (0..).map(|index| format!("{element} sections.{index}"));
        while stretches.next().and_then(|stretch| self.elements.remove(&stretch)).is_some() {}
        self.add(element, file, Some(line));
    }

    /// The place of an error: that of its stretch, where a line has a row for each.
    fn find(&self, error: &CaseError) -> Option<&(String, Option<u32>)> {
        let stretch = error.path.split_once(".sections.").and_then(|(_, rest)| rest.split('.').next());
        let own = stretch.and_then(|index| self.elements.get(&format!("{} sections.{index}", error.element)));
        own.or_else(|| self.elements.get(&error.element))
    }

    /// Of `count` branches, those that are `gone` have been taken out.
    pub fn remove_branches(&mut self, count: usize, gone: impl Fn(usize) -> bool) {
        let before = self.branches.take().unwrap_or_else(|| (0..count).collect());
        self.branches = Some(
            before
                .into_iter()
                .enumerate()
                .filter(|&(index, _)| !gone(index))
                .map(|(_, first)| first)
                .collect(),
        );
    }

    /// An error's path in the file itself.
    fn original(&self, path: &str) -> String {
        let moved = || {
            let mut steps = path.strip_prefix("branches.")?.splitn(2, '.');
            let first = self.branches.as_ref()?.get(steps.next()?.parse::<usize>().ok()?)?;
            Some(format!("branches.{first}.{}", steps.next().unwrap_or("")))
        };
        moved().unwrap_or_else(|| path.to_owned())
    }
}

/// The file that a case was read from, and those that were laid over it.
#[derive(Clone, Debug)]
pub struct Origin {
    name: String,
    pub(crate) format: Format,
    pub(crate) text: String,
    pub(crate) places: Places,
    pub(crate) overlaid: Overlaid,
    /// The results that the file holds, beyond the `stored_voltage` of its buses.
    pub(crate) stored: VoltageTable,
    pub(crate) names: Names,
}

impl Origin {
    pub(crate) fn new(name: &str, format: Format, text: String) -> Self {
        let (overlaid, stored, names) = Default::default();
        Self { name: name.to_owned(), format, text, places: Places::Native, overlaid, stored, names }
    }

    /// Whether the file is in trifase's own format, and so holds nothing but the case.
    pub fn is_native(&self) -> bool {
        matches!(self.places, Places::Native)
    }

    /// What stands for the file in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// For a case that was made from that of `other`, and has the results that its file holds.
    pub fn keep_results_of(&mut self, other: &Self) {
        self.stored.clone_from(&other.stored);
    }

    /// The results that the file of this case was saved with.
    pub fn stored_results(&self, case: &Case) -> Result<VoltageTable, Problem> {
        let mut table = self.stored.clone();
        // The voltage of a star point is our own estimate.
        for bus in case.buses.iter().filter(|bus| bus.in_service() && !bus.id.ends_with('*')) {
            table.voltages.extend(bus.stored_voltage.map(|[magnitude, angle]| ObservedVoltage {
                bus: bus.id.to_string(),
                of: Observed::Sequence(1),
                magnitude,
                unit: Some(VoltageUnit::PerUnit),
                angle_deg: Some(angle),
            }));
        }
        let message = "the file holds no solved voltages: give a table of results after it";
        if table.voltages.is_empty() {
            Err(Problem::new(ProblemKind::Unsupported, message).in_file(&self.name))
        } else {
            Ok(table)
        }
    }

    /// The errors of the case, each with its place in the file.
    pub fn locate(&self, errors: Vec<CaseError>) -> Vec<Problem> {
        let paths: Vec<String> = errors.iter().map(|error| self.overlaid.original(&error.path)).collect();
        let paths = paths.iter().map(String::as_str);
        let places: Vec<(Option<u32>, Option<u32>)> = match &self.places {
            Places::Native => native::locate(&self.text, paths).into_iter().map(Option::unzip).collect(),
            Places::Script(_) => vec![(None, None); errors.len()],
            Places::Lines(lists) => {
                let line = |path: &str| {
                    let mut steps = path.split('.');
                    lists.get(steps.next()?)?.get(steps.next()?.parse::<usize>().ok()?).copied()
                };
                paths.map(|path| (line(path), None)).collect()
            }
        };
        let lines = self.lines(places.iter().filter_map(|place| place.0));
        let problem = |(error, (line, column)): (CaseError, _)| match self.overlaid.find(&error) {
            Some((file, line)) => Problem { line: *line, ..Problem::from(error).in_file(file) },
            None if let Places::Script(script) = &self.places => script.locate(error),
            None => self.quote_from(&lines, Problem { line, column, ..Problem::from(error) }),
        };
        let named = |problem: Problem| Problem {
            element: self.names.in_text(&problem.element),
            message: self.names.in_text(&problem.message),
            ..problem
        };
        errors.into_iter().zip(places).map(problem).map(named).collect()
    }

    /// Adds the file's name, and the text at the problem's line.
    pub(crate) fn quote(&self, problem: Problem) -> Problem {
        self.quote_from(&self.lines(problem.line), problem)
    }

    /// The text of these lines, by number.
    fn lines(&self, wanted: impl IntoIterator<Item = u32>) -> HashMap<u32, &str> {
        let wanted: BTreeSet<u32> = wanted.into_iter().filter(|&line| line > 0).collect();
        let (mut lines, mut next) = (self.text.lines(), 1);
        let find =
            |line: u32| Some((line, lines.nth((line - std::mem::replace(&mut next, line + 1)) as usize)?));
        wanted.into_iter().map_while(find).collect()
    }

    fn quote_from(&self, lines: &HashMap<u32, &str>, problem: Problem) -> Problem {
        const WIDTH: usize = 160;
        let excerpt = problem.line.and_then(|line| lines.get(&line)).map(|text| {
            let skipped = (problem.column.unwrap_or(0) as usize).saturating_sub(WIDTH - 40);
            let shown = text.chars().skip(skipped).take(WIDTH).map(|c| if c.is_control() { ' ' } else { c });
            shown.collect::<String>().trim().into()
        });
        Problem { excerpt, ..problem.in_file(&self.name) }
    }
}
