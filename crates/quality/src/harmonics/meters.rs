//! Where distortion is read. It is found once for a power flow, and serves all its orders.

use std::ops::Range;

use smallvec::SmallVec;
use trifase_case::{Node, grid::ElementKind};
use trifase_math::{Complex, ZERO, magnitude};
use trifase_network::{BusState, Terminal};

use crate::{Meters, Operating, Voltmeter};

/// A voltage below this is no supply, and has no distortion to speak of.
pub(super) const LEAST_FUNDAMENTAL_PU: f64 = 1e-2;

/// One conductor between an element and a bus.
#[derive(Clone, Debug)]
pub(super) struct Ammeter {
    pub place: usize,
    pub at: Terminal,
    /// From 1, in a line that has several.
    pub circuit: Option<usize>,
    /// The terminals of the element whose currents add up in it.
    terminals: SmallVec<[usize; 2]>,
}

/// The meters of the harmonics of one power flow.
#[derive(Clone, Debug)]
pub struct DistortionMeters<'a> {
    pub(super) fundamental: Operating<'a>,
    pub(super) meters: &'a Meters,
    /// The voltages that are judged, each with its size in the power flow.
    pub(super) voltmeters: Vec<(Voltmeter, f64)>,
    /// Each bus that has any, with the places of its own.
    pub(super) buses: Vec<(usize, Range<usize>)>,
    pub(super) ammeters: Vec<Ammeter>,
}

/// All that the meters read at one order.
#[derive(Clone, Debug, Default)]
pub struct Phasors {
    /// Of every node, in per unit.
    pub(super) nodes: Vec<Complex>,
    /// Of every voltmeter, in per unit.
    pub(super) voltages: Vec<Complex>,
    /// Of every ammeter, in kA.
    pub(super) currents: Vec<Complex>,
    /// Whether they are sizes alone, by the summation law.
    pub(super) is_summed: bool,
}

impl Phasors {
    /// The sum of unrelated emitters, by the general summation law of IEC TR 61000-3-6.
    pub fn summed<E>(order: f64, parts: impl Iterator<Item = Result<Self, E>>) -> Result<Self, E> {
        let exponent = if order < 5.0 {
            1.0
        } else if order <= 10.0 {
            1.4
        } else {
            2.0
        };
        let mut sum = Self { is_summed: true, ..Self::default() };
        for part in parts {
            for (sums, values) in sum.lists().into_iter().zip(part?.lists()) {
                sums.resize(values.len(), ZERO);
                sums.iter_mut()
                    .zip(values)
                    .for_each(|(sum, it)| sum.re += it.norm_sqr().powf(exponent / 2.0));
            }
        }
        sum.lists().into_iter().flatten().for_each(|it| it.re = it.re.powf(exponent.recip()));
        Ok(sum)
    }

    fn lists(&mut self) -> [&mut Vec<Complex>; 3] {
        [&mut self.nodes, &mut self.voltages, &mut self.currents]
    }
}

impl<'a> DistortionMeters<'a> {
    /// For a power flow and its meters.
    pub fn new(fundamental: Operating<'a>, meters: &'a Meters) -> Self {
        let (mut voltmeters, mut buses) = (Vec::new(), Vec::new());
        for bus in
            (0..fundamental.grid.buses.len()).filter(|&bus| fundamental.grid.limits.distortion.judges(bus))
        {
            let start = voltmeters.len();
            let sized = |it: Voltmeter| (it, magnitude(it.read(&fundamental.solution.voltages)));
            voltmeters.extend(
                judged(fundamental, bus).into_iter().map(sized).filter(|it| it.1 > LEAST_FUNDAMENTAL_PU),
            );
            buses.extend((voltmeters.len() > start).then_some((bus, start..voltmeters.len())));
        }
        let ammeters = (0..fundamental.network.elements.len()).flat_map(|place| ammeters(fundamental, place));
        Self { fundamental, meters, voltmeters, buses, ammeters: ammeters.collect() }
    }

