//! A scan, as tables and charts.

use trifase_case::Names;
use trifase_studies::{Locus, Participant, Resonance, ScanResult, ScanRow, ScannedOutage};

use crate::{
    chart::{Axis, Series},
    figures::{Figure, figure, series},
    page::Page,
    printable::Tabular,
    records::Records,
    text::{count, fixed, significant},
};

/// How many rows of each table fit on one screen.
const SHOWN: usize = 12;
/// Without `--all`, the rows are those of the orders that grids have most of.
const USUAL: [f64; 12] = [1.0, 2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0, 23.0, 25.0, 35.0];

fn size([re, im]: [f64; 2]) -> f64 {
    re.hypot(im)
}

fn shown(value: Option<f64>) -> String {
    value.map_or("-".into(), significant)
}

fn highest(values: &[f64]) -> Option<f64> {
    values.iter().copied().reduce(f64::max)
}

/// The impedance that stands for the bus.
fn leading(row: &ScanRow) -> [f64; 2] {
    row.z1_ohm.unwrap_or(row.z_ohm[0][0])
}

fn named(participants: &[Participant], names: &Names, most: usize) -> String {
    let names =
        participants.iter().take(most).map(|it| format!("{} {:.0}", names.label(&it.id), it.share_percent));
    names.collect::<Vec<_>>().join(", ")
}

/// A table of resonances. A short one has only the peaks that are highest, in their order.
pub(crate) fn resonances(page: &mut Page, title: &str, all: &[Resonance], names: &Names, full: bool) {
    let rank = |it: &&Resonance| {
        it.z_ohm.ln() + if it.kind == "parallel" { 1e3 } else { 0.0 }
            - if it.sequence == "zero" { 1e4 } else { 0.0 }
    };
    let some = crate::details::largest(all, if full { usize::MAX } else { SHOWN }, rank);
    let (has_outage, has_ratio) =
        (all.iter().any(|it| it.outage.is_some()), all.iter().any(|it| it.amplification.is_some()));
    let mut header = if has_outage { vec!["<outage"] } else { vec!["<kind", "<sequence"] };
    header.extend(["order", "Hz", "Ω", "Q"].into_iter().chain(has_ratio.then_some("× before")));
    header.extend(["<% of the energy", "<% of the loss"]);
    let row = |it: &&Resonance| {
        let mut cells =
            it.outage.clone().map_or_else(|| vec![it.kind.into(), it.sequence.into()], |outage| vec![outage]);
        cells.extend([
            fixed(it.order, 3),
            fixed(it.hz, 1),
            significant(it.z_ohm),
            if it.quality < 1e4 { fixed(it.quality, 1) } else { format!("{:.0e}", it.quality) },
        ]);
        cells.extend(has_ratio.then(|| fixed(it.amplification, 2)));
        cells.extend([
            named(&it.elements, names, if full { 5 } else { 3 }),
            named(&it.damped_by, names, if full { 3 } else { 1 }),
        ]);
        cells
    };
    let part = if some.len() < all.len() {
        format!(" ({} of {}; --all shows each)", some.len(), all.len())
    } else {
        String::new()
    };
    page.table(&format!("{title}{part}"), &header, 0, some.iter().map(row));
}

fn impedances(page: &mut Page, scan: &ScanResult, full: bool) {
    let mut rows: Vec<&ScanRow> = scan
        .rows
        .iter()
        .filter(|row| full || scan.rows.len() <= SHOWN || USUAL.contains(&row.order))
        .collect();
    if rows.len() < scan.rows.len().min(SHOWN / 2) {
        rows = scan.rows.iter().step_by(scan.rows.len().div_ceil(SHOWN)).collect();
    }
    let (first, has_sequences) = (&scan.rows[0], scan.rows[0].z1_ohm.is_some());
    let mut header: Vec<String> = vec!["order".into(), "Hz".into()];
    header.extend(scan.nodes.iter().map(|node| format!("Z{node}{node} Ω")));
    header.extend(
        ["Z1 Ω", "angle", "Z0 Ω", "coupling %"].map(String::from).into_iter().filter(|_| has_sequences),
    );
    header.extend(first.transfers.iter().map(|to| format!("to {} Ω", scan.names.label(&to.bus))));
    let row = |row: &&ScanRow| {
        let mut cells = vec![((row.order * 1e4).round() / 1e4).to_string(), fixed(row.hz, 1)];
        cells.extend((0..scan.nodes.len()).map(|k| significant(size(row.z_ohm[k][k]))));
        if let Some(z1) = row.z1_ohm {
            let angle = fixed(z1[1].atan2(z1[0]).to_degrees(), 1);
            cells.extend([
                significant(size(z1)),
                angle,
                shown(row.z0_ohm.map(size)),
                fixed(row.coupling_percent, 1),
            ]);
        }
        cells.extend(row.transfers.iter().map(|to| significant(size(to.z1_ohm.unwrap_or(to.z_ohm[0][0])))));
        cells
    };
    let part = if rows.len() < scan.rows.len() {
        format!(" ({} of {}; --all shows each)", rows.len(), scan.rows.len())
    } else {
        String::new()
    };
    page.table(
        &format!("Impedances{part}"),
        &header.iter().map(String::as_str).collect::<Vec<_>>(),
        0,
        rows.iter().map(row),
    );

    let amplified = |row: &&ScanRow| {
        let it = row.against.as_ref()?;
        let ratios =
            [Some(it.amplification), highest(&it.phase_amplification), highest(&it.source_amplification)];
        let sizes = [
            ((row.order * 1e4).round() / 1e4).to_string(),
            significant(it.before_ohm),
            significant(size(leading(row))),
        ];
        Some(sizes.into_iter().chain(ratios.map(|ratio| fixed(ratio, 2))).collect())
    };
    let header = ["order", "before Ω", "now Ω", "ratio", "worst phase", "from the sources"];
    page.table(&format!("Amplification{part}"), &header, 0, rows.iter().filter_map(amplified));
}

