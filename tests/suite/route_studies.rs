//! Faults, the earthing study, groups of outages and exports, on circuits in corridors.

use trifase::{
    Case, CaseFile,
    faults::{Fault, FaultResult, Location},
    studies::{Rows, Study, StudyKind},
};

use crate::{
    command::Shell,
    route_tables::valley,
    routes::{junction, phasors, routed, rows, split},
    support::*,
};

fn on_tower(case: &Case, line: &str, circuit: usize, tower: usize) -> FaultResult {
    let mut fault = Fault::new(Location::Tower(line.into(), tower));
    fault.circuit = Some(circuit);
    trifase::fault(case, &fault).unwrap()
}

#[test]
fn a_fault_on_a_route_equals_one_on_the_grid_that_is_split_by_hand() {
    let (ours, by_hand) = (routed("", ""), split("", "length_km: 40, phasing: [bca, cba]", "phasing: bca"));
    // DC runs 20 km alone, and then through the corridor from its far end.
    for (place, theirs) in [
        (("AB", 7), ("AX", 1, 7)),
        (("AB", 30), ("K", 1, 10)),
        (("AB", 110), ("YB", 1, 10)),
        (("DC", 50), ("K", 2, 70)),
    ] {
        let [found, expected] =
            [on_tower(&ours, place.0, 1, place.1), on_tower(&by_hand, theirs.0, theirs.1, theirs.2)];
        let [row, their_row] = [&found, &expected].map(|it| it.fault.as_ref().unwrap());
        assert_near(row.ik_ka.unwrap(), their_row.ik_ka.unwrap(), 1e-7);
        assert_near(row.km.unwrap(), 0.5 * place.1 as f64, 1e-9);
        let [state, their_state] = [&found, &expected].map(|it| it.state.as_ref().unwrap());
        assert_eq!((state.buses.len(), state.branches.len()), (4, 4));
        for (id, end, piece, their_end) in [("AB", 0, "AX", 0), ("AB", 1, "YB", 1), ("DC", 0, "DZ", 0)] {
            let [one, other] = [(state, id, end), (their_state, piece, their_end)].map(|(state, id, end)| {
                current(&state.branches.iter().find(|it| &*it.id == id).unwrap().ends[end], "a")
            });
            assert_near(one, other, 1e-4);
        }
    }
    // A junction with no ground wire is a tower like any other, with its footing. But DC ends at X, so that
    // junction is in the station of bus C, whose earth is ideal.
    for (line, tower, bus, ohm) in [("AB", 100, "Y", 15.0), ("DC", 40, "Z", 15.0), ("AB", 20, "X", 0.0)] {
        let mut on_bus = Fault::new(Location::Bus(bus.into()));
        on_bus.r_ohm = ohm;
        let [found, expected] = [on_tower(&ours, line, 1, tower), trifase::fault(&by_hand, &on_bus).unwrap()]
            .map(|it| it.fault.unwrap());
        assert_near(found.ik_ka.unwrap(), expected.ik_ka.unwrap(), 1e-7);
        assert_near(found.earthing_v.unwrap(), 1e3 * ohm * expected.ik_ka.unwrap(), 1e-3);
    }
}

/// One circuit with a ground wire. Its middle part is a corridor that it runs against, or else a plain section.
fn alone(is_routed: bool, wires: &str) -> Case {
    let (corridors, middle) = match is_routed {
        true => (
            format!("{{id: K, type: 220kv-single, length_km: 4, {wires}}}"),
            "corridor: K, reversed: true".into(),
        ),
        false => (String::new(), format!("type: 220kv-single, {wires}")),
    };
    case(&format!(
        "buses: [{{id: A, kv: 220}}, {{id: B, kv: 220}}]\ncorridors: [{corridors}]
sources: [{{id: S, bus: A, sk_mva: 8000}}, {{id: T, bus: B, sk_mva: 2000, angle_deg: -2}}]
lines: [{{id: L, from: A, to: B, type: 220kv-single, sections: [{{length_km: 2.4}}, {{length_km: 4, {middle}}}, {{length_km: 2}}]}}]"
    ))
}

#[test]
fn with_ground_wires_every_tower_equals_that_of_a_line_of_sections() {
    let [ours, whole] = [true, false].map(|is_routed| alone(is_routed, ""));
    let [found, expected] = [&ours, &whole]
        .map(|case| trifase::fault(case, &Fault::new(Location::EveryTower("L".into()))).unwrap().rows);
    assert!(found.len() == expected.len() && found.len() > 15);
    for (found, expected) in found.iter().zip(&expected) {
        let [ours, theirs] = [found, expected].map(|row| {
            let split = row.split.as_ref().unwrap();
            [row.km, row.ik_ka, row.earthing_v, split.wire_a].map(Option::unwrap).into_iter().chain([
                split.earthing_a,
                split.wires_from_a,
                split.wires_to_a,
            ])
        });
        // A junction lacks the milliohm of a tower's contact.
        ours.zip(theirs).for_each(|(ours, theirs)| assert_near(ours, theirs, 2e-3 * theirs));
    }
    let [found, expected] = [&ours, &whole].map(|case| on_tower(case, "L", 1, 9).towers);
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(&expected) {
        assert_near(found.soil_a.unwrap(), expected.soil_a.unwrap(), 5.0);
        for (found, expected) in found.conductors.iter().zip(&expected.conductors) {
            assert_near(phasors(found)[1], phasors(expected)[1], 5.0);
        }
    }
}

