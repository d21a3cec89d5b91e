//! The state that the readers of all records of a RAW file share.

use std::collections::HashMap;

use trifase_case::{Branch, Id};

use super::{record_groups::RecordGroups, records::Record};
use crate::{Problem, builder::Builder};

/// What other records need to know of a bus.
#[derive(Clone, Copy)]
pub(super) struct BusData {
    pub number: u64,
    pub kv: f64,
    /// 1 load, 2 generator, 3 swing, 4 isolated.
    pub kind: i64,
    pub v_pu: f64,
    pub angle_deg: f64,
}

impl BusData {
    pub fn id(&self) -> Id {
        self.number.to_string().into()
    }
}

pub(super) struct Reader<'a> {
    pub file: &'a RecordGroups<'a>,
    pub out: Builder,
    pub buses: HashMap<u64, BusData>,
}

/// `None` for an element in service, as a case has it.
pub(super) fn status(record: &Record<'_>, field: usize) -> Result<Option<bool>, Problem> {
    Ok((record.choice(field, "the status", &[1, 0])? == 0).then_some(false))
}

impl Reader<'_> {
    pub fn bus(&self, record: &Record<'_>, field: usize) -> Result<BusData, Problem> {
        let number = record.bus(field)?;
        self.buses
            .get(&number)
            .copied()
            .ok_or_else(|| Problem::syntax(record.line, format!("there is no bus {number}")))
    }

    /// A branch between the record's first two buses, with an id that starts with `letter`.
    pub fn between(&self, record: &Record<'_>, letter: char, circuit: usize) -> Result<Branch, Problem> {
        let mut branch = Branch::default();
        (branch.from, branch.to) = (self.bus(record, 0)?.id(), self.bus(record, 1)?.id());
        branch.id = format!("{letter}{}-{}-{}", branch.from, branch.to, record.id(circuit)).into();
        Ok(branch)
    }
}