fn outages(page: &mut Page, scan: &ScanResult, full: bool) {
    resonances(page, "Peaks over the outages", &scan.peaks, &scan.names, full);
    let row = |locus: &Locus| {
        let ranges = [locus.r_ohm, locus.x_ohm, locus.z_ohm]
            .map(|[low, high]| format!("{} to {}", significant(low), significant(high)));
        let [[first, last], [low, high]] = [locus.orders, locus.angle_deg];
        [format!("{first} to {last}")]
            .into_iter()
            .chain(ranges)
            .chain([format!("{} to {}", fixed(low, 1), fixed(high, 1))])
            .collect()
    };
    page.table(
        "Loci over the outages",
        &["orders", "R Ω", "X Ω", "Z Ω", "angle"],
        1,
        scan.loci.iter().map(row),
    );
    let row = |it: &ScannedOutage| {
        vec![it.outage.clone(), shown(it.max_ohm), fixed(it.order, 2), it.reason.clone().unwrap_or_default()]
    };
    page.table(
        "Outages",
        &["outage", "highest Ω", "at order", "<left out, as"],
        1,
        scan.outages.iter().filter(|_| full).map(row),
    );
}

impl Tabular for ScanResult {
    fn names(&self) -> Names {
        self.names.clone()
    }

    fn page(&self, full: bool) -> Page {
        let mut page = Page::default();
        let Some((first, last)) = self.rows.first().zip(self.rows.last()) else { return page };
        let over = if self.envelope.is_empty() {
            String::new()
        } else {
            format!(", intact and in {}", count(self.outages.len(), "outage"))
        };
        let what = format!(
            "The impedance of bus {} at {} from {} to {} Hz{over}.",
            self.bus,
            count(self.rows.len(), "order"),
            first.hz,
            last.hz
        );
        let none = self.resonances.is_empty().then(|| "No resonance shows at these steps.".into());
        page.paragraph(self.name.iter().cloned().chain([what]).chain(none));
        resonances(&mut page, "Resonances", &self.resonances, &self.names, full);
        resonances(&mut page, "Resonances before", &self.resonances_before, &self.names, full);
        impedances(&mut page, self, full);
        outages(&mut page, self, full);
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        let matrix =
            |rows: &mut Records, table: &str, (order, bus), entries: &[Vec<[f64; 2]>], first: usize| {
                for (entries, row) in entries.iter().zip(first..) {
                    for ([re, im], column) in entries.iter().zip(first..) {
                        let start = rows.start(table).set("order", &order).set("bus", &bus);
                        start.set("row", &row).set("column", &column).set("re", re).set("im", im);
                    }
                }
            };
        for row in &self.rows {
            let apart = ["z_ohm", "z_sequence_ohm", "z0_ohm", "z1_ohm", "z2_ohm", "transfers"];
            rows.start("order").fields(row, &apart);
            for (name, z) in [("1", row.z1_ohm), ("2", row.z2_ohm), ("0", row.z0_ohm)] {
                rows.set(&format!("r{name}_ohm"), &z.map(|z| z[0]))
                    .set(&format!("x{name}_ohm"), &z.map(|z| z[1]));
            }
        }
        for row in &self.rows {
            matrix(&mut rows, "z_ohm", (row.order, &self.bus), &row.z_ohm, 1);
            matrix(&mut rows, "z_sequence_ohm", (row.order, &self.bus), &row.z_sequence_ohm, 0);
            row.transfers
                .iter()
                .for_each(|to| matrix(&mut rows, "transfer", (row.order, &to.bus), &to.z_ohm, 1));
        }
        rows.table("resonance", &self.resonances);
        rows.table("resonance_before", &self.resonances_before);
        rows.table("outage", &self.outages);
        rows.table("envelope", &self.envelope);
        rows.table("peak", &self.peaks);
        for locus in &self.loci {
            rows.start("locus").fields(locus, &["polygon_ohm"]);
            for [r, x] in &locus.polygon_ohm {
                rows.start("locus_corner").set("orders", &locus.orders).set("re", r).set("im", x);
            }
        }
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}

/// The charts of a scan: the impedances, and as far as it has them the transfers, the amplification, the envelope
/// and the loci.
pub fn scan_figures(scan: &ScanResult) -> Vec<Figure> {
    let Some(first) = scan.rows.first() else { return Vec::new() };
    let curve =
        |name: &str, value: &dyn Fn(&ScanRow) -> Option<f64>| series(name, scan.rows.iter().map(value));
    let chart = |name: &str, title: &str, unit: &str, mut curves: Vec<Series>| {
        curves.retain(|curve| curve.values.iter().any(Option::is_some));
        let orders = scan.rows.iter().map(|row| row.order).collect();
        // A series resonance lies decades below a parallel one.
        let is_wide = scan.rows.len() >= 30 && !["amplification", "envelope"].contains(&name);
        let axis = if is_wide { Axis::Decades(orders) } else { Axis::Numbers(orders, scan.rows.len() < 30) };
        let labels = [&format!("Bus {}: {title}", scan.names.label(&scan.bus)), "order", unit];
        (!curves.is_empty()).then(|| figure(&format!("scan-{name}"), labels, axis, curves, Vec::new()))
    };
    let sequences = vec![
        curve("positive", &|row| row.z1_ohm.map(size)),
        curve("zero", &|row| row.z0_ohm.map(size)),
        curve("positive, before", &|row| row.z1_ohm.and(row.against.as_ref()).map(|it| it.before_ohm)),
    ];
    let phases = scan
        .nodes
        .iter()
        .enumerate()
        .map(|(k, node)| curve(&node.to_string(), &|row| Some(size(row.z_ohm[k][k]))));
    let transfers = first.transfers.iter().enumerate().map(|(k, to)| {
        curve(&format!("to {}", scan.names.label(&to.bus)), &|row| {
            Some(size(row.transfers[k].z1_ohm.unwrap_or(row.transfers[k].z_ohm[0][0])))
        })
    });
    let ratios = vec![
        curve("ratio of the impedances", &|row| Some(row.against.as_ref()?.amplification)),
        curve("its worst phase", &|row| highest(&row.against.as_ref()?.phase_amplification)),
        curve("worst phase, from the sources", &|row| highest(&row.against.as_ref()?.source_amplification)),
    ];
    let envelope = vec![
        series("highest", scan.envelope.iter().map(|row| Some(row.max_ohm))),
        series("lowest", scan.envelope.iter().map(|row| Some(row.min_ohm))),
        curve("intact", &|row| (!scan.envelope.is_empty()).then(|| size(leading(row)))),
    ];
    let charts = [
        chart("sequences", "sequence impedances", "Ω", sequences),
        chart("phases", "self impedance of each phase", "Ω", phases.collect()),
        chart("transfers", "transfer impedances", "Ω", transfers.collect()),
        chart("amplification", "amplification of background distortion", "now over before", ratios),
        chart("envelope", "envelope over the outages", "Ω", envelope),
    ];
    charts
        .into_iter()
        .flatten()
        .chain(scan.loci.iter().zip(1..).map(|(it, number)| locus(scan, it, number)))
        .collect()
}

fn locus(scan: &ScanResult, locus: &Locus, number: usize) -> Figure {
    let (corners, [first, last]) =
        (|| locus.polygon_ohm.iter().chain(locus.polygon_ohm.first()), locus.orders);
    let intact: Vec<_> =
        scan.rows.iter().filter(|row| (first..=last).contains(&row.order)).map(leading).collect();
    // Each curve has its own points, and none at those of the other.
    let around = corners().map(|z| Some(z[1])).chain(intact.iter().map(|_| None));
    let inside = corners().map(|_| None).chain(intact.iter().map(|z| Some(z[1])));
    figure(
        &format!("scan-locus-{number}"),
        [&format!("Bus {}: locus of orders {first} to {last}", scan.names.label(&scan.bus)), "R, Ω", "X, Ω"],
        Axis::Numbers(corners().chain(&intact).map(|z| z[0]).collect(), true),
        vec![series("around all outages", around), series("intact, at the steps", inside)],
        Vec::new(),
    )
}
