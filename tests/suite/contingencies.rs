//! Series with states and outages, and groups of outages.

use std::{fs, ops::ControlFlow};

use serde_json::Value;
use trifase::{
    Case, CaseFile, Format,
    studies::{Rows, Series, SeriesSummary, Step, Study, StudyKind},
};

use crate::support::*;

fn run(case: &Case, series: &Series) -> (Vec<Step>, SeriesSummary) {
    let mut steps = Vec::new();
    let summary = trifase::series(case, series, &mut |some| {
        steps.extend_from_slice(some);
        ControlFlow::Continue(())
    });
    (steps, summary.unwrap_or_else(|error| panic!("{error}")))
}

fn with_outages(watch: &[&str]) -> Series {
    let mut series = Series::default();
    (series.outages, series.watch) = (true, watch.iter().map(|&id| id.into()).collect());
    series
}

/// A case whose loads and machines follow these factors.
fn following(name: &str, factors: &[f64]) -> Case {
    let mut case = example(name);
    case.profile_users().for_each(|(_, profile)| *profile = Some("day".into()));
    case.generators
        .iter_mut()
        .filter(|it| it.control == trifase::case::Control::Slack)
        .for_each(|it| it.profile = None);
    case.profiles.insert("day".into(), factors.to_vec());
    case
}

fn scaled(name: &str, factor: f64) -> Case {
    let mut case = example(name);
    case.loads.iter_mut().for_each(|load| load.scale(factor));
    case.generators.iter_mut().for_each(|machine| machine.scale(factor));
    case
}

fn take_out(case: &mut Case, id: &str) {
    let lines = case.lines.iter_mut().map(|it| (&it.id, &mut it.in_service));
    let all = lines.chain(case.transformers.iter_mut().map(|it| (&it.id, &mut it.in_service)));
    let all = all.chain(case.branches.iter_mut().map(|it| (&it.id, &mut it.in_service)));
    let all = all.chain(case.generators.iter_mut().map(|it| (&it.id, &mut it.in_service)));
    all.filter(|it| &**it.0 == id).for_each(|it| *it.1 = Some(false));
}

fn overlaid(
    file: &str,
    text: &str,
    lay: impl Fn(CaseFile, &std::path::Path) -> Result<CaseFile, trifase::Error>,
) -> Result<Case, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(file), text).unwrap();
    let own =
        CaseFile::parse(&trifase::render(&example("grid18"), Format::Json).unwrap(), Format::Json, "grid18");
    lay(own.unwrap(), &folder.path().join(file)).map(|file| file.case).map_err(|error| error.to_string())
}

#[test]
fn each_outage_has_the_percentiles_of_separate_solves() {
    // A week of 1,008 values, of which 25 are high and 50 are in between.
    let factor =
        |step: usize| [1.0, 0.85, 0.6][usize::from(step % 1008 >= 25) + usize::from(step % 1008 >= 75)];
    let mut case = following("grid18", &Vec::from_iter((0..1008).map(factor)));
    (case.series.step_minutes, case.limits.vuf_percent) = (Some(10.0), Some(1.0));
    let summary = run(&case, &with_outages(&["16", "G2"])).1;
    let whole = summary.outages.iter().filter(|it| it.circuit.is_none() && it.unsolved_steps == 0);
    assert!(whole.clone().count() > 12 && !summary.complies);
    for outage in whole {
        let [high, middle, low] = [1.0, 0.85, 0.6].map(|factor| {
            let mut alone = scaled("grid18", factor);
            take_out(&mut alone, &outage.id);
            solve(&alone)
        });
        for bus in &outage.buses {
            let mut values = [(&high, 25), (&middle, 50), (&low, 933)]
                .map(|(it, count)| vec![it.bus(&bus.id).unwrap().vuf_percent.unwrap(); count])
                .concat();
            values.sort_by(f64::total_cmp);
            assert_near(bus.vuf_p95_percent, values[957], 1e-5);
            assert_near(bus.vuf_p99_percent, values[997], 1e-5);
            assert_near(bus.hours_above, values.iter().filter(|&&it| it > 1.0).count() as f64 / 6.0, 1e-9);
        }
        for machine in &outage.generators {
            let i2 = |it: &trifase::Results| crate::psse::generator(it, &machine.id).i2_percent;
            assert_near(machine.i2_percent, i2(&high).max(i2(&middle)).max(i2(&low)), 1e-4);
        }
        assert_near(
            outage.lost_load_mw,
            solve(&example("grid18"))
                .loads
                .iter()
                .filter(|it| high.loads.iter().all(|own| own.id != it.id))
                .filter_map(|it| it.flow.p1_mw)
                .sum::<f64>(),
            1e-6,
        );
        let watched = outage.watched[0].values[30].map(f64::from);
        assert_near(watched.unwrap_or(-1.0), middle.bus("16").unwrap().vuf_percent.unwrap_or(-1.0), 1e-5);
    }
}

