//! The commands, their charts and the report.

use super::*;
use crate::command::Shell;

fn shell() -> Shell {
    let text = |name: &str| trifase::example(name).unwrap().text.replace("id: converter", "id: '=<b>'");
    let shell = Shell::with(&text("link-cable"));
    shell.write("before.yaml", &text("link-overhead"));
    shell
}

#[test]
fn a_scan_has_the_keys_of_its_contract_and_its_charts() {
    let shell = shell();
    let found = shell.json("scan grid.yaml --bus town --orders 2:12:0.1 --to grid --outages all --against before.yaml --charts charts");
    let rows = found["rows"].as_array().unwrap();
    assert_eq!((rows.len(), number(&rows[3]["order"])), (101, 2.3));
    assert_eq!(rows[3]["z_ohm"], shell.json("scan grid.yaml --bus town --hz 115")["rows"][0]["z_ohm"]);
    assert!(number(&rows[30]["amplification"]) > 1.5 && found["resonances"].as_array().unwrap().len() > 1);
    for chart in ["sequences", "phases", "transfers", "amplification", "envelope", "locus-1"] {
        assert_has(&shell.read(&format!("charts/scan-{chart}.svg")), "Bus town");
    }
    assert_has(
        &shell.ok("scan grid.yaml --bus town --orders 2:9 --outages all --format csv"),
        "locus_corner",
    );
}

#[test]
fn flags_that_cannot_act_on_a_scan_are_named() {
    let shell = shell();
    for (flag, text) in [("--strict", "judges nothing"), ("--method newton", "change no impedance")] {
        let run = shell.run(&format!("scan grid.yaml --bus town --orders 5 {flag}"));
        assert_eq!(run.status, 0);
        assert_has(&run.err, text);
    }
}

#[test]
fn a_case_is_set_against_itself_with_the_same_tables_and_without_its_project() {
    let shell = shell();
    shell.ok("example valley -o valley.raw");
    shell.ok("example valley -o routes.csv");
    shell.write("bank.yaml", "shunts: [{id: bank, bus: 9, capacitor_mvar: 40}]");
    let row = |flags: &str| {
        shell.json(&format!("scan valley.raw --assets routes.csv --bus 9 --orders 7 {flags}"))["rows"][0]
            .clone()
    };
    let size = |flags: &str| number(&row(flags)["z1_ohm"][0]).hypot(number(&row(flags)["z1_ohm"][1]));
    let found = number(&row("--with bank.yaml --against valley.raw")["amplification"]);
    assert_close(found, size("--with bank.yaml") / size("--all"), 1e-12);
    assert!((found - 1.0).abs() > 0.05);
}

#[test]
fn the_answers_are_the_same_on_any_number_of_threads() {
    let shell = shell();
    for line in ["scan grid.yaml --bus town --orders 2:20 --outages all", "harmonics grid.yaml --summation"] {
        let [one, three] = [1, 3].map(|count| {
            shell.script(&format!("export RAYON_NUM_THREADS={count}; trifase {line} --format json")).out
        });
        assert!(one.len() > 1000 && one == three);
    }
}

#[test]
fn harmonics_are_judged_and_users_text_stays_text() {
    let shell = shell();
    assert_eq!(shell.run("harmonics before.yaml --strict").status, 0);
    let run = shell.run("harmonics grid.yaml --strict --charts charts");
    assert_eq!(run.status, 3);
    assert_has(&run.out, "harmonic voltage of order 7");
    assert_has(&shell.read("charts/harmonics-contributors.svg"), "=&lt;b&gt;");
    assert_has(&shell.ok("harmonics grid.yaml --format csv"), ",'=<b>");
    assert_eq!(
        shell.json("harmonics grid.yaml --limits ieee-519")["distortion"][0]["thd_limit_percent"],
        1.5
    );

    shell.ok("report grid.yaml -o report.html");
    let html = shell.read("report.html");
    for part in ["id=\"harmonics\"", "in its harmonics", "Resonances of bus town", "=&lt;b&gt;"] {
        assert_has(&html, part);
    }
    assert!(!html.contains("=<b>"));
}

#[test]
fn a_line_shows_its_standing_wave_at_an_order_that_is_emitted() {
    let shell = shell();
    assert_has(&shell.ok("line grid.yaml south --order 23 --charts charts"), "The standing wave");
    assert_has(&shell.read("charts/line-phase-voltages.svg"), "at order 23");
    assert_has(&shell.read("charts/line-1-voltages.svg"), "screen-a");
    assert_has(&shell.run("line grid.yaml south --order 22").err, "no spectrum has order 22");
}

#[test]
fn bad_settings_are_refused() {
    let shell = shell();
    shell.write("sixty.yaml", &shell.read("before.yaml").replace("frequency_hz: 50", "frequency_hz: 60"));
    for (line, message) in [
        ("scan grid.yaml --bus twon", "did you mean town?"),
        ("scan grid.yaml --bus town --to nowhere", "there is no bus nowhere"),
        ("scan grid.yaml --bus town --orders 1:50:1e-9", "at most 100000 steps"),
        ("scan grid.yaml --bus town --orders 9:5", "FIRST below LAST"),
        ("scan grid.yaml --bus town --orders 2000", "between 0.01 and 1000"),
        ("scan grid.yaml --bus town --orders 5 --hz 250", "cannot be used with"),
        ("scan grid.yaml --bus town --bands 2,9", "--outages"),
        ("scan grid.yaml --bus town --outages all --bands 60,70", "no order in the band"),
        ("scan grid.yaml --bus town --outages case", "names no outages"),
        ("scan grid.yaml --bus town --against sixty.yaml", "set against: the frequency is 60 Hz"),
        ("scan grid.yaml --bus town --against before.yaml -o before.yaml --format json", "before.yaml"),
        ("line grid.yaml xlpe --order 5 --charts charts", "--charts has no meaning"),
        ("line grid.yaml south --order 5000", "between 0.01 and 1000"),
    ] {
        assert_has(&shell.refused(line), message);
    }
}
