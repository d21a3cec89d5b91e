//! trifase's own format, in YAML or JSON.
//!
//! JSON is YAML too, so one parser reads both into a tree that remembers the place of every key and
//! keeps every scalar as typed. An id such as `007`, `1e3` or `no` stays text, because only the
//! field that receives a scalar decides what it is.

mod deserializer;
pub(crate) mod tree;
mod write;

use serde::Deserialize;
use tree::{Node, Value};
use trifase_case::{Case, FORMAT_VERSION, size};
pub(crate) use write::{json, yaml};

use crate::{Problem, ProblemKind};

pub(crate) fn read(text: &str) -> Result<Case, Problem> {
    case_of(&tree::parse(text)?)
}

pub(crate) fn case_of(root: &Node<'_>) -> Result<Case, Problem> {
    // A later format may have keys that this release does not know, so its version is the better message.
    match root.child("trifase") {
        None => {
            return Err(Problem::syntax(
                root.at.0,
                format!("this is not a trifase case, which starts with `trifase: {FORMAT_VERSION}`"),
            ));
        }
        Some((at, version))
            if version.text().is_none_or(|version| version.parse() != Ok(f64::from(FORMAT_VERSION))) =>
        {
            let message = format!(
                "this release reads format {FORMAT_VERSION}, and the case is in format {}",
                version.text().unwrap_or("?")
            );
            return Err(Problem::unsupported(at.0, message));
        }
        Some(_) => {}
    }
    // An element takes far more room than its text, so they are counted first.
    let length = |list: &Node<'_>| if let Value::List(items) = &list.value { items.len() } else { 0 };
    if let Value::Map(lists) = &root.value {
        let buses = root.child("buses").map_or(0, |(_, buses)| length(buses));
        size::elements_within(buses, lists.iter().map(|(_, list)| length(list)).sum())
            .map_err(Problem::too_large)?;
    }
    Case::deserialize(root).map_err(|error| {
        let (line, column) = error.at.unzip();
        let element = error.at.and_then(|at| element_at(root, at)).unwrap_or_default();
        Problem { line, column, element, ..Problem::new(ProblemKind::Syntax, error.message) }
    })
}

/// Refuses a text that [`read`] would find too large. Tables and scripts can make such a case.
pub(crate) fn check_size(text: &str) -> Result<(), Problem> {
    let refuse = |why: String| {
        Problem::too_large(format!("it is not written, since it could not be read again: {why}"))
    };
    size::bytes_within(text.len(), size::LARGEST_FILE, "the text").map_err(refuse)?;
    // A value takes two bytes at least.
    if text.len() > 2 * size::MOST_VALUES {
        tree::parse(text).map_err(|problem| refuse(problem.message))?;
    }
    Ok(())
}

/// The line and column of each path, or of as much of it as the file has.
pub(crate) fn locate<'a>(text: &str, paths: impl Iterator<Item = &'a str>) -> Vec<Option<(u32, u32)>> {
    let root = tree::parse(text).ok();
    let place = |path: &str| {
        let (mut at, mut node) = (None, root.as_ref()?);
        for step in path.split('.') {
            let Some(found) = step.parse().map_or_else(|_| node.child(step), |index| node.item(index)) else {
                break;
            };
            (at, node) = (Some(found.0), found.1);
        }
        at
    };
    paths.map(place).collect()
}

/// The element whose text holds the place `at`, such as `load D8`.
pub(crate) fn element_at(root: &Node<'_>, at: (u32, u32)) -> Option<String> {
    let Value::Map(lists) = &root.value else { return None };
    let (key, list) = lists.iter().filter(|(key, _)| key.at <= at).max_by_key(|(key, _)| key.at)?;
    let id = match (&list.value, key.text()?) {
        (Value::List(items), _) => items.iter().rfind(|item| item.at <= at)?.child("id")?.1.text()?,
        (Value::Map(entries), "conductors" | "line_types") => {
            entries.iter().rfind(|(key, _)| key.at <= at)?.0.text()?
        }
        _ => return None,
    };
    Some(format!("{} {id}", noun(key.text()?)?))
}

/// What a member of the list with this key is called.
pub(crate) fn noun(plural: &str) -> Option<String> {
    let noun = if matches!(plural, "buses" | "branches" | "switches") {
        plural.strip_suffix("es")
    } else {
        plural.strip_suffix('s')
    };
    Some(noun?.replace('_', " "))
}
