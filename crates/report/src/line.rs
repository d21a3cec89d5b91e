//! One line, or one line type.

use indexmap::IndexSet;
use trifase_quality::{ConductorState, LineResult, LineSection, Tower};

use crate::{
    page::Page,
    printable::Tabular,
    records::Records,
    text::{count, fixed, significant},
};

fn complex([re, im]: [f64; 2], scale: f64, decimals: usize) -> String {
    let imaginary = fixed(im * scale, decimals);
    format!(
        "{}{}j{}",
        fixed(re * scale, decimals),
        if imaginary.starts_with('-') { '-' } else { '+' },
        imaginary.trim_start_matches('-')
    )
}

/// The lower triangle of a symmetric matrix.
fn triangle(
    page: &mut Page,
    title: &str,
    names: &[String],
    rows: &[Vec<[f64; 2]>],
    cell: impl Fn([f64; 2]) -> String,
) {
    let header: Vec<&str> = [""].into_iter().chain(names.iter().map(String::as_str)).collect();
    let row = |(i, row): (usize, &Vec<[f64; 2]>)| {
        [names[i].clone()].into_iter().chain(row[..=i].iter().map(|&z| cell(z))).collect()
    };
    page.table(title, &header, 1, rows.iter().enumerate().map(row));
}

fn constants(page: &mut Page, section: &LineSection, matrices: bool) {
    let row = |values: &trifase_quality::SequenceValues| {
        let of_z1 = |[re, im]: [f64; 2]| {
            fixed(100.0 * re.hypot(im) / values.z1_ohm_per_km[0].hypot(values.z1_ohm_per_km[1]), 2)
        };
        let [z1, z0] = [values.z1_ohm_per_km, values.z0_ohm_per_km].map(|z| complex(z, 1.0, 4));
        let [b1, b0] = [values.y1_siemens_per_km, values.y0_siemens_per_km].map(|y| fixed(y[1] * 1e6, 3));
        let [z1_open, z0_open] =
            [values.z1_open_ohm_per_km, values.z0_open_ohm_per_km].map(|z| complex(z, 1.0, 4));
        let earthed = vec![
            values.circuit.to_string(),
            "at 0 V".into(),
            z1,
            z0,
            b1,
            b0,
            of_z1(values.z21_ohm_per_km),
            of_z1(values.z01_ohm_per_km),
        ];
        let differs = values.z0_open_ohm_per_km != values.z0_ohm_per_km;
        [Some(earthed), differs.then(|| vec![String::new(), "no current".into(), z1_open, z0_open])]
            .into_iter()
            .flatten()
    };
    let header = ["circuit", "passive", "z1 Ω/km", "z0 Ω/km", "b1 µS/km", "b0 µS/km", "z21/z1 %", "z01/z1 %"];
    page.table(
        &format!("Sequence values of {}", section.line_type),
        &header,
        2,
        section.sequence.iter().flat_map(row),
    );
    if matrices || section.sequence.is_empty() {
        triangle(page, "Series resistance, Ω/km", &section.conductors, &section.z_ohm_per_km, |z| {
            fixed(z[0], 5)
        });
        triangle(page, "Series reactance, Ω/km", &section.conductors, &section.z_ohm_per_km, |z| {
            fixed(z[1], 5)
        });
        triangle(page, "Shunt susceptance, µS/km", &section.conductors, &section.y_siemens_per_km, |y| {
            fixed(y[1] * 1e6, 4)
        });
    }
}

pub(crate) fn losses(page: &mut Page, line: &LineResult, title: &str) {
    let Some(losses) = line.losses_mw else { return };
    let parts = [
        ("phases", losses.phases),
        ("passive conductors", losses.passive),
        ("earthing", losses.earthing),
        ("earth return", losses.earth_return),
        ("dielectric", losses.dielectric),
        ("reactors", losses.reactors),
        ("total", losses.total),
    ];
    let row = |(name, mw): (&str, f64)| {
        vec![
            name.into(),
            fixed(mw * 1e3, 3),
            fixed((losses.total > 0.0).then(|| 100.0 * mw / losses.total), 2),
        ]
    };
    page.table(title, &["in", "kW", "%"], 1, parts.into_iter().filter(|&(_, mw)| mw != 0.0).map(row));
}

pub(crate) fn passive(tower: &Tower) -> impl Iterator<Item = &ConductorState> {
    tower.conductors.iter().chain(&tower.leaving).filter(|state| state.passive).chain(&tower.earthing)
}

