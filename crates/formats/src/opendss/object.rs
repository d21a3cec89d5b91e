//! An object of a script: the properties that it was given, in their order.

use smallvec::SmallVec;
use trifase_case::size;

use super::{
    classes::{Class, Term},
    disk::Place,
    done::Done,
    words,
};
use crate::Problem;

/// The name of the mark that ends each command. Some values are worked out anew there.
pub(super) const END: &str = "";

/// One assignment. It is in lower case, unless it names a file.
#[derive(Clone, Copy)]
pub(super) struct Property<'a> {
    pub name: &'static str,
    pub value: &'a str,
    pub place: &'a Place<'a>,
}

/// Whether an array is written as `file=…`, `sngfile=…` or `dblfile=…`.
#[inline]
pub(super) fn is_filed(value: &str) -> bool {
    if !matches!(value.as_bytes(), [b'f' | b's' | b'd' | b'F' | b'S' | b'D', ..]) {
        return false;
    }
    let rest =
        |start: &str| value.get(..start.len()).filter(|own| own.eq_ignore_ascii_case(start)).map(str::len);
    let after = ["file", "sngfile", "dblfile"].into_iter().find_map(rest);
    after.is_some_and(|at| value[at..].trim_ascii_start().starts_with('='))
}

impl<'a> Property<'a> {
    pub fn expected(&self, what: &str) -> Problem {
        self.place.syntax(format!("{} must be {what}, not `{:.60}`", self.name, self.value))
    }

    pub fn refused(&self) -> Problem {
        let Self { name, value, place } = self;
        place.unsupported(format!("{name}={value:.60} is not supported, and could change the answer"))
    }

    pub fn number(&self) -> Result<f64, Problem> {
        words::number(self.value).ok_or_else(|| self.expected("a number"))
    }

    pub fn positive(&self) -> Result<f64, Problem> {
        Some(self.number()?).filter(|&value| value > 0.0).ok_or_else(|| self.expected("above 0"))
    }

    /// A whole number from 1 to `most`.
    pub fn count(&self, most: usize) -> Result<usize, Problem> {
        let value = self.number()?;
        let whole = (1.0..=most as f64).contains(&value) && value as usize as f64 == value;
        whole
            .then_some(value as usize)
            .ok_or_else(|| self.expected(&format!("a whole number from 1 to {most}")))
    }

    /// Visits the members of an array, which may be in a file.
    fn each(&self, visit: &mut dyn FnMut(&str) -> Done) -> Done {
        if !is_filed(self.value) {
            return words::items(self.value).try_for_each(visit);
        }
        let (mut file, mut column, mut header) = ("", 1, false);
        for (key, value) in words::split(self.value) {
            let key =
                key.and_then(|key| Term::find("file sngfile dblfile column header", &key.to_lowercase()));
            match key.map(|key| key.name) {
                Some("file") => file = value,
                Some("column") => column = Self { name: "column", value, ..*self }.count(100_000)?,
                Some("header") => header = value.starts_with(['y', 'Y', 't', 'T']),
                Some(kind) => return self.place.packed(value, kind == "dblfile", visit),
                None => return Err(self.expected("file=NAME, with column=N and header=yes at most")),
            }
        }
        self.place.column(file, column - 1, header, visit)
    }

    /// The members of an array of windings or conductors, each as a property of this name.
    pub fn members(&self, name: &'static str) -> Result<SmallVec<[Self; 4]>, Problem> {
        let mut members = SmallVec::new();
        self.each(&mut |item| {
            let value = self.place.file.disk.fold(item);
            members.push(Self { name, value, place: self.place });
            self.place.within(members.len(), size::MOST_CONDUCTORS, "members in this array")
        })?;
        Ok(members)
    }

    /// The numbers that `source` visits.
    fn gather(&self, source: impl FnOnce(&mut dyn FnMut(&str) -> Done) -> Done) -> Result<Vec<f64>, Problem> {
        let mut numbers = Vec::new();
        source(&mut |value| {
            numbers.push(Property { value, ..*self }.number()?);
            self.place.spend(1)
        })?;
        Ok(numbers)
    }

    pub fn numbers(&self) -> Result<Vec<f64>, Problem> {
        self.gather(|visit| self.each(visit))
    }

    /// A column of the file that `csvfile` or the like names. A packed file has but one.
    pub fn filed(&self, column: usize) -> Result<Vec<f64>, Problem> {
        self.gather(|visit| match self.name {
            "sngfile" | "dblfile" => self.place.packed(self.value, self.name == "dblfile", visit),
            _ => self.place.column(self.value, column, false, visit),
        })
    }

