//! The current law at every node: the test that every method must pass.

use trifase_case::Method;
use trifase_math::{Complex, ZERO, sparse::Block3};
use trifase_network::{Equations, Injection, Law, Port};

use crate::{Solution, controls::Controls, start::Guess};

/// The currents that are left over at each node, for given voltages.
#[derive(Clone, Debug)]
pub(crate) struct Balance<'a> {
    pub equations: &'a Equations,
    /// Whether every load is taken as its admittance at rated voltage.
    loads_as_admittances: bool,
    pub controls: Controls<'a>,
    /// Injected minus drawn, in MVA.
    pub residual: Vec<Complex>,
    tolerance_mva: f64,
}

/// The port current that carries `power` at voltage `u`.
#[inline]
pub(crate) fn current(power: Complex, u: Complex) -> Complex {
    // An impedance takes none at 0 V, where a constant power has no meaning.
    if power == ZERO { ZERO } else { power.conj() * u * u.norm_sqr().recip() }
}

impl<'a> Balance<'a> {
    pub fn new(
        equations: &'a Equations,
        tolerance_mva: f64,
        q_limits: bool,
        loads_as_admittances: bool,
    ) -> Self {
        let (controls, residual) = (Controls::new(equations, q_limits), vec![ZERO; equations.size()]);
        Self { equations, loads_as_admittances, controls, residual, tolerance_mva }
    }

    /// With the machines as a solution left them.
    pub fn at(equations: &'a Equations, tolerance_mva: f64, q_limits: bool, solution: &Solution) -> Self {
        let mut balance = Self::new(equations, tolerance_mva, q_limits, solution.method == Method::PfpdGen);
        balance.controls.resume(&Guess::of(equations, solution));
        balance.controls.unit_powers.clone_from(&solution.unit_powers);
        balance
    }

    /// The power of an injection whose port is at a voltage with the square `v2`.
    #[inline]
    pub fn power(&self, injection: &Injection, v2: f64) -> Complex {
        let law =
            if self.loads_as_admittances && injection.is_load { &Law::IMPEDANCE } else { &injection.law };
        law.power(injection.power, v2)
    }

    /// Each port whose voltage no control holds, with the power that it takes.
    pub fn drawn(&self, v: &[Complex]) -> impl Iterator<Item = (&'a Port, Complex)> {
        let Equations { injections, controls, units, .. } = self.equations;
        let loads = injections.iter().map(|it| (&it.port, self.power(it, it.port.voltage(v).norm_sqr())));
        let limited = controls.iter().zip(&self.controls.states).filter(|(_, state)| state.limit.is_some());
        let machines = limited.flat_map(|(control, _)| control.units.clone());
        loads
            .chain(machines.map(|unit| (&units[unit].port, -self.controls.unit_powers[unit])))
            .filter(|it| it.1 != ZERO)
    }

    /// Works out the residual, with the machines at their present power.
    ///
    /// At a load it holds equation (23): the current that its admittance in `Y` takes, less the current of its
    /// power at this voltage, is its correcting current. Under `pfpd-gen` the two are equal, and it has none.
    pub fn evaluate(&mut self, v: &[Complex]) {
        let equations = self.equations;
        self.residual.copy_from_slice(&equations.source_currents);
        equations.pattern.subtract_product(
            &equations.admittance,
            v.as_chunks().0,
            self.residual.as_chunks_mut().0,
        );
        for injection in equations.injections.iter().filter(|injection| injection.power != ZERO) {
            let u = injection.port.voltage(v);
            injection.port.inject(-current(self.power(injection, u.norm_sqr()), u), &mut self.residual);
        }
        self.inject_units(0..equations.units.len(), v, 1.0);
    }

    /// Lets the machines of each held voltage supply the reactive power that is missing there, and a
    /// slack the active power too: equations (24) and (25), which under `pfpd-gen` are (27) and (28).
    ///
    /// A machine at the bus cancels that part of the residual. A remote one only moves it to its own
    /// bus, from where the next iteration carries it over.
    pub fn absorb(&mut self, v: &[Complex]) {
        for (index, control) in self.equations.controls.iter().enumerate() {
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
        for (unit, power) in self.equations.units[units.clone()].iter().zip(&self.controls.unit_powers[units])
        {
            unit.port.inject(current(power * sign, unit.port.voltage(v)), &mut self.residual);
        }
    }

    /// The largest mismatch in MVA, which is not finite if any is not.
    pub fn mismatch(&self) -> f64 {
        // Three of each, so that no step waits for the one before it.
        let (mut largest, mut sums) = ([0.0_f64; 3], [0.0; 3]);
        for block in self.residual.as_chunks::<3>().0 {
            for k in 0..3 {
                let square = block[k].norm_sqr();
                largest[k] = if square > largest[k] { square } else { largest[k] };
                sums[k] += square;
            }
        }
        let finite = sums.iter().sum::<f64>().is_finite();
        if finite { largest[0].max(largest[1]).max(largest[2]).sqrt() } else { f64::INFINITY }
    }

    /// Whether the mismatch at every node is within the tolerance, or is round-off.
    pub fn holds(&self) -> bool {
        // Beside a very stiff element, the round-off of Y·V alone can exceed any fixed tolerance.
        const ROUND_OFF: f64 = 16.0 * f64::EPSILON;
        let floor = |node: usize| {
            let row = &self.equations.admittance[self.equations.pattern.row(node / 3)];
            let terms = |block: &Block3| block.row(node % 3).iter().map(Complex::l1_norm).sum::<f64>();
            ROUND_OFF * row.iter().map(terms).sum::<f64>()
        };
        let mut squares = self.residual.iter().map(Complex::norm_sqr).enumerate();
        squares.all(|(node, square)| square <= self.tolerance_mva.powi(2) || square <= floor(node).powi(2))
    }
}
