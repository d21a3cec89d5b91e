//! FACTS devices: a STATCOM at the sending bus, and a series part if there is a terminal bus.

use foldhash::HashMap;
use trifase_case::{Branch, Generator, Id, Load};
use trifase_math::{Complex, ONE, ZERO};

use super::{
    buses::BusData,
    parse::{Record, Tables, fields},
    reader::Reader,
};
use crate::{
    Problem,
    builder::positive,
    mapping::{StoredState, converters},
};

/// A series part that sets a power or a voltage.
pub(super) struct Series<'a> {
    record: Record<'a>,
    mode: i64,
    ends: [Id; 2],
}

/// Adds the shunt parts, and the series parts that are an impedance. Returns the other series parts.
pub(super) fn read<'a>(reader: &mut Reader, file: &'a Tables<'_>) -> Result<Vec<Series<'a>>, Problem> {
    let mut series = Vec::new();
    for record in file.records(&fields::FACTS) {
        let (name, mode) = (record.text("name"), record.choice("mode", &[1, 0, 2, 3, 4, 5, 6, 7, 8])?);
        if record.text("jbus").is_empty() && reader.buses.number(record, "ibus").is_err() {
            reader.note(
                &format!("line {}", record.line()),
                "records among the FACTS devices that have only a number and a name are passed over",
            );
            continue;
        } else if mode == 0 {
            continue;
        }
        let from = reader.bus(record, "ibus", true)?;
        let to = (reader.buses.number(record, "jbus")? != 0)
            .then(|| reader.bus(record, "jbus", true))
            .transpose()?;
        // The second device of an interline pair has no shunt part.
        if !(to.is_some() && matches!(mode, 6 | 8)) {
            statcom(reader, record, from)?;
        }
        match to.filter(|to| to.is_live() && from.is_live() && to.number != from.number) {
            None => {}
            Some(to) if matches!(mode, 2 | 3) => {
                let mut branch = Branch::default();
                branch.id = reader.id::<Branch>(format!("FACTS {name}"));
                (branch.from, branch.to) = (from.id(), to.id());
                let z = if mode == 3 { record.complex("set1", "set2")? } else { ZERO };
                (branch.r_pu, branch.x_pu) = (z.re, z.im);
                reader.note(name, "series FACTS devices that are bypassed or set to an impedance stay so, whatever their limits");
                reader.out.add_branch(record.line(), branch, [from.kv, to.kv]);
            }
            Some(to) => series.push(Series { record, mode, ends: [from.id(), to.id()] }),
        }
    }
    Ok(series)
}

fn id(record: Record<'_>, bus: &Id) -> String {
    format!("FACTS {} at {bus}", record.text("name"))
}

/// SHMX is its most current, in MVA at 1 p.u.
fn statcom(reader: &mut Reader, record: Record<'_>, bus: BusData) -> Result<(), Problem> {
    let Some(mva) = positive(record.number("shmx", 9999.0)?) else { return Ok(()) };
    let mut statcom = converters::holding(reader.id::<Generator>(id(record, &bus.id())), bus.id(), None);
    (statcom.mva, statcom.current_limit_pu) = (Some(mva), Some(1.0));
    reader.hold(&mut statcom, bus, record, ["vset", "fcreg"], [f64::NEG_INFINITY, f64::INFINITY])?;
    reader.out.add(record.line(), statcom, |case| &mut case.generators);
    Ok(())
}

/// Adds each series part as the power that it draws at one end and delivers at the other. Both have one current.
pub(super) fn in_series(reader: &mut Reader, devices: &[Series<'_>]) -> Result<(), Problem> {
    if devices.is_empty() {
        return Ok(());
    }
    let (stored, all_ends) = (StoredState::of(&reader.out.case), devices.iter().flat_map(|it| &it.ends));
    let (is_solution, mut uses) = (stored.is_solution(all_ends.clone()), HashMap::<&Id, usize>::default());
    all_ends.for_each(|bus| *uses.entry(bus).or_default() += 1);
    for &Series { record, mode, ends: [ref from, ref to] } in devices {
        let is_plain = is_solution && uses[to] == 1;
        let found = stored.balance(to).filter(|it| is_plain && !it.has_holder);
        let scheduled = matches!(mode, 1 | 5 | 6).then(|| record.complex("pdes", "qdes")).transpose()?;
        let delivered = match (found, scheduled) {
            (Some(found), Some(mva)) if (found.lack_mva - mva).norm() <= found.noise_mva => mva,
            (Some(found), _) => found.lack_mva,
            (None, Some(mva)) => mva,
            (None, None) => {
                let message = format!(
                    "in mode {mode} its power follows only from solved voltages, with no machine or other series device on its terminal bus: save the file from a solved case, or put its power in as loads"
                );
                return Err(record.unsupported("mode", message));
            }
        };
        let ratio = stored
            .voltage(from)
            .zip(stored.voltage(to))
            .filter(|_| is_solution)
            .map_or(ONE, |(from, to)| from / to);
        // The active power of the series voltage comes from the shunt part, or from the other device of a pair.
        let through = delivered * ratio;
        let drawn = Complex::new(if mode >= 5 { through.re } else { delivered.re }, through.im);
        for (bus, mva) in [(from, drawn), (to, -delivered)] {
            let load = converters::fixed(reader.id::<Load>(id(record, bus)), bus.clone(), mva);
            reader.out.add(record.line(), load, |case| &mut case.loads);
        }
        let text = match found {
            Some(_) => {
                "series FACTS devices are fixed loads at both ends, at the power that the stored voltages give them"
            }
            None => "series FACTS devices are fixed loads at both ends, at their scheduled power",
        };
        reader.note(record.text("name"), text);
    }
    Ok(())
}
