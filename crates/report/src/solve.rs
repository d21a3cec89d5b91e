//! A power flow, solved or not.

use trifase_case::Id;
use trifase_case::Node;
use trifase_quality::{BranchResult, InjectionResult, Results, Setting, Unsolved};

use crate::{
    page::Page,
    printable::Tabular,
    records::Records,
    text::{PowerUnit, count, fixed, significant},
    violations,
};

/// How many rows of each table fit on one screen.
const SHOWN: usize = 5;

/// The rows to show, and a title that says if some are left out. All rows keep the case's order.
pub(crate) fn worst<'a, T>(
    items: &'a [T],
    noun: &str,
    by: &str,
    full: bool,
    key: impl Fn(&T) -> Option<f64>,
) -> (String, Vec<&'a T>) {
    let mut shown: Vec<&T> = items.iter().filter(|item| full || key(item).is_some()).collect();
    if full {
        return (noun.to_owned(), shown);
    }
    shown.sort_by(|a, b| key(b).unwrap_or(0.0).total_cmp(&key(a).unwrap_or(0.0)));
    shown.truncate(SHOWN);
    let part = if shown.len() < items.len() {
        format!(" ({} of {})", shown.len(), items.len())
    } else {
        String::new()
    };
    (format!("{noun} by {by}{part}"), shown)
}

impl Tabular for Results {
    fn names(&self) -> trifase_case::Names {
        self.names.clone()
    }

