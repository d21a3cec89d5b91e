//! The DC lines, FACTS devices and induction machines of a RAW file.

use std::f64::consts::{PI, SQRT_2};

use trifase::{
    Results,
    case::{GeneratorKind, Method},
};

use crate::{psse::*, support::*};

const TIE: (usize, &str) = (LINE, "1,4,'1',0.004,0.04");

fn drawn(results: &Results, id: &str) -> Complex {
    let load = results.loads.iter().find(|load| &*load.id == id).unwrap_or_else(|| panic!("no load {id}"));
    Complex::new(load.flow.p_mw, load.flow.q_mvar)
}

/// Q over P by the textbook, from the firing angle, the reactance, the current and the valves' voltage.
fn tan_phi(alpha: f64, ohm: f64, ka: f64, kv: f64) -> f64 {
    let end = (alpha.cos() - SQRT_2 * ohm * ka / kv).acos();
    (2.0 * (end - alpha) + (2.0 * alpha).sin() - (2.0 * end).sin())
        / ((2.0 * alpha).cos() - (2.0 * end).cos())
}

#[test]
fn a_converter_follows_the_solved_voltage_until_its_least_angle() {
    // 200 MW at 400 kV is 0.5 kA, through two bridges of 3 Ω.
    let (ideal_kv, drop_kv) = (2.0 * 3.0 * SQRT_2 / PI, 2.0 * 3.0 / PI * 3.0 * 0.5);
    for ratio in [0.8, 0.6] {
        let link = format!("'P',1,5,-200,400\n1,2,20,5,0,3,220,0.8,1\n4,2,20,15,0,3,220,{ratio},1");
        let mut case = case_with(&[TIE, (DC, &link)]);
        for method in [Method::Pfpd, Method::Newton] {
            case.options.method = Some(method);
            let results = solve(&case);
            let stored_kv = 220.0 * ratio * sequences(&results, "4")[1].norm();
            let kv = stored_kv.max((400.0 + drop_kv) / ideal_kv / 15_f64.to_radians().cos());
            assert_eq!(kv > stored_kv, ratio == 0.6);
            let mvar = 200.0 * tan_phi(((400.0 + drop_kv) / (ideal_kv * kv)).acos(), 3.0, 0.5, kv);
            assert_near(drawn(&results, "DC P at 4"), Complex::new(-200.0, mvar), 1e-6);
            assert_near(drawn(&results, "DC P at 1").re, 201.25, 1e-6);
            assert!(method == Method::Pfpd || results.iterations <= 5);
        }
    }
}

#[test]
fn a_dc_line_has_its_losses_in_every_mode() {
    // Each is 0.5 kA. The converters' resistance takes 2·N·R·I², which is 0.2 MW.
    for (link, inverter_kv) in [("1,5,201.25,400", 400.0), ("2,5,500,400", 400.0), ("1,5,200,400,0,5", 397.5)]
    {
        let results =
            with(&[TIE, (DC, &format!("'P',{link}\n1,2,20,5,0.2,3,220,0.8\n4,2,20,15,0.2,3,220,0.8"))]);
        assert_near(drawn(&results, "DC P at 1").re, (inverter_kv + 2.5) * 0.5 + 0.2, 1e-6);
        assert_near(drawn(&results, "DC P at 4").re, -inverter_kv * 0.5 + 0.2, 1e-6);
    }
    let blocked = with(&[(BUS, "5,'',220,4"), (DC, "'P',1,5,200,400\n1,2,20,5,0,3,220\n5,2,20,15,0,3,220")]);
    assert!(blocked.loads.is_empty());
    assert_has(&blocked.assumptions.concat(), "are blocked (P)");
    let error = read(&[(DC, "'P',1,5,200,400\n1,2,20,5,0,3,220\n4,0,0,0,0,0,0")]).unwrap_err().to_string();
    assert_has(
        &error,
        "grid.raw:19: DC line P: the bridges, base voltage and ratios of the converter at bus 4",
    );
}

