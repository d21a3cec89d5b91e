//! One component, which remembers the attributes that were asked for.

use std::cell::Cell;

use trifase_case::Id;

use crate::{
    Problem,
    native::tree::{Node, Value},
};

/// Labels, which may look like numbers.
const LABELS: [&str; 4] = ["name", "description", "extra", "id_reference"];

pub(super) struct Record<'a> {
    pub component: &'static str,
    pub id: Id,
    pub line: u32,
    attributes: Vec<(&'a str, &'a Node<'a>, Cell<bool>)>,
}

impl<'a> Record<'a> {
    /// From a map, or from a list of the values of `columns`.
    pub fn new(
        component: &'static str,
        item: &'a Node<'a>,
        columns: Option<&'a Node<'a>>,
    ) -> Result<Self, Problem> {
        let line = item.at.0;
        let entry = |key: &'a Node<'a>, value| (key.text().unwrap_or_default(), value, Cell::new(false));
        let attributes = match (&item.value, columns.map(|columns| &columns.value)) {
            (Value::Map(entries), _) => entries.iter().map(|(key, value)| entry(key, value)).collect(),
            (Value::List(values), Some(Value::List(keys))) if keys.len() == values.len() => {
                keys.iter().zip(values).map(|(key, value)| entry(key, value)).collect()
            }
            _ => {
                let message = format!(
                    "each {component} is a map, or a list with one value for each of its `attributes`"
                );
                return Err(Problem::syntax(line, message));
            }
        };
        let mut record = Self { component, id: "without an id".into(), line, attributes };
        record.id = record.integer("id")?.to_string().into();
        Ok(record)
    }

    pub fn refuse(&self, message: String) -> Problem {
        self.named(Problem::syntax(self.line, message))
    }

    fn named(&self, problem: Problem) -> Problem {
        Problem { element: format!("{} {}", self.component, self.id), ..problem }
    }

    fn get(&self, key: &str) -> Option<&'a Node<'a>> {
        let (_, value, asked) = self.attributes.iter().find(|attribute| attribute.0 == key)?;
        asked.set(true);
        Some(*value).filter(|value| !matches!(value.value, Value::Null))
    }

    fn parse(&self, key: &str, value: &Node<'_>) -> Result<f64, Problem> {
        let number = value.text().and_then(|text| text.parse().ok()).filter(|x: &f64| x.is_finite());
        number.ok_or_else(|| {
            self.named(Problem::syntax(value.at.0, format!("`{key}` must be a finite number")))
        })
    }

    pub fn optional(&self, key: &str) -> Result<Option<f64>, Problem> {
        self.get(key).map(|value| self.parse(key, value)).transpose()
    }

    pub fn or(&self, key: &str, default: f64) -> Result<f64, Problem> {
        Ok(self.optional(key)?.unwrap_or(default))
    }

    pub fn number(&self, key: &str) -> Result<f64, Problem> {
        self.optional(key)?.ok_or_else(|| self.refuse(format!("`{key}` is missing")))
    }

    pub fn positive(&self, key: &str) -> Result<f64, Problem> {
        let number = self.number(key)?;
        if number > 0.0 { Ok(number) } else { Err(self.refuse(format!("`{key}` must be above 0"))) }
    }

    pub fn integer(&self, key: &str) -> Result<i32, Problem> {
        let number = self.number(key)?;
        let whole = Some(number as i32).filter(|&whole| f64::from(whole) == number);
        whole.ok_or_else(|| self.refuse(format!("`{key}` must be a whole number")))
    }

    /// The choice that an attribute numbers from 0.
    pub fn choice<T: Clone>(&self, key: &str, choices: &[T]) -> Result<T, Problem> {
        let chosen = usize::try_from(self.integer(key)?).ok().and_then(|index| choices.get(index));
        chosen.cloned().ok_or_else(|| self.refuse(format!("`{key}` must be from 0 to {}", choices.len() - 1)))
    }

    pub fn flag(&self, key: &str) -> Result<bool, Problem> {
        self.choice(key, &[false, true])
    }

    /// `None` for an appliance in service, as a case has it.
    pub fn in_service(&self) -> Result<Option<bool>, Problem> {
        self.choice("status", &[Some(false), None])
    }

    pub fn phases(&self, key: &str) -> Result<[f64; 3], Problem> {
        match self.get(key).map(|value| &value.value) {
            Some(Value::List(values)) if values.len() == 3 => {
                Ok([self.parse(key, &values[0])?, self.parse(key, &values[1])?, self.parse(key, &values[2])?])
            }
            _ => Err(self.refuse(format!("`{key}` must be a list of three numbers"))),
        }
    }

    /// Refuses any attribute that holds numbers and was not asked for. Text is a label.
    pub fn finish(&self) -> Result<(), Problem> {
        fn is_numeric(node: &Node<'_>) -> bool {
            match &node.value {
                Value::Text(text) => text.parse::<f64>().is_ok() || matches!(&**text, "true" | "false"),
                Value::List(items) => items.iter().any(is_numeric),
                Value::Map(entries) => entries.iter().any(|(_, value)| is_numeric(value)),
                Value::Null => false,
            }
        }
        let is_label = |key: &str| LABELS.iter().any(|label| label.eq_ignore_ascii_case(key));
        match self
            .attributes
            .iter()
            .find(|(key, value, asked)| !asked.get() && !is_label(key) && is_numeric(value))
        {
            Some((key, value, _)) => Err(self.named(Problem::unsupported(
                value.at.0,
                format!("the attribute `{key}` is unknown or has no use here, and could change the answer"),
            ))),
            None => Ok(()),
        }
    }
}
