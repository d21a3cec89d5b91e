//! The objects of a circuit, and the assignments to them.

use std::cell::RefCell;

use foldhash::HashMap;
use trifase_case::size;
use trifase_math::Complex;

use super::{
    classes::{CLASSES, Class, Role, Term},
    disk::Place,
    object::{END, Object, Property},
    words::Word,
};
use crate::Problem;

/// Names become keys of a case, and a key of YAML has at most 1024 characters with its escapes.
const LONGEST_NAME: usize = 160;

#[derive(Default)]
pub(super) struct Objects<'a> {
    pub all: Vec<Object<'a>>,
    index: HashMap<(&'a str, &'a str), usize>,
    /// The properties that have been looked up, by their class and their spelling.
    terms: HashMap<(usize, &'a str), Term>,
    properties: usize,
    pub peaks: RefCell<Peaks<'a>>,
}

/// By the name of a shape and the number of its properties: whether its values are actual, and their peak.
type Peaks<'a> = HashMap<(&'a str, usize), (bool, Complex)>;

/// The class and the name in `class.name`.
pub(super) fn class_and_name<'a>(
    full: &'a str,
    place: &Place<'_>,
) -> Result<(&'static Class, &'a str), Problem> {
    let written = full.split_once('.').filter(|(_, name)| !name.is_empty());
    let (class, name) =
        written.ok_or_else(|| place.syntax(format!("`{full:.60}` must be written as class.name")))?;
    let known = CLASSES.iter().find(|known| known.name == class);
    Ok((known.ok_or_else(|| place.unsupported(format!("the class {class:.60} is not supported")))?, name))
}

/// A meter can allocate the loads of its zone, or reduce it.
fn refuse_actions<'a>(class: &Class, words: &[Word<'a>], place: &'a Place<'a>) -> Result<(), Problem> {
    let mut next = Some(0);
    for &(name, value) in words {
        let term = match name {
            Some(name) => Term::find(class.properties, name),
            None => next.and_then(|next| Term::all(class.properties).nth(next)),
        };
        next = term.map(|term| term.position + 1);
        if let Some(Term { name, .. }) = term.filter(|term| term.is_read() && value.starts_with(['a', 'r'])) {
            return Err(Property { name, value, place }.refused());
        }
    }
    Ok(())
}

impl<'a> Objects<'a> {
    pub fn position(&self, class: &str, name: &str, place: &Place<'_>) -> Result<usize, Problem> {
        let found = self.index.get(&(class, name)).copied();
        found.ok_or_else(|| place.syntax(format!("there is no {class} {name:.60}")))
    }

