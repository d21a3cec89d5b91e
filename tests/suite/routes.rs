//! Circuits that share towers for a part of their way.

use std::collections::HashMap;

use trifase::{
    Case, CaseFile, Results,
    results::{ConductorState, LineResult},
    studies::{Rows, Study, StudyKind},
};
use trifase_math::{Matrix, dense};

use crate::support::*;

/// Towers with no ground wire, a trench for two cables a phase, and two voltage levels.
const GRID: &str = "
line_types:
  one: {kind: overhead, conductor: acsr-585, circuits: [{a: [4, 21], b: [-4.5, 18], c: [5, 15]}], span_m: 500}
  left: {kind: overhead, conductor: acsr-585, circuits: [{a: [-4, 27], b: [-5, 21], c: [-4.5, 15]}], span_m: 500}
  two:
    kind: overhead
    conductor: acsr-585
    circuits: [{a: [-4, 27], b: [-5, 21], c: [-4.5, 15]}, {a: [4, 27], b: [6, 21], c: [4.5, 15]}]
    span_m: 500
  twin:
    kind: cable
    core: {outer_diameter_mm: 50, r_dc_ohm_per_km: 0.015}
    insulation: {permittivity: 2.3}
    screen: {inner_diameter_mm: 100, outer_diameter_mm: 102, r_dc_ohm_per_km: 0.1}
    jacket: {outer_diameter_mm: 115, permittivity: 2.3}
    circuits: [{formation: flat, at: [0, 1.5], spacing_m: 0.3}, {formation: flat, at: [1.5, 1.5], spacing_m: 0.3}]
sources: [{id: SA, bus: A, sk_mva: 8000}, {id: SC, bus: C, sk_mva: 3000}]
loads: [{id: DB, bus: B, p_mw: 180, q_mvar: 30}, {id: DD, bus: D, p_mw: 60, q_mvar: 10}]
";
const BUSES: &str = "{id: A, kv: 220}, {id: B, kv: 220}, {id: C, kv: 132}, {id: D, kv: 132}";
const CORRIDOR: &str = "corridors: [{id: K, type: two, length_km: 40}]";
/// They keep B and D fed in an outage.
const SPARES: &str = "
  - {id: P, from: A, to: B, type: one, length_km: 90}
  - {id: Q, from: C, to: D, type: one, length_km: 60}";

/// `ab` and `dc` are further keys of the two circuits.
pub fn routed(ab: &str, dc: &str) -> Case {
    case(&format!(
        "{GRID}buses: [{BUSES}]\n{CORRIDOR}\nlines:
  - {{id: AB, from: A, to: B, {ab} sections: [{{type: one, length_km: 10}},
      {{corridor: K, position: 1, length_km: 40, phasing: bca}}, {{type: one, length_km: 30}}]}}
  - {{id: DC, from: D, to: C, {dc} sections: [{{type: one, length_km: 20}},
      {{corridor: K, position: 2, length_km: 40, phasing: cba, reversed: true}}]}}{SPARES}"
    ))
}

/// The same with a bus at each junction. `shared` are the keys of the two circuits' common line.
pub fn split(first: &str, shared: &str, last: &str) -> Case {
    case(&format!(
        "{GRID}buses: [{BUSES}, {{id: X, kv: 220}}, {{id: Y, kv: 220}}, {{id: Z, kv: 132}}]\nlines:
  - {{id: AX, from: A, to: X, type: one, length_km: 10, {first}}}
  - {{id: K, from: [X, C], to: [Y, Z], type: two, {shared}}}
  - {{id: YB, from: Y, to: B, type: one, length_km: 30, {last}}}
  - {{id: DZ, from: D, to: Z, type: one, length_km: 20}}{SPARES}"
    ))
}

pub fn rows(case: &Case, kind: StudyKind) -> Rows {
    trifase::study(case, &Study::new(kind)).unwrap().rows
}

pub fn phasors(state: &ConductorState) -> [Complex; 2] {
    [turn(state.v_angle_deg) * state.v_v, turn(state.i_angle_deg) * state.i_a]
}

pub fn complex([re, im]: [f64; 2]) -> Complex {
    Complex::new(re, im)
}

