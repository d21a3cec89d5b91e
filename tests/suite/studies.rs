//! Study rows against the references, and against separate solves of the edited case.

use trifase::{
    Case, Results,
    case::{CircuitState, Control, OneOrMany, Phasing},
    results::Quantity,
    studies::{Detail, Outcome, Remedy, Rows, Study, StudyKind},
};

use crate::{command::Shell, laws::grids, support::*};

macro_rules! rows {
    ($case:expr, $kind:ident as $rows:ident $(, $field:ident = $value:expr)*) => {{
        #[allow(unused_mut)]
        let mut study = Study::new(StudyKind::$kind);
        $(study.$field = $value;)*
        let Rows::$rows(rows) = trifase::study($case, &study).unwrap_or_else(|error| panic!("{error}")).rows else { panic!("other rows") };
        rows
    }};
}

fn worst(results: &Results) -> f64 {
    results.worst_bus().unwrap().vuf_percent.unwrap()
}

#[track_caller]
fn assert_is(outcome: &Outcome, case: &Case) {
    let results = solve(case);
    // The solver's tolerance is a billionth of the mean load.
    assert_near(outcome.worst_vuf_percent.unwrap(), worst(&results), 1e-6);
    assert_near(outcome.losses_mw.unwrap(), results.losses_mw, 1e-8 * results.load_mw);
    let i2_percent = results.worst_generator().map(|machine| machine.i2_percent);
    assert_near(outcome.worst_i2_percent.unwrap_or(-1.0), i2_percent.unwrap_or(-1.0), 1e-5);
    assert_eq!((outcome.complies, outcome.violations), (results.complies, Some(results.violations.len())));
}

#[track_caller]
fn assert_reference(outcome: &Outcome, detail: &Detail, entry: &str) {
    let expected = &reference("grid18/expected.json")[entry];
    assert_near(outcome.losses_mw.unwrap(), number(&expected["losses_mw"]), 1e-6);
    for (found, list, key) in
        [(&detail.bus_vuf, "buses", "vuf_percent"), (&detail.generator_i2, "generators", "i2_percent")]
    {
        assert_eq!(found.len(), expected[list].as_array().unwrap().len());
        found
            .iter()
            .enumerate()
            .for_each(|(k, reading)| assert_near(reading.percent, number(&expected[list][k][key]), 1e-6));
    }
}

#[test]
fn the_papers_studies_give_the_reference_solutions() {
    let case = &example("grid18");
    let (lengths, motors) = (rows!(case, Lengths as Sweep), rows!(case, Motors as Sweep));
    assert_eq!(
        lengths.iter().chain(&motors).map(|row| row.percent).collect::<Vec<_>>(),
        [50.0, 100.0, 150.0, 0.0, 60.0]
    );
    for (row, entry) in
        [(&lengths[1], "base"), (&lengths[2], "lengths-150"), (&motors[0], "base"), (&motors[1], "motors-60")]
    {
        assert_reference(&row.outcome, &row.detail, entry);
    }
    let at_9 = &rows!(case, Compensator as Compensator, buses = vec!["9".into()])[1];
    assert_reference(&at_9.outcome, at_9.detail.as_ref().unwrap(), "compensator");

    let (earthing, reference) = (rows!(case, Earthing as Earthing), reference("grid18/expected.json"));
    let total = earthing.last().unwrap();
    assert_near(total.earthed_mw, number(&reference["base"]["losses_mw"]), 1e-6);
    assert_near(total.insulated_mw, number(&reference["insulated"]["losses_mw"]), 1e-6);
    assert_near(
        earthing[..15].iter().map(|row| row.insulated_mw).sum::<f64>(),
        number(&reference["insulated"]["line_losses_mw"]),
        1e-6,
    );
    assert_near(total.extra_mwh_per_year, (total.earthed_mw - total.insulated_mw) * 8760.0, 1e-9);
}

#[test]
fn loading_moves_the_generation_in_step_and_a_row_may_have_no_solution() {
    let rows = rows!(&example("grid18"), Loading as Sweep, percent = vec![50.0, 900.0]);
    let mut half = example("grid18");
    for load in &mut half.loads {
        load.p_mw.scale(0.5);
        load.q_mvar.as_mut().unwrap().scale(0.5);
        load.capacitor_mvar = load.capacitor_mvar.map(|mvar| mvar / 2.0);
    }
    (half.generators[1].p_mw, half.generators[2].p_mw) = (Some(425.0), Some(375.0));
    assert_is(&rows[0].outcome, &half);
    assert!(!rows[1].outcome.converged && rows[1].outcome.reason.as_ref().unwrap().contains("no solution"));
}

