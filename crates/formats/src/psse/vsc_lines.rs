//! DC lines between voltage-source converters.

use trifase_case::{Generator, Load};
use trifase_math::{Complex, SQRT_3};

use super::{
    buses::BusData,
    dc_lines::end_id,
    machines::at_power_factor,
    parse::{Record, Tables, fields},
    reader::Reader,
};
use crate::{Problem, builder::positive, mapping::converters};

const HOLDS_DC_VOLTAGE: i64 = 1;
const HOLDS_POWER: i64 = 2;

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>) -> Result<(), Problem> {
    file.records(&fields::VSC).try_for_each(|link| add(reader, link))
}

fn add(reader: &mut Reader, link: Record<'_>) -> Result<(), Problem> {
    if link.code("mdc", 1)? == 0 {
        return Ok(());
    }
    let (name, mut ends) = (link.text("name"), Vec::new());
    for end in [link, link.part(1)] {
        let holds = end.choice("type", &[0, HOLDS_DC_VOLTAGE, HOLDS_POWER])?;
        if holds != 0 {
            ends.extend(Some((end, reader.bus(end, "ibus", true)?, holds)).filter(|end| end.1.is_live()));
        }
    }
    ends.sort_by_key(|end| -end.2);
    let fed_mw = match ends[..] {
        [] => return Ok(()),
        [(end, bus, _)] => return alone(reader, name, end, bus),
        [(by_power, _, HOLDS_POWER), (by_voltage, _, HOLDS_DC_VOLTAGE)] => {
            powers(link, by_power, by_voltage)?
        }
        [(one, _, HOLDS_POWER), (other, _, HOLDS_POWER)] => {
            let fed_mw = [one.required("dcset")?, other.required("dcset")?];
            if fed_mw[0] + fed_mw[1] > 1e-3 * fed_mw[0].abs() {
                let message =
                    "both converters hold their power, and together they would feed more than they draw";
                return Err(link.syntax("name", message));
            }
            reader
                .note(name, "on VSC lines where no converter holds the DC voltage, each holds its own power");
            fed_mw
        }
        _ => {
            return Err(link.syntax("name", "both converters hold the DC voltage, so neither sets the power"));
        }
    };
    ends.into_iter().zip(fed_mw).try_for_each(|((end, bus, _), mw)| converter(reader, name, end, bus, mw))?;
    reader.note(name, "VSC lines stay at their scheduled power, whatever their ratings; the ends are independent, so an outage of one leaves the other at its power");
    Ok(())
}

/// ALOSS and MINLOSS are in kW, and BLOSS in kW/A.
fn loss_mw(end: Record<'_>, ka: f64) -> Result<f64, Problem> {
    let kw = end.number("aloss", 0.0)? + end.number("bloss", 0.0)? * 1e3 * ka.abs();
    Ok(kw.max(end.number("minloss", 0.0)?) / 1e3)
}

/// What the converter that holds its power feeds into the AC grid, and what the other does.
fn powers(link: Record<'_>, by_power: Record<'_>, by_voltage: Record<'_>) -> Result<[f64; 2], Problem> {
    let (fed_mw, kv, ohm) =
        (by_power.required("dcset")?, by_voltage.required("dcset")?.abs(), link.required("rdc")?);
    // The current towards the first, whose loss depends on it.
    let mut ka = 0.0;
    for _ in 0..100 {
        let dc_mw = fed_mw + loss_mw(by_power, ka)?;
        let before = std::mem::replace(&mut ka, 2.0 * dc_mw / (kv + (kv * kv - 4.0 * ohm * dc_mw).sqrt()));
        if (ka - before).abs() < 1e-12 * (1.0 + ka.abs()) {
            return Ok([fed_mw, -kv * ka - loss_mw(by_voltage, ka)?]);
        }
    }
    Err(by_voltage
        .syntax("dcset", format!("at {kv} kV the line cannot carry {} MW with its losses", fed_mw.abs())))
}

/// A converter whose partner is out of service may still hold its AC voltage. The stored voltage tells if it does.
fn alone(reader: &mut Reader, name: &str, end: Record<'_>, bus: BusData) -> Result<(), Problem> {
    let stored = reader.stored_voltage(reader.buses.held(end, "vsreg", bus).unwrap_or(bus));
    let set_pu = end.number("acset", 1.0)?;
    if end.code("mode", 1)? != 1 || stored.is_some_and(|[v_pu, _]| (v_pu - set_pu).abs() > 1e-3) {
        reader.note(name, "VSC lines with one converter out of service are blocked");
        return Ok(());
    }
    reader.note(name, "on VSC lines with one converter out of service the other holds its AC voltage, which is not confirmed");
    converter(reader, name, end, bus, -loss_mw(end, 0.0)?)
}

fn converter(
    reader: &mut Reader,
    name: &str,
    end: Record<'_>,
    bus: BusData,
    fed_mw: f64,
) -> Result<(), Problem> {
    let (id, line) = (end_id(name, &bus.id()), end.line_of("ibus"));
    let limits = [end.limit("minq", -9999.0)?, end.limit("maxq", 9999.0)?];
    let fixed_mvar = match end.code("mode", 1)? {
        2 => Some(at_power_factor(fed_mw, end.number("acset", 1.0)?)),
        _ => Some(limits[0]).filter(|&mvar| mvar == limits[1] && mvar.is_finite()),
    };
    if let Some(mvar) = fixed_mvar {
        let load = converters::fixed(reader.id::<Load>(id), bus.id(), -Complex::new(fed_mw, mvar));
        reader.out.add(line, load, |case| &mut case.loads);
        return Ok(());
    }
    let mut converter = converters::holding(reader.id::<Generator>(id), bus.id(), Some(fed_mw + 0.0));
    // A rating that the scheduled power alone exceeds is not in force.
    let rating = |field, mva_each: f64| {
        end.optional(field).and_then(|it| positive(it * mva_each)).filter(|&mva| mva > fed_mw.abs())
    };
    let (by_power, by_current) = (rating("smax", 1.0), rating("imax", SQRT_3 * bus.kv / 1e3));
    let room = by_power.map_or(f64::INFINITY, |mva| (mva * mva - fed_mw * fed_mw).sqrt());
    reader.hold(&mut converter, bus, end, ["acset", "vsreg"], limits.map(|mvar| mvar.clamp(-room, room)))?;
    converter.mva = by_power.or(by_current);
    converter.current_limit_pu = by_current.zip(converter.mva).map(|(by_current, mva)| by_current / mva);
    if converter.mva.is_none() {
        let mvar = [converter.q_min_mvar, converter.q_max_mvar].map(|limit| limit.unwrap_or(0.0).abs());
        converter.mva = Some(fed_mw.hypot(mvar[0].max(mvar[1])).max(reader.base_mva).ceil());
        converter.mva_estimated = Some(true);
    }
    reader.out.add(line, converter, |case| &mut case.generators);
    Ok(())
}
