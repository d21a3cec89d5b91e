//! The least balancer that brings an applicant's emission to a target.

use std::borrow::Cow;

use trifase_case::{Case, Control, Generator, GeneratorKind, Id, NegativeSequence, NodePair};
use trifase_engine::Failure;
use trifase_math::{Complex, J, SQRT_3, magnitude, turn};

use super::{
    Assessed, Balancer, BalancerKind, Effect, Job, Leg,
    applicant::{free_id, load_between},
    seen::LEG_DEGREES,
    variant::{Probe, Variant},
};

/// A size is found to within this share.
const PRECISION: f64 = 2e-3;
/// The largest STATCOM that is tried, over the applicant's largest unbalanced or agreed power.
const LARGEST_STATCOM: f64 = 2.0;
/// So many states of the grid may each call for a larger size.
const MOST_STATES: usize = 8;
const TUNINGS: usize = 4;
/// The most sizes that one search tries: the largest, and each halving down to `PRECISION` of a hundredth of it.
const MOST_TRIALS: usize = 17;

/// The Mvar that each leg gives to cancel `W = 3·conj(V₁)·I₂` and the reactive power `Q`: `Q/3 + ⅔·Re(j·W·conj(r))`.
fn legs_mvar(unbalanced_mva: Complex, q_mvar: f64) -> [f64; 3] {
    LEG_DEGREES.map(|degrees| q_mvar / 3.0 + (J * unbalanced_mva * turn(-degrees)).re * 2.0 / 3.0)
}

/// A balancer at its full size.
enum Design {
    /// The legs for the powers of the case, and for each step of its profiles.
    Steinmetz([f64; 3], Vec<[f64; 3]>),
    Statcom(f64),
}

struct Sizing<'a> {
    job: &'a Job<'a>,
    plain: &'a Variant<'a>,
    design: Design,
    target_percent: f64,
    /// Whether the target is on the emission that counts, or else on its whole size.
    is_counted: bool,
}

impl Sizing<'_> {
    /// The applicant with this share of the full size.
    fn variant(&self, share: f64) -> Result<Variant<'static>, Failure> {
        let (mut case, bus) = (Case::clone(&self.plain.case), &self.plain.grid().buses[self.plain.bus].id);
        let mut ids: Vec<Id> = Vec::new();
        match &self.design {
            Design::Steinmetz(as_given, steps) => {
                for (k, pair) in NodePair::LEGS.into_iter().enumerate() {
                    let id = free_id(&case, &format!("balancer {pair}"));
                    case.loads.push(load_between(id.clone(), bus, pair, 0.0, -share * as_given[k]));
                    if !steps.is_empty() {
                        case.profiles.insert(
                            format!("{id}.q_mvar").into(),
                            steps.iter().map(|it| -share * it[k]).collect(),
                        );
                    }
                    ids.push(id);
                }
            }
            Design::Statcom(mva) => {
                let mut statcom = Generator::default();
                (statcom.id, statcom.bus, statcom.mva) =
                    (free_id(&case, "balancer"), bus.clone(), Some(share * mva));
                (statcom.kind, statcom.control, statcom.p_mw) =
                    (Some(GeneratorKind::Converter), Control::Pq, Some(0.0));
                (statcom.negative_sequence, statcom.current_limit_pu) =
                    (Some(NegativeSequence::Balancing), Some(1.0));
                ids.push(statcom.id.clone());
                case.generators.push(statcom);
            }
        }
        Ok(Variant::new(Cow::Owned(case), self.job.base.grid(), &ids)?.at(self.job.bus))
    }

    /// Adds to the legs what cancels the emission that they leave in the intact grid. The load's currents follow
    /// the unbalance a little, and its power adds to the unbalance that the lines cause.
    fn tune(&mut self) -> Result<(), Failure> {
        let (without, z2) = (&self.job.without, self.job.z2);
        let correct = |legs: &mut [f64; 3], before: Option<Probe>, after: Option<Probe>| {
            let Some((before, after)) = before.zip(after) else { return };
            let left = (before.unbalance - after.unbalance) / 100.0 * after.v1_pu.powi(2) / z2;
            legs.iter_mut().zip(legs_mvar(left, 0.0)).for_each(|(leg, more)| *leg += more);
        };
        let (before, steps_before) = (without.as_given(None).probes[0], without.trace(None)?.probes);
        self.job.base.progress.start("legs of the balancer", TUNINGS);
        for _ in 0..TUNINGS {
            self.job.base.progress.step();
            let variant = self.variant(1.0)?;
            let Design::Steinmetz(as_given, steps) = &mut self.design else { break };
            correct(as_given, before, variant.as_given(None).probes[0]);
            if !steps.is_empty() {
                let probes = steps_before.iter().zip(variant.trace(None)?.probes);
                steps
                    .iter_mut()
                    .zip(probes)
                    .for_each(|(legs, (&before, after))| correct(legs, before, after));
            }
        }
        Ok(())
    }

    /// How far a state is above the target. One that no balancer can be sized for is not.
    fn excess(&self, effect: &Effect) -> f64 {
        let emission = if self.is_counted { effect.counted_percent } else { effect.emission_percent };
        emission
            .map_or(if effect.violations.is_empty() { -1.0 } else { 100.0 }, |it| it - self.target_percent)
    }

    fn worst<'e>(&self, assessed: &'e Assessed) -> &'e Effect {
        assessed
            .effects()
            .max_by(|a, b| self.excess(a).total_cmp(&self.excess(b)))
            .unwrap_or(&assessed.intact)
    }

    /// The least share above `low` at which one state meets the target, or else 1.
    fn search(&self, worst: &Effect, mut low: f64) -> Result<f64, Failure> {
        let outage = self.job.outage_named(worst.outage.as_deref());
        let before = self.job.without.trace(outage)?;
        self.job.base.progress.start("size of the balancer", MOST_TRIALS);
        let excess = |share: f64| {
            self.job.base.progress.step();
            let variant = self.variant(share)?;
            Ok::<_, Failure>(self.excess(&variant.effect(outage, &before, &variant.trace(outage)?)))
        };
        let mut high = 1.0;
        if excess(high)? > 0.0 {
            return Ok(high);
        }
        while high - low > PRECISION * high.max(0.01) {
            let middle = (low + high) / 2.0;
            *(if excess(middle)? > 0.0 { &mut low } else { &mut high }) = middle;
        }
        Ok(high)
    }

    fn balancer(&self, share: f64, proof: Assessed) -> Balancer {
        let (kind, mva, legs) = match &self.design {
            Design::Statcom(mva) => (BalancerKind::Statcom, share * mva, Vec::new()),
            Design::Steinmetz(as_given, steps) => {
                let duty = if steps.is_empty() { std::slice::from_ref(as_given) } else { steps };
                let most = |k: usize, sign: f64| {
                    duty.iter().fold(0.0, |most, it| (sign * share * it[k]).max(most)) + 0.0
                };
                let leg = |k| Leg {
                    between: NodePair::LEGS[k],
                    capacitor_mvar: most(k, 1.0),
                    reactor_mvar: most(k, -1.0),
                };
                let legs = Vec::from([0, 1, 2].map(leg));
                (
                    BalancerKind::Steinmetz,
                    legs.iter().map(|it| it.capacitor_mvar + it.reactor_mvar).sum(),
                    legs,
                )
            }
        };
        let kv = self.plain.grid().buses[self.plain.bus].nominal_kv.filter(|_| kind == BalancerKind::Statcom);
        Balancer {
            kind,
            target_percent: self.target_percent,
            reaches_target: self.excess(self.worst(&proof)) <= 0.0,
            mva,
            current_a: kv.map(|kv| 1e3 * mva / (SQRT_3 * kv)),
            legs,
            proof,
        }
    }
}

