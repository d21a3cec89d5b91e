//! Zero-sequence coupling between per-unit branches.

use crate::support::*;

/// `count` lines in a row, each coupled to the next, with a load on one phase at the end.
fn chain(count: usize, x0_pu: f64, mutual_pu: f64) -> trifase::Case {
    let list =
        |from: usize, each: &dyn Fn(usize) -> String| (from..=count).map(each).collect::<Vec<_>>().join(", ");
    let scale = 1.0 / count as f64;
    case(&format!(
        "base_mva: 100\nbuses: [{}]\nbranches: [{}]\nmutuals: [{}]
sources: [{{id: S, bus: 0, sk_mva: 5000}}]\nloads: [{{id: D, bus: {count}, p_mw: {{a: 10}}}}]",
        list(0, &|k| format!("{{id: {k}, kv: 110}}")),
        list(1, &|k| format!(
            "{{id: L{k}, from: {}, to: {k}, r_pu: 0, x_pu: {}, x0_pu: {}}}",
            k - 1,
            0.1 * scale,
            x0_pu * scale
        )),
        list(2, &|k| format!(
            "{{id: M{k}, branches: [L{}, L{k}], r0_pu: 0, x0_pu: {}}}",
            k - 1,
            mutual_pu * scale
        )),
    ))
}

#[test]
fn a_long_chain_costs_what_its_sparsity_costs_and_equals_its_summed_impedance() {
    // One current flows through all, so each of the 199 mutual impedances counts twice.
    let coupled = chain(200, 0.3, 0.1);
    let mut summed = chain(200, 0.3 + 2.0 * 0.1 * 199.0 / 200.0, 0.1);
    summed.mutuals.clear();
    let (results, expected) = (solve(&coupled), solve(&summed));
    assert_near(node(&results, "200", "a"), node(&expected, "200", "a"), 1e-8);
    assert_near(results.losses_mw, 0.0, 1e-6);
    assert!(sequences(&results, "200")[0].norm() > 0.04);
    assert_eq!((results.buses.len(), results.warnings), (201, expected.warnings));
    assert!(network(&coupled).pattern.entries() < 25 * 200);
}
