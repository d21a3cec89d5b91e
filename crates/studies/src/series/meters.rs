//! Where the figures of a step are read. They are found once, and read at every step.

use trifase_case::{Case, Node};
use trifase_math::{Complex, SQRT_3, ZERO, magnitude, sequence};
use trifase_network::{Element, ElementKind, Network, Terminal};
use trifase_quality::Operating;

use super::Step;

/// The number of a node that is solidly earthed. No voltage has it.
const EARTHED: usize = usize::MAX;
const NO_SET: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(super) struct Meters {
    /// The elements that are not branches, and whether all their power is that of their injections.
    elements: Vec<(usize, bool)>,
    /// The bus, the phase and the neutral of each terminal that has an injection, and the neutral's base over
    /// the phase's: a station's earth may have the base of another level.
    served: Vec<([usize; 3], f64)>,
    /// Each bus's set of phases: a block of the voltages, or after those one of `scattered`. `NO_SET` unless
    /// it is live and has all three.
    sets: Vec<u32>,
    /// The phases of the buses on which they do not make up a block.
    scattered: Vec<[usize; 3]>,
}

impl Meters {
    pub fn new(case: &Case, network: &Network) -> Self {
        let nodes = &network.nodes;
        let number = |bus: usize, node: Node| nodes.number_of(Terminal { bus, node }).unwrap_or(EARTHED);
        let (mut elements, mut served) = (Vec::new(), Vec::new());
        for (place, Element { kind, model, injections, units, .. }) in network.elements.iter().enumerate() {
            use ElementKind::{Branch, Line, Switch, Transformer};
            if matches!(kind, Line | Branch | Transformer | Switch) {
                continue;
            }
            elements.push((
                place,
                model.machine.is_none() && units.is_empty() && model.y.iter().all(|&y| y == ZERO),
            ));
            let phases = model.terminals.iter().filter(|terminal| !terminal.node.is_return());
            for &Terminal { bus, node } in phases.filter(|_| !injections.is_empty()) {
                let neutral = nodes.return_of(bus).and_then(|node| nodes.number_of(Terminal { bus, node }));
                let ratio = neutral
                    .map_or(0.0, |number| nodes.base_kv(number) * SQRT_3 / case.buses[bus].kv.unwrap_or(1.0));
                served.push(([bus, number(bus, node), neutral.unwrap_or(EARTHED)], ratio));
            }
        }
        let mut scattered = Vec::new();
        let set = |bus: usize| match Node::PHASES.map(|node| number(bus, node)) {
            _ if !nodes.has_three_phases(bus) => NO_SET,
            [a, b, c] if a != EARTHED && a.is_multiple_of(3) && [b, c] == [a + 1, a + 2] => (a / 3) as u32,
            phases => {
                scattered.push(phases);
                (nodes.count() / 3 + scattered.len() - 1) as u32
            }
        };
        Self { elements, served, sets: (0..case.buses.len()).map(set).collect(), scattered }
    }

    /// Fills in the figures of a step, from the network that they were found in, at any powers.
    pub fn read(&self, case: &Case, operating: Operating<'_>, step: &mut Step) {
        let solution = operating.solution;
        (step.converged, step.iterations) = (true, Some(solution.mismatches_kva.len()));
        step.factorisations = solution.factorisations;
        self.read_powers(operating, step);

        let pu = |number: usize| solution.voltages.get(number).copied().unwrap_or(ZERO);
        let (mut lowest, mut highest, mut worst) = (Largest::NONE, Largest::NONE, Largest::NONE);
        for &([bus, phase, neutral], ratio) in &self.served {
            let square = (pu(phase) - pu(neutral) * ratio).norm_sqr();
            lowest.offer(-square, bus);
            highest.offer(square, bus);
        }
        let mut squares = sequence::squared_unbalances(solution.voltages.as_chunks().0);
        let scattered: Vec<_> = self.scattered.iter().map(|phases| phases.map(pu)).collect();
        squares.extend(sequence::squared_unbalances(&scattered));
        let of_bus = |(bus, &set): (usize, &u32)| {
            let square = squares.get(set as usize).map_or(f64::NAN, |square| 1e4 * square);
            worst.offer(square, bus);
            square as f32
        };
        step.bus_vuf2 = self.sets.iter().enumerate().map(of_bus).collect();
        let root = |Largest(square, bus)| {
            case.buses.get(bus).map(|bus| (square.abs().sqrt(), bus.id.clone())).unzip()
        };
        (step.v_min_pu, step.v_min_bus) = root(lowest);
        (step.v_max_pu, step.v_max_bus) = root(highest);
        (step.vuf_percent, step.vuf_bus) = root(worst);
    }

    fn read_powers(&self, operating: Operating<'_>, step: &mut Step) {
        let (mut source, mut load, mut other) = (ZERO, 0.0, 0.0);
        for &(place, only_injections) in &self.elements {
            let element = &operating.network.elements[place];
            let mva: Complex = if only_injections {
                operating.solution.injection_powers[element.injections.clone()].iter().sum()
            } else {
                let (voltages, currents) = (operating.voltages(element), operating.own_currents(element));
                if let Some((machine, &phases)) = element.model.machine.as_ref().zip(currents.first_chunk()) {
                    let percent = 100.0 * magnitude(sequence::components(phases)[2]) * SQRT_3 * machine.kv
                        / machine.mva;
                    step.machine_i2.push((element.index, percent));
                }
                voltages.iter().zip(&currents).map(|(v, i)| v * i.conj()).sum()
            };
            match element.kind {
                _ if element.is_reference() => source -= 1e3 * mva,
                ElementKind::Generator | ElementKind::Inverter => other -= 1e3 * mva.re,
                _ => load += 1e3 * mva.re,
            }
        }
        step.i2_percent = step.machine_i2.iter().map(|&(_, percent)| percent).reduce(f64::max);
        (step.source_p_kw, step.source_q_kvar) = (Some(source.re), Some(source.im));
        (step.load_kw, step.losses_kw) = (Some(load), Some(source.re + other - load));
    }
}

/// The first of the largest finite values so far, and its bus.
struct Largest(f64, usize);

impl Largest {
    const NONE: Self = Self(f64::NEG_INFINITY, usize::MAX);

    #[inline]
    fn offer(&mut self, value: f64, bus: usize) {
        if value > self.0 && value < f64::INFINITY {
            std::hint::cold_path();
            *self = Self(value, bus);
        }
    }
}
