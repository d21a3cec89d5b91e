//! The results of the harmonics of one power flow.

use serde::Serialize;
use trifase_case::{FORMAT_VERSION, Id, Names, Node, Notes, grid::ElementRef};
use trifase_math::magnitude;
use trifase_network::{BusState, Terminal};

use super::meters::{Ammeter, DistortionMeters, LEAST_FUNDAMENTAL_PU, Phasors, rms, thd_percent};
use crate::{
    BusResult, Operating, Violation,
    judge::{judge_distortion, noun},
    phasor::{angle_deg, percent},
};

/// A current below this, in kA, is round-off.
const NEGLIGIBLE_KA: f64 = 1e-9;

/// The current in one conductor: out of a generator, a source or an inverter, and into anything else.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HarmonicCurrent {
    /// The kind of element, such as `line` or `shunt`.
    pub element: &'static str,
    /// Its id.
    pub id: Id,
    /// The bus at that end of it.
    pub bus: Id,
    /// The circuit, from 1, of a line that has several.
    pub circuit: Option<usize>,
    /// The node.
    pub node: Node,
    /// Its magnitude.
    pub i_a: Option<f64>,
    /// Its angle, unless the summation law has added it.
    pub angle_deg: Option<f64>,
}

/// The grid at one order.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OrderResult {
    /// Its frequency over the fundamental. Order 1 is the power flow.
    pub order: f64,
    /// The voltages. A harmonic has no unbalance factors, and by the summation law only the sizes of `nodes`.
    pub buses: Vec<BusResult>,
    /// The currents, with the same conductors in the same places at every order.
    pub currents: Vec<HarmonicCurrent>,
}

/// The total harmonic distortion of one node's voltage to remote earth.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NodeThd {
    /// Its bus.
    pub bus: Id,
    /// The node.
    pub node: Node,
    /// All its harmonics, over its solved fundamental.
    pub thd_percent: f64,
}

/// The distortion of the current in one conductor.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurrentDistortion {
    /// The conductor, with its fundamental current.
    #[serde(flatten)]
    pub fundamental: HarmonicCurrent,
    /// The RMS value of all its harmonics.
    pub harmonic_a: Option<f64>,
    /// That over the fundamental.
    pub thd_percent: Option<f64>,
}

/// One order on the worst phase of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HarmonicLevel {
    /// The order.
    pub order: f64,
    /// Its voltage, of the solved fundamental.
    pub percent: f64,
    /// The limit on that.
    pub limit_percent: Option<f64>,
}

/// An emitter, as one bus sees it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contributor {
    /// `load`, `source`, `generator` or `inverter`.
    pub element: &'static str,
    /// Its id.
    pub id: Id,
    /// The THD of the bus's worst phase if it alone emitted.
    pub thd_percent: f64,
}

/// A bus as it is judged: by its worst phase, to the neutral or else to earth, and on an unearthed bus to another phase.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Distortion {
    /// Its id.
    pub bus: Id,
    /// Its nominal voltage.
    pub kv: Option<f64>,
    /// Its total harmonic distortion.
    pub thd_percent: f64,
    /// The limit on that.
    pub thd_limit_percent: Option<f64>,
    /// Each harmonic.
    pub orders: Vec<HarmonicLevel>,
    /// The emitters that distort it most, the largest first.
    pub contributors: Vec<Contributor>,
}

/// The harmonic voltages and currents of a grid, and the verdict on them.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HarmonicResults {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// Whether no limit on harmonics is broken.
    pub complies: bool,
    /// Whether the emitters are added by the summation law, and not as phasors.
    pub summation: bool,
    /// The power flow, and then each order that anything emits.
    pub orders: Vec<OrderResult>,
    /// Each phase of each live bus.
    pub thd: Vec<NodeThd>,
    /// Each live bus against its limits, but for those that only a model has, such as the star point of a transformer.
    pub distortion: Vec<Distortion>,
    /// Each conductor.
    pub current_distortion: Vec<CurrentDistortion>,
    /// The broken limits.
    pub violations: Vec<Violation>,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known before the results are used.
    pub warnings: Vec<String>,
    /// The names that tables show for ids.
    #[doc(hidden)]
    #[serde(skip)]
    pub names: Names,
}

