//! The Jacobians against central differences of the mismatch.

use trifase_case::{Case, grid::Grid};
use trifase_math::ZERO;

use super::*;
use crate::start::flat_start;
use crate::{family::Family, solve};

fn network(load: &str) -> Network {
    let text = format!(
        r#"{{"trifase": 1, "buses": [{{"id": "1", "kv": 20}}, {{"id": "2", "kv": 20}}, {{"id": "3", "kv": 20}}],
        "branches": [{{"id": "A", "from": "1", "to": "2", "r_pu": 0.2, "x_pu": 0.5}}, {{"id": "B", "from": "2", "to": "3", "r_pu": 0.3, "x_pu": 0.4}}],
        "generators": [{{"id": "S", "bus": "1", "mva": 50, "control": "slack"}}, {{"id": "G", "bus": "2", "mva": 9, "control": "pv", "p_mw": 4, "regulates": "3"}}],
        "loads": [{{"id": "D", "bus": "3", {load}}}]}}"#
    );
    let mut case: Case = serde_json::from_str(&text).unwrap();
    case.base_mva = Some(100.0);
    Network::build(&Grid::new(&case).unwrap()).unwrap()
}

/// The largest error of the derivative along one direction, relative to the derivative.
fn error<T: Pair>(network: &Network, method: Method) -> f64 {
    let Family::Newton(variant) = Family::of(method) else { panic!("{method} is no Newton") };
    let wobble = |node: usize, seed: f64| Complex::cis(seed * (1 + node * node) as f64);
    let v: Vec<Complex> =
        flat_start(network).iter().enumerate().map(|(node, v)| v + 0.08 * wobble(node, 1.3)).collect();
    let dv: Vec<Complex> = (0..v.len()).map(|node| wobble(node, 2.9)).collect();
    let mut balance = Balance::new(network, 1e-9, false, false);
    let start = [Complex::new(3.0, 1.0), Complex::new(0.0, 2.0)];
    start.iter().enumerate().for_each(|(index, &power)| balance.controls.set(index, power));
    balance.evaluate(&v);
    let mut jacobian = Jacobian::<T>::new(network);
    jacobian.assemble(variant, &mut balance, &v);
    let mut analytic = jacobian.left_over(&vec![ZERO; v.len()], &dv);
    jacobian.holds.iter().for_each(|hold| hold.inject(7.0, &mut analytic));

    let mismatch = |h: f64| {
        let moved: Vec<Complex> = v.iter().zip(&dv).map(|(v, dv)| v + h * dv).collect();
        let mut balance = balance.clone();
        for hold in &jacobian.holds {
            balance
                .controls
                .set(hold.control, balance.controls.states[hold.control].power + hold.power * 7.0 * h);
        }
        balance.evaluate(&moved);
        let row = |node: usize| {
            if variant.power && is_phase(network, node, &v) {
                (moved[node] / v[node]).conj()
            } else {
                1.0.into()
            }
        };
        (0..v.len()).map(|node| balance.residual[node] * row(node)).collect::<Vec<_>>()
    };
    let (ahead, behind) = (mismatch(1e-5), mismatch(-1e-5));
    let errors = (0..v.len()).map(|node| ((ahead[node] - behind[node]) / 2e-5 - analytic[node]).norm());
    errors.fold(0.0, f64::max) / analytic.iter().map(|slope| slope.norm()).fold(0.0, f64::max)
}

#[test]
fn each_exact_jacobian_is_the_derivative_and_converges_quadratically() {
    use Method::*;
    let laws = [
        r#""power""#,
        r#""current""#,
        r#""impedance""#,
        r#"{"zip": [0.2, 0.5, 0.3], "zip_q": [1.5, -1, 0.5]}"#,
        r#"{"exponent": 0.7, "exponent_q": 2.6}"#,
    ];
    let connections = [
        r#""p_mw": 9, "q_mvar": 3, "motor_share": 0.5"#,
        r#""p_mw": {"a": 4, "b": 3, "c": 2}, "q_mvar": {"a": 1, "b": 2}"#,
        r#""p_mw": {"ab": 4, "bc": 3, "ca": 2}, "q_mvar": {"ab": 1, "bc": 2}"#,
        r#""p_mw": {"a": 4}, "q_mvar": {"a": 1}"#,
        r#""p_mw": {"bc": 4}, "q_mvar": {"bc": 1}"#,
    ];
    for load in
        laws.iter().flat_map(|law| connections.map(|connection| format!(r#"{connection}, "law": {law}"#)))
    {
        let network = network(&load);
        assert!(error::<f64>(&network, NewtonCCom) > 1e-4, "an inexact one must fail: {load}");
        for method in [NewtonPPol, NewtonPCar, NewtonCPol, NewtonCCar, NewtonWirtinger] {
            let error = if method == NewtonWirtinger {
                error::<Complex>(&network, method)
            } else {
                error::<f64>(&network, method)
            };
            assert!(error < 1e-8, "{method}, {load}: {error}");

            let settings = Settings { method, keep_iterates: true, ..Settings::default() };
            let solution = solve(&network, &settings).unwrap();
            let distance = |v: &Vec<Complex>| {
                v.iter().zip(&solution.voltages).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
            };
            let errors: Vec<f64> = solution.iterates.iter().map(distance).collect();
            assert!(
                errors.len() > 2 && errors.windows(2).all(|pair| pair[1] <= 10.0 * pair[0] * pair[0] + 1e-13),
                "{method}, {load}: {errors:?}"
            );
        }
    }
}

#[test]
fn sensitivities_are_the_derivatives_of_the_solution() {
    let network = network(r#""p_mw": {"a": 4, "bc": 3}, "q_mvar": {"a": 1}"#);
    let settings = Settings { method: Method::NewtonCCar, ..Settings::default() };
    let solution = solve(&network, &settings).unwrap();
    let found = sensitivities(&network, &settings, &solution, &[network.injections[0].port]).unwrap();
    for (slopes, power) in found[0].iter().zip([Complex::new(1.0, 0.0), Complex::new(0.0, 1.0)]) {
        let [ahead, behind] = [1e-2, -1e-2].map(|mva| {
            let mut network = network.clone();
            network.injections[0].power -= power * mva;
            solve(&network, &settings).unwrap().voltages
        });
        assert!(slopes.iter().any(|slope| slope.norm() > 1e-3));
        for (node, slope) in slopes.iter().enumerate() {
            assert!(((ahead[node] - behind[node]) / 2e-2 - slope).norm() < 1e-6, "node {node}: {slope}");
        }
    }
}
