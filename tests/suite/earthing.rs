//! Whole lines against direct solutions in which every span, tower and contact is an element.

use serde_json::{Value, json};

use crate::{
    line_references::{design, read},
    support::*,
};

/// Two buses with an unbalanced load, so that much current returns through the earthing.
fn grid(name: &str, stations: bool) -> Value {
    let mut case = design(name);
    case["options"] = json!({"tolerance_kva": 1e-7});
    case["buses"] = json!([{"id": "from", "kv": 220}, {"id": "to", "kv": 220}]);
    case["sources"] = json!([{"id": "S", "bus": "from", "z1_ohm": [0.5, 6], "z0_ohm": [1, 9]}]);
    case["loads"] =
        json!([{"id": "D", "bus": "to", "p_mw": {"a": 90, "b": 40, "c": 60}, "q_mvar": {"a": 30}}]);
    if stations {
        case["stations"] = json!([{"id": "A", "earthing_ohm": 0.4, "buses": ["from"]}, {"id": "B", "earthing_ohm": 1.5, "buses": ["to"]}]);
    }
    case
}

/// The grid with `spans` nominal π elements. The passive conductors are nodes 5, 6, …, and the
/// tower is node 20. `arrives_on(joint, wire)` is the node on which a passive conductor arrives, and
/// `footing(joint)` the earthing there.
fn span_by_span(
    mut case: Value,
    spans: usize,
    span_km: f64,
    arrives_on: impl Fn(usize, usize) -> usize,
    footing: impl Fn(usize) -> Option<f64>,
) -> Value {
    let constants = trifase::line(&read(&case), "design").unwrap().first;
    let earth = if case.get("stations").is_some() { "e" } else { "earth" };
    let wires = constants.conductors.len() - 3;
    let nodes = |passive: &dyn Fn(usize) -> String| {
        ["a", "b", "c"].map(String::from).into_iter().chain((0..wires).map(passive)).collect::<Vec<_>>()
    };
    let own = nodes(&|wire| (5 + wire).to_string());
    let part = |rows: &[Vec<[f64; 2]>], k: usize, scale: f64| {
        rows.iter().map(|row| row.iter().map(|z| z[k] * scale).collect()).collect::<Vec<Vec<f64>>>()
    };
    let (z, y) = (&constants.z_ohm_per_km, &constants.y_siemens_per_km);
    case["line_types"]["span"] = json!({
        "kind": "matrix", "pi": "nominal", "nodes": own, "r_ohm_per_km": part(z, 0, 1.0), "x_ohm_per_km": part(z, 1, 1.0),
        "g_us_per_km": part(y, 0, 1e6), "c_nf_per_km": part(y, 1, 1e9 / (100.0 * std::f64::consts::PI)),
    });
    case["line_types"]["ohm"] =
        json!({"kind": "matrix", "nodes": [20], "r_ohm_per_km": [[1]], "x_ohm_per_km": [[0]]});

    let bus = |joint: usize| {
        if joint == 0 {
            "from".into()
        } else if joint == spans {
            "to".into()
        } else {
            joint.to_string()
        }
    };
    let mut lines = Vec::new();
    for joint in 1..=spans {
        let from_nodes = if joint == 1 { nodes(&|_| earth.into()) } else { own.clone() };
        let to_nodes = nodes(&|wire| {
            if joint == spans { earth.into() } else { (5 + arrives_on(joint, wire)).to_string() }
        });
        lines.push(json!({"id": joint, "from": bus(joint - 1), "to": bus(joint), "type": "span", "length_km": span_km, "from_nodes": from_nodes, "to_nodes": to_nodes}));
        if joint < spans {
            case["buses"]
                .as_array_mut()
                .unwrap()
                .push(json!({"id": joint, "kv": 220, "nodes": ([&own[..], &["20".into()]].concat())}));
            let contacts = own[3..].iter().map(|wire| (wire.as_str(), "20", 1e-3));
            for (from, to, ohm) in
                footing(joint).into_iter().flat_map(|ohm| contacts.clone().chain([("20", "earth", ohm)]))
            {
                lines.push(json!({"id": format!("{joint}.{from}"), "from": joint, "to": joint, "type": "ohm", "length_km": ohm, "from_nodes": [from], "to_nodes": [to]}));
            }
        }
    }
    case["lines"] = json!(lines);
    case
}

