//! Railway feeders, the connection study with its balancers, and the headroom.

use serde_json::Value;
use trifase::{
    Case,
    case::{Load, Power},
    studies::{Rows, Study, StudyKind},
};

use crate::{command::Shell, support::*};

const SOURCE: &str = "trifase: 1
buses: [{id: B, kv: 132}]
sources: [{id: S, bus: B, sk_mva: 2000, r_over_x: 0}]
";

fn railway(bus: &str, connection: &str, arms: &str) -> String {
    format!(
        "railways: [{{id: R, bus: {bus}, connection: {connection}, mva: 40, uk_percent: 10, arms: [{arms}]}}]\n"
    )
}

fn rows(json: &Value) -> &[Value] {
    json["rows"].as_array().unwrap()
}

fn unbalance(case: &Case, bus: &str) -> Complex {
    let [_, positive, negative] = sequences(&solve(case), bus);
    100.0 * negative / positive
}

fn with_load(case: &Case, bus: &str, pair: &str, mw: f64) -> Case {
    let (mut case, mut load) = (case.clone(), Load::default());
    (load.id, load.bus, load.p_mw) =
        ("new".into(), bus.into(), Power::Parts([(pair.parse().unwrap(), mw)].into()));
    case.loads.push(load);
    case
}

#[test]
fn on_a_plain_source_each_railway_connection_emits_its_closed_form_and_a_steinmetz_balancer_cancels_it() {
    // The closed forms are of first order: that of a V is off by as large a share as the unbalance itself. So the
    // source is stiff, and the arms have one power factor at the grid.
    let shell = Shell::with(&SOURCE.replace("2000", "2e6"));
    for (connection, arms, unbalanced_mva) in [
        ("single", [20, 10], 30.0),
        ("2x25", [20, 10], 30.0),
        ("v", [20, 10], 300_f64.sqrt()),
        ("v", [20, 20], 20.0),
        ("scott", [20, 10], 10.0),
        ("scott", [20, 20], 0.0),
    ] {
        let arms = arms.map(|mw| format!("{{p_mw: {mw}}}")).join(", ");
        shell.write("r.yaml", &railway("B", connection, &arms).replace("uk_percent: 10", "uk_percent: 0.01"));
        for row in rows(&shell.json("study connect grid.yaml --with r.yaml")) {
            assert_near(number(&row["emission_percent"]) * 2e4, unbalanced_mva, 1e-3);
        }
    }
    let shell = Shell::with(SOURCE);
    for connection in ["single", "2x25", "v", "scott"] {
        shell.write("r.yaml", &railway("B", connection, "{p_mw: 25, q_mvar: 5}, {p_mw: 10}"));
        let json = shell.json("study connect grid.yaml --with r.yaml --balancer steinmetz --target-percent 0.001 --save out.yaml");
        assert!(
            rows(&json).iter().all(
                |row| number(&row["emission_percent"]) > 0.7 && row["balancer"]["reaches_target"] == true
            )
        );
        assert!(number(&shell.json("solve out.yaml")["buses"][0]["vuf_percent"]) <= 0.001, "{connection}");
    }
}

#[test]
fn every_arm_sees_the_rating_and_the_impedance_of_its_transformer() {
    // 40 MW through 0.1 p.u. leave V² = (1 + √(1 − 0.04))/2.
    let v_pu = ((1.0 + 0.96_f64.sqrt()) / 2.0).sqrt();
    for (connection, arms) in [("single", 1), ("2x25", 1), ("v", 2), ("scott", 2)] {
        let text = SOURCE[11..].replace("2000", "2e8")
            + &railway("B", connection, &vec!["{p_mw: 40}"; arms].join(", "));
        let results = solved(&text);
        for arm in 1..=arms {
            let at = &results.bus(&format!("R-{arm}")).unwrap().nodes[&trifase::case::Node::A];
            assert_near(at.v_kv.unwrap(), 25.0 * v_pu, 1e-4);
            assert_near(branch(&results, &format!("R-T{arm}")).loading_percent.unwrap(), 100.0 / v_pu, 1e-3);
        }
        assert!(
            results.warnings.is_empty() && results.violations.iter().all(|it| it.element == "transformer"),
            "{:?}",
            results.warnings
        );
    }
    assert_has(
        &refusal(&(SOURCE[11..].to_owned() + &railway("B", "scott", "{p_mw: 1}"))),
        "this connection has two arms",
    );
}

