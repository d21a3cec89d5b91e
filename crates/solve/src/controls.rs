//! The state of the machines that hold voltages: their power, and their reactive limits.

use std::ops::Range;

use trifase_math::{Complex, magnitude};
use trifase_network::{Control, Equations, Port};

use crate::{Limit, sharing::share_reactive, start::Guess};

/// After this many changes, a control changes only next to a solution.
const HASTY_CHANGES: u8 = 4;
/// After this many, it stays at its limit, so that two controls cannot take turns for ever.
const MOST_CHANGES: u8 = 10;

/// How far the present voltages can be trusted to tell which machines are at their limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    /// They lead to no solution. Only a voltage that is plainly beyond its set point tells anything.
    Stalled,
    /// They are near a solution.
    Rough,
    /// They are all but one.
    Fine,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ControlState {
    /// The reactive power of all its units, and the active power that its slacks add.
    pub power: Complex,
    pub limit: Option<Limit>,
    changes: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct Controls<'a> {
    pub equations: &'a Equations,
    /// The least and the most reactive power of each unit, if it is held within those.
    bounds: Option<Vec<[f64; 2]>>,
    pub states: Vec<ControlState>,
    pub unit_powers: Vec<Complex>,
}

impl<'a> Controls<'a> {
    /// With no reactive power yet.
    pub fn new(equations: &'a Equations, within_limits: bool) -> Self {
        let states = vec![ControlState::default(); equations.controls.len()];
        let mut controls = Self {
            equations,
            bounds: within_limits.then(|| equations.units.iter().map(|unit| unit.q_mvar).collect()),
            states,
            unit_powers: vec![Complex::default(); equations.units.len()],
        };
        (0..equations.controls.len()).for_each(|index| controls.set(index, Complex::default()));
        controls
    }

    /// Takes on the powers and the limits of a guess.
    pub fn resume(&mut self, guess: &Guess) {
        for (index, &(power, limit)) in guess.controls.iter().enumerate() {
            let limit = limit.filter(|_| self.bounds.is_some());
            self.states[index].limit = limit;
            self.set(index, limit.map_or(power, |limit| Complex::new(0.0, self.total(index, limit))));
        }
    }

    /// Sets each machine but the slacks to the same share of its rating.
    pub fn share_of_rating(&mut self, q_pu: f64) {
        for (index, control) in
            self.equations.controls.iter().enumerate().filter(|(_, it)| it.angle.is_none())
        {
            let mva: f64 = self.equations.units[control.units.clone()].iter().map(|unit| unit.mva).sum();
            self.set(index, Complex::new(0.0, q_pu * mva));
        }
    }

    /// The reactive power of a control at one of its limits.
    pub fn total(&self, index: usize, limit: Limit) -> f64 {
        let (members, side) =
            (self.equations.controls[index].units.clone(), usize::from(limit == Limit::Max));
        members
            .map(|unit| self.bounds.as_ref().map_or(self.equations.units[unit].q_mvar, |all| all[unit])[side])
            .sum()
    }

    /// The limit at which each unit is. It may be at one while the others of its control hold the voltage.
    pub fn unit_limits(&self) -> Vec<Option<Limit>> {
        let mut limits = vec![None; self.unit_powers.len()];
        let Some(bounds) = &self.bounds else { return limits };
        for (control, state) in self.equations.controls.iter().zip(&self.states) {
            for unit in control.units.clone().filter(|&unit| !self.equations.units[unit].is_slack) {
                let (mvar, [least, most]) = (self.unit_powers[unit].im, bounds[unit]);
                let own =
                    [(mvar >= most, Limit::Max), (mvar <= least, Limit::Min)].into_iter().find(|it| it.0);
                limits[unit] = state.limit.or(own.map(|it| it.1));
            }
        }
        limits
    }