#[test]
fn lengths_stretch_sections_joints_and_reactors_alike() {
    let text = trifase::example("corridor").unwrap().text.replace("trifase: 1", "");
    let edits = [
        ("km: 32", "km: 16"),
        ("km: 4.8", "km: 2.4"),
        ("km: 18", "km: 9"),
        ("km: 0.6", "km: 0.3"),
        ("km: 36.8", "km: 18.4"),
        ("0.75, 0.8, 0.85, 0.9, 0.7, 0.8", "0.375, 0.4, 0.425, 0.45, 0.35, 0.4"),
    ];
    let half = edits.iter().fold(text.clone(), |text, (from, to)| text.replace(from, to));
    assert_is(&rows!(&case(&text), Lengths as Sweep)[0].outcome, &case(&half));
}

#[test]
fn every_bus_is_ranked_for_a_compensator() {
    let rows = rows!(&example("grid18"), Compensator as Compensator, mva = Some(400.0));
    assert!(
        rows.len() == 19
            && rows[0].bus.is_none()
            && rows[1..].is_sorted_by_key(|row| row.outcome.worst_vuf_percent.unwrap())
    );
    for row in &rows[1..] {
        let mut case = example("grid18");
        let spare = &mut case.generators[3];
        (spare.in_service, spare.bus, spare.mva, spare.v_pu) =
            (None, row.bus.clone().unwrap(), Some(400.0), row.v_pu);
        assert_is(&row.outcome, &case);
    }
}

#[test]
fn a_poor_start_costs_iterations() {
    let rows = rows!(&example("grid18"), Attraction as Attraction, percent = vec![25.0, -150.0]);
    let mut case = example("grid18");
    (case.options.method, case.options.tolerance_kva) = (Some(trifase::case::Method::PfpdPlain), Some(1e-3));
    assert_eq!(rows[0].pfpd_plain_iterations, Some(solve(&case).iterations));
    assert!(
        rows[1].pfpd_plain_iterations.unwrap() < rows[2].pfpd_plain_iterations.unwrap()
            && rows[1].pfpd_gen_iterations.unwrap() < rows[2].pfpd_gen_iterations.unwrap(),
        "{rows:?}"
    );
}

#[test]
fn only_asymmetric_elements_are_sources() {
    for case in grids() {
        let (results, rows) = (solve(&case), rows!(&case, Sources as Sources));
        // A one- or two-phase bus has no negative sequence.
        assert_eq!(rows.len(), results.buses.iter().filter(|bus| bus.v2_pu.is_some()).count());
        for row in rows {
            // What no element explains would be listed too, and fails below.
            let sum: Complex =
                row.sources.iter().map(|source| turn(source.v2_angle_deg) * source.v2_pu).sum();
            assert_near(sum, sequences(&results, &row.bus)[2], 1e-8);
            // A switch is a cause only if it passes some of the phases.
            let partial =
                |id| case.switches.iter().any(|switch| Some(&switch.id) == id && switch.nodes.is_some());
            let is_bank =
                |id| case.transformers.iter().any(|unit| Some(&unit.id) == id && unit.coils.is_some());
            for source in row.sources.iter().filter(|source| source.v2_pu > 1e-8) {
                let id = source.id.as_ref();
                let is_cause = matches!(source.element, "line" | "load" | "equivalent" | "inverter");
                assert!(is_cause || partial(id) || is_bank(id), "{:?}: {source:?}", case.name);
            }
        }
    }
}

#[test]
fn a_source_is_what_goes_when_its_line_is_made_symmetric() {
    let grid = example("grid18");
    let row = rows!(&grid, Sources as Sources, buses = vec!["15".into()]).remove(0);
    let before = sequences(&solve(&grid), "15")[2];
    for source in &row.sources[..6] {
        let mut even = grid.clone();
        let line = even.lines.iter_mut().find(|line| Some(&line.id) == source.id.as_ref()).unwrap();
        // Ten cycles of transposition leave next to no asymmetry.
        line.transpose_at = (1..30).map(|k| f64::from(k) / 30.0).collect();
        let gone = before - sequences(&solve(&even), "15")[2];
        // The split is of first order: it leaves out that the other sources change with this one.
        assert_near(turn(source.v2_angle_deg) * source.v2_pu, gone, 0.1 * gone.norm());
    }
}

