//! Induction machines, as loads that are all motor.

use std::collections::BTreeMap;

use trifase_case::{Load, Power};
use trifase_math::Complex;

use super::{
    machines::at_power_factor,
    parse::{Tables, fields},
    reader::Reader,
};
use crate::{Problem, mapping::StoredState};

/// That of a machine whose reactive power the stored voltages do not give.
const POWER_FACTOR: f64 = 0.85;

/// Adds those in service at their scheduled power. Returns their positions among the loads, by bus.
pub(super) fn read(reader: &mut Reader, file: &Tables<'_>) -> Result<BTreeMap<u64, Vec<usize>>, Problem> {
    let mut added = BTreeMap::<u64, Vec<usize>>::new();
    for record in file.records(&fields::INDUCTION_MACHINE) {
        if record.code("stat", 1)? == 0 {
            continue;
        }
        let (bus, p_mw) = (reader.bus(record, "ibus", true)?, record.required("pset")?);
        let mut load = Load::default();
        (load.id, load.bus) = (reader.id::<Load>(format!("M{}-{}", bus.number, record.id("id"))), bus.id());
        (load.p_mw, load.q_mvar) =
            (Power::Total(p_mw), Some(Power::Total(at_power_factor(p_mw.abs(), POWER_FACTOR))));
        load.motor_share = Some(1.0);
        added.entry(bus.number).or_default().push(reader.out.case.loads.len());
        reader.out.add(record.line(), load, |case| &mut case.loads);
    }
    Ok(added)
}

/// A RAW file does not hold their reactive power or their losses. The machines of a bus share what its stored
/// voltages leave over, if that is near their schedule.
pub(super) fn at_stored_power(reader: &mut Reader, by_bus: &BTreeMap<u64, Vec<usize>>) {
    if by_bus.is_empty() {
        return;
    }
    let (stored, loads) = (StoredState::of(&reader.out.case), &mut reader.out.case.loads);
    let is_solution = stored.is_solution(by_bus.values().map(|machines| &loads[machines[0]].bus));
    let mva = |load: &Load| Complex::new(load.p_mw.total(), load.q_mvar.as_ref().map_or(0.0, Power::total));
    for machines in by_bus.values() {
        let whole_mw: f64 = machines.iter().map(|&index| mva(&loads[index]).re.abs()).sum();
        let balance = stored.balance(&loads[machines[0]].bus).filter(|it| is_solution && !it.has_holder);
        let excess = balance
            .map(|it| it.lack_mva)
            .filter(|it| it.re.abs() < 0.25 * whole_mw && it.im.abs() < whole_mw);
        for &index in machines {
            let (load, text) = (
                &mut loads[index],
                match excess {
                    Some(_) => "induction machines are loads at the power that the stored voltages give them",
                    None => {
                        "induction machines are loads at their scheduled power, and draw reactive power at a power factor of 0.85"
                    }
                },
            );
            let found =
                mva(load) - excess.map_or(0.0.into(), |excess| excess * mva(load).re.abs() / whole_mw);
            (load.p_mw, load.q_mvar) = (Power::Total(found.re), Some(Power::Total(found.im)));
            reader.out.notes.list(text, &load.id);
        }
    }
}
