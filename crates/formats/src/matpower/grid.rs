//! MATPOWER's matrices as a case.

use std::collections::HashMap;

use trifase_case::{
    Branch, Bus, Case, Control, Element, Generator, GeneratorKind, Id, Load, Power, Shunt, size,
};

use super::{evaluate::Workspace, table::Table};
use crate::{
    Problem, ProblemKind,
    builder::{Builder, nonzero, positive},
    places::Places,
};

const PV: f64 = 2.0;
const SLACK: f64 = 3.0;
const ISOLATED: f64 = 4.0;

/// One row of a matrix, and its line.
type Row<'a> = (&'a [f64], u32);

struct Reader {
    out: Builder,
    /// How many elements have each id so far.
    taken: HashMap<String, usize>,
}

pub(super) fn case(workspace: &Workspace<'_>) -> Result<(Case, Places), Problem> {
    let missing = |name: &str| {
        Problem::new(ProblemKind::Syntax, format!("this is not a whole MATPOWER case: mpc.{name} is missing"))
    };
    let matrix = |name: &str, columns: usize, used: &[usize]| {
        rows(name, workspace.field(name).ok_or_else(|| missing(name))?, columns, used)
    };
    let counts = ["bus", "gen", "branch"].map(|name| workspace.field(name).map_or(0, Table::rows));
    size::elements_within(counts[0], counts.iter().sum()).map_err(Problem::too_large)?;
    let buses = matrix("bus", 10, &[0, 1, 2, 3, 4, 5, 9])?;
    let generators = matrix("gen", 8, &[0, 1, 2, 5, 7])?;
    let branches = matrix("branch", 11, &[0, 1, 2, 3, 4, 8, 9, 10])?;

    let mut reader = Reader { out: Builder::new(), taken: HashMap::new() };
    reader.out.case.name = workspace.name.map(str::to_owned);
    reader.out.case.base_mva =
        Some(workspace.field("baseMVA").and_then(Table::as_scalar).ok_or_else(|| missing("baseMVA"))?);
    let names = Some(&workspace.bus_names).filter(|names| names.len() == buses.len());
    for (index, &row) in buses.iter().enumerate() {
        reader.bus(row, names.map(|names| names[index].clone()))?;
    }
    let links =
        workspace.field("dcline").map(|links| rows("dcline", links, 17, &[0, 1, 2, 3, 4, 7, 8, 15, 16]));
    let ends: Vec<_> =
        links.transpose()?.into_iter().flatten().filter(|(row, _)| row[2] > 0.0).flat_map(dc_ends).collect();
    let ends: Vec<Row<'_>> = ends.iter().map(|(row, line)| (&row[..], *line)).collect();
    reader.generators(&generators, &ends, &buses)?;
    let levels = buses.iter().map(|(row, _)| (row[0].to_bits(), row[9])).collect();
    branches.into_iter().try_for_each(|row| reader.branch(row, &levels))?;
    if reader.out.case.buses.iter().all(|bus| bus.stored_voltage.is_none_or(|[_, angle]| angle == 0.0)) {
        reader.out.case.buses.iter_mut().for_each(|bus| bus.stored_voltage = None);
    }
    Ok(reader.out.finish())
}

/// The ends of a DC line as rows of machines, which is how MATPOWER solves it. With no coefficients of its losses,
/// the power that arrives is the stored one.
fn dc_ends((row, line): Row<'_>) -> [([f64; 8], u32); 2] {
    let (sent, losses) = (row[3], row[15] + row[16] * row[3]);
    let arriving = if losses == 0.0 && row[4] != 0.0 { row[4] } else { sent - losses };
    [(0, 0.0 - sent), (1, arriving)].map(|(end, mw)| {
        ([row[end], mw, 0.0, row[12 + 2 * end], row[11 + 2 * end], row[7 + end], 0.0, 1.0], line)
    })
}

