//! A table of profiles: a column of steps or times, and a column for each profile.

mod clock;
mod times;

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use clock::Clock;
use trifase_case::{Case, Id, grid::Sets, nearest, size};

use crate::{
    Problem, ProblemKind,
    sheet::{self, Measure, Sheet, units},
};

/// The names that a heading may have: the profiles in use, and the ids of the elements that can have one.
struct Names {
    profiles: HashSet<Id>,
    /// Each name by its key in lower case. Names that a table may not tell apart share an entry.
    all: HashMap<String, Vec<Id>>,
}

impl Names {
    fn of(case: &mut Case, sheets: &[Sheet]) -> Self {
        let mut names = Self { profiles: HashSet::new(), all: HashMap::new() };
        let shown = trifase_case::Names::of(case);
        for (id, profile) in case.profile_users() {
            shown.get(id).into_iter().for_each(|name| names.add_as(name, id));
            names.profiles.extend(profile.clone());
            [id].into_iter().chain(&*profile).for_each(|name| names.add(name));
        }
        // The states that some heading may ask for, such as `D8.p_mw`.
        let heads =
            sheets.iter().flat_map(|sheet| sheet.rows(0).take(sheet::HEAD)).flat_map(|row| row.cells());
        let states =
            heads.filter_map(|cell| Sets::split(cell).or_else(|| Sets::split(units::split(cell)?.0)));
        let asked: HashSet<_> = states.map(|(id, key, _)| (sheet::key(id).to_lowercase(), key)).collect();
        for id in case.switched_ids().filter(|_| !asked.is_empty()) {
            for typed in [&**id].into_iter().chain(shown.get(id)) {
                for (key, _) in
                    Sets::KEYS.iter().filter(|it| asked.contains(&(sheet::key(typed).to_lowercase(), it.0)))
                {
                    names.add_as(&format!("{typed}.{key}"), &format!("{id}.{key}").as_str().into());
                }
            }
        }
        names
    }

    fn add(&mut self, name: &Id) {
        self.add_as(name, name);
    }

    fn add_as(&mut self, heading: &str, name: &Id) {
        let alike = self.all.entry(sheet::key(heading).to_lowercase()).or_default();
        alike.extend((!alike.contains(name)).then(|| name.clone()));
    }

    /// The name as it is typed, or else the only one in another letter case or form of number.
    fn find(&self, heading: &str) -> Option<&Id> {
        let alike = self.all.get(&sheet::key(heading).to_lowercase())?;
        alike.iter().find(|name| &***name == heading).or(alike.first().filter(|_| alike.len() == 1))
    }

    /// The same for a heading that may end in a unit, as `homes (%)` does.
    fn with_unit<'a>(&self, heading: &'a str) -> Option<(&Id, &'a str)> {
        let apart = || {
            units::split(heading)
                .filter(|(_, unit)| matches!(*unit, "%" | "pu") || heading.ends_with([')', ']']))
        };
        let with_unit = || apart().and_then(|(name, unit)| Some((self.find(name)?, unit)));
        self.find(heading).map(|name| (name, "")).or_else(with_unit)
    }

    fn unknown(&self, heading: &str) -> String {
        if let Some([one, other, ..]) = self.all.get(&sheet::key(heading).to_lowercase()).map(Vec::as_slice) {
            return format!(
                "the column {heading} could be that of {one} or of {other}: head it by one of these"
            );
        }
        let mut known: Vec<&str> = self.all.values().flatten().map(|name| &**name).collect();
        known.sort_unstable();
        let hint = nearest(heading, known).map_or(String::new(), |guess| format!("; did you mean {guess}?"));
        match Sets::split(heading) {
            Some((id, ..)) => format!("no element has the id {id}, which the column {heading} names"),
            None => format!("no element has the profile or the id {heading}{hint}"),
        }
    }
}

/// The one table among the sheets.
fn table<'a>(sheets: &'a [Sheet], names: &Names, path: &Path) -> Result<Clock<'a>, Problem> {
    // A line such as `Date, 21 June` may stand above the table, and names no profile.
    let is_sound =
        |clock: &Clock<'_>| clock.table.headings.cells().any(|heading| names.with_unit(heading).is_some());
    let best = |sheet: &'a Sheet| {
        let tops = 0..sheet.height().saturating_sub(1).min(sheet::HEAD);
        let is_profile = |heading: &str| names.find(heading).is_some();
        let mut found = tops.clone().filter_map(|at| Clock::find(sheet, at, is_profile));
        let by_index = || tops.filter_map(|at| Clock::of_index(sheet, at, is_profile)).find(is_sound);
        found.clone().find(is_sound).or_else(by_index).or_else(|| found.next_back())
    };
    let (mut sound, others): (Vec<_>, Vec<_>) = sheets.iter().filter_map(best).partition(is_sound);
    if !sound.iter().all(Clock::is_index) {
        sound.retain(|clock| !clock.is_index());
    }
    if let [first, second, ..] = &sound[..] {
        let message =
            format!("sheet {} is a table of profiles too: put them all on one sheet", first.table.sheet.name);
        return Err(second.table.sheet.problem(second.table.headings.line, message));
    }
    sound.into_iter().chain(others).next().ok_or_else(|| {
        let message = "a table of profiles has a column `step` or `time`, a column for each profile, and a row for each step";
        Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string())
    })
}

