//! The zero sequence of transformers.
//!
//! A connection code says where the impedance of two windings lies. Each leg of three windings has such a code too,
//! from its bus to the star point. The codes follow the notes of InterPSS.

use trifase_case::{Branch, ZeroSequencePath};
use trifase_math::{Complex, ZERO};

use super::{InTurn, Overlay};
use crate::{
    Problem,
    mapping::pair,
    psse::{
        buses::BusData,
        parse::{Record, Tables, fields},
        transformers::{Leg, Unit},
    },
};

const NOT_KNOWN: &str = "the SEQ file gives transformers a connection code whose meaning is not confirmed, and they keep their usual model";
const EARTHING: &str =
    "the earthing impedance of a transformer is taken three times, at its bus, which is not confirmed";
const BASES: &str =
    "a CZ0 or CZG of 2 is taken as the base of the windings, and one of 3 as ohms, which is not confirmed";

/// The zero sequence of one branch, in per unit of the system.
#[derive(Clone, Copy)]
struct Circuit {
    /// From 1 to 9.
    code: i64,
    /// The impedance between the ideal ratios. 0 if it is that of the positive sequence.
    z: Complex,
    /// The second impedance of two windings.
    second: Complex,
    /// The earthing impedance at each end.
    earthing: [Complex; 2],
}

pub(super) fn read(overlay: &mut Overlay<'_>, file: &Tables<'_>) -> Result<(), Problem> {
    let key = |mut buses: Vec<u64>, circuit: String| {
        buses.sort_unstable();
        (buses, circuit)
    };
    let raw = overlay.raw;
    let numbers = |unit: &Unit| unit.buses.iter().map(|bus| bus.number).collect();
    let mut units = InTurn::of(raw.units.iter().map(|unit| (key(numbers(unit), unit.circuit.clone()), unit)));
    for record in file.records(&fields::SEQ_TRANSFORMER) {
        let mut buses = vec![raw.buses.number(record, "ibus")?, raw.buses.number(record, "jbus")?];
        buses.extend(Some(raw.buses.number(record, "kbus")?).filter(|&third| third != 0));
        let Some(unit) = units.next(&key(buses.clone(), record.id("ckt"))) else {
            if buses[1..] == buses[..1] {
                continue;
            }
            let buses = buses.iter().map(u64::to_string).collect::<Vec<_>>().join(" and ");
            let message =
                format!("the RAW file has no transformer {} between buses {buses}", record.id("ckt"));
            return Err(record.syntax("ibus", message));
        };
        let mut notes = Vec::new();
        let circuits = match &unit.legs[..] {
            [_] => two_windings(record, unit, buses[0] != unit.buses[0].number, raw.base_mva, &mut notes)?,
            _ => three_windings(record, unit, &buses, raw.base_mva, &mut notes)?,
        };
        let neutral = if unit.legs.len() == 1 {
            record.part(2).complex("rg", "xg")?
        } else {
            record.complex("rnutrl", "xnutrl")?
        };
        if neutral != ZERO {
            notes.push("the impedance of a common neutral (RNUTRL, XNUTRL) is not used");
        }
        for (leg, circuit) in unit.legs.iter().zip(circuits) {
            apply(overlay.branch(record, &leg.id)?, leg, circuit, &mut notes);
        }
        notes.sort_unstable();
        notes.dedup();
        let id = if unit.legs.len() == 1 { &unit.legs[0].id } else { unit.legs[0].id.trim_end_matches("/1") };
        notes.into_iter().for_each(|text| overlay.notes.list(text, id));
    }
    Ok(())
}

