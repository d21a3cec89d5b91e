//! The RAW reader, on files of our own. `tests/shared` has the public ones.

use trifase::{Case, CaseFile, Error, Format, Results, results::GeneratorResult};

use crate::support::*;

/// A version 33 file, from the text of its sections by their number.
pub fn raw(parts: &[(usize, &str)]) -> String {
    let section = |number: usize| {
        parts.iter().filter(|part| part.0 == number).map(|part| format!("{}\n", part.1)).collect::<String>()
    };
    format!(
        "0, 100.0, 33, 0, 1, 50.0\nA test\n\n{}Q\n",
        (0..19).map(|number| format!("{}0 / end\n", section(number))).collect::<String>()
    )
}

pub const BUS: usize = 0;
pub const LOAD: usize = 1;
pub const SHUNT: usize = 2;
pub const GENERATOR: usize = 3;
pub const LINE: usize = 4;
pub const TRANSFORMER: usize = 5;
pub const DC: usize = 7;
pub const VSC: usize = 8;
pub const TABLE: usize = 9;
pub const MULTI_TERMINAL: usize = 10;
pub const FACTS: usize = 15;
pub const SWITCHED_SHUNT: usize = 16;
pub const GNE: usize = 17;
pub const INDUCTION: usize = 18;

pub const PLANT: [(usize, &str); 3] = [
    (BUS, "1,'A/1',220,3\n2,'B',110\n3,'C',20\n4,'D',220"),
    (GENERATOR, "1,'1',0,0,,,1.02,,900"),
    (LOAD, "2,'1',1,,,80,30"),
];

pub fn case_of(text: &str) -> Case {
    CaseFile::parse(text, Format::Psse, "grid.raw").unwrap_or_else(|error| panic!("{error}")).case
}

/// The case of `PLANT` with these parts.
pub fn case_with(parts: &[(usize, &str)]) -> Case {
    case_of(&raw(&[&PLANT, parts].concat()))
}

pub fn generator<'a>(results: &'a Results, id: &str) -> &'a GeneratorResult {
    results
        .generators
        .iter()
        .find(|machine| &*machine.id == id)
        .unwrap_or_else(|| panic!("no generator {id}"))
}

/// The bus records of `PLANT`, with the voltages of a solution.
pub fn solved_buses(results: &Results) -> String {
    let record = |(number, kv): (&str, f64)| {
        let bus = results.bus(number).unwrap();
        let (v_pu, degrees) = (bus.v1_pu.unwrap_or(1.0), bus.v1_angle_deg.unwrap_or(0.0));
        format!("{number},'',{kv},{},1,1,1,{v_pu:.5},{degrees:.4}", if number == "1" { 3 } else { 1 })
    };
    [("1", 220.0), ("2", 110.0), ("3", 20.0), ("4", 220.0)].map(record).join("\n")
}

pub fn read(parts: &[(usize, &str)]) -> Result<Results, Error> {
    CaseFile::parse(&raw(&[&PLANT, parts].concat()), Format::Psse, "grid.raw")?.solve()
}

pub fn with(parts: &[(usize, &str)]) -> Results {
    read(parts).unwrap_or_else(|error| panic!("{error}"))
}

