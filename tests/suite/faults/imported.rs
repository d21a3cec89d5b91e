//! Faults on operators' models, against the same grids in our own format.

use std::fs;

use trifase::Format;

use super::*;
use crate::{command::Shell, samples};

fn replaced(text: String, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text, |text, (from, to)| {
        assert_has(&text, from);
        text.replace(from, to)
    })
}

fn parsed(text: &str, format: Format) -> Case {
    CaseFile::parse(text, format, "grid").unwrap_or_else(|error| panic!("{error}")).case
}

fn by_the_standard(case: &Case, kind: &str) -> Vec<FaultRow> {
    let mut fault = fault_of(Location::EveryBus, kind, 0.0);
    fault.iec60909 = true;
    run(case, &fault).rows
}

/// On every bus of `twin`.
fn assert_same_currents(imported: &Case, twin: &Case, kinds: &[&str]) {
    for kind in kinds {
        let found = by_the_standard(imported, kind);
        for row in by_the_standard(twin, kind) {
            let own = found.iter().find(|it| it.bus == row.bus).unwrap();
            let [ours, theirs] = [own, &row].map(|it| [it.ik_ka, it.ip_ka, it.ik_min_ka].map(Option::unwrap));
            let agree =
                ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() <= 1e-6 * theirs + 1e-9);
            assert!(agree, "{kind} on {:?}: {ours:?} against {theirs:?}", row.bus);
        }
    }
}

#[test]
fn cgmes_has_the_standard_s_currents_of_its_nameplates_whatever_its_taps() {
    let property = |name: &str, value: &str| format!("<cim:{name}>{value}</cim:{name}>");
    let more = |after: &str, properties: &[(&str, &str)]| {
        let name = format!("{after}</cim:IdentifiedObject.name>");
        (name.clone(), properties.iter().fold(name, |all, (name, value)| all + &property(name, value)))
    };
    let edits = [
        ("ratedS>160<".into(), "ratedS>100<".into()),
        more(">Step-up", &[("PowerTransformer.isPartOfGeneratorUnit", "true")]),
        more(">Neighbour", &[("ExternalNetworkInjection.minInitialSymShCCurrent", "10000")]),
        more(
            ">Hydro",
            &[
                ("RotatingMachine.ratedPowerFactor", "0.95"),
                ("SynchronousMachine.voltageRegulationRange", "5"),
                ("SynchronousMachine.r", "0.04"),
            ],
        ),
    ];
    let folder = tempfile::tempdir().unwrap();
    for name in ["EQ", "SSH", "TP"] {
        let own: Vec<_> = edits.iter().filter(|_| name == "EQ").map(|(from, to)| (&**from, &**to)).collect();
        let text = replaced(samples::text(&format!("cgmes/{name}.xml")), &own);
        fs::write(folder.path().join(format!("{name}.xml")), text).unwrap();
    }
    let imported = CaseFile::read(folder.path()).unwrap().case;
    // Its outside grid is a source here, and its transformers are at their rated taps.
    let twin = replaced(
        samples::text("twin-cgmes.yaml"),
        &[
            (
                "generators:\n  - {id: grid, bus: _north, control: slack, v_pu: 1.025, mva: 7621.023553, x2_pu: 1.1, x0_pu: 2.2}",
                "sources: [{id: grid, bus: _north, sk_mva: 7621.023553, sk_min_mva: 3810.511777, r_over_x: 0, z0_ohm: [0, 13.971877]}]\ngenerators:",
            ),
            (
                "r2_pu: 0.02",
                "r2_pu: 0.02, r1_pu: 0.01, rated_power_factor: 0.95, voltage_range_percent: 5, unit_transformer: step-up",
            ),
            // The compensator feeds its rated current, and is rated 400 Ω at 110 kV.
            ("q_mvar: 5}", "q_mvar: 5, mva: 30.25}"),
            ("lv_kv: 20.5, ", ""),
            ("hv_kv: 215.6, ", ""),
        ],
    );
    let twin = parsed(&twin, Format::Yaml);
    assert_same_currents(&imported, &twin, &["abc"]);
    // A source keeps its zero sequence for the least current.
    let (found, expected) = (by_the_standard(&imported, "ag"), by_the_standard(&twin, "ag"));
    for row in expected {
        let own = found.iter().find(|it| it.bus == row.bus).unwrap();
        assert_near(own.ik_ka.unwrap(), row.ik_ka.unwrap(), 1e-5);
    }
    assert_eq!(found.iter().find(|it| it.bus.as_deref() == Some("_three*")).unwrap().ik_ka, None);
}

