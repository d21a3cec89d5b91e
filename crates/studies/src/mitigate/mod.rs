//! The few re-phasings or transpositions that most lower the worst unbalance.
//!
//! Where the sets of changes are few, all are solved. Otherwise a linear screen picks the promising
//! ones, and those are solved. Either way, every figure comes from a full power flow.

mod change;
mod screen;

use change::Change;
use screen::Screen;
use serde::Serialize;
use trifase_case::Id;

use crate::{Detail, Failure, Outcome, Study, StudyResult, base::Base};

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

pub(crate) fn run(
    base: &Base<'_>,
    study: &Study,
    result: &mut StudyResult,
) -> Result<Vec<MitigationRow>, Failure> {
    let (most, changes) = (study.changes.unwrap_or(3), change::all(base, study.remedy));
    let as_it_is = base.results()?;
    if !(1..=20).contains(&most) {
        return Err(Failure::unfit(format!("mitigate makes 1 to 20 changes, not {most}")));
    } else if changes.is_empty() {
        return Err(Failure::unfit(
            "no line of the case has a phase order to change; an imported grid needs --untransposed",
        ));
    }
    let affordable = (EFFORT / base.network.elements.len()).max(12 * most);
    let sets = match every_set(&changes, most, affordable) {
        Some(sets) => sets,
        None => {
            result.assumptions.push(
                "the changes are the best of those that a linear screen picked, and a better set may exist"
                    .into(),
            );
            Screen::new(base, &changes)?.best(most, (affordable / most).min(200))
        }
    };
    let edited = |set: &[usize]| {
        base.edited(|case| set.iter().for_each(|&change| _ = changes[change].apply(base, case)))
    };
    let worst = |set: &[usize]| {
        Outcome::of(base.solve(&edited(set)).as_ref()).worst_vuf_percent.unwrap_or(f64::INFINITY)
    };

    // The sets come in order of size, so a larger one wins only by being better.
    let mut best: (&[usize], f64) = (&[], result.base.worst_vuf_percent.unwrap_or(0.0));
    for (set, found) in sets.iter().zip(base.each("mitigate", &sets, |set| worst(set))) {
        if found < best.1 - if set.len() > best.0.len() { WORTHWHILE * best.1 + 1e-9 } else { 0.0 } {
            best = (set, found);
        }
    }

    // The change that helps most comes first.
    let (mut left, mut made) = (best.0.to_vec(), Vec::new());
    let mut rows = vec![MitigationRow {
        outcome: result.base.clone(),
        detail: Detail::of(as_it_is),
        ..MitigationRow::default()
    }];
    let mut case = base.case.clone();
    while let Some((place, _)) = left
        .iter()
        .map(|&next| worst(&[&made[..], &[next]].concat()))
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
    {
        made.push(left.remove(place));
        let change = &changes[made[made.len() - 1]];
        let action = change.apply(base, &mut case);
        let solved = base.solve(&case);
        rows.push(MitigationRow {
            changes: made.len(),
            line: Some(base.network.elements[change.element].subject(base.case).id.into()),
            action: Some(action),
            outcome: Outcome::of(solved.as_ref()),
            detail: solved.as_ref().map(Detail::of).unwrap_or_default(),
        });
    }
    result.improved = Some(Box::new(case));
    Ok(rows)
}

/// Every set of up to `most` changes to different lines, the smallest first. `None` if there are
/// more than `limit`.
fn every_set(changes: &[Change], most: usize, limit: usize) -> Option<Vec<Vec<usize>>> {
    let mut sets: Vec<Vec<usize>> = vec![Vec::new()];
    let mut grown = 0;
    while let Some(set) = sets.get(grown).filter(|set| set.len() < most).cloned() {
        let later = (0..changes.len())
            .filter(|&next| set.last().is_none_or(|&last| changes[next].element > changes[last].element));
        sets.extend(later.map(|next| [&set[..], &[next]].concat()));
        grown += 1;
        if sets.len() > limit {
            return None;
        }
    }
    Some(sets.split_off(1))
}