pub(crate) fn profile(page: &mut Page, towers: &[Tower], full: bool) {
    let mut names: IndexSet<&str> =
        towers.iter().flat_map(passive).map(|state| state.name.as_str()).collect();
    names.sort_by_key(|&name| name == "earthing");
    let peak = |name: &str, value: fn(&ConductorState) -> f64| {
        let all = towers.iter().flat_map(|tower| {
            passive(tower).filter(|state| state.name == name).map(move |state| (value(state), tower.km))
        });
        let (largest, km) = all.fold((0.0, 0.0), |best, next| if next.0 > best.0 { next } else { best });
        [significant(largest), fixed(km, 2)]
    };
    let row = |&name: &&str| {
        [name.to_owned()]
            .into_iter()
            .chain(peak(name, |state| state.i_a))
            .chain(peak(name, |state| state.v_v))
            .collect()
    };
    page.table(
        "Largest currents and voltages",
        &["conductor", "A", "at km", "V", "at km"],
        1,
        names.iter().map(row),
    );
    if names.is_empty() {
        return;
    }

    let step = if full { 1 } else { towers.len().div_ceil(11) };
    let header: Vec<String> = ["tower".into(), "km".into()]
        .into_iter()
        .chain(names.iter().flat_map(|name| [format!("{name} A"), "V".into()]))
        .collect();
    let row = |tower: &Tower| {
        let cells = |&name: &&str| {
            passive(tower)
                .find(|state| state.name == name)
                .map_or([None; 2], |state| [state.i_a, state.v_v].map(Some))
        };
        [tower.number.to_string(), fixed(tower.km, 2)]
            .into_iter()
            .chain(names.iter().flat_map(cells).map(|value| fixed(value, 2)))
            .collect()
    };
    let shown = towers.iter().filter(|tower| tower.number % step == 0 || tower.number + 1 == towers.len());
    let title = if step > 1 {
        format!("Along the line (one in {step} of {}; --all shows each)", count(towers.len(), "tower"))
    } else {
        "Along the line".into()
    };
    page.table(&title, &header.iter().map(String::as_str).collect::<Vec<_>>(), 0, shown.map(row));
}

pub(crate) fn tower_records(rows: &mut Records, towers: &[Tower]) {
    for tower in towers {
        let sides = [
            ("tower", &tower.conductors[..]),
            ("tower", tower.earthing.as_slice()),
            ("tower_leaving", &tower.leaving),
        ];
        for (table, state) in
            sides.into_iter().flat_map(|(table, states)| states.iter().map(move |state| (table, state)))
        {
            rows.start(table).set("number", &tower.number).set("km", &tower.km).fields(state, &[]);
        }
    }
}

impl Tabular for LineResult {
    fn page(&self, full: bool) -> Page {
        let mut page = Page::default();
        page.paragraph([match self.length_km {
            Some(km) if self.sections.is_empty() => {
                format!("Line {}: {km} km of {}", self.id, self.first.line_type)
            }
            Some(_) => {
                let sections: Vec<_> = self
                    .sections
                    .iter()
                    .map(|section| format!("{} km of {}", section.length_km, section.constants.line_type))
                    .collect();
                format!("Line {}: {}", self.id, sections.join(", "))
            }
            None => format!("Line type {}", self.id),
        }]);
        if let Some(order) = self.order {
            page.paragraph([format!("Every value is that of order {order}.")]);
        }
        let mut seen: Vec<&LineSection> = Vec::new();
        for section in [&self.first].into_iter().chain(self.sections.iter().map(|section| &section.constants))
        {
            if !seen.contains(&section) {
                constants(&mut page, section, full || self.sections.is_empty());
                seen.push(section);
            }
        }
        if full || self.terminals.len() <= 6 {
            triangle(&mut page, "Terminal admittance, mS", &self.terminals, &self.y_terminal_siemens, |y| {
                complex(y, 1e3, 2)
            });
        }
        losses(&mut page, self, "Losses");
        if self.order.is_some() {
            crate::waves::standing_wave(&mut page, self, full);
        }
        profile(&mut page, &self.towers, full);
        page.list("Assumptions", &self.assumptions);
        page
    }

    fn records(&self) -> Records {
        let mut rows = Records::default();
        tower_records(&mut rows, &self.towers);
        let matrix = |rows: &mut Records,
                      table: &str,
                      section: Option<usize>,
                      names: &[String],
                      entries: &[Vec<[f64; 2]>]| {
            for (row, entries) in names.iter().zip(entries) {
                for (column, [re, im]) in names.iter().zip(entries) {
                    rows.start(table)
                        .set("section", &section)
                        .set("row", row)
                        .set("column", column)
                        .set("re", re)
                        .set("im", im);
                }
            }
        };
        let later = self.sections.iter().skip(1).map(|section| &section.constants);
        for (section, number) in [&self.first].into_iter().chain(later).zip(1..) {
            matrix(&mut rows, "z_ohm_per_km", Some(number), &section.conductors, &section.z_ohm_per_km);
            matrix(
                &mut rows,
                "y_siemens_per_km",
                Some(number),
                &section.conductors,
                &section.y_siemens_per_km,
            );
            section
                .sequence
                .iter()
                .for_each(|values| _ = rows.start("sequence").set("section", &number).fields(values, &[]));
        }
        matrix(&mut rows, "y_terminal_siemens", None, &self.terminals, &self.y_terminal_siemens);
        rows.table("losses_mw", self.losses_mw.as_slice());
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}
