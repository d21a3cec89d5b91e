//! A series of which another study keeps a value of each step.

use trifase_case::{
    Case, Timeline,
    grid::{Grid, Outage},
};
use trifase_engine::{Failure, PowerFlow};

use super::{Series, SeriesSummary, Step, prepared::Prepared, tally::Tally};
use crate::outcome::Judged;

/// The summary of a case's series, with an outage if there is one, and what `probe` reads at each step.
pub(crate) fn traced<T>(
    case: &Case,
    outage: Option<&Outage>,
    probe: impl Fn(PowerFlow<'_>) -> Option<T>,
) -> Result<(SeriesSummary, Vec<Option<T>>), Failure> {
    let prepared = Prepared::new(&Series::default(), case)?;
    let profiles =
        outage.map_or_else(|| prepared.profiles.clone(), |outage| prepared.profiles.during(outage));
    let mut engine = prepared.engine.clone();
    engine.apply(outage.into_iter().flat_map(Outage::changes));
    let grid = engine.grid().clone();
    let mut tally = Tally::new(&grid, prepared.noted(), &[]);
    let values = engine.rows().solve(
        0..prepared.count,
        |index| profiles.at(index),
        |index, engine, solved| {
            let value = solved.as_ref().ok().and_then(|&flow| probe(flow));
            let when = (index + 1, case.series.time(index));
            tally.add(&Step::new(when, engine.grid(), solved.map(Judged::new), &[], &[]));
            value
        },
    );
    Ok((tally.finish(&case.series), values))
}

/// The 95th percentile of one value for each step in its worst week, by the rules of a bus's unbalance.
pub(crate) fn weekly_percentile(
    grid: &Grid,
    clock: &Timeline,
    values: impl ExactSizeIterator<Item = Option<f64>>,
) -> Option<f64> {
    let summary =
        SeriesSummary { step_count: values.len(), step_minutes: clock.step_minutes(), ..Default::default() };
    // The values stand in for the unbalance of the first bus.
    let mut tally = Tally::new(grid, summary, &[]);
    for (value, step) in values.zip(1..) {
        let bus_vuf2 = value.iter().map(|value| (value * value) as f32).collect();
        tally.add(&Step { step, iterations: value.map(|_| 0), bus_vuf2, ..Step::default() });
    }
    tally.finish(clock).buses.iter().find(|bus| bus.id == grid.buses[0].id).map(|bus| bus.vuf_p95_percent)
}
