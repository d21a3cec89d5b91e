//! Every method on one case, and in the sweeps of Sereeter's Figs. 5 to 10.

use std::time::Instant;

use serde::Serialize;
use trifase_case::{
    Method,
    grid::{BranchKind, Change, Curve, Grid},
};
use trifase_engine::Failure;
use trifase_math::Complex;
use trifase_solve::check_fit;

use crate::{
    base::{Base, Remarks},
    sweeps::{self, edits},
};

/// One method on one variant of the case.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MethodRow {
    /// What was changed: `none`, `loading`, `resistance` or `load-model`.
    pub sweep: &'static str,
    /// To what: a percentage, or the name of a law.
    pub value: Option<String>,
    /// The method.
    pub method: Method,
    /// `None` if it gave no solution.
    pub iterations: Option<usize>,
    /// How often it factorised its matrix.
    pub factorisations: Option<usize>,
    /// How long it took.
    pub solve_ms: Option<f64>,
    /// The largest difference from the voltages of the first method that has any.
    pub difference_pu: Option<f64>,
    /// Why it gave no solution.
    pub reason: Option<String>,
    /// The largest mismatch after each iteration, on the case as it is.
    pub mismatches_kva: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Variant {
    AsItIs,
    Loading(f64),
    Resistance(f64),
    LoadModel(&'static str, Curve),
}

impl Variant {
    /// The name of its sweep, its value, and its changes.
    fn of(self, grid: &Grid) -> (&'static str, Option<String>, Vec<Change>) {
        match self {
            Self::AsItIs => ("none", None, Vec::new()),
            Self::Loading(percent) => {
                ("loading", Some(format!("{percent} %")), sweeps::loading(grid, percent / 100.0))
            }
            Self::Resistance(percent) => {
                let lines = edits(&grid.lines, Change::Line, |line| {
                    line.resistance_factor = percent / 100.0;
                    true
                });
                let branches = edits(&grid.branches, Change::Branch, |branch| {
                    branch.z0_pu.iter_mut().chain([&mut branch.z_pu]).for_each(|z| z.re *= percent / 100.0);
                    branch.kind == BranchKind::Line
                });
                ("resistance", Some(format!("{percent} %")), lines.chain(branches).collect())
            }
            Self::LoadModel(name, curve) => {
                let loads = edits(&grid.loads, Change::Load, |load| {
                    (load.curve, load.band) = (curve, None);
                    true
                });
                ("load-model", Some(name.to_owned()), loads.collect())
            }
        }
    }
}

pub(crate) fn run(base: &Base<'_>, remarks: &mut Remarks) -> Result<Vec<MethodRow>, Failure> {
    remarks.assumptions.push("the resistance sweep scales the lines, and no transformer".into());
    let zip = Curve::Zip([1.0 / 3.0; 3], [1.0 / 3.0; 3]);
    let laws =
        [("power", Curve::Power), ("zip", zip), ("current", Curve::CURRENT), ("impedance", Curve::IMPEDANCE)];
    let variants: Vec<Variant> = ([50.0, 150.0, 200.0].map(Variant::Loading).into_iter())
        .chain([50.0, 200.0, 300.0].map(Variant::Resistance))
        .chain(laws.map(|(name, curve)| Variant::LoadModel(name, curve)))
        .collect();
    // The case as it is runs alone, so that its times are not those of a busy machine.
    let mut rows = on(base, Variant::AsItIs)?;
    for more in base.each("methods", &variants, |_, &variant| on(base, variant)) {
        rows.extend(more?);
    }
    Ok(rows)
}

fn on(base: &Base<'_>, variant: Variant) -> Result<Vec<MethodRow>, Failure> {
    let (sweep, value, changes) = variant.of(base.grid());
    let mut engine = base.with(changes);
    engine.build()?;
    let mut first: Option<Vec<Complex>> = None;
    let row = |&method: &Method| {
        let mut settings = base.start.settings.clone();
        (settings.method, settings.fallback) = (method, false);
        settings.start.get_or_insert(trifase_case::grid::Start::Flat);
        let fit =
            check_fit(base.grid(), engine.network(), method).map_err(|error| (error.message, Vec::new()));
        let start = Instant::now();
        let outcome = fit.and_then(|()| {
            engine.try_method(&settings).map_err(|failure| (failure.to_string(), failure.mismatches_kva))
        });
        let solve_ms = start.elapsed().as_micros() as f64 / 1e3;
        let solution = outcome.as_ref().ok();
        let difference_pu = solution.map(|solution| {
            let first = first.get_or_insert_with(|| solution.voltages.clone());
            first.iter().zip(&solution.voltages).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
        });
        let mismatches =
            outcome.as_ref().map_or_else(|failure| &failure.1, |solution| &solution.mismatches_kva);
        MethodRow {
            sweep,
            value: value.clone(),
            method,
            iterations: solution.map(|solution| solution.mismatches_kva.len()),
            factorisations: solution.map(|solution| solution.factorisations),
            solve_ms: solution.map(|_| solve_ms),
            difference_pu,
            reason: outcome.as_ref().err().map(|failure| failure.0.clone()),
            mismatches_kva: if value.is_none() { mismatches.clone() } else { Vec::new() },
        }
    };
    // One is another name for newton-c-car, and the other solves another problem.
    Ok(Method::ALL
        .iter()
        .filter(|method| ![Method::Newton, Method::PfpdGen].contains(method))
        .map(row)
        .collect())
}
