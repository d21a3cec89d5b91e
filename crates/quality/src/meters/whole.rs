//! All the meters of a network.

use std::{cell::OnceCell, sync::OnceLock};

use trifase_case::{
    Node,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_math::{Complex, SQRT_3, ZERO, magnitude, sequence};
use trifase_network::{BusState, Element, Network, Terminal};

use super::{
    ammeters,
    buses::BusMeters,
    readings::{BusReadings, MachineReading, Readings, largest},
    routes,
    switches::Switches,
    voltmeters::Voltmeter,
};
use crate::{
    Operating,
    operating::{AtTerminals, linear_currents, power_mva},
    phasor::{NEGLIGIBLE_PU, percent},
};

/// The power of a source is known to some 1e-16 of its short-circuit power.
const STIFF_MVA: f64 = 1e6;

/// The meters of one network, at any powers and taps.
#[derive(Clone, Debug)]
pub struct Meters {
    buses: BusMeters,
    /// The buses that have a limit on NEMA's or IEEE's unbalance.
    deviations: Vec<usize>,
    /// The voltage of each phase that has a power, with its bus.
    supplies: Vec<(Voltmeter, usize)>,
    /// The places of the elements that are no branches.
    shunts: Vec<usize>,
    /// The place of each branch that has a rating, and where its terminals start in `per_rated_ka`.
    rated: Vec<(usize, usize)>,
    per_rated_ka: Vec<f64>,
    switches: OnceLock<Switches>,
    /// Whether the round-off in the power of a source would show in the losses.
    has_stiff_source: bool,
}

impl Meters {
    /// For a network that was built from `grid`.
    pub fn new(grid: &Grid, network: &Network) -> Self {
        let has_limit = |&bus: &usize| {
            let limits = &grid.limits.buses[bus];
            limits.nema_percent.min(limits.ieee_percent).is_finite()
        };
        let mut meters = Self {
            buses: BusMeters::new(grid, &network.topology),
            deviations: (0..grid.buses.len()).filter(has_limit).collect(),
            supplies: Vec::new(),
            shunts: Vec::new(),
            rated: Vec::new(),
            per_rated_ka: Vec::new(),
            switches: OnceLock::new(),
            has_stiff_source: false,
        };
        (0..network.elements.len()).for_each(|place| meters.add(grid, network, place));
        meters
    }

    fn add(&mut self, grid: &Grid, network: &Network, place: usize) {
        let (element, topology) = (&network.elements[place], &*network.topology);
        let terminals = &element.model.terminals;
        if grid.piece(element.at).is_some() {
            return;
        } else if element.at.kind.is_branch() {
            let start = self.per_rated_ka.len();
            ammeters::per_rated_ka(grid, network, element, &mut self.per_rated_ka);
            if self.per_rated_ka[start..].iter().any(|&weight| weight > 0.0) {
                self.rated.push((place, start));
            } else {
                self.per_rated_ka.truncate(start);
            }
            return;
        }
        self.shunts.push(place);
        let bus = terminals[0].bus;
        self.has_stiff_source |=
            element.model.norton.iter().any(|ka| ka.l1_norm() * grid.buses[bus].kv > STIFF_MVA);
        if element.injections.is_empty() || topology.nodes.state(bus) != BusState::Live {
            return;
        }
        if Voltmeter::floats(grid, topology, bus) {
            self.supplies.extend(Voltmeter::band(grid, topology, bus).into_iter().map(|it| (it, bus)));
        } else {
            let is_star_point = |at: &Terminal| {
                let is_at_zero =
                    || topology.nodes.number_of(*at).is_some_and(|it| topology.no_load[it] == ZERO);
                at.node.is_return() || (at.node.phase().is_none() && is_at_zero())
            };
            let phases = terminals.iter().filter(|at| !is_star_point(at));
            self.supplies.extend(phases.map(|&at| (Voltmeter::to_neutral(grid, topology, at), bus)));
        }
    }

    /// The voltages of every bus, from those of every node.
    pub fn read_buses(&self, voltages: &[Complex]) -> BusReadings {
        self.buses.read(voltages)
    }

    /// The unbalance of a bus as NEMA defines it, of the line voltages, and as IEEE does, of the phase voltages.
    pub fn deviations_percent(operating: Operating<'_>, bus: usize) -> [Option<f64>; 2] {
        let (topology, phases) = (&*operating.network.topology, Terminal::phases(bus));
        if !topology.has_three_phases(bus) {
            return [None; 2];
        }
        let [a, b, c] = phases.map(|at| operating.voltage(at) * (SQRT_3 / operating.grid.buses[bus].kv));
        let to_neutral =
            |at| Voltmeter::to_neutral(operating.grid, topology, at).read(&operating.solution.voltages);
        [[a - b, b - c, c - a], phases.map(to_neutral)].map(|voltages| {
            let magnitudes = voltages.map(magnitude);
            let mean = magnitudes.iter().sum::<f64>() / 3.0;
            percent(magnitudes.iter().map(|v| (v - mean).abs()).fold(0.0, f64::max), mean, NEGLIGIBLE_PU)
        })
    }

    /// A function from the place of an element to the voltages of its terminals in kV, and the currents into
    /// them in kA. A circuit that runs through corridors has those of its ends, which its pieces have too.
    pub fn terminals<'a>(&'a self, operating: Operating<'a>) -> impl Fn(usize) -> [AtTerminals; 2] + 'a {
        let potentials = OnceCell::new();
        move |place| {
            let element = &operating.network.elements[place];
            let voltages = operating.voltages(element);
            if !operating.grid.legs(element.at).is_empty() {
                return [voltages, routes::end_currents(operating, &operating.grid.lines[element.at.index])];
            }
            let mut currents = operating.own_currents(element, &voltages);
            if !element.model.joins.is_empty() {
                let switches = self.switches.get_or_init(|| Switches::new(operating.network));
                let potentials: &Vec<_> = potentials.get_or_init(|| switches.potentials(operating));
                switches.add(operating.network, place, potentials, &mut currents);
            }
            [voltages, currents]
        }
    }

    /// A function from an element to the active power that it takes, if it takes part. That of a branch is its loss.
    pub fn taken_mw<'a>(&'a self, operating: Operating<'a>) -> impl Fn(ElementRef) -> Option<f64> + 'a {
        let terminals = self.terminals(operating);
        move |at| {
            let [voltages, currents] = terminals(operating.network.topology.place(at)?);
            Some(power_mva(&voltages, &currents).re)
        }
    }

    /// Every metric of a solution of their network.
    pub fn read(&self, operating: Operating<'_>) -> Readings {
        let Operating { grid, network, solution } = operating;
        let deviations = self.deviations.iter().map(|&bus| (bus, Self::deviations_percent(operating, bus)));
        let lost = network.topology.islands.lost.iter().filter_map(|&at| Some((at, grid.power_of(at)?.p_mw)));
        let supplies =
            || self.supplies.iter().map(|(it, bus)| (it.read(&solution.voltages).norm_sqr(), *bus));
        let extremes = largest(supplies().map(|(square, bus)| (-square, bus))).zip(largest(supplies()));
        let mut readings = Readings {
            buses: self.read_buses(&solution.voltages),
            deviations: deviations.collect(),
            loadings: self.read_loadings(operating),
            lost_mw: lost.collect(),
            supply_pu: extremes
                .map(|(low, high)| [low, high].map(|(square, bus)| (square.abs().sqrt(), bus))),
            ..Readings::default()
        };
        for element in self.shunts.iter().map(|&place| &network.elements[place]) {
            let mva = match element.at.kind == ElementKind::Generator {
                true => read_machine(operating, element, &mut readings.machines),
                false => consumed_mva(operating, element),
            };
            if element.at.kind == ElementKind::Inverter {
                let inverter = &grid.inverters[element.at.index];
                readings.available_mw += inverter.available_mva().sum::<Complex>().re;
                readings.delivered_mw += inverter.output_mva().sum::<Complex>().re;
            }
            if element.at.kind.generates() {
                readings.generation_mw -= mva.re;
                readings.source_mva -= if element.is_reference() { mva } else { ZERO };
            } else {
                readings.load_mw += mva.re;
            }
        }
        readings.losses_mw = if self.has_stiff_source {
            let branches = network.elements.iter().map(|element| element.at).filter(|at| at.kind.is_branch());
            branches.filter(|&at| grid.legs(at).is_empty()).filter_map(self.taken_mw(operating)).sum()
        } else {
            // The branches take what is left, but for the mismatch of the solution.
            readings.generation_mw - readings.load_mw - solution.imbalance_mw
        };
        readings
    }

    fn read_loadings(&self, operating: Operating<'_>) -> Vec<(ElementRef, f64)> {
        let terminals = self.terminals(operating);
        let read = |&(place, start): &(usize, usize)| {
            let element = &operating.network.elements[place];
            if !operating.grid.legs(element.at).is_empty() {
                let line = &operating.grid.lines[element.at.index];
                return (element.at, 100.0 * routes::largest_share(operating, line));
            }
            let [voltages, currents] = terminals(place);
            let mut share = ammeters::along_route(element, &voltages)
                .unwrap_or_else(|| ammeters::largest_share(&currents, &self.per_rated_ka[start..]));
            if element.at.kind == ElementKind::Transformer {
                let in_delta = ammeters::in_delta(&operating.grid.transformers[element.at.index], &currents);
                share = in_delta.into_iter().fold(share, f64::max);
            }
            (element.at, 100.0 * share)
        };
        self.rated.iter().map(read).collect()
    }
}

/// The power into an element that is no machine.
#[inline]
fn consumed_mva(operating: Operating<'_>, element: &Element) -> Complex {
    let own: Complex = operating.solution.injection_powers[element.injections.clone()].iter().sum();
    // One that ties nothing has no admittance, as a load on single phases.
    if element.model.ties.is_empty() && !element.injections.is_empty() {
        return own;
    }
    let voltages = operating.voltages(element);
    own + power_mva(&voltages, &linear_currents(element, &voltages))
}

/// Returns the power into it.
fn read_machine(operating: Operating<'_>, element: &Element, found: &mut Vec<MachineReading>) -> Complex {
    let (machine, voltages) = (&operating.grid.generators[element.at.index], operating.voltages(element));
    let (currents, per_ka) = (operating.own_currents(element, &voltages), machine.rated_ka().recip());
    let has_neutral = ![Node::E, Node::Earth].contains(&element.model.terminals[3].node);
    let held: Complex = element.units.iter().map(|&unit| operating.solution.unit_powers[unit]).sum();
    let consumed_mva = power_mva(&voltages, &currents);
    found.push(MachineReading {
        index: element.at.index,
        i2_percent: 100.0
            * per_ka
            * magnitude(sequence::components([currents[0], currents[1], currents[2]])[2]),
        loading_percent: 100.0
            * ammeters::largest_share(&currents[..3 + usize::from(has_neutral)], &[per_ka; 4]),
        q_mvar: if element.units.is_empty() { machine.output_mva().im } else { held.im },
        output_mva: -consumed_mva,
    });
    consumed_mva
}
