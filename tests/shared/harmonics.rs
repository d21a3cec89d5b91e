//! The harmonics of the IEEE feeders, against OpenDSS's.

use std::collections::HashMap;

use trifase::case::Node;
use trifase_math::turn;

use crate::{case, text};

#[test]
fn the_ieee_feeders_have_the_harmonics_that_opendss_gives() {
    for (script, name) in [("ieee13/IEEE13Nodeckt.dss", "ieee13"), ("ieee123/IEEE123Master.dss", "ieee123")] {
        let results =
            trifase::harmonics(&case(&format!("corpus/opendss/{script}")), &Default::default()).unwrap();
        let mut by_order: HashMap<u32, [f64; 2]> = HashMap::new();
        let table = text(&format!("reference/harmonics/{name}.csv"));
        for row in csv::Reader::from_reader(table.as_bytes()).deserialize() {
            let (order, bus, node, v, deg): (u32, String, Node, f64, f64) = row.unwrap();
            let at = results.orders.iter().find(|it| it.order == f64::from(order)).unwrap();
            let found = at.buses.iter().find(|it| *it.id == *bus).unwrap().nodes[&node];
            let found = turn(found.angle_deg.unwrap()) * 1e3 * found.v_kv.unwrap();
            let [difference, largest] = by_order.entry(order).or_default();
            (*difference, *largest) = (difference.max((found - turn(deg) * v).norm()), largest.max(v));
        }
        let worst = by_order.values().map(|[difference, largest]| difference / largest).fold(0.0, f64::max);
        println!("{name}: {worst:.1e}");
        assert!(by_order.len() == 7 && worst < 1e-5, "{name}: {by_order:?}");
    }
}

#[test]
fn our_copies_of_the_harmonic_references_are_unchanged() {
    let ring = ["case.yaml", "currents.csv", "lines.csv", "scan.csv", "thd.csv", "voltages.csv"]
        .map(|it| format!("ring/{it}"));
    for path in
        ring.into_iter().chain(["case.yaml", "gain.csv", "voltages.csv"].map(|it| format!("corridor/{it}")))
    {
        let ours = std::fs::read_to_string(format!(
            "{}/tests/reference/harmonics/{path}",
            env!("CARGO_MANIFEST_DIR")
        ));
        assert!(ours.unwrap() == text(&format!("reference/harmonics/{path}")), "{path}");
    }
}
