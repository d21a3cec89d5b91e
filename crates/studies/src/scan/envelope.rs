//! A scan over outages: the envelope of the impedance, its peaks, and its loci.

use std::collections::HashMap;

use trifase_case::{Notes, grid::Outage};
use trifase_engine::Failure;

use super::{
    Scanned,
    curves::Curve,
    locus::locus,
    resonance::Bracket,
    results::{EnvelopeRow, ScanResult, ScannedOutage},
};
use crate::{Progress, harmonics::each, outages};

/// A peak that is this much higher than the points beside it shows that those may miss others.
const COARSE: f64 = 1.2;

/// The intact grid, or an outage in which the bus has an impedance.
struct State<'a> {
    name: String,
    outage: Option<&'a Outage>,
    curve: Curve,
}

/// The place of the highest one at an order. An outage that is far away differs from the intact grid by round-off,
/// and is not named for that.
fn highest(states: &[State<'_>], order: f64) -> usize {
    let sizes = states.iter().map(|state| state.curve.size_at(order)).enumerate();
    sizes
        .reduce(|best, next| if next.1 > best.1 * (1.0 + 1e-9) { next } else { best })
        .map_or(0, |best| best.0)
}

impl Scanned<'_> {
    /// Adds all that is taken over outages to the rows of the intact grid. `edges` are those of the bands.
    pub(super) fn add_outages(
        &self,
        result: &mut ScanResult,
        (outages, edges): (&[Outage], &[f64]),
        warnings: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<(), Failure> {
        let orders: Vec<f64> = result.rows.iter().map(|row| row.order).collect();
        let (all, mut states) =
            (Vec::from_iter([None].into_iter().chain(outages.iter().map(Some))), Vec::new());
        // A band reaches its edges, also where they are no steps.
        let inner = edges.iter().filter(|&edge| (orders[0]..orders[orders.len() - 1]).contains(edge));
        let mut solved: Vec<f64> = orders.iter().chain(inner).copied().collect();
        solved.sort_by(f64::total_cmp);
        solved.dedup();
        for (&outage, curve) in all.iter().zip(self.curves(&solved, &all, progress)?) {
            let Some(out) = outage else {
                states.push(State { name: "intact".into(), outage, curve: curve.map_err(Failure::unfit)? });
                continue;
            };
            let name = outages::name(out.noun, &out.id, out.circuit());
            let (order, max_ohm) =
                curve.iter().flat_map(Curve::sizes).max_by(|a, b| a.1.total_cmp(&b.1)).unzip();
            let reason = curve.as_ref().err().cloned();
            result.outages.push(ScannedOutage { outage: name.clone(), max_ohm, order, reason });
            match curve {
                Ok(curve) => states.push(State { name, outage, curve }),
                Err(_) => warnings
                    .list("the envelope leaves out the outages in which the bus has no impedance", &name),
            }
        }

        let row = |&order: &f64| {
            let top = &states[highest(&states, order)];
            let min_ohm = states.iter().map(|state| state.curve.size_at(order)).fold(f64::INFINITY, f64::min);
            EnvelopeRow { order, min_ohm, max_ohm: top.curve.size_at(order), outage: top.name.clone() }
        };
        result.envelope = orders.iter().map(row).collect();

        // A peak of the envelope is a peak of one curve, above which no other lies.
        let (mut brackets, mut tops) = (Vec::new(), HashMap::new());
        for (place, state) in states.iter().enumerate() {
            for bracket in Bracket::all(&state.curve.sizes()).filter(|it| it.is_parallel) {
                let order = bracket.points[1].0;
                if *tops.entry(order.to_bits()).or_insert_with(|| highest(&states, order)) == place {
                    brackets.push((state, bracket));
                }
            }
        }
        progress.start("peaks", brackets.len());
        let peaks = each(progress, &brackets, |(state, bracket)| {
            let engine = self.without(state.outage).map_err(Failure::unfit)?;
            let networks = self.networks_of(&engine)?;
            let mut peak = bracket.resonance(&networks, &self.probe, &self.modes[0])?;
            peak.outage = Some(state.name.clone());
            Ok((self.probe.excite(&networks.at(peak.order)?, &self.modes[0])?.0, peak))
        })?;
        if peaks
            .iter()
            .zip(&brackets)
            .any(|((_, peak), (_, bracket))| peak.z_ohm > COARSE * bracket.points[1].1)
        {
            warnings.say(
                "some peaks are far sharper than the step, so the loci may miss others: take a finer step",
            );
        }

        for &band in edges.array_windows::<2>() {
            let points = states.iter().flat_map(|state| state.curve.0.iter().copied());
            let points = points.chain(peaks.iter().map(|(z, peak)| (peak.order, *z)));
            let inside = points.filter(|point| (band[0]..=band[1]).contains(&point.0));
            result.loci.extend(locus(band, inside.map(|point| point.1).collect()));
        }
        result.peaks = peaks.into_iter().map(|(_, peak)| peak).collect();
        result.peaks.sort_by(|a, b| a.order.total_cmp(&b.order));
        Ok(())
    }
}
