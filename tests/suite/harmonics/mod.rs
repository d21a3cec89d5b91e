//! Scans and harmonics, against the references and against closed forms.

mod command;
mod emission;
mod imported;
mod references;
mod routes;
mod scan;

use trifase::{
    Case,
    harmonic::{HarmonicResults, Harmonics, Scan, ScanResult},
};

use crate::support::*;

fn complex([re, im]: [f64; 2]) -> Complex {
    Complex::new(re, im)
}

fn scan_at(case: &Case, bus: &str, orders: impl IntoIterator<Item = f64>) -> ScanResult {
    let mut scan = Scan::new(bus);
    scan.orders.extend(orders);
    trifase::scan(case, &scan).unwrap_or_else(|error| panic!("{error}"))
}

/// The positive-sequence impedance at one order.
fn z1(case: &Case, bus: &str, order: f64) -> Complex {
    complex(scan_at(case, bus, [order]).rows[0].z1_ohm.unwrap())
}

fn whole(first: u32, last: u32) -> impl Iterator<Item = f64> {
    (first..=last).map(f64::from)
}

fn harmonics(case: &Case) -> HarmonicResults {
    trifase::harmonics(case, &Harmonics::default()).unwrap_or_else(|error| panic!("{error}"))
}

fn volts(results: &HarmonicResults, order: f64, bus: &str, node: &str) -> Complex {
    let at = results.orders.iter().find(|it| it.order == order).unwrap();
    let v = at.buses.iter().find(|it| &*it.id == bus).unwrap().nodes
        [&node.parse::<trifase::case::Node>().unwrap()];
    turn(v.angle_deg.unwrap_or(0.0)) * 1e3 * v.v_kv.unwrap()
}

#[track_caller]
fn assert_close(found: impl Into<Complex>, expected: impl Into<Complex>, share: f64) {
    let expected = expected.into();
    assert_near(found, expected, share * expected.norm());
}

fn parallel(parts: impl IntoIterator<Item = Complex>) -> Complex {
    parts.into_iter().map(|z| z.inv()).sum::<Complex>().inv()
}
