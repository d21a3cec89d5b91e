//! Each bus's negative-sequence voltage, as a sum of one phasor for each cause.

use serde::Serialize;
use trifase_case::{Id, grid::ElementRef};
use trifase_engine::Failure;
use trifase_math::{Complex, magnitude, turn};
use trifase_quality::{BusResult, Operating};

use crate::{
    base::{Base, Remarks},
    negative::{Currents, NegativeNetwork, Response},
};

/// What one element adds to a bus's negative-sequence voltage.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contribution {
    /// Its kind, such as `line` or `load`; or `others`, for the sum of those that are not listed.
    pub element: &'static str,
    /// Its id.
    pub id: Option<Id>,
    /// The magnitude of its phasor.
    pub v2_pu: f64,
    /// The angle of its phasor.
    pub v2_angle_deg: f64,
    /// The part of that which lies along the whole, of the whole. A negative share lowers the unbalance.
    pub share_percent: f64,
}

/// One bus.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SourcesRow {
    /// The bus.
    pub bus: Id,
    /// Its unbalance factor.
    pub vuf_percent: f64,
    /// Its negative-sequence voltage, as solved.
    pub v2_pu: f64,
    /// The angle of that.
    pub v2_angle_deg: f64,
    /// The phasors that add up to it, the largest share first.
    pub sources: Vec<Contribution>,
}

/// With more phasors than this in all, each bus lists only its largest.
const MOST_PHASORS: usize = 500_000;
const LARGEST: usize = 20;

pub(crate) fn run(base: &Base<'_>, buses: &[Id], remarks: &mut Remarks) -> Result<Vec<SourcesRow>, Failure> {
    let buses = base.three_phase_buses(buses)?;
    // The phasors add up only as well as the current law holds, so a loose tolerance is set aside.
    let mut exact = base.solved.clone();
    exact.settings.tolerance_kva = None;
    let flow = exact.solve()?;
    let (network, readings) = (NegativeNetwork::new(flow)?, flow.readings());
    let remainders = network.remainders(flow);
    let listed = if buses.len() * remainders.len() > MOST_PHASORS { LARGEST } else { usize::MAX };
    let of_bus = |_, &bus: &usize| {
        let solved = BusResult::new(flow.operating, bus, &readings.buses.of(bus));
        row(flow.operating, &solved, &network.response(bus), &remainders, listed)
    };
    let mut rows: Vec<_> = base.each("sources", &buses, of_bus).into_iter().flatten().collect();
    rows.sort_by(|a, b| b.vuf_percent.total_cmp(&a.vuf_percent));
    if rows.first().is_some_and(|worst| worst.sources.iter().any(|source| source.share_percent.abs() > 1e3)) {
        remarks.warnings.push("the phasors nearly cancel, so their shares say little: that happens where a three-phase bus is fed phase by phase".into());
    }
    Ok(rows)
}

fn row(
    operating: Operating<'_>,
    solved: &BusResult,
    response: &Response,
    remainders: &[(ElementRef, Currents)],
    listed: usize,
) -> Option<SourcesRow> {
    let (v2_pu, v2_angle_deg) = (solved.v2_pu?, solved.v2_angle_deg?);
    let mut parts: Vec<(ElementRef, Complex)> =
        remainders.iter().map(|(element, currents)| (*element, response.to(currents))).collect();

    let contribution = |element: &'static str, id: Option<Id>, phasor: Complex| Contribution {
        element,
        id,
        v2_pu: magnitude(phasor),
        v2_angle_deg: phasor.arg().to_degrees(),
        share_percent: if v2_pu > 1e-12 { 100.0 * (phasor * turn(-v2_angle_deg)).re / v2_pu } else { 0.0 },
    };
    let others = (parts.len() > listed).then(|| {
        parts.select_nth_unstable_by(listed, |a, b| b.1.norm_sqr().total_cmp(&a.1.norm_sqr()));
        contribution("others", None, parts.drain(listed..).map(|(_, phasor)| phasor).sum())
    });
    let named = |(element, phasor): (ElementRef, Complex)| {
        let subject = operating.grid.subject(element);
        contribution(subject.noun, Some(subject.id.into()), phasor)
    };
    let mut sources: Vec<_> = parts.into_iter().map(named).collect();
    sources.sort_by(|a, b| b.share_percent.total_cmp(&a.share_percent));
    sources.extend(others);
    Some(SourcesRow {
        bus: solved.id.clone(),
        vuf_percent: solved.vuf_percent?,
        v2_pu,
        v2_angle_deg,
        sources,
    })
}
