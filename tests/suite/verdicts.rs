//! What breaks a limit, and what only seems to.

use serde_json::Value;
use trifase::{Results, results::Quantity};

use crate::{command::Shell, series, support::*};

fn text(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/reference/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn solve_file(name: &str) -> Results {
    trifase::solve_file(format!("{}/tests/reference/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The violations of a command that must fail under `--strict`.
#[track_caller]
fn violations(shell: &Shell, command: &str) -> Vec<Value> {
    assert_eq!(shell.run(&format!("{command} --strict")).status, 3, "{command}");
    let json = shell.json(command);
    assert_eq!(json["complies"], false);
    json["violations"].as_array().unwrap().clone()
}

fn value_of(violations: &[Value], quantity: &str) -> f64 {
    let found = violations.iter().find(|it| it["quantity"] == quantity);
    number(&found.unwrap_or_else(|| panic!("no {quantity} in {violations:?}"))["value"])
}

/// The verdict at the top of a report, which must fail under `--strict`.
#[track_caller]
fn failed_report(shell: &Shell) -> String {
    assert_eq!(shell.run("report grid.yaml -o r.html --strict").status, 3);
    let html = shell.read("r.html");
    assert!(!html.contains("within all its limits"));
    html[html.find("<div id=\"verdict\" class=\"fail\">").unwrap()..html.find("<dl>").unwrap()].to_owned()
}

#[test]
fn a_series_judges_voltage_bands_and_loading() {
    let shell = Shell::with(&trifase::example("pv20").unwrap().text.replace("p_kw: 65.2", "p_kw: 55"));
    assert_near(value_of(&violations(&shell, "series grid.yaml"), "overvoltage"), 1.111, 1e-3);
    assert_has(&failed_report(&shell), "overvoltage: 1.111 p.u.");

    let shell = Shell::with(
        "trifase: 1
limits: {v_min_pu: 0.9}
buses: [{id: A, kv: 20}, {id: B, kv: 20}]
sources: [{id: S, bus: A, z1_ohm: [0, 1e-6]}]
line_types: {wire: {kind: sequence, r1_ohm_per_km: 1, x1_ohm_per_km: 0, rating_a: 100}}
lines: [{id: L, from: A, to: B, type: wire, length_km: 10}]
loads: [{id: D, bus: B, p_mw: 1, law: impedance, profile: day}]
profiles: {day: [1, 10, 8, 1]}",
    );
    // 40 Ω behind 10 Ω.
    let found = violations(&shell, "series grid.yaml");
    assert_near(value_of(&found, "undervoltage"), 0.8, 1e-6);
    assert_near(value_of(&found, "loading"), 20e3 / SQRT_3 / 50.0, 1e-4);
    assert!(found.iter().all(|it| it["when"] == "at step 2" && it["count"] == 2), "{found:?}");
    assert_has(&shell.ok("series grid.yaml"), "undervoltage: 0.800 p.u. against 0.9 p.u. at bus B at step 2");
    let report = failed_report(&shell);
    assert_has(&report, "Intact grid: no limit is broken");
    assert_has(&report, "Time series: 2 limits are broken");
}

#[test]
fn lost_load_and_an_overloaded_machine_do_not_comply() {
    let shell = Shell::with(&text("verdicts/dead-load.yaml"));
    assert_eq!(value_of(&violations(&shell, "solve grid.yaml"), "lost-load"), 400.0);
    failed_report(&shell);

    let grid = text("verdicts/machine-overload.yaml");
    assert!(value_of(&violations(&Shell::with(&grid), "solve grid.yaml"), "machine-loading") > 400.0 / 0.3);
    let estimated = Shell::with(&grid.replace("mva: 30", "mva: 30, mva_estimated: true"));
    let json = estimated.json("solve grid.yaml");
    assert!(json["violations"].as_array().unwrap().iter().all(|it| it["quantity"] != "machine-loading"));
    assert_has(&json["warnings"].to_string(), "estimated rating, which is not judged");
    // An asset table that changes the rating has given it.
    estimated.write("assets.csv", "id,mva\nG1,35");
    value_of(&violations(&estimated, "solve grid.yaml --assets assets.csv"), "machine-loading");
}

#[test]
fn an_island_goes_on_with_its_own_machine_or_is_lost() {
    let grid = text("verdicts/cut-off-slack.yaml");
    let shell = Shell::with(&grid);
    let found = violations(&shell, "series grid.yaml");
    assert!(found.iter().all(|it| it["quantity"] != "lost-load"), "{found:?}");
    assert!(number(&shell.json("series grid.yaml")["load_mwh"]) > 1300.0);
    failed_report(&shell);

    let shell = Shell::with(&grid.replace("control: pv, p_mw: 500, v_pu: 1", "control: pq, p_mw: 500"));
    assert_eq!(value_of(&violations(&shell, "series grid.yaml"), "lost-load"), 700.0);
    failed_report(&shell);
}

#[test]
fn a_series_and_an_outage_see_the_same_island() {
    let row = Shell::grid18().json("study outages grid.yaml");
    let row = row["rows"]
        .as_array()
        .unwrap()
        .iter()
        .find(|row| row["id"] == "L4-7" && row["circuit"].is_null())
        .unwrap();
    let mut case = example("grid18");
    case.lines.iter_mut().find(|line| &*line.id == "L4-7").unwrap().in_service = Some(false);
    case.profiles.insert("flat".into(), vec![1.0]);
    case.loads[0].profile = Some("flat".into());
    let (steps, summary) = series::run(&case, false);
    assert_near(steps[0].vuf_percent.unwrap(), 3.94, 5e-3);
    assert_near(steps[0].vuf_percent.unwrap(), number(&row["worst_vuf_percent"]), 1e-6);
    assert!(!summary.complies);
}

#[test]
fn the_report_does_not_pass_above_outages_that_fail() {
    let grid = |mw: f64| {
        format!(
            "trifase: 1
limits: {{v_min_pu: 0.9}}
buses: [{{id: A, kv: 20}}, {{id: B, kv: 20}}]
sources: [{{id: S, bus: A, z1_ohm: [0, 1e-3]}}]
line_types: {{wire: {{kind: sequence, r1_ohm_per_km: 1, x1_ohm_per_km: 0}}}}
lines: [{{id: L, from: A, to: B, type: wire, length_km: 1}}, {{id: M, from: A, to: B, type: wire, length_km: 10}}]
loads: [{{id: D, bus: B, p_mw: {mw}}}]"
        )
    };
    // M alone carries at most V²/4R, which is 10 MW.
    for (mw, quantity, words) in [
        (8.0, "undervoltage", "at bus B without line L"),
        (11.0, "no-solution", "no solution without line L"),
    ] {
        let shell = Shell::with(&grid(mw));
        shell.ok("solve grid.yaml --strict");
        value_of(&violations(&shell, "study outages grid.yaml"), quantity);
        let report = failed_report(&shell);
        ["does not comply in its outages", "Intact grid: no limit is broken", words]
            .iter()
            .for_each(|part| assert_has(&report, part));
    }
    let shell = Shell::with(&grid(1.0));
    shell.ok("report grid.yaml -o r.html --strict");
    assert_has(&shell.read("r.html"), "The grid is within all its limits");

    let shell = Shell::with(&grid(500.0));
    let unsolved: Value = serde_json::from_str(&shell.run("solve grid.yaml --format json").out).unwrap();
    assert!(unsolved["complies"] == false && unsolved["violations"][0]["quantity"] == "no-solution");
}

#[test]
fn a_railway_has_sequence_currents_and_no_overvoltage() {
    let results = solve_file("verdicts/railway.yaml");
    // Between two phases, I2 is the current over √3.
    let load = results.loads.iter().find(|load| &*load.id == "RW").unwrap();
    assert_near(load.flow.i2_a.unwrap(), 1e3 * 57.0_f64.hypot(18.7) / 380.0 / SQRT_3, 1.0);
    assert_near(branch(&results, "TR").ends[0].i2_a.unwrap(), 96.0, 0.5);
    let voltage = results.bus("RS").unwrap();
    assert_near(voltage.v_max_pu.unwrap(), voltage.nodes[0].v_kv.unwrap() / 27.5, 1e-12);
    assert!(results.violations.iter().all(|it| it.quantity != Quantity::Overvoltage));
}

/// The values are those of OpenDSS.
#[test]
fn only_voltages_that_have_a_meaning_are_judged() {
    for (name, bus, [low, high]) in [
        ("verdicts/open-tie.dss", "farm", [0.999; 2]),
        ("verdicts/unearthed-secondary.dss", "shop", [479.3 / 480.0; 2]),
    ] {
        let results = solve_file(name);
        let bus = results.bus(bus).unwrap();
        assert!(results.complies, "{name}: {results:?}");
        assert_near(bus.v_min_pu.unwrap(), low, 1e-3);
        assert_near(bus.v_max_pu.unwrap(), high, 1e-3);
    }
    let results = solve_file("verdicts/high-leg.dss");
    assert!(results.complies && !results.warnings.concat().contains("loop"));
    let to_neutral = results.bus("shop").unwrap().phase_to_neutral.values();
    for (found, pu) in to_neutral.zip([119.6 / 120.0, 119.7 / 120.0, 207.2 / 120.0 / SQRT_3]) {
        assert_near(found.v_pu.unwrap(), pu, 1e-3);
    }
    assert!(solve_file("verdicts/stiff-switch.dss").bus("mill").unwrap().vuf0_percent.unwrap() < 0.01);
    assert_eq!(solve_file("opendss/one-bus-bank.dss").violations, []);
    let levels = solve_file("opendss/levels.dss");
    for bus in ["pole", "corner", "farm", "vault", "shop", "post", "lamp"].map(|id| levels.bus(id).unwrap()) {
        assert!(bus.v_min_pu.unwrap() > 0.95 && bus.v_max_pu.unwrap() < 1.05, "{bus:?}");
    }
    assert!(
        levels.branches.iter().all(|branch| branch.loading_percent.is_none_or(|percent| percent < 100.0))
    );
}

#[test]
fn the_voltage_across_a_load_is_judged_however_it_is_connected() {
    let supply = |nodes: &str, group: &str, parts: &str| {
        let results = solved(&format!(
            "buses: [{{id: H, kv: 20}}, {{id: L, kv: 0.4, nodes: [{nodes}]}}]
sources: [{{id: S, bus: H, sk_mva: 1e5}}]
transformers: [{{id: T, hv: H, lv: L, mva: 1000, uk_percent: 1, vector_group: {group}}}]
loads: [{{id: D, bus: L, p_mw: {{{parts}}}, law: impedance}}]"
        ));
        [results.buses[1].v_min_pu.unwrap(), results.buses[1].v_max_pu.unwrap()]
    };
    // By Millman's theorem, the star point of 5, 1 and 1 siemens lies at 4/7 of phase a.
    let expected = [3.0 / 7.0, (turn(120.0) - 4.0 / 7.0).norm()];
    for found in [
        supply("a, b, c", "Yd1", "a: 0.1, b: 0.02, c: 0.02"),
        supply("a, b, c, 5", "Dyn1", "a-5: 0.1, b-5: 0.02, c-5: 0.02"),
    ] {
        (0..2).for_each(|k| assert_near(found[k], expected[k], 1e-4));
    }
    // Behind two open poles, all three phases are at the voltage of the third.
    let results = solved(
        "buses: [{id: A, kv: 0.4}, {id: B, kv: 0.4}]
sources: [{id: S, bus: A, sk_mva: 5}]
switches: [{id: K, from: A, to: B, nodes: [a]}]
loads: [{id: D, bus: B, p_mw: {ab: 0.01, bc: 0.01, ca: 0.01}, law: impedance}]",
    );
    assert!(!results.complies && results.buses[1].v_min_pu.unwrap() < 1e-6);
}

#[test]
fn a_last_week_that_is_not_whole_fails_if_no_rest_could_save_it() {
    // Of a week's 168 hours, 8 may be above the limit.
    for (hours_above, complies) in [(8, true), (9, false)] {
        let mut grid = case(
            "buses: [{id: B, kv: 20}]\nsources: [{id: S, bus: B, sk_mva: 100}]\nloads: [{id: D, bus: B, p_mw: {ab: 4}, profile: p}]",
        );
        grid.profiles.insert("p".into(), [vec![0.1; 180], vec![1.0; hours_above]].concat());
        assert_eq!(series::run(&grid, false).1.complies, complies);
    }
}

#[test]
fn a_bank_on_one_bus_is_loaded_by_its_own_windings() {
    let results = solve_file("opendss/one-bus-bank.dss");
    let pump = results.bus("pump").unwrap();
    assert_eq!(pump.kv, Some(4.16));
    assert_near(pump.v1_pu.unwrap(), 0.994, 1e-3);
    // 100 kW at a power factor of 0.88, of 500 kVA.
    assert_near(branch(&results, "bank").loading_percent.unwrap(), 100.0 / 0.88 / 5.0 / 0.994, 0.1);
}