    /// The readings of one order, or of the power flow.
    pub fn read(&self, operating: Operating<'_>) -> Phasors {
        let (nodes, terminals) = (operating.solution.voltages.clone(), self.meters.terminals(operating));
        let mut currents = Vec::with_capacity(self.ammeters.len());
        for own in self.ammeters.chunk_by(|a, b| a.place == b.place) {
            let [_, into] = terminals(own[0].place);
            let sign = if operating.network.elements[own[0].place].at.kind.generates() { -1.0 } else { 1.0 };
            currents
                .extend(own.iter().map(|it| sign * it.terminals.iter().map(|&k| into[k]).sum::<Complex>()));
        }
        let voltages = self.voltmeters.iter().map(|it| it.0.read(&nodes)).collect();
        Phasors { nodes, voltages, currents, is_summed: false }
    }

    /// For each bus that is judged, the THD of its worst phase, from the voltages of every node at each order.
    pub fn thd_percent(&self, orders: &[Vec<Complex>]) -> Vec<f64> {
        let of_phase = |(voltmeter, first): &(Voltmeter, f64)| {
            thd_percent(orders.iter().map(|voltages| voltmeter.read(voltages)), *first)
        };
        let worst =
            |own: &Range<usize>| self.voltmeters[own.clone()].iter().map(of_phase).fold(0.0, f64::max);
        self.buses.iter().map(|(_, own)| worst(own)).collect()
    }
}

/// The root of the sum of the squares.
pub(super) fn rms(harmonics: impl Iterator<Item = Complex>) -> f64 {
    harmonics.map(|it| it.norm_sqr()).sum::<f64>().sqrt()
}

/// The total harmonic distortion.
pub(super) fn thd_percent(harmonics: impl Iterator<Item = Complex>, fundamental: f64) -> f64 {
    100.0 * rms(harmonics) / fundamental
}

/// Each phase to the neutral or to earth, or where that says nothing of the supply, to the other phases.
fn judged(Operating { grid, network, .. }: Operating<'_>, bus: usize) -> SmallVec<[Voltmeter; 3]> {
    let topology = &*network.topology;
    if Voltmeter::floats(grid, topology, bus) {
        return Voltmeter::band(grid, topology, bus);
    }
    let is_phase = |at: &Terminal| {
        let has_voltage = || topology.nodes.number_of(*at).is_some_and(|it| topology.no_load[it] != ZERO);
        topology.is_in_use(*at) && !at.node.is_return() && (at.node.phase().is_some() || has_voltage())
    };
    let nodes = grid.buses[bus].nodes.iter().map(|&node| Terminal { bus, node });
    nodes.filter(is_phase).map(|at| Voltmeter::to_neutral(grid, topology, at)).collect()
}

fn ammeters(Operating { grid, network, .. }: Operating<'_>, place: usize) -> Vec<Ammeter> {
    let (element, mut found) = (&network.elements[place], Vec::<Ammeter>::new());
    if [ElementKind::Bus, ElementKind::Station].contains(&element.at.kind) || grid.piece(element.at).is_some()
    {
        return found;
    }
    // The circuit of each of a line's active terminals.
    let line = (element.at.kind == ElementKind::Line).then(|| &grid.lines[element.at.index]);
    let of_end = line.filter(|line| line.circuits.len() > 1).into_iter().flat_map(|line| {
        line.closed_circuits().flat_map(|circuit| std::iter::repeat_n(circuit + 1, line.nodes[0].len()))
    });
    let circuits = Vec::from_iter(of_end).repeat(2);
    for (k, &at) in element.model.terminals.iter().enumerate() {
        let is_live = network.nodes().state(at.bus) == BusState::Live && !grid.buses[at.bus].is_inner;
        if at.node == Node::Earth || !is_live {
            continue;
        }
        let circuit = circuits.get(k).copied();
        match found.iter_mut().find(|it| (it.at, it.circuit) == (at, circuit)) {
            Some(known) => known.terminals.push(k),
            None => found.push(Ammeter { place, at, circuit, terminals: SmallVec::from_slice(&[k]) }),
        }
    }
    found
}
