//! PSS/E files against pypowsybl and VeraGrid.

use trifase::{CaseFile, Format};

use crate::{against_table, case, shared, solve, text};

#[test]
fn every_raw_file_with_a_reference_matches_from_a_flat_start() {
    let files = std::fs::read_dir(shared("corpus/psse"))
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> = files.filter_map(|file| file.strip_suffix(".raw").map(str::to_owned)).collect();
    assert!(names.len() >= 9);
    let misses = |name: &&String| {
        let results = solve(&case(&format!("corpus/psse/{name}.raw")));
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

/// It has no reference solution, and every kind of record.
#[test]
fn the_sample_is_refused_for_each_thing_that_is_not_supported_and_read_without_them() {
    // Some transformers end at buses that the file does not have.
    let mut raw = text("corpus/psse/seq/sample-v34.raw").replacen(
        "   211,'HYDRO_G",
        "208,'',230,4\n209,'',230,4\n3012,'',230,4\n211,'HYDRO_G",
        1,
    );
    let mut refused = Vec::new();
    let file = loop {
        let error = match CaseFile::parse(&raw, Format::Psse, "sample.raw") {
            Ok(file) => break file,
            Err(trifase::Error::Input(mut problems)) => problems.remove(0),
            Err(other) => panic!("{other}"),
        };
        let status = ["multi-terminal", "FACTS", "induction", "ZCOD"]
            .iter()
            .zip([4, 3, 2, 21])
            .find(|(what, _)| error.message.contains(**what));
        let (what, field) = status.unwrap_or_else(|| panic!("{error}"));
        let line = raw.lines().nth(error.line.unwrap() as usize - 1).unwrap().to_owned();
        raw = raw.replace(
            &line,
            &line
                .split(',')
                .enumerate()
                .map(|(k, text)| if k == field { "0" } else { text })
                .collect::<Vec<_>>()
                .join(","),
        );
        refused.push(*what);
    };
    refused.dedup();
    assert_eq!(refused, ["multi-terminal", "FACTS", "induction", "ZCOD"]);
    file.validate().unwrap();
    assert!(file.case.assumptions.concat().contains("DC lines are fixed loads"));
    let error = file.with_seq(shared("corpus/psse/seq/sample-v34.seq")).unwrap_err().to_string();
    assert!(error.contains("sample-v34.seq:") && error.contains("not confirmed"), "{error}");
}
