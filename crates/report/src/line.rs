//! One line, or one line type.

use indexmap::{IndexMap, IndexSet};
use trifase_quality::{ConductorState, LineResult, LineSection, Tower, WholeCircuit};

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

/// Each circuit from end to end, and its coupling to the others.
pub(crate) fn whole(page: &mut Page, line: &LineResult) {
    let row = |own: &WholeCircuit| {
        let mut cells =
            vec![own.circuit.to_string(), complex(own.z1_ohm, 1.0, 3), complex(own.z0_ohm, 1.0, 3)];
        cells.extend([own.b1_siemens * 1e6, own.b0_siemens * 1e6, own.charging_mvar].map(|it| fixed(it, 2)));
        cells
    };
    let title = format!("The whole of line {}, as bonded and earthed", line.id);
    let header = ["circuit", "Z1 Ω", "Z0 Ω", "B1 µS", "B0 µS", "charging Mvar"];
    page.table(&title, &header, 1, line.whole_line.iter().map(row));
    let mutuals = line.whole_line.iter().flat_map(|own| {
        own.mutuals.iter().map(|it| {
            let other = if it.id == line.id { format!("circuit {}", it.circuit) } else { it.id.to_string() };
            vec![own.circuit.to_string(), other, complex(it.z0_ohm, 1.0, 3)]
        })
    });
    page.table("Zero-sequence coupling", &["circuit", "with", "Z0m Ω"], 2, mutuals);
}

fn all(tower: &Tower) -> impl Iterator<Item = &ConductorState> {
    tower.conductors.iter().chain(&tower.leaving).chain(&tower.earthing)
}

/// Every conductor is listed, since one that is taken for dead may be the most dangerous.
pub(crate) fn largest(page: &mut Page, towers: &[Tower]) {
    // The most current and voltage, each with its kilometre.
    type Peaks = [(f64, f64); 2];
    let mut peaks: IndexMap<&str, (&ConductorState, Peaks)> = IndexMap::new();
    for (km, state) in towers.iter().flat_map(|tower| all(tower).map(|state| (tower.km, state))) {
        let (_, peaks) = peaks.entry(&state.name).or_insert((state, Default::default()));
        for (peak, value) in
            peaks.iter_mut().zip([state.i_a, state.v_v]).filter(|(peak, value)| *value > peak.0)
        {
            *peak = (value, km);
        }
    }
    peaks.sort_by_cached_key(|&name, (state, _)| (!state.switched_off, state.passive, name == "earthing"));
    let row = |(state, peaks): &(&ConductorState, [(f64, f64); 2])| {
        let kind =
            [(state.switched_off, "switched off"), (state.passive, "passive")].into_iter().find(|it| it.0);
        let values = peaks.iter().flat_map(|&(value, km)| [significant(value), fixed(km, 2)]);
        [state.name.clone(), kind.map_or("connected", |it| it.1).into()].into_iter().chain(values).collect()
    };
    let header = ["conductor", "is", "A", "at km", "V", "at km"];
    page.table("Largest currents and voltages", &header, 2, peaks.values().map(row));
    let leads = towers.iter().flat_map(|tower| {
        tower
            .earths
            .iter()
            .map(|it| vec![it.name.clone(), fixed(tower.km, 2), significant(it.i_a), significant(it.v_v)])
    });
    page.table("Earthing switches and portable earths", &["conductor", "at km", "A", "V"], 1, leads);
}

pub(crate) fn profile(page: &mut Page, towers: &[Tower], full: bool) {
    let shown = towers.iter().flat_map(all).filter(|state| state.passive || state.switched_off);
    let mut names: IndexSet<&str> = shown.map(|state| state.name.as_str()).collect();
    names.sort_by_key(|&name| name == "earthing");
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
            all(tower)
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
            ("earth", &tower.earths),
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
                    .map(|section| {
                        let circuits = section.circuits.iter().map(|id| &**id).collect::<Vec<_>>().join(", ");
                        let corridor =
                            section.corridor.as_ref().map(|id| format!(" in corridor {id} ({circuits})"));
                        let (km, line_type) = (section.length_km, &section.constants.line_type);
                        format!("{km} km of {line_type}{}", corridor.unwrap_or_default())
                    })
                    .collect();
                format!("Line {}: {}", self.id, sections.join(", "))
            }
            None => format!("Line type {}", self.id),
        }]);
        if let Some(order) = self.order {
            page.paragraph([format!("Every value is that of order {order}.")]);
        }
        whole(&mut page, self);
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
        let is_shared = self.sections.iter().any(|section| section.circuits.iter().any(|id| *id != self.id));
        losses(
            &mut page,
            self,
            if is_shared { "Losses, with those of its neighbours in its corridors" } else { "Losses" },
        );
        if self.order.is_some() {
            crate::waves::standing_wave(&mut page, self, full);
        }
        largest(&mut page, &self.towers);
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
        for own in &self.whole_line {
            rows.start("whole_line").fields(own, &["mutuals"]);
            for it in &own.mutuals {
                let row = rows.start("mutual").set("circuit", &own.circuit).set("id", &it.id);
                row.set("other_circuit", &it.circuit).fields(it, &["id", "circuit"]);
            }
        }
        rows.table("losses_mw", self.losses_mw.as_slice());
        rows.notes(&self.assumptions, &self.warnings);
        rows
    }
}
