//! General, low-voltage and medium-voltage loads, and asynchronous machines.

use trifase_case::{Connection, Law, LawTerms, Load, LoadModel, Node, NodePair, Power};
use trifase_math::{Complex, ZERO};

use super::{Reader, terminals::End};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    dgs::tables::Row,
};

/// How the parts of a load are connected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wiring {
    Between,
    ToNeutral,
    ToEarth,
}

/// The power in columns such as `plinir`, which have this `stem` after p, q, s or cos, and this `phase` at their end.
/// Any two of the four give it. `None` if there is none.
pub(super) fn power(row: Row<'_>, stem: &str, phase: &str) -> Result<Option<Complex>, Problem> {
    let column = |start: &str| row.number(&format!("{start}{stem}{phase}"));
    let capacitive = if stem == "gini" && row.is("ElmLodmv") { "pfg_recap" } else { "pf_recap" };
    let sign = if row.flag(&format!("{capacitive}{phase}"))? { -1.0 } else { 1.0 };
    let other = |whole: f64, part: f64| (whole * whole - part * part).max(0.0).sqrt();
    let cosine = column("cos")?.and_then(nonzero).map(|cosine| cosine.abs().min(1.0));
    let (p, q) = match (column("p")?, column("q")?, column("s")?, cosine) {
        (Some(p), Some(q), ..) => (p, q),
        (Some(p), None, _, Some(cosine)) => (p, sign * p.abs() * other(1.0, cosine) / cosine),
        (Some(p), None, s, None) => (p, sign * other(s.unwrap_or(0.0), p)),
        (None, Some(q), Some(s), _) => (other(s, q), q),
        (None, None, Some(s), Some(cosine)) => (s * cosine, sign * s.abs() * other(1.0, cosine)),
        (None, Some(q), None, Some(cosine)) if cosine < 1.0 => (q.abs() * cosine / other(1.0, cosine), q),
        (None, ..) => return Ok(None),
    };
    Ok(Some(Complex::new(p, q)))
}

pub(super) fn no_power(row: Row<'_>, stem: &str) -> Problem {
    row.invalid(format!("it gives no power: export p{stem} and q{stem}"))
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let file = reader.file;
    for row in ["ElmLod", "ElmLodlv", "ElmLodmv"].into_iter().flat_map(|class| file.rows(class)) {
        add(reader, row)?;
    }
    for row in file.rows("ElmAsm") {
        let Some((end, in_service)) = reader.place(row)? else { continue };
        let sign = if row.or("i_mot", 1.0)? == 0.0 { -1.0 } else { 1.0 };
        let mva =
            power(row, "gini", "")?.ok_or_else(|| no_power(row, "gini"))? * sign * row.or("ngnum", 1.0)?;
        let mut load = crate::mapping::converters::fixed(row.id(), reader.bus_id(end.bus), mva);
        (load.name, load.motor_share, load.in_service) = (row.name(), Some(1.0), status(in_service));
        reader.note(
            row,
            "asynchronous machines draw their set powers, and are typical motors in the negative sequence",
        );
        reader.out.add(row.line, load, |case| &mut case.loads);
    }
    Ok(())
}

/// The number of phases of a load, and their wiring.
fn technology(
    reader: &mut Reader<'_>,
    row: Row<'_>,
    data: Option<Row<'_>>,
) -> Result<(usize, Wiring), Problem> {
    let Some(given) = data.and_then(|data| data.text("phtech")).or(row.text("phtech")) else {
        reader.note(row, "loads with no phtech are taken as a delta, and at low voltage as a star");
        return Ok((3, if row.is("ElmLodlv") { Wiring::ToNeutral } else { Wiring::Between }));
    };
    Ok(match given.to_uppercase().replace(['\'', ' ', '-'], "").as_str() {
        "0" | "3PHD" => (3, Wiring::Between),
        "2" | "3PHPHE" => (3, Wiring::ToEarth),
        "3" | "3PHYN" => (3, Wiring::ToNeutral),
        "4" | "2PHPHE" => (2, Wiring::ToEarth),
        "5" | "2PHYN" => (2, Wiring::ToNeutral),
        "7" | "1PHPHPH" => (1, Wiring::Between),
        "8" | "1PHPHN" => (1, Wiring::ToNeutral),
        "9" | "1PHPHE" => (1, Wiring::ToEarth),
        _ => return Err(row.unsupported(format!("the technology `{given}` of this load is not supported"))),
    })
}

/// The power of each of its parts. Without `i_sym`, those of the phases count if any is not zero.
fn parts(row: Row<'_>, stem: &str, count: usize) -> Result<Option<Vec<Complex>>, Problem> {
    let phases: Result<Vec<_>, _> =
        ["r", "s", "t"][..count].iter().map(|phase| power(row, stem, phase)).collect();
    let phases: Option<Vec<_>> = phases?.into_iter().collect();
    let has_any = phases.iter().flatten().any(|&power| power != ZERO);
    if count > 1 && row.number("i_sym")?.map_or(has_any, |unbalanced| unbalanced != 0.0) {
        return Ok(phases);
    }
    Ok(power(row, stem, "")?.map(|total| vec![total / count as f64; count]))
}

