//! Runs the commands of a script, which leaves its objects and settings.

use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
};

use super::{
    classes,
    object::{END, Object, Place, Property},
    words::{self, Word},
};
use crate::{Problem, files};

const COMMANDS: &str = "new edit more m ~ select save show solve enable disable plot reset compile set dump \
    open close redirect help quit ? clear clearall about calcvoltagebases setkvbase export fileedit voltages \
    currents powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses totals summary buscoords \
    latlongcoords makebuslist interpolate visualize sample batchedit addbusmarker closedi";
const OPTIONS: &str = "mode tolerance maxiterations miniterations loadmult voltagebases algorithm controlmode \
    maxcontroliter defaultbasefrequency earthmodel normvminpu normvmaxpu emergvminpu emergvmaxpu casename \
    demandinterval overloadreport voltexceptionreport diverbose markercode nodewidth marktransformers \
    markcapacitors markregulators markswitches showexport editor log trace";
const DEEPEST: usize = 32;
const MOST_FILES: usize = 100_000;

/// The state that a script leaves.
#[derive(Default)]
pub(super) struct Script {
    pub name: Option<String>,
    pub objects: Vec<Object>,
    pub bases_kv: Vec<f64>,
    pub places: HashMap<String, [f64; 2]>,
    pub load_factor: Option<f64>,
    pub controls_off: bool,
    frequency_hz: Option<f64>,
    earth_model: Option<Property>,
    index: HashMap<(String, String), usize>,
    active: Option<usize>,
    folder: PathBuf,
    running: Vec<PathBuf>,
    files: usize,
}

impl Script {
    pub fn of(text: &str, name: &str) -> Result<Self, Problem> {
        let mut script = Self::default();
        script.run(text, Path::new(name))?;
        Ok(script)
    }

    pub fn frequency_hz(&self) -> f64 {
        self.frequency_hz.unwrap_or(60.0)
    }

    fn position(&self, class: &str, name: &str, place: &Place) -> Result<usize, Problem> {
        let found = self.index.get(&(class.to_owned(), name.to_owned())).copied();
        found.ok_or_else(|| place.syntax(format!("there is no {class} {name}")))
    }

    /// The object of this class that a property names.
    pub fn named(&self, class: &str, by: &Property) -> Result<&Object, Problem> {
        Ok(&self.objects[self.position(class, &by.value, &by.place)?])
    }