#[test]
fn a_corridor_equals_the_grid_that_is_split_by_hand() {
    let ours = solve(&routed("", ""));
    let by_hand = solve(&split("", "length_km: 40, phasing: [bca, cba]", "phasing: bca"));
    assert!(distance(&ours, &by_hand) < 1e-10 && ours.worst_bus().unwrap().vuf_percent > Some(0.1));
    assert_eq!(Vec::from_iter(ours.buses.iter().map(|bus| &*bus.id)), ["A", "B", "C", "D"]);
    assert_eq!(Vec::from_iter(ours.branches.iter().map(|it| &*it.id)), ["AB", "DC", "P", "Q"]);
    for (id, end, piece, their_end) in
        [("AB", 0, "AX", 0), ("AB", 1, "YB", 1), ("DC", 0, "DZ", 0), ("DC", 1, "K", 1)]
    {
        let expected = current(&branch(&by_hand, piece).ends[their_end], "b");
        assert_near(current(&branch(&ours, id).ends[end], "b"), expected, 1e-5);
    }
    assert_near(ours.line_losses_mw, by_hand.line_losses_mw, 1e-7);
    let loadings = ["AX", "K", "YB"].map(|id| branch(&by_hand, id).loading_percent.unwrap());
    assert_near(branch(&ours, "AB").loading_percent.unwrap(), loadings.into_iter().fold(0.0, f64::max), 1e-6);
}

#[test]
fn each_circuit_is_transposed_and_compensated_on_its_own() {
    let ours = routed("transpose_at: [0.25], reactors: [{at_km: 65, mvar: 20}],", "transpose_at: [0.5],");
    // AB turns 10 km into the corridor. DC comes from its far end, and turns after 10 km too.
    let sections = "sections: [{length_km: 10, phasing: [bca, bac]}, {length_km: 20, phasing: [abc, bac]},
        {length_km: 10, phasing: [abc, cba]}]";
    assert!(
        distance(&solve(&ours), &solve(&split("", sections, "reactors: [{at_km: 15, mvar: 20}]"))) < 1e-10
    );
}

#[test]
fn an_empty_position_has_no_conductors_and_two_positions_are_in_parallel() {
    let with = |line: &str| {
        solved(&format!("{GRID}buses: [{BUSES}]\nlines:{SPARES}\n  - {{id: L, from: A, to: B, {line}}}"))
    };
    let alone = with("sections: [{type: two, position: 1, length_km: 40}]");
    assert!(distance(&alone, &with("type: left, length_km: 40")) < 1e-10);
    let twin = with("sections: [{type: twin, positions: [1, 2], phasing: [abc, cba], length_km: 5}]");
    let both = with("type: twin, phasing: [abc, cba], length_km: 5");
    assert!(distance(&twin, &both) < 1e-10);
    let sum: Complex = branch(&both, "L").ends[..2].iter().map(|end| current(end, "a")).sum();
    assert_near(current(&branch(&twin, "L").ends[0], "a"), sum, 1e-5);

    let other = with("type: left, length_km: 40, conductor: acsr-308");
    let restrung = GRID
        .replace("left: {kind: overhead, conductor: acsr-585", "left: {kind: overhead, conductor: acsr-308");
    let line = "{id: L, from: A, to: B, type: left, length_km: 40}";
    assert!(
        distance(&other, &solved(&format!("{restrung}buses: [{BUSES}]\nlines:{SPARES}\n  - {line}"))) < 1e-12
    );
}

