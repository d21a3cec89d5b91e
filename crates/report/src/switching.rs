//! The tables and charts of the studies of switching states.

use trifase_case::Id;
use trifase_studies::{InductionRow, OpenPoleRow};

use crate::{
    chart::Axis,
    figures::{Figure, figure, series},
    page::Page,
    study::{SHOWN, first},
    text::{count, fixed, name},
};

/// How many circuits a chart has.
const CHARTED: usize = 12;

fn circuit(id: &Id, circuit: Option<usize>) -> String {
    circuit.map_or(id.to_string(), |circuit| format!("{id}, circuit {circuit}"))
}

pub(crate) fn induction(page: &mut Page, rows: &[InductionRow], shown: usize) {
    let title = "What is induced in a circuit that is switched off, the highest voltage first";
    let (title, rows) = first(title, rows, shown.saturating_mul(2) / 4 * 4);
    let noted = rows.iter().any(|row| row.outcome.reason.is_some());
    let header =
        ["line", "state", "largest V", "at km", "<conductor", "switch at from, A", "switch at to, A"];
    let row = |row: &InductionRow| {
        let mut cells =
            vec![circuit(&row.id, row.circuit), row.state.into(), fixed(row.v_v, 0), fixed(row.at_km, 2)];
        cells.extend([
            row.conductor.clone().unwrap_or_default(),
            fixed(row.from_switch_a, 2),
            fixed(row.to_switch_a, 2),
        ]);
        cells.extend(noted.then(|| row.outcome.reason.clone().unwrap_or_default()));
        cells
    };
    page.table(
        &title,
        &Vec::from_iter(header.into_iter().chain(noted.then_some("<note"))),
        2,
        rows.iter().map(row),
    );
}

pub(crate) fn induction_finding(rows: &[InductionRow]) -> Option<String> {
    let worst = rows.first().filter(|row| row.v_v.is_some())?;
    let switches = rows.iter().flat_map(|row| [row.from_switch_a, row.to_switch_a]).flatten();
    Some(format!(
        "Open at both ends, {} is at {} V. An earthing switch carries up to {} A.",
        circuit(&worst.id, worst.circuit),
        fixed(worst.v_v, 0),
        fixed(switches.reduce(f64::max), 1)
    ))
}

/// The voltage along the worst circuit, in the states in which it is earthed, and that of each circuit when open.
pub(crate) fn induction_figures(rows: &[InductionRow]) -> Vec<Figure> {
    let Some(worst) = rows.first() else { return Vec::new() };
    let open: Vec<_> = rows.iter().filter(|row| row.state == worst.state).take(CHARTED).collect();
    let names = Axis::Names(open.iter().map(|row| circuit(&row.id, row.circuit)).collect());
    let labels = ["Voltage induced in a circuit that is open at both ends", "circuit", "V to earth"];
    let bars = figure(
        "induction",
        labels,
        names,
        vec![series("voltage", open.iter().map(|row| row.v_v))],
        Vec::new(),
    );

    let earthed: Vec<_> = rows[1..].iter().take_while(|row| row.state != worst.state).collect();
    let mut km: Vec<f64> = earthed.iter().flat_map(|row| &row.profile).map(|point| point.km).collect();
    km.sort_by(f64::total_cmp);
    km.dedup();
    let at = |row: &InductionRow, km: f64| {
        let pair = row.profile.windows(2).find(|pair| km <= pair[1].km)?;
        Some(pair[0].v_v + (pair[1].v_v - pair[0].v_v) * (km - pair[0].km) / (pair[1].km - pair[0].km))
    };
    let lines = earthed.iter().map(|row| series(row.state, km.iter().map(|&km| at(row, km)))).collect();
    let title = format!("Voltage along {} when it is earthed", circuit(&worst.id, worst.circuit));
    let labels = [&*title, "km from the sending end", "V to earth"];
    let has_profile = !km.is_empty();
    let along =
        has_profile.then(|| figure("induction-along", labels, Axis::Numbers(km, false), lines, Vec::new()));
    [bars].into_iter().chain(along).collect()
}

fn opening(row: &OpenPoleRow) -> String {
    format!("{}, {} open", circuit(&row.id, row.circuit), row.poles)
}

