//! The tables of a fault.

use trifase_case::Node;
use trifase_quality::{BusResult, FaultState, Flow};
use trifase_studies::{FaultResult, FaultRow, Split};

use crate::{
    details::largest,
    line,
    page::Page,
    printable::Tabular,
    records::Records,
    solve::{self, worst},
    text::{count, fixed, name, whole},
    violations,
};

/// How many of the buses or towers fit on one screen.
const SHOWN: usize = 16;

fn kilo(value: impl Into<Option<f64>>, decimals: usize) -> String {
    fixed(value.into().map(|value| value / 1e3), decimals)
}

fn heading(result: &FaultResult) -> String {
    let circuit = format!("line {}, circuit {}", name(&result.line), whole(result.circuit));
    let place = match &result.fault {
        Some(FaultRow { bus: Some(bus), .. }) => format!("bus {bus}"),
        Some(FaultRow { tower, km, .. }) => {
            format!("{circuit}, at tower {} ({} km)", whole(*tower), fixed(*km, 2))
        }
        None if result.line.is_some() => format!("each tower of {circuit}"),
        None => "each bus".into(),
    };
    let through = if result.r_ohm > 0.0 { format!(" through {} Ω", result.r_ohm) } else { String::new() };
    let lasting = result.duration_s.map_or(String::new(), |seconds| format!(" for {seconds} s"));
    let method = if result.method == "iec60909" { "IEC 60909-0" } else { "superposition on the power flow" };
    format!("Fault {}{through}{lasting} on {place}, by {method}.", result.kind)
}

