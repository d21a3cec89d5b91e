//! The rows of a study set side by side, for its tables and its charts alike.

use indexmap::IndexMap;
use trifase_studies::{CompensatorRow, Detail, Reading, RowKind, StudyKind, StudyResult};

use crate::text::count;

/// What a sweep changes.
pub(crate) fn swept(kind: StudyKind) -> &'static str {
    let nouns = [(StudyKind::Lengths, "line length"), (StudyKind::Motors, "asynchronous share")];
    nouns.into_iter().find(|noun| noun.0 == kind).map_or("loading", |noun| noun.1)
}

/// The rows that keep the unbalance of every element, each with its label.
pub(crate) fn details(study: &StudyResult) -> Vec<(String, &Detail)> {
    match study.rows.kind() {
        RowKind::Sweep(rows) => rows.iter().map(|row| (format!("{} %", row.percent), &row.detail)).collect(),
        RowKind::Compensator(rows) => {
            let label = |row: &CompensatorRow| {
                row.bus.as_ref().map_or("without".into(), |bus| format!("at bus {bus}"))
            };
            rows.iter().take(2).filter_map(|row| Some((label(row), row.detail.as_ref()?))).collect()
        }
        RowKind::Mitigate(rows) => {
            rows.iter().map(|row| (count(row.changes, "change"), &row.detail)).collect()
        }
        RowKind::Connect(_) | RowKind::Headroom(_) => Vec::new(),
        RowKind::Earthing(_)
        | RowKind::Attraction(_)
        | RowKind::Sources(_)
        | RowKind::Outages(_)
        | RowKind::Induction(_)
        | RowKind::OpenPole(_)
        | RowKind::Methods(_) => Vec::new(),
    }
}

/// The `most` largest items, in their own order.
pub(crate) fn largest<T>(
    items: impl IntoIterator<Item = T>,
    most: usize,
    size: impl Fn(&T) -> f64,
) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().enumerate().collect();
    items.sort_by(|a, b| size(&b.1).total_cmp(&size(&a.1)));
    items.truncate(most);
    items.sort_by_key(|item| item.0);
    items.into_iter().map(|item| item.1).collect()
}

/// The ids of the `most` largest readings, and for each detail their values.
pub(crate) fn side_by_side(
    details: &[(String, &Detail)],
    list: fn(&Detail) -> &[Reading],
    most: usize,
) -> (Vec<String>, Vec<Vec<Option<f64>>>) {
    let mut by_id: IndexMap<&str, Vec<Option<f64>>> = IndexMap::new();
    for (column, (_, detail)) in details.iter().enumerate() {
        for reading in list(detail) {
            by_id.entry(&reading.id).or_insert_with(|| vec![None; details.len()])[column] =
                Some(reading.percent);
        }
    }
    let rows = largest(by_id, most, |(_, values)| values.iter().flatten().copied().fold(0.0, f64::max));
    (
        rows.iter().map(|(id, _)| (*id).to_owned()).collect(),
        (0..details.len()).map(|column| rows.iter().map(|(_, values)| values[column]).collect()).collect(),
    )
}
