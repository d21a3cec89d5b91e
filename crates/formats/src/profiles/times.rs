//! Times as tables write them.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use trifase_case::Timeline;

pub(super) const ORDERS: [&str; 8] =
    ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d %b %Y", "%d-%b-%Y"];

/// A time, and whether it has an offset from UTC.
pub(super) type Time = (NaiveDateTime, bool);

/// A date in this order, with or without a time of day.
pub(super) fn dated(text: &str, order: &str) -> Option<Time> {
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

/// A time of day, or the time since a start: `36:00`, and `1 days 12:00:00` as pandas writes it.
pub(super) fn elapsed(text: &str) -> Option<Time> {
    let whole = |text: &str| text.parse::<u32>().ok().map(i64::from);
    let apart = [" days", " day"].into_iter().find_map(|word| text.split_once(word));
    let (days, time) = apart.map_or(("0", text), |(days, time)| (days, time.trim_start_matches([',', ' '])));
    let time = if apart.is_some() && time.is_empty() { "0:00" } else { time };
    let (hours, rest) = time.split_once(':')?;
    let hours = whole(hours)?;
    let (time, zoned) = dated(&format!("2000-01-01 {}:{rest}", hours % 24), ORDERS[0])?;
    Some((time.checked_add_signed(TimeDelta::try_days(whole(days)? + hours / 24)?)?, zoned))
}

/// The date that a spreadsheet keeps as this number of days, if it is from 1970 to 2099.
pub(super) fn serial(days: f64, from_1904: bool) -> Option<NaiveDateTime> {
    let zero =
        if from_1904 { NaiveDate::from_ymd_opt(1904, 1, 1) } else { NaiveDate::from_ymd_opt(1899, 12, 30) };
    let since = TimeDelta::try_seconds((days * 86_400.0).round() as i64)?;
    zero?
        .and_time(NaiveTime::MIN)
        .checked_add_signed(since)
        .filter(|time| (1970..2100).contains(&time.year()))
}
