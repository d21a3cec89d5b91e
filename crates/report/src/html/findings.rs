//! The findings under the verdict: what is the worst, what is the cause, and what is the cure.

use indexmap::IndexSet;
use trifase_case::Id;
use trifase_quality::{Quantity, Results, Violation};
use trifase_studies::{Assessment, MitigationRow, RowKind, StudyKind, StudyResult};

use super::wires;
use crate::{
    causes, outages, switching,
    text::{beyond, count, fixed, markup},
};

/// A cure that takes less than this share off the unbalance is called slight.
const SLIGHT: f64 = 0.05;

pub(super) fn html(assessment: &Assessment) -> String {
    let finding = |(question, answer): (&str, Option<String>)| {
        Some(format!("<dt>{question}</dt><dd>{}</dd>", markup(&assessment.results.names.in_text(&answer?))))
    };
    let of_kind = |kind: StudyKind| of_study(assessment.study(kind)?);
    let wires = [wires::finding(&assessment.wires), of_kind(StudyKind::Earthing)];
    let findings = [
        ("Unbalance", unbalance(&assessment.results)),
        ("Machines", machines(&assessment.results)),
        ("Time series", assessment.series.as_ref().map(|series| crate::series::findings(series).join(" "))),
        ("Cause", of_kind(StudyKind::Sources)),
        ("Cure", of_kind(StudyKind::Mitigate)),
        ("Outages", of_kind(StudyKind::Outages)),
        ("Ground wires", wires.into_iter().flatten().reduce(|all, next| format!("{all} {next}"))),
    ];
    format!("<dl>{}</dl>\n", findings.into_iter().filter_map(finding).collect::<String>())
}

fn unbalance(results: &Results) -> Option<String> {
    let bus = results.worst_bus()?;
    if bus.vuf_percent < Some(1e-6) {
        return Some("The grid is balanced.".into());
    }
    let limit =
        bus.vuf_limit_percent.map_or(String::new(), |limit| format!(", where the limit is {limit} %"));
    let other = broken_elsewhere(&results.violations, &bus.id).map_or(String::new(), |it| {
        format!(
            " A lower limit is broken at bus {}, by {} % against {} %.",
            it.id,
            beyond(it.value, it.limit, 2),
            it.limit
        )
    });
    Some(format!("The worst is {} % at bus {}{limit}.{other}", fixed(bus.vuf_percent, 2), bus.id))
}

/// The first broken limit on unbalance, unless the bus with the most unbalance breaks its own.
fn broken_elsewhere<'a>(violations: &'a [Violation], worst: &Id) -> Option<&'a Violation> {
    let mut all = violations.iter().filter(|it| it.quantity == Quantity::Vuf);
    all.clone().all(|it| it.id != *worst).then(|| all.next())?
}

fn machines(results: &Results) -> Option<String> {
    let machine = results.worst_generator().filter(|machine| machine.i2_percent >= 1e-6)?;
    let trips =
        match results.violations.iter().filter(|violation| violation.quantity == Quantity::I2Trip).count() {
            0 => "No negative-sequence protection trips in the intact grid.".to_owned(),
            tripping => format!(
                "The negative-sequence protection of {} trips in the intact grid.",
                count(tripping, "machine")
            ),
        };
    Some(format!(
        "{trips} The largest current is {} % in {}, which trips at {} %.",
        fixed(machine.i2_percent, 2),
        machine.id,
        machine.i2_trip_percent
    ))
}

/// What the changes gain, whether they are needed, and what they leave. `left` are the limits still broken.
fn cure(rows: &[MitigationRow], left: &[Violation]) -> Option<String> {
    let (intact, cured) = (&rows.first()?.outcome, &rows.last()?.outcome);
    let changes: Vec<_> = rows
        .iter()
        .filter_map(|row| Some(format!("line {} ({})", row.line.as_ref()?, row.action.as_ref()?)))
        .collect();
    if changes.is_empty() {
        return Some("No re-phasing or transposition that was tried lowers the worst unbalance.".into());
    }
    let (before, after) = (intact.worst_vuf_percent?, cured.worst_vuf_percent?);
    let need = if intact.complies { "The intact grid needs none. " } else { "" };
    let verdict = match left.len() {
        0 if intact.complies => String::new(),
        0 => " The intact grid then breaks no limit.".into(),
        broken => {
            let kinds = IndexSet::<String>::from_iter(left.iter().map(|it| it.quantity.to_string()));
            format!(
                " The intact grid then breaks {}: {}.",
                count(broken, "limit"),
                Vec::from_iter(kinds).join(", ")
            )
        }
    };
    Some(format!(
        "{need}Changing {} lowers the worst unbalance {}from {} % to {} %.{verdict} No outage was studied with {}.",
        changes.join(", "),
        if after > (1.0 - SLIGHT) * before { "only slightly, " } else { "" },
        beyond(before, after, 2),
        beyond(after, before, 2),
        if changes.len() == 1 { "this change" } else { "these changes" },
    ))
}

/// What a study comes to, in a sentence or a few.
pub(super) fn of_study(study: &StudyResult) -> Option<String> {
    match study.rows.kind() {
        RowKind::Sources(rows) => {
            let broken = broken_elsewhere(&study.violations, &rows.first()?.bus).map(|it| &it.id);
            causes::finding(&rows[rows.iter().position(|row| Some(&row.bus) == broken).unwrap_or(0)..])
        }
        RowKind::Mitigate(rows) => cure(rows, &study.violations),
        RowKind::Outages(rows) => Some(outages::finding(rows, &study.base)),
        RowKind::Induction(rows) => switching::induction_finding(rows),
        RowKind::OpenPole(rows) => switching::open_pole_finding(rows),
        RowKind::Earthing(rows) => {
            let is_unjudged = rows.last()?.options.last().is_some_and(|it| it.wire_i2t_ka2s.is_none());
            let caveat = " Faults have no duration, so their effects are not fully judged: give one before you build this.";
            Some(crate::earthing::finding(rows)? + if is_unjudged { caveat } else { "" })
        }
        RowKind::Connect(_) | RowKind::Headroom(_) => None,
        RowKind::Sweep(_) | RowKind::Compensator(_) | RowKind::Attraction(_) | RowKind::Methods(_) => None,
    }
}
