//! What a RAW file says of its stored state, its machines and its controls.

use trifase::{
    Case,
    case::{Control, TapChanger, TapHolds, TapMoves},
};

use crate::{psse::*, support::*};

#[test]
fn stored_voltages_are_kept_unless_the_file_is_flat() {
    let three = (TRANSFORMER, "1,2,3,'1'\n0,0.1,,0,0.12,,0,0.2,,1.0,0.0\n1.03\n0.98\n1,,-30");
    let results = with(&[three]);
    assert!(case_with(&[three]).buses.iter().all(|bus| bus.stored_voltage.is_none()));

    let case = case_of(&raw(&[(BUS, &solved_buses(&results)), PLANT[1], PLANT[2], three]));
    for bus in [1, 2, 4].map(|index| &case.buses[index]) {
        let [v_pu, degrees] = bus.stored_voltage.unwrap();
        assert_near(turn(degrees) * v_pu, sequences(&results, &bus.id)[1], 1e-5);
    }
    assert_eq!(&*case.buses[4].id, "T1-2-3-1*");
}

/// A machine of ±20 Mvar on bus 4, which needs more than that to hold 1 p.u.
fn limited(buses: &str, stored_mvar: f64) -> Case {
    let machine = format!("4,'1',0,{stored_mvar},20,-20,1.0");
    let buses = buses.replace("4,'',220,1", "4,'',220,2").replace("4,'D',220", "4,'D',220,2");
    case_of(&raw(&[
        (BUS, &buses),
        PLANT[1],
        (GENERATOR, &machine),
        (LOAD, "4,'1',1,,,50,70"),
        (LINE, "1,4,'1',0.01,0.1"),
    ]))
}

#[test]
fn limits_hold_unless_the_stored_outputs_lie_outside_them() {
    let mut case = limited(PLANT[0].1, 0.0);
    let within = solve(&case);
    assert_near(generator(&within, "G4-1").flow.q_mvar, 20.0, 1e-6);
    case.options.q_limits = None;
    let beyond = solve(&case);
    let needed = generator(&beyond, "G4-1").flow.q_mvar;
    for (buses, stored_mvar, holds) in [
        (PLANT[0].1.to_owned(), needed, false),
        (solved_buses(&within), 20.0, true),
        (solved_buses(&beyond), needed, false),
        // The solved voltages count for more than an output that was not written back.
        (solved_buses(&within), needed, true),
        (solved_buses(&beyond), 0.0, false),
    ] {
        let case = limited(&buses, stored_mvar);
        assert_eq!(case.options.q_limits == Some(true), holds, "{stored_mvar} Mvar at\n{buses}");
        let said = if holds {
            "so the case asks for those"
        } else {
            "does not ask for those (q_limits) (generator G4-1)"
        };
        assert_has(&case.assumptions.concat(), said);
    }
}

#[test]
fn a_machine_on_a_load_bus_runs_if_the_stored_voltages_balance_with_it() {
    let rest = [PLANT[1], (LINE, "1,4,'1',0.01,0.1"), (LOAD, "4,'1',1,,,90,30")];
    for runs in [true, false] {
        let load = format!("4,'2',{},,,-40,-10", u8::from(runs));
        let stored = solve(&case_of(&raw(&[&rest[..], &[PLANT[0], (LOAD, &load)]].concat())));
        let text = raw(&[&rest[..], &[(BUS, &solved_buses(&stored)), (GENERATOR, "4,'1',40,10")]].concat());
        let found = solve(&case_of(&text));
        assert!(distance(&stored, &found) < 1e-9);
        assert_has(
            &found.assumptions.concat(),
            if runs { "give their stored output" } else { "are left out" },
        );
    }
}

fn plants(machines: &str) -> Case {
    let buses = "1,'',220,3\n2,'',220\n3,'',220,2\n4,'',220,2\n5,'',220,4";
    let lines = "1,2,'1',0,0.1\n2,3,'1',0,0.1\n2,4,'1',0,0.1";
    case_of(&raw(&[(BUS, buses), PLANT[1], PLANT[2], (GENERATOR, machines), (LINE, lines)]))
}