/// One 200 MVA, 231/115.5 kV transformer, on taps of 235.62 and 113.19 kV, with 12 % and 600 kW, 0.5 % and 80 kW.
#[test]
fn a_transformer_gives_one_answer_in_every_code() {
    let expected = solved(
        "buses: [{id: 1, kv: 220}, {id: 2, kv: 110}]\ngenerators: [{id: G, bus: 1, control: slack, v_pu: 1.02}]\nloads: [{id: D, bus: 2, p_mw: 80, q_mvar: 30}]
shunts: [{id: core, bus: 1, kv: 231, p_mw: 0.08, reactor_mvar: 0.9967948635501690}]
transformers: [{id: T, hv: 1, lv: 2, mva: 200, hv_kv: 235.62, lv_kv: 113.19, uk_percent: 12, copper_loss_kw: 600, vector_group: YNyn0, shift_deg: 5}]",
    );
    let (x, b) = ((0.12_f64.powi(2) - 0.003_f64.powi(2)).sqrt(), (1.0 - 0.08_f64.powi(2)).sqrt());
    let impedances =
        [format!("0.0015,{},200", x / 2.0), format!("0.003,{x},200"), "600000,0.12,200".to_owned()];
    let cores = [format!("{},{}", 0.0008 / 1.1025, -b / 110.25), "80000,0.005".to_owned()];
    for (cw, [one, two]) in [["1.071", "1.029"], ["235.62", "113.19"], ["1.02", "0.98"]].iter().enumerate() {
        for (cz, cm) in (0..6).map(|k| (k / 2, k % 2)) {
            let record = format!(
                "1,2,0,'1',{},{},{},{},2,'',1\n{}\n{one},231,5\n{two},115.5",
                cw + 1,
                cz + 1,
                cm + 1,
                cores[cm],
                impedances[cz]
            );
            let found = with(&[(TRANSFORMER, &record)]);
            assert!(distance(&expected, &found) < 1e-9, "{record}");
            assert_near(found.generators[0].flow.q_mvar, expected.generators[0].flow.q_mvar, 1e-6);
            assert_near(found.generation_mw, expected.generation_mw, 1e-6);
        }
    }
}

const THREE: &str = "1,2,3,'1',1,1,1,0,0,2,'',STATUS\n0,0.10,,0,0.12,,0,0.20\n1\n1\n1,,-30";

pub fn two(x: f64, rest: &str) -> String {
    format!("1,2,0,'1',1,1,1,0,0,2,'',1\n0,{x}\n{rest}\n1")
}

#[test]
fn single_windings_can_be_out_of_service() {
    let live = |status: &str| {
        with(&[(TRANSFORMER, &THREE.replace("STATUS", status))]).buses[..3]
            .iter()
            .map(|bus| bus.live)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        ["1", "2", "3", "4"].map(live),
        [[true; 3], [true, false, true], [true, true, false], [true, false, false]]
    );
    assert!(
        distance(
            &with(&[(TRANSFORMER, &two(0.1, "1"))]),
            &with(&[(TRANSFORMER, &THREE.replace("STATUS", "3"))])
        ) < 1e-9
    );
}

#[test]
fn a_correction_table_scales_the_impedance() {
    let corrected =
        with(&[(TRANSFORMER, &two(0.1, "1.05,,,,,,0,,,,,,,7")), (TABLE, "7, 0.9,0.8, 1.0,1.0, 1.1,1.4")]);
    assert!(distance(&corrected, &with(&[(TRANSFORMER, &two(0.12, "1.05"))])) < 1e-9);
}

#[test]
fn line_end_shunts_load_parts_and_isolated_buses_have_their_meaning() {
    let on_the_line =
        with(&[(LINE, "1,-4,'1',0.01,0.1,0.2,,,,0,0,0.01,-0.3"), (LOAD, "4,'1',1,,,10,5,20,-8,30,-3")]);
    assert!(
        distance(
            &on_the_line,
            &with(&[
                (LINE, "1 4 '1' 0.01 0.1 0.2"),
                (SHUNT, "4,'1',1,1,-30"),
                (LOAD, "4,'1',1,,,10,5,20,-8,30,-3")
            ])
        ) < 1e-9
    );
    let (v, flow) = (sequences(&on_the_line, "4")[1].norm(), |id: usize| {
        on_the_line.loads.iter().map(|load| [load.flow.p_mw, load.flow.q_mvar][id]).sum::<f64>()
    });
    assert_near(
        Complex::new(flow(0), flow(1)),
        Complex::new(10.0 + 20.0 * v + 30.0 * v * v, 5.0 - 8.0 * v + 3.0 * v * v),
        1e-9,
    );

    let isolated = with(&[(BUS, "5,'E',220,4"), (LINE, "1,5,'1',0,0.1,0.5")]);
    assert!(!isolated.buses[4].live && isolated.branches.is_empty());
}

