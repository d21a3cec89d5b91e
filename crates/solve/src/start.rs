//! Where an iteration starts.

use trifase_case::grid::Start;
use trifase_math::{Complex, ZERO, magnitude};
use trifase_network::{Equations, Network};

use crate::{Limit, Settings, Solution, balance::Balance, family::Family, settings::powers_mva};

/// Stored voltages are near a solution if their mismatches add up to less than this share of all the powers.
const NEAR: f64 = 0.1;

/// Voltages to start from, with the power of each control and the limit at which it is.
#[derive(Clone, Debug)]
pub(crate) struct Guess {
    pub voltages: Vec<Complex>,
    pub controls: Vec<(Complex, Option<Limit>)>,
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
