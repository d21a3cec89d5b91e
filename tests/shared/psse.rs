//! PSS/E files against pypowsybl and VeraGrid, and against the solutions that they were saved with.

use std::collections::HashMap;

use trifase::{Case, CaseFile, Error, Results};
use trifase_math::turn;

use crate::{against_table, case, shared, solve, text};

#[test]
fn every_raw_file_with_a_reference_matches_from_a_flat_start() {
    let files = std::fs::read_dir(shared("corpus/psse"))
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> = files.filter_map(|file| file.strip_suffix(".raw").map(str::to_owned)).collect();
    assert!(names.len() >= 9);
    let misses = |name: &&String| {
        let mut case = case(&format!("corpus/psse/{name}.raw"));
        case.options.q_limits = Some(false);
        case.options.start = Some(trifase::case::Start::Flat);
        let results = solve(&case);
        let pairs = against_table(&results, &format!("corpus/psse/{name}.expected.csv"));
        let v_pu =
            pairs.iter().map(|(found, expected)| (found.norm() - expected.norm()).abs()).fold(0.0, f64::max);
        let angle_deg = pairs
            .iter()
            .map(|(found, expected)| (found / expected).arg().to_degrees().abs())
            .fold(0.0, f64::max);
        println!("{name}: {v_pu:.0e} p.u. and {angle_deg:.0e}° in {} iterations", results.iterations);
        pairs.is_empty() || v_pu > 1e-5 || angle_deg > 1e-3
    };
    assert_eq!(names.iter().filter(misses).collect::<Vec<_>>(), [""; 0]);
}

/// The largest distance of a live bus of the file from its stored voltage, in per unit.
fn distance_from_stored(case: &Case, results: &Results) -> f64 {
    let buses =
        case.buses.iter().zip(&results.buses).filter(|(bus, found)| found.live && !bus.id.ends_with('*'));
    let distances = buses.map(|(bus, found)| {
        let [v_pu, degrees] = bus.stored_voltage.unwrap_or([1.0, 0.0]);
        (turn(found.v1_angle_deg.unwrap()) * found.v1_pu.unwrap() - turn(degrees) * v_pu).norm()
    });
    distances.reduce(f64::max).unwrap()
}

/// The rows of the table of files from the field, for those that hold a solution or for the others.
fn from_the_field(solved: &str) -> Vec<HashMap<String, String>> {
    let table = text("corpus/psse-field/cases.csv");
    let mut rows: Vec<HashMap<String, String>> =
        csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect();
    rows.retain(|row| row["solved"] == solved);
    rows
}

#[test]
fn every_solved_file_from_the_field_gives_back_its_solution() {
    let rows = from_the_field("yes");
    assert!(rows.len() >= 39);
    let miss = |row: &HashMap<String, String>| {
        let case = case(&format!("corpus/psse-field/{}", row["file"]));
        let is_chosen =
            row["q_limits"] == "either" || (case.options.q_limits == Some(true)) == (row["q_limits"] == "on");
        match trifase::solve(&case).map(|results| distance_from_stored(&case, &results)) {
            Ok(distance) if is_chosen && distance <= row["tolerance_pu"].parse().unwrap() => None,
            Ok(distance) => {
                Some(format!("{}: {distance:.1e} p.u., q_limits {:?}", row["file"], case.options.q_limits))
            }
            Err(error) => Some(format!("{}: {error}", row["file"])),
        }
    };
    assert_eq!(rows.iter().filter_map(miss).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn every_other_file_from_the_field_solves_or_is_refused_for_its_reason() {
    let reasons = HashMap::from([
        ("syntax-v29.raw", "there is no bus"),
        ("syntax-v30.raw", "there is no bus"),
        ("blanks-v30.raw", "there is no bus"),
        ("bare-quote-in-name-v33.raw", "nothing feeds the grid"),
        ("ieee14-all-records-v33.raw", "GNE devices are users' own models"),
        ("ieee14-all-records-v35.rawx", "GNE devices are users' own models"),
        ("statuses-v33.raw", "together they would feed more than they draw"),
        ("defaults.raw", "at 1 kV the line cannot carry 1 MW"),
        ("statcom-export-v35.raw", "the bridges, base voltage and ratios of the converter at bus 2"),
        // Its taps are all at 1, and its two compensators lack the reactive power that this needs.
        ("ukgds-ehv3-v30.raw", "no solution"),
        // It has a transformer of 500, 18 and 16 kV between three buses of 138 kV.
        ("ieee14-statcom-v33.raw", "no solution"),
    ]);
    let rows = from_the_field("no");
    assert!(rows.len() >= 29);
    let surprise = |row: &HashMap<String, String>| {
        let outcome = CaseFile::read(shared(&format!("corpus/psse-field/{}", row["file"])))
            .and_then(|file| file.solve());
        match (outcome.map_err(|error: Error| error.to_string()), reasons.get(&*row["file"])) {
            (Ok(_), None) => None,
            (Err(error), Some(reason)) if error.contains(reason) => None,
            (outcome, _) => Some(format!("{}: {:?}", row["file"], outcome.map(|_| "solves"))),
        }
    };
    assert_eq!(rows.iter().filter_map(surprise).collect::<Vec<_>>(), [""; 0]);
}

/// PSS/E solved it, and it has every kind of DC line, FACTS devices and induction machines.
#[test]
fn the_sample_gives_back_its_solution_with_and_without_its_sequence_data() {
    let file = CaseFile::read(shared("corpus/psse/seq/sample-v34.raw")).unwrap();
    let with_seq = file.clone().with_seq(shared("corpus/psse/seq/sample-v34.seq")).unwrap();
    for mut case in [file.case, with_seq.case] {
        // Both STATCOMs absorb their most current, at the 1.05708 p.u. of their bus.
        for statcom in case.generators.iter_mut().filter(|it| it.id.starts_with("FACTS")) {
            statcom.q_min_mvar = statcom.mva.map(|mva| -1.05708 * mva);
        }
        let distance = distance_from_stored(&case, &solve(&case));
        assert!(distance < 5e-4, "{distance:e}");
    }
}
