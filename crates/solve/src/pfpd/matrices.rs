//! The two matrices that PFPD factorises: the all-inclusive `Y`, and its load block `Y_LL`.

use trifase_math::{
    Complex, J, ZERO, magnitude,
    sparse::{Block3, Factors, Symbolic},
};
use trifase_network::{Control, Network};

use super::held::Held;
use crate::{balance::Balance, progress::Progress};

/// The slack is a current source beside an admittance this many times that of its bus.
const SLACK_STIFFNESS: f64 = 1e5;

pub(super) struct Matrices<'a> {
    network: &'a Network,
    symbolic: Symbolic,
    pub values: Vec<Block3>,
    whole: Factors<Block3>,
    held: Held,
}

/// The matrices, without their network.
#[derive(Clone)]
pub(super) struct Factorised(Symbolic, Factors<Block3>, Held);

impl<'a> Matrices<'a> {
    pub fn keep(self) -> Factorised {
        Factorised(self.symbolic, self.whole, self.held)
    }

    pub fn resume(network: &'a Network, Factorised(symbolic, whole, held): Factorised) -> Self {
        Self { network, symbolic, values: Vec::new(), whole, held }
    }

    /// With `literal`, equation (22) is solved in full.
    pub fn new(network: &'a Network, literal: bool) -> Self {
        let symbolic = Symbolic::new(&network.pattern);
        Self {
            network,
            values: Vec::new(),
            whole: Factors::new(&symbolic),
            held: Held::new(network, &symbolic, literal),
            symbolic,
        }
    }

    /// Adds each load to `values` as its admittance at `v`, or at rated voltage: equation (14).
    pub fn add_loads(&mut self, balance: &Balance<'_>, v: Option<&[Complex]>) {
        for injection in &self.network.injections {
            let v2 = v.map_or(1.0, |v| usable(injection.port.voltage(v)));
            injection.port.stamp(
                balance.power(injection, v2).conj() / v2,
                &self.network.pattern,
                &mut self.values,
            );
        }
    }

    /// Factorises both matrices, with the admittances that loads and machines have at `v`, or at
    /// their rated and held voltages.
    pub fn factorise(&mut self, balance: &Balance<'_>, v: Option<&[Complex]>, progress: &mut Progress<'_>) {
        let Network { pattern, admittance, controls, units, .. } = self.network;
        self.values.clone_from(admittance);
        self.add_loads(balance, v);
        for control in controls {
            for (unit, power) in
                units[control.units.clone()].iter().zip(&balance.controls.unit_powers[control.units.clone()])
            {
                let v2 = v.map_or(control.v_pu.powi(2), |v| usable(unit.port.voltage(v)));
                unit.port.stamp(-power.conj() / v2, pattern, &mut self.values);
            }
            if control.angle.is_some() {
                let local = 3.0 * self.network.own_admittance(control.measured.nodes[0]);
                control.measured.stamp(-J * SLACK_STIFFNESS * local, pattern, &mut self.values);
            }
        }
        progress.singular_at = self.whole.factorise(&self.symbolic, &self.values).map(|block| 3 * block);
        progress.factorisations += 1;
        self.factorise_held(balance);
    }

    /// Factorises the load block of `values`, which it may overwrite.
    pub fn factorise_held(&mut self, balance: &Balance<'_>) {
        self.held.factorise(self.network, &self.symbolic, &mut self.values, &balance.controls);
    }

    /// `u = V + Y⁻¹·r`.
    pub fn correct(&self, v: &[Complex], residual: &[Complex], u: &mut [Complex]) {
        u.copy_from_slice(residual);
        self.whole.solve(&self.symbolic, u.as_chunks_mut().0);
        u.iter_mut().zip(v).for_each(|(u, v)| *u += v);
    }

    /// Given values on the held buses and zeros elsewhere, fills in how the other nodes follow.
    pub fn spread(&mut self, v: &mut [Complex]) {
        self.held.spread(self.network, &self.symbolic, v);
    }

    /// `V = u + δ`.
    pub fn reset(&mut self, balance: &Balance<'_>, u: &[Complex], v: &mut [Complex]) {
        v.fill(ZERO);
        for control in balance.controls.holding() {
            let now = control.measured.voltage(u);
            control.measured.shift(target(control, now) - now, v);
        }
        self.spread(v);
        v.iter_mut().zip(u).for_each(|(v, u)| *v += u);
    }
}

/// `T_x`: the held magnitude, at the held angle or else at the present one.
pub(crate) fn target(control: &Control, now: Complex) -> Complex {
    control.angle.map_or_else(|| now / magnitude(now), Complex::cis) * control.v_pu
}

/// `|u|²`, kept from the extremes of an iteration that has strayed.
fn usable(u: Complex) -> f64 {
    u.norm_sqr().clamp(0.09, 4.0)
}
