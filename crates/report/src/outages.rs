//! The outage study, as tables and sentences.

use trifase_studies::{OutageRow, Outcome};

use crate::{
    page::Page,
    study::{SHOWN, first, outcomes},
    text::{count, fixed, name},
};

/// A sentence names at most so many outages, or so many machines.
const NAMED: usize = 4;

fn some(names: impl ExactSizeIterator<Item = String>, between: &str) -> String {
    let more = names.len().saturating_sub(NAMED);
    Vec::from_iter(names.take(NAMED).chain((more > 0).then(|| format!("and {more} more")))).join(between)
}

/// What the outages do to the supply. Each counts once at most.
fn supply(rows: &[OutageRow]) -> String {
    // In the singular and the plural.
    const KINDS: [[&str; 2]; 4] = [
        ["cuts off load", "cut off load"],
        ["splits the grid but loses no load", "split the grid but lose no load"],
        ["leaves no supply", "leave no supply"],
        ["has no solution", "have no solution"],
    ];
    let kind = |row: &OutageRow| match row.outcome.converged {
        true if row.lost_load_mw > 0.0 => Some(0),
        true => row.islanding.then_some(1),
        false => Some(if row.is_blackout { 2 } else { 3 }),
    };
    let part = |(place, words): (usize, &[&str; 2])| {
        let number = rows.iter().filter(|row| kind(row) == Some(place)).count();
        (number > 0).then(|| format!("{number} {}", words[usize::from(number > 1)]))
    };
    let mut parts: Vec<_> = KINDS.iter().enumerate().filter_map(part).collect();
    let last = parts.pop().unwrap_or("each has a solution, and none cuts off load".into());
    let others = if parts.is_empty() { String::new() } else { parts.join(", ") + ", and " };
    format!("Of {}, {others}{last}.", count(rows.len(), "outage"))
}

/// Those that trip a machine, the largest current first.
fn tripping(rows: &[OutageRow]) -> Vec<&OutageRow> {
    let mut all: Vec<_> = rows.iter().filter(|row| !row.tripped.is_empty()).collect();
    all.sort_by_key(|row| row.i2_rank);
    all
}

/// The outages that would trip a machine, or else the one with the largest current.
fn machines(rows: &[OutageRow]) -> Option<String> {
    let (worst, tripping) = (rows.iter().find(|row| row.i2_rank == Some(1))?, tripping(rows));
    let named = tripping.iter().map(|row| {
        format!(
            "without {}, generator {}",
            row.name(),
            some(row.tripped.iter().map(ToString::to_string), ", ")
        )
    });
    Some(match tripping.len() {
        0 => format!(
            "No outage{} would trip a machine on negative sequence: the largest current is {} % in generator {}, without {}.",
            if rows.iter().all(|row| row.outcome.converged) { "" } else { " that is solved" },
            fixed(worst.outcome.worst_i2_percent.filter(|&percent| percent >= 0.005)?, 2),
            name(&worst.outcome.worst_generator),
            worst.name()
        ),
        all => format!(
            "{} would trip a machine on negative sequence: {}.",
            count(all, "outage"),
            some(named, "; ")
        ),
    })
}

pub(crate) fn finding(rows: &[OutageRow], intact: &Outcome) -> String {
    let before = intact.worst_vuf_percent.unwrap_or(0.0);
    let unbalance = match rows.first().filter(|row| row.outcome.worst_vuf_percent >= Some(before + 0.005)) {
        Some(row) => Some(format!(
            "Without {}, the unbalance reaches {} %.",
            row.name(),
            fixed(row.outcome.worst_vuf_percent, 2)
        )),
        None => (before >= 0.005 && rows.iter().any(|row| row.outcome.converged))
            .then(|| "No outage that is solved raises the worst unbalance.".into()),
    };
    Vec::from_iter(unbalance.into_iter().chain(machines(rows)).chain([supply(rows)])).join(" ")
}

pub(crate) fn tables(page: &mut Page, rows: &[OutageRow], shown: usize) {
    let (solved, unsolved): (Vec<&OutageRow>, Vec<_>) = rows.iter().partition(|row| row.outcome.converged);
    // One screen has no room to say that nothing trips.
    let is_told = shown > SHOWN || !tripping(rows).is_empty();
    page.paragraph([supply(rows)].into_iter().chain(machines(rows).filter(|_| is_told)));
    let mut ranking = |title: &str, rows: &[&OutageRow], shown: usize| {
        let (title, rows) = first(title, rows, shown);
        outcomes(page, &title, &["<out of service"], rows.iter().map(|row| (vec![row.name()], &row.outcome)));
    };
    ranking("By voltage unbalance", &solved, shown);
    if solved.len() > shown {
        let mut by_current: Vec<&OutageRow> =
            solved.iter().copied().filter(|row| row.i2_rank.is_some()).collect();
        by_current.sort_by_key(|row| row.i2_rank);
        ranking("By machine current", &by_current, shown / 2);
    } else {
        let row = |row: &OutageRow| {
            let machines = Vec::from_iter(row.tripped.iter().map(|id| format!("generator {id}")));
            vec![row.name(), machines.join(", "), fixed(row.outcome.worst_i2_percent, 2)]
        };
        let header = ["out of service", "trips", "worst I2 %"];
        page.table("Outages that would trip a machine", &header, 2, tripping(rows).into_iter().map(row));
    }
    let (title, unsolved) = first("With no supply or no solution", &unsolved, shown);
    page.table(
        &title,
        &["out of service", "reason"],
        2,
        unsolved.iter().map(|row| vec![row.name(), row.outcome.reason.clone().unwrap_or_default()]),
    );
}
