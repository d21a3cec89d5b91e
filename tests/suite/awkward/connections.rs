//! Weak sources, loads between phases, and taps.

use super::*;

const Z: [Complex; 3] = [Complex::new(1.0, 7.0), Complex::new(0.3, 2.0), Complex::new(0.5, 3.0)];

fn on_a_weak_source(keys: &str, load: &str) -> String {
    format!(
        "buses: [{{id: 1, kv: 20}}]
sources: [{{id: S, bus: 1, z0_ohm: [1, 7], z1_ohm: [0.3, 2], z2_ohm: [0.5, 3], {keys}}}]
loads: [{{id: D, bus: 1, {load}}}]"
    )
}

#[test]
fn a_weak_source_gives_the_currents_of_its_three_sequence_networks() {
    let emf = 1.02 * PHASE_V * turn(25.0);
    let keys = "v_pu: 1.02, angle_deg: 25, neutral: {r_ohm: 2}";
    for phase in ["a", "b", "c"] {
        let expected = 3.0 * emf * balanced(phase) / (Z[0] + Z[1] + Z[2] + 3.0 * (2.0 + 400.0 / 30.0));
        for results in solutions(&on_a_weak_source(keys, &format!("p_mw: {{{phase}: 10}}, law: impedance"))) {
            assert_near(current(&results.loads[0].flow, phase), expected, 1e-5);
            assert_near(current(&results.sources[0].flow, phase), expected, 1e-5);
        }
    }
    // Both phases to earth: the negative and zero networks are in parallel, each behind the load's 40/3 Ω.
    let [z0, z1, z2] = [Z[0] + 6.0, Z[1], Z[2]].map(|z| z + 40.0 / 3.0);
    let i1 = emf / (z1 + z0 * z2 / (z0 + z2));
    for results in solutions(&on_a_weak_source(keys, "p_mw: {b: 10, c: 10}, law: impedance")) {
        let flow = &results.sources[0].flow;
        for (found, share) in
            [(flow.i0_a, z2 / (z0 + z2)), (flow.i1_a, 1.0.into()), (flow.i2_a, z0 / (z0 + z2))]
        {
            assert_near(found.unwrap(), (i1 * share).norm(), 1e-5);
        }
    }
}

#[test]
fn a_constant_power_on_one_phase_of_a_weak_source_is_on_the_upper_root() {
    let z = (Z[0] + Z[1] + Z[2]) / 400.0;
    for results in solutions(&on_a_weak_source("", "p_mw: {c: 8}, q_mvar: {c: 2}")) {
        assert_near(node(&results, "1", "c").norm(), upper_root(z, Complex::new(8.0, 2.0)), 1e-8);
    }
}

#[test]
fn a_load_between_two_phases_is_the_same_written_either_way() {
    let power = Complex::new(10.0, 4.0);
    for pair @ [one, other] in [["a", "b"], ["b", "c"], ["c", "a"]] {
        let [forward, back] = [format!("{one}{other}"), format!("{other}-{one}")];
        let emf = PHASE_V * (balanced(one) - balanced(other));
        for (p, q) in [(&forward, &forward), (&back, &back), (&forward, &back)] {
            let load = format!("p_mw: {{{p}: 10}}, q_mvar: {{{q}: 4}}");
            for results in solutions(&on_a_weak_source("", &format!("{load}, law: impedance"))) {
                let expected = emf / (Z[1] + Z[2] + 400.0 / power.conj());
                assert_near(current(&results.loads[0].flow, one), expected, 1e-5);
                assert_near(current(&results.loads[0].flow, other), -expected, 1e-5);
            }
            for results in solutions(&on_a_weak_source("", &load)) {
                let expected = upper_root((Z[1] + Z[2]) / 400.0, power);
                assert_near(across(&results, "1", pair).norm() / SQRT_3, expected, 1e-8);
            }
        }
    }
}

#[test]
fn taps_work_on_either_side_under_load() {
    let coils = "Ii0, coils: {hv: [ab, bc, ca], lv: [ab, bc, ca]}";
    for group in ["YNyn0", "Dd0", "Dzn0", "YNa0", coils] {
        for (high, low) in [(4, 0), (0, 4), (-6, 3)] {
            for (fed, loaded) in [("H", "L"), ("L", "H")] {
                let grid = format!(
                    "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}]
generators: [{{id: G, bus: {fed}, mva: 500, control: slack}}]
transformers: [{{id: T, hv: H, lv: L, mva: 50, hv_kv: 115.5, lv_kv: 20, uk_percent: 10, vector_group: {group},
  hv_tap: {{position: {high}, step_percent: 1.25}}, lv_tap: {{position: {low}, step_percent: 2}}}}]
loads: [{{id: D, bus: {loaded}, p_mw: 40, connection: delta, law: impedance}}]"
                );
                let turns = [1.05 * (1.0 + 0.0125 * f64::from(high)), 1.0 + 0.02 * f64::from(low)];
                let [near, far] = if fed == "H" { turns } else { [turns[1], turns[0]] };
                for results in solutions(&grid) {
                    assert_eq!(branch(&results, "T").taps, [high, low].map(|tap| Some(tap.into())));
                    assert_near(
                        sequences(&results, loaded)[1],
                        far / near / (1.0 + 0.08 * J * far * far),
                        1e-8,
                    );
                }
            }
        }
    }
}

#[test]
fn a_stiff_regulator_far_from_its_flat_ratio_passes_its_load_on() {
    let grid = "buses: [{id: A, kv: 20}, {id: H, kv: 20}, {id: L, kv: 20}]
sources: [{id: S, bus: A, sk_mva: 100, r_over_x: 0}]
lines: [{id: F, from: A, to: H, type: bare, length_km: 10}]
transformers: [{id: T, hv: H, lv: L, mva: 10, uk_percent: 0.01, vector_group: YNyn0, lv_tap: {position: 12, step_percent: 0.625}}]
loads: [{id: D, bus: L, p_mw: 2, model: per-phase}]";
    let z = 0.01 * J + 10.0 * BARE_OHM / 400.0 + 1e-5 * J;
    for results in solutions(grid) {
        assert_near(sequences(&results, "L")[1].norm(), 1.075 * upper_root(z, 2.0.into()), 1e-8);
        assert!(results.method != Method::NewtonPPol || results.iterations <= 5, "{}", results.iterations);
    }
}

#[test]
fn a_tap_on_a_tertiary_moves_that_winding_alone() {
    let grid = "buses: [{id: H, kv: 110}, {id: L, kv: 20}, {id: X, kv: 10}]
generators: [{id: G, bus: H, mva: 500, control: slack}]
transformers: [{id: T, hv: H, lv: L, mva: 50, uk_percent: 10, vector_group: YNyn0d5,
  tertiary: {bus: X, mva: 25, uk_hv_percent: 10, uk_lv_percent: 6, tap: {position: -2, step_percent: 2.5}}}]";
    for results in solutions(grid) {
        assert_near(sequences(&results, "L")[1], 1.0, 1e-8);
        assert_near(sequences(&results, "X")[1], 0.95 * turn(-150.0), 1e-8);
    }
}
