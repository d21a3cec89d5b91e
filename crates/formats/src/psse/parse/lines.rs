//! Lines of fields, parted by commas or blanks.

use std::borrow::Cow;

use trifase_case::size::{self, MOST_CELLS, MOST_ELEMENTS};

use crate::Problem;

/// Some keyboards type the second.
const COMMAS: [char; 2] = [',', '，'];
const QUOTES: [char; 2] = ['\'', '"'];

/// One line. A field that is left out is empty.
#[derive(Debug)]
pub(super) struct Line<'a> {
    pub number: u32,
    /// Whether its last field opens a quote and never closes it.
    pub has_open_quote: bool,
    text: Cow<'a, str>,
    /// Where each field starts and ends.
    fields: Box<[[u32; 2]]>,
}

fn ends_field(c: char) -> bool {
    COMMAS.contains(&c) || c == '/' || c.is_whitespace()
}

/// The length of a name, in the text that follows its opening quote. Names hold quotes too, doubled or alone.
fn name_length(text: &str, quote: char, after_comma: bool) -> Option<usize> {
    let is_last = |at: usize| text[at + 1..].trim_start().chars().next().is_none_or(|c| COMMAS.contains(&c));
    let (mut at, mut is_doubled) = (text.find(quote)?, false);
    while let Some(length) = text[at + 1..].find(quote) {
        let (between, next) = (&text[at + 1..][..length], at + 1 + length);
        let is_inside = if is_doubled {
            !is_last(at)
        } else {
            !between.contains(COMMAS)
                && (!between.starts_with(ends_field)
                    || (after_comma && !between.contains('/') && is_last(next)))
        };
        if !is_inside {
            break;
        }
        (at, is_doubled) = (next, length == 0 && !is_doubled);
    }
    Some(at)
}

/// A number, also with Fortran's exponent.
pub(super) fn number(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
}

impl<'a> Line<'a> {
    /// `before` is the number of fields in the lines above.
    fn parse(text: &'a str, number: u32, before: usize) -> Result<Self, Problem> {
        let (mut fields, text) = (Vec::new(), text.trim());
        let (mut rest, mut after_comma, mut has_open_quote) = (text, false, false);
        while !rest.is_empty() && !rest.starts_with('/') {
            let quote = rest.chars().next().filter(|c| QUOTES.contains(c));
            let field = &rest[usize::from(quote.is_some())..];
            let length = match quote {
                Some(quote) => name_length(field, quote, after_comma),
                None => field.find(ends_field),
            };
            has_open_quote = quote.is_some() && length.is_none();
            rest = length.map_or("", |length| field[length + usize::from(quote.is_some())..].trim_start());
            let start = text.len() - field.len();
            fields.push([start as u32, (start + length.unwrap_or(field.len())) as u32]);
            size::within(before + fields.len(), MOST_CELLS, "fields")
                .map_err(|message| Problem::unsupported(number, message))?;
            after_comma = rest.starts_with(COMMAS);
            rest = rest.strip_prefix(COMMAS).unwrap_or(rest).trim_start();
        }
        Ok(Self { number, has_open_quote, text: text.into(), fields: fields.into() })
    }

    /// A line of fields that are already apart.
    pub fn of_fields<'f>(number: u32, cells: impl IntoIterator<Item = &'f str>) -> Self {
        let mut text = String::new();
        let add = |cell: &str| {
            text += cell;
            [(text.len() - cell.len()) as u32, text.len() as u32]
        };
        let fields = cells.into_iter().map(add).collect();
        Self { number, has_open_quote: false, text: text.into(), fields }
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    pub fn text(&self, field: usize) -> &str {
        self.fields.get(field).map_or("", |&[start, end]| self.text[start as usize..end as usize].trim())
    }

    pub fn is_quoted(&self, field: usize) -> bool {
        self.fields.get(field).is_some_and(|&[start, _]| self.text[..start as usize].ends_with(QUOTES))
    }

    /// What follows the slash.
    pub fn comment(&self) -> &str {
        let rest = &self.text[self.fields.last().map_or(0, |last| last[1] as usize)..];
        rest.split_once('/').map_or("", |(_, comment)| comment)
    }

    /// Whether it is the 0 that ends a section. Words or more zeros may follow that, but no name in quotes.
    pub fn closes(&self) -> bool {
        let is_zero = |field: usize| number(self.text(field)) == Some(0.0);
        let is_idle = |field: usize| {
            self.text(field).is_empty()
                || (!self.is_quoted(field) && self.text(field).starts_with(char::is_alphabetic))
        };
        is_zero(0) && ((1..self.len()).all(is_idle) || (1..self.len()).all(is_zero))
    }

    /// Whether it starts with a word, as the system-wide data do.
    pub fn is_keyword(&self) -> bool {
        !self.is_quoted(0) && self.text(0).starts_with(char::is_alphabetic)
    }
}

