//! A RAW file, split into its groups of records.

use super::records::{Record, Records};
use crate::{Problem, ProblemKind};

/// The groups that bear on a power flow. Where a device takes several lines, its entry is a list of records.
#[derive(Default)]
pub(super) struct RecordGroups<'a> {
    pub version: i64,
    pub base_mva: f64,
    pub frequency_hz: Option<f64>,
    pub title: &'a str,
    pub buses: Vec<Record<'a>>,
    pub loads: Vec<Record<'a>>,
    pub shunts: Vec<Record<'a>>,
    pub generators: Vec<Record<'a>>,
    pub branches: Vec<Record<'a>>,
    pub switches: Vec<Record<'a>>,
    pub transformers: Vec<Vec<Record<'a>>>,
    pub dc_lines: Vec<Vec<Record<'a>>>,
    pub vsc_lines: Vec<Vec<Record<'a>>>,
    pub corrections: Vec<Vec<Record<'a>>>,
    pub switched_shunts: Vec<Record<'a>>,
    pub has_substations: bool,
}

/// The version in the first record, where the field may be left out of an old file.
pub(super) fn version(header: &Record<'_>, field: usize) -> Result<i64, Problem> {
    if header.code(0, 0)? != 0 {
        return Err(Problem::unsupported(
            header.line,
            "this file only changes another case (IC is not 0), and a whole one is needed",
        ));
    }
    match header.code(field, 0)? {
        version @ 32..=35 => Ok(version),
        0 => Err(Problem::unsupported(
            header.line,
            "the first record gives no version, and versions 32 to 35 are read",
        )),
        other => Err(Problem::unsupported(
            header.line,
            format!("this is version {other}, and versions 32 to 35 are read"),
        )),
    }
}

/// Refuses the first of these devices whose `status` field is not 0.
fn none_in_service<'r, 'a: 'r>(
    firsts: impl IntoIterator<Item = &'r Record<'a>>,
    status: (usize, i64),
    what: &str,
) -> Result<(), Problem> {
    for record in firsts {
        if record.code(status.0, status.1)? != 0 {
            let message = format!(
                "{what} is in service, and is not supported: take it out of service, and put its solved power in as loads"
            );
            return Err(Problem::unsupported(record.line, message));
        }
    }
    Ok(())
}

impl<'a> RecordGroups<'a> {
    pub fn split(text: &'a str) -> Result<Self, Problem> {
        let mut records = Records::new(text);
        let header = records.next()?.ok_or_else(|| Problem::new(ProblemKind::Syntax, "the file is empty"))?;
        let version = version(&header, 2)?;
        let frequency_hz = Some(header.number(5, 0.0)?).filter(|&hz| hz > 0.0);
        let mut file = Self {
            version,
            base_mva: header.number(1, 100.0)?,
            frequency_hz,
            title: records.title(),
            ..Self::default()
        };
        records.title();

        file.buses = records.group("bus")?;
        if version >= 34
            && file.buses.first().is_none_or(|first| first.text(0).starts_with(char::is_alphabetic))
        {
            // That was the system-wide data: the solver's settings, and the names of the ratings.
            file.buses = records.group("bus")?;
        }
        file.loads = records.group("load")?;
        file.shunts = records.group("fixed shunt")?;
        file.generators = records.group("generator")?;
        file.branches = records.group("branch")?;
        if version >= 34 {
            file.switches = records.group("switching device")?;
        }
        file.transformers = records.multi_line_group("transformer", |lines| {
            Ok(lines.len() < if lines[0].bus(2)? == 0 { 4 } else { 5 })
        })?;
        records.group("area")?;
        file.dc_lines = records.multi_line_group("DC line", |lines| Ok(lines.len() < 3))?;
        file.vsc_lines = records.multi_line_group("VSC line", |lines| Ok(lines.len() < 3))?;
        file.corrections = records.multi_line_group("impedance correction", |lines| {
            // From version 34 a table runs on until three zeros.
            let last = &lines[lines.len() - 1];
            Ok(version >= 34
                && (last.len().saturating_sub(3)..last.len()).any(|field| last.number(field, 0.0) != Ok(0.0)))
        })?;
        let multi_terminal = records.multi_line_group("multi-terminal DC", |lines| {
            Ok((lines.len() as f64)
                <= lines[0].number(1, 0.0)? + lines[0].number(2, 0.0)? + lines[0].number(3, 0.0)?)
        })?;
        none_in_service(multi_terminal.iter().map(|lines| &lines[0]), (4, 0), "a multi-terminal DC line")?;
        for name in ["multi-section line", "zone", "transfer", "owner"] {
            records.group(name)?;
        }
        none_in_service(&records.group("FACTS")?, (3, 1), "a FACTS device")?;
        file.switched_shunts = records.group("switched shunt")?;
        if let Some(first) = records.group("GNE")?.first() {
            return Err(Problem::unsupported(
                first.line,
                "GNE devices are users' own models, and are not supported: put their solved power in as loads",
            ));
        }
        if version >= 33 {
            none_in_service(&records.group("induction machine")?, (2, 1), "an induction machine")?;
        }
        match records.next()?.filter(|record| !record.ends_group()) {
            Some(record) if version < 34 => {
                Err(Problem::syntax(record.line, "there are data after the last section"))
            }
            substation => Ok(Self { has_substations: substation.is_some(), ..file }),
        }
    }
}
