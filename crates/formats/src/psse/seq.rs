//! A SEQ file, laid over the case of its RAW file.
//!
//! Only codes whose meaning is confirmed are read. `docs/importing.md` says how each was.

use std::collections::HashMap;

use trifase_case::{Case, Element, Id, Mutual, Neutral, Notes, ZeroSequencePath};

use super::{
    record_groups::{RecordGroups, version},
    records::{Record, Records},
};
use crate::{Problem, ProblemKind, builder::nonzero};

struct Overlay<'a> {
    case: &'a mut Case,
    branches: HashMap<Id, usize>,
    /// The elements that were changed, with the line that did it.
    changed: Vec<(String, u32)>,
}

/// `raw` is the text of the RAW file, whose bases the SEQ file uses. Returns the elements that it changed.
pub(crate) fn overlay(case: &mut Case, raw: &str, text: &str) -> Result<Vec<(String, u32)>, Problem> {
    let mut records = Records::new(text);
    let header = records.next()?.ok_or_else(|| Problem::new(ProblemKind::Syntax, "the file is empty"))?;
    let version = version(&header, 1)?;
    if version < 33 {
        return Err(Problem::unsupported(
            header.line,
            "the layout of version 32 is not confirmed: save the file as version 33, 34 or 35",
        ));
    }
    let mut generators = records.group("generator")?;
    if version >= 34 && generators.first().is_none_or(|first| first.text(0).starts_with(char::is_alphabetic))
    {
        generators = records.group("generator")?;
    }

    let branches =
        case.branches.iter().enumerate().map(|(index, branch)| (branch.id.clone(), index)).collect();
    let mut overlay = Overlay { case, branches, changed: Vec::new() };
    let mut notes = Notes::default();
    overlay.generators(&RecordGroups::split(raw)?, &generators)?;
    let mut passed_over = |records: &[Record<'_>], what: &str| {
        let text = format!(
            "the SEQ file's records of {what} are not used, and those elements keep their usual model"
        );
        records.iter().for_each(|record| notes.list(&text, &format!("line {}", record.line)));
    };
    passed_over(&records.group("load")?, "loads");
    records.group("branch")?.iter().try_for_each(|record| overlay.line(record))?;
    records.group("mutual")?.iter().try_for_each(|record| overlay.mutual(record))?;
    records.group("transformer")?.iter().try_for_each(|record| overlay.transformer(record))?;
    passed_over(&records.group("switched shunt")?, "shunts");
    passed_over(&records.group("fixed shunt")?, "shunts");
    // What follows is of induction machines, which are out of service, and of fault currents.
    overlay.case.assumptions.extend(notes.sentences());
    Ok(overlay.changed)
}

fn no_earthing(record: &Record<'_>, fields: &[usize]) -> Result<(), Problem> {
    if fields.iter().all(|&field| record.pair(field) == Ok([0.0; 2])) {
        return Ok(());
    }
    let message = "the base of an earthing impedance (CZG) is not confirmed: set it to 0, and add three times its value to the zero-sequence impedance";
    Err(Problem::unsupported(record.line, message))
}

