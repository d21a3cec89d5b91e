//! The impedance of a bus against the frequency.

mod curves;
mod envelope;
mod locus;
mod probe;
mod resonance;
mod results;

use probe::{Mode, Probe};
use resonance::Bracket;
pub use results::{
    Amplification, EnvelopeRow, Locus, Participant, Resonance, ScanResult, ScanRow, ScannedOutage, Transfer,
};
use trifase_case::{Case, FORMAT_VERSION, Id, Names, Notes, by_id_or_name, size};
use trifase_engine::{Engine, Failure};
use trifase_math::{Complex, Matrix, dense, magnitude, sequence};
use trifase_network::Orders;

use crate::{
    Progress,
    harmonics::{check_order, each, notes},
    outages,
};

/// Nodes times orders times outages beyond this would take hours.
const MOST_WORK: usize = 10_000_000_000;
/// Orders times buses whose impedances are kept.
const MOST_MATRICES: usize = 2_000_000;
/// Orders times outages.
const MOST_POINTS: usize = 20_000_000;

/// A scan of the impedance of one bus.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// The bus, by its id or its name.
    pub bus: Id,
    /// The orders. With neither these nor `hz`, they are 1 to 50 in steps of 0.25.
    pub orders: Vec<f64>,
    /// The frequencies, in place of the orders.
    pub hz: Vec<f64>,
    /// The buses to which the transfer impedances are wanted.
    pub to: Vec<Id>,
    /// Whether the envelope and the loci are taken, over the outages that the case names, or else over each line,
    /// circuit, transformer and generator in turn.
    pub outages: bool,
    /// The orders at which the bands of the loci start and end, rising. If none are given, each band has one pair
    /// 6k ± 1.
    pub bands: Vec<f64>,
    /// The grid before a project, whose distortion this case amplifies.
    pub against: Option<Case>,
}

/// A grid whose bus is ready to be scanned.
struct Scanned<'a> {
    engine: &'a Engine,
    networks: Orders<'a>,
    probe: Probe,
    modes: Vec<Mode>,
    to: Vec<Probe>,
}

/// What a scan reads at one order.
struct Sample {
    order: f64,
    z: Matrix,
    transfers: Vec<Matrix>,
    of_sources: Vec<f64>,
}

/// The grid of a case, with its taps and capacitors where its controls leave them.
fn settled(case: &Case) -> Result<Engine, Failure> {
    let mut engine = Engine::new(case)?;
    if engine.grid().has_relays() {
        engine.solve()?;
    }
    Ok(engine)
}

fn pair(z: Complex) -> [f64; 2] {
    [z.re, z.im]
}

fn rows(z: &Matrix) -> Vec<Vec<[f64; 2]>> {
    z.rows().into_iter().map(|row| row.iter().copied().map(pair).collect()).collect()
}

fn in_sequences(z: &Matrix) -> Option<[[Complex; 3]; 3]> {
    (z.dim() == (3, 3)).then(|| sequence::matrix_of(z, 0, 0))
}

impl Scan {
    /// A scan has at most so many orders.
    pub const MOST_ORDERS: usize = 100_000;

    /// Of this bus, at the usual orders.
    pub fn new(bus: impl Into<Id>) -> Self {
        let (orders, hz, to, bands) = Default::default();
        Self { bus: bus.into(), orders, hz, to, outages: false, bands, against: None }
    }

    /// Its orders, rising, in a grid of this frequency.
    fn steps(&self, fundamental_hz: f64) -> Result<Vec<f64>, Failure> {
        let mut orders: Vec<f64> = match (&self.orders[..], &self.hz[..]) {
            ([], []) => (4..=200).map(|quarters| f64::from(quarters) / 4.0).collect(),
            (orders, []) => orders.into(),
            ([], hz) => hz.iter().map(|hz| hz / fundamental_hz).collect(),
            _ => return Err(Failure::unfit("give orders or hz, and not both")),
        };
        size::within(orders.len(), Self::MOST_ORDERS, "orders").map_err(Failure::unfit)?;
        orders.iter().try_for_each(|&order| check_order(order))?;
        orders.sort_by(f64::total_cmp);
        orders.dedup();
        Ok(orders)
    }

    /// Where the bands of the loci meet, with the start of the first and the end of the last.
    fn edges(&self, orders: &[f64]) -> Result<Vec<f64>, Failure> {
        let (first, last) = (orders[0], orders[orders.len() - 1]);
        let is_empty = |band: &[f64]| !orders.iter().any(|order| (band[0]..=band[1]).contains(order));
        if self.bands.is_empty() {
            let inner = locus::EDGES.into_iter().filter(|&edge| first < edge && edge < last);
            Ok([first].into_iter().chain(inner).chain([last]).collect())
        } else if !self.outages {
            Err(Failure::unfit("bands have no meaning without outages"))
        } else if !(2..=1000).contains(&self.bands.len()) || !self.bands.is_sorted_by(|a, b| a < b) {
            Err(Failure::unfit("bands needs 2 to 1000 rising orders, at which the bands start and end"))
        } else if let Some(band) = self.bands.windows(2).find(|band| is_empty(band)) {
            Err(Failure::unfit(format!("the scan has no order in the band from {} to {}", band[0], band[1])))
        } else {
            Ok(self.bands.clone())
        }
    }

