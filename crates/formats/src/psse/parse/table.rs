//! Tables of records, whose fields are read by name.

use foldhash::HashMap;
use trifase_case::size::{self, MOST_BUSES, MOST_ELEMENTS};
use trifase_math::Complex;

use super::{
    fields::{self, Kind},
    lines::{self, Line},
};
use crate::Problem;

pub(super) const SUBSTATIONS: &str =
    "the substation data are passed over: buses are joined as their own records say";

/// A field of the layouts: its name, and the part that it belongs to.
type Key = (&'static str, usize);

pub(super) struct Table<'a> {
    kind: &'static Kind,
    /// The line of a record and the field in it, for each name that any version has.
    columns: HashMap<Key, Option<[usize; 2]>>,
    lines: Vec<Line<'a>>,
    /// Where each record ends among the lines.
    ends: Vec<u32>,
}

/// Each name of a layout in turn, with its spellings, its part, and the versions that have it.
fn names(
    kind: &Kind,
) -> impl Iterator<Item = (&'static str, (usize, &'static str), &'static fields::Versions)> {
    kind.groups.iter().flat_map(|&(parts, runs)| {
        parts.iter().copied().enumerate().flat_map(move |part| {
            runs.iter()
                .flat_map(move |(versions, run)| run.split(' ').map(move |name| (name, part, versions)))
        })
    })
}

fn key(spellings: &'static str, part: usize) -> Key {
    (spellings.split('/').next().unwrap_or(spellings), part)
}

impl<'a> Table<'a> {
    /// With the fields where a version has them.
    pub fn of_version(kind: &'static Kind, version: u8) -> Self {
        let (mut columns, mut at) = (HashMap::default(), [0, 0]);
        for (name, (part, _), versions) in names(kind) {
            let column = columns.entry(key(name, part)).or_insert(None);
            if name == "|" {
                at = [at[0] + 1, 0];
            } else if versions.contains(&version) {
                (*column, at[1]) = (Some(at), at[1] + 1);
            }
        }
        Self { kind, columns, lines: Vec::new(), ends: Vec::new() }
    }

    /// With the fields where `place` finds their names.
    pub fn of_names(kind: &'static Kind, mut place: impl FnMut(&str) -> Option<usize>) -> Self {
        let column = |(name, (index, part), _): (&'static str, (usize, &str), _)| {
            let spelt =
                |name: &str| if name.contains('#') { name.replace('#', part) } else { [name, part].concat() };
            (key(name, index), name.split('/').find_map(|name| place(&spelt(name))).map(|field| [0, field]))
        };
        Self { kind, columns: names(kind).map(column).collect(), lines: Vec::new(), ends: Vec::new() }
    }

    fn record(&self, index: usize) -> Record<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Record { table: self, lines: &self.lines[start as usize..self.ends[index] as usize], part: 0 }
    }
}

/// The data of a file.
#[derive(Default)]
pub(in crate::psse) struct Tables<'a> {
    pub version: u8,
    /// What was assumed or passed over in reading it.
    pub notes: Vec<String>,
    tables: Vec<Table<'a>>,
    count: usize,
}

impl<'a> Tables<'a> {
    /// Adds a record. `table` makes its table, if it is the first of its kind.
    pub(super) fn add(
        &mut self,
        kind: &'static Kind,
        lines: impl IntoIterator<Item = Line<'a>>,
        table: impl FnOnce() -> Table<'a>,
    ) -> Result<(), Problem> {
        let index = self.tables.iter().rposition(|table| table.kind == kind).unwrap_or_else(|| {
            self.tables.push(table());
            self.tables.len() - 1
        });
        let table = &mut self.tables[index];
        table.lines.extend(lines);
        table.ends.push(table.lines.len() as u32);
        self.count += 1;
        let record = table.record(table.ends.len() - 1);
        if let Some(line) = record.lines.iter().find(|line| line.has_open_quote) {
            return Err(Problem::syntax(line.number, "this quote is never closed"));
        }
        let buses = if *kind == fields::BUS { table.ends.len() } else { 0 };
        (size::within(buses, MOST_BUSES, "buses").and(size::within(self.count, MOST_ELEMENTS, "records")))
            .map_err(|message| Problem::unsupported(record.line(), message))
    }

    pub fn records(&self, kind: &Kind) -> impl Iterator<Item = Record<'_>> + use<'_, 'a> {
        let table = self.tables.iter().find(|table| table.kind == kind);
        table.into_iter().flat_map(|table| (0..table.ends.len()).map(|index| table.record(index)))
    }
}

/// One record, or one part of it such as a winding. A field that its version lacks is left out.
#[derive(Clone, Copy)]
pub(in crate::psse) struct Record<'a> {
    table: &'a Table<'a>,
    lines: &'a [Line<'a>],
    part: usize,
}

