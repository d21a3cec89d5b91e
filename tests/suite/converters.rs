//! Converters: their negative sequence, their current limit, and their currents in a fault.

use trifase::faults::{Fault, Location};

use crate::{command::Shell, support::*};

/// A source of 1000 MVA and pure reactance, a load between two phases, and these generators.
fn grid(load_mw: f64, generators: &str) -> String {
    format!(
        "buses: [{{id: B, kv: 132}}]
sources: [{{id: S, bus: B, sk_mva: 1000, r_over_x: 0}}]
loads: [{{id: D, bus: B, p_mw: {{ab: {load_mw}}}}}]
generators: [{generators}]"
    )
}

fn unit(id: &str, mva: f64, p_mw: f64, keys: &str) -> String {
    format!("{{id: {id}, bus: B, mva: {mva}, control: pq, p_mw: {p_mw}, {keys}}}")
}

const BALANCING: &str = "kind: converter, negative_sequence: balancing";

fn vuf(results: &trifase::Results, bus: &str) -> f64 {
    results.bus(bus).unwrap().vuf_percent.unwrap()
}

#[test]
fn a_blocked_converter_has_no_i2_and_one_with_an_impedance_equals_that_machine() {
    let with = |keys: &str| solved(&grid(20.0, &unit("G", 100.0, 50.0, keys)));
    let blocked = with("kind: converter");
    assert!(blocked.generators[0].i2_percent < 1e-9);
    assert_has(&blocked.assumptions.join("\n"), "converters are blocked");
    for (machine, converter) in
        [("r2_pu: 0.03, x2_pu: 0.25", "{r2_pu: 0.03, x2_pu: 0.25}"), ("x2_pu: 0.5", "{k2: 2}")]
    {
        let machine = with(&format!("{machine}, neutral: isolated"));
        let converter = with(&format!("kind: converter, negative_sequence: {converter}"));
        assert!(distance(&machine, &converter) < 1e-12 && distance(&machine, &blocked) > 1e-3);
        assert_near(converter.generators[0].i2_percent, machine.generators[0].i2_percent, 1e-9);
    }
}

#[test]
fn a_converter_that_balances_cancels_v2_within_its_limit_and_never_passes_it() {
    for (mva, p_mw, limit) in
        [(100.0, 0.0, 1.0), (5.0, 0.0, 1.0), (19.0, 0.0, 1.0), (50.0, 40.0, 1.1), (50.0, -49.0, 1.0)]
    {
        let results =
            solved(&grid(20.0, &unit("C", mva, p_mw, &format!("{BALANCING}, current_limit_pu: {limit}"))));
        let flow = &results.generators[0].flow;
        let most = ["a", "b", "c"].map(|phase| current(flow, phase).norm()).into_iter().fold(0.0, f64::max);
        let share = most / (1e3 * limit * mva / (SQRT_3 * 132.0));
        assert!(share <= 1.0, "{mva} MVA: {share}");
        assert!(results.violations.iter().all(|it| it.element == "bus"), "{:?}", results.violations);
        // It stops short of its limit only when nothing is left to cancel.
        assert_eq!(vuf(&results, "B") < 0.005, share < 0.9999, "{mva} MVA: {share}");
        assert_eq!(share < 0.9999, mva * limit > 50.0, "{mva} MVA: {share}");
        if p_mw == 0.0 && mva < 20.0 {
            assert_near(vuf(&results, "B"), (20.0 - mva) / 10.0, 0.03);
        }
    }
    let full = solved(&grid(20.0, &unit("C", 10.0, 12.0, BALANCING)));
    assert!(full.generators[0].i2_percent < 1e-6);
    assert_has(&full.warnings.join("\n"), "the positive sequence alone is beyond");
}

