//! The branches and switching devices of a RAW file. In version 23 a branch may be a transformer.

use foldhash::HashMap;
use trifase_case::Branch;
use trifase_math::Complex;

use super::{
    buses::BusData,
    corrections::Corrections,
    parse::{Record, Tables, fields},
    reader::Reader,
    taps::{self, Tap},
};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    mapping::{pair, ties::TIE_PU},
};

/// The transformer adjustments of version 23, by their buses in rising order and their circuit.
type Adjustments<'a> = HashMap<([u64; 2], String), Record<'a>>;

fn key(record: Record<'_>, [from, to]: [u64; 2]) -> ([u64; 2], String) {
    ([from.min(to), from.max(to)], record.id("ckt"))
}

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>, corrections: &Corrections) -> Result<(), Problem> {
    let mut adjustments = Adjustments::default();
    for record in file.records(&fields::ADJUSTMENT) {
        let ends = [reader.buses.number(record, "ibus")?, reader.buses.number(record, "jbus")?];
        adjustments.insert(key(record, ends), record);
    }
    file.records(&fields::BRANCH).try_for_each(|record| line(reader, record, &adjustments, corrections))?;

    let sets: HashMap<_, _> = file.records(&fields::RATING_SET).map(|set| (set.text("name"), set)).collect();
    for record in file.records(&fields::SWITCH) {
        let in_service = record.choice("stat", &[1, 0, 2])? != 0;
        let Some((mut branch, ends)) = reader.between(record, 'K', in_service)? else { continue };
        let rated = sets.get(record.text("rsetnam")).unwrap_or(&record);
        (branch.x_pu, branch.rating_mva) =
            (record.number("x", TIE_PU)?, rated.optional("rate1").and_then(positive));
        reader.out.add_switch_or_tie(record.line(), branch, ends.map(|bus| bus.kv));
    }
    Ok(())
}

impl Reader {
    /// A branch between the record's first two buses, with an id that starts with `letter`. `None` if they are one.
    pub fn between(
        &mut self,
        record: Record<'_>,
        letter: char,
        in_service: bool,
    ) -> Result<Option<(Branch, [BusData; 2])>, Problem> {
        let ends = [self.bus(record, "ibus", in_service)?, self.bus(record, "jbus", in_service)?];
        let mut branch = Branch::default();
        ([branch.from, branch.to], branch.in_service) = (ends.map(|bus| bus.id()), status(in_service));
        let id = format!("{letter}{}-{}-{}", branch.from, branch.to, record.id("ckt"));
        if branch.from == branch.to {
            self.note(&id, "branches with both ends on one bus are left out");
            return Ok(None);
        }
        branch.id = self.id::<Branch>(id);
        Ok(Some((branch, ends)))
    }
}

fn line(
    reader: &mut Reader,
    record: Record<'_>,
    adjustments: &Adjustments<'_>,
    corrections: &Corrections,
) -> Result<(), Problem> {
    let (ratio, shift_deg) = (nonzero(record.number("ratio", 0.0)?), nonzero(record.number("angle", 0.0)?));
    let ratio = ratio.or(shift_deg.map(|_| 1.0));
    let letter = if ratio.is_some() { 'T' } else { 'L' };
    let Some((mut branch, ends)) = reader.between(record, letter, record.in_service()?)? else {
        return Ok(());
    };
    let mut z = Complex::new(record.number("r", 0.0)?, record.required("x")?);
    (branch.b_pu, branch.ratio, branch.shift_deg) = (nonzero(record.number("b", 0.0)?), ratio, shift_deg);
    (branch.from_shunt_pu, branch.to_shunt_pu) =
        (pair(record.complex("gi", "bi")?), pair(record.complex("gj", "bj")?));
    branch.rating_mva = record.optional("rate1").and_then(positive);

    let adjustment = ratio.and_then(|_| adjustments.get(&key(record, ends.map(|bus| bus.number))));
    if let Some(&adjustment) = adjustment {
        let table = corrections.named_by(reader, adjustment, &branch.id);
        z *= table.map_or(1.0.into(), |table| table.factor(ratio.unwrap_or(1.0), shift_deg.unwrap_or(0.0)));
        let tap = Tap::of_adjustment(adjustment, table);
        branch.tap_changer = taps::changer(reader, &tap, &branch);
    }
    // PSS/E gives both ends of such a line one voltage, and other programs do not.
    let stored = ends.map(|bus| reader.stored_voltage(bus));
    let is_tie = z.re == 0.0 && z.im.abs() <= TIE_PU && stored[0].is_some() && stored[0] == stored[1];
    let is_bypassed = record.optional("bp") == Some(1.0);
    if is_bypassed {
        reader.note(&branch.id, "branches whose BP is 1 are taken as bypassed, which is not confirmed");
    }
    if !(is_bypassed || is_tie && !branch.is_transformer(ends[0].kv, ends[1].kv)) {
        (branch.r_pu, branch.x_pu) = (z.re, z.im);
    } else if !is_bypassed && z.im != 0.0 {
        reader.note(
            &branch.id,
            "lines of at most 0.0001 p.u. whose ends have one stored voltage have no impedance",
        );
    }
    reader.out.add_branch(record.line(), branch, ends.map(|bus| bus.kv));
    Ok(())
}
