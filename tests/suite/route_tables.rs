//! Routes in asset tables, and projects that are laid over a case.

use trifase::CaseFile;

use crate::{command::Shell, support::*};

const HEADINGS: &str = "id,length_km,tower,corridor,position,phasing,reversed";

pub fn valley() -> Shell {
    let shell = Shell::with("");
    shell.ok("example valley -o grid.raw");
    shell.ok("example valley -o routes.csv");
    shell
}

fn with_table(shell: &Shell, table: &str) -> trifase::Case {
    shell.write("table.csv", table);
    CaseFile::read(shell.path("grid.raw")).unwrap().with_assets(shell.path("table.csv")).unwrap().case
}

#[test]
fn the_example_is_its_raw_file_with_its_routes() {
    let shell = valley();
    let case = with_table(&shell, &shell.read("routes.csv"));
    assert_eq!(case, example("valley"));
    assert!(solve(&case).warnings.is_empty());
}

#[test]
fn assets_writes_the_routes_back() {
    let shell = valley();
    let rows = "L7-8-1,40,220kv-double,K,1,abc,,0.25 0.5,,\nL7-8-1,70,220kv-single,,,,,full,insulated,\n\
        L9-7-1,30,220kv-double,,,abc cba,,,,no\nL9-7-1,,,K,2,cba,yes,,,";
    let case = with_table(&shell, &format!("{HEADINGS},transpose_at,ground_wires,in_service\n{rows}"));
    assert_eq!(
        (&case.lines[1].sections[0].positions[..], case.lines[1].in_service),
        (&[1, 2][..], Some(false))
    );
    assert_near(case.lines[0].transpose_at[2], (40.0 + 0.3333 * 70.0) / 110.0, 1e-12);
    for name in ["back.csv", "back.xlsx"] {
        shell.ok(&format!("assets grid.raw --assets table.csv -o {name}"));
        let again =
            CaseFile::read(shell.path("grid.raw")).unwrap().with_assets(shell.path(name)).unwrap().case;
        assert_eq!(again.corridors, case.corridors);
        assert!(distance(&solve(&again), &solve(&case)) < 1e-12);
    }
}

#[test]
fn phases_and_flags_may_be_written_in_other_words() {
    let shell = valley();
    let table = |phasing: &str, yes: &str| {
        format!("{HEADINGS}\nL7-8-1,40,220kv-double,K,1,,no\nL9-7-1,40,,k,2.0,{phasing},{yes}")
    };
    let expected = with_table(&shell, &table("cab", "yes"));
    for (phasing, yes) in
        [("L3 L1 L2", "TRUE"), ("l3-l1-l2", "x"), ("TRS", "1"), ("T R S", "Y"), ("C/A/B", "Yes")]
    {
        assert_eq!(with_table(&shell, &table(phasing, yes)), expected, "{phasing}");
    }
    let limits = with_table(&shell, "id,v_min_pu,vuf_max_percent,in_service\n8,0.97,0.5 %,\nD8-1,,,no");
    assert_eq!((limits.buses[3].v_min_pu, limits.buses[3].vuf_max_percent), (Some(0.97), Some(0.5)));
    assert_eq!(limits.loads[1].in_service, Some(false));
}

#[test]
fn a_route_that_does_not_add_up_is_an_error_with_its_row() {
    let shell = valley();
    for (row, message) in [
        ("L9-7-1,41,220kv-double,K,2,,", "length_km is 41 in corridor K, and row 2 gives 40"),
        ("L9-7-1,40,380kv-double,K,2,,", "tower is 380kv-double in corridor K, and row 2 gives 220kv-double"),
        ("L9-7-1,40,220kv-double,K,1,,", "position 1 of corridor K is already taken by L7-8-1"),
        ("L9-7-1,40,220kv-double,K,3,,", "there is no position 3"),
        ("L9-7-1,40,220kv-double,K,2,RYB,", "is not a phasing"),
        ("L9-7-1,40,220kv-double,K,2,,maybe", "reversed is yes or no"),
        ("L9-7-1,40,220kv-single,,,,yes", "reversed has no meaning outside a corridor"),
        ("L9-7-1,40,,M,1,,", "no row gives the tower of corridor M"),
        ("L9-7-1,40,,,,,", "needs a tower"),
        ("L9-7-1,30,220kv-single,,,,", "row 3 is of the same element"),
    ] {
        let rows = format!(
            "L7-8-1,40,220kv-double,K,1,,\nL9-7-1,30,220kv-single,,,,\n{row}\nL9-7-1,5,220kv-flat,,,,"
        );
        shell.write("bad.csv", &format!("{HEADINGS}\n{rows}"));
        let error = shell.refused("solve grid.raw --assets bad.csv");
        assert!(error.contains("bad.csv:4:") && error.contains(message), "{row}: {error}");
    }
    shell.write("odd.csv", &shell.read("routes.csv").replace("cba,yes", "cba,"));
    assert_has(
        &shell.run("solve grid.raw --assets odd.csv").err,
        "check which of its circuits are reversed (Gorge)",
    );
}

