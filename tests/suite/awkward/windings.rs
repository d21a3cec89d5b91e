//! Clock numbers, tertiaries and cores.

use super::*;

/// Every pair of windings with each of its clock numbers.
fn groups() -> impl Iterator<Item = (String, u8)> {
    let kinds = [("YN", 0), ("Y", 0), ("D", 1), ("ZN", 1), ("Z", 1)];
    let pairs = kinds.into_iter().flat_map(move |high| kinds.map(|low| (high, low)));
    pairs.flat_map(|((high, turns), (low, also))| {
        let clocks = (0..12).filter(move |clock| (clock + turns + also) % 2 == 0);
        clocks.map(move |clock| (format!("{high}{}{clock}", low.to_lowercase()), clock))
    })
}

#[test]
fn the_negative_sequence_turns_the_opposite_way_through_every_clock_number() {
    for (group, clock) in groups() {
        for (fed, loaded, lag) in [("H", "L", 30.0), ("L", "H", -30.0)] {
            let grid = format!(
                "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}]
sources: [{{id: S, bus: {fed}, sk_mva: 500, r_over_x: 0, angle_deg: 10}}]
transformers: [{{id: T, hv: H, lv: L, mva: 50, uk_percent: 10, vector_group: {group}}}]
loads: [{{id: D, bus: {loaded}, p_mw: {{bc: 20}}}}]"
            );
            // On 50 MVA the loop has j0.4, and the load takes 0.4 at a voltage that lags by δ.
            let delta = (2.0_f64 * 0.4 * 0.4).asin() / 2.0;
            let lag = turn(-lag * f64::from(clock));
            let i1 = turn(10.0) * lag * Complex::from_polar(0.4 / delta.cos(), -delta);
            for results in solutions(&grid) {
                let (near, far) = (sequences(&results, fed), sequences(&results, loaded));
                assert_near(far[1], turn(10.0) * lag - 0.2 * J * i1, 1e-8);
                assert_near(far[2], 0.2 * J * i1, 1e-8);
                assert_near(near[1], turn(10.0) - 0.1 * J * i1 / lag, 1e-8);
                assert_near(near[2], 0.1 * J * i1 * lag, 1e-8);
            }
        }
    }
}

#[test]
fn a_machine_holds_its_voltage_behind_every_clock_number() {
    for clock in 0..12 {
        let grid = format!(
            "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}]
generators: [{{id: S, bus: H, mva: 500, control: slack}}, {{id: G, bus: L, mva: 50, control: pv, p_mw: 40, v_pu: 1.05}}]
transformers: [{{id: T, hv: H, lv: L, mva: 50, uk_percent: 10, shift_deg: 7, vector_group: YN{}{clock}}}]",
            ["y", "d"][clock % 2]
        );
        let lead = (0.8_f64 * 0.1 / 1.05).asin().to_degrees();
        for results in solutions(&grid) {
            assert_near(sequences(&results, "L")[1], 1.05 * turn(lead - 7.0 - 30.0 * clock as f64), 1e-8);
        }
    }
}

fn assert_warns_only_of_the_order(results: &Results, is_reversed: bool) {
    let warned: Vec<_> = results.warnings.iter().map(|text| text.contains("reverse order")).collect();
    assert_eq!(warned, vec![true; usize::from(is_reversed)], "{:?}: {:?}", results.name, results.warnings);
}

/// A delta load on the far side of a transformer, which is all that lies between it and its source.
fn assert_feeds_a_delta_load(grid: &str, loaded: &str, is_reversed: bool) {
    let load =
        format!("{{id: D, bus: {loaded}, p_mw: 0.9, q_mvar: 0.3, model: per-phase, connection: delta}}");
    let expected = upper_root(0.06 * J, Complex::new(0.9, 0.3));
    for results in solutions(&format!("{grid}\nloads: [{load}]")) {
        assert_near(across(&results, loaded, ["b", "c"]).norm() / SQRT_3, expected, 1e-8);
        assert_near(sequences(&results, loaded)[1 + usize::from(is_reversed)].norm(), expected, 1e-8);
        assert_warns_only_of_the_order(&results, is_reversed);
    }
}

