//! What earthing the ground wires costs in losses: the paper's Section VII E.

use std::collections::HashMap;

use serde::Serialize;
use trifase_case::{Case, GroundWireMode, Id, Line, LineType, OneOrMany};
use trifase_quality::Results;

use crate::{Failure, Study, StudyResult, base::Base};

/// The losses of one part of the grid, with all ground wires earthed and with all insulated.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EarthingRow {
    /// `line`; `other` for transformers, earthing grids and lines without ground wires; or `total`.
    pub part: &'static str,
    /// The line.
    pub id: Option<Id>,
    /// With the wires earthed.
    pub earthed_mw: f64,
    /// With the wires insulated.
    pub insulated_mw: f64,
    /// What earthing adds.
    pub extra_mw: f64,
    /// The same, of the losses with insulated wires.
    pub extra_percent: Option<f64>,
    /// The same in a year.
    pub extra_mwh_per_year: f64,
}

/// Losses below this are the round-off of a part that has none.
const ROUND_OFF_MW: f64 = 1e-9;

fn has_ground_wires(case: &Case, line: &Line) -> bool {
    let has = |name: &Id| matches!(case.line_type(name), Some(LineType::Overhead(tower)) if !tower.ground_wires.is_empty());
    line.route().iter().any(|section| section.line_type.as_ref().is_some_and(has))
}

pub(crate) fn run(
    base: &Base<'_>,
    study: &Study,
    result: &mut StudyResult,
) -> Result<Vec<EarthingRow>, Failure> {
    let (case, hours) = (base.case, study.hours.unwrap_or(8760.0));
    let lines: Vec<usize> =
        (0..case.lines.len()).filter(|&line| has_ground_wires(case, &case.lines[line])).collect();
    if !(0.0..=8784.0).contains(&hours) {
        return Err(Failure::unfit(format!("a year does not have {hours} hours")));
    } else if lines.is_empty() {
        return Err(Failure::unfit(
            "the earthing study needs a line with towers and ground wires, and the case has none",
        ));
    }
    result.assumptions.push(format!("a year is {hours} hours at this operating point"));

    let with = |&mode: &GroundWireMode| {
        base.solve(&base.edited(|case| {
            for &line in &lines {
                case.lines[line].ground_wires = Some(OneOrMany::One(mode));
                case.lines[line].sections.iter_mut().for_each(|section| section.ground_wires = None);
            }
        }))
    };
    let solved = base.each("earthing", &[GroundWireMode::Earthed, GroundWireMode::Insulated], with);
    let solved: Vec<Results> = solved.into_iter().collect::<Result<_, _>>()?;

    let row = |part: &'static str, id: Option<&Id>, [earthed_mw, insulated_mw]: [f64; 2]| {
        let extra_mw = earthed_mw - insulated_mw;
        let extra_percent = (insulated_mw > ROUND_OFF_MW).then(|| 100.0 * extra_mw / insulated_mw);
        EarthingRow {
            part,
            id: id.cloned(),
            earthed_mw,
            insulated_mw,
            extra_mw,
            extra_percent,
            extra_mwh_per_year: extra_mw * hours,
        }
    };
    // In reverse, so that a line wins over a per-unit branch of the same id.
    let losses = [0, 1].map(|k| {
        solved[k]
            .branches
            .iter()
            .rev()
            .filter(|branch| branch.kind == "line")
            .map(|branch| (&branch.id, branch.losses_mw))
            .collect::<HashMap<_, _>>()
    });
    let of_line = |id: &Id| Some(row("line", Some(id), [*losses[0].get(id)?, *losses[1].get(id)?]));
    let mut rows: Vec<_> = lines.iter().filter_map(|&line| of_line(&case.lines[line].id)).collect();
    rows.sort_by(|a, b| b.extra_mw.total_cmp(&a.extra_mw));

    let total = [0, 1].map(|k| {
        solved[k].losses_mw + solved[k].stations.iter().map(|station| station.losses_mw).sum::<f64>()
    });
    let other = rows
        .iter()
        .fold(total, |[earthed, insulated], row| [earthed - row.earthed_mw, insulated - row.insulated_mw]);
    rows.extend([row("other", None, other), row("total", None, total)]);
    Ok(rows)
}
