//! The RAW and SEQ readers, on files of our own. `tests/shared` has the public ones.

use trifase::{CaseFile, Error, Format, Results};

use crate::{command::Shell, support::*};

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
const DC: usize = 7;
const VSC: usize = 8;
const TABLE: usize = 9;
const FACTS: usize = 15;

const PLANT: [(usize, &str); 3] = [
    (BUS, "1,'A/1',220,3\n2,'B',110\n3,'C',20\n4,'D',220"),
    (GENERATOR, "1,'1',0,0,,,1.02,,900"),
    (LOAD, "2,'1',1,,,80,30"),
];

fn read(parts: &[(usize, &str)]) -> Result<Results, Error> {
    CaseFile::parse(&raw(&[&PLANT, parts].concat()), Format::Psse, "grid.raw")?.solve()
}

fn with(parts: &[(usize, &str)]) -> Results {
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

fn two(x: f64, rest: &str) -> String {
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
fn dc_lines_become_loads_that_differ_by_their_losses() {
    let ends = "1,2,20,5,0,3,220,0.8,1\n4,2,20,15,0,3,220,0.8,1";
    let results = with(&[
        (LINE, "1,4,'1',0,0.02"),
        (DC, &format!("'P',1,5,-200,400\n{ends}")),
        (VSC, "'V',1,2\n1,1,1,300,1,100\n4,2,2,60,1,100"),
    ]);
    let mw: Vec<f64> = results.loads.iter().map(|load| load.flow.p_mw).collect();
    mw.iter()
        .zip([201.25, -200.0, -60.0, 60.28])
        .for_each(|(&found, expected)| assert_near(found, expected, 1e-6));
    assert!(mw.len() == 4 && results.loads[1].flow.q_mvar > 100.0);
    assert_has(&results.assumptions.concat(), "DC lines are fixed loads");
}

#[test]
fn versions_34_and_35_have_their_own_layouts_and_switching_devices() {
    let old = with(&[
        (LINE, "1,4,'1',0.01,0.1,0.2,,,,0,0,0,-0.3"),
        (LOAD, "4,'1',1,,,50"),
        (16, "4,0,0,1,,,,,'',12"),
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
    for lines in 1..31 {
        assert_has(&error(&whole.lines().take(lines).collect::<Vec<_>>().join("\n")), "is it cut short?");
    }
    assert_has(&error(&whole.replace(", 33,", ", 30,")), "grid.raw:1: this is version 30");
    assert_has(&error(&whole.replace("80,30", "8O,30")), "grid.raw:9: field 6 is `8O`");
    assert_has(&error(&whole.replace("'1',1,1,1", "'1',4,1,1")), "grid.raw:15: CW is 4");
    assert_has(&read(&[(LINE, "1,9,'1',0,0.1")]).unwrap_err().to_string(), "grid.raw:14: there is no bus 9");
    let control = read(&[(TRANSFORMER, &two(0.1, "1,,,,,,-1e30,,,,,,,7")), (TABLE, "7, 0.9,0.8, 1.1,1.4")]);
    assert_has(&control.unwrap_err().to_string(), "field 7 is `-1e30`, and must be a whole number");
    assert_has(&read(&[(FACTS, "'F',1,0,1")]).unwrap_err().to_string(), "a FACTS device is in service");
}

fn seq(generators: &str, lines: &str, mutuals: &str, transformers: &str) -> String {
    format!("0,33\n{generators}\n0\n2,'1',3,4\n0\n{lines}\n0\n{mutuals}\n0\n{transformers}\n0\n0\n0\nQ\n")
}

#[test]
fn sequence_data_give_the_impedances_of_the_three_networks() {
    let shell = Shell::with("");
    shell.write(
        "grid.raw",
        &raw(&[
            &PLANT[..2],
            &[
                (LINE, "1,4,'1',0,0.1\n4,1,'2',0,0.1"),
                (TRANSFORMER, "4,2,0,'1',1,1,1,0,0,2,'',1\n0,0.08\n1\n1"),
            ],
        ]
        .concat()),
    );
    let machine = "1,'1',0,0.2,0.3,1.8,0,0.18,0,0.09,1,0,0";
    let (lines, mutual) = ("1,4,'1',0,0.3\n1,4,'2',0,0.3", "1,4,'1',1,4,'2',0,0.1");
    // Seen from bus 4, on 100 MVA: the machine, the two coupled lines, and perhaps the transformer beside them.
    for (code, z0) in [(4, 0.01 + 0.2), (2, 1.0 / (1.0 / 0.21 + 1.0 / 0.07)), (3, 0.21)] {
        shell.write("grid.seq", &seq(machine, lines, mutual, &format!("4,2,0,'1',1,1,{code},0,0,0,0.07")));
        shell.ok("convert grid.raw grid.yaml --seq grid.seq");
        let results = solved(&format!(
            "{}loads: [{{id: probe, bus: 4, p_mw: {{a: 30}}}}]",
            shell.read("grid.yaml").replace("trifase: 1", "")
        ));
        let per_unit = current(&results.loads[0].flow, "a") / 3.0 / (100e3 / (SQRT_3 * 220.0));
        assert_near(-sequences(&results, "4")[0] / per_unit, J * z0, 1e-8);
        assert_near(-sequences(&results, "4")[2] / per_unit, J * (0.02 + 0.05), 1e-8);
        assert_near(results.generation_mw - results.load_mw, results.losses_mw, 1e-6);
        assert_has(&results.assumptions.concat(), "records of loads are not used");
    }
    for (text, message) in [
        (
            seq(machine, lines, "", "4,2,0,'1',1,1,6"),
            "grid.seq:11: the meaning of connection code 6 is not confirmed",
        ),
        (seq(machine, lines, "", "4,2,0,'1',2,1,1"), "a CZ0 other than 1"),
        (
            seq(&machine.replace("1,0,0", "2,5,0"), lines, "", ""),
            "grid.seq:2: the base of an earthing impedance",
        ),
        (
            seq(machine, "1,4,'3',0,0.3", "", ""),
            "grid.seq:6: the RAW file has no line 3 between buses 1 and 4",
        ),
        (
            seq(&machine.replace("0.18", "-1"), lines, "", ""),
            "grid.seq:2: generator G1-1: x2_pu must be above 0",
        ),
        (format!("0,33\n{machine}\n"), "is it cut short?"),
    ] {
        shell.write("grid.seq", &text);
        assert_has(&shell.refused("solve grid.raw --seq grid.seq"), message);
    }
}
