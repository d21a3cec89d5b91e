//! Asset tables: what an operator knows of lines and machines, and a balanced file does not hold.

mod columns;
mod entry;
mod lines;
mod others;
mod template;

use std::{collections::HashMap, path::Path};

use columns::{Kind, normal};
use entry::Entry;
pub use template::asset_template;
use trifase_case::{Case, nearest};

use crate::{
    Problem, ProblemKind,
    origin::Overlaid,
    sheet::{self, Sheet},
};

/// The place of each known column.
type Columns = HashMap<&'static str, usize>;

/// The row of headings and the column of each. `None` for a sheet that is no asset table.
fn headings(sheet: &Sheet) -> Result<Option<(usize, Columns)>, Problem> {
    let Some(at) =
        sheet.rows(0).take(sheet::HEAD).position(|row| row.cells().any(|cell| normal(cell) == "id"))
    else {
        return Ok(None);
    };
    let (row, mut columns) = (sheet.row(at), HashMap::new());
    for (column, heading) in
        row.cells().enumerate().filter(|(_, heading)| !heading.is_empty() && !sheet::is_remark(heading))
    {
        let Some(name) = columns::all().find(|name| normal(name) == normal(heading)) else {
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
    for below in sheet.rows(at + 1) {
        if let Some(column) =
            (0..below.width()).find(|&column| row.cell(column).is_empty() && !below.cell(column).is_empty())
        {
            return Err(sheet.problem(
                below.line,
                format!("`{}` stands in a column with no heading", below.cell(column)),
            ));
        }
    }
    Ok(Some((at, columns)))
}

/// Lays the tables of a file over a case.
pub(crate) fn overlay(case: &mut Case, path: &Path, overlaid: &mut Overlaid) -> Result<(), Problem> {
    let sheets = sheet::read(path)?;
    let tables: Vec<_> = sheets
        .iter()
        .filter_map(|sheet| headings(sheet).map(|found| Some((sheet, found?))).transpose())
        .collect::<Result<_, _>>()?;
    if tables.is_empty() {
        let message =
            "this is not an asset table, which has a column `id`; `trifase assets` writes one to fill in";
        return Err(Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string()));
    }
    let mut known: HashMap<&str, Vec<(Kind, columns::Target)>> = HashMap::new();
    let elements = columns::elements(case);
    elements.iter().for_each(|(kind, id, target)| known.entry(id).or_default().push((*kind, *target)));

    let levels = columns::levels(case);
    let (mut line_rows, mut seen) = (Vec::new(), HashMap::new());
    for (sheet, (at, columns)) in &tables {
        for entry in sheet.rows(at + 1).map(|row| Entry { sheet, row, columns }) {
            let stated = entry.parsed::<Kind>("element")?.or(sheet.name.parse().ok());
            let matches: Vec<_> = known
                .get(entry.id())
                .into_iter()
                .flatten()
                .filter(|(kind, _)| stated.is_none_or(|stated| stated == *kind))
                .collect();
            let &(kind, target) = match matches[..] {
                [only] => only,
                [] if entry.id().is_empty() => return Err(entry.refuse("this row has no id")),
                [] => {
                    let guess = nearest(entry.id(), elements.iter().map(|(_, id, _)| &**id))
                        .filter(|&guess| guess != entry.id());
                    let hint = guess.map_or(String::new(), |guess| format!("; did you mean {guess}?"));
                    return Err(entry.refuse(format!(
                        "this row matches no {} of the grid{hint}",
                        stated.map_or("element", Kind::name)
                    )));
                }
                _ => {
                    return Err(
                        entry.refuse("several elements have this id: say which in a column `element`")
                    );
                }
            };
            if let Some(first) = seen.insert(target, entry.row.line) {
                return Err(entry.refuse(format!("row {first} is of the same element")));
            }
            if let Some(name) =
                columns::inputs().find(|name| entry.text(name).is_some() && !kind.inputs().contains(name))
            {
                return Err(entry.refuse(format!("{name} has no meaning for a {}", kind.name())));
            }
            if kind.inputs().iter().any(|name| entry.text(name).is_some()) {
                ["line", "branch", "generator", "load", "transformer"]
                    .iter()
                    .filter(|noun| kind.is_called(noun))
                    .for_each(|noun| {
                        overlaid.add(format!("{noun} {}", entry.id()), &sheet.place, Some(entry.row.line))
                    });
            }
            match kind {
                Kind::Line => line_rows.push((target, entry)),
                Kind::Machine | Kind::Load | Kind::Transformer => {
                    others::apply(case, &levels, target, &entry)?
                }
            }
        }
    }
    lines::apply(case, &levels, &line_rows, overlaid)
}