/// The rows of a matrix, which needs `columns` columns with finite numbers in those that are `used`.
fn rows<'a>(name: &str, table: &'a Table, columns: usize, used: &[usize]) -> Result<Vec<Row<'a>>, Problem> {
    let row = |(index, row): (usize, &'a [f64])| {
        let line = table.lines.get(index).copied().unwrap_or(1);
        if row.len() < columns {
            return Err(Problem::syntax(
                line,
                format!("mpc.{name} has {} columns, and needs at least {columns}", row.len()),
            ));
        }
        match used.iter().find(|&&column| !row[column].is_finite()) {
            Some(column) => Err(Problem::syntax(
                line,
                format!("column {} of mpc.{name} is not a finite number", column + 1),
            )),
            None => Ok((row, line)),
        }
    };
    table.values.chunks(table.columns.max(1)).enumerate().map(row).collect()
}

fn bus_id(number: f64, line: u32) -> Result<Id, Problem> {
    match number as u64 {
        whole if whole as f64 == number => Ok(whole.to_string().into()),
        _ => Err(Problem::syntax(line, format!("{number} is not a bus number"))),
    }
}

impl Reader {
    /// `id` the first time, then `id/2`, `id/3`.
    fn unique(&mut self, id: String) -> Id {
        let count = self.taken.entry(id.clone()).or_default();
        *count += 1;
        if *count == 1 { id.into() } else { format!("{id}/{count}").into() }
    }

    fn bus(&mut self, (row, line): Row<'_>, name: Option<String>) -> Result<(), Problem> {
        let &[number, kind, pd, qd, gs, bs, _, v_pu, angle_deg, kv, ..] = row else { return Ok(()) };
        let id = bus_id(number, line)?;
        if ![1.0, PV, SLACK, ISOLATED].contains(&kind) {
            return Err(Problem::syntax(line, format!("bus {id} has type {kind}, and the types are 1 to 4")));
        }
        if pd != 0.0 || qd != 0.0 {
            let mut load = Load::default();
            (load.id, load.bus) = (format!("D{id}").into(), id.clone());
            (load.p_mw, load.q_mvar) = (Power::Total(pd), nonzero(qd).map(Power::Total));
            self.out.add(line, load, |case| &mut case.loads);
        }
        if gs != 0.0 || bs != 0.0 {
            let shunt = Shunt::of_admittance(format!("S{id}").into(), id.clone(), gs, bs);
            self.out.add(line, shunt, |case| &mut case.shunts);
        }
        let mut bus = Bus::new(id, nonzero(kv));
        bus.name = name;
        bus.stored_voltage = positive(v_pu).filter(|_| angle_deg.is_finite()).map(|v_pu| [v_pu, angle_deg]);
        bus.in_service = (kind == ISOLATED).then_some(false);
        [bus.v_max_pu, bus.v_min_pu] = [11, 12].map(|column| row.get(column).copied().and_then(positive));
        self.out.add(line, bus, |case| &mut case.buses);
        Ok(())
    }

