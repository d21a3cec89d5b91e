//! A prepared model, against separate solves and the circuit laws.

use std::{
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::atomic::{AtomicUsize, Ordering},
};

use trifase::{
    Case, Format,
    case::{Control, Power},
    model::{Injection, Model},
    studies::{Progress, Rows, Series, Step, Study, StudyKind},
};
use trifase_case::grid::Grid;

use crate::support::*;

/// A regulator, and a switch that joins two buses.
pub const REGULATED: &str = "
buses: [{id: hv, kv: 110}, {id: mv, kv: 20}, {id: bar, kv: 20}]
sources: [{id: grid, bus: hv, sk_mva: 900}]
transformers:
  - {id: T, hv: hv, lv: mv, mva: 40, uk_percent: 12, vector_group: YNyn0, hv_tap: {position: 0, step_percent: 1.25}}
switches: [{id: S, from: mv, to: bar}]
regulators: [{id: R, transformer: T, winding: lv, tap_winding: hv, v_v: 115.5, band_v: 2, pt_ratio: 100}]
loads: [{id: D, bus: bar, p_mw: {a: 9, b: 7, c: 8}, q_mvar: {a: 5, cb: 6}}]
";

/// Motors, a capacitor, machines of each control with no rating, and an inverter.
const MIXED: &str = "
buses: [{id: 1, kv: 20}, {id: 2, kv: 20}, {id: 3, kv: 20}]
branches: [{id: B1, from: 1, to: 2, r_pu: 0.02, x_pu: 0.1}, {id: B2, from: 2, to: 3, r_pu: 0.02, x_pu: 0.1}]
generators:
  - {id: G1, bus: 1, control: slack}
  - {id: G2, bus: 2, control: pv, p_mw: 8}
  - {id: G3, bus: 3, control: pq, p_mw: 4, power_factor: 0.9}
  - {id: G4, bus: 3, control: pq, p_mw: 2, q_mvar: 1}
loads:
  - {id: works, bus: 3, p_mw: 30, q_mvar: 14, motor_share: 0.6, capacitor_mvar: 5}
  - {id: rail, bus: 3, p_mw: {ab: 6}, law: current}
  - {id: off, bus: 2, p_mw: 5, in_service: false}
inverters: [{id: PV, bus: 2, p_kw: {a: 900}, kva: 2000}]
";

/// The star of `earthing` is the only path to earth behind the delta, and takes nothing in the case.
const UNEARTHED: &str = "
buses: [{id: hv, kv: 110}, {id: mv, kv: 20}]
sources: [{id: grid, bus: hv, sk_mva: 900}]
transformers: [{id: T, hv: hv, lv: mv, mva: 40, uk_percent: 12, vector_group: YNd11}]
loads: [{id: earthing, bus: mv, p_mw: {a: 0, b: 0, c: 0}, law: impedance}, {id: D, bus: mv, p_mw: {ab: 5}}]
";

/// Rows in which each power strays on its own.
fn random_rows(model: &Model, count: usize) -> [Vec<f64>; 2] {
    let mut random = fastrand::Rng::with_seed(7);
    let columns = || (0..count).flat_map(|_| model.injections());
    let is_idle = |column: &Injection| &*column.id == "earthing";
    let mut stray = |value: f64| value * (0.85 + 0.15 * random.f64());
    let p_mw = columns().map(|column| stray(if is_idle(column) { 2.0 } else { column.p_mw })).collect();
    [p_mw, columns().map(|column| stray(0.9 * column.q_mvar)).collect()]
}

