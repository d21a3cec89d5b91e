//! Against `tests/reference/faults`, whose README says how its values were found.

use std::collections::{BTreeMap, HashMap};

use trifase::results::Flow;

use super::*;

type Record = HashMap<String, String>;

fn table(name: &str) -> Vec<Record> {
    csv::Reader::from_path(path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

fn phasor(record: &Record, key: &str) -> Complex {
    turn(record["angle_deg"].parse().unwrap()) * record[key].parse::<f64>().unwrap()
}

/// Differences, each over the largest reference of its group.
#[derive(Default)]
struct Errors(BTreeMap<String, [f64; 2]>);

impl Errors {
    fn add(&mut self, group: String, found: Complex, expected: Complex) {
        let [difference, scale] = self.0.entry(group).or_default();
        assert!(found.is_finite());
        (*difference, *scale) = (difference.max((found - expected).norm()), scale.max(expected.norm()));
    }

    /// A reference below 1e-5 is written as 0.
    fn assert_small(&self, least_groups: usize) {
        assert!(self.0.len() >= least_groups, "only {} groups", self.0.len());
        for (group, &[difference, scale]) in &self.0 {
            assert!(
                difference <= if scale > 0.0 { 1e-6 * scale } else { 1e-5 },
                "{group}: {difference:e} of {scale:e}"
            );
        }
        let largest = self.0.values().filter(|it| it[1] > 0.0).map(|it| it[0] / it[1]).fold(0.0, f64::max);
        println!("the largest error is {largest:.1e}");
    }
}

/// Each fault of a folder, by its name.
fn faults(folder: &str, along: Option<&str>) -> HashMap<String, FaultResult> {
    let case = reference_case(folder);
    let one = |record: Record| {
        let location = match &*record["bus"] {
            "" => Location::Tower(record["line"].as_str().into(), record["tower"].parse().unwrap()),
            bus => Location::Bus(bus.into()),
        };
        let mut fault = fault_of(location, &record["kind"], record["r_ohm"].parse().unwrap());
        fault.circuit = record["circuit"].parse().ok();
        fault.along = along.filter(|_| fault.circuit.is_none()).map(Into::into);
        (record["fault"].clone(), run(&case, &fault))
    };
    table(&format!("{folder}/faults.csv")).into_iter().map(one).collect()
}

fn flow<'a>(result: &'a FaultResult, record: &Record) -> &'a Flow {
    let (state, id) = (result.state.as_ref().unwrap(), &*record["element"]);
    let ends = state.branches.iter().filter(|it| &*it.id == id).flat_map(|it| &it.ends);
    let others = state.sources.iter().chain(&state.loads).filter(|it| &*it.id == id).map(|it| &it.flow);
    let machines = state.generators.iter().filter(|it| &*it.id == id).map(|it| &it.flow);
    let is_it = |flow: &&Flow| {
        *flow.bus == record["bus"] && flow.circuit.is_none_or(|it| it.to_string() == record["circuit"])
    };
    ends.chain(others).chain(machines).find(is_it).unwrap()
}

fn compare(folder: &str, results: &HashMap<String, FaultResult>, errors: &mut Errors) {
    for record in table(&format!("{folder}/voltages.csv")).iter().filter(|it| it["fault"] != "none") {
        let buses = &results[&record["fault"]].state.as_ref().unwrap().buses;
        let found = buses.iter().find(|bus| *bus.id == record["bus"]).unwrap().nodes
            [&record["node"].parse().unwrap()];
        let found = turn(found.angle_deg.unwrap()) * (1e3 * found.v_kv.unwrap());
        errors.add(format!("{} at {}", record["fault"], record["bus"]), found, phasor(record, "v_v"));
    }
    for record in table(&format!("{folder}/currents.csv")).iter().filter(|it| it["fault"] != "none") {
        let (result, node) = (&results[&record["fault"]], &record["node"]);
        let found = if record["element"] == "fault" {
            let into = the_fault(result).nodes[&node.parse().unwrap()];
            turn(into.angle_deg) * into.i_a.unwrap()
        } else {
            current(flow(result, record), node)
        };
        errors.add(format!("{} currents", record["fault"]), found, phasor(record, "i_a"));
    }
}

