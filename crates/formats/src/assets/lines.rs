//! The rows of lines. With a tower and a length, a per-unit branch becomes a line of towers.

use std::collections::{HashMap, HashSet};

use trifase_case::{
    Bonding, BondingScheme, Branch, Case, CircuitState, Element, GroundWireMode, Id, Line, LineType, Notes,
    OneOrMany, Shunt,
};

use super::{
    columns::{self, Levels, Target},
    entry::Entry,
    routes,
};
use crate::{
    Problem,
    origin::Overlaid,
    sheet::{Amount, Names, Sheet},
};

/// The columns that only a line of towers can use.
const PHYSICAL: [&str; 7] = [
    "conductor",
    "bonding",
    "major_sections",
    "ground_wires",
    "tower_footing_ohm",
    "soil_ohm_m",
    "shares_towers_with",
];

fn list<T>(
    entry: &Entry<'_>,
    name: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<Vec<T>>, Problem> {
    let items = |text: &str| {
        text.replace(" %", "%")
            .split([' ', '/'])
            .filter(|item| !item.is_empty())
            .map(|item| parse(&item.to_lowercase()))
            .collect::<Option<Vec<T>>>()
    };
    entry
        .text(name)
        .map(|text| {
            items(text).ok_or_else(|| {
                entry.refuse(format!("{name}: `{text}` is not understood; part several values by blanks"))
            })
        })
        .transpose()
}

pub(super) fn one_or_many<T: Copy>(items: Vec<T>) -> OneOrMany<T> {
    if let [only] = items[..] { OneOrMany::One(only) } else { OneOrMany::Many(items) }
}

pub(super) fn transpositions(entry: &Entry<'_>) -> Result<Option<Vec<f64>>, Problem> {
    let in_percent = entry.columns.get("transpose_at").is_some_and(|&column| entry.table.unit(column) == "%");
    let fraction = |text: &str| {
        let (number, amount) = Amount::split(text);
        let number = number.replace(',', ".").parse().ok()?;
        Some(vec![
            if in_percent { Amount::Percent(amount(number).percent()) } else { amount(number) }.fraction(),
        ])
    };
    if let Some(one) = entry.text("transpose_at").filter(|text| Sheet::is_number(text)).and_then(fraction) {
        return Ok(Some(one));
    }
    let fractions = |item: &str| match item {
        "full" => Some(vec![0.3333, 0.6667]),
        "none" => Some(Vec::new()),
        number => fraction(number.trim_end_matches(',')),
    };
    Ok(list(entry, "transpose_at", fractions)?.map(|lists| lists.concat()))
}

pub(super) fn ground_wires(entry: &Entry<'_>) -> Result<Option<OneOrMany<GroundWireMode>>, Problem> {
    let mode = |word: &str| match word {
        "earthed" => Some(GroundWireMode::Earthed),
        "insulated" => Some(GroundWireMode::Insulated),
        "sectionalised" => Some(GroundWireMode::Sectionalised),
        _ => None,
    };
    Ok(list(entry, "ground_wires", mode)?.map(one_or_many))
}

/// The details that no column holds stay, unless the scheme changes.
pub(super) fn bonding(entry: &Entry<'_>, bonding: &mut Option<Bonding>) -> Result<(), Problem> {
    let scheme = |text: &str| match &*columns::normal(text) {
        "solid" => Ok(BondingScheme::Solid),
        "singlepoint" => Ok(BondingScheme::SinglePoint),
        "crossbonded" => Ok(BondingScheme::CrossBonded),
        _ => Err(entry.refuse(format!("bonding is solid, single-point or cross-bonded, and not `{text}`"))),
    };
    let scheme = entry.text("bonding").map(scheme).transpose()?;
    if let Some(scheme) = scheme.filter(|&new| bonding.as_ref().is_none_or(|old| old.plan().scheme != new)) {
        *bonding = Some(Bonding::Scheme(scheme));
    }
    let Some(count) = entry.number("major_sections")? else { return Ok(()) };
    let mut plan = bonding.as_ref().ok_or_else(|| entry.refuse("major_sections needs a bonding"))?.plan();
    if f64::from(count as u32) != count {
        return Err(entry.refuse("major_sections is a whole number"));
    }
    plan.major_sections = Some(count as u32);
    *bonding = Some(Bonding::Plan(plan));
    Ok(())
}

/// What a row says of a line of towers.
fn update(line: &mut Line, entry: &Entry<'_>) -> Result<(), Problem> {
    line.line_type = entry.tower().or(line.line_type.take());
    line.conductor = entry.conductor().or(line.conductor.take());
    line.phasing = entry.phasings()?.map(one_or_many).or(line.phasing.take());
    line.ground_wires = ground_wires(entry)?.or(line.ground_wires.take());
    bonding(entry, &mut line.bonding)?;
    line.transpose_at = transpositions(entry)?.unwrap_or(std::mem::take(&mut line.transpose_at));
    entry.update("length_km", &mut line.length_km)?;
    entry.update("tower_footing_ohm", &mut line.tower_footing_ohm)?;
    entry.update("soil_ohm_m", &mut line.soil_ohm_m)
}

/// A line of sequence data that gets a tower is then compared with the impedance that it had.
fn remember_impedance(case: &mut Case, index: usize) {
    let line = &case.lines[index];
    if let Some(LineType::Sequence(own)) = line.line_type.as_ref().and_then(|name| case.line_type(name))
        && let Some(km) = line.length_km.filter(|_| line.expected_z1_ohm.is_empty())
    {
        case.lines[index].expected_z1_ohm = vec![[own.r1_ohm_per_km * km, own.x1_ohm_per_km * km]];
    }
}

pub(super) fn apply(
    case: &mut Case,
    levels: &Levels,
    rows: &[(Target, Entry<'_>)],
    overlaid: &mut Overlaid,
) -> Result<(), Problem> {
    let by_id: HashMap<Id, usize> =
        case.branches.iter().zip(0..).map(|(branch, index)| (branch.id.clone(), index)).collect();
    let names = Names::new(by_id.keys().map(|id| &**id));
    let row_of: HashMap<Target, &Entry<'_>> = rows.iter().map(|(target, entry)| (*target, entry)).collect();
    let mut replaced: HashMap<usize, Id> = HashMap::new();
    let mut by_line: HashMap<Target, Vec<&Entry<'_>>> = HashMap::new();
    rows.iter().for_each(|(target, entry)| by_line.entry(*target).or_default().push(entry));
    for (target, _) in rows.iter().filter(|(_, entry)| entry.tower().is_some()) {
        if let Target::Line(index) = *target
            && by_line[target].iter().any(|row| row.tower() != case.lines[index].line_type)
        {
            remember_impedance(case, index);
        }
    }
    let in_order = rows.iter().filter_map(|(target, _)| by_line.remove_entry(target));
    let (routed, whole): (Vec<_>, Vec<_>) = in_order.partition(|(_, rows)| routes::is_route(rows));
    routes::apply(case, levels, &routed, &mut replaced, overlaid)?;
    // Shared towers first, so that a row which leaves all to its partner is not taken alone.
    let (sharing, alone): (Vec<_>, Vec<_>) = whole
        .iter()
        .map(|(target, rows)| (*target, rows[0]))
        .partition(|(_, entry)| entry.text("shares_towers_with").is_some());
    for (target, entry) in sharing.into_iter().chain(alone) {
        let partner = entry.text("shares_towers_with");
        let index = match target {
            Target::Branch(index) => index,
            Target::Line(index) if partner.is_none() => {
                update(&mut case.lines[index], entry)?;
                continue;
            }
            Target::Line(_)
            | Target::Generator(_)
            | Target::Load(_)
            | Target::Transformer(_)
            | Target::Bus(_) => {
                return Err(entry.refuse("only per-unit branches can be joined on one tower"));
            }
        };
        let mut circuits = vec![(index, Some(entry))];
        if let Some(id) = partner {
            let named = || by_id.get(&*trifase_case::by_id_or_name(&case.branches, id)?.id);
            let other = by_id.get(names.find(id)).or_else(named).copied().filter(|&other| other != index);
            let other = other
                .ok_or_else(|| entry.refuse(format!("shares_towers_with: there is no other line {id}")))?;
            if replaced.get(&index) != replaced.get(&other) {
                return Err(entry.refuse(format!("it or {id} already shares its towers with a third line")));
            }
            circuits.push((other, row_of.get(&Target::Branch(other)).copied()));
        }
        if replaced.contains_key(&index) {
            continue;
        } else if circuits
            .iter()
            .all(|(_, entry)| entry.is_none_or(|entry| entry.text("length_km").is_none()))
        {
            keep_as_branch(&mut case.branches[index], entry)?;
            continue;
        }
        let line = on_towers(case, levels, &circuits, entry)?;
        overlaid.add(line.subject(0).to_string(), &entry.table.sheet.place, Some(entry.row.line));
        replaced.extend(circuits.iter().map(|&(index, _)| (index, line.id.clone())));
        case.lines.push(line);
    }
    remove(case, &replaced, overlaid);
    Ok(())
}

/// Without a length, the branch keeps its impedance and takes only the tower's asymmetry.
fn keep_as_branch(branch: &mut Branch, entry: &Entry<'_>) -> Result<(), Problem> {
    if let Some(name) = PHYSICAL.into_iter().find(|name| entry.text(name).is_some()) {
        return Err(entry.refuse(format!("{name} needs a tower and a length_km")));
    }
    branch.tower = entry.tower().or(branch.tower.take());
    branch.phasing = entry.phasing()?.or(branch.phasing);
    match transpositions(entry)?.map(|fractions| fractions.len()) {
        None => {}
        Some(0) => branch.transposed = None,
        Some(_) if entry.text("transpose_at").is_some_and(|text| text.eq_ignore_ascii_case("full")) => {
            branch.transposed = Some(true)
        }
        Some(_) => return Err(entry.refuse("without a length_km, transpose_at is full or none")),
    }
    Ok(())
}

fn z1_ohm(case: &Case, levels: &Levels, branch: &Branch) -> [f64; 2] {
    [branch.r_pu, branch.x_pu].map(|z| z * levels.kv(&branch.from).unwrap_or(1.0).powi(2) / case.base_mva())
}

/// That of each of `parallel` circuits.
fn rating_a(levels: &Levels, branch: &Branch, parallel: f64) -> Option<f64> {
    Some(
        (1e3 * branch.rating_mva? / (3_f64.sqrt() * levels.kv(&branch.from).unwrap_or(1.0) * parallel))
            .ceil(),
    )
}

/// A circuit with the ends and the rating of a branch, and with no route yet.
pub(super) fn in_place_of(case: &Case, levels: &Levels, branch: &Branch) -> Line {
    let mut line = Line::default();
    (line.id, line.in_service) = (branch.id.clone(), branch.in_service);
    (line.from, line.to) = (OneOrMany::One(branch.from.clone()), OneOrMany::One(branch.to.clone()));
    (line.expected_z1_ohm, line.rating_a) =
        (vec![z1_ohm(case, levels, branch)], rating_a(levels, branch, 1.0));
    line
}

/// Puts such a circuit in place of each of these branches.
pub(crate) fn make_lines(case: &mut Case, branches: &[usize], overlaid: &mut Overlaid) {
    let levels = columns::levels(case);
    let replaced: HashMap<usize, Id> =
        branches.iter().map(|&index| (index, case.branches[index].id.clone())).collect();
    let lines: Vec<Line> =
        branches.iter().map(|&index| in_place_of(case, &levels, &case.branches[index])).collect();
    case.lines.extend(lines);
    remove(case, &replaced, overlaid);
}

/// One line from one branch, or from two that share their towers, each with its row if it has one.
fn on_towers(
    case: &Case,
    levels: &Levels,
    circuits: &[(usize, Option<&Entry<'_>>)],
    entry: &Entry<'_>,
) -> Result<Line, Problem> {
    let branches: Vec<&Branch> = circuits.iter().map(|&(index, _)| &case.branches[index]).collect();
    let mut line = Line::default();
    line.line_type = branches.iter().find_map(|branch| branch.tower.clone());
    circuits.iter().rev().filter_map(|(_, entry)| *entry).try_for_each(|entry| update(&mut line, entry))?;
    let name = line.line_type.clone().ok_or_else(|| entry.refuse("a length_km needs a tower"))?;
    let first = branches[0];
    line.id = branches.iter().map(|branch| &*branch.id).collect::<Vec<_>>().join("+").into();
    (line.from, line.to) = (OneOrMany::One(first.from.clone()), OneOrMany::One(first.to.clone()));
    line.in_service = branches.iter().all(|branch| !branch.in_service()).then_some(false);

    line.expected_z1_ohm = branches.iter().map(|branch| z1_ohm(case, levels, branch)).collect();
    let parallel = case.line_type(&name).map_or(1, |tower| tower.circuits()) as f64 / branches.len() as f64;
    line.rating_a = branches.iter().filter_map(|branch| rating_a(levels, branch, parallel)).reduce(f64::min);

    if let [(_, Some(own)), (_, other)] = circuits {
        if case.line_type(&name).is_some_and(|tower| tower.circuits() != 2) {
            return Err(entry.refuse(format!("tower {name} does not have two circuits")));
        }
        if let Some(other) = other {
            let mut theirs = line.clone();
            update(&mut theirs, other)?;
            theirs.phasing.clone_from(&line.phasing);
            if theirs != line {
                return Err(entry
                    .refuse(format!("it shares its towers with {}, and the two rows disagree", other.id)));
            }
        }
        let phasing = |entry: Option<&Entry<'_>>| {
            Ok(entry.map(|entry| entry.phasing()).transpose()?.flatten().unwrap_or_default())
        };
        line.phasing = Some(OneOrMany::Many(
            [Some(*own), *other].into_iter().map(phasing).collect::<Result<_, Problem>>()?,
        ));
        // The two run side by side, so a bus that they share is at the same end of both.
        let second = branches[1];
        let reversed = second.from == first.to || second.to == first.from;
        let (from, to) = if reversed { (&second.to, &second.from) } else { (&second.from, &second.to) };
        (line.from, line.to) = (
            OneOrMany::Many(vec![first.from.clone(), from.clone()]),
            OneOrMany::Many(vec![first.to.clone(), to.clone()]),
        );
        let state =
            |branch: &&Branch| if branch.in_service() { CircuitState::InService } else { CircuitState::Open };
        line.circuits =
            (first.in_service() != second.in_service()).then(|| branches.iter().map(state).collect());
    }
    Ok(line)
}

/// Takes out the branches that have become lines. Their end shunts stay, as shunts.
fn remove(case: &mut Case, replaced: &HashMap<usize, Id>, overlaid: &mut Overlaid) {
    let (base, mut gone) = (case.base_mva(), HashSet::new());
    for (branch, index) in std::mem::take(&mut case.branches).into_iter().zip(0..) {
        if !replaced.contains_key(&index) {
            case.branches.push(branch);
            continue;
        }
        for (end, bus, y) in
            [("from", &branch.from, branch.from_shunt_pu), ("to", &branch.to, branch.to_shunt_pu)]
        {
            let Some([g, b]) = y else { continue };
            let mut shunt =
                Shunt::of_admittance(format!("{} {end}", branch.id).into(), bus.clone(), g * base, b * base);
            shunt.in_service = branch.in_service;
            case.shunts.push(shunt);
        }
        gone.insert(branch.id);
    }
    overlaid.remove_branches(case.branches.len() + replaced.len(), |index| replaced.contains_key(&index));
    let mut notes = Notes::default();
    for mutual in case.mutuals.extract_if(.., |mutual| mutual.branches.iter().any(|id| gone.contains(id))) {
        notes.list(
            "a line on towers is coupled by its geometry alone, so these mutual impedances are dropped",
            &mutual.branches.map(|id| id.to_string()).join(" with "),
        );
    }
    case.assumptions.extend(notes.sentences());
}
