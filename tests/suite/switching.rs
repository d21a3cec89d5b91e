//! Circuits that are open or earthed at an end, or open in some poles.

use trifase::{
    Case,
    studies::{Rows, Study, StudyKind},
};
use trifase_math::{Matrix, dense};

use crate::{command::Shell, route_tables::valley, routes::*, support::*};

/// A double line, and further keys of it.
fn double(keys: &str) -> String {
    format!(
        "buses: [{{id: A, kv: 380}}, {{id: B, kv: 380}}]\nsources: [{{id: S, bus: A, sk_mva: 20000}}]
lines: [{{id: L, from: A, to: B, type: 380kv-double, length_km: 100, {keys}}}]
loads: [{{id: D, bus: B, p_mw: 650, q_mvar: 100}}]"
    )
}

#[test]
fn the_table_of_a_line_shows_its_dead_conductors() {
    for (state, column, least) in [("open", 5, 22e3), ("earthed", 3, 92.0)] {
        let shell =
            Shell::with(&format!("trifase: 1\n{}", double(&format!("circuits: [in-service, {state}]"))));
        let out = shell.ok("line grid.yaml L");
        let row = out
            .lines()
            .skip_while(|line| !line.starts_with("Largest"))
            .find(|line| line.contains("a2"))
            .unwrap();
        let value: f64 = row.split_whitespace().nth(column).unwrap().parse().unwrap();
        assert!(row.contains("switched off") && (0.98 * least..1.02 * least).contains(&value), "{row}");
    }
}

#[test]
fn an_open_circuit_takes_the_voltage_of_its_capacitances() {
    let case = case(&double("").replace("length_km: 100", "length_km: 2"));
    let y = trifase::line(&case, "380kv-double").unwrap().first.y_siemens_per_km;
    let block = |first: usize| Matrix::from_shape_fn((3, 3), |(i, j)| complex(y[3 + i][first + j]));
    let Rows::Induction(rows) = rows(&case, StudyKind::Induction) else { panic!() };
    let row = |state: &str| rows.iter().find(|row| row.circuit == Some(2) && row.state == state).unwrap();
    let live =
        solve(&self::case(&double("circuits: [in-service, open]").replace("length_km: 100", "length_km: 2")));
    let volts = ["a", "b", "c"].map(|phase| node(&live, "A", phase) * 380e3 / SQRT_3);
    // With no current in the open conductors, Y₂₂·V₂ = −Y₂₁·V₁. Earthed, they carry Y₂₁·V₁ for each kilometre.
    let charging = dense::apply(&block(0), &volts);
    let largest = |values: &[Complex]| values.iter().map(|it| it.norm()).fold(0.0, f64::max);
    let open_v = largest(&dense::apply(&dense::inverse(&block(3)).unwrap(), &charging));
    assert_near(row("open").v_v.unwrap(), open_v, 0.01 * open_v);
    assert_near(
        row("earthed-from").from_switch_a.unwrap(),
        2.0 * largest(&charging),
        0.01 * largest(&charging),
    );
    assert!(row("earthed-from").to_switch_a.is_none() && row("earthed-from").at_km > Some(1.9));
    assert!(row("earthed-both").to_switch_a > Some(50.0) && rows.len() == 8);
}

#[test]
fn opendss_agrees_on_a_route_that_is_earthed_at_one_end() {
    let theirs = &reference("routes/junction.json")["earthed"];
    let size = |key: &str, k: usize| number(&theirs[key][k][0]).hypot(number(&theirs[key][k][1]));
    let largest = |key: &str| (0..3).map(|k| size(key, k)).fold(0.0, f64::max);
    let Rows::Induction(rows) = rows(&junction(), StudyKind::Induction) else { panic!() };
    let row = rows.iter().find(|row| &*row.id == "DC" && row.state == "earthed-to").unwrap();
    assert_near(row.profile[0].v_v, largest("D"), 1e-3 * largest("D"));
    assert_near(row.to_switch_a.unwrap(), largest("into DC at C"), 1e-3 * largest("into DC at C"));
    assert_eq!(row.outcome.reason.as_deref(), Some("load is cut off without it"));
}

