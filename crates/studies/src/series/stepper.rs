//! One network, taken from step to step.

use trifase_case::{Case, Element as _, Id};
use trifase_math::Complex;
use trifase_network::{ElementKind, Network};
use trifase_quality::{Operating, Unsolved};
use trifase_solve::{Settings, Solution, Warm};

use crate::{Failure, Settled};

#[derive(Clone)]
pub(super) struct Stepper<'a> {
    case: &'a Case,
    base: &'a Network,
    /// The elements that follow a profile, by their place in `base`.
    following: Vec<(usize, &'a [f64])>,
    settings: Settings,
    flat: bool,
    warm: Warm,
    /// The case of the last step, where it has controls: they start where they were left.
    controlled: Option<Case>,
    pub network: Network,
}

impl<'a> Stepper<'a> {
    pub fn new(case: &'a Case, base: &'a Network, flat: bool) -> Self {
        let profile = |(place, element): (usize, &trifase_network::Element)| {
            let name = match element.kind {
                ElementKind::Load => &case.loads[element.index].profile,
                ElementKind::Generator => &case.generators[element.index].profile,
                _ => &None,
            };
            Some((place, &case.profiles.get(name.as_ref()?)?[..]))
        };
        let has_controls = case.regulators.iter().any(|relay| relay.in_service())
            || case.capacitor_controls.iter().any(|relay| relay.in_service());
        // An equivalent is reduced with its loads, so it has to be built anew.
        let rebuilds = has_controls || !case.equivalents.is_empty();
        Self {
            case,
            base,
            following: base.elements.iter().enumerate().filter_map(profile).collect(),
            settings: Settings::of(&case.options),
            flat,
            warm: Warm::default(),
            controlled: rebuilds.then(|| at_step(case, case, 0)),
            network: base.clone(),
        }
    }

    /// Whether a step starts from the state that the last one left.
    pub fn is_sequential(&self) -> bool {
        self.controlled.is_some()
    }

    /// Solves a step, counted from 0. `network` is then that of the step.
    pub fn solve(&mut self, step: usize) -> Result<Solution, Failure> {
        if let Some(last) = &mut self.controlled {
            let case = at_step(self.case, last, step);
            let settled = Settled::new(&case, self.base.rebuild(self.case, &case).map_err(Failure::Faults)?)?;
            (*last, self.network) = (settled.case.into_owned(), settled.network);
            return Ok(settled.solution);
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
        let outcome = if self.flat {
            trifase_solve::solve(&self.network, &self.settings)
        } else {
            self.warm.solve(&self.network, &self.settings)
        };
        outcome.map_err(|failure| {
            Failure::NoSolution(Box::new(Unsolved::new(self.case, &self.network, &failure)))
        })
    }

    pub fn operating<'b>(&'b self, solution: &'b Solution) -> Operating<'b> {
        Operating { network: &self.network, solution }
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
    now
}
