//! Multi-terminal DC lines, as a line-commutated converter at each terminal.

use foldhash::HashMap;

use super::{
    buses::BusData,
    dc_lines::{self, BLOCKED, SCHEDULED},
    parse::{Record, Tables, fields},
    reader::Reader,
};
use crate::{
    Problem,
    mapping::dc_grid::{self, Holds, Terminal},
};

/// Twice what PSS/E allows of converters, DC buses or links. The DC grid is solved as a dense matrix.
const MOST_PARTS: usize = 40;

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>) -> Result<(), Problem> {
    // The parts of a RAWX file name their line. Those of a RAW file have no name, and come in its order.
    let mut parts = [&fields::CONVERTER, &fields::DC_BUS, &fields::DC_LINK].map(|kind| {
        let mut by_name: HashMap<&str, std::collections::VecDeque<Record<'_>>> = HashMap::default();
        file.records(kind).for_each(|part| by_name.entry(part.text("name")).or_default().push_back(part));
        by_name
    });
    for line in file.records(&fields::MULTI_TERMINAL) {
        let mut own = [Vec::new(), Vec::new(), Vec::new()];
        for (k, field) in ["nconv", "ndcbs", "ndcln"].into_iter().enumerate() {
            let (name, count) = (line.text("name"), line.code(field, 0)?.max(0) as usize);
            own[k] = match parts[k].get_mut(name).filter(|_| !name.is_empty()) {
                Some(named) => std::mem::take(named).into(),
                None => {
                    parts[k].get_mut("").map_or(Vec::new(), |all| all.drain(..count.min(all.len())).collect())
                }
            };
        }
        let mode = line.choice("mdc", &[0, 1, 2])?;
        if mode != 0 && own.iter().any(|parts| parts.len() > MOST_PARTS) {
            let message =
                format!("it has more than {MOST_PARTS} converters, DC buses or links, which is the limit");
            return Err(line.unsupported("name", message));
        } else if mode != 0 {
            add(reader, line, mode == 1, &own)?;
        }
    }
    Ok(())
}

fn add(
    reader: &mut Reader,
    line: Record<'_>,
    by_power: bool,
    parts: &[Vec<Record<'_>>; 3],
) -> Result<(), Problem> {
    let ([converters, dc_buses, links], name) = (parts, line.text("name"));
    let name = &name[..name.floor_char_boundary(80)];
    let place = |record: Record<'_>, field: &'static str| {
        let number = record.code(field, 0)?.abs();
        let place = dc_buses.iter().position(|bus| bus.code("idc", 0) == Ok(number));
        place.ok_or_else(|| record.syntax(field, format!("the line has no DC bus {number}")))
    };
    let mut resistances = Vec::new();
    for &link in links {
        resistances.push((place(link, "idc")?, Some(place(link, "jdc")?), link.required("rdc")?));
    }
    let holding = [reader.buses.number(line, "vconv")?, reader.buses.number(line, "vconvn")?];
    let (mut terminals, mut ends, mut returns) =
        (Vec::new(), Vec::<(Record<'_>, BusData)>::new(), Vec::new());
    for &end in converters {
        let bus = reader.bus(end, "ibus", true)?;
        if !bus.is_live() && holding.contains(&bus.number) {
            reader.note(name, BLOCKED);
            return Ok(());
        }
        let own = dc_buses.iter().position(|&it| reader.buses.number(it, "ib") == Ok(bus.number));
        let own = own.ok_or_else(|| end.syntax("ibus", "no DC bus of its line names its AC bus"))?;
        let back = (dc_buses[own].code("idc2", 0)? != 0).then(|| place(dc_buses[own], "idc2")).transpose()?;
        let mut poles = [Some(own), back];
        poles.rotate_left(usize::from(end.number("cnvcod", 1.0)? < 0.0));
        let holds = match end.required("setvl")? {
            kv if holding.contains(&bus.number) => Holds::Kv(kv.abs()),
            _ if !bus.is_live() => Holds::Ka(0.0),
            mw if by_power => Holds::Mw(mw),
            amperes => Holds::Ka(amperes / 1e3),
        };
        terminals.push(Terminal { poles, holds });
        ends.push((end, bus));
        // A return that is the pole of another converter lies in series with that, and is not earthed.
        returns.extend(back.filter(|back| !returns.contains(back) && dc_buses[*back].code("ib", 0) == Ok(0)));
    }
    for bus in returns {
        resistances.push((bus, None, dc_buses[bus].number("rgrnd", 0.0)?));
    }
    let is_held = terminals.iter().any(|terminal| matches!(terminal.holds, Holds::Kv(_)));
    let state = dc_grid::solve(dc_buses.len(), &resistances, &terminals).filter(|_| is_held).ok_or_else(|| {
        let message = "its DC grid has no solution: each pole needs a converter that holds its voltage (VCONV, VCONVN), and links that can carry the scheduled power";
        line.syntax("vconv", message)
    })?;
    for ((end, bus), state) in ends.into_iter().zip(state) {
        dc_lines::converter(reader, name, end, bus, state)?;
    }
    reader.note(name, SCHEDULED);
    Ok(())
}
