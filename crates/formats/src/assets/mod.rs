//! Asset tables: what an operator knows of lines and machines, and a balanced file does not hold.

mod columns;
mod entry;
mod lines;
mod others;
mod routes;
mod template;

use std::{collections::HashMap, path::Path};

use columns::{Kind, Target, normal};
use entry::Entry;
pub(crate) use lines::make_lines;
pub use template::{asset_template, test_asset_table};
use trifase_case::{Case, Id, nearest};

use crate::{
    Format, Problem, ProblemKind,
    origin::Overlaid,
    sheet::{self, Names, Row, Sheet, Table},
};

/// The place of each known column.
type Columns = HashMap<&'static str, usize>;

/// Whether a file of this name is read as a table, and not as towers and limits.
pub(crate) fn is_table(path: &Path) -> bool {
    !matches!(Format::of_extension(path), Some(Format::Yaml | Format::Json))
}

/// The row of headings. `None` for a sheet that is no asset table.
fn top(sheet: &Sheet) -> Option<usize> {
    let has_id = |row: Row<'_>| row.cells().any(|cell| normal(cell) == "id");
    let at = sheet.rows(0).take(sheet::HEAD).position(has_id)?;
    // `id` may be merged into a row that names groups of columns.
    let known = |row: Row<'_>| row.cells().filter_map(columns::named).count();
    let below = sheet.rows(at + 1).next().filter(|&row| has_id(row) && known(row) > known(sheet.row(at)));
    Some(at + usize::from(below.is_some()))
}

fn headings(table: &Table<'_>) -> Result<Columns, Problem> {
    let (sheet, row, mut columns) = (table.sheet, table.headings, HashMap::new());
    for (column, heading) in row.cells().enumerate() {
        if heading.is_empty() || sheet::is_remark(heading) || table.is_idle(column) {
            continue;
        }
        // The unit may stand below the heading, and not in it.
        let with_unit = || columns::named(&format!("{heading} {}", table.unit(column)));
        let Some(name) = columns::named(heading).or_else(with_unit) else {
            let hint = nearest(heading, columns::all())
                .map_or(String::new(), |guess| format!("did you mean `{guess}`? "));
            return Err(sheet.problem(
                row.line,
                format!("unknown column `{heading}`; {hint}A heading that starts with `note` is passed over"),
            ));
        };
        if columns.insert(name, column).is_some() {
            return Err(sheet.problem(row.line, format!("the column `{name}` is there twice")));
        }
    }
    match table.stray(|_| false) {
        Some((line, cell)) => {
            Err(sheet.problem(line, format!("`{cell}` stands in a column with no heading")))
        }
        None => Ok(columns),
    }
}

/// The elements that have each id.
type Known<'a> = HashMap<&'a str, Vec<(Kind, Target)>>;

/// The element that a row is of.
fn element(entry: &Entry<'_>, known: &Known<'_>) -> Result<(Kind, Target), Problem> {
    let sheet = &entry.table.sheet.name;
    let says_branch = normal(entry.text("element").unwrap_or(sheet)) == columns::BRANCH;
    let stated = if says_branch { None } else { entry.parsed::<Kind>("element")?.or(sheet.parse().ok()) };
    let mut matches = known.get(entry.id).cloned().unwrap_or_default();
    matches.retain(|(kind, _)| stated.is_none_or(|stated| stated == *kind));
    // A bus often has the id of what stands on it, and its own columns tell the two apart.
    if matches.len() > 1 {
        let is_of_bus =
            Kind::Bus.inputs().iter().any(|&name| name != "in_service" && entry.text(name).is_some());
        matches.retain(|(kind, _)| (*kind == Kind::Bus) == is_of_bus);
    }
    if matches.len() > 1 && (says_branch || stated.is_some()) {
        matches.retain(|(_, target)| matches!(target, Target::Branch(_)) == says_branch);
    }
    match matches[..] {
        [only] => Ok(only),
        [] if entry.id.is_empty() => Err(entry.refuse("this row has no id")),
        [] => {
            let mut ids: Vec<&str> = known.keys().copied().collect();
            ids.sort_unstable();
            let guess = nearest(entry.id, ids).filter(|&guess| guess != entry.id);
            let hint = guess.map_or(String::new(), |guess| format!("; did you mean {guess}?"));
            let kind = stated.map_or("element", Kind::name);
            Err(entry.refuse(format!("this row matches no {kind} of the grid{hint}")))
        }
        _ => Err(entry.refuse(
            "several elements have this id or name: say which in a column `element`, or give its id",
        )),
    }
}

