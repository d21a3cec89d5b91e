//! Lines that share their towers. Each coupling becomes one line of several circuits.

use foldhash::HashSet;
use trifase_case::{CircuitState, Line, OneOrMany};

use super::{Reader, towers};
use crate::{Problem, builder::status, dgs::tables::Row};

/// Returns the keys of the lines that they hold.
pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<HashSet<&'a str>, Problem> {
    let mut coupled = HashSet::default();
    for row in reader.file.rows("ElmTow") {
        if row.flag("outserv")? {
            continue;
        }
        let lines = (0..row.size("plines")?).map(|k| row.part(&format!("plines:{k}"), &["ElmLne"]));
        let lines = lines.collect::<Result<Vec<_>, _>>()?;
        if let Some(line) = lines.iter().find(|line| !coupled.insert(line.key())) {
            return Err(line.invalid("it is in a coupling twice"));
        }
        add(reader, row, &lines)?;
    }
    Ok(coupled)
}

fn add<'a>(reader: &mut Reader<'a>, row: Row<'a>, lines: &[Row<'a>]) -> Result<(), Problem> {
    if row.size("pGeo")? > 1 {
        return Err(row.unsupported("a coupling of several towers side by side is not supported"));
    }
    let shape =
        row.part(if row.text("pGeo:0").is_some() { "pGeo:0" } else { "pGeo" }, &["TypTow", "TypGeo"])?;
    let owner = if shape.is("TypGeo") { row } else { shape };
    let name = reader.types.get(owner.key()).cloned().map_or_else(|| reader.tower(shape, owner), Ok)?;
    let data = &reader.out.case.line_types[&name];
    let (count, nodes) = (data.circuits(), data.nodes().to_vec());
    if count != lines.len() {
        return Err(row.invalid(format!("it has {} lines, and its tower has {count} circuits", lines.len())));
    }

    let (mut circuits, mut states, mut lengths_km, mut transposed) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (k, &line) in lines.iter().enumerate() {
        let no_ends = || line.unsupported("it is in a coupling, and lacks a cubicle");
        let (mut ends, in_service) = reader.ends::<2>(line, None)?.ok_or_else(no_ends)?;
        if line.code("nlnum", 1, 100)? > 1 {
            return Err(line.unsupported("parallel lines in one circuit of a coupling are not supported"));
        }
        let buses = ends.map(|end| end.bus);
        let first = circuits
            .first()
            .map_or(buses, |(_, first): &(_, [super::terminals::End<'_>; 2])| first.map(|end| end.bus));
        if buses[0] == first[1] || buses[1] == first[0] {
            ends.reverse();
        } else if buses[0] != first[0] && buses[1] != first[1] {
            reader.note(row, "coupled lines that share no terminal are taken to run the same way from their first cubicles");
        }
        if row.flag(&format!("dpolar:{k}"))? {
            reader
                .note(row, "dpolar is not read, and coupled lines take their direction from their terminals");
        }
        circuits.push((line, ends));
        states.push(if in_service { CircuitState::InService } else { CircuitState::Open });
        lengths_km.push(line.above_zero("dline")?);
        transposed.push(towers::is_transposed(owner, k)?);
    }
    let length_km = lengths_km.iter().sum::<f64>() / count as f64;
    if lengths_km.iter().any(|km| (km / length_km - 1.0).abs() > 1e-6) {
        reader.note(row, "coupled lines of different lengths all have their mean length");
    }
    let mut line = Line::default();
    (line.id, line.name, line.length_km) = (row.id(), row.name(), Some(length_km));
    [line.from, line.to] = [0, 1].map(|side| {
        OneOrMany::Many(circuits.iter().map(|(_, ends)| reader.bus_id(ends[side].bus)).collect())
    });
    (line.soil_ohm_m, line.in_service) =
        (reader.own_soil(owner, &name)?, status(states.contains(&CircuitState::InService)));
    line.circuits = Some(states).filter(|states| states.contains(&CircuitState::Open));
    line.line_type = Some(name);
    reader.wire(&mut line, &circuits, &nodes)?;
    reader.transpose(&mut line, row, &transposed)?;
    reader.out.add(row.line, line, |case| &mut case.lines);
    Ok(())
}
