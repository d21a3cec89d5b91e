//! What a model holds that a case does not.

use super::{branches, converters, loads, machines, reader::Reader, shunts};
use crate::Problem;

/// These carry no current of their own.
const PASSED_OVER: [&str; 4] = ["BusbarSection", "Junction", "Clamp", "Connector"];

/// These act on the zero sequence, or only once a switch is closed on them.
const EARTHING: [&str; 3] = ["Ground", "GroundingImpedance", "PetersenCoil"];

/// Connected equipment of a class that is not known is refused. The rest that could change the answer is named.
pub(super) fn name_or_refuse(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let known: [&[&str]; 8] = [
        &branches::LINES,
        &branches::SWITCHES,
        &["PowerTransformer"],
        &loads::CLASSES,
        &shunts::CLASSES,
        &machines::CLASSES,
        &converters::CLASSES,
        &PASSED_OVER,
    ];
    for terminal in reader.model.all(&["Terminal"]) {
        let Some(equipment) = terminal.target("ConductingEquipment") else { continue };
        if terminal.flag("connected")? == Some(false) || !reader.is_in_service(equipment)? {
            continue;
        }
        let class = equipment.class();
        if EARTHING.contains(&class) {
            reader.note(equipment, "earths, earthing impedances and Petersen coils are left out");
        } else if class == "Cut" {
            reader.note(equipment, "cuts are left out, and their lines are whole");
        } else if !known.iter().any(|classes| classes.contains(&class)) {
            return Err(equipment.unsupported(
                "this class of equipment is not supported: take it out of service, and put its solved power in as a load",
            ));
        } else if terminal.kind("phases").is_some_and(|phases| !phases.starts_with("ABC"))
            && !PASSED_OVER.contains(&class)
        {
            reader.note(equipment, "equipment on fewer than three phases is taken as balanced");
        }
    }
    for clamp in reader.model.all(&["Clamp"]) {
        reader.note(clamp, "clamps are left out, and feed nothing from their lines");
    }
    Ok(())
}
