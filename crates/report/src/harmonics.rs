//! Harmonic voltages and currents, as tables and charts.

use trifase_quality::harmonics::{CurrentDistortion, Distortion, HarmonicLevel, HarmonicResults};

use crate::{
    chart::Axis,
    details::largest,
    figures::{BARS, Figure, figure, series},
    page::Page,
    printable::Tabular,
    records::Records,
    text::{count, fixed, significant},
    violations,
};

/// How many rows of each table fit on one screen.
const SHOWN: usize = 8;

/// A value over its limit. With no limit, it ranks below all that have one.
fn severity(value: f64, limit: Option<f64>) -> f64 {
    limit.map_or(1e-9 * value, |limit| value / limit)
}

fn worst_order(bus: &Distortion) -> Option<&HarmonicLevel> {
    bus.orders
        .iter()
        .max_by(|a, b| severity(a.percent, a.limit_percent).total_cmp(&severity(b.percent, b.limit_percent)))
}

/// The buses, from the one that is nearest to a limit or farthest beyond.
fn ranked(results: &HarmonicResults) -> Vec<&Distortion> {
    let of_bus = |bus: &Distortion| {
        let one = worst_order(bus).map_or(0.0, |it| severity(it.percent, it.limit_percent));
        one.max(severity(bus.thd_percent, bus.thd_limit_percent))
    };
    let mut buses: Vec<_> = results.distortion.iter().collect();
    buses.sort_by(|a, b| of_bus(b).total_cmp(&of_bus(a)));
    buses
}

fn part(title: &str, shown: usize, all: usize) -> String {
    if shown < all { format!("{title} ({shown} of {all})") } else { title.to_owned() }
}

/// The tables, with at most so many rows in those that rank.
pub(crate) fn tables(page: &mut Page, results: &HarmonicResults, most: usize) {
    let buses = ranked(results);
    let row = |bus: &&Distortion| {
        let (order, named) =
            (worst_order(bus), bus.contributors.iter().take(if most > SHOWN { 5 } else { 3 }));
        vec![
            bus.bus.to_string(),
            bus.kv.map_or("-".into(), |kv| kv.to_string()),
            fixed(bus.thd_percent, 2),
            fixed(bus.thd_limit_percent, 1),
            order.map_or("-".into(), |it| it.order.to_string()),
            fixed(order.map(|it| it.percent), 2),
            fixed(order.and_then(|it| it.limit_percent), 2),
            named
                .map(|it| format!("{} {:.2}", results.names.label(&it.id), it.thd_percent))
                .collect::<Vec<_>>()
                .join(", "),
        ]
    };
    let header = ["bus", "kV", "THD %", "limit", "worst order", "%", "limit", "<THD % of each emitter alone"];
    page.table(&part("Buses by distortion", most, buses.len()), &header, 1, buses.iter().take(most).map(row));

    if let Some(bus) = buses.first() {
        let levels = largest(&bus.orders, most.max(16), |it| severity(it.percent, it.limit_percent));
        let row = |it: &&HarmonicLevel| {
            vec![it.order.to_string(), fixed(it.percent, 3), fixed(it.limit_percent, 2)]
        };
        let title = part(&format!("The worst phase of bus {}", bus.bus), levels.len(), bus.orders.len());
        page.table(&title, &["order", "%", "limit"], 0, levels.iter().map(row));
    }

    // The conductor of each element that has most harmonic current.
    let amperes = |it: &CurrentDistortion| it.harmonic_a.unwrap_or(0.0);
    let name = |it: &CurrentDistortion| (it.fundamental.element, it.fundamental.id.clone());
    let of_elements = results.current_distortion.chunk_by(|a, b| name(a) == name(b));
    let mut currents: Vec<_> =
        of_elements.filter_map(|own| own.iter().max_by(|a, b| amperes(a).total_cmp(&amperes(b)))).collect();
    currents.sort_by(|a, b| amperes(b).total_cmp(&amperes(a)));
    let row = |it: &&CurrentDistortion| {
        let (at, show) = (&it.fundamental, |amperes: Option<f64>| fixed(amperes, 2));
        let cells =
            [at.id.to_string(), at.bus.to_string(), at.node.to_string(), show(at.i_a), show(it.harmonic_a)];
        [at.element.into()]
            .into_iter()
            .chain(cells)
            .chain([it.thd_percent.map_or("-".into(), significant)])
            .collect()
    };
    let header = ["element", "id", "bus", "node", "fundamental A", "harmonics A", "THD %"];
    page.table(
        &part("Elements by harmonic current", most, currents.len()),
        &header,
        4,
        currents.iter().take(most).map(row),
    );
}