#[test]
fn a_bank_of_coils_solves_in_either_order_of_its_phases_from_either_side() {
    let highs = [("a, b, c", false), ("c, b, a", true), ("ab, bc, ca", false)];
    let lows = [
        ("ab, bc, ca", false),
        ("ac, cb, ba", true),
        ("ba, cb, ac", false),
        ("a, b, c", false),
        ("b, a, c", true),
    ];
    for ((hv, high), (lv, low)) in highs.into_iter().flat_map(|hv| lows.map(|lv| (hv, lv))) {
        for [fed, loaded] in [["H", "L"], ["L", "H"]] {
            let coil_kv = |coils: &str, kv: f64| if coils.len() > 7 { kv } else { kv / SQRT_3 };
            let grid = format!(
                "buses: [{{id: H, kv: 20}}, {{id: L, kv: 0.4}}]
sources: [{{id: S, bus: {fed}, sk_mva: 100, r_over_x: 0}}]
transformers: [{{id: T, hv: H, lv: L, mva: 1, hv_kv: {}, lv_kv: {}, uk_percent: 5, vector_group: Ii0, coils: {{hv: [{hv}], lv: [{lv}]}}}}]",
                coil_kv(hv, 20.0),
                coil_kv(lv, 0.4)
            );
            assert_feeds_a_delta_load(&grid, loaded, high != low);
        }
    }
}

#[test]
fn two_single_units_make_an_open_delta_of_either_order_from_any_two_phases() {
    for [first, second] in ORDERS.map(|order| [0, 1].map(|k| ["a", "b", "c"][order[k]])) {
        let grid = format!(
            "buses: [{{id: H, kv: 20}}, {{id: L, kv: 0.4}}]
sources: [{{id: S, bus: H, sk_mva: 100, r_over_x: 0}}]
transformers: {}
loads: [{{id: D, bus: L, p_mw: {{ab: 0.5}}}}]",
            open_delta([first, second], "")
        );
        let is_reversed = (balanced(second) / balanced(first)).im > 0.0;
        for results in solutions(&grid) {
            assert_near(
                across(&results, "L", ["a", "b"]).norm() / SQRT_3,
                upper_root(0.08 * J, 0.5.into()),
                1e-8,
            );
            assert_near(across(&results, "L", ["b", "c"]) / SQRT_3, balanced(second), 1e-8);
            assert_warns_only_of_the_order(&results, is_reversed);
        }
    }
}

#[test]
fn phases_in_reverse_order_pass_through_every_clock_number() {
    for clock in 0..12 {
        for [fed, loaded] in [["H", "L"], ["L", "H"]] {
            let grid = format!(
                "buses: [{{id: A, kv: 20}}, {{id: H, kv: 20}}, {{id: L, kv: 20}}]
sources: [{{id: S, bus: A, sk_mva: 100, r_over_x: 0}}]
lines: [{{id: X, from: A, to: {fed}, type: bare, to_nodes: [a, c, b], length_km: 0}}]
transformers: [{{id: T, hv: H, lv: L, mva: 1, uk_percent: 5, vector_group: YN{}{clock}}}]",
                ["yn", "d"][clock % 2]
            );
            assert_feeds_a_delta_load(&grid, loaded, true);
        }
    }
}

/// An earthed star that is fed, an earthed star with a load, and a delta.
struct Winding {
    bus: &'static str,
    letters: &'static str,
    mva: f64,
    /// Its leg of the star of leakage reactances, in percent on 100 MVA.
    leg: f64,
    clock: usize,
}

