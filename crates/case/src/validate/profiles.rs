//! Profiles, and their clock.

use super::checker::{Checker, Range};
use crate::{Case, CaseErrorKind, Control, Element, Id, Subject};

pub(super) fn all<'a>(check: &mut Checker<'a>, case: &'a Case) {
    check.subject = Subject::CASE;
    check.number("series.step_minutes", case.series.step_minutes, Range::Between(1e-3, 1e6));
    if case.series.start.is_some() && case.series.time(0).is_none() {
        check.fail(CaseErrorKind::Range, "series.start", "write the start as in 2026-06-21 00:00");
    }
    for (name, values) in &case.profiles {
        let key = || format!("profiles.{name}");
        // Without an early exit, the processor tests several at once.
        let faulty = trifase_math::vectorised(
            #[inline(always)]
            || values.iter().fold(0, |bits, value| bits | (value * 0.0).abs().to_bits()) != 0,
        );
        if faulty && let Some(step) = values.iter().position(|value| !value.is_finite()) {
            check.fail(
                CaseErrorKind::Range,
                &key(),
                format!("step {} of profile {name} is not a number", step + 1),
            );
        }
        match case.profiles.first() {
            _ if values.is_empty() => {
                check.fail(CaseErrorKind::Missing, &key(), format!("profile {name} is empty"))
            }
            Some((first, others)) if others.len() != values.len() => {
                let message =
                    format!("profile {name} has {} steps, and {first} has {}", values.len(), others.len());
                check.fail(CaseErrorKind::Conflict, &key(), message);
            }
            _ => {}
        }
    }
    for (index, load) in case.loads.iter().enumerate() {
        check.subject = load.subject(index);
        named(check, load.profile.as_ref());
        let values = load
            .profile
            .as_ref()
            .and_then(|name| case.profiles.get(name))
            .filter(|_| load.motor_share > Some(0.0));
        if let Some(step) = values.and_then(|values| values.iter().position(|&value| value < 0.0)) {
            check.fail(
                CaseErrorKind::Range,
                "profile",
                format!("its profile is negative at step {}, and motors do not generate", step + 1),
            );
        }
    }
    for (index, machine) in case.generators.iter().enumerate() {
        check.subject = machine.subject(index);
        named(check, machine.profile.as_ref());
        check.unused(
            "profile",
            machine.profile.is_some() && machine.control == Control::Slack,
            "with slack control",
        );
    }
}

pub(super) fn named(check: &mut Checker<'_>, profile: Option<&Id>) {
    // With no profiles at all, a table may still bring them.
    if let Some(name) =
        profile.filter(|&name| !check.case.profiles.is_empty() && !check.case.profiles.contains_key(name))
    {
        check.fail(CaseErrorKind::Reference, "profile", format!("there is no profile {name}"));
    }
}
