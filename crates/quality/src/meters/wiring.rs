//! Where the meters of a network sit, and the readings of its elements.

use foldhash::HashSet;
use smallvec::SmallVec;
use trifase_case::{
    Node,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_math::{
    Complex, ZERO, magnitude, sequence,
    sparse::{Job, Kernel, run},
};
use trifase_network::{BusState, Element, Network, Terminal};

use super::{
    ammeters,
    buses::BusMeters,
    probes::{Probed, Probes},
    readings::{MachineReading, Readings},
    routes,
    uniform::UniformLines,
    voltmeters::Voltmeter,
};
use crate::{
    Operating,
    operating::{AtTerminals, power_mva},
};

/// The power of a source is known to some 1e-16 of its short-circuit power.
const STIFF_MVA: f64 = 1e6;

/// It names the elements, so that it also serves what an outage leaves of its network.
#[derive(Debug)]
pub(super) struct Wiring {
    pub buses: BusMeters,
    /// The buses that have a limit on NEMA's or IEEE's unbalance.
    pub deviations: Vec<usize>,
    /// Whether the round-off in the power of a source would show in the losses.
    pub has_stiff_source: bool,
    supplies: Vec<Supply>,
    probes: Probes,
    /// The branches that have a rating.
    rated: Vec<(ElementRef, Ammeter)>,
    uniform: UniformLines,
    others: Vec<Rated>,
    per_rated_ka: Vec<f64>,
    /// The elements that are no branches and may have an active power, with their wattmeters.
    shunts: Vec<(ElementRef, Wattmeter)>,
}

/// The number of a rated branch among those that are read alike.
#[derive(Clone, Copy, Debug)]
enum Ammeter {
    Uniform(u32),
    Other(u32),
}

/// How the power of an element's admittance is read.
#[derive(Debug)]
enum Wattmeter {
    /// It takes none, or it is a plain star whose injection has that admittance.
    Needless,
    /// A machine on this block whose star point is solidly earthed, with its zero- and negative-sequence admittance.
    Sequences(usize, [Complex; 2]),
    Probed(Probed),
}

/// The phases on which an element has a power.
#[derive(Debug)]
struct Supply {
    at: ElementRef,
    bus: usize,
    phases: Phases,
}

#[derive(Debug)]
enum Phases {
    /// Those of this block, to earth.
    Block(usize),
    Other(Vec<Voltmeter>),
}

/// A branch that has a rating, and is no uniform line.
#[derive(Debug)]
struct Rated {
    probed: Probed,
    /// Where its terminals start in `per_rated_ka`.
    start: usize,
    /// Whether the currents into its admittance are all that loads it.
    is_plain: bool,
}

impl Wiring {
    pub fn new(grid: &Grid, network: &Network) -> Self {
        let has_limit = |&bus: &usize| {
            let limits = &grid.limits.buses[bus];
            limits.nema_percent.min(limits.ieee_percent).is_finite()
        };
        let mut wiring = Self {
            buses: BusMeters::new(grid, &network.topology),
            deviations: (0..grid.buses.len()).filter(has_limit).collect(),
            has_stiff_source: false,
            supplies: Vec::new(),
            probes: Probes::default(),
            rated: Vec::new(),
            uniform: UniformLines::default(),
            others: Vec::new(),
            per_rated_ka: Vec::new(),
            shunts: Vec::new(),
        };
        let moving: HashSet<ElementRef> = grid.moving().collect();
        for element in network.elements.iter().filter(|element| grid.piece(element.at).is_none()) {
            let may_change = moving.contains(&element.at) || element.admittance_follows_power();
            match element.at.kind.is_branch() {
                true => wiring.add_branch(grid, network, element, may_change),
                false => wiring.add_shunt(grid, network, element, may_change),
            }
        }
        wiring
    }

    fn add_branch(&mut self, grid: &Grid, network: &Network, element: &Element, may_change: bool) {
        let start = self.per_rated_ka.len();
        ammeters::per_rated_ka(grid, network, element, &mut self.per_rated_ka);
        if !self.per_rated_ka[start..].iter().any(|&weight| weight > 0.0) {
            return self.per_rated_ka.truncate(start);
        }
        let is_plain = element.at.kind != ElementKind::Transformer
            && element.model.joins.is_empty()
            && element.ammeters.is_none()
            && grid.legs(element.at).is_empty();
        let weights = &self.per_rated_ka[start..];
        if let Some(number) =
            (is_plain && !may_change).then(|| self.uniform.add(network.nodes(), element, weights)).flatten()
        {
            self.per_rated_ka.truncate(start);
            return self.rated.push((element.at, Ammeter::Uniform(number as u32)));
        }
        self.rated.push((element.at, Ammeter::Other(self.others.len() as u32)));
        self.others.push(Rated { probed: self.probes.add(network, element, may_change), start, is_plain });
    }

    fn add_shunt(&mut self, grid: &Grid, network: &Network, element: &Element, may_change: bool) {
        let (model, topology, kind) = (&element.model, &*network.topology, element.at.kind);
        let (bus, y) = (model.terminals[0].bus, &model.y);
        // As a capacitor is, and a load on single phases, which has no admittance.
        let is_lossless = !may_change && y.indexed_iter().all(|((i, j), &own)| own == -y[[j, i]].conj());
        let has_currents = [ElementKind::Generator, ElementKind::Source].contains(&kind);
        let needs_probes = has_currents || !(is_lossless || element.star.is_some());
        // In a power flow, one power is all of a machine's positive sequence. In a fault it has a source there.
        let has_one_power = element.units.len() + element.injections.len() == 1 && model.norton.is_empty();
        let is_plain =
            kind == ElementKind::Generator && has_one_power && !may_change && !has_neutral(element);
        if let Some(block) = topology.nodes.earthed_star(&model.terminals).filter(|_| is_plain) {
            self.shunts.push((element.at, Wattmeter::Sequences(block, element.star_mva(&topology.nodes))));
        } else if needs_probes {
            self.shunts.push((element.at, Wattmeter::Probed(self.probes.add(network, element, may_change))));
        } else if !element.injections.is_empty() {
            self.shunts.push((element.at, Wattmeter::Needless));
        }
        self.has_stiff_source |= model.norton.iter().any(|ka| ka.l1_norm() * grid.buses[bus].kv > STIFF_MVA);
        if element.injections.is_empty() || topology.nodes.state(bus) != BusState::Live {
            return;
        }
        let phases: SmallVec<[Voltmeter; 3]> = if Voltmeter::floats(grid, topology, bus) {
            Voltmeter::band(grid, topology, bus)
        } else {
            let is_star_point = |at: &Terminal| {
                let is_at_zero =
                    || topology.nodes.number_of(*at).is_some_and(|it| topology.no_load[it] == ZERO);
                at.node.is_return() || (at.node.phase().is_none() && is_at_zero())
            };
            let phases = model.terminals.iter().filter(|at| !is_star_point(at));
            phases.map(|&at| Voltmeter::to_neutral(grid, topology, at)).collect()
        };
        let is_plain = |&block: &usize| {
            phases.len() == 3 && (0..).zip(&phases).all(|(k, phase)| phase.is_plain(block as u32, k, false))
        };
        let block = topology.nodes.block_of(&Terminal::phases(bus)).filter(is_plain);
        let phases = block.map_or_else(|| Phases::Other(phases.into_vec()), Phases::Block);
        self.supplies.push(Supply { at: element.at, bus, phases });
    }

    /// The lowest and the highest voltage of a phase that has a power, each with its bus.
    pub fn read_supplies(
        &self,
        Operating { network, solution, .. }: Operating<'_>,
    ) -> Option<[(f64, usize); 2]> {
        let (mut low, mut high) = ((f64::INFINITY, 0), (f64::NEG_INFINITY, 0));
        for supply in &self.supplies {
            let mut count = |square: f64| {
                if (square < low.0 || square > high.0) && network.topology.place(supply.at).is_some() {
                    low = if square < low.0 { (square, supply.bus) } else { low };
                    high = if square > high.0 { (square, supply.bus) } else { high };
                }
            };
            match &supply.phases {
                Phases::Block(block) => {
                    solution.voltages.as_chunks::<3>().0[*block].iter().for_each(|v| count(v.norm_sqr()))
                }
                Phases::Other(all) => {
                    all.iter().for_each(|phase| count(phase.read(&solution.voltages).norm_sqr()))
                }
            }
        }
        (low.0 <= high.0).then(|| [low, high].map(|(square, bus)| (square.sqrt(), bus)))
    }

    /// Reads the loadings of the branches, and the powers and currents of the other elements. `terminals` gives the
    /// voltages and the currents of the element at any place.
    pub fn read_elements(&self, operating: Operating<'_>, terminals: Terminals<'_>, readings: &mut Readings) {
        readings.loadings = run(Loadings(self, operating, terminals));
        run(Powers(self, operating, readings));
    }
}

type Terminals<'a> = &'a dyn Fn(usize) -> [AtTerminals; 2];

struct Loadings<'a>(&'a Wiring, Operating<'a>, Terminals<'a>);