#[test]
fn opendss_confirms_a_scott_feeder() {
    let expected = reference("railway/scott.json");
    let text = SOURCE[11..].to_owned()
        + &railway("B", "scott, between: bc", "{p_mw: 30, q_mvar: 8}, {p_mw: 12, q_mvar: 2}");
    let results = solved(&text);
    for (bus, node) in [("B", "a"), ("B", "b"), ("B", "c"), ("R-1", "a"), ("R-2", "a")] {
        let (ours, theirs) = (
            &results.bus(bus).unwrap().nodes[&node.parse::<trifase::case::Node>().unwrap()],
            &expected[format!("{bus}.{node}")],
        );
        let theirs = turn(number(&theirs[1])) * number(&theirs[0]);
        assert_near(turn(ours.angle_deg.unwrap()) * ours.v_kv.unwrap() / theirs, 1.0, 1e-5);
    }
}

#[test]
fn an_arm_emits_its_spectrum_and_only_the_public_grid_is_judged() {
    let arm = "{p_mw: 20, spectrum: trains, harmonic_model: none}";
    let shell = Shell::with(&format!(
        "{SOURCE}spectra: {{trains: [{{order: 5, percent: 30}}]}}\n{}",
        railway("B", "single", arm)
    ));
    let json = shell.json("harmonics grid.yaml");
    let kv = |order: usize, bus: usize| number(&json["orders"][order]["buses"][bus]["nodes"]["a"]["v_kv"]);
    let primary_ka = 0.3 * 20.0 / kv(0, 1) * 25.0 / 132.0;
    assert_near(kv(1, 0), primary_ka * 5.0 * 132.0 * 132.0 / 2000.0, 1e-6);
    let violations = json["violations"].as_array().unwrap();
    assert!(kv(1, 1) > 0.08 * kv(0, 1) && !violations.is_empty());
    assert!(violations.iter().all(|it| it["id"] == "B"), "{violations:?}");
    let text = SOURCE[11..].to_owned() + &railway("B", "single", arm);
    assert_has(&refusal(&text), "railway R");
}

#[test]
fn in_a_meshed_grid_each_row_equals_two_separate_solves() {
    let json =
        Shell::grid18().json("study connect grid.yaml --bus 16 --mva 60 --between ab,bc,ca --outages all");
    let (intact, mut out) = (example("grid18"), example("grid18"));
    out.lines.iter_mut().filter(|line| &*line.id == "L9-10").for_each(|line| line.in_service = Some(false));
    for row in rows(&json) {
        let outage =
            row["outages"].as_array().unwrap().iter().find(|it| it["outage"] == "line L9-10").unwrap();
        for (case, found) in [(&intact, row), (&out, outage)] {
            let [before, after] = [case, &with_load(case, "16", row["between"].as_str().unwrap(), 60.0)]
                .map(|it| unbalance(it, "16"));
            assert_near(number(&found["emission_percent"]), (after - before).norm(), 1e-7);
            assert_near(number(&found["vuf_percent"]), after.norm(), 1e-7);
            assert_eq!(found["counted_percent"] == 0.0, after.norm() < before.norm());
        }
    }
    let mut unbalances: Vec<f64> = rows(&json).iter().map(|row| number(&row["vuf_percent"])).collect();
    unbalances.sort_by(f64::total_cmp);
    assert_eq!([unbalances[0], unbalances[2]].map(|it| (it * 100.0).round()), [64.0, 333.0]);
    let best = rows(&json).iter().find(|row| row["between"] == json["best_between"]).unwrap();
    assert_eq!(number(&best["vuf_percent"]), unbalances[0]);
    let background = turn(number(&json["background_angle_deg"])) * number(&json["background_percent"]);
    assert_near(background, unbalance(&intact, "16"), 1e-7);
    let weak = Shell::edited("{id: L10-11,", "{id: L10-11, in_service: false,");
    let weak = weak.json("study connect grid.yaml --bus 16 --mva 60");
    assert_eq!(json["weakest"]["outage"], "line L10-11");
    for key in ["sk_mva", "background_percent"] {
        assert_near(number(&json["weakest"][key]) / number(&weak[key]), 1.0, 1e-6);
    }
}

