//! YAML as a tree of text, with places.

use std::{
    borrow::Cow,
    collections::{HashMap, HashSet},
};

use granit_parser::{ErrorKind, Event, Parser, ScalarStyle};

use trifase_case::size::{self, DEEPEST, MOST_COPIED, MOST_VALUES};

use crate::Problem;

#[derive(Clone, Debug)]
pub(crate) struct Node<'a> {
    /// Line and column, from 1.
    pub at: (u32, u32),
    pub value: Value<'a>,
}

#[derive(Clone, Debug)]
pub(crate) enum Value<'a> {
    Null,
    Text(Cow<'a, str>),
    List(Box<[Node<'a>]>),
    Map(Box<[(Node<'a>, Node<'a>)]>),
}

impl<'a> Node<'a> {
    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            Value::Null | Value::List(_) | Value::Map(_) => None,
        }
    }

    /// The place of a key, and its value.
    pub fn child(&self, name: &str) -> Option<((u32, u32), &Self)> {
        let Value::Map(entries) = &self.value else { return None };
        entries.iter().find(|(key, _)| key.text() == Some(name)).map(|(key, value)| (key.at, value))
    }

    /// The same for a position in a list or a map.
    pub fn item(&self, index: usize) -> Option<((u32, u32), &Self)> {
        match &self.value {
            Value::List(items) => items.get(index).map(|item| (item.at, item)),
            Value::Map(entries) => entries.get(index).map(|(key, value)| (key.at, value)),
            Value::Null | Value::Text(_) => None,
        }
    }

    /// How many nodes it holds, and how deep they go.
    fn size(&self) -> (usize, usize) {
        let add = |(count, depth): (usize, usize), node: &Self| {
            let (own_count, own_depth) = node.size();
            (count + own_count, depth.max(own_depth + 1))
        };
        match &self.value {
            Value::List(items) => items.iter().fold((1, 1), add),
            Value::Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).fold((1, 1), add),
            Value::Text(text) => (1 + text.len() / 32, 0),
            Value::Null => (1, 0),
        }
    }
}

fn refuse(at: (u32, u32), message: impl Into<String>) -> Problem {
    Problem { column: Some(at.1), ..Problem::syntax(at.0, message) }
}

fn too_deep(at: (u32, u32)) -> Problem {
    refuse(at, format!("lists and maps are nested more than {DEEPEST} deep, which is the limit"))
}

/// A slip on line `last` or just above it, which the parser's own words would not name.
fn slip(text: &str, last: u32) -> Option<String> {
    let mut near = text.lines().zip(1..=last).skip(last.saturating_sub(3) as usize);
    near.find_map(|(line, number)| {
        let what = match line.trim_start() {
            start if start.starts_with("//") => "starts with //, and a comment starts with #",
            start if start.starts_with("```") => "is a Markdown fence: delete it",
            _ if line.contains(":\u{a0}") || line.starts_with('\u{a0}') => {
                "has a no-break space: type a plain one"
            }
            _ => return None,
        };
        Some(format!("line {number} {what}"))
    })
}

/// A guess at the last line before `before` whose bracket has not been closed. The parser notices
/// that only some lines later.
fn open_bracket(text: &str, before: u32) -> Option<u32> {
    let mut open = Vec::new();
    for (line, number) in text.lines().zip(1..before) {
        for c in line.split(" #").next().unwrap_or(line).chars() {
            match c {
                '{' | '[' if open.len() > 1000 => return None,
                '{' | '[' => open.push(number),
                '}' | ']' => _ = open.pop(),
                _ => {}
            }
        }
    }
    open.pop().filter(|_| !text.trim_start().starts_with('{'))
}

/// A list or a map that has not ended yet.
struct Open<'a> {
    at: (u32, u32),
    anchor: usize,
    items: Vec<Node<'a>>,
}

