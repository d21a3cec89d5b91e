//! SEQ files, against the impedances that a probe sees in each sequence network.

use trifase::{Case, CaseFile, Format};

use crate::{command::Shell, psse::*, support::*};

/// The zero- and the negative-sequence impedance at a bus, in per unit of 100 MVA.
pub fn impedances(mut case: Case, bus: &str) -> [Complex; 2] {
    let probe = crate::support::case(&format!("loads: [{{id: probe, bus: {bus}, p_mw: {{a: 3}}}}]"));
    case.loads.splice(..0, probe.loads);
    let results = solve(&case);
    let base_a = 100e3 / (SQRT_3 * results.bus(bus).unwrap().kv.unwrap());
    let per_unit = current(&results.loads[0].flow, "a") / 3.0 / base_a;
    [0, 2].map(|k| -sequences(&results, bus)[k] / per_unit)
}

fn seq(generators: &str, lines: &str, mutuals: &str, transformers: &str) -> String {
    format!("0,33\n{generators}\n0\n2,'1',3,4\n0\n{lines}\n0\n{mutuals}\n0\n{transformers}\n0\n0\n0\nQ\n")
}

/// `PLANT` with no load, with these parts and sequence data.
fn overlaid(parts: &[(usize, &str)], seq: &str) -> Case {
    let shell = Shell::with("");
    shell.write("grid.seq", seq);
    let file = CaseFile::parse(&raw(&[&PLANT[..2], parts].concat()), Format::Psse, "grid.raw").unwrap();
    file.with_seq(shell.path("grid.seq")).unwrap_or_else(|error| panic!("{error}")).case
}

fn parallel(one: f64, other: f64) -> f64 {
    one * other / (one + other)
}

/// On 900 MVA, so 0.02 and 0.01 p.u. on the system's base.
const MACHINE: &str = "1,'1',0,0.2,0.3,1.8,0,0.18,0,0.09,1,0,0";
const LINES: &str = "1,4,'1',0,0.3\n1,4,'2',0,0.3";
const GRID: [(usize, &str); 2] =
    [(LINE, "1,4,'1',0,0.1\n4,1,'2',0,0.1"), (TRANSFORMER, "4,2,0,'1',1,1,1,0,0,2,'',1\n0,0.08\n1\n1")];

#[test]
fn sequence_data_give_the_impedances_of_the_three_networks_in_every_version() {
    let mutual = "1,4,'1',1,4,'2',0,0.1";
    // Seen from bus 4: the machine, the two coupled lines, and perhaps the transformer beside them.
    for (code, z0) in [(4, 0.01 + 0.2), (2, parallel(0.21, 0.07)), (3, 0.21)] {
        let new = seq(MACHINE, LINES, mutual, &format!("4,2,0,'1',1,1,{code},0,0,0,0.07"));
        let old = |header: &str| {
            let machines = "1,'1',0,0.2\n0\n1,'1',0,0.18\n0\n1,'1',0,0.09";
            format!(
                "{header}\n{machines}\n0\n2,3,4\n0\n0\n{LINES}\n0\n{mutual}\n0\n4,2,0,'1',{code},0,0,0,0.07\n0\n0\n"
            )
        };
        let later = |version: u8| new.replace("0,33", &format!("0,{version}\nSCMODEL, SCNRML=1\n0"));
        for text in
            [old("0,30"), old("0,31"), old("0,32"), new.replace("0,33", "0"), later(34), later(36), new]
        {
            let case = overlaid(&GRID, &text);
            assert_eq!(case.generators[0].xd_subtransient_pu, Some(0.2));
            assert_has(&case.assumptions.concat(), "records of loads are not used");
            let [zero, negative] = impedances(case, "4");
            assert_near(zero, J * z0, 1e-8);
            assert_near(negative, J * (0.02 + 0.05), 1e-8);
        }
    }
}

#[test]
fn a_machine_is_earthed_through_three_times_its_impedance() {
    // 0.45 p.u. on 900 MVA is 0.05 on the system's base, and 24.2 Ω at 220 kV.
    for earthing in ["1,0.45,0", "2,24.2,0"] {
        let case = overlaid(&[], &seq(&MACHINE.replace("1,0,0", earthing), "", "", ""));
        assert_has(&case.assumptions.concat(), "the earthing impedance of a machine");
        assert_near(impedances(case, "1")[0], Complex::new(0.15, 0.01), 1e-8);
    }
    let short = overlaid(&[], &seq("1,'1',0,0.27", "", "", ""));
    impedances(short, "1").into_iter().for_each(|z| assert_near(z, J * 0.03, 1e-8));
}