#[test]
fn plants_share_a_bus_by_their_percentages_and_machines_keep_their_data() {
    let case = plants(
        "3,'1',10,0,,,1.01,2,200,0.003,0.2,0.001,0.1,,,30,180,40
4,'1',10,0,,,1.01,2,150,,,,,,,70,0,0\n4,'2',10,0,,,1.01,2,50,,,,,,,70,9999,-9999",
    );
    let machines = &case.generators[1..];
    assert_eq!(machines.iter().map(|it| it.q_share.unwrap()).collect::<Vec<_>>(), [30.0, 52.5, 17.5]);
    let limits = machines.iter().map(|it| [it.p_min_mw, it.p_max_mw]).collect::<Vec<_>>();
    assert_eq!(limits, [[Some(40.0), Some(180.0)], [None; 2], [None; 2]]);
    assert_near(
        Complex::new(machines[0].r1_pu.unwrap(), machines[0].xd_subtransient_pu.unwrap()),
        Complex::new(0.004, 0.3),
        1e-12,
    );
    assert_eq!(machines[1].xd_subtransient_pu, None);
    let mvar: Vec<f64> = solve(&case).generators.iter().map(|it| it.flow.q_mvar).collect();
    assert_near(mvar[1] / (mvar[2] + mvar[3]), 3.0 / 7.0, 1e-6);
}

#[test]
fn a_machine_whose_control_makes_no_sense_still_runs_and_is_named() {
    for (machines, bus, v_pu, assumption) in [
        (
            "3,'1',10,0,,,1.01,9",
            "3",
            1.01,
            "regulate an absent or isolated bus hold their own (generator G3-1)",
        ),
        ("3,'1',10,0,,,1.01,5", "3", 1.01, "regulate an absent or isolated bus"),
        ("3,'1',10,0,,,0", "3", 1.0, "set points that are no voltage"),
        ("3,'1',10,0,-90,90,1.01", "3", 1.01, "the wrong way round"),
        ("3,'1',10,0,,,1.01,2\n3,'2',10,0,,,1.03", "2", 1.01, "all follow the first (generator G3-2)"),
        ("3,'1',10,0,,,1.01,2\n4,'1',10,0,,,1.03,2", "2", 1.01, "at different voltages"),
    ] {
        let results = solve(&plants(machines));
        assert_near(sequences(&results, bus)[1].norm(), v_pu, 1e-8);
        assert_has(&results.assumptions.concat(), assumption);
    }
    let fixed = plants("3,'1',10,7,5,5,1.01\n3,'2',10,0,,,1.01");
    assert_eq!((fixed.generators[1].control, fixed.generators[1].q_mvar), (Control::Pq, Some(5.0)));
    assert_near(sequences(&solve(&fixed), "3")[1].norm(), 1.01, 1e-8);
}

/// The tap changer of a transformer with this CW and these windings, and the case's assumptions.
fn changer(cw: u8, first: &str, second: &str) -> (Option<TapChanger>, String) {
    let record = format!("1,2,0,'1',{cw}\n0,0.1\n{first}\n{second}");
    let tables = "7,0.9,0.8,1.1,1.4\n8,-30,1.5,0,1,30,1.5";
    let mut case = case_with(&[(TRANSFORMER, &record), (TABLE, tables)]);
    assert_eq!(case.validate(), []);
    (case.branches.remove(0).tap_changer.map(|changer| *changer), case.assumptions.concat())
}

