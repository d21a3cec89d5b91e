//! Two-terminal DC lines, as a line-commutated converter at each end.

use trifase_case::{Id, Load};

use super::{
    buses::BusData,
    parse::{Record, Tables, fields},
    reader::Reader,
};
use crate::{Problem, builder::positive, mapping::converters::Bridges};

pub(super) const SCHEDULED: &str = "DC lines are loads at their scheduled power, whose reactive power follows the voltage; a converter's tap stays as stored, unless its angle would fall below the least; the ends are independent, so an outage that cuts off one leaves the other at its power";
pub(super) const BLOCKED: &str = "DC lines with an end on an isolated bus are blocked";

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>) -> Result<(), Problem> {
    file.records(&fields::TWO_TERMINAL).try_for_each(|link| add(reader, link))
}

/// The scheduled voltage is that at the inverter plus the drop over the compounding resistance.
fn add(reader: &mut Reader, link: Record<'_>) -> Result<(), Problem> {
    let (mode, name) = (link.choice("mdc", &[0, 1, 2])?, link.text("name"));
    if mode == 0 {
        return Ok(());
    }
    let buses = [reader.bus(link, "ibus", true)?, reader.bus(link.part(1), "ibus", true)?];
    if !buses.iter().all(BusData::is_live) {
        reader.note(name, BLOCKED);
        return Ok(());
    }
    let (ohm, set, kv) = (link.required("rdc")?, link.required("setvl")?, link.required("vschd")?);
    let compounding = link.number("rcomp", 0.0)?;
    // A positive power is that of the rectifier, and a negative one that of the inverter.
    let drop = if set > 0.0 { ohm - compounding } else { -compounding };
    let ka = match mode {
        2 => set.abs() / 1e3,
        _ => 2.0 * set.abs() / (kv + (kv * kv + 4.0 * drop * set.abs()).sqrt()),
    };
    let dc_kv = [kv + (ohm - compounding) * ka, kv - compounding * ka];
    if !(dc_kv[0] > 0.0 && dc_kv[1] > 0.0) {
        return Err(
            link.syntax("vschd", "VSCHD and the resistances leave the line no DC voltage at its SETVL")
        );
    }
    for (k, sign) in [1.0, -1.0].into_iter().enumerate() {
        converter(reader, name, link.part(k), buses[k], [dc_kv[k], sign * ka])?;
    }
    reader.note(name, SCHEDULED);
    Ok(())
}

/// The id of an end of the DC line `name`.
pub(super) fn end_id(name: &str, bus: &Id) -> String {
    format!("DC {name} at {bus}")
}

/// Adds a converter at this DC voltage and current, which is negative for an inverter.
pub(super) fn converter(
    reader: &mut Reader,
    name: &str,
    end: Record<'_>,
    bus: BusData,
    [dc_kv, ka]: [f64; 2],
) -> Result<(), Problem> {
    let bridges = Bridges {
        count: end.required("nb")?,
        valve_kv: end.required("ebas")? * end.number("tr", 1.0)? / end.number("tap", 1.0)?,
        ohm: end.complex("rc", "xc")?,
        capacitor_ohm: end.optional("xcap").and_then(positive).unwrap_or(0.0),
        least_angle_deg: end.optional("anmn").unwrap_or(0.0),
    };
    let id = reader.id::<Load>(end_id(name, &bus.id()));
    if bridges.capacitor_ohm > 0.0 {
        reader.note(&id, "the commutating capacitors of a converter (XCAP) only lower its least angle, which is an estimate");
    }
    let load = bridges.load(id, bus.id(), dc_kv, ka).ok_or_else(|| {
        let message = format!(
            "the bridges, base voltage and ratios of the converter at bus {} cannot give its {dc_kv:.1} kV",
            bus.number
        );
        end.syntax("nb", message)
    })?;
    reader.out.add(end.line_of("ibus"), load, |case| &mut case.loads);
    Ok(())
}