fn with_powers(case: &Case, model: &Model, p_mw: &[f64], q_mvar: &[f64]) -> Case {
    let (grid, mut case) = (Grid::new(case).unwrap(), case.clone());
    // A machine is the same in every row, so a rating is estimated from the case and not from the row.
    for (machine, known) in case.generators.iter_mut().zip(grid.generators.iter()) {
        machine.mva = Some(known.mva);
    }
    let reactive = case.loads.iter_mut().map(|load| &mut load.q_mvar);
    reactive.chain(case.inverters.iter_mut().map(|inverter| &mut inverter.q_kvar)).for_each(|q| *q = None);
    for ((column, &p), &q) in model.injections().iter().zip(p_mw).zip(q_mvar) {
        let set = |power: &mut Power, value: f64| match (column.connection, power) {
            (Some(pair), Power::Parts(parts)) => {
                parts.retain(|known, _| known.sorted() != pair);
                parts.insert(pair, value);
            }
            (Some(pair), power) => *power = Power::Parts([(pair, value)].into_iter().collect()),
            (None, power) => *power = Power::Total(value),
        };
        if column.element == "load" {
            let load = case.loads.iter_mut().find(|load| load.id == column.id).unwrap();
            set(&mut load.p_mw, p);
            set(load.q_mvar.get_or_insert_default(), q);
        } else if column.element == "inverter" {
            let inverter = case.inverters.iter_mut().find(|inverter| inverter.id == column.id).unwrap();
            set(&mut inverter.p_kw, p * 1e3);
            set(inverter.q_kvar.get_or_insert_default(), q * 1e3);
        } else {
            let machine = case.generators.iter_mut().find(|machine| machine.id == column.id).unwrap();
            (machine.p_mw, machine.q_mvar) = (Some(p), column.takes_q.then_some(q));
        }
    }
    case
}

#[test]
fn each_row_is_what_a_separate_solve_gives() {
    let examples = ["grid18", "grid18-equivalent", "corridor", "ieee13", "four-wire-15", "pv20"].map(example);
    for case in examples.into_iter().chain([REGULATED, MIXED, UNEARTHED].map(case)) {
        let model = trifase::prepare(&case).unwrap();
        let [p_mw, q_mvar] = random_rows(&model, 66);
        let batch = model.solve(&p_mw, &q_mvar, &()).unwrap();
        let unbalance = model.vuf_percent(&batch.voltages_pu);
        for row in [0, 1, 63, 65] {
            let start = row * model.injections().len();
            let alone = solve(&with_powers(&case, &model, &p_mw[start..], &q_mvar[start..]));
            for (label, &v) in model.nodes().iter().zip(&batch.voltages_pu[row * model.nodes().len()..]) {
                for (bus, name) in label.joined.iter().chain([&(label.bus.clone(), label.node)]) {
                    let base = alone.bus(bus).unwrap().kv.unwrap() / SQRT_3 / label.base_kv.unwrap();
                    let expected = node(&alone, bus, &name.to_string()) * base;
                    assert!(
                        (v - expected).norm() < 1e-7,
                        "{:?}, row {row}, {bus} {name}: {v}, not {expected}",
                        case.name
                    );
                }
            }
            assert_eq!(unbalance.len(), alone.buses.iter().filter(|bus| bus.vuf_percent.is_some()).count());
            for (bus, percent) in &unbalance {
                assert_near(percent[row], alone.bus(bus).unwrap().vuf_percent.unwrap(), 1e-5);
            }
        }
    }
}

#[test]
fn a_load_that_alone_earths_its_section_may_be_off_in_some_rows() {
    let grid = case(&UNEARTHED.replace("{a: 0, b: 0, c: 0}", "{a: 1, b: 2, c: 3}"));
    let model = trifase::prepare(&grid).unwrap();
    let rows =
        [[2.0, 1.0, 3.0, 5.0], [0.0, 0.0, 0.0, 4.0], [3.0, 1.0, 0.5, 5.0], [1.0, 2.0, 0.0, 0.0], [1.0; 4]];
    let batch = model.solve(rows.as_flattened(), &[0.0; 20], &()).unwrap();
    for (p_mw, voltages) in rows.iter().zip(batch.voltages_pu.chunks(6)) {
        let alone = solve(&with_powers(&grid, &model, p_mw, &[0.0; 4]));
        for (label, &v) in model.nodes().iter().zip(voltages) {
            assert_near(v, node(&alone, &label.bus, &label.node.to_string()), 1e-7);
        }
    }
    let lone = model.solve(&[1.0, 0.0, 0.0, 5.0], &[0.0; 4], &()).unwrap();
    assert_has(lone.iterations[0].as_ref().unwrap_err(), "has no return path");
}

#[test]
fn the_admittance_matrix_takes_the_losses() {
    let case = example("grid18");
    let (model, results) = (trifase::prepare(&case).unwrap(), solve(&case));
    let kv = |place: usize| {
        let label = &model.nodes()[place];
        node(&results, &label.bus, &label.node.to_string()) * label.base_kv.unwrap()
    };
    let power: Complex = model.admittance_siemens().iter().map(|&(i, j, y)| kv(i) * (y * kv(j)).conj()).sum();
    assert_near(power.re, results.losses_mw, 1e-6);
}

