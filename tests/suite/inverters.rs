//! Inverters, and their control.

use std::ops::ControlFlow;

use trifase::{
    Case, Results,
    case::Method,
    results::Quantity,
    studies::{InverterControl, Series, SeriesSummary, Step},
};
use trifase_engine::{Engine, Feasibility};

use crate::support::*;

const FEEDER: &str = "
buses: [{id: 1, kv: 0.4}]
sources: [{id: grid, bus: 1, z1_ohm: [0.1, 0.05], z0_ohm: [0.3, 0.1]}]
loads: [{id: D, bus: 1, p_mw: {a: 0.004}}]
";

/// `pv20` as it stands at one step of its day.
fn at_step(step: usize) -> Case {
    let mut case = example("pv20");
    let [sun, homes] = ["sun", "homes"].map(|name| case.profiles[&trifase::case::Id::from(name)][step]);
    case.inverters.iter_mut().for_each(|inverter| inverter.p_kw.scale(sun));
    for load in &mut case.loads {
        load.p_mw.scale(homes);
        load.q_mvar.as_mut().unwrap().scale(homes);
    }
    case
}

fn controlled(case: &Case, control: InverterControl, unbalance: bool) -> (Results, Feasibility) {
    let mut engine = Engine::new(case).unwrap();
    engine.control_inverters(control, unbalance).unwrap();
    let flow = engine.solve().unwrap();
    (flow.results(), flow.feasibility().unwrap())
}

fn highest_pu(results: &Results) -> f64 {
    results.buses.iter().map(|bus| bus.extremes_pu().unwrap().1).fold(0.0, f64::max)
}

fn delivered_kw(results: &Results) -> f64 {
    results.inverters.iter().map(|inverter| 1e3 * inverter.flow.p_mw).sum()
}

#[test]
fn an_inverter_generates_its_power_on_each_phase_and_enters_the_balance() {
    let mut case = case(&format!(
        "{FEEDER}inverters: [{{id: PV, bus: 1, p_kw: {{a: 9, c: 5}}, q_kvar: {{a: -2}}, kva: 20}}]"
    ));
    // This method turns loads into admittances, and must leave inverters alone.
    for method in [Method::Pfpd, Method::PfpdGen] {
        case.options.method = Some(method);
        let results = solve(&case);
        let power = |phase: &str| {
            node(&results, "1", phase) * 0.4 / SQRT_3 * current(&results.inverters[0].flow, phase).conj()
        };
        assert_near(power("a"), Complex::new(9.0, -2.0), 1e-6);
        assert_near(power("c"), 5.0, 1e-6);
        assert_near(results.generation_mw, results.sources[0].flow.p_mw + 0.014, 1e-9);
        assert_near(results.generation_mw, results.load_mw + results.losses_mw, 1e-9);
    }
}

#[test]
fn an_inverter_beyond_its_own_limits_is_refused() {
    for (keys, message) in [
        ("p_kw: -1, kva: 10", "must be 0 or more"),
        ("p_kw: {a: 6, b: 1}, kva: 10", "more than its share"),
        ("p_kw: 5, q_kvar: 4, kva: 10", "below pf_min"),
        ("p_kw: 5, q_kvar: {a: 1}, kva: 10", "in the same form"),
        ("p_kw: 5, kva: 10, pf_min: 1.2", "pf_min must be between"),
        ("p_kw: 5, kva: 10, profile: moon", "no profile moon"),
        ("p_kw: 6, kva: 10, profile: sun", "above its 10 kVA at step 2"),
    ] {
        assert_has(
            &refusal(&format!("{FEEDER}profiles: {{sun: [1, 2]}}\ninverters: [{{id: PV, bus: 1, {keys}}}]")),
            message,
        );
    }
}

fn day(case: &Case, control: InverterControl) -> (Vec<Step>, SeriesSummary) {
    let (mut series, mut steps) = (Series::default(), Vec::new());
    series.control = control;
    let summary = trifase::series(case, &series, &mut |more| {
        steps.extend_from_slice(more);
        ControlFlow::Continue(())
    });
    (steps, summary.unwrap())
}