    /// As in MATPOWER, the first machine on a reference bus is the slack, the last one on a bus sets
    /// its voltage, and a PV bus stands in for a reference bus that has no machine.
    fn generators(
        &mut self,
        rows: &[Row<'_>],
        dc_ends: &[Row<'_>],
        buses: &[Row<'_>],
    ) -> Result<(), Problem> {
        let running = || rows.iter().chain(dc_ends).filter(|(row, _)| row[7] > 0.0);
        let voltages: HashMap<u64, f64> = running().map(|(row, _)| (row[0].to_bits(), row[5])).collect();
        let mut kinds: HashMap<u64, (f64, f64)> =
            buses.iter().map(|(row, _)| (row[0].to_bits(), (row[1], row[8]))).collect();
        let first_of = |kind: f64| {
            buses.iter().find(|(row, _)| row[1] == kind && voltages.contains_key(&row[0].to_bits()))
        };
        if let (None, Some((row, _))) = (first_of(SLACK), first_of(PV)) {
            self.out
                .notes
                .say(&format!("no reference bus has a machine in service, so bus {} is the slack", row[0]));
            kinds.insert(row[0].to_bits(), (SLACK, 0.0));
        }

        for (row, _) in dc_ends {
            kinds.entry(row[0].to_bits()).and_modify(|(kind, _)| *kind = kind.max(PV));
        }
        for (&(row, line), is_dc) in
            rows.iter().map(|row| (row, false)).chain(dc_ends.iter().map(|row| (row, true)))
        {
            let &[number, pg, qg, q_max, q_min, vg, m_base, status, ..] = row else { continue };
            let mut machine = Generator::default();
            machine.bus = bus_id(number, line)?;
            machine.id = self.unique(format!("{}{}", if is_dc { "DC" } else { "G" }, machine.bus));
            machine.in_service = (status <= 0.0).then_some(false);
            machine.p_mw = Some(pg);
            [machine.q_min_mvar, machine.q_max_mvar] =
                [q_min, q_max].map(|q| Some(q).filter(|q| q.is_finite()));
            let held = voltages.get(&number.to_bits()).copied().unwrap_or(vg);
            match kinds.get_mut(&number.to_bits()) {
                Some((kind @ SLACK, angle)) if status > 0.0 => {
                    (machine.control, machine.v_pu, machine.angle_deg) =
                        (Control::Slack, Some(held), nonzero(*angle));
                    *kind = PV;
                }
                Some((PV | SLACK, _)) => {
                    (machine.control, machine.v_pu) =
                        (Control::Pv, positive(held).or((status > 0.0).then_some(held)))
                }
                _ => (machine.control, machine.q_mvar) = (Control::Pq, Some(qg)),
            }

            // Most files leave mBase at the system base, whatever the size of the machine.
            let finite = |limit: f64| if limit.abs() < 9000.0 { limit.abs() } else { 0.0 };
            let p_max = row.get(8).copied().map_or(0.0, finite);
            let (estimate, base) = (
                (pg.abs().max(p_max) / 0.85).max(finite(q_max)).max(finite(q_min)),
                self.out.case.base_mva(),
            );
            let stated = positive(m_base).filter(|&mva| mva != base && mva != 100.0 && mva >= pg.abs());
            machine.mva =
                stated.or(positive((estimate * 1e3).ceil() / 1e3)).or(positive(m_base)).or(Some(base));
            machine.kind = is_dc.then_some(GeneratorKind::Converter);
            if let [most, least, ..] = row[8..]
                && least < most
            {
                [machine.p_min_mw, machine.p_max_mw] =
                    [least, most].map(|mw| Some(mw).filter(|mw| mw.abs() < 1e9));
            }
            machine.mva_estimated = stated.is_none().then_some(true);
            let subject = machine.subject(self.out.case.generators.len());
            if is_dc {
                let text = "each end of a DC line is a converter that holds its power and its voltage";
                self.out.notes.add(subject, text);
            } else if stated.is_none() && status > 0.0 {
                self.out.notes.add(
                    subject,
                    "mBase is not a machine's rating, which is estimated from its limits at a power factor of 0.85",
                );
            }
            if machine.v_pu.is_some() && status > 0.0 && held != vg {
                self.out.notes.add(
                    subject,
                    "machines on one bus hold different voltages, and that of the last is taken",
                );
            }
            self.out.add(line, machine, |case| &mut case.generators);
        }
        Ok(())
    }

    fn branch(&mut self, (row, line): Row<'_>, levels: &HashMap<u64, f64>) -> Result<(), Problem> {
        let &[from, to, r, x, b, rating, _, _, ratio, shift, status, ..] = row else { return Ok(()) };
        let mut branch = Branch::default();
        (branch.from, branch.to) = (bus_id(from, line)?, bus_id(to, line)?);
        let letter = if ratio == 0.0 && shift == 0.0 { 'L' } else { 'T' };
        branch.id = self.unique(format!("{letter}{}-{}", branch.from, branch.to));
        (branch.r_pu, branch.x_pu, branch.b_pu) = (r, x, nonzero(b));
        // Some files give every line a ratio of 1.
        let is_line =
            ratio == 1.0 && shift == 0.0 && levels.get(&from.to_bits()) == levels.get(&to.to_bits());
        (branch.ratio, branch.shift_deg, branch.rating_mva) =
            (nonzero(ratio).filter(|_| !is_line), nonzero(shift), positive(rating));
        branch.in_service = (status <= 0.0).then_some(false);
        self.out.add(line, branch, |case| &mut case.branches);
        Ok(())
    }
}
