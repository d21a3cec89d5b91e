//! Lines of fields, parted by commas or blanks.

use trifase_case::size::{self, MOST_CELLS, MOST_ELEMENTS};

use crate::Problem;

/// One line. A field that is left out is empty.
#[derive(Clone, Debug)]
pub(super) struct Record<'a> {
    pub line: u32,
    text: &'a str,
    /// Where each field starts and ends.
    fields: Box<[[u32; 2]]>,
}

impl<'a> Record<'a> {
    /// `before` is the number of fields in the lines above.
    fn parse(text: &'a str, line: u32, before: usize) -> Result<Self, Problem> {
        let (mut fields, text) = (Vec::new(), text.trim());
        let mut rest = text;
        while !rest.is_empty() && !rest.starts_with('/') {
            let (mut start, field) = (text.len() - rest.len(), rest);
            let length = match field.chars().next() {
                Some(quote @ ('\'' | '"')) => {
                    let length = field[1..]
                        .find(quote)
                        .ok_or_else(|| Problem::syntax(line, "this quote is never closed"))?;
                    (start, rest) = (start + 1, &field[length + 2..]);
                    length
                }
                _ => {
                    let length = field.find(|c: char| c == ',' || c == '/' || c.is_whitespace());
                    rest = &field[length.unwrap_or(field.len())..];
                    field.len() - rest.len()
                }
            };
            fields.push([start as u32, (start + length) as u32]);
            size::within(before + fields.len(), MOST_CELLS, "fields")
                .map_err(|message| Problem::unsupported(line, message))?;
            rest = rest.trim_start();
            rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
        }
        Ok(Self { line, text, fields: fields.into() })
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    pub fn text(&self, field: usize) -> &'a str {
        self.fields.get(field).map_or("", |&[start, end]| self.text[start as usize..end as usize].trim())
    }

    /// The id of a machine, a load or a circuit, which is 1 if it is left out.
    pub fn id(&self, field: usize) -> String {
        Some(self.text(field)).filter(|id| !id.is_empty()).unwrap_or("1").to_uppercase()
    }

    pub fn number(&self, field: usize, default: f64) -> Result<f64, Problem> {
        let text = self.text(field);
        let number = if text.is_empty() {
            Some(default)
        } else {
            text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
        };
        number.filter(|number| number.is_finite()).ok_or_else(|| match text {
            "" => Problem::syntax(self.line, format!("field {} is missing", field + 1)),
            _ => Problem::syntax(self.line, format!("field {} is `{text}`, and must be a number", field + 1)),
        })
    }

    pub fn required(&self, field: usize) -> Result<f64, Problem> {
        self.number(field, f64::NAN)
    }

    /// Two neighbouring numbers, 0 if left out.
    pub fn pair(&self, field: usize) -> Result<[f64; 2], Problem> {
        Ok([self.number(field, 0.0)?, self.number(field + 1, 0.0)?])
    }

    pub fn code(&self, field: usize, default: i64) -> Result<i64, Problem> {
        match self.number(field, default as f64)? {
            number if number.fract() == 0.0 && number.abs() < 1e15 => Ok(number as i64),
            _ => Err(Problem::syntax(
                self.line,
                format!(
                    "field {} is `{}`, and must be a whole number of at most 15 digits",
                    field + 1,
                    self.text(field)
                ),
            )),
        }
    }

    /// A code that must be one of `known`, the first of which is its default.
    pub fn choice(&self, field: usize, name: &str, known: &[i64]) -> Result<i64, Problem> {
        let code = self.code(field, known[0])?;
        if known.contains(&code) {
            Ok(code)
        } else {
            Err(Problem::unsupported(self.line, format!("{name} is {code}, and only {known:?} are read")))
        }
    }

    /// A bus number. A minus sign only marks the metered end.
    pub fn bus(&self, field: usize) -> Result<u64, Problem> {
        Ok(self.code(field, 0)?.unsigned_abs())
    }

    pub fn ends_group(&self) -> bool {
        self.text(0) == "0"
            && (1..self.len())
                .map(|field| self.text(field))
                .all(|field| field.is_empty() || field.starts_with(char::is_alphabetic))
    }
}

/// The records of a file, without its comments.
pub(super) struct Records<'a> {
    lines: std::iter::Zip<std::str::Lines<'a>, std::ops::RangeFrom<u32>>,
    /// The last line that was read.
    pub line: u32,
    /// Whether the `Q` that ends the data has been seen.
    pub quit: bool,
    /// The records so far, and their fields.
    counts: (usize, usize),
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { lines: text.lines().zip(1..), line: 1, quit: false, counts: (0, 0) }
    }

    /// The next line as it is, even if it is empty.
    pub fn title(&mut self) -> &'a str {
        self.lines.find(|(text, _)| !text.starts_with("@!")).map_or("", |(text, _)| text.trim())
    }

    /// `None` at the `Q`, and at the end of the text.
    pub fn next(&mut self) -> Result<Option<Record<'a>>, Problem> {
        while !self.quit
            && let Some((text, line)) = self.lines.next()
        {
            self.line = line;
            if !text.trim_start().starts_with("@!") {
                let record = Record::parse(text, line, self.counts.1)?;
                self.quit = record.len() == 1 && record.text(0).eq_ignore_ascii_case("q");
                if record.len() > 0 && !self.quit {
                    self.counts = (self.counts.0 + 1, self.counts.1 + record.len());
                    size::within(self.counts.0, MOST_ELEMENTS, "records")
                        .map_err(|message| Problem::unsupported(line, message))?;
                    return Ok(Some(record));
                }
            }
        }
        Ok(None)
    }

    fn cut_short(&self, name: &str) -> Problem {
        Problem::syntax(self.line, format!("the file ends inside its {name} data: is it cut short?"))
    }

    /// The entries of a group, up to its closing 0. `more` says whether an entry goes on for another line.
    pub fn multi_line_group(
        &mut self,
        name: &str,
        more: impl Fn(&[Record<'a>]) -> Result<bool, Problem>,
    ) -> Result<Vec<Vec<Record<'a>>>, Problem> {
        let mut entries = Vec::new();
        loop {
            let mut entry = match self.next()? {
                Some(first) if first.ends_group() => return Ok(entries),
                Some(first) => vec![first],
                None if self.quit => return Ok(entries),
                None => return Err(self.cut_short(name)),
            };
            while more(&entry)? {
                entry.push(self.next()?.ok_or_else(|| self.cut_short(name))?);
            }
            entries.push(entry);
        }
    }

    /// A group with one line to an entry.
    pub fn group(&mut self, name: &str) -> Result<Vec<Record<'a>>, Problem> {
        Ok(self.multi_line_group(name, |_| Ok(false))?.into_iter().flatten().collect())
    }
}
