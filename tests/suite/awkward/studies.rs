//! Studies and series of such grids.

use trifase::studies::{Rows, Study, StudyKind};

use super::*;

fn rows(case: &Case, kind: StudyKind) -> Rows {
    trifase::study(case, &Study::new(kind)).unwrap().rows
}

#[test]
fn an_unrated_machine_does_not_grow_with_the_loading() {
    // It is estimated at 10 MVA, so its negative sequence has 8 Ω in every row.
    let grid = case(
        "buses: [{id: 1, kv: 20}]
generators: [{id: G, bus: 1, control: slack}]
loads: [{id: D, bus: 1, p_mw: {bc: 8.5}, law: impedance}]",
    );
    let Rows::Sweep(rows) = rows(&grid, StudyKind::Loading) else { panic!() };
    assert_eq!(rows.len(), 4);
    for row in rows {
        let load_ohm = 400.0 / (0.085 * row.percent);
        assert_near(row.outcome.worst_vuf_percent.unwrap(), 800.0 / load_ohm.hypot(8.0), 1e-6);
    }
}

#[test]
fn the_load_of_an_equivalent_counts_in_an_outage() {
    let grid = case(&format!(
        "{TYPES}
buses: [{{id: 1, kv: 20}}, {{id: 2, kv: 20}}, {{id: 3, kv: 20}}, {{id: 4, kv: 20}}]
generators: [{{id: S, bus: 1, mva: 50, control: slack}}, {{id: G, bus: 2, mva: 50, control: pv, p_mw: 1, per_phase: true}}]
lines:
  - {{id: A, from: 1, to: 2, type: bare, length_km: 5}}
  - {{id: B, from: 2, to: 3, type: bare, length_km: 5}}
  - {{id: C, from: 3, to: 4, type: bare, length_km: 5}}
loads: [{{id: D, bus: 4, p_mw: 4}}]
equivalents: [{{id: E, bus: 3, behind: 4}}]"
    ));
    let Rows::Outages(rows) = rows(&grid, StudyKind::Outages) else { panic!() };
    let row = |id: &str| rows.iter().find(|row| &*row.id == id).unwrap();
    assert_near(row("B").lost_load_mw, 400.0 * 101.0 / (100.0 + 10.0 * BARE_OHM).norm_sqr(), 1e-7);
    for id in ["S", "A"] {
        assert!(row(id).outcome.converged && row(id).lost_load_mw == 0.0, "{:?}", row(id));
        assert_has(row(id).outcome.reason.as_ref().unwrap(), "generator G becomes a slack");
    }
}