#[test]
fn a_load_takes_one_law_and_a_converter_has_its_ranges() {
    let load = |law: &str| {
        refusal(&format!("buses: [{{id: 1}}]\nloads: [{{id: D, bus: 1, p_mw: 1, law: {{{law}}}}}]"))
    };
    let converter = "converter: {dc_pu: 0.9, drop_pu: 0.05, least_angle_deg: 0}";
    assert_has(&load(converter), "least_angle_deg must be between 0.1 and 89");
    assert_has(&load(&format!("exponent: 1, {converter}")), "either zip or exponent or converter");
}

#[test]
fn a_vsc_line_has_the_losses_of_its_current_and_the_control_of_each_end() {
    // At 0.2 kA the far end has 299.6 kV, so it receives 59.92 MW and loses 100 + 0.5·200 kW of that.
    let link = "'V',1,2\n1,1,2,300,-0.8,100,0.5,400\n4,2,1,59.72,1.03,100,0.5,0,100,500,1,90,-70";
    let case = case_with(&[TIE, (VSC, link)]);
    let results = solve(&case);
    assert_near(drawn(&results, "DC V at 1"), Complex::new(60.4, -0.75 * 60.4), 1e-6);
    assert_near(generator(&results, "DC V at 4").flow.p_mw, 59.72, 1e-6);
    assert_near(sequences(&results, "4")[1].norm(), 1.03, 1e-8);
    let converter = &case.generators[1];
    assert_eq!(
        (converter.kind, converter.mva, converter.q_min_mvar),
        (Some(GeneratorKind::Converter), Some(100.0), Some(-70.0))
    );
    assert_near(converter.q_max_mvar.unwrap().hypot(59.72), 100.0, 1e-9);
    assert_near(converter.current_limit_pu.unwrap(), SQRT_3 * 220.0 * 0.5 / 100.0, 1e-12);

    let alone = with(&[TIE, (VSC, "'V',1,2\n1,0\n4,2,1,60,1.03")]);
    assert_near(sequences(&alone, "4")[1].norm(), 1.03, 1e-8);
    assert_near(generator(&alone, "DC V at 4").flow.p_mw, 0.0, 1e-6);
    let both = |mw: f64| read(&[TIE, (VSC, &format!("'V',1,2\n1,2,2,-60\n4,2,2,{mw}"))]);
    assert_near(both(59.0).unwrap().load_mw, 1.0, 1e-6);
    assert_has(&both(61.0).unwrap_err().to_string(), "together they would feed more than they draw");
}

#[test]
fn a_multi_terminal_line_solves_its_dc_grid() {
    let converter = |bus: u8, set: f64, pole: i8| format!("{bus},2,20,5,0,3,220,0.8,1,,,,{set},,,{pole}");
    let lines = (LINE, "1,4,'1',0,0.02\n1,5,'1',0,0.02\n1,6,'1',0,0.02");
    let mw = |record: &str| {
        let results = with(&[(BUS, "5,'',220\n6,'',220"), lines, (MULTI_TERMINAL, record)]);
        results.loads.iter().map(|load| load.flow.p_mw).collect::<Vec<_>>()
    };
    // 0.5 kA reach the hub at 401.5 kV, where 0.3 go on to the end that holds 400 kV and 0.2 to the other.
    let star = "1,1\n2,4\n3,5\n4,0\n1,4,'1',1,4\n2,4,'1',1,5\n3,4,'1',1,10";
    for (mode, first, third) in [(1, 201.75, -79.9), (2, 500.0, -200.0)] {
        let converters = [converter(1, first, 1), converter(4, 400.0, 1), converter(5, third, 1)].join("\n");
        let found = mw(&format!("'M',3,4,3,{mode},4\n{converters}\n{star}"));
        assert_eq!(found.len(), 3);
        found
            .iter()
            .zip([201.75, -120.0, -79.9])
            .for_each(|(&found, expected)| assert_near(found, expected, 1e-6));
    }
    // Two poles of 0.5 and 0.3 kA, whose difference returns through 10 Ω of earthing at the rectifiers.
    let converters =
        [converter(1, 500.0, 1), converter(4, 400.0, 1), converter(5, 300.0, -1), converter(6, 400.0, -1)];
    let poles = "1,1,,,,5\n2,4\n3,5,,,,5\n4,6\n5,0,,,,0,10\n1,2,'1',1,4\n3,4,'1',1,4";
    let found = mw(&format!("'M',4,5,2,2,4,0,6\n{}\n{poles}", converters.join("\n")));
    assert_eq!(found.len(), 4);
    found
        .iter()
        .zip([202.0, -200.0, 119.76, -120.0])
        .for_each(|(&found, expected)| assert_near(found, expected, 1e-6));

    let unheld = format!(
        "'M',2,2,1,1,0\n{}\n{}\n1,1\n2,4\n1,2,'1',1,4",
        converter(1, 50.0, 1),
        converter(4, -50.0, 1)
    );
    assert_has(
        &read(&[TIE, (MULTI_TERMINAL, &unheld)]).unwrap_err().to_string(),
        "its DC grid has no solution",
    );
}

