//! PowerFactory's DGS: the sample against its twin in our own format, and what is named or refused.

use trifase::{CaseFile, Error, Format, Results};

use crate::{command::Shell, samples, support::*};

/// The sample, with one text in place of another.
fn edited(from: &str, to: &str) -> Result<CaseFile, Error> {
    let text = samples::text("grid.dgs");
    assert_has(&text, from);
    CaseFile::parse(&text.replacen(from, to, 1), Format::Dgs, "grid.dgs")
}

fn solved_with(from: &str, to: &str) -> Results {
    edited(from, to).and_then(|file| file.solve()).unwrap_or_else(|error| panic!("{error}"))
}

fn twin(from: &str, to: &str) -> Results {
    let text = samples::text("twin-dgs.yaml");
    assert_has(&text, from);
    CaseFile::parse(&text.replacen(from, to, 1), Format::Yaml, "twin.yaml").unwrap().solve().unwrap()
}

#[test]
fn the_sample_and_its_variants_solve_as_their_twins() {
    for (ours, theirs) in [
        (("", ""), ("", "")),
        // An open coupler, a clock number that no windings give, constant powers, and an open cubicle.
        (("Coupler;3;1", "Coupler;3;0"), ("to: 13}]", "to: 13, closed: false}]")),
        (("YN;D;11;0;1,25", "YN;D;10;0;1,25"), ("YNd11,", "YNd11, shift_deg: -30,")),
        (
            ("Load flow;1", "Load flow;0"),
            (
                ", law: {zip: [0.3, 0.2, 0.5], zip_q: [1, 0, 0]}}\n  - {id: furnace, bus: 17, p_mw: {ab: 6, bc: 4, ca: 2}, q_mvar: {ab: 1.5, bc: 1, ca: 0.5}, law: {exponent: 1.5, exponent_q: 2.5}",
                "}\n  - {id: furnace, bus: 17, p_mw: {ab: 6, bc: 4, ca: 2}, q_mvar: {ab: 1.5, bc: 1, ca: 0.5}",
            ),
        ),
        (
            ("132;C;113;0", "132;C;113;0\n  133;C;128;0"),
            ("connection: delta", "connection: delta, in_service: false"),
        ),
    ] {
        let distance = distance(&solved_with(ours.0, ours.1), &twin(theirs.0, theirs.1));
        assert!(distance < 1e-8, "{ours:?}: {distance:e}");
    }
}

#[test]
fn a_tap_adds_its_voltage_in_the_direction_of_phitr() {
    let text = samples::text("grid.dgs").replace("ntpmx(i)", "ntpmx(i);phitr(r)").replace("-8;8", "-8;8;90");
    let found = CaseFile::parse(&text, Format::Dgs, "").unwrap().solve().unwrap();
    let (kv, degrees) = (230.0 * 0.0125_f64.hypot(1.0), 0.0125_f64.atan().to_degrees());
    assert!(distance(&found, &twin("hv_kv: 232.875", &format!("hv_kv: {kv}, shift_deg: {degrees}"))) < 1e-8);
}

#[test]
fn taps_move_only_with_controls() {
    let shell = Shell::samples();
    let street = |flags: &str| {
        number(&shell.json(&format!("solve grid.dgs{flags}"))["buses"][7]["nodes"]["a"]["v_pu"])
    };
    assert!(!(1.03..=1.06).contains(&street("")), "{}", street(""));
    assert!((1.03..=1.06).contains(&street(" --controls")), "{}", street(" --controls"));
}

#[test]
fn it_reads_as_people_save_it() {
    let (shell, text, clean) = (Shell::samples(), samples::text("grid.dgs"), solved_with("", ""));
    let wide: Vec<u8> =
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> =
        text.replace(',', ".").replace(";Nord;", ";\"No;rd\";").chars().map(|sign| sign as u8).collect();
    for (name, bytes) in [("GRID.DGS", wide), ("grid.txt", latin)] {
        std::fs::write(shell.path(name), bytes).unwrap();
        let results = trifase::solve_file(shell.path(name)).unwrap();
        assert_eq!((distance(&results, &clean), results.buses[1].name.as_deref()), (0.0, Some("Süd")));
    }
}

