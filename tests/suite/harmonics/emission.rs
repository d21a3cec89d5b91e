//! Emitters, the summation law and the judge, against closed forms.

use trifase::{case::HarmonicPreset, results::Quantity};

use super::*;

/// A source of 0.1 + j2·h Ω, with these elements on its bus.
fn bus_with(elements: &str, rows: &str) -> Case {
    case(&format!(
        "buses: [{{id: A, kv: 20}}]\nsources: [{{id: S, bus: A, z1_ohm: [0.1, 2]}}]\n{elements}\nspectra: {{s: [{rows}]}}"
    ))
}

fn source_ohm(order: f64) -> Complex {
    Complex::new(0.1, 2.0 * order)
}

#[test]
fn loads_draw_and_converters_deliver_their_spectrum_at_odd_and_even_orders() {
    let rows = "{order: 2, percent: 3, angle_deg: 20}, {order: 5, percent: 10, angle_deg: -70}";
    for (elements, sign) in [
        ("loads: [{id: E, bus: A, p_mw: 3, q_mvar: 1, harmonic_model: none, spectrum: s}]", -1.0),
        (
            "loads: [{id: E, bus: A, p_mw: 3, q_mvar: 1, model: per-phase, harmonic_model: none, spectrum: s}]",
            -1.0,
        ),
        ("generators: [{id: E, bus: A, kind: converter, control: pq, p_mw: 3, q_mvar: 1, spectrum: s}]", 1.0),
        ("inverters: [{id: E, bus: A, p_kw: 3000, q_kvar: 1000, kva: 4000, spectrum: s}]", 1.0),
    ] {
        let results = harmonics(&bus_with(elements, rows));
        for (order, row) in [(2.0, turn(20.0) * 0.03), (5.0, turn(-70.0) * 0.1)] {
            for node in ["a", "b", "c"] {
                let first = (Complex::new(1e6, 1e6 / 3.0) / volts(&results, 1.0, "A", node)).conj();
                let current = row * Complex::from_polar(first.norm(), order * first.arg());
                assert_close(volts(&results, order, "A", node), sign * current * source_ohm(order), 1e-7);
                let at = results.orders.iter().find(|it| it.order == order).unwrap();
                let own =
                    at.currents.iter().find(|it| &*it.id == "E" && it.node.to_string() == node).unwrap();
                assert_close(turn(own.angle_deg.unwrap()) * own.i_a.unwrap(), current, 1e-7);
            }
        }
    }
}

#[test]
fn a_balanced_delta_keeps_its_third_harmonic_and_emits_a_balanced_second() {
    let load = "loads: [{id: E, bus: A, p_mw: 3, model: per-phase, connection: delta, spectrum: s}]";
    let results = harmonics(&bus_with(load, "{order: 2, percent: 5}, {order: 3, percent: 5}"));
    assert!(volts(&results, 3.0, "A", "a").norm() < 1e-6);
    assert_close(volts(&results, 2.0, "A", "b"), volts(&results, 2.0, "A", "a") * turn(120.0), 1e-7);
}

const TWO: &str = "loads: [{id: big, bus: A, p_mw: 3, harmonic_model: none, spectrum: s},
  {id: small, bus: A, p_mw: 0.6, q_mvar: 0.8, harmonic_model: none, spectrum: s}]";

#[test]
fn unrelated_emitters_add_by_the_exponent_of_their_order_and_are_ranked() {
    let case = bus_with(
        TWO,
        "{order: 4, percent: 2}, {order: 5, percent: 2}, {order: 10, percent: 2}, {order: 11, percent: 2}",
    );
    let mut settings = Harmonics::default();
    settings.summation = true;
    let results = trifase::harmonics(&case, &settings).unwrap();
    let first = volts(&results, 1.0, "A", "a").norm();
    let amperes = |mva: f64| 0.02 * 1e6 * mva / 3.0 / first;
    for ((order, exponent), at) in
        [(4.0, 1.0), (5.0, 1.4), (10.0, 1.4), (11.0, 2.0)].into_iter().zip(&results.orders[1..])
    {
        let sum = (amperes(3.0).powf(exponent) + amperes(1.0).powf(exponent)).powf(1.0 / exponent);
        assert_close(volts(&results, order, "A", "b"), sum * source_ohm(order).norm(), 1e-7);
        assert_close(at.currents[0].i_a.unwrap(), sum, 1e-7);
        assert_eq!((at.currents[0].angle_deg, at.buses[0].nodes[0].angle_deg), (None, None));
    }
    let ohm = [4.0, 5.0, 10.0, 11.0].map(|order| source_ohm(order).norm_sqr()).iter().sum::<f64>().sqrt();
    for (found, (id, mva)) in results.distortion[0].contributors.iter().zip([("big", 3.0), ("small", 1.0)]) {
        assert_eq!(&*found.id, id);
        assert_close(found.thd_percent, 100.0 * amperes(mva) * ohm / first, 1e-7);
    }
    assert_eq!(results.distortion[0].contributors, harmonics(&case).distortion[0].contributors);
}

