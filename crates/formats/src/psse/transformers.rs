//! The transformers of a RAW file.
//!
//! PSS/E has an ideal ratio on each side of the leakage impedance, and the magnetising admittance at
//! the first bus. A three-winding transformer becomes three branches that meet in a bus of its own.

use trifase_case::{Branch, Bus, Id};
use trifase_math::{Complex, ONE};

use super::{
    buses::BusData,
    corrections::{Correction, Corrections},
    parse::{Record, Tables, fields},
    reader::Reader,
    taps::{self, Tap},
    windings::{self, Codes, Winding},
};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    mapping::{Connection, pair, star},
};

/// What is kept of a transformer's record.
pub(super) struct Unit {
    pub circuit: String,
    pub buses: Vec<BusData>,
    /// Its one branch, or three.
    pub legs: Vec<Leg>,
}

pub(super) struct Leg {
    pub id: Id,
    /// What turns an impedance between the ideal ratios into one of the branch.
    pub factor: Complex,
    /// The base of the pair of windings that starts with this one.
    pub mva: f64,
}

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>, corrections: &Corrections) -> Result<(), Problem> {
    file.records(&fields::TRANSFORMER).try_for_each(|record| match reader.buses.number(record, "kbus")? {
        0 => two_windings(reader, record, corrections),
        _ => three_windings(reader, record, corrections),
    })
}

/// The status is 2, 3 or 4 if the second, the third or the first winding alone is out of service.
fn windings_in_service(record: Record<'_>) -> Result<[bool; 3], Problem> {
    let code = record.choice("stat", &[1, 0, 2, 3, 4])?;
    Ok([4, 2, 3].map(|out| code != 0 && code != out))
}

fn two_windings(reader: &mut Reader, record: Record<'_>, corrections: &Corrections) -> Result<(), Problem> {
    let [one, two, _] = windings_in_service(record)?;
    let Some((mut branch, ends)) = reader.between(record, 'T', one && two)? else { return Ok(()) };
    if record.code("stat", 1)? > 1 {
        reader.note(
            &branch.id,
            "a status of 2 or 4 takes a transformer of two windings out of service, and one of 3 does not",
        );
    }
    let codes = Codes::of(reader, record, &branch.id)?;
    let (first, far) = (codes.winding(record, ends[0])?, codes.winding(record.part(1), ends[1])?.ratio);
    let table = corrections.named_by(reader, record, &branch.id);
    // The second ratio moves across the impedance.
    let factor = correction(table, &first) * far * far;
    fill(reader, &mut branch, record, &first, far, table, codes.impedance(record, reader.base_mva)? * factor);
    branch.from_shunt_pu = pair(codes.magnetising(record, &first, reader.base_mva)?);
    if let Some(&[from, to]) = windings::connections(record.text("vecgrp")).as_deref() {
        branch.zero_sequence = Some(from.path_to(to));
    }
    let leg = Leg { id: branch.id.clone(), factor, mva: windings::pair_mva(record, reader.base_mva)? };
    reader.units.push(Unit { circuit: record.id("ckt"), buses: ends.into(), legs: vec![leg] });
    reader.out.add_branch(record.line(), branch, ends.map(|bus| bus.kv));
    Ok(())
}

fn three_windings(reader: &mut Reader, record: Record<'_>, corrections: &Corrections) -> Result<(), Problem> {
    let (in_service, base_mva) = (windings_in_service(record)?, reader.base_mva);
    let buses = each(|k| reader.bus(record, ["ibus", "jbus", "kbus"][k], in_service[k]))?;
    let id = format!("T{}-{}-{}-{}", buses[0].number, buses[1].number, buses[2].number, record.id("ckt"));
    let id = reader.id::<Bus>(id);
    let codes = Codes::of(reader, record, &id)?;
    let windings = each(|k| codes.winding(record.part(k), buses[k]))?;
    let mut pairs = each(|k| codes.impedance(record.part(k), base_mva))?;
    let mut tables = [0, 1, 2].map(|k| corrections.named_by(reader, record.part(k), &id));
    if record.code("zcod", 0)? != 0 && tables.iter().any(Option::is_some) {
        (0..3).for_each(|k| pairs[k] *= correction(tables[k].take(), &windings[k]));
        let text = "with ZCOD = 1 the three tables are taken to correct the pairs of windings 1-2, 2-3 and 3-1, at the stored taps only";
        reader.note(&id, text);
    }
    let connections = windings::connections(record.text("vecgrp")).filter(|windings| windings.len() == 3);
    let (impedances, mut kept) = (star::legs(pairs), Vec::new());
    let mut legs = each(|k| {
        let (mut leg, factor) = (star::leg(&id, k, buses[k].id()), correction(tables[k], &windings[k]));
        leg.in_service = status(in_service[k]);
        fill(reader, &mut leg, record.part(k), &windings[k], 1.0, tables[k], impedances[k] * factor);
        leg.zero_sequence = connections.as_ref().map(|windings| windings[k].path_to(Connection::EarthedStar));
        kept.push(Leg { id: leg.id.clone(), factor, mva: windings::pair_mva(record.part(k), base_mva)? });
        Ok(leg)
    })?;
    legs[0].from_shunt_pu = pair(codes.magnetising(record, &windings[0], base_mva)?);
    reader.units.push(Unit { circuit: record.id("ckt"), buses: buses.into(), legs: kept });
    let stored = buses.map(|bus| reader.stored_voltage(bus));
    reader.out.add_star(record.line(), legs, nonzero(buses[0].kv), stored);
    Ok(())
}

fn each<T>(mut of_winding: impl FnMut(usize) -> Result<T, Problem>) -> Result<[T; 3], Problem> {
    Ok([of_winding(0)?, of_winding(1)?, of_winding(2)?])
}

fn correction(table: Option<&Correction>, winding: &Winding) -> Complex {
    table.map_or(ONE, |table| table.factor(winding.ratio, winding.shift_deg))
}

/// Gives a branch the winding at its sending end. `far` is the ratio on the other side of the impedance.
fn fill(
    reader: &mut Reader,
    branch: &mut Branch,
    record: Record<'_>,
    winding: &Winding,
    far: f64,
    table: Option<&Correction>,
    z_pu: Complex,
) {
    (branch.r_pu, branch.x_pu) = (z_pu.re, z_pu.im);
    (branch.ratio, branch.shift_deg) = (Some(winding.ratio / far), nonzero(winding.shift_deg));
    branch.rating_mva = record.optional("rate").and_then(positive);
    let (code, positions) = (record.setting("cod", 0.0), record.setting("ntp", 33.0));
    branch.tap_changer =
        taps::changer(reader, &Tap { record, code, positions, unit: winding.unit, far, table }, branch);
}