/// How many orders there are, and how they were added.
pub(crate) fn summary(results: &HarmonicResults) -> String {
    let (harmonics, added) =
        (&results.orders[1..], if results.summation { "by the summation law" } else { "as phasors" });
    let highest = harmonics.last().map_or(1.0, |it| it.order);
    format!("{} up to order {highest}, with the emitters added {added}.", count(harmonics.len(), "harmonic"))
}

impl Tabular for HarmonicResults {
    fn names(&self) -> trifase_case::Names {
        self.names.clone()
    }

    fn page(&self, full: bool) -> Page {
        let mut page = Page::default();
        page.paragraph(self.name.iter().cloned().chain([summary(self)]));
        violations::verdict(&mut page, &self.violations, full);
        tables(&mut page, self, if full { usize::MAX } else { SHOWN });
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        rows.table("thd", &self.thd);
        for bus in &self.distortion {
            rows.start("distortion").fields(bus, &["orders", "contributors"]);
            bus.orders.iter().for_each(|it| _ = rows.start("level").set("bus", &bus.bus).fields(it, &[]));
            bus.contributors
                .iter()
                .for_each(|it| _ = rows.start("contributor").set("bus", &bus.bus).fields(it, &[]));
        }
        for at in &self.orders {
            at.buses.iter().for_each(|it| _ = rows.start("bus").set("order", &at.order).fields(it, &[]));
            at.currents
                .iter()
                .for_each(|it| _ = rows.start("current").set("order", &at.order).fields(it, &[]));
        }
        rows.table("current_distortion", &self.current_distortion);
        rows.table("violation", &self.violations);
        rows.start("summary")
            .set("name", &self.name)
            .set("complies", &self.complies)
            .set("summation", &self.summation);
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}

/// The charts of harmonics: the THD of the buses, and the spectrum and the contributors of the worst one.
pub fn harmonic_figures(results: &HarmonicResults) -> Vec<Figure> {
    let Some(&worst) = ranked(results).first() else { return Vec::new() };
    let label = |id: &str| results.names.label(id);
    let buses = largest(&results.distortion, BARS, |bus| severity(bus.thd_percent, bus.thd_limit_percent));
    let total = figure(
        "harmonics-thd",
        [
            "Total harmonic distortion against its limit",
            &part("bus", buses.len(), results.distortion.len()),
            "THD, %",
        ],
        Axis::Names(buses.iter().map(|bus| label(&bus.bus)).collect()),
        vec![series("worst phase", buses.iter().map(|bus| Some(bus.thd_percent)))],
        vec![series("limit", buses.iter().map(|bus| bus.thd_limit_percent))],
    );
    let levels = largest(&worst.orders, 2 * BARS, |it| severity(it.percent, it.limit_percent));
    let spectrum = figure(
        "harmonics-spectrum",
        [&format!("Harmonic voltages of bus {}", label(&worst.bus)), "order", "% of the fundamental"],
        Axis::Names(levels.iter().map(|it| it.order.to_string()).collect()),
        vec![series("worst phase", levels.iter().map(|it| Some(it.percent)))],
        vec![series("limit", levels.iter().map(|it| it.limit_percent))],
    );
    let contributors = (worst.contributors.len() > 1).then(|| {
        figure(
            "harmonics-contributors",
            [&format!("What distorts bus {}", label(&worst.bus)), "emitter", "THD, %"],
            Axis::Names(worst.contributors.iter().map(|it| label(&it.id)).collect()),
            vec![series("each alone", worst.contributors.iter().map(|it| Some(it.thd_percent)))],
            Vec::new(),
        )
    });
    [total, spectrum].into_iter().chain(contributors).collect()
}
