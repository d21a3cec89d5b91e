//! A project: a file that adds elements to any case, and changes those that it has.
//!
//! It has the keys of a case. Both are merged as trees of text, so that each value is read as in a case, and an
//! error keeps its place in the project.

use std::{collections::HashMap, path::Path};

use trifase_case::{Case, Id, Notes};

use crate::{
    Format, Origin, Problem, assets, files,
    native::{
        self,
        tree::{self, Node, Value},
    },
};

/// The place of what comes from the case, and is in no file.
const NOWHERE: (u32, u32) = (0, 0);

impl Origin {
    /// Lays a project over the case. An element with a known id takes the keys that are given, and any other is new.
    pub fn overlay_project(&mut self, case: &mut Case, path: &Path) -> Result<(), Problem> {
        let name = path.display().to_string();
        let project = Self::new(&name, Format::Yaml, files::plain_lines(files::read_text(path)?));
        self.lay(case, &project.text, &name).map_err(|problem| project.quote(problem))
    }

    fn lay(&mut self, case: &mut Case, text: &str, name: &str) -> Result<(), Problem> {
        let project = tree::parse(text)?;
        let Value::Map(parts) = &project.value else {
            return Err(Problem::syntax(project.at.0, "a project has the keys of a case, such as `loads`"));
        };
        self.rebuild_branches(case, &project)?;
        let corridors = case.corridors.len();
        let before = native::json(case)?;
        let mut root = tree::parse(&before)?;
        forget_places(&mut root);

        let mut notes = Notes::default();
        for (key, part) in parts {
            let (list, own) = (key.text().unwrap_or_default(), entry(&mut root, key));
            let mut note = |id: &str, at: (u32, u32), is_new: bool| {
                let element = format!("{} {id}", native::noun(list).unwrap_or_default());
                notes.list(
                    if is_new { "a project adds elements" } else { "a project changes elements" },
                    &element,
                );
                self.overlaid.replace(element, name, at.0);
            };
            match (&part.value, list) {
                (Value::List(items), _) => merge_list(own, items, list, &mut note)?,
                (Value::Map(entries), "conductors" | "line_types") => {
                    for (id, value) in entries {
                        let known = entry(own, id);
                        note(id.text().unwrap_or_default(), id.at, matches!(known.value, Value::Null));
                        merge(known, value);
                    }
                }
                (Value::Map(_) | Value::Text(_) | Value::Null, _) => merge(own, part),
            }
        }
        drop_nulls(&mut root);
        *case = native::case_of(&root).map_err(|mut problem| {
            if problem.line == Some(NOWHERE.0) {
                (problem.line, problem.column) = (None, None);
            }
            problem.element = problem
                .line
                .zip(problem.column)
                .and_then(|at| native::element_at(&project, at))
                .unwrap_or_default();
            problem
        })?;
        assets::drop_empty_corridors(case, corridors);
        case.assumptions.extend(notes.sentences());
        Ok(())
    }

    /// A line with the id of a per-unit branch takes its place.
    fn rebuild_branches(&mut self, case: &mut Case, project: &Node<'_>) -> Result<(), Problem> {
        let places = |ids: &mut dyn Iterator<Item = &Id>| -> HashMap<String, usize> {
            ids.map(Id::to_string).zip(0..).collect()
        };
        let lines = places(&mut case.lines.iter().map(|line| &line.id));
        let branches = places(&mut case.branches.iter().map(|branch| &branch.id));
        let refuse = |item: &Node<'_>, message: String| Err(Problem::syntax(item.at.0, message));
        let mut replaced = Vec::new();
        for (id, item) in items(project, "lines").filter(|(id, _)| !lines.contains_key(*id)) {
            let Some(&branch) = branches.get(id) else { continue };
            if item.child("type").or(item.child("sections")).is_none() {
                return refuse(
                    item,
                    format!("{id} is a per-unit branch: list it under `branches`, or give it a type"),
                );
            }
            replaced.push(branch);
        }
        let is_line = |(id, _): &(&str, _)| lines.contains_key(*id) && !branches.contains_key(*id);
        if let Some((id, item)) = items(project, "branches").find(is_line) {
            return refuse(item, format!("{id} is a line of towers or cables here: list it under `lines`"));
        }
        assets::make_lines(case, &replaced, &mut self.overlaid);
        Ok(())
    }
}

/// The elements of a list of the project, each with its id.
fn items<'n, 'a>(project: &'n Node<'a>, list: &str) -> impl Iterator<Item = (&'n str, &'n Node<'a>)> {
    let list = project.child(list).map(|(_, list)| list);
    (0..).map_while(move |index| list?.item(index)).filter_map(|(_, item)| Some((id_of(item)?, item)))
}

fn id_of<'n>(item: &'n Node<'_>) -> Option<&'n str> {
    item.child("id")?.1.text()
}

