//! The connection study: may this applicant connect here, on which phases, and with what balancer?
//!
//! Every figure of a row is from two full solves, or two series: of the case with the applicant and without it.

mod allocation;
mod applicant;
mod balancer;
mod request;
mod rows;
pub(crate) mod seen;
mod variant;

use std::borrow::Cow;

pub use request::{BalancerKind, Request};
pub use rows::{
    Allocation, Assessed, Balancer, ConnectRow, ConnectionPoint, Effect, Influence, Leg, MachineEffect,
    Strength, Verdict,
};
use seen::{Seen, sequences};
use trifase_case::{
    Case, Id, NodePair,
    grid::{ElementKind, Outage},
};
use trifase_engine::Failure;
use trifase_math::{Complex, magnitude};
use trifase_quality::{Breach, Quantity};
use variant::Variant;

use crate::{
    base::{Base, Remarks},
    outages,
};

/// The settings of the study.
pub(crate) struct Asked {
    pub bus: Option<Id>,
    pub mva: Option<f64>,
    pub outages: bool,
    pub request: Request,
}

/// What it finds.
pub(crate) struct Answer {
    pub point: ConnectionPoint,
    pub rows: Vec<ConnectRow>,
    /// The case with the applicant of the best row, and its balancer.
    pub best: Case,
}

struct Job<'a> {
    base: &'a Base<'a>,
    request: &'a Request,
    bus: usize,
    /// The size of the applicant, if it is one load.
    mva: Option<f64>,
    without: Variant<'a>,
    outages: Vec<Outage>,
    least_sk_mva: f64,
    /// That of the bus in the intact grid, in per unit of 1 MVA.
    z2: Complex,
    is_between_phases: bool,
    allocation: Allocation,
}

fn name(outage: &Outage) -> String {
    outages::name(outage.noun, &outage.id, outage.circuit())
}

/// With its negative-sequence impedance in per unit of 1 MVA.
fn strength(seen: &Seen<'_>, bus: usize, outage: Option<&Outage>) -> Option<(Strength, Complex)> {
    let (z, [v1, v2]) = (seen.own(bus)?, sequences(seen.flow, bus)?);
    let strength = Strength {
        outage: outage.map(name),
        sk_mva: magnitude(z[1][1]).recip(),
        z2_ohm: seen.flow.grid().buses[bus]
            .nominal_kv
            .map(|kv| [z[2][2].re, z[2][2].im].map(|pu| pu * kv * kv)),
        background_percent: 100.0 * magnitude(v2 / v1),
        background_angle_deg: if magnitude(v2) > 1e-10 { (v2 / v1).arg().to_degrees() } else { 0.0 },
    };
    Some((strength, z[2][2]))
}

impl Job<'_> {
    fn outage_named(&self, wanted: Option<&str>) -> Option<&Outage> {
        self.outages.iter().find(|outage| Some(&*name(outage)) == wanted)
    }

    /// Each variant in every state of the grid. Stage 1 is only for one that has no balancer.
    fn assess(
        &self,
        stage: &str,
        variants: &[Variant<'_>],
        is_plain: bool,
    ) -> Result<Vec<Assessed>, Failure> {
        let states: Vec<Option<&Outage>> = [None].into_iter().chain(self.outages.iter().map(Some)).collect();
        let in_state = |_, &outage: &Option<&Outage>| {
            let before = self.without.trace(outage)?;
            let of = |variant: &Variant<'_>| Ok(variant.effect(outage, &before, &variant.trace(outage)?));
            variants.iter().map(of).collect::<Result<Vec<_>, Failure>>()
        };
        let mut by_variant = vec![Vec::new(); variants.len()];
        for effects in self.base.each(stage, &states, in_state) {
            by_variant.iter_mut().zip(effects?).for_each(|(all, effect)| all.push(effect));
        }
        Ok(by_variant.into_iter().map(|effects| self.judge(effects, is_plain)).collect())
    }

    fn judge(&self, mut effects: Vec<Effect>, is_plain: bool) -> Assessed {
        let Allocation { limit_percent, stage1_percent, .. } = self.allocation;
        let ratio_percent = self.mva.or(effects[0].unbalanced_mva).map(|mva| 100.0 * mva / self.least_sk_mva);
        let is_small =
            is_plain && ratio_percent.is_some_and(|it| !trifase_quality::is_above(it, stage1_percent));
        for effect in &mut effects {
            effect.margin_percent = effect.counted_percent.map(|counted| limit_percent - counted);
            let breach = effect.counted_percent.filter(|_| !is_small).and_then(|counted| {
                Breach::of(Quantity::Emission, ElementKind::Bus.at(self.bus), counted, limit_percent)
            });
            effect.violations.splice(..0, trifase_quality::violations(self.base.grid(), breach.as_slice()));
        }
        let complies = effects.iter().all(|effect| effect.violations.is_empty());
        let intact = effects.remove(0);
        let key = |it: &Effect| {
            let has_failed = it.vuf_percent.is_none() && !it.violations.is_empty();
            (has_failed, !it.violations.is_empty(), it.counted_percent, it.vuf_percent)
        };
        effects.sort_by(|a, b| key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal));
        let verdict = match (complies, is_small) {
            (false, _) => Verdict::Refused,
            (true, true) => Verdict::Stage1,
            (true, false) => Verdict::Stage2,
        };
        Assessed { verdict, complies, stage1_ratio_percent: ratio_percent, intact, outages: effects }
    }
}

