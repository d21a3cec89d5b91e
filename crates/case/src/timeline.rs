//! When the steps of the profiles are.

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The clock of a time series.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Timeline {
    /// The length of a step. 60 if not given.
    pub step_minutes: Option<f64>,
    /// The time of the first step, as in `2026-06-21 00:00`.
    pub start: Option<String>,
}

impl Timeline {
    /// How times are written.
    pub const FORMAT: &str = "%Y-%m-%d %H:%M:%S";

    /// A date in this order of `%Y`, `%m` and `%d`, with or without a time of day.
    #[doc(hidden)]
    pub fn parse(text: &str, date: &str) -> Option<NaiveDateTime> {
        let times = [" %H:%M:%S%.f", " %H:%M", "T%H:%M:%S%.f", "T%H:%M", " %I:%M:%S %p", " %I:%M %p"];
        let timed =
            times.iter().find_map(|time| NaiveDateTime::parse_from_str(text, &format!("{date}{time}")).ok());
        timed.or_else(|| NaiveDate::parse_from_str(text, date).ok()?.and_hms_opt(0, 0, 0))
    }

    /// The length of a step, given or by default.
    pub fn step_minutes(&self) -> f64 {
        self.step_minutes.unwrap_or(60.0)
    }

    /// The time of a step, counted from 0, if there is a start.
    pub fn time(&self, step: usize) -> Option<String> {
        let since = TimeDelta::try_seconds((step as f64 * self.step_minutes() * 60.0).round() as i64)?;
        Some(
            Self::parse(self.start.as_ref()?, "%Y-%m-%d")?
                .checked_add_signed(since)?
                .format(Self::FORMAT)
                .to_string(),
        )
    }
}