#[test]
fn every_code_of_two_windings_has_its_circuit() {
    // A machine of 0.5 p.u. earths bus 2. The ratios are 1.1 and 0.9, so impedances between them are 1.21 times as
    // large from bus 1, and 0.81 times from bus 2.
    let grid = [(TRANSFORMER, "1,2,0,'1',1,1,1\n0,0.08,200\n1.1\n0.9"), (GENERATOR, "2,'1',0,0,0,0,1,0,100")];
    let across = 0.81 / 1.21;
    let from_two = |record: &str| {
        let raw = raw(&[&PLANT[..2], &grid[..]].concat()).replace("2,'B',110", "2,'B',110,2");
        let shell = Shell::with("");
        shell.write("grid.seq", &seq(&format!("{MACHINE}\n2,'1',0,0.2,,,0,0.2,0,0.5"), "", "", record));
        let case =
            CaseFile::parse(&raw, Format::Psse, "").unwrap().with_seq(shell.path("grid.seq")).unwrap().case;
        ["1", "2"].map(|bus| impedances(case.clone(), bus)[0])
    };
    let series =
        |x: f64, [one, two]: [f64; 2]| [parallel(one, (x + two) / across), parallel(two, x + one * across)];
    let (z, middle) = (0.07 * 0.81, 0.06 * across);
    let tee = [
        parallel(0.01, (z + parallel(middle, 0.03 * 0.81 + 0.5)) / across),
        parallel(0.5, 0.03 * 0.81 + parallel(middle, z + 0.01 * across)),
    ];
    for (record, expected) in [
        ("1,2,0,'1',1,1,1,0,0,0,0.07", series(z, [0.01, 0.5])),
        ("1,2,0,'1',2,1,1,0,0,0,0.14", series(z, [0.01, 0.5])),
        ("1,2,0,'1',1,1,1", series(0.08 * 0.81, [0.01, 0.5])),
        ("1,2,0,'1',1,1,11,0,0.02,0,0.07,0,0.03", series(z + 0.06 * across + 0.09, [0.01, 0.5])),
        ("1,2,0,'1',1,1,2,0,0.02,0,0.07", [parallel(0.01, 0.07 * 1.21 + 0.06), 0.5]),
        ("1,2,0,'1',1,3,12,0,9.68,0,0.07", [parallel(0.01, 0.07 * 1.21 + 0.06), 0.5]),
        ("1,2,0,'1',1,1,3,0,0.02,0,0.07", [0.01, parallel(0.5, z + 0.06)]),
        ("1,2,0,'1',1,3,13,0,0,0,0.07,0,2.42", [0.01, parallel(0.5, z + 0.06)]),
        ("2,1,0,'1',1,2,2,0,0.04,0,0.07", [0.01, parallel(0.5, z + 0.06)]),
        ("1,2,0,'1',1,1,14,0,0.02,0,0.07", [0.01, 0.5]),
        ("1,2,0,'1',1,1,5,0,0.02,0,0.07", series(z, [0.01, parallel(0.5, 0.06)])),
        ("2,1,0,'1',1,1,5,0,0.02,0,0.07", series(z, [parallel(0.01, 0.06), 0.5])),
        ("1,2,0,'1',1,1,6,0,0.02,0,0.07", [parallel(0.01, 0.07 * 1.21), parallel(0.5, 0.06)]),
        ("1,2,0,'1',1,1,7,0,0.02,0,0.07", [parallel(0.01, 0.06), parallel(0.5, z)]),
        ("1,2,0,'1',1,1,8,0,0.02,0,0.07,0,0.03", series(z, [parallel(0.01, 0.06), parallel(0.5, 0.09)])),
        ("1,2,0,'1',1,1,9,0,0.02,0,0.07,0,0,0,0.03", tee),
    ] {
        let found = from_two(record);
        assert!(
            (0..2).all(|k| (found[k] - J * expected[k]).norm() < 1e-8),
            "{record}: {found:?} for {expected:?}"
        );
    }
}

