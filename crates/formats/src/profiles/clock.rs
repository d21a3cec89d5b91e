//! The columns of a table of profiles that say when each row is.

use std::borrow::Cow;

use trifase_case::Timeline;

use super::times::{self, ORDERS, Time};
use crate::{
    Problem,
    sheet::{self, DATE, Measure, Row, Sheet, Table, units},
};

/// The words that such a heading starts with. Of several columns, the first in this order counts.
const WORDS: [&str; 5] = ["date", "time", "minute", "hour", "step"];

/// The units in which a clock may count, with their minutes.
const UNITS: [(&str, f64); 4] = [("s", 1.0 / 60.0), ("min", 1.0), ("h", 60.0), ("d", 1440.0)];

/// A table, told by the heading of its clock.
#[derive(Clone)]
pub(super) struct Clock<'a> {
    pub table: Table<'a>,
    word: &'static str,
    column: usize,
    /// The time of day, where it stands apart from the date.
    time: Option<usize>,
    /// A count of the steps beside their times.
    step: Option<usize>,
}

impl<'a> Clock<'a> {
    /// The clock, if row `top` has a heading for it. A heading that `is_profile` is none.
    pub fn find(sheet: &'a Sheet, top: usize, is_profile: impl Fn(&str) -> bool) -> Option<Self> {
        let headings = Some(sheet.row(top)).filter(|row| row.width() > 1)?;
        let column = |word: &str| {
            let starts = |heading: &str| {
                heading.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
            };
            headings.cells().position(|heading| starts(heading) && !is_profile(heading))
        };
        let (word, first) = WORDS.into_iter().find_map(|word| Some((word, column(word)?)))?;
        let time = column("time").filter(|_| word == "date");
        let table = Some(Table::new(sheet, top)).filter(|table| table.rows().len() > 0)?;
        Some(Self { table, word, column: first, time, step: column("step") })
    }

    /// The clock of a table that pandas has written with its index, which has no heading.
    pub fn of_index(sheet: &'a Sheet, top: usize, is_profile: impl Fn(&str) -> bool) -> Option<Self> {
        let table = Table::new(sheet, top);
        let column = (0..table.unnamed()).rfind(|&column| !is_profile(table.headings.cell(column)))?;
        table.rows().next().filter(|row| row.cell(column).contains(|c: char| c.is_ascii_digit()))?;
        let is_count = table.rows().all(|row| row.cell(column).bytes().all(|byte| byte.is_ascii_digit()));
        let word = if is_count && table.unit(column).is_empty() { "step" } else { "time" };
        Some(Self { table, word, column, time: None, step: None })
    }

    pub fn is_index(&self) -> bool {
        sheet::is_unnamed(self.table.headings.cell(self.column))
    }

    /// Whether this column is one of its own.
    pub fn has(&self, column: usize) -> bool {
        [Some(self.column), self.time, self.step].contains(&Some(column))
    }

