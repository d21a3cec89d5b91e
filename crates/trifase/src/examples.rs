//! The built-in cases.

use crate::{Case, CaseFile, Error, Format};

/// A built-in case.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Example {
    /// Its name.
    pub name: &'static str,
    /// What it is.
    pub summary: &'static str,
    /// Its YAML.
    pub text: &'static str,
}

macro_rules! examples {
    ($($name:literal: $summary:literal,)*) => {
        &[$(Example { name: $name, summary: $summary, text: include_str!(concat!("../../../cases/", $name, ".yaml")) }),*]
    };
}

/// The built-in cases.
pub const EXAMPLES: &[Example] = examples! {
    "grid18": "18 sections at 380 kV: three plants and fifteen untransposed lines",
    "grid18-full": "the same with its 105 sub-transmission sections",
    "grid18-equivalent": "the same, with those reduced to seven equivalent loads",
    "grid300": "300 sections: the IEEE 300-bus figures on typical towers",
    "grid600": "600 sections: two of those, tied",
    "corridor": "a 380 kV line that runs overhead and in cable, between two earthing grids",
    "valley": "220 and 132 kV circuits that share towers; -o X.raw and -o X.csv give its RAW file and its routes",
    "gil": "a power plant behind a gas-insulated link",
    "ieee4": "the IEEE 4-node test feeder: step-down, with the unbalanced load",
    "ieee13": "the IEEE 13-node test feeder, with the regulator's taps fixed",
    "four-wire-3": "a 400 V feeder of 3 buses with an earthed neutral wire and an open phase",
    "four-wire-7": "the same with 7 buses, laterals and a generator",
    "four-wire-15": "the same with 15 buses and two generators",
    "pv20": "a 400 V feeder of 20 buses with three PV inverters, and a clear day",
};

/// The files of which a built-in case is made: its name, their extension and their text.
#[cfg(feature = "cli")]
pub(crate) const SOURCES: [(&str, &str, &str); 2] = [
    ("valley", "raw", include_str!("../../../cases/valley.raw")),
    ("valley", "csv", include_str!("../../../cases/valley.csv")),
];

/// The built-in case of this name.
pub fn example(name: &str) -> Option<&'static Example> {
    EXAMPLES.iter().find(|example| example.name == name)
}

impl Example {
    /// Reads it.
    pub fn case(&self) -> Result<Case, Error> {
        Ok(CaseFile::parse(self.text, Format::Yaml, self.name)?.case)
    }
}
