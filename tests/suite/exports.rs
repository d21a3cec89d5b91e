//! Grids that are written as DGS and as RAW, and read back.

use trifase::{
    Case, CaseFile,
    case::{Law, LoadModel, Power},
};

use crate::{command::Shell, samples, support::*};

fn sample(name: &str) -> Case {
    CaseFile::read(samples::path(name)).unwrap().case
}

fn back(case: &Case, name: &str) -> Case {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    trifase::save(case, &path).unwrap_or_else(|error| panic!("{error}"));
    let (file, seq) = (CaseFile::read(&path), path.with_extension("seq"));
    file.and_then(|file| file.with_files(seq.exists().then_some(&seq), &[""; 0], None))
        .unwrap_or_else(|error| panic!("{error}"))
        .case
}

/// The case without what DGS cannot hold: its sequence loads are impedances at the solved voltage, and its towers
/// have the usual span.
fn as_dgs_holds_it(mut case: Case) -> Case {
    let results = solve(&case);
    for load in case.loads.iter_mut().filter(|load| load.model() == LoadModel::Sequence) {
        let mvar = load.q_mvar.as_ref().map_or(0.0, Power::total) - load.capacitor_mvar.take().unwrap_or(0.0);
        let bus = results.bus(&load.bus).unwrap();
        (load.law, load.q_mvar, load.kv) =
            (Some(Law::Impedance), Some(Power::Total(mvar)), Some(bus.kv.unwrap() * bus.v1_pu.unwrap()));
    }
    case.lines.iter_mut().for_each(|line| line.span_m = Some(400.0));
    case
}

#[test]
fn the_benchmark_grids_come_back_from_dgs_but_for_their_load_model() {
    for (name, stated) in [("grid18", 1.0), ("grid300", 1.0), ("grid600", 1.0)] {
        let case = example(name);
        let found = solve(&back(&case, "grid.dgs"));
        let [whole, held] = [case.clone(), as_dgs_holds_it(case)].map(|case| distance(&solve(&case), &found));
        println!("{name}: {whole:.1e} p.u., and {held:.1e} of what DGS holds");
        assert!(whole < stated && held < 1e-6, "{name}: {whole:e}, {held:e}");
    }
}

#[test]
fn phasing_sections_sources_and_branches_come_back_from_dgs() {
    let routes = case(
        "buses: [{id: 1, kv: 380}, {id: 2, kv: 380}, {id: 3, kv: 380}, {id: 4, kv: 20}]
sources: [{id: 1, bus: 1, sk_mva: 9000, v_pu: 1.03, angle_deg: 5}]
generators: [{id: 1, bus: 4, mva: 300, control: pv, p_mw: 200, v_pu: 1.02, regulates: 3, neutral: isolated}]
transformers: [{id: 1, hv: 3, lv: 4, mva: 300, uk_percent: 12, vector_group: YNd5, hv_tap: {position: 2, step_percent: 1}}]
lines:
  - {id: 1, from: 1, to: 2, type: 380kv-double, length_km: 48, phasing: [abc, cba], transpose_at: [0.25, 0.75],
     reactors: [{at_km: 24, mvar: 30, circuit: 2}]}
  - {id: 2, from: 2, to: 3, sections: [{type: 380kv-flat, length_km: 20, phasing: bca}, {type: 380kv-flat, length_km: 8, phasing: acb}]}
branches: [{id: 1, from: 1, to: 3, r_pu: 0.001, x_pu: -0.2}]
loads: [{id: 1, bus: 2, p_mw: {a: 200, b: 150, ca: 40}, q_mvar: {a: 20, b: 10, ca: 5}, law: current}]",
    );
    // Ground wires are earthed solidly at each cut.
    for (case, tolerance) in [(routes, 1e-5), (sample("twin-cgmes.yaml"), 1e-7)] {
        let distance = distance(&solve(&case), &solve(&back(&case, "grid.dgs")));
        assert!(distance < tolerance, "{distance:e}");
    }
    let imported = sample("cgmes");
    assert!(distance(&solve(&imported), &solve(&back(&imported, "grid.dgs"))) < 1e-7);
}

#[test]
fn raw_and_seq_hold_every_sequence_of_a_transposed_grid() {
    for mut case in [sample("twin-cgmes.yaml"), sample("cgmes")] {
        // SEQ has no loads, and RAW no converters.
        case.loads.iter_mut().for_each(|load| {
            (load.connection, load.motor_share, load.motor_xi, load.motor_psi_deg) = Default::default()
        });
        let mut again = back(&case, "grid.raw");
        let town = case.buses.iter().position(|bus| &*bus.id == "_town").unwrap();
        let [ours, theirs] = [&mut case, &mut again].map(|case| {
            let mut load = trifase::case::Load::default();
            (load.id, load.bus) = ("railway".into(), case.buses[town].id.clone());
            load.p_mw = Power::Parts([("a".parse().unwrap(), 10.0)].into());
            case.loads.push(load);
            solve(case)
        });
        for (one, other) in ours.buses.iter().zip(&theirs.buses) {
            let pairs = sequences(&ours, &one.id).into_iter().zip(sequences(&theirs, &other.id));
            pairs.for_each(|(one, other)| assert_near(one, other, 1e-6));
        }
    }
}

#[test]
fn raw_holds_the_positive_sequence_of_the_benchmark_grids() {
    for name in ["grid18", "grid300"] {
        let mut again = back(&example(name), "grid.raw");
        again.options.start = Some(trifase::case::Start::Flat);
        let (ours, theirs) = (solve(&example(name)), solve(&again));
        ours.buses
            .iter()
            .for_each(|bus| assert_near(sequences(&ours, &bus.id)[1], sequences(&theirs, &bus.id)[1], 1e-6));
    }
}

#[test]
fn the_command_says_what_is_lost_and_refuses_the_rest() {
    let shell = Shell::grid18();
    assert_has(
        &shell.run("convert grid.yaml out.dgs").err,
        "sequence loads that see unbalance are constant impedances",
    );
    assert_has(&shell.read("out.dgs"), "* - towers have no span and no footing resistance");
    assert_has(&shell.run("convert grid.yaml out.raw").err, "lines are transposed");
    assert_has(&shell.read("out.seq"), "END OF MUTUAL DATA");
    shell.write("other.raw", &shell.read("out.raw"));
    assert_has(&shell.refused("convert other.raw out.raw --seq out.seq"), "out.seq is an input");
    shell.write("feeder.yaml", trifase::example("ieee13").unwrap().text);
    for name in ["feeder.dgs", "feeder.raw"] {
        assert_has(&shell.refused(&format!("convert feeder.yaml {name}")), "only buses of the three phases");
        assert!(!shell.path(name).exists());
    }
}