#[test]
fn a_delta_carries_the_zero_sequence_whatever_the_order_of_the_windings() {
    for (fed, clock) in [("YN", 0), ("YN", 6), ("YN", 4), ("YN", 10), ("Y", 0)] {
        let windings = [
            Winding { bus: "H", letters: fed, mva: 100.0, leg: 12.0, clock: 0 },
            Winding { bus: "L", letters: "YN", mva: 80.0, leg: -1.0, clock },
            Winding { bus: "X", letters: "D", mva: 25.0, leg: 20.0, clock: 11 },
        ];
        for [first, second, third] in ORDERS.map(|order| order.map(|k| &windings[k])) {
            let uk = |one: &Winding, other: &Winding| (one.leg + other.leg) * one.mva.min(other.mva) / 100.0;
            let name = |one: &Winding| {
                format!("{}{}", one.letters.to_lowercase(), (12 + one.clock - first.clock) % 12)
            };
            let unit = format!(
                "hv: {}, lv: {}, mva: {}, lv_mva: {}, uk_percent: {}, vector_group: {}{}{}",
                first.bus,
                second.bus,
                first.mva,
                second.mva,
                uk(first, second),
                first.letters,
                name(second),
                name(third)
            );
            let pairs = format!("uk_hv_percent: {}, uk_lv_percent: {}", uk(first, third), uk(second, third));
            let buried = (third.bus == "X").then(String::new);
            for bus in buried.into_iter().chain([format!("bus: {},", third.bus)]) {
                let grid = format!(
                    "buses: [{{id: H, kv: 100}}, {{id: L, kv: 20}}, {{id: X, kv: 10}}]
sources: [{{id: S, bus: H, z1_ohm: [0, 3], z0_ohm: [0, 8]}}]
transformers: [{{id: T, {unit}, tertiary: {{{bus} mva: {}, {pairs}}}}}]
loads: [{{id: D, bus: L, p_mw: {{a: 10}}, law: impedance}}]",
                    third.mva
                );
                // The delta and the source each have j0.2 behind the star point, and so share equally.
                let share = if fed == "YN" { 0.5 } else { 0.0 };
                let z0 = J * (-0.01 + 0.2 * (1.0 - share));
                let i0 = turn(-30.0 * clock as f64) / (2.0 * 0.14 * J + z0 + 10.0);
                let polarity = if clock % 4 == 0 { 1.0 } else { -1.0 };
                for results in solutions(&grid) {
                    assert_near(sequences(&results, "L")[0], -z0 * i0, 1e-8);
                    assert_near(sequences(&results, "H")[0], -0.08 * J * share * polarity * i0, 1e-8);
                    assert_near(node(&results, "L", "a"), 10.0 * i0, 1e-8);
                }
            }
        }
    }
}

#[test]
fn the_zero_sequence_of_each_winding_is_its_own() {
    let core = Complex::new(0.1, 0.6);
    let beside = |one: Complex, other: Complex| one * other / (one + other);
    let tertiary = "tertiary: {mva: 25, uk_hv_percent: 10, uk_lv_percent: 6}";
    // On 50 MVA, where the source has j0.05 and an ohm at 20 kV is 0.125.
    for (keys, z0) in [
        ("Yyn0, z0_magnetising_percent: [10, 60]".into(), core + 0.05 * J),
        ("Yyn0, z0_magnetising_percent: [10, 60], lv_neutral: {r_ohm: 1}".into(), core + 0.05 * J + 0.375),
        ("YNyn0, z0_magnetising_percent: [10, 60]".into(), beside(core, 0.1 * J) + 0.05 * J),
        ("YNyn6, uk0_percent: 8".into(), 0.13 * J),
        ("YNyn0, hv_neutral: {x_ohm: 20}".into(), 0.45 * J),
        ("Dyn1, uk0_percent: 9".into(), 0.09 * J),
        ("Yzn1, uk0_percent: 1.5".into(), 0.015 * J),
        ("Dzn0, uk0_percent: 1.5, lv_neutral: {x_ohm: 2}".into(), 0.765 * J),
        ("YNa0".into(), 0.15 * J),
        ("YNa0, hv_neutral: {x_ohm: 2}".into(), (0.15 + 0.75 * 0.8 * 0.8) * J),
        (format!("YNa0d1, {tertiary}"), 0.01 * J + beside(0.11 * J, 0.14 * J)),
    ] {
        let grid = format!(
            "buses: [{{id: H, kv: 100}}, {{id: L, kv: 20}}]
sources: [{{id: S, bus: H, z1_ohm: [0, 4], z0_ohm: [0, 10]}}]
transformers: [{{id: T, hv: H, lv: L, mva: 50, uk_percent: 10, vector_group: {keys}}}]
loads: [{{id: D, bus: L, p_mw: {{a: 5}}, law: impedance}}]"
        );
        for results in solutions(&grid) {
            let ([v0, ..], v) = (sequences(&results, "L"), node(&results, "L", "a"));
            assert_near(v.norm(), (10.0 / (10.0 + 0.24 * J + z0)).norm(), 1e-8);
            assert_near(v0, -z0 * v / 10.0, 1e-8);
        }
    }
}