fn assert_same(mut case: Value, line: Value, direct: &Value) {
    case["lines"] = json!([line]);
    let (case, direct) = (read(&case), solve(&read(direct)));
    let results = solve(&case);
    assert!(distance(&results, &direct) < 1e-10, "{}", distance(&results, &direct));
    // Each element of the direct solution leaks the round-off of 100 S at 127 kV. That is what
    // limits small quantities: it flows through about an ohm of earthing, and at the phase voltage.
    let round_off_a = direct.branches.len() as f64 * f64::EPSILON * 100.0 * 127e3;
    assert_near(results.losses_mw, direct.losses_mw, 1e-8 * direct.losses_mw + round_off_a * 0.127);
    for (station, expected) in results.stations.iter().zip(&direct.stations) {
        assert!(station.v_v > 1.0);
        assert_near(station.v_v, expected.v_v, 1e-8 * expected.v_v + round_off_a);
    }

    let towers = trifase::line(&case, "L").unwrap().towers;
    let states = |tower: usize| towers[tower].conductors.iter();
    let most_v = (0..towers.len())
        .flat_map(states)
        .filter(|state| state.passive)
        .map(|state| state.v_v)
        .fold(0.0, f64::max);
    for tower in 1..towers.len() - 1 {
        let arriving = &branch(&direct, &tower.to_string()).ends[1];
        for (state, (name, _)) in states(tower).zip(&arriving.nodes).filter(|(state, _)| state.passive) {
            let name = name.to_string();
            assert_near(
                turn(state.v_angle_deg) * state.v_v,
                node(&direct, &tower.to_string(), &name) * 220e3 / SQRT_3,
                1e-8 * most_v,
            );
            assert_near(
                turn(state.i_angle_deg) * state.i_a,
                -current(arriving, &name),
                1e-8 * state.i_a.max(100.0),
            );
        }
    }
}

#[test]
fn overhead_lines_equal_their_spans_with_and_without_station_earthing() {
    for (name, stations) in [("a", true), ("c", true), ("d", true), ("c", false), ("d", false)] {
        let direct = span_by_span(grid(name, stations), 75, 0.4, |_, wire| wire, |_| Some(15.0));
        assert_same(
            grid(name, stations),
            json!({"id": "L", "from": "from", "to": "to", "type": "design", "length_km": 30}),
            &direct,
        );
    }
}

#[test]
fn a_cable_with_unequal_minor_sections_equals_its_cells() {
    let crossed =
        |joint: usize, wire: usize| if [3, 8, 18, 22].contains(&joint) { (wire + 1) % 3 } else { wire };
    let direct = span_by_span(grid("e", true), 27, 0.1, crossed, |joint| (joint == 12).then_some(7.0));
    let bonding = json!({"scheme": "cross-bonded", "minor_sections_km": [0.3, 0.5, 0.4, 0.6, 0.4, 0.5], "earthing_ohm": 7});
    assert_same(
        grid("e", true),
        json!({"id": "L", "from": "from", "to": "to", "type": "design", "length_km": 2.7, "bonding": bonding}),
        &direct,
    );
}

#[test]
fn a_perfect_earthing_grid_is_krons_assumption() {
    let line = json!([{"id": "L", "from": "from", "to": "to", "type": "design", "length_km": 30}]);
    let (mut kron, mut perfect) = (grid("a", false), grid("a", true));
    (kron["lines"], perfect["lines"]) = (line.clone(), line);
    assert!(distance(&solve(&read(&kron)), &solve(&read(&perfect))) > 1e-4);
    (0..2).for_each(|station| perfect["stations"][station]["earthing_ohm"] = json!(1e-9));
    assert!(distance(&solve(&read(&kron)), &solve(&read(&perfect))) < 1e-9);
}
