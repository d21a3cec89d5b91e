//! A scan over outages: the envelope of the impedance, its peaks, and its loci.

use trifase_case::{Notes, grid::Outage};
use trifase_engine::{Engine, Failure};
use trifase_math::{Complex, magnitude};
use trifase_network::Orders;

use super::{
    Scanned,
    locus::locus,
    probe::Probe,
    resonance::Bracket,
    results::{EnvelopeRow, ScanResult, ScannedOutage},
};
use crate::{Progress, harmonics::each, outages};

/// So many outages share each build of the intact network, which bounds the memory.
const AT_ONCE: usize = 64;
/// A peak that is this much higher than its steps shows that they may miss others.
const COARSE: f64 = 1.2;
const INTACT: &str = "intact";

/// The impedance at each order, or why there is none.
type Curve = Result<Vec<Complex>, String>;

impl Scanned<'_> {
    /// The grid in an outage, or why it has no network.
    fn without(&self, outage: Option<&Outage>) -> Result<Engine, String> {
        let mut engine = self.engine.clone();
        engine.apply(outage.into_iter().flat_map(Outage::changes));
        match engine.build().map(drop) {
            Err(failure) if failure.is_blackout() => Err("nothing feeds the grid".into()),
            built => built.map(|()| engine).map_err(|failure| failure.to_string()),
        }
    }

    fn networks_of<'e>(&self, engine: &'e Engine) -> Result<Orders<'e>, Failure> {
        let networks = Orders::new(engine.grid(), engine.network())?;
        let id = &engine.grid().buses[self.probe.bus].id;
        if Probe::find(&networks, id)?.nodes != self.probe.nodes {
            return Err(Failure::unfit(format!("bus {id} loses a phase")));
        }
        Ok(networks)
    }

    fn curves(
        &self,
        orders: &[f64],
        outages: &[Outage],
        progress: &dyn Progress,
    ) -> Result<Vec<Curve>, Failure> {
        let libraries: Vec<_> = orders.iter().map(|&order| self.networks.library(order)).collect();
        let (mode, mut curves) = (&self.modes[0], Vec::with_capacity(outages.len()));
        progress.start("outages", orders.len() * outages.len().div_ceil(AT_ONCE));
        for some in outages.chunks(AT_ONCE) {
            let engines = each(&(), some, |outage| Ok(self.without(Some(outage))))?;
            let networks = each(&(), &Vec::from_iter(&engines), |&engine| {
                Ok(engine
                    .as_ref()
                    .map_err(String::clone)
                    .and_then(|it| self.networks_of(it).map_err(|why| why.to_string())))
            })?;
            let by_order = each(progress, &libraries, |library| {
                let intact = self.networks.with(library)?;
                let impedance = |own: &Orders<'_>| {
                    let at = own.like(&self.networks, &intact)?;
                    let (z, voltages) = self.probe.excite(&at, mode)?;
                    at.unreturned_at(&voltages)
                        .map_or(Ok(z), |_| Err(Failure::unfit("the bus loses its path to earth")))
                };
                let of_outage = |own: &Result<Orders<'_>, String>| {
                    impedance(own.as_ref()?).map_err(|why| why.to_string())
                };
                Ok(networks.iter().map(of_outage).collect::<Vec<_>>())
            })?;
            curves.extend(
                (0..some.len()).map(|k| by_order.iter().map(|of_outages| of_outages[k].clone()).collect()),
            );
        }
        Ok(curves)
    }

    /// Adds all that is taken over outages to the rows of the intact grid, whose impedances are `intact`.
    pub(super) fn add_outages(
        &self,
        result: &mut ScanResult,
        (intact, outages, edges): (Vec<Complex>, &[Outage], &[f64]),
        warnings: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<(), Failure> {
        let orders: Vec<f64> = result.rows.iter().map(|row| row.order).collect();
        let curves = self.curves(&orders, outages, progress)?;
        let names = Vec::from_iter(outages.iter().map(|it| outages::name(it.noun, &it.id, it.circuit())));
        let mut all: Vec<(&str, Option<&Outage>, &[Complex])> = vec![(INTACT, None, &intact)];
        for ((outage, name), curve) in outages.iter().zip(&names).zip(&curves) {
            let sizes = curve.iter().flatten().map(|&z| magnitude(z)).zip(orders.iter().copied());
            let (max_ohm, order) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).unzip();
            result.outages.push(ScannedOutage {
                outage: name.clone(),
                max_ohm,
                order,
                reason: curve.clone().err(),
            });
            match curve {
                Ok(curve) => all.push((name, Some(outage), curve)),
                Err(_) => warnings
                    .list("the envelope leaves out the outages in which the bus has no impedance", name),
            }
        }

        // An outage that is far away differs from the intact grid by round-off, and is not named for that.
        let size = |case: usize, step: usize| magnitude(all[case].2[step]);
        let highest = |step: usize| {
            (0..all.len()).fold(0, |best, next| {
                if size(next, step) > size(best, step) * (1.0 + 1e-9) { next } else { best }
            })
        };
        let highest: Vec<usize> = (0..orders.len()).map(highest).collect();
        let row = |step: usize| EnvelopeRow {
            order: orders[step],
            min_ohm: (0..all.len()).map(|case| size(case, step)).fold(f64::INFINITY, f64::min),
            max_ohm: size(highest[step], step),
            outage: all[highest[step]].0.into(),
        };
        result.envelope = (0..orders.len()).map(row).collect();

        let top: Vec<_> = result.envelope.iter().map(|row| (row.order, row.max_ohm)).collect();
        let brackets: Vec<_> = Bracket::all(&top).filter(|it| it.is_parallel).collect();
        progress.start("peaks", brackets.len());
        let peaks = each(progress, &brackets, |bracket| {
            let step = orders.partition_point(|&order| order < bracket.points[1].0);
            let ((name, outage, _), case) = (all[highest[step]], highest[step]);
            let own = Bracket {
                points: [step - 1, step, step + 1].map(|it| (orders[it], size(case, it))),
                ..*bracket
            };
            let engine = self.without(outage).map_err(Failure::unfit)?;
            let networks = self.networks_of(&engine)?;
            let mut peak = own.resonance(&networks, &self.probe, &self.modes[0])?;
            peak.outage = Some(name.into());
            Ok((self.probe.excite(&networks.at(peak.order)?, &self.modes[0])?.0, peak))
        })?;
        if peaks.iter().zip(&brackets).any(|((_, peak), bracket)| peak.z_ohm > COARSE * bracket.points[1].1) {
            warnings.say("some peaks are sharper than the step, so the envelope and the loci may miss others: take a finer step");
        }

        for &band in edges.array_windows::<2>() {
            let holds = |order: f64| (band[0]..=band[1]).contains(&order);
            let steps = (0..orders.len()).filter(|&step| holds(orders[step]));
            let of_steps = steps.flat_map(|step| all.iter().map(move |case| case.2[step]));
            let of_peaks = peaks.iter().filter(|(_, peak)| holds(peak.order)).map(|(z, _)| *z);
            result.loci.extend(locus(band, of_steps.chain(of_peaks).collect()));
        }
        result.peaks = peaks.into_iter().map(|(_, peak)| peak).collect();
        Ok(())
    }
}
