//! MATLAB's arithmetic expressions on real matrices.

use std::{cell::Cell, collections::HashMap};

use trifase_case::size::{self, DEEPEST, MOST_VALUES};

use super::{
    statements::{Kind, Token},
    table::{Selection, Table},
};

/// A recursive-descent evaluator. Inside a matrix, white space may part two entries.
pub(super) struct Expression<'w, 'a> {
    variables: &'w HashMap<&'a str, Table>,
    /// The numbers that all the statements have computed so far, which bounds their time and memory.
    computed: &'w Cell<usize>,
    tokens: &'w [Token<'a>],
    at: usize,
    depth: usize,
    /// What `end` stands for in an index.
    end: Option<usize>,
}

type Outcome<T = Table> = Result<T, String>;

impl<'w, 'a> Expression<'w, 'a> {
    pub fn whole<T>(
        variables: &'w HashMap<&'a str, Table>,
        computed: &'w Cell<usize>,
        tokens: &'w [Token<'a>],
        read: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Result<T, (u32, String)> {
        let mut expression = Self { variables, computed, tokens, at: 0, depth: 0, end: None };
        let value = read(&mut expression).and_then(|value| {
            if expression.at < tokens.len() { Err(expression.unexpected()) } else { Ok(value) }
        });
        value.map_err(|why| (tokens.get(expression.at.saturating_sub(1)).map_or(1, |token| token.line), why))
    }

    /// Counts so many numbers, before they are computed.
    fn compute(&self, count: usize) -> Outcome<()> {
        self.computed.set(self.computed.get().saturating_add(count));
        size::within(self.computed.get(), MOST_VALUES, "computed numbers")
    }

    fn map(&self, table: Table, f: impl Fn(f64) -> f64) -> Outcome {
        self.compute(table.values.len()).map(|()| table.map(f))
    }

    fn combine(&self, one: Table, other: Table, f: impl Fn(f64, f64) -> f64) -> Outcome {
        self.compute(one.values.len().max(other.values.len()))?;
        one.combine(other, f)
    }

    fn unexpected(&mut self) -> String {
        self.at += 1;
        match self.tokens.get(self.at - 1).map(|token| token.kind) {
            Some(Kind::Sign(text) | Kind::Name(text) | Kind::Text(text)) => {
                format!("`{text}` is not understood here")
            }
            Some(Kind::Number(number)) => format!("`{number}` is not understood here"),
            None => "it ends too soon".into(),
        }
    }

