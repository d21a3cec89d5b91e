//! Small RAW and SEQ files that are easily read wrongly, from `tests/reference`.
//!
//! The voltages of `field-faults` come from a separate positive-sequence Newton solver. The values of `format-faults`
//! are those of a case with the right data put in by hand. None comes from PSS/E itself.

use trifase::{Case, CaseFile, Results, case::ZeroSequencePath};

use crate::{psse::generator, samples, support::*};

fn path(name: &str) -> std::path::PathBuf {
    samples::path(&format!("../reference/{name}"))
}

fn field(name: &str) -> Results {
    solve(&CaseFile::read(path(&format!("field-faults/{name}.raw"))).unwrap().case)
}

fn file(raw: &str, seq: Option<&str>) -> CaseFile {
    let seq = seq.map(|name| path(&format!("format-faults/{name}.seq")));
    let file = CaseFile::read(path(&format!("format-faults/{raw}.raw"))).unwrap();
    seq.into_iter().fold(file, |file, seq| file.with_seq(seq).unwrap())
}

fn untransposed(mut case: Case) -> Results {
    case.options.untransposed = Some(true);
    solve(&case)
}

fn v1(results: &Results, bus: &str) -> f64 {
    sequences(results, bus)[1].norm()
}

/// The zero- and the negative-sequence voltage, in per cent of the positive one.
fn unbalance(results: &Results, bus: &str) -> [f64; 2] {
    let [zero, positive, negative] = sequences(results, bus);
    [zero, negative].map(|v| 100.0 * v.norm() / positive.norm())
}

#[test]
fn each_file_from_the_field_gives_its_voltage_and_says_what_it_assumes() {
    for (name, bus, v_pu, assumption) in [
        ("limits-off", "2", 0.943467, "lie within their reactive limits"),
        ("fixed-output", "2", 0.941694, ""),
        ("machine-on-load-bus", "2", 0.903232, "machines on a bus of type 1 are left out"),
        ("vsc-voltage", "3", 1.0, "VSC lines stay at their scheduled power"),
        ("statcom", "2", 1.0, ""),
        ("limit-not-released", "2", 1.000638, ""),
        ("plant-share", "4", 1.065756, ""),
        ("swing-without-machine", "2", 0.930629, "a slack at its stored voltage (G1-swing)"),
        ("quote-in-name", "2", 0.930629, ""),
        ("same-circuit-id", "2", 0.951960, "the later ones are numbered (L1-2-1#2)"),
    ] {
        let results = field(name);
        assert!((v1(&results, bus) - v_pu).abs() < 2e-5, "{name}: {}", v1(&results, bus));
        assert_has(&results.assumptions.concat(), assumption);
    }
    assert_near(generator(&field("vsc-voltage"), "DC LINK at 3").flow.q_mvar, 76.03, 0.005);
    assert_near(generator(&field("statcom"), "FACTS STATCOM at 2").flow.q_mvar, 65.54, 0.005);
    let quoted = CaseFile::read(path("field-faults/quote-in-name.raw")).unwrap().case;
    assert_eq!(quoted.buses[1].name.as_deref(), Some("KING'S MILL"));
}

#[test]
fn converters_take_the_reactive_power_of_their_equations() {
    let results = field("converter-reactive-power");
    assert_near(v1(&results, "3"), 0.947242, 5e-5);
    assert_near(results.loads[1].flow.q_mvar, 184.78, 0.01);
    assert_near(results.loads[2].flow.q_mvar, 200.84, 0.01);
}

#[test]
fn a_line_that_is_open_in_the_zero_sequence_keeps_its_tower() {
    let open = file("line", Some("zero-z0")).case;
    let results = untransposed(open.clone());
    assert_near(unbalance(&results, "2")[1], 1.467, 5e-4);

    let mut nearly = open.clone();
    (nearly.branches[0].zero_sequence, nearly.branches[0].x0_pu) = (None, Some(1e6));
    assert!(distance(&results, &untransposed(nearly)) < 1e-7);
    let mut own = open;
    own.branches[0].tower = Some("380kv-flat".into());
    assert!(distance(&results, &solve(&own)) < 1e-12);
}

#[test]
fn a_source_impedance_counts_however_small_and_follows_a_new_rating() {
    for (name, mva, x2_pu, percent) in
        [("zsorce-small", 100.0, 0.02, 0.272), ("zsorce-overloaded", 706.0, 0.2824, 0.523)]
    {
        let case = file(name, None).case;
        assert_eq!(case.generators[0].mva, Some(mva));
        assert_near(case.generators[0].x2_pu.unwrap(), x2_pu, 1e-12);
        assert_near(unbalance(&untransposed(case), "1")[1], percent, 5e-4);
    }
}

