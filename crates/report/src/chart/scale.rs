//! Axes: their range, and their marks.

use chrono::{Datelike, Months, NaiveDateTime, NaiveTime, TimeDelta};

use crate::text::fixed;

/// The range of an axis, and the values that are marked on it.
pub(super) struct Scale {
    range: [f64; 2],
    is_logarithmic: bool,
    pub marks: Vec<(f64, String)>,
}

impl Scale {
    /// Round values that cover a range in about five steps.
    pub fn linear(low: f64, high: f64) -> Self {
        let span = if high - low > 1e-9 { high - low } else { 1.0 };
        let power = 10_f64.powf((span / 6.0).log10().floor());
        let steps = [1.0, 2.0, 5.0, 10.0].map(|size| size * power);
        let step = steps.into_iter().find(|step| span / step <= 6.0).unwrap_or(span);
        let first = (low / step).floor();
        let count = ((low + span) / step - first - 1e-9).ceil();
        let mark = |count: usize| {
            let value = (first + count as f64) * step;
            (value, fixed(value, (-(1.01 * step).log10().floor()).max(0.0) as usize))
        };
        let marks = (0..=count as usize).map(mark).collect();
        Self { range: [first * step, (first + count) * step], is_logarithmic: false, marks }
    }

    /// The powers of ten that cover a range, as far as six of them do from its top.
    pub fn decades(low: f64, high: f64) -> Self {
        let last = high.max(1e-30).log10().ceil() as i32;
        let first = (low.max(1e-40).log10().floor() as i32).clamp(last - 6, last - 1);
        let mark = |power: i32| (10_f64.powi(power), fixed(10_f64.powi(power), (-power).max(0) as usize));
        let marks = (first..=last).map(mark).collect();
        Self { range: [first, last].map(|power| 10_f64.powi(power)), is_logarithmic: true, marks }
    }

    /// So many hours, marked by the clock and the calendar. With no start, they begin at midnight of day 1.
    pub fn times(hours: f64, start: Option<NaiveDateTime>) -> Self {
        const MINUTES: [i64; 14] = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080];
        const DAY: i64 = 1440;
        let (span, origin) = (60.0 * hours.max(1.0 / 60.0), start.unwrap_or_default());
        let midnight = origin.date().and_time(NaiveTime::MIN);
        let minutes = MINUTES.into_iter().find(|&step| span / step as f64 <= 9.0);
        let months = (span / (12.5 * 30.0 * DAY as f64)).ceil() as u32;
        let nth = |count: u32| match minutes {
            None if start.is_some() => midnight.with_day(1)?.checked_add_months(Months::new(count * months)),
            _ => {
                let step = minutes.unwrap_or(30 * DAY * i64::from(months));
                let skipped = (origin - midnight).num_minutes() / step;
                midnight.checked_add_signed(TimeDelta::try_minutes((skipped + i64::from(count)) * step)?)
            }
        };
        let mark = |time: NaiveDateTime| {
            let has_days = span > DAY as f64 || start.is_some();
            let text = match start {
                _ if time.time() != NaiveTime::MIN || !has_days => time.format("%H:%M").to_string(),
                None => format!("day {}", (time - midnight).num_days() + 1),
                Some(_) => time.format(if minutes.is_some() { "%-d %b" } else { "%b %Y" }).to_string(),
            };
            ((time - origin).num_seconds() as f64 / 3600.0, text)
        };
        let range = [0.0, span / 60.0];
        let marks = (0..16).map_while(nth).map(mark).filter(|it| (0.0..=range[1] + 1e-6).contains(&it.0));
        Self { marks: marks.collect(), range, is_logarithmic: false }
    }

    /// Where a value lies between the two ends of the axis.
    pub fn place(&self, value: f64, [from, to]: [f64; 2]) -> f64 {
        let scaled = |value: f64| if self.is_logarithmic { value.max(self.range[0]).ln() } else { value };
        let [low, high] = self.range.map(scaled);
        from + (to - from) * (scaled(value) - low) / (high - low)
    }
}

#[cfg(test)]
mod tests {
    use super::Scale;

    #[test]
    fn times_are_marked_by_the_clock_and_the_calendar() {
        let marks = |hours: f64, start: &str| Scale::times(hours, start.parse().ok()).marks;
        assert_eq!(marks(23.75, "")[4], (12.0, "12:00".into()));
        assert_eq!(marks(167.0, "")[2], (48.0, "day 3".into()));
        assert_eq!(marks(8759.0, "")[1], (720.0, "day 31".into()));
        assert_eq!(marks(5.0, "2026-06-21T22:30:00")[..2], [(0.5, "23:00".into()), (1.5, "22 Jun".into())]);
        let year = marks(8759.0, "2026-01-01T00:00:00");
        assert_eq!((year.len(), &year[2]), (12, &(59.0 * 24.0, "Mar 2026".into())));
    }
}