#[test]
fn no_junction_is_a_bus_of_a_fault_and_a_corridor_names_its_circuits() {
    let case = junction();
    for iec60909 in [false, true] {
        let mut fault = Fault::new(Location::EveryBus);
        fault.iec60909 = iec60909;
        let rows = trifase::fault(&case, &fault).unwrap().rows;
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.bus.as_deref().unwrap())), ["A", "B", "C", "D"]);
    }
    let refusal = trifase::fault(&case, &Fault::new(Location::Tower("K".into(), 3))).unwrap_err();
    assert_has(&refusal.to_string(), "K is a corridor: name a circuit in it, AB or DC");
}

#[test]
fn the_earthing_study_decides_for_each_corridor_and_for_the_rest_of_each_circuit() {
    let case = junction();
    let result = trifase::study(&case, &Study::new(StudyKind::Earthing)).unwrap();
    let Rows::Earthing(rows) = &result.rows else { panic!() };
    let mut parts = Vec::from_iter(rows.iter().filter_map(|row| Some((row.part, row.id.as_deref()?))));
    parts.sort_unstable();
    assert_eq!(parts, [("corridor", "K"), ("line", "AB"), ("line", "DC")]);
    let [other, total] = &rows[3..] else { panic!() };
    assert_near(other.earthed_mw, 0.0, 1e-6);

    let mut insulated = case.clone();
    let mode = Some(trifase::case::OneOrMany::One(trifase::case::GroundWireMode::Insulated));
    insulated.corridors[0].ground_wires.clone_from(&mode);
    insulated.lines[0].sections[1].ground_wires.clone_from(&mode);
    insulated.lines[1].sections[0].ground_wires = mode;
    assert_near(total.insulated_mw, solve(&insulated).losses_mw, 1e-6);
    let recommended = total.options.last().unwrap().losses_mw;
    assert!(recommended < total.earthed_mw - 1e-4);
    assert_near(solve(result.improved.as_ref().unwrap()).losses_mw, recommended, 1e-6);
}

#[test]
fn a_group_of_outages_takes_circuits_corridors_and_buses() {
    let mut case = routed("", "");
    let groups = "[{id: towers, out: [{id: K}]}, {id: one, out: [{id: DC}]}, {id: bar, out: [{id: B}]}]";
    case.outages = crate::support::case(&format!("outages: {groups}")).outages;
    let Rows::Outages(rows) = rows(&case, StudyKind::Outages) else { panic!() };
    let row = |id: &str| rows.iter().find(|row| &*row.id == id).unwrap();
    let open = "circuits: [open],";
    for (id, ab, dc) in [("towers", open, open), ("one", "", open)] {
        assert_near(row(id).outcome.losses_mw.unwrap(), solve(&routed(ab, dc)).losses_mw, 1e-6);
    }
    assert_eq!(row("bar").outcome.reason.as_deref(), Some("islanding cuts off bus B"));
}

#[test]
fn exports_hold_the_routes() {
    let shell = Shell::with("");
    shell.ok("example valley -o grid.yaml");
    shell.write(
        "turned.yaml",
        "lines: [{id: L9-7-1, transpose_at: [0.2, 0.7]}, {id: L1-7-2, in_service: false}]",
    );
    let ours =
        CaseFile::read(shell.path("grid.yaml")).unwrap().with_project(shell.path("turned.yaml")).unwrap();
    let ours = solve(&ours.case);
    for (name, sequence, tolerance) in [("out.dss", 2, 1e-6), ("out.dgs", 2, 5e-5), ("out.raw", 1, 1e-6)] {
        shell.ok(&format!("convert grid.yaml {name} --with turned.yaml"));
        let back = solve(&CaseFile::read(shell.path(name)).unwrap().case);
        for bus in &ours.buses {
            let [found, expected] = [&back, &ours].map(|it| sequences(it, &bus.id)[sequence]);
            assert_near(found, expected, tolerance);
        }
        assert!(name != "out.raw" || back.buses.len() == ours.buses.len());
    }
    shell.write("open.yaml", "lines: [{id: L9-7-1, ends: [{end: to, state: open}]}]");
    for name in ["open.raw", "open.dgs"] {
        assert_has(
            &shell.refused(&format!("convert grid.yaml {name} --with open.yaml")),
            "is open at one end",
        );
    }
}

#[test]
fn faults_switching_studies_and_two_cases_know_the_names() {
    let shell = valley();
    shell.write("names.yaml", "lines: [{id: L9-7-1, name: Eastern}]\nbuses: [{id: 9, name: Mill}]");
    let run = |command: &str| shell.ok(&format!("{command} --assets routes.csv --with names.yaml"));
    for command in ["study induction", "study open-pole", "fault --tower 5"] {
        assert_has(&run(&format!("{command} grid.raw --line Eastern")), "Eastern");
    }
    assert_has(&run("fault grid.raw --bus Mill"), "Mill");
    assert_has(&run("compare grid.raw grid.raw"), "Eastern");
}
