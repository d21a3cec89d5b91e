//! Scans against closed forms.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use trifase::harmonic::Resonance;

use super::*;

fn positive<'a>(scan: &'a ScanResult, kind: &str) -> Vec<&'a Resonance> {
    scan.resonances.iter().filter(|it| it.sequence == "positive" && it.kind == kind).collect()
}

const LOSSLESS: &str = "buses: [{id: A, kv: 380}, {id: B, kv: 380}]
sources: [{id: S, bus: A, z1_ohm: [0, 1e-6]}]
line_types: {wire: {kind: sequence, r1_ohm_per_km: 0, x1_ohm_per_km: 0.27, c1_nf_per_km: 13.5,
  r0_ohm_per_km: 0, x0_ohm_per_km: 0.8, c0_nf_per_km: 9}}
lines: [{id: L, from: A, to: B, type: wire, length_km: 400}]";

#[test]
fn a_lossless_line_resonates_at_each_quarter_wave() {
    let scan = scan_at(&case(LOSSLESS), "B", whole(2, 100).map(|it| it / 2.0));
    for (sequence, x, c) in [("positive", 0.27, 13.5e-9), ("zero", 0.8, 9e-9)] {
        let quarter = FRAC_PI_2 / (400.0 * (x * TAU * 50.0 * c).sqrt());
        let found: Vec<_> = scan.resonances.iter().filter(|it| it.sequence == sequence).collect();
        assert_eq!(found.len(), (50.0 / quarter) as usize);
        for (resonance, k) in found.into_iter().zip(1..) {
            assert_close(resonance.order, f64::from(k) * quarter, 1e-6);
            assert_eq!(resonance.kind, if k % 2 == 1 { "parallel" } else { "series" });
            assert_eq!(&*resonance.elements[0].id, "L");
        }
    }
}

#[test]
fn a_nominal_pi_is_named_where_it_is_too_long() {
    let exact = case(&LOSSLESS.replace("400", "40"));
    let mut case =
        case(&LOSSLESS.replace("kind: sequence", "kind: sequence, pi: nominal").replace("400", "40"));
    assert!(scan_at(&case, "B", [5.0]).warnings.is_empty());
    assert_has(&scan_at(&case, "B", [9.0]).warnings.concat(), "a cell is too long for order 9");
    case.options.distributed = Some(true);
    assert_eq!(scan_at(&case, "B", [9.0]), scan_at(&exact, "B", [9.0]));
}

const TANK: &str = "buses: [{id: A, kv: 20}]
sources: [{id: S, bus: A, z1_ohm: [0, 2]}]
shunts: [{id: C, bus: A, capacitor_mvar: 5}]
loads: [{id: D, bus: A, p_mw: 2}]";

#[test]
fn a_parallel_resonance_has_the_order_the_height_and_the_sharpness_of_its_circuit() {
    let (order, ohm) = (40.0_f64.sqrt(), 200.0);
    // It is found in the middle of a coarse scan, and in the first or the last step of one.
    for orders in [vec![2.0, 5.0, 9.0, 20.0], vec![6.2, 7.0, 8.0], vec![5.0, 6.0, 6.4]] {
        let scan = scan_at(&case(TANK), "A", orders);
        let [peak] = positive(&scan, "parallel")[..] else { panic!("{:?}", scan.resonances) };
        assert_close(peak.order, order, 1e-6);
        assert_close(peak.z_ohm, ohm, 1e-6);
        assert_close(peak.quality, ohm / (2.0 * order), 1e-3);
        // The two halves of the energy, and all of the loss.
        assert_eq!((peak.elements.len(), &*peak.damped_by[0].id, peak.damped_by.len()), (2, "D", 1));
        peak.elements.iter().for_each(|it| assert_near(it.share_percent, 50.0, 1e-3));
    }
}

fn filtered(keys: &str) -> Case {
    case(&format!(
        "buses: [{{id: A, kv: 20}}]\nsources: [{{id: S, bus: A, z1_ohm: [0, 2]}}]
shunts: [{{id: F, bus: A, capacitor_mvar: 4, tuned_order: 4.7, {keys}}}]"
    ))
}

#[test]
fn each_filter_resonates_at_its_tuning_when_it_is_little_damped() {
    for keys in ["p_mw: 0", "quality: 1e4", "filter: high-pass, quality: 1e4", "filter: c-type, quality: 1e4"]
    {
        let scan = scan_at(&filtered(keys), "A", whole(20, 70).map(|it| it / 10.0 + 0.03));
        assert_close(positive(&scan, "series")[0].order, 4.7, 1e-6);
    }
    assert!(z1(&filtered("p_mw: 0"), "A", 4.7).norm() < 1e-6);
}

