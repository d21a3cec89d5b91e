//! Transformers against coils wired by hand, and against closed forms.

use trifase_case::grid::ElementKind;
use trifase_math::{Matrix, ONE, ZERO, dense};

use crate::support::*;

const BASE_OHM: f64 = 20.0 * 20.0 / 50.0;

fn unit(keys: &str) -> String {
    format!("{{id: T, hv: H, lv: L, mva: 50, hv_kv: 110, lv_kv: 20, uk_percent: 10, {keys}}}")
}

/// A stiff 110 kV grid that feeds bus L, and bus M if the transformer has a tertiary.
fn grid(keys: &str, rest: &str) -> String {
    format!(
        "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}, {{id: M, kv: 10}}]\nsources: [{{id: S, bus: H, z1_ohm: [0, 1e-8]}}]\ntransformers: [{}]\n{rest}",
        unit(keys)
    )
}

/// The admittance between the phases of H and L.
fn matrix(keys: &str) -> Matrix {
    let network = network(&case(&grid(keys, "")));
    dense::leading(&network.element(ElementKind::Transformer.at(0)).unwrap().model.y, 6)
}

/// Three single-phase units. Nodes 0 to 5 are the phases, and 6 and 7 the star points. `coils(k)` are
/// the two ends of each coil of unit `k`.
fn bank(rated_kv: [f64; 2], earthing_ohm: [f64; 2], coils: impl Fn(usize) -> [[usize; 2]; 2]) -> Matrix {
    let mut y = Matrix::zeros((8, 8));
    for unit in 0..3 {
        let [high, low] = coils(unit);
        let turns = [
            (high[0], 1.0 / rated_kv[0]),
            (high[1], -1.0 / rated_kv[0]),
            (low[0], -1.0 / rated_kv[1]),
            (low[1], 1.0 / rated_kv[1]),
        ];
        for ((i, a), (j, b)) in turns.into_iter().flat_map(|row| turns.map(|column| (row, column))) {
            y[[i, j]] += a * b * (50.0 / 3.0) / (0.1 * J);
        }
    }
    (0..2).for_each(|side| dense::connect(&mut y, 6 + side, None, ONE / earthing_ohm[side]));
    dense::schur(&y, 6).unwrap()
}

#[test]
fn every_star_and_delta_connection_equals_a_bank_of_coils() {
    // Each side: its letters, whether it is a delta, and the earthing of its star point.
    let sides = [("YN", false, 25.0), ("Y", false, 1e9), ("D", true, 1.0)];
    for ((high, high_delta, high_ohm), (low, low_delta, low_ohm)) in
        sides.into_iter().flat_map(|high| sides.map(|low| (high, low)))
    {
        // The low side's phases may be renamed in three ways, and its coils reversed.
        for (rename, reversed) in [0, 1, 2].into_iter().flat_map(|rename| [(rename, false), (rename, true)]) {
            let clock = (12 + usize::from(low_delta) - usize::from(high_delta)
                + 8 * rename
                + 6 * usize::from(reversed))
                % 12;
            let coils = |k: usize| {
                let own = (k + rename) % 3;
                let mut low = [3 + own, if low_delta { 3 + (own + 1) % 3 } else { 7 }];
                low.rotate_left(usize::from(reversed));
                [[k, if high_delta { (k + 1) % 3 } else { 6 }], low]
            };
            let coil_kv = |kv: f64, delta: bool| if delta { kv } else { kv / SQRT_3 };
            let expected =
                bank([coil_kv(110.0, high_delta), coil_kv(20.0, low_delta)], [high_ohm, low_ohm], coils);
            let neutrals = [(high, "hv"), (low, "lv")].map(|(letters, side)| {
                if letters == "YN" { format!(", {side}_neutral: {{r_ohm: 25}}") } else { String::new() }
            });
            let group = format!("{high}{}{clock}", low.to_lowercase());
            let error =
                dense::largest(&(matrix(&format!("vector_group: {group}{}", neutrals.concat())) - &expected));
            assert!(error < 1e-8 * dense::largest(&expected), "{group}: {error}");
        }
    }
}

#[test]
fn an_autotransformer_shares_one_star_point() {
    for (neutral, ohm) in [("{r_ohm: 12}", 12.0), ("isolated", 1e12)] {
        let expected = bank([110.0 / SQRT_3, 20.0 / SQRT_3], [ohm, 1.0], |k| [[k, 6], [3 + k, 6]]);
        let found = matrix(&format!("vector_group: YNa0, hv_neutral: {neutral}"));
        assert!(dense::largest(&(found - &expected)) < 1e-9 * dense::largest(&expected), "{neutral}");
    }
}