#[test]
fn each_earth_has_its_resistance_between_the_joined_phases_and_the_soil() {
    let ends = "ends: [{end: from, state: earthed, earthing_ohm: 2}, {end: to, state: open}]";
    let keys = format!("{ends}, earths: [{{at_km: 45, earthing_ohm: 7}}],");
    let on_double = keys.replace("{end", "{circuit: 2, end").replace("{at_km", "{circuit: 2, at_km");
    for (case, id) in [(routed("", &keys), "DC"), (case(&double(&on_double)), "L")] {
        let towers = trifase::line(&case, id).unwrap().towers;
        let earthed: Vec<_> = towers.iter().filter(|tower| !tower.earths.is_empty()).collect();
        assert!(earthed.len() == 2 && earthed[0].km == 0.0 && (earthed[1].km - 45.0).abs() < 0.3);
        for (tower, ohm) in earthed.into_iter().zip([2.0, 7.0]) {
            let sum: Complex = tower.earths.iter().map(|lead| phasors(lead)[1]).sum();
            let [v, i] = phasors(&tower.earths[0]);
            assert!(sum.norm() > 0.1 && tower.earths.iter().all(|lead| lead.switched_off));
            assert_near(v - 1e-3 * i, ohm * sum, 1e-6);
        }
    }
}

/// A machine and a grid, joined by two paths. `first` is the list that holds one of them, from bus `from`.
fn two_paths(first: &str, rest: &str) -> Case {
    case(&format!(
        "buses: [{{id: A, kv: 220}}, {{id: B, kv: 220}}, {{id: X, kv: 220}}]\nsources: [{{id: S, bus: B, sk_mva: 9000}}]
generators: [{{id: G, bus: A, control: pv, mva: 300, p_mw: 260, v_pu: 1.02, i2t_s: 10, i2_continuous_percent: 5}}]
transformers: [{{id: T, hv: A, lv: B, mva: 100, uk_percent: 15, vector_group: YNyn0}}]\n{first}\n{rest}"
    ))
}

#[test]
fn an_open_pole_equals_a_switch_that_lacks_it() {
    for path in [
        "lines: [{id: L, from: A, to: B, type: 220kv-single, length_km: 60}]",
        "lines: [{id: L, from: A, to: B, sections: [{type: 220kv-single, length_km: 20}, {type: 220kv-double, position: 2, length_km: 40}]}]",
        "branches: [{id: L, from: A, to: B, r_pu: 0.007, x_pu: 0.05, b_pu: 0.08}]",
        "branches: [{id: L, from: A, to: B, r_pu: 0.007, x_pu: 0.05, b_pu: 0.08}, {id: M, from: B, to: A, r_pu: 0.07, x_pu: 0.5}]
mutuals: [{id: LM, branches: [L, M], r0_pu: 0.01, x0_pu: 0.1}]",
    ] {
        let mut study = Study::new(StudyKind::OpenPole);
        study.lines = vec!["L".into()];
        let Rows::OpenPole(rows) = trifase::study(&two_paths(path, ""), &study).unwrap().rows else { panic!() };
        assert_eq!(rows.len(), 2);
        for row in &rows {
            let closed = if row.poles == "a" { "b, c" } else { "a" };
            let switch = format!("switches: [{{id: W, from: A, to: X, nodes: [{closed}]}}]");
            let by_hand = solve(&two_paths(&path.replacen("from: A", "from: X", 1), &switch));
            let i2_percent = by_hand.generators[0].i2_percent;
            assert_near(row.machines[0].i2_percent, i2_percent, 1e-6);
            assert_near(row.time_to_limit_s.unwrap(), 10.0 / (i2_percent / 100.0).powi(2), 1e-3);
            for (found, end) in [row.from_3i0_a, row.to_3i0_a].into_iter().zip(&branch(&by_hand, "L").ends) {
                assert_near(found.unwrap(), 3.0 * end.i0_a.unwrap(), 1e-4);
            }
        }
    }
}

