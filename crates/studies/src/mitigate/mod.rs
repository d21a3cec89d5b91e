//! The few re-phasings or transpositions that most lower the worst unbalance.
//!
//! Where the sets of changes are few, all are solved. Otherwise a linear screen picks the promising
//! ones, and those are solved. Either way, every figure comes from a full power flow.

mod cure;
mod screen;

use cure::Cure;
use screen::Screen;
use serde::Serialize;
use trifase_case::{Case, Id};
use trifase_engine::{Failure, Start};

use crate::{
    Detail, Outcome, Remedy,
    base::{Base, Remarks},
    outcome::{Judged, violations},
};

/// The grid after one more change.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MitigationRow {
    /// How many lines are changed so far.
    pub changes: usize,
    /// The line that this row changes.
    pub line: Option<Id>,
    /// `transpose`, or its new phasing, as in `phasing bca` or `phasing abc/cba`.
    pub action: Option<String>,
    /// The power flow with all the changes so far.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Its unbalance, element by element.
    #[serde(flatten)]
    pub detail: Detail,
}

/// The work that may go into full solves, as their number times the grid's elements.
const EFFORT: usize = 200_000;
/// One more change must lower the worst unbalance by this share to be worth making. In a large grid
/// some far line always gains a little.
const WORTHWHILE: f64 = 1e-3;

/// It makes the changes in `case` too.
pub(crate) fn run(
    base: &Base<'_>,
    most: usize,
    remedy: Remedy,
    case: &mut Case,
    remarks: &mut Remarks,
) -> Result<Vec<MitigationRow>, Failure> {
    let (grid, as_it_is) = (base.grid(), Ok(base.judged()?));
    let cures = cure::all(grid, base.start.network(), remedy);
    if !(1..=20).contains(&most) {
        return Err(Failure::unfit(format!("mitigate makes 1 to 20 changes, not {most}")));
    } else if cures.is_empty() {
        return Err(Failure::unfit(
            "no line of the case has a phase order to change; an imported grid needs --untransposed",
        ));
    }
    let affordable = (EFFORT / base.start.network().elements.len()).max(12 * most);
    let sets = match every_set(&cures, most, affordable) {
        Some(sets) => sets,
        None => {
            remarks.assumptions.push(
                "the changes are the best of those that a linear screen picked, and a better set may exist"
                    .into(),
            );
            Screen::new(base.flow()?, &cures)?.best(most, (affordable / most).min(200))
        }
    };
    let with = |set: &[usize]| base.with(set.iter().map(|&cure| cures[cure].change(grid)));
    let worst = |set: &[usize]| {
        Outcome::of(&Judged::solve(&mut with(set))).worst_vuf_percent.unwrap_or(f64::INFINITY)
    };
    let (outcome, detail) = (Outcome::of(&as_it_is), Detail::of(&as_it_is));

    // The sets come in order of size, so a larger one wins only by being better.
    let mut best: (&[usize], f64) = (&[], outcome.worst_vuf_percent.unwrap_or(0.0));
    for (set, found) in sets.iter().zip(base.each("mitigate", &sets, |_, set| worst(set))) {
        if found < best.1 - if set.len() > best.0.len() { WORTHWHILE * best.1 + 1e-9 } else { 0.0 } {
            best = (set, found);
        }
    }

    // The change that helps most comes first.
    let (mut left, mut made) = (best.0.to_vec(), Vec::new());
    let mut rows = vec![MitigationRow { outcome, detail, ..MitigationRow::default() }];
    while let Some((place, _)) = left
        .iter()
        .map(|&next| worst(&[&made[..], &[next]].concat()))
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
    {
        made.push(left.remove(place));
        let (cure, mut engine) = (&cures[made[made.len() - 1]], with(&made));
        let (line, action) = (grid.subject(cure.line).id.into(), cure.save(engine.grid(), case));
        // So the saved case gives these very figures.
        engine.start = Start::Flat;
        let solved = Judged::solve(&mut engine);
        remarks.violations = violations(&solved);
        rows.push(MitigationRow {
            changes: made.len(),
            line: Some(line),
            action: Some(action),
            outcome: Outcome::of(&solved),
            detail: Detail::of(&solved),
        });
    }
    Ok(rows)
}

/// Every set of up to `most` changes to different lines, the smallest first. `None` if there are
/// more than `limit`.
fn every_set(cures: &[Cure], most: usize, limit: usize) -> Option<Vec<Vec<usize>>> {
    let mut sets: Vec<Vec<usize>> = vec![Vec::new()];
    let mut grown = 0;
    while let Some(set) = sets.get(grown).filter(|set| set.len() < most).cloned() {
        let later = (0..cures.len())
            .filter(|&next| set.last().is_none_or(|&last| cures[next].line > cures[last].line));
        sets.extend(later.map(|next| [&set[..], &[next]].concat()));
        grown += 1;
        if sets.len() > limit {
            return None;
        }
    }
    Some(sets.split_off(1))
}