/// The bus that is named, or else the only one of the grid that the applicant touches.
fn find_bus(base: &Base<'_>, named: Option<&Id>, with: &Variant<'_>) -> Result<usize, Failure> {
    let (buses, touched) = (&base.grid().buses, with.touched_buses());
    let list = touched.iter().map(|&bus| &*buses[bus].id).collect::<Vec<_>>().join(", ");
    let id = match (named, &touched[..]) {
        (_, []) => return Err(Failure::unfit("the applicant adds no element to a live bus of the grid")),
        (Some(id), _) => id,
        (None, &[only]) => &buses[only].id,
        (None, _) => {
            return Err(Failure::unfit(format!(
                "the applicant touches buses {list}: name its bus, and give works on the grid itself as an earlier project"
            )));
        }
    };
    let bus = base.three_phase_buses(std::slice::from_ref(id))?[0];
    match touched.contains(&bus) {
        true => Ok(bus),
        false => {
            Err(Failure::unfit(format!("the applicant is connected to bus {list}, and not to bus {id}")))
        }
    }
}

/// The active power of the applicant's loads or of its generators, whichever is more.
fn own_power_mw(with: &Variant<'_>) -> f64 {
    let sum = |generates: bool| {
        let own = with.added.iter().filter(|at| at.kind.generates() == generates);
        own.filter_map(|&at| with.grid().power_of(at)).map(|it| it.p_mw.abs()).sum::<f64>()
    };
    sum(true).max(sum(false))
}

/// The legs to try, or `None` alone for an applicant on all three phases.
fn legs(between: &[NodePair], own: Option<usize>) -> Result<Vec<Option<usize>>, Failure> {
    let mut legs: Vec<_> = between.iter().map(|pair| pair.leg()).collect();
    legs.sort_unstable();
    legs.dedup();
    match (own, legs.is_empty()) {
        (None, true) => Ok(vec![None]),
        (None, false) => Err(Failure::unfit(
            "between has no meaning here: no part of the applicant lies between two phases",
        )),
        (Some(_), true) => Ok([0, 1, 2].map(Some).into()),
        (Some(_), false) => Ok(legs),
    }
}

/// An accepted row is best, then that with the least balancer, and then the least unbalance in its worst state.
fn best(rows: &[ConnectRow]) -> usize {
    let key = |row: &ConnectRow| {
        let unbalance =
            |it: &Effect| it.vuf_percent.unwrap_or(if it.violations.is_empty() { 0.0 } else { 1e3 });
        let at_last = row.at_last();
        let mva = row.balancer.as_ref().filter(|_| at_last.complies).map_or(0.0, |it| it.mva);
        // Rows that differ only by round-off stay in their order.
        (
            !at_last.complies,
            (1e3 * mva).round() as u64,
            (1e6 * at_last.effects().map(unbalance).fold(0.0, f64::max)).round() as u64,
        )
    };
    (0..rows.len()).min_by_key(|&row| key(&rows[row])).unwrap_or(0)
}

fn warn(row: &ConnectRow, warnings: &mut Vec<String>) {
    let effects = row.at_last().effects();
    let unjudged = effects.clone().filter(|it| it.vuf_percent.is_none() && it.violations.is_empty()).count();
    if unjudged > 0 {
        warnings.push(format!("{unjudged} of the outages are not judged, since they cut the bus off or have no solution even without the applicant"));
    }
    if effects.clone().any(|it| it.worsened > 0) {
        warnings.push("the applicant makes limits worse that the grid breaks without it, which its verdict does not count".into());
    }
    if row.balancer.as_ref().is_some_and(|it| !it.reaches_target) {
        warnings.push(
            "no balancer of this kind reaches the target, so the largest that was tried is shown".into(),
        );
    }
}