#[test]
fn a_line_that_is_open_at_its_far_end_only_charges() {
    let line = |to: &str, keys: &str| {
        format!("lines: [{{id: L, from: A, to: {to}, type: 220kv-single, length_km: 150, {keys}}}]")
    };
    let open = solve(&two_paths(&line("B", "ends: [{end: to, state: open}]"), ""));
    assert!(distance(&open, &solve(&two_paths(&line("X", ""), ""))) < 1e-9);
    assert_eq!(branch(&open, "L").ends[1].i1_a, Some(0.0));
}

#[test]
fn states_that_contradict_each_other_are_refused() {
    for (keys, message) in [
        ("ends: [{end: to, state: open}]", "circuit is needed"),
        ("ends: [{circuit: 1, end: to, open_poles: [a, b, c]}]", "one or two"),
        ("ends: [{circuit: 1, end: to, earthing_ohm: 1}]", "unless it is earthed"),
        ("ends: [{circuit: 1, end: to, state: open}, {circuit: 1, end: to}]", "given twice"),
        ("circuits: [open, open], ends: [{circuit: 1, end: to}]", "says otherwise"),
        ("earths: [{circuit: 2, at_km: 101, earthing_ohm: 1}]", "at_km must be between"),
    ] {
        assert_has(&refusal(&double(keys)), message);
    }
    let shell = Shell::with(&format!("trifase: 1\n{}", double("")));
    assert_has(&shell.refused("study open-pole grid.yaml --poles abc"), "one or two poles");
    assert_has(&shell.refused("study induction grid.yaml --line M"), "no line M");
    assert_has(&shell.refused("study outages grid.yaml --line L"), "--line has no meaning");
}

#[test]
fn open_poles_in_a_mesh_have_the_solutions_that_newton_finds() {
    let shell = valley();
    shell.write("pole.yaml", "lines: [{id: L2-9-1, ends: [{end: from, open_poles: [a]}]}]");
    // Only the spur has no solution with open poles, and only what then hangs on the open pole has none in an outage.
    for study in [
        "open-pole grid.raw",
        "open-pole grid.raw --assets routes.csv",
        "outages grid.raw --assets routes.csv --with pole.yaml",
    ] {
        let [ours, newton] =
            ["pfpd", "newton"].map(|method| shell.json(&format!("study {study} --method {method}")));
        let [ours, newton] = [&ours, &newton].map(|it| it["rows"].as_array().unwrap());
        let solved = Vec::from_iter(newton.iter().filter(|row| row["converged"] == true));
        assert_eq!(solved.len() + 2, newton.len(), "{study}");
        for theirs in solved {
            let own =
                ours.iter().find(|it| it["id"] == theirs["id"] && it["poles"] == theirs["poles"]).unwrap();
            assert!(own["converged"] == true, "{study}: {own}");
            assert_near(number(&own["worst_vuf_percent"]), number(&theirs["worst_vuf_percent"]), 1e-5);
        }
    }
}

#[test]
fn an_induced_voltage_that_is_low_for_a_passing_reason_says_so() {
    let study =
        |ab: &str, dc: &str| trifase::study(&routed(ab, dc), &Study::new(StudyKind::Induction)).unwrap();
    let Rows::Induction(rows) = study("in_service: false,", "").rows else { panic!() };
    for row in rows {
        assert_eq!(row.outcome.reason.as_deref(), (&*row.id == "DC").then_some("nothing beside it is live"));
    }
    let earthed = study("in_service: false, earths: [{at_km: 5, earthing_ohm: 10}],", "");
    assert_has(&earthed.warnings.join("\n"), "portable earths stay on in every state");
    assert!(study("", "").warnings.is_empty());
}
