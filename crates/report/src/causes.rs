//! The causes of the unbalance at a bus, as tables, a chart and a sentence.
//!
//! Where large phasors nearly cancel, a share of what is left of them runs into thousands of percent. The shares are
//! then given of the sum of all that raise the unbalance.

use trifase_case::Names;
use trifase_studies::{Contribution, SourcesRow};

use crate::{
    chart::Axis,
    figures::{BARS, Figure, figure, series, some_of},
    page::Page,
    study::first,
    text::{fixed, name, significant},
};

/// The causes cancel if those that raise the unbalance add up to so many times what is left.
const CANCELLING: f64 = 3.0;

/// That multiple, if they do.
fn cancelling(row: &SourcesRow) -> Option<f64> {
    Some(row.sources.iter().map(|it| it.share_percent.max(0.0) / 100.0).sum()).filter(|&it| it > CANCELLING)
}

/// Each cause with the share that is shown, the largest of either sign first.
fn shares(row: &SourcesRow) -> Vec<(&Contribution, f64)> {
    let whole = cancelling(row).unwrap_or(1.0);
    let mut all: Vec<_> = row.sources.iter().map(|it| (it, it.share_percent / whole)).collect();
    all.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    all
}

/// Which of the causes that cancel raises the unbalance most, and which lowers it most.
fn opposed(row: &SourcesRow, name: impl Fn(&Contribution) -> String) -> String {
    let all = shares(row);
    let most = |sign: f64| all.iter().find(|it| it.1 * sign > 0.0).map_or("-".into(), |it| name(it.0));
    format!("{} raises it most, and {} lowers it most", most(1.0), most(-1.0))
}

pub(crate) fn finding(rows: &[SourcesRow]) -> Option<String> {
    let (worst, named) = (rows.first()?, |it: &Contribution| format!("{} {}", it.element, name(&it.id)));
    if cancelling(worst).is_some() {
        let opposed = opposed(worst, named);
        return Some(format!(
            "At bus {}, large causes nearly cancel, so no one element is to blame: {opposed}.",
            worst.bus
        ));
    }
    let causes = worst.sources.iter().take(3).filter(|it| it.share_percent >= 1.0);
    let causes: Vec<_> =
        causes.map(|it| format!("{} ({} %)", named(it), fixed(it.share_percent, 0))).collect();
    (!causes.is_empty()).then(|| format!("At bus {}, most comes from {}.", worst.bus, causes.join(", ")))
}

pub(crate) fn tables(page: &mut Page, rows: &[SourcesRow], names: &Names, shown: usize) {
    let label = |it: &Contribution| names.label(&name(&it.id));
    if let Some(worst) = rows.first() {
        if let Some(times) = cancelling(worst) {
            let [raising, lowering, left] = [times, times - 1.0, 1.0].map(|it| significant(it * worst.v2_pu));
            page.paragraph([format!(
                "The causes at bus {} nearly cancel. Those that raise V2 add up to {raising} p.u., those that lower it to {lowering} p.u., and {left} p.u. is left. Each share below is of the {raising} p.u.",
                worst.bus
            )]);
        }
        let title = format!(
            "The causes at bus {}, where V2 is {} p.u. at {}°",
            worst.bus,
            fixed(worst.v2_pu, 5),
            fixed(worst.v2_angle_deg, 1)
        );
        let all = shares(worst);
        let (title, largest) = first(&title, &all, shown);
        let row = |&(it, share): &(&Contribution, f64)| {
            vec![
                it.element.into(),
                name(&it.id),
                fixed(share, 1),
                fixed(it.v2_pu, 5),
                fixed(it.v2_angle_deg, 1),
            ]
        };
        page.table(&title, &["element", "id", "share %", "V2 p.u.", "angle"], 2, largest.iter().map(row));
    }
    let (title, rows) = first("The largest causes at each bus", rows, shown);
    let row = |row: &SourcesRow| {
        let causes = match cancelling(row) {
            Some(_) => format!("they nearly cancel: {}", opposed(row, label)),
            None => {
                let share = |it: &Contribution| format!("{} {} %", label(it), fixed(it.share_percent, 0));
                row.sources.iter().take(3).map(share).collect::<Vec<_>>().join(", ")
            }
        };
        vec![row.bus.to_string(), fixed(row.vuf_percent, 3), causes]
    };
    page.table(&title, &["bus", "V2/V1 %", "<causes"], 1, rows.iter().map(row));
}

pub(crate) fn chart(worst: &SourcesRow, names: &Names) -> Figure {
    let mut shown = shares(worst);
    shown.truncate(BARS);
    shown.sort_by(|a, b| b.1.total_cmp(&a.1));
    let key = match cancelling(worst) {
        Some(_) => "share of all that raise it; the negative ones nearly cancel these",
        None => "share of the negative-sequence voltage",
    };
    let title = format!("What causes the unbalance at bus {}", names.label(&worst.bus));
    figure(
        "sources",
        [&title, &some_of("line or load", shown.len(), worst.sources.len()), "share, %"],
        Axis::Names(shown.iter().map(|it| names.label(&name(&it.0.id))).collect()),
        vec![series(key, shown.iter().map(|it| Some(it.1)))],
        Vec::new(),
    )
}
