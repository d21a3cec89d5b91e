//! Each bus's negative-sequence voltage, as a sum of one phasor for each cause.

use serde::Serialize;
use trifase_case::Id;
use trifase_math::{Complex, SQRT_3, magnitude, turn};
use trifase_quality::{Operating, Results};
use trifase_solve::Settings;

use crate::{
    Failure, Study,
    base::{Base, solve},
    negative::NegativeNetwork,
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

pub(crate) fn run(
    base: &Base<'_>,
    study: &Study,
    warnings: &mut Vec<String>,
) -> Result<Vec<SourcesRow>, Failure> {
    let (case, buses) = (base.case, base.three_phase_buses(&study.buses)?);
    // The phasors add up only as well as the current law holds, so a loose tolerance is set aside.
    let mut settings = Settings::of(&case.options);
    settings.tolerance_kva = None;
    let (solution, results) = solve(case, &base.network, &settings)?;
    let network =
        NegativeNetwork::new(Operating { network: &base.network, solution: &solution }, case.buses.len());
    let listed = if buses.len() * network.remainders.len() > MOST_PHASORS { LARGEST } else { usize::MAX };
    let mut rows: Vec<_> = base
        .each("sources", &buses, |&bus| row(base, &results, &network, bus, listed))
        .into_iter()
        .flatten()
        .collect();
    rows.sort_by(|a, b| b.vuf_percent.total_cmp(&a.vuf_percent));
    if rows.first().is_some_and(|worst| worst.sources.iter().any(|source| source.share_percent.abs() > 1e3)) {
        warnings.push("the phasors nearly cancel, so their shares say little: that happens where a three-phase bus is fed phase by phase".into());
    }
    Ok(rows)
}

fn row(
    base: &Base<'_>,
    results: &Results,
    network: &NegativeNetwork,
    bus: usize,
    listed: usize,
) -> Option<SourcesRow> {
    let solved = results.bus(&base.case.buses[bus].id)?;
    let (v2_pu, v2_angle_deg) = (solved.v2_pu?, solved.v2_angle_deg?);
    let (response, per_kv) = (network.response(bus), SQRT_3 / solved.kv.unwrap_or(1.0));
    let mut parts: Vec<(usize, Complex)> = network
        .remainders
        .iter()
        .map(|(element, currents)| (*element, response.to(currents) * per_kv))
        .collect();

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
    let named = |(element, phasor): (usize, Complex)| {
        let subject = base.network.elements[element].subject(base.case);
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
