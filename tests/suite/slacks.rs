//! Slacks that are named, and slacks that share.

use trifase::{
    Case, Results,
    case::Control,
    studies::{Rows, Study, StudyKind},
};

use crate::support::*;

/// Three machines on a lossless star, with 300 MW of load.
fn star(options: &str, [a, b, c]: [&str; 3]) -> String {
    let line = |bus: &str| format!("{{id: L{bus}, from: {bus}, to: X, r_pu: 0, x_pu: 0.05}}");
    format!(
        "base_mva: 100\noptions: {{{options}}}
buses: [{{id: A, kv: 110}}, {{id: B, kv: 110, name: Mill}}, {{id: C, kv: 110}}, {{id: X, kv: 110}}]
branches: [{}]\nloads: [{{id: D, bus: X, p_mw: 300}}]
generators:
  - {{id: GA, bus: A, mva: 100, control: slack, p_mw: 40, v_pu: 1, {a}}}
  - {{id: GB, bus: B, mva: 200, control: pv, p_mw: 50, v_pu: 1.01, {b}}}
  - {{id: GC, bus: C, mva: 300, control: pv, p_mw: 90, v_pu: 1.02, name: Unit 3, {c}}}",
        ["A", "B", "C"].map(line).join(", ")
    )
}

fn assert_powers(results: &Results, expected: &[f64]) {
    assert_eq!(results.generators.len(), expected.len());
    results.generators.iter().zip(expected).for_each(|(it, &mw)| assert_near(it.flow.p_mw, mw, 1e-5));
}

#[test]
fn an_imbalance_is_shared_by_rating_or_by_factor_within_the_limits() {
    let shared = |machines| solved(&star("share_slack: true", machines));
    assert_powers(&shared([""; 3]), &[60.0, 90.0, 150.0]);
    assert_powers(&shared(["", "participation: 1", "participation: 3"]), &[40.0, 80.0, 180.0]);
    assert_powers(&shared(["", "", "p_max_mw: 120"]), &[70.0, 110.0, 120.0]);
    let short = shared(["p_max_mw: 50", "p_max_mw: 60", "p_max_mw: 100"]);
    assert_powers(&short, &[140.0, 60.0, 100.0]);
    assert_has(&short.warnings.concat(), "the slack takes the rest (90.0 MW)");
}

#[test]
fn a_trip_that_the_slack_cannot_carry_has_a_solution_once_it_is_shared() {
    let converged = |options: &str| {
        let mut case: Case = case(&star(
            options,
            ["participation: 0.01", "participation: 1, p_max_mw: 400", "participation: 1"],
        ));
        (case.generators[2].p_mw, case.branches[0].x_pu) = (Some(210.0), 0.8);
        let Rows::Outages(rows) = trifase::study(&case, &Study::new(StudyKind::Outages)).unwrap().rows else {
            panic!("these are outages")
        };
        rows.iter().find(|row| &*row.id == "GC").unwrap().outcome.converged
    };
    assert_eq!([converged(""), converged("share_slack: true")], [false, true]);
}

#[test]
fn a_named_slack_takes_the_place_of_the_case_s_own() {
    let named = |name: &str| solved(&star(&format!("slack: [{name}]"), [""; 3]));
    for name in ["GB", "B", "Mill"] {
        let results = named(name);
        assert_powers(&results, &[40.0, 170.0, 90.0]);
        assert_near(sequences(&results, "B")[1], 1.01, 1e-9);
        assert_eq!(
            [results.generators[0].control, results.generators[1].control],
            [Control::Pv, Control::Slack]
        );
    }
    assert_powers(&named("Unit 3"), &[40.0, 50.0, 210.0]);
    let bare = named("X");
    assert_powers(&bare, &[40.0, 50.0, 90.0, 120.0]);
    assert_has(&bare.assumptions.concat(), "has no machine");

    for (names, message) in [("Mil", "did you mean Mill?"), ("GB, GC", "buses B and C are in one island")] {
        assert_has(&refusal(&star(&format!("slack: [{names}]"), [""; 3])), message);
    }
    assert_has(&refusal(&star("slack: [GB]", ["", "in_service: false", ""])), "out of service");
}
