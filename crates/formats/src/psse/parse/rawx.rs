//! The tables of a RAWX file, which is JSON and names its own fields.

use foldhash::HashMap;

use super::{
    fields::{self, Kind, Shape},
    lines::Line,
    table::{SUBSTATIONS, Table, Tables},
};
use crate::{
    Problem,
    native::tree::{self, Node, Value},
};

const KINDS: [&Kind; 19] = [
    &fields::HEADER,
    &fields::BUS,
    &fields::LOAD,
    &fields::FIXED_SHUNT,
    &fields::GENERATOR,
    &fields::BRANCH,
    &fields::SWITCH,
    &fields::TRANSFORMER,
    &fields::TWO_TERMINAL,
    &fields::VSC,
    &fields::CORRECTION,
    &fields::MULTI_TERMINAL,
    &fields::CONVERTER,
    &fields::DC_BUS,
    &fields::DC_LINK,
    &fields::FACTS,
    &fields::SWITCHED_SHUNT,
    &fields::GNE,
    &fields::INDUCTION_MACHINE,
];

/// The tables that do not bear on a power flow.
const UNUSED: &str = "general gauss newton adjust tysl solver rating area msline zone iatrans iatransfer owner subnode subswd subterm";

/// Whether JSON text is a RAWX file. A broken one should get the message of its own error, so it is not parsed here.
pub(crate) fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('{')
        && ["\"network\"", "\"fields\""].iter().all(|key| text.contains(key))
        && ["\"trifase\"", "\"is_batch\""].iter().all(|key| !text.contains(key))
}

fn list<'n, 'a>(node: &'n Node<'a>) -> Option<&'n [Node<'a>]> {
    if let Value::List(items) = &node.value { Some(items) } else { None }
}

pub(in crate::psse) fn split(text: &str) -> Result<Tables<'static>, Problem> {
    let root = tree::parse(text)?;
    let Some((_, Node { value: Value::Map(entries), .. })) = root.child("network") else {
        return Err(Problem::syntax(root.at.0, "a RAWX file needs `network`, which is a map of tables"));
    };
    let (mut tables, mut unknown) = (Tables::default(), Vec::new());
    tables.version = 35;
    for (key, table) in entries {
        let name = key.text().unwrap_or_default().to_lowercase();
        let member = |key: &str| table.child(key).and_then(|(_, node)| list(node));
        let has_rows = member("data").is_some_and(|rows| !rows.is_empty());
        match (KINDS.iter().find(|kind| kind.table == name), member("fields"), member("data")) {
            (Some(kind), Some(names), Some(data)) => rows(&mut tables, kind, names, data, &mut unknown)?,
            (Some(_), ..) => {
                return Err(Problem::syntax(
                    key.at.0,
                    format!("`{name}` needs two lists, `fields` and `data`"),
                ));
            }
            (None, ..) if has_rows && name == "sub" => tables.notes.push(SUBSTATIONS.into()),
            (None, ..) if has_rows && !UNUSED.split(' ').any(|unused| unused == name) => unknown.push(name),
            (None, ..) => {}
        }
    }
    if !unknown.is_empty() {
        let mut notes = trifase_case::Notes::default();
        let text = "these tables and fields of the RAWX file are not known, and are passed over";
        unknown.iter().for_each(|name| notes.list(text, name));
        tables.notes.extend(notes.sentences());
    }
    Ok(tables)
}

fn rows(
    tables: &mut Tables<'static>,
    kind: &'static Kind,
    names: &[Node<'_>],
    data: &[Node<'_>],
    unknown: &mut Vec<String>,
) -> Result<(), Problem> {
    // A set of parameters has its one row in place of a list of rows.
    let is_one_row = data.first().is_some_and(|first| list(first).is_none());
    let rows: Vec<(u32, &[Node<'_>])> = if is_one_row {
        vec![(data[0].at.0, data)]
    } else {
        let refuse =
            |row: &Node<'_>| Problem::syntax(row.at.0, format!("a row of `{}` must be a list", kind.table));
        data.iter()
            .map(|row| Ok((row.at.0, list(row).ok_or_else(|| refuse(row))?)))
            .collect::<Result<_, Problem>>()?
    };
    let lower = |name: &Node<'_>| name.text().unwrap_or_default().to_lowercase();
    let places: HashMap<String, usize> = names.iter().map(lower).zip(0..).collect();
    let mut is_known = vec![kind.shape == Shape::Model || rows.is_empty(); names.len()];
    let mut table =
        Some(Table::of_names(kind, |name| places.get(name).copied().inspect(|&k| is_known[k] = true)));
    if tables.records(kind).next().is_some() {
        let line = names.first().map_or(1, |name| name.at.0);
        return Err(Problem::syntax(line, format!("the table `{}` is given twice", kind.table)));
    }
    let strange = names.iter().zip(is_known).filter(|(_, is_known)| !is_known);
    unknown.extend(strange.map(|(name, _)| format!("{}.{}", kind.table, lower(name))));
    for (line, cells) in rows {
        let is_stray = |(cell, k): (&Node<'_>, usize)| match cell.value {
            Value::Null => false,
            Value::Text(_) => k >= names.len() && kind.shape != Shape::Model,
            Value::List(_) | Value::Map(_) => true,
        };
        if cells.iter().zip(0..).any(is_stray) {
            let message =
                format!("a row of `{}` must hold at most one plain value for each of its fields", kind.table);
            return Err(Problem::syntax(line, message));
        }
        let row = Line::of_fields(line, cells.iter().map(|cell| cell.text().unwrap_or_default()));
        tables.add(kind, [row], || table.take().unwrap_or_else(|| Table::of_version(kind, 35)))?;
    }
    Ok(())
}
