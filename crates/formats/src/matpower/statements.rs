//! Splits MATLAB text into statements of tokens.

use trifase_case::size::{self, MOST_VALUES};

use crate::Problem;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind<'a> {
    Number(f64),
    /// With its fields, as in `mpc.bus`.
    Name(&'a str),
    Text(&'a str),
    /// An operator or a bracket. Inside brackets, the end of a line is a `;`.
    Sign(&'a str),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    pub line: u32,
    /// Whether white space comes before it, which parts the entries of a matrix.
    pub spaced: bool,
}

pub(super) struct Statements<'a> {
    rest: &'a str,
    line: u32,
    /// The tokens so far.
    count: usize,
}

impl<'a> Statements<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, count: 0 }
    }

    /// Fills `tokens` with the next statement. It is left empty at the end of the text.
    pub fn next(&mut self, tokens: &mut Vec<Token<'a>>) -> Result<(), Problem> {
        tokens.clear();
        let mut open: Vec<(u8, u32)> = Vec::new();
        let mut spaced = false;
        while let Some(&first) = self.rest.as_bytes().first() {
            let line = self.line;
            let second = self.rest.as_bytes().get(1).copied().unwrap_or(0);
            let after_value = !spaced
                && tokens
                    .last()
                    .is_some_and(|last| !matches!(last.kind, Kind::Sign(sign) if !")]}".contains(sign)));
            let kind = match first {
                b' ' | b'\t' | b'\x0c' | b'\x1a' | b'%' | b'#' => {
                    self.skip_blank();
                    spaced = true;
                    continue;
                }
                0xc2 if second == 0xa0 => {
                    // The no-break space of text that was pasted from a document.
                    self.take(2);
                    spaced = true;
                    continue;
                }
                b'.' if self.rest.starts_with("...") => {
                    self.skip_line();
                    spaced = true;
                    continue;
                }
                b'\n' | b';' | b',' if open.is_empty() => {
                    self.take(1);
                    self.line += u32::from(first == b'\n');
                    if tokens.is_empty() {
                        continue;
                    }
                    return Ok(());
                }
                b'\n' => {
                    self.skip_line();
                    Kind::Sign(";")
                }
                b'0'..=b'9' => self.number()?,
                b'.' if second.is_ascii_digit() => self.number()?,
                b'.' if matches!(second, b'*' | b'/' | b'^') => Kind::Sign(self.take(2)),
                b'a'..=b'z' | b'A'..=b'Z' => self.name(),
                b'\'' | b'"' if !after_value => self.text(first)?,
                b'(' | b'[' | b'{' => {
                    open.push((first, line));
                    Kind::Sign(self.take(1))
                }
                b')' | b']' | b'}' if open.pop().is_none() => {
                    return Err(Problem::syntax(line, "a bracket closes that was never opened"));
                }
                _ => Kind::Sign(self.take(self.rest.chars().next().map_or(1, char::len_utf8))),
            };
            self.count += 1;
            size::within(self.count, MOST_VALUES, "numbers and signs")
                .map_err(|message| Problem::unsupported(line, message))?;
            tokens.push(Token { kind, line, spaced: std::mem::take(&mut spaced) });
        }
        match open.first() {
            Some(&(bracket, line)) => Err(Problem::syntax(
                line,
                format!("this {} is never closed: is the file cut short?", char::from(bracket)),
            )),
            None => Ok(()),
        }
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.line += 1;
    }

    /// One blank, a comment up to the end of its line, or a block comment.
    fn skip_blank(&mut self) {
        if !self.rest.starts_with(['%', '#']) {
            self.take(1);
            return;
        }
        let this_line = |rest: &'a str| rest.split('\n').next().unwrap_or("");
        let mut depth = 0;
        while !self.rest.is_empty() {
            match this_line(self.rest).trim() {
                "%{" => depth += 1,
                "%}" if depth > 0 => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                self.take(this_line(self.rest).len());
                return;
            }
            self.skip_line();
        }
    }

    fn number(&mut self) -> Result<Kind<'a>, Problem> {
        let bytes = self.rest.as_bytes();
        let continues = |at: usize| match bytes[at] {
            b'.' => {
                !matches!(bytes.get(at + 1), Some(b'*' | b'/' | b'^')) && !bytes[at..].starts_with(b"...")
            }
            b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E' | b'd' | b'D'),
            other => other.is_ascii_alphanumeric(),
        };
        let text = self.take((1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len()));
        let number = text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse());
        number.map(Kind::Number).map_err(|_| Problem::syntax(self.line, format!("`{text}` is not a number")))
    }

    fn name(&mut self) -> Kind<'a> {
        let bytes = self.rest.as_bytes();
        let field_follows =
            |at: usize| bytes[at] == b'.' && bytes.get(at + 1).is_some_and(u8::is_ascii_alphabetic);
        let continues =
            |at: usize| bytes[at].is_ascii_alphanumeric() || bytes[at] == b'_' || field_follows(at);
        Kind::Name(self.take((1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())))
    }

    /// Quoted text, in which a doubled quote stands for one.
    fn text(&mut self, quote: u8) -> Result<Kind<'a>, Problem> {
        let bytes = self.rest.as_bytes();
        let mut at = 1;
        loop {
            match (bytes.get(at), bytes.get(at + 1)) {
                (None | Some(b'\n'), _) => {
                    return Err(Problem::syntax(self.line, "this quote is never closed"));
                }
                (Some(&c), Some(&next)) if c == quote && next == quote => at += 2,
                (Some(&c), _) if c == quote => return Ok(Kind::Text(&self.take(at + 1)[1..at])),
                _ => at += 1,
            }
        }
    }
}
