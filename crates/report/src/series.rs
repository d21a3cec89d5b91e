//! A time series: its summary, and its steps as they come.

use std::io::{self, Write};

use trifase_studies::{Extreme, MachineUnbalance, SeriesSummary, Step};

use crate::{
    page::Page,
    printable::{Printable, Style, Tabular},
    records::Records,
    series_outages,
    text::{count, fixed, name, significant},
    violations,
};

pub(crate) const LABELS: [&str; 6] = [
    "source power, kW",
    "losses, kW",
    "lowest voltage at a load, p.u.",
    "highest voltage at a load, p.u.",
    "V2/V1, %",
    "machine I2, %",
];

/// The time of a step. With no clock it is counted from the start.
pub(crate) fn when(summary: &SeriesSummary, step: usize, time: &Option<String>) -> String {
    let minutes = (step.saturating_sub(1) as f64 * summary.step_minutes + 1e-6) as u64;
    let since = || format!("{:02}:{:02} of day {}", minutes / 60 % 24, minutes % 60, minutes / 1440 + 1);
    time.clone().unwrap_or_else(since)
}

pub(crate) fn value_of(extreme: &Extreme) -> String {
    fixed(extreme.value, if extreme.quantity.ends_with("_pu") { 4 } else { 3 })
}

/// A sentence each on its steps, its buses, and its machines if it has any.
pub(crate) fn findings(summary: &SeriesSummary) -> Vec<String> {
    let SeriesSummary { step_count, step_minutes, unsolved_steps, buses, generators, .. } = summary;
    let broken = buses.iter().filter(|bus| bus.violated).count();
    let above = generators.iter().filter(|machine| machine.breaks_a_limit()).count();
    let tripping = generators.iter().filter(|machine| machine.steps_above_trip > 0).count();
    let mut sentences = vec![
        format!("{} of {step_minutes} min, {unsolved_steps} with no solution.", count(*step_count, "step")),
        format!("Buses whose weekly 95th percentile of unbalance is above its limit: {broken}."),
    ];
    if !generators.is_empty() {
        sentences.push(format!("Machines above a limit on I2: {above}, of which {tripping} would trip."));
    }
    sentences.extend(series_outages::finding(&summary.outages));
    sentences
}

/// The summary, which starts with `name_first` if that is given.
pub(crate) fn tables(page: &mut Page, summary: &SeriesSummary, name_first: Option<String>, full: bool) {
    let [source, load, losses] = [summary.source_mwh, summary.load_mwh, summary.losses_mwh].map(significant);
    let energies = format!("From the sources {source} MWh, load {load} MWh, losses {losses} MWh.");
    page.paragraph(name_first.into_iter().chain(findings(summary)).chain([energies]));
    if summary.available_mwh > 0.0 {
        page.paragraph([format!(
            "The inverters deliver {} of {} MWh available, or {:.2} %. Infeasible steps: {}.",
            significant(summary.delivered_mwh),
            significant(summary.available_mwh),
            100.0 * summary.delivered_mwh / summary.available_mwh,
            summary.infeasible_steps
        )]);
    }
    violations::verdict(page, &summary.violations, full);
    let extreme = |extreme: &Extreme| {
        let label = SeriesSummary::QUANTITIES
            .iter()
            .zip(LABELS)
            .find(|(key, _)| **key == extreme.quantity)
            .map_or("", |(_, label)| label);
        vec![
            label.into(),
            value_of(extreme),
            name(&extreme.bus),
            extreme.step.to_string(),
            when(summary, extreme.step, &extreme.time),
        ]
    };
    page.table(
        "Extremes",
        &["quantity", "value", "<bus", "step", "<time"],
        1,
        summary.extremes.iter().map(extreme),
    );
    let shown = if full { summary.buses.len() } else { summary.buses.len().min(10) };
    let bus = |bus: &trifase_studies::WeeklyUnbalance| {
        let verdict = if bus.violated { "above" } else { "" };
        vec![
            bus.id.to_string(),
            fixed(bus.vuf_p95_percent, 3),
            fixed(bus.vuf_limit_percent, 2),
            bus.week.to_string(),
            fixed(bus.vuf_p99_percent, 3),
            fixed(bus.hours_above, 1),
            verdict.into(),
        ]
    };
    let title = format!(
        "95th percentile of 10-minute unbalance, in the worst week ({shown} of {})",
        summary.buses.len()
    );
    page.table(
        &title,
        &["bus", "V2/V1 %", "limit %", "week", "99th %", "hours above", "<"],
        1,
        summary.buses[..shown].iter().map(bus),
    );
    machines(page, summary, full);
    series_outages::table(page, &summary.outages, full);
    page.list("Assumptions", &summary.assumptions);
}