#[test]
fn what_cannot_be_modelled_is_refused_with_its_line() {
    for (from, to, message) in [
        ("$$ElmGenstat", "$$ElmVsc", "grid.dgs:29: ElmVsc 23 \"Wind\": DC converters are not supported"),
        ("Kiosk;3;92", "Kiosk;3;99", "typ_id is 99, which is not in the file"),
        ("51;C;City", "52;C;City", "the key 52 is on line"),
        ("51;C;City", "51;D;City", "the operation D changes another project"),
        ("100;30;0,9", "1.000,5;30;0,9", "plini must be a number, not `1.000,5`"),
        ("118;C;14;42;0", "118;C;14;42;0;0;2;1", "its cubicle exchanges its phases"),
        ("Version;7.0", "Version;4.0", "only versions 5 to 7"),
        ("Reserve;3;83;12", "Reserve;3;83;-12", "line 35 \"Reserve\": length_km"),
    ] {
        assert_has(&edited(from, to).and_then(|file| file.solve()).unwrap_err().to_string(), message);
    }
}

#[test]
fn what_is_left_out_is_named() {
    for (from, to, note) in [
        (
            "$$StaSwitch",
            "$$ElmSecctrl;FID(a:40);loc_name(a:40)\n  200;AGC\n$$StaSwitch",
            "ElmSecctrl 200 \"AGC\"",
        ),
        ("  125;C;16;51;0\n", "", "are left out (ElmLod 51 \"City\")"),
        ("SL;1,02", "PV;1,02", "marks no slack in an island"),
    ] {
        assert_has(&solved_with(from, to).assumptions.join("\n"), note);
    }
}

#[test]
fn names_show_and_select() {
    let shell = Shell::samples();
    let table = shell.ok("solve grid.dgs --all");
    ["Süd II", "Step-up", "Hydro", "Bakery"].into_iter().for_each(|name| assert_has(&table, name));
    assert_eq!(shell.json("solve grid.dgs")["generators"][1]["name"], "Hydro");
    assert_eq!(shell.json("line grid.dgs Nord-Süd")["id"], "39");
    assert_has(&shell.ok("study outages grid.dgs"), "Nord-Est");
    shell.ok("study compensator grid.dgs --bus Town");
    shell.ok("report grid.dgs -o report.html");
    assert_has(&shell.read("report.html"), "Süd II");

    shell.write("by-name.csv", "id,x2_pu\nHydro,0.3");
    shell.write("by-id.csv", "id,x2_pu\n22,0.3");
    let machines = |flags: &str| shell.json(&format!("solve grid.dgs{flags}"))["generators"].clone();
    assert!(
        machines(" --assets by-name.csv") == machines(" --assets by-id.csv")
            && machines("") != machines(" --assets by-id.csv")
    );
    shell.ok("assets grid.dgs -o all.csv");
    assert_has(&shell.read("all.csv"), "22,Hydro");
    shell.write("twice.dgs", &samples::text("grid.dgs").replace(";Wind;", ";Hydro;"));
    assert_has(
        &shell.refused("solve twice.dgs --assets by-name.csv"),
        "several elements have this id or name",
    );
}

/// Phase a of the sample is a divider of 2 Ω and 98 Ω.
#[test]
fn json_is_compared_with_its_own_results() {
    let found = Shell::samples().json("compare dgs.json --tolerance-pu 1e-7");
    let deviations = found["deviations"].as_array().unwrap();
    let quantities: Vec<_> = deviations.iter().map(|it| it["quantity"].as_str().unwrap()).collect();
    assert_eq!(quantities, ["vuf_percent", "vuf_percent", "p_mw", "p_mw", "losses_mw"]);
    deviations.iter().for_each(|it| assert_near(number(&it["difference"]), 0.0, 1e-6));
}
