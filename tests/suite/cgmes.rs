//! CGMES: the sample against its twin in our own format, the ways in which it may be packed, and what is refused.

use std::{
    fs,
    io::{Cursor, Write},
};

use trifase::{Case, CaseFile, Error, case::Power};

use crate::{command::Shell, samples, support::*};

const ALL: [&str; 5] = ["EQ", "SSH", "TP", "SV", "GL"];

fn profile(name: &str) -> String {
    samples::text(&format!("cgmes/{name}.xml"))
}

/// These profiles of the sample, with one text in place of another.
fn edited(profiles: &[&str], from: &str, to: &str) -> Result<CaseFile, Error> {
    let folder = tempfile::tempdir().unwrap();
    assert!(profiles.iter().any(|name| profile(name).contains(from)), "{from}");
    for name in profiles {
        fs::write(folder.path().join(format!("{name}.xml")), profile(name).replacen(from, to, 1)).unwrap();
    }
    CaseFile::read(folder.path())
}

fn read(profiles: &[&str]) -> Case {
    edited(profiles, "", "").unwrap_or_else(|error| panic!("{error}")).case
}

pub fn zipped(files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// With a load on one phase of the town, so that every sequence counts.
fn unbalanced(mut case: Case) -> Case {
    let mut load = trifase::case::Load::default();
    (load.id, load.bus) = ("railway".into(), "_town".into());
    load.p_mw = Power::Parts([("a".parse().unwrap(), 10.0)].into());
    case.loads.push(load);
    case
}

#[test]
fn the_sample_solves_as_its_twin_in_every_sequence() {
    let twin = solve(&unbalanced(CaseFile::read(samples::path("twin-cgmes.yaml")).unwrap().case));
    let distance = distance(&twin, &solve(&unbalanced(read(&["EQ", "SSH", "TP"]))));
    assert!(distance < 1e-8, "{distance:e}");
}

#[test]
fn without_tp_the_switches_join_the_connectivity_nodes() {
    let (with, without) = (solve(&read(&["EQ", "SSH", "TP"])), solve(&read(&["EQ", "SSH", "SV"])));
    for (node, bus) in [("_node-south", "_south"), ("_node-south2", "_south"), ("_node-works", "_works")] {
        assert_near(sequences(&without, node)[1], sequences(&with, bus)[1], 1e-9);
    }
    let apart = edited(&["EQ", "SSH"], "Switch.open>false", "Switch.open>true").unwrap().solve().unwrap();
    assert!((sequences(&apart, "_node-south")[1] - sequences(&apart, "_node-south2")[1]).norm() > 0.01);
}

#[test]
fn with_sv_it_reproduces_that_state() {
    let comparison = edited(&ALL, "", "").unwrap().compare(&Default::default()).unwrap();
    assert!(comparison.matched_buses == 6 && comparison.max_difference_pu < 1e-7, "{comparison:?}");
    assert!(comparison.max_difference_deg < Some(1e-5), "{comparison:?}");
    assert_eq!(comparison.deviations.len(), 5);
    comparison.deviations.iter().for_each(|it| assert_near(it.difference, 0.0, 1e-3));
    let case = read(&ALL);
    assert_eq!((case.buses[1].at, case.buses[1].name.as_deref()), (Some([11.1, 46.1]), Some("Süd & Co")));
    assert_near(case.branches[0].rating_mva.unwrap(), SQRT_3 * 220.0 * 0.9, 1e-9);
}

#[test]
fn taps_move_only_with_controls() {
    let mut case = read(&["EQ", "SSH", "TP"]);
    let is_in_band =
        |case: &Case| (115.0..=117.0).contains(&(110.0 * sequences(&solve(case), "_town")[1].norm()));
    assert!(!is_in_band(&case));
    case.options.controls = Some(true);
    assert!(is_in_band(&case));
}

#[test]
fn archives_within_archives_read_as_the_folder() {
    let (shell, part) = (Shell::with(""), |name: &str| profile(name).replace('\n', "\r\n").into_bytes());
    let inner = zipped(&[("b/eq.XML", part("EQ")), ("__MACOSX/._eq.xml", vec![0, 5]), ("a.xml", part("GL"))]);
    let files = [
        ("one.zip", inner),
        ("ssh.xml", part("SSH")),
        ("tp.xml", part("TP")),
        ("again.xml", part("TP")),
        ("sv.xml", part("SV")),
        ("read me.txt", vec![1]),
    ];
    fs::write(shell.path("grid.zip"), zipped(&files)).unwrap();
    assert!(distance(&trifase::solve_file(shell.path("grid.zip")).unwrap(), &solve(&read(&ALL))) < 1e-10);
    assert_has(&shell.refused("solve grid.zip -o grid.zip"), "is an input");
    assert_has(&shell.ok("solve grid.zip --all"), "Süd & Co");
}

#[test]
fn an_archive_past_the_limits_is_refused_before_it_is_unpacked() {
    let shell = Shell::with("");
    let refusal = |bytes: &[u8]| {
        fs::write(shell.path("grid.zip"), bytes).unwrap();
        shell.refused("solve grid.zip")
    };
    let sound = zipped(&[("eq.xml", profile("EQ").into_bytes())]);
    // The size in the central directory.
    let at = sound.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap() + 24;
    for (size, message) in [(300_u32 << 20, "larger than 256 MiB"), (100, "the archive cannot be read")] {
        let mut stated = sound.clone();
        stated[at..at + 4].copy_from_slice(&size.to_le_bytes());
        assert_has(&refusal(&stated), message);
    }
    let nested = (0..5).fold(sound, |inner, _| zipped(&[("inner.zip", inner)]));
    assert_has(&refusal(&nested), "more than 4 archives or folders within each other");
}

#[test]
fn what_cannot_be_read_is_refused_with_its_reason() {
    let entities = "<!DOCTYPE r [<!ENTITY a \"aaaa\"><!ENTITY b \"&a;&a;\">]>\n<rdf:RDF";
    for (profiles, from, to, message) in [
        (&ALL[..], "<rdf:RDF", entities, "declares XML entities"),
        (&ALL, "</rdf:RDF>", "", "the file ends too soon"),
        (&ALL, "CIM100#\" ", "2010/CIM-schema-cim15#\" ", "not that of CGMES 2.4.15 or 3.0"),
        (&ALL, "rdf:ID=\"_kv110\"", "rdf:ID=\"_other\"", "the model lacks _kv110. Its boundary set"),
        (
            &ALL,
            "ACLineSegment.x>20.0",
            "ACLineSegment.x>20,0",
            "ACLineSegment _direct \"Direct\": x must be a number",
        ),
        (&ALL, "SvTapStep.position>8", "SvTapStep.position>x", "SV.xml:"),
        (&["EQ", "TP"], "", "", "which is in the SSH"),
        (&["SSH"], "", "", "there is no CGMES equipment"),
    ] {
        assert_has(&edited(profiles, from, to).unwrap_err().to_string(), message);
    }
    let shell = Shell::with("");
    ALL.iter().for_each(|name| {
        shell.write(&format!("{name}.xml"), &profile(name).replace("VsConverter", "Flywheel"))
    });
    assert_has(
        &shell.refused("solve ."),
        "Flywheel _link \"Link\": this class of equipment is not supported",
    );
    shell.write("later.xml", &profile("SSH").replace("sample-ssh", "later").replace(">120<", ">130<"));
    assert_has(&shell.refused("solve ."), "the files of one operating point only");
}

#[test]
fn clock_numbers_that_contradict_each_other_are_left_out() {
    let results = edited(&ALL, "phaseAngleClock>0", "phaseAngleClock>2").unwrap().solve().unwrap();
    assert_has(&results.assumptions.join("\n"), "contradict each other around a loop");
    assert!(results.buses.iter().all(|bus| bus.v1_angle_deg.unwrap().abs() < 15.0));
}
