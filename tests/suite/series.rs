//! Time series.

use std::ops::ControlFlow;

use trifase::{
    Case,
    case::Preset,
    results::Quantity,
    studies::{Series, SeriesSummary, Step},
};

use crate::{command::Shell, support::*};

pub fn run(case: &Case, flat: bool) -> (Vec<Step>, SeriesSummary) {
    let (mut series, mut all) = (Series::default(), Vec::new());
    series.flat = flat;
    let summary = trifase::series(case, &series, &mut |steps| {
        all.extend_from_slice(steps);
        ControlFlow::Continue(())
    });
    (all, summary.unwrap())
}

fn following(name: &str, factors: Vec<f64>) -> Case {
    let mut case = example(name);
    case.profiles.insert("all".into(), factors);
    case.loads.iter_mut().for_each(|load| load.profile = Some("all".into()));
    case.generators
        .iter_mut()
        .filter(|machine| machine.p_mw.is_some() && machine.control != trifase::case::Control::Slack)
        .for_each(|machine| machine.profile = Some("all".into()));
    case
}

#[test]
fn each_step_is_the_power_flow_of_the_scaled_case() {
    for name in ["grid18", "grid18-equivalent", "four-wire-15"] {
        let factors: Vec<f64> = (0..150).map(|step| 0.8 + 0.3 * (f64::from(step) / 9.0).sin()).collect();
        let case = following(name, factors.clone());
        let ((warm, summary), (flat, _)) = (run(&case, false), run(&case, true));
        for index in [0, 1, 64, 65, 149] {
            let mut alone = example(name);
            alone.loads.iter_mut().for_each(|load| load.scale(factors[index]));
            alone.generators.iter_mut().for_each(|machine| machine.scale(factors[index]));
            let results = trifase::solve(&alone).unwrap();
            for step in [&warm[index], &flat[index]] {
                assert_near(step.losses_kw.unwrap() / 1e3, results.losses_mw, 1e-7 * results.load_mw);
                assert_near(step.load_kw.unwrap() / 1e3, results.load_mw, 1e-7 * results.load_mw);
                assert_near(
                    step.vuf_percent.unwrap(),
                    results.worst_bus().unwrap().vuf_percent.unwrap(),
                    1e-6,
                );
                assert_near(step.i2_percent.unwrap(), results.worst_generator().unwrap().i2_percent, 1e-5);
            }
        }
        assert_near(
            summary.losses_mwh,
            warm.iter().map(|step| step.losses_kw.unwrap() / 1e3).sum::<f64>(),
            1e-6,
        );
        let iterations = |steps: &[Step]| steps.iter().filter_map(|step| step.iterations).sum::<usize>();
        assert!(name == "grid18-equivalent" || iterations(&warm) < iterations(&flat), "{name}");
    }
}

#[test]
fn the_weekly_percentile_forgives_a_twentieth_of_the_week() {
    // Two weeks of 5-minute steps. The second is heavy in `heavy` of its 1,008 intervals.
    let percentile = |heavy: usize| {
        let mut case = following(
            "grid18",
            (0..4032).map(|step| if (2016..2016 + 2 * heavy).contains(&step) { 1.0 } else { 0.5 }).collect(),
        );
        case.series.step_minutes = Some(5.0);
        let (steps, summary) = run(&case, false);
        (summary.buses[0].clone(), steps[0].vuf_percent.unwrap(), steps[2016].vuf_percent.unwrap())
    };
    let (bus, light, _) = percentile(50);
    assert_near(bus.vuf_p95_percent, light, 1e-5);
    let (bus, _, heavy) = percentile(51);
    assert_near(bus.vuf_p95_percent, heavy, 1e-5);
    assert_eq!((bus.week, bus.violated), (2, true));
}

#[test]
fn each_machine_is_judged_at_every_step_as_a_single_solve_judges_it() {
    let factors = [0.5, 1.0, 0.8, 1.1, 0.5];
    let mut case = following("grid18", factors.into());
    case.limits.preset = Some(Preset::None);
    case.limits.loading_percent = Some(110.0);
    assert_eq!(run(&case, false).1.violations, []);

    (case.limits.i2_continuous_percent, case.limits.i2_trip_percent) = (Some(2.0), Some(2.5));
    let alone = factors.map(|factor| {
        let mut alone = case.clone();
        alone.loads.iter_mut().for_each(|load| load.scale(factor));
        alone.generators.iter_mut().for_each(|machine| machine.scale(factor));
        trifase::solve(&alone).unwrap()
    });
    let summary = run(&case, false).1;
    assert!(summary.breaks_a_limit() && summary.generators.len() == alone[0].generators.len());
    assert!((1..factors.len()).contains(&summary.generators[0].steps_above_trip));
    for machine in &summary.generators {
        let broken = alone.iter().flat_map(|results| &results.violations).filter(|it| it.id == machine.id);
        let count = |quantity| broken.clone().filter(|it| it.quantity == quantity).count();
        assert_eq!(machine.steps_above_continuous, count(Quantity::I2Continuous));
        assert_eq!(machine.steps_above_trip, count(Quantity::I2Trip));
        let own = alone
            .each_ref()
            .map(|it| it.generators.iter().find(|it| it.id == machine.id).unwrap().i2_percent);
        assert_near(machine.i2_percent, own.into_iter().fold(0.0, f64::max), 1e-5);
        assert_near(machine.i2_percent, own[machine.step - 1], 1e-5);
    }
}

