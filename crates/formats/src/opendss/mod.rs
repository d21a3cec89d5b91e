//! OpenDSS scripts. The commands are run first, and the objects that they leave are translated.

mod buses;
mod classes;
mod controls;
mod geometry;
mod lines;
mod loads;
mod object;
mod script;
mod shapes;
mod shunts;
mod sources;
mod transformers;
mod words;

use std::collections::HashMap;

use buses::Buses;
use object::Object;
use script::Script;
use trifase_case::{Case, Element, Notes};

use crate::{Problem, ProblemKind, origin::Overlaid};

/// A script on its way to a case.
struct Translation<'a> {
    script: &'a Script,
    case: Case,
    buses: Buses,
    notes: Notes,
    places: Overlaid,
    /// The shunts that are known in ohms, and written for 1 kV until their buses have a voltage.
    in_ohms: Vec<usize>,
    /// The line codes that have been read.
    codes: HashMap<String, lines::Constants>,
}

impl Translation<'_> {
    fn add<E: Element>(&mut self, object: &Object, element: E, list: impl FnOnce(&mut Case) -> &mut Vec<E>) {
        let name = format!("{} {}", E::NOUN, element.id());
        self.places.add(name, &object.place.file, Some(object.place.line));
        list(&mut self.case).push(element);
    }
}

/// The case, and the file and line of each of its elements. Other files are sought beside `name`.
pub(crate) fn read(text: &str, name: &str) -> Result<(Case, Overlaid), Problem> {
    let script = Script::of(text, name)?;
    if script.name.is_none() {
        let message = "the script has no `New Circuit`: read the file that redirects to this one";
        return Err(Problem::new(ProblemKind::Syntax, message).in_file(name));
    }
    let mut to = Translation {
        script: &script,
        case: Case::new(),
        buses: Buses::default(),
        notes: Notes::default(),
        places: Overlaid::default(),
        in_ohms: Vec::new(),
        codes: HashMap::new(),
    };
    (to.case.name, to.case.frequency_hz) = (script.name.clone(), Some(script.frequency_hz()));
    let blame = |object: &Object, problem| Problem {
        element: format!("{} {}", object.class, object.name),
        ..problem
    };
    for object in &script.objects {
        let done = match &*object.class {
            "vsource" => to.source(object),
            "line" => to.line(object),
            "transformer" => to.transformer(object),
            "load" => to.load(object),
            "generator" => to.generator(object),
            "capacitor" => to.capacitor(object),
            "reactor" => to.reactor(object),
            _ => Ok(()),
        };
        done.map_err(|problem| blame(object, problem))?;
    }
    to.finish_buses();
    for object in &script.objects {
        to.control(object).map_err(|problem| blame(object, problem))?;
    }
    to.shapes();
    to.case.assumptions = to.notes.sentences();
    Ok((to.case, to.places))
}