#[test]
fn each_filter_is_its_circuit_and_generates_its_mvar_in_the_power_flow() {
    let (n, q) = (4.7, 2.0);
    for kind in ["single-tuned", "high-pass", "c-type"] {
        // From the parts, for a reactor of `xl` ohms.
        let circuit = |xl: f64, h: f64| match kind {
            "single-tuned" => n * xl / q + J * h * xl - J * n * n * xl / h,
            "high-pass" => parallel([J * h * xl, (q * n * xl).into()]) - J * n * n * xl / h,
            _ => {
                parallel([J * h * xl - J * xl / h + 1e-12, (q * n * xl).into()]) - J * (n * n - 1.0) * xl / h
            }
        };
        let (case, xl) =
            (filtered(&format!("filter: {kind}, quality: {q}")), 400.0 * circuit(1.0, 1.0).inv().im / 4.0);
        for h in [1.0, 3.0, n, 25.0] {
            assert_close(z1(&case, "A", h), parallel([circuit(xl, h), 2.0 * J * h]), 1e-8);
        }
        let results = solve(&case);
        let (flow, v2) = (&results.shunts[0].flow, results.buses[0].v1_pu.unwrap().powi(2));
        assert_close(Complex::new(flow.p_mw, flow.q_mvar), (400.0 * v2 / circuit(xl, 1.0)).conj(), 1e-8);
    }
}

#[test]
fn the_impedances_are_reciprocal_and_the_positive_sequence_shows_a_phase_shift() {
    let asymmetry = |case: &Case, one: &str, other: &str| {
        let [there, back] = [[one, other], [other, one]].map(|[bus, to]| {
            let mut scan = Scan::new(bus);
            (scan.orders, scan.to) = (vec![17.3], vec![to.into()]);
            trifase::scan(case, &scan).unwrap().rows.remove(0)
        });
        let pairs = [[&there.z_ohm, &there.z_ohm], [&there.transfers[0].z_ohm, &back.transfers[0].z_ohm]];
        let apart = |[a, b]: [&Vec<Vec<[f64; 2]>>; 2]| {
            let each = (0..9).map(|k| (complex(a[k / 3][k % 3]) - complex(b[k % 3][k / 3])).norm());
            each.fold(0.0, f64::max) / complex(a[0][0]).norm()
        };
        pairs.map(apart).into_iter().fold(0.0, f64::max)
    };
    let mut ring = references::read("ring");
    assert!(asymmetry(&references::read("corridor"), "down", "end") < 1e-9);
    assert!(asymmetry(&ring, "south", "north") < 1e-9);
    // A shifter is made of coils too, so its phases stay reciprocal.
    ring.transformers[0].shift_deg = Some(10.0);
    assert!(asymmetry(&ring, "south", "plant1") < 1e-9);

    let shifted = case(
        "buses: [{id: A, kv: 20}, {id: B, kv: 20}]\nsources: [{id: S, bus: A, z1_ohm: [0, 2]}]
branches: [{id: T, from: A, to: B, r_pu: 0, x_pu: 0.1, shift_deg: 10}]",
    );
    for (bus, to, degrees) in [("A", "B", -10.0), ("B", "A", 10.0)] {
        let mut scan = Scan::new(bus);
        (scan.orders, scan.to) = (vec![5.0], vec![to.into()]);
        let row = trifase::scan(&shifted, &scan).unwrap().rows.remove(0);
        assert_close(complex(row.transfers[0].z1_ohm.unwrap()), 10.0 * J * turn(degrees), 1e-9);
    }
}

#[test]
fn a_bus_with_no_path_to_earth_has_no_zero_sequence_impedance() {
    // The load is the only path to earth in the power flow, and is none at harmonics.
    let yaml = "buses: [{id: A, kv: 20}]\nsources: [{id: S, bus: A, z1_ohm: [1, 2], neutral: isolated}]
loads: [{id: D, bus: A, p_mw: 2, harmonic_model: none}]";
    let scan = scan_at(&case(yaml), "A", [5.0]);
    assert_close(complex(scan.rows[0].z1_ohm.unwrap()), Complex::new(1.0, 10.0), 1e-9);
    assert_eq!(scan.rows[0].z0_ohm, None);
    assert_has(&scan.warnings.concat(), "zero-sequence impedance is infinite");
    let earthed = scan_at(&case(&yaml.replace("none", "parallel, model: per-phase")), "A", [5.0]);
    assert_close(complex(earthed.rows[0].z0_ohm.unwrap()), 200.0, 1e-9);
}

#[test]
fn a_capacitor_amplifies_as_the_divider_of_its_bus_does() {
    let mut scan = Scan::new("A");
    (scan.orders, scan.against) =
        (vec![5.0, 6.0, 7.0], Some(case(&TANK.replace("capacitor_mvar: 5", "capacitor_mvar: 0"))));
    let found = trifase::scan(&case(TANK), &scan).unwrap();
    let gain = |h: f64| {
        let capacitor = -J * 80.0 / h;
        (capacitor / (capacitor + parallel([2.0 * J * h, 200.0.into()]))).norm()
    };
    for row in &found.rows {
        let it = row.against.as_ref().unwrap();
        let all = [&[it.amplification][..], &it.phase_amplification, &it.source_amplification].concat();
        assert_eq!(all.len(), 7);
        all.into_iter().for_each(|ratio| assert_close(ratio, gain(row.order), 1e-9));
    }
    let peak = positive(&found, "parallel")[0];
    assert_close(peak.amplification.unwrap(), gain(peak.order), 1e-9);
    assert!(found.resonances_before.is_empty());
}