#[test]
fn a_project_adds_and_changes_elements() {
    let shell = valley();
    let project = "buses: [{id: 007, kv: 220}]
loads: [{id: D8-1, p_mw: 150}, {id: new, bus: 007, p_mw: 20}]
lines: [{id: spur, from: 9, to: 007, type: 220kv-single, length_km: 5}, {id: L2-9-1, type: 220kv-flat, length_km: 35}]
branches: [{id: L1-7-2, rating_mva: null}]";
    shell.write("project.yaml", project);
    let before = CaseFile::read(shell.path("grid.raw")).unwrap();
    let after = before.clone().with_project(shell.path("project.yaml")).unwrap().case;
    assert_eq!((after.loads[1].p_mw.total(), &after.loads[1].q_mvar), (150.0, &before.case.loads[1].q_mvar));
    assert_eq!((&*after.buses[7].id, after.branches[1].rating_mva), ("007", None));
    assert_eq!(
        (after.branches.len() + 1, &**after.lines[0].to.get(0).unwrap()),
        (before.case.branches.len(), "9")
    );
    assert_eq!((&after.generators, &after.options), (&before.case.generators, &before.case.options));

    let both = shell.json("compare grid.raw grid.raw --with project.yaml");
    let [first, second] = [&before.case, &after].map(solve);
    assert_near(number(&both["losses_after_mw"]), second.losses_mw, 1e-9);
    let (worst, new) = (&both["v1_pu"][0], &both["v1_pu"][7]);
    let v1_pu =
        |results: &trifase::Results| results.bus(worst["id"].as_str().unwrap()).unwrap().v1_pu.unwrap();
    assert_near(number(&worst["change"]), v1_pu(&second) - v1_pu(&first), 1e-9);
    assert!(new["id"] == "007" && new["before"].is_null());
    assert_has(
        &shell.refused("solve grid.raw --with project.yaml --format json -o project.yaml"),
        "is an input",
    );
}

#[test]
fn an_error_in_a_project_has_its_line() {
    let shell = valley();
    for (text, message) in [
        ("loads:\n  - {id: D8-1, p_mv: 3}", "did you mean `p_mw`"),
        ("loads:\n  - {id: D8-1, bus: 99}", "there is no bus 99"),
        ("loads:\n  - {id: D81, p_mw: 3}", "`bus` is missing"),
        ("lines:\n  - {id: L2-9-1, in_service: false}", "list it under `branches`"),
        ("name: x\nlodes: []", "unknown key `lodes`"),
        ("loads: [{id: D8-1, p_mw: 1},\n  {id: D8-1, p_mw: 2}]", "used twice"),
    ] {
        shell.write("bad.yaml", text);
        let error = shell.refused("solve grid.raw --with bad.yaml");
        assert!(error.contains("bad.yaml:2") && error.contains(message), "{text}: {error}");
    }
}

#[test]
fn a_project_may_take_circuits_out_of_a_corridor() {
    let shell = valley();
    let alone = |id: &str| format!("{{id: {id}, sections: [{{type: 220kv-single, length_km: 45}}]}}");
    for (lines, is_lone) in
        [(alone("L1-7-1"), true), (format!("{}, {}", alone("L1-7-1"), alone("L1-7-2")), false)]
    {
        shell.write("apart.yaml", &format!("lines: [{lines}]"));
        let warnings =
            shell.json("solve grid.raw --assets routes.csv --with apart.yaml")["warnings"].to_string();
        assert_eq!(warnings.contains("only one circuit runs in a corridor"), is_lone);
    }
}

#[test]
fn a_failure_names_its_case_and_no_junction() {
    let shell = valley();
    shell.write("mill.yaml", "loads: [{id: mill, bus: 9, p_mw: 4000}]");
    let plain =
        CaseFile::read(shell.path("grid.raw")).unwrap().with_assets(shell.path("routes.csv")).unwrap();
    let heavy = plain.clone().with_project(shell.path("mill.yaml")).unwrap();
    for (before, after, which) in [(&plain, &heavy, "second"), (&heavy, &plain, "first")] {
        let Err(trifase::Error::NoSolution(unsolved)) = before.before_and_after(after) else { panic!() };
        assert_has(&unsolved.reason, &format!("in the {which} case"));
    }
    let mut hurried = plain.case;
    (hurried.options.max_iterations, hurried.options.method) =
        (Some(1), Some(trifase::case::Method::NewtonCCar));
    let Err(trifase::Error::NoSolution(unsolved)) = trifase::solve(&hurried) else { panic!() };
    assert!(!unsolved.worst_buses.is_empty());
    assert!(unsolved.worst_buses.iter().all(|worst| hurried.buses.iter().any(|bus| bus.id == worst.id)));
    assert!(
        !shell.refused("scan grid.raw --assets routes.csv --bus L7-8-1junction1").contains("did you mean")
    );
}