    /// Scans a case.
    #[doc(hidden)]
    pub fn run(&self, case: &Case, progress: &dyn Progress) -> Result<ScanResult, Failure> {
        let engine = settled(case)?;
        let (grid, network) = (engine.grid(), engine.network());
        let orders = self.steps(grid.frequency_hz)?;
        let edges = self.edges(&orders)?;
        let outages = if self.outages { outages::all(&engine) } else { Vec::new() };
        let points = orders.len() * (outages.len() + 1);
        size::within(points, MOST_POINTS, "orders times outages")
            .and(size::within(
                points.saturating_mul(network.size()),
                MOST_WORK,
                "nodes times orders times outages",
            ))
            .and(size::within(
                orders.len() * self.to.len(),
                MOST_MATRICES,
                "orders times buses to transfer to",
            ))
            .map_err(Failure::unfit)?;

        let id = |bus: &Id| by_id_or_name(&case.buses, bus).map_or(bus, |named| &named.id).clone();
        let scanned =
            Scanned::new(&engine, &id(&self.bus), &Vec::from_iter(self.to.iter().map(id)), orders[0])?;
        let earlier = self.against.as_ref().map(settled).transpose().map_err(in_earlier)?;
        let before =
            earlier.as_ref().map(|it| scanned.beside(it, orders[0])).transpose().map_err(in_earlier)?;

        let (samples, resonances) = scanned.sweep(&orders, before.is_some(), progress)?;
        let mut result = ScanResult {
            trifase: FORMAT_VERSION,
            name: grid.name.as_deref().map(String::from),
            bus: id(&self.bus),
            names: Names::of(case),
            nodes: scanned.probe.nodes.clone(),
            power_flow: grid.has_relays(),
            rows: samples.iter().map(|sample| scanned.row(sample)).collect(),
            resonances,
            ..ScanResult::default()
        };
        let [assumptions, mut warnings] = scanned.notes(orders[orders.len() - 1])?;
        result.assumptions = assumptions.sentences();
        if let Some(before) = before {
            before.amplified_in(&mut result, &samples, &mut warnings, progress).map_err(in_earlier)?;
        }
        if self.outages {
            scanned.add_outages(&mut result, (&outages, &edges), &mut warnings, progress)?;
        }
        result.warnings = warnings.sentences();
        for text in result.assumptions.iter_mut().chain(&mut result.warnings) {
            *text = result.names.in_text(text);
        }
        Ok(result)
    }
}

const EARLIER: &str = "in the case that it is set against";

fn in_earlier(failure: Failure) -> Failure {
    Failure::unfit(format!("{EARLIER}: {failure}"))
}

impl<'a> Scanned<'a> {
    fn new(engine: &'a Engine, bus: &Id, to: &[Id], order: f64) -> Result<Self, Failure> {
        let networks = Orders::new(engine.grid(), engine.network())?;
        let to = to.iter().map(|id| Probe::find(&networks, id)).collect::<Result<_, _>>()?;
        let probe = Probe::find(&networks, bus)?.driven(&networks, &networks.at(order)?)?;
        Ok(Self { engine, modes: probe.modes(), networks, probe, to })
    }

