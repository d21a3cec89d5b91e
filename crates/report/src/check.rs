//! The findings of `trifase check`.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value;
use trifase_case::Options;

use crate::{page::Page, printable::Tabular, records::Records, text::count};

/// One error in a case, and its place.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The file.
    pub file: Option<String>,
    /// The line, from 1.
    pub line: Option<u32>,
    /// The column, from 1.
    pub column: Option<u32>,
    /// The element that is wrong.
    pub element: String,
    /// What is wrong.
    pub message: String,
}

/// What is known of a case without solving it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Checked {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// Whether it has no errors.
    pub valid: bool,
    /// How many it has of each kind of element.
    pub elements: IndexMap<&'static str, usize>,
    /// Its errors.
    pub faults: Vec<Finding>,
    /// The options with which it would be solved, as far as they are given.
    pub options: IndexMap<String, String>,
    /// The defaults that would stand in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
}

impl Checked {
    /// Notes those of the options that are given.
    #[doc(hidden)]
    pub fn note_options(&mut self, options: &Options) {
        if let Ok(Value::Object(fields)) = serde_json::to_value(options) {
            let slack = (!options.slack.is_empty())
                .then(|| options.slack.iter().map(|it| &**it).collect::<Vec<_>>().join(", "));
            let given = fields.into_iter().filter(|(_, value)| !value.is_null() && !value.is_array());
            self.options = given
                .map(|(key, value)| (key, value.as_str().map_or(value.to_string(), String::from)))
                .chain(slack.map(|names| ("slack".into(), names)))
                .collect();
        }
    }
}

impl Tabular for Checked {
    fn page(&self, _: bool) -> Page {
        let elements: Vec<String> = self.elements.iter().map(|(noun, &number)| count(number, noun)).collect();
        let verdict = if self.valid {
            "No faults.".into()
        } else {
            format!("{} found.", count(self.faults.len(), "fault"))
        };
        let mut page = Page::default();
        let contents = (!elements.is_empty()).then(|| format!("{}.", elements.join(", ")));
        page.paragraph(self.name.iter().cloned().chain(contents).chain([verdict]));
        let fault = |fault: &Finding| {
            let place = fault
                .file
                .iter()
                .cloned()
                .chain(fault.line.map(|line| line.to_string()))
                .collect::<Vec<_>>()
                .join(":");
            [&place, &fault.element, &fault.message]
                .into_iter()
                .filter(|part| !part.is_empty())
                .cloned()
                .collect::<Vec<_>>()
                .join(": ")
        };
        page.list("Faults", &self.faults.iter().map(fault).collect::<Vec<_>>());
        page.list(
            "Options",
            &Vec::from_iter(self.options.iter().map(|(key, value)| format!("{key}: {value}"))),
        );
        page.list("Warnings", &self.warnings);
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        rows.start("summary").fields(self, &["faults", "assumptions", "warnings"]);
        rows.table("fault", &self.faults);
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}
