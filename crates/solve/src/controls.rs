//! The state of the machines that hold voltages: their power, and their reactive limits.

use trifase_math::{Complex, magnitude};
use trifase_network::{Control, Equations, Unit};

use crate::{Limit, start::target};

/// After this many changes, a control changes only at a converged point.
const HASTY_CHANGES: u8 = 2;
/// After this many, it stays at its limit, so that two controls cannot take turns for ever.
const MOST_CHANGES: u8 = 8;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ControlState {
    /// The reactive power of all its units, and the active power that its slacks add.
    pub power: Complex,
    pub limit: Option<Limit>,
    changes: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct Controls<'a> {
    equations: &'a Equations,
    within_limits: bool,
    pub states: Vec<ControlState>,
    pub unit_powers: Vec<Complex>,
}

impl<'a> Controls<'a> {
    /// With no reactive power yet.
    pub fn new(equations: &'a Equations, within_limits: bool) -> Self {
        let states = vec![ControlState::default(); equations.controls.len()];
        let mut controls = Self {
            equations,
            within_limits,
            states,
            unit_powers: vec![Complex::default(); equations.units.len()],
        };
        (0..equations.controls.len()).for_each(|index| controls.set(index, Complex::default()));
        controls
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
    pub fn set(&mut self, index: usize, power: Complex) {
        self.states[index].power = power;
        let members = self.equations.controls[index].units.clone();
        let (units, powers) = (&self.equations.units[members.clone()], &mut self.unit_powers[members]);
        if let ([unit], [only]) = (units, &mut *powers) {
            *only = power + unit.p_mw;
            return;
        }
        let slack_mva: f64 = units.iter().filter(|unit| unit.is_slack).map(|unit| unit.mva).sum();
        for (unit, share) in units.iter().zip(&mut *powers) {
            share.re = unit.p_mw + if unit.is_slack { power.re * unit.mva / slack_mva } else { 0.0 };
        }
        share_reactive(units, power.im, self.within_limits, powers);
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
    pub fn are_met(&self, v: &[Complex]) -> bool {
        self.holding().all(|control| {
            let now = control.measured.voltage(v);
            magnitude(target(control, now) - now) < 1e-9
        })
    }

    /// Moves controls onto their limits and off them. Returns whether any moved.
    pub fn enforce_limits(&mut self, v: &[Complex], converged: bool, margin_mvar: f64) -> bool {
        let mut moved = false;
        for (index, control) in
            self.equations.controls.iter().enumerate().filter(|(_, control)| control.angle.is_none())
        {
            let state = self.states[index];
            let total = |side: usize| {
                self.equations.units[control.units.clone()].iter().map(|unit| unit.q_mvar[side]).sum::<f64>()
            };
            let excess_pu = magnitude(control.measured.voltage(v)) - control.v_pu;
            let may_release = state.changes < MOST_CHANGES;
            let (limit, q) = match state.limit {
                _ if state.changes >= HASTY_CHANGES && !converged => continue,
                None if state.power.im > total(1) + margin_mvar => (Some(Limit::Max), total(1)),
                None if state.power.im < total(0) - margin_mvar => (Some(Limit::Min), total(0)),
                Some(Limit::Max) if may_release && excess_pu > 1e-9 => (None, state.power.im),
                Some(Limit::Min) if may_release && excess_pu < -1e-9 => (None, state.power.im),
                _ => continue,
            };
            self.states[index] = ControlState { limit, changes: state.changes + 1, ..state };
            self.set(index, Complex::new(0.0, q));
            moved = true;
        }
        moved
    }
}

/// Units share by their weights if all have one. Otherwise every unit stands at the same share of
/// its reactive range. If one has no range, they share by
/// rating, and under `within_limits` those that reach a limit leave the rest to the others.
fn share_reactive(units: &[Unit], total: f64, within_limits: bool, powers: &mut [Complex]) {
    let range = |unit: &Unit| unit.q_mvar[1] - unit.q_mvar[0];
    let ranges: f64 = units.iter().map(range).sum();
    let by_share = units.iter().all(|unit| unit.q_share.is_some());
    let by_range = !by_share && ranges.is_finite() && ranges > 0.0;
    let weight = |unit: &Unit| unit.q_share.filter(|_| by_share).unwrap_or(unit.mva);
    let at = |unit: &Unit, level: f64| {
        if by_range { unit.q_mvar[0] + level * range(unit) } else { level * weight(unit) }
    };
    let sum = |each: &dyn Fn(&Unit) -> f64| units.iter().map(each).sum::<f64>();
    let offset = sum(&|unit| at(unit, 0.0));
    let mut level = (total - offset) / if by_range { ranges } else { sum(&weight) };

    // A slack has to take what is left, whatever its limits.
    let bounds = |unit: &Unit| if unit.is_slack { [f64::NEG_INFINITY, f64::INFINITY] } else { unit.q_mvar };
    let bounded = |unit: &Unit, level: f64| at(unit, level).clamp(bounds(unit)[0], bounds(unit)[1]);
    let slack_can_follow = units.iter().all(|unit| !unit.is_slack || !by_range || range(unit) > 0.0);
    let clamp = within_limits
        && slack_can_follow
        && (sum(&|unit| bounds(unit)[0])..=sum(&|unit| bounds(unit)[1])).contains(&total);
    if clamp && units.iter().any(|unit| bounded(unit, level) != at(unit, level)) {
        // The bounded sum rises with the level, so bisection finds the level that gives the total.
        let (mut low, mut high) = (-1e12, 1e12);
        for _ in 0..120 {
            level = f64::midpoint(low, high);
            *if sum(&|unit| bounded(unit, level)) < total { &mut low } else { &mut high } = level;
        }
    }
    for (unit, power) in units.iter().zip(powers) {
        power.im = if clamp { bounded(unit, level) } else { at(unit, level) };
    }
}