#[test]
fn a_source_is_what_its_element_would_cause_alone() {
    let grid = |lines: &str, load: &str| {
        case(&format!(
            "line_types: {{even: {{kind: sequence, r1_ohm_per_km: 0.06, x1_ohm_per_km: 0.4, c1_nf_per_km: 9}}}}
buses: [{{id: 1, kv: 220}}, {{id: 2, kv: 220}}, {{id: 3, kv: 220}}]
sources: [{{id: S, bus: 1, sk_mva: 5000}}]
lines: [{{id: even, from: 1, to: 2, type: even, length_km: 30}}, {{id: L, from: 2, to: 3, length_km: 40, {lines}}}]
loads: [{{id: D, bus: 3, p_mw: 150}}, {load}]"
        ))
    };
    let (tower, railway) = ("type: 220kv-single", "{id: R, bus: 2, p_mw: {ab: 5}}");
    let row = rows!(&grid(tower, railway), Sources as Sources, buses = vec!["3".into()]).remove(0);
    assert_eq!(row.sources.len(), 2);
    for source in &row.sources {
        let alone = if source.element == "line" { grid(tower, "") } else { grid("type: even", railway) };
        assert_near(
            turn(source.v2_angle_deg) * source.v2_pu,
            sequences(&solve(&alone), "3")[2],
            0.04 * source.v2_pu,
        );
    }
}

#[test]
fn each_outage_is_a_separate_solve_or_says_why_not() {
    let rows = rows!(&example("grid18"), Outages as Outages);
    assert_eq!(rows.len(), 15 + 2 + 3 + 3);
    assert!(rows.is_sorted_by(|a, b| a.outcome.worst_vuf_percent >= b.outcome.worst_vuf_percent));
    for row in &rows {
        let mut case = example("grid18");
        for line in case.lines.iter_mut().filter(|line| line.id == row.id) {
            let state = |circuit| {
                if row.circuit == Some(circuit) { CircuitState::Open } else { CircuitState::InService }
            };
            if row.circuit.is_some() {
                line.circuits = Some(vec![state(1), state(2)])
            } else {
                line.in_service = Some(false)
            }
        }
        case.transformers.retain(|unit| unit.id != row.id);
        if ["G1", "T1", "L4-7"].contains(&&*row.id) {
            assert_has(row.outcome.reason.as_ref().unwrap(), "generator G2 becomes a slack");
            case.generators[1].control = Control::Slack;
        }
        case.generators.retain(|machine| machine.id != row.id);
        match row.outcome.converged {
            true => assert_is(&row.outcome, &case),
            false => assert!(
                trifase::solve(&case).is_err()
                    && row.outcome.reason.as_ref().unwrap().contains("no solution")
            ),
        }
    }
    let spur = rows.iter().find(|row| &*row.id == "L8-15").unwrap();
    assert_eq!(
        (spur.islanding, spur.lost_load_mw, spur.outcome.reason.as_deref()),
        (true, 300.0, Some("islanding cuts off bus 15"))
    );

    let mut heavy = example("grid18");
    heavy.loads.iter_mut().for_each(|load| load.p_mw.scale(1.4));
    let last = rows!(&heavy, Outages as Outages).pop().unwrap();
    assert!(!last.outcome.converged && last.vuf_rank.is_none());
}

#[test]
fn three_rephasings_cure_the_18_section_grid() {
    let shell = Shell::grid18();
    for flags in ["", " --by rephasing"] {
        let rows = shell.json(&format!("study mitigate grid.yaml --save cured.yaml --strict{flags}"))["rows"]
            .clone();
        assert_near(number(&rows[0]["worst_vuf_percent"]), 1.91, 0.005);
        assert!(
            rows.as_array().unwrap().len() == 4 && number(&rows[3]["worst_vuf_percent"]) <= 0.79,
            "{}",
            rows[3]
        );
        assert_eq!(
            worst(&trifase::solve_file(shell.0.path().join("cured.yaml")).unwrap()),
            number(&rows[3]["worst_vuf_percent"])
        );
    }
}

