//! The six-sheet workbook of Garcés (2022), Appendix A. Its columns are told by their order.

use std::{collections::BTreeMap, path::Path};

use trifase_case::{
    Bus, Case, Control, Generator, Line, LineType, Load, Node, NodePair, OneOrMany, Power, SequenceType,
};

use crate::{
    Problem, ProblemKind,
    sheet::{
        self,
        Measure::{self, Count, Fraction, In},
        Row, Sheet, Table,
    },
};

const OHMS: Measure = In("Ω/km");

/// The rows below the headings, each with a number for each of `measures`, or else with all its kilowatts. The
/// table may stand anywhere on its sheet.
fn numbers(sheet: &Sheet, measures: Option<&[Measure]>) -> Result<Vec<(u32, Vec<f64>)>, Problem> {
    let is_text = |row: &Row<'_>| {
        let numbers = row.cells().filter(|cell| Sheet::is_number(cell));
        2 * numbers.count() <= row.cells().filter(|cell| !cell.is_empty()).count()
    };
    let first = sheet.rows(0).take_while(is_text).count();
    let rows = sheet.rows(first);
    // The headings are in the row above, or above a row of units.
    let mut tables = (first.saturating_sub(2)..first).map(|top| Table::new(sheet, top));
    let table = tables.find(|table| table.rows().len() == rows.len());
    let mut left =
        rows.clone().filter_map(|row| row.cells().position(|cell| !cell.is_empty())).min().unwrap_or(0);
    let width = rows.clone().map(Row::width).max().unwrap_or(0);
    if let Some(table) = &table {
        let index = table.unnamed();
        let is_index = |column: usize| match measures {
            Some(all) => {
                table.is_idle(column) && (0..all.len()).all(|k| !table.headings.cell(index + k).is_empty())
            }
            None => table.is_row_number(column),
        };
        left += (left..index).take_while(|&column| is_index(column)).count();
    }
    let row = |row: Row<'_>| {
        let cell = |column: usize| {
            let heading = format!("column {}", column + 1);
            let unit = table.as_ref().map_or("", |table| table.unit(column));
            // A profile is a factor on a load of 1 kW.
            let profile = if unit == "kW" { In("kW") } else { Fraction };
            let measure = measures.map_or(profile, |all| all[column - left]);
            // Coordinates only place the buses in a diagram.
            let unit = if measure == Count { "" } else { unit };
            sheet
                .value(row, column, (&heading, unit), measure)?
                .ok_or_else(|| sheet.problem(row.line, format!("{heading} is empty")))
        };
        let right = measures.map_or(width, |all| left + all.len());
        Ok((row.line, (left..right).map(cell).collect::<Result<_, Problem>>()?))
    };
    rows.map(row).collect()
}

/// The voltage in kV and the power in MW, which are the first two numbers.
fn ratings(sheet: &Sheet) -> Result<(f64, f64), Problem> {
    let numbers = |row: Row<'_>| -> Vec<(usize, f64)> {
        let number = |column| Some((column, sheet.value(row, column, ("", ""), Count).ok()??));
        (0..row.width()).filter_map(number).collect()
    };
    let mut given = sheet.rows(0).flat_map(numbers).peekable();
    // No voltage is 0, but the index of pandas starts there.
    let index = given.next_if(|&(_, number)| number == 0.0).map(|(column, _)| column);
    let mut given = given.filter(|&(column, _)| Some(column) != index).map(|(_, number)| number);
    given
        .next()
        .zip(given.next())
        .ok_or_else(|| sheet.problem(1, "it needs the voltage in kV, then the power in MW"))
}

