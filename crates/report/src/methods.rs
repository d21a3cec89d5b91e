//! The tables of `study methods`.

use trifase_studies::MethodRow;

use crate::{
    page::Page,
    text::{fixed, whole},
};

/// The rows of each variant of the case, the first being the case as it is.
pub(crate) fn variants(rows: &[MethodRow]) -> impl Iterator<Item = &[MethodRow]> {
    rows.chunk_by(|a, b| (a.sweep, &a.value) == (b.sweep, &b.value))
}

pub(crate) fn tables(page: &mut Page, rows: &[MethodRow]) {
    let mut variants = variants(rows);
    let own = variants.next().unwrap_or_default();
    let row = |row: &MethodRow| {
        vec![
            row.method.to_string(),
            whole(row.iterations),
            whole(row.factorisations),
            fixed(row.solve_ms, 2),
            row.difference_pu
                .map_or(whole(None), |pu| if pu > 0.0 { format!("{pu:.0e}") } else { "0".into() }),
            row.reason.clone().unwrap_or_default(),
        ]
    };
    let header = ["method", "iterations", "factorisations", "ms", "difference p.u.", "<note"];
    page.table("The case as it is", &header, 1, own.iter().map(row));

    let variants: Vec<_> = variants.collect();
    let label = |rows: &&[MethodRow]| {
        let prefix = match rows[0].sweep {
            "loading" => "S ",
            "resistance" => "R ",
            _ => "",
        };
        format!("{prefix}{}", rows[0].value.as_deref().unwrap_or_default())
    };
    let labels: Vec<String> = variants.iter().map(label).collect();
    let header: Vec<&str> = ["method"].into_iter().chain(labels.iter().map(String::as_str)).collect();
    let row = |(k, row): (usize, &MethodRow)| {
        // Far from its start, a method may end on another root of the equations.
        let cell =
            |row: &MethodRow| whole(row.iterations) + if row.difference_pu > Some(1e-4) { "*" } else { "" };
        [row.method.to_string()].into_iter().chain(variants.iter().map(|rows| cell(&rows[k]))).collect()
    };
    let title =
        "Iterations against load S, line resistance R and load model (a dash: no solution; *: another one)";
    page.table(title, &header, 1, own.iter().enumerate().map(row));
}
