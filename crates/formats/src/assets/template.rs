//! The asset table of a grid, with what the grid already knows filled in.

use serde_json::{Map, Value, json};
use trifase_case::{Case, Id, Neutral, OneOrMany};

use super::columns::{self, Kind, Target};

fn words<T: serde::Serialize>(values: &Option<OneOrMany<T>>) -> Value {
    let word = |value: &T| json!(value).as_str().map(str::to_owned);
    json!(
        values.as_ref().map(|values| values.as_slice().iter().filter_map(word).collect::<Vec<_>>().join(" "))
    )
}

/// A row for each element: its kind, and its cells by heading. An empty cell is `null`.
pub fn asset_template(case: &Case) -> Vec<(&'static str, Map<String, Value>)> {
    let levels = columns::levels(case);
    let kv = |bus: &Id| levels.kv(bus);
    let mut elements = columns::elements(case);
    elements.sort_by_key(|&(kind, ..)| kind as u8);
    let row = |(kind, id, target): (Kind, Id, Target)| {
        let (described, known) = match target {
            Target::Branch(index) => {
                let branch = &case.branches[index];
                let transposed = (branch.transposed == Some(true)).then_some("full");
                (
                    json!({"from": branch.from, "to": branch.to, "kv": kv(&branch.from)}),
                    json!({"tower": branch.tower, "phasing": branch.phasing, "transpose_at": transposed}),
                )
            }
            Target::Line(index) => {
                let line = &case.lines[index];
                let fractions = line.transpose_at.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
                let known = json!({
                    "tower": line.line_type, "length_km": line.length_km, "phasing": words(&line.phasing), "transpose_at": fractions,
                    "ground_wires": words(&line.ground_wires), "tower_footing_ohm": line.tower_footing_ohm, "soil_ohm_m": line.soil_ohm_m,
                });
                (
                    json!({"from": line.from.get(0), "to": line.to.get(0), "kv": line.from.get(0).and_then(kv)}),
                    known,
                )
            }
            Target::Generator(index) => {
                let machine = &case.generators[index];
                let mut known = json!(machine);
                if let Some(Neutral::Impedance { r_ohm, x_ohm }) = machine.neutral {
                    (known["neutral"], known["neutral_r_ohm"], known["neutral_x_ohm"]) =
                        (Value::Null, json!(r_ohm), json!(x_ohm));
                }
                (json!({"bus": machine.bus, "kv": kv(&machine.bus), "mw": machine.p_mw}), known)
            }
            Target::Load(index) => {
                let load = &case.loads[index];
                (json!({"bus": load.bus, "kv": kv(&load.bus), "mw": load.p_mw.total()}), json!(load))
            }
            Target::Transformer(index) => {
                let unit = &case.transformers[index];
                (json!({"from": unit.hv, "to": unit.lv, "kv": kv(&unit.hv)}), json!(unit))
            }
        };
        let mut cells = Map::from_iter([("id".to_owned(), json!(id))]);
        cells.extend(described.as_object().cloned().unwrap_or_default());
        cells.extend(kind.inputs().iter().map(|&name| (name.to_owned(), known[name].clone())));
        (kind.name(), cells)
    };
    elements.into_iter().map(row).collect()
}
