//! The findings under the verdict: what is the worst, what is the cause, and what is the cure.

use trifase_quality::{Quantity, Results};
use trifase_studies::{Assessment, RowKind, StudyKind};

use crate::text::{count, fixed, markup, name};

pub(super) fn html(assessment: &Assessment) -> String {
    let finding = |(question, answer): (&str, Option<String>)| {
        Some(format!("<dt>{question}</dt><dd>{}</dd>", markup(&assessment.results.names.in_text(&answer?))))
    };
    let of_study = |kind: StudyKind| summary(assessment.study(kind)?.rows.kind());
    let findings = [
        ("Unbalance", unbalance(&assessment.results)),
        ("Machines", machines(&assessment.results)),
        ("Time series", assessment.series.as_ref().map(|series| crate::series::findings(series).join(" "))),
        ("Cause", of_study(StudyKind::Sources)),
        ("Cure", of_study(StudyKind::Mitigate)),
        ("Outages", of_study(StudyKind::Outages)),
        ("Induction", of_study(StudyKind::Induction)),
        ("Open poles", of_study(StudyKind::OpenPole)),
        ("Ground wires", of_study(StudyKind::Earthing)),
    ];
    format!("<dl>{}</dl>\n", findings.into_iter().filter_map(finding).collect::<String>())
}

fn unbalance(results: &Results) -> Option<String> {
    let bus = results.worst_bus()?;
    let limit =
        bus.vuf_limit_percent.map_or(String::new(), |limit| format!(", where the limit is {limit} %"));
    Some(format!("The worst is {} % at bus {}{limit}.", fixed(bus.vuf_percent, 2), bus.id))
}

fn machines(results: &Results) -> Option<String> {
    let machine = results.worst_generator()?;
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

fn summary(rows: RowKind<'_>) -> Option<String> {
    Some(match rows {
        RowKind::Connect(_) | RowKind::Headroom(_) => return None,
        RowKind::Sources(rows) => {
            let worst = rows.first()?;
            let causes = worst.sources.iter().take(3).filter(|source| source.share_percent >= 1.0);
            let causes: Vec<_> = causes
                .map(|source| {
                    format!("{} {} ({} %)", source.element, name(&source.id), fixed(source.share_percent, 0))
                })
                .collect();
            format!("At bus {}, most comes from {}.", worst.bus, causes.join(", "))
        }
        RowKind::Mitigate(rows) => {
            let changes: Vec<_> = rows
                .iter()
                .filter_map(|row| Some(format!("{} ({})", row.line.as_ref()?, row.action.as_ref()?)))
                .collect();
            let all = rows.last().filter(|_| !changes.is_empty())?;
            format!(
                "Changing {} lowers the worst unbalance to {} %.",
                changes.join(", "),
                fixed(all.outcome.worst_vuf_percent, 2)
            )
        }
        RowKind::Outages(rows) => {
            let worst = rows.first().filter(|row| row.outcome.worst_vuf_percent >= Some(0.005));
            let worst = worst.map(|row| {
                format!(
                    "Without {}, the unbalance reaches {} %. ",
                    row.name(),
                    fixed(row.outcome.worst_vuf_percent, 2)
                )
            });
            let unsolved = rows.iter().filter(|row| !(row.outcome.converged || row.is_blackout)).count();
            let blackout = rows.iter().find(|row| row.is_blackout);
            let blackout = blackout.map(|row| format!("Without {}, nothing feeds the grid. ", row.name()));
            let worst = worst.into_iter().chain(blackout).collect::<String>();
            let all = count(rows.len(), "outage");
            if unsolved == 0 {
                format!("{worst}Every outage that leaves a supply has a solution.")
            } else {
                format!("{worst}No solution is found for {unsolved} of {all}.")
            }
        }
        RowKind::Induction(rows) => crate::switching::induction_finding(rows)?,
        RowKind::OpenPole(rows) => crate::switching::open_pole_finding(rows)?,
        RowKind::Earthing(rows) => {
            let total = rows.last()?;
            format!(
                "Earthing them adds {} MW to the losses, or {} MWh a year. {}",
                fixed(total.extra_mw, 3),
                fixed(total.extra_mwh_per_year, 0),
                crate::earthing::finding(rows)?
            )
        }
        RowKind::Sweep(_) | RowKind::Compensator(_) | RowKind::Attraction(_) | RowKind::Methods(_) => {
            return None;
        }
    })
}