    /// A resistance and a reactance.
    pub fn complex(&self) -> Result<trifase_math::Complex, Problem> {
        match self.numbers()?[..] {
            [r, x] => Ok(trifase_math::Complex::new(r, x)),
            _ => Err(self.expected("[R, X]")),
        }
    }

    pub fn power_factor(&self) -> Result<f64, Problem> {
        let factor = Some(self.number()?).filter(|&factor| factor != 0.0 && factor.abs() <= 1.0);
        factor.ok_or_else(|| self.expected("from -1 to 1, and other than 0"))
    }

    pub fn yes(&self) -> Result<bool, Problem> {
        match self.value.as_bytes() {
            [b'y' | b't', ..] => Ok(true),
            [b'n' | b'f', ..] => Ok(false),
            _ => Err(self.expected("yes or no")),
        }
    }

    pub fn is_delta(&self) -> Result<bool, Problem> {
        match self.value.as_bytes() {
            [b'd', ..] | b"ll" => Ok(true),
            [b'w' | b'y', ..] | b"ln" => Ok(false),
            _ => Err(self.expected("wye or delta")),
        }
    }

    /// A unit of length, in metres.
    pub fn unit(&self) -> Result<Option<f64>, Problem> {
        Ok(Some(match self.value {
            "none" => return Ok(None),
            "mi" | "mile" | "miles" => 1609.344,
            "kft" => 304.8,
            "km" => 1000.0,
            "m" | "me" | "meter" | "meters" | "metre" | "metres" => 1.0,
            "ft" => 0.3048,
            "in" | "inch" | "inches" => 0.0254,
            "cm" => 0.01,
            "mm" => 0.001,
            _ => return Err(self.expected("mi, kft, km, m, ft, in, cm, mm or none")),
        }))
    }
}

/// What `New` makes.
pub(super) struct Object<'a> {
    pub class: &'static Class,
    pub name: &'a str,
    pub place: &'a Place<'a>,
    /// `like` follows those that it copied. `open` and `close` have a terminal and a conductor.
    pub properties: Vec<Property<'a>>,
    /// The base frequency of the script when it was made.
    pub hz: f64,
}

impl<'a> Object<'a> {
    pub fn last(&self, name: &str) -> Option<&Property<'a>> {
        self.properties.iter().rfind(|property| property.name == name)
    }

    /// Whichever of these came last.
    pub fn last_of(&self, names: &[&str]) -> Option<&Property<'a>> {
        self.properties.iter().rfind(|property| names.contains(&property.name))
    }

    /// The properties that it had when the script came to this place.
    pub fn before(&self, place: &Place<'_>) -> &[Property<'a>] {
        let last = self.properties.iter().rposition(|property| property.place.order <= place.order);
        &self.properties[..last.map_or(0, |last| last + 1)]
    }

    pub fn needed(&self, name: &str) -> Result<&Property<'a>, Problem> {
        self.last(name).ok_or_else(|| self.place.syntax(format!("{name} is not given")))
    }

    pub fn number_or(&self, name: &str, default: f64) -> Result<f64, Problem> {
        self.last(name).map_or(Ok(default), Property::number)
    }

    pub fn is(&self, name: &str) -> Result<bool, Problem> {
        self.last(name).map_or(Ok(false), Property::yes)
    }

    pub fn phases(&self) -> Result<usize, Problem> {
        self.last("phases").map_or(Ok(3), |phases| phases.count(3))
    }

    pub fn is_delta(&self) -> Result<bool, Problem> {
        self.last("conn").map_or(Ok(false), Property::is_delta)
    }

    /// As the case writes it: `None` if it is enabled.
    pub fn in_service(&self) -> Result<Option<bool>, Problem> {
        Ok(self.last("enabled").map(Property::yes).transpose()?.filter(|enabled| !enabled))
    }

    /// The frequency at which its data hold.
    pub fn base_hz(&self) -> Result<f64, Problem> {
        self.last("basefreq").map_or(Ok(self.hz), Property::positive)
    }

    /// Its name with its class before it.
    pub fn full_name(&self) -> String {
        format!("{}.{}", self.class.name, self.name)
    }

    pub fn blame(&self, problem: Problem) -> Problem {
        Problem { element: format!("{} {}", self.class.name, self.name), ..problem }
    }
}
