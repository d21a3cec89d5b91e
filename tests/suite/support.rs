//! What many tests need.

use serde_json::Value;
use trifase::{
    Case, CaseFile, Error, Format, Results,
    results::{BranchResult, Flow, Voltage},
};
use trifase_case::grid::Grid;
pub use trifase_math::{Complex, J, SQRT_3, turn};
use trifase_network::Network;

pub fn parse(yaml: &str) -> Result<CaseFile, Error> {
    CaseFile::parse(&format!("trifase: 1\n{yaml}"), Format::Yaml, "case.yaml")
}

pub fn case(yaml: &str) -> Case {
    parse(yaml).unwrap_or_else(|error| panic!("{error}")).case
}

pub fn solve(case: &Case) -> Results {
    trifase::solve(case).unwrap_or_else(|error| panic!("{error}"))
}

pub fn network(case: &Case) -> Network {
    Network::build(&Grid::new(case).unwrap()).unwrap()
}

pub fn solved(yaml: &str) -> Results {
    solve(&case(yaml))
}

/// The message with which a case is refused.
pub fn refusal(yaml: &str) -> String {
    match parse(yaml).and_then(|file| file.solve()) {
        Err(error @ Error::Input(_)) => error.to_string(),
        other => panic!("not refused: {:?}", other.map(|results| results.losses_mw)),
    }
}

/// Whether a method applies where machines hold voltages.
pub fn holds_voltages(method: trifase::case::Method) -> bool {
    !matches!(method.name(), "fixed-point" | "sweep" | "newton-p-com" | "newton-c-com")
}

pub fn example(name: &str) -> Case {
    trifase::example(name).unwrap().case().unwrap()
}

pub fn reference(name: &str) -> Value {
    let path = format!("{}/tests/reference/{name}", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub fn per_unit(voltage: &Voltage) -> Complex {
    turn(voltage.angle_deg.unwrap()) * voltage.v_pu.unwrap()
}

/// A node's voltage in per unit.
pub fn node(results: &Results, bus: &str, node: &str) -> Complex {
    per_unit(&results.bus(bus).unwrap().nodes[&node.parse::<trifase::case::Node>().unwrap()])
}

/// A bus's zero-, positive- and negative-sequence voltages in per unit.
pub fn sequences(results: &Results, bus: &str) -> [Complex; 3] {
    trifase_math::sequence::components(["a", "b", "c"].map(|phase| node(results, bus, phase)))
}

/// A conductor's current in amperes.
pub fn current(flow: &Flow, node: &str) -> Complex {
    let current = flow.nodes[&node.parse::<trifase::case::Node>().unwrap()];
    turn(current.angle_deg) * current.i_a.unwrap()
}

pub fn branch<'a>(results: &'a Results, id: &str) -> &'a BranchResult {
    results.branches.iter().find(|branch| &*branch.id == id).unwrap()
}

/// The largest difference in per unit at any node of the buses of `one`.
pub fn distance(one: &Results, other: &Results) -> f64 {
    let nodes =
        one.buses.iter().filter(|bus| bus.live).flat_map(|bus| bus.nodes.iter().map(move |node| (bus, node)));
    nodes
        .map(|(bus, (node, v))| (per_unit(v) - per_unit(&other.bus(&bus.id).unwrap().nodes[node])).norm())
        .fold(0.0, f64::max)
}

#[track_caller]
pub fn assert_near(found: impl Into<Complex>, expected: impl Into<Complex>, tolerance: f64) {
    let (found, expected) = (found.into(), expected.into());
    assert!(
        (found - expected).norm() <= tolerance,
        "found {found}, expected {expected} within {tolerance:e}"
    );
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}
