//! The JSON input of power-grid-model, as its asymmetric power flow reads it.

mod components;
mod reader;
mod record;
mod transformers;

use std::collections::HashMap;

use reader::Reader;
use record::Record;
use trifase_case::Case;

use crate::{
    Problem,
    builder::Builder,
    native::tree::{self, Node, Value},
    places::Places,
};

type Translate = fn(&mut Reader, &Record<'_>) -> Result<(), Problem>;

/// Nodes come first, since the others refer to them.
const COMPONENTS: [(&str, Translate); 12] = [
    ("node", components::node),
    ("source", components::source),
    ("line", components::line),
    ("asym_line", components::asym_line),
    ("link", components::link),
    ("transformer", transformers::two_windings),
    ("three_winding_transformer", transformers::three_windings),
    ("shunt", components::shunt),
    ("sym_load", components::load),
    ("asym_load", components::load),
    ("sym_gen", components::load),
    ("asym_gen", components::load),
];

/// These take no part in a power flow.
const PASSED_OVER: [&str; 7] = [
    "fault",
    "sym_voltage_sensor",
    "asym_voltage_sensor",
    "sym_power_sensor",
    "asym_power_sensor",
    "sym_current_sensor",
    "asym_current_sensor",
];

/// Whether JSON text is a data set of power-grid-model, and not a case of ours.
pub(crate) fn recognises(text: &str) -> bool {
    // A broken file of theirs should get the message of its own error, so it is not parsed here.
    let has = |key: &str| {
        text.match_indices(key).any(|(at, _)| text[at + key.len()..].trim_start().starts_with(':'))
    };
    has("\"data\"") && !has("\"trifase\"")
}

pub(crate) fn read(text: &str) -> Result<(Case, Places), Problem> {
    let root = tree::parse(text)?;
    for (key, expected) in [("version", "1.0"), ("type", "input"), ("is_batch", "false")] {
        let found = root.child(key);
        if found.and_then(|(_, value)| value.text()) != Some(expected) {
            let message = format!("only a power-grid-model data set whose `{key}` is {expected} can be read");
            return Err(Problem::unsupported(found.map_or(root.at.0, |(at, _)| at.0), message));
        }
    }
    let Some((_, data @ Node { value: Value::Map(lists), .. })) = root.child("data") else {
        return Err(Problem::syntax(root.at.0, "`data` must be a map of components"));
    };
    let mut reader = Reader { out: Builder::new(), kv: HashMap::new() };
    reader.out.notes.say("power-grid-model's files state no frequency, so capacitances are taken at 50 Hz");
    for (key, list) in lists {
        let name = key.text().unwrap_or_default();
        let Value::List(items) = &list.value else {
            return Err(Problem::syntax(key.at.0, format!("`{name}` must be a list")));
        };
        if items.is_empty() || PASSED_OVER.contains(&name) || COMPONENTS.iter().any(|known| known.0 == name) {
            continue;
        }
        if name != "transformer_tap_regulator" {
            return Err(Problem::unsupported(key.at.0, format!("the component `{name}` is not supported")));
        }
        reader.out.notes.say("tap regulators are passed over: each tap stays at its tap_pos");
    }
    for (name, translate) in COMPONENTS {
        let Some((_, Node { value: Value::List(items), .. })) = data.child(name) else { continue };
        let columns = root.child("attributes").and_then(|(_, all)| all.child(name)).map(|(_, list)| list);
        for item in items {
            let record = Record::new(name, item, columns)?;
            translate(&mut reader, &record)?;
            record.finish()?;
        }
    }
    Ok(reader.out.finish())
}
