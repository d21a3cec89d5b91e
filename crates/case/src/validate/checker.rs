//! The rules that many elements share.

use foldhash::HashMap;

use crate::{
    Branch, Bus, Case, CaseError, CaseErrorKind, Corridor, Id, Line, LineType, Neutral, Node, Section,
    Station, Subject, catalogue, nearest,
};

/// No quantity of a grid comes near these, and within them no product of a few overflows.
const LARGEST: f64 = 1e30;
const SMALLEST: f64 = 1e-30;

/// The values that a number may take.
#[derive(Clone, Copy)]
pub(super) enum Range {
    Any,
    Positive,
    NotNegative,
    Above(f64),
    Between(f64, f64),
}

impl Range {
    pub const KV: Self = Self::Between(1e-3, 1e4);
    pub const SOIL: Self = Self::Between(0.01, 1e6);
    pub const VOLTAGE_PU: Self = Self::Between(0.1, 2.0);

    /// The quick way past a number that is plainly in order.
    #[inline]
    fn holds(self, value: f64) -> bool {
        let (low, high) = match self {
            Self::Any => (-LARGEST, LARGEST),
            Self::Positive => (SMALLEST, LARGEST),
            Self::NotNegative => (0.0, LARGEST),
            Self::Above(low) => (low.next_up(), LARGEST),
            Self::Between(low, high) => (low.max(-LARGEST), high.min(LARGEST)),
        };
        (low..=high).contains(&value)
    }

    fn broken_by(self, value: f64) -> Option<String> {
        match self {
            _ if !value.is_finite() => Some("a finite number".into()),
            Self::Between(low, high) if value < low || value > high => {
                Some(format!("between {low} and {high}"))
            }
            Self::Positive if value <= 0.0 => Some("above 0".into()),
            Self::Positive if value < SMALLEST => Some(format!("at least {SMALLEST:e}")),
            Self::Above(low) if value <= low => Some(format!("above {low}")),
            Self::NotNegative if value < 0.0 => Some("0 or more".into()),
            _ if value.abs() > LARGEST => Some(format!("within ±{LARGEST:e}")),
            Self::Any | Self::Positive | Self::NotNegative | Self::Above(_) | Self::Between(..) => None,
        }
    }
}

/// Gathers the errors of one element after another.
pub(super) struct Checker<'a> {
    pub case: &'a Case,
    pub subject: Subject<'a>,
    pub errors: Vec<CaseError>,
    /// The path from the element to the keys that are being checked, with its last dot.
    prefix: String,
    /// The branches, if a mutual may name one.
    pub branches: HashMap<&'a Id, &'a Branch>,
    /// The lines that may have more than one span.
    pub with_spans: Vec<usize>,
    line_types: HashMap<&'a Id, &'a LineType>,
    corridors: HashMap<&'a Id, &'a Corridor>,
    buses: HashMap<&'a Id, &'a Bus>,
    stations: HashMap<&'a Id, &'a Station>,
}

impl<'a> Checker<'a> {
    pub fn new(case: &'a Case) -> Self {
        // In reverse, so that the first of two claims to an id wins.
        let buses = case.buses.iter().rev().map(|bus| (&bus.id, bus)).collect();
        let stations =
            case.stations.iter().rev().flat_map(|s| s.buses.iter().map(move |bus| (bus, s))).collect();
        let named = if case.mutuals.is_empty() { &[][..] } else { &case.branches };
        let branches = named.iter().map(|branch| (&branch.id, branch)).collect();
        let (errors, prefix, line_types) = (Vec::new(), String::new(), case.line_types.iter().collect());
        let corridors = case.corridors.iter().rev().map(|corridor| (&corridor.id, corridor)).collect();
        Self {
            case,
            subject: Subject::CASE,
            errors,
            prefix,
            branches,
            with_spans: Vec::new(),
            line_types,
            corridors,
            buses,
            stations,
        }
    }

    /// Whether no two buses have one id.
    pub fn has_unique_buses(&self) -> bool {
        self.buses.len() == self.case.buses.len()
    }

    /// Checks a part of the element, whose keys lie under `prefix`.
    pub fn within<T>(&mut self, prefix: &str, rules: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.prefix.len();
        self.prefix.push_str(prefix);
        let outcome = rules(self);
        self.prefix.truncate(outer);
        outcome
    }

