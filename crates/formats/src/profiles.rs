//! A table of profiles: a column of steps or times, and a column for each profile.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use chrono::{DateTime, Datelike, NaiveDateTime};
use trifase_case::{Case, Id, Timeline, size};

use crate::{
    Problem, ProblemKind,
    sheet::{self, Row, Sheet},
};

/// The sheet that holds the table, and its row of headings.
fn table<'a>(sheets: &'a [Sheet], path: &Path) -> Result<(&'a Sheet, usize), Problem> {
    let is_heading = |row: Row<'_>| {
        let first = row.cell(0).to_lowercase();
        row.width() > 1
            && ["step", "time", "date", "minute", "hour"].iter().any(|word| first.starts_with(word))
    };
    // A line such as `Date: 21 June` may stand above the table, whose own rows start with a digit.
    let headings = |sheet: &Sheet| {
        let starts = |at: usize| {
            sheet.row(at + 1).cell(0).trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
        };
        let found: Vec<_> = (0..sheet.height().saturating_sub(1).min(sheet::HEAD))
            .filter(|&at| is_heading(sheet.row(at)))
            .collect();
        found.iter().find(|&&at| starts(at)).map(|&at| (at, true)).or(found.last().map(|&at| (at, false)))
    };
    let found: Vec<_> = sheets.iter().filter_map(|sheet| Some((sheet, headings(sheet)?))).collect();
    let mut sound = found.iter().filter(|(_, (_, sound))| *sound);
    match (sound.next().or(found.first()), sound.next()) {
        (Some((first, _)), Some((second, (at, _)))) => Err(second.problem(
            second.row(*at).line,
            format!("sheet {} is a table of profiles too: put them all on one sheet", first.name),
        )),
        (Some(&(sheet, (at, _))), None) => Ok((sheet, at)),
        (None, _) => {
            let message = "a table of profiles has a first column `step` or `time`, a column for each profile, and a row for each step";
            Err(Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string()))
        }
    }
}

/// Gives each heading that names no profile to the element with that id.
fn assign(case: &mut Case, names: &[(usize, &str)]) -> Result<(), String> {
    let used: HashSet<Id> = case.profile_users().filter_map(|(_, profile)| profile.clone()).collect();
    let mut owners: HashMap<&str, Vec<&mut Option<Id>>> = HashMap::new();
    case.profile_users().for_each(|(id, profile)| owners.entry(id).or_default().push(profile));
    let mut seen = HashSet::new();
    for &(_, name) in names {
        if !seen.insert(name) {
            return Err(format!("there are two columns {name}"));
        } else if used.contains(name) {
            continue;
        }
        match owners.get_mut(name).map(Vec::as_mut_slice) {
            Some([profile]) => **profile = Some(name.into()),
            Some(_) => {
                return Err(format!("several elements have the id {name}: give them profiles by name"));
            }
            None => {
                let mut known: Vec<&str> =
                    used.iter().map(|id| &**id).chain(owners.keys().copied()).collect();
                known.sort_unstable();
                let hint = trifase_case::nearest(name, known)
                    .map_or(String::new(), |guess| format!("; did you mean {guess}?"));
                return Err(format!("no element has the profile or the id {name}{hint}"));
            }
        }
    }
    Ok(())
}

/// Lays the profiles of a CSV or XLSX table over a case. A heading names a profile, or else an element.
pub fn overlay_profiles(case: &mut Case, path: &Path) -> Result<(), Problem> {
    let sheets = sheet::read(path)?;
    let (sheet, at) = table(&sheets, path)?;
    let (headings, rows) = (sheet.row(at), sheet.rows(at + 1));
    let fail = |message: String| sheet.problem(headings.line, message);
    size::within(rows.len(), size::MOST_STEPS, "steps")
        .and(size::within(headings.width(), size::MOST_ELEMENTS, "profiles"))
        .map_err(fail)?;
    clock(sheet, at, &mut case.series)?;
    let strays = |row: &Row<'_>| {
        row.cells().enumerate().any(|(k, cell)| !cell.is_empty() && headings.cell(k).is_empty())
    };
    if let Some(row) = rows.clone().find(strays) {
        return Err(sheet.problem(row.line, "this row has a value in a column with no heading"));
    }
    let names: Vec<_> = headings.cells().enumerate().skip(1).filter(|(_, name)| !name.is_empty()).collect();
    assign(case, &names).map_err(fail)?;
    for (column, name) in names {
        let mut values = Vec::with_capacity(rows.len());
        for row in rows.clone() {
            let value = sheet.factor(row, column, name)?;
            values.push(
                value.ok_or_else(|| sheet.problem(row.line, format!("{name} has no value in this row")))?,
            );
        }
        case.profiles.insert(name.into(), values);
    }
    match case.profiles.iter().find(|(_, values)| values.len() != rows.len()) {
        Some((name, values)) => {
            let message = format!(
                "the table has {} steps, and the case's profile {name} has {}",
                rows.len(),
                values.len()
            );
            Err(sheet.problem(sheet.row(at + 1 + values.len().min(rows.len() - 1)).line, message))
        }
        None => Ok(()),
    }
}