impl DistortionMeters<'_> {
    fn current(&self, ammeter: &Ammeter, phasors: &Phasors, k: usize) -> HarmonicCurrent {
        let (grid, at) = (self.fundamental.grid, self.fundamental.network.elements[ammeter.place].at);
        let (bus, ka) = (&grid.buses[ammeter.at.bus], phasors.currents[k]);
        HarmonicCurrent {
            element: noun(grid, at),
            id: grid.subject(at).id.into(),
            bus: bus.id.clone(),
            circuit: ammeter.circuit,
            node: ammeter.at.node,
            i_a: bus.nominal_kv.map(|_| 1e3 * magnitude(ka)),
            angle_deg: (!phasors.is_summed).then(|| angle_deg(ka, 1e-3 * NEGLIGIBLE_KA)),
        }
    }

    fn order(&self, order: f64, phasors: &Phasors) -> OrderResult {
        let mut solution = self.fundamental.solution.clone();
        solution.voltages.clone_from(&phasors.nodes);
        let operating = Operating { solution: &solution, ..self.fundamental };
        let readings = self.meters.read_buses(&phasors.nodes);
        let bus = |index: usize| {
            let mut bus = BusResult::new(operating, index, &readings.of(index));
            if order != 1.0 {
                [bus.vuf_percent, bus.vuf_limit_percent, bus.vuf0_percent, bus.nema_percent] = [None; 4];
                [bus.ieee_percent, bus.v_min_pu, bus.v_max_pu] = [None; 3];
            }
            if phasors.is_summed {
                bus.nodes.0.iter_mut().for_each(|(_, voltage)| voltage.angle_deg = None);
                let BusResult { id, name, kv, live, nodes, .. } = bus;
                bus = BusResult { id, name, kv, live, nodes, ..BusResult::default() };
            }
            bus
        };
        let listed = (0..operating.grid.buses.len())
            .filter(|&it| operating.network.nodes().state(it) != BusState::Reduced);
        let currents = self.ammeters.iter().enumerate().map(|(k, it)| self.current(it, phasors, k));
        OrderResult { order, buses: listed.map(bus).collect(), currents: currents.collect() }
    }

    fn node_thd(&self, harmonics: &[(f64, Phasors)]) -> Vec<NodeThd> {
        let Operating { grid, network, solution } = self.fundamental;
        let of_node = |at: Terminal| {
            let number = network.nodes().number_of(at).filter(|_| network.topology.is_in_use(at))?;
            let first = magnitude(solution.voltages[number]);
            let is_phase = at.node.phase().is_some() || network.no_load[number].l1_norm() > 0.0;
            (is_phase && first > LEAST_FUNDAMENTAL_PU).then(|| NodeThd {
                bus: grid.buses[at.bus].id.clone(),
                node: at.node,
                thd_percent: thd_percent(harmonics.iter().map(|it| it.1.nodes[number]), first),
            })
        };
        let nodes = grid
            .buses
            .iter()
            .enumerate()
            .filter(|(_, it)| !it.is_inner)
            .flat_map(|(bus, it)| it.nodes.iter().map(move |&node| Terminal { bus, node }));
        nodes.filter_map(of_node).collect()
    }

    /// The bus at this place among those that are judged.
    fn distortion(
        &self,
        place: usize,
        harmonics: &[(f64, Phasors)],
        largest: &[(ElementRef, f64)],
    ) -> Distortion {
        let (grid, (bus, own)) = (self.fundamental.grid, &self.buses[place]);
        let (bus, limits) = (&grid.buses[*bus], &grid.limits.distortion);
        let worst = |orders: &[(f64, Phasors)]| {
            let of_phase =
                |k: usize| thd_percent(orders.iter().map(|it| it.1.voltages[k]), self.voltmeters[k].1);
            own.clone().map(of_phase).fold(0.0, f64::max)
        };
        let level = |one: &[(f64, Phasors)]| HarmonicLevel {
            order: one[0].0,
            percent: worst(one),
            limit_percent: limits.order_percent(bus.nominal_kv, one[0].0),
        };
        let contributor = |&(at, thd_percent): &(ElementRef, f64)| Contributor {
            element: noun(grid, at),
            id: grid.subject(at).id.into(),
            thd_percent,
        };
        Distortion {
            bus: bus.id.clone(),
            kv: bus.nominal_kv,
            thd_percent: worst(harmonics),
            thd_limit_percent: limits.thd_percent(bus.nominal_kv),
            orders: harmonics.chunks(1).map(level).collect(),
            contributors: largest.iter().map(contributor).collect(),
        }
    }

    /// The results of these orders. `largest` has the emitters that distort each judged bus most, or is empty.
    pub fn results(
        &self,
        harmonics: &[(f64, Phasors)],
        largest: &[Vec<(ElementRef, f64)>],
        [mut assumptions, mut warnings]: [Notes; 2],
        names: Names,
    ) -> HarmonicResults {
        let (grid, first) = (self.fundamental.grid, self.read(self.fundamental));
        let of_bus =
            |place: usize| self.distortion(place, harmonics, largest.get(place).map_or(&[], Vec::as_slice));
        let distortion: Vec<_> = (0..self.buses.len()).map(of_bus).collect();
        let judged = self.buses.iter().map(|it| it.0).zip(&distortion);
        let violations = judge_distortion(grid, judged, [&mut assumptions, &mut warnings]);
        let of_conductor = |(k, ammeter): (usize, &Ammeter)| {
            let (fundamental, ka) =
                (self.current(ammeter, &first, k), rms(harmonics.iter().map(|it| it.1.currents[k])));
            CurrentDistortion {
                harmonic_a: fundamental.i_a.map(|_| 1e3 * ka),
                thd_percent: percent(ka, magnitude(first.currents[k]), 1e3 * NEGLIGIBLE_KA),
                fundamental,
            }
        };
        let named = |notes: &Notes| notes.sentences().iter().map(|text| names.in_text(text)).collect();
        let orders = [(1.0, &first)].into_iter().chain(harmonics.iter().map(|it| (it.0, &it.1)));
        HarmonicResults {
            trifase: FORMAT_VERSION,
            name: grid.name.as_deref().map(String::from),
            complies: violations.is_empty(),
            summation: harmonics.iter().any(|it| it.1.is_summed),
            orders: orders.map(|(order, phasors)| self.order(order, phasors)).collect(),
            thd: self.node_thd(harmonics),
            current_distortion: self.ammeters.iter().enumerate().map(of_conductor).collect(),
            distortion,
            violations,
            assumptions: named(&assumptions),
            warnings: named(&warnings),
            names,
        }
    }
}