    pub fn get(&self, class: &str, name: &str) -> Option<&Object<'a>> {
        Some(&self.all[*self.index.get(&(class, name))?])
    }

    /// The position of `class.name`.
    pub fn find(&self, full: &str, place: &Place<'_>) -> Result<usize, Problem> {
        let (class, name) = class_and_name(full, place)?;
        self.position(class.name, name, place)
    }

    /// The object of this class that a property names.
    pub fn named(&self, class: &str, by: &Property<'_>) -> Result<&Object<'a>, Problem> {
        Ok(&self.all[self.position(class, by.value, by.place)?])
    }

    pub fn create(&mut self, object: Object<'a>) -> Result<usize, Problem> {
        let Object { class, name, place, .. } = object;
        let index = *self.index.entry((class.name, name)).or_insert(self.all.len());
        if index == self.all.len() {
            place.within(index + 1, size::MOST_ELEMENTS, "objects")?;
            place.within(name.len(), LONGEST_NAME, "bytes in its name")?;
            self.all.push(object);
        } else if class.role == Role::Element {
            return Err(place.syntax(format!("{} {name} is defined twice", class.name)));
        }
        Ok(index)
    }

    /// Adds what a command does to an object besides its assignments.
    pub fn mark(&mut self, index: usize, property: Property<'a>) -> Result<(), Problem> {
        self.all[index].properties.push(property);
        property.place.within(self.all[index].properties.len(), size::MOST_EDITS, "values for one object")?;
        self.count(1, property.place)
    }

    /// `BatchEdit` and `like` multiply the values, so the size of the files is no bound.
    pub fn count(&mut self, more: usize, place: &Place<'_>) -> Result<(), Problem> {
        self.properties += more;
        place.within(self.properties, size::MOST_ASSIGNMENTS, "values to assign")
    }

    /// Runs the assignments of one command.
    pub fn edit(&mut self, index: usize, words: &[Word<'a>], place: &'a Place<'a>) -> Result<(), Problem> {
        let done = self.assign(index, words, place);
        done.map_err(|problem| self.all[index].blame(problem))
    }

    fn assign(&mut self, index: usize, words: &[Word<'a>], place: &'a Place<'a>) -> Result<(), Problem> {
        let class = self.all[index].class;
        self.count(words.len(), place)?;
        if matches!(class.role, Role::Idle | Role::Foreign) {
            refuse_actions(class, words, place)?;
            let enabled = words.iter().filter(|word| word.0 == Some("enabled"));
            self.all[index].properties.extend(enabled.map(|&(_, value)| Property {
                name: "enabled",
                value,
                place,
            }));
            return Ok(());
        }
        self.all[index].properties.reserve(words.len() + 1);
        let mut next = 0;
        for (at, &(name, value)) in words.iter().enumerate() {
            if value.is_empty() {
                if words[at..].iter().any(|word| !word.1.is_empty()) {
                    return Err(
                        place.unsupported("OpenDSS drops all that follows an empty value: remove that value")
                    );
                }
                break;
            }
            let term = match name {
                Some(name) => self.term(class, name, place)?,
                None => Term::all(class.properties)
                    .nth(next)
                    .ok_or_else(|| place.syntax(format!("`{value:.60}` follows the last property")))?,
            };
            let property = Property { name: term.name, value, place };
            next = term.position + 1;
            if term.name == "like" {
                self.copy(index, property)?;
            } else if term.is_read() {
                self.all[index].properties.push(property);
            } else if !term.is_harmless(value) {
                return Err(property.refused());
            }
        }
        self.mark(index, Property { name: END, value: "", place })
    }

    fn term(&mut self, class: &'static Class, name: &'a str, place: &Place<'_>) -> Result<Term, Problem> {
        let key = (std::ptr::from_ref(class).addr(), name);
        if let Some(&term) = self.terms.get(&key) {
            return Ok(term);
        }
        let Some(term) = Term::find(class.properties, name) else {
            let near = trifase_case::nearest(name, Term::all(class.properties).map(|term| term.name));
            let hint = near.map(|near| format!(": did you mean {near}?")).unwrap_or_default();
            return Err(place.syntax(format!("a {} has no property {name:.60}{hint}", class.name)));
        };
        self.terms.insert(key, term);
        Ok(term)
    }

    /// A copy takes no connections from its model, keeps those that it was given, and is enabled.
    fn copy(&mut self, index: usize, like: Property<'a>) -> Result<(), Problem> {
        let class = self.all[index].class.name;
        let own = |given: &Property<'_>| match given.name {
            "bus1" | "bus2" | "buses" | "open" | "close" | "earthmodel" | "leadlag" | "enabled" => true,
            "kvar" => class == "pvsystem",
            name => name == "bus" && class == "transformer",
        };
        let model = self.named(class, &like)?.properties.iter();
        let copied: Vec<_> = model.filter(|given| !own(given)).copied().collect();
        self.count(copied.len(), like.place)?;
        let properties = &mut self.all[index].properties;
        if properties.iter().any(|given| given.name == "bus" && own(given)) {
            return Err(like.place.unsupported("give like before bus"));
        }
        let kept = std::mem::replace(properties, copied);
        properties
            .extend(kept.into_iter().filter(|given| own(given) && given.name != "enabled").chain([like]));
        Ok(())
    }
}
