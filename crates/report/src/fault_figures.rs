//! The charts of a fault.

use trifase_studies::{FaultResult, FaultRow};

use crate::{
    chart::{Axis, Series},
    details::largest,
    figures::{BARS, Figure, along, figure, series, some_of, wires},
    text::name,
};

/// A curve of the rows, unless it has no value.
fn curve<'a>(
    name: &str,
    rows: impl IntoIterator<Item = &'a FaultRow>,
    value: fn(&FaultRow) -> Option<f64>,
) -> Option<Series> {
    Some(series(name, rows.into_iter().map(value))).filter(|it| it.values.iter().any(Option::is_some))
}

/// The charts of a fault: the potential rise and the wires' currents along its line, or the currents of all buses.
/// One on a bus alone has none.
pub fn of_fault(result: &FaultResult) -> Vec<Figure> {
    let (line, kind, rows, towers) = (name(&result.line), result.kind, &result.rows, &result.towers);
    let limit =
        |count: usize| result.rise_limit_v.map(|volts| series("limit", vec![Some(volts / 1e3); count]));
    if !towers.is_empty() {
        let rise =
            series("tower or station", towers.iter().map(|tower| Some(tower.earthing.as_ref()?.v_v / 1e3)));
        let mut currents = wires(towers, |state| state.i_a / 1e3);
        currents.push(series("soil", towers.iter().map(|tower| Some(tower.soil_a? / 1e3))));
        let rises = [rise].into_iter().chain(limit(towers.len())).collect();
        return vec![
            along(
                "fault-rise",
                [&format!("Line {line}: potential rise in the fault {kind}"), "kV"],
                towers,
                rises,
            ),
            along(
                "fault-wires",
                [&format!("Line {line}: return currents in the fault {kind}"), "kA"],
                towers,
                currents,
            ),
        ];
    }
    if result.line.is_some() {
        let chart = |file: &str, what: &str, unit: &str, curves: Vec<Option<Series>>| {
            let title = format!("Line {line}: {what} in a fault {kind} on each tower");
            let km = Axis::Numbers(rows.iter().filter_map(|row| row.km).collect(), false);
            figure(
                file,
                [&title, "km of the fault from the sending end", unit],
                km,
                curves.into_iter().flatten().collect(),
                Vec::new(),
            )
        };
        let rises = vec![
            curve("faulted tower", rows, |row| Some(row.earthing_v? / 1e3)),
            curve("sending station", rows, |row| Some(row.split.as_ref()?.station_from_v? / 1e3)),
            curve("receiving station", rows, |row| Some(row.split.as_ref()?.station_to_v? / 1e3)),
            limit(rows.len()),
        ];
        let currents = vec![
            curve("fault", rows, |row| row.ik_ka),
            curve("largest in one wire", rows, |row| Some(row.split.as_ref()?.wire_a? / 1e3)),
            curve("footing", rows, |row| Some(row.split.as_ref()?.earthing_a / 1e3)),
        ];
        return vec![
            chart("fault-rise", "potential rise", "kV", rises),
            chart("fault-wires", "currents", "kA", currents),
        ];
    }
    let shown = largest(rows.iter().filter(|row| row.ik_ka.is_some()), BARS, |row| row.ik_ka.unwrap_or(0.0));
    let bars = [
        curve("Ik″", shown.iter().copied(), |row| row.ik_ka),
        curve("peak", shown.iter().copied(), |row| row.ip_ka),
        curve("least Ik″", shown.iter().copied(), |row| row.ik_min_ka),
    ];
    let labels = [
        &format!("The current of a fault {kind} on each bus"),
        &some_of("bus", shown.len(), rows.len()),
        "kA",
    ];
    let names = Axis::Names(shown.iter().map(|row| name(&row.bus)).collect());
    let chart = figure("fault-buses", labels, names, bars.into_iter().flatten().collect(), Vec::new());
    if shown.is_empty() { Vec::new() } else { vec![chart] }
}