pub(crate) fn read(path: &Path) -> Result<Case, Problem> {
    let sheets = sheet::read(path)?;
    let find = |name: &str| {
        sheets.iter().find(|sheet| sheet.name.trim().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let message = format!(
                "a workbook is read as a case in Garcés's layout, and this one has no sheet `{name}`"
            );
            Problem::new(ProblemKind::Unsupported, message).in_file(&path.display().to_string())
        })
    };
    let (general, lines, loads, profiles) =
        (find("general")?, find("lines")?, find("loads")?, find("profiles")?);
    let (kv, mw) = ratings(general)?;

    let mut case = Case::new();
    let codes = find("line_codes")?;
    for (line, row) in numbers(codes, Some(&[Count, OHMS, OHMS, OHMS, OHMS]))? {
        let mut code = SequenceType::default();
        (code.r1_ohm_per_km, code.x1_ohm_per_km, code.r0_ohm_per_km, code.x0_ohm_per_km) =
            (row[1], row[2], Some(row[3]), Some(row[4]));
        if case.line_types.insert(format!("code-{}", row[0]).into(), LineType::Sequence(code)).is_some() {
            return Err(codes.problem(line, format!("code {} is given twice", row[0])));
        }
    }
    let mut buses = BTreeMap::new();
    let order = |number: f64| number.abs().to_bits();
    for (at, row) in numbers(lines, Some(&[Count, Count, In("m"), Count]))? {
        let mut line = Line::default();
        [line.from, line.to] = [row[0], row[1]].map(|number| {
            OneOrMany::One(
                buses
                    .entry(order(number))
                    .or_insert_with(|| Bus::new(number.to_string(), Some(kv)))
                    .id
                    .clone(),
            )
        });
        (line.id, line.length_km) = (format!("L{}", case.lines.len() + 1).into(), Some(row[2] / 1e3));
        let code = format!("code-{}", row[3]).into();
        if !case.line_types.contains_key(&code) {
            return Err(lines.problem(at, format!("there is no line code {}", row[3])));
        }
        line.line_type = Some(code);
        case.lines.push(line);
    }
    for (_, row) in find("coordinates").map_or(Ok(Vec::new()), |sheet| numbers(sheet, Some(&[Count; 3])))? {
        buses.entry(order(row[0])).and_modify(|bus| bus.at = Some([row[1], row[2]]));
    }

    let steps = numbers(profiles, None)?;
    let width = steps.first().map_or(0, |(_, row)| row.len());
    for (at, row) in numbers(loads, Some(&[Count, Count, Fraction, Count]))? {
        let whole = |value: f64, most: usize, what: &str| {
            (1..=most)
                .position(|k| k as f64 == value)
                .ok_or_else(|| loads.problem(at, format!("there is no {what} {value}")))
        };
        let (phase, column) = (Node::PHASES[whole(row[1], 3, "phase")?], whole(row[3], width, "profile")?);
        let bus = buses
            .get(&order(row[0]))
            .ok_or_else(|| loads.problem(at, format!("no line ends at bus {}", row[0])))?;
        if row[2] <= 0.0 || row[2] > 1.0 {
            return Err(loads.problem(at, format!("{} is not a power factor", row[2])));
        }
        let part = |mw: f64| Power::Parts([(NodePair(phase, None), mw)].into_iter().collect());
        let (mut load, name) = (Load::default(), format!("profile-{}", column + 1));
        (load.id, load.bus, load.profile) =
            (format!("D{}", case.loads.len() + 1).into(), bus.id.clone(), Some(name.as_str().into()));
        (load.p_mw, load.q_mvar) = (part(1e-3), Some(part(1e-3 * row[2].acos().tan())));
        case.profiles
            .entry(name.into())
            .or_insert_with(|| steps.iter().map(|(_, row)| row[column]).collect());
        case.loads.push(load);
    }

    case.buses = buses.into_values().collect();
    let first = case.buses.first().ok_or_else(|| lines.problem(1, "there are no lines"))?;
    let mut slack = Generator::default();
    (slack.id, slack.bus, slack.control, slack.mva, slack.v_pu) =
        ("substation".into(), first.id.clone(), Control::Slack, Some(mw), Some(1.0));
    slack.mva_estimated = Some(true);
    // An ideal source holds all three sequences.
    (slack.x2_pu, slack.x0_pu, slack.neutral) = (Some(1e-6), Some(1e-6), Some(trifase_case::Neutral::Solid));
    case.generators.push(slack);
    case.series.step_minutes = Some(1.0);
    case.assumptions = vec![
        format!("the workbook names no source, so bus {} is held at a balanced 1 p.u.", first.id),
        "its profiles are taken as kW, a minute apart; outside a time series each load takes 1 kW".into(),
    ];
    Ok(case)
}