    fn text(&self, row: Row<'a>) -> Cow<'a, str> {
        let cell = |column: usize| row.cell(column).trim_end_matches(DATE);
        let Some(time) = self.time else { return cell(self.column).into() };
        // Side by side, a serial date and a part of a day can be nothing else.
        let number = |column: usize| self.table.value(row, column, "", Measure::Count).ok().flatten();
        let day = number(self.column).and_then(|days| times::serial(days, self.table.sheet.from_1904));
        let day = day
            .map_or(cell(self.column).trim_end_matches(" 00:00:00.000").into(), |day| day.date().to_string());
        match number(time)
            .filter(|part| (0.0..=1.0).contains(part))
            .map(|part| (part * 86_400.0).round() as u32)
        {
            Some(seconds) => {
                format!("{day} {:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60).into()
            }
            None => format!("{day} {}", cell(time)).into(),
        }
    }

    /// Says what is wrong with the time of a step.
    fn refuse(&self, step: usize, why: &str) -> Problem {
        let row = self.table.row(step);
        let message = match self.text(row).trim() {
            "" => format!("this row has no {}", self.word),
            text => format!("`{text}` {why}"),
        };
        self.table.sheet.problem(row.line, message)
    }

    /// The number of each row, in this unit.
    fn counts(&self, unit: &'static str) -> Result<Vec<f64>, Problem> {
        let count = |(step, row)| {
            let measure = if unit.is_empty() { Measure::Count } else { Measure::In(unit) };
            self.table
                .value(row, self.column, self.word, measure)?
                .ok_or_else(|| self.refuse(step, "is no number"))
        };
        self.table.rows().enumerate().map(count).collect()
    }

    /// A number for each row, and the minutes of one if that is known.
    fn marks(&self, series: &mut Timeline) -> Result<(Vec<f64>, Option<f64>), Problem> {
        let first = self.table.row(0).cell(self.column);
        let in_heading = units::split(self.table.headings.cell(self.column)).map_or("", |(_, unit)| unit);
        let stated = match self.word {
            "step" => return Ok((self.counts("")?, None)),
            "minute" if !first.ends_with(DATE) => ["min"; 2],
            "hour" if !first.contains(':') => ["h"; 2],
            _ if self.time.is_none() && Sheet::is_number(first) => [in_heading, self.table.unit(self.column)],
            _ => return Ok((self.seconds(series)?, Some(UNITS[0].1))),
        };
        match stated.iter().find_map(|stated| UNITS.iter().find(|(unit, _)| unit == stated)) {
            Some(&(unit, minutes)) => Ok((self.counts(unit)?, Some(minutes))),
            None => Ok((self.serial_seconds(series)?, Some(UNITS[0].1))),
        }
    }

    /// As [`Self::seconds`], from the days that a spreadsheet keeps for its dates.
    fn serial_seconds(&self, series: &mut Timeline) -> Result<Vec<f64>, Problem> {
        let unit = if self.table.unit(self.column) == "UTC" { "UTC" } else { "" };
        let days = self.counts(unit)?;
        // Whole numbers of that size could as well be seconds or minutes.
        let are_days = self.word == "date" || days.iter().any(|days| days.fract() != 0.0);
        let Some(start) = times::serial(days[0], self.table.sheet.from_1904).filter(|_| are_days) else {
            return Err(self
                .refuse(0, "could count seconds, minutes, hours or days: give the unit, as in `time (h)`"));
        };
        series.start = Some(start.format(Timeline::FORMAT).to_string());
        Ok(days.iter().map(|days| (days * 86_400.0).round()).collect())
    }

    /// Checks that the rows follow each other evenly, and takes the start and the step if they show them.
    pub fn read(&self, series: &mut Timeline) -> Result<(), Problem> {
        let (marks, minutes) = self.marks(series)?;
        let gaps: Vec<f64> = marks.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut sorted = gaps.clone();
        sorted.sort_by(f64::total_cmp);
        let usual = minutes.and(sorted.get(gaps.len().saturating_sub(1) / 2).copied()).unwrap_or(1.0);
        for (&gap, step) in gaps.iter().zip(1..) {
            let why = match gap {
                0.0 => "is repeated; if the clocks changed, give the times with their offset or in UTC",
                ..0.0 => "is before the row above",
                _ if usual > 0.0 && (gap / usual - 1.0).abs() > 1e-3 => {
                    "is not one step after the row above: there is a gap, or the steps are uneven"
                }
                _ => continue,
            };
            return Err(self.refuse(step, why));
        }
        if let Some(minutes) = minutes.filter(|_| !gaps.is_empty()) {
            series.step_minutes = Some((usual * minutes * 6e4).round() / 6e4);
        }
        Ok(())
    }

    /// The seconds from the first row to each. Times with their date also set the start.
    fn seconds(&self, series: &mut Timeline) -> Result<Vec<f64>, Problem> {
        let read = |parse: &dyn Fn(&str) -> Option<Time>| {
            let times = self.table.rows().enumerate().map(|(step, row)| parse(&self.text(row)).ok_or(step));
            times.collect::<Result<Vec<Time>, usize>>()
        };
        let readings = ORDERS.map(|order| read(&|text| times::dated(text, order)));
        let of_day = read(&times::elapsed);
        let mut whole = readings.iter().chain([&of_day]).flatten();
        let Some(times) = whole.next() else {
            let furthest =
                readings.iter().chain([&of_day]).filter_map(|reading| reading.as_ref().err()).max();
            return Err(self.refuse(furthest.copied().unwrap_or(0), "is not a time such as 2026-06-21 14:30"));
        };
        if let Some(step) = whole.find_map(|other| times.iter().zip(other).position(|(a, b)| a != b)) {
            return Err(self.refuse(step, "is ambiguous, day or month first: write it as in 2026-06-21"));
        }
        let (start, zoned) = times[0];
        if let Some(step) = times.iter().position(|time| time.1 != zoned) {
            return Err(
                self.refuse(step, "and the first time differ: give an offset from UTC to all, or to none")
            );
        }
        if of_day.is_err() {
            series.start = Some(start.format(Timeline::FORMAT).to_string());
        }
        // To the second, because a workbook keeps times as fractions of a day.
        Ok(times.iter().map(|(time, _)| ((*time - start).num_milliseconds() as f64 / 1e3).round()).collect())
    }
}
