//! The cells of a workbook as text, which holds what their formats mean.

use calamine::{Data, DataRef, Style};

/// Follows a date from a workbook, which may be an id that the spreadsheet mistook for one.
pub(crate) const DATE: &str = " (a date)";

/// Follows a fraction that a workbook shows as so many percent.
pub(super) const AS_PERCENT: &str = " (shown in percent)";

/// What a format does with the percent sign.
#[derive(Clone, Copy)]
pub(super) enum PercentSign {
    None,
    /// 0.08 is shown as 8%.
    Scales,
    /// It is quoted, and 8 is shown as 8%.
    Follows,
}

impl PercentSign {
    pub fn of(style: &Style) -> Self {
        let mut code = style.number_format.iter().flat_map(|format| format.format_code.chars());
        let mut found = Self::None;
        while let Some(sign) = code.next() {
            let literal: String = match sign {
                '%' => return Self::Scales,
                '"' => code.by_ref().take_while(|&sign| sign != '"').collect(),
                '\\' => code.next().into_iter().collect(),
                // These take a character for its width, and do not show it.
                '_' | '*' => code.next().map(|_| String::new()).unwrap_or_default(),
                // The other parts are for numbers below zero, and for text.
                ';' => break,
                _ => continue,
            };
            if literal.trim() == "%" {
                found = Self::Follows;
            }
        }
        found
    }
}

pub(super) fn text(value: DataRef<'_>, sign: PercentSign) -> String {
    // The last day that a spreadsheet can show.
    const LAST_DAY: f64 = 2_958_466.0;
    // A spreadsheet counts elapsed time in the days of its calendar, whose first ten years no data are from.
    const FIRST_DAY: f64 = 3_653.0;
    match (Data::from(value), sign) {
        (Data::DateTimeIso(text), _) => text + DATE,
        (Data::DateTime(time), _) if (0.0..LAST_DAY).contains(&time.as_f64()) => {
            if time.is_duration() || time.as_f64() < FIRST_DAY {
                let seconds = (time.as_f64() * 86_400.0).round() as u64;
                return format!("{:02}:{:02}:{:02}{DATE}", seconds / 3600, seconds / 60 % 60, seconds % 60);
            }
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}{DATE}")
        }
        (Data::Float(number), PercentSign::Scales) => format!("{number}{AS_PERCENT}"),
        (Data::Float(number), PercentSign::Follows) => format!("{number}%"),
        (value, _) => value.to_string(),
    }
}
