//! Every road to a power flow gives the same readings and the same verdict.

use fastrand::Rng;
use trifase::{
    Case, Results,
    case::{CircuitState, Control, Id},
    results::{Quantity, Violation},
    studies::{OutageRow, Outcome, Rows, Study, StudyKind},
};
use trifase_case::grid::{Change, ElementKind};
use trifase_engine::{Engine, Start};

use crate::{random, series, support::*};

const COUPLED: &str = "
options: {untransposed: true}
buses: [{id: 1, kv: 220}, {id: 2, kv: 220}, {id: 3, kv: 220}]
generators: [{id: S, bus: 1, mva: 900, control: slack}]
branches:
  - {id: A, from: 1, to: 2, r_pu: 0.005, x_pu: 0.04}
  - {id: B, from: 1, to: 2, r_pu: 0.005, x_pu: 0.04}
  - {id: C, from: 2, to: 3, r_pu: 0.005, x_pu: 0.04}
  - {id: D, from: 1, to: 3, r_pu: 0.005, x_pu: 0.04}
mutuals: [{id: M, branches: [A, B], r0_pu: 0.01, x0_pu: 0.05}, {id: N, branches: [B, C], r0_pu: 0, x0_pu: 0.03}]
loads: [{id: E, bus: 2, p_mw: {a: 60, b: 20}}, {id: F, bus: 3, p_mw: 90}]";

/// A factor for each load, machine and inverter, in that order.
struct Factors(Vec<f64>);

impl Factors {
    fn random(case: &Case, rng: &mut Rng) -> Self {
        let count = case.loads.len() + case.generators.len() + case.inverters.len();
        Self((0..count).map(|_| if rng.u8(..8) == 0 { 0.0 } else { 0.3 + 0.9 * rng.f64() }).collect())
    }

    /// The case as a user would edit it.
    fn edit(&self, case: &Case) -> Case {
        let (mut case, mut factors) = (case.clone(), self.0.iter().copied());
        case.loads.iter_mut().zip(&mut factors).for_each(|(load, factor)| load.scale(factor));
        case.generators.iter_mut().zip(&mut factors).for_each(|(machine, factor)| machine.scale(factor));
        case.inverters
            .iter_mut()
            .zip(&mut factors)
            .for_each(|(inverter, factor)| inverter.p_kw.scale(factor));
        case
    }

    /// The case with profiles, whose second step has these factors.
    fn as_profiles(&self, case: &Case) -> Case {
        let mut case = case.clone();
        let machines =
            case.generators.iter_mut().map(|it| (it.control != Control::Slack).then_some(&mut it.profile));
        let loads = case.loads.iter_mut().map(|it| Some(&mut it.profile));
        let all = loads.chain(machines).chain(case.inverters.iter_mut().map(|it| Some(&mut it.profile)));
        for (number, (profile, &factor)) in all.zip(&self.0).enumerate() {
            if let Some(profile) = profile {
                case.profiles.insert(profile.insert(format!("p{number}").into()).clone(), vec![1.0, factor]);
            }
        }
        case
    }

    fn changes(&self, case: &Case) -> Vec<Change> {
        let kinds = [ElementKind::Load, ElementKind::Generator, ElementKind::Inverter];
        let counts = [case.loads.len(), case.generators.len(), case.inverters.len()];
        let all = kinds
            .into_iter()
            .zip(counts)
            .flat_map(|(kind, count)| (0..count).map(move |index| kind.at(index)));
        all.zip(&self.0).map(|(element, &factor)| Change::Factor(element, factor)).collect()
    }
}

/// The case with an outage written into it, and the same as a change.
fn without(case: &Case, row: &OutageRow) -> (Case, Change) {
    let mut case = case.clone();
    macro_rules! switch_off {
        ($list:ident, $kind:ident) => {{
            let index = case.$list.iter().position(|it| it.id == row.id).unwrap();
            case.$list[index].in_service = Some(false);
            Change::Service(ElementKind::$kind.at(index), false)
        }};
    }
    let change = match (row.element, row.circuit) {
        ("line", Some(circuit)) => {
            let (line, mut circuits) =
                (case.lines.iter().position(|it| it.id == row.id).unwrap(), vec![CircuitState::InService; 2]);
            circuits[circuit - 1] = CircuitState::Open;
            case.lines[line].circuits = Some(circuits);
            Change::Circuit { line, circuit: circuit - 1, state: trifase_case::grid::CircuitState::Open }
        }
        ("line", None) => switch_off!(lines, Line),
        ("branch", _) => switch_off!(branches, Branch),
        ("transformer", _) => switch_off!(transformers, Transformer),
        _ => switch_off!(generators, Generator),
    };
    (case, change)
}

/// Limits that some of these grids break, and some do not.
fn with_limits(mut case: Case) -> Case {
    let limits = &mut case.limits;
    (limits.v_min_pu, limits.v_max_pu, limits.vuf_percent) = (Some(0.95), Some(1.1), Some(1.5));
    (limits.loading_percent, limits.machine_loading_percent, limits.i2_continuous_percent) =
        (Some(60.0), Some(45.0), Some(3.0));
    case
}

/// The worst unbalance and machine current, the losses, and how many limits are broken.
type Summary = ([Option<f64>; 3], Option<usize>, bool);

fn of_results(results: &Results) -> Summary {
    let (bus, machine) = (results.worst_bus(), results.worst_generator());
    let values =
        [bus.and_then(|it| it.vuf_percent), machine.map(|it| it.i2_percent), Some(results.losses_mw)];
    (values, Some(results.violations.len()), results.complies)
}

