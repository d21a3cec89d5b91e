//! OpenDSS scripts of our own.

use std::{fs, ops::ControlFlow, path::PathBuf};

use trifase::{
    Case, CaseFile, Error, Format,
    case::Node,
    studies::{Series, Step},
};

use crate::support::{Complex, assert_has, assert_near, refusal, solve, turn};

const START: &str = "New Circuit.c basekv=11\nNew Line.l sourcebus b\n";

fn script(text: &str) -> Result<CaseFile, Error> {
    CaseFile::parse(&format!("{START}{text}"), Format::OpenDss, "grid.dss")
}

/// The scripts that have OpenDSS's answer beside them.
fn references() -> Vec<PathBuf> {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reference/opendss")).unwrap();
    let paths = folder.map(|entry| entry.unwrap().path());
    let scripts: Vec<_> = paths.filter(|path| path.extension().is_some_and(|end| end == "dss")).collect();
    assert!(!scripts.is_empty());
    scripts
}

#[test]
fn our_scripts_match_opendss_also_as_yaml() {
    let folder = tempfile::tempdir().unwrap();
    for path in references() {
        let mut case = CaseFile::read(&path).unwrap_or_else(|error| panic!("{error}")).case;
        trifase::save(&case, folder.path().join("case.yaml")).unwrap();
        assert!(CaseFile::read(folder.path().join("case.yaml")).unwrap().case == case, "{path:?}");
        for method in ["pfpd", "newton-c-car"] {
            case.options.method = Some(serde_json::from_value(method.into()).unwrap());
            let results = solve(&case);
            for row in csv::Reader::from_path(path.with_extension("csv")).unwrap().deserialize() {
                let (bus, number, re, im): (String, u16, f64, f64) = row.unwrap();
                let node = [Node::A, Node::B, Node::C, Node::N].get(usize::from(number) - 1).copied();
                let bus = results.bus(&bus).unwrap();
                let found = bus.nodes[&node.unwrap_or(Node::Numbered(number))];
                let error_kv =
                    turn(found.angle_deg.unwrap()) * found.v_kv.unwrap() - Complex::new(re, im) / 1e3;
                let error = error_kv.norm() / bus.kv.unwrap();
                assert!(error < 1e-6, "{path:?}, {method}, {}.{number}: {error:e}", bus.id);
            }
        }
    }
}

fn assert_levels(case: &Case, expected: &[(f64, &str)]) {
    assert_eq!(case.validate(), []);
    for &(kv, ids) in expected {
        for id in ids.split(' ') {
            assert_eq!(case.buses.iter().find(|bus| &*bus.id == id).unwrap().kv, Some(kv), "{id}");
        }
    }
}

#[test]
fn a_line_from_the_second_winding_of_a_bus_has_that_windings_voltage() {
    let text = include_str!("../reference/opendss/one-bus-bank.dss");
    let read = |text: &str| CaseFile::parse(text, Format::OpenDss, "bank.dss").unwrap().case;
    for text in [
        text,
        &text.replace("Set voltagebases=[12.47 4.16]", ""),
        &text.replace(".11.12.13", ".4.5.6").replace("buses=[pole ", "buses=[pole.1.2.3.0 "),
        &text.replace("bus1=pole.11.12.13 bus2=pump", "bus1=pump bus2=pole.11.12.13"),
    ] {
        let case = read(text);
        assert_levels(&case, &[(12.47, "sub pole"), (4.16, "pump")]);
        let results = solve(&case);
        for node in Node::PHASES {
            let v_kv = results.bus("pump").unwrap().nodes[&node].v_kv.unwrap();
            assert_near(v_kv * 3_f64.sqrt() / 4.16, 0.994, 1e-3);
        }
    }
}

