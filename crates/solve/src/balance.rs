//! The current law at every node: the test that every method must pass.

use trifase_math::{Complex, ZERO};
use trifase_network::{Injection, Law, Network};

use crate::controls::Controls;

/// The currents that are left over at each node, for given voltages.
#[derive(Clone, Debug)]
pub(crate) struct Balance<'a> {
    network: &'a Network,
    /// Whether every load is taken as its admittance at rated voltage.
    loads_as_admittances: bool,
    pub controls: Controls<'a>,
    /// Injected minus drawn, in MVA.
    pub residual: Vec<Complex>,
    /// The square of the mismatch that each node may keep.
    allowed: Vec<f64>,
}

/// The port current that carries `power` at voltage `u`.
#[inline]
fn current(power: Complex, u: Complex) -> Complex {
    power.conj() * u / u.norm_sqr()
}

impl<'a> Balance<'a> {
    pub fn new(network: &'a Network, tolerance_mva: f64, q_limits: bool, loads_as_admittances: bool) -> Self {
        // Beside a very stiff element, the round-off of Y·V alone can exceed any fixed tolerance.
        const ROUND_OFF: f64 = 16.0 * f64::EPSILON;
        let allowed = |node: usize| {
            let row = &network.admittance[network.pattern.row(node / 3)];
            let terms: f64 = row.iter().flat_map(|block| block.row(node % 3)).map(|y| y.l1_norm()).sum();
            tolerance_mva.max(ROUND_OFF * terms).powi(2)
        };
        let count = network.nodes.count();
        let controls = Controls::new(network, q_limits);
        Self {
            network,
            loads_as_admittances,
            controls,
            residual: vec![ZERO; count],
            allowed: (0..count).map(allowed).collect(),
        }
    }

    /// The power of an injection whose port is at a voltage with the square `v2`.
    #[inline]
    pub fn power(&self, injection: &Injection, v2: f64) -> Complex {
        let law =
            if self.loads_as_admittances && injection.is_load { &Law::IMPEDANCE } else { &injection.law };
        law.power(injection.power, v2)
    }

    /// Works out the residual, with the machines at their present power.
    pub fn evaluate(&mut self, v: &[Complex]) {
        let network = self.network;
        self.residual.copy_from_slice(&network.source_currents);
        network.pattern.subtract_product(
            &network.admittance,
            v.as_chunks().0,
            self.residual.as_chunks_mut().0,
        );
        for injection in network.injections.iter().filter(|injection| injection.power != ZERO) {
            let u = injection.port.voltage(v);
            injection.port.inject(-current(self.power(injection, u.norm_sqr()), u), &mut self.residual);
        }
        self.inject_units(0..network.units.len(), v, 1.0);
    }

    /// Lets the machines of each held voltage supply the reactive power that is missing there, and a
    /// slack the active power too: equations (24) and (25).
    ///
    /// A machine at the bus cancels that part of the residual. A remote one only moves it to its own
    /// bus, from where the next iteration carries it over.
    pub fn absorb(&mut self, v: &[Complex]) {
        for (index, control) in self.network.controls.iter().enumerate() {
            let state = self.controls.states[index];
            if state.limit.is_none() {
                let missing = -control.measured.voltage(v) * control.measured.current(&self.residual).conj();
                let supplied = if control.angle.is_some() { missing } else { Complex::new(0.0, missing.im) };
                self.inject_units(control.units.clone(), v, -1.0);
                self.controls.set(index, state.power + supplied);
                self.inject_units(control.units.clone(), v, 1.0);
            }
        }
    }

    fn inject_units(&mut self, units: std::ops::Range<usize>, v: &[Complex], sign: f64) {
        for (unit, power) in self.network.units[units.clone()].iter().zip(&self.controls.unit_powers[units]) {
            unit.port.inject(current(power * sign, unit.port.voltage(v)), &mut self.residual);
        }
    }

    /// The largest mismatch in MVA, which is not finite if any is not, and whether all are allowed.
    pub fn mismatch(&self) -> (f64, bool) {
        let (mut largest, mut sum, mut allowed) = (0.0, 0.0, true);
        for (residual, limit) in self.residual.iter().zip(&self.allowed) {
            let square = residual.norm_sqr();
            largest = if square > largest { square } else { largest };
            sum += square;
            allowed &= square <= *limit;
        }
        (if f64::is_finite(sum) { f64::sqrt(largest) } else { f64::INFINITY }, allowed)
    }
}