/// The lines of a file that hold fields.
pub(super) struct Lines<'a> {
    lines: std::iter::Zip<std::str::Lines<'a>, std::ops::RangeFrom<u32>>,
    ahead: Option<Line<'a>>,
    /// The last line that was read.
    pub number: u32,
    /// Whether the `Q` that ends the data has been seen.
    pub quit: bool,
    /// The lines so far, and their fields.
    counts: (usize, usize),
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { lines: text.lines().zip(1..), ahead: None, number: 1, quit: false, counts: (0, 0) }
    }

    /// The next line as it is, even if it is empty.
    pub fn title(&mut self) -> &'a str {
        self.lines.find(|(text, _)| !text.starts_with("@!")).map_or("", |(text, _)| text.trim())
    }

    /// `None` at the `Q`, and at the end of the text.
    pub fn peek(&mut self) -> Result<Option<&Line<'a>>, Problem> {
        while self.ahead.is_none()
            && !self.quit
            && let Some((text, number)) = self.lines.next()
        {
            self.number = number;
            if text.trim_start().starts_with("@!") {
                continue;
            }
            let line = Line::parse(text, number, self.counts.1)?;
            self.quit =
                line.text(0).eq_ignore_ascii_case("q") && (1..line.len()).all(|k| line.text(k).is_empty());
            if line.len() > 0 && !self.quit {
                self.counts = (self.counts.0 + 1, self.counts.1 + line.len());
                size::within(self.counts.0, MOST_ELEMENTS, "records")
                    .map_err(|message| Problem::unsupported(number, message))?;
                self.ahead = Some(line);
            }
        }
        Ok(self.ahead.as_ref())
    }

    pub fn next_if(&mut self, wanted: impl FnOnce(&Line<'a>) -> bool) -> Result<Option<Line<'a>>, Problem> {
        let is_wanted = self.peek()?.is_some_and(wanted);
        Ok(self.ahead.take_if(|_| is_wanted))
    }

    pub fn next(&mut self) -> Result<Option<Line<'a>>, Problem> {
        self.next_if(|_| true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_ends_at_its_last_quote_and_takes_no_other_field_with_it() {
        for (text, fields) in [
            ("1,'KING''S MILL',220", &["1", "KING''S MILL", "220"][..]),
            ("1 'KING''S, OLD' 220 'A'", &["1", "KING''S, OLD", "220", "A"]),
            ("1 '6'' DROP' 220", &["1", "6'' DROP", "220"]),
            ("1,'KING'S MILL',220,'A'", &["1", "KING'S MILL", "220", "A"]),
            ("1,'26' Drop ', 87", &["1", "26' Drop", "87"]),
            ("1,'KINGS'',220,'A'", &["1", "KINGS'", "220", "A"]),
            ("1,'',2,''", &["1", "", "2", ""]),
            ("1 '' '' 2", &["1", "", "", "2"]),
            ("1,'A' 2 'B',3", &["1", "A", "2", "B", "3"]),
            ("1,'A' / the kings'", &["1", "A"]),
            ("1,\"KING'S\",'a/b, c'", &["1", "KING'S", "a/b, c"]),
        ] {
            let line = Line::parse(text, 1, 0).unwrap();
            assert_eq!((0..line.len()).map(|k| line.text(k)).collect::<Vec<_>>(), fields, "{text}");
        }
    }
}