#[test]
fn the_allocation_follows_its_formulas_and_each_figure_can_be_given() {
    // Two buses of one level under a 380 kV source, with 10 Ω between them.
    let shell = Shell::with(
        "trifase: 1
buses: [{id: U, kv: 380}, {id: A, kv: 132}, {id: B, kv: 132}]
sources: [{id: S, bus: U, sk_mva: 10000, r_over_x: 0}]
transformers: [{id: T, hv: U, lv: A, mva: 250, uk_percent: 10, vector_group: YNd5}]
branches: [{id: L, from: A, to: B, r_pu: 0, x_pu: 0.05}]
loads: [{id: D, bus: B, p_mw: 100, model: per-phase, law: impedance}]",
    );
    let json = shell.json("study connect grid.yaml --bus A --mva 20");
    let (allocation, load) = (&json["allocation"], Complex::new(0.01, 0.0));
    let (source, transformer, line) = (J * 1e-4, J * 4e-4, J * 5e-4);
    let parallel = |a: Complex, b: Complex| a * b / (a + b);
    let z2 = parallel(source + transformer, line + load);
    assert_near(
        Complex::new(number(&json["z2_ohm"][0]), number(&json["z2_ohm"][1])),
        z2 * 132.0 * 132.0,
        1e-6,
    );
    assert_near(number(&json["sk_mva"]), 1.0 / z2.norm(), 1e-4);
    let transfer = ((line + load) / (transformer + line + load)).norm();
    let supplied = 100.0 * (load / (source + transformer + line + load)).norm_sqr();
    let total = 20.0 + 0.5_f64.powf(1.4) * supplied;
    let global = (1.4_f64.powf(1.4) - (transfer * 0.8).powf(1.4)).powf(1.0 / 1.4);
    let limit = global * (20.0 / total).powf(1.0 / 1.4);
    let amperes = 10.0 * limit * 132.0 / (SQRT_3 * z2.norm() * 132.0 * 132.0);
    for (key, value) in [
        ("transfer", transfer),
        ("k_ue", 1.0),
        ("total_mva", total),
        ("limit_percent", limit),
        ("limit_a", amperes),
    ] {
        assert_near(number(&allocation[key]) / value, 1.0, 1e-6);
    }
    assert!(json["complies"] == false && json["violations"][0]["quantity"] == "emission");
    assert_has(
        &shell.ok("study connect grid.yaml --bus A --mva 20"),
        &format!("against {limit:.3} % at bus A"),
    );

    let given = "--planning-percent 2 --upstream-percent 1 --transfer 0.5 --k-ue 0.8 --alpha 2 --total-mva 90 --agreed-mva 30";
    let json = shell.json(&format!("study connect grid.yaml --bus A --mva 10 {given}"));
    assert_near(number(&rows(&json)[0]["limit_percent"]), 1.0, 1e-12);
    assert_eq!(rows(&json)[0]["verdict"], "stage-2");
    assert_has(&json["assumptions"].to_string(), "α = 2 (given), a least limit of 0.2 % (default)");
    assert_has(&json["assumptions"].to_string(), "1.4 % at 132 kV, 0.8 % at 380 kV");
    assert_eq!(rows(&shell.json("study connect grid.yaml --bus A --mva 3"))[0]["verdict"], "stage-1");

    // In grid18 the lines alone cause all the unbalance.
    let json = Shell::grid18().json("study connect grid.yaml --bus 16 --mva 60 --planning-percent 3");
    let lines = number(&json["background_percent"]);
    assert_near(number(&json["allocation"]["k_ue"]), 1.0 - (lines / 3.0).powf(1.4), 1e-6);
}

