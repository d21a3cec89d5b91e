//! Load shapes and temperature shapes, and the elements that follow them.

use std::collections::hash_map::Entry;

use trifase_math::Complex;

use super::{
    object::{Object, Property},
    objects::Objects,
    words::tidy,
};
use crate::Problem;

/// The position of an element in its list.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Load(usize),
    Generator(usize),
    Inverter(usize),
}

/// An element that names a shape.
pub(super) struct Follower<'a> {
    pub object: &'a Object<'a>,
    pub target: Target,
    /// Its kW and kvar in a snapshot.
    pub power: Complex,
}

impl<'a> Follower<'a> {
    pub fn of(object: &'a Object<'a>, target: Target, power: Complex) -> Option<Self> {
        object.last_of(&["yearly", "daily", "duty", "tyearly", "tdaily", "tduty"])?;
        let is_fixed = object.last("status").is_some_and(|status| status.value.starts_with('f'));
        (!is_fixed).then_some(Self { object, target, power })
    }
}

/// A load shape or a temperature shape.
pub(super) struct Shape {
    pub values: Vec<f64>,
    /// Those for reactive power, if it has its own.
    pub reactive: Vec<f64>,
    pub minutes: f64,
    pub is_actual: bool,
}

fn peak(values: &[f64]) -> Option<usize> {
    (0..values.len()).rev().max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()))
}

impl Shape {
    pub fn of(object: &Object<'_>) -> Result<Self, Problem> {
        let mut shape = Self { values: Vec::new(), reactive: Vec::new(), minutes: 60.0, is_actual: false };
        let (mut count, mut bases) = (usize::MAX, [0.0; 2]);
        for property in &object.properties {
            match property.name {
                "mult" | "pmult" | "temp" => shape.values = property.numbers()?,
                "qmult" => shape.reactive = property.numbers()?,
                "csvfile" | "sngfile" | "dblfile" => shape.values = property.filed(0)?,
                "pqcsvfile" => (shape.values, shape.reactive) = (property.filed(0)?, property.filed(1)?),
                "interval" => shape.minutes = tidy(property.positive()? * 60.0),
                "minterval" => shape.minutes = property.positive()?,
                "sinterval" => shape.minutes = tidy(property.positive()? / 60.0),
                "npts" => count = property.count(usize::MAX)?,
                "useactual" => shape.is_actual = property.yes()?,
                "pbase" | "qbase" => bases[usize::from(property.name == "qbase")] = property.number()?,
                "action" if property.value.starts_with('n') => {
                    for (values, base) in [&mut shape.values, &mut shape.reactive].into_iter().zip(bases) {
                        let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
                        let unit = [base, largest, 1.0].into_iter().find(|&unit| unit > 0.0).unwrap_or(1.0);
                        values.iter_mut().for_each(|value| *value = tidy(*value / unit));
                    }
                    shape.is_actual = false;
                }
                "hour" => return Err(property.place.unsupported("its points are not evenly spaced")),
                _ => {}
            }
            shape.values.truncate(count);
            shape.reactive.truncate(count);
        }
        if shape.values.is_empty() {
            return Err(object.place.syntax(format!("{} has no points", object.full_name())));
        }
        Ok(shape)
    }

    /// The point nearest to the end of a step. It starts again after its last.
    pub fn at(&self, step: usize, minutes: f64) -> f64 {
        let number = ((step + 1) as f64 * minutes / self.minutes).round_ties_even() as usize;
        self.values[(number % self.values.len() + self.values.len() - 1) % self.values.len()]
    }
}

/// The kW and kvar that an element takes from a shape of actual values.
pub(super) fn actual_peak(objects: &Objects<'_>, name: &Property<'_>) -> Result<Option<Complex>, Problem> {
    if matches!(name.value, "none" | "default") {
        return Ok(None);
    }
    let object = objects.named("loadshape", name)?;
    if !object.is("useactual")? {
        return Ok(None);
    }
    let properties = object.before(name.place);
    let mut known = objects.peaks.borrow_mut();
    let (is_actual, power) = match known.entry((object.name, properties.len())) {
        Entry::Occupied(known) => *known.get(),
        Entry::Vacant(place) => {
            let shape = Shape::of(&Object { properties: properties.to_vec(), ..*object })?;
            let at = peak(&shape.values).unwrap_or(0);
            let kvar = object.number_or("qmax", shape.reactive.get(at).copied().unwrap_or(0.0))?;
            *place.insert((shape.is_actual, Complex::new(object.number_or("pmax", shape.values[at])?, kvar)))
        }
    };
    Ok(is_actual.then_some(power))
}
