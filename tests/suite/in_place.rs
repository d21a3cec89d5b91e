//! Outages that are taken out in place and solved side by side, against grids that are built without them.

use std::fmt::Write;

use trifase::{Case, case::Method};
use trifase_case::grid::{Change, ElementKind, ElementRef};
use trifase_engine::{Engine, PowerFlow, Start};
use trifase_math::Complex;
use trifase_network::Terminal;

use crate::support::*;

/// A ring of stations. Each circuit shares its first and its last towers with a neighbour, and has a plain line beside it.
fn ring(first_circuit: &str) -> Case {
    let [mut buses, mut loads, mut corridors, mut lines] = [const { String::new() }; 4];
    for k in 0..6 {
        let (next, own) = ((k + 1) % 6, if k == 0 { first_circuit } else { "" });
        _ = write!(buses, "{{id: B{k}, kv: 220}},");
        _ = write!(loads, "{{id: D{k}, bus: B{k}, p_mw: {}, q_mvar: 10}},", 40 + 15 * k);
        _ = write!(corridors, "{{id: K{k}, type: 220kv-double, length_km: 8}},");
        _ = write!(
            lines,
            "{{id: C{k}, from: B{k}, to: B{next}, {own} sections: [{{corridor: K{k}, position: 2, reversed: true, length_km: 8}},
               {{type: 220kv-single, length_km: 20}}, {{corridor: K{next}, position: 1, length_km: 8}}]}},
             {{id: P{k}, from: B{k}, to: B{next}, type: 220kv-single, length_km: 36}},"
        );
    }
    case(&format!(
        "buses: [{buses}]\nloads: [{loads}]\ncorridors: [{corridors}]\nlines: [{lines}]
generators: [{{id: S, bus: B0, mva: 900, control: slack}}, {{id: G, bus: B3, mva: 300, control: pv, p_mw: 200, v_pu: 1}}]"
    ))
}

/// In kV, on every bus: the junctions of the circuits that are off too.
fn voltages(flow: PowerFlow<'_>) -> Vec<Complex> {
    (0..flow.grid().buses.len()).flat_map(Terminal::phases).map(|at| flow.operating.voltage(at)).collect()
}

/// Returns how many of the outages were taken out in place.
fn assert_as_built(case: &Case, outages: &[Vec<ElementRef>]) -> usize {
    let mut intact = Engine::new(case).unwrap();
    intact.start = Start::Last;
    intact.solve().unwrap();
    let changes = |row: usize| outages[row].iter().map(|&element| Change::Service(element, false));
    let rows = intact.variants().solve(0..outages.len(), changes, |_, engine, flow| {
        (engine.network().remnant.is_some(), flow.ok().map(|flow| (voltages(flow), flow.results())))
    });
    for (outage, (_, found)) in outages.iter().zip(&rows) {
        let mut alone = case.clone();
        alone.options.method = Some(Method::Newton);
        for &ElementRef { kind, index } in outage {
            *if kind == ElementKind::Line {
                &mut alone.lines[index].in_service
            } else if kind == ElementKind::Transformer {
                &mut alone.transformers[index].in_service
            } else {
                &mut alone.generators[index].in_service
            } = Some(false);
        }
        let mut engine = Engine::new(&alone).unwrap();
        // Newton does not find every solution from a flat start.
        if engine.solve().is_err() {
            engine.settings.method = Method::Pfpd;
        }
        let expected = engine.solve().ok();
        assert_eq!(found.is_some(), expected.is_some(), "{outage:?}");
        for ((found, results), flow) in found.iter().zip(expected) {
            for (node, (kv, expected)) in found.iter().zip(voltages(flow)).enumerate() {
                assert!((kv - expected).norm() < 1e-5, "{outage:?}, node {node}: {kv} against {expected}");
            }
            let expected = flow.results();
            assert_near(results.losses_mw, expected.losses_mw, 1e-5);
            assert_eq!(results.violations.len(), expected.violations.len(), "{outage:?}");
        }
    }
    rows.iter().filter(|row| row.0).count()
}

#[test]
fn circuits_on_routes_go_out_in_place_and_keep_their_induced_voltages() {
    let line = |index: usize| ElementKind::Line.at(index);
    for (first_circuit, first) in [("", 0), ("in_service: false,", 1), ("circuits: [earthed],", 1)] {
        let mut outages: Vec<_> = (first..12).map(|index| vec![line(index)]).collect();
        // Both circuits of a corridor, and a circuit with a machine.
        outages.extend([vec![line(4), line(6)], vec![line(8), ElementKind::Generator.at(1)]]);
        assert_eq!(assert_as_built(&ring(first_circuit), &outages), outages.len(), "{first_circuit}");
    }
    // A station that is cut off needs a new network, as does a circuit that a reactor earths.
    assert_eq!(assert_as_built(&ring(""), &[(2..6).map(line).collect()]), 0);
    assert_eq!(assert_as_built(&ring("reactors: [{at_km: 15, mvar: 5}],"), &[vec![line(0)]]), 0);
}

#[test]
fn a_sample_of_the_outages_of_a_large_grid_is_as_built() {
    let (case, mut random) = (example("grid300"), fastrand::Rng::with_seed(3));
    let kinds = [
        (ElementKind::Line, case.lines.len()),
        (ElementKind::Transformer, case.transformers.len()),
        (ElementKind::Generator, case.generators.len()),
    ];
    let outages: Vec<_> =
        kinds.iter().cycle().take(18).map(|&(kind, count)| vec![kind.at(random.usize(..count))]).collect();
    assert!(assert_as_built(&case, &outages) >= 12);
}

#[test]
fn the_rows_are_the_same_on_any_number_of_threads() {
    let rows = |threads: &str| {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_trifase"));
        let case = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/grid300.yaml");
        command.env("RAYON_NUM_THREADS", threads).args(["study", "outages", case, "--format", "csv"]);
        command.assert().success().get_output().stdout.clone()
    };
    assert!(rows("1") == rows("3"));
}
