//! The two matrices that PFPD factorises: the all-inclusive `Y`, and its load block `Y_LL`.

use std::ops::IndexMut;

use trifase_math::{
    Complex, J, ZERO,
    sparse::{Block3, Factors, Symbolic},
};
use trifase_network::{Equations, Injection};

use super::held::Held;
use crate::{
    balance::{Balance, current},
    convergence::Convergence,
};

/// The slack is a current source beside an admittance this many times that of its bus.
const SLACK_STIFFNESS: f64 = 1e5;

#[derive(Clone)]
pub(crate) struct Matrices {
    symbolic: Symbolic,
    whole: Factors<Block3>,
    held: Held,
    /// The admittance that `Y` has for each injection.
    pub loads: Vec<Complex>,
}

/// Adds each load to `y` as its admittance at `v`, or at rated voltage: equation (14). Returns those admittances.
pub(super) fn add_loads(
    balance: &Balance<'_>,
    v: Option<&[Complex]>,
    y: &mut impl IndexMut<usize, Output = Block3>,
) -> Vec<Complex> {
    let add = |injection: &Injection| {
        let v2 = v.map_or(1.0, |v| usable(injection.port.voltage(v)));
        let admittance = balance.power(injection, v2).conj() / v2;
        injection.port.stamp(admittance, &balance.equations.pattern, y);
        admittance
    };
    balance.equations.injections.iter().map(add).collect()
}

impl Matrices {
    /// With `literal`, equation (22) is solved in full.
    pub fn new(equations: &Equations, literal: bool) -> Self {
        let symbolic = Symbolic::new(&equations.pattern);
        Self {
            whole: Factors::new(&symbolic),
            held: Held::new(equations, &symbolic, literal),
            symbolic,
            loads: Vec::new(),
        }
    }

    /// Factorises both matrices, with the admittances that loads and machines have at `v`, or at
    /// their rated and held voltages.
    pub fn factorise(
        &mut self,
        balance: &Balance<'_>,
        v: Option<&[Complex]>,
        convergence: &mut Convergence<'_>,
    ) {
        let Equations { pattern, admittance, controls, units, .. } = balance.equations;
        let mut y = self.whole.load(&self.symbolic, admittance);
        self.loads = add_loads(balance, v, &mut y);
        for control in controls {
            for (unit, power) in
                units[control.units.clone()].iter().zip(&balance.controls.unit_powers[control.units.clone()])
            {
                let v2 = v.map_or(control.v_pu.powi(2), |v| usable(unit.port.voltage(v)));
                unit.port.stamp(-power.conj() / v2, pattern, &mut y);
            }
            if control.angle.is_some() {
                let local = 3.0 * balance.equations.own_admittance(control.measured.nodes[0]);
                control.measured.stamp(-J * SLACK_STIFFNESS * local, pattern, &mut y);
            }
        }
        self.held.factorise(balance, &y);
        convergence.singular_at = y.factorise().map(|block| 3 * block);
        convergence.factorisations += 1;
    }

    /// Factorises the load block of another matrix, in the room of `Y`.
    pub fn factorise_held(&mut self, balance: &Balance<'_>, y: &[Block3]) {
        self.held.factorise(balance, &self.whole.load(&self.symbolic, y));
    }

    /// `u = V + Y⁻¹·r`. This is equation (21), `u = Y⁻¹·Δi`, with the correcting currents `Δi = Y·V + r`.
    /// Under `pfpd-gen` those of the loads are zero, and it is equation (26).
    pub fn correct(&self, v: &[Complex], residual: &[Complex], u: &mut [Complex]) {
        u.copy_from_slice(residual);
        self.solve(u);
        u.iter_mut().zip(v).for_each(|(u, v)| *u += v);
    }

    /// `x ← Y⁻¹·x`.
    pub fn solve(&self, x: &mut [Complex]) {
        self.whole.solve(&self.symbolic, x.as_chunks_mut().0);
    }

    /// Given values on the held buses and zeros elsewhere, fills in how the other nodes follow.
    pub fn spread(&mut self, equations: &Equations, v: &mut [Complex]) {
        self.held.spread(equations, &self.symbolic, v);
    }

    /// A load `y` behind a grid `Y` has the share `y/(Y + y)` of their admittance, whose real part passes a half at the
    /// nose. One solve gives that share for all loads at once. The factors may be of other voltages, hence the margin.
    pub fn may_be_past_the_nose(&mut self, balance: &Balance<'_>, v: &[Complex]) -> bool {
        let mut drops = vec![ZERO; v.len()];
        for (port, power) in balance.drawn(v) {
            port.inject(current(power, port.voltage(v)), &mut drops);
        }
        self.solve(&mut drops);
        if !matches!(self.held, Held::Unneeded) {
            let mut reset = vec![ZERO; v.len()];
            balance
                .controls
                .holding()
                .for_each(|it| it.measured.shift(-it.measured.voltage(&drops), &mut reset));
            self.spread(balance.equations, &mut reset);
            drops.iter_mut().zip(reset).for_each(|(drop, reset)| *drop += reset);
        }
        let largest_share = |drops: &[Complex]| {
            let squares =
                balance.drawn(v).map(|(port, _)| port.voltage(drops).norm_sqr() / port.voltage(v).norm_sqr());
            squares.fold(0.0, f64::max).sqrt()
        };
        let share = largest_share(&drops);
        if share <= 0.3 || !balance.equations.units.is_empty() {
            return share > 0.3;
        }
        // The loads in the factors hide a part of the drop, which is a geometric series. Its next term gives the sum. At
        // the nose that is the whole voltage.
        let mut hidden = vec![ZERO; v.len()];
        for (injection, y) in balance.equations.injections.iter().zip(&self.loads) {
            injection.port.inject(y * injection.port.voltage(&drops), &mut hidden);
        }
        self.solve(&mut hidden);
        share > 0.6 * (1.0 - largest_share(&hidden) / share)
    }

    /// `V = u + δ`: equation (22), after the reset `T_x`.
    pub fn reset(&mut self, balance: &Balance<'_>, u: &[Complex], v: &mut [Complex]) {
        let spreads = !matches!(self.held, Held::Unneeded);
        if spreads {
            v.fill(ZERO)
        } else {
            v.copy_from_slice(u)
        }
        for control in balance.controls.holding() {
            let now = control.measured.voltage(u);
            control.measured.shift(control.target(now) - now, v);
        }
        if spreads {
            self.spread(balance.equations, v);
            v.iter_mut().zip(u).for_each(|(v, u)| *v += u);
        }
    }
}

/// `|u|²`, kept from the extremes of an iteration that has strayed.
fn usable(u: Complex) -> f64 {
    u.norm_sqr().clamp(0.09, 4.0)
}
