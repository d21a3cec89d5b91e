//! The transformers of a RAW file.
//!
//! PSS/E has an ideal ratio on each side of the leakage impedance, and the magnetising admittance at
//! the first bus. A three-winding transformer becomes three branches that meet in a bus of its own.

use trifase_case::{Branch, Bus, VectorGroup, ZeroSequencePath};

use super::{
    reader::{BusData, Reader},
    records::Record,
};
use crate::{
    Problem,
    builder::{nonzero, positive},
};

/// The leg of a star may come out as exactly zero, which would make it a switch.
const LEAST_PU: f64 = 1e-9;

struct Winding {
    bus: BusData,
    /// In per unit of its bus.
    ratio: f64,
    /// Its rated voltage, in per unit of its bus.
    rated: f64,
    shift_deg: f64,
    rating_mva: Option<f64>,
    /// What its table multiplies the impedance by.
    correction: [f64; 2],
    is_controlled: bool,
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    for lines in &reader.file.transformers {
        let first = &lines[0];
        let code = first.choice(4, "CW", &[1, 2, 3])?;
        let windings = lines[2..]
            .iter()
            .enumerate()
            .map(|(index, line)| winding(reader, reader.bus(first, index)?, line, code));
        let windings = windings.collect::<Result<Vec<_>, _>>()?;
        let pairs = (0..2 * windings.len() - 3)
            .map(|pair| impedance(reader, first, &lines[1], pair))
            .collect::<Result<Vec<_>, _>>()?;
        let mut unit = reader.between(first, 'T', 3)?;
        let magnetising =
            Some(magnetising(reader, first, &lines[1], &windings[0])?).filter(|y| *y != [0.0; 2]);
        let status =
            first.choice(11, "the status", if windings.len() == 2 { &[1, 0] } else { &[1, 0, 2, 3, 4] })?;

        if let ([one, two], [z]) = (&windings[..], &pairs[..]) {
            leg(&mut unit, one, *z, two.ratio);
            (unit.from_shunt_pu, unit.in_service) = (magnetising, (status == 0).then_some(false));
            unit.zero_sequence = first
                .text(20)
                .parse::<VectorGroup>()
                .ok()
                .and_then(|group| ZeroSequencePath::of(&group, true));
            add(reader, first, unit, one);
            continue;
        }
        if first.code(21, 0)? != 0 && windings.iter().any(|winding| winding.correction != [1.0, 0.0]) {
            return Err(Problem::unsupported(
                first.line,
                "ZCOD is not 0: only tables that correct the impedances of single windings are read",
            ));
        }
        let id = format!("T{}-{}-{}-{}", unit.from, unit.to, windings[2].bus.number, first.id(3));
        let mut star = Bus::new(format!("{id}*"), nonzero(windings[0].bus.kv));
        // It is no place in the grid, so no limit applies to it.
        (star.name, star.vuf_max_percent, star.v_min_pu, star.v_max_pu) =
            (Some("star point".into()), Some(100.0), Some(0.0), Some(10.0));
        star.in_service = (status == 0).then_some(false);
        for (k, winding) in windings.iter().enumerate() {
            // The pairs are 1-2, 2-3 and 3-1.
            let z = [0, 1]
                .map(|part| (pairs[k][part] + pairs[(k + 2) % 3][part] - pairs[(k + 1) % 3][part]) / 2.0);
            let mut branch = Branch::default();
            (branch.id, branch.from, branch.to) =
                (format!("{id}/{}", k + 1).into(), winding.bus.id(), star.id.clone());
            leg(&mut branch, winding, if z[0].hypot(z[1]) < LEAST_PU { [0.0, LEAST_PU] } else { z }, 1.0);
            (branch.from_shunt_pu, branch.in_service) =
                (magnetising.filter(|_| k == 0), (status == 0 || status == [4, 2, 3][k]).then_some(false));
            add(reader, first, branch, winding);
        }
        reader.out.add(first.line, star, |case| &mut case.buses);
    }
    Ok(())
}

fn add(reader: &mut Reader<'_>, first: &Record<'_>, branch: Branch, winding: &Winding) {
    if winding.is_controlled && branch.in_service.is_none() {
        reader.out.notes.list("taps and phase shifters stay where the file has them", &branch.id);
    }
    reader.out.add(first.line, branch, |case| &mut case.branches);
}

/// Moves the ratio `far` of the other side across the impedance.
fn leg(branch: &mut Branch, winding: &Winding, [r, x]: [f64; 2], far: f64) {
    let [re, im] = winding.correction.map(|part| part * far * far);
    (branch.r_pu, branch.x_pu) = (r * re - x * im, r * im + x * re);
    (branch.ratio, branch.shift_deg, branch.rating_mva) =
        (Some(winding.ratio / far), nonzero(winding.shift_deg), winding.rating_mva);
}