/// Lays the tables of a file over a case.
pub(crate) fn overlay(
    case: &mut Case,
    mut sheets: Vec<Sheet>,
    path: &Path,
    overlaid: &mut Overlaid,
) -> Result<(), Problem> {
    let elements = columns::elements(case);
    let mut known = Known::new();
    elements.iter().for_each(|(kind, id, target)| known.entry(id).or_default().push((*kind, *target)));
    // A name stands for its element too, unless it is an id.
    let names: Vec<_> = elements.iter().map(|(.., target)| target.name(case).map(String::from)).collect();
    let mut by_name = Known::new();
    for ((kind, _, target), name) in elements.iter().zip(&names) {
        name.iter().for_each(|name| by_name.entry(name).or_default().push((*kind, *target)));
    }
    by_name.into_iter().for_each(|(name, named)| _ = known.entry(name).or_insert(named));
    let id_of: HashMap<Target, &str> = elements.iter().map(|(_, id, target)| (*target, &**id)).collect();
    let types: Vec<Id> = case.line_types.keys().chain(case.conductors.keys()).cloned().collect();
    let (ids, towers) = (Names::new(known.keys().copied()), Names::new(types.iter().map(|name| &**name)));

    let mut tables = Vec::new();
    for (at, sheet) in sheets.iter_mut().filter_map(|sheet| Some((top(sheet)?, sheet))) {
        let holds_names =
            |heading: &str| columns::named(heading).is_some_and(|name| columns::NAMES.contains(&name));
        let named = sheet.row(at).cells().enumerate().filter(|(_, heading)| holds_names(heading));
        sheet.holds_names(&named.map(|(column, _)| column).take(columns::NAMES.len()).collect::<Vec<_>>());
        // An id may look like a unit.
        let id = sheet.row(at).cells().position(|cell| normal(cell) == "id").unwrap_or(0);
        let is_element =
            sheet.rows(at + 1).next().is_some_and(|row| known.contains_key(ids.find(row.cell(id))));
        let table = if is_element { Table::without_units(sheet, at) } else { Table::new(sheet, at) };
        tables.push((headings(&table)?, id, table));
    }
    if tables.is_empty() {
        let message =
            "this is not an asset table, which has a column `id`; `trifase assets` writes one to fill in";
        return Err(Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string()));
    }

    let levels = columns::levels(case);
    let (mut line_rows, mut seen) = (Vec::new(), HashMap::new());
    for (columns, id, table) in &tables {
        for row in table.rows() {
            let entry = Entry { table, row, columns, id: ids.find(row.cell(*id)), towers: &towers };
            let (kind, target) = element(&entry, &known)?;
            let entry = Entry { id: id_of[&target], ..entry };
            if let Some(first) = seen.insert(target, entry.row.line)
                && (kind != Kind::Line
                    || ["length_km", "corridor"].iter().all(|name| entry.text(name).is_none()))
            {
                return Err(entry.refuse(format!("row {first} is of the same element")));
            }
            if let Some(name) =
                columns::inputs().find(|name| entry.text(name).is_some() && !kind.inputs().contains(name))
            {
                return Err(entry.refuse(format!("{name} has no meaning for a {}", kind.name())));
            }
            if kind.inputs().iter().any(|name| entry.text(name).is_some()) {
                ["line", "branch", "generator", "load", "transformer", "bus"]
                    .iter()
                    .filter(|noun| kind.is_called(noun))
                    .for_each(|noun| {
                        overlaid.add(format!("{noun} {}", entry.id), &table.sheet.place, Some(entry.row.line))
                    });
            }
            others::switch(case, target, &entry)?;
            match kind {
                Kind::Line => line_rows.push((target, entry)),
                Kind::Machine | Kind::Load | Kind::Transformer | Kind::Bus => {
                    others::apply(case, &levels, target, &entry)?
                }
            }
        }
    }
    lines::apply(case, &levels, &line_rows, overlaid)
}