impl Job for Loadings<'_> {
    type Output = Vec<(ElementRef, f64)>;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> Self::Output {
        let Self(
            Wiring { probes, rated, uniform, others, per_rated_ka, .. },
            operating @ Operating { grid, network, .. },
            terminals,
        ) = self;
        let (mut room, mut loadings) = (probes.room(), Vec::with_capacity(rated.len()));
        let uniform = uniform.read(kernel, &operating.solution.voltages);
        for &(at, ammeter) in rated {
            let Some(place) = network.topology.place(at) else { continue };
            let Rated { probed, start, is_plain } = match ammeter {
                Ammeter::Other(number) => &others[number as usize],
                Ammeter::Uniform(number) => {
                    loadings.push((at, 100.0 * uniform[number as usize]));
                    continue;
                }
            };
            let per_rated_ka = &per_rated_ka[*start..];
            let (voltages, currents) = probes.read(kernel, operating, (probed, place), &mut room);
            let share = if *is_plain {
                ammeters::largest_share(currents, per_rated_ka)
            } else if !grid.legs(at).is_empty() {
                routes::largest_share(operating, &grid.lines[at.index])
            } else {
                let element = &network.elements[place];
                if !element.model.joins.is_empty() {
                    currents.copy_from_slice(&terminals(place)[1]);
                }
                let own = ammeters::along_route(element, voltages)
                    .unwrap_or_else(|| ammeters::largest_share(currents, per_rated_ka));
                let unit = (at.kind == ElementKind::Transformer).then(|| &grid.transformers[at.index]);
                unit.and_then(|unit| ammeters::in_delta(unit, currents)).into_iter().fold(own, f64::max)
            };
            loadings.push((at, 100.0 * share));
        }
        loadings
    }
}

