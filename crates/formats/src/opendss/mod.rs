//! OpenDSS scripts. The commands are run first, and the objects that they leave are translated.
//!
//! An object is the list of its assignments. Much in OpenDSS depends on their order, so each class
//! goes through that list as the engine would.

mod buses;
mod capacitor_controls;
mod capacitors;
mod classes;
mod constants;
mod controls;
mod disk;
mod generators;
mod geometry;
mod impedances;
mod inverters;
mod lines;
mod loads;
mod object;
mod objects;
mod reactors;
mod regulators;
mod script;
mod shapes;
mod sources;
mod switching;
mod transformers;
mod windings;
mod wires;
mod wiring;
mod words;

use buses::Buses;
use classes::Role;
use disk::{Disk, Place};
use foldhash::HashMap;
use object::Object;
use script::Circuit;
use trifase_case::{Case, CaseError, Element, Notes};

use crate::{Problem, ProblemKind, origin::Places};

type Done = Result<(), Problem>;
type Later<'a> = Box<dyn FnOnce(&mut Translation<'a>) -> Done + 'a>;

/// Where the elements of a case stand in the files of its script.
#[derive(Clone, Debug)]
pub(crate) struct Whereabouts {
    files: Vec<String>,
    lists: Lists,
}

/// The file and the line of each element, by list.
type Lists = HashMap<&'static str, Vec<[u32; 2]>>;

impl Whereabouts {
    pub(crate) fn locate(&self, fault: CaseError) -> Problem {
        let mut steps = fault.path.split('.');
        let mut place = || self.lists.get(steps.next()?)?.get(steps.next()?.parse::<usize>().ok()?).copied();
        let (file, line) = place().map_or((0, None), |[file, line]| (file, Some(line)));
        Problem { line, ..Problem::from(fault).in_file(&self.files[file as usize]) }
    }
}

/// A script on its way to a case.
struct Translation<'a> {
    circuit: &'a Circuit<'a>,
    case: Case,
    buses: Buses<'a>,
    notes: Notes,
    places: Lists,
    /// What waits until the buses have all their nodes, and their voltages.
    waiting: Vec<(&'a Object<'a>, Later<'a>)>,
    line_types: lines::Types<'a>,
    transformer_codes: windings::Codes<'a>,
    followers: Vec<shapes::Follower<'a>>,
}

impl<'a> Translation<'a> {
    fn add<E: Element>(
        &mut self,
        object: &Object<'_>,
        element: E,
        list: impl FnOnce(&mut Case) -> &mut Vec<E>,
    ) {
        self.locate(E::LIST, object.place);
        list(&mut self.case).push(element);
    }

    /// The next entry of this list comes from there.
    fn locate(&mut self, list: &'static str, place: &Place<'_>) {
        self.places.entry(list).or_default().push([place.file.index, place.line]);
    }

    fn later(&mut self, object: &'a Object<'a>, job: impl FnOnce(&mut Self) -> Done + 'a) -> Done {
        self.waiting.push((object, Box::new(job)));
        Ok(())
    }

    fn element(&mut self, object: &'a Object<'a>) -> Done {
        let class = object.class.name;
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
    let mut to = Translation {
        circuit: &circuit,
        case: Case::new(),
        buses: Buses::for_about(objects.len()),
        notes: circuit.notes.clone(),
        places: HashMap::default(),
        waiting: Vec::new(),
        line_types: lines::Types::default(),
        transformer_codes: windings::Codes::default(),
        followers: Vec::new(),
    };
    (to.case.name, to.case.frequency_hz) = (Some(title.into()), Some(circuit.hz));
    let count = |class: &str| objects.iter().filter(|object| object.class.name == class).count();
    to.case.lines.reserve(count("line") + count("reactor"));
    to.case.transformers.reserve(count("transformer"));
    to.case.loads.reserve(count("load"));

    for object in objects {
        to.element(object).map_err(|problem| object.blame(problem))?;
    }
    to.list_buses()?;
    for (object, job) in std::mem::take(&mut to.waiting) {
        job(&mut to).map_err(|problem| object.blame(problem))?;
    }
    for object in objects {
        to.control(object).map_err(|problem| object.blame(problem))?;
    }
    to.shapes();
    to.case.assumptions = to.notes.sentences();
    Ok((to.case, Places::Script(Whereabouts { files, lists: to.places })))
}
