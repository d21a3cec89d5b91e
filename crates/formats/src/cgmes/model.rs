//! The objects of a CGMES model, each with the properties that all its files give it.

use foldhash::HashMap;
use trifase_case::{Id, size};
use trifase_math::Complex;

use super::Document;
use crate::{Problem, ProblemKind};

/// Two files that give one of these different values are of two operating points.
const OF_ONE_STATE: [&str; 5] = ["p", "q", "step", "sections", "open"];

struct Entry<'a> {
    id: &'a str,
    class: &'a str,
    /// Whether a file has defined it, and not only added to it.
    is_defined: bool,
    /// Its file and its line.
    place: [u32; 2],
    properties: Vec<(&'a str, &'a str)>,
}

pub(super) struct Model<'a> {
    documents: &'a [Document],
    entries: Vec<Entry<'a>>,
    by_id: HashMap<&'a str, usize>,
    by_class: HashMap<&'a str, Vec<usize>>,
}

/// An id without the marks of a reference.
fn bare(id: &str) -> &str {
    id.rsplit_once('#').map_or(id.strip_prefix("urn:uuid:").unwrap_or(id), |(_, id)| id)
}

/// Files differ in whether they put a low line before an id.
fn key(id: &str) -> &str {
    let id = bare(id);
    id.strip_prefix('_').unwrap_or(id)
}

impl<'a> Model<'a> {
    pub fn new(documents: &'a [Document]) -> Self {
        Self { documents, entries: Vec::new(), by_id: HashMap::default(), by_class: HashMap::default() }
    }

    /// Adds what one file says of an object.
    pub fn add(
        &mut self,
        (class, id, defines): (&'a str, &'a str, bool),
        place: [u32; 2],
        properties: &[(&'a str, &'a str)],
    ) -> Result<(), Problem> {
        /// No object of the standard comes near this, but for an island, whose list of nodes is not used.
        const MOST_PROPERTIES: usize = 400;
        let (index, id) = (*self.by_id.entry(key(id)).or_insert(self.entries.len()), bare(id));
        if index == self.entries.len() {
            size::within(index + 1, size::MOST_ELEMENTS, "objects").map_err(Problem::too_large)?;
            self.entries.push(Entry { id, class, is_defined: defines, place, properties: Vec::new() });
        }
        let entry = &mut self.entries[index];
        if !entry.is_defined && (defines || entry.class == "Equipment") {
            (entry.id, entry.class, entry.is_defined, entry.place) = (id, class, defines, place);
        }
        let kept =
            properties.iter().filter(|it| !["TopologicalNodes", "description", "mRID"].contains(&it.0));
        size::within(
            entry.properties.len() + kept.clone().count(),
            MOST_PROPERTIES,
            "properties in one object",
        )
        .map_err(|message| Problem::unsupported(place[1], message))?;
        for &(name, value) in kept.clone().filter(|it| OF_ONE_STATE.contains(&it.0)) {
            let differs =
                |known: &str| known != value && !known.parse::<f64>().is_ok_and(|it| Ok(it) == value.parse());
            if let Some((_, known)) = entry.properties.iter().find(|it| it.0 == name && differs(it.1)) {
                let message = format!(
                    "{name} of {id} is {value} here, and {known} in another file: give the files of one operating point only"
                );
                return Err(Problem::unsupported(place[1], message));
            }
        }
        entry.properties.reserve_exact(properties.len().min(MOST_PROPERTIES));
        entry.properties.extend(kept);
        Ok(())
    }

    /// Call it once all have been added.
    pub fn index(&mut self) {
        for (index, entry) in self.entries.iter().enumerate() {
            self.by_class.entry(entry.class).or_default().push(index);
        }
    }

    /// The objects of these classes, class by class.
    pub fn all(&'a self, classes: &'a [&str]) -> impl Iterator<Item = Object<'a>> {
        let indices = classes.iter().filter_map(|class| self.by_class.get(class)).flatten();
        indices.map(|&index| Object { model: self, index })
    }

    /// Those that point to others with this property, by the object that they point to.
    pub fn by_target(&'a self, classes: &'a [&str], property: &str) -> ByObject<Vec<Object<'a>>> {
        let mut groups = ByObject::<Vec<_>>::default();
        for object in self.all(classes) {
            if let Some(target) = object.target(property) {
                groups.entry(target.index).or_default().push(object);
            }
        }
        groups
    }
}

