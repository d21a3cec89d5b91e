//! Another tool's table of bus voltages.

use std::path::Path;

use trifase_case::{Node, NodePair, Observed, ObservedVoltage, VoltageTable, VoltageUnit};

use crate::{
    Problem, ProblemKind, other_results,
    sheet::{self, Amount, Measure, Names, Row, Sheet, Table, WIDEST},
};

/// What a column holds. Without a voltage of its own, the row's phase column names it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Bus,
    Phase,
    Magnitude(Option<Observed>),
    Angle(Option<Observed>),
}

/// The roles that a user may give to a column.
const ROLES: &str = "bus, phase, v, va, vb, vc, vab, vbc, vca, v0, v1, v2, and angle, angle_a, angle_1 and so on; unbalance, branch, p, q, p_to, q_to, losses, machine, i2";

pub(crate) fn words(heading: &str) -> Vec<String> {
    let text = heading
        .to_lowercase()
        .replace("p.u.", " pu ")
        .replace("p.u", " pu ")
        .replace('°', " deg ")
        .replace('%', " percent ")
        .replace('φ', " phi ")
        .replace('θ', " theta ");
    text.split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// `a`, `l1`, `ab`, `1` or `negative`. With `numbered_phases`, 1 to 3 are phases and not sequences.
fn voltage(word: &str, numbered_phases: bool) -> Option<Observed> {
    let node = |word: &str| {
        ["a", "l1", "an", "r"]
            .into_iter()
            .zip([0; 4])
            .chain(["b", "l2", "bn", "s"].into_iter().zip([1; 4]))
            .chain(["c", "l3", "cn", "t"].into_iter().zip([2; 4]))
            .find(|known| known.0 == word)
            .map(|known| Node::PHASES[known.1])
    };
    Some(match word {
        "1" | "2" | "3" if numbered_phases => {
            Observed::Node(Node::PHASES[usize::from(word.as_bytes()[0] - b'1')])
        }
        "n" | "4" => Observed::Node(Node::N),
        "0" | "zero" => Observed::Sequence(0),
        "1" | "pos" | "positive" => Observed::Sequence(1),
        "2" | "neg" | "negative" => Observed::Sequence(2),
        "ab" | "bc" | "ca" => Observed::Between(word.parse::<NodePair>().ok()?),
        _ => Observed::Node(
            node(word).or_else(|| word.parse().ok().filter(|node| matches!(node, Node::Numbered(_))))?,
        ),
    })
}

fn role(words: &[String], numbered_phases: bool) -> Option<Role> {
    const ANGLES: [&str; 8] = ["angle", "ang", "phiu", "phi", "theta", "delta", "deg", "rad"];
    const MAGNITUDES: [&str; 8] = ["voltage", "magnitude", "vmag", "mag", "vm", "pu", "v", "u"];
    let has = |any: &[&str]| words.iter().any(|word| any.contains(&word.as_str()));
    let after = |starts: &[&str]| {
        let rest = |word: &String| {
            starts.iter().find_map(|start| voltage(word.strip_prefix(start)?, numbered_phases))
        };
        words.iter().find_map(rest)
    };
    if has(&["base", "basekv", "nominal", "nom", "rated", "limit", "min", "max", "unbalance", "current", "i"])
    {
        return None;
    }
    if has(&["v2", "u2"]) && has(&["v1", "u1"]) || has(&["vuf", "i2"]) {
        return None;
    }
    let named = after(&ANGLES).or_else(|| after(&MAGNITUDES));
    let which = words.iter().find_map(|word| voltage(word, numbered_phases)).or(named);
    if has(&ANGLES) || has(&["degree", "degrees"]) || after(&ANGLES).is_some() {
        Some(Role::Angle(which))
    } else if has(&MAGNITUDES) || named.is_some() {
        Some(Role::Magnitude(which))
    } else if has(&["bus", "busbar", "id", "name", "terminal", "number"]) {
        Some(Role::Bus)
    } else {
        has(&["phase", "node"]).then_some(Role::Phase)
    }
}

fn unit(words: &[String]) -> Option<VoltageUnit> {
    let units = [
        ("pu", VoltageUnit::PerUnit),
        ("percent", VoltageUnit::Percent),
        ("kv", VoltageUnit::Kilovolts),
        ("volts", VoltageUnit::Volts),
    ];
    units.into_iter().find(|(name, _)| words.iter().any(|word| word == name)).map(|(_, unit)| unit)
}

struct Column {
    index: usize,
    heading: String,
    role: Role,
    words: Vec<String>,
}

impl Column {
    /// The magnitude in a row, and its unit if the heading or the cell gives one.
    fn magnitude(&self, sheet: &Sheet, row: Row<'_>) -> Result<Option<(f64, Option<VoltageUnit>)>, Problem> {
        let is_plain = matches!(sheet.amount(row, self.index, &self.heading)?, None | Some(Amount::Plain(_)));
        let unit = unit(&self.words).or((!is_plain).then_some(VoltageUnit::Percent));
        let measure = match unit {
            Some(VoltageUnit::PerUnit) => Measure::Fraction,
            Some(VoltageUnit::Percent) => Measure::Percent,
            Some(VoltageUnit::Kilovolts) => Measure::In("kV"),
            Some(VoltageUnit::Volts) => Measure::In("V"),
            None => Measure::Count,
        };
        Ok(sheet.value(row, self.index, (&self.heading, ""), measure)?.map(|magnitude| (magnitude, unit)))
    }
}

/// The columns, if row `at` holds headings, and the first row of values. `by_index`, the buses are in
/// the index that pandas writes with no heading.
fn columns(sheet: &Sheet, at: usize, given: &[(Role, &str)], by_index: bool) -> Option<(Vec<Column>, usize)> {
    let table = Table::new(sheet, at);
    // A row of units may have a number in the index.
    let is_units = |row: &Row<'_>| {
        let index = (0..table.unnamed()).filter(|&column| row.cell(column) == "0").count();
        row.cells().filter(|cell| Sheet::is_number(cell) || cell.eq_ignore_ascii_case("nan")).count() <= index
    };
    let units = sheet.rows(at + 1).next().filter(is_units);
    let headings: Vec<&str> = sheet.row(at).cells().take(WIDEST).collect();
    let full: Vec<String> = (0..headings.len())
        .map(|index| {
            let heading = if sheet::is_unnamed(headings[index]) { "" } else { headings[index] };
            // A heading may be merged with the cell below it.
            let below = units.map(|row| row.cell(index)).filter(|&below| below != heading && below != "0");
            format!("{heading} {}", below.unwrap_or("")).trim().to_owned()
        })
        .collect();
    let numbered_phases = full.iter().any(|heading| {
        matches!(role(&words(heading), true), Some(Role::Magnitude(Some(Observed::Node(Node::C)))))
            && heading.contains('3')
    });
    let mut columns: Vec<Column> = Vec::new();
    let column = |index: usize, role: Role| Column {
        index,
        heading: if full[index].is_empty() { format!("column {}", index + 1) } else { full[index].clone() },
        role,
        words: words(&full[index]),
    };
    for &(role, name) in given {
        let by_heading = (0..full.len()).find(|&index| {
            headings[index].eq_ignore_ascii_case(name) || full[index].eq_ignore_ascii_case(name)
        });
        columns.push(column(
            by_heading.or_else(|| {
                name.parse::<usize>()
                    .ok()?
                    .checked_sub(1)
                    .filter(|&index| index < full.len() && full.len() > 1)
            })?,
            role,
        ));
    }
    for index in (0..full.len())
        .filter(|index| columns.iter().all(|column| column.index != *index))
        .collect::<Vec<_>>()
    {
        let found = role(&words(&full[index]), numbered_phases)
            .filter(|&role| columns.iter().all(|column| column.role != role));
        columns.extend(found.map(|role| column(index, role)));
    }
    if by_index {
        columns.push(column(table.unnamed().checked_sub(1).filter(|&index| index < full.len())?, Role::Bus));
    }
    let has = |columns: &[Column], role: Role| columns.iter().any(|column| column.role == role);
    // MATPOWER's `va` is the angle of `vm`, not phase a. A lone `node` is the bus.
    let (a, b) = (Some(Observed::Node(Node::A)), Some(Observed::Node(Node::B)));
    if has(&columns, Role::Magnitude(None)) && !has(&columns, Role::Magnitude(b)) {
        columns
            .iter_mut()
            .filter(|column| {
                column.words.first().is_some_and(|word| word == "va")
                    && [Role::Angle(a), Role::Magnitude(a)].contains(&column.role)
            })
            .for_each(|column| column.role = Role::Angle(None));
    }
    if !has(&columns, Role::Bus) {
        columns
            .iter_mut()
            .filter(|column| column.role == Role::Phase)
            .for_each(|column| column.role = Role::Bus);
    }
    let whole =
        has(&columns, Role::Bus) && columns.iter().any(|column| matches!(column.role, Role::Magnitude(_)));
    whole.then_some((columns, at + 1 + usize::from(units.is_some())))
}

