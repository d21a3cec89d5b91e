//! The profiles of a time series, from the shapes that elements follow.

use std::{collections::hash_map::Entry, rc::Rc};

use foldhash::HashMap;
use trifase_case::{Id, size};

use super::{
    done::Done,
    inverters::Plant,
    object::Object,
    shapes::{Follower, Shape, Target},
    translation::Translation,
    words::tidy,
};

/// The shapes of one element, each with its name.
type NamedShapes<'a> = [Option<(&'a str, Rc<Shape>)>; 2];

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

        let (mut known, mut named) = (HashMap::<_, Rc<Shape>>::default(), Vec::<NamedShapes<'a>>::new());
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

    fn follow(
        &mut self,
        follower: &Follower<'a>,
        shapes: NamedShapes<'a>,
        steps: usize,
        minutes: f64,
    ) -> Done {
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
