//! The harmonics that the spectra of a case cause in its power flow.

mod assessment;
mod emitters;
pub(crate) mod notes;

use std::borrow::Cow;

pub use assessment::HarmonicAssessment;
use emitters::Emitters;
use rayon::prelude::*;
use trifase_case::{
    Case, CaseError, HarmonicPreset, Names, Notes,
    grid::{ElementRef, HIGHEST_ORDER},
    size,
};
use trifase_engine::{Engine, Failure, PowerFlow};
use trifase_network::{AtOrder, Orders};
use trifase_quality::{
    LineResult,
    harmonics::{DistortionMeters, HarmonicResults, Phasors},
};

use crate::Progress;

/// Each bus lists so many emitters.
const CONTRIBUTORS: usize = 5;
/// Nodes times orders beyond this would take gigabytes.
const MOST_VOLTAGES: usize = 5_000_000;
/// Emitters times that would take minutes, if each is solved alone.
const MOST_SINGLE_VOLTAGES: usize = 500_000_000;
/// No network is built below this order.
pub(crate) const LOWEST_ORDER: f64 = 0.01;

/// How the harmonics of a case are found.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Harmonics {
    /// Takes the emitters as unrelated, and adds their sizes by the summation law of IEC TR 61000-3-6. Otherwise
    /// they add as phasors.
    pub summation: bool,
    /// The standard to judge by, in place of the case's.
    pub limits: Option<HarmonicPreset>,
}

/// `work` on every item in parallel, with the answers in their order, or else the error of the first that has one.
pub(crate) fn each<T: Sync, R: Send>(
    progress: &dyn Progress,
    items: &[T],
    work: impl Fn(&T) -> Result<R, Failure> + Sync,
) -> Result<Vec<R>, Failure> {
    let step = |item| {
        let answer = work(item);
        progress.step();
        answer
    };
    items.par_iter().panic_fuse().map(step).collect::<Vec<_>>().into_iter().collect()
}

/// Refuses an order at which no network is built.
pub fn check_order(order: f64) -> Result<(), Failure> {
    if (LOWEST_ORDER..=HIGHEST_ORDER).contains(&order) {
        return Ok(());
    }
    Err(Failure::unfit(format!("an order must be between {LOWEST_ORDER} and {HIGHEST_ORDER}, not {order}")))
}

impl Harmonics {
    /// Solves the power flow of a case, and then each order that anything emits.
    #[doc(hidden)]
    pub fn run(&self, case: &Case, progress: &dyn Progress) -> Result<HarmonicResults, Failure> {
        let mut case = Cow::Borrowed(case);
        if self.limits.is_some() {
            case.to_mut().limits.harmonics = self.limits;
        }
        self.on(Engine::new(&case)?.solve()?, Names::of(&case), progress)
    }

    pub(crate) fn on(
        &self,
        flow: PowerFlow<'_>,
        names: Names,
        progress: &dyn Progress,
    ) -> Result<HarmonicResults, Failure> {
        let (grid, network) = (flow.grid(), flow.operating.network);
        let emitters = Emitters::new(flow.operating)?;
        let orders = emitters.orders();
        let Some(&highest) = orders.last() else {
            return Err(Failure::unfit(
                "nothing emits harmonics: give a load, a source or a converter a spectrum",
            ));
        };
        let voltages = network.size() * orders.len();
        size::within(voltages, MOST_VOLTAGES, "nodes times orders").map_err(Failure::unfit)?;
        let singly = size::within(
            voltages * emitters.all.len(),
            MOST_SINGLE_VOLTAGES,
            "nodes times orders times emitters",
        );
        if let (true, Err(reason)) = (self.summation, &singly) {
            return Err(Failure::unfit(format!("the summation law solves each emitter alone, and {reason}")));
        }

        let (networks, meters) =
            (Orders::new(grid, network)?, DistortionMeters::new(flow.operating, flow.meters()));
        progress.start("orders", orders.len());
        let solved = each(progress, &orders, |&order| {
            let mut at = networks.at(order)?;
            let phasors = if self.summation {
                let emitting = emitters.all.iter().filter(|it| it.spectrum.at(order).is_some());
                let alone =
                    |it| emitters.solve(&mut at, std::slice::from_ref(it), |there| meters.read(there));
                Phasors::summed(order, emitting.map(alone))?
            } else {
                emitters.solve(&mut at, &emitters.all, |there| meters.read(there))?
            };
            Ok((at, (order, phasors)))
        })?;
        let (at_orders, harmonics): (Vec<_>, Vec<_>) = solved.into_iter().unzip();

        let [assumptions, mut warnings] = noted(flow, &networks, &emitters, highest)?;
        let largest = match singly {
            Ok(()) => contributors(&emitters, &at_orders, &meters, progress)?,
            Err(reason) => {
                warnings.say(&format!("no contributors are listed, as {reason}"));
                Vec::new()
            }
        };
        Ok(meters.results(&harmonics, &largest, [assumptions, warnings], names))
    }
}

