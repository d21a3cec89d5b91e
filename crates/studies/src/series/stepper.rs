//! One network, taken from step to step.

use trifase_case::{Case, Element as _, Id};
use trifase_math::Complex;
use trifase_network::{ElementKind, Network, Unit};
use trifase_quality::Operating;
use trifase_solve::{Settings, Solution, Warm};

use super::{Series, Step, meters::Meters};
use crate::{
    Failure, InverterControl, Settled, Verdict, control_inverters, inverters::output_mw,
    regulation::needs_rebuilding,
};

#[derive(Clone)]
pub(super) struct Stepper<'a> {
    case: &'a Case,
    base: &'a Network,
    /// The elements that follow a profile, by their place in `base`.
    following: Vec<(usize, &'a [f64])>,
    settings: Settings,
    series: &'a Series,
    warm: Warm,
    meters: Meters,
    /// The case of the last step, where it has controls: they start where they were left.
    controlled: Option<Case>,
    pub network: Network,
    /// What the inverters had available at the last step.
    pub available_mw: f64,
    /// What their control made of it.
    pub verdict: Verdict,
}

impl<'a> Stepper<'a> {
    pub fn new(case: &'a Case, base: &'a Network, series: &'a Series) -> Self {
        let profile = |(place, element): (usize, &trifase_network::Element)| {
            let name = match element.kind {
                ElementKind::Load => &case.loads[element.index].profile,
                ElementKind::Generator => &case.generators[element.index].profile,
                ElementKind::Inverter => &case.inverters[element.index].profile,
                _ => &None,
            };
            Some((place, &case.profiles.get(name.as_ref()?)?[..]))
        };
        Self {
            case,
            base,
            following: base.elements.iter().enumerate().filter_map(profile).collect(),
            settings: Settings::of(&case.options),
            series,
            warm: Warm::default(),
            meters: Meters::new(case, base),
            controlled: needs_rebuilding(case).then(|| at_step(case, case, 0)),
            network: base.clone(),
            available_mw: 0.0,
            verdict: Verdict::Met,
        }
    }

    /// Whether any element that takes part has a profile.
    pub fn follows_a_profile(&self) -> bool {
        !self.following.is_empty() || self.case.equivalents.iter().any(|equivalent| equivalent.in_service())
    }

    /// Whether a step starts from the state that the last one left.
    pub fn is_sequential(&self) -> bool {
        self.controlled.is_some()
    }

    /// Solves a step, counted from 0. `network` is then that of the step.
    pub fn solve(&mut self, step: usize) -> Result<Solution, Failure> {
        let is_controlled = self.series.control != InverterControl::None;
        if let Some(last) = &mut self.controlled {
            let mut case = at_step(self.case, last, step);
            crate::sweeps::keep_ratings(&mut case, self.base);
            let settled = Settled::new(&case, self.base.rebuild(self.case, &case).map_err(Failure::Input)?)?;
            (*last, self.network) = (settled.case.into_owned(), settled.network);
            (self.available_mw, self.meters) =
                (output_mw(&self.network), Meters::new(self.case, &self.network));
            return if is_controlled { self.control() } else { Ok(settled.solution) };
        }
        // The control has left its set points in them.
        if is_controlled {
            let inverters =
                self.base.elements.iter().enumerate().filter(|(_, it)| it.kind == ElementKind::Inverter);
            inverters.for_each(|(place, _)| self.network.scale(self.base, place, 1.0));
        }
        for &(place, values) in &self.following {
            self.network.scale(self.base, place, values[step]);
            let element = &self.base.elements[place];
            if element.kind == ElementKind::Generator && !element.injections.is_empty() {
                // Its reactive power may be any function of the active.
                let mut machine = self.case.generators[element.index].clone();
                machine.scale(values[step]);
                let power = Complex::new(machine.p_mw.unwrap_or(0.0), machine.reactive_mvar());
                self.network.injections[element.injections.start].power = -power;
            }
        }
        if !self.case.inverters.is_empty() {
            self.available_mw = output_mw(&self.network);
        }
        if is_controlled {
            return self.control();
        }
        let outcome = if self.series.flat {
            trifase_solve::solve(&self.network, &self.settings)
        } else {
            self.warm.solve(&self.network, &self.settings)
        };
        outcome.map_err(|failure| Failure::unsolved(self.case, &self.network, &failure))
    }

    fn control(&mut self) -> Result<Solution, Failure> {
        let Series { control, limit_unbalance, .. } = *self.series;
        let outcome =
            control_inverters(self.case, &mut self.network, &self.settings, control, limit_unbalance);
        let (solution, verdict) =
            outcome.map_err(|failure| Failure::unsolved(self.case, &self.network, &failure))?;
        self.verdict = verdict;
        Ok(solution)
    }

    /// Fills in the figures of the step that was last solved.
    pub fn measure(&self, solution: &Solution, step: &mut Step) {
        self.meters.read(self.case, Operating { network: &self.network, solution }, step);
        let is_beyond = |(unit, power): (&Unit, &Complex)| {
            let margin = 1e-6 * unit.mva;
            !unit.is_slack && !(unit.q_mvar[0] - margin..=unit.q_mvar[1] + margin).contains(&power.im)
        };
        if !self.settings.q_limits && self.network.units.iter().zip(&solution.unit_powers).any(is_beyond) {
            step.warnings
                .push("machines are beyond their reactive limits; --q-limits holds them within".into());
        }
    }
}

/// `case` with its powers at a step, the taps and capacitors of `last`, and no profiles.
fn at_step(case: &Case, last: &Case, step: usize) -> Case {
    let factor = |name: &Option<Id>| {
        name.as_ref().and_then(|name| case.profiles.get(name)).map_or(1.0, |values| values[step])
    };
    let mut now = last.clone();
    now.profiles.clear();
    now.loads.clone_from(&case.loads);
    now.generators.clone_from(&case.generators);
    now.loads.iter_mut().for_each(|load| load.scale(factor(&load.profile)));
    now.generators.iter_mut().for_each(|machine| machine.scale(factor(&machine.profile)));
    now.inverters.clone_from(&case.inverters);
    now.inverters.iter_mut().for_each(|inverter| inverter.scale(factor(&inverter.profile)));
    now
}