#[test]
fn a_balancer_has_its_textbook_size_and_the_saved_case_proves_it() {
    let shell = Shell::with(SOURCE);
    let sized = |flags: &str| {
        let json = shell
            .json(&format!("study connect grid.yaml --bus B --mva 60 --between ab --save out.yaml {flags}"));
        (rows(&json)[0]["balancer"].clone(), number(&shell.json("solve out.yaml")["buses"][0]["vuf_percent"]))
    };
    let (steinmetz, _) = sized("--power-factor 0.8 --balancer steinmetz --target-percent 0.001");
    let legs = [
        (0, "capacitor_mvar", 36.0),
        (1, "capacitor_mvar", 48.0 / SQRT_3),
        (2, "reactor_mvar", 48.0 / SQRT_3),
    ];
    legs.into_iter()
        .for_each(|(leg, key, mvar)| assert_near(number(&steinmetz["legs"][leg][key]), mvar, 0.05));
    // 0.5 % of 2000 MVA may stay.
    let (statcom, vuf) = sized("--balancer statcom --target-percent 0.5");
    assert_near(number(&statcom["mva"]), 50.0, 0.2);
    assert_near(number(&statcom["current_a"]), number(&statcom["mva"]) / (SQRT_3 * 0.132), 1e-9);
    assert!((0.49..=0.5).contains(&vuf) && statcom["proof"]["complies"] == true);
    assert_near(number(&statcom["proof"]["vuf_percent"]), vuf, 1e-9);
}

#[test]
fn in_a_meshed_grid_a_steinmetz_balancer_also_cancels_what_the_load_adds_through_the_lines() {
    let shell = Shell::grid18();
    shell.ok("study connect grid.yaml --bus 16 --mva 60 --between ca --balancer steinmetz --target-percent 0.01 --save out.yaml");
    let [before, after] = ["grid.yaml", "out.yaml"]
        .map(|name| unbalance(&trifase::CaseFile::read(shell.path(name)).unwrap().case, "16"));
    assert!((0.005..=0.01).contains(&(after - before).norm()), "{before} and {after}");
}

#[test]
fn with_profiles_the_figures_are_weekly_percentiles_and_the_balancer_covers_the_duty() {
    let shell = Shell::with(&format!(
        "{SOURCE}series: {{step_minutes: 60}}\nloads: [{{id: D, bus: B, p_mw: {{ca: 4}}}}]"
    ));
    shell.write("r.yaml", &railway("B", "scott", "{p_mw: 30, profile: east}, {p_mw: 30, profile: west}"));
    let factors =
        |k: u32| [f64::from(k * 37 % 168) / 168.0, f64::from(k * 11 % 168) / 168.0, f64::from(k % 5)];
    let line = |k: u32| format!("{k},{}\n", factors(k).map(|it| it.to_string()).join(","));
    shell.write("p.csv", &("step,east,west,D\n".to_owned() + &(1..=168).map(line).collect::<String>()));
    let (without, with) = (
        case(&shell.read("grid.yaml")[11..]),
        case(&(shell.read("grid.yaml")[11..].to_owned() + "\n" + &shell.read("r.yaml"))),
    );
    let emission = |k: u32| {
        let ([east, west, own], mut without, mut with) = (factors(k), without.clone(), with.clone());
        [&mut without, &mut with].into_iter().for_each(|case| case.loads[0].scale(own));
        (with.railways[0].arms[0].p_mw, with.railways[0].arms[1].p_mw) = (30.0 * east, 30.0 * west);
        (unbalance(&with, "B") - unbalance(&without, "B")).norm()
    };
    let mut emissions: Vec<f64> = (1..=168).map(emission).collect();
    emissions.sort_by(f64::total_cmp);
    let json = shell.json("study connect grid.yaml --with r.yaml --profiles p.csv --between ab --balancer steinmetz --target-percent 0.3 --save out.yaml");
    let row = &rows(&json)[0];
    assert_near(number(&row["emission_percent"]), emissions[159], 1e-5);
    assert!((0.29..=0.3).contains(&number(&row["balancer"]["proof"]["emission_percent"])));
    // Either arm may be the heavier, so a leg needs both a capacitor and a reactor.
    assert!(
        ["capacitor_mvar", "reactor_mvar"].iter().all(|key| number(&row["balancer"]["legs"][1][key]) > 5.0)
    );
    let series = shell.json("series out.yaml");
    assert_near(
        number(&series["buses"][0]["vuf_p95_percent"]),
        number(&row["balancer"]["proof"]["vuf_percent"]),
        1e-5,
    );
}

