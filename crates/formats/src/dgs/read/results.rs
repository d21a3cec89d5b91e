//! The results that PowerFactory has stored beside the data. One that is no number is passed over.

use trifase_case::{
    Metered, Node, Observed, ObservedEnd, ObservedValue, ObservedVoltage, VoltageTable, VoltageUnit,
};
use trifase_math::{Complex, sequence, turn};

use super::Reader;
use crate::dgs::tables::Row;

fn stored(row: Row<'_>, name: &str) -> Option<f64> {
    row.number(&format!("m:{name}")).ok().flatten()
}

/// The magnitude and perhaps the angle in columns such as `m:u:A`, which have this end.
fn voltage(row: Row<'_>, end: &str) -> Option<(f64, Option<f64>)> {
    let column = |name: &str| stored(row, &format!("{name}{end}"));
    let parts = column("ur").zip(column("ui")).map(|(real, imaginary)| Complex::new(real, imaginary));
    parts.map(|v| (v.norm(), Some(v.arg().to_degrees()))).or(column("u").map(|pu| (pu, column("phiu"))))
}

/// The voltages of the phases. A balanced load flow writes the positive sequence into each, and those are not taken.
fn phases(row: Row<'_>) -> [Option<(f64, Option<f64>)>; 3] {
    let phases = [":A", ":B", ":C"].map(|end| voltage(row, end));
    if phases[0] == phases[1] && phases[0].is_some_and(|it| it.1.is_some()) { [None; 3] } else { phases }
}

pub(super) fn positive_sequence(row: Row<'_>) -> Option<[f64; 2]> {
    let of_phases = || {
        let [a, b, c] = phases(row).map(|phase| phase.and_then(|(pu, angle)| Some(turn(angle?) * pu)));
        let first = sequence::components([a?, b?, c?])[1];
        Some((first.norm(), Some(first.arg().to_degrees())))
    };
    let balanced = || voltage(row, ":A").filter(|_| phases(row)[0].is_none());
    let (pu, angle) = of_phases().or(voltage(row, "1")).or(voltage(row, "")).or_else(balanced)?;
    Some([pu, angle?]).filter(|_| (0.01..100.0).contains(&pu))
}

/// All but the positive-sequence voltages, which the buses have.
pub(super) fn read(reader: &Reader<'_>) -> VoltageTable {
    let mut table = VoltageTable::default();
    for row in reader.file.rows("ElmTerm") {
        let mut found: Vec<_> = Node::PHASES.map(Observed::Node).into_iter().zip(phases(row)).collect();
        let lone_magnitude = voltage(row, "1").or(voltage(row, "")).filter(|it| it.1.is_none());
        found.push((Observed::Sequence(1), lone_magnitude));
        table.voltages.extend(found.into_iter().filter_map(|(of, voltage)| {
            let (magnitude, angle_deg) = voltage.filter(|it| it.0 > 0.0)?;
            Some(ObservedVoltage {
                bus: row.key().into(),
                of,
                magnitude,
                unit: Some(VoltageUnit::PerUnit),
                angle_deg,
            })
        }));
    }
    let mut add = |row: Row<'_>, end: Option<usize>, of, value: Option<f64>| {
        let end = end.map_or(ObservedEnd::Sending, |bus| ObservedEnd::At(reader.bus_id(bus).to_string()));
        table.values.extend(value.map(|value| ObservedValue { element: row.key().into(), end, of, value }));
    };
    for (class, ends) in [
        ("ElmLne", &["bus1", "bus2"][..]),
        ("ElmTr2", &["bushv", "buslv"]),
        ("ElmTr3", &["bushv", "busmv", "buslv"]),
    ] {
        // The results of parallel units are their sum.
        let is_one = |row: &Row<'_>| ["nlnum", "ntnum", "nt3nm"].iter().all(|it| row.or(it, 1.0) == Ok(1.0));
        for row in reader.file.rows(class).filter(is_one) {
            for (side, end) in ends.iter().enumerate() {
                let Some(bus) = reader.cubicle(row, side).and_then(|cubicle| cubicle.bus) else { continue };
                for (letter, of) in [('P', Metered::ActivePower), ('Q', Metered::ReactivePower)] {
                    let total = stored(row, &format!("{letter}sum:{end}"))
                        .or(stored(row, &format!("{letter}:{end}")));
                    add(row, Some(bus), of, total);
                }
            }
        }
    }
    for row in reader.file.rows("ElmSym") {
        add(row, None, Metered::NegativeAmperes, stored(row, "I2:bus1").map(|ka| 1e3 * ka));
    }
    table
}
