//! Distribution feeders: the built-in IEEE ones, four-wire grids against closed forms, and the generators and
//! transformers of Sereeter, Vuik and Witteveen.
//!
//! The IEEE voltages here have not been checked against the test feeders' reports, and their tolerances are what
//! our cases meet. So they guard against a change, and prove nothing. `tests/shared` holds the independent check of
//! those feeders, against OpenDSS.

use trifase::{Results, case::Node};
use trifase_case::grid::ElementKind;
use trifase_math::{Matrix, ONE, ZERO, dense};

use crate::support::*;

const PHASES: [&str; 3] = ["a", "b", "c"];
const PHASE_VOLTS: f64 = 400.0 / SQRT_3;

fn volts(results: &Results, bus: &str, name: &str) -> Complex {
    node(results, bus, name) * results.bus(bus).unwrap().kv.unwrap() * 1e3 / SQRT_3
}

#[track_caller]
fn assert_polar(found: Complex, (size, angle_deg): (f64, f64), tolerances: [f64; 2]) {
    assert_near(found.norm(), size, tolerances[0]);
    assert_near(found.arg().to_degrees(), angle_deg, tolerances[1]);
}

#[test]
fn ieee4_keeps_its_voltages() {
    let results = solve(&example("ieee4"));
    for (bus, expected) in [
        ("2", [(7164.0, -0.1), (7110.0, -120.2), (7082.0, 119.3)]),
        ("3", [(2305.0, -2.3), (2255.0, -123.6), (2203.0, 114.8)]),
        ("4", [(2175.0, -4.1), (1930.0, -126.8), (1833.0, 102.8)]),
    ] {
        for (phase, expected) in PHASES.into_iter().zip(expected) {
            assert_polar(volts(&results, bus, phase), expected, [1.0, 0.1]);
        }
    }
}

#[test]
fn ieee13_keeps_its_voltages_and_losses() {
    let results = solve(&example("ieee13"));
    let profile: [(_, _, &[_]); 13] = [
        ("RG60", "abc", &[(1.0625, 0.0), (1.0500, -120.0), (1.0687, 120.0)]),
        ("632", "abc", &[(1.0210, -2.49), (1.0420, -121.72), (1.0174, 117.83)]),
        ("633", "abc", &[(1.0180, -2.56), (1.0401, -121.77), (1.0148, 117.82)]),
        ("634", "abc", &[(0.9940, -3.23), (1.0218, -122.22), (0.9960, 117.34)]),
        ("645", "bc", &[(1.0329, -121.90), (1.0155, 117.86)]),
        ("646", "bc", &[(1.0311, -121.98), (1.0134, 117.90)]),
        ("671", "abc", &[(0.9900, -5.30), (1.0529, -122.34), (0.9778, 116.02)]),
        ("680", "abc", &[(0.9900, -5.30), (1.0529, -122.34), (0.9778, 116.02)]),
        ("684", "ac", &[(0.9881, -5.32), (0.9758, 115.92)]),
        ("611", "c", &[(0.9738, 115.78)]),
        ("652", "a", &[(0.9825, -5.25)]),
        ("692", "abc", &[(0.9900, -5.31), (1.0529, -122.34), (0.9777, 116.02)]),
        ("675", "abc", &[(0.9835, -5.56), (1.0553, -122.52), (0.9758, 116.03)]),
    ];
    for (bus, phases, expected) in profile {
        for (phase, &expected) in phases.chars().zip(expected) {
            assert_polar(node(&results, bus, &phase.to_string()), expected, [3e-4, 0.02]);
        }
    }
    assert_near(results.losses_mw, 0.111063, 2e-4);
}

/// The impedance of each wire of `street`.
const WIRE_OHM: Complex = Complex::new(0.1, 0.05);
const LOAD_KW: [f64; 3] = [9.0, 3.0, 5.0];

/// A stiff source, four uncoupled wires, a joint that passes `joined`, and a resistor from each phase
/// that it passes to the neutral.
fn street(joined: &str, neutral: &str) -> Results {
    let fed = PHASES.into_iter().zip(LOAD_KW).filter(|(phase, _)| joined.contains(phase));
    let parts: Vec<_> = fed.map(|(phase, kw)| format!("{phase}: {}", kw / 1e3)).collect();
    let parts = parts.join(", ");
    solved(&format!(
        "buses: [{{id: S, kv: 0.4, nodes: [a, b, c, n], neutral: solid}}, {{id: J, kv: 0.4, nodes: [a, b, c, n]}},
  {{id: D, kv: 0.4, nodes: [a, b, c, n], neutral: {neutral}}}]
sources: [{{id: S, bus: S, z1_ohm: [0, 1e-8]}}]
line_types:
  wires: {{kind: matrix, nodes: [a, b, c, n], r_ohm_per_km: [[0.1], [0, 0.1], [0, 0, 0.1], [0, 0, 0, 0.1]],
    x_ohm_per_km: [[0.05], [0, 0.05], [0, 0, 0.05], [0, 0, 0, 0.05]]}}
lines: [{{id: L, from: S, to: J, type: wires, length_km: 1}}]
switches: [{{id: J, from: J, to: D, nodes: [{joined}]}}]
loads: [{{id: D, bus: D, p_mw: {{{parts}}}, law: impedance}}]"
    ))
}

