//! Comparisons with public networks and other tools' answers, which are not part of this project.
//!
//! ```text
//! TRIFASE_SHARED=PATH cargo test --test shared
//! ```

mod harmonics;
mod matpower;
mod methods;
mod opendss;
mod operators;
mod pgm;
mod psse;
mod series;

use std::{collections::HashMap, fs, path::PathBuf};

use trifase::{Case, CaseFile, Results};
use trifase_math::{Complex, turn};

fn shared(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("TRIFASE_SHARED").expect("TRIFASE_SHARED must name the shared folder"))
        .join(path)
}

fn text(path: &str) -> String {
    fs::read_to_string(shared(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

fn case(path: &str) -> Case {
    CaseFile::read(shared(path)).unwrap_or_else(|error| panic!("{error}")).case
}

fn solve(case: &Case) -> Results {
    trifase::solve(case).unwrap_or_else(|error| panic!("{:?}: {error}", case.name))
}

/// For each row of a `bus,vm_pu,va_deg` table: the voltage found, and the one expected.
fn against_table(results: &Results, path: &str) -> Vec<(Complex, Complex)> {
    let buses: HashMap<&str, _> = results.buses.iter().map(|bus| (&*bus.id, bus)).collect();
    let pair = |(id, vm_pu, va_deg): (String, f64, f64)| {
        let bus = buses[id.as_str()];
        (turn(bus.v1_angle_deg.unwrap()) * bus.v1_pu.unwrap(), turn(va_deg) * vm_pu)
    };
    csv::Reader::from_reader(text(path).as_bytes()).deserialize().map(Result::unwrap).map(pair).collect()
}

/// `cargo test` compares with these copies.
#[test]
fn our_copies_of_the_references_are_unchanged() {
    let ours = |path: &str| fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    for path in ["grid18/expected.json", "lines/designs.json", "lines/expected.json", "lines/mca.json"] {
        assert!(ours(&format!("tests/reference/{path}")) == text(&format!("reference/{path}")), "{path}");
    }
    assert_eq!(case("reference/grid18/grid18.yaml"), trifase::example("grid18").unwrap().case().unwrap());
}
