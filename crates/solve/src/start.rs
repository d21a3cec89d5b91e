//! Where an iteration starts.

use std::sync::Arc;

use trifase_case::grid::Start;
use trifase_math::{Complex, ZERO, magnitude};
use trifase_network::{Equations, Network, Topology};

use crate::{Limit, Settings, Solution, balance::Balance, family::Family, settings::powers_mva};

/// Stored voltages are near a solution if their mismatches add up to less than this share of all the powers.
const NEAR: f64 = 0.1;

/// Voltages to start from, with the power of each control and the limit at which it is.
#[derive(Clone, Debug)]
pub(crate) struct Guess {
    pub voltages: Vec<Complex>,
    pub controls: Vec<(Complex, Option<Limit>)>,
}

/// What the numbers of a guess stand for.
#[derive(Debug)]
pub(crate) struct Numbering {
    pub layout: u64,
    topology: Arc<Topology>,
    /// The first node that each control holds, in order, with that control and whether it is a slack.
    held: Vec<(usize, usize, bool)>,
}

impl Numbering {
    pub fn of(network: &Network) -> Self {
        let controls = network.controls.iter().enumerate();
        let mut held: Vec<_> =
            controls.map(|(index, it)| (it.measured.nodes[0], index, it.angle.is_some())).collect();
        held.sort_unstable();
        Self { layout: network.layout, topology: Arc::clone(&network.topology), held }
    }
}

impl Guess {
    /// A solution of equations that differ from these in their powers at most.
    pub fn of(equations: &Equations, solution: &Solution) -> Self {
        let of_control = |(control, &limit): (&trifase_network::Control, &Option<Limit>)| {
            let added = |unit: usize| {
                let (own, power) = (&equations.units[unit], solution.unit_powers[unit]);
                Complex::new(if own.is_slack { power.re - own.p_mw } else { 0.0 }, power.im)
            };
            (control.units.clone().map(added).sum(), limit)
        };
        Self {
            voltages: solution.voltages.clone(),
            controls: equations.controls.iter().zip(&solution.limits).map(of_control).collect(),
        }
    }

    /// The same for another network of the grid. What is new there starts at no load, and an island that has got a
    /// slack of its own is turned to that one's angle.
    pub fn carried(&self, before: &Numbering, now: &Network) -> Self {
        let earlier = |node: usize| before.topology.nodes.number_of(now.nodes().owner(node)?);
        let carried =
            |(node, &no_load): (usize, &Complex)| earlier(node).map_or(no_load, |it| self.voltages[it]);
        let mut voltages: Vec<Complex> = now.no_load.iter().enumerate().map(carried).collect();
        let island =
            |node: usize| now.nodes().owner(node).map(|owner| now.topology.islands.of_bus[owner.bus]);
        let mut controls = Vec::with_capacity(now.controls.len());
        for control in &now.controls {
            let find = |node: usize| before.held.binary_search_by_key(&node, |it| it.0).ok();
            let known = earlier(control.measured.nodes[0]).and_then(find).map(|found| before.held[found]);
            let (power, limit) = known.map_or((ZERO, None), |it| self.controls[it.1]);
            let was_slack = known.is_some_and(|it| it.2);
            if let Some(angle) = control.angle.filter(|_| !was_slack) {
                let (turn, own) = (
                    Complex::cis(angle - control.measured.voltage(&voltages).arg()),
                    island(control.measured.nodes[0]),
                );
                voltages.iter_mut().enumerate().filter(|it| island(it.0) == own).for_each(|it| *it.1 *= turn);
            }
            controls.push(if control.angle.is_some() {
                (power, None)
            } else {
                (Complex::new(0.0, power.im), limit)
            });
        }
        Self { voltages, controls }
    }

    /// The stored voltages, if the settings start there.
    pub fn stored(network: &Network, settings: &Settings) -> Option<Self> {
        let is_published = Family::of(settings.method) == Family::Pfpd { accelerated: false };
        match settings.start {
            Some(Start::Flat) => None,
            Some(Start::Stored) => Some(of_stored(network)?.0),
            None if is_published => None,
            None => of_stored(network).filter(|&(_, misfit)| misfit < NEAR).map(|(guess, _)| guess),
        }
    }
}

/// The sum of the positive-sequence mismatches at the stored voltages, as a share of all the powers.
pub fn misfit_of_stored(network: &Network) -> Option<f64> {
    Some(of_stored(network)?.1)
}

fn of_stored(network: &Network) -> Option<(Guess, f64)> {
    let voltages = network.stored_voltages()?;
    let mut balance = Balance::new(network, 0.0, false, false);
    balance.evaluate(&voltages);
    let mut controls = Vec::with_capacity(network.controls.len());
    for (index, control) in network.controls.iter().enumerate() {
        let mut power = ZERO;
        // The machines give whatever is missing at their own buses.
        for unit in &network.units[control.units.clone()] {
            let u = unit.port.voltage(&voltages);
            let missing = -u * unit.port.current(&balance.residual).conj();
            let given = if unit.is_slack { missing } else { Complex::new(0.0, missing.im) };
            unit.port.inject((given / u).conj(), &mut balance.residual);
            power += given;
        }
        let excess_pu = magnitude(control.measured.voltage(&voltages)) - control.v_pu;
        let [least, most] = [Limit::Min, Limit::Max].map(|limit| balance.controls.total(index, limit));
        let limit = match excess_pu {
            _ if control.angle.is_some() => None,
            ..-1e-4 => (most - power.im < power.im - least).then_some(Limit::Max),
            1e-4.. => (power.im - least < most - power.im).then_some(Limit::Min),
            _ => None,
        };
        controls.push((power, limit));
    }
    let blocks = voltages.as_chunks::<3>().0.iter().zip(balance.residual.as_chunks::<3>().0);
    let mismatch: f64 = blocks.map(|(v, r)| magnitude((0..3).map(|k| v[k] * r[k].conj()).sum())).sum();
    let misfit = mismatch / powers_mva(network).sum::<f64>().max(f64::MIN_POSITIVE);
    Some((Guess { voltages, controls }, misfit))
}

/// The no-load voltages, with each held one at its set point.
pub(crate) fn flat_start(equations: &Equations) -> Vec<Complex> {
    let mut v = equations.no_load.clone();
    for control in &equations.controls {
        let now = control.measured.voltage(&v);
        control.measured.shift(control.target(now) - now, &mut v);
    }
    v
}

/// The voltages of a guess, with the machines as it has them, or else the flat start.
pub(crate) fn begin(balance: &mut Balance<'_>, guess: Option<&Guess>) -> Vec<Complex> {
    guess.iter().for_each(|guess| balance.controls.resume(guess));
    guess.map_or_else(|| flat_start(balance.equations), |guess| guess.voltages.clone())
}
