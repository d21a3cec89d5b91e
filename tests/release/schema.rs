//! The keys and words of a release's case schema are still in the schema.

use std::{
    collections::{BTreeMap, BTreeSet},
    ptr,
};

use serde_json::Value;

use crate::stored::{Release, hold, json};

/// A key or a word that the schema allows at a place, such as `$.line_types.*.kind=cable.core`. In that, `*` is
/// any item of a list or a map. A word starts with `=`.
struct Entry<'a> {
    place: String,
    name: String,
    /// Where the schema defines it. Many places may share one definition.
    definition: &'a Value,
}

fn walk<'a>(schema: &'a Value, node: &'a Value, place: &str, entries: &mut Vec<Entry<'a>>) {
    let list = |key: &str| node[key].as_array().into_iter().flatten();
    let target = node["$ref"].as_str().map(|target| schema.pointer(&target[1..]).unwrap());
    for form in target.into_iter().chain(["anyOf", "oneOf", "allOf"].into_iter().flat_map(list)) {
        walk(schema, form, place, entries);
    }
    for definition in list("enum").chain(node.get("const")) {
        let name = definition.as_str().map(|word| format!("={word}"));
        entries.extend(name.map(|name| Entry { place: place.into(), name, definition }));
    }
    for item in ["items", "additionalProperties"].into_iter().filter_map(|key| node.get(key)) {
        walk(schema, item, &format!("{place}.*"), entries);
    }
    let kind = node["properties"]["kind"]["const"].as_str();
    let place = kind.map_or(place.into(), |kind| format!("{place}.kind={kind}"));
    for (name, definition) in node["properties"].as_object().into_iter().flatten() {
        entries.push(Entry { place: place.clone(), name: name.clone(), definition });
        walk(schema, definition, &format!("{place}.{name}"), entries);
    }
}

fn entries(schema: &Value) -> Vec<Entry<'_>> {
    let mut entries = Vec::new();
    walk(schema, schema, "$", &mut entries);
    entries
}

fn by_place(entries: Vec<Entry>) -> BTreeMap<String, BTreeSet<String>> {
    let mut places = BTreeMap::<_, BTreeSet<_>>::new();
    for entry in entries {
        places.entry(entry.place).or_default().insert(entry.name);
    }
    places
}

fn schema() -> Value {
    serde_json::from_str(&trifase::schema()).unwrap()
}

/// Whether a value has anything at the end of these steps.
fn has(value: &Value, steps: &[&str]) -> bool {
    let Some((&step, rest)) = steps.split_first() else { return true };
    match step.split_once('=') {
        Some(("", word)) => value == word,
        Some((key, word)) => value[key] == word && has(value, rest),
        None if step == "*" => {
            let values = value.as_object().into_iter().flat_map(|map| map.values());
            values.chain(value.as_array().into_iter().flatten()).any(|item| has(item, rest))
        }
        None => value.get(step).is_some_and(|value| has(value, rest)),
    }
}

/// Stores the schema's keys and words, if the saved cases use every one.
pub fn record(release: &Release) {
    let files = release.files("cases").into_iter().filter(|path| path.extension().unwrap() == "json");
    let cases: Vec<Value> = files.map(|path| json(&path)).collect();
    let schema = schema();
    let entries = entries(&schema);
    let is_used = |entry: &&Entry| {
        let steps: Vec<_> = entry.place.split('.').skip(1).chain([&*entry.name]).collect();
        cases.iter().any(|case| has(case, &steps))
    };
    let used: BTreeSet<_> =
        entries.iter().filter(is_used).map(|entry| ptr::from_ref(entry.definition)).collect();
    let unused = entries.iter().filter(|entry| !used.contains(&ptr::from_ref(entry.definition)));
    let unused: Vec<_> = unused.map(|entry| format!("{} {}", entry.place, entry.name)).collect();
    assert!(unused.is_empty(), "no saved case uses:\n{}", unused.join("\n"));
    release.write("schema.json", &by_place(entries));
}

#[test]
fn every_key_and_word_is_still_in_the_schema() {
    let now = by_place(entries(&schema()));
    hold(|release| {
        let mut breaks = Vec::new();
        for (place, names) in release.read::<Vec<String>>("schema.json") {
            let lost = names.iter().filter(|name| !now.get(&place).is_some_and(|now| now.contains(*name)));
            breaks.extend(lost.map(|name| format!("{place} has lost `{name}`")));
        }
        breaks
    });
}
