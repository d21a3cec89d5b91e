//! Faults on towers, against the endless chain and the current law.

use super::{buses::assert_current_law, *};

const LINE: &str = "length_km: 32}";

fn wired(keys: &str) -> Case {
    spans(&[(LINE, &format!("length_km: 32, {keys}}}"))])
}

#[test]
fn far_from_the_ends_the_split_and_the_rise_are_those_of_the_endless_chain() {
    // One wire, and one source with no load, so that 3I₀ comes from one side on phase a alone.
    let case = spans(&[
        ("      - {conductor: steel, at: [-5, 27.5]}\n", ""),
        ("length_km: 32", "length_km: 80"),
        ("v_pu: 1.03,", "in_service: false,"),
        ("p_mw: 400", "in_service: false, p_mw: 400"),
    ]);
    let constants = trifase::line(&case, "single").unwrap().first.z_ohm_per_km;
    let z = |i: usize, j: usize| Complex::new(constants[i][j][0], constants[i][j][1]);
    let (span, footing) = (z(3, 3) * 0.4, 15.0);
    let (chain, r) = (span / 2.0 + (span * span / 4.0 + footing * span).sqrt(), 1.0 - z(3, 0) / z(3, 3));

    let result = on_tower(&case, "L", 100, "ag");
    let (row, fault) = (the_fault(&result), phases(the_fault(&result))[0]);
    let rise = r * fault / (1.0 / footing + 2.0 / chain);
    // The charging currents of the three phases are what is left.
    let within = |found: Complex, expected: Complex| assert_near(found, expected, 0.01 * expected.norm());
    within(volts(result.towers[100].earthing.as_ref().unwrap()), rise);
    for (found, expected) in
        split(row).into_iter().zip([rise / footing, (1.0 - r) * fault + rise / chain, rise / chain])
    {
        within(found, expected);
    }
    let halfway = &result.towers[50];
    let residual: Complex = halfway.conductors[..3].iter().map(amperes).sum();
    within(turn(halfway.soil_angle_deg.unwrap()) * halfway.soil_a.unwrap(), -r * residual);
    let mean = (z(3, 0) + z(3, 1) + z(3, 2)) / 3.0;
    assert_near(row.split.as_ref().unwrap().reduction_factor.unwrap(), (1.0 - mean / z(3, 3)).norm(), 1e-12);
}

#[test]
fn the_currents_add_up_at_the_fault_in_the_soil_and_on_every_bus() {
    let (corridor, bare) = (
        example("corridor"),
        spans(&[(
            "ground_wires:\n      - {conductor: steel, at: [-5, 27.5]}\n      - {conductor: opgw, at: [5, 27.5]}",
            "",
        )]),
    );
    let (insulated, cut, ring) =
        (wired("ground_wires: insulated"), wired("ground_wires: sectionalised"), reference_case("ring"));
    // Overhead, a sealing end, inside a cable, a cross-bonding joint, a cut wire, and a single-point cable.
    let along_corridor = [40, 80, 84, 88, 144, 176].map(|tower| (&corridor, "West-East", tower));
    for (case, line, tower) in along_corridor.into_iter().chain([
        (&insulated, "L", 30),
        (&cut, "L", 27),
        (&bare, "L", 9),
        (&ring, "NE", 7),
    ]) {
        for kind in ["ag", "bcg", "ab"] {
            let result = on_tower(case, line, tower, kind);
            let (row, at) = (the_fault(&result), &result.towers[tower]);
            let (earth, tolerance) =
                (phases(row).into_iter().sum::<Complex>(), 1e-7 * 1e3 * row.ik_ka.unwrap());
            assert_near(split(row).into_iter().sum::<Complex>(), earth, tolerance);
            let active = |states: &[ConductorState]| {
                states.iter().filter(|it| !it.passive).map(amperes).sum::<Complex>()
            };
            assert_near(active(&at.conductors) - active(&at.leaving), earth, tolerance);
            assert_current_law(&result);
        }
    }
}

