//! The fixed and the switched shunts of a RAW file.

use trifase_case::{Shunt, ShuntSteps};
use trifase_math::{Complex, ZERO};

use super::{
    buses::BusData,
    parse::{Record, Tables, fields},
    reader::Reader,
};
use crate::{Problem, builder::status};

/// What a case allows.
const MOST_STEPS: f64 = 1000.0;

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>) -> Result<(), Problem> {
    // Up to version 30 the fixed ones are in the bus records.
    for record in file.records(&fields::BUS) {
        let mva = record.complex("gl", "bl")?;
        if mva != ZERO {
            let (shunt, _) = shunt(reader, record, "S", true, mva)?;
            reader.out.add(record.line(), shunt, |case| &mut case.shunts);
        }
    }
    for record in file.records(&fields::FIXED_SHUNT) {
        let (shunt, _) = shunt(reader, record, "S", record.in_service()?, record.complex("gl", "bl")?)?;
        reader.out.add(record.line(), shunt, |case| &mut case.shunts);
    }
    for record in file.records(&fields::SWITCHED_SHUNT) {
        let initial = Complex::new(0.0, record.number("binit", 0.0)?);
        let (mut shunt, bus) = shunt(reader, record, "SW", record.in_service()?, initial)?;
        shunt.steps = blocks(record);
        let is_acting = shunt.in_service.is_none() && bus.is_live();
        if let Some(text) = control(reader, record, bus, shunt.steps.as_mut()).err().filter(|_| is_acting) {
            reader.note(&shunt.id, text);
        }
        reader.out.add(record.line(), shunt, |case| &mut case.shunts);
    }
    Ok(())
}

fn shunt(
    reader: &mut Reader,
    record: Record<'_>,
    letters: &str,
    in_service: bool,
    mva: Complex,
) -> Result<(Shunt, BusData), Problem> {
    let bus = reader.bus(record, "ibus", in_service)?;
    let id = reader.id::<Shunt>(format!("{letters}{}-{}", bus.number, record.id("id")));
    let mut shunt = Shunt::of_admittance(id, bus.id(), mva.re, mva.im);
    shunt.in_service = status(in_service);
    Ok((shunt, bus))
}

/// The first block with no steps or no power ends them.
fn blocks(record: Record<'_>) -> Option<ShuntSteps> {
    let block = |block: Record<'_>| {
        let (count, mvar) = (block.optional("n")?, block.optional("b")?);
        (count >= 1.0 && mvar != 0.0).then_some((block.optional("s") != Some(0.0)).then_some((count, mvar)))
    };
    let blocks: Vec<(f64, f64)> = (0..8).map_while(|k| block(record.part(k))).flatten().collect();
    let mut steps = ShuntSteps::default();
    steps.blocks = blocks.iter().map(|&(count, mvar)| (count as u32, mvar)).collect();
    steps.any_order = (record.optional("adjm") == Some(1.0)).then_some(true);
    steps.smooth = (record.optional("modsw") == Some(2.0)).then_some(true);
    (1.0..=MOST_STEPS).contains(&blocks.iter().map(|block| block.0).sum()).then_some(steps)
}

/// Gives the steps their band, or says why they are locked.
fn control(
    reader: &Reader,
    record: Record<'_>,
    own: BusData,
    steps: Option<&mut ShuntSteps>,
) -> Result<(), &'static str> {
    const UNUSABLE: &str = "switched shunts whose blocks or band make no sense are locked";
    match record.setting("modsw", 1.0).ok_or(UNUSABLE)? {
        0.0 => return Ok(()),
        1.0 | 2.0 => {}
        _ => return Err("switched shunts that follow another device (MODSW above 2) are locked"),
    }
    let held = reader.buses.held(record, "swreg", own);
    let held = held.ok_or("switched shunts that regulate an absent or isolated bus are locked")?;
    let band = record.setting("vswlo", 1.0).zip(record.setting("vswhi", 1.0));
    let band =
        band.filter(|&(lowest, highest)| (0.0..=highest).contains(&lowest) && highest > 0.0 && lowest < 2.0);
    let (steps, band) = steps.zip(band).ok_or(UNUSABLE)?;
    (steps.band, steps.bus) = (Some(band.into()), (held.number != own.number).then(|| held.id()));
    Ok(())
}