pub fn junction() -> Case {
    CaseFile::read(format!("{}/tests/reference/routes/junction.yaml", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
        .case
}

/// The voltage of every node of `junction.yaml` in one dense solve, with its buses at the voltages of `results`, and
/// the currents into its spans.
fn every_span(case: &Case, results: &Results) -> HashMap<String, [Complex; 2]> {
    let mut entries: Vec<(String, String, Complex)> = Vec::new();
    let runs = [
        ("k", "double", 32, "Aa Ab Ac Cc Cb Ca 0", "Ja Jb Jc Kc Kb Ka J"),
        ("b", "single", 24, "Jb Jc Ja J", "Bb Bc Ba 0"),
        ("d", "single", 16, "Da Db Dc 0", "Ka Kb Kc J"),
    ];
    for (run, tower, spans, start, end) in runs {
        let constants = trifase::line(case, tower).unwrap().first;
        let n = constants.conductors.len();
        let half_km =
            |rows: &[Vec<[f64; 2]>]| Matrix::from_shape_fn((n, n), |(i, j)| complex(rows[i][j]) * 0.5);
        let series = dense::inverse(&half_km(&constants.z_ohm_per_km)).unwrap();
        let y = dense::pi_circuit(&series, &(half_km(&constants.y_siemens_per_km) / Complex::from(2.0)));
        let name =
            |tower: usize, k: usize| match [(0, start), (spans, end)].into_iter().find(|it| it.0 == tower) {
                Some((_, names)) => names.split(' ').nth(k).unwrap().to_owned(),
                None => format!("{run}{tower}.{k}"),
            };
        for span in 0..spans {
            let of = |k: usize| name(span + k / n, k % n);
            entries.extend(y.indexed_iter().map(|((i, j), &y)| (of(i), of(j), y)));
            entries.extend((span > 0).then(|| (of(n - 1), of(n - 1), (1.0 / 20.001).into())));
        }
    }
    entries.push(("J".into(), "J".into(), (1.0 / 20.0).into()));
    let mut rows: HashMap<&str, usize> = HashMap::new();
    entries.iter().for_each(|entry| {
        _ = {
            let next = rows.len();
            rows.entry(&entry.0).or_insert(next)
        }
    });
    let mut y = Matrix::zeros((rows.len(), rows.len()));
    entries.iter().for_each(|(i, j, entry)| y[[rows[&**i], rows[&**j]]] += entry);
    let (mut held, mut given) = (y.clone(), Matrix::zeros((rows.len(), 1)));
    for (name, &row) in rows.iter().filter(|(name, _)| name.starts_with(['A', 'B', 'C', 'D', '0'])) {
        held.row_mut(row).fill(0.0.into());
        held[[row, row]] = 1.0.into();
        let volts = |bus: &trifase::results::BusResult| {
            node(results, &bus.id, &name[1..]) * bus.kv.unwrap() * 1e3 / SQRT_3
        };
        given[[row, 0]] = results.bus(&name[..1]).map(volts).unwrap_or_default();
    }
    let v = dense::solve(&held, &given).unwrap();
    let i = dense::product(&y, &v);
    rows.into_iter().map(|(name, row)| (name.to_owned(), [v[[row, 0]], i[[row, 0]]])).collect()
}

#[test]
fn with_ground_wires_it_equals_a_solution_with_every_span() {
    let case = junction();
    let results = solve(&case);
    let nodes = every_span(&case, &results);
    for (id, end, bus) in [("AB", 0, "A"), ("AB", 1, "B"), ("DC", 0, "D"), ("DC", 1, "C")] {
        for phase in ["a", "b", "c"] {
            assert_near(
                current(&branch(&results, id).ends[end], phase),
                nodes[&format!("{bus}{phase}")][1],
                1e-6,
            );
        }
    }
    let (ab, dc) = (trifase::line(&case, "AB").unwrap(), trifase::line(&case, "DC").unwrap());
    assert_eq!((ab.towers.len(), dc.towers.len(), dc.towers[48].km.round()), (57, 49, 24.0));
    let wire = |line: &LineResult, tower: usize, name: &str| {
        phasors(line.towers[tower].conductors.iter().find(|it| it.name == name).unwrap())
    };
    for tower in 1..32 {
        let expected = nodes[&format!("k{tower}.6")][0];
        assert_near(wire(&ab, tower, "g1")[0], expected, 1e-6);
        assert_near(wire(&dc, 48 - tower, "g1")[0], expected, 1e-6);
        assert_near(wire(&dc, 48 - tower, "AB b")[0], nodes[&format!("k{tower}.1")][0], 1e-4);
        // A span's current is the same from either side, but for its charging and its direction.
        assert_near(wire(&dc, 48 - tower, "g1")[1], -wire(&ab, tower + 1, "g1")[1], 0.05);
    }
    (1..24).for_each(|tower| {
        assert_near(wire(&ab, 32 + tower, "g1")[0], nodes[&format!("b{tower}.3")][0], 1e-6)
    });
    for tower in [&ab.towers[32], &dc.towers[16]] {
        let [v, i] = phasors(tower.earthing.as_ref().unwrap());
        assert!(v.norm() > 1.0);
        assert_near(v, nodes["J"][0], 1e-6);
        assert_near(i, v / 20.0, 1e-9);
    }
}

#[test]
fn opendss_agrees_with_every_span_as_a_line() {
    let (case, theirs) = (junction(), &reference("routes/junction.json")["closed"]);
    let expected = |key: &str, k: usize| Complex::new(number(&theirs[key][k][0]), number(&theirs[key][k][1]));
    let results = solve(&case);
    for bus in &results.buses {
        for (k, phase) in ["a", "b", "c"].into_iter().enumerate() {
            let base_v = bus.kv.unwrap() * 1e3 / SQRT_3;
            assert_near(node(&results, &bus.id, phase), expected(&bus.id, k) / base_v, 1e-6);
        }
    }
    let tower = trifase::line(&case, "AB").unwrap().towers[32].earthing.clone().unwrap();
    assert_near(phasors(&tower)[0], expected("junction", 0), 1e-3 * tower.v_v);
}

#[test]
fn an_outage_equals_a_solve_with_its_circuits_open() {
    let Rows::Outages(rows) = rows(&routed("", ""), StudyKind::Outages) else { panic!() };
    let mut ids = Vec::from_iter(rows.iter().map(|row| &*row.id));
    ids.sort_unstable();
    assert_eq!(ids, ["AB", "DC", "K", "P", "Q"]);
    let open = "circuits: [open],";
    for (id, ab, dc) in [("AB", open, ""), ("DC", "", "in_service: false,"), ("K", open, open)] {
        let (row, alone) = (rows.iter().find(|row| &*row.id == id).unwrap(), solve(&routed(ab, dc)));
        assert_near(
            row.outcome.worst_vuf_percent.unwrap(),
            alone.worst_bus().unwrap().vuf_percent.unwrap(),
            1e-6,
        );
        assert_near(row.outcome.losses_mw.unwrap(), alone.losses_mw, 1e-6);
        assert!(!row.islanding && row.outcome.reason.is_none(), "{row:?}");
    }
    // By hand, the conductors of an open circuit stay as dead buses.
    let [first, last] =
        ["from", "to"].map(|end| format!("phasing: abc, ends: [{{end: {end}, state: open}}]"));
    let by_hand = solve(&split(&first, "length_km: 40, phasing: [bca, cba]", &last.replace("abc", "bca")));
    assert!(distance(&solve(&routed(open, "")), &by_hand) < 1e-9);
}

#[test]
fn causes_and_cures_name_the_circuits() {
    let case = routed("", "");
    let Rows::Sources(buses) = rows(&case, StudyKind::Sources) else { panic!() };
    for bus in &buses {
        let sum: Complex = bus.sources.iter().map(|it| turn(it.v2_angle_deg) * it.v2_pu).sum();
        assert_near(sum, turn(bus.v2_angle_deg) * bus.v2_pu, 1e-9);
        let mut ids = Vec::from_iter(bus.sources.iter().map(|it| it.id.as_deref().unwrap()));
        ids.sort_unstable();
        assert_eq!(ids, ["AB", "DC", "P", "Q"]);
    }
    let mut study = Study::new(StudyKind::Mitigate);
    study.changes = Some(4);
    let cured = trifase::study(&case, &study).unwrap();
    let Rows::Mitigate(rows) = &cured.rows else { panic!() };
    assert!(rows.iter().any(|row| matches!(row.line.as_deref(), Some("AB" | "DC"))), "{rows:?}");
    let saved = solve(&cured.improved.unwrap()).worst_bus().unwrap().vuf_percent.unwrap();
    assert_near(saved, rows.last().unwrap().outcome.worst_vuf_percent.unwrap(), 1e-6);
}

#[test]
fn a_sweep_of_lengths_stretches_the_corridors() {
    let (mut study, mut longer) = (Study::new(StudyKind::Lengths), routed("transpose_at: [0.25],", ""));
    study.percent = vec![150.0];
    let Rows::Sweep(rows) = trifase::study(&longer, &study).unwrap().rows else { panic!() };
    longer.corridors[0].length_km *= 1.5;
    for line in &mut longer.lines {
        line.length_km = line.length_km.map(|km| 1.5 * km);
        line.sections.iter_mut().for_each(|section| section.length_km *= 1.5);
    }
    assert_near(rows[0].outcome.losses_mw.unwrap(), solve(&longer).losses_mw, 1e-6);
}

#[test]
fn the_whole_line_has_the_values_of_the_line_equations() {
    let line_type = "{kind: sequence, r1_ohm_per_km: 0.03, x1_ohm_per_km: 0.3, c1_nf_per_km: 12,
        r0_ohm_per_km: 0.2, x0_ohm_per_km: 0.9, c0_nf_per_km: 8}";
    let line = "{id: L, from: A, to: B, type: T, length_km: 300, reactors: [{at_km: 100, mvar: 50}]}";
    let case = case(&format!("line_types: {{T: {line_type}}}\nbuses: [{BUSES}]\nlines: [{line}]"));
    let whole = &trifase::line(&case, "L").unwrap().whole_line[0];
    for (z, nf, found_z, found_b) in [
        ([0.03, 0.3], 12.0, whole.z1_ohm, whole.b1_siemens),
        ([0.2, 0.9], 8.0, whole.z0_ohm, whole.b0_siemens),
    ] {
        let (z, y) = (complex(z) * 300.0, J * 100.0 * std::f64::consts::PI * nf * 300e-9);
        let gamma = (z * y).sqrt();
        assert_near(complex(found_z), z * gamma.sinh() / gamma, 1e-9);
        assert_near(found_b, (y * (gamma / 2.0).tanh() / (gamma / 2.0)).im, 1e-12);
    }
    assert_near(whole.charging_mvar, whole.b1_siemens * 220.0 * 220.0, 1e-9);
}

#[test]
fn a_route_has_the_sum_of_its_stretches_and_couples_only_where_it_shares() {
    let case = routed("", "");
    let [one, two] = ["one", "two"].map(|name| trifase::line(&case, name).unwrap().first);
    let [ab, dc] = ["AB", "DC"].map(|id| trifase::line(&case, id).unwrap().whole_line.remove(0));
    // The charging of 80 km changes each by up to half a per cent.
    let near =
        |found: [f64; 2], expected: Complex| assert_near(complex(found), expected, 6e-3 * expected.norm());
    near(ab.z1_ohm, 40.0 * (complex(one.sequence[0].z1_ohm_per_km) + complex(two.sequence[0].z1_ohm_per_km)));
    near(ab.z0_ohm, 40.0 * (complex(one.sequence[0].z0_ohm_per_km) + complex(two.sequence[0].z0_ohm_per_km)));
    let between: Complex = (0..9).map(|k| complex(two.z_ohm_per_km[k / 3][3 + k % 3])).sum();
    near(ab.mutuals[0].z0_ohm, -40.0 * between / 3.0);
    near(dc.mutuals[0].z0_ohm, -40.0 * between / 3.0);
    assert_eq!((&*ab.mutuals[0].id, &*dc.mutuals[0].id), ("DC", "AB"));
}

#[test]
fn one_major_section_is_an_assumption_and_too_long_for_a_drum() {
    let with = |bonding: &str| {
        let line = format!("{{id: L, from: A, to: B, type: twin, length_km: 15, bonding: {bonding}}}");
        let results = solved(&format!("{GRID}buses: [{BUSES}]\nlines:{SPARES}\n  - {line}"));
        [(results.assumptions, "major_sections is not given"), (results.warnings, "drum")]
            .map(|(notes, text)| notes.join("\n").contains(text))
    };
    assert_eq!(with("cross-bonded"), [true; 2]);
    assert_eq!(with("{scheme: cross-bonded, major_sections: 6}"), [false; 2]);
}

#[test]
fn a_route_that_does_not_add_up_is_refused() {
    for (section, message) in [
        ("corridor: K, position: 2, length_km: 41", "it is 41 km long, and corridor K is 40 km"),
        ("corridor: K, position: 1, length_km: 40", "position 1 of corridor K is already taken by AB"),
        ("corridor: K, position: 3, length_km: 40", "there is no position 3"),
        ("corridor: K, length_km: 40", "position is needed"),
        ("corridor: K, position: 2, length_km: 40, type: one", "its type is one"),
        ("corridor: K, position: 2, length_km: 40, soil_ohm_m: 5", "give it to the corridor"),
        ("corridor: K9, position: 2, length_km: 40", "there is no corridor K9"),
        ("type: one, length_km: 40, reversed: true", "reversed has no meaning outside a corridor"),
    ] {
        let ab = "{id: AB, from: A, to: B, sections: [{corridor: K, position: 1, length_km: 40}]}";
        let lines = format!("lines: [{ab}, {{id: CD, from: C, to: D, sections: [{{{section}}}]}}]");
        assert_has(&refusal(&format!("{GRID}buses: [{BUSES}]\n{CORRIDOR}\n{lines}")), message);
    }
}