#[test]
fn versions_34_and_35_have_their_own_layouts_and_switching_devices() {
    let old = with(&[
        (LINE, "1,4,'1',0.01,0.1,0.2,,,,0,0,0,-0.3"),
        (LOAD, "4,'1',1,,,50"),
        (SWITCHED_SHUNT, "4,0,0,1,,,,,'',12"),
    ]);
    for (version, generator, switched) in [
        (34, "1,'1',0,0,,,1.02,,900", "4,0,0,1,,,,,'',12"),
        (35, "1,'1',0,0,,,1.02,,0,900", "4,'A',0,0,1,,,,0,,'',12"),
    ] {
        let text = format!(
            "@! comment\n0,100,{version}\n\n\nGENERAL, THRSHZ=0.0001\n0\n1,'A',220,3\n4,'D',220\n5,'E',220\n0\n5,'1',1,,,70,0,,,,,,,,20,0,1\n0\n0\n{generator}\n0
1,4,'1',0.01,0.1,0.2,'a, name',{}0,0,0,-0.3,1\n0\n4,5,'@1',0.0001\n0\n{}{switched}\n0\nQ",
            "0,".repeat(12),
            "0\n".repeat(11)
        );
        let new = CaseFile::parse(&text, Format::Psse, "new.raw")
            .and_then(|file| file.solve())
            .unwrap_or_else(|error| panic!("{error}"));
        assert_near(node(&new, "5", "a"), node(&old, "4", "a"), 1e-9);
        assert_eq!(new.generators[0].mva, 900.0);
    }
}

#[test]
fn what_cannot_be_read_is_an_error_with_its_line() {
    let whole = raw(&[&PLANT[..], &[(TRANSFORMER, &two(0.1, "1"))]].concat());
    let error = |text: &str| {
        CaseFile::parse(text, Format::Psse, "grid.raw").and_then(|file| file.solve()).unwrap_err().to_string()
    };
    // It may end between two sections once it has given its branches, and nowhere else.
    for lines in 1..31 {
        let text = whole.lines().take(lines).collect::<Vec<_>>().join("\n");
        if lines < 14 || (15..=18).contains(&lines) {
            assert_has(&error(&text), "is it cut short?");
        } else {
            assert_has(&case_of(&text).assumptions.concat(), "the file ends with no Q before its");
        }
    }
    for (from, to, message) in [
        (", 33,", ", 26,", "grid.raw:1: this is version 26"),
        (", 33,", ", 37,", "grid.raw:1: this is version 37"),
        ("80,30", "8O,30", "grid.raw:9: load 2-1: field 6 is `8O`"),
        ("'1',1,1,1", "'1',4,1,1", "grid.raw:15: transformer 1-2-1: CW is 4"),
        ("0,0.1\n", "0\n", "grid.raw:16: the transformer data end inside a record"),
        ("0,0.1\n", "0.1\n", "grid.raw:16: transformer 1-2-1: X is missing"),
        ("'B'", "'B", "grid.raw:5: this quote is never closed"),
        ("Q\n", "1,2\n", "grid.raw:33: there are data after the last section"),
    ] {
        assert_has(&error(&whole.replace(from, to)), message);
    }
    for (part, message) in [
        ((LINE, "1,9,'1',0,0.1"), "grid.raw:14: branch 1-9-1: there is no bus 9"),
        ((LINE, "1,4,-1e30,0,0.1,,,,,,,,,-1e30"), "field 14 is `-1e30`, and must be a whole number"),
        ((GNE, "'OWN','MODEL',1,2,0,0,0\n1,1,2"), "GNE device OWN: GNE devices are users' own models"),
    ] {
        assert_has(&read(&[part]).unwrap_err().to_string(), message);
    }
    assert_has(&error("1,100,33\n\n\n0\n2,'1',0\nQ"), "this file only changes another case");
}