#[test]
fn an_outage_that_starts_with_no_solution_needs_no_fall_back_and_finds_the_later_ones() {
    let (factors, ids) = ([0.98, 0.95, 0.75, 0.65], ["G186", "L59-61"]);
    let (case, mut series) = (following("grid300", &factors), with_outages(&["4"]));
    series.only = Some(ids.map(Into::into).to_vec());
    let outages = run(&case, &series).1.outages;
    let scenarios = trifase::prepare(&case).unwrap().scenarios(series.only.as_deref()).unwrap();
    let rows = scenarios.solve(1..3, &());
    assert_eq!([outages.len(), rows.len()], [2, 8]);
    for (outage, rows) in outages.iter().zip(rows.chunks(4)) {
        let alone = factors.map(|factor| {
            let mut alone = scaled("grid300", factor);
            take_out(&mut alone, &outage.id);
            trifase::solve(&alone).is_ok()
        });
        assert_eq!(alone, [false, false, true, true]);
        assert_eq!(Vec::from_iter(outage.watched[0].values.iter().map(Option::is_some)), alone);
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.outcome.converged)), alone);
        for reason in [&outage.warnings[0], rows[0].outcome.reason.as_ref().unwrap()] {
            assert!(reason.contains("no solution") && !reason.contains("Newton"), "{reason}");
        }
    }
}

#[test]
fn a_seeded_sample_of_the_rows_of_a_large_grid_equals_separate_solves() {
    let mut random = fastrand::Rng::with_seed(17);
    let factors: Vec<f64> = (0..9).map(|_| 0.93 + 0.05 * random.f64()).collect();
    let (mut case, mut series) = (following("grid300", &factors), with_outages(&[]));
    case.options.q_limits = Some(true);
    series.watch = case.buses.iter().step_by(7).map(|bus| bus.id.clone()).collect();
    let ids = case.lines.iter().map(|it| &it.id).chain(case.transformers.iter().map(|it| &it.id));
    series.only =
        Some(random.choose_multiple(ids.chain(case.generators.iter().map(|it| &it.id)).cloned(), 24));
    let mut compared = 0;
    for outage in run(&case, &series).1.outages.iter().filter(|outage| outage.circuit.is_none()) {
        let step = random.usize(..factors.len());
        let mut alone = scaled("grid300", factors[step]);
        alone.options.q_limits = Some(true);
        take_out(&mut alone, &outage.id);
        let Ok(results) = trifase::solve(&alone) else { continue };
        for watched in &outage.watched {
            let expected = results.bus(&watched.id).unwrap().vuf_percent.unwrap_or(-1.0);
            assert_near(watched.values[step].map_or(-1.0, f64::from), expected, 1e-4);
        }
        compared += 1;
    }
    assert!(compared > 15, "{compared}");
}

#[test]
fn states_give_the_power_flow_of_the_case_that_has_them() {
    let table = "step;d8.P_MW;D8.q_mvar (Mvar);G3.v_pu;G3.on;L9-10.on;G2\n1;100;20;1,01;1;on;1\n2;150,5;-10;1,03;1;OFF;0\n3;120;0;1,02;0;on;1\n4;90;5;1;1;1;0,5\n";
    let (steps, summary) =
        run(&overlaid("p.csv", table, |it, path| it.with_profiles(path)).unwrap(), &Series::default());
    let rows = [
        (100.0, 20.0, 1.01, "", 1.0),
        (150.5, -10.0, 1.03, "L9-10", 0.0),
        (120.0, 0.0, 1.02, "G3", 1.0),
        (90.0, 5.0, 1.0, "", 0.5),
    ];
    for (step, (p_mw, q_mvar, v_pu, out, factor)) in steps.iter().zip(rows) {
        let mut alone = example("grid18");
        let load = alone.loads.iter_mut().find(|it| &*it.id == "D8").unwrap();
        (load.p_mw, load.q_mvar) =
            (trifase::case::Power::Total(p_mw), Some(trifase::case::Power::Total(q_mvar)));
        alone.generators.iter_mut().filter(|it| &*it.id == "G3").for_each(|it| it.v_pu = Some(v_pu));
        alone.generators.iter_mut().filter(|it| &*it.id == "G2").for_each(|it| it.scale(factor));
        take_out(&mut alone, out);
        let results = solve(&alone);
        assert_near(step.losses_kw.unwrap() / 1e3, results.losses_mw, 1e-5);
        assert_near(step.vuf_percent.unwrap(), results.worst_bus().unwrap().vuf_percent.unwrap(), 1e-6);
    }
    assert_has(&summary.assumptions.concat(), "a column `ID.on` switches them off (generator G2)");

    for (table, message) in [
        ("step,D99.p_mw\n1,1", "no element has the id D99"),
        ("step,D8.p_mw (kW)\n1,1", "it must be in MW"),
        ("step,G3.on\n1,0.5", "step 1 must be 1 or 0"),
        ("step,D8.v_pu\n1,1", "has a state `v_pu`"),
    ] {
        let case = overlaid("p.csv", table, |it, path| it.with_profiles(path));
        assert_has(
            &case.and_then(|case| trifase::solve(&case).map_err(|it| it.to_string())).unwrap_err(),
            message,
        );
    }
}