    fn run(&mut self, text: &str, path: &Path) -> Result<(), Problem> {
        self.running.push(fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()));
        self.folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let (file, mut in_comment) = (path.display().to_string().into(), false);
        let mut place = Place { file, line: 0 };
        for line in text.lines() {
            place.line += 1;
            if in_comment || line.trim_start().starts_with("/*") {
                in_comment = !line.contains("*/");
                continue;
            }
            match line.trim_start().strip_prefix('~') {
                Some(rest) => self.more(&words::split(rest), &place)?,
                None => self.command(&words::split(line), &place)?,
            }
        }
        self.running.pop();
        Ok(())
    }

    fn command(&mut self, words: &[Word], place: &Place) -> Result<(), Problem> {
        let Some(((name, verb), rest)) = words.split_first() else { return Ok(()) };
        if let Some(name) = name {
            let Some((object, property)) = name.rsplit_once('.') else { return self.more(words, place) };
            self.active = Some(self.find(object, place)?);
            return self.more(&[&[(Some(property.to_owned()), verb.clone())], rest].concat(), place);
        }
        let verb = verb.to_lowercase();
        let unknown = || place.unsupported(format!("the command {verb} is not supported"));
        let (_, verb) = words::complete(&verb, COMMANDS).ok_or_else(unknown)?;
        let target =
            || rest.first().map(|word| &word.1).ok_or_else(|| place.syntax(format!("{verb} needs a name")));
        match verb {
            "new" => {
                self.create(&target()?.to_lowercase(), place)?;
                self.more(&rest[1..], place)?;
            }
            "edit" | "select" => {
                self.active = Some(self.find(&target()?.to_lowercase(), place)?);
                if verb == "edit" {
                    self.more(&rest[1..], place)?;
                }
            }
            "more" | "m" => self.more(rest, place)?,
            "batchedit" => self.batch(&target()?.to_lowercase(), &rest[1..], place)?,
            "enable" | "disable" => {
                self.active = Some(self.find(&target()?.to_lowercase(), place)?);
                self.more(&[(Some("enabled".into()), (verb == "enable").to_string())], place)?;
            }
            "open" | "close" => {
                let index = self.find(&target()?.to_lowercase(), place)?;
                let values: Vec<&str> = rest[1..].iter().map(|word| &*word.1).collect();
                match (&*self.objects[index].class, &values[..]) {
                    ("line", [end @ ("1" | "2")] | [end @ ("1" | "2"), "0"]) => {
                        self.objects[index].open[usize::from(*end == "2")] = verb == "open";
                    }
                    _ => {
                        return Err(
                            place.unsupported("only a whole terminal of a line, 1 or 2, can be switched")
                        );
                    }
                }
            }
            "redirect" | "compile" => self.redirect(target()?, verb == "compile", place)?,
            "buscoords" | "latlongcoords" => self.coordinates(target()?, verb == "latlongcoords", place)?,
            "set" | "solve" => rest.iter().try_for_each(|word| self.set(word, place))?,
            "clear" | "clearall" => {
                let Self { frequency_hz, folder, running, files, .. } = std::mem::take(self);
                *self = Self { frequency_hz, folder, running, files, ..Self::default() };
            }
            _ => {}
        }
        Ok(())
    }

    fn set(&mut self, (name, value): &Word, place: &Place) -> Result<(), Problem> {
        let given = name.as_deref().unwrap_or(value);
        let unknown = || place.unsupported(format!("the option {given} is not supported"));
        let (_, name) = name.as_ref().and_then(|name| words::complete(name, OPTIONS)).ok_or_else(unknown)?;
        let option = Property { name, value: value.to_lowercase(), place: place.clone() };
        match (name, &*option.value) {
            ("mode", mode) if mode.starts_with("sn") => {}
            ("controlmode", mode @ ("off" | "static")) => self.controls_off = mode == "off",
            ("defaultbasefrequency", _) if self.name.is_none() || option.number()? == self.frequency_hz() => {
                self.frequency_hz = Some(option.positive()?);
            }
            ("mode" | "controlmode" | "defaultbasefrequency", _) => return Err(option.refused()),
            ("loadmult", _) => self.load_factor = Some(option.number()?),
            ("voltagebases", _) => self.bases_kv = option.numbers()?,
            ("earthmodel", _) => self.earth_model = Some(option),
            _ => {}
        }
        Ok(())
    }

    fn find(&self, full: &str, place: &Place) -> Result<usize, Problem> {
        let (class, name) = class_and_name(full, place)?;
        self.position(class, name, place)
    }

    fn create(&mut self, full: &str, place: &Place) -> Result<(), Problem> {
        let (mut class, mut name) = class_and_name(full, place)?;
        if class == "circuit" {
            self.name = Some(name.to_owned());
            (class, name) = ("vsource", "source");
        }
        let passive = classes::PASSIVE.contains(&class);
        if classes::properties(class).is_none() && !passive {
            return Err(place.unsupported(format!("the class {class} is not supported")));
        }
        if self.index.insert((class.into(), name.into()), self.objects.len()).is_some() && !passive {
            return Err(place.syntax(format!("{class} {name} is defined twice")));
        }
        self.active = Some(self.objects.len());
        self.objects.push(Object {
            class: class.into(),
            name: name.into(),
            place: place.clone(),
            properties: self.earth_model.iter().filter(|_| class == "line").cloned().collect(),
            used: false,
            open: [false; 2],
        });
        Ok(())
    }

    /// Edits the objects whose names match a pattern: plain text, with `^`, `$` or `.*` at its ends.
    fn batch(&mut self, full: &str, words: &[Word], place: &Place) -> Result<(), Problem> {
        let (class, pattern) = class_and_name(full, place)?;
        let text = pattern.trim_start_matches('^').trim_end_matches('$');
        let text = text.trim_start_matches(".*").trim_end_matches(".*");
        if text.contains(|c| r".*+?[](){}|\^$".contains(c)) {
            return Err(place.unsupported("a pattern must be plain text, with ^, $ or .* at its ends"));
        }
        if classes::properties(class).is_none() && !classes::PASSIVE.contains(&class) {
            return Err(place.unsupported(format!("the class {class} is not supported")));
        }
        let first = pattern.starts_with('^') && !pattern.starts_with("^.*");
        let last = pattern.ends_with('$') && !pattern.ends_with(".*$");
        for index in 0..self.objects.len() {
            let name = &self.objects[index].name;
            let matches = match (first, last) {
                (true, true) => name == text,
                (true, false) => name.starts_with(text),
                (false, true) => name.ends_with(text),
                (false, false) => name.contains(text),
            };
            if matches && self.objects[index].class == class {
                self.active = Some(index);
                self.more(words, place)?;
            }
        }
        Ok(())
    }

    /// Assigns properties to the active object.
    fn more(&mut self, words: &[Word], place: &Place) -> Result<(), Problem> {
        let index = self.active.ok_or_else(|| place.syntax("there is no object to continue"))?;
        let class = self.objects[index].class.clone();
        let property =
            |name, value: &str| Property { name, value: value.to_lowercase(), place: place.clone() };
        let Some(names) = classes::properties(&class) else {
            for (name, value) in words.iter().filter(|_| class == "loadshape") {
                let known = name.as_ref().and_then(|name| words::complete(name, super::shapes::PROPERTIES));
                let file = words::split(value)
                    .into_iter()
                    .next()
                    .filter(|word| word.0.as_deref() == Some("file") && words::split(value).len() == 1);
                let kept = match (known, file.map(|(_, file)| self.open(&file, place))) {
                    (Some((_, name)), Some(Ok((_, text)))) if !text.contains(',') => property(name, &text),
                    (Some((_, name)), None) => property(name, value),
                    _ => property("other", &format!("{}={value:.60}", name.as_deref().unwrap_or(""))),
                };
                self.objects[index].properties.push(kept);
            }
            return Ok(());
        };
        if self.objects[index].used {
            return Err(place.unsupported(format!("a {class} cannot be edited once it is in use")));
        }
        let mut next = 0;
        for (name, value) in words {
            let (position, name) = match name {
                Some(name) => words::complete(name, names)
                    .ok_or_else(|| place.syntax(format!("a {class} has no property {name}")))?,
                None => (next, names.split_ascii_whitespace().nth(next).unwrap_or("like")),
            };
            next = position + 1;
            if !value.is_empty() {
                self.assign(index, &class, property(name, value))?;
            }
        }
        self.objects[index].properties.push(property(END, ""));
        Ok(())
    }

    fn assign(&mut self, index: usize, class: &str, property: Property) -> Result<(), Problem> {
        let mut take = |class: &str, by: &Property| {
            self.position(class, &by.value, &by.place).map(|found| self.objects[found].used = true)
        };
        match property.name {
            "linecode" => take("linecode", &property)?,
            "geometry" => take("linegeometry", &property)?,
            "spacing" => take("linespacing", &property)?,
            "wire" | "wires" => {
                property.members("wire").iter().try_for_each(|wire| take("wiredata", wire))?
            }
            "yearly" | "daily" | "duty" if !matches!(&*property.value, "none" | "default") => {
                let actual = self.named("loadshape", &property)?.last("useactual");
                if actual.map(Property::yes).transpose()? == Some(true) {
                    return Err(property
                        .place
                        .unsupported("a load shape with useactual=yes is not supported"));
                }
            }
            "like" | "xfmrcode" => {
                // A copy has no connections of its own yet, and those that it was given stay.
                let own =
                    |property: &Property| property.name.starts_with("bus") || property.name == "enabled";
                let model =
                    self.named(if property.name == "like" { class } else { "xfmrcode" }, &property)?;
                // OpenDSS connects the last part of such a copy to earth, which nobody means.
                if class != "transformer" && class != "xfmrcode" && model.is_delta()? && model.phases()? == 3
                {
                    return Err(property
                        .place
                        .unsupported("like cannot copy a three-phase delta: write it out"));
                }
                let copied: Vec<_> =
                    model.properties.iter().filter(|property| !own(property)).cloned().collect();
                let properties = &mut self.objects[index].properties;
                if properties.iter().any(|given| given.name == "bus") {
                    return Err(property.place.unsupported(format!("give {} before bus", property.name)));
                }
                let mut kept = std::mem::replace(properties, copied);
                kept.retain(|given| own(given) || (given.name == "leadlag" && property.name != "like"));
                properties.extend(kept);
                return Ok(());
            }
            _ => {}
        }
        self.objects[index].properties.push(property);
        Ok(())
    }

    /// A file that a script names, perhaps with backslashes or in another letter case than the disk's.
    fn open(&self, name: &str, place: &Place) -> Result<(PathBuf, String), Problem> {
        let mut path = self.folder.clone();
        for part in Path::new(&name.replace('\\', "/")) {
            let listed = || {
                let entries = fs::read_dir(Path::new(".").join(&path)).ok()?;
                entries
                    .flatten()
                    .map(|entry| entry.file_name())
                    .filter(|name| name.eq_ignore_ascii_case(part))
                    .min()
            };
            let found = if path.join(part).exists() { None } else { listed() };
            path.push(found.as_deref().unwrap_or(part));
        }
        if !path.is_file() {
            let missing = place.syntax(format!("there is no file {}", path.display()));
            return Err(Problem { kind: crate::ProblemKind::Io, ..missing });
        }
        let text = files::plain_lines(files::read_text(&path)?);
        Ok((path, text))
    }

    fn redirect(&mut self, name: &str, stays: bool, place: &Place) -> Result<(), Problem> {
        let (path, text) = self.open(name, place)?;
        self.files += 1;
        if fs::canonicalize(&path).is_ok_and(|path| self.running.contains(&path)) {
            return Err(place.syntax(format!("{name} is already being read: the redirects form a cycle")));
        } else if self.running.len() >= DEEPEST || self.files > MOST_FILES {
            return Err(place.unsupported("the redirects are too many, or nested too deep"));
        }
        let folder = self.folder.clone();
        self.run(&text, &path)?;
        if !stays {
            self.folder = folder;
        }
        Ok(())
    }

    fn coordinates(&mut self, name: &str, swapped: bool, place: &Place) -> Result<(), Problem> {
        for line in self.open(name, place)?.1.lines() {
            if let [(_, bus), (_, x), (_, y), ..] = &words::split(line)[..]
                && let Some((x, y)) = words::number(x).zip(words::number(y))
            {
                self.places.insert(bus.to_lowercase(), if swapped { [y, x] } else { [x, y] });
            }
        }
        Ok(())
    }
}

fn class_and_name<'a>(full: &'a str, place: &Place) -> Result<(&'a str, &'a str), Problem> {
    full.split_once('.').ok_or_else(|| place.syntax(format!("`{full}` must be written as class.name")))
}
