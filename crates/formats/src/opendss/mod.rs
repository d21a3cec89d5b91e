//! OpenDSS scripts. The commands are run first, and the objects that they leave are translated.
//!
//! An object is the list of its assignments. Much in OpenDSS depends on their order, so each class
//! goes through that list as the engine would.

mod branches;
mod buses;
mod capacitor_controls;
mod capacitors;
mod classes;
mod constants;
mod controls;
mod disk;
mod done;
mod generators;
mod geometry;
mod impedances;
mod inverters;
mod levels;
mod line_types;
mod lines;
mod loads;
mod object;
mod objects;
mod profiles;
mod reactors;
mod regulators;
mod script;
mod shapes;
mod sources;
mod spectra;
mod switching;
mod transformers;
mod translation;
mod two_levels;
mod windings;
mod wires;
mod wiring;
mod words;

use classes::Role;
use disk::Disk;
use done::Done;
use object::Object;
use translation::Translation;
use trifase_case::Case;

use crate::{
    Problem, ProblemKind,
    places::{Places, ScriptPlaces},
};

impl<'a> Translation<'a> {
    fn element(&mut self, object: &'a Object<'a>) -> Done {
        let class = object.class.name;
        self.note_harmonics(object)?;
        let translate = match class {
            "line" => return self.line(object),
            "vsource" => return self.source(object),
            "isource" => return self.current_source(object),
            "transformer" => Self::transformer,
            "load" => Self::load,
            "generator" => Self::generator,
            "pvsystem" => Self::pv_system,
            "storage" => Self::storage,
            "capacitor" => Self::capacitor,
            "reactor" => Self::reactor,
            "fault" => Self::fault,
            _ if object.class.role == Role::Foreign && self.acts(object)? => {
                return Err(object
                    .place
                    .unsupported(format!("the class {class} is not supported, unless it is disabled")));
            }
            _ => return Ok(()),
        };
        if object.base_hz()? != self.circuit.hz {
            let place = object.last("basefreq").map_or(object.place, |given| given.place);
            return Err(
                place.unsupported(format!("its basefreq must be the circuit's, {} Hz", self.circuit.hz))
            );
        }
        translate(self, object)
    }

    fn control(&mut self, object: &Object<'a>) -> Done {
        match object.class.name {
            "regcontrol" => self.regulator(object),
            "capcontrol" => self.capacitor_control(object),
            _ => Ok(()),
        }
    }
}

/// The case, and the file and line of each of its elements. Other files are sought beside `name`.
pub(crate) fn read(text: &str, name: &str) -> Result<(Case, Places), Problem> {
    let disk = Disk::default();
    let (mut circuit, files) = script::run(&disk, text, name)?;
    let Some(title) = circuit.name else {
        let message = "the script has no `New Circuit`: read the file that redirects to this one";
        return Err(Problem::new(ProblemKind::Syntax, message).in_file(name));
    };
    switching::operate(&mut circuit)?;
    let objects = &circuit.objects.all;
    buses::check_count(objects)?;
    let mut to = Translation::new(&circuit);
    (to.case.name, to.case.frequency_hz) = (Some(title.into()), Some(circuit.hz));
    let count = |class: &str| objects.iter().filter(|object| object.class.name == class).count();
    to.case.lines.reserve(count("line") + count("reactor"));
    to.case.transformers.reserve(count("transformer"));
    to.case.loads.reserve(count("load"));

    for object in objects {
        to.element(object).map_err(|problem| object.blame(problem))?;
    }
    to.case.buses = to.buses.list(&circuit)?;
    to.join_levels();
    for (object, job) in std::mem::take(&mut to.waiting) {
        job(&mut to).map_err(|problem| object.blame(problem))?;
    }
    for object in objects {
        to.control(object).map_err(|problem| object.blame(problem))?;
    }
    to.shapes();
    to.fit_earth_returns();
    to.case.assumptions = to.notes.sentences();
    Ok((to.case, Places::Script(ScriptPlaces { files, lists: to.places })))
}
