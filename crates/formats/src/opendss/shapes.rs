//! Load shapes, as the profiles of a time series.

use trifase_case::Id;

use super::{Translation, object::Object};
use crate::Problem;

/// The properties of a shape that are read. Any other makes it unfit for a series.
pub(super) const PROPERTIES: &str = "npts interval mult useactual sinterval minterval pmult";

/// Its factors, and the minutes between them.
fn points(shape: &Object) -> Result<(Vec<f64>, f64), Problem> {
    let (mut values, mut minutes, mut count) = (Vec::new(), 60.0, None);
    for property in &shape.properties {
        match property.name {
            "mult" | "pmult" => values = property.numbers()?,
            "interval" => minutes = property.positive()? * 60.0,
            "minterval" => minutes = property.positive()?,
            "sinterval" => minutes = property.positive()? / 60.0,
            "npts" => count = Some(property.count(usize::MAX)?),
            "useactual" => {}
            _ => return Err(property.place.unsupported(format!("{} is not read", property.value))),
        }
    }
    let count = count.unwrap_or(values.len());
    if values.len() < count.max(1) {
        return Err(shape.place.syntax(format!("it has {} of its {count} points", values.len())));
    }
    values.truncate(count);
    Ok((values, minutes))
}

impl Translation<'_> {
    /// A snapshot needs no shapes, so those that cannot be used leave the case without profiles, and with a note.
    pub(super) fn shapes(&mut self) {
        if let Err(problem) = self.profiles() {
            (self.case.profiles, self.case.series) = Default::default();
            self.case.profile_users().for_each(|(_, profile)| *profile = None);
            self.notes.say(&format!("the load shapes are left out, so there is no time series: {problem}"));
        }
    }

    fn profiles(&mut self) -> Result<(), Problem> {
        let script = self.script;
        for object in
            script.objects.iter().filter(|object| !super::classes::PASSIVE.contains(&&*object.class))
        {
            let named = ["yearly", "daily"]
                .into_iter()
                .find_map(|name| object.last(name).filter(|by| by.value != "none"));
            let is_fixed = object.last("status").is_some_and(|status| status.value.starts_with('f'));
            let Some(by) = named.filter(|_| !is_fixed) else { continue };
            let name = Id::from(by.value.as_str());
            if !self.case.profiles.contains_key(&name) {
                let (values, minutes) = points(script.named("loadshape", by)?)?;
                let clock = *self.case.series.step_minutes.get_or_insert(minutes);
                if clock != minutes
                    || self.case.profiles.first().is_some_and(|(_, first)| first.len() != values.len())
                {
                    return Err(by.place.unsupported(format!(
                        "shape {name} has another length or interval than the others"
                    )));
                }
                self.case.profiles.insert(name.clone(), values);
            }
            let id = if object.class == "load" {
                object.name.clone()
            } else {
                format!("{}.{}", object.class, object.name)
            };
            let load = self.case.loads.iter_mut().find(|load| *load.id == *id);
            load.ok_or_else(|| by.refused())?.profile = Some(name);
        }
        Ok(())
    }
}
