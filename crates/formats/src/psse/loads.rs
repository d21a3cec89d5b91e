//! The loads of a RAW file.

use trifase_case::{Law, LawTerms, Load, Power};
use trifase_math::{Complex, ZERO};

use super::{
    parse::{Record, Tables, fields},
    reader::Reader,
};
use crate::{
    Problem,
    builder::{nonzero, status},
};

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>) -> Result<(), Problem> {
    // Version 23 has them in the bus records.
    for record in file.records(&fields::BUS) {
        let mva = record.complex("pl", "ql")?;
        if mva != ZERO {
            add(reader, record, true, [ZERO, ZERO, mva])?;
        }
    }
    for record in file.records(&fields::LOAD) {
        let own = if record.code("dgenf", 0)? != 0 { record.complex("dgenp", "dgenq")? } else { ZERO };
        // The admittance part is a susceptance, so its sign is the other way round.
        let parts = [
            record.complex("yp", "yq")?.conj(),
            record.complex("ip", "iq")?,
            record.complex("pl", "ql")? - own,
        ];
        add(reader, record, record.in_service()?, parts)?;
    }
    Ok(())
}

/// `parts` are its powers of constant impedance, current and power.
fn add(
    reader: &mut Reader,
    record: Record<'_>,
    in_service: bool,
    parts: [Complex; 3],
) -> Result<(), Problem> {
    let bus = reader.bus(record, "ibus", in_service)?.id();
    let whole = [parts.map(|part| part.re), parts.map(|part| part.im)];
    let cancels = |parts: &[f64; 3]| {
        parts.iter().sum::<f64>().abs() < 1e-6 * parts.iter().map(|part| part.abs()).sum::<f64>()
    };
    let alone = |part: usize| whole.map(|parts| [0, 1, 2].map(|k| if k == part { parts[k] } else { 0.0 }));
    // Parts that cancel at rated voltage cannot be shares of one total.
    let loads = if whole.iter().any(cancels) {
        vec![("", alone(2)), ("/I", alone(1)), ("/Y", alone(0))]
    } else {
        vec![("", whole)]
    };
    for (suffix, parts) in loads {
        let [p, q] = parts.map(|parts| parts.iter().sum::<f64>());
        let mut load = Load::default();
        load.id = reader.id::<Load>(format!("D{bus}-{}{suffix}", record.id("id")));
        (load.bus, load.in_service) = (bus.clone(), status(in_service));
        (load.p_mw, load.q_mvar) = (Power::Total(p), nonzero(q).map(Power::Total));
        if parts.iter().any(|parts| parts[..2] != [0.0; 2]) {
            let shares = |parts: [f64; 3], total: f64| {
                if total == 0.0 { [0.0, 0.0, 1.0] } else { parts.map(|part| part / total + 0.0) }
            };
            let mut terms = LawTerms::default();
            (terms.zip, terms.zip_q) = (Some(shares(parts[0], p)), Some(shares(parts[1], q)));
            load.law = Some(Law::Terms(terms));
        }
        reader.out.add(record.line(), load, |case| &mut case.loads);
    }
    Ok(())
}