#[test]
fn each_bus_has_the_voltage_that_feeds_its_phases() {
    let text = include_str!("../reference/opendss/levels.dss");
    let case = CaseFile::parse(text, Format::OpenDss, "levels.dss").unwrap().case;
    let expected = [
        (24.94, "peak"),
        (12.47, "sub pole corner farm post ridge"),
        (4.16, "pump barn mill kiln well dairy"),
        (0.48, "shed vault shop lamp"),
    ];
    assert_levels(&case, &expected);
    assert!(case.assumptions.iter().all(|text| !text.contains("rated far")), "{:?}", case.assumptions);
}

#[test]
fn a_level_passes_an_open_conductor_and_no_shared_neutral() {
    let text = "New Transformer.t buses=[b b.11.12.13.4] conns=[delta wye] kvs=[11 0.4]\n\
        New Line.low b.11.12.13.4 c.1.2.3.4 phases=4\n\
        New Line.spur c.2 d.2 phases=1\n\
        Open Line.low 1 2\n\
        New Line.high b.1.2.3.4 e.1.2.3.4 phases=4\n\
        New Transformer.u phases=1 buses=[e.1.2 e.11.4] kvs=[11 0.12]\n\
        New Line.drop e.11.4 f.1.4 phases=2\n\
        Set voltagebases=[11 0.4 0.208]";
    assert_levels(&script(text).unwrap().case, &[(11.0, "b e"), (0.4, "c d"), (0.208, "f")]);
}

#[test]
fn what_could_change_the_answer_is_refused_at_its_line() {
    for (text, words) in [
        ("New UPFC.s bus1=b", "class upfc"),
        ("New InvControl.s mode=voltvar", "class invcontrol"),
        ("New Load.x bus1=b kv=11 colour=red", "no property colour"),
        ("New Load.x bus1=b kv=11 model=8", "zipv is not given"),
        ("New Load.x bus1=b kv=11 kw=(1 +)", "a number"),
        ("New Load.x bus1=b.1.2.3.4 kv=11 rneut=0", "rneut"),
        ("New Generator.x bus1=b kv=11 model=6", "model=6"),
        ("New Line.m b c linecode=none", "no linecode none"),
        ("New Line.m b c rmatrix=[1 | 2]", "3 rows"),
        ("New Line.m b c phases=1e9", "from 1 to 60"),
        ("New Transformer.t windings=1e9", "windings=1e9"),
        ("New Line.l b c", "twice"),
        ("New Load.x bus1=b kv=11 kw=1e20", "more than 1e13 MVA"),
        (&format!("New Line.{} b c", "x".repeat(2000)), "160 bytes in its name"),
        ("Set mode=harmonics", "mode=harmonics"),
        ("DOScmd dir", "command doscmd"),
    ] {
        let message = script(text).and_then(|file| file.solve()).unwrap_err().to_string();
        assert!(message.starts_with("grid.dss:3: ") && message.contains(words), "{text}: {message}");
    }
}

#[test]
fn redirects_follow_windows_paths_and_refuse_a_cycle() {
    let folder = tempfile::tempdir().unwrap();
    let (master, loads) = (folder.path().join("master.dss"), folder.path().join("parts/loads.dss"));
    fs::create_dir(folder.path().join("parts")).unwrap();
    fs::write(&master, format!("{START}Redirect Parts\\LOADS.dss\r\nExport voltages out.csv\r\n")).unwrap();
    fs::write(&loads, "New Load.x bus1=b kv=11 kw=30").unwrap();
    assert!((CaseFile::read(&master).unwrap().case.loads[0].p_mw.total() - 0.03).abs() < 1e-12);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);

    fs::write(&loads, "\nRedirect ../master.dss").unwrap();
    let message = CaseFile::read(&master).unwrap_err().to_string();
    assert!(message.contains("loads.dss:2: ") && message.contains("cycle"), "{message}");
}

