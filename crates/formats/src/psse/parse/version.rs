//! Tells the version of a RAW file, which many headers leave out and some misstate.

use super::{
    fields::{self, Kind},
    lines::{Line, number},
};
use crate::Problem;

/// The version in one field of the header, unless that is left out or 0.
pub(super) fn stated(header: &Line<'_>, field: usize) -> Result<Option<f64>, Problem> {
    let text = Some(header.text(field)).filter(|text| !text.is_empty()).unwrap_or("0");
    let refuse = || {
        Problem::syntax(header.number, format!("field {} is `{text}`, and must be the version", field + 1))
    };
    Ok(Some(number(text).ok_or_else(refuse)?.trunc()).filter(|&version| version != 0.0))
}

/// The version in a comment such as `PSS(R)E-33.5` or `RAWD VER 30`.
fn commented(header: &Line<'_>) -> Option<f64> {
    let comment: String = header.comment().chars().take(200).map(|c| c.to_ascii_uppercase()).collect();
    let marks = ["PSS/E", "PSS(R)E", "PSS(TM)E", "PSS®E", "PSSE", "VERSION", "VER"];
    marks.iter().find_map(|mark| {
        let rest = comment.split_once(mark)?.1.trim_start_matches([' ', '-', 'V']);
        let digits = &rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())];
        number(digits).filter(|version| (20.0..50.0).contains(version))
    })
}

/// The usual version among those whose bus record looks like this one, if it leaves no doubt.
fn of_bus(bus: &Line<'_>) -> Option<u8> {
    let is_whole = |field: usize| !bus.is_quoted(field) && bus.text(field).parse::<i64>().is_ok();
    let is_decimal = |field: usize| bus.text(field).contains('.');
    let is_voltage = |field: usize| number(bus.text(field)).is_some_and(|pu| (0.5..1.5).contains(&pu));
    if is_whole(1) && (bus.is_quoted(9) || (is_decimal(2) && is_decimal(3) && is_decimal(4))) {
        Some(23)
    } else if is_whole(7)
        && (10..=11).contains(&bus.len())
        && (is_decimal(4) || is_decimal(8) && is_voltage(8))
    {
        Some(30)
    } else {
        (is_whole(4) && is_whole(5) && is_decimal(7) && is_voltage(7)).then_some(33)
    }
}

/// The version by which a RAW file is read, and a note if its header does not give that one.
pub(super) fn of_raw(
    header: &Line<'_>,
    first_bus: Option<&Line<'_>>,
    has_keywords: bool,
) -> Result<(u8, Option<String>), Problem> {
    let family = |version: f64| [24.0, 31.0].iter().filter(|&&first| version >= first).count();
    let (stated, layout) = (stated(header, 2)?, first_bus.and_then(of_bus));
    let fits = |version: &f64| layout.is_none_or(|layout| family(layout.into()) == family(*version));
    let version = match stated
        .filter(|version| !is_read(*version) || fits(version))
        .or(commented(header).filter(fits))
    {
        Some(version) => version,
        None if has_keywords => {
            let message = "the first record gives no version, and the system-wide data show only that it is 34 or later: put the version in field 3";
            return Err(Problem::unsupported(header.number, message));
        }
        None => {
            let is_old = first_bus.is_some_and(|bus| (10..=11).contains(&bus.len()));
            layout.unwrap_or(if is_old { 30 } else { 33 }).into()
        }
    };
    if !is_read(version) {
        let message = format!("this is version {version}, and versions 23 and 29 to 36 are read");
        return Err(Problem::unsupported(header.number, message));
    }
    let note = match stated {
        None => Some(format!("the header has no field for the version, and the file is read as version {version}")),
        Some(stated) => (stated != version).then(|| {
            format!("the header gives version {stated}, and the file is read as version {version}, whose bus records it has")
        }),
    };
    Ok((version as u8, note))
}

fn is_read(version: f64) -> bool {
    version == 23.0 || (29.0..=36.0).contains(&version)
}

/// The version whose fields the first record of a section has. Other programs mix them, and a name in quotes
/// gives that away.
pub(super) fn of_record(kind: &Kind, first: &Line<'_>, version: u8) -> Result<u8, Problem> {
    let is_name = |field: usize| first.is_quoted(field) && number(first.text(field)).is_none();
    if *kind == fields::SWITCHED_SHUNT {
        let by_name = [(5, 29..=29), (6, 30..=31), (8, 32..=34), (10, 35..=36)];
        let found = by_name.into_iter().find(|(field, _)| is_name(*field));
        return Ok(found.map_or(version, |(_, versions)| version.clamp(*versions.start(), *versions.end())));
    }
    if *kind != fields::BRANCH {
        return Ok(version);
    }
    let is_decimal = |field: usize| first.text(field).contains('.');
    match version {
        29 | 30
            if first.len() >= 16
                && is_decimal(13)
                && is_decimal(14)
                && !is_decimal(15)
                && first.text(13).parse() != Ok(1.0) =>
        {
            let message = "this branch has a ratio and an angle, as in versions 24 to 26, and versions 23 and 29 to 36 are read";
            Err(Problem::unsupported(first.number, message))
        }
        34.. if !first.is_quoted(6) && is_decimal(6) && number(first.text(6)).is_some() => Ok(33),
        // Without the bypass flag, the length stands where the metered end would.
        36 if is_decimal(25) => Ok(35),
        _ => Ok(version),
    }
}