#[test]
fn equal_limits_are_a_fixed_output_even_where_limits_are_ignored() {
    let mut case = file("fixed-q", None).case;
    case.options.q_limits = Some(false);
    let results = solve(&case);
    assert_near(results.generators[1].flow.q_mvar, 20.0, 1e-6);
    assert_near(v1(&results, "2"), 0.971702, 1e-6);
}

#[test]
fn a_machine_on_a_load_bus_of_a_flat_file_is_left_out() {
    let results = solve(&file("machine-at-load-bus", None).case);
    assert_near(v1(&results, "2"), 0.961738, 1e-6);
    assert_has(&results.assumptions.concat(), "left out, as PSS/E is reported to do");
}

#[test]
fn a_correction_table_goes_by_its_own_range_and_by_the_ratio_of_the_bus() {
    for (name, x_pu, v_pu) in [("correction-angle", 0.15, 0.939255), ("correction-ratio", 0.11, 0.908319)] {
        let case = file(name, None).case;
        assert_near(case.branches[0].x_pu, x_pu, 1e-12);
        assert_near(v1(&solve(&case), "2"), v_pu, 1e-6);
    }
}

#[test]
fn a_step_up_transformer_is_the_path_to_earth_of_its_machine() {
    for seq in ["step-up", "step-up-unearthed"] {
        let case = file("step-up", Some(seq)).case;
        let machine = &case.generators[0];
        assert_eq!((machine.x0_pu, machine.neutral), (Some(0.15), Some(trifase::case::Neutral::Solid)));
        assert_has(&case.assumptions.concat(), "taken as delta and earthed star");
        assert_near(unbalance(&untransposed(case), "1")[0], 0.071, 5e-4);
    }
}

#[test]
fn a_delta_tertiary_leads_the_zero_sequence_to_earth() {
    let mut case = file("three-winding", None).case;
    assert_eq!(case.branches[2].zero_sequence, Some(ZeroSequencePath::ToEarth));
    case.loads.clear();
    assert_near(
        crate::psse_seq::impedances(case, "2")[0],
        J * (0.025 + 1.0 / (1.0 / 0.085 + 1.0 / 0.125)),
        1e-8,
    );
}

#[test]
fn the_second_ratio_scales_both_sequences() {
    let case = file("windv2", Some("windv2")).case;
    assert_near(case.branches[0].x_pu, 0.121, 1e-12);
    assert_near(case.branches[0].x0_pu.unwrap(), 0.121, 1e-12);
}

#[test]
fn machines_leave_a_limit_share_by_plant_and_are_flagged_at_their_own() {
    let released = field("limit-not-released");
    let limits: Vec<_> = released.generators.iter().map(|it| it.at_q_limit).collect();
    assert_eq!(limits, [None, Some("max"), None]);
    assert_near(released.generators[2].flow.q_mvar, 53.03, 0.005);

    let shared = field("plant-share");
    for bus in ["3", "4"] {
        let plant = shared.generators.iter().filter(|it| &*it.flow.bus == bus);
        assert_near(plant.map(|it| it.flow.q_mvar).sum::<f64>(), 72.72, 0.005);
    }

    let mut case = CaseFile::read(path("field-faults/limit-not-flagged.yaml")).unwrap().case;
    case.options.q_limits = Some(true);
    assert_eq!(generator(&solve(&case), "small").at_q_limit, Some("max"));
}

#[test]
fn the_stored_voltages_say_which_root_is_meant_and_another_one_is_warned_of() {
    let mut case = CaseFile::read(path("field-faults/other-root.raw")).unwrap().case;
    assert_near(v1(&solve(&case), "4"), 0.913439, 1e-4);
    case.options.start = Some(trifase::case::Start::Flat);
    let other = solve(&case);
    assert_near(v1(&other, "4"), 1.140472, 1e-4);
    assert_has(&other.warnings.concat(), "far from the stored one");
}

#[test]
fn a_large_machine_may_carry_less_negative_sequence() {
    let mut case = file("large-machine", None).case;
    let results = untransposed(case.clone());
    let broken = results.violations.iter().find(|it| it.quantity == trifase::results::Quantity::I2Continuous);
    assert_near(broken.unwrap().value, 6.946, 1e-3);
    assert_eq!(broken.unwrap().limit, 5.0);
    for (mva, percent) in [(100.0, 8.0), (350.0, 8.0), (650.0, 7.0), (1250.0, 5.0)] {
        case.generators[0].mva = Some(mva);
        assert_near(solve(&case).generators[0].i2_continuous_percent, percent, 1e-12);
    }
}

#[test]
fn en_50160_leaves_extra_high_voltage_unjudged_and_says_why() {
    let file = file("line", None).with_assets(path("format-faults/en-50160.yaml")).unwrap();
    let warnings = untransposed(file.case).warnings.concat();
    assert_has(&warnings, "EN 50160:2022 reaches above 150 kV, but its figure there is not confirmed");
}
