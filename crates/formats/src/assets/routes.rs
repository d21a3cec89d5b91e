//! The rows of a circuit that has one for each stretch of its route.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value, json};
use trifase_case::{Case, Corridor, Element, Id, Line, LineType, Section};

use super::{
    columns::{Levels, Target},
    entry::Entry,
    lines,
};
use crate::{Problem, origin::Overlaid, sheet::Names};

/// Whether the rows of one line are its stretches.
pub(super) fn is_route(rows: &[&Entry<'_>]) -> bool {
    let is_placed = |row: &&Entry<'_>| {
        row.text("corridor").or(row.text("position")).is_some()
            || !matches!(row.flag("reversed"), Ok(None | Some(false)))
    };
    rows.len() > 1 || rows.iter().any(is_placed)
}

/// Lays the routes over the case. Each branch that becomes a line is put into `replaced`.
pub(super) fn apply(
    case: &mut Case,
    levels: &Levels,
    routes: &[(Target, Vec<&Entry<'_>>)],
    replaced: &mut HashMap<usize, Id>,
    overlaid: &mut Overlaid,
) -> Result<(), Problem> {
    if routes.is_empty() {
        return Ok(());
    }
    let places = corridors(case, routes.iter().flat_map(|route| &route.1).copied(), overlaid)?;
    for (target, rows) in routes {
        let index = match *target {
            Target::Line(index) => index,
            Target::Branch(index) => {
                replaced.insert(index, case.branches[index].id.clone());
                case.lines.push(lines::in_place_of(case, levels, &case.branches[index]));
                case.lines.len() - 1
            }
            Target::Generator(_) | Target::Load(_) | Target::Transformer(_) | Target::Bus(_) => continue,
        };
        let line = route(case, &places, &case.lines[index], rows)?;
        for (k, row) in rows.iter().enumerate() {
            overlaid.add(
                format!("{} sections.{k}", line.subject(0)),
                &row.table.sheet.place,
                Some(row.row.line),
            );
        }
        case.lines[index] = line;
    }
    let used: HashSet<&Id> =
        case.lines.iter().flat_map(|line| &line.sections).flat_map(|it| &it.corridor).collect();
    case.corridors.retain(|corridor| used.contains(&corridor.id));
    Ok(())
}

/// Makes or updates each corridor that a row names. Returns the place of each among the case's, by its cell.
fn corridors<'a>(
    case: &mut Case,
    rows: impl Iterator<Item = &'a Entry<'a>>,
    overlaid: &mut Overlaid,
) -> Result<HashMap<String, usize>, Problem> {
    let known: Vec<Id> = case.corridors.iter().map(|corridor| corridor.id.clone()).collect();
    let names = Names::new(known.iter().map(|id| &**id));
    let mut places: HashMap<String, usize> = known.iter().map(ToString::to_string).zip(0..).collect();
    let mut members: Vec<Vec<&Entry<'_>>> = vec![Vec::new(); known.len()];
    for (row, cell) in rows.filter_map(|row| Some((row, row.text("corridor")?))) {
        let place = *places.entry(names.find(cell).into()).or_insert_with(|| {
            let mut corridor = Corridor::default();
            corridor.id = cell.into();
            case.corridors.push(corridor);
            members.push(Vec::new());
            members.len() - 1
        });
        places.insert(cell.into(), place);
        members[place].push(row);
    }
    for (corridor, rows) in case.corridors.iter_mut().zip(&members).filter(|(_, rows)| !rows.is_empty()) {
        let mut laid = corridor.around(Section::default());
        rows.iter().try_for_each(|row| update(&mut laid, row))?;
        // What a row says must still stand once all have spoken.
        for (k, row) in rows.iter().enumerate() {
            let mut own = laid.clone();
            update(&mut own, row)?;
            if let Some(name) = difference(&own, &laid) {
                let other = rows[k + 1..].iter().rfind(|other| other.text(name).is_some()).unwrap_or(row);
                let (id, [ours, theirs]) = (&corridor.id, [other, row].map(|it| it.text(name).unwrap_or("")));
                let message =
                    format!("{name} is {ours} in corridor {id}, and row {} gives {theirs}", row.row.line);
                return Err(other.refuse(message));
            }
        }
        let missing =
            |name: &str| rows[0].refuse(format!("no row gives the {name} of corridor {}", corridor.id));
        let line_type = laid.line_type.filter(|name| !name.is_empty()).ok_or_else(|| missing("tower"))?;
        if rows.iter().all(|row| row.text("length_km").is_none()) && laid.length_km == 0.0 {
            return Err(missing("length_km"));
        }
        (corridor.line_type, corridor.length_km, corridor.bonding) =
            (line_type, laid.length_km, laid.bonding);
        (corridor.ground_wires, corridor.soil_ohm_m) = (laid.ground_wires, laid.soil_ohm_m);
        corridor.tower_footing_ohm = laid.tower_footing_ohm;
        overlaid.add(corridor.subject(0).to_string(), &rows[0].table.sheet.place, Some(rows[0].row.line));
    }
    Ok(places)
}

/// What a row says of how a stretch is laid.
fn update(section: &mut Section, row: &Entry<'_>) -> Result<(), Problem> {
    section.line_type = row.tower().or(section.line_type.take());
    section.length_km = row.number("length_km")?.unwrap_or(section.length_km);
    section.ground_wires = lines::ground_wires(row)?.or(section.ground_wires.take());
    lines::bonding(row, &mut section.bonding)?;
    row.update("tower_footing_ohm", &mut section.tower_footing_ohm)?;
    row.update("soil_ohm_m", &mut section.soil_ohm_m)
}

/// The first column in which two stretches differ.
fn difference(one: &Section, other: &Section) -> Option<&'static str> {
    let (ours, theirs) = (laying_cells(one), laying_cells(other));
    super::columns::all().find(|&name| ours.get(name) != theirs.get(name))
}