impl Tabular for SeriesSummary {
    fn names(&self) -> trifase_case::Names {
        self.names.clone()
    }

    fn page(&self, full: bool) -> Page {
        let mut page = Page::default();
        tables(&mut page, self, self.name.clone(), full);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        rows.table("bus", &self.buses);
        rows.table("generator", &self.generators);
        rows.table("extreme", &self.extremes);
        rows.start("summary").fields(
            &self.head(),
            &["buses", "generators", "extremes", "violations", "assumptions", "warnings"],
        );
        rows.table("violation", &self.violations);
        series_outages::records(&mut rows, self);
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}

fn machines(page: &mut Page, summary: &SeriesSummary, full: bool) {
    let all = &summary.generators;
    let shown = if full { all.len() } else { all.len().min(10) };
    let row = |machine: &MachineUnbalance| {
        vec![
            machine.id.to_string(),
            fixed(machine.i2_percent, 3),
            machine.step.to_string(),
            when(summary, machine.step, &machine.time),
            fixed(machine.i2_continuous_percent, 1),
            machine.steps_above_continuous.to_string(),
            fixed(machine.i2_trip_percent, 1),
            machine.steps_above_trip.to_string(),
        ]
    };
    page.table(
        &format!("Largest negative-sequence current of each machine ({shown} of {})", all.len()),
        &["machine", "I2 %", "step", "<time", "continuous %", "steps above", "trip %", "steps above"],
        1,
        all[..shown].iter().map(row),
    );
}

/// Writes steps as they come, as CSV or as the `steps` of a JSON object.
pub struct StepWriter<W> {
    out: W,
    json: bool,
    started: bool,
}

impl<W: Write> StepWriter<W> {
    /// Nothing is written yet.
    pub fn new(out: W, json: bool) -> Self {
        Self { out, json, started: false }
    }

    /// Writes these steps, and flushes.
    pub fn write(&mut self, steps: &[Step]) -> io::Result<()> {
        let mut bytes = Vec::new();
        if self.json {
            for step in steps {
                bytes.extend(
                    if std::mem::replace(&mut self.started, true) {
                        ",\n    "
                    } else {
                        "{\n  \"steps\": [\n    "
                    }
                    .bytes(),
                );
                serde_json::to_writer(&mut bytes, step)?;
            }
        } else {
            let mut rows = Records::default();
            steps.iter().for_each(|step| _ = rows.row().fields(step, &[]));
            rows.write_csv(&mut bytes)?;
            if std::mem::replace(&mut self.started, true) {
                bytes.drain(..bytes.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
            }
        }
        self.out.write_all(&bytes)?;
        self.out.flush()
    }

    /// Ends the document. The keys of the summary close a JSON object.
    pub fn finish(mut self, summary: &SeriesSummary) -> io::Result<W> {
        if self.json {
            let mut rest = Vec::new();
            summary.write(Style::Json, &mut rest)?;
            self.out.write_all(b"\n  ],")?;
            self.out.write_all(&rest[1..])?;
        }
        self.out.flush()?;
        Ok(self.out)
    }
}