#[test]
fn the_neutral_obeys_millman_when_whole_earthed_or_broken_and_with_a_phase_open() {
    let earthings = [("isolated", ZERO), ("{r_ohm: 2, x_ohm: 1}", Complex::new(2.0, 1.0).inv())];
    for joined in ["a, b, c, n", "a, b, n", "a, n", "a, b, c", "a, c"] {
        for (neutral, earthing) in earthings {
            let through = |name: &str, ohm: Complex| if joined.contains(name) { ohm.inv() } else { ZERO };
            let load_ohm = LOAD_KW.map(|kw| PHASE_VOLTS.powi(2) / (kw * 1e3));
            let arms = [0, 1, 2].map(|k| through(PHASES[k], WIRE_OHM + load_ohm[k]));
            let emfs = [0.0, -120.0, 120.0].map(|angle| turn(angle) * PHASE_VOLTS);
            let wire = through("n", WIRE_OHM);
            let star = (0..3).map(|k| arms[k] * emfs[k]).sum::<Complex>()
                / (arms.iter().sum::<Complex>() + wire + earthing);

            let results = street(joined, neutral);
            let sending = &branch(&results, "L").ends[0];
            assert_near(volts(&results, "D", "n"), star, 1e-4);
            assert_near(current(sending, "n"), -star * wire, 1e-4);
            for (k, phase) in PHASES.into_iter().enumerate() {
                let amperes = (emfs[k] - star) * arms[k];
                let (bus, key) = (results.bus("D").unwrap(), phase.parse::<Node>().unwrap());
                assert_near(current(sending, phase), amperes, 1e-4);
                if joined.contains(phase) {
                    assert_near(
                        per_unit(&bus.phase_to_neutral[&key]) * PHASE_VOLTS,
                        amperes * load_ohm[k],
                        1e-4,
                    );
                } else {
                    let open = &bus.nodes[&key];
                    assert!(open.v_pu.is_none_or(|v_pu| v_pu < 1e-9), "{joined}: {open:?}");
                }
            }
        }
    }
}

#[test]
fn what_the_wires_of_a_four_wire_grid_leave_at_a_bus_goes_through_its_earthing() {
    for name in ["four-wire-3", "four-wire-7", "four-wire-15"] {
        let case = example(name);
        let results = solve(&case);
        for bus in &case.buses {
            let Some(trifase::case::Neutral::Impedance { r_ohm, x_ohm }) = bus.neutral else {
                panic!("bus {} has no earthing impedance", bus.id)
            };
            let ends = results.branches.iter().flat_map(|line| &line.ends).filter(|end| end.bus == bus.id);
            let leaving: Complex =
                ends.flat_map(|end| end.nodes.keys().map(|node| current(end, &node.to_string()))).sum();
            let earthed = volts(&results, &bus.id, "n") / Complex::new(r_ohm, x_ohm);
            assert!(earthed.norm() > 1e-3, "{name}, bus {}", bus.id);
            assert_near(-leaving, earthed, 1e-6);
        }
    }
}

#[test]
fn a_one_phase_lateral_at_constant_power_has_the_voltage_of_its_loop() {
    let results = solved(
        "buses: [{id: S, kv: 0.4, nodes: [a, b, c, n], neutral: solid}, {id: D, kv: 0.4, nodes: [b, n]}]
sources: [{id: S, bus: S, z1_ohm: [0, 1e-8]}]
line_types:
  pair: {kind: matrix, nodes: [b, n], r_ohm_per_km: [[0.6], [0.05, 0.9]], x_ohm_per_km: [[0.8], [0.5, 0.8]]}
lines: [{id: L, from: S, to: D, type: pair, length_km: 0.2}]
loads: [{id: D, bus: D, p_mw: {b: 0.008}, q_mvar: {b: 0.003}}]",
    );
    let (loop_ohm, power) =
        (0.2 * Complex::new(0.6 + 0.9 - 2.0 * 0.05, 0.8 + 0.8 - 2.0 * 0.5), Complex::new(8e3, 3e3));
    // |V|⁴ − (E² − 2·Re(z·S*))·|V|² + |z·S|² = 0.
    let half = PHASE_VOLTS.powi(2) / 2.0 - (loop_ohm * power.conj()).re;
    let expected = (half + (half * half - (loop_ohm * power).norm_sqr()).sqrt()).sqrt();
    let found = volts(&results, "D", "b") - volts(&results, "D", "n");
    assert_near(found.norm(), expected, 1e-4);
    assert_near(current(&branch(&results, "L").ends[0], "n"), -(power / found).conj(), 1e-4);
}