#[test]
fn a_group_is_out_together_and_has_its_own_limits() {
    let table =
        "Outages of 2027\n\nGroup,ID,vuf_percent,note\ntwo,L10-11,9,a storm\nbusbar,16,,\ntwo,L12-13,,\n";
    let case = overlaid("o.csv", table, |it, path| it.with_outages(path)).unwrap();
    let result = trifase::study(&case, &Study::new(StudyKind::Outages)).unwrap();
    let Rows::Outages(rows) = &result.rows else { panic!("these are outages") };
    let [two, busbar] = ["two", "busbar"].map(|id| rows.iter().find(|row| &*row.id == id).unwrap());
    let mut alone = example("grid18");
    ["L10-11", "L12-13"].into_iter().for_each(|id| take_out(&mut alone, id));
    alone.limits.vuf_percent = Some(9.0);
    let results = solve(&alone);
    assert_near(
        two.outcome.worst_vuf_percent.unwrap(),
        results.worst_bus().unwrap().vuf_percent.unwrap(),
        1e-6,
    );
    assert_eq!(
        (rows.len(), two.element, two.outcome.violations),
        (2, "group", Some(results.violations.len()))
    );
    let at_16 = alone.loads.iter().filter(|load| &*load.bus == "16").map(|load| load.p_mw.total());
    assert!(busbar.islanding && busbar.lost_load_mw > 0.0 && busbar.lost_load_mw >= at_16.sum::<f64>());

    for (table, message) in [
        ("outage,id\na,L4-77", "o.csv:2: there is no element L4-77; did you mean L4-7?"),
        ("outage,id\na,L4-7\n,G2", "o.csv:3: each row needs"),
        ("outage,id,circuit\na,G2,2", "has no circuit 2"),
    ] {
        assert_has(&overlaid("o.csv", table, |it, path| it.with_outages(path)).unwrap_err(), message);
    }
}

#[test]
fn a_run_that_was_broken_off_goes_on_from_its_journal() {
    let (folder, series) = (tempfile::tempdir().unwrap(), with_outages(&["16"]));
    let path = folder.path().join("year.resume");
    let resume = |factor: f64| {
        let text = trifase::render(&following("grid18", &[0.7, factor]), Format::Json).unwrap();
        let file = CaseFile::parse(&text, Format::Json, "case").unwrap();
        file.series_resuming(&series, &path, &(), &mut |_| ControlFlow::Continue(())).unwrap().outages
    };
    let whole = resume(0.9);
    // The first outage in it is marked, and the last is cut short.
    let text =
        fs::read_to_string(&path).unwrap().replacen("\"unsolved_steps\":0", "\"unsolved_steps\":77", 1);
    fs::write(&path, &text[..text.len() - 100]).unwrap();
    let mut again = resume(0.9);
    again
        .iter_mut()
        .find(|outage| outage.unsolved_steps == 77)
        .expect("it is not solved again")
        .unsolved_steps = 0;
    assert_eq!(again, whole);
    assert!(resume(0.8).iter().all(|outage| outage.unsolved_steps != 77));
}