#[test]
fn a_wind_farm_is_one_row_and_the_document_keeps_names_as_text() {
    let shell = Shell::grid18();
    shell.write(
        "w.yaml",
        "buses: [{id: W, kv: 33}]
transformers: [{id: TW, hv: 16, lv: W, mva: 240, uk_percent: 14, vector_group: YNd11}]
generators: [{id: '<b>', bus: W, mva: 220, control: pq, p_mw: 200, kind: converter, negative_sequence: {k2: 2}}]",
    );
    let json = shell.json("study connect grid.yaml --with w.yaml --agreed-mva 200");
    assert!(json["bus"] == "16" && rows(&json).len() == 1 && rows(&json)[0]["between"].is_null());
    let solved = shell.json("solve grid.yaml --with w.yaml");
    assert_near(number(&rows(&json)[0]["vuf_percent"]), number(&solved["buses"][15]["vuf_percent"]), 1e-9);
    shell.ok("study connect grid.yaml --with w.yaml --outages all -o study.html");
    let html = shell.read("study.html");
    ["connect at bus 16", "generator &lt;b&gt;, 200 MW", "Global share G", "<svg"]
        .into_iter()
        .for_each(|part| assert_has(&html, part));
    for (flags, message) in [
        ("", "needs one applicant"),
        ("--mva 60", "needs one bus"),
        ("--bus 99 --mva 60", "no live three-phase bus 99"),
        ("--bus 16 --mva 60 --between an", "between takes ab, bc and ca"),
        ("--bus 16 --mva 60 --target-percent 1", "no meaning without a balancer"),
        ("--bus 16 --mva 60 --k-ue 2", "k_ue must be from 0 to 1"),
        ("--with w.yaml --between ab", "no part of the applicant lies between two phases"),
        ("--with w.yaml --bus 15", "connected to bus 16, and not to bus 15"),
    ] {
        assert_has(&shell.refused(format!("study connect grid.yaml {flags}").trim()), message);
    }
    assert_has(
        &shell.refused("study headroom grid.yaml --k-ue 1"),
        "--k-ue has no meaning in the headroom study",
    );
}

#[test]
fn the_headroom_of_grid600_takes_few_solves_and_full_solves_confirm_its_tightest_buses() {
    let case = example("grid600");
    let result = trifase::study(&case, &Study::new(StudyKind::Headroom)).unwrap();
    let Rows::Headroom(rows) = &result.rows else { panic!() };
    assert!(rows.len() == 600 && result.solves < Some(20));
    assert!(rows.iter().all(|row| (row.intact.headroom_mva == 0.0) == (row.vuf_percent > row.limit_percent)));
    for row in rows.iter().filter(|row| row.intact.headroom_mva > 0.0).take(3) {
        let at = |factor: f64| {
            let with =
                with_load(&case, &row.bus, &row.intact.between.to_string(), factor * row.intact.headroom_mva);
            unbalance(&with, &row.bus).norm()
        };
        assert!(
            row.intact.confirmed && at(0.98) < row.limit_percent && row.limit_percent < at(1.02),
            "{row:?}"
        );
    }
}

#[test]
fn the_headroom_under_outages_is_that_of_the_outage_that_it_names() {
    let shell = Shell::edited("soil_ohm_m: 100", "limits: {vuf_percent: 3}");
    let json = shell.json("study headroom grid.yaml --outages all");
    let row = rows(&json).iter().find(|row| row["outages"]["confirmed"] == true).unwrap();
    let (bus, least) = (row["bus"].as_str().unwrap(), &row["outages"]);
    assert!(number(&least["headroom_mva"]) < number(&row["headroom_mva"]));
    let flags = format!(
        "--bus {bus} --mva {} --between {}",
        least["headroom_mva"],
        least["between"].as_str().unwrap()
    );
    let json = shell.json(&format!("study connect grid.yaml {flags} --outages all"));
    let named = rows(&json)[0]["outages"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["outage"] == least["outage"])
        .unwrap();
    assert_near(number(&named["vuf_percent"]), 3.0, 0.01);
}

#[test]
fn the_star_point_of_three_windings_is_no_level_above() {
    let shell = Shell::samples();
    for (bus, upstream_percent) in [(4, 0.8), (5, 1.4)] {
        let study = shell.json(&format!("study connect grid.raw --untransposed --bus {bus} --mva 5"));
        assert_eq!(number(&study["allocation"]["upstream_percent"]), upstream_percent, "bus {bus}");
    }
}