/// The assumptions and the warnings of a power flow, and then those of its harmonics up to an order.
fn noted(
    flow: PowerFlow<'_>,
    networks: &Orders<'_>,
    emitters: &Emitters<'_>,
    highest: f64,
) -> Result<[Notes; 2], CaseError> {
    let results = flow.results();
    let [mut assumptions, mut warnings] = [results.assumptions, results.warnings].map(|sentences| {
        let mut notes = Notes::default();
        sentences.iter().for_each(|text| notes.say(text));
        notes
    });
    notes::of_network(networks, highest, [&mut assumptions, &mut warnings])?;
    emitters.note([&mut assumptions, &mut warnings]);
    Ok([assumptions, warnings])
}

/// For each bus that is judged, the emitters that would distort it most if they were alone.
fn contributors(
    emitters: &Emitters<'_>,
    at_orders: &[AtOrder],
    meters: &DistortionMeters<'_>,
    progress: &dyn Progress,
) -> Result<Vec<Vec<(ElementRef, f64)>>, Failure> {
    /// So many are solved at a time, which bounds the memory.
    const AT_ONCE: usize = 64;
    /// A distortion below this, in percent, is round-off.
    const LEAST: f64 = 1e-9;
    let mut largest: Vec<Vec<(ElementRef, f64)>> = Vec::new();
    progress.start("contributors", emitters.all.len());
    for some in emitters.all.chunks(AT_ONCE) {
        let alone = each(progress, some, |emitter| {
            let voltages = at_orders.iter().filter_map(|at| Some(at.solve(emitter.currents(at)?)));
            Ok(meters.thd_percent(&voltages.collect::<Result<Vec<_>, _>>()?))
        })?;
        for (emitter, of_buses) in some.iter().zip(alone) {
            largest.resize(of_buses.len(), Vec::new());
            for (own, percent) in largest.iter_mut().zip(of_buses).filter(|it| it.1 > LEAST) {
                own.insert(own.partition_point(|it| it.1 >= percent), (emitter.at, percent));
                own.truncate(CONTRIBUTORS);
            }
        }
    }
    Ok(largest)
}

/// A line of a case at a harmonic, with its state under all that is emitted there.
pub fn line_at_order(case: &Case, line: usize, order: f64) -> Result<LineResult, Failure> {
    let mut engine = Engine::new(case)?;
    let flow = engine.solve()?;
    let (grid, emitters) = (flow.grid(), Emitters::new(flow.operating)?);
    let networks = Orders::new(grid, flow.operating.network)?;
    let [assumptions, mut warnings] = noted(flow, &networks, &emitters, order)?;
    let mut result = if emitters.orders().contains(&order) {
        let state =
            |there: trifase_quality::Operating<'_>| LineResult::at_order(grid, line, order, Some(there));
        let result = emitters.solve(&mut networks.at(order)?, &emitters.all, state)??;
        result.warnings.iter().for_each(|text| warnings.say(text));
        result
    } else {
        warnings.say(&format!("no spectrum has order {order}, so the line has no state there"));
        LineResult::at_order(grid, line, order, None)?
    };
    (result.assumptions, result.warnings) = (assumptions.sentences(), warnings.sentences());
    Ok(result)
}
