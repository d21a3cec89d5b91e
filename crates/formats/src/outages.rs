//! A table of outages: a row for each element, with the name of the group that it goes out with.

use std::path::Path;

use indexmap::IndexMap;
use trifase_case::{Case, Id, Outage, OutageLimits, OutageMember, grid::Grid};

use crate::{
    Problem, ProblemKind,
    sheet::{self, Measure, Names, Row, Table},
};

const HEADINGS: [&[&str]; 8] = [
    &["outage", "group", "contingency"],
    &["id"],
    &["element"],
    &["circuit"],
    &["vuf_percent"],
    &["v_min_pu"],
    &["v_max_pu"],
    &["loading_percent"],
];

fn role(heading: &str) -> Option<usize> {
    HEADINGS.iter().position(|names| names.iter().any(|name| name.eq_ignore_ascii_case(heading)))
}

/// The column of each of the headings.
fn columns(table: &Table<'_>) -> Result<[Option<usize>; 8], String> {
    let mut columns = [None; 8];
    for (column, heading) in table.headings.cells().enumerate() {
        match role(heading) {
            Some(role) if columns[role].replace(column).is_some() => {
                return Err(format!("there are two columns {heading}"));
            }
            None if !(heading.is_empty() || sheet::is_remark(heading) || table.is_idle(column)) => {
                let known = HEADINGS.map(|names| names[0]).join(", ");
                return Err(format!("a table of outages has no column {heading}; it may have {known}"));
            }
            Some(_) | None => {}
        }
    }
    Ok(columns)
}

/// Adds the limits of a row to those that its group has from other rows.
fn read_limits(
    table: &Table<'_>,
    row: Row<'_>,
    columns: &[Option<usize>],
    own: &mut OutageLimits,
) -> Result<(), Problem> {
    let slots = [
        (&mut own.vuf_percent, Measure::Percent),
        (&mut own.v_min_pu, Measure::Fraction),
        (&mut own.v_max_pu, Measure::Fraction),
        (&mut own.loading_percent, Measure::Percent),
    ];
    for (((slot, measure), column), names) in slots.into_iter().zip(columns).zip(&HEADINGS[4..]) {
        let Some(value) = column.map(|it| table.value(row, it, names[0], measure)).transpose()?.flatten()
        else {
            continue;
        };
        if slot.replace(value).is_some_and(|other| other != value) {
            return Err(table
                .sheet
                .problem(row.line, format!("another row gives this outage another {}", names[0])));
        }
    }
    Ok(())
}

/// Gives a case the outages of a CSV or XLSX table, in place of its own.
pub fn overlay_outages(case: &mut Case, path: &Path) -> Result<(), Problem> {
    let sheets = sheet::read(path)?;
    let tops = sheets.iter().filter_map(|sheet| {
        let has_ids = |&top: &usize| sheet.row(top).cells().any(|heading| role(heading) == Some(1));
        Some(Table::new(sheet, (0..sheet.height().min(sheet::HEAD)).find(has_ids)?))
    });
    let tables: Vec<_> = tops.filter(|table| table.rows().len() > 0).collect();
    if tables.is_empty() {
        let message =
            "a table of outages has the columns `outage` and `id`, and a row for each element that is out";
        return Err(Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string()));
    }
    case.outages.clear();
    // A case that has errors of its own gives them when it is solved.
    let grid = Grid::new(case).ok();
    let elements = grid.as_ref().map(|grid| (Names::new(grid.ids()), grid.names_of_outages()));
    let shown = trifase_case::Names::of(case);
    let by_name = shown.ids();
    let mut outages = IndexMap::<Id, Outage>::new();
    for table in &tables {
        let columns = columns(table).map_err(|why| table.sheet.problem(table.headings.line, why))?;
        if let Some((line, _)) = table.stray(|_| false) {
            return Err(table.sheet.problem(line, "this row has a value in a column with no heading"));
        }
        for row in table.rows() {
            let fail = |why: String| table.sheet.problem(row.line, why);
            let [group, id, element, _] =
                [0, 1, 2, 3].map(|role| columns[role].map(|column| row.cell(column)));
            let (Some(id), false) = (id.filter(|id| !id.is_empty()), group == Some("")) else {
                return Err(fail("each row needs the id of an element, and the name of its outage".into()));
            };
            let mut member = OutageMember::default();
            member.id = elements.as_ref().map_or(id, |(cells, _)| cells.find(id)).into();
            member.element = element.filter(|noun| !noun.is_empty()).map(String::from);
            let circuit =
                columns[3].map(|it| table.value(row, it, "circuit", Measure::Count)).transpose()?.flatten();
            if circuit.is_some_and(|circuit| circuit.fract() != 0.0 || circuit < 1.0) {
                return Err(fail("circuit must be a whole number, from 1".into()));
            }
            member.circuit = circuit.map(|circuit| circuit as u32);
            if let Some((grid, (_, names))) = grid.as_ref().zip(elements.as_ref()) {
                let named =
                    by_name.get(id).filter(|_| names.all(&member.id).is_empty()).into_iter().flatten();
                let fits = |id: &&&Id| names.one(id, member.element.as_deref()).is_ok();
                match Vec::from_iter(named.filter(fits))[..] {
                    [] => {}
                    [&only] => member.id = only.clone(),
                    _ => {
                        return Err(fail(format!(
                            "several elements have the name {id}: say which `element` it is"
                        )));
                    }
                }
                grid.take_out(names, &member, &mut Vec::new()).map_err(fail)?;
            }
            let alone =
                || member.circuit.map_or(member.id.to_string(), |it| format!("{}, circuit {it}", member.id));
            let name: Id = group.map_or_else(alone, String::from).as_str().into();
            let outage = outages.entry(name.clone()).or_default();
            let mut limits = outage.limits.unwrap_or_default();
            read_limits(table, row, &columns[4..], &mut limits)?;
            (outage.id, outage.limits) = (name, Some(limits).filter(|it| *it != OutageLimits::default()));
            outage.out.push(member);
        }
    }
    case.outages = outages.into_values().collect();
    Ok(())
}
