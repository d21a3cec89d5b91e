//! Two cases side by side.

use trifase_quality::{BeforeAfter, Shift};

use crate::{
    page::Page,
    printable::Tabular,
    records::Records,
    study::first,
    text::{count, fixed},
    violations,
};

const SHOWN: usize = 8;

/// Each list with its key, its title, what its elements are, and its decimals.
fn lists(both: &BeforeAfter) -> [(&[Shift], [&'static str; 3], usize); 4] {
    [
        (&both.vuf_percent, ["vuf_percent", "Unbalance, V2/V1 %", "bus"], 3),
        (&both.v1_pu, ["v1_pu", "Voltage, V1 p.u.", "bus"], 4),
        (&both.i2_percent, ["i2_percent", "Negative-sequence current, %", "machine"], 2),
        (&both.loading_percent, ["loading_percent", "Loading, %", "branch"], 1),
    ]
}

impl Tabular for BeforeAfter {
    fn page(&self, full: bool) -> Page {
        let (mut page, shown) = (Page::default(), if full { usize::MAX } else { SHOWN });
        page.paragraph([format!(
            "The losses go from {} to {} MW. The first case breaks {}, and the second {}.",
            fixed(self.losses_before_mw, 3),
            fixed(self.losses_after_mw, 3),
            count(self.violations_before.len(), "limit"),
            self.violations.len()
        )]);
        for (shifts, [_, title, noun], decimals) in lists(self) {
            let (matched, lone) = shifts.split_at(shifts.partition_point(|shift| shift.change.is_some()));
            let (title, matched) = first(&format!("{title}, the largest change first"), matched, shown);
            let row = |it: &Shift| {
                let values = [it.before, it.after, it.change].map(|value| fixed(value, decimals));
                [it.id.to_string()].into_iter().chain(values).collect()
            };
            let rows = matched.iter().chain(lone.iter().take(shown)).map(row);
            page.table(&title, &[noun, "before", "after", "change"], 1, rows);
        }
        violations::verdict(&mut page, &self.violations, full);
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        lists(self).into_iter().for_each(|(shifts, [key, ..], _)| rows.table(key, shifts));
        rows.start("summary")
            .set("complies", &self.complies)
            .set("losses_before_mw", &self.losses_before_mw)
            .set("losses_after_mw", &self.losses_after_mw);
        rows.table("violation_before", &self.violations_before);
        rows.table("violation", &self.violations);
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}
