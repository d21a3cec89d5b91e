//! What the readers of other tools' files share.

use std::collections::HashMap;

use trifase_case::{Case, Element, Notes};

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
