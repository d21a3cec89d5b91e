//! The tables of the earthing study.

use trifase_quality::Quantity;
use trifase_studies::{EarthingOption, EarthingRow};

use crate::{
    page::Page,
    study::{SHOWN, first},
    text::{count, fixed, name, whole},
};

/// One screen has room for the decision on so many lines, or for all the options of a quarter of them.
const ON_SCREEN: usize = 8;

/// On one screen, only the totals and one table of the lines.
pub(crate) fn tables(page: &mut Page, rows: &[EarthingRow], shown: usize) {
    let ((lines, sums), is_brief) = (rows.split_at(rows.len().saturating_sub(2)), shown <= SHOWN);
    page.paragraph(finding(rows));
    if rows.iter().all(|row| row.options.is_empty()) {
        return losses(page, rows, shown);
    }
    let totals = sums.iter().flat_map(|row| &row.options);
    options(
        page,
        "In total, with each option on every line",
        None,
        totals.map(|option| (String::new(), option)),
    );

    let are_few = lines.len() <= ON_SCREEN / 4;
    if !(is_brief && are_few) {
        let (title, decided) =
            first("The decision for each line", lines, if is_brief { ON_SCREEN } else { shown });
        let chosen = decided.iter().filter_map(|row| {
            match row.options.iter().find(|option| Some(option.option) == row.recommended) {
                Some(option) => Some((name(&row.id), option)),
                None => Some((format!("{} (none fits)", name(&row.id)), row.options.first()?)),
            }
        });
        options(page, &title, Some("line"), chosen);
    }
    if are_few || !is_brief {
        let (title, compared) = first("The options of each line", lines, shown);
        let all = compared.iter().flat_map(|row| row.options.iter().map(|option| (name(&row.id), option)));
        options(page, &title, Some("line"), all);
    }
    if !is_brief {
        losses(page, rows, shown);
    }
}

/// What is recommended and what that saves, or else what earthing costs.
pub(crate) fn finding(rows: &[EarthingRow]) -> Option<String> {
    let (lines, totals) = (rows.iter().filter(|row| row.id.is_some()), &rows.last()?.options);
    let Some(all) = totals.last() else {
        let (mw, mwh) = (fixed(rows.last()?.extra_mw, 3), fixed(rows.last()?.extra_mwh_per_year, 0));
        return Some(format!("Earthing the ground wires adds {mw} MW to the losses, or {mwh} MWh a year."));
    };
    let names = totals.iter().map(|option| Some(option.option));
    let share = |option: Option<&str>| {
        let number = lines.clone().filter(|row| row.recommended == option).count();
        (number > 0).then(|| {
            format!("{} on {}", option.unwrap_or("no option within the limits"), count(number, "line"))
        })
    };
    let money = all.saving_per_year.map_or(String::new(), |money| format!(", worth {}", fixed(money, 0)));
    Some(format!(
        "Recommended: {}. Against earthed wires, that saves {} MWh a year{money}.",
        names.chain([None]).filter_map(share).collect::<Vec<_>>().join(", "),
        fixed(all.saving_mwh_per_year, 0)
    ))
}

fn verdict(option: &EarthingOption) -> String {
    let words = [
        (Quantity::StandingVoltage, "standing"),
        (Quantity::PotentialRise, "rise"),
        (Quantity::WireHeating, "I²t"),
    ];
    let broken: Vec<_> =
        words.iter().filter(|word| option.broken.contains(&word.0)).map(|word| word.1).collect();
    if option.complies { "none".into() } else { broken.join(", ") }
}

/// With a `label`, each row starts with its own, and has the towers of its peaks.
fn options<'a>(
    page: &mut Page,
    title: &str,
    label: Option<&str>,
    rows: impl Iterator<Item = (String, &'a EarthingOption)>,
) {
    let rows: Vec<_> = rows.collect();
    let (is_line, is_priced) = (label.is_some(), rows.iter().any(|row| row.1.cost_per_year.is_some()));
    let columns = [
        (label.unwrap_or_default(), is_line),
        ("option", true),
        ("MWh a year", !is_line),
        ("saves MWh", true),
        ("worth", is_priced),
        ("standing V", true),
        ("tower", is_line),
        ("rise kV", true),
        ("tower", is_line),
        ("wire kA", true),
        ("<broken", true),
    ];
    let cells = |(label, option): (String, &EarthingOption)| {
        let all = [
            label,
            option.option.into(),
            fixed(option.mwh_per_year, 0),
            fixed(option.saving_mwh_per_year, 1),
            fixed(option.saving_per_year, 0),
            fixed(option.standing_v, 0),
            whole(option.standing_tower),
            fixed(option.rise_v.map(|volts| volts / 1e3), 1),
            whole(option.rise_tower),
            fixed(option.wire_a.map(|amperes| amperes / 1e3), 1),
            verdict(option),
        ];
        all.into_iter().zip(columns).filter_map(|(cell, column)| column.1.then_some(cell)).collect()
    };
    let header: Vec<&str> = columns.iter().filter(|column| column.1).map(|column| column.0).collect();
    page.table(title, &header, 1 + usize::from(is_line), rows.into_iter().map(cells));
}

fn losses(page: &mut Page, rows: &[EarthingRow], shown: usize) {
    let (lines, sums) = rows.split_at(rows.len().saturating_sub(2));
    let (title, lines) = first("Losses with the ground wires earthed and insulated", lines, shown);
    let row = |row: &EarthingRow| {
        let label = row.id.as_ref().map_or(format!("({})", row.part), ToString::to_string);
        vec![
            label,
            fixed(row.earthed_mw, 3),
            fixed(row.insulated_mw, 3),
            fixed(row.extra_mw, 4),
            fixed(row.extra_percent, 2),
            fixed(row.extra_mwh_per_year, 0),
        ]
    };
    page.table(
        &title,
        &["line", "earthed MW", "insulated MW", "extra MW", "extra %", "extra MWh a year"],
        1,
        lines.iter().chain(sums).map(row),
    );
}