impl Overlay<'_> {
    fn generators(&mut self, raw: &RecordGroups<'_>, records: &[Record<'_>]) -> Result<(), Problem> {
        let key = |record: &Record<'_>| Ok::<_, Problem>((record.bus(0)?, record.id(1)));
        let known: HashMap<_, _> = raw
            .generators
            .iter()
            .zip(0..)
            .map(|(record, index)| Ok((key(record)?, index)))
            .collect::<Result<_, Problem>>()?;
        for record in records {
            let (bus, id) = key(record)?;
            let index: usize = *known.get(&key(record)?).ok_or_else(|| {
                Problem::syntax(record.line, format!("the RAW file has no machine {id} at bus {bus}"))
            })?;
            no_earthing(record, &[11])?;
            let (own, at) = (&raw.generators[index], if raw.version >= 35 { 9 } else { 8 });
            let Some(machine) = self.case.generators.get_mut(index) else { continue };
            let base = nonzero(own.number(at, raw.base_mva)?).unwrap_or(raw.base_mva);
            let (scale, [step_up_r, step_up_x]) = (machine.mva.unwrap_or(base) / base, own.pair(at + 3)?);
            let [r2, x2, r0, x0] = [
                record.number(6, 0.0)? + step_up_r,
                record.required(7)? + step_up_x,
                record.number(8, 0.0)?,
                record.required(9)?,
            ]
            .map(|z| z * scale);
            // A zero-sequence impedance of 0 is how an unearthed machine is written.
            let neutral = if x0 == 0.0 { Neutral::Isolated } else { Neutral::Solid };
            (machine.r2_pu, machine.x2_pu, machine.r0_pu, machine.x0_pu, machine.neutral) =
                (nonzero(r2), Some(x2), nonzero(r0), nonzero(x0), Some(neutral));
            self.changed.push((machine.subject(index).to_string(), record.line));
        }
        Ok(())
    }

    /// The branch whose buses start at field `at`, and whether the record has them the other way round.
    fn find(
        &mut self,
        record: &Record<'_>,
        letter: char,
        at: usize,
        circuit: usize,
    ) -> Result<(usize, bool), Problem> {
        let (from, to, circuit) = (record.bus(at)?, record.bus(at + 1)?, record.id(circuit));
        let index = |from, to| self.branches.get(format!("{letter}{from}-{to}-{circuit}").as_str()).copied();
        let found = index(from, to).map(|index| (index, false)).or_else(|| Some((index(to, from)?, true)));
        let kind = if letter == 'L' { "line" } else { "transformer" };
        let (index, reversed) = found.ok_or_else(|| {
            Problem::syntax(
                record.line,
                format!("the RAW file has no {kind} {circuit} between buses {from} and {to}"),
            )
        })?;
        self.changed.push((self.case.branches[index].subject(index).to_string(), record.line));
        Ok((index, reversed))
    }

    fn line(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        let (index, reversed) = self.find(record, 'L', 0, 2)?;
        let branch = &mut self.case.branches[index];
        match record.pair(3)? {
            [0.0, 0.0] => branch.zero_sequence = Some(ZeroSequencePath::Open).filter(|_| branch.x_pu != 0.0),
            [r, x] => (branch.r0_pu, branch.x0_pu) = (Some(r), Some(x)),
        }
        let mut ends = [record.pair(6)?, record.pair(8)?];
        ends.rotate_left(usize::from(reversed));
        let differs = |zero: [f64; 2], positive: Option<[f64; 2]>| {
            Some(zero).filter(|zero| *zero != positive.unwrap_or_default())
        };
        branch.b0_pu = Some(record.number(5, 0.0)?);
        (branch.from_shunt0_pu, branch.to_shunt0_pu) =
            (differs(ends[0], branch.from_shunt_pu), differs(ends[1], branch.to_shunt_pu));
        Ok(())
    }

    /// Where along the lines they are coupled matters only to faults on them.
    fn mutual(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        let (one, other) = (self.find(record, 'L', 0, 2)?, self.find(record, 'L', 3, 5)?);
        let mut mutual = Mutual::default();
        mutual.branches = [one.0, other.0].map(|index| self.case.branches[index].id.clone());
        mutual.id = format!("M{}", self.case.mutuals.len() + 1).into();
        [mutual.r0_pu, mutual.x0_pu] = record.pair(6)?.map(|z| if one.1 == other.1 { z } else { -z });
        self.changed.push((mutual.subject(0).to_string(), record.line));
        self.case.mutuals.push(mutual);
        Ok(())
    }

    fn transformer(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        let refuse = |what: String| {
            Problem::unsupported(
                record.line,
                format!("{what} is not confirmed: delete this record, and the transformer keeps its default"),
            )
        };
        if record.bus(2)? != 0 {
            return Err(refuse("the meaning of the three-winding codes".into()));
        }
        let (index, reversed) = self.find(record, 'T', 0, 3)?;
        let path = match (record.code(6, 4)?, reversed) {
            (1 | 11, _) => ZeroSequencePath::Series,
            (2 | 12, false) | (3 | 13, true) => ZeroSequencePath::FromEarth,
            (2 | 12, true) | (3 | 13, false) => ZeroSequencePath::ToEarth,
            (4 | 14, _) => ZeroSequencePath::Open,
            (code, _) => return Err(refuse(format!("the meaning of connection code {code}"))),
        };
        let branch = &mut self.case.branches[index];
        branch.zero_sequence = Some(path);
        if path == ZeroSequencePath::Open {
            return Ok(());
        } else if record.code(4, 1)? != 1 || record.pair(13)? != [0.0; 2] {
            return Err(refuse(
                "the meaning of a CZ0 other than 1, or of a second zero-sequence impedance,".into(),
            ));
        }
        no_earthing(record, &[7, 11, 15])?;
        if let Some([r, x]) = Some(record.pair(9)?).filter(|z| *z != [0.0; 2]) {
            (branch.r0_pu, branch.x0_pu) = (Some(r), Some(x));
        }
        Ok(())
    }
}