/// The lowest worst unbalance of all ways to re-phase up to `most` of the lines from `first` on.
fn by_enumeration(case: &Case, first: usize, most: usize) -> f64 {
    let changed = |line: usize, phasing: Phasing| {
        let mut case = case.clone();
        case.lines[line].phasing = Some(OneOrMany::One(phasing));
        by_enumeration(&case, line + 1, most - 1)
    };
    let all = (first..case.lines.len())
        .filter(|_| most > 0)
        .flat_map(|line| Phasing::ALL[1..].iter().map(move |&phasing| changed(line, phasing)));
    all.fold(worst(&solve(case)), f64::min)
}

#[test]
fn mitigate_finds_the_optimum_that_enumeration_finds() {
    let small = |ballast: usize| {
        case(&format!(
            "buses: [{{id: 1, kv: 220}}, {{id: 2, kv: 220}}, {{id: 3, kv: 220}}, {{id: 4, kv: 220}}]
generators: [{{id: G, bus: 1, mva: 900, control: slack}}]
lines:
  - {{id: A, from: 1, to: 2, type: 220kv-flat, length_km: 50}}
  - {{id: B, from: 2, to: 3, type: 220kv-single, length_km: 35, phasing: abc}}
  - {{id: C, from: 1, to: 3, type: 220kv-single, length_km: 70}}
  - {{id: D, from: 3, to: 4, type: 220kv-flat, length_km: 40}}
loads: [{{id: X, bus: 2, p_mw: 120}}, {{id: Y, bus: 4, p_mw: 200, q_mvar: 40}}, {{id: Z, bus: 3, p_mw: {{bc: 4}}}}]
shunts: [{}]",
            (0..ballast).map(|k| format!("{{id: {k}, bus: 1, p_mw: 0}},")).collect::<String>()
        ))
    };
    for most in 1..=3 {
        let optimum = by_enumeration(&small(0), 0, most);
        // Idle shunts make the grid too large to try every set, so that the linear screen has to find it.
        for ballast in [0, 2000] {
            let rows = rows!(
                &small(ballast),
                Mitigate as Mitigate,
                changes = Some(most),
                remedy = Remedy::Rephasing
            );
            assert_near(rows.last().unwrap().outcome.worst_vuf_percent.unwrap(), optimum, 1e-6 * optimum);
        }
    }
}

#[test]
fn the_branches_of_an_imported_grid_can_be_rephased_or_transposed() {
    let grid = case("options: {untransposed: true}\nbuses: [{id: 1, kv: 380}, {id: 2, kv: 380}]\nsources: [{id: S, bus: 1, sk_mva: 9000}]
loads: [{id: D, bus: 2, p_mw: 900}]\nbranches: [{id: L, from: 1, to: 2, r_pu: 0.001, x_pu: 0.015, b_pu: 0.4}]");
    let transposed = rows!(&grid, Mitigate as Mitigate);
    assert!(
        transposed[0].outcome.worst_vuf_percent > Some(0.5)
            && transposed[1].outcome.worst_vuf_percent.unwrap() < 1e-9
    );

    // Turning every phase on by one position only renames them.
    let mut turned = grid.clone();
    turned.branches[0].phasing = "bca".parse().ok();
    assert_near(node(&solve(&turned), "2", "b"), node(&solve(&grid), "2", "a") * turn(-120.0), 1e-9);
}

#[test]
fn studies_and_reports_are_the_same_on_any_number_of_threads() {
    let shell = Shell::grid18();
    let on = |threads: &str, arguments: &str| {
        assert_cmd::cargo::cargo_bin_cmd!()
            .current_dir(&shell.0)
            .env("RAYON_NUM_THREADS", threads)
            .env("SOURCE_DATE_EPOCH", "0")
            .args(arguments.split(' '))
            .assert()
            .success()
            .get_output()
            .stdout
            .clone()
    };
    let studies = StudyKind::ALL
        .iter()
        .filter(|kind| kind.to_string() != "methods")
        .map(|kind| format!("study {kind} grid.yaml{} --format csv", needs(*kind)));
    for arguments in studies.chain(["report grid.yaml -o -".into()]) {
        assert!(on("1", &arguments) == on("5", &arguments), "{arguments}");
    }
}

/// The flags that a study cannot do without.
fn needs(kind: StudyKind) -> &'static str {
    if kind == StudyKind::Connect { " --bus 16 --mva 60" } else { "" }
}

