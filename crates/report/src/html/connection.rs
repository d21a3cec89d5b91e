//! The documents of the connection study and of the headroom study.

use trifase_studies::{ConnectRow, ConnectionPoint, RowKind, StudyResult};

use super::frame::{self, frame};
use crate::{connect, figures, page::Page, study, text::markup, violations};

fn section(study: &StudyResult, title: &str, text: &str, fill: impl FnOnce(&mut Page)) -> String {
    let mut page = Page::default();
    page.paragraph([text.to_owned()]);
    fill(&mut page);
    format!("<h2>{title}</h2>\n{}", page.with_names(&study.names).html())
}

fn charts(study: &StudyResult) -> String {
    figures::of_study(study).iter().map(frame::figure).collect()
}

fn notes(study: &StudyResult) -> String {
    section(
        study,
        "Assumptions",
        "The results hold for this model of the grid, and for the figures below.",
        |page| {
            page.list("Warnings", &study.warnings);
            page.list("What stands in for missing data", &study.assumptions);
        },
    )
}

fn connection(study: &StudyResult, point: &ConnectionPoint, rows: &[ConnectRow]) -> String {
    let outages = connect::best(rows).map_or(0, |row| row.assessed.outages.len());
    let scope = format!(
        "The grid was solved with and without the applicant: intact{}, {}.",
        if outages > 0 {
            format!(" and in {}", crate::text::count(outages, "outage"))
        } else {
            " only".into()
        },
        point.steps.map_or("at one operating point".into(), |steps| format!(
            "at each of {steps} steps of the profiles"
        )),
    );
    let applicant = format!("The applicant: {}.", point.applicant.join("; "));
    let reasons =
        violations::sentences(&study.violations).into_iter().map(|it| format!("It is refused for {it}."));
    let findings = [applicant, connect::limit(point)]
        .into_iter()
        .chain(connect::emission(rows))
        .chain(reasons)
        .chain([scope]);
    let items: String =
        findings.map(|text| format!("<li>{}</li>", markup(&study.names.in_text(&text)))).collect();
    let is_open = connect::best(rows).is_some_and(|row| row.at_last().effects().any(|it| it.worsened > 0));
    let (class, caveat) = match (study.complies, is_open) {
        (false, _) => ("fail", ""),
        (true, true) => ("open", "<li>It adds to limits that the grid already breaks without it.</li>"),
        (true, false) => ("pass", ""),
    };
    let headline = markup(&study.names.in_text(&connect::headline(point, rows)));
    let mut parts = vec![
        format!(
            "<div id=\"verdict\"><section class=\"{class}\"><h2>{headline}</h2><ul>{items}{caveat}</ul></section></div>\n"
        ),
        section(
            study,
            "The grid at the point of connection",
            "Voltage unbalance is the negative-sequence voltage V2 over the positive-sequence voltage V1. The short-circuit power Sk and the negative-sequence impedance R2 + jX2 say how strongly the grid resists it.",
            |page| connect::grid(page, point),
        ),
        section(
            study,
            "The emission limit",
            "Stage 1 accepts a small unbalanced power as it is. Stage 2 takes from the planning level what comes from the level above and what the lines cause, and shares the rest out by agreed power.",
            |page| connect::allocation(page, point, rows, true),
        ),
        section(
            study,
            "The effect of the connection",
            "The emission is the size of the change that the applicant causes in V2/V1, taken as a phasor. It is counted only where the unbalance rises, and the margin is the limit less what is counted. “Others” is the highest unbalance of any other bus. “Without” names what is out of service, and “breaks” the first limit that is then broken only with the applicant, with the number of further ones. A connection is refused if its counted emission is above the limit, or if it breaks a limit that the grid keeps without it.",
            |page| connect::pairs(page, point, rows),
        ),
        charts(study),
    ];
    if rows.iter().any(|row| row.balancer.is_some()) {
        let text = "Each size is the least that meets the target in every state that was studied, and has no reserve.";
        let of_legs = " The legs are scaled together, and also make up for reactive power of the load. Their capacitors can resonate with the grid, which this study does not judge.";
        let has_legs = rows.iter().flat_map(|row| &row.balancer).any(|it| !it.legs.is_empty());
        let text = text.to_owned() + if has_legs { of_legs } else { "" };
        parts.push(section(study, "The balancer", &text, |page| connect::balancers(page, point, rows)));
    }
    if outages > 0
        || !study.violations.is_empty()
        || rows.iter().any(|it| !it.at_last().intact.machines.is_empty())
    {
        parts.push(section(
            study,
            "The rest of the grid",
            "These figures include the balancer, if there is one.",
            |page| {
                connect::machines(page, rows, true);
                violations::table(page, &study.violations);
            },
        ));
        let mut page = Page::default();
        connect::outages(&mut page, rows, usize::MAX);
        parts.push(page.with_names(&study.names).ranked_html());
    }
    parts.concat()
}

/// A study as one HTML file that loads nothing. That of `connect` is written for the applicant.
pub fn document(study: &StudyResult) -> String {
    let provenance = study.provenance.as_deref();
    let name = frame::grid_name(study.name.as_deref(), provenance);
    if let (Some(point), RowKind::Connect(rows)) = (&study.point, study.rows.kind()) {
        let title = format!("{name}: bus {}", study.names.label(&point.bus));
        return frame(
            ["Connection study", "Connection study: voltage unbalance"],
            &title,
            provenance,
            &(connection(study, point, rows) + &notes(study)),
        );
    }
    let tables = section(study, "Results", "", |page| study::tables(page, study, usize::MAX));
    let kind = format!("Study: {}", study.kind);
    frame([&kind, &kind], name, provenance, &(charts(study) + &tables + &notes(study)))
}
