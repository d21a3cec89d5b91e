//! OpenDSS scripts of our own.

use std::fs;

use trifase::{CaseFile, Error, Format, case::Node};

use crate::support::{Complex, refusal, solve, turn};

const START: &str = "New Circuit.c basekv=11\nNew Line.l sourcebus b\n";

fn script(text: &str) -> Result<CaseFile, Error> {
    CaseFile::parse(&format!("{START}{text}"), Format::OpenDss, "grid.dss")
}

#[test]
fn a_feeder_with_one_of_everything_matches_opendss() {
    let text = include_str!("../reference/opendss/village.dss");
    let mut case = CaseFile::parse(text, Format::OpenDss, "village.dss").unwrap().case;
    let table = include_str!("../reference/opendss/expected.csv");
    for method in ["pfpd", "newton-c-car"] {
        case.options.method = Some(serde_json::from_value(method.into()).unwrap());
        let results = solve(&case);
        for row in csv::Reader::from_reader(table.as_bytes()).deserialize() {
            let (bus, number, re, im): (String, u16, f64, f64) = row.unwrap();
            let node = [Node::A, Node::B, Node::C, Node::N].get(usize::from(number) - 1).copied();
            let bus = results.bus(&bus).unwrap();
            let found = bus.nodes[&node.unwrap_or(Node::Numbered(number))];
            let error_kv = turn(found.angle_deg.unwrap()) * found.v_kv.unwrap() - Complex::new(re, im) / 1e3;
            assert!(error_kv.norm() < 1e-6 * bus.kv.unwrap(), "{method}, {}.{number}: {error_kv}", bus.id);
        }
    }
}

#[test]
fn what_could_change_the_answer_is_refused_at_its_line() {
    for (text, words) in [
        ("New Storage.s bus1=b", "class storage"),
        ("New Load.x bus1=b kv=11 colour=red", "no property colour"),
        ("New Load.x bus1=b kv=11 model=8", "model=8"),
        ("New Load.x bus1=b kv=11 xfkva=50", "xfkva=50"),
        ("New Load.x bus1=b kv=11 kw=(1 +)", "a number"),
        ("New Capacitor.x bus1=b kv=110", "shunt x"),
        ("New Line.m b c linecode=none", "no linecode none"),
        ("New Line.m b c rmatrix=[1 | 2]", "3 rows"),
        ("New Line.l b c", "twice"),
        ("New Capacitor.x bus1=b bus2=c", "series capacitor"),
        ("Set mode=daily", "mode=daily"),
        ("Open Line.l 1 2", "whole terminal"),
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