#[test]
fn a_statcom_is_a_converter_that_holds_its_bus_or_another() {
    let case =
        case_with(&[TIE, (TRANSFORMER, "4,2,0\n0,0.1\n1\n1"), (FACTS, "'S',4,0,1,,,1.0,150,,,,,,,,,,,,2")]);
    let statcom = &case.generators[1];
    assert_eq!(
        (statcom.kind, statcom.mva, statcom.current_limit_pu),
        (Some(GeneratorKind::Converter), Some(150.0), Some(1.0))
    );
    assert_near(sequences(&solve(&case), "2")[1].norm(), 1.0, 1e-8);
}

#[test]
fn a_series_device_is_its_impedance_its_schedule_or_its_stored_power() {
    let load = (LOAD, "4,'1',1,,,100,30");
    let device = |mode: u8| format!("'F',1,4,{mode},60,10,1.02,0,0,,,,,,,,0.01,0.05");
    let as_line = with(&[TIE, load, (LINE, "1,4,'2',0.01,0.05")]);
    assert!(distance(&as_line, &with(&[TIE, load, (FACTS, &device(3))])) < 1e-9);
    assert_near(sequences(&with(&[TIE, load, (FACTS, &device(2))]), "4")[1], 1.02, 1e-9);

    let scheduled = with(&[TIE, load, (FACTS, &device(1))]);
    assert_near(drawn(&scheduled, "FACTS F at 4"), Complex::new(-60.0, -10.0), 1e-6);
    assert_near(drawn(&scheduled, "FACTS F at 1").re, 60.0, 1e-6);
    assert_has(&scheduled.assumptions.concat(), "at their scheduled power (F)");

    for mode in [1, 4] {
        let text = raw(&[(BUS, &solved_buses(&as_line)), PLANT[1], TIE, load, (FACTS, &device(mode))]);
        let stored = solve(&case_of(&text));
        assert!(distance(&as_line, &stored) < 1e-5);
        assert_near(stored.generators[0].flow.q_mvar, as_line.generators[0].flow.q_mvar, 0.01);
        assert_has(&stored.assumptions.concat(), "that the stored voltages give them (F)");
    }
    let error = read(&[TIE, load, (FACTS, &device(4))]).unwrap_err().to_string();
    assert_has(&error, "FACTS device F: in mode 4 its power follows only from solved voltages");
}

#[test]
fn an_induction_machine_is_a_motor_load_at_its_stored_or_its_scheduled_power() {
    let machine = (INDUCTION, "4,'1',1,1,2,1,1,1,1,1,60,220,1,50\n4,'2',0,1,2,1,1,1,1,1,60,220,1,50");
    let scheduled = with(&[TIE, machine]);
    assert_near(drawn(&scheduled, "M4-1"), Complex::from_polar(50.0 / 0.85, 0.85_f64.acos()), 1e-6);
    assert_has(&scheduled.assumptions.concat(), "at a power factor of 0.85 (M4-1)");

    let solved = with(&[TIE, (LOAD, "4,'1',1,,,52,21")]);
    let case = case_of(&raw(&[(BUS, &solved_buses(&solved)), PLANT[1], TIE, machine]));
    assert_near(drawn(&solve(&case), "M4-1"), Complex::new(52.0, 21.0), 0.02);
    assert_eq!((case.loads.len(), case.loads[0].motor_share), (1, Some(1.0)));
}