#[test]
fn the_ring_matches_in_twenty_faults() {
    let mut errors = Errors::default();
    compare("ring", &faults("ring", None), &mut errors);
    errors.assert_small(20 * 7);
}

#[test]
fn the_spans_match_at_every_tower() {
    let (results, mut errors) = (faults("spans", Some("L")), Errors::default());
    compare("spans", &results, &mut errors);
    for record in table("spans/towers.csv") {
        let (result, number) = (&results[&record["fault"]], record["tower"].parse::<usize>().unwrap());
        let (tower, stations) = (&result.towers[number], &result.state.as_ref().unwrap().stations);
        let earthing = tower.earthing.as_ref().unwrap();
        let found = match &*record["quantity"] {
            "soil_a" => turn(tower.soil_angle_deg.unwrap()) * tower.soil_a.unwrap(),
            "earthing_v" => volts(earthing),
            "earthing_a" if number % 80 == 0 => turn(earthing.v_angle_deg) * stations[number / 80].i_a,
            "earthing_a" => amperes(earthing),
            wire => amperes(tower.conductors.iter().find(|it| format!("{}_a", it.name) == wire).unwrap()),
        };
        errors.add(format!("{} {}", record["fault"], record["quantity"]), found, phasor(&record, "value"));
    }
    errors.assert_small(3 * (3 + 8));
}

#[test]
fn the_sweep_matches_at_every_tower() {
    let rows = run(&reference_case("spans"), &Fault::new(Location::EveryTower("L".into()))).rows;
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.tower.unwrap())), Vec::from_iter(1..80));
    let mut errors = Errors::default();
    for record in table("spans/sweep.csv") {
        let (row, expected) =
            (&rows[record["tower"].parse::<usize>().unwrap() - 1], phasor(&record, "value"));
        let size = |value: Option<f64>| expected / expected.norm() * value.unwrap();
        let found = match &*record["quantity"] {
            "fault_a" => phases(row)[0],
            "earthing_a" => split(row)[0],
            "wires_from_a" => split(row)[1],
            "wires_to_a" => split(row)[2],
            "earthing_v" => size(row.earthing_v),
            "station_from_v" => size(row.split.as_ref().unwrap().station_from_v),
            "station_to_v" => size(row.split.as_ref().unwrap().station_to_v),
            other => panic!("{other}"),
        };
        errors.add(record["quantity"].clone(), found, expected);
    }
    errors.assert_small(7);
}

#[test]
fn the_network_of_iec_60909_4_has_its_published_currents_on_one_bus_or_on_all() {
    let (case, records, mut largest) =
        (reference_case("iec60909-4"), table("iec60909-4/expected.csv"), 0.0_f64);
    assert_eq!(records.len(), 48);
    for record in records {
        let by_standard = |location| {
            let mut fault = fault_of(location, &record["kind"], 0.0);
            fault.iec60909 = true;
            run(&case, &fault)
        };
        let (all, one) =
            (by_standard(Location::EveryBus), by_standard(Location::Bus(record["bus"].as_str().into())));
        for row in [all.rows.iter().find(|row| row.bus == the_fault(&one).bus).unwrap(), the_fault(&one)] {
            let found = if record["quantity"] == "ik_ka" { row.ik_ka } else { row.ip_ka }.unwrap();
            assert_near(found, record["value"].parse::<f64>().unwrap(), 2e-4);
            largest = largest.max((found - record["value"].parse::<f64>().unwrap()).abs());
        }
        let reason = if record["kind"] == "ag" { "no path to earth" } else { "inside a power station unit" };
        assert_has(all.rows[8].note.as_ref().unwrap(), reason);
    }
    println!("the largest error is {largest:.1e} kA");
}