pub(crate) fn open_poles(page: &mut Page, rows: &[OpenPoleRow], shown: usize) {
    let (solved, unsolved): (Vec<&OpenPoleRow>, Vec<_>) = rows.iter().partition(|row| row.outcome.converged);
    let (title, ranked) = first("Open poles, by voltage unbalance", &solved, shown);
    let header = [
        "line",
        "open",
        "worst V2/V1 %",
        "<bus",
        "3I0 from, A",
        "3I0 to, A",
        "worst I2 %",
        "<machine",
        "s to I2²t",
        "<of machine",
    ];
    let row = |row: &&OpenPoleRow| {
        let outcome = &row.outcome;
        let mut cells = vec![circuit(&row.id, row.circuit), row.poles.clone()];
        cells.extend([fixed(outcome.worst_vuf_percent, 2), name(&outcome.worst_bus)]);
        cells.extend([row.from_3i0_a, row.to_3i0_a, outcome.worst_i2_percent].map(|value| fixed(value, 1)));
        cells.extend([
            name(&outcome.worst_generator),
            fixed(row.time_to_limit_s, 0),
            name(&row.limiting_generator),
        ]);
        cells
    };
    page.table(&title, &header, 2, ranked.iter().map(row));
    if let Some(hottest) = hottest(rows) {
        let (title, machines) =
            first(&format!("The machines with {}", opening(hottest)), &hottest.machines, shown);
        let row = |it: &trifase_studies::RotorHeating| {
            vec![it.id.to_string(), fixed(it.i2_percent, 2), fixed(it.time_to_limit_s, 0)]
        };
        page.table(&title, &["machine", "I2 %", "s to I2²t"], 1, machines.iter().map(row));
    }
    let (title, unsolved) = first("With no steady state", &unsolved, shown);
    if shown <= SHOWN && !unsolved.is_empty() {
        let all = Vec::from_iter(unsolved.iter().map(|row| opening(row))).join("; ");
        return page.list(&title, &[all]);
    }
    let row = |row: &&OpenPoleRow| vec![opening(row), row.outcome.reason.clone().unwrap_or_default()];
    page.table(&title, &["circuit", "reason"], 2, unsolved.iter().map(row));
}

/// The row in which a machine reaches its limit soonest.
fn hottest(rows: &[OpenPoleRow]) -> Option<&OpenPoleRow> {
    let timed = rows.iter().filter_map(|row| Some((row.time_to_limit_s?, row)));
    timed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, row)| row)
}

pub(crate) fn open_pole_finding(rows: &[OpenPoleRow]) -> Option<String> {
    let worst = rows.first().filter(|row| row.outcome.worst_vuf_percent.is_some()).map(|row| {
        format!("With {}, the unbalance reaches {} %.", opening(row), fixed(row.outcome.worst_vuf_percent, 1))
    });
    let heating = hottest(rows).map(|row| {
        let (machine, seconds) = (name(&row.limiting_generator), fixed(row.time_to_limit_s, 0));
        format!("With {}, {machine} reaches its I2²t in {seconds} s.", opening(row))
    });
    let unsolved =
        Some(rows.iter().filter(|row| !row.outcome.converged).count()).filter(|&unsolved| unsolved > 0);
    let unsolved = unsolved
        .map(|number| format!("No steady state is found for {number} of {}.", count(rows.len(), "state")));
    Some([worst, heating, unsolved].into_iter().flatten().collect::<Vec<_>>().join(" "))
        .filter(|text| !text.is_empty())
}

pub(crate) fn open_pole_figures(rows: &[OpenPoleRow]) -> Vec<Figure> {
    let worst: Vec<_> = rows.iter().filter(|row| row.outcome.converged).take(CHARTED).collect();
    let values = series("unbalance", worst.iter().map(|row| row.outcome.worst_vuf_percent));
    let (labels, names) =
        (["Worst unbalance with open poles", "circuit", "V2/V1 %"], worst.iter().map(|row| opening(row)));
    Vec::from_iter(
        (!worst.is_empty())
            .then(|| figure("open-pole", labels, Axis::Names(names.collect()), vec![values], Vec::new())),
    )
}
