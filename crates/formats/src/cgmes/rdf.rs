//! RDF/XML as CGMES writes it: one flat list of objects, each with a list of properties.

use foldhash::HashSet;
use quick_xml::{
    Reader,
    events::{BytesStart, Event, attributes::Attributes},
    name::QName,
};

use super::{Document, model::Model};
use crate::{Problem, ProblemKind};

const NAMESPACES: [&str; 2] = ["://iec.ch/TC57/2013/CIM-schema-cim16", "://iec.ch/TC57/CIM100"];

/// Merges the objects of all the documents. One that is there twice counts once.
pub(super) fn parse(documents: &[Document]) -> Result<Model<'_>, Problem> {
    let (mut model, mut headers) = (Model::new(documents), HashSet::default());
    for (document, file) in documents.iter().zip(0..) {
        let mut parser =
            Parser { text: &document.text, xml: Reader::from_str(&document.text), counted: (0, 1) };
        parser.document(&mut model, file, &mut headers).map_err(|problem| problem.in_file(&document.name))?;
    }
    model.index();
    Ok(model)
}

/// A tag that opens an element.
struct Tag<'a> {
    /// With its prefix.
    name: &'a str,
    /// All between its brackets.
    content: &'a str,
    is_empty: bool,
}

impl<'a> Tag<'a> {
    fn local_name(&self) -> &'a str {
        self.name.rsplit(':').next().unwrap_or(self.name)
    }

    /// The name and the value of the first attribute that has one of these names, whatever its prefix.
    fn attribute(&self, names: &[&str]) -> Option<(&'a str, &'a str)> {
        let mut all = Attributes::new(self.content, self.name.len());
        all.with_checks(false).map_while(Result::ok).find_map(|attribute| {
            let name = attribute.key.local_name().into_inner();
            let std::borrow::Cow::Borrowed(value) = attribute.value else { return None };
            names.contains(&name).then_some((name, value.trim()))
        })
    }
}

struct Parser<'a> {
    text: &'a str,
    xml: Reader<&'a [u8]>,
    /// A place in the text, and its line.
    counted: (usize, u32),
}

impl<'a> Parser<'a> {
    fn line(&mut self) -> u32 {
        let (at, line) = self.counted;
        let now = (self.xml.buffer_position() as usize).clamp(at, self.text.len());
        let breaks = self.text.as_bytes()[at..now].iter().filter(|&&byte| byte == b'\n').count();
        self.counted = (now, line + breaks as u32);
        self.counted.1
    }

    fn broken(&mut self, error: impl std::fmt::Display) -> Problem {
        Problem::syntax(self.line(), format!("the XML cannot be read: {error}"))
    }

    /// The tag that has just been read, as a part of the text.
    fn tag(&mut self, start: &BytesStart<'_>, is_empty: bool) -> Result<Tag<'a>, Problem> {
        let from = (start.as_ptr() as usize).wrapping_sub(self.text.as_ptr() as usize);
        let content = self.text.get(from..from.saturating_add(start.len()));
        let name = content.and_then(|content| content.get(..start.name().0.len()));
        let (name, content) = name.zip(content).ok_or_else(|| self.broken("a tag is not in the text"))?;
        Ok(Tag { name, content, is_empty })
    }

    /// The next child of the open element. `None` at its end.
    fn child(&mut self) -> Result<Option<Tag<'a>>, Problem> {
        loop {
            match self.xml.read_event().map_err(|error| self.broken(error))? {
                Event::Start(start) => return self.tag(&start, false).map(Some),
                Event::Empty(start) => return self.tag(&start, true).map(Some),
                Event::End(_) => return Ok(None),
                Event::Eof => return Err(self.broken("the file ends too soon")),
                Event::DocType(text) if text.contains("ENTITY") => {
                    let message = "the file declares XML entities, which are not expanded, and which CGMES does not use";
                    return Err(Problem::unsupported(self.line(), message));
                }
                Event::DocType(_)
                | Event::Text(_)
                | Event::CData(_)
                | Event::Comment(_)
                | Event::Decl(_)
                | Event::PI(_)
                | Event::GeneralRef(_) => {}
            }
        }
    }

    /// The properties of an object: each name without its class, and its text or the resource that it points to.
    fn properties(&mut self, object: &Tag<'_>, all: &mut Vec<(&'a str, &'a str)>) -> Result<(), Problem> {
        all.clear();
        while !object.is_empty
            && let Some(tag) = self.child()?
        {
            let mut value = "";
            if !tag.is_empty {
                let text = self.xml.read_text(QName(tag.name)).map_err(|error| self.broken(error))?;
                if let std::borrow::Cow::Borrowed(text) = text.into_inner() {
                    value = text.trim();
                }
            }
            if value.is_empty() {
                value = tag.attribute(&["resource"]).map_or("", |(_, resource)| resource);
            }
            all.extend((!value.is_empty()).then(|| (tag.name.rsplit('.').next().unwrap_or(tag.name), value)));
        }
        Ok(())
    }

    fn document(
        &mut self,
        model: &mut Model<'a>,
        file: u32,
        headers: &mut HashSet<(&'a str, usize)>,
    ) -> Result<(), Problem> {
        let Some(root) = self.child()?.filter(|root| root.local_name() == "RDF" && !root.is_empty) else {
            return Ok(());
        };
        if !NAMESPACES.iter().any(|known| root.content.contains(known)) {
            let message =
                "its namespace is not that of CGMES 2.4.15 or 3.0, which are the versions that are read";
            return Err(Problem::new(ProblemKind::Unsupported, message));
        }
        let mut properties = Vec::new();
        while let Some(tag) = self.child()? {
            let (line, class, id) = (self.line(), tag.local_name(), tag.attribute(&["ID", "about"]));
            if class == "DifferenceModel" {
                let message =
                    "this is a difference model, which only changes another: export the whole model";
                return Err(Problem::unsupported(line, message));
            }
            self.properties(&tag, &mut properties)?;
            let (kind, id) =
                id.ok_or_else(|| Problem::syntax(line, format!("this {class} has no rdf:ID or rdf:about")))?;
            if class != "FullModel" {
                model.add((class, id, kind == "ID"), [file, line], &properties)?;
                continue;
            }
            let mut profiles = properties.iter().filter(|it| it.0 == "profile").map(|it| it.1).peekable();
            let is_idle = profiles.peek().is_some()
                && profiles.all(|it| it.contains("DiagramLayout") || it.contains("Dynamics"));
            if is_idle || !headers.insert((id, self.text.len())) {
                break;
            }
        }
        Ok(())
    }
}
