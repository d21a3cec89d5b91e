//! Phasing, sections, bonding and geometry, against laws and closed forms.

use std::f64::consts::PI;

use trifase::results::LineResult;

use crate::support::*;

const CABLE: &str = "kind: cable, core: {outer_diameter_mm: 40, r_dc_ohm_per_km: 0.02}, insulation: {permittivity: 2.3},
      screen: {inner_diameter_mm: 80, outer_diameter_mm: 82, r_dc_ohm_per_km: 0.1}, jacket: {outer_diameter_mm: 100, permittivity: 2.3}";
const FLAT: &str = "circuits: [{formation: flat, at: [0, 1.2], spacing_m: 0.3}]";

fn grid(types: &str, lines: &str) -> String {
    format!(
        "line_types: {{{types}}}
buses: [{{id: 1, kv: 220}}, {{id: 2, kv: 220}}, {{id: 3, kv: 220}}]
sources: [{{id: S, bus: 1, sk_mva: 1e7}}]
loads: [{{id: D, bus: 2, p_mw: 300, q_mvar: 60}}]
lines: [{lines}]"
    )
}

fn one(types: &str, keys: &str) -> String {
    grid(types, &format!("{{id: L, from: 1, to: 2, {keys}}}"))
}

fn line(types: &str, keys: &str) -> LineResult {
    trifase::line(&case(&one(types, keys)), "L").unwrap_or_else(|error| panic!("{error}"))
}

fn entry(line: &LineResult, row: usize, column: usize) -> Complex {
    let [re, im] = line.y_terminal_siemens[row][column];
    Complex::new(re, im)
}

#[track_caller]
fn assert_same_matrix(one: &LineResult, other: &LineResult, place: impl Fn(usize) -> usize) {
    assert_eq!(one.terminals.len(), other.terminals.len());
    for (i, j) in (0..one.terminals.len()).flat_map(|i| (0..one.terminals.len()).map(move |j| (i, j))) {
        assert_near(entry(one, i, j), entry(other, place(i), place(j)), 1e-10 * entry(one, 0, 0).norm());
    }
}

#[test]
fn phasing_only_renames_the_terminals() {
    let plain = line("", "type: 220kv-single, length_km: 35");
    assert_same_matrix(&plain, &line("", "type: 220kv-single, length_km: 35, phasing: bca"), |k| {
        k / 3 * 3 + (k + 1) % 3
    });
}

#[test]
fn a_transposition_is_a_change_of_phasing_and_a_full_cycle_removes_the_unbalance() {
    let keys = "type: 220kv-single, length_km: 63, transpose_at: [0.3333, 0.6667]";
    let sections = "type: 220kv-single, sections: [{length_km: 21}, {length_km: 21, phasing: cab}, {length_km: 21, phasing: bca}]";
    assert_same_matrix(&line("", keys), &line("", sections), |k| k);
    let unbalance = |keys: &str| solved(&one("", keys)).bus("2").unwrap().vuf_percent.unwrap();
    assert!(unbalance(keys) < 0.02 * unbalance("type: 220kv-single, length_km: 63"));
}

#[test]
fn cutting_a_uniform_line_into_sections_changes_nothing() {
    for mode in ["earthed", "insulated", "[insulated, earthed]"] {
        let whole = line("", &format!("type: 380kv-flat, length_km: 20, ground_wires: {mode}"));
        assert_same_matrix(
            &whole,
            &line(
                "",
                &format!(
                    "type: 380kv-flat, ground_wires: {mode}, sections: [{{length_km: 8}}, {{length_km: 12}}]"
                ),
            ),
            |k| k,
        );
    }
}

