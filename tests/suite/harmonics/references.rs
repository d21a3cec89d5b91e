//! The values of `tests/reference/harmonics`, whose README gives the tolerances.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use trifase::{Case, CaseFile, harmonic::Scan};

use super::*;

fn path(name: &str) -> String {
    format!("{}/tests/reference/harmonics/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn read(name: &str) -> Case {
    CaseFile::read(path(&format!("{name}/case.yaml"))).unwrap().case
}

fn table<T: DeserializeOwned>(name: &str) -> Vec<T> {
    csv::Reader::from_path(path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

/// Each difference over the largest value of its group must be within 1e-5.
fn assert_match(what: &str, rows: impl Iterator<Item = (String, Complex, Complex)>) {
    let mut groups: HashMap<String, [f64; 2]> = HashMap::new();
    for (group, found, expected) in rows {
        let [difference, largest] = groups.entry(group).or_default();
        assert!(found.is_finite());
        (*difference, *largest) = (difference.max((found - expected).norm()), largest.max(expected.norm()));
    }
    let (worst, group) =
        groups.iter().map(|(group, it)| (it[0] / it[1], group)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    println!("{what}: {worst:.1e}");
    assert!(worst < 1e-5, "{what} differs by {worst:e} at {group}");
}

#[test]
fn the_line_constants_match_at_every_frequency() {
    let (case, mut known, mut worst) = (read("ring"), HashMap::new(), 0.0_f64);
    for (name, hz, row, column, r, x, g, b) in
        table::<(String, f64, String, String, f64, f64, f64, f64)>("ring/lines.csv")
    {
        let new = || trifase::line_at_order(&case, &name, hz / 50.0).unwrap().first;
        let found = known.entry((name.clone(), hz.to_bits())).or_insert_with(new);
        let [i, j] = [&row, &column].map(|wire| found.conductors.iter().position(|it| it == wire).unwrap());
        let ours = [found.z_ohm_per_km[i][j], found.y_siemens_per_km[i][j].map(|y| 1e6 * y)];
        for (ours, theirs) in ours.as_flattened().iter().zip([r, x, g, b]) {
            assert!(
                (ours - theirs).abs() <= 1e-6 * theirs.abs() + 1e-12,
                "{name} {hz} {row} {column}: {ours} {theirs}"
            );
            worst = worst.max(if theirs == 0.0 { 0.0 } else { (ours / theirs - 1.0).abs() });
        }
    }
    println!("lines.csv: {worst:.1e}");
    assert_eq!(known.len(), 15);
}

#[test]
fn the_scan_of_the_ring_matches() {
    let (case, mut scans) = (read("ring"), HashMap::new());
    let rows = table::<(f64, String, String, String, String, f64, f64)>("ring/scan.csv");
    let phase = |node: &str| ["a", "b", "c"].iter().position(|&it| it == node).unwrap();
    let compared = rows.iter().map(|(order, from, from_node, bus, node, ohm, deg)| {
        let found = scans.entry(from).or_insert_with(|| {
            let mut scan = Scan::new(from.as_str());
            scan.orders.extend(whole(2, 100).map(|halves| halves / 2.0));
            scan.to.extend(case.buses.iter().map(|bus| bus.id.clone()));
            trifase::scan(&case, &scan).unwrap()
        });
        let row = found.rows.iter().find(|row| row.order == *order).unwrap();
        let z = if bus == from {
            &row.z_ohm
        } else {
            &row.transfers.iter().find(|to| *to.bus == **bus).unwrap().z_ohm
        };
        (format!("{order} {from} {bus}"), complex(z[phase(node)][phase(from_node)]), turn(*deg) * ohm)
    });
    assert_match("ring/scan.csv", compared);
}

#[test]
fn the_voltages_of_the_ring_and_the_corridor_match() {
    for name in ["ring", "corridor"] {
        let (results, file) = (harmonics(&read(name)), format!("{name}/voltages.csv"));
        let rows = table::<(f64, String, String, f64, f64)>(&file).into_iter();
        let pair = |(order, bus, node, v, deg): (f64, String, String, f64, f64)| {
            (format!("{order} {bus}"), volts(&results, order, &bus, &node), turn(deg) * v)
        };
        assert_match(&file, rows.map(pair));
    }
}

#[test]
fn the_currents_and_the_thd_of_the_ring_match() {
    let results = harmonics(&read("ring"));
    let rows = table::<(f64, String, String, Option<usize>, String, f64, f64)>("ring/currents.csv");
    let compared = rows.iter().map(|(order, id, bus, circuit, node, amperes, deg)| {
        let mut currents = results.orders.iter().find(|it| it.order == *order).unwrap().currents.iter();
        let found = currents.find(|it| {
            (&*it.id, &*it.bus, it.node.to_string(), it.circuit.unwrap_or(1))
                == (id, bus, node.clone(), circuit.unwrap_or(1))
        });
        let found = found.unwrap_or_else(|| panic!("{id} {bus} {node}"));
        (order.to_string(), turn(found.angle_deg.unwrap()) * found.i_a.unwrap(), turn(*deg) * amperes)
    });
    assert_match("ring/currents.csv", compared);

    let rows = table::<(String, String, f64)>("ring/thd.csv");
    assert_eq!(rows.len(), results.thd.len());
    let compared = rows.iter().zip(&results.thd).map(|((bus, node, percent), found)| {
        assert_eq!((&*found.bus, &found.node.to_string()), (bus.as_str(), node));
        (format!("{bus} {node}"), found.thd_percent.into(), percent.into())
    });
    assert_match("ring/thd.csv", compared);
}

#[test]
fn the_corridor_has_the_gain_that_decoupled_sequences_miss() {
    let results = harmonics(&read("corridor"));
    let gain = |order: f64, node: &str| volts(&results, order, "end", node).norm() / (380.0 / SQRT_3);
    let rows = table::<(f64, String, f64, f64)>("corridor/gain.csv").into_iter();
    assert_match(
        "corridor/gain.csv",
        rows.map(|it| (it.0.to_string(), gain(it.0, &it.1).into(), it.2.into())),
    );
    assert_near(gain(35.0, "b"), 6.08, 0.005);
}

#[test]
fn a_line_at_an_order_ends_at_the_voltages_of_its_buses_and_its_losses_add_up() {
    let case = read("ring");
    let line = trifase::line_at_order(&case, "WS", 13.0).unwrap();
    let rows = table::<(f64, String, String, f64, f64)>("ring/voltages.csv");
    for (tower, end) in [(&line.towers[0], "west"), (line.towers.last().unwrap(), "south")] {
        for (_, _, node, v, deg) in rows.iter().filter(|row| row.0 == 13.0 && row.1 == end) {
            let state = tower.conductors.iter().find(|it| it.name == *node).unwrap();
            assert_close(turn(state.v_angle_deg) * state.v_v, turn(*deg) * v, 1e-5);
        }
    }
    let it = line.losses_mw.unwrap();
    assert_close(it.phases + it.passive + it.earthing + it.earth_return + it.dielectric, it.total, 1e-6);
    assert!(line.towers.iter().flat_map(|it| &it.conductors).any(|it| it.name == "screen-a" && it.v_v > 1.0));
}
