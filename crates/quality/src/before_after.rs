//! Two power flows side by side, as before and after a project.

use std::collections::HashMap;

use serde::Serialize;
use trifase_case::{FORMAT_VERSION, Id};

use crate::{Results, Violation};

/// One figure of one element in both cases. It is `None` in a case that lacks it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Shift {
    /// The element.
    pub id: Id,
    /// In the first case.
    pub before: Option<f64>,
    /// In the second.
    pub after: Option<f64>,
    /// The second less the first.
    pub change: Option<f64>,
}

/// What differs between two cases. Elements are matched by id, and each list has the largest change first, and
/// last those that only one case has.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BeforeAfter {
    /// The version of this format.
    pub trifase: u32,
    /// Whether the second case has no violations.
    pub complies: bool,
    /// The losses of the first case.
    pub losses_before_mw: f64,
    /// Those of the second.
    pub losses_after_mw: f64,
    /// The unbalance factor of each bus.
    pub vuf_percent: Vec<Shift>,
    /// The positive-sequence voltage of each bus.
    pub v1_pu: Vec<Shift>,
    /// The negative-sequence current of each machine.
    pub i2_percent: Vec<Shift>,
    /// The loading of each line and transformer that has a rating.
    pub loading_percent: Vec<Shift>,
    /// The broken limits of the first case.
    pub violations_before: Vec<Violation>,
    /// Those of the second.
    pub violations: Vec<Violation>,
    /// The defaults that stood in for missing data, in either case.
    pub assumptions: Vec<String>,
    /// What else should be known of either.
    pub warnings: Vec<String>,
}

type Figures<'a> = Vec<(&'a str, &'a Id, Option<f64>)>;

fn shifts([before, after]: [Figures<'_>; 2]) -> Vec<Shift> {
    let mut later: HashMap<_, _> = after.iter().map(|&(kind, id, value)| ((kind, id), value)).collect();
    let shift = |id: &Id, before: Option<f64>, after: Option<f64>| {
        let change = before.zip(after).map(|(before, after)| after - before);
        before.or(after).map(|_| Shift { id: id.clone(), before, after, change })
    };
    let mut all: Vec<Shift> = before
        .iter()
        .filter_map(|&(kind, id, value)| shift(id, value, later.remove(&(kind, id)).flatten()))
        .collect();
    all.extend(after.iter().filter_map(|&(kind, id, _)| shift(id, None, later.remove(&(kind, id))?)));
    let size = |shift: &Shift| shift.change.map_or(-1.0, f64::abs);
    all.sort_by(|a, b| size(b).total_cmp(&size(a)));
    all
}

/// The notes of both, and those of one alone with its name.
fn notes([before, after]: [&Vec<String>; 2]) -> Vec<String> {
    let own = |texts: &[String], other: &[String], side: &str| -> Vec<String> {
        texts.iter().filter(|text| !other.contains(text)).map(|text| format!("{side}: {text}")).collect()
    };
    let both = before.iter().filter(|text| after.contains(text)).cloned();
    both.chain(own(before, after, "before")).chain(own(after, before, "after")).collect()
}

impl BeforeAfter {
    /// From the results of the two cases.
    pub fn new(before: &Results, after: &Results) -> Self {
        let both = [before, after];
        let of = |figures: fn(&Results) -> Figures<'_>| shifts(both.map(figures));
        let mut warnings = notes(both.map(|it| &it.warnings));
        let v1_pu = of(|it| it.buses.iter().map(|bus| ("", &bus.id, bus.v1_pu)).collect());
        if v1_pu.iter().all(|bus| bus.change.is_none()) {
            warnings.push("the two cases have no live three-phase bus of the same id".into());
        }
        Self {
            trifase: FORMAT_VERSION,
            complies: after.complies,
            losses_before_mw: before.losses_mw,
            losses_after_mw: after.losses_mw,
            vuf_percent: of(|it| it.buses.iter().map(|bus| ("", &bus.id, bus.vuf_percent)).collect()),
            v1_pu,
            i2_percent: of(|it| {
                it.generators.iter().map(|unit| ("", &unit.id, Some(unit.i2_percent))).collect()
            }),
            loading_percent: of(|it| {
                it.branches.iter().map(|own| (own.kind, &own.id, own.loading_percent)).collect()
            }),
            violations_before: before.violations.clone(),
            violations: after.violations.clone(),
            assumptions: notes(both.map(|it| &it.assumptions)),
            warnings,
        }
    }
}
