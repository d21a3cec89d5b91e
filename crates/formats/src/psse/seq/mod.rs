//! A SEQ file, laid over the case of its RAW file.
//!
//! No other tool's solution confirms these rules. Each that rests on inference names itself among the assumptions.

mod lines;
mod machines;
mod transformers;

use std::hash::Hash;

use foldhash::HashMap;
use trifase_case::{Branch, Case, Element, Id, Notes};

use super::{
    parse::{Record, fields, sections},
    reader::Reader,
};
use crate::Problem;

struct Overlay<'a> {
    case: &'a mut Case,
    /// The RAW file, whose bases the SEQ file uses.
    raw: &'a Reader,
    branches: HashMap<Id, usize>,
    notes: Notes,
    /// The elements that were changed, with the line that did it.
    changed: Vec<(String, u32)>,
}

/// `raw` is the text of the RAW file. Returns the elements that it changed.
pub(crate) fn overlay(case: &mut Case, raw: &str, text: &str) -> Result<Vec<(String, u32)>, Problem> {
    let raw = &Reader::of(raw)?;
    let file = sections::seq(text, raw.version)?;
    let branches = case.branches.iter().map(|branch| branch.id.clone()).zip(0..).collect();
    let mut overlay = Overlay { case, raw, branches, notes: Notes::default(), changed: Vec::new() };
    file.notes.iter().for_each(|note| overlay.notes.say(&note.replacen("the file", "the SEQ file", 1)));
    machines::read(&mut overlay, &file)?;
    lines::read(&mut overlay, &file)?;
    transformers::read(&mut overlay, &file)?;
    for (kind, what) in [(&fields::SEQ_LOAD, "loads"), (&fields::SEQ_SHUNT, "shunts")] {
        let text = format!(
            "the SEQ file's records of {what} are not used, and those elements keep their usual model"
        );
        file.records(kind).for_each(|record| overlay.notes.list(&text, &format!("line {}", record.line())));
    }
    overlay.case.assumptions.extend(overlay.notes.sentences());
    Ok(overlay.changed)
}

impl Overlay<'_> {
    /// A branch that a record is about to change.
    fn branch(&mut self, record: Record<'_>, id: &str) -> Result<&mut Branch, Problem> {
        let index = *self
            .branches
            .get(id)
            .ok_or_else(|| record.syntax("ckt", format!("the case has no branch {id}")))?;
        self.changed.push((self.case.branches[index].subject(index).to_string(), record.line()));
        Ok(&mut self.case.branches[index])
    }
}

/// Elements by their keys. Where the RAW file repeats a key, the records that have it take those elements in turn.
struct InTurn<K, T>(HashMap<K, (usize, Vec<T>)>);

impl<K: Hash + Eq, T: Copy> InTurn<K, T> {
    fn of(elements: impl Iterator<Item = (K, T)>) -> Self {
        let mut all = HashMap::<K, (usize, Vec<T>)>::default();
        elements.for_each(|(key, element)| all.entry(key).or_default().1.push(element));
        Self(all)
    }

    fn next(&mut self, key: &K) -> Option<T> {
        let (taken, elements) = self.0.get_mut(key)?;
        *taken += 1;
        Some(elements[(*taken - 1) % elements.len()])
    }
}