    /// The controls that hold their voltage.
    pub fn holding(&self) -> impl Iterator<Item = &'a Control> {
        self.equations
            .controls
            .iter()
            .zip(&self.states)
            .filter(|(_, state)| state.limit.is_none())
            .map(|(control, _)| control)
    }

    /// Sets the power of a control, and shares it among its units.
    #[inline(always)]
    pub fn set(&mut self, index: usize, power: Complex) {
        self.states[index].power = power;
        let members = self.equations.controls[index].units.clone();
        if members.len() == 1 {
            self.unit_powers[members.start] = power + self.equations.units[members.start].p_mw;
        } else {
            self.share(members, power);
        }
    }

    fn share(&mut self, members: Range<usize>, power: Complex) {
        let (units, powers) =
            (&self.equations.units[members.clone()], &mut self.unit_powers[members.clone()]);
        let slack_mva: f64 = units.iter().filter(|unit| unit.is_slack).map(|unit| unit.mva).sum();
        let reactive = share_reactive(units, self.bounds.as_ref().map(|bounds| &bounds[members]), power.im);
        for ((unit, share), mvar) in units.iter().zip(powers).zip(reactive) {
            let added = if unit.is_slack { power.re * unit.mva / slack_mva } else { 0.0 };
            *share = Complex::new(unit.p_mw + added, mvar);
        }
    }

    /// How the units of a control share a further MVA in the direction `power`.
    pub fn shares(&mut self, index: usize, power: Complex) -> Vec<Complex> {
        let (now, members) = (self.states[index].power, self.equations.controls[index].units.clone());
        if members.len() == 1 {
            return vec![power];
        }
        // The sharing is linear between limits, so a difference is its slope.
        let step = 1e-6 * self.equations.units[members.clone()].iter().map(|unit| unit.mva).sum::<f64>();
        self.set(index, now + power * step);
        let ahead = self.unit_powers[members.clone()].to_vec();
        self.set(index, now);
        ahead.iter().zip(&self.unit_powers[members]).map(|(ahead, here)| (ahead - here) / step).collect()
    }

    /// Whether every held voltage is at its set point.
    pub fn are_met(&self, voltage: &impl Fn(&Port) -> Complex) -> bool {
        self.holding().all(|control| {
            let now = voltage(&control.measured);
            (control.target(now) - now).norm_sqr() < 1e-18
        })
    }

    /// Gives each converter the reactive limits that its current allows at its voltage. Returns whether that has
    /// changed its power.
    pub fn follow_current_limits(&mut self, voltage: &impl Fn(&Port) -> Complex, margin_mvar: f64) -> bool {
        let mut changed = false;
        for (index, control) in self.equations.controls.iter().enumerate() {
            let Some(bounds) = &mut self.bounds else { return false };
            let units = || control.units.clone().map(|unit| (unit, &self.equations.units[unit]));
            if units().all(|(_, unit)| unit.current_mva.is_infinite()) {
                continue;
            }
            for (place, unit) in units().filter(|(_, unit)| unit.current_mva.is_finite()) {
                let most = (unit.current_mva.powi(2) * voltage(&unit.port).norm_sqr() - unit.p_mw.powi(2))
                    .max(0.0)
                    .sqrt();
                bounds[place] = unit.q_mvar.map(|mvar| mvar.clamp(-most, most));
            }
            let (state, before) = (self.states[index], self.unit_powers[control.units.clone()].to_vec());
            self.set(
                index,
                state.limit.map_or(state.power, |limit| Complex::new(0.0, self.total(index, limit))),
            );
            let mut moves = before.iter().zip(&self.unit_powers[control.units.clone()]);
            changed |= moves.any(|(before, now)| (now.im - before.im).abs() > margin_mvar);
        }
        changed
    }

    /// Moves controls onto their limits and off them. Returns whether any moved.
    pub fn enforce_limits(
        &mut self,
        voltage: &impl Fn(&Port) -> Complex,
        trust: Trust,
        margin_mvar: f64,
    ) -> bool {
        let mut moved = false;
        for (index, control) in
            self.equations.controls.iter().enumerate().filter(|(_, it)| it.angle.is_none())
        {
            let (state, [least, most]) =
                (self.states[index], [Limit::Min, Limit::Max].map(|it| self.total(index, it)));
            let excess_pu = magnitude(voltage(&control.measured)) - control.v_pu;
            let crossed = |limit: Limit| {
                let beyond = if limit == Limit::Max { excess_pu } else { -excess_pu };
                beyond > if trust == Trust::Stalled { 1e-3 } else { 1e-9 }
            };
            let (limit, q) = match state.limit {
                // With no range it is at both limits, and nothing changes but the name.
                Some(limit) if least == most => {
                    let other = if limit == Limit::Max { Limit::Min } else { Limit::Max };
                    self.states[index].limit = Some(if crossed(limit) { other } else { limit });
                    continue;
                }
                _ if state.changes >= HASTY_CHANGES && trust != Trust::Fine => continue,
                Some(limit) if state.changes < MOST_CHANGES && crossed(limit) => (None, state.power.im),
                None if trust == Trust::Stalled => continue,
                None if state.power.im > most + margin_mvar => (Some(Limit::Max), most),
                None if state.power.im < least - margin_mvar => (Some(Limit::Min), least),
                _ => continue,
            };
            self.states[index] = ControlState { limit, changes: state.changes + 1, ..state };
            self.set(index, Complex::new(0.0, q));
            moved = true;
        }
        moved
    }
}