#[test]
fn the_command_writes_the_summary_in_every_form() {
    let folder = tempfile::tempdir().unwrap();
    trifase::save(&following("grid18", &[0.7, 0.8, 0.9]), folder.path().join("grid.yaml")).unwrap();
    for name in ["year.json", "year.csv", "year.xlsx"] {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_trifase"));
        command.current_dir(&folder).args([
            "series",
            "grid.yaml",
            "--outages",
            "all",
            "--watch",
            "16,G2",
            "--strict",
            "-o",
            name,
        ]);
        command.assert().code(3);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
    let json: Value = serde_json::from_slice(&fs::read(folder.path().join("year.json")).unwrap()).unwrap();
    let outages = json["outages"].as_array().unwrap();
    assert!(
        ["vuf_p95_percent", "vuf_p99_percent", "hours_above"]
            .iter()
            .all(|key| outages[0]["buses"][0][key].is_number())
    );
    let csv = fs::read_to_string(folder.path().join("year.csv")).unwrap();
    assert_eq!(csv.lines().filter(|line| line.starts_with("watched,")).count(), 2 * 3 * (1 + outages.len()));
    use calamine::{DataType, Reader};
    let sheet = calamine::open_workbook_auto(folder.path().join("year.xlsx"))
        .unwrap()
        .worksheet_range("watched 1")
        .unwrap();
    assert_near(sheet[(4, 1)].as_f64().unwrap(), number(&json["watched"][0]["values"][2]), 1e-6);
}

#[test]
fn a_group_that_names_a_line_and_its_circuit_leaves_later_outages_alone() {
    let worst = |table: &str| {
        let case = overlaid("o.csv", table, |it, path| it.with_outages(path)).unwrap();
        let Rows::Outages(rows) = trifase::study(&case, &Study::new(StudyKind::Outages)).unwrap().rows else {
            panic!("these are outages")
        };
        rows.iter().find(|row| &*row.id == "last").unwrap().outcome.worst_vuf_percent.unwrap()
    };
    let others = "b,L9-10,\nc,L10-11,\nd,L11-12,\n";
    let both = worst(&format!("outage,id,circuit\na,L7-8,1\na,L7-8,\n{others}last,L7-8,2\n"));
    assert_near(both, worst("outage,id,circuit\nlast,L7-8,2\n"), 1e-7);
}

#[test]
fn outages_are_those_of_all_that_is_ever_on_and_count_only_the_load_that_they_cut_off() {
    let table = "step,SC9.on,L9-18.on\n1,1,0\n2,1,1\n";
    let case = overlaid("p.csv", table, |it, path| it.with_profiles(path)).unwrap();
    let summary = run(&case, &with_outages(&[])).1;
    let lost_mwh = |id: &str| summary.outages.iter().find(|it| &*it.id == id).unwrap().lost_load_mwh;
    assert_eq!(
        [summary.lost_load_mwh, lost_mwh("SC9"), lost_mwh("L9-18"), lost_mwh("L8-15")],
        [280.0, 0.0, 280.0, 600.0]
    );
}

#[test]
fn a_state_wins_over_a_factor_and_the_machines_of_a_bus_share_a_voltage() {
    let mut case = following("grid18", &[0.5]);
    let mut second = case.generators[1].clone();
    (second.id, second.p_mw) = ("G2b".into(), Some(0.0));
    case.generators.push(second);
    let mut alone = case.clone();
    case.profiles.extend([("D8.p_mw".into(), vec![100.0]), ("G2.v_pu".into(), vec![1.01])]);
    alone.generators.iter_mut().filter(|it| &*it.bus == "2").for_each(|it| it.v_pu = Some(1.01));
    alone.loads[0].p_mw = trifase::case::Power::Total(200.0);
    let [found, expected] = [case, alone].map(|case| run(&case, &Series::default()).0.remove(0));
    assert_near(found.load_kw.unwrap(), expected.load_kw.unwrap(), 1e-3);
    assert_near(found.source_q_kvar.unwrap(), expected.source_q_kvar.unwrap(), 1e-2);
}

#[test]
fn tables_take_the_names_of_a_model_and_a_project_points_to_its_ids() {
    let shell = crate::command::Shell::with(
        "trifase: 1\nbuses: [{id: _1, kv: 220, name: North}, {id: _2, kv: 220, name: South}]
sources: [{id: S, bus: _1, sk_mva: 9000}]\nloads: [{id: _5, name: Town, bus: _2, p_mw: 100}]
lines: [{id: _3, name: East, from: _1, to: _2, type: 220kv-single, length_km: 30},
        {id: _4, name: West, from: _1, to: _2, type: 220kv-single, length_km: 50}]",
    );
    let [by_name, by_id] = [["Town", "East", "West", "South"], ["_5", "_3", "_4", "_2"]].map(|[load, out, line, bus]| {
        shell.write("day.csv", &format!("step,{load},{line}.on\n1,0.5,1\n2,0.8,0\n"));
        shell.write("out.csv", &format!("outage,id\nA,{out}\n"));
        shell.json(&format!("series grid.yaml --profiles day.csv --outages out.csv --watch {bus}"))["outages"].clone()
    });
    assert!(by_name == by_id && number(&by_id[0]["lost_load_mw"]) == 80.0, "{by_name}");
    for (project, message) in [
        ("loads: [{id: Town, p_mw: 5}]", "Town is the name of _5"),
        ("loads: [{id: Mill, bus: South, p_mw: 5}]", "the bus of that name is _2"),
    ] {
        shell.write("project.yaml", project);
        assert_has(&shell.script("trifase solve grid.yaml --with project.yaml").err, message);
    }
}