#[test]
fn raw_has_the_rated_ratios_and_a_factor_for_each_pair_of_windings() {
    let raw = "0,100,33,0,0,50\n\n\n1,'A',380,3\n2,'B',110,1\n3,'C',30,1\n4,'D',20,1\n0\n0\n0
1,'1',0,0,999,-999,1,0,1000,0,0.2\n0\n0
1,2,3,'1',2,1,1,0,0,2,'',1\n0,0.06,100,0,0.14,100,0,0.21,100,1,0\n410,400,0,350\n120,120,0,350\n30,30,0,50
2,4,0,'1',2,1,1,0,0,2,'',1\n0,0.3,100\n115,115,0,40\n22,21\n0\nQ\n";
    let twin = case(
        "buses: [{id: 1, kv: 380}, {id: 2, kv: 110}, {id: 3, kv: 30}, {id: 4, kv: 20}]
generators: [{id: 1, bus: 1, control: slack, mva: 1000, x2_pu: 0.2}]
transformers:
  - {id: 1, hv: 1, lv: 2, mva: 350, hv_kv: 400, lv_kv: 120, uk_percent: 21, vector_group: YNyn0yn0,
     tertiary: {bus: 3, mva: 50, uk_hv_percent: 10.5, uk_lv_percent: 7}}
  - {id: 2, hv: 2, lv: 4, mva: 40, hv_kv: 115, lv_kv: 21, uk_percent: 12, vector_group: YNyn0}",
    );
    assert_same_currents(&parsed(raw, Format::Psse), &twin, &["abc"]);
}

#[test]
fn the_data_of_the_standard_come_back_from_dgs() {
    let text = replaced(
        fs::read_to_string(path("iec60909-4/case.yaml")).unwrap(),
        &[
            (
                "sources:\n  - {id: Q1, bus: 1, sk_mva: 25010.8137, r_over_x: 0.1, z0_ohm: [2.8437007, 18.9580047]}",
                "sources:\n  - {id: Q1, bus: 1, sk_mva: 25010.8137, in_service: false}",
            ),
            ("z0_ohm: [2.8673982, 14.336991]", "in_service: false"),
            (
                "generators:",
                "generators:\n  - {id: Q, bus: 1, control: slack, outside_grid: true, mva: 25000, sk_min_mva: 9000, r2_pu: 0.1, x2_pu: 1.1, r0_pu: 0.5, x0_pu: 3}",
            ),
        ],
    );
    let (mut given, folder) = (parsed(&text, Format::Yaml), tempfile::tempdir().unwrap());
    given.loads.clear();
    trifase::save(&given, folder.path().join("grid.dgs")).unwrap();
    let again = CaseFile::read(folder.path().join("grid.dgs")).unwrap().case;
    assert_same_currents(&again, &given, &["abc", "ag"]);
}

#[test]
fn a_motor_and_a_conductor_have_the_fault_data_of_their_dgs_types() {
    let more = "$$ElmAsm;FID(a:40);loc_name(a:40);typ_id(p);ngnum(i);pgini(r);qgini(r)\n61;Pump;62;2;0,3;0,4
$$TypAsmo;FID(a:40);ugn(r);pgn(r);effic(r);cosn(r);aiazn(r);rtox(r)\n62;21;720;90;0,8;5;1
$$StaCubic;FID(a:40);fold_id(p);obj_id(p)\n63;17;61\n";
    let edits = [("iskin(i);sline(r)", "iskin(i);sline(r);Ithr(r)"), ("18;7;0;", "18;7;0;;9")];
    let case = parsed(&(replaced(samples::text("grid.dgs"), &edits) + more), Format::Dgs);
    let motor = case.loads.iter().find(|load| &*load.id == "61").unwrap();
    // Two motors of 1 MVA at 21 kV draw 1 MVA together at 20 kV.
    assert_near(motor.motor_xi.unwrap(), 10.0 * (20.0_f64 / 21.0).powi(2), 1e-9);
    assert_near(motor.motor_psi_deg.unwrap(), -45.0, 1e-9);
    assert_eq!(case.conductors["Guard"].i2t_ka2s, Some(81.0));
}

#[test]
fn names_select_the_place_and_show_in_tables_and_warnings() {
    let shell = Shell::samples();
    let by_name = shell.run("fault grid.dgs --bus Town");
    assert_eq!(by_name.out, shell.ok("fault grid.dgs --bus 16"));
    assert_has(&by_name.out, "on bus 16 \"Town\"");
    assert_has(&by_name.out, "  Neighbour ");
    assert_has(&shell.ok("fault grid.dgs --every-bus --iec60909"), "  Works ");
    assert_has(&shell.ok("fault grid.dgs --every-bus --format json"), "\"name\": \"Works\"");
    let on_tower = shell.run("fault grid.dgs --line Süd-Est --tower 3 --duration-s 0.1");
    assert_has(&on_tower.err, "34 \"Süd-Est\"");
    shell.write("twice.dgs", &replaced(samples::text("grid.dgs"), &[(";Works;", ";Town;")]));
    assert_has(&shell.refused("fault twice.dgs --bus Town"), "give an id, such as 16");

    let study = shell.run("study earthing grid.dgs --duration-s 0.1");
    assert_has(&study.out, "Süd-Est (none fits)");
    assert_has(&study.err, "34 \"Süd-Est\"");
}