fn winding(reader: &Reader<'_>, bus: BusData, line: &Record<'_>, code: i64) -> Result<Winding, Problem> {
    let rated = positive(line.number(1, 0.0)?).zip(positive(bus.kv)).map_or(1.0, |(rated, kv)| rated / kv);
    let ratio = match code {
        1 => line.number(0, 1.0)?,
        2 if bus.kv > 0.0 => line.number(0, bus.kv)? / bus.kv,
        2 => {
            return Err(Problem::syntax(
                line.line,
                format!("the winding is given in kV, and bus {} has no base voltage", bus.number),
            ));
        }
        _ => line.number(0, 1.0)? * rated,
    };
    let (control_at, table_at) = match reader.file.version {
        ..34 => (6, 13),
        34 => (15, 22),
        _ => (15, 23),
    };
    let (control, shift_deg) = (line.code(control_at, 0)?, line.number(2, 0.0)?);
    let correction = match line.code(table_at, 0)? {
        0 => [1.0, 0.0],
        table => correction(
            reader,
            line,
            table,
            if matches!(control.abs(), 3 | 5) { shift_deg } else { ratio / rated },
        )?,
    };
    Ok(Winding {
        bus,
        ratio,
        rated,
        shift_deg,
        rating_mva: positive(line.number(3, 0.0)?),
        correction,
        is_controlled: control > 0,
    })
}

/// The factor of an impedance correction table at a ratio or an angle. Beyond its ends it is constant.
fn correction(reader: &Reader<'_>, line: &Record<'_>, number: i64, at: f64) -> Result<[f64; 2], Problem> {
    let missing = || Problem::syntax(line.line, format!("there is no impedance correction table {number}"));
    let table =
        reader.file.corrections.iter().find(|lines| lines[0].code(0, 0) == Ok(number)).ok_or_else(missing)?;
    let values = table
        .iter()
        .flat_map(|line| (0..line.len()).map(|field| line.number(field, 0.0)))
        .skip(1)
        .collect::<Result<Vec<_>, _>>()?;
    let points = values
        .chunks_exact(if reader.file.version >= 34 { 3 } else { 2 })
        .map(|point| (point[0], [point[1], point.get(2).copied().unwrap_or(0.0)]));
    let points: Vec<_> = points.take_while(|point| point.1 != [0.0; 2]).collect();
    let after = points.partition_point(|point| point.0 <= at);
    match (after.checked_sub(1).map(|before| points[before]), points.get(after)) {
        (Some((low, below)), Some(&(high, above))) => {
            Ok([0, 1].map(|k| below[k] + (above[k] - below[k]) * (at - low) / (high - low)))
        }
        (Some((_, end)), None) | (None, Some(&(_, end))) => Ok(end),
        (None, None) => Err(missing()),
    }
}

/// The short-circuit impedance of a pair of windings, on the system's base.
fn impedance(
    reader: &Reader<'_>,
    first: &Record<'_>,
    line: &Record<'_>,
    pair: usize,
) -> Result<[f64; 2], Problem> {
    let base = reader.file.base_mva;
    let (r, x, mva) = (
        line.number(3 * pair, 0.0)?,
        line.required(3 * pair + 1)?,
        positive(line.number(3 * pair + 2, base)?).unwrap_or(base),
    );
    Ok(match first.choice(5, "CZ", &[1, 2, 3])? {
        1 => [r, x],
        2 => [r, x].map(|part| part * base / mva),
        _ => from_loss(line, r, x, mva)?.map(|part| part * base / mva),
    })
}

/// `[G, B]` on the system's base and that of the first bus.
fn magnetising(
    reader: &Reader<'_>,
    first: &Record<'_>,
    impedances: &Record<'_>,
    winding: &Winding,
) -> Result<[f64; 2], Problem> {
    let ([one, two], base) = (first.pair(7)?, reader.file.base_mva);
    if first.choice(6, "CM", &[1, 2])? == 1 {
        return Ok([one, two]);
    }
    let mva = positive(impedances.number(2, base)?).unwrap_or(base);
    // A file that gives the loss alone means that it is the whole current.
    let [g, b] = if two == 0.0 { [one / (1e6 * mva), 0.0] } else { from_loss(first, one, two, mva)? };
    Ok([g, -b].map(|part| part * mva / base / winding.rated.powi(2) + 0.0))
}

/// The real and imaginary parts of a per-unit `magnitude` whose real part is a loss in watts.
fn from_loss(line: &Record<'_>, watts: f64, magnitude: f64, mva: f64) -> Result<[f64; 2], Problem> {
    let real = watts / (1e6 * mva);
    if real.abs() > magnitude.abs() * (1.0 + 1e-4) {
        return Err(Problem::syntax(
            line.line,
            format!("a loss of {watts} W is {real} p.u., which is more than the whole {magnitude} p.u."),
        ));
    }
    Ok([real, (magnitude * magnitude - real * real).max(0.0).sqrt().copysign(magnitude)])
}