#[test]
fn a_mixed_line_is_reciprocal_and_the_same_from_its_other_end() {
    let types = format!("x: {{{CABLE}, {FLAT}}}");
    let [a, b] = [
        "{type: 380kv-flat, length_km: 8, soil_ohm_m: 900, tower_footing_ohm: 40}",
        "{type: x, length_km: 2, bonding: {scheme: solid, major_sections: 2}}",
    ];
    let (forward, backward) =
        (line(&types, &format!("sections: [{a}, {b}]")), line(&types, &format!("sections: [{b}, {a}]")));
    assert_same_matrix(&forward, &backward, |k| (k + 3) % 6);
    (0..36).for_each(|k| assert_near(entry(&forward, k / 6, k % 6), entry(&forward, k % 6, k / 6), 1e-11));
}

#[test]
fn a_sequence_line_solves_the_line_equations() {
    let data = "r1_ohm_per_km: 0.03, x1_ohm_per_km: 0.3, c1_nf_per_km: 12";
    let found = trifase::line(
        &case(&format!(
            "line_types: {{s: {{kind: sequence, {data}}}}}
buses: [{{id: 1, kv: 400}}, {{id: 2, kv: 400}}]
lines: [{{id: L, from: 1, to: 2, type: s, length_km: 600}}]"
        )),
        "L",
    )
    .unwrap();
    let (z, y) = (Complex::new(0.03, 0.3), J * 100.0 * PI * 12e-9);
    let (surge, angle) = ((z / y).sqrt(), (z * y).sqrt() * 600.0);
    assert_near(entry(&found, 0, 0) - entry(&found, 0, 1), 1.0 / (surge * angle.tanh()), 1e-15);
    assert_near(entry(&found, 0, 3) - entry(&found, 0, 4), -1.0 / (surge * angle.sinh()), 1e-15);
}

#[test]
fn circuits_may_join_their_own_buses_and_an_open_one_only_picks_up_a_voltage() {
    let parallel = solved(&one("", "type: 220kv-double, length_km: 35"));
    let apart = grid("", "{id: L, from: 1, to: [2, 3], type: 220kv-double, length_km: 35}");
    assert!(distance(&parallel, &solved(&format!("{apart}\nswitches: [{{id: K, from: 2, to: 3}}]"))) < 1e-10);

    let open = "type: 220kv-double, length_km: 35, circuits: [in-service, open]";
    let dead_bus = grid("", "{id: L, from: [1, 3], to: [2, 4], type: 220kv-double, length_km: 35}")
        .replace("{id: 3,", "{id: 4, kv: 220}, {id: 3,");
    assert!(distance(&solved(&one("", open)), &solved(&dead_bus)) < 1e-10);
    let (floating, earthed) = (line("", open), line("", &open.replace("open", "earthed")));
    let idle = |line: &LineResult| line.towers[0].conductors[3].clone();
    assert!(idle(&floating).v_v > 1e3 && idle(&floating).i_a < 1e-6, "{:?}", idle(&floating));
    assert!(idle(&earthed).v_v < 1.0 && idle(&earthed).i_a > 5.0, "{:?}", idle(&earthed));
}

#[test]
fn a_reactor_on_the_route_is_a_shunt_on_a_bus_there() {
    let types = "s: {kind: sequence, r1_ohm_per_km: 0.02, x1_ohm_per_km: 0.15, c1_nf_per_km: 200}";
    let on_route =
        solved(&one(types, "type: s, length_km: 50, reactors: [{at_km: 20, mvar: 80, loss_kw: 200}]"));
    let halves = grid(
        types,
        "{id: A, from: 1, to: 3, type: s, length_km: 20}, {id: B, from: 3, to: 2, type: s, length_km: 30}",
    );
    assert!(
        distance(
            &on_route,
            &solved(&format!("{halves}\nshunts: [{{id: R, bus: 3, reactor_mvar: 80, p_mw: 0.2}}]"))
        ) < 1e-10
    );
}

