//! Capacitors, with their steps and their series reactors.

use std::f64::consts::TAU;

use trifase_case::grid::HIGHEST_ORDER;
use trifase_math::{Complex, J, ZERO, dense};

use super::{
    constants::symmetric,
    done::Done,
    impedances::{ends, star_point},
    object::{END, Object},
    translation::Translation,
    wiring::part_kv,
    words::tidy,
};
use crate::Problem;

const MOST_STEPS: usize = 100;

#[derive(Clone, Copy)]
struct Step {
    kvar: f64,
    microfarads: f64,
    r: f64,
    xl: f64,
    harmonic: f64,
    state: f64,
}

/// The admittance of one phase of each step, whether that step is in, and the order to which its reactor tunes it.
pub(super) fn steps(object: &Object<'_>, hz: f64) -> Result<Vec<(Complex, bool, f64)>, Problem> {
    let first = Step { kvar: 1200.0, microfarads: 0.0, r: 0.0, xl: 0.0, harmonic: 0.0, state: 1.0 };
    let (mut steps, mut by_kvar, mut is_tuned) = (vec![first], true, false);
    let siemens_per_kvar = 1e-3 / (object.phases()? as f64 * part_kv(object)?.powi(2));
    // By `kvar`, OpenDSS gives every step the size of the first.
    let susceptance = |steps: &[Step], k: usize, by_kvar: bool| {
        if by_kvar { steps[0].kvar * siemens_per_kvar } else { TAU * hz * steps[k].microfarads / 1e6 }
    };
    for property in &object.properties {
        match property.name {
            "numsteps" => {
                let (count, mut first) = (property.count(MOST_STEPS)?, steps[0]);
                if steps.len() == 1 {
                    let parts = if by_kvar { count as f64 } else { 1.0 };
                    first = Step {
                        kvar: first.kvar / parts,
                        r: first.r * parts,
                        xl: first.xl * parts,
                        state: 1.0,
                        ..first
                    };
                    steps = vec![first; count];
                } else if count > steps.len() {
                    return Err(property.refused());
                }
                steps.truncate(count);
            }
            name @ ("kvar" | "cuf" | "r" | "xl" | "harm" | "states") => {
                for (step, value) in steps.iter_mut().zip(property.numbers()?) {
                    match name {
                        "kvar" => (step.kvar, by_kvar) = (value, true),
                        "cuf" => (step.microfarads, by_kvar) = (value, false),
                        "r" => step.r = value,
                        "xl" => {
                            (step.xl, step.r, is_tuned) =
                                (value, if step.r == 0.0 { value.abs() / 1e3 } else { step.r }, false)
                        }
                        "harm" => (step.harmonic, is_tuned) = (value, true),
                        _ => step.state = value,
                    }
                }
            }
            END if is_tuned => {
                for k in 0..steps.len() {
                    let (b, step) = (susceptance(&steps, k, by_kvar), &mut steps[k]);
                    step.xl = if step.harmonic == 0.0 { 0.0 } else { 1.0 / (b * step.harmonic.powi(2)) };
                    step.r = if step.r == 0.0 { step.xl / 1e3 } else { step.r };
                }
            }
            _ => {}
        }
    }
    // The reactors of a delta lie outside it.
    let outside = if object.is_delta()? { 3.0 } else { 1.0 };
    if let Some(given) = object.last_of(&["r", "xl", "harm"])
        && object.is_delta()?
        && object.phases()? < 3
        && steps.iter().any(|step| step.r != 0.0 || step.xl != 0.0)
    {
        return Err(given.refused());
    }
    let admittance = |k: usize| {
        let y = J * susceptance(&steps, k, by_kvar);
        (
            y / (1.0 + y * outside * Complex::new(steps[k].r, steps[k].xl)),
            steps[k].state == 1.0,
            (y.im * outside * steps[k].xl).powf(-0.5),
        )
    };
    Ok((0..steps.len()).map(admittance).collect())
}

/// The shunt of one step of a bank that is switched.
pub(super) fn step_id(object: &Object<'_>, step: usize, count: usize) -> String {
    if count == 1 { object.name.into() } else { format!("{}.{}", object.name, step + 1) }
}

impl<'a> Translation<'a> {
    pub(super) fn capacitor(&mut self, object: &'a Object<'a>) -> Done {
        let (phases, steps) = (object.phases()?, steps(object, self.circuit.hz)?);
        let size = object.last_of(&["kvar", "cuf", "cmatrix"]);
        if let Some(given) = size.filter(|given| given.name == "cmatrix") {
            if object.is_delta()? || object.last_of(&["numsteps", "r", "xl", "harm", "states"]).is_some() {
                return Err(given.refused());
            }
            let y = symmetric(given, phases)? * J * (TAU * self.circuit.hz / 1e6);
            let z = dense::inverse(&y).ok_or_else(|| given.expected("a matrix that has an inverse"))?;
            return self.series(object, ends(object, phases)?, z);
        }
        let rated_kv = Some(part_kv(object)?).filter(|_| size.is_none_or(|given| given.name == "kvar"));
        if object.is_delta()? && steps.len() > 1 {
            let text =
                "each step of a delta capacitor counts once, where OpenDSS counts the earlier ones again";
            self.notes.list(text, object.name);
        }
        let ends = ends(object, phases)?;
        if ends[0].bus != ends[1].bus && star_point(&ends).is_none() {
            let siemens = steps.iter().filter(|step| step.1).fold(ZERO, |sum, step| sum + step.0);
            return self.admittances(object, object.full_name(), phases, siemens, None, None);
        }
        for (k, &(siemens, is_in, tuned_order)) in steps.iter().enumerate() {
            let state = (!is_in).then_some(false);
            self.admittances(object, step_id(object, k, steps.len()), phases, siemens, rated_kv, state)?;
            if (1.01..=HIGHEST_ORDER).contains(&tuned_order) && siemens.re >= 0.0 && siemens.im > 0.0 {
                let (id, parts) =
                    (step_id(object, k, steps.len()), format!("{}.part", step_id(object, k, steps.len())));
                self.later(object, move |to| {
                    let own = to
                        .case
                        .shunts
                        .iter_mut()
                        .rev()
                        .take_while(|it| *it.id == id || it.id.starts_with(&parts));
                    own.for_each(|shunt| shunt.tuned_order = Some(tidy(tuned_order)));
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}
