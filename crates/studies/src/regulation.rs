//! The outer loop of tap changers and switched capacitors, around any method.

use std::borrow::Cow;

use foldhash::HashSet;
use trifase_case::{CapacitorControl, Case, Element as _, Regulator, Subject};
use trifase_network::{ElementKind, Network};
use trifase_quality::{Operating, Results};
use trifase_solve::{Settings, Solution, Warm};

use crate::{
    Failure, base,
    relays::{Action, Relays, moved},
};

/// Controls that still act after this many power flows are taken to hunt.
const MOST_ROUNDS: usize = 100;

/// A power flow at which no control wants to act, or at which hunting was stopped.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settled<'a> {
    /// The case, with its taps and capacitors where they ended.
    pub case: Cow<'a, Case>,
    /// Its network.
    pub network: Network,
    /// Its solution.
    pub solution: Solution,
}

impl<'a> Settled<'a> {
    /// Solves `network`, which was built from `case`, and lets the controls act until they rest.
    pub fn new(case: &'a Case, mut network: Network) -> Result<Self, Failure> {
        let settings = Settings::of(&case.options);
        if case.regulators.is_empty() && case.capacitor_controls.is_empty() {
            let solution = base::solution(case, &network, &settings)?;
            return Ok(Self { case: Cow::Borrowed(case), network, solution });
        }
        let buses = case.buses.iter().enumerate().map(|(index, bus)| (&bus.id, index)).collect();
        let mut case = Cow::Borrowed(case);
        let mut seen: Vec<(Vec<Option<f64>>, Vec<Action>)> = Vec::new();
        let (mut warm, mut rebuilt) = (None, false);
        loop {
            // Which machines end at a reactive limit may depend on the start.
            let solution = if settings.q_limits {
                base::solution(&case, &network, &settings)?
            } else {
                base::check_fit(&case, &network, &settings)?;
                let warm = warm.get_or_insert_with(|| Warm::with_moving(regulated(&case, &network)));
                warm.solve(&network, &settings).map_err(|why| Failure::unsolved(&case, &network, &why))?
            };
            let mut relays = Relays::new(&case, &buses, Operating { network: &network, solution: &solution });
            let actions = relays.actions().map_err(|error| Failure::Input(vec![error]))?;
            let (at_end, state) = (relays.at_end, state(&case));
            let cycle = seen.iter().position(|(earlier, _)| *earlier == state);
            let cycle = cycle.or((seen.len() >= MOST_ROUNDS).then_some(MOST_ROUNDS - 10));
            if actions.is_empty() || cycle.is_some() {
                if rebuilt {
                    // A rebuilt network lacks the notes of its lines.
                    network = Network::build(&case).map_err(Failure::Input)?;
                }
                for index in at_end {
                    let text = "regulators are at their last tap, with the voltage outside the band";
                    network.warnings.add(case.regulators[index].subject(index), text);
                }
                let hunting = cycle.filter(|_| !actions.is_empty()).map_or(&[][..], |start| &seen[start..]);
                let mut hunting: Vec<Subject<'_>> =
                    hunting.iter().flat_map(|round| &round.1).map(|action| action.subject(&case)).collect();
                hunting.sort_by_key(|subject| (subject.list, subject.index));
                hunting.dedup_by_key(|subject| (subject.list, subject.index));
                for subject in hunting {
                    let text = "controls hunt and never rest, so this is one of the states that they go through: widen their bands";
                    network.warnings.add(subject, text);
                }
                network.assumptions.say(&summary(&case));
                return Ok(Self { case, network, solution });
            }
            actions.iter().for_each(|action| action.apply(case.to_mut()));
            let taps: Option<Vec<usize>> = actions.iter().map(Action::transformer).collect();
            if taps.and_then(|taps| network.retap(&case, taps)).is_none() {
                // No control changes a line.
                network = network.rebuild(&case, &case).map_err(Failure::Input)?;
                (warm, rebuilt) = (None, true);
            }
            seen.push((state, actions));
        }
    }

    /// The network at its solution.
    pub fn operating(&self) -> Operating<'_> {
        Operating { network: &self.network, solution: &self.solution }
    }

    /// The results.
    pub fn results(&self) -> Results {
        Results::new(&self.case, self.operating())
    }
}

/// Whether any regulator or capacitor control is in service.
pub(crate) fn has_controls(case: &Case) -> bool {
    case.regulators.iter().any(Regulator::in_service)
        || case.capacitor_controls.iter().any(CapacitorControl::in_service)
}

/// Whether other powers need a network that is built anew: controls then act, and an equivalent is reduced with
/// its loads.
pub(crate) fn needs_rebuilding(case: &Case) -> bool {
    has_controls(case) || !case.equivalents.is_empty()
}

/// The places among the elements of the transformers that have a regulator.
fn regulated(case: &Case, network: &Network) -> Vec<usize> {
    let ids: HashSet<_> = case.regulators.iter().map(|relay| &relay.transformer).collect();
    let is_regulated = |&place: &usize| {
        let element = &network.elements[place];
        element.kind == ElementKind::Transformer && ids.contains(&case.transformers[element.index].id)
    };
    (0..network.elements.len()).filter(is_regulated).collect()
}

/// The position of each regulator's tap, then 1 or 0 for each controlled shunt.
fn state(case: &Case) -> Vec<Option<f64>> {
    let tap = |relay: &Regulator| {
        Some(moved(relay).tap(case.transformers.iter().find(|unit| unit.id == relay.transformer)?)?.position)
    };
    let on = |relay: &CapacitorControl| {
        Some(f64::from(case.shunts.iter().find(|shunt| shunt.id == relay.shunt)?.in_service()))
    };
    case.regulators.iter().map(tap).chain(case.capacitor_controls.iter().map(on)).collect()
}

fn summary(case: &Case) -> String {
    let state = state(case);
    let (taps, shunts) = state.split_at(case.regulators.len());
    let taps = case
        .regulators
        .iter()
        .zip(taps)
        .map(|(relay, tap)| format!("{} at tap {}", relay.id, tap.unwrap_or(0.0)));
    let shunts = case
        .capacitor_controls
        .iter()
        .zip(shunts)
        .map(|(relay, on)| format!("{} {}", relay.shunt, if *on == Some(1.0) { "on" } else { "off" }));
    format!(
        "the controls start where the case has them, and end with {}",
        taps.chain(shunts).collect::<Vec<_>>().join(", ")
    )
}