#[test]
fn a_row_with_no_solution_is_marked_and_spoils_no_other() {
    let model = trifase::prepare(&case(MIXED)).unwrap();
    let names: Vec<&str> = model.injections().iter().map(|column| &*column.id).collect();
    assert_eq!(names, ["works", "rail", "G2", "G3", "G4", "PV"]);
    let row = |works: f64, pv: f64| [works, 6.0, 8.0, 4.0, 2.0, pv];
    let p_mw = [row(30.0, 0.9), row(3e4, 0.9), row(30.0, 2.5), row(30.0, 0.9)].concat();
    let batch = model.solve(&p_mw, &[0.0; 24], &()).unwrap();
    assert_has(batch.iterations[1].as_ref().unwrap_err(), "no solution found");
    assert_has(batch.iterations[2].as_ref().unwrap_err(), "inverter PV: a phase carries more than");
    let voltages: Vec<_> = batch.voltages_pu.chunks(model.nodes().len()).collect();
    assert!(voltages[1].iter().chain(voltages[2]).all(|v| v.is_nan()));
    voltages[0].iter().zip(voltages[3]).for_each(|(&first, &last)| assert_near(last, first, 1e-8));

    let refusal = |p_mw: &[f64], q_mvar: &[f64]| model.solve(p_mw, q_mvar, &()).unwrap_err().to_string();
    assert_has(&refusal(&[0.0; 7], &[0.0; 7]), "both need 6 for each row");
    assert_has(&refusal(&row(f64::NAN, 0.9), &[0.0; 6]), "load works: p_mw must be a finite number");
    assert_has(&refusal(&row(30.0, 0.9), &[1.0; 6]), "generator G2: its control sets its q_mvar");
}

fn with_profile(mut case: Case, factors: Vec<f64>) -> Case {
    case.profiles.insert("demand".into(), factors);
    case.loads.iter_mut().for_each(|load| load.profile = Some("demand".into()));
    let dispatched = case.generators.iter_mut().filter(|machine| machine.control != Control::Slack);
    dispatched.for_each(|machine| machine.profile = Some("demand".into()));
    case
}

#[test]
fn scenarios_are_the_outage_study_of_each_step() {
    for case in [example("grid18"), case(&MIXED.replace("control:", "mva: 50, control:"))] {
        let factors = [0.9, 0.6, 0.8];
        let scenarios =
            trifase::prepare(&with_profile(case.clone(), factors.to_vec())).unwrap().scenarios(None);
        let found = scenarios.unwrap().solve(0..usize::MAX, &());
        for (step, factor) in (1..).zip(factors) {
            let mut now = case.clone();
            now.loads.iter_mut().for_each(|load| load.scale(factor));
            now.generators.iter_mut().for_each(|machine| machine.scale(factor));
            let study = trifase::study(&now, &Study::new(StudyKind::Outages)).unwrap();
            let Rows::Outages(rows) = study.rows else { panic!("not the rows of outages") };
            assert_eq!(found.len(), (rows.len() + 1) * factors.len());
            assert_near(found[step - 1].outcome.losses_mw.unwrap(), study.base.losses_mw.unwrap(), 1e-5);
            for row in rows {
                let key = (Some(&row.id), row.circuit, step);
                let ours =
                    found.iter().find(|ours| (ours.id.as_ref(), ours.circuit, ours.step) == key).unwrap();
                assert_eq!(
                    (ours.islanding, ours.outcome.converged),
                    (row.islanding, row.outcome.converged),
                    "{ours:?} {row:?}"
                );
                if row.outcome.converged {
                    let figures = |outcome: &trifase::studies::Outcome| {
                        [outcome.losses_mw, outcome.worst_vuf_percent, outcome.worst_i2_percent]
                            .map(Option::unwrap)
                    };
                    let pairs = figures(&ours.outcome).into_iter().zip(figures(&row.outcome));
                    pairs.for_each(|(found, expected)| assert_near(found, expected, 1e-5));
                    assert_near(ours.lost_load_mw.unwrap(), row.lost_load_mw, 1e-9);
                    assert_eq!(ours.outcome.reason, row.outcome.reason);
                }
            }
        }
    }
}

