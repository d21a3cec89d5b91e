//! The two spellings of DGS: lines of text, and JSON.

use trifase_case::{Notes, size};

use super::tables::{Table, Tables};
use crate::{
    Problem,
    native::tree::{Node, Value},
};

/// Whether text is DGS as JSON. A broken file should get the message of its own error, so it is not parsed here.
pub(crate) fn is_json(text: &str) -> bool {
    text.trim_start().starts_with('{') && text.contains("\"Attributes\"") && text.contains("\"Values\"")
}

/// A table with no rows. A heading such as `e:uknom(r)` is the column `uknom`.
fn table<'a>(class: &'a str, headings: impl Iterator<Item = &'a str>) -> Table<'a> {
    let name = |heading: &'a str| {
        let name = heading.split('(').next().unwrap_or(heading).trim();
        name.strip_prefix("e:").unwrap_or(name)
    };
    Table { class, columns: headings.map(name).zip(0..).collect(), rows: Vec::new() }
}

/// The cells of a line. One in double quotes may hold semicolons.
fn cells(mut rest: &str) -> Vec<&str> {
    let mut cells = Vec::new();
    loop {
        let quoted = rest.trim_start().strip_prefix('"').and_then(|inner| {
            let (cell, after) = inner.split_once('"')?;
            let after = after.trim_start();
            (after.is_empty() || after.starts_with(';')).then(|| (cell, after.strip_prefix(';')))
        });
        let (cell, after) = quoted.unwrap_or_else(|| {
            rest.split_once(';').map_or((rest, None), |(cell, after)| (cell, Some(after)))
        });
        cells.push(cell.trim());
        match after {
            Some(after) => rest = after,
            None => return cells,
        }
    }
}

pub(super) fn text<'a>(text: &'a str, notes: &mut Notes) -> Result<Tables<'a>, Problem> {
    let (mut tables, mut width, mut rows) = (Vec::<Table<'a>>::new(), 0, 0);
    let separators = text.bytes().filter(|&byte| byte == b';').count();
    size::within(separators, size::MOST_CELLS, "cells").map_err(Problem::too_large)?;
    for (content, line) in text.lines().map(str::trim).zip(1..) {
        if content.starts_with('*') || content.bytes().all(|byte| byte == b';') {
            continue;
        }
        rows += 1;
        size::within(rows, size::MOST_ELEMENTS, "rows").map_err(Problem::too_large)?;
        let cells = cells(content);
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if let Some(class) = cells[0].strip_prefix("$$") {
            width = filled - 1;
            tables.push(table(class.trim(), cells[1..filled].iter().copied()));
            continue;
        }
        let no_table =
            || Problem::syntax(line, "this is not DGS, whose rows follow a line that starts with $$");
        let table = tables.last_mut().ok_or_else(no_table)?;
        if filled > width {
            let text = "rows have more cells than their table has columns, and the last ones are passed over";
            notes.list(text, &format!("line {line}"));
        }
        table.rows.push((line, cells));
    }
    Tables::new(tables)
}

pub(super) fn json<'a>(root: &'a Node<'a>) -> Result<Tables<'a>, Problem> {
    let malformed = |node: &Node<'_>| {
        Problem::syntax(
            node.at.0,
            "DGS as JSON has for each class its Attributes, and a list of Values for each row",
        )
    };
    let list = |node: &'a Node<'a>| {
        if let Value::List(items) = &node.value { Ok(&**items) } else { Err(malformed(node)) }
    };
    let texts =
        |node| Ok::<_, Problem>(list(node)?.iter().map(|cell| cell.text().unwrap_or_default().trim()));
    let Value::Map(classes) = &root.value else { return Err(malformed(root)) };
    let each = |(class, content): &'a (Node<'a>, Node<'a>)| {
        let part = |name| content.child(name).map(|(_, node)| node).ok_or_else(|| malformed(class));
        let mut table = table(class.text().unwrap_or_default(), texts(part("Attributes")?)?);
        for row in list(part("Values")?)? {
            table.rows.push((row.at.0, texts(row)?.collect()));
        }
        Ok(table)
    };
    Tables::new(classes.iter().map(each).collect::<Result<_, Problem>>()?)
}
