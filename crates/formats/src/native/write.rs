//! A case as text, with one element to a line and nothing that was not given.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;
use trifase_case::{Case, Element};

use crate::{Problem, ProblemKind};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Yaml,
    Json,
}

/// A value at the top of a case.
enum Part {
    /// The text of each item of a list.
    Items(Vec<String>),
    Other(Value),
}

fn tree(part: &impl Serialize) -> Result<Value, Problem> {
    let mut value = serde_json::to_value(part)
        .map_err(|error| Problem::new(ProblemKind::Unsupported, error.to_string()))?;
    prune(&mut value);
    Ok(value)
}

/// The long lists become text an element at a time, because a tree of a whole large grid takes a gigabyte.
fn parts(case: &Case, style: Style) -> Result<Vec<(String, Part)>, Problem> {
    fn take<E: Element + Serialize>(
        list: &mut Vec<E>,
        style: Style,
    ) -> Result<(&'static str, Vec<String>), Problem> {
        let items =
            list.iter().map(|element| Ok(flow(&tree(element)?, style))).collect::<Result<_, Problem>>()?;
        // One stays, to keep the list's place among the keys.
        list.truncate(1);
        Ok((E::LIST, items))
    }
    let mut rest = case.clone();
    let mut long = HashMap::from([
        take(&mut rest.buses, style)?,
        take(&mut rest.generators, style)?,
        take(&mut rest.transformers, style)?,
        take(&mut rest.lines, style)?,
        take(&mut rest.branches, style)?,
        take(&mut rest.switches, style)?,
        take(&mut rest.shunts, style)?,
        take(&mut rest.loads, style)?,
    ]);
    let part = |(key, value): (String, Value)| match (long.remove(key.as_str()), value) {
        (Some(items), _) => (key, Part::Items(items)),
        (_, Value::Array(items)) => (key, Part::Items(items.iter().map(|item| flow(item, style)).collect())),
        (_, other) => (key, Part::Other(other)),
    };
    Ok(tree(&rest)?.as_object_mut().map(std::mem::take).unwrap_or_default().into_iter().map(part).collect())
}

/// Drops what is null or empty, which reads back as the same default.
fn prune(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(prune),
        Value::Object(entries) => {
            entries.values_mut().for_each(prune);
            entries.retain(|_, value| match value {
                Value::Null => false,
                Value::Array(items) => !items.is_empty(),
                Value::Object(entries) => !entries.is_empty(),
                Value::Bool(_) | Value::Number(_) | Value::String(_) => true,
            });
        }
        Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => {}
    }
}

pub(crate) fn yaml(case: &Case) -> Result<String, Problem> {
    let mut text = String::new();
    for (key, part) in parts(case, Style::Yaml)? {
        match part {
            Part::Items(items) => {
                text.extend(["\n", &key, ":\n"]);
                items.iter().for_each(|item| text.extend(["  - ", item, "\n"]));
            }
            Part::Other(value) => {
                text.extend(value.is_object().then_some('\n'));
                block(&mut text, &key, &value, 0);
            }
        }
    }
    Ok(text)
}

fn block(text: &mut String, key: &str, value: &Value, depth: usize) {
    let indent = "  ".repeat(depth);
    let inline = flow(value, Style::Yaml);
    *text += &format!("{indent}{}:", string(key, Style::Yaml));
    let fits = depth > 0 && indent.len() + key.len() + inline.len() < 100;
    match value {
        Value::Array(items) if !fits => {
            text.push('\n');
            items.iter().for_each(|item| *text += &format!("{indent}  - {}\n", flow(item, Style::Yaml)));
        }
        Value::Object(entries) if !fits => {
            text.push('\n');
            entries.iter().for_each(|(key, value)| block(text, key, value, depth + 1));
        }
        Value::Null
        | Value::Bool(_)
        | Value::Number(_)
        | Value::String(_)
        | Value::Array(_)
        | Value::Object(_) => *text += &format!(" {inline}\n"),
    }
}

pub(crate) fn json(case: &Case) -> Result<String, Problem> {
    let lines = |[open, close]: [char; 2], lines: Vec<String>| {
        format!("{open}\n    {}\n  {close}", lines.join(",\n    "))
    };
    let entry = |(key, part): (String, Part)| {
        let value = match part {
            Part::Items(items) => lines(['[', ']'], items),
            Part::Other(Value::Object(entries)) => {
                lines(['{', '}'], entries.iter().map(|entry| pair(entry, Style::Json)).collect())
            }
            Part::Other(scalar) => flow(&scalar, Style::Json),
        };
        format!("  {}: {value}", string(&key, Style::Json))
    };
    Ok(format!(
        "{{\n{}\n}}\n",
        parts(case, Style::Json)?.into_iter().map(entry).collect::<Vec<_>>().join(",\n")
    ))
}

fn pair((key, value): (&String, &Value), style: Style) -> String {
    format!("{}: {}", string(key, style), flow(value, style))
}

fn flow(value: &Value, style: Style) -> String {
    match value {
        Value::String(text) => string(text, style),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(|item| flow(item, style)).collect::<Vec<_>>().join(", "))
        }
        Value::Object(entries) => {
            format!("{{{}}}", entries.iter().map(|entry| pair(entry, style)).collect::<Vec<_>>().join(", "))
        }
        Value::Number(number) => {
            let text = number.to_string();
            // YAML 1.1 readers take 1e-7 for text, and 1.0e-7 for a number.
            if text.contains('.') {
                text.strip_suffix(".0").unwrap_or(&text).to_owned()
            } else {
                text.replace('e', ".0e")
            }
        }
        Value::Null | Value::Bool(_) => value.to_string(),
    }
}

/// Bare where every YAML reader would give back the same text or whole number, else quoted.
fn string(text: &str, style: Style) -> String {
    const WORDS: [&str; 9] = ["null", "true", "false", "yes", "no", "on", "off", "nan", "inf"];
    let whole = text.parse::<u32>().is_ok_and(|number| number.to_string() == text);
    let word = text.starts_with(|c: char| c.is_ascii_alphabetic()) || text.contains("kv-");
    let simple = text.starts_with(char::is_alphanumeric)
        && !text.ends_with(' ')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || " _-./".contains(c));
    if style == Style::Yaml
        && (whole || (word && simple && !WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))))
    {
        return text.to_owned();
    }
    // JSON leaves these bare, and YAML does not allow them so.
    let escaped = |c: char| {
        matches!(c, '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
    };
    let quoted = Value::from(text).to_string();
    if !quoted.contains(escaped) {
        return quoted;
    }
    quoted
        .chars()
        .map(|c| if escaped(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() })
        .collect()
}
