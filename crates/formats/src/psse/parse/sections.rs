//! Splits a RAW or SEQ file into the tables of its sections.

use super::{
    fields::{self, Kind, Shape},
    lines::{Line, Lines, number},
    order::{self, Guide, Order},
    table::{SUBSTATIONS, Table, Tables},
    version,
};
use crate::{Problem, ProblemKind};

/// Whether records stand in another section than the comment before them announces.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::psse) enum Misplaced {
    No,
    Yes,
    /// They would bear on the power flow, and are passed over where they stand.
    AndLost,
}

struct Splitter<'a> {
    lines: Lines<'a>,
    tables: Tables<'a>,
}

/// `misplaced` is set even if the file is then refused.
pub(in crate::psse) fn raw<'a>(
    text: &'a str,
    guide: Guide,
    misplaced: &mut Misplaced,
) -> Result<Tables<'a>, Problem> {
    let (mut splitter, header) = Splitter::new(text)?;
    let titles = Line::of_fields(header.number, [splitter.lines.title(), splitter.lines.title()]);
    let stated = version::stated(&header, 2)?.unwrap_or(0.0);
    let has_keywords = splitter.system_wide_data(stated >= 34.0)?;
    let (version, note) = version::of_raw(&header, splitter.lines.peek()?, has_keywords)?;
    splitter.tables.version = version;
    splitter.tables.notes.extend(note);
    splitter.add(&fields::HEADER, [header, titles])?;
    splitter.sections(order::RAW, Some((guide, misplaced)))?;
    Ok(splitter.tables)
}

/// A SEQ file that gives no version has that of its RAW file.
pub(in crate::psse) fn seq(text: &str, of_raw: u8) -> Result<Tables<'_>, Problem> {
    let (mut splitter, header) = Splitter::new(text)?;
    let version = version::stated(&header, 1)?.unwrap_or(of_raw.into());
    if !(29.0..=36.0).contains(&version) {
        let message = format!("this is version {version}, and SEQ files of versions 29 to 36 are read");
        return Err(Problem::unsupported(header.number, message));
    }
    splitter.tables.version = version as u8;
    if version >= 34.0 {
        splitter.system_wide_data(true)?;
    }
    splitter.sections(order::SEQ, None)?;
    Ok(splitter.tables)
}

impl<'a> Splitter<'a> {
    /// With the header.
    fn new(text: &'a str) -> Result<(Self, Line<'a>), Problem> {
        let mut lines = Lines::new(text);
        let header = lines.next()?.ok_or_else(|| Problem::new(ProblemKind::Syntax, "the file is empty"))?;
        Ok((Self { lines, tables: Tables::default() }, header))
    }