struct Powers<'a>(&'a Wiring, Operating<'a>, &'a mut Readings);

impl Job for Powers<'_> {
    type Output = ();

    #[inline(always)]
    fn with(self, kernel: impl Kernel) {
        let Self(Wiring { probes, shunts, .. }, operating @ Operating { grid, network, solution }, readings) =
            self;
        let mut room = probes.room();
        readings.machines.reserve(grid.generators.len());
        for &(at, ref wattmeter) in shunts {
            let Some(place) = network.topology.place(at) else { continue };
            let element = &network.elements[place];
            let mut mva: Complex = solution.injection_powers[element.injections.clone()].iter().sum();
            let sequences = |block: usize| sequence::components(solution.voltages.as_chunks().0[block]);
            let taken = |[y0, y2]: [Complex; 2], v: [Complex; 3]| {
                y0.conj() * v[0].norm_sqr() + y2.conj() * v[2].norm_sqr()
            };
            if let Some(star) = element.star {
                mva +=
                    taken(network.injections[element.injections.start].star, sequences(star.block as usize));
            } else if let &Wattmeter::Sequences(block, y) = wattmeter {
                mva -= element.units.first().map_or(ZERO, |&unit| solution.unit_powers[unit]);
                let (v, per_mva) = (sequences(block), (3.0 * network.nodes().base_kv(3 * block)).recip());
                let positive = if mva == ZERO { ZERO } else { mva.conj() * v[1] * v[1].norm_sqr().recip() };
                let currents =
                    sequence::phases([y[0] * v[0] * per_mva, positive * per_mva, y[1] * v[2] * per_mva]);
                mva += taken(y, v);
                readings.machines.push(read_machine(operating, element, &currents, -mva));
            } else if let Wattmeter::Probed(probed) = wattmeter {
                let (voltages, currents) = probes.read(kernel, operating, (probed, place), &mut room);
                if at.kind.generates() {
                    operating.add_driven(element, voltages, currents);
                    mva = ZERO;
                }
                mva += power_mva(voltages, currents);
                if at.kind == ElementKind::Generator {
                    let currents = &currents[..3 + usize::from(has_neutral(element))];
                    readings.machines.push(read_machine(operating, element, currents, -mva));
                }
            }
            if at.kind == ElementKind::Inverter {
                let inverter = &grid.inverters[at.index];
                readings.available_mw += inverter.available_mva().sum::<Complex>().re;
                readings.delivered_mw += inverter.output_mva().sum::<Complex>().re;
            }
            if at.kind.generates() {
                readings.generation_mw -= mva.re;
                readings.source_mva -= if element.is_reference() { mva } else { ZERO };
            } else {
                readings.load_mw += mva.re;
            }
        }
    }
}

fn has_neutral(machine: &Element) -> bool {
    ![Node::E, Node::Earth].contains(&machine.model.terminals[3].node)
}

/// The `currents` are those of its phases, and of its neutral if it has one.
#[inline(always)]
fn read_machine(
    operating: Operating<'_>,
    element: &Element,
    currents: &[Complex],
    output_mva: Complex,
) -> MachineReading {
    let machine = &operating.grid.generators[element.at.index];
    let per_ka = machine.rated_ka().recip();
    let held: f64 = element.units.iter().map(|&unit| operating.solution.unit_powers[unit].im).sum();
    MachineReading {
        index: element.at.index,
        i2_percent: 100.0
            * per_ka
            * magnitude(sequence::components([currents[0], currents[1], currents[2]])[2]),
        loading_percent: 100.0 * ammeters::largest_share(currents, &[per_ka; 4]),
        q_mvar: if element.units.is_empty() { machine.output_mva().im } else { held },
        output_mva,
        is_balancing: machine.is_balancing(),
    }
}