    fn eat(&mut self, signs: &[&str]) -> Option<&'a str> {
        let Kind::Sign(sign) = self.tokens.get(self.at)?.kind else { return None };
        signs.contains(&sign).then(|| {
            self.at += 1;
            sign
        })
    }

    fn expect(&mut self, sign: &str) -> Outcome<()> {
        self.eat(&[sign]).map(drop).ok_or_else(|| self.unexpected())
    }

    fn spaced(&self, ahead: usize) -> bool {
        self.tokens.get(self.at + ahead).is_some_and(|token| token.spaced)
    }

    pub fn variable(&self, name: &str) -> Outcome<&'w Table> {
        self.variables.get(name).ok_or_else(|| format!("`{name}` is not known"))
    }

    pub fn range(&mut self, in_matrix: bool) -> Outcome {
        let first = self.sum(in_matrix)?;
        if self.eat(&[":"]).is_none() {
            return Ok(first);
        }
        match first.as_scalar().zip(self.sum(in_matrix)?.as_scalar()) {
            Some((first, last)) if !(last - first).is_nan() => {
                self.compute((last - first + 1.0) as usize)?;
                let values: Vec<f64> =
                    (0..(last - first + 1.0) as usize).map(|step| first + step as f64).collect();
                Ok(Table { columns: values.len(), values, lines: Vec::new() })
            }
            _ => Err("this range is not understood".into()),
        }
    }

    fn sum(&mut self, in_matrix: bool) -> Outcome {
        let mut value = self.product(in_matrix)?;
        // In a matrix, `1 -2` is two entries and `1 - 2` is one.
        while !(in_matrix && self.spaced(0) && !self.spaced(1))
            && let Some(sign) = self.eat(&["+", "-"])
        {
            let other = self.product(in_matrix)?;
            value = self.combine(value, other, |a, b| if sign == "+" { a + b } else { a - b })?;
        }
        Ok(value)
    }

    fn product(&mut self, in_matrix: bool) -> Outcome {
        let mut value = self.signed(in_matrix, true)?;
        while let Some(sign) = self.eat(&["*", "/", ".*", "./"]) {
            let other = self.signed(in_matrix, true)?;
            if other.as_scalar().is_none() && (sign == "/" || (sign == "*" && value.as_scalar().is_none())) {
                return Err("products of matrices are not computed".into());
            }
            value = self.combine(value, other, |a, b| if sign.ends_with('*') { a * b } else { a / b })?;
        }
        Ok(value)
    }

    /// A value with its signs and, with `powers`, its exponents, which bind more tightly.
    fn signed(&mut self, in_matrix: bool, powers: bool) -> Outcome {
        let mut factor = 1.0;
        while let Some(sign) = self.eat(&["+", "-"]) {
            factor *= if sign == "-" { -1.0 } else { 1.0 };
        }
        self.depth += 1;
        let mut value = if self.depth > DEEPEST {
            Err(format!("it is nested more than {DEEPEST} deep, which is the limit"))
        } else {
            self.primary(in_matrix)
        }?;
        self.depth -= 1;
        while powers && let Some(sign) = self.eat(&["^", ".^"]) {
            let exponent = self.signed(in_matrix, false)?;
            if sign == "^" && value.as_scalar().and(exponent.as_scalar()).is_none() {
                return Err("powers of matrices are not computed".into());
            }
            value = self.combine(value, exponent, f64::powf)?;
        }
        if factor < 0.0 { self.map(value, |x| -x) } else { Ok(value) }
    }

    fn primary(&mut self, in_matrix: bool) -> Outcome {
        let kind = self.tokens.get(self.at).map(|token| token.kind);
        if !matches!(kind, Some(Kind::Number(_) | Kind::Name(_) | Kind::Sign("(" | "["))) {
            return Err(self.unexpected());
        }
        self.at += 1;
        let called = self
            .tokens
            .get(self.at)
            .is_some_and(|next| next.kind == Kind::Sign("(") && !(in_matrix && next.spaced));
        match kind {
            Some(Kind::Number(number)) => Ok(Table::scalar(number)),
            Some(Kind::Sign("[")) => self.matrix(),
            Some(Kind::Name(name)) => match self.variable(name) {
                Ok(table) if called => Ok(table.select(&self.index(table)?)),
                Ok(table) => self.compute(table.values.len()).map(|()| table.clone()),
                Err(unknown) if called => {
                    let function = function(name).ok_or(unknown)?;
                    let argument = self.primary(false)?;
                    self.map(argument, function)
                }
                Err(unknown) => self.constant(name).map(Table::scalar).ok_or(unknown),
            },
            _ => {
                let value = self.range(false)?;
                self.expect(")").map(|()| value)
            }
        }
    }

    fn constant(&self, name: &str) -> Option<f64> {
        match name {
            "Inf" | "inf" => Some(f64::INFINITY),
            "NaN" | "nan" => Some(f64::NAN),
            "pi" => Some(std::f64::consts::PI),
            "end" => self.end.map(|end| end as f64),
            _ => None,
        }
    }

    /// `(rows, columns)`.
    pub fn index(&mut self, table: &Table) -> Outcome<[Selection; 2]> {
        let outer = self.end;
        let mut selection = |before: &str, size: usize| {
            self.expect(before)?;
            self.end = Some(size);
            if self.eat(&[":"]).is_some() {
                self.compute(size).map(|()| (0..size).collect())
            } else {
                self.range(false)?.selection(size)
            }
        };
        let both = [selection("(", table.rows())?, selection(",", table.columns)?];
        self.end = outer;
        self.compute(both[0].len().saturating_mul(both[1].len()))?;
        self.expect(")").map(|()| both)
    }

    fn matrix(&mut self) -> Outcome {
        let mut table = Table::default();
        let mut start = 0;
        loop {
            let Some(sign) = self.eat(&[",", ";", "]"]) else {
                if table.values.len() == start {
                    table.lines.extend(self.tokens.get(self.at).map(|token| token.line));
                }
                // Nearly every entry is a plain number, with another or the row's end after it.
                if let Some(
                    [
                        Token { kind: Kind::Number(number), .. },
                        Token { kind: Kind::Number(_) | Kind::Sign(";"), .. },
                    ],
                ) = self.tokens.get(self.at..self.at + 2)
                {
                    table.values.push(*number);
                    self.at += 1;
                    continue;
                }
                let entry = self.range(true)?;
                if entry.rows() > 1 {
                    return Err("matrices inside a matrix are not joined".into());
                }
                table.values.extend(entry.values);
                continue;
            };
            let width = table.values.len() - start;
            if sign != "," && width > 0 {
                if start > 0 && width != table.columns {
                    return Err(format!("this row has {width} numbers, and the first has {}", table.columns));
                }
                (table.columns, start) = (width, table.values.len());
            }
            if sign == "]" {
                return Ok(table);
            }
        }
    }
}

fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        _ => return None,
    })
}
