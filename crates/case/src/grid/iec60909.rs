//! The grid as IEC 60909-0 has it: series impedances at rated ratios, each with its correction factor.

use std::sync::Arc;

use foldhash::HashMap;
use trifase_math::{Complex, ZERO};

use super::{
    branch::{Branch, BranchKind},
    element::{ElementKind, ElementRef},
    load::Demand,
    machine::{FaultData, Generator, RATED_POWER_FACTOR},
    transformer::Transformer,
    whole::Grid,
};
use crate::{Nameplate, Notes};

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

/// The factor of each transformer or branch that is part of a power station unit.
type Units = HashMap<ElementRef, f64>;

impl Branch {
    fn plate(&self) -> Nameplate {
        self.nameplate.as_deref().copied().unwrap_or_default()
    }

    fn rated_ratio(&self) -> f64 {
        self.plate().rated_v_pu.map_or(1.0, |[from, to]| from / to)
    }

    /// The earthing of its star points, and its leakage in the zero and in the positive sequence, at its rated taps.
    fn rated_pu(&self) -> [Complex; 3] {
        let Nameplate { earthing_pu, impedance_factor, .. } = self.plate();
        let (earthing, factor) =
            (earthing_pu.map_or(ZERO, |[r, x]| Complex::new(r, x)), impedance_factor.unwrap_or(1.0));
        [earthing, self.z0_pu.unwrap_or(self.z_pu) - earthing, self.z_pu].map(|z| z * factor)
    }
}