    #[cold]
    pub fn fail(&mut self, kind: CaseErrorKind, key: &str, message: impl Into<String>) {
        let error = self.subject.error(kind, &format!("{}{key}", self.prefix), message);
        // Several circuits or sections of one element may break a rule in the same words.
        if !self.errors.iter().rev().take(8).any(|said| *said == error) {
            self.errors.push(error);
        }
    }

    #[inline]
    pub fn number(&mut self, key: &str, value: impl Into<Option<f64>>, range: Range) {
        if let Some(value) = value.into().filter(|&value| !range.holds(value)) {
            self.out_of_range(key, value, range);
        }
    }

    #[cold]
    fn out_of_range(&mut self, key: &str, value: f64, range: Range) {
        if let Some(rule) = range.broken_by(value) {
            let shown = if value.is_finite() { format!(", not {value:?}") } else { String::new() };
            self.fail(
                CaseErrorKind::Range,
                key,
                format!("{} must be {rule}{}", last(key), shown.trim_end_matches(".0")),
            );
        }
    }

    pub fn numbers<'v>(&mut self, key: &str, values: impl IntoIterator<Item = &'v f64>, range: Range) {
        values.into_iter().for_each(|&value| self.number(key, value, range));
    }

    /// An `[R, X]` pair that can be inverted.
    pub fn impedance(&mut self, key: &str, value: Option<[f64; 2]>) {
        let Some([r, x]) = value else { return };
        self.number(key, r, Range::NotNegative);
        self.number(key, x, Range::Any);
        if r.hypot(x) < SMALLEST {
            self.fail(CaseErrorKind::Range, key, format!("{} must not be zero", last(key)));
        }
    }

    pub fn neutral(&mut self, key: &str, neutral: Option<Neutral>) {
        if let Some(Neutral::Impedance { r_ohm, x_ohm }) = neutral {
            self.number(&format!("{key}.r_ohm"), r_ohm, Range::NotNegative);
            self.number(&format!("{key}.x_ohm"), x_ohm, Range::Any);
        }
    }

    /// A key that is given where it would be passed over in silence.
    #[inline]
    pub fn unused(&mut self, key: &str, given: bool, situation: &str) {
        if given {
            self.fail(CaseErrorKind::Conflict, key, format!("{} has no meaning {situation}", last(key)));
        }
    }

    #[inline]
    pub fn needed(&mut self, key: &str, missing: bool, situation: &str) {
        if missing {
            self.fail(CaseErrorKind::Missing, key, format!("{} is needed {situation}", last(key)));
        }
    }

    pub fn bus(&mut self, key: &str, id: &Id) -> Option<&'a Bus> {
        let bus = self.buses.get(id).copied();
        let (case, may_guess) = (self.case, bus.is_none() && self.errors.len() < 50);
        if let Some(named) = may_guess.then(|| crate::by_id_or_name(&case.buses, id)).flatten() {
            let message = format!("there is no bus with the id {id}: the bus of that name is {}", named.id);
            self.fail(CaseErrorKind::Reference, key, message);
        } else if bus.is_none() {
            // Numbers are all near each other, so a guess would mislead.
            let named = case.buses.iter().map(|bus| &*bus.id).filter(|_| id.parse::<f64>().is_err());
            self.unknown(key, "bus", id, named);
        }
        bus
    }

    /// A bus for an element in ohms or kilovolts, which needs a nominal voltage.
    pub fn physical_bus(&mut self, key: &str, id: &Id) -> Option<&'a Bus> {
        let bus = self.bus(key, id)?;
        if bus.kv.is_none() {
            self.fail(
                CaseErrorKind::Missing,
                key,
                format!("bus {id} needs a kv, because this element is in physical units"),
            );
        }
        Some(bus)
    }

    pub fn corridor(&mut self, id: &Id) -> Option<&'a Corridor> {
        let (found, case) = (self.corridors.get(id).copied(), self.case);
        if found.is_none() {
            self.unknown("corridor", "corridor", id, case.corridors.iter().map(|corridor| &*corridor.id));
        }
        found
    }

    /// A section with all that it takes from its line, or from its corridor.
    pub fn section(&self, line: &Line, index: usize) -> Section {
        let section = line.section(index);
        match section.corridor.as_ref().and_then(|id| self.corridors.get(id)) {
            Some(corridor) => corridor.around(section),
            None => section,
        }
    }

    pub fn station_of(&self, bus: &Id) -> Option<&'a Station> {
        self.stations.get(bus).copied()
    }

    pub fn has_nodes(&mut self, key: &str, bus: &Bus, nodes: &[Node]) {
        for &node in nodes.iter().filter(|node| !bus.nodes().contains(node)) {
            let implied = node == Node::Earth || (node == Node::E && self.station_of(&bus.id).is_some());
            if !implied {
                self.fail(CaseErrorKind::Reference, key, format!("bus {} has no node {node}", bus.id));
            }
        }
    }

    pub fn distinct_nodes(&mut self, key: &str, nodes: &[Node]) {
        if nodes.is_empty() || nodes.len() > 64 {
            return self.fail(
                CaseErrorKind::Range,
                key,
                format!("{} must list between 1 and 64 nodes", last(key)),
            );
        }
        if let Some(index) = (0..nodes.len()).find(|&i| nodes[..i].contains(&nodes[i])) {
            self.fail(CaseErrorKind::Conflict, key, format!("node {} is listed twice", nodes[index]));
        }
    }

    /// Two buses that are joined by metal, whose nominal voltages may differ by the factor `slack`.
    pub fn same_level(&mut self, from: &Bus, to: &Bus, slack: f64) {
        let near = match (from.kv, to.kv) {
            (Some(a), Some(b)) => a.max(b) <= slack * a.min(b),
            (a, b) => a == b,
        };
        if !near {
            let kv = |bus: &Bus| bus.kv.map_or("no kv".into(), |kv| format!("{kv} kV"));
            let message = format!(
                "it joins bus {} ({}) to bus {} ({}) without a transformer",
                from.id,
                kv(from),
                to.id,
                kv(to)
            );
            self.fail(CaseErrorKind::Conflict, "to", message);
        }
    }

    /// A rated voltage that is plausible on its bus. It catches swapped sides, and volts for kilovolts.
    pub fn rated_kv(&mut self, key: &str, kv: Option<f64>, bus: Option<&Bus>) {
        self.number(key, kv, Range::KV);
        let (Some(kv), Some(bus)) = (kv.filter(|&kv| kv > 0.0), bus) else { return };
        match bus.kv {
            None => self.unused(key, true, &format!("while bus {} has no kv", bus.id)),
            Some(nominal) if !(0.6..=1.0 / 0.6).contains(&(kv / nominal)) => {
                let message = format!(
                    "{} is {kv}, and bus {} is at {nominal} kV; both are line to line",
                    last(key),
                    bus.id
                );
                self.fail(CaseErrorKind::Conflict, key, message);
            }
            Some(_) => {}
        }
    }

    /// A type of the case or of the catalogue. It is quicker than the case's own search.
    pub fn known_type(&self, name: &Id) -> Option<&'a LineType> {
        self.line_types.get(name).copied().or_else(|| self.case.line_type(name))
    }

    pub fn line_type(&mut self, key: &str, name: &Id) -> Option<&'a LineType> {
        let case = self.case;
        let found = self.known_type(name);
        if found.is_none() {
            self.unknown(
                key,
                "line type",
                name,
                case.line_types.keys().chain(catalogue().line_types.keys()).map(|id| &**id),
            );
        }
        found
    }

    /// A line type that can lend its asymmetry to a branch.
    pub fn tower(&mut self, key: &str, name: &Id) {
        if self.line_type(key, name).is_some_and(|found| found.nodes() != Node::PHASES) {
            self.fail(
                CaseErrorKind::Conflict,
                key,
                format!("line type {name} must have phases a, b and c, and no other node"),
            );
        }
    }

    pub fn conductor(&mut self, key: &str, name: &Id) {
        let case = self.case;
        if case.conductor(name).is_none() {
            self.unknown(
                key,
                "conductor",
                name,
                case.conductors.keys().chain(catalogue().conductors.keys()).map(|id| &**id),
            );
        }
    }

    pub fn unknown<'k>(&mut self, key: &str, noun: &str, name: &str, known: impl Iterator<Item = &'k str>) {
        // Guessing compares with every known name, so a case with thousands of errors goes without.
        let guess = (self.errors.len() < 50).then(|| nearest(name, known)).flatten();
        let hint = guess.map_or(String::new(), |guess| format!("; did you mean {guess}?"));
        self.fail(CaseErrorKind::Reference, key, format!("there is no {noun} {name}{hint}"));
    }
}

/// The key itself, at the end of its path.
fn last(path: &str) -> &str {
    path.rsplit('.').find(|part| part.parse::<usize>().is_err()).unwrap_or(path)
}
