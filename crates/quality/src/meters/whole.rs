//! All the meters of a network.

use std::{
    cell::OnceCell,
    sync::{Arc, OnceLock},
};

use trifase_case::grid::{ElementRef, Grid};
use trifase_math::{Complex, SQRT_3, magnitude};
use trifase_network::{Network, Terminal};

use super::{
    readings::{BusReadings, Readings},
    routes,
    switches::Switches,
    voltmeters::Voltmeter,
    wiring::Wiring,
};
use crate::{
    Operating,
    operating::{AtTerminals, power_mva},
    phasor::{NEGLIGIBLE_PU, percent},
};

/// The meters of one network, at any powers and taps.
#[derive(Clone, Debug)]
pub struct Meters {
    wiring: Arc<Wiring>,
    /// The buses that have died since they were wired.
    cut_off: Vec<usize>,
    switches: OnceLock<Switches>,
}

impl Meters {
    /// For a network that was built from `grid`.
    pub fn new(grid: &Grid, network: &Network) -> Self {
        Self { wiring: Arc::new(Wiring::new(grid, network)), cut_off: Vec::new(), switches: OnceLock::new() }
    }

    /// The same for what an outage has left of their network, with the same numbers.
    pub fn after_outage(&self, network: &Network) -> Self {
        let (wiring, cut_off) = (Arc::clone(&self.wiring), network.topology.cut_off.clone());
        Self { wiring, cut_off, switches: OnceLock::new() }
    }

    /// The voltages of every bus, from those of every node.
    pub fn read_buses(&self, voltages: &[Complex]) -> BusReadings {
        let mut all = self.wiring.buses.read(voltages);
        for &bus in &self.cut_off {
            (all.lowest2[bus], all.highest2[bus], all.unbalance2[bus]) = (f64::NAN, f64::NAN, f64::NAN);
        }
        all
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
        let deviations =
            self.wiring.deviations.iter().map(|&bus| (bus, Self::deviations_percent(operating, bus)));
        let lost = network.topology.islands.lost.iter().filter_map(|&at| Some((at, grid.power_of(at)?.p_mw)));
        let mut readings = Readings {
            buses: self.read_buses(&solution.voltages),
            deviations: deviations.collect(),
            lost_mw: lost.collect(),
            supply_pu: self.wiring.read_supplies(operating),
            ..Readings::default()
        };
        self.wiring.read_elements(operating, &self.terminals(operating), &mut readings);
        readings.losses_mw = if self.wiring.has_stiff_source {
            let branches = network.elements.iter().map(|element| element.at).filter(|at| at.kind.is_branch());
            branches.filter(|&at| grid.legs(at).is_empty()).filter_map(self.taken_mw(operating)).sum()
        } else {
            // The branches take what is left, but for the mismatch of the solution.
            readings.generation_mw - readings.load_mw - solution.imbalance_mw
        };
        readings
    }
}