#[test]
fn a_phase_shifter_turns_the_negative_sequence_the_opposite_way() {
    for clock in 0..12 {
        for letters in if clock % 2 == 0 { ["YNyn", "Dzn"] } else { ["Dyn", "Yzn"] } {
            let keys = format!("vector_group: {letters}{clock}, shift_deg: 7");
            let results =
                solved(&grid(&keys, "loads: [{id: D, bus: H, p_mw: {ab: 40}}]").replace("1e-8", "20"));
            let (high, low, lag) =
                (sequences(&results, "H"), sequences(&results, "L"), turn(-30.0 * f64::from(clock) - 7.0));
            assert!(high[2].norm() > 0.01);
            assert_near(low[1], high[1] * lag, 1e-9);
            assert_near(low[2], high[2] / lag, 1e-9);
        }
    }
}

#[test]
fn nameplate_tests_give_back_the_nameplate() {
    for place in ["middle", "hv", "lv", "ends"] {
        let results = solved(&grid(
            &format!(
                "vector_group: YNd1, iron_loss_kw: 30, no_load_current_percent: 0.2, magnetising_at: {place}"
            ),
            "",
        ));
        assert_near(results.losses_mw, 0.030, 1e-3 * 0.030);
        assert_near(branch(&results, "T").loading_percent.unwrap(), 0.2, 1e-3 * 0.2);
    }
    let y = matrix("vector_group: YNyn0, copper_loss_kw: 250");
    let z = 1.0 / (y[[3, 3]] - y[[3, 4]]) / BASE_OHM;
    assert_near(Complex::new(z.re, z.norm()), Complex::new(0.005, 0.1), 1e-14);
}

/// The zero-sequence impedance seen from L, in per unit, with H earthed.
fn zero_sequence(keys: &str) -> Complex {
    let y = matrix(keys);
    1.0 / (3..6).map(|k| y[[3, k]]).sum::<Complex>() / BASE_OHM
}

#[test]
fn the_zero_sequence_finds_a_tertiary_a_tank_or_a_zigzag() {
    // On 50 MVA the pairs are 10, 20 and 12 %, so the legs are 9, 1 and 11 %.
    let tertiary = "tertiary: {mva: 25, uk_hv_percent: 10, uk_lv_percent: 6}";
    assert_near(zero_sequence(&format!("vector_group: Yyn0d11, {tertiary}")), 0.12 * J, 1e-12);
    assert_near(
        zero_sequence(&format!("vector_group: YNyn0d5, {tertiary}")),
        J * (0.01 + 0.09 * 0.11 / 0.20),
        1e-12,
    );
    assert_near(zero_sequence(&format!("vector_group: Dyn1y1, {tertiary}")), 0.10 * J, 1e-12);
    assert_near(
        zero_sequence("vector_group: Yyn0, z0_magnetising_percent: [10, 60]"),
        Complex::new(0.1, 0.65),
        1e-12,
    );
    assert_near(
        zero_sequence("vector_group: Yzn5, uk0_percent: 1.5, lv_neutral: {r_ohm: 4}"),
        Complex::new(12.0 / BASE_OHM, 0.015),
        1e-12,
    );
    assert_near(zero_sequence("vector_group: Dyn5, uk0_percent: 9"), 0.09 * J, 1e-12);
}

#[test]
fn three_windings_share_the_drop_of_their_common_leg() {
    let keys =
        "vector_group: YNyn0d1, tertiary: {bus: M, mva: 25, kv: 10, uk_hv_percent: 10, uk_lv_percent: 6}";
    let results = solved(&grid(keys, "shunts: [{id: R, bus: L, p_mw: 50}]"));
    let current = 1.0 / (1.0 + 0.10 * J);
    assert_near(sequences(&results, "L")[1], current, 1e-9);
    assert_near(sequences(&results, "M")[1], (1.0 - 0.09 * J * current) * turn(-30.0), 1e-9);
    assert_near(sequences(&results, "M")[0], ZERO, 1e-12);
}

#[test]
fn a_contradictory_nameplate_is_refused() {
    assert_has(&refusal(&grid("vector_group: Dyn0", "")), "these windings give an odd clock number");
    assert_has(&refusal(&grid("vector_group: YNd1, lv_neutral: solid", "")), "lv_neutral has no meaning");
    assert_has(&refusal(&grid("vector_group: YNd1, copper_loss_kw: 9000", "")), "above the impedance");
    assert_has(
        &refusal(&grid("vector_group: YNd1", "").replace("hv: H, lv: L", "hv: L, lv: H")),
        "hv_kv is 110, and bus L is at 20 kV",
    );
}

#[test]
fn the_current_that_circulates_in_a_buried_delta_counts_as_loading() {
    let keys = "vector_group: Yyn0d11, tertiary: {mva: 5, uk_hv_percent: 0.9, uk_lv_percent: 0.3}";
    // A third of a one-phase load passes through each coil, whose rating is a third of the winding's.
    assert_near(
        branch(&solved(&grid(keys, "loads: [{id: D, bus: L, p_mw: {a: 6}}]")), "T").loading_percent.unwrap(),
        120.0,
        0.2,
    );
}