#[test]
fn sectionalised_wires_carry_no_loop_current_and_stay_near_earth() {
    let largest = |mode: &str| {
        let found = line("", &format!("type: 380kv-flat, length_km: 40, ground_wires: {mode}"));
        let wires = || found.towers.iter().flat_map(|tower| &tower.conductors).filter(|state| state.passive);
        (
            wires().map(|state| state.i_a).fold(0.0, f64::max),
            wires().map(|state| state.v_v).fold(0.0, f64::max),
        )
    };
    let [earthed, insulated, sectionalised] = ["earthed", "insulated", "sectionalised"].map(largest);
    assert!(
        sectionalised.0 < 0.01 * earthed.0 && sectionalised.1 < 0.02 * insulated.1,
        "{earthed:?} {insulated:?} {sectionalised:?}"
    );
}

#[test]
fn an_open_screen_in_trefoil_has_the_textbook_voltage() {
    let types = format!("x: {{{CABLE}, circuits: [{{formation: trefoil, at: [0, 1.2], spacing_m: 0.25}}]}}");
    for (end, open) in [("from", 5), ("to", 0)] {
        let found = line(
            &types,
            &format!("type: x, length_km: 0.5, bonding: {{scheme: single-point, earthed_end: {end}}}"),
        );
        // ω·2e-7·ln(2s/d) volts per ampere and metre, with d the screen's mean diameter.
        let expected =
            100.0 * PI * 2e-7 * (2.0 * 0.25 / 0.081_f64).ln() * 500.0 * found.towers[2].conductors[0].i_a;
        found.towers[open].conductors[3..]
            .iter()
            .for_each(|screen| assert_near(screen.v_v, expected, 0.005 * expected));
        assert_eq!(found.towers[5 - open].conductors[3].v_v, 0.0);
    }
}

#[test]
fn a_continuity_conductor_brings_the_return_current_near() {
    let z0 = |extra: &str| {
        let found =
            line(&format!("x: {{{CABLE}, {FLAT}{extra}}}"), "type: x, length_km: 1, bonding: single-point");
        3.0 / (0..9).map(|k| entry(&found, k / 3, k % 3)).sum::<Complex>()
    };
    // By Carson-Clem, with the conductor nearly 2 m from every core, it takes away 3·zₘ²/zₛ.
    let earth = |distance_m: f64| {
        100.0 * PI * 1e-4 * Complex::new(PI / 2.0, 2.0 * (658.87 * 2.0_f64.sqrt() / distance_m).ln())
    };
    let expected = z0("") - 3.0 * earth(2.007).powi(2) / (0.0636 + earth(0.01274));
    assert_near(
        z0(", continuity_conductors: [{conductor: acsr-585, at: [0, 3.2]}]"),
        expected,
        0.003 * expected.norm(),
    );
}

#[test]
fn an_armour_has_the_impedances_of_thin_concentric_tubes() {
    let armoured = CABLE.replace("jacket:", "armour: {bedding: {permittivity: 3}, metal: {inner_diameter_mm: 90, outer_diameter_mm: 91, r_dc_ohm_per_km: 0.25}}, jacket:");
    let found = line(
        &format!("x: {{{}, {FLAT}}}", armoured.replace("0.02}", "0.02, r_ac_ohm_per_km: 0.0234}")),
        "type: x, length_km: 1",
    )
    .first;
    assert_eq!(found.conductors[6], "armour-a");
    let z = |i: usize, j: usize| Complex::new(found.z_ohm_per_km[i][j][0], found.z_ohm_per_km[i][j][1]);
    // The loop out on the screen and back on the armour, and a core against its screen.
    assert_near(
        z(3, 3) - 2.0 * z(3, 6) + z(6, 6),
        Complex::new(0.35, 100.0 * PI * 2e-4 * (90.5 / 81.0_f64).ln()),
        5e-4,
    );
    assert_near((z(0, 0) - z(0, 3)).re, 0.0234, 1e-5);
    assert_near(
        found.y_siemens_per_km[3][6][1],
        -100.0 * PI * 2.0 * PI * 8.854_187_812_8e-9 * 3.0 / (90.0 / 82.0_f64).ln(),
        1e-15,
    );
}

