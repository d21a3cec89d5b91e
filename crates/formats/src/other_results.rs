//! Another tool's unbalance, flows, losses and negative-sequence currents, and the map from its names to ours.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use trifase_case::{Metered, ObservedEnd, ObservedValue, VoltageTable};

use crate::{
    Problem, ProblemKind,
    sheet::{self, Measure, Sheet, Table},
    voltages::words,
};

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Bus,
    /// A branch or a machine.
    Element,
    /// Either, as the rest of the table tells.
    Name,
    /// A result, and whether it is at the receiving end.
    Value(Metered, bool),
}

/// The roles that a user may give to a column, beside those of voltages.
pub(crate) const ROLES: [&str; 9] =
    ["unbalance", "branch", "machine", "p", "q", "p_to", "q_to", "losses", "i2"];

fn role(words: &[String]) -> Option<Role> {
    let has = |any: &[&str]| words.iter().any(|word| any.contains(&word.as_str()));
    if has(&[
        "limit",
        "max",
        "min",
        "rated",
        "trip",
        "continuous",
        "zero",
        "v0",
        "u0",
        "i1",
        "nema",
        "ieee",
        "angle",
    ]) {
        return None;
    }
    // It is a sentence, and no heading.
    if words.len() > 8 {
        return None;
    }
    let is_far = has(&["to", "j", "receiving", "pto", "qto", "pt", "qt"]);
    let is_of_a_phase = has(&["a", "b", "c", "l1", "l2", "l3", "phase"]);
    Some(if has(&["unbalance", "vuf"]) || (has(&["v2", "u2"]) && has(&["v1", "u1"])) {
        return (!has(&["current"])).then_some(Role::Value(Metered::Unbalance, false));
    } else if has(&["i2"]) {
        Role::Value(
            if has(&["a", "ka"]) { Metered::NegativeAmperes } else { Metered::NegativePercent },
            false,
        )
    } else if has(&["loss", "losses", "ploss", "pl", "qloss"]) {
        return (!has(&["q", "qloss", "mvar", "kvar", "reactive", "percent"]))
            .then_some(Role::Value(Metered::Losses, false));
    } else if has(&["p", "mw", "pfrom", "pto", "pf", "pt"]) && !is_of_a_phase {
        Role::Value(Metered::ActivePower, is_far)
    } else if has(&["q", "mvar", "qfrom", "qto", "qf", "qt"]) && !is_of_a_phase {
        Role::Value(Metered::ReactivePower, is_far)
    } else if has(&["from", "to", "type", "kind"]) {
        return None;
    } else if has(&["branch", "line", "transformer", "element", "machine", "generator"]) && words.len() <= 2 {
        Role::Element
    } else if has(&["bus", "busbar", "terminal"]) {
        Role::Bus
    } else {
        return has(&["id", "name"]).then_some(Role::Name);
    })
}

/// How a column is read, and the factor that takes it to our unit.
fn unit(of: Metered, words: &[String]) -> (Measure, f64) {
    let has = |unit: &str| words.iter().any(|word| word == unit);
    match of {
        Metered::Unbalance | Metered::NegativePercent if has("pu") => (Measure::Fraction, 100.0),
        Metered::Unbalance | Metered::NegativePercent => (Measure::Percent, 1.0),
        Metered::NegativeAmperes => (Measure::Count, if has("ka") { 1e3 } else { 1.0 }),
        Metered::ActivePower | Metered::ReactivePower | Metered::Losses => (
            Measure::Count,
            if has("kw") || has("kvar") {
                1e-3
            } else if has("w") || has("var") {
                1e-6
            } else {
                1.0
            },
        ),
    }
}

