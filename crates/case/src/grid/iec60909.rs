//! The grid as IEC 60909-0 has it: series impedances at rated ratios, each with its correction factor.

use std::sync::Arc;

use trifase_math::{Complex, ZERO};

use super::{
    branch::BranchKind,
    element::ElementKind,
    load::Demand,
    machine::{FaultData, Generator, RATED_POWER_FACTOR},
    transformer::Transformer,
    whole::Grid,
};
use crate::Notes;

/// The voltage factor of the largest current, on which the correction factors rest too.
const C_MAX: f64 = 1.1;
/// Method C takes every reactance times 0.4. The same R/X comes of every resistance times this.
const METHOD_C: f64 = 2.5;
/// No transformer has a larger reactance on its own rating, so such a rating is only a place holder.
const LARGEST_X_PU: f64 = 0.35;

/// The currents of the standard, each of which has a network of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IecCurrent {
    /// The largest initial current.
    Largest,
    /// The peak, for whose R/X alone this network serves.
    Peak,
    /// The least initial current, with the lines at this temperature.
    Least {
        /// That of the conductors at the end of the fault.
        celsius: f64,
    },
}

impl IecCurrent {
    /// The voltage factor `c` at a nominal voltage.
    pub fn voltage_factor(self, nominal_kv: Option<f64>) -> f64 {
        match self {
            Self::Largest | Self::Peak => C_MAX,
            Self::Least { .. } if nominal_kv.is_some_and(|kv| kv <= 1.0) => 0.95,
            Self::Least { .. } => 1.0,
        }
    }

    /// The factor on every resistance.
    pub fn resistance_factor(self) -> f64 {
        if self == Self::Peak { METHOD_C } else { 1.0 }
    }

    /// The same on those of lines.
    pub fn line_resistance_factor(self) -> f64 {
        match self {
            Self::Largest | Self::Peak => self.resistance_factor(),
            Self::Least { celsius } => 1.0 + 0.004 * (celsius - 20.0),
        }
    }

    /// An impedance with its correction factor, which the least current goes without.
    fn corrected(self, z: Complex, factor: f64) -> Complex {
        match self {
            Self::Largest | Self::Peak => Complex::new(z.re * self.resistance_factor(), z.im) * factor,
            Self::Least { .. } => z,
        }
    }
}

/// `K_T`, of a reactance on the transformer's own rating.
fn network_factor(x_pu: f64) -> f64 {
    0.95 * C_MAX / (1.0 + 0.6 * x_pu)
}

/// The reactance of a pair of windings, on the lesser of their ratings.
fn pair_reactance(unit: &Transformer, pair: usize) -> f64 {
    let [one, other] = [[0, 1], [0, 2], [1, 2]][pair].map(|w| unit.windings[w].mva);
    unit.leakage[pair].im * one.min(other) / unit.mva()
}

impl Grid {
    /// The grid whose passive network is that of the standard, once its line types have lost their charging and
    /// taken the [factor](IecCurrent::line_resistance_factor) on their resistances. It notes its defaults.
    pub fn for_iec60909(&self, current: IecCurrent, notes: &mut Notes) -> Self {
        let mut grid = self.clone();
        let units = grid.correct_machines(current, notes);
        grid.correct_sources(current, notes);
        grid.correct_transformers(current, &units);
        grid.correct_branches(current, notes);
        Arc::make_mut(&mut grid.lines).iter_mut().for_each(|line| line.reactors.clear());
        for shunt in Arc::make_mut(&mut grid.shunts) {
            (shunt.p_mw, shunt.capacitor_mvar, shunt.reactor_mvar) = (0.0, 0.0, 0.0);
        }
        for load in Arc::make_mut(&mut grid.loads) {
            match &mut load.demand {
                Demand::Sequence(it)
                    if it.motor_share > 0.0 && !matches!(current, IecCurrent::Least { .. }) =>
                {
                    (it.mva, it.motor_share, it.capacitor_mvar) = (it.mva * it.motor_share, 1.0, 0.0);
                    it.motor_y2 = current.corrected(it.motor_y2.inv(), 1.0).inv();
                }
                Demand::Sequence(_) | Demand::PerPhase(_) => load.factor = 0.0,
            }
        }
        grid
    }

    /// The transformer with which a machine is a power station unit, if both are in service.
    pub fn unit_transformer(&self, machine: usize) -> Option<usize> {
        let is_on = |&unit: &usize| {
            self.is_in_service(ElementKind::Generator.at(machine))
                && self.is_in_service(ElementKind::Transformer.at(unit))
        };
        self.generators[machine].fault_data.unit_transformer.filter(is_on)
    }

