//! The 18-section grid against its six reference solutions, and its variants against each other.

use trifase::{
    Case,
    case::{GroundWireMode, Law, Method, OneOrMany},
};

use crate::support::*;

pub fn variant(name: &str) -> Case {
    let mut case = example("grid18");
    match name {
        "base" => {}
        "impedance-loads" => case.options.method = Some(Method::PfpdGen),
        "insulated" => case
            .lines
            .iter_mut()
            .for_each(|line| line.ground_wires = Some(OneOrMany::One(GroundWireMode::Insulated))),
        "motors-60" => case.loads.iter_mut().for_each(|load| load.motor_share = Some(0.6)),
        "compensator" => case.generators[3].in_service = None,
        "lengths-150" => {
            case.lines.iter_mut().for_each(|line| line.length_km = line.length_km.map(|km| 1.5 * km))
        }
        _ => panic!("no variant {name}"),
    }
    case
}

#[test]
fn all_six_reference_solutions_match() {
    let reference = reference("grid18/expected.json");
    let solutions = reference.as_object().unwrap();
    assert_eq!(solutions.len(), 6);
    for (name, expected) in solutions {
        for &method in
            Method::ALL.iter().filter(|&&method| (method == Method::PfpdGen) == (name == "impedance-loads"))
        {
            let mut case = variant(name);
            case.options.method = Some(method);
            let results = match trifase::solve(&case) {
                Err(trifase::Error::Input(_)) if !holds_voltages(method) => continue,
                outcome => outcome.unwrap_or_else(|error| panic!("{name} by {method}: {error}")),
            };
            let relative = |found: f64, expected: &serde_json::Value| {
                assert_near(found, number(expected), 1e-5 * number(expected).abs().max(1.0))
            };
            relative(results.losses_mw, &expected["losses_mw"]);
            relative(results.line_losses_mw, &expected["line_losses_mw"]);
            for bus in expected["buses"].as_array().unwrap() {
                let id = bus["id"].as_str().unwrap();
                for (phase, v) in bus["nodes"].as_object().unwrap() {
                    assert_near(
                        node(&results, id, phase),
                        turn(number(&v["angle_deg"])) * number(&v["v_pu"]),
                        1e-6,
                    );
                }
                let found = results.bus(id).unwrap();
                for (value, key) in [(found.v1_pu, "v1_pu"), (found.v2_pu, "v2_pu"), (found.v0_pu, "v0_pu")] {
                    assert_near(value.unwrap(), number(&bus[key]), 1e-6);
                }
                relative(found.vuf_percent.unwrap(), &bus["vuf_percent"]);
            }
            assert_eq!(results.generators.len(), expected["generators"].as_array().unwrap().len());
            for (found, machine) in results.generators.iter().zip(expected["generators"].as_array().unwrap())
            {
                relative(found.flow.p1_mw.unwrap(), &machine["p1_mw"]);
                relative(found.flow.q1_mvar.unwrap(), &machine["q1_mvar"]);
                relative(found.i2_percent, &machine["i2_percent"]);
            }
        }
    }
}

#[test]
fn pfpd_gen_says_that_it_solves_another_problem() {
    let results = solve(&variant("impedance-loads"));
    assert_has(&results.assumptions.join("\n"), "each load is a fixed admittance");
    assert!(results.loads.iter().all(|load| load.model == Some("admittance")));
}

#[test]
fn equivalent_loads_give_the_voltages_of_the_full_grid_with_loads_as_impedances() {
    let reduced = solve(&example("grid18-equivalent"));
    let mut full = example("grid18-full");
    assert!(distance(&reduced, &solve(&full)) > 1e-4, "constant-power loads are another problem");
    full.loads.iter_mut().for_each(|load| load.law = Some(Law::Impedance));
    let full = solve(&full);
    assert_eq!((reduced.buses.len(), full.buses.len(), reduced.loads.len()), (18, 123, 7));
    assert!(distance(&reduced, &full) < 1e-9, "{}", distance(&reduced, &full));
}

#[test]
fn a_meshed_part_is_not_reduced() {
    let text = format!(
        "{}equivalents: [{{id: E, bus: 8, behind: 9}}]",
        trifase::example("grid18").unwrap().text.replace("trifase: 1", "")
    );
    assert_has(&refusal(&text), "equivalent E: generator G1 is behind bus 8 too");
}

#[test]
fn the_loss_parts_of_every_line_add_up_to_its_terminal_loss() {
    for case in [variant("base"), variant("insulated"), example("corridor"), example("gil")] {
        let results = solve(&case);
        for line in &case.lines {
            let losses = trifase::line(&case, &line.id).unwrap().losses_mw.unwrap();
            let parts = [
                losses.phases,
                losses.passive,
                losses.earthing,
                losses.earth_return,
                losses.dielectric,
                losses.reactors,
            ];
            let terminal = branch(&results, &line.id).losses_mw;
            assert!(parts.iter().all(|&part| part >= 0.0), "{losses:?}");
            assert_near(parts.iter().sum::<f64>(), terminal, 1e-6 * terminal);
            assert_near(losses.total, terminal, 1e-9 * terminal);
        }
    }
}