    fn page(&self, full: bool) -> Page {
        let unit = PowerUnit::of(self);
        let mut page = Page::default();
        page.paragraph(self.name.iter().cloned().chain(totals(self, unit)));
        violations::verdict(&mut page, &self.violations, full);
        buses(&mut page, self, full);
        machines(&mut page, self, unit, full);
        others(&mut page, self, unit, full);
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        rows.table("bus", &self.buses);
        rows.table("generator", &self.generators);
        rows.table("source", &self.sources);
        branch_records(&mut rows, &self.branches);
        rows.table("load", &self.loads);
        rows.table("inverter", &self.inverters);
        rows.table("shunt", &self.shunts);
        rows.table("station", &self.stations);
        rows.table("violation", &self.violations);
        rows.start("summary").fields(&self.summary(), &[]);
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}

pub(crate) fn branch_records(rows: &mut Records, branches: &[BranchResult]) {
    for branch in branches {
        rows.start("branch").fields(branch, &["ends"]);
        branch.ends.iter().for_each(|end| {
            _ = rows.start("branch_end").set("id", &branch.id).set("kind", &branch.kind).fields(end, &[])
        });
    }
}

pub(crate) fn totals(results: &Results, unit: PowerUnit) -> [String; 2] {
    let power = |mw: f64, decimals: usize| format!("{} {}", unit.show(mw, decimals), unit.active);
    let Results {
        iterations, method, mismatch_kva, generation_mw, load_mw, losses_mw, line_losses_mw, ..
    } = *results;
    let [lines, transformers] = [line_losses_mw, losses_mw - line_losses_mw].map(|mw| unit.show(mw, 3));
    [
        format!(
            "Converged in {} of {method}, to a mismatch of {mismatch_kva:.1e} kVA.",
            count(iterations, "iteration")
        ),
        format!(
            "Generation {}, load {}, losses {} (lines {lines}, transformers {transformers}).",
            power(generation_mw, 1),
            power(load_mw, 1),
            power(losses_mw, 3)
        ),
    ]
}

/// The tables of all but the buses and the machines.
pub(crate) fn others(page: &mut Page, results: &Results, unit: PowerUnit, full: bool) {
    controls(page, results, full);
    branches(page, &results.branches, unit, full);
    injections(page, "Sources", &results.sources, unit);
    injections(page, "Inverters", &results.inverters, unit);
    if full {
        injections(page, "Loads", &results.loads, unit);
        injections(page, "Shunts", &results.shunts, unit);
    }
    stations(page, &results.stations, full);
}

pub(crate) fn stations(page: &mut Page, stations: &[trifase_quality::StationResult], full: bool) {
    let (title, stations) = worst(stations, "Earthing grids", "voltage", full, |station| Some(station.v_v));
    let row = |station: &trifase_quality::StationResult| {
        vec![station.id.to_string(), fixed(station.v_v, 2), fixed(station.i_a, 2)]
    };
    page.table(&title, &["station", "V", "A"], 1, stations.into_iter().map(row));
}

pub(crate) fn buses(page: &mut Page, results: &Results, full: bool) {
    let balanced = results.worst_bus().is_none_or(|bus| bus.vuf_percent < Some(1e-6));
    let (title, buses) = match balanced {
        true => worst(&results.buses, "Buses", "distance from nominal voltage", full, |bus| {
            bus.extremes_pu().map(|(low, high)| (1.0 - low).max(high - 1.0))
        }),
        false => worst(&results.buses, "Buses", "voltage unbalance", full, |bus| bus.vuf_percent),
    };
    let row = |bus: &trifase_quality::BusResult| {
        let mut row = vec![
            format!("{}{}", bus.id, if bus.live { "" } else { " (dead)" }),
            bus.kv.map_or("-".into(), significant_kv),
        ];
        row.extend([
            fixed(bus.vuf_percent, 3),
            fixed(bus.vuf_limit_percent, 1),
            fixed(bus.vuf0_percent, 3),
            fixed(bus.v1_pu, 4),
            fixed(bus.v1_angle_deg, 2),
        ]);
        row.extend(
            Node::PHASES
                .map(|phase| fixed(bus.phase_to_neutral.get(&phase).and_then(|voltage| voltage.v_pu), 4)),
        );
        row
    };
    page.table(
        &title,
        &["bus", "kV", "V2/V1 %", "limit %", "V0/V1 %", "V1 p.u.", "angle", "Va p.u.", "Vb p.u.", "Vc p.u."],
        1,
        buses.into_iter().map(row),
    );
}

fn significant_kv(kv: f64) -> String {
    fixed(kv, 3).trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub(crate) fn machines(page: &mut Page, results: &Results, unit: PowerUnit, full: bool) {
    // In a balanced grid the negative sequence is round-off, and the largest machines come first.
    let key =
        |machine: &trifase_quality::GeneratorResult| Some(machine.i2_percent + 1e-9 * machine.flow.p_mw);
    let (title, machines) = worst(&results.generators, "Machines", "negative-sequence current", full, key);
    let row = |machine: &trifase_quality::GeneratorResult| {
        let flow = &machine.flow;
        let q = format!(
            "{}{}",
            unit.show(flow.q_mvar, 1),
            machine.at_q_limit.map_or(String::new(), |limit| format!(" ({limit})"))
        );
        let currents = [
            fixed(machine.i2_percent, 2),
            fixed(machine.i2_continuous_percent, 1),
            fixed(machine.i2_trip_percent, 1),
        ];
        [machine.id.to_string(), flow.bus.to_string()]
            .into_iter()
            .chain(currents)
            .chain([unit.show(flow.p_mw, 1), q, fixed(machine.loading_percent, 1)])
            .collect()
    };
    page.table(
        &title,
        &["machine", "bus", "I2 %", "limit %", "trip %", unit.active, unit.reactive, "loading %"],
        2,
        machines.into_iter().map(row),
    );
}

fn branches(page: &mut Page, branches: &[BranchResult], unit: PowerUnit, full: bool) {
    let (title, mut shown) = worst(branches, "Branches", "losses", full, |branch| Some(branch.losses_mw));
    shown.retain(|branch| !branch.ends.is_empty());
    let row = |branch: &BranchResult| {
        let (first, last) = (&branch.ends[0], &branch.ends[branch.ends.len() - 1]);
        let sending = branch.ends.iter().filter(|end| end.bus == first.bus);
        let (p, q) = sending.fold((0.0, 0.0), |(p, q), end| (p + end.p_mw, q + end.q_mvar));
        let values = [
            unit.show(branch.losses_mw, 3),
            unit.show(p, 1),
            unit.show(q, 1),
            fixed(first.iuf_percent, 2),
            fixed(branch.loading_percent, 1),
        ];
        [&branch.id, &first.bus, &last.bus].map(|id| id.to_string()).into_iter().chain(values).collect()
    };
    let losses = format!("losses {}", unit.active);
    page.table(
        &title,
        &["branch", "from", "to", &losses, unit.active, unit.reactive, "I2/I1 %", "loading %"],
        3,
        shown.into_iter().map(row),
    );
}

fn controls(page: &mut Page, results: &Results, full: bool) {
    let branches = results.branches.iter().map(|it| (&it.id, it.setting));
    let all = branches.chain(results.shunts.iter().map(|it| (&it.id, it.setting)));
    let moved: Vec<_> =
        all.filter_map(|(id, it)| Some((id, it.filter(|it| it.value != it.stored)?))).collect();
    let change =
        |(_, it): &(_, Setting)| Some((it.value - it.stored).abs() / it.value.abs().max(it.stored.abs()));
    let (title, shown) = worst(&moved, "Controls that have moved", "change", full, change);
    let row = |(id, it): &(&Id, Setting)| {
        vec![id.to_string(), it.moves.into(), fixed(it.stored, 4), fixed(it.value, 4)]
    };
    page.table(&title, &["element", "moves", "from", "to"], 2, shown.into_iter().map(row));
}

fn injections(page: &mut Page, title: &str, injections: &[InjectionResult], unit: PowerUnit) {
    let row = |injection: &InjectionResult| {
        let flow = &injection.flow;
        let names =
            [injection.id.to_string(), flow.bus.to_string(), injection.model.unwrap_or_default().to_owned()];
        names
            .into_iter()
            .chain([unit.show(flow.p_mw, 2), unit.show(flow.q_mvar, 2), fixed(flow.iuf_percent, 2)])
            .collect()
    };
    let model = if injections.iter().any(|injection| injection.model.is_some()) { "model" } else { "" };
    page.table(
        title,
        &["id", "bus", model, unit.active, unit.reactive, "I2/I1 %"],
        3,
        injections.iter().map(row),
    );
}

impl Tabular for Unsolved {
    fn page(&self, _: bool) -> Page {
        let mut page = Page::default();
        page.paragraph(self.name.iter().cloned().chain([
            format!("No solution found by {}: {}.", self.method, self.reason),
            "Look near the buses below: for too much load, a wrong impedance, or constant power behind an open phase (which `law: impedance` cures).".into(),
        ]));
        let rows = self.worst_buses.iter().map(|bus| vec![bus.id.to_string(), significant(bus.mismatch_kva)]);
        page.table("Worst buses, at the closest iterate", &["bus", "mismatch kVA"], 1, rows);
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        rows.start("summary").fields(self, &["worst_buses", "violations", "assumptions", "warnings"]);
        rows.table("worst_bus", &self.worst_buses);
        rows.table("violation", &self.violations);
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}