#[test]
fn either_control_holds_the_voltage_all_day() {
    let controls = [InverterControl::None, InverterControl::OnOff, InverterControl::Optimal];
    let [free, on_off, optimal] = controls.map(|control| {
        let (steps, summary) = day(&example("pv20"), control);
        assert_eq!((steps.len(), summary.warnings.len()), (96, 0), "{:?}", summary.warnings);
        assert_near(summary.available_mwh, 1.494, 1e-3);
        assert_near(summary.source_mwh + summary.delivered_mwh, summary.load_mwh + summary.losses_mwh, 1e-6);
        let highest = steps.iter().map(|step| step.v_max_pu.unwrap()).fold(0.0, f64::max);
        (highest, summary.delivered_mwh / summary.available_mwh)
    });
    assert!(free.0 > 1.1 && on_off.0 <= 1.1001 && optimal.0 <= 1.1001, "{free:?} {on_off:?} {optimal:?}");
    assert!(0.0 < on_off.1 && on_off.1 < optimal.1 && optimal.1 <= free.1 + 1e-6);
}

#[test]
fn a_series_marks_an_infeasible_step_and_starts_the_next_afresh() {
    let case = case(
        "buses: [{id: 1, kv: 0.4}]
sources: [{id: grid, bus: 1, z1_ohm: [0.1, 0.05], z0_ohm: [0.1, 0.05]}]
loads: [{id: D, bus: 1, p_mw: 0.1, profile: day}]
inverters: [{id: PV, bus: 1, p_kw: 20, kva: 20}]
profiles: {day: [1, 2.5, -2.5, 1]}",
    );
    for control in [InverterControl::OnOff, InverterControl::Optimal] {
        let (steps, summary) = day(&case, control);
        assert_eq!(
            steps.iter().map(|step| step.feasible.unwrap()).collect::<Vec<_>>(),
            [true, false, false, true]
        );
        assert_near(steps[3].delivered_kw.unwrap(), 20.0, 1e-9);
        assert!(summary.infeasible_steps == 2 && summary.breaks_a_limit());
    }
}

#[test]
fn optimal_control_delivers_what_an_independent_optimiser_finds() {
    for row in reference("pv20/optimum.json").as_array().unwrap() {
        let (mut case, limit) = (at_step(number(&row["step"]) as usize), number(&row["v_max_pu"]));
        case.limits.v_max_pu = Some(limit);
        assert_near(highest_pu(&solve(&case)), number(&row["uncontrolled_pu"]), 1e-5);
        let (results, verdict) = controlled(&case, InverterControl::Optimal, false);
        println!("{row}: {}", delivered_kw(&results));
        assert_eq!(verdict, Feasibility::Met, "{row}");
        assert_near(delivered_kw(&results) / number(&row["delivered_kw"]), 1.0, 1e-3);
        // With the least reactive power, the voltage comes down to its limit and no further.
        assert!((limit - 1e-5..=limit + 1e-7).contains(&highest_pu(&results)), "{row}");
        for (inverter, data) in results.inverters.iter().zip(&case.inverters) {
            assert!(1e3 * inverter.flow.p_mw <= data.p_kw.total() + 1e-4);
            for phase in inverter.flow.nodes.values() {
                let mva = phase.p_mw.hypot(phase.q_mvar);
                assert!(phase.p_mw >= 0.9 * mva - 1e-7 && mva <= 0.025 + 1e-7, "{phase:?}");
            }
        }
    }
}

#[test]
fn optimal_control_holds_a_limit_on_unbalance_when_asked() {
    let mut case = at_step(32);
    let free = solve(&case).worst_bus().unwrap().vuf_percent.unwrap();
    case.limits.vuf_percent = Some(free / 2.0);
    for unbalance in [false, true] {
        let (results, verdict) = controlled(&case, InverterControl::Optimal, unbalance);
        assert_eq!(verdict, Feasibility::Met);
        assert_eq!(results.violations.iter().any(|broken| broken.quantity == Quantity::Vuf), !unbalance);
    }
}

#[test]
fn a_step_that_no_set_point_saves_is_infeasible() {
    for step in [0, 48] {
        let mut case = at_step(step);
        // Below the source's own voltage.
        case.limits.v_max_pu = Some(1.02);
        for control in [InverterControl::OnOff, InverterControl::Optimal] {
            assert_eq!(controlled(&case, control, false).1, Feasibility::Infeasible);
        }
    }
}