#[test]
fn a_tap_changer_has_its_range_in_the_ratio_of_its_branch_whatever_the_code() {
    for (cw, first, second) in [
        (1, "1.05,231,0,,,,1,-4,1.155,0.945,1.03,0.99,17,7,0.01,0.02", "1.05"),
        (2, "231,231,0,,,,1,-4,254.1,207.9,1.03,0.99,17,7,0.01,0.02", "115.5"),
        (3, "1,231,0,,,,1,-4,1.1,0.9,1.03,0.99,17,7,0.01,0.02", "1,115.5"),
    ] {
        let found = changer(cw, first, second).0.unwrap();
        assert_near(Complex::new(found.range[0], found.range[1]), Complex::new(0.9, 1.1), 1e-12);
        assert_eq!(
            (found.moves, found.positions, found.holds),
            (TapMoves::Ratio, Some(17), Some(TapHolds::Voltage))
        );
        assert_eq!(
            (found.band, found.bus, found.line_drop_pu),
            (Some([0.99, 1.03]), Some("4".into()), Some([0.01, 0.02]))
        );
        assert_near(
            Complex::new(found.impedance_factors[1][0], found.impedance_factors[1][1]),
            Complex::new(1.1 / 1.05, 1.4),
            1e-12,
        );
    }
    let shifter = changer(1, "1,0,5,,,,3,0,30,-30,60,40,33,8", "1").0.unwrap();
    assert_eq!((shifter.moves, shifter.range, shifter.positions), (TapMoves::Shift, [-30.0, 30.0], None));
    assert_eq!((shifter.holds, shifter.band), (Some(TapHolds::ActivePower), Some([40.0, 60.0])));
    assert_eq!(shifter.impedance_factors, [[-30.0, 1.5, 0.0], [0.0, 1.0, 0.0], [30.0, 1.5, 0.0]]);
    let by_mvar = changer(1, "1,0,0,,,,2,0,1.1,0.9,10,-10,33,8", "1").0.unwrap();
    assert_eq!((by_mvar.holds, by_mvar.impedance_factors.len()), (Some(TapHolds::ReactivePower), 0));
}

#[test]
fn a_tap_changer_is_locked_by_its_code_or_by_nonsense() {
    for (control, moves, assumption) in [
        ("0,2,1.1,0.9,1.03,0.99", Some(TapMoves::Ratio), None),
        ("-1,2,1.1,0.9,1.03,0.99", Some(TapMoves::Ratio), None),
        ("0,0,30,-30", Some(TapMoves::Shift), None),
        ("0,0,0,0", None, None),
        (
            "1,9,1.1,0.9,1.03,0.99",
            Some(TapMoves::Ratio),
            Some("an absent or isolated one, are locked (T1-2-1)"),
        ),
        ("1,2,1.1,0.9,0.99,1.03", Some(TapMoves::Ratio), Some("makes no sense")),
        ("4,0,1.1,0.9", Some(TapMoves::Ratio), Some("COD 4 and 5")),
        ("1,2,0.9,1.1,1.03,0.99", None, Some("makes no sense")),
        ("1,2,****,0.9", None, Some("makes no sense")),
    ] {
        let (found, assumptions) = changer(1, &format!("1,0,0,,,,{control}"), "1");
        assert_eq!(found.map(|it| (it.moves, it.holds)), moves.map(|moves| (moves, None)), "{control}");
        assert_eq!(assumptions.contains("locked"), assumption.is_some(), "{control}");
        assert_has(&assumptions, assumption.unwrap_or(""));
    }
}

#[test]
fn a_switched_shunt_keeps_its_blocks_and_holds_a_band_in_modes_1_and_2() {
    let read = |control: &str| {
        let mut case = case_with(&[(SWITCHED_SHUNT, &format!("2,{control},100,'',-5,1,-5,3,10,0,7,1,9"))]);
        assert_eq!((case.validate(), case.shunts[0].reactor_mvar), (Vec::new(), Some(5.0)));
        (case.shunts.remove(0).steps.unwrap(), case.assumptions.concat().contains("locked (SW2-1)"))
    };
    let (steps, _) = read("1,1,1,1.04,0.98,4");
    assert_eq!(
        (&steps.blocks[..], steps.any_order, steps.smooth),
        (&[(1, -5.0), (3, 10.0)][..], Some(true), None)
    );
    assert_eq!((steps.band, steps.bus), (Some([0.98, 1.04]), Some("4".into())));
    let (steps, _) = read("2,0,1,1.01,1.01,2");
    assert_eq!(
        (steps.smooth, steps.any_order, steps.band, steps.bus),
        (Some(true), None, Some([1.01; 2]), None)
    );
    for (control, is_named) in [
        ("0,0,1,1.04,0.98,0", false),
        ("3,0,1,1,0,1", true),
        ("1,0,1,1.04,0.98,9", true),
        ("1,0,1,0.9,1.1,0", true),
    ] {
        let (steps, named) = read(control);
        assert_eq!((steps.band, named), (None, is_named), "{control}");
    }
}
