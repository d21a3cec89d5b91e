//! The elements whose every step is kept.

use serde::{Deserialize, Serialize};
use trifase_case::{
    Case, Id,
    grid::{ElementKind, ElementRef, Grid, Names},
};
use trifase_engine::Failure;
use trifase_quality::{Noun, Readings, read_noun};

/// One figure of one element at every step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Watched {
    /// Its kind.
    #[serde(deserialize_with = "read_noun")]
    pub element: Noun,
    /// Its id.
    pub id: Id,
    /// `vuf_percent` of a bus, `i2_percent` of a machine, or `loading_percent` of a branch.
    pub quantity: String,
    /// That figure. There is none where the element is out or dead, or the step has no solution.
    pub values: Vec<Option<f32>>,
}

const KINDS: [ElementKind; 6] = [
    ElementKind::Bus,
    ElementKind::Generator,
    ElementKind::Line,
    ElementKind::Branch,
    ElementKind::Transformer,
    ElementKind::Switch,
];

/// Every bus, machine and branch that has one of these ids, or else one of these names.
pub(super) fn find(case: &Case, grid: &Grid, ids: &[Id]) -> Result<Vec<ElementRef>, Failure> {
    let (names, mut found) = (Names::new(grid, if ids.is_empty() { &[] } else { &KINDS }), Vec::new());
    let shown = if ids.is_empty() { Default::default() } else { trifase_case::Names::of(case) };
    let by_name = shown.ids();
    let is_known = |id: &&Id| !names.all(id).is_empty();
    let mut all = Vec::new();
    for id in ids {
        let named: Vec<&Id> = by_name.get(&**id).into_iter().flatten().copied().filter(is_known).collect();
        all.extend(if is_known(&id) || named.is_empty() { vec![id] } else { named });
    }
    for id in all {
        if let ([], Err(why)) = (names.all(id), names.one(id, None)) {
            return Err(Failure::unfit(format!(
                "only a bus, a machine or a branch can be watched, and {why}"
            )));
        }
        found.extend(names.all(id).iter().filter(|element| !found.contains(*element)).collect::<Vec<_>>());
    }
    Ok(found)
}

impl Watched {
    pub(super) fn new(grid: &Grid, element: ElementRef) -> Self {
        let subject = grid.subject(element);
        let quantity = match (element.kind.is_branch(), element.kind.generates()) {
            (true, _) => "loading_percent",
            (false, true) => "i2_percent",
            (false, false) => "vuf_percent",
        };
        Self { element: subject.noun, id: subject.id.into(), quantity: quantity.into(), values: Vec::new() }
    }
}

pub(super) fn read(readings: &Readings, element: ElementRef) -> Option<f32> {
    let value = if element.kind.is_branch() {
        readings.loading_percent(element)
    } else if element.kind.generates() {
        readings.machine(element.index).map(|machine| machine.i2_percent)
    } else {
        readings.buses.of(element.index).vuf_percent()
    };
    value.map(|value| value as f32)
}