#[test]
fn a_trip_at_one_step_fails_the_series_and_the_report_of_a_grid_that_complies_as_it_stands() {
    let shell = Shell::with(
        "trifase: 1
buses: [{id: B, kv: 10}]
generators: [{id: G, bus: B, mva: 100, control: slack, x2_pu: 0.01}]
loads: [{id: D, bus: B, p_mw: {bc: 5}, profile: day}]",
    );
    // A load between two phases has as much negative sequence as positive: 5 % of the rating for each unit.
    for (peak, status, verdict) in
        [(1.5, 0, "0, of which 0"), (1.8, 3, "1, of which 0"), (2.2, 3, "1, of which 1")]
    {
        shell.write("p.csv", &format!("step,day\n1,1\n2,{peak}"));
        shell.ok("solve grid.yaml --strict");
        for command in ["series grid.yaml", "report grid.yaml -o r.html"] {
            assert_eq!(
                shell.run(&format!("{command} --profiles p.csv --strict")).status,
                status,
                "{command}"
            );
        }
        let report = shell.read("r.html");
        assert_has(&report, &format!("Machines above a limit on I2: {verdict} would trip."));
        assert_eq!(report.contains("does not comply over its time series"), status == 3);
        let machine = &shell.json("series grid.yaml --profiles p.csv")["generators"][0];
        assert_near(machine["i2_percent"].as_f64().unwrap(), 5.0 * peak, 0.05);
    }
}

#[test]
fn the_command_streams_the_steps_and_goes_on_after_one_with_no_solution() {
    let shell = Shell::edited("bus: 16, p_mw: 350", "bus: 16, profile: town, p_mw: 350");
    shell.write("day.csv", "Time;town\n21.06.2026 23:30;1,0\n21.06.2026 23:45;30\n22.06.2026 00:00;0,5");
    let json = shell.json("series grid.yaml --profiles day.csv");
    let steps = json["steps"].as_array().unwrap();
    assert_eq!(steps.iter().map(|step| step["converged"] == true).collect::<Vec<_>>(), [true, false, true]);
    assert!(
        steps[2]["time"] == "2026-06-22 00:00:00"
            && json["step_minutes"] == 15.0
            && json["unsolved_steps"] == 1
    );
    assert_near(
        steps[0]["losses_kw"].as_f64().unwrap(),
        shell.json("solve grid.yaml")["losses_mw"].as_f64().unwrap() * 1e3,
        1e-2,
    );
    assert_has(
        &shell.ok("series grid.yaml --profiles day.csv -o out.csv"),
        "3 steps of 15 min, 1 with no solution",
    );
    assert!(
        shell.read("out.csv").lines().count() == 4 && !shell.0.path().join("out.csv.incomplete").exists()
    );
    shell.ok("report grid.yaml --profiles day.csv -o report.html");
    assert_has(&shell.read("report.html"), "Iterations of the steps");
    assert_has(&shell.refused("series grid.yaml"), "no profiles");
}

#[test]
fn a_faulty_table_is_an_error_that_names_the_row() {
    let shell = Shell::edited("bus: 16, p_mw: 350", "bus: 16, profile: town, p_mw: 350");
    for (table, message) in [
        ("step,town\n1,1\n2,1\n4,1", "p.csv:4: `4` is not one step after"),
        ("step,town,G2\n1,1,1\n2,1", "p.csv:3: G2 has no value"),
        ("time,town\n2026-10-25 02:00,1\n2026-10-25 02:00,1", "p.csv:3: `2026-10-25 02:00` is repeated"),
        (
            "time,town\n2026-01-01 00:00,1\n2026-01-01 02:00,1\n2026-01-01 03:00,1\n2026-01-01 04:00,1",
            "p.csv:3: `2026-01-01 02:00` is not one step",
        ),
        ("time,town\n01/02/2026 00:00,1\n01/02/2026 01:00,1", "p.csv:2: `01/02/2026 00:00` is ambiguous"),
        ("time,town\n2026-01-01,1\nnoon,1", "p.csv:3: `noon` is not a time"),
        ("step,twon\n1,1", "p.csv:1: no element has the profile or the id twon"),
    ] {
        shell.write("p.csv", table);
        assert_has(&shell.refused("series grid.yaml --profiles p.csv"), message);
    }
    shell.write("p.csv", "time,town\n2026-10-25T02:00+02:00,1\n2026-10-25T02:00+01:00,1");
    assert_eq!(shell.json("series grid.yaml --profiles p.csv")["step_minutes"], 60.0);
    let mut case = following("grid18", vec![1.0; 3]);
    case.profiles.insert("short".into(), vec![1.0; 2]);
    assert_has(&case.validate()[0].to_string(), "profile short has 2 steps, and all has 3");
}

#[test]
fn the_workbook_of_garces_gives_the_closed_form_of_one_load() {
    let shell = Shell::with("");
    std::fs::write(shell.0.path().join("feeder.xlsx"), crate::samples::garces()).unwrap();
    // The loop of one phase is (2·z1 + z0)/3, and V⁴ − (E² − 2(RP + XQ))·V² + |Z|²|S|² = 0.
    let (r, x, p, q, e2) = (0.3_f64, 0.1, 8e3, 6e3, 400.0 * 400.0 / 3.0);
    let half = e2 / 2.0 - (r * p + x * q);
    let v2 = half + (half * half - (r * r + x * x) * (p * p + q * q)).sqrt();
    assert_near(
        shell.json("series feeder.xlsx")["steps"][1]["v_min_pu"].as_f64().unwrap(),
        (v2 / e2).sqrt(),
        1e-6,
    );
}