fn merge_list<'a>(
    own: &mut Node<'a>,
    items: &[Node<'a>],
    list: &str,
    note: &mut impl FnMut(&str, (u32, u32), bool),
) -> Result<(), Problem> {
    let mut all = match std::mem::replace(&mut own.value, Value::Null) {
        Value::List(known) => known.into_vec(),
        Value::Null | Value::Text(_) | Value::Map(_) => Vec::new(),
    };
    let mut places: HashMap<String, usize> =
        all.iter().zip(0..).filter_map(|(item, place)| Some((id_of(item)?.to_owned(), place))).collect();
    let named: HashMap<String, String> = all
        .iter()
        .filter_map(|it| Some((it.child("name")?.1.text()?.to_owned(), id_of(it)?.to_owned())))
        .collect();
    for item in items {
        let (Some(id), Value::Map(keys)) = (id_of(item), &item.value) else {
            all.push(item.clone());
            continue;
        };
        if let Some(known) = named.get(id).filter(|_| !places.contains_key(id)) {
            let message =
                format!("{id} is the name of {known}: give that id to change it, or another to add one");
            return Err(Problem::syntax(item.at.0, message));
        }
        let place = *places.entry(id.into()).or_insert(all.len());
        note(id, item.at, place == all.len());
        let Some(known) = all.get_mut(place) else {
            all.push(item.clone());
            continue;
        };
        if known.at != NOWHERE {
            return Err(Problem::syntax(item.at.0, format!("the id {id} is used twice in `{list}`")));
        }
        known.at = item.at;
        // A new route takes the place of the old one, and of the impedance that was expected of it.
        if list == "lines" && ["sections", "length_km", "type"].iter().any(|key| item.child(key).is_some()) {
            remove(known, "expected_z1_ohm");
            item.child("sections").into_iter().for_each(|_| remove(known, "length_km"));
        }
        keys.iter().for_each(|(key, value)| *entry(known, key) = value.clone());
    }
    own.value = Value::List(all.into());
    Ok(())
}

/// Maps are merged key by key, unless they are of two kinds. Anything else is replaced.
fn merge<'a>(own: &mut Node<'a>, new: &Node<'a>) {
    let kind = |node: &Node<'_>| node.child("kind").and_then(|(_, kind)| kind.text().map(str::to_owned));
    match (&own.value, &new.value) {
        (Value::Map(_), Value::Map(entries)) if kind(new).is_none() => {
            own.at = new.at;
            entries.iter().for_each(|(key, value)| merge(entry(own, key), value));
        }
        (Value::Map(_) | Value::List(_) | Value::Text(_) | Value::Null, _) => *own = new.clone(),
    }
}

/// The value of a key, which is added with no value if it is new.
fn entry<'n, 'a>(map: &'n mut Node<'a>, key: &Node<'a>) -> &'n mut Node<'a> {
    let mut entries = match std::mem::replace(&mut map.value, Value::Null) {
        Value::Map(entries) => entries.into_vec(),
        Value::Null | Value::Text(_) | Value::List(_) => Vec::new(),
    };
    let place = entries.iter().position(|(known, _)| known.text() == key.text()).unwrap_or_else(|| {
        entries.push((key.clone(), Node { at: key.at, value: Value::Null }));
        entries.len() - 1
    });
    map.value = Value::Map(entries.into());
    children(map).swap_remove(place)
}

fn children<'n, 'a>(node: &'n mut Node<'a>) -> Vec<&'n mut Node<'a>> {
    match &mut node.value {
        Value::List(items) => items.iter_mut().collect(),
        Value::Map(entries) => entries.iter_mut().map(|entry| &mut entry.1).collect(),
        Value::Null | Value::Text(_) => Vec::new(),
    }
}

fn keep<'a>(map: &mut Node<'a>, stays: impl Fn(&(Node<'a>, Node<'a>)) -> bool) {
    if let Value::Map(entries) = &mut map.value {
        *entries = std::mem::take(entries).into_iter().filter(stays).collect();
    }
}

fn remove(map: &mut Node<'_>, name: &str) {
    keep(map, |(key, _)| key.text() != Some(name));
}

/// A key of the case to which the project gives no value goes back to its default. One that the project alone has
/// stays, so that a slip in it is found.
fn drop_nulls(node: &mut Node<'_>) {
    keep(node, |(key, value)| key.at != NOWHERE || !matches!(value.value, Value::Null));
    children(node).into_iter().for_each(drop_nulls);
}

fn forget_places(node: &mut Node<'_>) {
    node.at = NOWHERE;
    if let Value::Map(entries) = &mut node.value {
        entries.iter_mut().for_each(|(key, _)| key.at = NOWHERE);
    }
    children(node).into_iter().for_each(forget_places);
}
