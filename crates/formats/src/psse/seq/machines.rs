//! The sequence impedances of machines. They are on MBASE.

use foldhash::HashMap;
use trifase_case::{Element, Generator, GeneratorKind, NegativeSequence, NegativeTerms, Neutral};
use trifase_math::{Complex, ZERO};

use super::{InTurn, Overlay};
use crate::{
    Problem,
    builder::nonzero,
    psse::{
        machines::Machine,
        parse::{Record, Tables, fields},
    },
};

/// A reactance from here on stands for an open circuit.
const OPEN_PU: f64 = 999.0;

/// What a record gives.
#[derive(Default)]
struct Impedances {
    subtransient: Option<Complex>,
    negative: Option<Complex>,
    zero: Option<Complex>,
    /// The earthing impedance, and whether it is in ohms.
    earthing: (Complex, bool),
}

pub(super) fn read(overlay: &mut Overlay<'_>, file: &Tables<'_>) -> Result<(), Problem> {
    let (raw, mut given) =
        (overlay.raw, std::collections::BTreeMap::<usize, (Record<'_>, Impedances)>::new());
    // Up to version 32 each sequence has a section of its own.
    for (section, kind) in
        [&fields::SEQ_POSITIVE, &fields::SEQ_NEGATIVE, &fields::SEQ_ZERO, &fields::SEQ_MACHINE]
            .into_iter()
            .enumerate()
    {
        let mut machines =
            InTurn::of(raw.machines.iter().zip(0..).map(|(it, k)| ((it.bus.number, it.key.clone()), k)));
        for record in file.records(kind) {
            let key = (raw.buses.number(record, "ibus")?, record.id("id"));
            let missing =
                || record.syntax("ibus", format!("the RAW file has no machine {} at bus {}", key.1, key.0));
            let entry = given
                .entry(machines.next(&key).ok_or_else(missing)?)
                .or_insert((record, Impedances::default()));
            let impedance = |r, x| (!record.text(x).is_empty()).then(|| record.complex(r, x)).transpose();
            match section {
                0 => entry.1.subtransient = impedance("r", "x")?,
                1 => entry.1.negative = impedance("r", "x")?,
                2 => entry.1.zero = impedance("r", "x")?,
                _ => {
                    let earthing = record.complex("zrg", "zxg")?;
                    entry.1 = Impedances {
                        subtransient: impedance("zrpos", "zxppdv")?,
                        negative: impedance("zrneg", "zxneg")?,
                        zero: impedance("zr0", "zx0")?,
                        earthing: (earthing, earthing != ZERO && record.choice("czg", &[1, 2, 3])? != 1),
                    };
                }
            }
        }
    }
    let places: HashMap<_, usize> = overlay.case.generators.iter().map(|it| it.id.clone()).zip(0..).collect();
    for (place, (record, impedances)) in given {
        let kept = &raw.machines[place];
        let Some(&index) = places.get(&raw.out.case.generators[kept.index].id) else { continue };
        let machine = &mut overlay.case.generators[index];
        if let Some(text) = apply(machine, kept, record, impedances)? {
            overlay.notes.add(machine.subject(index), text);
        }
        overlay.changed.push((machine.subject(index).to_string(), record.line()));
    }
    Ok(())
}

/// Returns what it has assumed. The other sequences are as the positive one unless they are given.
fn apply(
    machine: &mut Generator,
    kept: &Machine,
    record: Record<'_>,
    given: Impedances,
) -> Result<Option<&'static str>, Problem> {
    let scale = machine.mva.unwrap_or(kept.base_mva) / kept.base_mva;
    if machine.kind == Some(GeneratorKind::Converter) {
        let z = given.negative.filter(|z| z.re >= 0.0 && z.im > 0.0).map(|z| z + kept.step_up_pu);
        let Some(z) = z else { return Ok(None) };
        let mut terms = NegativeTerms::default();
        (terms.r2_pu, terms.x2_pu) = (nonzero(z.re * scale), Some(z.im * scale));
        let is_open = z.im >= OPEN_PU;
        machine.negative_sequence =
            Some(if is_open { NegativeSequence::Blocked } else { NegativeSequence::Terms(terms) });
        return Ok(Some(
            "converters take their negative sequence from the SEQ file, and have no zero sequence",
        ));
    }
    let parts = |z: Complex| (nonzero(z.re * scale), Some(z.im * scale));
    let subtransient = given.subtransient.filter(|z| z.im != 0.0);
    if let Some(z) = given.negative.filter(|z| z.im != 0.0).or(subtransient) {
        (machine.r2_pu, machine.x2_pu) = parts(z + kept.step_up_pu);
    }
    if let Some(z) = subtransient.filter(|z| z.re >= 0.0 && z.im > 0.0) {
        let (r, x) = parts(z + kept.step_up_pu);
        (machine.r1_pu, machine.xd_subtransient_pu) = (r.or(machine.r2_pu.map(|_| 0.0)), x);
    }
    if kept.step_up_pu.im > 0.0 {
        ((machine.r0_pu, machine.x0_pu), machine.neutral) = (parts(kept.step_up_pu), Some(Neutral::Solid));
        return Ok(Some(
            "a step-up transformer in a machine's record is taken as delta and earthed star, so its impedance is the zero sequence, which is not confirmed",
        ));
    }
    let Some(zero) = given.zero.or(subtransient) else { return Ok(None) };
    if zero.im == 0.0 {
        (machine.r0_pu, machine.x0_pu, machine.neutral) = (None, None, Some(Neutral::Isolated));
        return Ok(Some(
            "machines whose zero-sequence reactance is 0 are taken as unearthed, which is not confirmed",
        ));
    }
    ((machine.r0_pu, machine.x0_pu), machine.neutral) = (parts(zero), Some(Neutral::Solid));
    match given.earthing {
        (ZERO, _) => return Ok(None),
        (z, in_ohms) if kept.bus.kv > 0.0 => {
            let ohm = if in_ohms { z } else { z * kept.bus.kv * kept.bus.kv / kept.base_mva };
            machine.neutral = Some(Neutral::Impedance { r_ohm: ohm.re, x_ohm: ohm.im });
        }
        (z, false) => (machine.r0_pu, machine.x0_pu) = parts(zero + 3.0 * z),
        (_, true) => {
            return Err(
                record.syntax("zrg", "the earthing impedance is in ohms, and its bus has no base voltage")
            );
        }
    }
    Ok(Some(
        "the earthing impedance of a machine is taken on MBASE if CZG is 1, and else in ohms, which is not confirmed",
    ))
}
