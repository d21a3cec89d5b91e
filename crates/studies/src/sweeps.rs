//! The sweeps of the paper's Section VII, A to C.

use serde::Serialize;
use trifase_case::grid::{BranchKind, Change, Demand, ElementKind, Grid};
use trifase_engine::{Engine, Failure, Start};
use trifase_math::Complex;

use crate::{
    Detail, Outcome, Progress, StudyKind,
    base::{Base, Remarks},
    outcome::{Judged, RowBreaches},
    study::Swept,
};

/// One value of a sweep.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepRow {
    /// The length, the loading or the asynchronous share.
    pub percent: f64,
    /// The power flow there.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Its unbalance, element by element.
    #[serde(flatten)]
    pub detail: Detail,
}

pub(crate) fn run(
    base: &Base<'_>,
    kind: StudyKind,
    swept: Swept,
    values: &[f64],
    remarks: &mut Remarks,
) -> Result<Vec<SweepRow>, Failure> {
    let (range, changes): (_, fn(&Grid, f64) -> Vec<Change>) = match swept {
        Swept::Lengths => (1e-3..=1e4, lengths),
        Swept::Loading => (0.0..=1e4, loading),
        Swept::Motors => (0.0..=100.0, motors),
    };
    if let Some(value) = values.iter().find(|value| !range.contains(*value)) {
        let (least, most) = range.into_inner();
        return Err(Failure::unfit(format!("the {kind} study takes {least} to {most} %, not {value}")));
    }
    if changes(base.grid(), 0.37) == changes(base.grid(), 0.73) {
        remarks.warnings.push(format!("the case has nothing that the {kind} study could change"));
    }
    let breaches = RowBreaches::default();
    let rows = base.each(&kind.to_string(), values, |row, &percent| {
        let mut engine = base.with(changes(base.grid(), percent / 100.0));
        let solved = Judged::solve(&mut engine);
        breaches.add(row, &solved);
        SweepRow { percent, outcome: Outcome::of(&solved), detail: Detail::of(&solved) }
    });
    remarks.violations = breaches.violations(|row| format!("at {} %", values[row]));
    Ok(rows)
}

/// The change that `edit` makes of a copy of each element for which it returns `true`.
pub(crate) fn edits<T: Clone>(
    list: &[T],
    change: fn(usize, Box<T>) -> Change,
    edit: impl Fn(&mut T) -> bool,
) -> impl Iterator<Item = Change> {
    let copies = list.iter().cloned().map(Box::new).enumerate();
    copies.filter_map(move |(index, mut copy)| edit(&mut copy).then(|| change(index, copy)))
}

/// A per-unit line has no length, so its impedance and its charging grow instead.
fn lengths(grid: &Grid, factor: f64) -> Vec<Change> {
    let lines = edits(&grid.lines, Change::Line, |line| {
        line.stretch(factor);
        true
    });
    let branches = edits(&grid.branches, Change::Branch, |branch| {
        branch.stretch(factor);
        branch.kind == BranchKind::Line
    });
    let mutuals = edits(&grid.mutuals, Change::Mutual, |mutual| {
        mutual.z0_pu *= factor;
        true
    });
    lines.chain(branches).chain(mutuals).collect()
}

/// The loads, with the active power of the machines in step.
pub(crate) fn loading(grid: &Grid, factor: f64) -> Vec<Change> {
    let machines = grid.in_service(ElementKind::Generator).map(|element| {
        let mva = grid.generators[element.index].output_mva();
        Change::Power { element, part: None, mva: Complex::new(mva.re * factor, mva.im) }
    });
    grid.in_service(ElementKind::Load).map(|load| Change::Factor(load, factor)).chain(machines).collect()
}

/// A negative load stands for generation, and has no motors.
fn motors(grid: &Grid, share: f64) -> Vec<Change> {
    let with_share = |demand: &mut Demand| match demand {
        Demand::Sequence(load) => {
            load.motor_share = share;
            load.mva.re > 0.0
        }
        Demand::PerPhase(_) => false,
    };
    edits(&grid.loads, Change::Load, |load| with_share(&mut load.demand)).collect()
}

/// The largest whole percentage of the load that has a solution, for a grid that has none as it is.
///
/// The load rises from a share that solves, each time from the last solution, until one more per cent fails. `None`
/// if no such limit is found, as when it was only the iteration that failed.
pub fn solvable_load_percent(unsolved: &Engine, progress: &dyn Progress) -> Option<f64> {
    /// About as many power flows as it takes.
    const TRIES: usize = 12;
    progress.start("seeking the limit of the load", TRIES);
    let solved_at = |from: &Engine, percent: u8| {
        let mut engine = from.clone();
        (engine.start, engine.settings.max_iterations, engine.settings.fallback) = (Start::Last, None, false);
        engine.apply(loading(unsolved.grid(), f64::from(percent) / 100.0));
        progress.step();
        engine.solve().is_ok().then_some((percent, engine))
    };
    let mut reached = [68, 36, 20, 4, 1].into_iter().find_map(|percent| solved_at(unsolved, percent))?;
    let mut stride = 16;
    while reached.0 < 100 {
        match solved_at(&reached.1, (reached.0 + stride).min(100)) {
            Some(further) => reached = further,
            None if stride == 1 => return Some(f64::from(reached.0)),
            None => stride /= 2,
        }
    }
    None
}
