//! The table of the headroom study.

use trifase_studies::{Headroom, HeadroomRow};

use crate::{
    page::Page,
    study::first,
    text::{count, fixed, significant},
};

pub(crate) fn tables(page: &mut Page, rows: &[HeadroomRow], shown: usize) {
    let (open, closed): (Vec<&HeadroomRow>, Vec<_>) = rows.iter().partition(|row| row.least_mva() > 0.0);
    let has_outages = rows.iter().any(|row| row.outages.is_some());
    page.paragraph([format!(
        "Of {}, {} are beyond their limits already{}. Full solves confirm the figures with a star, and the others are linear estimates.",
        count(rows.len(), "bus"),
        closed.len(),
        if has_outages { ", intact or in an outage" } else { "" },
    )]);
    let of_outages = ["N-1 MVA", "<pair", "<without"].into_iter().filter(|_| has_outages);
    let header: Vec<&str> =
        ["bus", "kV", "V2/V1 %", "limit %", "MVA", "<pair"].into_iter().chain(of_outages).collect();
    let cells = |it: &Headroom| {
        [
            format!("{}{}", if it.confirmed { "* " } else { "" }, significant(it.headroom_mva)),
            it.between.to_string(),
        ]
    };
    let line = |row: &&HeadroomRow| {
        let kv = row.kv.map_or("-".into(), |kv| kv.to_string());
        let own = [row.bus.to_string(), kv, fixed(row.vuf_percent, 3), row.limit_percent.to_string()];
        let outages = row
            .outages
            .iter()
            .flat_map(|it| cells(it).into_iter().chain([it.outage.clone().unwrap_or("(intact)".into())]));
        own.into_iter().chain(cells(&row.intact)).chain(outages).collect()
    };
    let (title, open) = first("The largest load between two phases, the tightest bus first", &open, shown);
    page.table(&title, &header, 1, open.iter().map(line));
    let (title, closed) = first("With no headroom", &closed, shown.div_ceil(2));
    page.table(&title, &header, 1, closed.iter().map(line));
}