impl<'a> Record<'a> {
    /// The fields of one winding, end or block, from 0. Those that do not repeat belong to part 0.
    pub fn part(self, part: usize) -> Self {
        Self { part, ..self }
    }

    /// The line on which it starts.
    pub fn line(&self) -> u32 {
        self.lines.first().map_or(1, |line| line.number)
    }

    fn place(&self, name: &'static str) -> Option<(&'a Line<'a>, usize)> {
        let column = self.table.columns.get(&(name, self.part));
        debug_assert!(column.is_some(), "no layout has the field {name}");
        let [line, field] = (*column?)?;
        Some((self.lines.get(line)?, field))
    }

    /// The line of one field.
    pub fn line_of(&self, name: &'static str) -> u32 {
        self.place(name).map_or(self.line(), |(line, _)| line.number)
    }

    /// A problem with the record, at the line of one field.
    pub fn syntax(&self, name: &'static str, message: impl Into<String>) -> Problem {
        let keys =
            self.table.kind.keys.iter().map(|key| self.part(0).text(key)).filter(|key| !key.is_empty());
        let keys: Vec<_> = keys.map(|key| &key[..key.floor_char_boundary(40)]).collect();
        let element = format!("{} {}", self.table.kind.noun, keys.join("-")).trim_end().to_owned();
        Problem { element, ..Problem::syntax(self.line_of(name), message) }
    }

    /// The same for what is well written and cannot be modelled.
    pub fn unsupported(&self, name: &'static str, message: impl Into<String>) -> Problem {
        Problem { kind: crate::ProblemKind::Unsupported, ..self.syntax(name, message) }
    }

    fn wrong(&self, name: &'static str, rule: &str) -> Problem {
        let (text, shown) = (self.text(name), name.to_uppercase());
        match self.place(name).filter(|_| !text.is_empty()) {
            Some((_, field)) => self
                .syntax(name, format!("field {} is `{text}`, and must be {rule}: it is {shown}", field + 1)),
            None => self.syntax(name, format!("{shown} is missing")),
        }
    }

    pub fn text(&self, name: &'static str) -> &'a str {
        self.place(name).map_or("", |(line, field)| line.text(field))
    }

    /// A name for people, with its doubled quotes made single.
    pub fn name(&self, name: &'static str) -> Option<String> {
        Some(self.text(name)).filter(|text| !text.is_empty()).map(|text| text.replace("''", "'"))
    }

    /// The id of a machine, a load or a circuit, which is 1 if it is left out.
    pub fn id(&self, name: &'static str) -> String {
        Some(self.text(name)).filter(|id| !id.is_empty()).unwrap_or("1").to_uppercase()
    }

    /// A limit, which may be infinite.
    pub fn limit(&self, name: &'static str, default: f64) -> Result<f64, Problem> {
        let number = match self.text(name) {
            "" => Some(default),
            text => lines::number(text),
        };
        number.filter(|number| !number.is_nan()).ok_or_else(|| self.wrong(name, "a number"))
    }

    pub fn number(&self, name: &'static str, default: f64) -> Result<f64, Problem> {
        Some(self.limit(name, default)?)
            .filter(|it| it.is_finite())
            .ok_or_else(|| self.wrong(name, "a number"))
    }

    pub fn required(&self, name: &'static str) -> Result<f64, Problem> {
        self.number(name, f64::NAN)
    }

    /// A number that a power flow can do without, if it is given and makes sense.
    pub fn optional(&self, name: &'static str) -> Option<f64> {
        self.setting(name, f64::NAN)
    }

    /// The same for a number that has a default.
    pub fn setting(&self, name: &'static str, default: f64) -> Option<f64> {
        let number =
            Some(self.text(name)).filter(|text| !text.is_empty()).map_or(Some(default), lines::number);
        number.filter(|number| number.abs() < 1e12)
    }

    /// Two numbers, 0 if left out.
    pub fn complex(&self, real: &'static str, imaginary: &'static str) -> Result<Complex, Problem> {
        Ok(Complex::new(self.number(real, 0.0)?, self.number(imaginary, 0.0)?))
    }

    pub fn code(&self, name: &'static str, default: i64) -> Result<i64, Problem> {
        match self.number(name, default as f64)? {
            number if number.fract() == 0.0 && number.abs() < 1e15 => Ok(number as i64),
            _ => Err(self.wrong(name, "a whole number of at most 15 digits")),
        }
    }

    /// A code that must be one of `known`, the first of which is its default.
    pub fn choice(&self, name: &'static str, known: &[i64]) -> Result<i64, Problem> {
        let code = self.code(name, known[0])?;
        let refuse = || format!("{} is {code}, and only {known:?} are read", name.to_uppercase());
        if known.contains(&code) { Ok(code) } else { Err(self.unsupported(name, refuse())) }
    }

    pub fn in_service(&self) -> Result<bool, Problem> {
        Ok(self.choice("stat", &[1, 0])? == 1)
    }
}
