//! The MATPOWER reader, on a small case of our own. `tests/shared` has the public ones.

use trifase::{Case, CaseFile, Error, Format};

use crate::support::*;

const CASE: &str = "function mpc = three
%% a comment with a ' and a [
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
\t1\t3\t0\t0\t0\t0\t1\t0.5\t10\t380\t1\t1.1\t0.9;
\t2\t1\t400\t100\t2\t-30\t1\t0.5\t99\t380\t1\t1.1\t0.9;  % stored voltages are wrong
\t3, 2, 50, 0, 0, 0, 1, 1, 0, 220, 1, 1.1, 0.9
];
mpc.gen = [1 0 0 Inf -Inf 1.03 100 1 900 0; 3 120 0 90 -90 1.01 150 1 130 0; 3 1 0 9 -9 1.2 100 0 5 0];
mpc.branch = [
\t1 2 0.002 0.025 0.6 0 0 0 0 0 1
\t2 3 0.001 0.04 0.02 300 0 0 ...
\t\t0.97 -4 1
];
mpc.bus_name = {'Nord %1'; 'l''Est'; 'Sud'};
";

fn read(text: &str) -> Result<Case, Error> {
    CaseFile::parse(text, Format::Matpower, "three.m").and_then(|file| file.validate().map(|()| file.case))
}

#[test]
fn the_solution_satisfies_matpowers_branch_model() {
    let results = solve(&read(CASE).unwrap());
    let [v1, v2, v3] = ["1", "2", "3"].map(|bus| sequences(&results, bus)[1]);
    let (line, series, tap) = (Complex::new(0.002, 0.025), Complex::new(0.001, 0.04), turn(-4.0) * 0.97);
    let through = (v2 / tap - v3) / series;
    let into_2 = (v2 - v1) / line
        + 0.3 * J * v2
        + (through + 0.01 * J * v2 / tap) / tap.conj()
        + Complex::new(0.02, -0.3) * v2;
    assert_near(v2 * into_2.conj(), Complex::new(-4.0, -1.0), 1e-8);
    assert_near((v3 * (0.01 * J * v3 - through).conj()).re, 0.7, 1e-8);
    assert_near(v1, turn(10.0) * 1.03, 1e-12);
    assert_near(v3.norm(), 1.01, 1e-12);
    assert!(results.worst_bus().unwrap().vuf_percent.unwrap() < 1e-9);
    assert_eq!(results.buses[1].name.as_deref(), Some("l'Est"));
}

#[test]
fn an_untransposed_branch_is_its_tower_scaled_to_its_own_impedance() {
    let tower = &trifase::line(&Case::new(), "380kv-flat").unwrap().first.sequence[0];
    let (per_unit, [r, x]) = (20.0 * 100.0 / 380.0 / 380.0, tower.z1_ohm_per_km);
    let grid = |link: &str| {
        format!(
            "buses: [{{id: 1, kv: 380}}, {{id: 2, kv: 380}}]\nsources: [{{id: S, bus: 1, sk_mva: 9000}}]\nloads: [{{id: D, bus: 2, p_mw: 900}}]\n{link}"
        )
    };
    let branch = format!(
        "branches: [{{id: L, from: 1, to: 2, r_pu: {}, x_pu: {}, b_pu: {}}}]",
        r * per_unit,
        x * per_unit,
        tower.y1_siemens_per_km[1] * 400.0 / per_unit
    );
    let real = solved(&grid("lines: [{id: L, from: 1, to: 2, type: 380kv-flat, length_km: 20}]"));
    let with = |options: &str| distance(&real, &solved(&grid(&format!("{branch}\noptions: {{{options}}}"))));
    assert!(with("untransposed: true") < 1e-5 && with("") > 3e-3);
    assert!(with("untransposed: true, towers: [{kv: 380, type: 400kv-danube}]") > 1e-3);
}