/// The balancer of a variant that is `assessed` without one, and the case with both.
pub(super) fn size(
    job: &Job<'_>,
    kind: BalancerKind,
    plain: &Variant<'_>,
    assessed: &Assessed,
) -> Result<(Balancer, Case), Failure> {
    let (as_given, asked) = (plain.as_given(None).probes[0], job.request.target_percent);
    let design = match kind {
        BalancerKind::Steinmetz => {
            let steps = if plain.case.profiles.is_empty() { Vec::new() } else { plain.trace(None)?.probes };
            // The reactive power of a plant on three phases is left as it is.
            let q_share = f64::from(u8::from(job.is_between_phases));
            let legs = |it: Option<Probe>| {
                it.map_or([0.0; 3], |it| legs_mvar(it.unbalanced_mva, q_share * it.q_mvar))
            };
            Design::Steinmetz(legs(as_given), steps.into_iter().map(legs).collect())
        }
        BalancerKind::Statcom => {
            let unbalanced = assessed.effects().filter_map(|it| it.unbalanced_mva);
            let unbalanced = unbalanced.chain(as_given.map(|it| magnitude(it.unbalanced_mva)));
            Design::Statcom(LARGEST_STATCOM * unbalanced.fold(job.allocation.agreed_mva, f64::max))
        }
    };
    // A STATCOM lowers the background too, which is a change that does not count.
    let is_counted = kind == BalancerKind::Statcom || asked.is_none();
    let target_percent = asked.unwrap_or(job.allocation.limit_percent);
    let mut sizing = Sizing { job, plain, design, target_percent, is_counted };
    let (mut share, mut proof, mut case) = (0.0, assessed.clone(), Case::clone(&plain.case));
    for round in 0..MOST_STATES {
        if sizing.excess(sizing.worst(&proof)) <= 0.0 || share == 1.0 {
            break;
        }
        if round == 0 && kind == BalancerKind::Steinmetz {
            sizing.tune()?;
        }
        share = sizing.search(sizing.worst(&proof), share)?;
        let variant = sizing.variant(share)?;
        proof = job.assess("balancer", std::slice::from_ref(&variant), false)?.swap_remove(0);
        case = variant.case.into_owned();
    }
    Ok((sizing.balancer(share, proof), case))
}