pub(crate) fn run(
    base: &Base<'_>,
    case: &Case,
    asked: Asked,
    remarks: &mut Remarks,
) -> Result<Answer, Failure> {
    let Asked { bus: named, mva, outages, mut request } = asked;
    let with = match (request.applicant.take(), named.as_ref().zip(mva)) {
        // Both are solved alike, and have the same outages.
        (Some(mut with), _) => {
            (with.options, with.outages) = (case.options.clone(), case.outages.clone());
            *with
        }
        (None, Some((bus, mva))) => {
            base.three_phase_buses(std::slice::from_ref(bus))?;
            applicant::with_load(case, bus, mva, request.power_factor.unwrap_or(1.0))
        }
        (None, None) => return Err(Failure::unfit("the connect study needs an applicant")),
    };
    let (grid, seen) = (base.grid(), Seen::new(base.flow()?)?);
    let as_given = Variant::new(Cow::Borrowed(&with), grid, &[])?;
    let bus = find_bus(base, named.as_ref(), &as_given)?;
    let (intact, z2) = strength(&seen, bus, None).ok_or_else(|| {
        Failure::unfit(format!(
            "only converters feed bus {}, so it has no short-circuit power",
            grid.buses[bus].id
        ))
    })?;
    let own_leg = applicant::own_leg(&with, case);
    let legs = legs(&request.between, own_leg)?;
    let variant = |leg: &Option<usize>| {
        let steps = leg.zip(own_leg).map_or(0, |(leg, own)| 3 + leg - own);
        Ok(Variant::new(Cow::Owned(applicant::rotated(&with, case, steps)), grid, &[])?.at(bus))
    };
    let variants = legs.iter().map(variant).collect::<Result<Vec<_>, Failure>>()?;

    let (agreed_mva, mut own) =
        (request.agreed_mva.or(mva).unwrap_or(own_power_mw(&as_given)), Remarks::default());
    if agreed_mva <= 0.0 {
        return Err(Failure::unfit("the applicant has no active power: give its agreed power"));
    } else if request.agreed_mva.or(mva).is_none() {
        own.assumptions
            .push(format!("agreed_mva is not given, and taken as the applicant's {agreed_mva} MW"));
    }
    let allocation = allocation::allocate(&seen, (bus, z2), agreed_mva, &request, &mut own)?;
    let mut of_machines = trifase_case::Notes::default();
    crate::faults::notes::note_machines(grid, seen.flow.operating.network, &mut of_machines);
    own.assumptions.extend(of_machines.sentences().into_iter().chain(seen::assumed(grid)));

    let outages = if outages { outages::all(&base.start) } else { Vec::new() };
    let in_outage = |_, outage: &Outage| {
        let mut engine = base.with(outage.changes());
        strength(&Seen::new(engine.solve().ok()?).ok()?, bus, Some(outage)).map(|it| it.0)
    };
    let strengths = base.each("short-circuit power", &outages, in_outage).into_iter().flatten();
    let weakest = strengths.min_by(|a, b| a.sk_mva.total_cmp(&b.sk_mva));
    let least_sk_mva = weakest.iter().fold(intact.sk_mva, |least, it| least.min(it.sk_mva));
    let without = Variant::new(applicant::with_profiles_of(case, &with), grid, &[])?.at(bus);
    let is_between_phases = own_leg.is_some();
    let job = Job {
        z2,
        is_between_phases,
        base,
        request: &request,
        bus,
        mva,
        without,
        outages,
        least_sk_mva,
        allocation,
    };

    let (mut rows, mut cases) = (Vec::new(), Vec::new());
    for ((variant, assessed), leg) in variants.iter().zip(job.assess("connect", &variants, true)?).zip(legs) {
        let sized = request.balancer.map(|kind| balancer::size(&job, kind, variant, &assessed));
        let (balancer, balanced) = sized.transpose()?.unzip();
        cases.push(balanced);
        let (between, limit_percent) = (leg.map(|leg| NodePair::LEGS[leg]), job.allocation.limit_percent);
        rows.push(ConnectRow { between, best: false, limit_percent, assessed, balancer });
    }
    let best = best(&rows);
    rows[best].best = true;
    warn(&rows[best], &mut own.warnings);
    let trace = variants[best].trace(None)?;
    if !trace.assumptions.is_empty() {
        (remarks.assumptions, remarks.warnings) = (trace.assumptions, trace.warnings);
    }
    remarks.assumptions.append(&mut own.assumptions);
    remarks.warnings.append(&mut own.warnings);
    remarks.violations = rows[best].at_last().violations();
    let point = ConnectionPoint {
        bus: grid.buses[bus].id.clone(),
        kv: grid.buses[bus].kv,
        applicant: match (mva, request.power_factor.unwrap_or(1.0)) {
            (Some(mva), cos) => {
                vec![format!("a load of {mva} MVA between two phases, at power factor {cos}")]
            }
            (None, _) => applicant::description(&with, case),
        },
        intact,
        weakest,
        allocation: job.allocation.clone(),
        best_between: rows[best].between,
        steps: with.profiles.first().map(|(_, values)| values.len()),
    };
    let best = cases.swap_remove(best).unwrap_or_else(|| Case::clone(&variants[best].case));
    Ok(Answer { point, rows, best })
}
