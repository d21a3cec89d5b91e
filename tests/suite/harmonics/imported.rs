//! Per-unit branches and OpenDSS scripts at other frequencies.

use trifase::{CaseFile, Format};

use super::*;

const BASE_OHM: f64 = 380.0 * 380.0 / 100.0;

fn behind_a_source(rest: &str) -> Case {
    case(&format!(
        "buses: [{{id: A, kv: 380}}, {{id: B, kv: 380}}]\nsources: [{{id: S, bus: A, z1_ohm: [1, 10]}}]\n{rest}"
    ))
}

#[test]
fn a_per_unit_line_is_a_distributed_one() {
    let case = behind_a_source(
        "branches: [{id: L, from: A, to: B, r_pu: 0.003, x_pu: 0.04, b_pu: 1.3, r_exponent: 0.5}]",
    );
    for h in [1.0, 6.5, 49.0] {
        let (z, y) = (Complex::new(0.003 * f64::sqrt(h), 0.04 * h) * BASE_OHM, J * 1.3 * h / BASE_OHM);
        let (surge, tanh, end) = ((z / y).sqrt(), (z * y).sqrt().tanh(), Complex::new(1.0, 10.0 * h));
        assert_close(z1(&case, "B", h), surge * (end + surge * tanh) / (surge + end * tanh), 1e-9);
    }
}

#[test]
fn with_a_tower_it_has_the_frequency_law_of_a_line_on_that_tower() {
    let tower = "conductors: {c: {diameter_mm: 31.5, r_ohm_per_km: 0.0564, r_dc_ohm_per_km: 0.0555}}
line_types: {t: {kind: overhead, conductor: c, circuits: [{a: [-7, 19], b: [0, 19], c: [7, 19]}], span_m: 20}}";
    let real =
        behind_a_source(&format!("{tower}\nlines: [{{id: L, from: A, to: B, type: t, length_km: 150}}]"));
    let values = trifase::line(&real, "t").unwrap().first.sequence.remove(0);
    let ([r, x], b) = (
        values.z1_ohm_per_km.map(|it| it * 150.0 / BASE_OHM),
        values.y1_siemens_per_km[1] * 150.0 * BASE_OHM,
    );
    let per_unit = behind_a_source(&format!(
        "{tower}\nbranches: [{{id: L, from: A, to: B, r_pu: {r}, x_pu: {x}, b_pu: {b}, tower: t}}]"
    ));
    let [cells, branch] = [real, per_unit].map(|case| scan_at(&case, "B", [47.0]).rows.remove(0).z_ohm);
    for (cells, branch) in cells.concat().into_iter().zip(branch.concat()) {
        assert_close(complex(branch), complex(cells), 1e-4);
    }
}

#[test]
fn a_line_with_no_resistance_of_its_own_gets_no_negative_one_from_its_tower() {
    let case = behind_a_source(
        "branches: [{id: L, from: A, to: B, r_pu: 0, x_pu: 0.04, b_pu: 1.3, tower: 380kv-flat}]",
    );
    assert!(scan_at(&case, "B", whole(2, 50)).rows.iter().all(|row| row.z1_ohm.unwrap()[0] > 0.0));
}

#[test]
fn a_negative_reactance_is_a_capacitor_but_not_in_a_transformer() {
    for (keys, factor) in [("", 1.0 / 5.0), (", ratio: 1.000000001", 5.0)] {
        let case =
            behind_a_source(&format!("branches: [{{id: X, from: A, to: B, r_pu: 0, x_pu: -0.002{keys}}}]"));
        assert_close(z1(&case, "B", 5.0), Complex::new(1.0, 50.0 - 0.002 * BASE_OHM * factor), 1e-7);
    }
}

#[test]
fn a_load_that_generates_gives_no_negative_damping() {
    let case = behind_a_source("switches: [{id: K, from: A, to: B}]\nloads: [{id: D, bus: B, p_mw: -300}]");
    assert_close(z1(&case, "B", 7.0), Complex::new(1.0, 70.0), 1e-9);
}

#[test]
fn every_sample_of_another_format_can_be_scanned() {
    for name in ["grid.m", "grid.raw", "grid36.raw"] {
        for untransposed in [false, true] {
            let mut case = CaseFile::read(crate::samples::path(name)).unwrap().case;
            case.options.untransposed = Some(untransposed);
            let scan = scan_at(&case, &case.loads[0].bus, whole(1, 25));
            assert!(scan.rows.iter().all(|row| row.z1_ohm.unwrap()[0] > 0.0), "{name}");
            assert_has(&scan.assumptions.concat(), "spread evenly");
        }
    }
}

