//! The columns of a table of profiles that say when each row is.

use std::borrow::Cow;

use chrono::{DateTime, Datelike, NaiveDateTime, TimeDelta};
use trifase_case::Timeline;

use crate::{
    Problem,
    sheet::{DATE, Row, Sheet},
};

/// The words that such a heading starts with. Of several columns, the first in this order counts.
const WORDS: [&str; 5] = ["date", "time", "minute", "hour", "step"];
const ORDERS: [&str; 8] =
    ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d %b %Y", "%d-%b-%Y"];

/// A table, told by the heading of its clock.
#[derive(Clone, Copy)]
pub(super) struct Clock<'a> {
    pub sheet: &'a Sheet,
    /// The row of headings.
    top: usize,
    word: &'static str,
    column: usize,
    /// The time of day, where it stands apart from the date.
    time: Option<usize>,
    /// A count of the steps beside their times.
    step: Option<usize>,
}

/// A time, and whether it has an offset from UTC.
type Time = (NaiveDateTime, bool);

fn parse(text: &str, order: &str) -> Option<Time> {
    let zoned = || {
        let formats =
            ["%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%d %H:%M:%S%.f%#z", "%Y-%m-%dT%H:%M%#z", "%Y-%m-%d %H:%M%#z"];
        Some((
            formats.iter().find_map(|format| DateTime::parse_from_str(text, format).ok())?.naive_utc(),
            true,
        ))
    };
    // Meters call the end of a day 24:00.
    let midnight = || {
        let day =
            ["24:00", "24:00:00"].iter().find_map(|end| text.strip_suffix(end)?.strip_suffix([' ', 'T']))?;
        Timeline::parse(day, order)?.checked_add_signed(TimeDelta::days(1))
    };
    let local = Timeline::parse(text, order).or_else(midnight).map(|time| (time, false));
    // A year of two digits could as well be the day.
    local.or_else(|| (order == ORDERS[0]).then(zoned)?).filter(|(time, _)| time.year() >= 1000)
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
        Some(Self { sheet, top, word, column: first, time, step: column("step") })
    }

    pub fn headings(&self) -> Row<'a> {
        self.sheet.row(self.top)
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'a>> + Clone + use<'a> {
        self.sheet.rows(self.top + 1)
    }

    /// Whether this column is one of its own.
    pub fn has(&self, column: usize) -> bool {
        [Some(self.column), self.time, self.step].contains(&Some(column))
    }

    fn text(&self, row: Row<'a>) -> Cow<'a, str> {
        let cell = |column: usize| row.cell(column).trim_end_matches(DATE);
        match self.time {
            Some(time) => {
                format!("{} {}", cell(self.column).trim_end_matches(" 00:00:00.000"), cell(time)).into()
            }
            None => cell(self.column).into(),
        }
    }

    /// Says what is wrong with the time of a step.
    fn refuse(&self, step: usize, why: &str) -> Problem {
        let row = self.sheet.row(self.top + 1 + step);
        let message = match self.text(row).trim() {
            "" => format!("this row has no {}", self.word),
            text => format!("`{text}` {why}"),
        };
        self.sheet.problem(row.line, message)
    }

    /// Checks that the rows follow each other evenly, and takes the start and the step if they show them.
    pub fn read(&self, series: &mut Timeline) -> Result<(), Problem> {
        let count = |(step, row)| {
            self.sheet.number(row, self.column, self.word)?.ok_or_else(|| self.refuse(step, "is no number"))
        };
        let counts = || self.rows().enumerate().map(count).collect::<Result<Vec<f64>, _>>();
        let (marks, minutes) = match self.word {
            "step" => (counts()?, None),
            "minute" => (counts()?, Some(1.0)),
            "hour" if !self.sheet.row(self.top + 1).cell(self.column).contains(':') => {
                (counts()?, Some(60.0))
            }
            _ => (self.seconds(series)?, Some(1.0 / 60.0)),
        };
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
            let times = self.rows().enumerate().map(|(step, row)| parse(&self.text(row)).ok_or(step));
            times.collect::<Result<Vec<Time>, usize>>()
        };
        let readings = ORDERS.map(|order| read(&|text| parse(text, order)));
        let of_day =
            read(&|text| text.contains(':').then(|| parse(&format!("2000-01-01 {text}"), ORDERS[0]))?);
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
