//! Couplers, common impedances, and series reactors and capacitors.

use trifase_case::{Branch, Switch};
use trifase_math::Complex;

use super::Reader;
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    dgs::tables::Row,
    mapping::pair,
};

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let file = reader.file;
    for row in file.rows_where(|class| ["ElmZpu", "ElmSind", "ElmScap"].contains(&class)) {
        branch(reader, row)?;
    }
    let mut joined = Vec::new();
    for row in file.rows("ElmCoup").chain(file.rows("RelFuse")) {
        joined.extend(coupler(reader, row)?);
    }
    // A neutral runs on through couplers, whose terminals need not say that they have one.
    let mut sets = trifase_math::DisjointSets::new(reader.out.case.buses.len());
    joined.iter().for_each(|&[from, to]| sets.merge(from, to));
    let buses = joined.as_flattened();
    let with_neutral: foldhash::HashSet<_> =
        buses.iter().filter(|&&bus| reader.has_neutral(bus)).map(|&bus| sets.find(bus)).collect();
    buses
        .iter()
        .filter(|&&bus| with_neutral.contains(&sets.find(bus)))
        .for_each(|&bus| reader.add_neutral(bus));
    Ok(())
}

/// Returns its buses, if it is closed.
fn coupler<'a>(reader: &mut Reader<'a>, row: Row<'a>) -> Result<Option<[usize; 2]>, Problem> {
    let ends = [0, 1].map(|side| reader.cubicle(row, side).and_then(|it| Some((it.bus?, it))));
    let [Some((from, one)), Some((to, other))] = ends else {
        if row.is("ElmCoup") {
            reader.note(row, "couplers that lack an AC terminal at one end are left out");
        }
        return Ok(None);
    };
    if from == to {
        return Ok(None);
    }
    let is_closed = row.or("on_off", row.or("isclosed", 1.0)?)? != 0.0;
    let is_closed = is_closed && one.is_closed && other.is_closed && !row.flag("outserv")?;
    let mut switch = Switch::default();
    (switch.id, switch.name, switch.closed) = (row.id(), row.name(), Some(is_closed));
    (switch.from, switch.to) = (reader.bus_id(from), reader.bus_id(to));
    let count = row.code("nphase", 3, 3)?;
    let count = [from, to]
        .map(|bus| reader.out.case.buses[bus].nodes().iter().filter_map(|it| it.phase()).count())
        .into_iter()
        .fold(count, usize::min);
    let poles = reader.phases(row, one.end(from), count)?;
    if poles != reader.phases(row, other.end(to), count)? {
        return Err(row.unsupported("a coupler that exchanges phases is not supported"));
    }
    let neutral = (reader.has_neutral(from) && reader.has_neutral(to)).then_some(trifase_case::Node::N);
    switch.nodes = (count < 3).then(|| poles.into_iter().chain(neutral).collect());
    reader.out.add(row.line, switch, |case| &mut case.switches);
    Ok(is_closed.then_some([from, to]))
}

fn branch<'a>(reader: &mut Reader<'a>, row: Row<'a>) -> Result<(), Problem> {
    let Some((ends, in_service)) = reader.ends::<2>(row, None)? else { return Ok(()) };
    ends.into_iter().try_for_each(|end| reader.in_order(row, end))?;
    if row.code("nphases", 3, 3)? != 3 {
        return Err(row.unsupported("only three phases are supported"));
    }
    let (kv, base_mva) = (ends.map(|end| reader.kv(end.bus)), reader.out.case.base_mva());
    let mut branch = Branch::default();
    (branch.id, branch.name, branch.in_service) = (row.id(), row.name(), status(in_service));
    [branch.from, branch.to] = ends.map(|end| reader.bus_id(end.bus));
    let (z, zero) = if row.is("ElmZpu") {
        let scale = base_mva / row.above_zero("Sn")?;
        let z = Complex::new(row.or("r_pu", 0.0)?, row.needed("x_pu")?);
        if row.or("r_pu_ji", z.re)? != z.re || row.or("x_pu_ji", z.im)? != z.im {
            return Err(row.unsupported("an impedance that differs by direction is not supported"));
        }
        branch.from_shunt_pu = pair(row.complex("gi_pu", "bi_pu")? / scale);
        branch.to_shunt_pu = pair(row.complex("gj_pu", "bj_pu")? / scale);
        branch.shift_deg = nonzero(row.or("ag", 0.0)? + 30.0 * row.or("nphshift", 0.0)?);
        branch.ratio = row.number("uratio")?.and_then(positive).filter(|&ratio| ratio != 1.0);
        if branch.ratio.or(branch.shift_deg).is_some() {
            reader.note(
                row,
                "the ratio and the shift of a common impedance are at its first end, which is not confirmed",
            );
        }
        (z * scale, row.complex("r0_pu", "x0_pu")? * scale)
    } else {
        let z = ohms(row)? * base_mva / (kv[1] * kv[1]);
        // The same ohms lie in each phase, between buses whose bases may differ.
        branch.ratio = Some(kv[1] / kv[0]).filter(|&ratio| ratio != 1.0);
        branch.transposed = branch.ratio.is_none().then_some(true);
        (z, z)
    };
    (branch.r_pu, branch.x_pu) = (z.re, z.im);
    (branch.r0_pu, branch.x0_pu) = pair(zero).map(Into::into).unzip();
    reader.out.add_branch(row.line, branch, kv);
    Ok(())
}

/// The impedance of a series reactor or capacitor.
fn ohms(row: Row<'_>) -> Result<Complex, Problem> {
    if row.is("ElmScap") {
        let x = row.number("bcap")?.and_then(positive).map(f64::recip);
        return Ok(Complex::new(0.0, -row.number("xcap")?.or(x).map_or_else(|| row.needed("xcap"), Ok)?));
    }
    if row.text("xrea").is_some() {
        return row.complex("rrea", "xrea");
    }
    let (kv, mva) = (row.above_zero("ucn")?, row.above_zero("Sn")?);
    let (z, r) = (row.needed("uk")? / 100.0, row.or("Pcu", 0.0)? / (1e3 * mva));
    Ok(Complex::new(r, (z * z - r * r).max(0.0).sqrt()) * kv * kv / mva)
}