fn plant(keys: &str) -> String {
    format!(
        "buses: [{{id: B, kv: 20}}]\nsources: [{{id: S, bus: B, sk_mva: 200}}]\ngenerators: [{{id: G, bus: B, {keys}}}]"
    )
}

#[test]
fn a_generator_follows_its_power_factor_or_its_polynomial() {
    for (keys, p_mw, q_mvar) in [
        ("power_factor: 0.8", 4.0, 3.0),
        ("power_factor: -0.8", 4.0, -3.0),
        ("power_factor: 0.6", -3.0, 4.0),
        ("power_factor: 1", 4.0, 0.0),
        ("q_polynomial: [0.7]", 4.0, 0.7),
        ("q_polynomial: [-0.5, -0.1, -0.2]", 3.0, -0.5 - 0.3 - 1.8),
    ] {
        let results = solved(&plant(&format!("control: pq, p_mw: {p_mw}, {keys}")));
        let (made, supplied) = (&results.generators[0].flow, &results.sources[0].flow);
        assert_near(Complex::new(made.p_mw, made.q_mvar), Complex::new(p_mw, q_mvar), 1e-7);
        assert_near(supplied.q_mvar, -q_mvar, 1e-7);
    }
}

#[test]
fn reactive_power_is_given_in_one_way_and_only_under_pq_control() {
    for (keys, message) in [
        ("pq, q_mvar: 1, power_factor: 0.9", "power_factor has no meaning beside q_mvar"),
        ("pq, q_mvar: 1, q_polynomial: [1]", "q_polynomial has no meaning beside q_mvar"),
        ("pq, power_factor: 0.9, q_polynomial: [1]", "q_polynomial has no meaning beside power_factor"),
        ("pv, q_mvar: 1", "q_mvar has no meaning unless the control is pq"),
        ("pv, power_factor: 0.9", "power_factor has no meaning unless the control is pq"),
        ("pv, q_polynomial: [1]", "q_polynomial has no meaning unless the control is pq"),
        ("pq, power_factor: 0", "power_factor must be from 0.01 to 1"),
        ("pq, power_factor: -1.1", "power_factor must be from 0.01 to 1"),
        ("pq, q_polynomial: []", "from 1 to 6 coefficients"),
        ("pq, q_polynomial: [1, 1, 1, 1, 1, 1, 1]", "from 1 to 6 coefficients"),
    ] {
        assert_has(&refusal(&plant(&format!("p_mw: 2, control: {keys}"))), message);
    }
}

#[test]
fn transformers_have_the_nine_matrices_of_sereeters_table_2() {
    let circulant = |row: [f64; 3]| Matrix::from_shape_fn((3, 3), |(i, j)| ONE * row[(3 + j - i) % 3]);
    let one = circulant([1.0, 0.0, 0.0]);
    let two = circulant([2.0, -1.0, -1.0].map(|entry| entry / 3.0));
    let three = circulant([-1.0, 1.0, 0.0].map(|entry| entry / SQRT_3));
    // The primary's own block, the secondary's, and the mutual one from primary to secondary.
    let table = [
        ("YNyn0", &one, &one, -&one),
        ("YNy0", &two, &two, -&two),
        ("YNd1", &one, &two, three.clone()),
        ("Yyn0", &two, &two, -&two),
        ("Yy0", &two, &two, -&two),
        ("Yd1", &two, &two, three.clone()),
        ("Dyn11", &two, &one, three.t().to_owned()),
        ("Dy11", &two, &two, three.t().to_owned()),
        ("Dd0", &two, &two, -&two),
    ];
    // 1 + j6 % on 6 MVA, with taps α = 1.05 and β = 0.975.
    let (leakage, tapped_kv) = (6.0 / Complex::new(0.01, 0.06), [20.0 * 1.05, 4.0 * 0.975]);
    for (group, primary, secondary, mutual) in table {
        let network = network(&case(&format!(
            "buses: [{{id: P, kv: 20}}, {{id: S, kv: 4}}]\nsources: [{{id: S, bus: P, sk_mva: 100}}]
transformers: [{{id: T, hv: P, lv: S, mva: 6, uk_percent: {}, copper_loss_kw: 60, vector_group: {group},
  hv_tap: {{position: 2, step_percent: 2.5}}, lv_tap: {{position: -1, step_percent: 2.5}}}}]",
            37f64.sqrt()
        )));
        let unit = network.element(ElementKind::Transformer.at(0)).unwrap();
        let blocks = [[primary.view(), mutual.view()], [mutual.t(), secondary.view()]];
        let expected = Matrix::from_shape_fn((6, 6), |(i, j)| {
            blocks[i / 3][j / 3][[i % 3, j % 3]] * leakage / (tapped_kv[i / 3] * tapped_kv[j / 3])
        });
        let error = dense::largest(&(dense::leading(&unit.model.y, 6) - &expected));
        assert!(error < 1e-9 * dense::largest(&expected), "{group}: {error}");
    }
}
