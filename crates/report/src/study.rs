//! The tables of the studies.

use trifase_studies::{
    AttractionRow, CompensatorRow, MitigationRow, Outcome, RowKind, StudyKind, StudyResult, SweepRow,
};

use crate::{
    details::{details, side_by_side, swept},
    page::Page,
    printable::Tabular,
    records::Records,
    text::{fixed, name, whole},
    violations,
};

/// How many rows of a ranking fit on one screen.
pub(crate) const SHOWN: usize = 12;
const OUTCOME: [&str; 6] = ["worst V2/V1 %", "<bus", "worst I2 %", "<machine", "losses MW", "limits broken"];

/// A table whose rows start with their own cells and end with an outcome.
pub(crate) fn outcomes<'a>(
    page: &mut Page,
    title: &str,
    header: &[&str],
    rows: impl Iterator<Item = (Vec<String>, &'a Outcome)>,
) {
    let rows: Vec<_> = rows.collect();
    let noted = rows.iter().any(|(_, outcome)| outcome.reason.is_some());
    let header: Vec<&str> = header.iter().copied().chain(OUTCOME).chain(noted.then_some("<note")).collect();
    let row = |(mut cells, outcome): (Vec<String>, &Outcome)| {
        cells.extend([
            fixed(outcome.worst_vuf_percent, 3),
            name(&outcome.worst_bus),
            fixed(outcome.worst_i2_percent, 2),
            name(&outcome.worst_generator),
        ]);
        cells.extend([fixed(outcome.losses_mw, 3), whole(outcome.violations)]);
        cells.extend(noted.then(|| outcome.reason.clone().unwrap_or_default()));
        cells
    };
    page.table(title, &header, 0, rows.into_iter().map(row));
}

/// The first `shown` rows, and a title that says if there are more.
pub(crate) fn first<'a, T>(title: &str, rows: &'a [T], shown: usize) -> (String, &'a [T]) {
    if rows.len() > shown {
        (format!("{title} ({shown} of {})", rows.len()), &rows[..shown])
    } else {
        (title.to_owned(), rows)
    }
}

/// The tables of a study, with at most `shown` rows of a ranking.
pub(crate) fn tables(page: &mut Page, study: &StudyResult, shown: usize) {
    match study.rows.kind() {
        RowKind::Sweep(rows) => {
            let cells = |row: &SweepRow| vec![row.percent.to_string()];
            outcomes(
                page,
                &format!("Unbalance against {}", swept(study.kind)),
                &["%"],
                rows.iter().map(|row| (cells(row), &row.outcome)),
            );
        }
        RowKind::Compensator(rows) => {
            let (title, rows) = first("A synchronous compensator, the best bus first", rows, shown);
            let cells = |row: &CompensatorRow| {
                vec![
                    row.bus.as_ref().map_or("(none)".into(), ToString::to_string),
                    fixed(row.q_mvar, 1),
                    fixed(row.i2_percent, 2),
                ]
            };
            outcomes(
                page,
                &title,
                &["<at bus", "Mvar", "its I2 %"],
                rows.iter().map(|row| (cells(row), &row.outcome)),
            );
        }
        RowKind::Earthing(rows) => crate::earthing::tables(page, rows, shown),
        RowKind::Connect(rows) => {
            study.point.iter().for_each(|point| crate::connect::tables(page, point, rows, shown > SHOWN));
        }
        RowKind::Headroom(rows) => crate::headroom::tables(page, rows, shown),
        RowKind::Attraction(rows) => {
            let row = |row: &AttractionRow| {
                let start = row.initial_q_percent.map_or("its own".into(), |percent| percent.to_string());
                [start]
                    .into_iter()
                    .chain(
                        [row.pfpd_plain_iterations, row.pfpd_gen_iterations, row.pfpd_iterations].map(whole),
                    )
                    .collect()
            };
            let title = "Iterations against the initial reactive power (a dash: the solution is not reached)";
            page.table(
                title,
                &["start, % of rating", "pfpd-plain", "pfpd-gen", "pfpd"],
                0,
                rows.iter().map(row),
            );
        }
        RowKind::Methods(rows) => crate::methods::tables(page, rows),
        RowKind::Induction(rows) => crate::switching::induction(page, rows, shown),
        RowKind::OpenPole(rows) => crate::switching::open_poles(page, rows, shown),
        RowKind::Sources(rows) => crate::causes::tables(page, rows, &study.names, shown),
        RowKind::Outages(rows) => crate::outages::tables(page, rows, shown),
        RowKind::Mitigate(rows) => {
            if rows.len() == 1 {
                page.paragraph(["No change that was tried lowers the worst unbalance.".into()]);
            }
            let cells = |row: &MitigationRow| {
                vec![
                    row.changes.to_string(),
                    name(&row.line),
                    row.action.clone().unwrap_or("as it is".into()),
                ]
            };
            outcomes(
                page,
                "Each row adds one change, and is a full solve",
                &["", "<line", "<change"],
                rows.iter().map(|row| (cells(row), &row.outcome)),
            );
        }
    }
}