fn add<'a>(reader: &mut Reader<'a>, row: Row<'a>) -> Result<(), Problem> {
    let Some((end, in_service)) = reader.place(row)? else { return Ok(()) };
    let data = row.target("typ_id").filter(|data| data.is("TypLod"));
    let (count, wiring) = technology(reader, row, data)?;
    let unit = if row.is("ElmLodlv") { 1e-3 } else { 1.0 };
    let scale = unit * row.or("scale0", 1.0)? * reader.setting("scLoadFac", 100.0)? / 100.0;
    let mut mva = parts(row, "lini", count)?.ok_or_else(|| no_power(row, "lini"))?;
    mva.iter_mut().for_each(|part| *part *= scale);
    if row.is("ElmLodmv") {
        let scale = row.or("gscale", 1.0)?;
        mva.iter_mut()
            .zip(parts(row, "gini", count)?.unwrap_or_default())
            .for_each(|(part, own)| *part -= own * scale);
    }
    if row.flag("NrCust")?
        || row.flag("pnight")?
        || row.flag("iLoadTrf")?
        || (data.is_none() && row.text("typ_id").is_some())
    {
        reader.note(row, "loads have their fixed power only, without customers, night storage, a transformer or a type other than TypLod");
    }
    let mut load = reader.load(row, end, wiring, &mva)?;
    load.in_service = status(in_service);
    let Some(data) = data.filter(|_| reader.setting("iopt_pq", 0.0) != Ok(0.0)) else {
        reader.out.add(row.line, load, |case| &mut case.loads);
        return Ok(());
    };
    load.kv = row.number("u0")?.and_then(positive).filter(|&u0| u0 != 1.0).map(|u0| u0 * reader.kv(end.bus));
    for load in with_law(load, data)? {
        reader.out.add(row.line, load, |case| &mut case.loads);
    }
    Ok(())
}

impl Reader<'_> {
    /// A load each of whose parts holds its own power.
    pub fn load(&self, row: Row<'_>, end: End<'_>, wiring: Wiring, mva: &[Complex]) -> Result<Load, Problem> {
        let mut load = Load::default();
        (load.id, load.name, load.bus) = (row.id(), row.name(), self.bus_id(end.bus));
        let count = if wiring == Wiring::Between { mva.len().max(2) } else { mva.len() };
        let phases = self.phases(row, end, count)?;
        let to_earth = wiring == Wiring::ToEarth && self.has_neutral(end.bus);
        if mva.len() == 3 && mva.iter().all(|part| *part == mva[0]) && !to_earth {
            (load.p_mw, load.q_mvar) =
                (Power::Total(3.0 * mva[0].re), Some(Power::Total(3.0 * mva[0].im + 0.0)));
            (load.model, load.connection) =
                (Some(LoadModel::PerPhase), (wiring == Wiring::Between).then_some(Connection::Delta));
            return Ok(load);
        }
        let pair = |k: usize| match wiring {
            Wiring::Between => NodePair(phases[k], Some(phases[(k + 1) % count])),
            Wiring::ToNeutral | Wiring::ToEarth => NodePair(phases[k], to_earth.then_some(Node::Earth)),
        };
        let each = |of: fn(&Complex) -> f64| {
            Power::Parts(mva.iter().enumerate().map(|(k, part)| (pair(k), of(part) + 0.0)).collect())
        };
        (load.p_mw, load.q_mvar) = (each(|part| part.re), Some(each(|part| part.im)));
        Ok(load)
    }
}

/// A share of a power, and its exponent.
type Term = (f64, f64);

/// The load with the voltage dependence of its type: three shares, each with its exponent. Unless those are of
/// constant power, current and impedance, each share is a load of its own.
fn with_law(mut load: Load, data: Row<'_>) -> Result<Vec<Load>, Problem> {
    let terms = |power: char| -> Result<[Term; 3], Problem> {
        let [a, b] = [data.or(&format!("a{power}"), 0.0)?, data.or(&format!("b{power}"), 0.0)?];
        let exponent =
            |end: &str, default| data.or(&format!("k{}u{end}", power.to_ascii_lowercase()), default);
        Ok([(a, exponent("0", 0.0)?), (b, exponent("1", 1.0)?), (1.0 - a - b, exponent("", 0.0)?)])
    };
    let (p, q) = (terms('P')?, terms('Q')?);
    let zip = |terms: [Term; 3]| {
        let is_zip =
            terms.iter().all(|&(share, exponent)| share.abs() < 1e-9 || [0.0, 1.0, 2.0].contains(&exponent));
        is_zip.then(|| {
            [2.0, 1.0, 0.0].map(|own| terms.iter().filter(|it| it.1 == own).map(|it| it.0).sum::<f64>() + 0.0)
        })
    };
    let mut law = LawTerms::default();
    if let Some((p, q)) = zip(p).zip(zip(q)) {
        (law.zip, law.zip_q) = (Some(p), Some(q));
        load.law = ([p, q] != [[0.0, 0.0, 1.0]; 2]).then_some(Law::Terms(law));
        return Ok(vec![load]);
    }
    let shares = p.into_iter().zip(q).filter(|(p, q)| p.0.abs() + q.0.abs() > 1e-9);
    let share = |(k, (p, q)): (usize, (Term, Term))| {
        let mut part = load.clone();
        part.id = if k == 0 { part.id } else { format!("{}/{}", load.id, k + 1).into() };
        part.p_mw.scale(p.0);
        part.q_mvar.iter_mut().for_each(|power| power.scale(q.0));
        (law.exponent, law.exponent_q) = (Some(p.1), Some(q.1));
        part.law = Some(Law::Terms(law.clone()));
        part
    };
    Ok(shares.enumerate().map(share).collect())
}
