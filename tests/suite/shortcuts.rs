//! Each shortcut that is there for speed, against the long way.

use std::fmt::Write as _;

use trifase::{Case, case::OneOrMany};
use trifase_case::grid::{Change, ElementKind};
use trifase_engine::{Engine, Start};
use trifase_network::Condensed;

use crate::support::*;

/// A feeder with a loop, behind a delta winding. Every seventh bus has a load, of either model.
fn feeder(seed: u64) -> Case {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut buses = "{id: MV, kv: 11}, {id: 0, kv: 0.4}".to_owned();
    let (mut lines, mut loads) = (String::new(), String::new());
    for bus in 1..60_usize {
        let (from, km) = (bus - rng.usize(1..=bus.min(3)), 1e-4 + 0.02 * rng.f64());
        _ = write!(buses, ", {{id: {bus}, kv: 0.4}}");
        _ = write!(lines, "{{id: L{bus}, from: {from}, to: {bus}, type: cable, length_km: {km}}}, ");
        if bus % 7 == 0 {
            let p_mw = if bus % 2 == 0 { "0.01" } else { "{a: 0.004, bc: 0.002}" };
            _ = write!(loads, "{{id: D{bus}, bus: {bus}, p_mw: {p_mw}}}, ");
        }
    }
    case(&format!(
        "buses: [{buses}]
sources: [{{id: S, bus: MV, sk_mva: 100}}]
transformers: [{{id: T, hv: MV, lv: 0, mva: 0.4, uk_percent: 4, vector_group: Dyn11, hv_tap: {{step_percent: 2.5, position: 0}}}}]
line_types:
  cable:
    kind: matrix
    pi: nominal
    r_ohm_per_km: [[0.26], [0.05, 0.26], [0.05, 0.05, 0.26]]
    x_ohm_per_km: [[0.75], [0.67, 0.75], [0.65, 0.67, 0.75]]
    c_nf_per_km: [[600], [-100, 600], [-50, -100, 600]]
    rating_a: 250
lines: [{lines}{{id: loop, from: 59, to: 20, type: cable, length_km: 0.1}}]
loads: [{loads}]"
    ))
}

#[track_caller]
fn assert_same_voltages(one: &[Complex], other: &[Complex]) {
    assert_eq!(one.len(), other.len());
    one.iter().zip(other).for_each(|(&one, &other)| assert_near(one, other, 1e-9));
}

#[test]
fn a_lumped_line_is_its_route() {
    let mut case = feeder(0);
    let short = solve(&case);
    // A line that states its phasing takes the route.
    case.lines.iter_mut().for_each(|line| line.phasing = Some(OneOrMany::One("abc".parse().unwrap())));
    let long = solve(&case);
    assert!(distance(&short, &long) < 1e-10);
    assert_eq!(short.assumptions, long.assumptions);
    for (short, long) in short.branches.iter().zip(&long.branches) {
        assert_near(short.losses_mvar, long.losses_mvar, 1e-10);
        assert_near(short.loading_percent.unwrap(), long.loading_percent.unwrap(), 1e-6);
    }
}

/// The voltages of a case that is built anew, and solved from a flat start.
fn anew(case: &Case) -> Vec<Complex> {
    trifase_solve::solve(&network(case), &Default::default()).unwrap().voltages
}

#[test]
fn a_feeder_without_its_idle_buses_has_the_voltages_of_the_whole() {
    for seed in 0..5 {
        let base = feeder(seed);
        let mut engine = Engine::new(&base).unwrap();
        assert!(
            3 * Condensed::new(engine.network(), &[]).unwrap().equations.size() < 2 * engine.network().size()
        );
        engine.start = Start::Last;
        for step in 0..6 {
            let mut case = base.clone();
            for (index, load) in case.loads.iter_mut().enumerate() {
                let factor = ((index + step) % 4) as f64 / 2.0;
                load.p_mw.scale(factor);
                engine.apply([Change::Factor(ElementKind::Load.at(index), factor)]);
            }
            assert_same_voltages(&engine.solve().unwrap().operating.solution.voltages, &anew(&case));
        }
    }
}

/// Its loads are all per phase, which is stepped at their ports. Its cables may have no capacitance, and some are stiff.
#[test]
fn a_feeder_that_is_stepped_at_its_ports_has_the_voltages_of_a_new_solve() {
    for seed in 0..6 {
        let (mut base, mut rng) = (feeder(seed), fastrand::Rng::with_seed(seed));
        let per_phase = base.loads[0].p_mw.clone();
        base.loads.iter_mut().for_each(|load| load.p_mw = per_phase.clone());
        base.lines.iter_mut().step_by(9).for_each(|line| line.length_km = Some(1e-6));
        if let (Some(trifase::case::LineType::Matrix(cable)), 0) =
            (base.line_types.values_mut().next(), seed % 2)
        {
            cable.c_nf_per_km = Default::default();
        }
        let mut engine = Engine::new(&base).unwrap();
        engine.start = Start::Last;
        for step in 0..8 {
            let mut case = base.clone();
            for (index, load) in case.loads.iter_mut().enumerate() {
                let factor = if rng.u8(..4) == 0 { 0.0 } else { 3.0 * rng.f64() - 1.0 };
                load.p_mw.scale(factor);
                engine.apply([Change::Factor(ElementKind::Load.at(index), factor)]);
            }
            let solution = engine.solve().unwrap().operating.solution;
            assert!(step == 0 || solution.factorisations == 0);
            solution.voltages.iter().zip(anew(&case)).for_each(|(&found, new)| assert_near(found, new, 1e-8));
        }
    }
}