/// A line with the route that its rows give.
fn route(
    case: &Case,
    places: &HashMap<String, usize>,
    old: &Line,
    rows: &[&Entry<'_>],
) -> Result<Line, Problem> {
    let circuits =
        |name: Option<&Id>| name.and_then(|name| case.line_type(name)).map_or(1, LineType::circuits);
    if !old.is_routed()
        && old.route().iter().any(|it| circuits(it.line_type.as_ref()) > 1)
        && old.total_km() > 0.0
    {
        return Err(rows[0].refuse("it is a line of several circuits, and a route is that of one"));
    }
    // What no column holds stays, as long as the rows are those of the sections.
    let (mut line, is_same_route) = (old.clone(), old.sections.len() == rows.len());
    if !is_same_route {
        line.sections = vec![Section::default(); rows.len()];
    }
    line.length_km = None;
    for (k, (section, row)) in line.sections.iter_mut().zip(rows).enumerate() {
        if row.text("shares_towers_with").is_some() {
            return Err(row.refuse("shares_towers_with is for a whole line: give a stretch its corridor"));
        } else if k > 0 && !is_same_route && row.text("corridor").is_none() && row.repeats(rows[k - 1]) {
            let first = rows[k - 1].row.line;
            return Err(row.refuse(format!(
                "row {first} is of the same element, and says the same: give one stretch of the whole length"
            )));
        }
        stretch(section, row, row.text("corridor").map(|cell| &case.corridors[places[cell]]))?;
        if section.line_type.is_none() && section.corridor.is_none() && old.line_type.is_none() {
            return Err(row.refuse("each stretch of a route needs a tower"));
        }
    }
    if line.sections[0].phasing.is_some() {
        line.phasing = None;
    }
    // As on a whole line, a type of several circuits with no position has them all in parallel.
    for section in line.sections.iter_mut().filter(|it| it.corridor.is_none() && it.position.is_none()) {
        let count = circuits(section.line_type.as_ref().or(old.line_type.as_ref()));
        if count > 1 && section.positions.is_empty() {
            section.positions = (1..=count as u32).collect();
        }
    }
    let states: Vec<_> = rows.iter().map(|row| row.flag("in_service")).collect::<Result<_, _>>()?;
    if let Some(k) =
        states.iter().position(|&own| own == Some(false)).filter(|_| states.contains(&Some(true)))
    {
        return Err(rows[k].refuse("in_service is of the whole circuit, and its rows disagree"));
    }
    if rows.iter().any(|row| row.text("transpose_at").is_some()) {
        line.transpose_at = transpositions(&line, rows)?;
    }
    Ok(line)
}

fn stretch(section: &mut Section, row: &Entry<'_>, corridor: Option<&Corridor>) -> Result<(), Problem> {
    if let Some(corridor) = corridor {
        let (old, new) = (std::mem::take(section), &mut *section);
        (new.phasing, new.conductor, new.reversed) = (old.phasing, old.conductor, old.reversed);
        (new.position, new.positions) = (old.position, old.positions);
        (new.corridor, new.length_km) = (Some(corridor.id.clone()), corridor.length_km);
    } else if section.corridor.is_some() && (row.tower().is_some() || row.text("length_km").is_some()) {
        return Err(row.refuse("this stretch lies in a corridor: name it"));
    } else if row.text("length_km").is_none() && section.length_km == 0.0 {
        return Err(row.refuse("each stretch of a route needs a length_km"));
    } else {
        update(section, row)?;
    }
    section.phasing = row.phasings()?.map(lines::one_or_many).or(section.phasing.take());
    section.conductor = row.conductor().or(section.conductor.take());
    section.reversed =
        row.flag("reversed")?.map_or(section.reversed, |is_reversed| is_reversed.then_some(true));
    match row.positions()?.as_deref() {
        None => {}
        Some(&[only]) => (section.position, section.positions) = (Some(only), Vec::new()),
        Some(several) => (section.position, section.positions) = (None, several.into()),
    }
    Ok(())
}

/// Those of each row are fractions of its own stretch.
fn transpositions(line: &Line, rows: &[&Entry<'_>]) -> Result<Vec<f64>, Problem> {
    let (mut all, mut start_km) = (Vec::new(), 0.0);
    for (section, row) in line.sections.iter().zip(rows) {
        for fraction in lines::transpositions(row)?.unwrap_or_default() {
            if !(0.0..=1.0).contains(&fraction) {
                return Err(row.refuse("transpose_at holds fractions of this stretch, from 0 to 1"));
            }
            all.push((start_km + fraction * section.length_km) / line.total_km());
        }
        start_km += section.length_km;
    }
    Ok(all)
}

/// The cells that say how a line or a stretch is laid.
pub(super) fn laying_cells(section: &Section) -> Map<String, Value> {
    let plan = section.bonding.as_ref().map(|bonding| bonding.plan());
    let cells = [
        ("tower", json!(section.line_type)),
        ("length_km", json!(section.length_km)),
        ("conductor", json!(section.conductor)),
        ("phasing", super::template::words(&section.phasing)),
        ("ground_wires", super::template::words(&section.ground_wires)),
        ("tower_footing_ohm", json!(section.tower_footing_ohm)),
        ("soil_ohm_m", json!(section.soil_ohm_m)),
        ("bonding", json!(plan.as_ref().map(|plan| plan.scheme))),
        ("major_sections", json!(plan.and_then(|plan| plan.major_sections))),
    ];
    cells.into_iter().map(|(name, cell)| (name.to_owned(), cell)).collect()
}

/// The cells of each stretch of a line, if its rows are those of stretches.
pub(super) fn cells(
    case: &Case,
    corridors: &HashMap<&Id, &Corridor>,
    line: &Line,
) -> Option<Vec<Map<String, Value>>> {
    let is_single = |it: &Section| {
        it.line_type.as_ref().and_then(|name| case.line_type(name)).is_some_and(|it| it.circuits() == 1)
    };
    if !(line.is_routed() || line.sections.len() > 1 && line.route().iter().all(is_single)) {
        return None;
    }
    let (total_km, mut start_km) = (line.total_km(), 0.0);
    let row = |(own, laid): (&Section, Section)| {
        let mut own = own.clone();
        (own.line_type, own.phasing) = (laid.line_type, laid.phasing);
        let corridor = own.corridor.as_ref().and_then(|id| corridors.get(id));
        let mut cells = laying_cells(&corridor.map_or(own.clone(), |corridor| corridor.around(own.clone())));
        let here = |share: &f64| {
            // Rounded, so that it reads back as it is written.
            let fraction = (1e9 * (share * total_km - start_km) / own.length_km).round() / 1e9;
            (0.0..1.0).contains(&fraction).then(|| fraction.abs().to_string())
        };
        let fractions: Vec<String> = line.transpose_at.iter().filter_map(here).collect();
        let positions: Vec<String> = own.position.iter().chain(&own.positions).map(u32::to_string).collect();
        cells.extend(
            [
                ("transpose_at", json!(fractions.join(" "))),
                ("corridor", json!(own.corridor)),
                ("position", own.position.map_or(json!(positions.join(" ")), |only| json!(only))),
                ("reversed", json!((own.reversed == Some(true)).then_some("yes"))),
            ]
            .map(|(name, cell)| (name.to_owned(), cell)),
        );
        start_km += own.length_km;
        cells
    };
    Some(line.sections.iter().zip(line.route()).map(row).collect())
}