/// `tests/reference/opendss/make_harmonics.py` has OpenDSS solve the same script.
#[test]
fn a_script_with_its_own_spectra_and_filter_has_the_harmonics_that_opendss_gives() {
    let folder = format!("{}/tests/reference/opendss", env!("CARGO_MANIFEST_DIR"));
    let results = harmonics(&CaseFile::read(format!("{folder}/harmonics.dss")).unwrap().case);
    let mut table = csv::Reader::from_path(format!("{folder}/harmonics-orders.csv")).unwrap();
    let rows: Vec<(f64, String, String, f64, f64)> = table.deserialize().map(Result::unwrap).collect();
    assert!(rows.len() > 100);
    for (order, bus, node, v, deg) in &rows {
        let largest = rows.iter().filter(|row| row.0 == *order).map(|row| row.3).fold(0.0, f64::max);
        assert_near(volts(&results, *order, bus, node), turn(*deg) * v, 1e-5 * largest);
    }
}

#[test]
fn the_default_spectrum_of_a_script_is_an_assumption_that_does_not_fail_the_report() {
    let script = "new circuit.c basekv=20 mvasc3=50 mvasc1=50\nnew load.d bus1=sourcebus kv=20 kw=2000 pf=1";
    let case =
        |more: &str| CaseFile::parse(&format!("{script} {more}"), Format::OpenDss, "c.dss").unwrap().case;
    let results = harmonics(&case(""));
    assert!(!results.complies);
    assert_has(&results.assumptions.concat(), "assumed-defaultload stands in");
    assert!(trifase::report(&case("")).unwrap().complies);
    assert!(!trifase::report(&case("spectrum=defaultload")).unwrap().complies);
    assert_has(&solve(&case("spectrum=lost")).assumptions.concat(), "spectra that are missing");
}

#[test]
fn a_filter_of_a_dgs_file_keeps_its_tuning() {
    let text = crate::samples::text("grid.dgs")
        .replace(
            "qcapn(r);ncapx(i);ncapa(i);iswitch(i);usetp_mn(r);usetp_mx(r)",
            "qtotn(r);ncapx(i);ncapa(i);fres(r);greaf0(r)",
        )
        .replace("Bank;3;2;0;110;5;4;2;1;0,95;1,08", "Bank;3;0;0;110;5;4;2;235;2000");
    let case = CaseFile::parse(&text, Format::Dgs, "grid.dgs").unwrap().case;
    let scan = scan_at(&case, &case.shunts[0].bus, whole(40, 55).map(|it| it / 10.0 + 0.03));
    let dip = scan.resonances.iter().find(|it| it.kind == "series" && it.sequence == "positive").unwrap();
    assert_close(dip.hz, 235.0, 1e-4);
    // Two steps of 5 Mvar at 110 kV have X = 1210 Ω, which is (n² − 1) times that of their reactor.
    assert_close(dip.z_ohm, 4.7 * 1210.0 / (4.7 * 4.7 - 1.0) / 2000.0, 1e-2);
}

#[test]
fn names_select_buses_and_lines_and_show_in_tables() {
    let text = trifase::example("link-cable").unwrap().text;
    let shell = crate::command::Shell::with(
        &text
            .replace("id: town,", "id: town, name: Borgo,")
            .replace("id: south\n", "id: south\n    name: Valle\n"),
    );
    assert_has(&shell.ok("scan grid.yaml --bus Borgo --orders 5:8"), "Valle 5");
    assert_has(&shell.ok("harmonics grid.yaml"), "Borgo");
    assert_eq!(shell.json("line grid.yaml Valle --order 7"), shell.json("line grid.yaml south --order 7"));
}

#[test]
fn the_star_point_of_a_transformer_is_not_judged() {
    let mut case = CaseFile::read(crate::samples::path("grid.raw")).unwrap().case;
    let spectra = behind_a_source("spectra: {s: [{order: 5, percent: 20}]}").spectra;
    (case.spectra, case.loads[0].spectrum) = (spectra, Some("s".into()));
    let star = case.buses.iter().find(|bus| bus.name.as_deref() == Some("star point")).unwrap();
    let results = harmonics(&case);
    assert!(
        results.thd.iter().any(|it| it.bus == star.id)
            && results.distortion.iter().all(|it| it.bus != star.id)
    );
}