/// The factors keep the admittances of the stars that have gone, so a step at the ports alone would be wrong.
#[test]
fn a_feeder_whose_balanced_loads_have_gone_to_zero_has_the_voltages_of_a_new_solve() {
    let base = feeder(3);
    let mut engine = Engine::new(&base).unwrap();
    engine.start = Start::Last;
    for factors in [[1.0, 3.0], [2.0, 0.0], [0.5, 0.0], [3.0, 0.0], [3.0, 2.0]] {
        let mut case = base.clone();
        for (index, load) in case.loads.iter_mut().enumerate() {
            load.p_mw.scale(factors[index % 2]);
            engine.apply([Change::Factor(ElementKind::Load.at(index), factors[index % 2])]);
        }
        assert_same_voltages(&engine.solve().unwrap().operating.solution.voltages, &anew(&case));
    }
}

#[test]
fn steps_that_inherit_their_factors_equal_new_solves_in_every_flow() {
    let base = example("grid300");
    let mut engine = Engine::new(&base).unwrap();
    engine.start = Start::Last;
    let mut factorisations = Vec::new();
    for level in [1.0, 1.0001, 1.0002, 0.99, 0.8, 0.801] {
        let mut case = base.clone();
        for (index, load) in case.loads.iter_mut().enumerate() {
            let factor = if index == 3 && level < 0.9 { 0.0 } else { level };
            load.scale(factor);
            engine.apply([Change::Factor(ElementKind::Load.at(index), factor)]);
        }
        for (index, machine) in case.generators.iter_mut().enumerate() {
            machine.scale(level);
            engine.apply([Change::Factor(ElementKind::Generator.at(index), level)]);
        }
        let (found, new) = (engine.solve().unwrap().results(), solve(&case));
        assert!(distance(&found, &new) < 1e-8);
        for (found, new) in found.loads.iter().zip(&new.loads) {
            ["a", "b", "c"]
                .into_iter()
                .for_each(|phase| assert_near(current(&found.flow, phase), current(&new.flow, phase), 1e-4));
        }
        factorisations.push(found.factorisations);
    }
    assert!(factorisations[2] == 0 && factorisations[4] > 1, "{factorisations:?}");
}

#[test]
fn a_loading_is_the_largest_current_of_the_results_over_the_rating() {
    let largest_a = |flow: &trifase::results::Flow| {
        ["a", "b", "c"].map(|it| current(flow, it).norm()).into_iter().fold(0.0, f64::max)
    };
    let results = solve(&feeder(2));
    for line in results.branches.iter().filter(|branch| branch.kind == "line") {
        let most_a = line.ends.iter().map(largest_a).fold(0.0, f64::max);
        assert_near(line.loading_percent.unwrap(), 100.0 * most_a / 250.0, 1e-6);
    }

    // A machine has a power in the positive sequence of a power flow, and an admittance in that of a fault.
    let case = example("grid18");
    let at_machine =
        trifase::faults::Fault::new(trifase::faults::Location::Bus(case.generators[1].bus.clone()));
    let faulted = trifase::fault(&case, &at_machine).unwrap().state.unwrap();
    let given = &trifase_case::grid::Grid::new(&case).unwrap().generators[1];
    for machines in [&solve(&case).generators, &faulted.generators] {
        let machine = machines.iter().find(|machine| machine.id == given.id).unwrap();
        assert!(machine.loading_percent > 10.0);
        assert_near(machine.loading_percent, 0.1 * largest_a(&machine.flow) / given.rated_ka(), 1e-6);
    }
}

#[test]
fn a_tap_that_is_moved_in_place_gives_the_network_that_is_built_with_it() {
    let (mut case, settings) = (feeder(1), Default::default());
    let mut network = network(&case);
    let mut warm = trifase_solve::Warm::with_moving(vec![
        network.topology.place(ElementKind::Transformer.at(0)).unwrap(),
    ]);
    let before = warm.solve(&network, &settings).unwrap();
    case.transformers[0].hv_tap.as_mut().unwrap().position = -2.0;
    assert!(network.follow_taps(
        &trifase_case::grid::Grid::new(&case).unwrap(),
        trifase_case::grid::ElementKind::Transformer.at(0)
    ));
    warm.refactorise();
    assert_same_voltages(&warm.solve(&network, &settings).unwrap().voltages, &anew(&case));
    assert!(anew(&case)[3].norm() > 1.04 * before.voltages[3].norm());
}
