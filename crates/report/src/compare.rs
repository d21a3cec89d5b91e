//! A comparison with another tool.

use trifase_quality::{Comparison, Deviation, Difference};

use crate::{
    page::Page,
    printable::Tabular,
    records::Records,
    text::{count, fixed},
};

const SHOWN: usize = 10;

fn small(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:.1e}"))
}

impl Tabular for Comparison {
    fn names(&self) -> trifase_case::Names {
        self.names.clone()
    }

    fn page(&self, full: bool) -> Page {
        let shown = if full { usize::MAX } else { SHOWN };
        let mut page = Page::default();
        let offset = self.angle_offset_deg.map_or(String::new(), |offset| {
            format!(" Their angles are turned by {}° to our reference.", fixed(offset, 4))
        });
        page.paragraph(self.name.iter().cloned().chain([format!(
            "{} of {} compared.{offset}",
            count(self.differences.len(), "voltage"),
            count(self.matched_buses, "bus")
        )]));
        if let Some((pu, is_within)) = self.tolerance_pu.zip(self.within_tolerance) {
            let verdict = if is_within { "within" } else { "beyond" };
            page.paragraph([format!("The voltages are {verdict} the tolerance of {pu:e} p.u.")]);
        }
        let summary = [
            ("largest", self.max_difference_pu, self.max_difference_deg),
            ("typical", self.median_difference_pu, self.median_difference_deg),
        ];
        page.table(
            "Differences",
            &["", "magnitude p.u.", "angle °"],
            1,
            summary
                .into_iter()
                .filter(|_| self.matched_buses > 0)
                .map(|(name, pu, deg)| vec![name.into(), small(Some(pu)), small(deg)]),
        );
        let row = |one: &Difference| {
            vec![
                one.bus.to_string(),
                one.voltage.clone(),
                fixed(one.ours_pu, 6),
                fixed(one.theirs_pu, 6),
                small(Some(one.difference_pu)),
                small(one.difference_deg),
            ]
        };
        page.table(
            "The worst",
            &["bus", "voltage", "ours p.u.", "theirs p.u.", "difference", "angle °"],
            2,
            self.differences.iter().take(shown).map(row),
        );

        let row = |one: &Deviation| {
            let bus = one.bus.as_deref().unwrap_or_default().into();
            vec![
                one.quantity.into(),
                one.id.to_string(),
                bus,
                fixed(one.ours, 4),
                fixed(one.theirs, 4),
                small(Some(one.difference)),
            ]
        };
        let quantities = self.deviations.chunk_by(|a, b| a.quantity == b.quantity);
        page.table(
            "The worst of the other results",
            &["quantity", "id", "at bus", "ours", "theirs", "difference"],
            3,
            quantities.flat_map(|all| all.iter().take(shown / 3)).map(row),
        );

        let unmatched = |side: &str, names: Vec<&str>| {
            let more = if names.len() > shown {
                format!(" and {} more", names.len() - shown)
            } else {
                String::new()
            };
            (!names.is_empty())
                .then(|| format!("{side}: {}{more}", names[..names.len().min(shown)].join(", ")))
        };
        let lists = [
            unmatched("only in the table", self.only_in_table.iter().map(String::as_str).collect()),
            unmatched("only in the case", self.only_in_case.iter().map(|id| &**id).collect()),
            unmatched("dead in the case", self.dead_in_case.iter().map(|id| &**id).collect()),
        ];
        page.list("Buses that did not match", &lists.into_iter().flatten().collect::<Vec<_>>());
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        rows.table("difference", &self.differences);
        rows.table("deviation", &self.deviations);
        self.dead_in_case.iter().for_each(|bus| _ = rows.start("dead_in_case").set("bus", bus));
        self.only_in_table.iter().for_each(|bus| _ = rows.start("only_in_table").set("bus", bus));
        self.only_in_case.iter().for_each(|bus| _ = rows.start("only_in_case").set("bus", bus));
        rows.start("summary").fields(
            self,
            &[
                "differences",
                "deviations",
                "dead_in_case",
                "only_in_table",
                "only_in_case",
                "assumptions",
                "warnings",
            ],
        );
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}
