//! The case format: what it accepts, and how it refuses.

use trifase::{CaseFile, case::Bus};

use crate::{command::Shell, support::*};

const GRID: &str = "buses:
  - {id: 1, kv: 220}
  - {id: far, kv: 220}
generators:
  - {id: G, bus: 1, mva: 500, control: slack}
lines:
  - {id: L, from: 1, to: far, type: 220kv-single, length_km: 50}
loads:
  - id: D
    bus: far
    p_mw: 100.5
";

#[test]
fn errors_name_the_file_the_line_and_the_element() {
    for (from, to, message) in [
        (
            "length_km",
            "lenght_km",
            "case.yaml:8:51: line L: unknown key `lenght_km`; did you mean `length_km`?",
        ),
        (
            "length_km: 50",
            "length_km: -50",
            "case.yaml:8:51: line L: length_km must be between 0 and 10000, not -50",
        ),
        (
            "length_km: 50",
            "length_km: 50,5",
            "line L: unknown key `5`; if this is a decimal comma, write a point",
        ),
        ("length_km: 50", "length_km: .nan", "length_km: expected a number, found `.nan`"),
        ("length_km: 50", "length_km: 1e999", "length_km: expected a number"),
        (
            "length_km: 50",
            "length_km: 5, length_km: 50",
            "case.yaml:8:65: the key `length_km` is given twice",
        ),
        ("length_km: 50", "length_km: 50, bonding: solid", "bonding has no meaning without a cable"),
        ("length_km: 50", "length_km: 50, transpose_at: [17]", "fractions of the length"),
        ("100.5", "100,5", "case.yaml:12:11: load D: p_mw: expected a number"),
        ("100.5", "{a: 1, x: 2}", "load D: `x` is not a connection"),
        ("100.5", "{a: 1, A: 2}", "load D: the connection `a` is given twice"),
        ("100.5", "{an: 1}", "load D: bus far has no node n"),
        ("    p_mw: 100.5\n", "", "case.yaml:10:5: load D: `p_mw` is missing"),
        ("bus: far", "bus: Far", "case.yaml:11:5: load D: there is no bus Far; did you mean far?"),
        ("220kv-single", "220kv-singel", "there is no line type 220kv-singel; did you mean 220kv-single?"),
        ("control: slack", "control: slak", "generator G: control: `slak` is unknown; did you mean `slack`?"),
        (
            "id: far, kv: 220",
            "id: far, kv: 20",
            "line L: it joins bus 1 (220 kV) to bus far (20 kV) without a transformer",
        ),
        ("{id: far, kv: 220}", "[far, 220]", "expected keys and values, found a list"),
        ("kv: 220}\n  - {id: far", "kv: 220\n  - {id: far", "the bracket on line 3 is still open"),
        ("loads:", "// the town\nloads: []\nshunts:", "line 9 starts with //"),
        ("loads:", "name:\u{a0}x\nloads:", "line 9 has a no-break space"),
        ("loads:", "---\nloads:", "a second document starts here"),
    ] {
        assert!(GRID.contains(from));
        assert_has(&refusal(&GRID.replace(from, to)), message);
    }
}

#[test]
fn a_fault_inside_a_line_type_has_its_own_line_wherever_kind_stands() {
    let text = "line_types:\n  mine:\n    r1_ohm_per_km: 0.1\n    x1_ohm_per_km: high\n    kind: sequence\n";
    assert_has(
        &refusal(text),
        "case.yaml:5:20: line type mine: x1_ohm_per_km: expected a number, found `high`",
    );
}

#[test]
fn every_fault_is_listed_at_once() {
    let message =
        refusal(&GRID.replace("mva: 500", "mva: 0").replace("bus: far", "bus: 9").replace("50}", "-1}"));
    assert_eq!(message.matches("case.yaml:").count(), 3, "{message}");
}

#[test]
fn a_later_format_is_refused_by_its_version() {
    let error = CaseFile::parse("trifase: 2\nnovelty: 1\n", trifase::Format::Yaml, "new.yaml").unwrap_err();
    assert_has(&error.to_string(), "new.yaml:1: this release reads format 1, and the case is in format 2");
}

#[test]
fn ids_stay_as_typed_through_reading_and_writing() {
    let folder = tempfile::tempdir().unwrap();
    for id in ["no", "007", "1e3", "1.10", "0x1F", "true", "Süd 2"] {
        let case = case(&GRID.replace("far", id));
        assert_eq!(&*solve(&case).buses[1].id, id);
        let shell = Shell::with(&format!("trifase: 1\n{}", GRID.replace("far", id)));
        shell.ok("convert grid.yaml a.json");
        shell.ok("convert a.json b.yaml");
        assert_eq!(shell.json("solve b.yaml")["loads"][0]["bus"], id);
    }
    let mut case = case(GRID);
    let awkward = [
        "null",
        "~",
        "007",
        "a: b",
        "#x",
        "x, y",
        "- z",
        " pad ",
        "\"q\"",
        "line\nbreak",
        "a\u{85}",
        "<<",
        "é😀",
        "1",
        "*a",
        "2020-01-01",
    ];
    case.buses = awkward.iter().map(|&id| Bus::new(id, Some(1e-3))).collect();
    (case.generators, case.lines, case.loads) = Default::default();
    for name in ["case.yaml", "case.json"] {
        trifase::save(&case, folder.path().join(name)).unwrap();
        assert_eq!(CaseFile::read(folder.path().join(name)).unwrap().case, case);
    }
}

#[test]
fn anchors_and_merges_are_read() {
    let merged = GRID
        .replace("{id: 1, kv: 220}", "&high {id: 1, kv: 220}")
        .replace("{id: far, kv: 220}", "{<<: *high, id: far}");
    assert_eq!(case(&merged), case(GRID));
}
