//! DGS against PowerFactory's own results, and CGMES against those of its publishers.

use std::collections::HashMap;

use trifase::{
    CaseFile, Error, Results,
    faults::{Fault, Location},
};

use crate::{shared, text};

type Row = HashMap<String, String>;

fn rows(path: &str) -> Vec<Row> {
    csv::Reader::from_reader(text(path).as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// A DGS case is one file, and a CGMES case all the archives of its folder.
fn read(corpus: &str, case: &Row) -> Result<CaseFile, Error> {
    let folder = shared(&format!("corpus/{corpus}/{}", case["case"]));
    CaseFile::read(if corpus == "dgs" { folder.join(&case["input"]) } else { folder })
}

/// The largest differences from a table, in per unit and in degrees. Angles count within `period_deg`.
fn differences(results: &Results, table: &str, period_deg: f64) -> [f64; 2] {
    let buses: HashMap<&str, _> = results.buses.iter().map(|bus| (&*bus.id, bus)).collect();
    let each = |row: &Row| {
        let bus = buses[&*row["id"]];
        let node = row["phase"].parse().ok().map(|node: trifase::case::Node| &bus.nodes[&node]);
        let (v_pu, angle_deg) = node.map_or((bus.v1_pu, bus.v1_angle_deg), |v| (v.v_pu, v.angle_deg));
        let apart = row["va_deg"].parse().map_or(0.0, |theirs: f64| angle_deg.unwrap() - theirs);
        [
            v_pu.unwrap() - row["vm_pu"].parse::<f64>().unwrap(),
            (apart + period_deg / 2.0).rem_euclid(period_deg) - period_deg / 2.0,
        ]
    };
    rows(table).iter().map(each).reduce(|a, b| [0, 1].map(|k| a[k].abs().max(b[k].abs()))).unwrap()
}

fn all_match(corpus: &str, least: usize, period_deg: f64) {
    let mut cases = rows(&format!("corpus/{corpus}/cases.csv"));
    cases.retain(|case| !case["tol_vm_pu"].is_empty());
    assert!(cases.len() >= least);
    let misses = |case: &&Row| {
        let mut file = read(corpus, case).unwrap_or_else(|error| panic!("{error}"));
        let table = format!("corpus/{corpus}/{}/expected.csv", case["case"]);
        let within =
            [&case["tol_vm_pu"], &case["tol_va_deg"]].map(|tolerance| tolerance.parse().unwrap_or(0.0));
        // As it is read, and then with the slacks that the table names.
        (0..2).any(|_| {
            let [pu, degrees] =
                differences(&file.solve().unwrap_or_else(|error| panic!("{error}")), &table, period_deg);
            println!("{}: {pu:.1e} p.u. and {degrees:.1e}°", case["case"]);
            file.case.options.slack =
                case["slack"].split('|').filter(|it| !it.is_empty()).map(Into::into).collect();
            pu > within[0] || degrees > within[1]
        })
    };
    assert_eq!(cases.iter().filter(misses).map(|case| &case["case"]).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn every_dgs_case_matches_powerfactory() {
    all_match("dgs", 23, 360.0);
}

/// SV leaves out the shifts of vector groups.
#[test]
fn every_cgmes_case_gives_back_its_solution() {
    all_match("cgmes", 17, 30.0);
}

#[test]
fn towers_have_the_sequence_values_of_powerfactory() {
    for (folder, file, hz) in [
        ("tower-400kv-double-circuit", "object_link_references.dgs", 50.0),
        ("untransposed-impedance-load", "ThreePhaseImpedanceDelta.dgs", 60.0),
    ] {
        let mut case = crate::case(&format!("corpus/dgs/{folder}/{file}"));
        case.frequency_hz = Some(hz);
        for row in rows(&format!("corpus/dgs/{folder}/expected-tower.csv")) {
            let number = |column: &str| row[column].parse::<f64>().unwrap();
            let tower = trifase_case::grid::LineType::new(
                &case,
                &row["tower"].as_str().into(),
                None,
                &mut Default::default(),
            );
            let library = trifase_lines::Library::new(vec![tower.unwrap()].into(), hz, 1.0);
            let constants = library.constants(0).unwrap();
            let [s, i, j] = ["sequence", "circuit_i", "circuit_j"].map(|column| number(column) as usize);
            let z = trifase_math::dense::schur(&constants.z, constants.active()).unwrap();
            let [z, y] = [&z, &constants.y]
                .map(|matrix| trifase_math::sequence::matrix_of(matrix, 3 * i, 3 * j)[s][s]);
            let apart =
                [z.re - number("r_ohm_km"), z.im - number("x_ohm_km"), 1e6 * y.im - number("b_us_km")];
            println!("{}: {apart:?}", row["tower"]);
            assert!(apart[0].abs().max(apart[1].abs()) < 2e-6 && apart[2].abs() < 1e-6, "{row:?}: {apart:?}");
        }
    }
}

#[test]
fn every_other_file_solves_or_is_refused_for_its_reason() {
    let reasons = HashMap::from([
        ("dgs/read-bom", "the file holds no grid"),
        ("dgs/read-version-6", "the file holds no grid"),
        ("dgs/read-short-row", "the row of the version has no value"),
        ("dgs/read-tower-missing-conductor", "which is not in the file: export its TypCon too"),
        ("dgs/read-hvdc", "DC converters are not supported"),
        // Their 50 MW would have to cross 260 Ω at 110 kV.
        ("dgs/read-common-impedance", "no solution"),
        ("dgs/read-empty-matrix", "no solution"),
        ("cgmes/read-difference", "this is a difference model"),
        ("cgmes/read-v3-full", "its table has no step 7"),
    ]);
    let mut surprises = Vec::new();
    for corpus in ["dgs", "cgmes"] {
        for case in rows(&format!("corpus/{corpus}/cases.csv"))
            .iter()
            .filter(|case| case["case"].starts_with("read-"))
        {
            let name = format!("{corpus}/{}", case["case"]);
            match (
                read(corpus, case).and_then(|file| file.solve()).map_err(|error| error.to_string()),
                reasons.get(&*name),
            ) {
                (Ok(_), None) => {}
                (Err(error), Some(reason)) if error.contains(reason) => {}
                (outcome, _) => surprises.push(format!("{name}: {:?}", outcome.map(|_| "solves"))),
            }
        }
    }
    assert_eq!(surprises, [""; 0]);
}

/// ENTSO-E's MiniGrid is the test network of IEC TR 60909-4, and names its buses as that does. Its ratings of the
/// motors are rounded, and its transformers have other zero sequences, so earth faults are not compared.
#[test]
fn the_mini_grid_has_the_published_short_circuit_currents() {
    for folder in ["mini", "mini-node-breaker", "v3-mini"] {
        let mut file = CaseFile::read(shared(&format!("corpus/cgmes/{folder}"))).unwrap();
        if folder == "v3-mini" {
            // This edition rates G2 at 150 MVA. The standard's has 100 MVA, and the same resistance in ohms.
            let g2 = file.case.generators.iter_mut().find(|it| it.name.as_deref() == Some("G2")).unwrap();
            assert_eq!(g2.mva.replace(100.0), Some(150.0));
            g2.r1_pu = g2.r1_pu.map(|r| r / 1.5);
        }
        let mut worst = 0.0_f64;
        for row in rows("reference/faults/iec60909-4/expected.csv").iter().filter(|row| row["kind"] != "ag") {
            let mut fault = Fault::new(Location::Bus(row["bus"].as_str().into()));
            (fault.kind, fault.iec60909) = (row["kind"].parse().unwrap(), true);
            let found = file.fault(&fault, &()).unwrap_or_else(|error| panic!("{error}")).fault.unwrap();
            let ka = if row["quantity"] == "ik_ka" { found.ik_ka } else { found.ip_ka };
            let apart = (ka.unwrap() - row["value"].parse::<f64>().unwrap()).abs();
            worst = worst.max(apart);
        }
        assert!(worst < 5e-4, "{folder}: {worst:e} kA");
    }
}