/// The column of each profile, and its unit. An element whose id is a heading gets a profile of that name.
fn columns<'a>(
    case: &mut Case,
    names: &Names,
    clock: &Clock<'a>,
) -> Result<Vec<(usize, Id, &'a str)>, String> {
    let (mut columns, mut owners) = (Vec::new(), HashMap::new());
    let headings = clock.table.headings.cells().enumerate();
    for (column, heading) in headings.filter(|&(column, heading)| !heading.is_empty() && !clock.has(column)) {
        match names.with_unit(heading) {
            Some((name, _)) if owners.insert(name, 0).is_some() => {
                return Err(format!("there are two columns {name}"));
            }
            Some((name, "")) => columns.push((column, name.clone(), clock.table.unit(column))),
            Some((name, unit)) => columns.push((column, name.clone(), unit)),
            None if sheet::is_remark(heading) || clock.table.is_idle(column) => {}
            None => return Err(names.unknown(heading)),
        }
    }
    for (id, profile) in case.profile_users().filter(|(id, _)| !names.profiles.contains(*id)) {
        match owners.get_mut(id) {
            Some(count @ 0) => (*count, *profile) = (1, Some(id.clone())),
            Some(_) => return Err(format!("several elements have the id {id}: give them profiles by name")),
            None => {}
        }
    }
    if columns.is_empty() { Err("no column is of a profile".into()) } else { Ok(columns) }
}

/// 1 or 0, for a word that says whether an element is in service.
fn switched(cell: &str) -> Option<f64> {
    let is_any = |words: &[&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    [["false", "off", "no", "open"], ["true", "on", "yes", "closed"]]
        .iter()
        .position(is_any)
        .map(|on| on as f64)
}

/// Lays the profiles of a CSV or XLSX table over a case. A heading names a profile, an element, or a state of one.
pub fn overlay_profiles(case: &mut Case, path: &Path) -> Result<(), Problem> {
    let sheets = sheet::read(path)?;
    let names = Names::of(case, &sheets);
    let clock = table(&sheets, &names, path)?;
    let (sheet, headings, rows) = (clock.table.sheet, clock.table.headings, clock.table.rows());
    let fail = |message: String| sheet.problem(headings.line, message);
    size::within(rows.len(), size::MOST_STEPS, "steps").map_err(fail)?;
    let columns = columns(case, &names, &clock).map_err(fail)?;
    clock.read(&mut case.series)?;
    if let Some((line, _)) = clock.table.stray(|column| clock.has(column)) {
        return Err(sheet.problem(line, "this row has a value in a column with no heading"));
    }
    for (column, name, unit) in columns {
        let mut values = Vec::with_capacity(rows.len());
        let sets = Sets::split(&name).filter(|_| !names.profiles.contains(&name)).map(|state| state.2);
        let measure = match sets {
            None | Some(Sets::Voltage) => Measure::Fraction,
            Some(Sets::ActivePower) => Measure::In("MW"),
            Some(Sets::ReactivePower) => Measure::In("Mvar"),
            Some(Sets::Service) => Measure::Count,
        };
        for row in rows.clone() {
            let value = match switched(row.cell(column)).filter(|_| sets == Some(Sets::Service)) {
                Some(on) => Some(on),
                None => sheet.value(row, column, (&name, unit), measure)?,
            };
            values.push(
                value.ok_or_else(|| sheet.problem(row.line, format!("{name} has no value in this row")))?,
            );
        }
        case.profiles.insert(name, values);
    }
    match case.profiles.iter().find(|(_, values)| values.len() != rows.len()) {
        Some((name, values)) => {
            let message = format!(
                "the table has {} steps, and the case's profile {name} has {}",
                rows.len(),
                values.len()
            );
            Err(sheet.problem(rows.take(values.len() + 1).last().map_or(1, |row| row.line), message))
        }
        None => Ok(()),
    }
}