#[test]
fn a_regulator_holds_its_band_unless_the_controls_are_off() {
    let regulated = "New Transformer.t phases=1 buses=[b.2 r.2] kvs=[6.35 6.35] xhl=0.1\n\
        New RegControl.t transformer=t winding=2 vreg=110 band=1 ptratio=60\n";
    let volts = |more: &str| {
        let results = script(&format!("{regulated}{more}")).unwrap().solve().unwrap();
        results.bus("r").unwrap().nodes[&Node::B].v_kv.unwrap() * 1e3 / 60.0
    };
    assert!((volts("") - 110.0).abs() <= 0.5);
    assert!((volts("Set controlmode=off") - 105.85).abs() < 0.01);
}

#[test]
fn coils_go_with_single_phase_units_alone() {
    let unit = |rest: &str| {
        refusal(&format!(
            "buses: [{{id: p, kv: 11}}, {{id: s, kv: 0.4}}]\n\
             transformers: [{{id: T, hv: p, lv: s, mva: 1, hv_kv: 11, lv_kv: 0.4, uk_percent: 4, {rest}}}]"
        ))
    };
    assert!(unit("vector_group: Ii0").contains("coils is needed"));
    assert!(unit("vector_group: Dyn5, coils: {hv: [ab], lv: [a]}").contains("coils has no meaning"));
    assert!(unit("vector_group: Ii0, coils: {hv: [ab, bc], lv: [a]}").contains("same number of coils"));
    assert!(unit("vector_group: Ii0, coils: {hv: [ab], lv: [an]}").contains("no node n"));
}

#[test]
fn a_script_reads_the_same_however_it_was_saved() {
    let clean = include_str!("../reference/opendss/village.dss").replace("Shop", "Café");
    let expected = CaseFile::parse(&clean, Format::OpenDss, "village.dss").unwrap().case;
    let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants: [Vec<u8>; 8] = [
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace(' ', "\t").into(),
        clean.to_uppercase().into(),
        format!("{clean}\u{1a}").into(),
        clean.chars().map(|c| c as u8).collect(),
        utf16,
    ];
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("master.dss"), "Redirect village.dss").unwrap();
    for (index, bytes) in variants.iter().enumerate() {
        fs::write(folder.path().join("village.dss"), bytes).unwrap();
        for name in ["village.dss", "master.dss"] {
            assert!(CaseFile::read(folder.path().join(name)).unwrap().case == expected, "{index}, {name}");
        }
    }
}

#[test]
fn redirects_and_copies_have_limits() {
    let folder = tempfile::tempdir().unwrap();
    for depth in 0..40 {
        fs::write(folder.path().join(format!("{depth}.dss")), format!("Redirect {}.dss", depth + 1)).unwrap();
    }
    assert_has(
        &CaseFile::read(folder.path().join("0.dss")).unwrap_err().to_string(),
        "more than 32 redirects",
    );
    let edits = format!("New Load.x bus1=b\n{}", "~ kw=1\n".repeat(60_000));
    assert_has(&script(&edits).unwrap_err().to_string(), "more than 100,000 values for one object");
}

#[test]
fn shapes_give_the_day_of_opendss() {
    // The power of its source after each `Solve` in `mode=daily stepsize=3h number=1`.
    let expected_kw = [380.2841, 295.2034, 433.7114, 509.0562, 483.9282, 566.4408, 430.4197, 405.3456];
    let text = include_str!("../reference/opendss/shapes.dss");
    let (file, mut found_kw) = (CaseFile::parse(text, Format::OpenDss, "shapes.dss").unwrap(), Vec::new());
    let mut keep = |steps: &[Step]| {
        found_kw.extend(steps.iter().map(|step| step.source_p_kw.unwrap()));
        ControlFlow::Continue(())
    };
    trifase::series(&file.case, &Series::default(), &mut keep).unwrap();
    assert_eq!(found_kw.len(), expected_kw.len());
    found_kw.into_iter().zip(expected_kw).for_each(|(found, expected)| assert_near(found, expected, 1e-4));
}