#[test]
fn the_envelope_and_the_loci_are_those_of_a_scan_of_each_outage_alone() {
    let (case, mut scan) = (example("link-cable"), Scan::new("town"));
    (scan.orders, scan.bands) = (whole(2, 20).collect(), vec![2.0, 9.5, 20.0]);
    scan.outages = true;
    let found = trifase::scan(&case, &scan).unwrap();
    let without = |out: Option<usize>| {
        let mut case = case.clone();
        out.into_iter().for_each(|line| case.lines[line].in_service = Some(false));
        case
    };
    let alone = |out| scan_at(&without(out), "town", scan.orders.clone());
    let all = [("intact", alone(None)), ("line north", alone(Some(0))), ("line south", alone(Some(1)))];
    for (step, row) in found.envelope.iter().enumerate() {
        let mut sizes =
            all.each_ref().map(|(name, it)| (complex(it.rows[step].z1_ohm.unwrap()).norm(), *name));
        sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
        assert_close(row.min_ohm, sizes[0].0, 1e-9);
        assert_close(row.max_ohm, sizes[2].0, 1e-9);
        assert_eq!(row.outage, sizes[2].1);
    }
    assert!(found.peaks.len() >= 2);
    for peak in &found.peaks {
        let own = &all.iter().find(|it| Some(it.0) == peak.outage.as_deref()).unwrap().1;
        assert!(positive(own, "parallel").iter().any(|it| (it.order - peak.order).abs() < 1e-5), "{peak:?}");
    }
    assert_eq!(found.loci.len(), 2);
    for locus in &found.loci {
        let corners: Vec<_> =
            locus.polygon_ohm.iter().chain(&locus.polygon_ohm[..1]).map(|&z| complex(z)).collect();
        // It holds what a scan of a twentieth of the step finds, and is no wider than that.
        let fine = || {
            whole(40, 400).map(|it| it / 20.0).filter(|it| (locus.orders[0]..=locus.orders[1]).contains(it))
        };
        let rows =
            [None, Some(0), Some(1)].into_iter().flat_map(|out| scan_at(&without(out), "town", fine()).rows);
        let points: Vec<_> = rows.map(|row| complex(row.z1_ohm.unwrap())).collect();
        let margin = 0.02 * locus.z_ohm[1];
        for z in &points {
            assert!(
                corners
                    .windows(2)
                    .all(|side| ((z - side[0]) / (side[1] - side[0])).im * (side[1] - side[0]).norm()
                        > -margin)
            );
            assert!((locus.angle_deg[0] - 0.1..=locus.angle_deg[1] + 0.1).contains(&(z.arg() * 180.0 / PI)));
        }
        assert!(corners.iter().all(|corner| points.iter().any(|z| (z - corner).norm() < 3.0 * margin)));
    }
}

#[test]
fn a_group_of_the_case_has_its_sharp_peak_between_two_steps() {
    // Without the line to the load, the capacitor has almost no damping.
    let mut scan = Scan::new("A");
    (scan.orders, scan.outages) = (whole(2, 12).collect(), true);
    let yaml = "buses: [{id: A, kv: 20}, {id: B, kv: 20}]\nsources: [{id: S, bus: A, z1_ohm: [0.2, 2]}]
shunts: [{id: C, bus: A, capacitor_mvar: 5}]\nloads: [{id: D, bus: B, p_mw: 1, q_mvar: 4}]
branches: [{id: L, from: A, to: B, r_pu: 0, x_pu: 0.01}]
outages: [{id: feeder, out: [{id: L}]}]";
    let found = trifase::scan(&case(yaml), &scan).unwrap();
    let peak = found.peaks.iter().find(|it| it.outage.as_deref() == Some("group feeder")).unwrap();
    assert_close(peak.z_ohm, 2.0 * 80.0 / 0.2, 1e-3);
    assert_close(found.loci[1].z_ohm[1], peak.z_ohm, 1e-6);
}

#[test]
fn every_default_for_damping_is_an_assumption_and_goes_when_it_is_given() {
    let yaml = "buses: [{id: A, kv: 20}]\nsources: [{id: S, bus: A, z1_ohm: [1, 2], z0_ohm: [1, 2]}]
loads: [{id: D, bus: A, p_mw: 2}]";
    let assumed = |yaml: &str| scan_at(&case(yaml), "A", [5.0]).assumptions.concat();
    for (key, given) in
        [("r_exponent", "id: S, r_exponent: 0.5"), ("harmonic_model", "id: D, harmonic_model: series")]
    {
        assert_has(&assumed(yaml), key);
        assert!(!assumed(&yaml.replace(&given[..5], given)).contains(key));
        assert!(!solved(yaml).assumptions.concat().contains(key));
    }
}