#[test]
fn several_that_balance_rest_together_in_a_meshed_grid_and_in_every_step_of_a_series() {
    let statcom = |bus: u32, mva: u32| {
        format!("  - {{id: C{bus}-{mva}, bus: {bus}, mva: {mva}, control: pq, p_mw: 0, {BALANCING}}}\n")
    };
    let all: String = [(15, 20), (15, 10), (8, 30), (16, 400)].map(|(bus, mva)| statcom(bus, mva)).concat();
    let shell = Shell::edited("  - {id: SC9", &format!("{all}  - {{id: SC9"));
    let results = trifase::solve_file(shell.path("grid.yaml")).unwrap();
    let loadings: Vec<f64> = results.generators[3..].iter().map(|it| it.i2_percent).collect();
    assert!(
        loadings[..3].iter().all(|it| (99.99..=100.0).contains(it)) && loadings[3] < 30.0,
        "{loadings:?}"
    );
    assert!(vuf(&results, "16") < 0.003 && results.warnings.is_empty(), "{:?}", results.warnings);

    // So many steps would be solved side by side, if nothing were controlled.
    shell.write(
        "p.csv",
        &(1..=60).fold("step,D15".to_owned(), |text, k| format!("{text}\n{k},{}", 0.4 + 0.01 * f64::from(k))),
    );
    let series = shell.json("series grid.yaml --profiles p.csv");
    assert_near(
        number(&series["steps"][59]["vuf_percent"]),
        results.worst_bus().unwrap().vuf_percent.unwrap(),
        1e-4,
    );
    let machines = series["generators"].as_array().unwrap();
    assert!(machines.iter().all(|it| number(&it["i2_percent"]) <= 100.0));
    // Their currents must not hide those of the rotors.
    let worst = results.worst_generator().unwrap();
    assert!(worst.id.starts_with('G') && machines[0]["id"].as_str().unwrap().starts_with('G'));
    assert_near(number(&series["steps"][59]["i2_percent"]), worst.i2_percent, 1e-3);
}

#[test]
fn every_outage_of_a_grid_with_a_statcom_and_a_railway_equals_a_solve_of_its_own() {
    // A railway's buses keep a grid from being solved side by side, so there is one without it too.
    let railway = "{id: R, bus: 16, connection: scott, mva: 40, arms: [{p_mw: 30}, {p_mw: 10}]}";
    for railways in ["", railway] {
        let statcom =
            format!("  - {{id: C, bus: 16, mva: 20, control: pq, p_mw: 0, {BALANCING}}}\n  - {{id: SC9");
        let shell = Shell::edited("  - {id: SC9", &statcom);
        shell.write("grid.yaml", &format!("{}\nrailways: [{railways}]", shell.read("grid.yaml")));
        assert_outages_equal_solves(&shell);
    }
}

fn assert_outages_equal_solves(shell: &Shell) {
    let case = trifase::CaseFile::read(shell.path("grid.yaml")).unwrap().case;
    let json = shell.json("study outages grid.yaml");
    let of_lines = json["rows"].as_array().unwrap().iter().filter(|it| it["element"] == "line");
    let rows: Vec<_> = of_lines.filter(|it| it["circuit"].is_null() && it["worst_bus"].is_string()).collect();
    assert!(rows.len() > 10);
    for row in rows {
        let mut own = case.clone();
        own.lines.iter_mut().filter(|it| row["id"] == *it.id).for_each(|it| it.in_service = Some(false));
        let results = solve(&own);
        assert_near(
            number(&row["worst_vuf_percent"]),
            results.worst_bus().unwrap().vuf_percent.unwrap(),
            1e-4,
        );
        assert_near(number(&row["worst_i2_percent"]), results.worst_generator().unwrap().i2_percent, 1e-3);
    }
}

#[test]
fn at_harmonics_only_a_converter_with_an_impedance_is_not_an_open_circuit() {
    let source_ohm = 5.0 * 132.0 * 132.0 / 1000.0;
    for (word, ohm, note) in [
        ("blocked", source_ohm, "open circuit"),
        ("balancing", source_ohm, "open circuit"),
        ("{k2: 2}", source_ohm, "open circuit"),
        ("{x2_pu: 0.5}", source_ohm / 1.2, "is given an impedance"),
    ] {
        let converter = unit("C", 100.0, 50.0, &format!("kind: converter, negative_sequence: {word}"));
        let shell = Shell::with(&format!("trifase: 1\n{}", grid(0.0, &converter)));
        let json = shell.json("scan grid.yaml --bus B");
        let z = &json["rows"].as_array().unwrap().iter().find(|it| it["order"] == 5.0).unwrap()["z_ohm"][0];
        assert_near(number(&z[0][1]) - number(&z[1][1]), ohm, 1e-6);
        assert_has(&json["assumptions"].to_string(), note);
    }
}

#[test]
fn keys_that_do_not_fit_are_refused() {
    for (keys, message) in [
        ("negative_sequence: blocked", "negative_sequence has no meaning unless it is a converter"),
        ("kind: converter, negative_sequence: {k2: 2, x2_pu: 0.3}", "k2 has no meaning beside an impedance"),
        ("kind: converter, negative_sequence: {r2_pu: 0.1}", "x2_pu is needed"),
        ("kind: converter, negative_sequence: open", "balancing"),
    ] {
        assert_has(&refusal(&grid(1.0, &unit("G", 10.0, 5.0, keys))), message);
    }
}

