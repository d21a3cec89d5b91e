//! The phases of a line along its route, where a harmonic stands as a wave.

use indexmap::IndexSet;
use trifase_quality::{ConductorState, LineResult, Tower};

use crate::{
    chart::Axis,
    figures::{self, Figure, figure, series},
    line::passive,
    page::Page,
    text::{fixed, significant},
};

/// Its own, without those of its neighbours in a corridor.
fn phases(line: &LineResult) -> IndexSet<&str> {
    let all = line.towers.iter().flat_map(|tower| &tower.conductors);
    let mut names: IndexSet<&str> =
        all.filter(|state| state.circuit.is_some()).map(|state| state.name.as_str()).collect();
    names.sort();
    names
}

fn phase<'a>(tower: &'a Tower, name: &str) -> Option<&'a ConductorState> {
    tower.conductors.iter().find(|state| state.circuit.is_some() && state.name == name)
}

/// The crests and the nodes of each phase, and with `full` every tower.
pub(crate) fn standing_wave(page: &mut Page, line: &LineResult, full: bool) {
    let names = phases(line);
    let row = |&name: &&str| {
        let extremes = |value: fn(&ConductorState) -> f64| {
            let all = || line.towers.iter().filter_map(|tower| Some((value(phase(tower, name)?), tower.km)));
            let found = [all().max_by(|a, b| a.0.total_cmp(&b.0)), all().min_by(|a, b| a.0.total_cmp(&b.0))];
            found
                .into_iter()
                .flatten()
                .flat_map(|(value, km)| [significant(value), fixed(km, 2)])
                .collect::<Vec<_>>()
        };
        [vec![name.to_owned()], extremes(|state| state.v_v), extremes(|state| state.i_a)].concat()
    };
    let header = ["phase", "most V", "at km", "least V", "at km", "most A", "at km", "least A", "at km"];
    page.table("The standing wave", &header, 1, names.iter().map(row));

    let mut header = vec!["tower".to_owned(), "km".into()];
    header.extend(names.iter().flat_map(|name| [format!("{name} V"), "A".into()]));
    let row = |tower: &Tower| {
        let states = names.iter().map(|name| phase(tower, name));
        let cells =
            states.flat_map(|state| [fixed(state.map(|it| it.v_v), 1), fixed(state.map(|it| it.i_a), 3)]);
        [tower.number.to_string(), fixed(tower.km, 2)].into_iter().chain(cells).collect()
    };
    let header: Vec<&str> = header.iter().map(String::as_str).collect();
    page.table("The phases along the line", &header, 0, line.towers.iter().filter(|_| full).map(row));
}

/// The charts of a line that has a state: the voltages and the currents of its phases and of its passive conductors.
pub fn line_figures(line: &LineResult) -> Vec<Figure> {
    let order = line.order.map(|order| format!(" at order {order}")).unwrap_or_default();
    let chart = |what: &str, unit: &str, value: fn(&ConductorState) -> f64| {
        let curve = |name: &str| series(name, line.towers.iter().map(|tower| phase(tower, name).map(value)));
        figure(
            &format!("line-phase-{what}"),
            [&format!("Line {}: {what} of the phases{order}", line.id), "km from the sending end", unit],
            Axis::Numbers(line.towers.iter().map(|tower| tower.km).collect(), line.towers.len() < 10),
            phases(line).into_iter().map(curve).collect(),
            Vec::new(),
        )
    };
    if line.towers.is_empty() {
        return Vec::new();
    }
    let has_passive = line.towers.iter().flat_map(passive).next().is_some();
    let active =
        [chart("voltages", "V to earth", |state| state.v_v), chart("currents", "A", |state| state.i_a)];
    active
        .into_iter()
        .chain(has_passive.then(|| figures::of_line(line, &line.id, 1)).into_iter().flatten())
        .collect()
}
