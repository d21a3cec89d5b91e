//! Circuits that run through corridors, against the same towers as one line.

use super::*;

const REST: &str = "buses: [{id: A, kv: 220}, {id: B, kv: 220}]
sources: [{id: S, bus: A, z1_ohm: [1, 12], spectrum: s}]
loads: [{id: D, bus: B, p_mw: 60}]
spectra: {s: [{order: 11, percent: 1}]}";

fn whole_line() -> Case {
    case(&format!(
        "{REST}\nlines: [{{id: L, from: A, to: B, type: 220kv-double, length_km: 63, span_m: 350}}]"
    ))
}

fn routed() -> Case {
    let circuit = |k: u32| {
        format!(
            "{{id: C{k}, from: A, to: B, sections: [{{corridor: West, position: {k}, length_km: 42}}, \
             {{corridor: East, position: {k}, length_km: 21}}]}}"
        )
    };
    case(&format!(
        "{REST}\nlines: [{}, {}]
corridors: [{{id: West, type: 220kv-double, length_km: 42, span_m: 350}}, {{id: East, type: 220kv-double, length_km: 21, span_m: 350}}]",
        circuit(1),
        circuit(2)
    ))
}

#[test]
fn a_scan_names_corridors_and_has_the_impedances_of_the_same_towers() {
    let mut scan = Scan::new("B");
    (scan.orders, scan.outages) = (whole(5, 20).collect(), true);
    let [line, route] = [whole_line(), routed()].map(|case| trifase::scan(&case, &scan).unwrap());
    for (line, route) in line.rows.iter().zip(&route.rows) {
        line.z_ohm
            .concat()
            .into_iter()
            .zip(route.z_ohm.concat())
            .for_each(|(a, b)| assert_close(complex(b), complex(a), 1e-5));
    }
    for (line, route) in line.envelope.iter().zip(&route.envelope) {
        assert_close(route.max_ohm, line.max_ohm, 1e-5);
    }
    let mut named: Vec<_> = route.resonances[0].elements.iter().map(|it| (it.element, &*it.id)).collect();
    named.sort_unstable();
    assert_eq!(named, [("corridor", "East"), ("corridor", "West"), ("source", "S")]);
    assert_has(
        &trifase::scan(&routed(), &Scan::new("C1 junction 1")).unwrap_err().to_string(),
        "there is no bus",
    );
}

#[test]
fn harmonics_show_the_circuits_and_no_junction() {
    let [line, route] = [whole_line(), routed()].map(|case| harmonics(&case));
    let text =
        serde_json::to_string(&(&route.orders, &route.thd, &route.distortion, &route.current_distortion))
            .unwrap();
    assert!(["junction", "earth ", "West"].iter().all(|inner| !text.contains(inner)));
    let phases = line.orders[1].currents.iter().filter(|it| &*it.id == "L" && it.node.phase().is_some());
    assert_eq!(phases.clone().count(), 12);
    for theirs in phases {
        let id = format!("C{}", theirs.circuit.unwrap());
        let own = route.orders[1]
            .currents
            .iter()
            .find(|it| (&*it.id, &it.bus, it.node) == (&*id, &theirs.bus, theirs.node));
        assert_close(own.unwrap().i_a.unwrap(), theirs.i_a.unwrap(), 1e-5);
    }
}

#[test]
fn the_standing_wave_runs_through_the_junction() {
    let line = trifase::line_at_order(&whole_line(), "L", 11.0).unwrap();
    let route = trifase::line_at_order(&routed(), "C2", 11.0).unwrap();
    assert_eq!((line.towers.len(), route.towers.len()), (181, 181));
    for (line, route) in line.towers.iter().zip(&route.towers) {
        let own = route.conductors.iter().filter(|it| it.circuit.is_some());
        let theirs = line.conductors.iter().filter(|it| it.circuit == Some(2));
        assert_eq!(own.zip(theirs).map(|(own, theirs)| assert_close(own.v_v, theirs.v_v, 1e-5)).count(), 3);
    }
    assert!(!trifase::harmonic::line_figures(&route)[0].svg.contains("C1"));
}