#[test]
fn statements_that_convert_units_are_applied() {
    let converted = format!(
        "{CASE}[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...\n VA, BASE_KV] = idx_bus;
define_constants
zb = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
mpc.branch(1, [BR_R BR_X]) = mpc.branch(1, BR_R:BR_X) / zb;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) ./ 1e3;
pf = 0.8; mpc.bus(end, QD) = mpc.bus(end, PD) * tan(acos(pf)) - -2^2 * 0;
%{{\nmpc.bus(:, PD) = 0;\n%}}
mpc.gencost(:, 5) = anything(1);\n"
    );
    let case = read(&converted).unwrap();
    assert_near(case.branches[0].x_pu, 0.025 / 1444.0, 1e-18);
    assert_near(case.loads[0].p_mw.total(), 0.4, 1e-15);
    assert_near(case.loads[1].q_mvar.as_ref().unwrap().total(), 0.0375, 1e-15);
}

#[test]
fn any_other_statement_that_could_change_the_data_is_refused_at_its_line() {
    for statement in [
        "mpc = scale_load(2, mpc);",
        "mpc.bus(mpc.bus(:, 2) == 1, 3) = 0;",
        "k = find(mpc.bus(:, 3)); mpc.bus(k, 3) = 0;",
        "if fixed\n mpc.baseMVA = 10;\nend",
        "for i = 1:3, mpc.bus(i, 3) = 0; end",
        "mpc.branch(2, :) = [];",
        "mpc.bus(4, 3) = 1;",
        "tweak",
        "mpc.bus3p = [1 2 3];",
        "mpc.dcline = [1 2 1 10 9];",
    ] {
        assert_has(&read(&format!("{CASE}{statement}\n")).unwrap_err().to_string(), "three.m:17: ");
    }
}

#[test]
fn a_damaged_file_names_its_line() {
    for (text, message) in [
        (CASE[..CASE.find("3, 2, 50").unwrap()].to_owned(), "three.m:5: this [ is never closed"),
        (
            CASE.replace("400\t100", "400"),
            "three.m:7: mpc.bus: this row has 12 numbers, and the first has 13",
        ),
        (CASE.replace("400\t100", "4o0\t100"), "three.m:7: `4o0` is not a number"),
        (CASE.replace("400\t100", "NaN\t100"), "three.m:7: column 3 of mpc.bus is not a finite number"),
        (CASE.replace("2 3 0.001", "2 8 0.001"), "three.m:13: branch T2-8: there is no bus 8"),
        (CASE.replace("'2'", "'1'"), "three.m:3: only version 2"),
    ] {
        assert_has(&read(&text).unwrap_err().to_string(), message);
    }
}

#[test]
fn a_file_without_voltages_gives_no_kilovolts() {
    let results = solve(&read(&CASE.replace("380", "0").replace("220", "0")).unwrap());
    assert!(distance(&results, &solve(&read(CASE).unwrap())) < 1e-12);
    assert_eq!(
        (results.buses[0].kv, results.buses[0].nodes[0].v_kv, results.generators[0].flow.i1_a),
        (None, None, None)
    );
}

#[test]
fn a_block_runs_if_its_condition_is_a_number_other_than_zero() {
    let base = |flag: u8| {
        read(&format!("{CASE}fixed = {flag};\nif fixed\n mpc.baseMVA = 10;\nend\n")).unwrap().base_mva
    };
    assert_eq!([base(0), base(1)], [Some(100.0), Some(10.0)]);
}

#[test]
fn a_branch_with_ratio_one_between_equal_voltages_is_a_line() {
    let unbalance = |ratio: &str| {
        let mut case = read(&CASE.replace("0.6 0 0 0 0 0 1", &format!("0.6 0 0 0 {ratio} 0 1"))).unwrap();
        case.options.untransposed = Some(true);
        solve(&case).bus("2").unwrap().vuf_percent.unwrap()
    };
    assert!(unbalance("0") > 0.1);
    assert_near(unbalance("1"), unbalance("0"), 1e-9);
}

#[test]
fn a_dc_line_moves_its_power_less_its_losses_and_holds_its_voltages() {
    let results = solve(
        &read(&format!("{CASE}mpc.dcline = [1 2 1 100 0 0 0 1.03 1.0 0 200 -500 500 -500 500 1 0.02];\n"))
            .unwrap(),
    );
    let mw = |id: &str| crate::psse::generator(&results, id).flow.p_mw;
    assert_near(mw("DC1"), -100.0, 1e-6);
    assert_near(mw("DC2"), 97.0, 1e-6);
    assert_near(sequences(&results, "2")[1].norm(), 1.0, 1e-9);
}
