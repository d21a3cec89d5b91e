//! The generators of a RAW file.

use std::collections::{HashMap, HashSet};

use trifase_case::{Control, Element, Generator};

use super::{
    reader::{Reader, status},
    records::Record,
};
use crate::{
    Problem,
    builder::{nonzero, positive},
};

/// What sharing a regulated bus needs.
struct Regulating {
    machine: usize,
    own: u64,
    held: u64,
    percent: f64,
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let (mut set_points, mut slacks, mut regulating) = (HashMap::new(), HashSet::new(), Vec::new());
    // Version 35 has one more field after the regulated bus, and another after the power limits.
    let (one, two) = if reader.file.version >= 35 { (1, 2) } else { (0, 0) };
    for record in &reader.file.generators {
        let (bus, [pg, qg]) = (reader.bus(record, 0)?, record.pair(2)?);
        let mut machine = Generator::default();
        (machine.id, machine.bus) = (format!("G{}-{}", bus.number, record.id(1)).into(), bus.id());
        (machine.p_mw, machine.in_service) = (Some(pg), status(record, 14 + one)?);
        let (mut q_max, mut q_min) = (record.number(4, 9999.0)?, record.number(5, -9999.0)?);
        let mode = record.choice(26 + two, "WMOD", &[0, 1, 2, 3, 4])?;
        let factor = record.number(27 + two, 1.0)?;
        let at_factor =
            if factor == 0.0 { 0.0 } else { pg * (1.0 - factor * factor).max(0.0).sqrt() / factor };
        if mode == 2 {
            (q_max, q_min) = (at_factor.abs(), -at_factor.abs());
        }

        let index = reader.out.case.generators.len();
        if bus.kind == 1 || (mode >= 3 && bus.kind != 3) {
            (machine.control, machine.q_mvar) = (Control::Pq, Some(if mode == 3 { at_factor } else { qg }));
        } else {
            let remote = if record.bus(7)? == 0 { bus } else { reader.bus(record, 7)? };
            let held = if bus.kind == 3 || remote.kind >= 3 { bus } else { remote };
            let own_pu = record.number(6, 1.0)?;
            let v_pu =
                if machine.in_service() { *set_points.entry(held.number).or_insert(own_pu) } else { own_pu };
            if v_pu != own_pu {
                reader.out.notes.add(
                    machine.subject(index),
                    "machines hold one bus at different voltages, and that of the first is taken",
                );
            }
            (machine.v_pu, machine.regulates) = (Some(v_pu), (held.number != bus.number).then(|| held.id()));
            [machine.q_min_mvar, machine.q_max_mvar] =
                [q_min, q_max].map(|q| Some(q).filter(|q| q.abs() < 9999.0));
            if bus.kind == 3 && machine.in_service() && slacks.insert(bus.number) {
                (machine.control, machine.angle_deg) = (Control::Slack, nonzero(bus.angle_deg));
            }
            regulating.extend(machine.in_service().then_some(Regulating {
                machine: index,
                own: bus.number,
                held: held.number,
                percent: record.number(15 + one, 100.0)?,
            }));
        }
        nameplate(reader, record, 8 + one, mode != 0, &mut machine)?;
        reader.out.add(record.line, machine, |case| &mut case.generators);
    }
    share(&mut reader.out.case.generators, &mut regulating);
    Ok(())
}

/// The rating, and the negative sequence from the source impedance. `at` is the field of MBASE.
fn nameplate(
    reader: &mut Reader<'_>,
    record: &Record<'_>,
    at: usize,
    is_converter: bool,
    machine: &mut Generator,
) -> Result<(), Problem> {
    let base = positive(record.number(at, reader.file.base_mva)?).unwrap_or(reader.file.base_mva);
    let ([r, x], [step_up_r, step_up_x]) = (record.pair(at + 1)?, record.pair(at + 3)?);
    let (index, output) = (reader.out.case.generators.len(), machine.p_mw.unwrap_or(0.0).abs());
    let mut notes = Vec::new();
    machine.mva = Some(base);
    // The system base is what PSS/E writes when no rating was given.
    machine.mva_estimated = (base == reader.file.base_mva || output > 1.2 * base).then_some(true);
    if output > 1.2 * base {
        notes.push(
            "MBASE is below the machine's output, so its rating is estimated at a power factor of 0.85",
        );
        machine.mva = Some((output / 0.85).ceil());
    } else if x > 0.03 && x != 1.0 && r >= 0.0 && step_up_r >= 0.0 {
        // A reactance of 1 is what PSS/E writes when none was given.
        notes.push(SOURCE_IMPEDANCE);
        (machine.r2_pu, machine.x2_pu) = (nonzero(r + step_up_r), positive(x + step_up_x));
    }
    notes.extend((step_up_x != 0.0).then_some(
        "a step-up transformer in a machine's record has no bus, and only adds to the source impedance",
    ));
    notes.extend(is_converter.then_some("machines with a converter (WMOD) are taken as synchronous ones"));
    notes
        .into_iter()
        .filter(|_| machine.in_service())
        .for_each(|text| reader.out.notes.add(machine.subject(index), text));
    Ok(())
}

const SOURCE_IMPEDANCE: &str =
    "where nothing else gives it, the negative-sequence impedance is the source impedance of the RAW file";

/// Plants that hold one bus share by RMPCT, and the machines of a plant by their ratings.
fn share(machines: &mut [Generator], regulating: &mut [Regulating]) {
    regulating.sort_by_key(|one| (one.held, one.own));
    for group in regulating
        .chunk_by(|a, b| a.held == b.held)
        .filter(|group| group[0].own != group[group.len() - 1].own)
    {
        for plant in group.chunk_by(|a, b| a.own == b.own) {
            let mva: f64 = plant.iter().filter_map(|one| machines[one.machine].mva).sum();
            for one in plant {
                machines[one.machine].q_share =
                    machines[one.machine].mva.and_then(|own| positive(plant[0].percent * own / mva));
            }
        }
    }
}
