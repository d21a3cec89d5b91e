//! The rows of machines, loads, transformers and buses.

use trifase_case::{
    Bus, Case, Generator, GeneratorKind, NegativeSequence, NegativeTerms, Neutral, VectorGroup,
    ZeroSequencePath,
};

use super::{
    columns::{Levels, Target},
    entry::Entry,
};
use crate::Problem;

pub(super) fn apply(
    case: &mut Case,
    levels: &Levels,
    target: Target,
    entry: &Entry<'_>,
) -> Result<(), Problem> {
    match (target, entry.parsed::<VectorGroup>("vector_group")?) {
        (Target::Generator(index), _) => generator(&mut case.generators[index], entry)?,
        (Target::Load(index), _) => entry.update("motor_share", &mut case.loads[index].motor_share)?,
        (Target::Bus(index), _) => {
            let Bus { v_min_pu, v_max_pu, vuf_max_percent, .. } = &mut case.buses[index];
            let limits =
                [("v_min_pu", v_min_pu), ("v_max_pu", v_max_pu), ("vuf_max_percent", vuf_max_percent)];
            limits.into_iter().try_for_each(|(name, value)| entry.update(name, value))?;
        }
        (Target::Transformer(index), Some(group)) => case.transformers[index].vector_group = group,
        (Target::Branch(index), Some(group)) => {
            let from_is_high = levels.kv(&case.branches[index].from) >= levels.kv(&case.branches[index].to);
            let path = ZeroSequencePath::of(&group, from_is_high).ok_or_else(|| {
                entry.refuse("give the group of two windings, star or delta, such as YNd11")
            })?;
            case.branches[index].zero_sequence = Some(path);
        }
        (Target::Transformer(_) | Target::Branch(_), None) | (Target::Line(_), _) => {}
    }
    Ok(())
}

/// Switches any element in or out.
pub(super) fn switch(case: &mut Case, target: Target, entry: &Entry<'_>) -> Result<(), Problem> {
    let in_service = match target {
        Target::Line(index) => &mut case.lines[index].in_service,
        Target::Branch(index) => &mut case.branches[index].in_service,
        Target::Generator(index) => &mut case.generators[index].in_service,
        Target::Load(index) => &mut case.loads[index].in_service,
        Target::Transformer(index) => &mut case.transformers[index].in_service,
        Target::Bus(index) => &mut case.buses[index].in_service,
    };
    *in_service = entry.flag("in_service")?.map_or(*in_service, |is_on| (!is_on).then_some(false));
    Ok(())
}

fn generator(unit: &mut Generator, entry: &Entry<'_>) -> Result<(), Problem> {
    let before = unit.clone();
    machine(unit, entry)?;
    entry.update("current_limit_pu", &mut unit.current_limit_pu)?;
    match entry.text("kind").map(str::to_lowercase).as_deref() {
        None => {}
        Some("converter") => unit.kind = Some(GeneratorKind::Converter),
        Some("synchronous") => (unit.kind, unit.negative_sequence) = (Some(GeneratorKind::Synchronous), None),
        Some(other) => return Err(entry.refuse(format!("kind is synchronous or converter, not `{other}`"))),
    }
    let (word, k2) = (entry.text("negative_sequence").map(str::to_lowercase), entry.number("k2")?);
    if unit.kind != Some(GeneratorKind::Converter) {
        return match word.is_some() || k2.is_some() {
            true => Err(entry.refuse("negative_sequence and k2 have no meaning unless kind is converter")),
            false => Ok(()),
        };
    }
    // A template holds the data of the machine that it was. Those say nothing of a converter until they are changed.
    let is_changed = |of: fn(&Generator) -> [Option<f64>; 2]| of(unit) != of(&before);
    if is_changed(|it| [it.r0_pu, it.x0_pu]) || unit.neutral != before.neutral {
        return Err(entry.refuse("a converter has no zero sequence and no neutral"));
    }
    let mut terms = NegativeTerms::default();
    unit.negative_sequence = match (word.as_deref(), k2, is_changed(|it| [it.r2_pu, it.x2_pu])) {
        (None, None, false) => unit.negative_sequence,
        (Some("blocked"), None, false) => Some(NegativeSequence::Blocked),
        (Some("balancing"), None, false) => Some(NegativeSequence::Balancing),
        (Some("impedance"), None, _) | (None, None, true) => {
            (terms.r2_pu, terms.x2_pu) = (unit.r2_pu, unit.x2_pu);
            Some(NegativeSequence::Terms(terms))
        }
        (None | Some("k2"), Some(_), false) => {
            terms.k2 = k2;
            Some(NegativeSequence::Terms(terms))
        }
        _ => {
            return Err(entry.refuse(
                "negative_sequence is blocked, balancing, impedance with x2_pu, or k2 with that column: give one, and leave the others' cells empty",
            ));
        }
    };
    unit.make_converter();
    Ok(())
}

fn machine(machine: &mut Generator, entry: &Entry<'_>) -> Result<(), Problem> {
    // A template holds the estimate too, which stays one until it is changed.
    if entry.number("mva")?.is_some_and(|mva| Some(mva) != machine.mva) {
        machine.mva_estimated = None;
    }
    let Generator { mva, r2_pu, x2_pu, r0_pu, x0_pu, i2_continuous_percent, i2_trip_percent, i2t_s, .. } =
        machine;
    let numbers = [
        ("mva", mva),
        ("r2_pu", r2_pu),
        ("x2_pu", x2_pu),
        ("r0_pu", r0_pu),
        ("x0_pu", x0_pu),
        ("i2_continuous_percent", i2_continuous_percent),
        ("i2_trip_percent", i2_trip_percent),
        ("i2t_s", i2t_s),
    ];
    numbers.into_iter().try_for_each(|(name, value)| entry.update(name, value))?;
    let word = entry.text("neutral").map(str::to_lowercase);
    machine.neutral = match (word.as_deref(), entry.number("neutral_r_ohm")?, entry.number("neutral_x_ohm")?)
    {
        (None, None, None) => machine.neutral,
        (None, r, x) => Some(Neutral::Impedance { r_ohm: r.unwrap_or(0.0), x_ohm: x.unwrap_or(0.0) }),
        (Some("solid"), None, None) => Some(Neutral::Solid),
        (Some("isolated"), None, None) => Some(Neutral::Isolated),
        _ => {
            return Err(
                entry.refuse("neutral is solid or isolated, and is left empty where its ohms are given")
            );
        }
    };
    Ok(())
}