fn one(page: &mut Page, fault: &FaultRow) {
    let figures = [
        fault.ik_ka.map(|ka| format!("Ik″ is {} kA", fixed(ka, 3))),
        fault.sk_mva.map(|mva| format!("Sk″ is {} MVA", fixed(mva, 1))),
        fault.ip_ka.map(|ka| format!("the peak is {} kA", fixed(ka, 3))),
        fault.ik_min_ka.map(|ka| format!("the least Ik″ is {} kA", fixed(ka, 3))),
        fault.earth_ka.filter(|&ka| ka > 0.0).map(|ka| format!("3I0 is {} kA", fixed(ka, 3))),
        fault.earthing_v.map(|volts| format!("the earth here rises by {} V", fixed(volts, 0))),
    ];
    page.paragraph([format!("{}.", figures.into_iter().flatten().collect::<Vec<_>>().join(", "))]);
    let phases =
        fault.nodes.iter().map(|(node, it)| vec![node.to_string(), kilo(it.i_a, 3), fixed(it.angle_deg, 1)]);
    page.table("Into the fault", &["phase", "kA", "angle"], 1, phases);
    let Some(split) = fault
        .split
        .as_ref()
        .filter(|_| fault.earthing_v.or(fault.split.as_ref().and_then(|it| it.wire_a)).is_some())
    else {
        return;
    };
    let paths = [
        ("the tower's footing", split.earthing_a, split.earthing_angle_deg),
        ("wires towards the sending end", split.wires_from_a, split.wires_from_angle_deg),
        ("wires towards the receiving end", split.wires_to_a, split.wires_to_angle_deg),
    ];
    let path =
        |(path, amperes, angle): (&str, f64, f64)| vec![path.into(), kilo(amperes, 3), fixed(angle, 1)];
    page.table("Away from the fault", &["through", "kA", "angle"], 1, paths.map(path));
    let heating = split.wire_i2t_ka2s.map_or(String::new(), |i2t| format!(", or {} kA²s", fixed(i2t, 1)));
    let sentences = [
        split
            .wire
            .as_ref()
            .map(|wire| format!("Conductor {wire} carries up to {} kA{heating}.", kilo(split.wire_a, 3))),
        split.reduction_factor.map(|r| format!("The reduction factor is {}.", fixed(r, 3))),
        (split.flashovers > 0)
            .then(|| format!("The ground wires flash over at {}.", count(split.flashovers, "gap"))),
    ];
    page.paragraph([sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")]);
}

fn of_split(row: &FaultRow, value: fn(&Split) -> Option<f64>) -> Option<f64> {
    value(row.split.as_ref()?)
}

/// A heading, and the value of a row with its decimals.
type Column = (&'static str, fn(&FaultRow) -> Option<f64>, usize);

const COLUMNS: [Column; 14] = [
    ("km", |row| row.km, 2),
    ("Ik″ kA", |row| row.ik_ka, 3),
    ("ip kA", |row| row.ip_ka, 3),
    ("least kA", |row| row.ik_min_ka, 3),
    ("Sk″ MVA", |row| row.sk_mva.filter(|_| row.tower.is_none()), 1),
    ("rise V", |row| row.earthing_v, 0),
    ("footing A", |row| of_split(row, |it| Some(it.earthing_a)), 0),
    ("back A", |row| of_split(row, |it| it.wire_a.and(Some(it.wires_from_a))), 0),
    ("ahead A", |row| of_split(row, |it| it.wire_a.and(Some(it.wires_to_a))), 0),
    ("one wire A", |row| of_split(row, |it| it.wire_a), 0),
    ("kA²s", |row| of_split(row, |it| it.wire_i2t_ka2s), 1),
    ("from V", |row| of_split(row, |it| it.station_from_v), 0),
    ("to V", |row| of_split(row, |it| it.station_to_v), 0),
    ("arcs", |row| of_split(row, |it| (it.flashovers > 0).then_some(it.flashovers as f64)), 0),
];

fn many(page: &mut Page, rows: &[FaultRow], full: bool) {
    let on_towers = rows.iter().any(|row| row.tower.is_some());
    let place = |row: &FaultRow| row.tower.map_or_else(|| name(&row.bus), |tower| tower.to_string());
    let noun = if on_towers { "tower" } else { "bus" };
    let peak = |what: &str, unit: &str, decimals: usize, value: fn(&FaultRow) -> Option<f64>| {
        let (most, row) =
            rows.iter().filter_map(|row| Some((value(row)?, row))).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(format!("The {what} is {} {unit}, in a fault on {noun} {}.", fixed(most, decimals), place(row)))
    };
    let peaks = [
        peak("largest current", "kA", 3, |row| row.ik_ka),
        peak("highest potential rise", "V", 0, |row| row.earthing_v),
        peak("largest current of one wire", "A", 0, |row| of_split(row, |it| it.wire_a)),
    ];
    page.paragraph(peaks.into_iter().flatten());

    let shown: Vec<&FaultRow> = match rows.len().div_ceil(SHOWN) {
        _ if full => rows.iter().collect(),
        step if on_towers => rows
            .iter()
            .step_by(step.max(1))
            .chain(rows.last().filter(|_| !(rows.len() - 1).is_multiple_of(step)))
            .collect(),
        _ => largest(rows, SHOWN, |row| row.ik_ka.or(row.sk_mva).unwrap_or(0.0)),
    };
    let title = match (shown.len() < rows.len(), on_towers) {
        (false, _) => format!("A fault on each {noun}"),
        (true, true) => {
            format!("A fault on each tower ({} of {}; --all shows each)", shown.len(), rows.len())
        }
        (true, false) => {
            format!("The largest currents ({} of {} buses; --all shows each)", shown.len(), rows.len())
        }
    };
    let columns: Vec<_> =
        COLUMNS.iter().filter(|column| rows.iter().any(|row| column.1(row).is_some())).collect();
    let header: Vec<&str> = [noun].into_iter().chain(columns.iter().map(|column| column.0)).collect();
    let cells = |row: &FaultRow| {
        [place(row)].into_iter().chain(columns.iter().map(|it| fixed(it.1(row), it.2))).collect()
    };
    page.table(&title, &header, usize::from(!on_towers), shown.into_iter().map(cells));
}

fn flows<'a>(page: &mut Page, noun: &str, all: impl Iterator<Item = (&'a str, &'a Flow)>, full: bool) {
    let all: Vec<_> = all.collect();
    let current = |flow: &Flow, phase: Node| flow.nodes.get(&phase)?.i_a;
    let largest_a =
        |(_, flow): &(&str, &Flow)| Node::PHASES.iter().filter_map(|&it| current(flow, it)).reduce(f64::max);
    let (title, shown) = worst(&all, noun, "current", full, largest_a);
    let row = |&(id, flow): &(&str, &Flow)| {
        let id = flow.circuit.map_or(id.into(), |circuit| format!("{id} #{circuit}"));
        let currents = Node::PHASES.map(|phase| current(flow, phase)).into_iter().chain([flow.residual_a]);
        [id, flow.bus.to_string()].into_iter().chain(currents.map(|amperes| kilo(amperes, 3))).collect()
    };
    page.table(&title, &["id", "at bus", "Ia kA", "Ib kA", "Ic kA", "3I0 kA"], 2, shown.into_iter().map(row));
}

fn state(page: &mut Page, state: &FaultState, full: bool) {
    let phase = |bus: &BusResult, phase: Node| bus.phase_to_neutral.get(&phase)?.v_pu;
    let dip = |bus: &BusResult| Node::PHASES.iter().filter_map(|&it| Some(-phase(bus, it)?)).reduce(f64::max);
    let (title, buses) = worst(&state.buses, "Buses", "voltage dip", full, dip);
    let row = |bus: &BusResult| {
        let voltages =
            Node::PHASES.map(|it| phase(bus, it)).into_iter().chain([bus.v1_pu, bus.v2_pu, bus.v0_pu]);
        [bus.id.to_string()].into_iter().chain(voltages.map(|pu| fixed(pu, 4))).collect()
    };
    page.table(
        &title,
        &["bus", "Va p.u.", "Vb p.u.", "Vc p.u.", "V1 p.u.", "V2 p.u.", "V0 p.u."],
        1,
        buses.into_iter().map(row),
    );
    let ends = state.branches.iter().flat_map(|branch| branch.ends.iter().map(|end| (&*branch.id, end)));
    flows(page, "Branch ends", ends, full);
    let machines = state.generators.iter().map(|machine| (&*machine.id, &machine.flow));
    flows(
        page,
        "Sources and machines",
        state.sources.iter().map(|it| (&*it.id, &it.flow)).chain(machines),
        full,
    );
    solve::stations(page, &state.stations, full);
}

impl Tabular for FaultResult {
    fn page(&self, full: bool) -> Page {
        let mut page = Page::default();
        page.paragraph(self.name.iter().cloned().chain([heading(self)]));
        match &self.fault {
            Some(fault) => one(&mut page, fault),
            None => many(&mut page, &self.rows, full),
        }
        if self.duration_s.or(self.rise_limit_v).is_some() {
            violations::verdict(&mut page, &self.violations, full);
        }
        self.state.iter().for_each(|it| state(&mut page, it, full));
        line::largest(&mut page, &self.towers);
        line::profile(&mut page, &self.towers, full);
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        rows.table("fault", self.fault.as_slice());
        rows.table("row", &self.rows);
        if let Some(state) = &self.state {
            rows.table("bus", &state.buses);
            rows.table("generator", &state.generators);
            solve::branch_records(&mut rows, &state.branches);
            for (table, injections) in [
                ("source", &state.sources),
                ("load", &state.loads),
                ("inverter", &state.inverters),
                ("shunt", &state.shunts),
            ] {
                rows.table(table, injections);
            }
            rows.table("station", &state.stations);
        }
        line::tower_records(&mut rows, &self.towers);
        self.towers
            .iter()
            .for_each(|tower| _ = rows.start("soil").fields(tower, &["conductors", "leaving", "earthing"]));
        rows.table("violation", &self.violations);
        rows.start("summary").set("method", &self.method).set("kind", &self.kind).set("r_ohm", &self.r_ohm);
        rows.set("line", &self.line).set("circuit", &self.circuit).set("duration_s", &self.duration_s);
        rows.set("rise_limit_v", &self.rise_limit_v).set("complies", &self.complies);
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}
