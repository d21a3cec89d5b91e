//! The impedance of the bus in each outage: at the steps of the scan, and between them where it moves fast.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use trifase_case::grid::Outage;
use trifase_engine::{Engine, Failure};
use trifase_math::{Complex, magnitude};
use trifase_network::Orders;

use super::{Scanned, probe::Probe};
use crate::{Progress, harmonics::each};

/// So many outages share each build of the intact network, which bounds the memory.
const AT_ONCE: usize = 64;
/// A step over which the impedance moves by more than this share of its size is halved. The circle of a resonance
/// then passes its chords by less than 2 % of its diameter.
const LONGEST_CHORD: f64 = 0.25;
const MOST_HALVINGS: usize = 4;

/// Rising orders, each with its impedance.
#[derive(Clone, Debug, Default)]
pub(super) struct Curve(pub Vec<(f64, Complex)>);

impl Curve {
    /// The size at an order within its range, on a straight line between its points.
    pub fn size_at(&self, order: f64) -> f64 {
        let next = self.0.partition_point(|point| point.0 < order);
        let (high, z) = self.0[next];
        if high == order {
            return magnitude(z);
        }
        let (low, before) = self.0[next - 1];
        magnitude(before) + (magnitude(z) - magnitude(before)) * (order - low) / (high - low)
    }

    pub fn sizes(&self) -> Vec<(f64, f64)> {
        self.0.iter().map(|&(order, z)| (order, magnitude(z))).collect()
    }

    /// The middles of the steps that are too long.
    fn gaps(&self) -> impl Iterator<Item = f64> {
        self.0.array_windows().filter_map(|&[(low, one), (high, other)]| {
            (magnitude(other - one) > LONGEST_CHORD * magnitude(one).max(magnitude(other)))
                .then_some(low.midpoint(high))
        })
    }
}

impl Scanned<'_> {
    /// The grid in an outage, or why it has no network.
    pub(super) fn without(&self, outage: Option<&Outage>) -> Result<Engine, String> {
        let mut engine = self.engine.clone();
        engine.apply(outage.into_iter().flat_map(Outage::changes));
        match engine.build().map(drop) {
            Err(failure) if failure.is_blackout() => Err("nothing feeds the grid".into()),
            built => built.map(|()| engine).map_err(|failure| failure.to_string()),
        }
    }

    pub(super) fn networks_of<'e>(&self, engine: &'e Engine) -> Result<Orders<'e>, Failure> {
        let networks = Orders::new(engine.grid(), engine.network())?;
        let id = &engine.grid().buses[self.probe.bus].id;
        if Probe::find(&networks, id)?.nodes != self.probe.nodes {
            return Err(Failure::unfit(format!("bus {id} loses a phase")));
        }
        Ok(networks)
    }

    /// The curve of each outage, or why it has none. `None` is the intact grid.
    pub(super) fn curves(
        &self,
        orders: &[f64],
        outages: &[Option<&Outage>],
        progress: &dyn Progress,
    ) -> Result<Vec<Result<Curve, String>>, Failure> {
        let (mut libraries, mut all) = (HashMap::new(), Vec::with_capacity(outages.len()));
        progress.start("outages", orders.len() * outages.len().div_ceil(AT_ONCE));
        for some in outages.chunks(AT_ONCE) {
            let engines = each(&(), some, |&outage| Ok(self.without(outage)))?;
            let networks = each(&(), &Vec::from_iter(&engines), |&engine| {
                Ok(engine
                    .as_ref()
                    .map_err(String::clone)
                    .and_then(|it| self.networks_of(it).map_err(|why| why.to_string())))
            })?;
            let mut curves = vec![Ok(Curve::default()); some.len()];
            // For each order, by its bits, the outages that need it.
            let mut wanted: BTreeMap<u64, Vec<usize>> =
                orders.iter().map(|order| (order.to_bits(), (0..some.len()).collect())).collect();
            for halvings in 0..=MOST_HALVINGS {
                let with_library = |(bits, cases): (u64, Vec<usize>)| {
                    let new = || self.networks.library(f64::from_bits(bits));
                    (Arc::clone(libraries.entry(bits).or_insert_with(new)), cases)
                };
                let jobs = Vec::from_iter(std::mem::take(&mut wanted).into_iter().map(with_library));
                let found = each(if halvings == 0 { progress } else { &() }, &jobs, |(library, cases)| {
                    let intact = self.networks.with(library)?;
                    let impedance = |own: &Orders<'_>| {
                        let at = own.like(&self.networks, &intact)?;
                        let (z, voltages) = self.probe.excite(&at, &self.modes[0])?;
                        at.unreturned_at(&voltages)
                            .map_or(Ok(z), |_| Err(Failure::unfit("the bus loses its path to earth")))
                    };
                    let of_case =
                        |&case: &usize| impedance(networks[case].as_ref()?).map_err(|why| why.to_string());
                    Ok(Vec::from_iter(cases.iter().map(of_case)))
                })?;
                for ((library, cases), found) in jobs.iter().zip(found) {
                    for (&case, z) in cases.iter().zip(found) {
                        match (&mut curves[case], z) {
                            (Ok(curve), Ok(z)) => curve.0.push((library.order(), z)),
                            (curve @ Ok(_), Err(why)) => *curve = Err(why),
                            (Err(_), _) => {}
                        }
                    }
                }
                for (case, curve) in curves.iter_mut().enumerate() {
                    let Ok(curve) = curve else { continue };
                    curve.0.sort_by(|a, b| a.0.total_cmp(&b.0));
                    curve.gaps().for_each(|order| wanted.entry(order.to_bits()).or_default().push(case));
                }
            }
            all.extend(curves);
        }
        Ok(all)
    }
}
