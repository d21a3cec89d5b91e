//! Line constants, terminal matrices and passive conductors against `tests/reference/lines`.

use serde_json::{Value, json};
use trifase::{Case, CaseFile, Format, results::ConductorState};

use crate::support::*;

/// A design as a case with one line type, named `design`.
pub fn design(name: &str) -> Value {
    let design = &reference("lines/designs.json")[name];
    let mm = |value: &Value| 1e3 * number(value);
    let mut conductors = json!({});
    let line_type = if let Some(all) = design["conductors"].as_array() {
        for wire in all {
            conductors[wire["type"].as_str().unwrap()] = json!({"diameter_mm": mm(&wire["diameter_m"]), "gmr_mm": mm(&wire["gmr_m"]), "r_ohm_per_km": wire["resistance_ohm_per_km"]});
        }
        let at = |wire: &Value| json!([wire["x_m"], wire["attachment_height_m"]]);
        let (phases, wires): (Vec<_>, Vec<_>) = all.iter().partition(|wire| wire["role"] == "phase");
        json!({
            "kind": "overhead", "conductor": all[0]["type"], "sag_m": all[0]["sag_m"], "span_m": 400, "tower_footing_ohm": 15,
            "bundle": {"count": all[0]["bundle_count"], "spacing_m": all[0]["bundle_spacing_m"]},
            "circuits": phases.chunks(3).map(|p| json!({"a": at(p[0]), "b": at(p[1]), "c": at(p[2])})).collect::<Vec<_>>(),
            "ground_wires": wires.iter().map(|wire| json!({"conductor": wire["type"], "at": at(wire), "sag_m": wire["sag_m"]})).collect::<Vec<_>>(),
        })
    } else {
        let layer = |key: &str| {
            let mut layer = json!({"inner_diameter_mm": mm(&design[key]["inner_diameter_m"]), "outer_diameter_mm": mm(&design[key]["outer_diameter_m"])});
            for (ours, theirs) in [
                ("r_dc_ohm_per_km", "dc_resistance_ohm_per_km"),
                ("permittivity", "relative_permittivity"),
                ("tan_delta", "loss_tangent"),
            ] {
                design[key].get(theirs).into_iter().for_each(|value| layer[ours] = value.clone());
            }
            layer
        };
        let at = |k: usize| json!([design["positions"][k]["x_m"], design["positions"][k]["depth_m"]]);
        json!({
            "kind": if name == "f" { "gil" } else { "cable" }, "core": layer("core"), "insulation": layer("insulation"),
            "screen": layer("screen"), "jacket": layer("jacket"), "circuits": [{"a": at(0), "b": at(1), "c": at(2)}],
        })
    };
    json!({"trifase": 1, "conductors": conductors, "line_types": {"design": line_type}})
}

pub fn read(case: &Value) -> Case {
    CaseFile::parse(&case.to_string(), Format::Json, "design").unwrap_or_else(|error| panic!("{error}")).case
}

/// The entries of `{re, im}`, whatever their nesting.
fn complexes(value: &Value) -> Vec<Complex> {
    fn flat(value: &Value) -> Vec<f64> {
        value.as_array().map_or_else(|| vec![number(value)], |items| items.iter().flat_map(flat).collect())
    }
    flat(&value["re"]).into_iter().zip(flat(&value["im"])).map(|(re, im)| Complex::new(re, im)).collect()
}

/// Every entry, to 1e-6 of itself. Entries that are zero are held to round-off.
#[track_caller]
fn assert_matrix(found: &[Vec<[f64; 2]>], expected: &Value) {
    let expected = complexes(expected);
    let largest = expected.iter().map(|z| z.norm()).fold(0.0, f64::max);
    assert_eq!(found.concat().len(), expected.len());
    for ([re, im], expected) in found.concat().into_iter().zip(expected) {
        assert_near(Complex::new(re, im), expected, 1e-6 * expected.norm() + 1e-11 * largest);
    }
}