    /// The same bus in another grid.
    fn beside<'e>(&self, engine: &'e Engine, order: f64) -> Result<Scanned<'e>, Failure> {
        let (own, theirs) = (self.engine.grid(), engine.grid());
        let other = Scanned::new(engine, &own.buses[self.probe.bus].id, &[], order)?;
        if own.frequency_hz != theirs.frequency_hz {
            Err(Failure::unfit(format!(
                "the frequency is {} Hz, and not {}",
                theirs.frequency_hz, own.frequency_hz
            )))
        } else if other.probe.nodes != self.probe.nodes
            || own.buses[self.probe.bus].kv != theirs.buses[other.probe.bus].kv
        {
            Err(Failure::unfit("the bus has other phases or another voltage"))
        } else {
            Ok(other)
        }
    }

    fn notes(&self, highest: f64) -> Result<[Notes; 2], Failure> {
        let (grid, network) = (self.engine.grid(), self.engine.network());
        let (mut assumptions, mut warnings) = (network.assumptions.clone(), network.warnings.clone());
        if let Some(flow) = self.engine.solved() {
            assumptions
                .say("the taps and the capacitors that have controls stay where the power flow leaves them");
            warnings.append(flow.control_warnings());
        }
        notes::of_network(&self.networks, highest, [&mut assumptions, &mut warnings])?;
        if self.probe.floats {
            let text = "the zero-sequence impedance is infinite, as there is no path to earth, and z_ohm leaves it out";
            warnings.add(grid.bus_subject(self.probe.bus), text);
        }
        Ok([assumptions, warnings])
    }

    fn sample(&self, order: f64, with_sources: bool) -> Result<Sample, Failure> {
        let at = self.networks.at(order)?;
        let columns = self.probe.columns(&at)?;
        Ok(Sample {
            order,
            z: self.probe.matrix(&at, &columns),
            transfers: self.to.iter().map(|to| to.matrix(&at, &columns)).collect(),
            of_sources: if with_sources { self.probe.of_sources(&self.networks, &at)? } else { Vec::new() },
        })
    }

    /// Each order, and the resonances between the first and the last.
    fn sweep(
        &self,
        orders: &[f64],
        with_sources: bool,
        progress: &dyn Progress,
    ) -> Result<(Vec<Sample>, Vec<Resonance>), Failure> {
        // One more order just inside each end shows a resonance in the first or the last step.
        let inside = |end: f64, next: f64| end + (next - end) / 1e3;
        let mut all = orders.to_vec();
        if let ([a, b, ..], [.., y, z]) = (orders, orders) {
            all.extend([inside(*a, *b), inside(*z, *y)]);
        }
        progress.start("orders", all.len());
        let mut samples = each(progress, &all, |&order| self.sample(order, with_sources))?;
        let mut brackets = Vec::new();
        for mode in &self.modes {
            let mut curve: Vec<_> =
                samples.iter().map(|it| (it.order, magnitude(mode.of_matrix(&it.z)))).collect();
            curve.sort_by(|a, b| a.0.total_cmp(&b.0));
            brackets.extend(Bracket::all(&curve).map(|bracket| (bracket, mode)));
        }
        samples.truncate(orders.len());
        progress.start("resonances", brackets.len());
        let mut resonances =
            each(progress, &brackets, |(it, mode)| it.resonance(&self.networks, &self.probe, mode))?;
        resonances.sort_by(|a, b| a.order.total_cmp(&b.order));
        Ok((samples, resonances))
    }

    fn row(&self, Sample { order, z, transfers, .. }: &Sample) -> ScanRow {
        let (grid, sequences) = (self.engine.grid(), in_sequences(z));
        let transfer = |(to, z): (&Probe, &Matrix)| Transfer {
            bus: grid.buses[to.bus].id.clone(),
            z_ohm: rows(z),
            z1_ohm: in_sequences(z).map(|z| pair(z[1][1])),
        };
        ScanRow {
            order: *order,
            hz: (order * grid.frequency_hz * 1e9).round() / 1e9,
            z_ohm: rows(z),
            z_sequence_ohm: sequences.iter().flatten().map(|row| row.map(pair).into()).collect(),
            z1_ohm: sequences.map(|z| pair(z[1][1])),
            z2_ohm: sequences.map(|z| pair(z[2][2])),
            z0_ohm: sequences.filter(|_| !self.probe.floats).map(|z| pair(z[0][0])),
            coupling_percent: sequences
                .map(|z| 100.0 * magnitude(z[0][1]).max(magnitude(z[2][1])) / magnitude(z[1][1])),
            transfers: self.to.iter().zip(transfers).map(transfer).collect(),
            against: None,
        }
    }

    /// Takes this grid as the one before a project, and adds to the results of the one `after` it.
    fn amplified_in(
        &self,
        result: &mut ScanResult,
        after: &[Sample],
        warnings: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<(), Failure> {
        let (orders, mode) = (after.iter().map(|it| it.order).collect::<Vec<_>>(), &self.modes[0]);
        let (samples, resonances) = self.sweep(&orders, true, progress)?;
        let size = |sample: &Sample| magnitude(mode.of_matrix(&sample.z));
        for ((row, before), after) in result.rows.iter_mut().zip(&samples).zip(after) {
            let [now, then] = [after, before].map(|it| dense::apply(&it.z, &mode.currents));
            row.against = Some(Amplification {
                before_ohm: size(before),
                amplification: size(after) / size(before),
                phase_amplification: now
                    .into_iter()
                    .zip(then)
                    .map(|(now, then)| magnitude(now) / magnitude(then))
                    .collect(),
                source_amplification: after
                    .of_sources
                    .iter()
                    .zip(&before.of_sources)
                    .map(|(now, then)| now / then)
                    .collect(),
            });
        }
        for peak in
            result.resonances.iter_mut().filter(|it| it.kind == "parallel" && it.sequence == mode.name)
        {
            peak.amplification = Some(peak.z_ohm / size(&self.sample(peak.order, false)?));
        }
        result.resonances_before = resonances;
        let ([assumed, warned], known) = (self.notes(orders[orders.len() - 1])?, warnings.sentences());
        let own = |notes: Notes, known: &[String]| -> Vec<String> {
            notes
                .sentences()
                .iter()
                .filter(|text| !known.contains(text))
                .map(|text| format!("{EARLIER}, {text}"))
                .collect()
        };
        result.assumptions.extend(own(assumed, &result.assumptions));
        own(warned, &known).iter().for_each(|text| warnings.say(text));
        Ok(())
    }
}
