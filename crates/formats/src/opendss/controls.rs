//! What all controls share: when they act, and which phase they measure.

use trifase_case::Sensing;

use super::{
    classes::Role,
    object::{Object, Property},
    translation::Translation,
};
use crate::Problem;

/// A number from 1 to `most`, as an index. The first if it is not given.
pub(super) fn index(object: &Object<'_>, name: &str, most: usize) -> Result<usize, Problem> {
    object.last(name).map_or(Ok(0), |given| Ok(given.count(most)? - 1))
}

/// The index of the phase that is measured, and the rule if all of them are.
pub(super) fn sensed(
    object: &Object<'_>,
    name: &str,
    phases: usize,
) -> Result<(usize, Option<Sensing>), Problem> {
    let rule = match object.last(name).map(|given| given.value.as_bytes()) {
        Some([b'm', b'a', ..]) => Sensing::Highest,
        Some([b'm', b'i', ..]) => Sensing::Lowest,
        Some([b'a', ..]) => Sensing::Mean,
        // OpenDSS falls back on the first phase.
        _ => return Ok((Some(index(object, name, 100)?).filter(|&phase| phase < phases).unwrap_or(0), None)),
    };
    Ok((0, Some(rule).filter(|_| phases > 1)))
}

impl<'a> Translation<'a> {
    /// Whether a control acts at the end of the script, or did so in an earlier `Solve`.
    pub(super) fn acts(&self, object: &Object<'a>) -> Result<bool, Problem> {
        Ok(self.acts_now(object)? || self.last_action(object)?.is_some())
    }

    fn acts_now(&self, object: &Object<'a>) -> Result<bool, Problem> {
        let is_locked = object.number_or("maxtapchange", 1.0)? == 0.0;
        Ok(object.in_service()?.is_none() && !self.circuit.controls_off && !is_locked)
    }

    /// The order of the last `Solve` in which a control could act.
    fn last_action(&self, object: &Object<'a>) -> Result<Option<u32>, Problem> {
        for solve in self.circuit.solves.iter().rev().filter(|solve| solve.order > object.place.order) {
            let then = Object { properties: object.before(solve).to_vec(), ..*object };
            if then.in_service()?.is_none() && then.number_or("maxtapchange", 1.0)? != 0.0 {
                return Ok(Some(solve.order));
            }
        }
        Ok(None)
    }

    /// As the case writes it. A control that was stopped after a `Solve` has left its element where that put it,
    /// unless the element was `set` later. It still acts here, if nothing else has changed since.
    pub(super) fn service(
        &self,
        object: &Object<'a>,
        set: Option<&Property<'a>>,
    ) -> Result<Option<bool>, Problem> {
        if self.acts_now(object)? {
            return Ok(None);
        }
        let Some(solve) =
            self.last_action(object)?.filter(|&solve| set.is_none_or(|set| set.place.order < solve))
        else {
            return Ok(Some(false));
        };
        let is_passive = |other: &&Object<'_>| {
            other.class.role == Role::Idle || matches!(other.class.name, "regcontrol" | "capcontrol")
        };
        let mut edits = Vec::new();
        for other in self.circuit.objects.all.iter().filter(|other| !is_passive(other)) {
            // A reset mostly finds a switch in its normal state.
            let is_edit = |given: &&Property<'_>| {
                given.place.order > solve
                    && !(matches!(given.name, "open" | "close")
                        && other.is_switched_after(solve) == Ok(false))
            };
            edits.extend(other.properties.iter().find(is_edit));
        }
        let options =
            self.circuit.options.iter().filter(|option| matches!(option.name, "loadmult" | "genmult"));
        match edits.into_iter().chain(options).find(|edit| edit.place.order > solve) {
            Some(edit) => Err(edit.place.unsupported(
                "the circuit changes here, with this control stopped where an earlier Solve left it: give its tap or state",
            )),
            None => Ok(None),
        }
    }
}
