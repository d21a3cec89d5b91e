//! Numbers with a decimal point or a decimal comma, and perhaps with their thousands set apart.

use super::shown::AS_PERCENT;

const MARKS: [char; 2] = ['.', ','];

/// The number in a cell.
#[derive(Clone, Copy)]
pub(crate) enum Amount {
    Plain(f64),
    /// So many percent.
    Percent(f64),
    /// A fraction that is shown in percent.
    Shown(f64),
}

/// Moves the decimal point. A product would be a rounding away from the number as it is typed.
fn shifted(number: f64, places: i32) -> f64 {
    format!("{number}e{places}").parse().unwrap_or(number)
}

impl Amount {
    pub fn fraction(self) -> f64 {
        match self {
            Self::Plain(number) | Self::Shown(number) => number,
            Self::Percent(number) => shifted(number, -2),
        }
    }

    pub fn percent(self) -> f64 {
        match self {
            Self::Plain(number) | Self::Percent(number) => number,
            Self::Shown(number) => shifted(number, 2),
        }
    }

    /// The text of the number in a cell, and what that is a number of.
    pub fn split(cell: &str) -> (&str, fn(f64) -> Self) {
        match (cell.strip_suffix(AS_PERCENT), cell.strip_suffix('%').map(str::trim_end)) {
            (Some(number), _) => (number, Self::Shown),
            (_, Some(number)) if has_digit(number) => (number, Self::Percent),
            _ => (cell, Self::Plain),
        }
    }
}

pub(super) fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// What a table shows of its decimal mark. Each pair is of the point and the comma.
#[derive(Clone, Copy)]
pub(super) struct DecimalMarks {
    /// Whether some number has it as a decimal mark beyond doubt.
    plain: [bool; 2],
    /// The one that is taken if no number tells.
    usual: Option<char>,
}

/// `1,234` and `1.234` are either a fraction or a thousand and more.
fn could_be_thousands(text: &str, mark: char) -> bool {
    text.trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3 && is_digits(rest)
    })
}

/// Whether the number in this text depends on the decimal mark.
pub(super) fn is_doubtful(text: &str) -> bool {
    MARKS
        .iter()
        .any(|&mark| could_be_thousands(Amount::split(text.trim()).0.trim_start_matches(['−', '–']), mark))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The number, if `decimal` is its decimal mark. Any other mark must part groups of three digits.
fn parse(text: &str, decimal: char) -> Option<f64> {
    let is_group_mark = |c: char| c != decimal && (".,'’".contains(c) || c.is_whitespace());
    let (whole, rest) = text.split_once(decimal).unwrap_or((text, ""));
    let plain = if whole.contains(is_group_mark) {
        let mut groups = whole.trim_start_matches(['-', '+']).split(is_group_mark);
        groups.next().filter(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))?;
        groups.all(|group| group.len() == 3 && is_digits(group)).then_some(())?;
        format!("{}.{rest}", whole.replace(is_group_mark, "")).parse()
    } else if decimal == '.' {
        text.parse()
    } else {
        text.replace(decimal, ".").parse()
    };
    plain.ok().filter(|number: &f64| number.is_finite())
}

impl DecimalMarks {
    pub fn new(usual: Option<char>) -> Self {
        Self { plain: [false; 2], usual }
    }

    /// With nothing learnt.
    pub fn forgotten(self) -> Self {
        Self::new(self.usual)
    }

    /// Learns from one cell.
    pub fn see(&mut self, cell: &str) {
        let cell = Amount::split(cell).0;
        for (plain, mark) in self.plain.iter_mut().zip(MARKS) {
            *plain = *plain
                || (cell.contains(mark) && !could_be_thousands(cell, mark) && parse(cell, mark).is_some());
        }
    }

    /// The number, `None` for no value, or else what is wrong with it.
    pub fn read(self, typed: &str) -> Result<Option<f64>, &'static str> {
        let signed = typed.strip_prefix(['−', '–']).map(|digits| format!("-{digits}"));
        let text = signed.as_deref().unwrap_or(typed);
        if matches!(text, "" | "-") {
            return Ok(None);
        }
        if let Some(own) = (0..2).find(|&k| could_be_thousands(text, MARKS[k])) {
            if self.plain[1 - own] {
                return Err(
                    "is ambiguous, because other numbers have another decimal mark: write them all alike",
                );
            } else if !self.plain[own] && self.usual != Some(MARKS[own]) {
                return Err(
                    "is ambiguous, a fraction or thousands: add a 0 to a fraction, or leave out the mark",
                );
            }
            return parse(text, MARKS[own]).map(Some).ok_or("is not a number");
        }
        parse(text, '.').or_else(|| parse(text, ',')).map(Some).ok_or("is not a number")
    }
}
