//! An object of a script: the properties that it was given, in their order.

use std::rc::Rc;

use super::{classes, words};
use crate::{Problem, ProblemKind};

/// A line of a file.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub file: Rc<str>,
    pub line: u32,
}

impl Place {
    pub fn syntax(&self, message: impl Into<String>) -> Problem {
        Problem::syntax(self.line, message).in_file(&self.file)
    }

    pub fn unsupported(&self, message: impl Into<String>) -> Problem {
        Problem { kind: ProblemKind::Unsupported, ..self.syntax(message) }
    }
}

/// The name of the mark that ends each command. Some values are worked out anew there.
pub(super) const END: &str = "";

/// One assignment, in lower case.
#[derive(Clone, Debug)]
pub(super) struct Property {
    pub name: &'static str,
    pub value: String,
    pub place: Place,
}

impl Property {
    pub fn expected(&self, what: &str) -> Problem {
        self.place.syntax(format!("{} must be {what}, not `{}`", self.name, self.value))
    }

    pub fn refused(&self) -> Problem {
        self.place.unsupported(format!(
            "{}={} is not supported, and could change the answer",
            self.name, self.value
        ))
    }

    /// Passes over a property that cannot change the answer, and refuses any other.
    pub fn pass(&self, frequency_hz: f64) -> Result<(), Problem> {
        match self.name {
            END | "enabled" => Ok(()),
            "basefreq" | "frequency" if self.number()? == frequency_hz => Ok(()),
            name if classes::is_idle(name) => Ok(()),
            _ => Err(self.refused()),
        }
    }

    pub fn number(&self) -> Result<f64, Problem> {
        words::number(&self.value).ok_or_else(|| self.expected("a number"))
    }

    pub fn positive(&self) -> Result<f64, Problem> {
        Some(self.number()?).filter(|&value| value > 0.0).ok_or_else(|| self.expected("above 0"))
    }

    /// A whole number from 1 to `most`.
    pub fn count(&self, most: usize) -> Result<usize, Problem> {
        let value = self.number()?;
        let whole = value.fract() == 0.0 && (1.0..=most as f64).contains(&value);
        whole
            .then_some(value as usize)
            .ok_or_else(|| self.expected(&format!("a whole number from 1 to {most}")))
    }

    /// The members of an array, each as a property of this name.
    pub fn members(&self, name: &'static str) -> Vec<Self> {
        words::items(&self.value)
            .map(|item| Self { name, value: item.into(), place: self.place.clone() })
            .collect()
    }

    pub fn numbers(&self) -> Result<Vec<f64>, Problem> {
        self.members(self.name).iter().map(Self::number).collect()
    }

    pub fn yes(&self) -> Result<bool, Problem> {
        match self.value.chars().next() {
            Some('y' | 't') => Ok(true),
            Some('n' | 'f') => Ok(false),
            _ => Err(self.expected("yes or no")),
        }
    }

    pub fn is_delta(&self) -> Result<bool, Problem> {
        match self.value.as_bytes() {
            [b'd', ..] | b"ll" => Ok(true),
            [b'w' | b'y', ..] | b"ln" => Ok(false),
            _ => Err(self.expected("wye or delta")),
        }
    }

    /// A unit of length, in metres.
    pub fn unit(&self) -> Result<Option<f64>, Problem> {
        Ok(Some(match self.value.as_str() {
            "none" => return Ok(None),
            "mi" | "mile" | "miles" => 1609.344,
            "kft" => 304.8,
            "km" => 1000.0,
            "m" | "meter" | "meters" => 1.0,
            "ft" => 0.3048,
            "in" => 0.0254,
            "cm" => 0.01,
            "mm" => 0.001,
            _ => return Err(self.expected("mi, kft, km, m, ft, in, cm, mm or none")),
        }))
    }
}

/// What `New` makes.
#[derive(Clone, Debug)]
pub(super) struct Object {
    pub class: String,
    pub name: String,
    pub place: Place,
    pub properties: Vec<Property>,
    /// Whether another object has taken its data.
    pub used: bool,
    /// Which of its two ends are open.
    pub open: [bool; 2],
}

impl Object {
    pub fn last(&self, name: &str) -> Option<&Property> {
        self.properties.iter().rfind(|property| property.name == name)
    }

    pub fn needed(&self, name: &str) -> Result<&Property, Problem> {
        self.last(name).ok_or_else(|| self.place.syntax(format!("{name} is not given")))
    }

    pub fn number_or(&self, name: &str, default: f64) -> Result<f64, Problem> {
        self.last(name).map_or(Ok(default), Property::number)
    }

    pub fn phases(&self) -> Result<usize, Problem> {
        self.last("phases").map_or(Ok(3), |phases| phases.count(3))
    }

    pub fn is_delta(&self) -> Result<bool, Problem> {
        self.last("conn").map_or(Ok(false), Property::is_delta)
    }

    /// As the case writes it: `None` if it is enabled.
    pub fn in_service(&self) -> Result<Option<bool>, Problem> {
        Ok(self.last("enabled").map(Property::yes).transpose()?.filter(|enabled| !enabled))
    }

    /// Refuses any property that is not among those `read` and could change the answer.
    pub fn only(&self, read: &str, frequency_hz: f64) -> Result<(), Problem> {
        let unread = |property: &&Property| !read.split(' ').any(|name| name == property.name);
        self.properties.iter().filter(unread).try_for_each(|property| property.pass(frequency_hz))
    }
}
