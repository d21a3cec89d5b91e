//! Load shapes, as the profiles of a time series.

use std::{collections::hash_map::Entry, rc::Rc};

use foldhash::HashMap;
use trifase_case::{Id, size};
use trifase_math::Complex;

use super::{
    Done, Translation,
    inverters::Plant,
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
    object: &'a Object<'a>,
    target: Target,
    /// Its kW and kvar in a snapshot.
    power: Complex,
}

impl<'a> Follower<'a> {
    pub fn of(object: &'a Object<'a>, target: Target, power: Complex) -> Option<Self> {
        object.last_of(&["yearly", "daily", "duty", "tyearly", "tdaily", "tduty"])?;
        let is_fixed = object.last("status").is_some_and(|status| status.value.starts_with('f'));
        (!is_fixed).then_some(Self { object, target, power })
    }
}

/// A load shape or a temperature shape.
struct Shape {
    values: Vec<f64>,
    /// Those for reactive power, if it has its own.
    reactive: Vec<f64>,
    minutes: f64,
    is_actual: bool,
}

fn peak(values: &[f64]) -> Option<usize> {
    (0..values.len()).rev().max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()))
}

impl Shape {
    fn of(object: &Object<'_>) -> Result<Self, Problem> {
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
    fn at(&self, step: usize, minutes: f64) -> f64 {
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

/// The shapes of one element, each with its name.
type Named<'a> = [Option<(&'a str, Rc<Shape>)>; 2];

impl<'a> Translation<'a> {
    /// A snapshot needs no shapes, so those that cannot be used leave the case without profiles, and with a note.
    pub(super) fn shapes(&mut self) {
        let mode = self.circuit.option("mode").map_or("snapshot", |mode| mode.value);
        if mode != "snapshot" {
            self.notes.say(&format!(
                "the script ends in mode {mode}, and this is its snapshot at rated powers: `trifase series` runs its shapes"
            ));
        }
        if let Err(problem) = self.profiles(mode) {
            (self.case.profiles, self.case.series) = Default::default();
            self.case.profile_users().for_each(|(_, profile)| *profile = None);
            self.notes.say(&format!("the load shapes are left out, so there is no time series: {problem}"));
        }
    }

    fn profiles(&mut self, mode: &str) -> Done {
        let choices: &[&str] = match mode {
            "daily" => &["daily"],
            "dutycycle" => &["duty", "daily"],
            "yearly" => &["yearly", "daily"],
            _ => &["yearly", "daily", "duty"],
        };
        let (objects, followers) = (&self.circuit.objects, std::mem::take(&mut self.followers));
        let shape_of = |object: &'a Object<'a>, prefix: &str| {
            choices
                .iter()
                .find_map(|name| object.last(&format!("{prefix}{name}")).filter(|by| by.value != "none"))
        };
        let mut sources = objects.all.iter().filter(|object| object.class.name == "vsource");
        sources.find_map(|source| shape_of(source, "")).map_or(Ok(()), |by| Err(by.refused()))?;

        let (mut known, mut named) = (HashMap::<_, Rc<Shape>>::default(), Vec::<Named<'a>>::new());
        for follower in &followers {
            let mut own = [None, None];
            for (slot, (class, prefix)) in own.iter_mut().zip([("loadshape", ""), ("tshape", "t")]) {
                let Some(by) = shape_of(follower.object, prefix) else { continue };
                if let Entry::Vacant(place) = known.entry((class, by.value)) {
                    let shape = Shape::of(objects.named(class, by)?)?;
                    if !shape.reactive.is_empty() && shape.reactive != shape.values {
                        return Err(by
                            .place
                            .unsupported(format!("shape {} has its own reactive power", by.value)));
                    }
                    place.insert(Rc::new(shape));
                }
                *slot = known.get(&(class, by.value)).map(|shape| (by.value, shape.clone()));
            }
            named.push(own);
        }
        let Some(minutes) = known.values().map(|shape| shape.minutes).reduce(f64::min) else { return Ok(()) };
        let span = known.values().map(|shape| shape.minutes * shape.values.len() as f64).fold(0.0, f64::max);
        self.case.series.step_minutes = Some(minutes);
        let steps = (span / minutes).round() as usize;
        followers
            .iter()
            .zip(named)
            .try_for_each(|(follower, shapes)| self.follow(follower, shapes, steps, minutes))
    }

    fn follow(&mut self, follower: &Follower<'a>, shapes: Named<'a>, steps: usize, minutes: f64) -> Done {
        let Follower { object, target, power } = *follower;
        let refuse = |why: &str| Err(object.place.unsupported(format!("{} {why}", object.full_name())));
        let is_plant = object.class.name == "pvsystem";
        let name: Id = match &shapes {
            [None, None] => return Ok(()),
            [Some((name, shape)), _] if !is_plant && !shape.is_actual => (*name).into(),
            _ => object.full_name().into(),
        };
        let model = object.number_or("model", 1.0)?;
        if matches!((object.class.name, model), ("load", 6.0 | 7.0) | ("generator", 4.0 | 5.0))
            && power.im != 0.0
        {
            return refuse("keeps its reactive power while its active power changes");
        }
        if !self.case.profiles.contains_key(&name) {
            // Shapes of unlike intervals are put on one clock, which can multiply their points.
            let all = (self.case.profiles.len() + 1).saturating_mul(steps);
            object.place.within(steps, size::MOST_STEPS, "steps")?;
            object.place.within(all, size::MOST_CELLS, "factors")?;
            let at = |k: usize, step| shapes[k].as_ref().map(|(_, shape)| shape.at(step, minutes));
            let mut factors: Vec<f64> = (0..steps).map(|step| at(0, step).unwrap_or(1.0)).collect();
            let is_actual = shapes[0].as_ref().is_some_and(|(_, shape)| shape.is_actual);
            if (is_plant || is_actual) && power.re == 0.0 {
                return refuse("has no power in the snapshot, which a factor could scale");
            } else if is_plant {
                let mut plant = Plant::of(&self.circuit.objects, object)?;
                for (step, factor) in factors.iter_mut().enumerate() {
                    let output = plant.output(*factor, at(1, step).unwrap_or(plant.temperature));
                    *factor = tidy(output.re / power.re);
                    if (output - power * *factor).norm() > 1e-9 * power.norm() {
                        return refuse("does not keep its power factor");
                    }
                }
            } else if is_actual {
                if power.im != 0.0 && object.last_of(&["pf", "kvar"]).is_none_or(|given| given.name != "pf") {
                    return refuse("follows actual values, and gives no pf");
                }
                let scale = self
                    .multiplier(object, if object.class.name == "load" { "loadmult" } else { "genmult" })?;
                factors.iter_mut().for_each(|factor| *factor = tidy(*factor / (power.re * scale)));
            }
            self.locate("profiles", object.place);
            self.case.profiles.insert(name.clone(), factors);
        }
        *match target {
            Target::Load(index) => &mut self.case.loads[index].profile,
            Target::Generator(index) => &mut self.case.generators[index].profile,
            Target::Inverter(index) => &mut self.case.inverters[index].profile,
        } = Some(name);
        Ok(())
    }
}
