//! Every method on one case, and in the sweeps of Sereeter's Figs. 5 to 10.

use std::time::Instant;

use serde::Serialize;
use trifase_case::{Method, Node};
use trifase_math::{Complex, Matrix, dense};
use trifase_network::{Element, ElementKind, Equations, Law, Network, Terminal};
use trifase_solve::{Settings, check_fit};

use crate::{Failure, base::Base, sweeps};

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
enum Change {
    None,
    Loading(f64),
    Resistance(f64),
    LoadModel(&'static str, Law),
}

pub(crate) fn run(base: &Base<'_>, assumptions: &mut Vec<String>) -> Result<Vec<MethodRow>, Failure> {
    assumptions.push("the resistance sweep scales the lines that join two buses, and no transformer".into());
    let zip = |shares| Law::Zip(shares, shares);
    let laws = [
        ("power", Law::Power),
        ("zip", zip([1.0 / 3.0; 3])),
        ("current", zip([0.0, 1.0, 0.0])),
        ("impedance", Law::IMPEDANCE),
    ];
    let changes: Vec<Change> = ([50.0, 150.0, 200.0].map(Change::Loading).into_iter())
        .chain([50.0, 200.0, 300.0].map(Change::Resistance))
        .chain(laws.map(|(name, law)| Change::LoadModel(name, law)))
        .collect();
    // The case as it is runs alone, so that its times are not those of a busy machine.
    let mut rows = on(base, Change::None)?;
    for more in base.each("methods", &changes, |&change| on(base, change)) {
        rows.extend(more?);
    }
    Ok(rows)
}

fn on(base: &Base<'_>, change: Change) -> Result<Vec<MethodRow>, Failure> {
    let mut network = base.network.clone();
    let (sweep, value) = match change {
        Change::None => ("none", None),
        Change::Loading(percent) => {
            network = base.build(&base.edited(|case| sweeps::loading(case, percent / 100.0)))?;
            ("loading", Some(format!("{percent} %")))
        }
        Change::Resistance(percent) => {
            let lines = trifase_network::branches_that_are_lines(base.case);
            let is_line = |element: &&Element| {
                element.kind == ElementKind::Line
                    || (element.kind == ElementKind::Branch && lines.binary_search(&element.index).is_ok())
            };
            base.network
                .elements
                .iter()
                .filter(is_line)
                .for_each(|line| _ = scale_resistance(&mut network, line, percent / 100.0));
            ("resistance", Some(format!("{percent} %")))
        }
        Change::LoadModel(name, law) => {
            network
                .injections
                .iter_mut()
                .filter(|injection| injection.is_load)
                .for_each(|load| load.law = law);
            ("load-model", Some(name.to_owned()))
        }
    };

    let mut first: Option<Vec<Complex>> = None;
    let row = |&method: &Method| {
        let mut settings = Settings::of(&base.case.options);
        (settings.method, settings.fallback) = (method, false);
        let fit = check_fit(base.case, &network, method).map_err(|error| (error.message, Vec::new()));
        let start = Instant::now();
        let outcome = fit.and_then(|()| {
            trifase_solve::solve(&network, &settings)
                .map_err(|failure| (failure.to_string(), failure.mismatches_kva))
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
        .filter(|method| !matches!(method, Method::Newton | Method::PfpdGen))
        .map(row)
        .collect())
}

/// Scales the resistance in the series arm of a line's π. `None` if it has no such arm.
fn scale_resistance(network: &mut Network, line: &Element, factor: f64) -> Option<()> {
    let terminals = &line.model.terminals;
    let (near, far) =
        (terminals.first()?.bus, terminals.iter().find(|terminal| terminal.bus != terminals[0].bus)?.bus);
    if terminals.iter().any(|terminal| terminal.bus != near && terminal.bus != far) {
        return None;
    }
    let first = |bus, node| terminals.iter().position(|&other| other == Terminal { bus, node });
    let across = |k: usize| {
        Some([first(near, terminals[k].node).filter(|&first| first == k)?, first(far, terminals[k].node)?])
    };
    let pairs: Vec<[usize; 2]> = (0..terminals.len())
        .filter(|&k| {
            terminals[k].bus == near
                && terminals[k].node != Node::E
                && network.nodes.number_of(terminals[k]).is_some()
        })
        .filter_map(across)
        .collect();
    let inverse = |matrix: &Matrix| dense::solve(matrix, &Matrix::eye(pairs.len()));
    let arm = Matrix::from_shape_fn((pairs.len(), pairs.len()), |(i, j)| {
        // The circuits of a double line meet at the same nodes.
        let ends = [terminals[pairs[i][0]], terminals[pairs[j][1]]];
        -line
            .model
            .y
            .indexed_iter()
            .filter(|((row, column), _)| [terminals[*row], terminals[*column]] == ends)
            .map(|(_, y)| y)
            .sum::<Complex>()
    });
    let change = inverse(&inverse(&arm)?.mapv(|z| Complex::new(factor * z.re, z.im)))? - arm;
    let Network { nodes, equations: Equations { pattern, admittance, .. }, .. } = network;
    for ((i, j), y) in change.indexed_iter() {
        for (one, other) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let number = |pair: usize, end: usize| nodes.number_of(terminals[pairs[pair][end]]);
            if let Some((row, column)) = number(i, one).zip(number(j, other)) {
                let scale =
                    nodes.base_kv(row) * nodes.base_kv(column) * if one == other { 1.0 } else { -1.0 };
                admittance[pattern.entry(row / 3, column / 3)][(row % 3, column % 3)] += y * scale;
            }
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaling_a_lines_resistance_gives_the_network_of_the_scaled_line() {
        let network = |k: f64| {
            let case = serde_json::json!({"trifase": 1, "base_mva": 100, "buses": [{"id": "1", "kv": 20}, {"id": "2", "kv": 20}],
                "sources": [{"id": "S", "bus": "1", "sk_mva": 500}],
                "branches": [{"id": "A", "from": "1", "to": "2", "r_pu": 0.2 * k, "x_pu": 0.5, "b_pu": 0.1}]});
            Network::build(&serde_json::from_str(&case.to_string()).unwrap()).unwrap()
        };
        let (mut scaled, expected) = (network(1.0), network(3.0));
        let line =
            scaled.elements.iter().find(|element| element.kind == ElementKind::Branch).unwrap().clone();
        scale_resistance(&mut scaled, &line, 3.0).unwrap();
        for (found, expected) in scaled.admittance.iter().zip(&expected.admittance) {
            assert!((0..9).all(|k| (found[(k / 3, k % 3)] - expected[(k / 3, k % 3)]).norm() < 1e-9));
        }
    }
}
