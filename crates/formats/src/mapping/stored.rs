//! What the stored voltages of a file say of the power at each bus. It settles what the file leaves open.

use trifase_case::{Branch, Case, Control, Element, Id, Law, Load, Power};
use trifase_math::{Complex, ONE, ZERO, turn};

use super::nodes::Nodes;

/// The error of a stored voltage, in per unit. Files round to five decimals.
const ROUNDING_PU: f64 = 2e-5;
/// The error of a flow from the rounding of an impedance, as a share of that flow.
const ROUNDING_SHARE: f64 = 2e-3;
/// The mismatch that programs leave in a solution.
const LEFT_MVA: f64 = 0.1;

/// The positive-sequence balance of a bus, and of those that are tied to it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Balance {
    /// The power that it lacks, beyond what its machines are set to give.
    pub lack_mva: Complex,
    /// How much of that may be rounding.
    pub noise_mva: f64,
    /// Whether a slack gives any active power that it lacks.
    pub has_slack: bool,
    /// Whether something that holds a voltage gives any reactive power.
    pub has_holder: bool,
    /// Whether a voltage that it depends on is not stored.
    is_unknown: bool,
}

impl Balance {
    /// The part of a power that nothing at the bus would make up for.
    pub fn firm(&self, mva: Complex) -> Complex {
        Complex::new(if self.has_slack { 0.0 } else { mva.re }, if self.has_holder { 0.0 } else { mva.im })
    }
}

/// The balances of a case of per-unit branches, at its stored voltages.
pub(crate) struct StoredState {
    pub(super) nodes: Nodes,
    voltages: Vec<Option<Complex>>,
    balances: Vec<Balance>,
}

fn demand(load: &Load, v: f64) -> Complex {
    let terms = if let Some(Law::Terms(terms)) = &load.law { Some(terms) } else { None };
    let zip = |shares: Option<[f64; 3]>| shares.map_or(1.0, |[z, i, p]| (z * v + i) * v + p);
    let [p, q] = terms.map_or([1.0; 2], |terms| match terms.converter {
        Some(converter) => [1.0, converter.tan_phi(v)[0] / converter.tan_phi(1.0)[0]],
        None => [zip(terms.zip), zip(terms.zip_q.or(terms.zip))],
    });
    Complex::new(load.p_mw.total() * p, load.q_mvar.as_ref().map_or(0.0, Power::total) * q)
}

impl StoredState {
    pub fn of(case: &Case) -> Self {
        let voltages: Vec<_> =
            case.buses.iter().map(|bus| bus.stored_voltage.map(|[pu, degrees]| turn(degrees) * pu)).collect();
        let empty =
            |v: &Option<_>| Balance { noise_mva: LEFT_MVA, is_unknown: v.is_none(), ..Balance::default() };
        let mut state =
            Self { nodes: Nodes::of(case), balances: voltages.iter().map(empty).collect(), voltages };
        for load in case.loads.iter().filter(|it| it.in_service()) {
            state.draw(&load.bus, |v| demand(load, v));
        }
        for shunt in case.shunts.iter().filter(|it| it.in_service()) {
            let mvar = shunt.reactor_mvar.unwrap_or(0.0) - shunt.capacitor_mvar.unwrap_or(0.0);
            state.draw(&shunt.bus, |v| Complex::new(shunt.p_mw.unwrap_or(0.0), mvar) * v * v);
        }
        for machine in case.generators.iter().filter(|it| it.in_service()) {
            let output = Complex::new(machine.p_mw.unwrap_or(0.0), machine.q_mvar.unwrap_or(0.0));
            if let Some(balance) = state.draw(&machine.bus, |_| -output) {
                balance.has_slack |= machine.control == Control::Slack;
                balance.has_holder |= machine.control != Control::Pq;
            }
        }
        case.branches.iter().filter(|it| it.in_service()).for_each(|it| state.branch(it, case.base_mva()));
        state
    }

    fn draw(&mut self, bus: &Id, mva: impl FnOnce(f64) -> Complex) -> Option<&mut Balance> {
        let place = self.nodes.place(bus)?;
        let balance = &mut self.balances[place.node];
        balance.lack_mva += self.voltages[place.bus].map_or(ZERO, |v| mva(v.norm()));
        Some(balance)
    }

    fn branch(&mut self, branch: &Branch, base_mva: f64) {
        let Some(ends) = self.nodes.place(&branch.from).zip(self.nodes.place(&branch.to)) else { return };
        let ends = [ends.0, ends.1];
        let Some((from, to)) = self.voltages[ends[0].bus].zip(self.voltages[ends[1].bus]) else {
            return ends.iter().for_each(|end| self.balances[end.node].is_unknown = true);
        };
        let z = Complex::new(branch.r_pu, branch.x_pu);
        let (y, charging) = (if z == ZERO { ZERO } else { ONE / z }, branch.b_pu.unwrap_or(0.0) / 2.0);
        let inner = [from / (turn(branch.shift_deg.unwrap_or(0.0)) * branch.ratio.unwrap_or(1.0)), to];
        for (k, (v, shunt)) in
            [(from, branch.from_shunt_pu), (to, branch.to_shunt_pu)].into_iter().enumerate()
        {
            let current = y * (inner[k] - inner[1 - k]) + inner[k] * Complex::new(0.0, charging);
            let shunt = shunt.map_or(ZERO, |[g, b]| Complex::new(g, -b)) * v.norm_sqr();
            let (mva, balance) =
                ((inner[k] * current.conj() + shunt) * base_mva, &mut self.balances[ends[k].node]);
            balance.lack_mva += mva;
            balance.noise_mva += y.norm() * ROUNDING_PU * base_mva + mva.norm() * ROUNDING_SHARE;
        }
    }

    pub fn voltage(&self, bus: &Id) -> Option<Complex> {
        self.voltages[self.nodes.place(bus)?.bus]
    }

    pub fn balance(&self, bus: &Id) -> Option<Balance> {
        Some(self.balances[self.nodes.node(bus)?]).filter(|balance| !balance.is_unknown)
    }

    /// Whether the stored voltages are a solution: nine in ten of the buses balance, apart from the `open` ones.
    pub fn is_solution<'a>(&self, open: impl IntoIterator<Item = &'a Id>) -> bool {
        let mut judged: Vec<_> =
            self.balances.iter().map(|it| Some(it).filter(|it| !it.is_unknown)).collect();
        let is_stored = judged.iter().any(Option::is_some);
        open.into_iter().filter_map(|bus| self.nodes.node(bus)).for_each(|node| judged[node] = None);
        // A bus with no branch says nothing, and one that is tied to another has left its own to that.
        let judged = judged.into_iter().flatten().filter(|it| !it.has_slack && it.noise_mva > LEFT_MVA);
        let (count, missed) = judged.fold((0, 0), |(count, missed), it| {
            (count + 1, missed + usize::from(it.firm(it.lack_mva).norm() > it.noise_mva))
        });
        is_stored && 10 * missed <= count
    }
}