/// An impedance on the system's base. The field `code` says on which it is given.
fn impedance(
    winding: Record<'_>,
    [r, x, code]: [&'static str; 3],
    (bus, leg, base_mva): (BusData, &Leg, f64),
    notes: &mut Vec<&str>,
) -> Result<Complex, Problem> {
    let z = winding.complex(r, x)?;
    let code = if z == ZERO { 1 } else { winding.part(0).choice(code, &[1, 2, 3])? };
    notes.extend((code != 1).then_some(BASES));
    match code {
        1 => Ok(z),
        2 => Ok(z * base_mva / leg.mva),
        _ if bus.kv > 0.0 => Ok(z * base_mva / (bus.kv * bus.kv)),
        _ => Err(winding
            .syntax(r, format!("the impedance is in ohms, and bus {} has no base voltage", bus.number))),
    }
}

const OWN: [&str; 3] = ["r0", "x0", "cz0"];
const TO_EARTH: [&str; 3] = ["rg", "xg", "czg"];

/// No circuit if the code is not known. `is_reversed` if the record starts with the second bus.
fn two_windings(
    record: Record<'_>,
    unit: &Unit,
    is_reversed: bool,
    base_mva: f64,
    notes: &mut Vec<&str>,
) -> Result<Vec<Circuit>, Problem> {
    let given = record.code("cc", 4)?;
    let code = match given {
        1..=9 => given,
        11..=14 => given - 10,
        _ => {
            notes.push(NOT_KNOWN);
            return Ok(Vec::new());
        }
    };
    let bases = |end: usize| (unit.buses[end ^ usize::from(is_reversed)], &unit.legs[0], base_mva);
    let (z, second) =
        (impedance(record, OWN, bases(0), notes)?, impedance(record.part(1), OWN, bases(1), notes)?);
    let mut earthing = [
        impedance(record, TO_EARTH, bases(0), notes)?,
        impedance(record.part(1), TO_EARTH, bases(1), notes)?,
    ];
    // Where a code has one earthing impedance, that is in the first fields, whichever side it is on.
    if matches!(code, 3 | 5 | 6) && earthing[1] == ZERO {
        earthing = [ZERO, impedance(record, TO_EARTH, bases(1), notes)?];
    } else if code == 7 && earthing[0] == ZERO {
        earthing.swap(0, 1);
    }
    let mut circuit = Circuit { code, z, second, earthing };
    if code == 8 && earthing[1] == ZERO {
        (circuit.earthing[1], circuit.second) = (second, ZERO);
    }
    if is_reversed {
        circuit.earthing.swap(0, 1);
        circuit.code = [1, 3, 2, 4, 8, 7, 6, 8, 9][code as usize - 1];
        if code == 9 {
            (circuit.z, circuit.second) = (second, z);
        }
    }
    Ok(vec![circuit])
}

/// The circuits of the legs. The record has its windings in the order of its `buses`.
fn three_windings(
    record: Record<'_>,
    unit: &Unit,
    buses: &[u64],
    base_mva: f64,
    notes: &mut Vec<&str>,
) -> Result<Vec<Circuit>, Problem> {
    let digits = match record.code("cc", 4)? {
        code @ 1..=5 => [511, 113, 313, 333, 121][code as usize - 1],
        digits => digits,
    };
    let codes = [digits / 100, digits / 10 % 10, digits % 10];
    if !codes.iter().all(|code| (1..=7).contains(code)) {
        notes.push(NOT_KNOWN);
        return Ok(Vec::new());
    }
    notes.push("the zero-sequence impedances of three windings are taken as the legs of their star, which is confirmed only up to version 32");
    // A lone earthing impedance belongs to the first leg that leads to earth.
    let is_lone = record.part(1).complex("rg", "xg")? == ZERO && record.part(2).complex("rg", "xg")? == ZERO;
    let earthed = codes.iter().position(|code| !matches!(code, 1 | 4)).unwrap_or(0);
    let circuit = |leg: usize| {
        let (bus, bases) = (unit.buses[leg].number, (unit.buses[leg], &unit.legs[leg], base_mva));
        let k = if buses[leg] == bus { leg } else { buses.iter().position(|&it| it == bus).unwrap_or(leg) };
        let own = match is_lone {
            true if k != earthed => ZERO,
            true => impedance(record, TO_EARTH, bases, notes)?,
            false => impedance(record.part(k), TO_EARTH, bases, notes)?,
        };
        let earthing = if matches!(codes[k], 3 | 5 | 6) { [ZERO, own] } else { [own, ZERO] };
        Ok(Circuit {
            code: codes[k],
            z: impedance(record.part(k), OWN, bases, notes)?,
            second: ZERO,
            earthing,
        })
    };
    (0..3).map(circuit).collect()
}

fn apply(branch: &mut Branch, leg: &Leg, circuit: Circuit, notes: &mut Vec<&str>) {
    let squared = branch.ratio.unwrap_or(1.0).powi(2);
    let positive = Complex::new(branch.r_pu, branch.x_pu);
    let own = if circuit.z == ZERO { positive } else { circuit.z * leg.factor };
    // As the branch's impedance sees them, behind its ratio.
    let [from, to] = [3.0 * circuit.earthing[0] / squared, 3.0 * circuit.earthing[1]];
    let second = circuit.second * leg.factor;
    // The impedance, and those from each end to earth. There, 0 is no path.
    let (path, z, shunts) = match circuit.code {
        1 => (ZeroSequencePath::Series, own + from + to, [ZERO; 2]),
        2 => (ZeroSequencePath::FromEarth, own + from, [ZERO; 2]),
        3 => (ZeroSequencePath::ToEarth, own + to, [ZERO; 2]),
        5 => (ZeroSequencePath::Series, own + from, [ZERO, to]),
        6 => (ZeroSequencePath::FromEarth, own + from, [ZERO, to]),
        7 => (ZeroSequencePath::ToEarth, own + to, [from, ZERO]),
        8 => (ZeroSequencePath::Series, own, [from, to]),
        9 if from + to == ZERO => (ZeroSequencePath::Series, own + second, [ZERO; 2]),
        9 => {
            // A T, as its π.
            let sum = own * second + (own + second) * (from + to);
            let across = |far: Complex| if far == ZERO { ZERO } else { sum / far };
            (ZeroSequencePath::Series, sum / (from + to), [across(second), across(own)])
        }
        _ => return branch.zero_sequence = Some(ZeroSequencePath::Open),
    };
    branch.zero_sequence = Some(path);
    if circuit.z != ZERO || z != positive {
        (branch.r0_pu, branch.x0_pu) = (Some(z.re), Some(z.im));
    }
    let admittance = |z: Complex| Some(z).filter(|&z| z != ZERO).and_then(|z| pair(z.inv()));
    (branch.from_shunt0_pu, branch.to_shunt0_pu) = (admittance(shunts[0] * squared), admittance(shunts[1]));

    let assumed = [
        (from != ZERO || to != ZERO, EARTHING),
        (
            circuit.code == 9,
            "connection code 9 is taken as a T with its earthing impedance in the middle, which is not confirmed",
        ),
        (
            circuit.code != 9 && second != ZERO,
            "the second zero-sequence impedance of two windings (R02, X02) is not used",
        ),
        (
            circuit.z != ZERO && (leg.factor - 1.0).norm() > 1e-9,
            "the second ratio and the correction table of a transformer scale its zero sequence too, which is not confirmed",
        ),
    ];
    notes.extend(assumed.into_iter().filter_map(|(holds, text)| holds.then_some(text)));
}
