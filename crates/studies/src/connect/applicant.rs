//! The applicant: the elements by which one case differs from another.

use std::{borrow::Cow, collections::HashSet};

use trifase_case::{Case, Element, Id, Load, Node, NodePair, Power, grid::Sets};

/// `wanted`, or else that with the first number at which no load or generator has it.
pub(super) fn free_id(case: &Case, wanted: &str) -> Id {
    let is_free = |id: &Id| case.switched_ids().all(|other| other != id);
    let numbered = (2..).map(|number| Id::from(format!("{wanted} {number}")));
    [wanted.into()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
}

/// A load of constant power between two phases.
pub(super) fn load_between(id: Id, bus: &Id, pair: NodePair, p_mw: f64, q_mvar: f64) -> Load {
    let (mut load, power) = (Load::default(), |value: f64| Power::Parts([(pair, value)].into()));
    (load.id, load.bus, load.p_mw, load.q_mvar) =
        (id, bus.clone(), power(p_mw), (q_mvar != 0.0).then(|| power(q_mvar)));
    load
}

/// The case with a load of this size between phases a and b.
pub(super) fn with_load(case: &Case, bus: &Id, mva: f64, power_factor: f64) -> Case {
    let (mut with, q_mvar) =
        (case.clone(), mva * (1.0 - power_factor * power_factor).sqrt().copysign(power_factor));
    with.loads.push(load_between(
        free_id(case, "applicant"),
        bus,
        NodePair::LEGS[0],
        mva * power_factor.abs(),
        q_mvar,
    ));
    with
}

/// The grid alone, with the profiles and the clock that it has beside the applicant.
pub(super) fn with_profiles_of<'a>(without: &'a Case, with: &Case) -> Cow<'a, Case> {
    if with.profiles == without.profiles && with.series == without.series {
        return Cow::Borrowed(without);
    }
    let mut case = Case::clone(without);
    (case.profiles, case.series) = (with.profiles.clone(), with.series.clone());
    let built = without.with_railways_built();
    let known: HashSet<&str> = built.switched_ids().map(|id| &**id).collect();
    // A state of the applicant has no element here. Its name changes, so that the series keeps its length.
    let profiles = std::mem::take(&mut case.profiles).into_iter();
    let is_foreign = |name: &Id| Sets::split(name).is_some_and(|(id, ..)| !known.contains(id));
    case.profiles = profiles
        .map(|(name, it)| (if is_foreign(&name) { format!("{name} unused").into() } else { name }, it))
        .collect();
    // A column of a table that has an element's id became the profile of that element.
    let mut others = with.clone();
    let named: HashSet<Id> =
        others.profile_users().filter(|(id, it)| it.as_ref() == Some(id)).map(|it| it.0.clone()).collect();
    for (id, profile) in case.profile_users().filter(|(id, profile)| profile.is_none() && named.contains(*id))
    {
        *profile = Some(id.clone());
    }
    Cow::Owned(case)
}

/// Those of `with` that are new, or that it has switched in.
fn added<'a, E: Element>(with: &'a mut [E], without: &[E]) -> Vec<&'a mut E> {
    let known: HashSet<&Id> = without.iter().filter(|it| it.in_service()).map(E::id).collect();
    with.iter_mut().filter(|it| it.in_service() && !known.contains(it.id())).collect()
}

/// Each pair of nodes of the applicant that lies on a bus with three phases, the first of which names its phases.
fn edit_pairs(with: &mut Case, without: &Case, mut edit: impl FnMut(NodePair) -> NodePair) {
    let has_phases = |bus: &&trifase_case::Bus| Node::PHASES.iter().all(|phase| bus.nodes().contains(phase));
    let three_phase: HashSet<&Id> = with.buses.iter().filter(has_phases).map(|bus| &bus.id).collect();
    for railway in added(&mut with.railways, &without.railways) {
        railway.between = Some(edit(railway.between.unwrap_or(NodePair::LEGS[0])));
    }
    // The secondary of a bank turns with its primary, so what lies there stays.
    let mut turned = HashSet::new();
    for unit in added(&mut with.transformers, &without.transformers) {
        if let Some(coils) = unit.coils.as_mut().filter(|_| three_phase.contains(&unit.hv)) {
            coils.hv.iter_mut().for_each(|pair| *pair = edit(*pair));
            turned.insert(unit.lv.clone());
        }
    }
    for load in added(&mut with.loads, &without.loads) {
        let powers = [&mut load.p_mw].into_iter().chain(&mut load.q_mvar);
        for power in powers.filter(|_| three_phase.contains(&load.bus) && !turned.contains(&load.bus)) {
            if let Power::Parts(parts) = power {
                *parts = parts.iter().map(|(&pair, &value)| (edit(pair), value)).collect();
            }
        }
    }
}

/// The leg of the applicant's first part that lies between two phases.
pub(super) fn own_leg(with: &Case, without: &Case) -> Option<usize> {
    let mut leg = None;
    edit_pairs(&mut with.clone(), without, |pair| {
        leg = leg.or(pair.leg());
        pair
    });
    leg
}

/// The case in which the applicant is moved on by so many phases.
pub(super) fn rotated(with: &Case, without: &Case, steps: usize) -> Case {
    let (mut case, next) =
        (with.clone(), |node: Node| node.phase().map_or(node, |k| Node::PHASES[(k + steps) % 3]));
    edit_pairs(&mut case, without, |NodePair(first, second)| NodePair(next(first), second.map(next)));
    case
}

/// A few words on each of its loads, generators and railways.
pub(super) fn description(with: &Case, without: &Case) -> Vec<String> {
    let (mut with, mut all) = (with.clone(), Vec::new());
    let rounded = |value: f64| (value * 1e3).round() / 1e3;
    for railway in added(&mut with.railways, &without.railways) {
        let arms: Vec<String> = railway.arms.iter().map(|arm| rounded(arm.p_mw).to_string()).collect();
        all.push(format!("railway {} ({}), {} MW", railway.id, railway.connection, arms.join(" and ")));
    }
    for load in added(&mut with.loads, &without.loads) {
        let reactive = load.q_mvar.as_ref().map(|it| format!(" and {} Mvar", rounded(it.total())));
        all.push(format!(
            "load {}, {} MW{}",
            load.id,
            rounded(load.p_mw.total()),
            reactive.unwrap_or_default()
        ));
    }
    for unit in added(&mut with.generators, &without.generators) {
        all.push(format!("generator {}, {} MW", unit.id, rounded(unit.p_mw.unwrap_or(0.0))));
    }
    for unit in added(&mut with.inverters, &without.inverters) {
        all.push(format!("inverter {}, {} kW", unit.id, rounded(unit.p_kw.total())));
    }
    all
}