pub(crate) fn parse(text: &str) -> Result<Node<'_>, Problem> {
    let place = |marker: &granit_parser::Marker| (marker.line() as u32, marker.col() as u32 + 1);
    let mut open: Vec<Open<'_>> = Vec::new();
    let mut anchors: HashMap<usize, Node<'_>> = HashMap::new();
    let (mut root, mut values, mut copied) = (None, 0, 0);
    // A few lines of nested aliases could otherwise fill the memory.
    let mut copy = |node: &Node<'_>, at: (u32, u32), depth: usize| match node.size() {
        (_, own) if depth + own > DEEPEST => Err(too_deep(at)),
        (count, _) => {
            copied += count;
            size::within(copied, MOST_COPIED, "copied values")
                .map_err(|message| refuse(at, format!("the aliases expand too far: {message}")))
        }
    };
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            let at = place(error.marker());
            // The parser reads ahead, and may meet its own limit first.
            if matches!(error.kind(), ErrorKind::RecursionLimitExceeded) {
                return too_deep(at);
            }
            let hint = slip(text, at.0).or_else(|| {
                open_bracket(text, at.0).map(|line| format!("the bracket on line {line} is still open"))
            });
            refuse(at, format!("{}{}", error.kind(), hint.map_or(String::new(), |hint| format!("; {hint}"))))
        })?;
        let at = place(&span.start);
        if event.tag().is_some_and(|tag| !tag.is_yaml_core_schema()) {
            return Err(refuse(at, "a value that starts with ! is a YAML tag: put it in quotes"));
        }
        #[expect(clippy::wildcard_enum_match_arm, reason = "the parser's other events hold no value")]
        let (node, anchor) = match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                let null = matches!(style, ScalarStyle::Plain { .. }) && matches!(&*value, "" | "~" | "null");
                (Node { at, value: if null { Value::Null } else { Value::Text(value) } }, anchor_id)
            }
            Event::Alias { anchor_id, .. } => {
                let node = anchors
                    .get(&anchor_id)
                    .ok_or_else(|| refuse(at, "an alias cannot stand inside its own anchor"))?;
                copy(node, at, open.len())?;
                (Node { at, value: node.value.clone() }, 0)
            }
            Event::SequenceStart { anchor_id: anchor, .. }
            | Event::MappingStart { anchor_id: anchor, .. } => {
                if open.len() == DEEPEST {
                    return Err(too_deep(at));
                }
                open.push(Open { at, anchor, items: Vec::new() });
                continue;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(Open { at, anchor, items }) = open.pop() else { continue };
                let value = if matches!(event, Event::SequenceEnd { .. }) {
                    Value::List(items.into())
                } else {
                    map(items)?
                };
                (Node { at, value }, anchor)
            }
            _ => continue,
        };
        // Text with escapes is a copy, and takes twice the room.
        values += if let Value::Text(Cow::Owned(_)) = node.value { 2 } else { 1 };
        size::within(values, MOST_VALUES, "keys and values").map_err(|message| refuse(at, message))?;
        if anchor != 0 {
            copy(&node, at, 0)?;
            anchors.insert(anchor, node.clone());
        }
        match open.last_mut() {
            Some(parent) => parent.items.push(node),
            None if matches!(node.value, Value::Null) => {}
            None if root.is_some() => {
                return Err(refuse(node.at, "a second document starts here, and a file holds one case"));
            }
            None => root = Some(node),
        }
    }
    root.ok_or_else(|| Problem::new(crate::ProblemKind::Syntax, "the file is empty"))
}

/// Pairs keys with values, refuses a repeated key, applies `<<` merges and puts `kind` first.
fn map(items: Vec<Node<'_>>) -> Result<Value<'_>, Problem> {
    let mut entries = Vec::with_capacity(items.len() / 2);
    let mut merged = Vec::new();
    let mut items = items.into_iter();
    while let Some((key, value)) = items.next().zip(items.next()) {
        match (key.text(), value.value) {
            (None, _) => return Err(refuse(key.at, "a key must be a name")),
            (Some("<<"), Value::List(maps)) => merged.extend(maps),
            (Some("<<"), other) => merged.push(Node { at: value.at, value: other }),
            (_, other) => entries.push((key, Node { at: value.at, value: other })),
        }
    }
    let mut seen = HashSet::new();
    for (index, (key, _)) in entries.iter().enumerate() {
        // Hashing pays only in a long map.
        let repeated = if entries.len() > 24 {
            !seen.insert(key.text())
        } else {
            entries[..index].iter().any(|(other, _)| other.text() == key.text())
        };
        if repeated {
            let text = key.text().unwrap_or_default();
            let hint = if text.bytes().all(|c| c.is_ascii_digit()) {
                "; if this is a decimal comma, write a point"
            } else {
                ""
            };
            return Err(refuse(key.at, format!("the key `{text}` is given twice{hint}")));
        }
    }
    let name = |(key, _): &(Node<'_>, Node<'_>)| key.text().map(str::to_owned);
    let mut given: HashSet<_> = entries.iter().take_while(|_| !merged.is_empty()).map(name).collect();
    for source in merged {
        let Value::Map(defaults) = source.value else {
            return Err(refuse(source.at, "<< takes a map, or a list of maps"));
        };
        entries.extend(defaults.into_iter().filter(|entry| given.insert(name(entry))));
    }
    if let Some(index) =
        entries.iter().position(|(key, value)| key.text() == Some("kind") && value.text().is_some())
    {
        entries[..=index].rotate_right(1);
    }
    Ok(Value::Map(entries.into()))
}
