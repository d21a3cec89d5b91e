//! The first thing in the report: do we comply, what is the cause, and what is the cure.

use trifase_quality::{Quantity, Results};
use trifase_studies::{Dossier, Rows, StudyKind};

use crate::{
    solve::verdicts,
    study::outage_name,
    text::{count, fixed, markup, name},
};

pub(super) fn html(dossier: &Dossier) -> String {
    let results = &dossier.results;
    let judged =
        results.buses.iter().all(|bus| bus.vuf_percent < Some(0.01) || bus.vuf_limit_percent.is_some());
    let (class, headline) = match results.violations.len() {
        0 if !dossier.complies() => ("fail", "The grid does not comply over its time series".to_owned()),
        0 if judged => ("pass", "The grid is within all its limits".to_owned()),
        0 => ("open", "No limit is broken, but some buses have no unbalance limit".to_owned()),
        1 => ("fail", "The grid does not comply: 1 limit is broken".to_owned()),
        broken => ("fail", format!("The grid does not comply: {broken} limits are broken")),
    };
    let breaches: String =
        verdicts(&results.violations).iter().map(|text| format!("<li>{}</li>", markup(text))).collect();
    let finding = |(question, answer): (&str, Option<String>)| {
        Some(format!("<dt>{question}</dt><dd>{}</dd>", markup(&answer?)))
    };
    let rows = |kind: StudyKind| dossier.study(kind).map(|study| &study.rows);
    let findings = [
        ("Unbalance", unbalance(results)),
        ("Machines", machines(results)),
        ("Time series", dossier.series.as_ref().map(|series| crate::series::verdicts(series).join(" "))),
        ("Cause", rows(StudyKind::Sources).and_then(summary)),
        ("Cure", rows(StudyKind::Mitigate).and_then(summary)),
        ("Outages", rows(StudyKind::Outages).and_then(summary)),
        ("Ground wires", rows(StudyKind::Earthing).and_then(summary)),
    ];
    let findings: String = findings.into_iter().filter_map(finding).collect();
    format!(
        "<div id=\"verdict\" class=\"{class}\"><h2>{headline}</h2><ul>{breaches}</ul></div>\n<dl>{findings}</dl>\n"
    )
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
            0 => "No negative-sequence protection trips.".to_owned(),
            tripping => format!("The negative-sequence protection of {} trips.", count(tripping, "machine")),
        };
    Some(format!(
        "{trips} The largest current is {} % in {}, which trips at {} %.",
        fixed(machine.i2_percent, 2),
        machine.id,
        machine.i2_trip_percent
    ))
}

fn summary(rows: &Rows) -> Option<String> {
    Some(match rows {
        Rows::Sources(rows) => {
            let worst = rows.first()?;
            let causes = worst.sources.iter().take(3).filter(|source| source.share_percent >= 1.0);
            let causes: Vec<_> = causes
                .map(|source| {
                    format!("{} {} ({} %)", source.element, name(&source.id), fixed(source.share_percent, 0))
                })
                .collect();
            format!("At bus {}, most comes from {}.", worst.bus, causes.join(", "))
        }
        Rows::Mitigate(rows) => {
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
        Rows::Outages(rows) => {
            let worst = rows.first().filter(|row| row.outcome.converged);
            let worst = worst.map(|row| {
                format!(
                    "Without {}, the unbalance reaches {} %. ",
                    outage_name(row),
                    fixed(row.outcome.worst_vuf_percent, 2)
                )
            });
            let unsolved = rows.iter().filter(|row| !row.outcome.converged).count();
            let (worst, all) = (worst.unwrap_or_default(), count(rows.len(), "outage"));
            if unsolved == 0 {
                format!("{worst}Every outage has a solution.")
            } else {
                format!("{worst}No solution is found for {unsolved} of {all}.")
            }
        }
        Rows::Earthing(rows) => {
            let total = rows.last()?;
            format!(
                "Earthing them adds {} MW to the losses, or {} MWh a year.",
                fixed(total.extra_mw, 3),
                fixed(total.extra_mwh_per_year, 0)
            )
        }
        _ => return None,
    })
}
