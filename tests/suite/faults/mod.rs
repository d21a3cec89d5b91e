//! Short circuits, and the study of ground wires that rests on them.

mod buses;
mod command;
mod references;
mod study;
mod towers;

use trifase::{
    Case, CaseFile,
    faults::{Fault, FaultResult, FaultRow, Location},
    results::ConductorState,
};

use crate::support::*;

fn path(name: &str) -> String {
    format!("{}/tests/reference/faults/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn reference_case(folder: &str) -> Case {
    CaseFile::read(path(&format!("{folder}/case.yaml"))).unwrap().case
}

/// The text of the 80-span line, with these replacements.
fn spans_text(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(std::fs::read_to_string(path("spans/case.yaml")).unwrap(), |text, (from, to)| {
        assert_has(&text, from);
        text.replace(from, to)
    })
}

fn spans(edits: &[(&str, &str)]) -> Case {
    case(&spans_text(edits).replace("trifase: 1", ""))
}

fn fault_of(location: Location, kind: &str, r_ohm: f64) -> Fault {
    let mut fault = Fault::new(location);
    (fault.kind, fault.r_ohm) = (kind.parse().unwrap(), r_ohm);
    fault
}

fn run(case: &Case, fault: &Fault) -> FaultResult {
    trifase::fault(case, fault).unwrap_or_else(|error| panic!("{error}"))
}

fn on_bus(case: &Case, bus: &str, kind: &str) -> FaultResult {
    run(case, &fault_of(Location::Bus(bus.into()), kind, 0.0))
}

fn on_tower(case: &Case, line: &str, tower: usize, kind: &str) -> FaultResult {
    run(case, &fault_of(Location::Tower(line.into(), tower), kind, 0.0))
}

fn the_fault(result: &FaultResult) -> &FaultRow {
    result.fault.as_ref().unwrap()
}

/// The amperes of each phase into a fault.
fn phases(row: &FaultRow) -> Vec<Complex> {
    row.nodes.values().map(|it| turn(it.angle_deg) * it.i_a.unwrap()).collect()
}

fn amperes(state: &ConductorState) -> Complex {
    turn(state.i_angle_deg) * state.i_a
}

fn volts(state: &ConductorState) -> Complex {
    turn(state.v_angle_deg) * state.v_v
}

/// The amperes in the footing, and on the wires towards each end.
fn split(row: &FaultRow) -> [Complex; 3] {
    let it = row.split.as_ref().unwrap();
    [
        turn(it.earthing_angle_deg) * it.earthing_a,
        turn(it.wires_from_angle_deg) * it.wires_from_a,
        turn(it.wires_to_angle_deg) * it.wires_to_a,
    ]
}