#[test]
fn constants_per_kilometre_match_for_every_design_and_earth_model() {
    let reference = reference("lines/expected.json");
    assert_eq!(reference["cases"].as_object().unwrap().len(), 7);
    for expected in reference["cases"].as_object().unwrap().values() {
        let mut case = design(expected["design"].as_str().unwrap());
        case["frequency_hz"] = expected["frequency_hz"].clone();
        case["soil_ohm_m"] = expected["soil_resistivity_ohm_m"].clone();
        let full = trifase::line(&read(&case), "design").unwrap().first;
        assert_matrix(
            &full.z_ohm_per_km,
            expected.get("z_carson_ohm_per_km").unwrap_or(&expected["z_pollaczek_ohm_per_km"]),
        );
        assert_matrix(&full.y_siemens_per_km, &expected["y_s_per_km"]);
        let (values, sanity) = (&full.sequence[0], &expected["sanity"]);
        assert_matrix(&[vec![values.z1_ohm_per_km]], &sanity["passive_at_zero_voltage"]["z1_ohm_per_km"]);
        assert_matrix(&[vec![values.z0_ohm_per_km]], &sanity["passive_at_zero_voltage"]["z0_ohm_per_km"]);
        assert_matrix(
            &[vec![values.z0_open_ohm_per_km]],
            &sanity["passive_at_zero_current"]["z0_ohm_per_km"],
        );

        case["earth_model"] = json!("carson-clem");
        assert_matrix(
            &trifase::line(&read(&case), "design").unwrap().first.z_ohm_per_km,
            &expected["z_carson_clem_ohm_per_km"],
        );
    }
}

#[test]
fn whole_lines_and_their_passive_conductors_match() {
    let reference = reference("lines/mca.json");
    assert_eq!(reference["cases"].as_object().unwrap().len(), 9);
    for (name, expected) in reference["cases"].as_object().unwrap() {
        let length_km = number(&expected["cells"]) * number(&expected["cell_length_m"]) / 1e3;
        let mut line = json!({"id": "L", "from": 1, "to": 2, "type": "design", "length_km": length_km});
        match &name[2..] {
            mode @ ("earthed" | "insulated") => line["ground_wires"] = json!(mode),
            "solid" => line["bonding"] = json!("solid"),
            "single_point" => line["bonding"] = json!("single-point"),
            crossed => {
                line["bonding"] = json!({"scheme": "cross-bonded", "major_sections": 6, "earthing_ohm": 10, "transposed": crossed.ends_with("transposed")})
            }
        }
        let mut case = design(&name[..1]);
        case["buses"] = json!([{"id": 1, "kv": 400}, {"id": 2, "kv": 400}]);
        case["sources"] = json!([{"id": "S", "bus": 1, "z1_ohm": [0, 1e-8]}]);
        case["loads"] = json!([{"id": "D", "bus": 2, "p_mw": 1000, "q_mvar": 200, "law": "impedance"}]);
        case["lines"] = json!([line]);
        let case = read(&case);

        let found = trifase::line(&case, "L").unwrap();
        assert_matrix(&found.y_terminal_siemens, &expected["y_reduced_s"]);
        let (results, study) = (solve(&case), &expected["study"]);
        for (phase, v) in ["a", "b", "c"].into_iter().zip(complexes(&study["receiving_voltage_v"])) {
            assert_near(node(&results, "2", phase), v * SQRT_3 / 400e3, 1e-8);
        }
        assert_near(
            found.losses_mw.unwrap().total * 1e6,
            number(&study["losses_w"]),
            1e-6 * number(&study["losses_w"]),
        );

        let (most_v, most_a) =
            (number(&expected["max_passive_voltage_v"]), number(&expected["max_passive_current_a"]));
        let passive = |joint: usize| found.towers[joint].conductors.iter().filter(|state| state.passive);
        let voltage = |state: &ConductorState| turn(state.v_angle_deg) * state.v_v;
        assert_near(
            (0..found.towers.len()).flat_map(passive).map(|state| state.v_v).fold(0.0, f64::max),
            most_v,
            1e-4 * most_v,
        );
        for point in expected["profile"].as_array().unwrap() {
            let joint = number(&point["joint"]) as usize;
            let (voltages, currents) =
                (complexes(&point["passive_voltage_v"]), complexes(&point["passive_current_a"]));
            assert_eq!(passive(joint).count(), voltages.len());
            for ((state, v), i) in passive(joint).zip(voltages).zip(currents) {
                assert_near(voltage(state), v, 1e-4 * most_v);
                assert_near(turn(state.i_angle_deg) * state.i_a, i, 1e-4 * most_a);
            }
            if let Some(tower) = point.get("earthing_node_voltage_v") {
                let tower = complexes(tower)[0];
                assert_near(
                    voltage(found.towers[joint].earthing.as_ref().unwrap()),
                    tower,
                    1e-4 * tower.norm() + 1e-8,
                );
            }
        }
    }
}