fn of_outcome(outcome: &Outcome) -> Summary {
    (
        [outcome.worst_vuf_percent, outcome.worst_i2_percent, outcome.losses_mw],
        outcome.violations,
        outcome.complies,
    )
}

#[track_caller]
fn assert_same(found: Summary, expected: Summary, what: &str) {
    let near = |(a, b): (Option<f64>, Option<f64>)| a.zip(b).map_or(a == b, |(a, b)| (a - b).abs() < 1e-5);
    let is_same =
        found.0.into_iter().zip(expected.0).all(near) && (found.1, found.2) == (expected.1, expected.2);
    assert!(is_same, "{what}: {found:?}, and not {expected:?}");
}

fn names(violations: &[Violation]) -> Vec<(u8, Id)> {
    let mut names: Vec<_> = violations.iter().map(|it| (it.quantity as u8, it.id.clone())).collect();
    names.sort();
    names
}

/// The columns of a batch of `case`, with the powers of `edited`.
fn batch_row(case: &Case, edited: &Case) -> Outcome {
    // The capacitor of a load is no column.
    let case = &mut case.clone();
    case.loads
        .iter_mut()
        .zip(&edited.loads)
        .for_each(|(load, other)| load.capacitor_mvar = other.capacitor_mvar);
    let (model, other) = (trifase::prepare(case).unwrap(), trifase::prepare(edited).unwrap());
    let [p_mw, q_mvar]: [Vec<f64>; 2] = [0, 1].map(|part| {
        let rows = model.injections().iter().chain(other.injections());
        rows.map(|column| [column.p_mw, column.q_mvar][part]).collect()
    });
    model.judge(&p_mw, &q_mvar, &()).unwrap().remove(1)
}

#[test]
fn a_solve_a_step_a_batch_and_an_outage_agree_and_undo_restores_the_first_answer() {
    let (rng, mut seen) = (&mut Rng::with_seed(15), Vec::new());
    for case in random::grids()
        .chain([example("grid18-equivalent"), case(COUPLED)])
        .map(with_limits)
        .filter(|case| !case.loads.is_empty())
    {
        let factors = Factors::random(&case, rng);
        let (scaled, following) = (factors.edit(&case), factors.as_profiles(&case));
        let Rows::Outages(rows) = trifase::study(&scaled, &Study::new(StudyKind::Outages)).unwrap().rows
        else {
            panic!()
        };
        let mut engine = Engine::new(&case).unwrap();
        engine.start = Start::Last;
        let (first, start) = (engine.solve().unwrap().results(), engine.checkpoint());

        for row in (0..4).map(|_| rng.choice(&rows).unwrap()).collect::<Vec<_>>() {
            let what = |road: &str| format!("{:?} without {}, by {road}", case.name, row.name());
            let (edited, outage) = without(&scaled, row);
            let alone = trifase::solve(&edited);
            let expected = alone.as_ref().map_or(([None; 3], None, false), of_results);
            assert_same(of_outcome(&row.outcome), expected, &what("the outage study"));

            let scenarios =
                trifase::prepare(&following).unwrap().scenarios(Some(std::slice::from_ref(&row.id))).unwrap();
            let all = scenarios.solve(0..usize::MAX, &());
            let own =
                all.iter().find(|it| it.id.is_some() && (it.circuit, it.step) == (row.circuit, 2)).unwrap();
            assert_same(of_outcome(&own.outcome), expected, &what("a scenario"));

            engine.apply(factors.changes(&case).into_iter().chain([outage]));
            let changed = engine.solve().map(|flow| flow.results());
            assert_same(
                changed.as_ref().map_or(([None; 3], None, false), of_results),
                expected,
                &what("changes"),
            );
            if let (Ok(alone), Ok(changed)) = (&alone, &changed) {
                assert_eq!(names(&changed.violations), names(&alone.violations), "{}", what("changes"));
                seen.extend(
                    alone.violations.iter().map(|it| Some(it.quantity)).chain(alone.complies.then_some(None)),
                );

                let step = &series::run(&without(&following, row).0, false).0[1];
                let values = [step.vuf_percent, step.i2_percent, step.losses_kw.map(|kw| kw / 1e3)];
                assert_same((values, step.violations, step.complies), expected, &what("a series"));
                assert_same(
                    of_outcome(&batch_row(&without(&case, row).0, &edited)),
                    expected,
                    &what("a batch"),
                );
            }

            engine.undo(&start);
            let again = engine.solve().unwrap().results();
            assert_same(of_results(&again), of_results(&first), &what("undo"));
            assert!(distance(&again, &first) < 1e-7, "{}", what("undo"));
        }
    }
    use Quantity::{I2Continuous, Loading, LostLoad, MachineLoading, Undervoltage, Vuf};
    for verdict in [I2Continuous, Loading, LostLoad, MachineLoading, Undervoltage, Vuf]
        .map(Some)
        .into_iter()
        .chain([None])
    {
        assert!(seen.contains(&verdict), "no grid has tried {verdict:?}");
    }
}

#[test]
fn undo_takes_back_what_the_relays_have_done() {
    let grid = case(crate::batch::REGULATED);
    let mut engine = Engine::new(&grid).unwrap();
    engine.start = Start::Last;
    let start = engine.checkpoint();
    for factor in [1.0, 0.1, 1.0] {
        engine.undo(&start);
        engine.apply([Change::Factor(ElementKind::Load.at(0), factor)]);
        let alone = solve(&Factors(vec![factor]).edit(&grid));
        assert!(distance(&engine.solve().unwrap().results(), &alone) < 1e-7, "{factor}");
    }
}
