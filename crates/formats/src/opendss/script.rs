//! Runs the commands of a script, which leaves its objects and settings.

use std::{
    fs,
    path::{Path, PathBuf},
};

use foldhash::HashMap;
use regex_lite::RegexBuilder;
use trifase_case::{Notes, size};
use trifase_math::SQRT_3;

use super::{
    classes::{COMMANDS, OPTIONS, Term},
    disk::{Disk, File, Place},
    object::{Object, Property, is_filed},
    objects::{Objects, class_and_name},
    words::{self, Word},
};
use crate::{Problem, ProblemKind};

/// What a script has built since its last `Clear`.
#[derive(Default)]
pub(super) struct Circuit<'a> {
    pub name: Option<&'a str>,
    pub objects: Objects<'a>,
    /// The assignments of `Set` and `Solve`.
    pub options: Vec<Property<'a>>,
    /// Each `Solve` in which the controls could act.
    pub solves: Vec<&'a Place<'a>>,
    /// Each command that puts the controls back in their normal states.
    pub resets: Vec<&'a Place<'a>>,
    pub coordinates: Vec<(&'a str, [f64; 2])>,
    /// The line-to-line voltages that `SetkVBase` gives to buses.
    pub bus_kv: Vec<(&'a str, f64)>,
    pub controls_off: bool,
    pub notes: Notes,
    /// The frequency of its solution.
    pub hz: f64,
    earth_model: Option<Property<'a>>,
    active: Option<usize>,
}

impl<'a> Circuit<'a> {
    pub fn option(&self, name: &str) -> Option<&Property<'a>> {
        self.options.iter().rfind(|option| option.name == name)
    }
}

struct Script<'a> {
    circuit: Circuit<'a>,
    file: &'a File<'a>,
    files: Vec<String>,
    running: Vec<PathBuf>,
    variables: HashMap<&'a str, &'a str>,
    default_hz: f64,
    order: u32,
    builds: u32,
    bytes: usize,
}

/// The circuit that a script leaves, and the names of its files.
pub(super) fn run<'a>(disk: &'a Disk, text: &str, name: &str) -> Result<(Circuit<'a>, Vec<String>), Problem> {
    let mut script = Script {
        circuit: Circuit::default(),
        file: disk.arena.alloc(File { disk, name: "", index: 0, folder: "" }),
        files: Vec::new(),
        running: Vec::new(),
        variables: HashMap::default(),
        default_hz: 60.0,
        order: 0,
        builds: 0,
        bytes: 0,
    };
    script.run(text, Path::new(name))?;
    Ok((script.circuit, script.files))
}