#[test]
fn an_asset_table_makes_converters_and_reads_its_own_template_back() {
    let shell = Shell::grid18();
    let i2 = |table: &str| {
        shell.write("a.csv", table);
        shell.ok("convert grid.yaml out.yaml --assets a.csv");
        let name = format!("t{}.csv", table.len());
        shell.ok(&format!("assets out.yaml -o {name}"));
        number(&shell.json(&format!("solve out.yaml --assets {name}"))["generators"][1]["i2_percent"])
    };
    // The reactance that the template shows is the machine's.
    assert!(i2("id,kind,x2_pu\nG2,Converter,0.18") < 1e-9);
    let machine = number(&shell.json("solve grid.yaml")["generators"][1]["i2_percent"]);
    assert_near(i2("id,kind,negative_sequence,current_limit_pu\nG2,converter,impedance,1.2"), machine, 1e-6);
    assert_near(i2("id,kind,k2\nG2,converter,2"), i2("id,kind,r2_pu,x2_pu\nG2,converter,0,0.5"), 1e-9);
    shell.write("a.csv", "id,k2\nG2,2");
    assert_has(&shell.refused("solve grid.yaml --assets a.csv"), "unless kind is converter");
}

#[test]
fn a_converter_survives_a_raw_and_a_seq_file() {
    for keys in ["kind: converter", "kind: converter, negative_sequence: {k2: 4}"] {
        let shell = Shell::edited("r2_pu: 0.02, x2_pu: 0.18, x0_pu: 0.09, neutral: {r_ohm: 1000}", keys);
        shell.ok("convert grid.yaml out.raw");
        shell.ok("convert out.raw back.yaml --seq out.seq");
        let back = shell.read("back.yaml");
        assert_has(&back, "kind: converter");
        assert_has(
            &back,
            if keys.contains("k2") {
                "negative_sequence: {x2_pu: 0.25}"
            } else {
                "negative_sequence: blocked"
            },
        );
    }
}

#[test]
fn in_a_fault_a_converter_is_a_limited_current_source() {
    let with = |keys: &str, p_mw: f64| {
        case(&grid(0.0, &unit("C", 100.0, p_mw, &format!("kind: converter, current_limit_pu: 1.2{keys}"))))
    };
    let fault = |case: &trifase::Case, kind: &str, r_ohm: f64, iec60909: bool| {
        let mut fault = Fault::new(Location::Bus("B".into()));
        (fault.kind, fault.r_ohm, fault.iec60909) = (kind.parse().unwrap(), r_ohm, iec60909);
        let one = trifase::fault(case, &fault).unwrap();
        fault.location = Location::EveryBus;
        assert_near(
            trifase::fault(case, &fault).unwrap().rows[0].ik_ka.unwrap(),
            one.fault.as_ref().unwrap().ik_ka.unwrap(),
            1e-6,
        );
        one
    };
    let ka = |mva: f64| mva / (SQRT_3 * 132.0);
    // Its whole limit is reactive, and so in phase with the current of the source.
    assert_near(fault(&with("", 0.0), "abc", 0.0, false).fault.unwrap().ik_ka.unwrap(), ka(1120.0), 1e-6);
    assert_near(fault(&with("", 0.0), "abc", 0.0, true).fault.unwrap().ik_ka.unwrap(), ka(1120.0), 1e-6);
    for keys in ["", ", negative_sequence: {k2: 4}", ", negative_sequence: balancing"] {
        for (kind, r_ohm) in [("bc", 0.0), ("ag", 0.0), ("abc", 30.0), ("bcg", 5.0)] {
            let result = fault(&with(keys, 90.0), kind, r_ohm, false);
            let own = &result.state.as_ref().unwrap().generators[0];
            let most =
                ["a", "b", "c"].map(|phase| current(&own.flow, phase).norm()).into_iter().fold(0.0, f64::max);
            assert!((900.0 * ka(100.0)..1200.01 * ka(100.0)).contains(&most), "{keys} {kind}: {most} A");
            assert_eq!(own.i2_percent < 1e-4, keys.is_empty() || kind == "abc", "{keys} {kind}");
            assert!(result.warnings.is_empty(), "{:?}", result.warnings);
        }
    }
}

#[test]
fn a_fault_at_the_end_of_a_line_draws_as_much_from_a_converter_as_one_on_its_bus() {
    let farm = "  - {id: W, bus: 16, mva: 400, control: pq, p_mw: 300, kind: converter}\n  - {id: SC9";
    let shell = Shell::edited("  - {id: SC9", farm);
    let ik =
        |place: &str| number(&shell.json(&format!("fault grid.yaml --kind abc {place}"))["fault"]["ik_ka"]);
    assert_near(ik("--line L11-16 --tower 130"), ik("--bus 16"), 1e-5);
}