/// Adds the results of a sheet to `all`. The powers of a table that `has_voltages` are those of buses, and not flows.
pub(crate) fn read(
    sheet: &Sheet,
    given: &[(String, String)],
    has_voltages: bool,
    all: &mut VoltageTable,
) -> Result<(), Problem> {
    for at in (0..sheet.height().min(sheet::HEAD)).filter(|&at| !sheet.row(at).cells().any(Sheet::is_number))
    {
        let table = Table::new(sheet, at);
        let describe = |(column, heading): (usize, &str)| {
            let full = format!("{heading} {}", table.unit(column)).trim().to_owned();
            let is_it = |name: &str| heading.eq_ignore_ascii_case(name) || name.parse() == Ok(column + 1);
            let own = given.iter().find(|(_, name)| is_it(name)).map(|(role, _)| words(role));
            let mut role = role(own.as_ref().unwrap_or(&words(&full)))?;
            if role == Role::Value(Metered::NegativePercent, false)
                && words(&full).iter().any(|it| it == "a" || it == "ka")
            {
                role = Role::Value(Metered::NegativeAmperes, false);
            }
            Some((column, role, full))
        };
        let columns: Vec<_> =
            table.headings.cells().take(sheet::WIDEST).enumerate().filter_map(describe).collect();
        let find = |role: Role| columns.iter().find(|it| it.1 == role).map(|it| it.0);
        let element = find(Role::Element).or(find(Role::Name).filter(|_| !has_voltages));
        let (count, mut taken) = (all.columns.len(), Vec::new());
        for (column, role, heading) in &columns {
            let &Role::Value(of, is_far) = role else { continue };
            let key = if of == Metered::Unbalance { find(Role::Bus).or(find(Role::Name)) } else { element };
            let Some(key) = key.filter(|_| !taken.contains(role)) else { continue };
            let (measure, factor) = unit(of, &words(heading));
            for row in table.rows().filter(|row| !row.cell(key).is_empty()) {
                let end = match find(Role::Bus) {
                    _ if is_far => ObservedEnd::Receiving,
                    Some(bus) if !row.cell(bus).is_empty() => ObservedEnd::At(row.cell(bus).into()),
                    Some(_) | None => ObservedEnd::Sending,
                };
                let value = sheet.value(row, *column, (heading, ""), measure)?;
                all.values.extend(value.map(|it| ObservedValue {
                    element: row.cell(key).into(),
                    end,
                    of,
                    value: it * factor,
                }));
            }
            taken.push(*role);
            all.columns.push(heading.clone());
        }
        if all.columns.len() > count {
            break;
        }
    }
    Ok(())
}

/// Gives the elements of a table our ids or names, by a map of two columns: theirs and ours, in either order.
pub fn rename<'a>(
    table: &mut VoltageTable,
    map: &Path,
    ours: impl IntoIterator<Item = &'a str>,
) -> Result<(), Problem> {
    let known: HashSet<&str> = ours.into_iter().collect();
    let (names, sheets) = (sheet::Names::new(known.iter().copied()), sheet::read(map)?);
    let rows = sheets
        .iter()
        .flat_map(|sheet| sheet.rows(0).enumerate().map(move |(index, row)| (sheet, index, row)));
    let rows: Vec<_> = rows.filter(|(.., row)| row.cells().any(|cell| !cell.is_empty())).collect();
    let matches =
        |column: usize| rows.iter().filter(|(.., row)| known.contains(names.find(row.cell(column)))).count();
    let own = usize::from(matches(1) >= matches(0));
    let mut pairs = HashMap::new();
    for &(sheet, index, row) in &rows {
        let (theirs, ours) = (sheet::key(row.cell(1 - own)), names.find(row.cell(own)));
        if !known.contains(ours) && index > 0 {
            return Err(sheet.problem(row.line, format!("the case has no element `{ours}`")));
        } else if known.contains(ours) && pairs.insert(theirs, ours).is_some_and(|first| first != ours) {
            return Err(sheet.problem(row.line, format!("`{}` is mapped twice", row.cell(1 - own))));
        }
    }
    if pairs.is_empty() {
        let message = "a map of names has two columns, their name and our id or name, and this one names nothing of the case";
        return Err(Problem::new(ProblemKind::Syntax, message).in_file(&map.display().to_string()));
    }
    let mapped =
        |name: &mut String| pairs.get(&sheet::key(name)).into_iter().for_each(|ours| *name = (*ours).into());
    table.voltages.iter_mut().for_each(|voltage| mapped(&mut voltage.bus));
    for value in &mut table.values {
        mapped(&mut value.element);
        if let ObservedEnd::At(bus) = &mut value.end {
            mapped(bus);
        }
    }
    Ok(())
}