#[test]
fn the_judge_applies_either_standard_to_each_order_and_to_the_total() {
    // With no load, the bus has the spectrum of its source.
    let broken = |kv: f64, limits: &str| {
        let results = harmonics(&case(&format!(
            "buses: [{{id: A, kv: {kv}}}]\nsources: [{{id: S, bus: A, z1_ohm: [0.1, 2], spectrum: s}}]\nlimits: {{{limits}}}
spectra: {{s: [{{order: 5, percent: 2.4}}, {{order: 19, percent: 1.2}}, {{order: 20, percent: 0.3}}]}}"
        )));
        assert_close(results.thd[0].thd_percent, 2.7, 1e-9);
        assert_eq!(results.complies, results.violations.is_empty());
        let mut found: Vec<_> = results
            .violations
            .iter()
            .map(|it| (it.order.unwrap_or(0.0), (it.limit * 1e3).round() / 1e3))
            .collect();
        assert!(results.violations.iter().all(|it| (it.quantity == Quantity::Thd) == it.order.is_none()));
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found
    };
    assert_eq!(broken(20.0, ""), []);
    assert_eq!(broken(110.0, ""), [(5.0, 2.0), (19.0, 1.074), (20.0, 0.255)]);
    assert_eq!(broken(69.0, "harmonics: ieee-519"), []);
    assert_eq!(broken(110.0, "harmonics: ieee-519"), [(0.0, 2.5), (5.0, 1.5)]);
    assert_eq!(broken(380.0, "harmonics: ieee-519"), [(0.0, 1.5), (5.0, 1.0), (19.0, 1.0)]);
    assert_eq!(
        broken(380.0, "harmonics: none, thd_percent: 1, levels: [{kv: 380, thd_percent: 2}]"),
        [(0.0, 2.0)]
    );
    assert_eq!(HarmonicPreset::IecPlanning.order_percent(20.0, 21.0), Some(0.2));
}

#[test]
fn a_four_wire_bus_is_judged_from_its_phases_to_its_neutral() {
    let results = harmonics(&case(
        "buses: [{id: A, kv: 0.4, nodes: [a, b, c, n], neutral: solid}, {id: B, kv: 0.4, nodes: [a, b, c, n]}]
sources: [{id: S, bus: A, z1_ohm: [1e-6, 0]}]
line_types: {w: {kind: matrix, nodes: [a, b, c, n], r_ohm_per_km: [[1], [0, 1], [0, 0, 1], [0, 0, 0, 1]],
  x_ohm_per_km: [[0], [0, 0], [0, 0, 0], [0, 0, 0, 0]]}}
lines: [{id: L, from: A, to: B, type: w, length_km: 0.1}]
loads: [{id: D, bus: B, p_mw: 0.03, model: per-phase, harmonic_model: none, spectrum: s}]
spectra: {s: [{order: 3, percent: 50}]}",
    ));
    // The neutral carries three times the third harmonic, so the loop has four times the drop of the phase.
    assert_close(results.distortion[1].thd_percent, 4.0 * results.thd[3].thd_percent, 1e-4);
}

#[test]
fn what_cannot_act_is_refused() {
    let refused = |elements: &str, rows: &str| {
        trifase::harmonics(&bus_with(elements, rows), &Harmonics::default()).unwrap_err().to_string()
    };
    let fifth = "{order: 5, percent: 1}";
    let shunt = |keys: &str| format!("shunts: [{{id: F, bus: A, {keys}}}]");
    for (elements, rows, message) in [
        ("", fifth, "nothing emits"),
        (TWO, "{order: 1, percent: 100}", "order must be above 1"),
        (TWO, "{order: 5, percent: 1}, {order: 5, percent: 2}", "order 5 is given twice"),
        (TWO, "{order: 5000, percent: 1}", "between 1 and 1000"),
        ("loads: [{id: D, bus: A, p_mw: 1, spectrum: t}]", fifth, "load D: there is no spectrum t"),
        ("loads: [{id: D, bus: A, p_mw: 1, harmonic_model: {series_share: 2}}]", fifth, "between 0 and 1"),
        (
            "generators: [{id: G, bus: A, control: pq, p_mw: 1, spectrum: s}]",
            fifth,
            "unless its kind is converter",
        ),
        (&shunt("reactor_mvar: 1, tuned_order: 5"), fifth, "capacitor_mvar is needed"),
        (&shunt("capacitor_mvar: 1, quality: 5"), fifth, "without tuned_order"),
        (&shunt("capacitor_mvar: 1, tuned_order: 5, filter: c-type"), fifth, "quality is needed"),
        (&shunt("capacitor_mvar: 1, tuned_order: 5, quality: 5, p_mw: 0.1"), fifth, "beside quality"),
    ] {
        assert_has(&refused(elements, rows), message);
    }
    let mut unearthed = bus_with(TWO, "{order: 3, percent: 1}");
    unearthed.sources[0].neutral = Some(trifase::case::Neutral::Isolated);
    assert_has(
        &trifase::harmonics(&unearthed, &Harmonics::default()).unwrap_err().to_string(),
        "no path to earth",
    );
}

#[test]
fn the_new_keys_survive_saving_and_leave_the_power_flow_alone() {
    let mut ring = references::read("ring");
    let text = trifase::render(&ring, trifase::Format::Yaml).unwrap();
    assert_eq!(trifase::CaseFile::parse(&text, trifase::Format::Yaml, "saved").unwrap().case, ring);
    let with = solve(&ring);
    ring.shunts[1].tuned_order = None;
    ring.loads.iter_mut().for_each(|load| (load.spectrum, load.harmonic_model) = (None, None));
    ring.transformers.iter_mut().for_each(|unit| unit.r_exponent = None);
    ring.conductors.values_mut().for_each(|it| (it.r_dc_ohm_per_km, it.inner_diameter_mm) = (None, None));
    assert_eq!(distance(&with, &solve(&ring)), 0.0);
}
