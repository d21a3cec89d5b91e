//! What the meters show.

use trifase_case::grid::ElementRef;
use trifase_math::{Complex, lanes::Reals, vectorised};

/// The voltages of one bus. They are kept as squares, which judging needs no root of, and NaN is no value.
#[derive(Clone, Copy, Debug)]
pub struct BusReading {
    pub(crate) lowest2: f64,
    pub(crate) highest2: f64,
    pub(crate) unbalance2: f64,
}

/// Those of every bus of the grid, quantity by quantity.
#[derive(Clone, Debug, Default)]
pub struct BusReadings {
    pub(crate) lowest2: Vec<f64>,
    pub(crate) highest2: Vec<f64>,
    /// The square of the negative sequence over the positive one.
    pub unbalance2: Vec<f64>,
}

impl BusReadings {
    /// Those of one bus.
    #[inline]
    pub fn of(&self, bus: usize) -> BusReading {
        BusReading {
            lowest2: self.lowest2[bus],
            highest2: self.highest2[bus],
            unbalance2: self.unbalance2[bus],
        }
    }

    /// Each bus that has an unbalance factor, after that factor.
    pub fn vuf_percent(&self) -> impl Iterator<Item = (f64, usize)> {
        (0..self.unbalance2.len()).filter_map(|bus| Some((self.of(bus).vuf_percent()?, bus)))
    }
}

fn root(square: f64) -> Option<f64> {
    square.is_finite().then(|| square.sqrt())
}

impl BusReading {
    /// The lowest of the voltages that a voltage band applies to.
    pub fn v_min_pu(&self) -> Option<f64> {
        root(self.lowest2)
    }

    /// The highest.
    pub fn v_max_pu(&self) -> Option<f64> {
        root(self.highest2)
    }

    /// The unbalance factor, if the bus has three phases.
    pub fn vuf_percent(&self) -> Option<f64> {
        root(self.unbalance2).map(|ratio| 100.0 * ratio)
    }
}

/// The currents of one machine.
#[derive(Clone, Copy, Debug)]
pub struct MachineReading {
    /// Its position in the grid.
    pub index: usize,
    /// Its negative-sequence current, of its rated current.
    pub i2_percent: f64,
    /// Its largest current, likewise.
    pub loading_percent: f64,
    /// The reactive power that it is set to give, or that its held voltage takes.
    pub q_mvar: f64,
    /// The power that it generates in all sequences.
    pub output_mva: Complex,
    /// Whether it is a converter that balances, and so is meant to carry negative-sequence current.
    pub is_balancing: bool,
}

/// The metrics of one solution.
#[derive(Clone, Debug, Default)]
pub struct Readings {
    /// Of every bus of the grid.
    pub buses: BusReadings,
    /// Each bus that has a limit on them, with its unbalance as NEMA and as IEEE define it.
    pub deviations: Vec<(usize, [Option<f64>; 2])>,
    /// Of each machine that runs.
    pub machines: Vec<MachineReading>,
    /// The largest current of each branch that has a rating, in percent of that, in the order of the grid.
    pub loadings: Vec<(ElementRef, f64)>,
    /// The active power of each load, machine and inverter that is in service and dead.
    pub lost_mw: Vec<(ElementRef, f64)>,
    /// The lowest and the highest voltage of a phase that has a power, each with its bus.
    pub supply_pu: Option<[(f64, usize); 2]>,
    /// The power of the sources and slacks.
    pub source_mva: Complex,
    /// The active power of those, and of all other machines and inverters.
    pub generation_mw: f64,
    /// The active power that the live inverters have available.
    pub available_mw: f64,
    /// What they are set to deliver.
    pub delivered_mw: f64,
    /// The active power of the loads, shunts and earthing.
    pub load_mw: f64,
    /// The losses of lines and transformers.
    pub losses_mw: f64,
}

/// The first of the largest values. NaN is passed over.
#[inline]
pub(super) fn largest<T>(values: impl Iterator<Item = (f64, T)>) -> Option<(f64, T)> {
    let (mut most, mut at) = (f64::NEG_INFINITY, None);
    for (value, item) in values {
        if value > most {
            std::hint::cold_path();
            (most, at) = (value, Some(item));
        }
    }
    Some((most, at?))
}

impl Readings {
    /// The largest unbalance factor, and its bus.
    pub fn worst_vuf_percent(&self) -> Option<(f64, usize)> {
        // Every step of a series asks for it. So the largest is found in each of some lanes, and then looked for in its own.
        const LANES: usize = 16;
        let all = &self.buses.unbalance2;
        let lanes = vectorised(
            #[inline(always)]
            || {
                let (mut most, (groups, rest)) = (Reals::<LANES>::all(f64::NEG_INFINITY), all.as_chunks());
                for &group in groups {
                    most = most.max(Reals(group));
                }
                most.0.iter_mut().zip(rest).for_each(|(most, &square)| *most = most.max(square));
                most.0
            },
        );
        let most = lanes.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let first_in = |lane: usize| (lane..all.len()).step_by(LANES).find(|&bus| all[bus] == most);
        let bus = (0..LANES).filter(|&lane| lanes[lane] == most).filter_map(first_in).min()?;
        Some((self.buses.of(bus).vuf_percent()?, bus))
    }

    /// The lowest voltage that a band applies to, and its bus.
    pub fn v_min_pu(&self) -> Option<(f64, usize)> {
        let bus = largest(self.buses.lowest2.iter().map(|square| -square).zip(0..))?.1;
        Some((self.buses.of(bus).v_min_pu()?, bus))
    }

    /// The highest, and its bus.
    pub fn v_max_pu(&self) -> Option<(f64, usize)> {
        let bus = largest(self.buses.highest2.iter().copied().zip(0..))?.1;
        Some((self.buses.of(bus).v_max_pu()?, bus))
    }

    /// The largest negative-sequence current of a machine, and that machine. No converter that balances counts.
    pub fn worst_i2_percent(&self) -> Option<(f64, usize)> {
        let machines = self.machines.iter().filter(|machine| !machine.is_balancing);
        largest(machines.map(|machine| (machine.i2_percent, machine.index)))
    }

    /// The highest loading of a branch, and that branch.
    pub fn worst_loading_percent(&self) -> Option<(f64, ElementRef)> {
        largest(self.loadings.iter().map(|&(branch, percent)| (percent, branch)))
    }

    /// The loading of a branch, if it has a rating.
    pub fn loading_percent(&self, branch: ElementRef) -> Option<f64> {
        Some(self.loadings[self.loadings.binary_search_by_key(&branch, |it| it.0).ok()?].1)
    }

    /// The currents of a machine, if it runs.
    pub fn machine(&self, index: usize) -> Option<&MachineReading> {
        Some(&self.machines[self.machines.binary_search_by_key(&index, |it| it.index).ok()?])
    }
}
