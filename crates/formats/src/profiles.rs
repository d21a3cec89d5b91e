//! A table of profiles: a column of steps or times, and a column for each profile.

use std::path::Path;

use chrono::{DateTime, Datelike, NaiveDateTime};
use trifase_case::{Case, Id, Timeline};

use crate::{
    Problem, ProblemKind,
    sheet::{self, Row, Sheet},
};

/// Lays the profiles of a CSV or XLSX table over a case. A heading names a profile, or else an element.
pub fn overlay_profiles(case: &mut Case, path: &Path) -> Result<(), Problem> {
    let sheets = sheet::read(path)?;
    let is_heading = |row: &Row| {
        let first = row.cell(0).to_lowercase();
        row.cells.len() > 1
            && ["step", "time", "date", "minute", "hour"].iter().any(|word| first.starts_with(word))
    };
    let found =
        sheets.iter().find_map(|sheet| Some((sheet, sheet.rows.iter().take(30).position(is_heading)?)));
    let (sheet, at) = found.filter(|(sheet, at)| sheet.rows.len() > at + 1).ok_or_else(|| {
        let message = "a table of profiles has a first column `step` or `time`, a column for each profile, and a row for each step";
        Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string())
    })?;
    let (headings, rows) = (&sheet.rows[at], &sheet.rows[at + 1..]);
    clock(sheet, headings, rows, &mut case.series)?;
    if let Some(row) = rows.iter().find(|row| {
        row.cells.iter().enumerate().any(|(k, cell)| !cell.is_empty() && headings.cell(k).is_empty())
    }) {
        return Err(sheet.problem(row.line, "this row has a value in a column with no heading"));
    }
    for (column, name) in headings.cells.iter().enumerate().skip(1).filter(|(_, name)| !name.is_empty()) {
        let fail = |message: String| sheet.problem(headings.line, message);
        if headings.cells[..column].contains(name) {
            return Err(fail(format!("there are two columns {name}")));
        }
        let value = |row: &Row| {
            sheet
                .number(row, column, name)?
                .ok_or_else(|| sheet.problem(row.line, format!("{name} has no value in this row")))
        };
        let (id, values) =
            (Id::from(name.as_str()), rows.iter().map(value).collect::<Result<Vec<f64>, _>>()?);
        if !case.profile_users().any(|(_, profile)| profile.as_ref() == Some(&id)) {
            let mut owners = case.profile_users().filter(|(owner, _)| **owner == id);
            match (owners.next(), owners.next()) {
                (Some((_, profile)), None) => *profile = Some(id.clone()),
                (None, _) => return Err(fail(format!("no element has the profile or the id {name}"))),
                _ => {
                    return Err(fail(format!(
                        "several elements have the id {name}: give them profiles by name"
                    )));
                }
            }
        }
        case.profiles.insert(id, values);
    }
    match case.profiles.iter().find(|(_, values)| values.len() != rows.len()) {
        Some((name, values)) => {
            let message = format!(
                "the table has {} steps, and the case's profile {name} has {}",
                rows.len(),
                values.len()
            );
            Err(sheet.problem(rows[values.len().min(rows.len() - 1)].line, message))
        }
        None => Ok(()),
    }
}

/// Checks that the first column rises evenly, and takes the clock from it if it has one.
fn clock(sheet: &Sheet, headings: &Row, rows: &[Row], series: &mut Timeline) -> Result<(), Problem> {
    let heading = headings.cell(0).to_lowercase();
    let unit = [("minute", Some(1.0)), ("hour", Some(60.0)), ("step", None)]
        .into_iter()
        .find(|(word, _)| heading.starts_with(word));
    let (marks, minutes): (Vec<f64>, _) = match unit {
        Some((_, minutes)) => {
            let mark = |row: &Row| {
                sheet
                    .number(row, 0, &heading)?
                    .ok_or_else(|| sheet.problem(row.line, format!("this row has no {heading}")))
            };
            (rows.iter().map(mark).collect::<Result<_, _>>()?, minutes)
        }
        None => {
            let times = times(sheet, rows)?;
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
    for (gap, row) in gaps.iter().zip(&rows[1..]) {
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

fn times(sheet: &Sheet, rows: &[Row]) -> Result<Vec<NaiveDateTime>, Problem> {
    let read = |order: &'static str| {
        let time = |(index, row): (usize, &Row)| {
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
        rows.iter().enumerate().map(time).collect::<Result<Vec<_>, usize>>()
    };
    let readings = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"].map(read);
    let mut whole = readings.iter().flatten();
    let Some(first) = whole.next() else {
        let row =
            &rows[readings.iter().filter_map(|reading| reading.as_ref().err()).copied().max().unwrap_or(0)];
        return Err(
            sheet.problem(row.line, format!("`{}` is not a time such as 2026-06-21 14:30", row.cell(0)))
        );
    };
    match whole.find_map(|other| first.iter().zip(other).position(|(a, b)| a != b)) {
        Some(at) => Err(sheet.problem(
            rows[at].line,
            format!("`{}` is ambiguous, day or month first: write it as in 2026-06-21", rows[at].cell(0)),
        )),
        None => Ok(first.clone()),
    }
}
