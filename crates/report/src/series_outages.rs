//! The outages of a time series, and the elements that it watches.

use trifase_studies::{OutageSummary, SeriesSummary};

use crate::{
    page::Page,
    records::{Matrix, Records},
    text::{count, fixed},
};

const SHOWN: usize = 10;

/// How many outages there are, and how many fail in each way.
pub(crate) fn finding(outages: &[OutageSummary]) -> Option<String> {
    let how_many = |test: fn(&OutageSummary) -> bool| outages.iter().filter(|outage| test(outage)).count();
    (!outages.is_empty()).then(|| {
        format!(
            "Of {}, {} have a bus above its limit on unbalance, {} would trip a machine, {} cut off load, and {} have steps with no solution.",
            count(outages.len(), "outage"),
            how_many(|outage| outage.buses.iter().any(|bus| bus.violated)),
            how_many(|outage| outage.generators.iter().any(|machine| machine.steps_above_trip > 0)),
            how_many(|outage| outage.lost_load_mw > 0.0),
            how_many(|outage| outage.unsolved_steps > 0),
        )
    })
}

/// Each outage with its worst bus and its worst machine, by the 95th percentile of that bus.
pub(crate) fn table(page: &mut Page, outages: &[OutageSummary], full: bool) {
    let p95 = |outage: &OutageSummary| outage.buses.first().map_or(f64::INFINITY, |bus| bus.vuf_p95_percent);
    let is_above = |outage: &OutageSummary| outage.buses.first().is_some_and(|bus| bus.violated);
    let mut ranked: Vec<_> = outages.iter().collect();
    ranked.sort_by(|a, b| is_above(b).cmp(&is_above(a)).then(p95(b).total_cmp(&p95(a))));
    ranked.truncate(if full { usize::MAX } else { SHOWN });
    let row = |outage: &&OutageSummary| {
        let (bus, machine) = (outage.buses.first(), outage.generators.first());
        vec![
            outage.name(),
            bus.map_or("-".into(), |bus| bus.id.to_string()),
            fixed(bus.map(|bus| bus.vuf_p95_percent), 3),
            fixed(bus.map(|bus| bus.vuf_p99_percent), 3),
            fixed(bus.map(|bus| bus.hours_above), 1),
            machine.map_or("-".into(), |machine| machine.id.to_string()),
            fixed(machine.map(|machine| machine.i2_percent), 2),
            fixed(machine.map(|machine| machine.hours_above), 1),
            fixed(outage.lost_load_mw, 1),
            outage.unsolved_steps.to_string(),
        ]
    };
    let header = [
        "out of service",
        "bus",
        "p95 %",
        "p99 %",
        "h above",
        "<machine",
        "I2 %",
        "h above",
        "lost MW",
        "unsolved",
    ];
    let title =
        format!("Outages, each with its worst bus and machine ({} of {})", ranked.len(), outages.len());
    page.table(&title, &header, 2, ranked.iter().map(row));
}

pub(crate) fn records(rows: &mut Records, summary: &SeriesSummary) {
    for outage in &summary.outages {
        let name = outage.name();
        rows.start("outage")
            .set("outage", &name)
            .fields(&outage.head(), &["buses", "generators", "violations", "warnings"]);
        outage
            .warnings
            .iter()
            .for_each(|it| _ = rows.start("outage_warning").set("outage", &name).set("text", it));
        outage.buses.iter().for_each(|it| _ = rows.start("outage_bus").set("outage", &name).fields(it, &[]));
        outage
            .generators
            .iter()
            .for_each(|it| _ = rows.start("outage_generator").set("outage", &name).fields(it, &[]));
        outage
            .violations
            .iter()
            .for_each(|it| _ = rows.start("outage_violation").set("outage", &name).fields(it, &[]));
    }
    for (place, watched) in summary.watched.iter().enumerate() {
        let others =
            summary.outages.iter().filter_map(|outage| Some((outage.name(), outage.watched.get(place)?)));
        let all = [("intact".to_owned(), watched)].into_iter().chain(others);
        let columns =
            all.map(|(name, it)| (name, it.values.iter().map(|it| it.unwrap_or(f32::NAN)).collect()));
        let id = format!("{} {}", watched.element, watched.id);
        rows.matrix(Matrix { id, quantity: watched.quantity.clone(), columns: columns.collect() });
    }
}