    /// Passes over the solver's settings and the names of the ratings. Returns whether they have a section.
    fn system_wide_data(&mut self, is_expected: bool) -> Result<bool, Problem> {
        let mut has_keywords = false;
        while self.lines.next_if(Line::is_keyword)?.is_some() {
            has_keywords = true;
        }
        let is_its_end = |line: &Line<'_>| {
            line.closes()
                && (is_expected || has_keywords || order::announced(line.comment()) == Some(&fields::BUS))
        };
        Ok(self.lines.next_if(is_its_end)?.is_some())
    }

    /// `comments` is for a file whose comments are heeded.
    fn sections(
        &mut self,
        order: &Order,
        mut comments: Option<(Guide, &mut Misplaced)>,
    ) -> Result<(), Problem> {
        let version = self.tables.version;
        let is_had = |place: &usize| order[*place].0.contains(&version);
        let (mut place, mut announced, mut has_branches) = ((0..order.len()).find(is_had), None, false);
        let mut is_noted = false;
        loop {
            let (mut kind, next) = (place.map(|place| order[place].1), self.lines.peek()?);
            let first_record = next.filter(|line| !line.closes()).map(|line| line.number);
            if next.is_none() {
                return self.end(place.map_or(&[], |place| &order[place..]), has_branches);
            }
            if let Some((named, (guide, misplaced))) =
                announced.filter(|&it| Some(it) != kind).zip(comments.as_mut())
            {
                if first_record.is_some() {
                    let is_lost = named.is_used() && !kind.is_some_and(Kind::is_used);
                    **misplaced =
                        (**misplaced).max(if is_lost { Misplaced::AndLost } else { Misplaced::Yes });
                }
                if *guide == Guide::Comments {
                    let places = || (0..order.len()).filter(|&place| order[place].1 == named);
                    (place, kind) = (places().find(is_had).or(places().next()), Some(named));
                }
                if let Some(line) =
                    first_record.or(Some(self.lines.number).filter(|_| *guide == Guide::Comments))
                    && !std::mem::replace(&mut is_noted, true)
                {
                    let taken = if *guide == Guide::Comments { "its comments" } else { "its version" };
                    self.tables.notes.push(format!(
                        "from line {line} the file's comments name other sections than version {version} has there, and it is read by {taken}"
                    ));
                }
            }
            match (kind, first_record) {
                (None, Some(line)) => {
                    return Err(Problem::syntax(line, "there are data after the last section"));
                }
                (Some(kind), Some(_)) if kind.shape == Shape::Rest => {
                    self.tables.notes.extend((*kind == order::SUBSTATION).then(|| SUBSTATIONS.to_owned()));
                    return Ok(());
                }
                (Some(kind), _) => self.records(kind)?,
                (None, None) => {}
            }
            has_branches |= kind == Some(&fields::BRANCH) || kind == Some(&fields::SEQ_BRANCH);
            announced = self.lines.next()?.and_then(|closing| order::announced(closing.comment()));
            place = place.and_then(|place| (place + 1..order.len()).find(is_had));
        }
    }

    /// The file ends before these sections. Without a `Q`, that is no slip once it has given its branches.
    fn end(&mut self, left: &Order, has_branches: bool) -> Result<(), Problem> {
        let is_missed = |(versions, kind): &&(fields::Versions, &Kind)| {
            versions.contains(&self.tables.version) && kind.is_used()
        };
        let Some((_, kind)) = left.iter().find(is_missed).filter(|_| !self.lines.quit) else { return Ok(()) };
        if !has_branches {
            return Err(self.cut_short(kind));
        }
        let note = format!("the file ends with no Q before its {} data, and is taken as whole", kind.noun);
        self.tables.notes.push(note);
        Ok(())
    }

    fn cut_short(&self, kind: &Kind) -> Problem {
        Problem::syntax(
            self.lines.number,
            format!("the file ends inside its {} data: is it cut short?", kind.noun),
        )
    }

    fn add(&mut self, kind: &'static Kind, lines: impl IntoIterator<Item = Line<'a>>) -> Result<(), Problem> {
        let (mut lines, version) = (lines.into_iter().peekable(), self.tables.version);
        let is_first = self.tables.records(kind).next().is_none();
        let own = lines
            .peek()
            .filter(|_| is_first)
            .map_or(Ok(version), |it| version::of_record(kind, it, version))?;
        if own != version {
            self.tables
                .notes
                .push(format!("the {} records have the fields of version {own}, and are read so", kind.noun));
        }
        self.tables.add(kind, lines, || Table::of_version(kind, own))
    }

    /// A further line of a record.
    fn more(&mut self, kind: &Kind) -> Result<Line<'a>, Problem> {
        let line = self.lines.next()?.ok_or_else(|| self.cut_short(kind))?;
        if line.len() == 1 && line.closes() && kind.shape != Shape::Model {
            return Err(Problem::syntax(line.number, format!("the {} data end inside a record", kind.noun)));
        }
        Ok(line)
    }

    /// The records of a section, up to its closing 0.
    fn records(&mut self, kind: &'static Kind) -> Result<(), Problem> {
        while let Some(first) = self.lines.next_if(|line| !line.closes())? {
            let has_third = || !first.text(2).is_empty() && number(first.text(2)) != Some(0.0);
            match kind.shape {
                Shape::Lines(count) => self.record(kind, first, count)?,
                Shape::Transformer => {
                    let count = if has_third() { 5 } else { 4 };
                    self.record(kind, first, count)?;
                }
                Shape::Points => self.points(kind, first)?,
                Shape::Network => self.network(kind, first)?,
                Shape::Model => self.model(kind, first)?,
                Shape::Unused | Shape::Rest => {}
            }
        }
        let is_cut = self.lines.peek()?.is_none() && !self.lines.quit && kind.is_used();
        if is_cut { Err(self.cut_short(kind)) } else { Ok(()) }
    }

    fn record(&mut self, kind: &'static Kind, first: Line<'a>, count: usize) -> Result<(), Problem> {
        let more = (1..count).map(|_| self.more(kind)).collect::<Result<Vec<_>, _>>()?;
        self.add(kind, [first].into_iter().chain(more))
    }

    /// From version 34 a point has a third number, and a table goes on in lines of whole points until three zeros.
    fn points(&mut self, kind: &'static Kind, first: Line<'a>) -> Result<(), Problem> {
        let width = if self.tables.version >= 34 { 3 } else { 2 };
        let (table, mut next, mut start) =
            (first.text(0).chars().take(40).collect::<String>(), Some(first), 1);
        while let Some(line) = next {
            for at in (start..line.len()).step_by(width) {
                let point = (at..at + width).map(|field| line.text(field));
                if point.clone().skip(1).all(|factor| factor.is_empty() || number(factor) == Some(0.0)) {
                    return Ok(());
                }
                self.add(kind, [Line::of_fields(line.number, [&*table].into_iter().chain(point))])?;
            }
            (next, start) = (self.lines.next_if(|line| width == 3 && line.len() % 3 == 0)?, 0);
        }
        Ok(())
    }

    fn network(&mut self, kind: &'static Kind, first: Line<'a>) -> Result<(), Problem> {
        let counts = [count(&first, 1)?, count(&first, 2)?, count(&first, 3)?];
        self.add(kind, [first])?;
        for (part, count) in [&fields::CONVERTER, &fields::DC_BUS, &fields::DC_LINK].into_iter().zip(counts) {
            for _ in 0..count {
                let line = self.more(kind)?;
                self.add(part, [line])?;
            }
        }
        Ok(())
    }

    /// The first line counts the buses and three kinds of data. The status, the owner and the metered end follow
    /// on that line or on the next.
    fn model(&mut self, kind: &'static Kind, first: Line<'a>) -> Result<(), Problem> {
        // Some programs fill the places of buses that it does not have.
        let at = (3 + count(&first, 2)?).max(first.len().saturating_sub(6));
        let counts = [count(&first, at)?, count(&first, at + 1)?, count(&first, at + 2)?];
        let second = if first.len() > at + 3 { None } else { Some(self.more(kind)?) };
        let status = second.as_ref().map_or(first.text(at + 3), |second| second.text(0));
        for mut left in counts {
            while left > 0 {
                left = left.saturating_sub(self.more(kind)?.len());
            }
        }
        self.add(kind, [Line::of_fields(first.number, [first.text(0), status])])
    }
}

/// A field that counts what follows.
fn count(line: &Line<'_>, field: usize) -> Result<usize, Problem> {
    let text = Some(line.text(field)).filter(|text| !text.is_empty()).unwrap_or("0");
    let count = number(text).filter(|count| count.fract() == 0.0 && (0.0..1e9).contains(count));
    let refuse =
        || Problem::syntax(line.number, format!("field {} is `{text}`, and must be a count", field + 1));
    count.map(|count| count as usize).ok_or_else(refuse)
}
