//! MATPOWER's cases against PYPOWER.

use trifase::{Case, case::Control};

use crate::{against_table, case, solve, text};

fn cases() -> impl Iterator<Item = (String, Case, f64)> {
    let expected: serde_json::Value = serde_json::from_str(&text("corpus/matpower/expected.json")).unwrap();
    let cases = expected["cases"].as_object().unwrap().clone();
    assert!(cases.len() >= 9);
    cases.into_iter().map(|(name, expected)| {
        (name.clone(), case(&format!("corpus/matpower/{name}.m")), expected["losses_mw"].as_f64().unwrap())
    })
}

#[test]
fn every_case_matches_from_a_flat_start() {
    for (name, case, losses_mw) in cases() {
        let results = solve(&case);
        let pairs = against_table(&results, &format!("corpus/matpower/{name}.expected.csv"));
        let error = pairs.iter().map(|(found, expected)| (found - expected).norm()).fold(0.0, f64::max);
        println!("{name}: {error:.0e} p.u. in {} iterations", results.iterations);
        assert!(pairs.len() == case.buses.len() && error < 1e-6, "{name}: {error}");
        assert!((results.losses_mw / losses_mw - 1.0).abs() < 1e-6, "{name}: {} MW", results.losses_mw);
    }
}

#[test]
fn untransposed_grids_need_few_iterations() {
    for (name, most) in [("case300", 12), ("case9241pegase", 16)] {
        let mut case = case(&format!("corpus/matpower/{name}.m"));
        (case.options.untransposed, case.options.tolerance_kva) = (Some(true), Some(1.0));
        let results = solve(&case);
        assert!(results.iterations <= most && results.mismatch_kva <= 1.0, "{name}: {}", results.iterations);
        assert!(results.worst_bus().unwrap().vuf_percent.unwrap() > 0.3);
    }
}

#[test]
fn under_reactive_limits_each_machine_holds_its_voltage_or_stands_at_the_right_limit() {
    for (name, mut case, _) in cases() {
        (case.options.untransposed, case.options.q_limits) = (Some(true), Some(true));
        let results = solve(&case);
        for (machine, result) in case
            .generators
            .iter()
            .zip(&results.generators)
            .filter(|(machine, _)| machine.control == Control::Pv)
        {
            let (q, excess) = (
                result.flow.q1_mvar.unwrap(),
                results.bus(&machine.bus).unwrap().v1_pu.unwrap() - machine.v_pu.unwrap(),
            );
            let (least, most) =
                (machine.q_min_mvar.unwrap_or(f64::MIN), machine.q_max_mvar.unwrap_or(f64::MAX));
            let sound = match result.at_q_limit {
                None => excess.abs() < 1e-9 && q > least - 1e-5 && q < most + 1e-5,
                Some("max") => excess < 1e-8 && (q - most).abs() < 1e-5,
                Some(_) => excess > -1e-8 && (q - least).abs() < 1e-5,
            };
            assert!(sound, "{name}, {}: {q} Mvar, {excess} p.u.", machine.id);
        }
    }
}