impl Tabular for StudyResult {
    fn names(&self) -> trifase_case::Names {
        self.names.clone()
    }

    fn page(&self, full: bool) -> Page {
        let mut page = Page::default();
        let shown = if full { usize::MAX } else { SHOWN };
        page.paragraph([format!(
            "{}Study: {}",
            self.name.as_ref().map_or(String::new(), |name| format!("{name}. ")),
            self.kind
        )]);
        tables(&mut page, self, shown);

        let details = details(self);
        let (buses, values) = side_by_side(&details, |detail| &detail.bus_vuf, shown);
        let header: Vec<&str> =
            ["bus"].into_iter().chain(details.iter().map(|(label, _)| label.as_str())).collect();
        let row = |(index, bus): (usize, &String)| {
            [bus.clone()].into_iter().chain(values.iter().map(|column| fixed(column[index], 3))).collect()
        };
        page.table(
            if full { "V2/V1 % at each bus" } else { "V2/V1 % at the worst buses" },
            &header,
            1,
            buses.iter().enumerate().map(row),
        );
        if [StudyKind::Induction, StudyKind::OpenPole].contains(&self.kind) {
            page.paragraph(["These states are not judged. The verdict is that of the case as it is.".into()]);
        }
        if self.point.is_some() && self.complies {
            page.paragraph(["The applicant breaks no limit.".into()]);
        } else {
            violations::verdict(&mut page, &self.violations, full);
        }
        page.list("Assumptions", &self.assumptions);
        page
    }

    /// A `row` for each row, and under it a line for each of its elements.
    fn records(&self) -> Records {
        const LISTS: [&str; 7] =
            ["bus_vuf", "generator_i2", "load_iuf", "sources", "options", "profile", "machines"];
        let mut table = Records::default();
        let all = if let (Some(point), RowKind::Connect(rows)) = (&self.point, self.rows.kind()) {
            crate::connect::records(&mut table, point, rows);
            serde_json::Value::Null
        } else {
            serde_json::to_value(&self.rows).unwrap_or_default()
        };
        let numbered = || all.as_array().into_iter().flatten().zip(1..);
        for (row, number) in numbered() {
            table.start("row").set("row", &number).fields(row, &LISTS);
        }
        for ((row, number), list) in numbered().flat_map(|row| LISTS.map(|list| (row, list))) {
            for item in row[list].as_array().into_iter().flatten() {
                let item = item
                    .as_object()
                    .into_iter()
                    .flatten()
                    .map(|(key, value)| (if key == "percent" { "value_percent" } else { key }, value));
                let line = table.start(list).set("row", &number);
                for key in ["bus", "part", "id"] {
                    row.get(key).into_iter().for_each(|value| _ = line.set(key, value));
                }
                item.for_each(|(key, value)| _ = line.set(key, value));
            }
        }
        table.start("summary").set("kind", &self.kind).set("complies", &self.complies);
        table.table("violation", &self.violations);
        table.notes(&self.assumptions, &self.warnings);
        table
    }
}