/// Checks that the first column rises evenly, and takes the clock from it if it has one.
fn clock(sheet: &Sheet, at: usize, series: &mut Timeline) -> Result<(), Problem> {
    let heading = sheet.row(at).cell(0).to_lowercase();
    let unit = [("minute", Some(1.0)), ("hour", Some(60.0)), ("step", None)]
        .into_iter()
        .find(|(word, _)| heading.starts_with(word));
    let (marks, minutes): (Vec<f64>, _) = match unit {
        Some((_, minutes)) => {
            let mark = |row: Row<'_>| {
                sheet
                    .number(row, 0, &heading)?
                    .ok_or_else(|| sheet.problem(row.line, format!("this row has no {heading}")))
            };
            (sheet.rows(at + 1).map(mark).collect::<Result<_, _>>()?, minutes)
        }
        None => {
            let times = times(sheet, at + 1)?;
            series.start = Some(times[0].format(Timeline::FORMAT).to_string());
            // To the second, because a workbook keeps times as fractions of a day.
            (
                times
                    .iter()
                    .map(|time| ((*time - times[0]).num_milliseconds() as f64 / 1e3).round())
                    .collect(),
                Some(1.0 / 60.0),
            )
        }
    };
    let gaps: Vec<f64> = marks.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut sorted = gaps.clone();
    sorted.sort_by(f64::total_cmp);
    let usual = if minutes.is_none() {
        1.0
    } else {
        sorted.get(gaps.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
    };
    for (gap, row) in gaps.iter().zip(sheet.rows(at + 2)) {
        let fault = match *gap {
            0.0 => "is repeated; if the clocks changed, give the times with their offset or in UTC",
            ..0.0 => "is before the row above",
            gap if usual > 0.0 && (gap / usual - 1.0).abs() > 1e-3 => {
                "is not one step after the row above: there is a gap, or the steps are uneven"
            }
            _ => continue,
        };
        return Err(sheet.problem(row.line, format!("`{}` {fault}", row.cell(0))));
    }
    if let Some(minutes) = minutes.filter(|_| !gaps.is_empty()) {
        series.step_minutes = Some((usual * minutes * 6e4).round() / 6e4);
    }
    Ok(())
}

/// The times of the rows from `top` on.
fn times(sheet: &Sheet, top: usize) -> Result<Vec<NaiveDateTime>, Problem> {
    let read = |order: &'static str| {
        let time = |(index, row): (usize, Row<'_>)| {
            let text = row.cell(0).trim_end_matches(sheet::DATE);
            let zoned = [
                "%Y-%m-%dT%H:%M:%S%.f%#z",
                "%Y-%m-%d %H:%M:%S%.f%#z",
                "%Y-%m-%dT%H:%M%#z",
                "%Y-%m-%d %H:%M%#z",
            ];
            let zoned = zoned
                .iter()
                .find_map(|format| DateTime::parse_from_str(text, format).ok())
                .map(|time| time.naive_utc());
            // A year of two digits could as well be the day.
            Timeline::parse(text, order).or(zoned).filter(|time| time.year() >= 1000).ok_or(index)
        };
        sheet.rows(top).enumerate().map(time).collect::<Result<Vec<_>, usize>>()
    };
    let readings = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"].map(read);
    let mut whole = readings.iter().flatten();
    let Some(first) = whole.next() else {
        let row = sheet.row(
            top + readings.iter().filter_map(|reading| reading.as_ref().err()).copied().max().unwrap_or(0),
        );
        return Err(
            sheet.problem(row.line, format!("`{}` is not a time such as 2026-06-21 14:30", row.cell(0)))
        );
    };
    match whole.find_map(|other| first.iter().zip(other).position(|(a, b)| a != b)) {
        Some(at) => Err(sheet.problem(
            sheet.row(top + at).line,
            format!(
                "`{}` is ambiguous, day or month first: write it as in 2026-06-21",
                sheet.row(top + at).cell(0)
            ),
        )),
        None => Ok(first.clone()),
    }
}
