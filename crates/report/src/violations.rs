//! Broken limits, as sentences and as a table.

use trifase_quality::{Quantity, Violation};

use crate::{
    page::Page,
    text::{beyond, count},
};

/// What the limit is on, with the order of a harmonic.
fn what(violation: &Violation) -> String {
    let order = violation.order.map(|order| format!(" of order {order}"));
    format!("{}{}", violation.quantity, order.unwrap_or_default())
}

/// One that was typed keeps its digits. One from a formula has too many.
fn limit_of(&Violation { limit, .. }: &Violation) -> f64 {
    if (limit * 1e6).round() / 1e6 == limit { limit } else { (limit * 1e3).round() / 1e3 }
}

/// ` at step 7`, or nothing for a single power flow.
fn when(violation: &Violation) -> String {
    violation.when.as_ref().map_or(String::new(), |when| format!(" {when}"))
}

fn sentence(violation: &Violation) -> String {
    let Violation { quantity, element, id, value, limit, .. } = violation;
    let (unit, when) = (quantity.unit(), when(violation));
    if id.is_empty() {
        let others = if *value > 1.0 {
            format!(", and in {}", count(*value as usize - 1, "other power flow"))
        } else {
            String::new()
        };
        format!("{quantity}{when}{others}")
    } else if *quantity == Quantity::LostLoad {
        format!("{quantity}: {} {unit} of {element} {id}{when}", beyond(*value, *limit, 3))
    } else {
        let decimals = match unit {
            "V" => 0,
            "%" | "kA²s" => 2,
            _ => 3,
        };
        let value = beyond(*value, *limit, decimals);
        format!(
            "{}: {value} {unit} against {} {unit} at {element} {id}{when}",
            what(violation),
            limit_of(violation)
        )
    }
}

/// One sentence for each quantity whose limit is broken, naming the worst case.
pub(crate) fn sentences(violations: &[Violation]) -> Vec<String> {
    let of_group = |group: &[Violation]| match group.len() {
        1 => sentence(&group[0]),
        all => format!("{}, and {} more", sentence(&group[0]), all - 1),
    };
    violations.chunk_by(|a, b| a.quantity == b.quantity).map(of_group).collect()
}

/// The worst of each quantity, or with `full` every one.
pub(crate) fn verdict(page: &mut Page, violations: &[Violation], full: bool) {
    if violations.is_empty() {
        page.paragraph(["No limit is broken.".into()]);
    } else if full {
        table(page, violations);
    } else {
        page.list("Limits broken", &sentences(violations));
    }
}

/// Every one of them. Those of many power flows also say which is the worst, and how many there are.
pub(crate) fn table(page: &mut Page, violations: &[Violation]) {
    let header = ["what", "element", "id", "value", "limit", "<unit", "<the worst", "times"];
    let columns = if violations.iter().any(|violation| violation.when.is_some()) { 8 } else { 6 };
    let row = |violation: &Violation| {
        let Violation { quantity, element, id, value, limit, when, count: times, .. } = violation;
        let cells = [
            what(violation),
            (*element).into(),
            id.to_string(),
            beyond(*value, *limit, if id.is_empty() { 0 } else { 3 }),
            limit_of(violation).to_string(),
            quantity.unit().into(),
            when.clone().unwrap_or_default(),
            times.map(|times| times.to_string()).unwrap_or_default(),
        ];
        cells[..columns].to_vec()
    };
    page.table("Limits broken", &header[..columns], 3, violations.iter().map(row));
}
