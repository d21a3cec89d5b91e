//! The zero sequence of lines, and their mutual impedances.

use foldhash::HashMap;
use trifase_case::{Element, Id, Mutual, ZeroSequencePath};
use trifase_math::ZERO;

use super::Overlay;
use crate::{
    Problem,
    psse::parse::{Record, Tables, fields},
};

pub(super) fn read(overlay: &mut Overlay<'_>, file: &Tables<'_>) -> Result<(), Problem> {
    let mut counts = HashMap::<Id, usize>::default();
    for record in file.records(&fields::SEQ_BRANCH) {
        let Some((id, is_reversed)) = find(overlay, record)? else { continue };
        // Where the RAW file repeats a circuit id, the records take those lines in turn.
        let count = counts.entry(id.clone()).and_modify(|count| *count += 1).or_insert(1);
        let repeated = Some(Id::from(format!("{id}#{count}"))).filter(|id| overlay.branches.contains_key(id));
        line(overlay, record, &repeated.unwrap_or(id), is_reversed)?;
    }
    file.records(&fields::SEQ_MUTUAL).try_for_each(|record| mutual(overlay, record))
}

/// The line that a record names, and whether it has the buses the other way round. `None` for a switching device
/// and for a line with both ends on one bus, which have no sequence data in the case.
fn find(overlay: &Overlay<'_>, record: Record<'_>) -> Result<Option<(Id, bool)>, Problem> {
    let buses = &overlay.raw.buses;
    let (from, to, circuit) =
        (buses.number(record, "ibus")?, buses.number(record, "jbus")?, record.id("ckt"));
    let ids = [(from, to, false), (to, from, true)]
        .map(|(from, to, it)| (Id::from(format!("L{from}-{to}-{circuit}")), it));
    let found = ids.into_iter().find(|(id, _)| overlay.branches.contains_key(id));
    if found.is_none() && from != to && !circuit.starts_with(['@', '*']) {
        return Err(record
            .syntax("ibus", format!("the RAW file has no line {circuit} between buses {from} and {to}")));
    }
    Ok(found)
}

fn line(overlay: &mut Overlay<'_>, record: Record<'_>, id: &str, is_reversed: bool) -> Result<(), Problem> {
    let branch = overlay.branch(record, id)?;
    match record.complex("rlinz", "xlinz")? {
        ZERO => branch.zero_sequence = Some(ZeroSequencePath::Open).filter(|_| branch.x_pu != 0.0),
        z => (branch.r0_pu, branch.x0_pu) = (Some(z.re), Some(z.im)),
    }
    let mut ends = [record.complex("gi", "bi")?, record.complex("gj", "bj")?].map(|y| [y.re, y.im]);
    ends.rotate_left(usize::from(is_reversed));
    // Only a line that passes the zero sequence has its positive-sequence shunts there by default.
    let is_series = branch.zero_sequence.is_none();
    let differs = |zero: [f64; 2], positive: Option<[f64; 2]>| {
        Some(zero).filter(|zero| *zero != positive.filter(|_| is_series).unwrap_or_default())
    };
    branch.b0_pu = Some(record.number("bchz", 0.0)?);
    (branch.from_shunt0_pu, branch.to_shunt0_pu) =
        (differs(ends[0], branch.from_shunt_pu), differs(ends[1], branch.to_shunt_pu));
    Ok(())
}

/// Where along the lines they are coupled matters only to faults on them.
fn mutual(overlay: &mut Overlay<'_>, record: Record<'_>) -> Result<(), Problem> {
    let conducts = |(id, _): &(Id, bool)| {
        let branch = &overlay.case.branches[overlay.branches[id]];
        branch.zero_sequence.is_none() && (branch.r_pu, branch.x_pu) != (0.0, 0.0)
    };
    let (one, other) =
        (find(overlay, record)?.filter(conducts), find(overlay, record.part(1))?.filter(conducts));
    let Some((one, other)) = one.zip(other) else {
        let text = "mutuals with a line that has no impedance, or is open in the zero sequence, are left out";
        overlay.notes.list(text, &format!("line {}", record.line()));
        return Ok(());
    };
    let mut mutual = Mutual::default();
    let z = record.complex("rm", "xm")? * if one.1 == other.1 { 1.0 } else { -1.0 };
    mutual.id = format!("M{}", overlay.case.mutuals.len() + 1).into();
    (mutual.branches, mutual.r0_pu, mutual.x0_pu) = ([one.0, other.0], z.re, z.im);
    overlay.changed.push((mutual.subject(0).to_string(), record.line()));
    overlay.case.mutuals.push(mutual);
    Ok(())
}
