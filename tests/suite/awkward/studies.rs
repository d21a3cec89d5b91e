//! Studies and series of such grids.

use trifase::studies::{InverterControl, Rows, Series, Step, Study, StudyKind};

use super::*;
use crate::series::run;

fn rows(case: &Case, kind: StudyKind) -> Rows {
    trifase::study(case, &Study::new(kind)).unwrap().rows
}

#[test]
fn an_unrated_machine_does_not_grow_with_the_loading() {
    // It is estimated at 10 MVA, so its negative sequence has 8 Ω in every row.
    let grid = case(
        "buses: [{id: 1, kv: 20}]
generators: [{id: G, bus: 1, control: slack}]
loads: [{id: D, bus: 1, p_mw: {bc: 8.5}, law: impedance}]",
    );
    let Rows::Sweep(rows) = rows(&grid, StudyKind::Loading) else { panic!() };
    assert_eq!(rows.len(), 4);
    for row in rows {
        let load_ohm = 400.0 / (0.085 * row.percent);
        assert_near(row.outcome.worst_vuf_percent.unwrap(), 800.0 / load_ohm.hypot(8.0), 1e-6);
    }
}

#[test]
fn the_load_of_an_equivalent_counts_in_an_outage() {
    let grid = case(&format!(
        "{TYPES}
buses: [{{id: 1, kv: 20}}, {{id: 2, kv: 20}}, {{id: 3, kv: 20}}, {{id: 4, kv: 20}}]
generators: [{{id: S, bus: 1, mva: 50, control: slack}}, {{id: G, bus: 2, mva: 50, control: pv, p_mw: 1, per_phase: true}}]
lines:
  - {{id: A, from: 1, to: 2, type: bare, length_km: 5}}
  - {{id: B, from: 2, to: 3, type: bare, length_km: 5}}
  - {{id: C, from: 3, to: 4, type: bare, length_km: 5}}
loads: [{{id: D, bus: 4, p_mw: 4}}]
equivalents: [{{id: E, bus: 3, behind: 4}}]"
    ));
    let Rows::Outages(rows) = rows(&grid, StudyKind::Outages) else { panic!() };
    let row = |id: &str| rows.iter().find(|row| &*row.id == id).unwrap();
    assert_near(row("B").lost_load_mw, 4.0, 1e-12);
    for id in ["S", "A"] {
        assert!(row(id).outcome.converged && row(id).lost_load_mw == 0.0, "{:?}", row(id));
        assert_has(row(id).outcome.reason.as_ref().unwrap(), "generator G becomes a slack");
    }
}

fn behind_a_delta(rest: &str) -> Case {
    case(&format!(
        "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}, {{id: dead, kv: 20}}]
sources: [{{id: S, bus: H, sk_mva: 2000, r_over_x: 0}}]
transformers: [{{id: T, hv: H, lv: L, mva: 20, uk_percent: 10, vector_group: YNd1, lv_tap: {{position: 0, step_percent: 1}}}}]
profiles: {{day: [0, 1, 0, 100, 1, 0, 0.5]}}
{rest}"
    ))
}

#[test]
fn a_series_leaves_out_dead_buses_and_failed_steps_and_survives_the_loss_of_its_only_earth() {
    let grid = behind_a_delta(
        "loads:
  - {id: wye, bus: L, p_mw: 5, profile: day}
  - {id: rail, bus: L, p_mw: {bc: 4}, law: impedance}
  - {id: off, bus: dead, p_mw: 3, profile: day}",
    );
    let between = -J * SQRT_3 / (1.0 + 0.044 * J);
    // With no earth, the voltages between the phases count.
    let lines = [1.5 + between / 2.0, 1.5 - between / 2.0, between].map(|v| v.norm() / SQRT_3);
    for (steps, summary) in [false, true].map(|flat| run(&grid, flat)) {
        for step in [0, 2, 5].map(|index| &steps[index]) {
            assert_near(step.v_min_pu.unwrap(), lines.into_iter().fold(1.0, f64::min), 1e-4);
            assert_near(step.load_kw.unwrap(), 4e3 * between.norm_sqr() / 3.0, 1e-3);
        }
        assert_eq!((summary.unsolved_steps, steps[3].load_kw, summary.buses.len()), (1, None, 2));
        assert_near(summary.load_mwh, steps.iter().filter_map(|step| step.load_kw).sum::<f64>() / 1e3, 1e-9);
    }
}

#[test]
fn an_unrated_machine_keeps_its_size_through_a_series_and_its_limits_are_watched() {
    let machine =
        "generators: [{id: G, bus: L, control: pv, p_mw: 0.5, v_pu: 1.02, q_max_mvar: 0.1, profile: day}]
loads: [{id: rail, bus: L, p_mw: {bc: 4}}]";
    let idle = "regulators: [{id: R, transformer: T, pt_ratio: 100, v_v: 115, band_v: 100}]";
    let [(plain, summary), (controlled, _)] =
        ["", idle].map(|relay| run(&behind_a_delta(&format!("{machine}\n{relay}")), false));
    for index in [0, 1, 6] {
        assert_near(controlled[index].i2_percent.unwrap(), plain[index].i2_percent.unwrap(), 1e-5);
    }
    assert_has(&summary.warnings.concat(), "first at step 1: machines are beyond their reactive limits");
}

#[test]
fn a_series_that_nothing_follows_says_so() {
    let (_, summary) = run(&behind_a_delta("loads: [{id: off, bus: dead, p_mw: 3, profile: day}]"), false);
    assert_has(&summary.warnings.concat(), "no live element follows a profile");
}

#[test]
fn optimal_control_holds_the_phase_voltages_of_an_inverter_on_a_three_wire_bus() {
    let grid = case(
        "buses: [{id: 1, kv: 20}]
sources: [{id: S, bus: 1, z1_ohm: [16, 18], z0_ohm: [48, 50]}]
inverters: [{id: P, bus: 1, kva: 12000, p_kw: 10000, profile: sun}]
profiles: {sun: [1]}",
    );
    let (mut series, mut steps) = (Series::default(), Vec::new());
    series.control = InverterControl::Optimal;
    let mut keep = |solved: &[Step]| {
        steps.extend_from_slice(solved);
        std::ops::ControlFlow::Continue(())
    };
    trifase::series(&grid, &series, &mut keep).unwrap();
    assert_eq!(steps[0].feasible, Some(true));
    assert!(steps[0].v_max_pu.unwrap() < 1.1 + 1e-6 && steps[0].delivered_kw > Some(5e3), "{:?}", steps[0]);
}
