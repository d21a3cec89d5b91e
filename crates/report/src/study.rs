//! The tables of the studies.

use trifase_studies::{
    AttractionRow, CompensatorRow, MitigationRow, OutageRow, Outcome, RowKind, SourcesRow, StudyKind,
    StudyResult, SweepRow,
};

use crate::{
    details::{details, side_by_side, swept},
    page::Page,
    printable::Tabular,
    records::Records,
    text::{count, fixed, name, whole},
    violations,
};

/// How many rows of a ranking fit on one screen.
pub(crate) const SHOWN: usize = 12;
const OUTCOME: [&str; 6] = ["worst V2/V1 %", "<bus", "worst I2 %", "<machine", "losses MW", "limits broken"];

/// A table whose rows start with their own cells and end with an outcome.
fn outcomes<'a>(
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
        RowKind::Sources(rows) => sources(page, rows, shown),
        RowKind::Outages(rows) => outages(page, rows, shown),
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

fn sources(page: &mut Page, rows: &[SourcesRow], shown: usize) {
    if let Some(worst) = rows.first() {
        let title = format!(
            "The causes at bus {}, where V2 is {} p.u. at {}°",
            worst.bus,
            fixed(worst.v2_pu, 5),
            fixed(worst.v2_angle_deg, 1)
        );
        let mut largest: Vec<_> = worst.sources.iter().collect();
        largest.sort_by(|a, b| b.share_percent.abs().total_cmp(&a.share_percent.abs()));
        let (title, largest) = first(&title, &largest, shown);
        let row = |source: &&trifase_studies::Contribution| {
            vec![
                source.element.into(),
                name(&source.id),
                fixed(source.share_percent, 1),
                fixed(source.v2_pu, 5),
                fixed(source.v2_angle_deg, 1),
            ]
        };
        page.table(&title, &["element", "id", "share %", "V2 p.u.", "angle"], 2, largest.iter().map(row));
    }
    let (title, rows) = first("The largest causes at each bus", rows, shown);
    let row = |row: &SourcesRow| {
        let causes = row
            .sources
            .iter()
            .take(3)
            .map(|source| format!("{} {} %", name(&source.id), fixed(source.share_percent, 0)));
        vec![row.bus.to_string(), fixed(row.vuf_percent, 3), causes.collect::<Vec<_>>().join(", ")]
    };
    page.table(&title, &["bus", "V2/V1 %", "<causes"], 1, rows.iter().map(row));
}

fn outages(page: &mut Page, rows: &[OutageRow], shown: usize) {
    let (solved, unsolved): (Vec<&OutageRow>, Vec<_>) = rows.iter().partition(|row| row.outcome.converged);
    let islanding = rows.iter().filter(|row| row.islanding).count();
    let blackouts = rows.iter().filter(|row| row.is_blackout).count();
    page.paragraph([format!(
        "Of {}, {islanding} split the grid, {blackouts} leave nothing to feed it, and {} have no solution.",
        count(rows.len(), "outage"),
        unsolved.len() - blackouts
    )]);
    let mut ranking = |title: &str, rows: &[&OutageRow], shown: usize| {
        let (title, rows) = first(title, rows, shown);
        outcomes(page, &title, &["<out of service"], rows.iter().map(|row| (vec![row.name()], &row.outcome)));
    };
    ranking("By voltage unbalance", &solved, shown);
    if solved.len() > shown {
        let mut by_current: Vec<&OutageRow> =
            solved.iter().copied().filter(|row| row.i2_rank.is_some()).collect();
        by_current.sort_by_key(|row| row.i2_rank);
        ranking("By machine current", &by_current, shown / 2);
    }
    let (title, unsolved) = first("With no supply or no solution", &unsolved, shown);
    page.table(
        &title,
        &["out of service", "reason"],
        2,
        unsolved.iter().map(|row| vec![row.name(), row.outcome.reason.clone().unwrap_or_default()]),
    );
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
