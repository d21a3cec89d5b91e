//! The JSON input of power-grid-model, as its asymmetric power flow reads it.

mod components;
mod record;
mod transformers;

use std::collections::HashMap;

use record::Record;
use trifase_case::{Bus, Case, Id};

use crate::{
    Problem,
    builder::Builder,
    native::tree::{self, Node, Value},
    origin::Places,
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
    // A broken file of theirs should get the message of its fault, so it is not parsed here.
    let has = |key: &str| {
        text.match_indices(key).any(|(at, _)| text[at + key.len()..].trim_start().starts_with(':'))
    };
    has("\"data\"") && !has("\"trifase\"")
}

struct Reader {
    out: Builder,
    kv: HashMap<Id, f64>,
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

impl Reader {
    /// The bus that an attribute names, and its voltage.
    fn bus(&self, record: &Record<'_>, key: &str) -> Result<(Id, f64), Problem> {
        let id = Id::from(record.integer(key)?.to_string());
        let kv = self.kv.get(&id).ok_or_else(|| record.refuse(format!("`{key}`: there is no node {id}")))?;
        Ok((id, *kv))
    }

    /// The buses of a branch, from the attributes of each end's node and status, and its `in_service`.
    /// An open end of a branch that is connected elsewhere gets a bus of its own.
    fn ends<const N: usize>(
        &mut self,
        record: &Record<'_>,
        keys: [(&str, &str); N],
    ) -> Result<([Id; N], Option<bool>), Problem> {
        let closed = keys.iter().map(|(_, status)| record.flag(status)).collect::<Result<Vec<_>, _>>()?;
        let connected = closed.contains(&true);
        let mut buses = keys.map(|_| Id::default());
        for (end, (key, _)) in keys.into_iter().enumerate() {
            let kv;
            (buses[end], kv) = self.bus(record, key)?;
            if connected && !closed[end] {
                buses[end] = format!("{}-open-{}", record.id, buses[end]).into();
                self.out.add(record.line, Bus::new(buses[end].clone(), Some(kv)), |case| &mut case.buses);
            }
        }
        Ok((buses, (!connected).then_some(false)))
    }
}
