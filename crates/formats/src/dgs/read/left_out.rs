//! What a DGS file holds that a case does not.

use super::Reader;
use crate::{Problem, dgs::tables::Row};

/// The classes of elements that become part of the case.
const READ: [&str; 20] = [
    "ElmTerm",
    "ElmLne",
    "ElmLnesec",
    "ElmTow",
    "ElmCoup",
    "ElmZpu",
    "ElmSind",
    "ElmScap",
    "ElmTr2",
    "ElmTr3",
    "ElmLod",
    "ElmLodlv",
    "ElmLodmv",
    "ElmAsm",
    "ElmShnt",
    "ElmSym",
    "ElmXnet",
    "ElmGenstat",
    "ElmPvsys",
    "ElmStactrl",
];

/// Those that only group others, or belong to a simulation in time.
const PASSED_OVER: [&str; 15] = [
    "ElmNet",
    "ElmSubstat",
    "ElmTrfstat",
    "ElmSite",
    "ElmBay",
    "ElmBranch",
    "ElmZone",
    "ElmArea",
    "ElmFeeder",
    "ElmBoundary",
    "ElmComp",
    "ElmDsl",
    "ElmRelay",
    "ElmRes",
    "ElmOwner",
];

/// An element on a terminal that cannot be modelled is refused. Anything else that could change the answer is named.
pub(super) fn name_or_refuse(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let file = reader.file;
    let is_known =
        |class: &str| READ.iter().chain(&PASSED_OVER).any(|known| known.eq_ignore_ascii_case(class));
    for row in file.rows_where(|class| class.starts_with("Elm") && !is_known(class)) {
        if row.flag("outserv")? {
            continue;
        }
        if (0..3).filter_map(|side| reader.cubicle(row, side)).any(|it| it.is_closed && it.bus.is_some()) {
            let what = match row.class() {
                "ElmVsc" | "ElmVscmono" | "ElmRec" | "ElmRecmono" => "DC converters are",
                _ => "this class of element is",
            };
            return Err(row.unsupported(format!(
                "{what} not supported: take it out of service, and put its solved power in as a load"
            )));
        }
        reader.note(row, &format!("the objects of class {} are left out", row.class()));
    }
    for row in file.rows_where(|class| class.starts_with("Cha")) {
        let is_of_element = row.target("fold_id").is_some_and(|owner| owner.class().starts_with("Elm"));
        if is_of_element && !matches!(row.text("loc_name"), Some("fline" | "ratfac")) {
            reader
                .note(row, "characteristics are not applied, and each value is the one in its element's row");
        }
    }
    let scales = |row: &Row<'_>| {
        let (column, neutral) = if row.is("ElmZone") { ("curscale", 1.0) } else { ("i_scale", 0.0) };
        row.or(column, neutral) != Ok(neutral)
    };
    for row in file.rows("ElmZone").chain(file.rows("ElmFeeder")).filter(scales) {
        reader.note(row, "zones and feeders do not scale their loads");
    }
    let Some(settings) = reader.settings else {
        let text = "the file has no ComLdf, so loads draw constant power, and reactive limits act only with --q-limits";
        reader.out.notes.say(text);
        return Ok(());
    };
    for (column, text) in [
        (
            "iopt_tem",
            "the load flow asks for another temperature, and resistances are taken as they are given",
        ),
        (
            "iopt_apdist",
            "the load flow asks for secondary or primary control, and the slack takes up the balance",
        ),
        ("iPbalancing", "the load flow asks for a distributed slack, which needs --share-slack"),
        ("iopt_at", "the load flow asks for tap control, which needs --controls"),
        ("iopt_asht", "the load flow asks for shunt control, which needs --controls"),
    ] {
        if settings.flag(column)? {
            reader.out.notes.say(text);
        }
    }
    Ok(())
}
