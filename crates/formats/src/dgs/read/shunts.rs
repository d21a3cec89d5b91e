//! Capacitors, reactors and filters.

use trifase_case::{Connection, Neutral, Shunt, ShuntSteps, grid::HIGHEST_ORDER};
use trifase_math::Complex;

use super::{Reader, terminals::earthing};
use crate::{
    Problem,
    builder::{positive, status},
    dgs::tables::Row,
};

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    for row in reader.file.rows("ElmShnt") {
        let Some((end, in_service)) = reader.place(row)? else { continue };
        let (rated_kv, kv) = (row.or("ushnm", reader.kv(end.bus))?, reader.kv(end.bus));
        if rated_kv <= 0.0 {
            return Err(row.invalid("ushnm must be above 0"));
        }
        if row.flag("iTaps")? {
            return Err(row.unsupported("a shunt whose steps are in a table is not supported"));
        }
        let tuning = tuning(reader, row)?;
        let step = step_mva(reader, row, rated_kv, tuning.is_some())? * (kv / rated_kv).powi(2);
        let whole = step * row.code("ncapa", 1, 1000)? as f64;
        let mut shunt = Shunt::of_admittance(row.id(), reader.bus_id(end.bus), whole.re, whole.im);
        (shunt.name, shunt.in_service) = (row.name(), status(in_service));
        if let Some((order, quality)) = tuning.filter(|_| whole.im > 0.0) {
            (shunt.tuned_order, shunt.quality) = (Some(order), quality);
        }
        match row.code("ctech", 2, 9)? {
            0 => shunt.connection = Some(Connection::Delta),
            1 => shunt.neutral = Some(Neutral::Isolated),
            2 => {
                shunt.neutral = Some(earthing(row, ["cgnd", "Re", "Xe"])?).filter(|&it| it != Neutral::Solid)
            }
            _ => return Err(row.unsupported("shunts of one or two phases are not supported")),
        }
        if row.text("ctech").is_none() {
            reader.note(row, "shunts with no ctech are taken as earthed stars");
        }
        let most = row.code("ncapx", 1, 1000)? as u32;
        if row.flag("iswitch")? && most > 0 && step.im != 0.0 {
            let band = row
                .number("usetp_mn")?
                .zip(row.number("usetp_mx")?)
                .filter(|(low, high)| (0.0..*high).contains(low));
            let is_local = row.text("imldc").is_none_or(|mode| mode == "V") && !row.flag("i_rem")?;
            let mut steps = ShuntSteps::default();
            (steps.blocks, steps.band) = (vec![(most, step.im)], band.filter(|_| is_local).map(Into::into));
            if steps.band.is_none() {
                reader.note(row, "switched shunts stay locked under --controls unless they hold their own voltage in a band");
            }
            shunt.steps = Some(steps);
        }
        reader.out.add(row.line, shunt, |case| &mut case.shunts);
    }
    Ok(())
}

/// The tuned order and the quality factor of a series R-L-C filter that no controller switches.
fn tuning(reader: &Reader<'_>, row: Row<'_>) -> Result<Option<(f64, Option<f64>)>, Problem> {
    if row.code("shtype", 2, 4)? != 0 || row.flag("iswitch")? {
        return Ok(None);
    }
    let by_frequency = row.number("fres")?.map(|hz| hz / reader.out.case.frequency_hz());
    let order = by_frequency.or(row.number("nres")?).filter(|order| (1.01..=HIGHEST_ORDER).contains(order));
    let quality = row.number("greaf0")?.filter(|quality| (0.01..=1e6).contains(quality));
    Ok(order.map(|order| (order, quality)))
}

/// The MW that one step takes, and the Mvar that it gives, at its rated voltage.
fn step_mva(reader: &mut Reader<'_>, row: Row<'_>, kv: f64, is_tuned: bool) -> Result<Complex, Problem> {
    let given = |column: &str| Ok::<_, Problem>(row.number(column)?.and_then(positive));
    Ok(match row.code("shtype", 2, 4)? {
        1 => match (given("qrean")?, given("xrea")?) {
            (None, Some(_)) => kv * kv / row.complex("rrea", "xrea")?,
            _ => {
                let mvar = row.needed("qrean")?;
                Complex::new(given("grea")?.map_or(0.0, |quality| mvar / quality), -mvar)
            }
        },
        2 => {
            let by_susceptance = given("bcap")?.map(|us| 1e-6 * us * kv * kv);
            let mvar = given("qcapn")?.or(by_susceptance).map_or_else(|| row.needed("qcapn"), Ok)?;
            Complex::new(
                given("tandc")?.map_or(1e-6 * row.or("gparac", 0.0)? * kv * kv, |loss| loss * mvar),
                mvar,
            )
        }
        _ if is_tuned => Complex::new(0.0, row.needed("qtotn")?),
        _ => {
            reader.note(
                row,
                "filters are taken as capacitors of their rated power, with no loss and no tuning",
            );
            Complex::new(0.0, row.needed("qtotn")?)
        }
    })
}