#[test]
fn the_intact_scenarios_are_the_steps_of_a_series() {
    let regulated = with_profile(case(REGULATED), vec![0.9, 0.9]);
    for case in [example("pv20"), with_profile(case(MIXED), vec![0.9, 0.0, 0.4]), regulated] {
        let mut steps = Vec::new();
        let mut keep = |more: &[Step]| {
            steps.extend_from_slice(more);
            ControlFlow::Continue(())
        };
        trifase::series(&case, &Series::default(), &mut keep).unwrap();
        let scenarios = trifase::prepare(&case).unwrap().scenarios(Some(&[])).unwrap();
        let rows = scenarios.solve(0..scenarios.parts(), &());
        assert_eq!(rows.len(), steps.len());
        for (row, step) in rows.iter().zip(steps) {
            assert_eq!((row.step, &row.time), (step.step, &step.time));
            assert_near(row.outcome.worst_vuf_percent.unwrap(), step.vuf_percent.unwrap(), 1e-5);
            assert_near(row.outcome.losses_mw.unwrap(), step.losses_kw.unwrap() / 1e3, 1e-6);
        }
    }
}

#[test]
fn scenarios_refuse_profiles_that_would_change_nothing() {
    let refusal = |case: &Case| trifase::prepare(case).unwrap().scenarios(None).unwrap_err().message;
    let (mut named, mut given) = (case(MIXED), case(MIXED));
    named.loads[0].profile = Some("demand".into());
    assert_has(&refusal(&named), "follow the profile demand, and the case has no profiles");
    given.profiles.insert("demand".into(), vec![1.0, 0.5]);
    assert_has(&refusal(&given), "no element names one");
}

/// The Python package ends a call in this way at Ctrl-C.
#[test]
fn a_step_that_unwinds_drops_the_rest() {
    struct Stop(AtomicUsize);
    impl Progress for Stop {
        fn step(&self) {
            self.0.fetch_add(1, Ordering::Relaxed);
            resume_unwind(Box::new(()));
        }
    }
    let steps = |work: &dyn Fn(&Stop)| {
        let stop = Stop(AtomicUsize::new(0));
        assert!(catch_unwind(AssertUnwindSafe(|| work(&stop))).is_err());
        stop.0.into_inner()
    };
    let file =
        trifase::CaseFile::parse(&trifase::render(&case(MIXED), Format::Yaml).unwrap(), Format::Yaml, "");
    let (file, mut study) = (file.unwrap(), Study::new(StudyKind::Loading));
    study.percent = vec![100.0; 1000];
    let model = trifase::prepare(&with_profile(case(MIXED), vec![1.0; 64_000])).unwrap();
    let (scenarios, zeros) = (model.clone().scenarios(None).unwrap(), vec![0.0; 6 * 64_000]);
    // Each thread may have begun one.
    let most = std::thread::available_parallelism().unwrap().get().max(100) * 4;
    assert!(steps(&|stop| _ = file.study(&study, stop)) < most);
    assert!(steps(&|stop| _ = model.solve(&zeros, &zeros, stop)) < most);
    assert!(steps(&|stop| _ = scenarios.solve(0..usize::MAX, stop)) < most);
}

#[test]
fn scenarios_do_not_depend_on_how_their_parts_are_grouped() {
    let factors = (0..150).map(|step| 0.7 + 0.2 * f64::from(step).sin()).collect();
    let model = trifase::prepare(&with_profile(example("grid18"), factors)).unwrap();
    assert_has(&model.clone().scenarios(Some(&["L7-88".into()])).unwrap_err().message, "did you mean L7-8?");
    let scenarios = model.scenarios(Some(&["L7-8".into()])).unwrap();
    let whole = scenarios.solve(0..scenarios.parts(), &());
    assert_eq!((whole.len(), scenarios.parts()), (scenarios.rows(), scenarios.rows() / 50));
    for size in [1, 2, 4] {
        let firsts = (0..scenarios.parts()).step_by(size);
        assert_eq!(
            firsts.flat_map(|first| scenarios.solve(first..first + size, &())).collect::<Vec<_>>(),
            whole
        );
    }
}