#[test]
fn the_soil_takes_what_the_footings_give_it() {
    for case in [spans(&[]), wired("ground_wires: insulated")] {
        let towers = on_tower(&case, "L", 30, "ag").towers;
        let soil = |k: usize| turn(towers[k].soil_angle_deg.unwrap()) * towers[k].soil_a.unwrap();
        for k in 1..80 {
            // The charging of one span is below an ampere.
            assert_near(soil(k + 1) - soil(k), amperes(towers[k].earthing.as_ref().unwrap()), 1.0);
        }
    }
}

#[test]
fn a_fault_on_an_end_is_that_on_its_bus() {
    for case in [spans(&[]), wired("ground_wires: insulated, flashover_kv: 1e6")] {
        for (tower, bus) in [(0, "west"), (80, "east")] {
            let [found, expected] = [on_tower(&case, "L", tower, "cg"), on_bus(&case, bus, "cg")];
            assert_near(phases(the_fault(&found))[0], phases(the_fault(&expected))[0], 1e-4);
            assert_current_law(&found);
        }
    }
}

#[test]
fn gaps_that_hold_leave_the_footing_alone_and_gaps_that_all_flash_over_earth_the_wire() {
    let at_30 = |case: &Case| on_tower(case, "L", 30, "ag").fault.unwrap();
    let held = at_30(&wired("ground_wires: insulated, flashover_kv: 1e6"));
    assert_near(held.earthing_v.unwrap(), 15e3 * held.ik_ka.unwrap(), 1e-6 * held.earthing_v.unwrap());
    let [earthed, flashed] =
        [spans(&[]), wired("ground_wires: insulated, flashover_kv: 1e-9")].map(|case| at_30(&case));
    assert_eq!((held.split.unwrap().flashovers, flashed.split.unwrap().flashovers), (0, 2 * 81));
    // At the stations the arcs have a milliohm that the bonds lack.
    assert_near(flashed.earthing_v.unwrap(), earthed.earthing_v.unwrap(), 1e-4 * earthed.earthing_v.unwrap());

    for mode in ["insulated", "sectionalised"] {
        let result = on_tower(&wired(&format!("ground_wires: {mode}, flashover_kv: 12")), "L", 30, "ag");
        let gaps = result.towers.iter().flat_map(|tower| {
            let wires = tower.conductors.iter().chain(&tower.leaving).filter(|it| it.passive);
            wires.map(|wire| (volts(wire) - volts(tower.earthing.as_ref().unwrap())).norm())
        });
        assert!((6e3..=12e3).contains(&gaps.fold(0.0, f64::max)), "{mode}");
        assert!((earthed.earthing_v..held.earthing_v).contains(&the_fault(&result).earthing_v), "{mode}");
    }
}

#[test]
fn the_judge_holds_the_rise_against_the_touch_voltage_and_each_wire_against_its_rating() {
    let case = spans(&[
        ("r_ohm_per_km: 2.66", "r_ohm_per_km: 2.66, i2t_ka2s: 1"),
        ("r_ohm_per_km: 0.28", "r_ohm_per_km: 0.28, i2t_ka2s: 900"),
    ]);
    let mut fault = Fault::new(Location::Tower("L".into(), 30));
    assert!(run(&case, &fault).complies);
    fault.duration_s = Some(0.5);
    let result = run(&case, &fault);
    let found: Vec<_> = result.violations.iter().map(|it| (it.quantity.unit(), &*it.id, it.limit)).collect();
    assert_eq!(
        found,
        [("V", "L", 450.0), ("V", "west-earth", 450.0), ("V", "east-earth", 450.0), ("kA²s", "L", 1.0)]
    );
    assert_near(result.violations[0].value, the_fault(&result).earthing_v.unwrap(), 1e-6);
    // The steel wire carries less than the other, and is the one that overheats.
    let steel_ka = result.towers.iter().map(|tower| tower.conductors[3].i_a / 1e3).fold(0.0, f64::max);
    assert_near(result.violations[3].value, steel_ka * steel_ka * 0.5, 1e-3);

    let mut generous = case.clone();
    (generous.limits.potential_rise_v, fault.duration_s) = (Some(50e3), Some(0.05));
    assert!(run(&generous, &fault).complies);
}