#[test]
fn impossible_geometry_names_the_conductors() {
    let tower = |c: &str, wire: &str| {
        format!(
            "x: {{kind: overhead, conductor: acsr-585, bundle: {{count: 3, spacing_m: 0.4}}, sag_m: 10,
      circuits: [{{a: [-7, 25], b: [0, 25], c: {c}}}], ground_wires: [{{conductor: steel-79, at: {wire}}}]}}"
        )
    };
    let cable = |from: &str, to: &str| format!("x: {{{CABLE}, {FLAT}}}").replace(from, to);
    for (types, message) in [
        (tower("[0.3, 25]", "[0, 30]"), "case.yaml:3:44: line type x: conductors b and c overlap"),
        (tower("[7, 9]", "[0, 30]"), "conductor c touches or lies below the ground"),
        (tower("[7, 25]", "[0, -1]"), "conductor g1 touches or lies below the ground"),
        (tower("[7, 25]", "[0, 30]").replace("0.4", "0.02"), "the sub-conductors of a overlap"),
        (
            cable("inner_diameter_mm: 80", "inner_diameter_mm: 30"),
            "the screen (30 mm) lies inside the core (40 mm)",
        ),
        (cable("outer_diameter_mm: 82", "outer_diameter_mm: 79"), "the screen has no wall"),
        (
            cable("outer_diameter_mm: 100", "outer_diameter_mm: 81"),
            "the jacket (81 mm) lies inside the screen",
        ),
        (
            cable("insulation: {", "insulation: {outer_diameter_mm: 85, "),
            "the insulation (40 to 85 mm) does not fit",
        ),
        (cable("spacing_m: 0.3", "spacing_m: 0.09"), "conductors a and b overlap"),
        (cable("[0, 1.2]", "[0, -1.2]"), "conductor a is not buried"),
    ] {
        assert_has(&refusal(&one(&types, "type: x, length_km: 1")), message);
    }
}

#[test]
fn every_tower_of_the_catalogue_has_plausible_constants() {
    let catalogue = trifase::case::catalogue();
    assert!(catalogue.validate().is_empty());
    for name in catalogue.line_types.keys() {
        let values = &trifase::line(catalogue, name).unwrap().first.sequence[0];
        let (x, b) = (values.z1_ohm_per_km[1], values.y1_siemens_per_km[1]);
        let of_light = 100.0 * PI / (x * b).sqrt() / 299_792.458;
        assert!(
            (0.95..1.0).contains(&of_light) && (220.0..420.0).contains(&(x / b).sqrt()),
            "{name}: {values:?}"
        );
    }
}

#[test]
fn a_transposition_keeps_a_low_reactance_phasing() {
    let unbalance = |keys: &str| {
        solved(&one("", &format!("type: 220kv-double, length_km: 63, phasing: [abc, cba], {keys}")))
            .bus("2")
            .unwrap()
            .vuf_percent
            .unwrap()
    };
    assert!(unbalance("transpose_at: [0.3333, 0.6667]") < 0.1 * unbalance(""));
}

#[test]
fn the_loading_is_that_of_the_worst_place_on_the_route() {
    let types =
        "s: {kind: sequence, r1_ohm_per_km: 0.01, x1_ohm_per_km: 0.01, c1_nf_per_km: 220, rating_a: 1000}";
    let results = solved(
        &one(types, "type: s, length_km: 60, reactors: [{at_km: 30, mvar: 200}]")
            .replace("q_mvar: 60", "q_mvar: 0"),
    );
    // Beside the reactor, the charging current of 30 km adds to the load's in quadrature.
    let expected = (300e3 / (SQRT_3 * 220.0)).hypot(100.0 * PI * 220e-9 * 30.0 * 220e3 / SQRT_3);
    assert_near(branch(&results, "L").loading_percent.unwrap(), expected / 10.0, 0.5);
}