impl Grid {
    /// The grid whose passive network is that of the standard, once its line types have lost their charging and
    /// taken the [factor](IecCurrent::line_resistance_factor) on their resistances. It notes its defaults.
    pub fn for_iec60909(&self, current: IecCurrent, notes: &mut Notes) -> Self {
        let mut grid = self.clone();
        let units = grid.correct_machines(current, notes);
        grid.correct_sources(current, notes);
        grid.correct_transformers(current, &units);
        grid.correct_branches(current, &units, notes);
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
    pub fn unit_transformer(&self, machine: usize) -> Option<ElementRef> {
        let is_on = |&unit: &ElementRef| {
            self.is_in_service(ElementKind::Generator.at(machine)) && self.is_in_service(unit)
        };
        self.generators[machine].fault_data.unit_transformer.filter(is_on)
    }

    /// The branches of each transformer of three windings, by their star point.
    pub fn star_points(&self) -> HashMap<usize, [usize; 3]> {
        let mut stars = HashMap::<usize, Vec<usize>>::default();
        for (index, leg) in self.branches.iter().enumerate() {
            if leg.plate().three_windings == Some(true) {
                stars.entry(leg.buses[1]).or_default().push(index);
            }
        }
        stars.into_iter().filter_map(|(bus, legs)| Some((bus, legs.try_into().ok()?))).collect()
    }

    /// Of the transformer of a unit: the kV at which its winding would hold the machine's bus with the grid at its
    /// nominal voltage, its reactance on its own rating, and whether its taps change under load.
    fn unit_data(&self, unit: ElementRef, bus: usize) -> (f64, Option<f64>, bool) {
        if unit.kind == ElementKind::Branch {
            let branch = &self.branches[unit.index];
            let on_load_taps = branch.plate().on_load_taps;
            let ratio = branch.rated_ratio().powi(if bus == branch.buses[0] { 1 } else { -1 });
            return (self.buses[bus].kv * ratio, self.own_reactance(&[branch]), on_load_taps == Some(true));
        }
        let unit = &self.transformers[unit.index];
        let [hv, lv] = [&unit.windings[0], &unit.windings[1]];
        let kv = hv.bus.map_or(hv.kv, |bus| self.buses[bus].kv) * lv.kv / hv.kv;
        (kv, Some(pair_reactance(unit, 0)), unit.has_on_load_taps)
    }

    /// That of some branches in series, on the least of their ratings, if it is a likely one.
    fn own_reactance(&self, branches: &[&Branch]) -> Option<f64> {
        let (mut x_pu, mut mva) = (0.0, f64::INFINITY);
        for branch in branches {
            x_pu += branch.rated_pu()[2].im / branch.plate().rated_v_pu.map_or(1.0, |[_, to]| to * to);
            mva = mva.min(branch.plate().mva.or(branch.rating_mva)?);
        }
        Some(x_pu * mva / self.base_mva).filter(|x| (1e-9..=LARGEST_X_PU).contains(x))
    }

    fn correct_machines(&mut self, current: IecCurrent, notes: &mut Notes) -> Units {
        let (mut units, mut machines) = (Units::default(), (*self.generators).clone());
        for at in self.in_service(ElementKind::Generator) {
            let machine: &mut Generator = &mut machines[at.index];
            let Some(mut z) = machine.subtransient_pu() else {
                machine.z2_pu = None;
                continue;
            };
            if machine.fault_data.is_outside_grid {
                let mut weaker = 1.0;
                if let IecCurrent::Least { .. } = current {
                    let bus = &self.buses[machine.bus];
                    let sk_mva = current.voltage_factor(bus.nominal_kv) * machine.mva / z.norm()
                        * (bus.kv / machine.kv).powi(2);
                    match machine.fault_data.sk_min_mva {
                        Some(least) => weaker = sk_mva / least,
                        None => notes.add(self.subject(at), "sk_min_mva is not given, so the outside grid has the same impedance for the least current as for the largest"),
                    }
                }
                machine.z2_pu = Some(current.corrected(z * weaker, 1.0));
                machine.z0_pu = current.corrected(machine.z0_pu * weaker, 1.0);
                continue;
            }
            let FaultData { rated_power_factor, voltage_range, .. } = machine.fault_data;
            let cosine =
                notes.or(self.subject(at), "rated_power_factor", rated_power_factor, RATED_POWER_FACTOR);
            let loaded = |x_pu: f64| C_MAX / (1.0 + x_pu * (1.0 - cosine * cosine).sqrt());
            let factor = match self.unit_transformer(at.index) {
                None => self.buses[machine.bus].kv / machine.kv * loaded(z.im) / (1.0 + voltage_range),
                Some(unit) => {
                    let (kv, x_pu, has_on_load_taps) = self.unit_data(unit, machine.bus);
                    let ratio = kv / machine.kv;
                    let factor = match x_pu.filter(|_| has_on_load_taps) {
                        Some(x_pu) => ratio * ratio * loaded((z.im - x_pu).abs()),
                        None => ratio * loaded(z.im) / (1.0 + voltage_range),
                    };
                    units.insert(unit, factor);
                    factor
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
    fn correct_transformers(&mut self, current: IecCurrent, units: &Units) {
        for (index, unit) in Arc::make_mut(&mut self.transformers).iter_mut().enumerate() {
            let of_unit = units.get(&ElementKind::Transformer.at(index)).copied();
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

    /// The leakage of a per-unit transformer in the zero and in the positive sequence, times its factor. That of
    /// three windings is corrected pair by pair. The flag says whether every factor is known.
    fn corrected_leakage(
        &self,
        index: usize,
        star: Option<&[usize; 3]>,
        of_unit: Option<f64>,
        current: IecCurrent,
    ) -> ([Complex; 2], bool) {
        let own = &self.branches[index];
        let mut is_known = true;
        let mut in_series = |branches: &[&Branch]| {
            let factor = of_unit.or_else(|| self.own_reactance(branches).map(network_factor));
            is_known &= factor.is_some();
            [1, 2].map(|k| {
                current.corrected(branches.iter().map(|it| it.rated_pu()[k]).sum(), factor.unwrap_or(1.0))
            })
        };
        let others = star.into_iter().flatten().filter(|&&leg| leg != index).map(|&leg| &self.branches[leg]);
        let leakage = if let [one, other] = others.collect::<Vec<_>>()[..] {
            let [first, second, opposite] =
                [[own, one], [own, other], [one, other]].map(|pair| in_series(&pair));
            [0, 1].map(|k| (first[k] + second[k] - opposite[k]) / 2.0)
        } else {
            in_series(&[own])
        };
        (leakage, is_known)
    }

    fn correct_branches(&mut self, current: IecCurrent, units: &Units, notes: &mut Notes) {
        let (mut branches, stars) = ((*self.branches).clone(), self.star_points());
        for at in self.in_service(ElementKind::Branch) {
            let branch = &mut branches[at.index];
            let (is_transformer, plate) = (branch.kind == BranchKind::Transformer, branch.plate());
            if is_transformer && branch.z_pu != ZERO {
                let star = stars.get(&branch.buses[1]).filter(|legs| legs.contains(&at.index));
                let ([zero, positive], has_factor) =
                    self.corrected_leakage(at.index, star, units.get(&at).copied(), current);
                let earthing = current.corrected(branch.rated_pu()[0], 1.0);
                // A winding of three may come out with none, which would make it a switch.
                let some = |z: Complex| if z == ZERO { Complex::new(0.0, 1e-9) } else { z };
                (branch.z_pu, branch.z0_pu) = (some(positive), Some(some(zero + earthing)));
                let lacks = [
                    (
                        plate.rated_v_pu.is_none(),
                        "per-unit transformers with no rated voltages have the ratio of their buses",
                    ),
                    (
                        has_factor && plate.mva.is_none(),
                        "per-unit transformers with no rated power take K_T from their rating_mva",
                    ),
                    (!has_factor, "per-unit transformers with no likely rating have no factor K_T"),
                ];
                lacks.iter().filter(|it| it.0).for_each(|it| notes.add(self.subject(at), it.1));
            } else {
                let heated = |z: Complex| Complex::new(z.re * current.line_resistance_factor(), z.im);
                (branch.z_pu, branch.z0_pu) = (heated(branch.z_pu), branch.z0_pu.map(heated));
            }
            (branch.b_pu, branch.b0_pu, branch.shift_deg) = (0.0, Some(0.0), 0.0);
            branch.ratio = if branch.z_pu == ZERO { 1.0 } else { branch.rated_ratio() };
            // A zero-sequence admittance of a transformer's own is a path to earth, and no magnetising branch.
            for [zero, positive] in &mut branch.end_shunts_pu {
                (*zero, *positive) = (if is_transformer && zero != positive { *zero } else { ZERO }, ZERO);
            }
        }
        self.branches = branches.into();
    }
}
