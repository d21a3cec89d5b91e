//! What earthing the ground wires costs in losses: the paper's Section VII E.

use serde::Serialize;
use trifase_case::{
    Id,
    grid::{Change, ElementKind, GroundWireMode, Laying, Line},
};
use trifase_engine::Failure;

use crate::{
    base::{Base, Remarks},
    sweeps::edits,
};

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

/// Returns whether it has any.
fn set_ground_wires(line: &mut Line, mode: GroundWireMode) -> bool {
    let wires = line.sections.iter_mut().flat_map(|section| match &mut section.laying {
        Laying::Towers(towers) => &mut towers.ground_wires[..],
        Laying::Plain(_) | Laying::Buried(_) => &mut [],
    });
    wires.map(|wire| *wire = mode).count() > 0
}

pub(crate) fn run(base: &Base<'_>, hours: f64, remarks: &mut Remarks) -> Result<Vec<EarthingRow>, Failure> {
    let all = &base.grid().lines;
    let has_wires = |&line: &usize| set_ground_wires(&mut all[line].clone(), GroundWireMode::Earthed);
    let lines: Vec<usize> =
        (0..all.len()).filter(|&line| all[line].piece.is_none()).filter(has_wires).collect();
    if !(0.0..=8784.0).contains(&hours) {
        return Err(Failure::unfit(format!("a year does not have {hours} hours")));
    } else if lines.is_empty() {
        return Err(Failure::unfit(
            "the earthing study needs a line with towers and ground wires, and the case has none",
        ));
    }
    remarks.assumptions.push(format!("a year is {hours} hours at this operating point"));

    // The losses of each of those lines that takes part, and then of all.
    let losses_mw = |_, &mode: &GroundWireMode| -> Result<(Vec<Option<f64>>, f64), Failure> {
        let mut engine = base.with(edits(all, Change::Line, |line| set_ground_wires(line, mode)));
        let flow = engine.solve()?;
        let taken_mw = flow.meters().taken_mw(flow.operating);
        let stations_mw: f64 = base.grid().in_service(ElementKind::Station).filter_map(&taken_mw).sum();
        let of_lines = lines.iter().map(|&line| taken_mw(ElementKind::Line.at(line))).collect();
        Ok((of_lines, flow.readings().losses_mw + stations_mw))
    };
    let solved = base.each("earthing", &[GroundWireMode::Earthed, GroundWireMode::Insulated], losses_mw);
    let solved: Vec<_> = solved.into_iter().collect::<Result<_, _>>()?;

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
    let of_line = |k: usize| Some(row("line", Some(&all[lines[k]].id), [solved[0].0[k]?, solved[1].0[k]?]));
    let mut rows: Vec<_> = (0..lines.len()).filter_map(of_line).collect();
    rows.sort_by(|a, b| b.extra_mw.total_cmp(&a.extra_mw));

    let total = [solved[0].1, solved[1].1];
    let other = rows
        .iter()
        .fold(total, |[earthed, insulated], row| [earthed - row.earthed_mw, insulated - row.insulated_mw]);
    rows.extend([row("other", None, other), row("total", None, total)]);
    Ok(rows)
}