    /// Returns the factor of each transformer that is part of a unit.
    fn correct_machines(&mut self, current: IecCurrent, notes: &mut Notes) -> Vec<Option<f64>> {
        let (mut units, mut machines) = (vec![None; self.transformers.len()], (*self.generators).clone());
        for at in self.in_service(ElementKind::Generator) {
            let machine: &mut Generator = &mut machines[at.index];
            let Some(mut z) = machine.subtransient_pu() else {
                machine.z2_pu = None;
                continue;
            };
            let FaultData { rated_power_factor, voltage_range, .. } = machine.fault_data;
            let cosine =
                notes.or(self.subject(at), "rated_power_factor", rated_power_factor, RATED_POWER_FACTOR);
            let loaded = |x_pu: f64| C_MAX / (1.0 + x_pu * (1.0 - cosine * cosine).sqrt());
            let factor = match self.unit_transformer(at.index) {
                None => self.buses[machine.bus].kv / machine.kv * loaded(z.im) / (1.0 + voltage_range),
                Some(index) => {
                    let unit = &self.transformers[index];
                    let [hv, lv] = [&unit.windings[0], &unit.windings[1]];
                    let ratio = hv.bus.map_or(hv.kv, |bus| self.buses[bus].kv) / machine.kv * lv.kv / hv.kv;
                    *units[index].insert(match unit.has_on_load_taps {
                        true => ratio * ratio * loaded((z.im - pair_reactance(unit, 0)).abs()),
                        false => ratio * loaded(z.im) / (1.0 + voltage_range),
                    })
                }
            };
            if current == IecCurrent::Peak {
                z.re = z.im * if machine.mva >= 100.0 { 0.05 } else { 0.07 };
            }
            machine.z2_pu = Some(current.corrected(z, factor));
            machine.z0_pu = current.corrected(machine.z0_pu, factor);
        }
        self.generators = machines.into();
        units
    }

    fn correct_sources(&mut self, current: IecCurrent, notes: &mut Notes) {
        let mut sources = (*self.sources).clone();
        for at in self.in_service(ElementKind::Source) {
            let source = &mut sources[at.index];
            let c = current.voltage_factor(self.buses[source.bus].nominal_kv);
            let mut z1 = source.z_ohm[1] * source.sk_mva.map_or(1.0, |_| c);
            if let IecCurrent::Least { .. } = current {
                match source.sk_mva.zip(source.sk_min_mva) {
                    Some((most, least)) => z1 *= most / least,
                    None => notes.add(self.subject(at), "sk_min_mva is not given, so the source is as strong for the least current as for the largest"),
                }
            }
            let z0 = if source.has_z0 { source.z_ohm[0] } else { z1 };
            source.z_ohm = [z0, z1, z1].map(|z| current.corrected(z, 1.0));
        }
        self.sources = sources.into();
    }

    /// With no phase shift anywhere, the negative sequence has the impedances of the positive one.
    fn correct_transformers(&mut self, current: IecCurrent, units: &[Option<f64>]) {
        for (unit, of_unit) in Arc::make_mut(&mut self.transformers).iter_mut().zip(units) {
            for pair in 0..unit.leakage.len() {
                let factor = of_unit.unwrap_or_else(|| network_factor(pair_reactance(unit, pair)));
                unit.leakage[pair] = current.corrected(unit.leakage[pair], factor);
                unit.leakage0[pair] = current.corrected(unit.leakage0[pair], factor);
            }
            (unit.magnetising.y, unit.earthing_ppm) = (ZERO, 0.0);
            for winding in &mut unit.windings {
                (winding.tap, winding.clock, winding.shift_deg, winding.polarity) = (None, 0, 0.0, 1.0);
            }
        }
    }

    fn correct_branches(&mut self, current: IecCurrent, notes: &mut Notes) {
        let mut branches = (*self.branches).clone();
        for at in self.in_service(ElementKind::Branch) {
            let branch = &mut branches[at.index];
            let is_transformer = branch.kind == BranchKind::Transformer;
            let own_x = branch.rating_mva.map(|mva| branch.z_pu.im * mva / self.base_mva);
            let factor =
                own_x.filter(|x| is_transformer && (1e-9..=LARGEST_X_PU).contains(x)).map(network_factor);
            if is_transformer && current == IecCurrent::Largest {
                let text = match factor {
                    Some(_) => {
                        "per-unit transformers have the ratio of their buses, and K_T from their rating_mva"
                    }
                    None => {
                        "per-unit transformers with no likely rating_mva have the ratio of their buses, and no factor K_T"
                    }
                };
                notes.add(self.subject(at), text);
            }
            let corrected = |z: Complex| match is_transformer {
                true => current.corrected(z, factor.unwrap_or(1.0)),
                false => Complex::new(z.re * current.line_resistance_factor(), z.im),
            };
            (branch.z_pu, branch.z0_pu) = (corrected(branch.z_pu), branch.z0_pu.map(corrected));
            (branch.b_pu, branch.b0_pu, branch.ratio, branch.shift_deg) = (0.0, Some(0.0), 1.0, 0.0);
            // A zero-sequence admittance of a transformer's own is a path to earth, and no magnetising branch.
            for [zero, positive] in &mut branch.end_shunts_pu {
                (*zero, *positive) = (if is_transformer && zero != positive { *zero } else { ZERO }, ZERO);
            }
        }
        self.branches = branches.into();
    }
}