impl<'a> Script<'a> {
    fn keep(&self, text: &str) -> &'a mut str {
        self.file.disk.arena.alloc_str(text)
    }

    /// A word of a line as it was typed. File names and patterns need their capitals.
    fn as_typed(&self, line: &str, word: &'a str) -> &'a str {
        let typed = words::split(line).find(|typed| typed.1.to_lowercase() == word);
        typed.map_or(word, |typed| self.keep(typed.1))
    }

    fn enter(&mut self, folder: &Path) {
        let folder = self.keep(&folder.to_string_lossy());
        self.file = self.file.disk.arena.alloc(File { folder, ..*self.file });
    }

    fn run(&mut self, text: &str, path: &Path) -> Result<(), Problem> {
        let (arena, name) = (&self.file.disk.arena, path.display().to_string());
        self.running.push(fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()));
        self.file =
            arena.alloc(File { name: self.keep(&name), index: self.files.len() as u32, ..*self.file });
        self.enter(path.parent().unwrap_or(Path::new("")));
        self.bytes += text.len();
        size::bytes_within(self.bytes, size::LARGEST_SCRIPT, "the script")
            .map_err(|message| Problem::too_large(message).in_file(&name))?;
        self.files.push(name);
        let (mut words, mut in_comment) = (Vec::new(), false);
        for (line, typed) in (1..).zip(text.lines().map(str::trim_ascii)) {
            if in_comment || typed.starts_with("/*") {
                in_comment = !typed.contains("*/");
                continue;
            }
            let (typed, continues) = typed.strip_prefix('~').map_or((typed, false), |rest| (rest, true));
            words.clear();
            words.extend(continues.then_some((None, "more")));
            words.extend(words::split(self.file.disk.fold(typed)).take(size::MOST_EDITS + 1));
            if words.is_empty() {
                continue;
            }
            self.order += 1;
            let place = arena.alloc(Place { file: self.file, line, order: self.order, builds: self.builds });
            place.within(words.len(), size::MOST_EDITS, "words in this command")?;
            place.within(self.order as usize, size::MOST_ASSIGNMENTS, "commands")?;
            for (name, value) in &mut words {
                if value.starts_with('@') {
                    *value = self.substitute(value);
                }
                if name.is_some_and(|name| name.ends_with("file")) || is_filed(value) {
                    *value = self.as_typed(typed, value);
                }
            }
            self.command(&words, typed, place)?;
        }
        self.running.pop();
        Ok(())
    }

    /// The value of `@name`, which nodes or an extension may follow.
    fn substitute(&self, word: &'a str) -> &'a str {
        let (name, rest) = word.split_at(word.find(['^', '.']).unwrap_or(word.len()));
        // A value this long is no name or number, and doubling it again and again would fill the memory.
        let known = self.variables.get(name).filter(|value| rest.is_empty() || value.len() < 1000);
        known
            .map_or(word, |&value| if rest.is_empty() { value } else { self.keep(&format!("{value}{rest}")) })
    }

    fn more(&mut self, words: &[Word<'a>], place: &'a Place<'a>) -> Result<(), Problem> {
        let index = self.circuit.active.ok_or_else(|| place.syntax("there is no object to continue"))?;
        self.circuit.objects.edit(index, words, place)
    }

    fn select(&mut self, full: &str, place: &Place<'_>) -> Result<usize, Problem> {
        Ok(*self.circuit.active.insert(self.circuit.objects.find(full, place)?))
    }

    fn command(&mut self, words: &[Word<'a>], typed: &str, place: &'a Place<'a>) -> Result<(), Problem> {
        let Some((&(name, verb), rest)) = words.split_first() else { return Ok(()) };
        if let Some(name) = name {
            let Some((object, property)) = name.rsplit_once('.') else { return self.more(words, place) };
            self.select(object, place)?;
            return self.more(&[&[(Some(property), verb)], rest].concat(), place);
        }
        let verb = match verb {
            "new" | "more" => verb,
            _ => match Term::find(COMMANDS, verb) {
                Some(term) if term.is_read() => term.name,
                Some(term) if term.is_harmless("") => return Ok(()),
                _ => return Err(place.unsupported(format!("the command {verb:.60} is not supported"))),
            },
        };
        let target =
            || rest.first().map(|word| word.1).ok_or_else(|| place.syntax(format!("{verb} needs a name")));
        match verb {
            "new" => {
                self.create(target()?, place)?;
                self.more(&rest[1..], place)?;
            }
            "edit" => {
                self.select(target()?, place)?;
                self.more(&rest[1..], place)?;
            }
            "select" => _ = self.select(target()?, place)?,
            "more" | "m" | "~" => self.more(rest, place)?,
            "batchedit" => {
                let pattern = self.as_typed(typed, target()?).split_once('.').unwrap_or_default().1;
                self.batch(target()?, pattern, &rest[1..], place)?;
            }
            "enable" | "disable" => {
                let state = [(Some("enabled"), if verb == "enable" { "yes" } else { "no" })];
                if target()?.ends_with(".*") {
                    self.batch(target()?, "", &state, place)?;
                } else {
                    self.select(target()?, place)?;
                    self.more(&state, place)?;
                }
            }
            "open" | "close" => {
                let index = self.select(target()?, place)?;
                let value = self.keep(&rest[1..].iter().map(|word| word.1).collect::<Vec<_>>().join(" "));
                let name = if verb == "open" { "open" } else { "close" };
                self.circuit.objects.mark(index, Property { name, value, place })?;
            }
            "redirect" | "compile" => {
                self.redirect(self.as_typed(typed, target()?), verb == "compile", place)?
            }
            "cd" => self.enter(&place.path(self.as_typed(typed, target()?))),
            "buscoords" | "latlongcoords" => {
                self.coordinates(self.as_typed(typed, target()?), verb == "latlongcoords", place)?;
            }
            "setbusxy" | "setkvbase" => self.describe_bus(verb, rest, place)?,
            "set" | "solve" => {
                rest.iter().try_for_each(|&word| self.set(word, typed, place))?;
                if verb == "solve" {
                    self.builds += 1;
                    self.circuit.solves.extend(Some(place).filter(|_| !self.circuit.controls_off));
                }
            }
            "reset" => {
                let of_controls = rest.first().is_none_or(|word| word.1.starts_with('c'));
                self.circuit.resets.extend(of_controls.then_some(place));
            }
            "calcvoltagebases" | "buildy" => self.builds += 1,
            "var" => self.variables.extend(rest.iter().filter_map(|&(name, value)| Some((name?, value)))),
            _ => self.circuit = Circuit::default(),
        }
        Ok(())
    }

    fn set(&mut self, (name, value): Word<'a>, typed: &str, place: &'a Place<'a>) -> Result<(), Problem> {
        self.circuit.objects.count(1, place)?;
        let unknown =
            || place.unsupported(format!("the option {:.60} is not supported", name.unwrap_or(value)));
        let term = name.and_then(|name| Term::find(OPTIONS, name)).ok_or_else(unknown)?;
        let (option, circuit) = (Property { name: term.name, value, place }, &mut self.circuit);
        match term.name {
            _ if !term.is_read() && !term.is_harmless(value) => return Err(option.refused()),
            "controlmode" => match Term::find("off static event time multirate", value) {
                Some(mode) => circuit.controls_off = mode.name == "off",
                None => return Err(option.refused()),
            },
            "mode" => {
                let known = Term::find("snapshot daily yearly dutycycle time", value)
                    .ok_or_else(|| option.refused())?;
                // Each mode brings its own mode of control, and resets the controls.
                circuit.controls_off = false;
                circuit.resets.push(place);
                circuit.options.push(Property { value: known.name, ..option });
                return Ok(());
            }
            "defaultbasefrequency" | "basefrequency" => {
                circuit.hz = option.positive()?;
                self.default_hz = if term.name == "basefrequency" { self.default_hz } else { circuit.hz };
            }
            "frequency" if option.number()? != circuit.hz => return Err(option.refused()),
            "earthmodel" => circuit.earth_model = Some(option),
            "allocationfactors" | "cfactors" => {
                let objects = &mut circuit.objects;
                for index in 0..objects.all.len() {
                    if objects.all[index].class.name == "load" {
                        objects.mark(index, Property { name: term.name, value, place })?;
                    }
                }
            }
            "datapath" => {
                // It often names a folder for reports on the author's machine.
                let folder = place.path(self.as_typed(typed, value));
                if folder.is_dir() {
                    self.enter(&folder);
                }
            }
            _ => {}
        }
        self.circuit.options.push(option);
        Ok(())
    }

    fn create(&mut self, mut full: &'a str, place: &'a Place<'a>) -> Result<(), Problem> {
        let circuit = &mut self.circuit;
        if let Some(name) = full.strip_prefix("circuit.") {
            if circuit.name.replace(name).is_some() {
                return Err(place.syntax("a second circuit needs `Clear` before it"));
            }
            (full, circuit.hz) = ("vsource.source", self.default_hz);
        }
        let (class, name) = class_and_name(full, place)?;
        let hz = if circuit.name.is_some() { circuit.hz } else { self.default_hz };
        let properties = circuit.earth_model.into_iter().filter(|_| class.name == "line").collect();
        circuit.active = Some(circuit.objects.create(Object { class, name, place, properties, hz })?);
        Ok(())
    }

    /// Edits the objects of a class in whose names a regular expression is found.
    fn batch(
        &mut self,
        full: &str,
        pattern: &str,
        words: &[Word<'a>],
        place: &'a Place<'a>,
    ) -> Result<(), Problem> {
        let (class, _) = class_and_name(full, place)?;
        let pattern = RegexBuilder::new(pattern).case_insensitive(true).build();
        let pattern =
            pattern.map_err(|error| place.syntax(format!("this is not a regular expression: {error}")))?;
        // Looking at an object costs far less than an assignment.
        self.circuit.objects.count(100 + self.circuit.objects.all.len() / 50, place)?;
        for index in 0..self.circuit.objects.all.len() {
            let object = &self.circuit.objects.all[index];
            if object.class.name == class.name && pattern.is_match(object.name) {
                self.circuit.active = Some(index);
                self.more(words, place)?;
            }
        }
        Ok(())
    }

    fn redirect(&mut self, name: &str, stays: bool, place: &Place<'_>) -> Result<(), Problem> {
        let completed = || Some(place.path(&format!("{name}.dss"))).filter(|path| path.is_file());
        let path = place.path(name);
        let path = if path.is_file() { path } else { completed().unwrap_or(path) };
        if fs::canonicalize(&path).is_ok_and(|path| self.running.contains(&path)) {
            return Err(place.syntax(format!("{name} is already being read: the redirects form a cycle")));
        }
        place.within(self.running.len(), size::DEEPEST, "redirects inside each other")?;
        let caller = self.file;
        self.run(&place.text(&path)?, &path)?;
        self.file = caller;
        if let Some(folder) = path.parent().filter(|_| stays) {
            self.enter(folder);
        }
        Ok(())
    }

    fn coordinates(&mut self, name: &str, swapped: bool, place: &Place<'_>) -> Result<(), Problem> {
        let text = match place.text(&place.path(name)) {
            Err(problem) if problem.kind == ProblemKind::Io => {
                self.circuit.notes.say(&format!("the buses have no coordinates: {problem}"));
                return Ok(());
            }
            text => text?,
        };
        for line in text.lines() {
            let mut items = words::items(line);
            if let Some(bus) = items.next()
                && let Some(x) = items.next().and_then(words::number)
                && let Some(y) = items.next().and_then(words::number)
            {
                self.circuit.objects.count(1, place)?;
                self.circuit
                    .coordinates
                    .push((self.file.disk.fold(bus), if swapped { [y, x] } else { [x, y] }));
            }
        }
        Ok(())
    }

    /// `SetBusXY` and `SetkVBase`.
    fn describe_bus(&mut self, verb: &str, words: &[Word<'a>], place: &'a Place<'a>) -> Result<(), Problem> {
        let number = |name, at: usize| {
            let word = words.iter().find(|word| word.0 == Some(name)).or(words.get(at));
            Property { name, value: word.map_or("", |word| word.1), place }.number()
        };
        let bus = words.first().map_or("", |word| word.1);
        if verb == "setbusxy" {
            self.circuit.coordinates.push((bus, [number("x", 1)?, number("y", 2)?]));
        } else {
            let to_neutral = words.get(1).is_some_and(|word| word.0 == Some("kvln"));
            let kv = number("kvll", 1)? * if to_neutral { SQRT_3 } else { 1.0 };
            self.circuit.bus_kv.extend((kv > 0.0).then_some((bus, kv)));
        }
        Ok(())
    }
}