/// Reads the first table of a file that has buses and voltages, and the other results of every sheet. `mapping`
/// gives roles to columns, by heading or by number from 1; other columns are told by their headings.
pub fn read_voltages(path: &Path, mapping: &[(String, String)]) -> Result<VoltageTable, Problem> {
    let fail =
        |message: String| Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string());
    let of_voltages =
        mapping.iter().filter(|(name, _)| !other_results::ROLES.contains(&name.to_lowercase().as_str()));
    let given = of_voltages.map(|(name, column)| {
        Ok((
            role(&words(name), false)
                .ok_or_else(|| fail(format!("`{name}` is not a role of a column: there are {ROLES}")))?,
            column.as_str(),
        ))
    });
    let given: Vec<(Role, &str)> = given.collect::<Result<_, Problem>>()?;
    let sheets = sheet::read(path)?;
    let found = [false, true].into_iter().find_map(|by_index| {
        sheets.iter().find_map(|sheet| {
            let mut tops = 0..sheet.height().min(sheet::HEAD);
            tops.find_map(|at| Some((sheet, at, by_index, columns(sheet, at, &given, by_index)?)))
        })
    });
    let mut table = VoltageTable::default();
    for sheet in &sheets {
        let has_voltages = found.as_ref().is_some_and(|found| std::ptr::eq(found.0, sheet));
        other_results::read(sheet, mapping, has_voltages, &mut table)?;
    }
    if found.is_none() && given.iter().all(|given| given.0 == Role::Bus) && !table.values.is_empty() {
        return Ok(table);
    }
    let (sheet, at, by_index, (columns, first)) = found.ok_or_else(|| fail(format!("no row of headings has a bus and a voltage; name them with --column ROLE=HEADING, where the roles are {ROLES}")))?;
    if let Some(Column { index, .. }) = columns.last().filter(|_| by_index)
        && Table::new(sheet, at).is_row_number(*index)
    {
        let number = index + 1;
        let message = format!(
            "no heading is of the buses; column {number} counts from 0, and if it holds them, give --column bus={number}"
        );
        return Err(sheet.problem(sheet.row(at).line, message));
    }
    let find = |role: Role| columns.iter().find(|column| column.role == role);
    let text = |row: Row<'_>, role: Role| {
        find(role).map_or(String::new(), |column| row.cell(column.index).to_owned())
    };

    let others = std::mem::take(&mut table.columns);
    table.columns = columns
        .iter()
        .filter(|column| !matches!(column.role, Role::Angle(which) if find(Role::Magnitude(which)).is_none()))
        .map(|column| column.heading.clone())
        .chain(others)
        .collect();
    for row in sheet.rows(first) {
        for (column, which) in columns.iter().filter_map(|column| {
            if let Role::Magnitude(which) = column.role { Some((column, which)) } else { None }
        }) {
            let Some((magnitude, unit)) = column.magnitude(sheet, row)? else { continue };
            let phase = sheet::key(&text(row, Role::Phase)).to_lowercase();
            let of = which.or_else(|| {
                if phase.is_empty() { Some(Observed::Sequence(1)) } else { voltage(&phase, true) }
            });
            let of = of.ok_or_else(|| sheet.problem(row.line, format!("`{phase}` is not a phase")))?;
            let angle = |angles: &Column| {
                Ok(sheet.value(row, angles.index, (&angles.heading, ""), Measure::Count)?.map(|angle| {
                    if angles.words.iter().any(|word| word == "rad") { angle.to_degrees() } else { angle }
                }))
            };
            let angle_deg = find(Role::Angle(which)).map_or(Ok::<_, Problem>(None), angle)?;
            table.voltages.push(ObservedVoltage {
                bus: text(row, Role::Bus),
                of,
                magnitude,
                unit,
                angle_deg,
            });
        }
    }
    Ok(table)
}

/// Gives each bus of a table the one of these ids and names that it stands for, as `1.0` does for `1`.
pub fn match_buses<'a>(table: &mut VoltageTable, names: impl IntoIterator<Item = &'a str>) {
    let names = Names::new(names);
    table.voltages.iter_mut().for_each(|voltage| voltage.bus = names.find(&voltage.bus).to_owned());
}
