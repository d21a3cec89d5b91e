//! What the readers of other tools' files share.

use std::collections::HashMap;

use trifase_case::{Case, Element, Id, LineType, Notes};

use crate::places::Places;

/// A case that is being read, with the line of each of its elements.
pub(crate) struct Builder {
    pub case: Case,
    pub notes: Notes,
    lines: HashMap<&'static str, Vec<u32>>,
}

impl Builder {
    pub fn new() -> Self {
        Self { case: Case::new(), notes: Notes::default(), lines: HashMap::new() }
    }

    /// Adds an element that comes from this line to its list.
    pub fn add<E: Element>(&mut self, line: u32, element: E, list: impl FnOnce(&mut Case) -> &mut Vec<E>) {
        list(&mut self.case).push(element);
        self.lines.entry(E::LIST).or_default().push(line);
    }

    /// The same for a line type, which must be new.
    pub fn add_line_type(&mut self, line: u32, name: Id, line_type: LineType) {
        let lines = self.lines.entry("line_types").or_default();
        lines.truncate(self.case.line_types.len());
        lines.push(line);
        self.case.line_types.insert(name, line_type);
    }

    pub fn finish(mut self) -> (Case, Places) {
        self.case.assumptions = self.notes.sentences();
        (self.case, Places::Lines(self.lines))
    }
}

pub(crate) fn nonzero(value: f64) -> Option<f64> {
    Some(value).filter(|&value| value != 0.0)
}

pub(crate) fn positive(value: f64) -> Option<f64> {
    Some(value).filter(|&value| value > 0.0 && value.is_finite())
}

/// `None` for an element in service, as a case has it.
pub(crate) fn status(in_service: bool) -> Option<bool> {
    (!in_service).then_some(false)
}