#[test]
fn the_command_prints_each_study_saves_charts_and_refuses_stray_flags() {
    let shell = Shell::edited("id: L7-8", "id: '<b>&\"'");
    for kind in StudyKind::ALL {
        let json = shell.json(&format!("study {kind} grid.yaml{} --charts charts", needs(*kind)));
        assert!(json["kind"] == kind.to_string() && !json["rows"].as_array().unwrap().is_empty());
        assert!(shell.ok(&format!("study {kind} grid.yaml{}", needs(*kind))).lines().count() < 50, "{kind}");
        assert!(shell.read(&format!("charts/{kind}.svg")).starts_with("<svg xmlns"));
    }
    assert_has(&shell.read("charts/sources.svg"), ">&lt;b&gt;&amp;&quot;<");
    assert_eq!(shell.run("report grid.yaml -o report.html --strict").status, 3);
    assert!(!shell.read("report.html").contains("<b>") && !shell.read("report.html").contains("NaN"));
    for arguments in [
        "study lengths grid.yaml --bus 9",
        "study motors grid.yaml --percent 120",
        "study sources grid.yaml --bus 99",
        "study mitigate grid.yaml --changes 0",
    ] {
        assert_eq!(shell.run(arguments).status, 2, "{arguments}");
    }
}

#[test]
fn each_limit_is_judged_by_its_most_specific_value() {
    let broken = |limits: &str, bus: &str| {
        let text = trifase::example("grid18")
            .unwrap()
            .text
            .replace("trifase: 1", &format!("limits: {{{limits}}}"))
            .replace("{id: 15, kv: 380", &format!("{{id: 15, kv: 380, {bus}"));
        let results = solved(&text);
        (
            results
                .violations
                .iter()
                .map(|violation| (violation.quantity, violation.id.to_string()))
                .collect::<Vec<_>>(),
            results,
        )
    };
    let only = |quantity: Quantity, id: &str| vec![(quantity, id.to_owned())];
    assert_eq!(
        broken("vuf_percent: 0.7, levels: [{kv: 380, vuf_percent: 1.8}]", "vuf_max_percent: 2").0,
        only(Quantity::Vuf, "18")
    );
    assert_eq!(broken("preset: none, loading_percent: 88", "").0, only(Quantity::Loading, "T2"));
    assert_eq!(
        broken("preset: none, i2_continuous_percent: 2.864", "").0,
        only(Quantity::I2Continuous, "G2")
    );
    assert_eq!(broken("preset: none", "v_min_pu: 0.98").0, only(Quantity::Undervoltage, "15"));
    let (none, results) = broken("preset: en-50160", "");
    assert!(none.is_empty() && results.warnings.concat().contains("are not judged"));

    let spread = |magnitudes: [f64; 3]| {
        magnitudes
            .iter()
            .map(|v| (300.0 * v / magnitudes.iter().sum::<f64>() - 100.0).abs())
            .fold(0.0, f64::max)
    };
    let [a, b, c] = ["a", "b", "c"].map(|phase| node(&results, "15", phase));
    let (nema, ieee) = (spread([a - b, b - c, c - a].map(|v| v.norm())), spread([a, b, c].map(|v| v.norm())));
    assert_near(
        Complex::new(results.buses[14].nema_percent.unwrap(), results.buses[14].ieee_percent.unwrap()),
        Complex::new(nema, ieee),
        1e-10,
    );
    let both =
        broken(&format!("preset: none, nema_percent: {}, ieee_percent: {}", nema - 1e-4, ieee - 1e-4), "").0;
    assert!(both.contains(&(Quantity::Nema, "15".into())) && both.contains(&(Quantity::Ieee, "15".into())));
}

#[test]
fn a_machine_that_loses_its_regulated_bus_holds_its_own() {
    let grid = case("buses: [{id: A, kv: 220}, {id: B, kv: 220}, {id: C, kv: 220}]\nsources: [{id: S, bus: A, sk_mva: 9000}]
generators: [{id: G, bus: B, mva: 200, control: pv, p_mw: 90, regulates: C}]\nloads: [{id: D, bus: C, p_mw: 50}]
lines: [{id: AB, from: A, to: B, type: 220kv-single, length_km: 30}, {id: BC, from: B, to: C, type: 220kv-single, length_km: 20}]");
    let row = rows!(&grid, Outages as Outages).into_iter().find(|row| &*row.id == "BC").unwrap();
    assert!(row.islanding && row.outcome.converged && row.lost_load_mw == 50.0, "{row:?}");
}
