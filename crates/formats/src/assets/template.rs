//! The asset table of a grid, with what the grid already knows filled in.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use serde_json::{Map, Value, json};
use trifase_case::{Case, Element, Id, NegativeSequence, Neutral, OneOrMany, Section};

use super::{
    columns::{self, Kind, Target},
    routes,
};
use crate::{Problem, ProblemKind, origin::Overlaid, sheet};

pub(super) fn words<T: serde::Serialize>(values: &Option<OneOrMany<T>>) -> Value {
    let word = |value: &T| json!(value).as_str().map(str::to_owned);
    json!(
        values.as_ref().map(|values| values.as_slice().iter().filter_map(word).collect::<Vec<_>>().join(" "))
    )
}

/// A row for each element, and for each stretch of a route: its kind, and its cells by heading. An empty cell is `null`.
pub fn asset_template(case: &Case) -> Vec<(&'static str, Map<String, Value>)> {
    let levels = columns::levels(case);
    let kv = |bus: &Id| levels.kv(bus);
    let mut elements = columns::elements(case);
    elements.sort_by_key(|&(kind, ..)| kind as u8);
    let is_branch = |target: &Target| matches!(target, Target::Branch(_));
    let others = elements.iter().filter(|(.., target)| !is_branch(target));
    let others: HashSet<(&str, Id)> = others.map(|(kind, id, _)| (kind.name(), id.clone())).collect();
    let has_names = !trifase_case::Names::of(case).is_empty();
    let corridors: HashMap<_, _> = case.corridors.iter().map(|corridor| (&corridor.id, corridor)).collect();
    let rows = |(kind, id, target): (Kind, Id, Target)| {
        let mut stretches = None;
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
                let mut whole = Section::default();
                (whole.line_type, whole.conductor) = (line.line_type.clone(), line.conductor.clone());
                (whole.phasing, whole.ground_wires) = (line.phasing.clone(), line.ground_wires.clone());
                (whole.tower_footing_ohm, whole.soil_ohm_m) = (line.tower_footing_ohm, line.soil_ohm_m);
                whole.bonding.clone_from(&line.bonding);
                let mut known = Value::from(routes::laying_cells(&whole));
                (known["length_km"], known["transpose_at"]) = (json!(line.length_km), json!(fractions));
                stretches = routes::cells(case, &corridors, line);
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
                if let Some(NegativeSequence::Terms(terms)) = machine.negative_sequence {
                    known["negative_sequence"] = json!(if terms.k2.is_some() { "k2" } else { "impedance" });
                    [known["r2_pu"], known["x2_pu"], known["k2"]] =
                        [terms.r2_pu, terms.x2_pu, terms.k2].map(|value| json!(value));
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
            Target::Bus(index) => (json!({"kv": case.buses[index].kv}), json!(case.buses[index])),
        };
        let mut cells = Map::from_iter([("id".to_owned(), json!(id))]);
        cells.extend(has_names.then(|| ("name".to_owned(), json!(target.name(case)))));
        cells.extend(described.as_object().cloned().unwrap_or_default());
        let is_shared = is_branch(&target) && others.contains(&(kind.name(), id));
        let row = move |mut known: Value| {
            known["in_service"] = json!((!is_in_service(case, target)).then_some("no"));
            let mut cells = cells.clone();
            cells.extend(kind.inputs().iter().map(|&name| (name.to_owned(), known[name].clone())));
            (if is_shared { columns::BRANCH } else { kind.name() }, cells)
        };
        stretches.map_or(vec![known], |all| all.into_iter().map(Value::from).collect()).into_iter().map(row)
    };
    elements.into_iter().flat_map(rows).collect()
}

fn is_in_service(case: &Case, target: Target) -> bool {
    match target {
        Target::Line(index) => case.lines[index].in_service(),
        Target::Branch(index) => case.branches[index].in_service(),
        Target::Generator(index) => case.generators[index].in_service(),
        Target::Load(index) => case.loads[index].in_service(),
        Target::Transformer(index) => case.transformers[index].in_service(),
        Target::Bus(index) => case.buses[index].in_service(),
    }
}

/// Refuses a table that was written from the [`asset_template`] of a case, unless under this name it reads back
/// and changes nothing.
pub fn test_asset_table(case: &Case, table: &[u8], path: &Path) -> Result<(), Problem> {
    let refuse = |why: &str| {
        let message = format!("it is not written, because it would not read back: {why}");
        Err(Problem::new(ProblemKind::Unsupported, message).in_file(&path.display().to_string()))
    };
    let (before, mut again) = (asset_template(case), case.clone());
    if !super::is_table(path) {
        return refuse("a file of that name is read as towers and limits; use .xlsx or .csv");
    } else if before.iter().all(|(kind, _)| *kind == Kind::Bus.name()) {
        return refuse("the case has no line, machine, load or transformer");
    }
    let read = sheet::parse(table.to_vec(), path)
        .and_then(|sheets| super::overlay(&mut again, sheets, path, &mut Overlaid::default()));
    if let Err(Problem { element, message, .. }) = read {
        return refuse(&format!("`{element}`: {message}"));
    }
    match before.iter().zip(asset_template(&again)).find(|(before, after)| *before != after) {
        Some(((kind, cells), _)) => refuse(&format!("it would change {kind} {}", cells["id"])),
        None => Ok(()),
    }
}