#[test]
fn the_legs_of_three_windings_have_their_codes() {
    let unit = [(TRANSFORMER, "1,2,3,'1'\n0,0.1,,0,0.12,,0,0.2\n1\n1\n1")];
    let legs = |earthing: f64| format!("0,{earthing},0,0.08,0,0,0,0.02,0,0,0,0.1");
    for (record, expected) in [
        (format!("1,2,3,'1',1,1,1,{}", legs(0.0)), 0.02 + 0.09),
        (format!("1,2,3,'1',1,1,1,{}", legs(0.2)), 0.02 + parallel(0.09, 0.6)),
        (format!("1,2,3,'1',1,1,2,{}", legs(0.0)), 0.02 + parallel(0.09, 0.1)),
        (format!("1,2,3,'1',1,1,113,{}", legs(0.01)), 0.02 + parallel(0.09, 0.13)),
        (format!("1,2,3,'1',1,1,3,{}", legs(0.0)), 0.02 + parallel(0.08, 0.1)),
        (format!("1,2,3,'1',1,1,5,{}", legs(0.01)), 0.02 + 0.03),
        ("1,2,3,'1',1,1,2,0,0.01,0,0.08,0,0.02,0,0.02,0,0,0,0.1".into(), 0.08 + parallel(0.12, 0.1)),
        ("3,1,2,'1',1,1,311,0,0,0,0.1,0,0,0,0.08,0,0,0,0.02".into(), 0.02 + parallel(0.09, 0.1)),
    ] {
        let case = overlaid(&unit, &seq(MACHINE, "", "", &record));
        assert_has(&case.assumptions.concat(), "taken as the legs of their star");
        let found = impedances(case, "2")[0];
        assert!((found - J * expected).norm() < 1e-8, "{record}: {found} for {expected}");
    }
    let unknown = overlaid(&unit, &seq(MACHINE, "", "", &format!("1,2,3,'1',1,1,17,{}", legs(0.0))));
    assert_eq!(unknown.branches, case_with(&unit).branches);
    assert_has(&unknown.assumptions.concat(), "not confirmed, and they keep their usual model (T1-2-3-1)");
}

#[test]
fn records_take_repeated_circuits_in_turn_and_a_mutual_needs_two_closed_lines() {
    let twice =
        overlaid(&[(LINE, "1,4,'1',0,0.1\n1,4,'1',0,0.2")], &seq("", "1,4,'1',0,0.3\n1,4,'1',0,0.6", "", ""));
    assert_eq!([twice.branches[0].x0_pu, twice.branches[1].x0_pu], [Some(0.3), Some(0.6)]);
    let open = overlaid(&GRID, &seq(MACHINE, "1,4,'1',0,0.3\n1,4,'2',0,0", "1,4,'1',1,4,'2',0,0.1", ""));
    assert_has(&open.assumptions.concat(), "open in the zero sequence, are left out");
    assert_near(impedances(open, "4")[0], J * 0.31, 1e-8);
}

#[test]
fn what_does_not_fit_the_raw_file_is_an_error_with_its_line() {
    let shell = Shell::with("");
    shell.write("grid.raw", &raw(&[&PLANT[..2], &GRID].concat()));
    for (text, message) in [
        (
            seq("4,'1',0,0.2", LINES, "", ""),
            "grid.seq:2: machine 4-1: the RAW file has no machine 1 at bus 4",
        ),
        (
            seq(MACHINE, "1,4,'3',0,0.3", "", ""),
            "grid.seq:6: branch 1-4-3: the RAW file has no line 3 between buses 1 and 4",
        ),
        (
            seq(MACHINE, LINES, "", "4,2,3,'1'"),
            "grid.seq:11: transformer 4-2-1: the RAW file has no transformer 1",
        ),
        (seq(MACHINE, LINES, "", "4,2,0,'1',7,1,1,0,0,0,0.1"), "CZ0 is 7"),
        (
            seq(&MACHINE.replace("0.18", "-1"), LINES, "", ""),
            "grid.seq:2: generator G1-1: x2_pu must be above 0",
        ),
        (format!("0,33\n{MACHINE}\n"), "is it cut short?"),
        ("0,26\n".into(), "this is version 26"),
    ] {
        shell.write("grid.seq", &text);
        assert_has(&shell.refused("solve grid.raw --seq grid.seq"), message);
    }
}