/// Values by the `index` of an object.
pub(super) type ByObject<T> = HashMap<usize, T>;

#[derive(Clone, Copy)]
pub(super) struct Object<'a> {
    model: &'a Model<'a>,
    pub index: usize,
}

impl<'a> Object<'a> {
    fn entry(self) -> &'a Entry<'a> {
        &self.model.entries[self.index]
    }

    pub fn class(self) -> &'a str {
        self.entry().class
    }

    pub fn id(self) -> Id {
        self.entry().id.into()
    }

    /// Its file and its line.
    pub fn place(self) -> [u32; 2] {
        self.entry().place
    }

    /// Only the five entities of XML itself, and numbered characters, stand for others.
    pub fn name(self) -> Option<String> {
        let text = self.text("name")?;
        let literal = text.strip_prefix("<![CDATA[").and_then(|text| text.strip_suffix("]]>"));
        Some(
            literal.map_or_else(
                || quick_xml::escape::unescape(text).unwrap_or(text.into()).into(),
                String::from,
            ),
        )
    }

    /// Its class, id and name, for a message.
    pub fn label(self) -> String {
        crate::mapping::label(self.class(), self.entry().id, self.name().as_deref())
    }

    fn problem(self, kind: ProblemKind, message: String) -> Problem {
        let [file, line] = self.place();
        let problem = Problem { element: self.label(), line: Some(line), ..Problem::new(kind, message) };
        problem.in_file(&self.model.documents[file as usize].name)
    }

    pub fn invalid(self, message: impl Into<String>) -> Problem {
        self.problem(ProblemKind::Syntax, message.into())
    }

    pub fn unsupported(self, message: impl Into<String>) -> Problem {
        self.problem(ProblemKind::Unsupported, message.into())
    }

    pub fn text(self, property: &str) -> Option<&'a str> {
        self.entry().properties.iter().find(|it| it.0 == property).map(|it| it.1)
    }

    /// The value of an enumeration, such as `Yn`.
    pub fn kind(self, property: &str) -> Option<&'a str> {
        self.text(property)?.rsplit('.').next()
    }

    pub fn flag(self, property: &str) -> Result<Option<bool>, Problem> {
        match self.text(property) {
            None => Ok(None),
            Some(text) if text == "1" || text.eq_ignore_ascii_case("true") => Ok(Some(true)),
            Some(text) if text == "0" || text.eq_ignore_ascii_case("false") => Ok(Some(false)),
            Some(text) => Err(self.invalid(format!("{property} must be true or false, not `{text}`"))),
        }
    }

    pub fn number(self, property: &str) -> Result<Option<f64>, Problem> {
        let parse = |text: &str| {
            let number =
                text.parse::<f64>().ok().filter(|number| number.is_finite()).map(|number| number + 0.0);
            number.ok_or_else(|| self.invalid(format!("{property} must be a number, not `{text}`")))
        };
        self.text(property).map(parse).transpose()
    }

    pub fn or(self, property: &str, default: f64) -> Result<f64, Problem> {
        Ok(self.number(property)?.unwrap_or(default))
    }

    pub fn needed(self, property: &str) -> Result<f64, Problem> {
        self.number(property)?.ok_or_else(|| self.invalid(format!("it has no {property}")))
    }

    /// A part that is not given is 0.
    pub fn complex(self, real: &str, imaginary: &str) -> Result<Complex, Problem> {
        Ok(Complex::new(self.or(real, 0.0)?, self.or(imaginary, 0.0)?))
    }

    /// The object that a property points to, if the model has it.
    pub fn target(self, property: &str) -> Option<Self> {
        Some(Self { index: *self.model.by_id.get(key(self.text(property)?))?, ..self })
    }

    /// The id that a property points to, if the model lacks that object.
    pub fn dangling(self, property: &str) -> Option<&'a str> {
        self.text(property).filter(|_| self.target(property).is_none()).map(bare)
    }
}
