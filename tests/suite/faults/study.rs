//! The study of ground wires, against separate runs of each case that it compares.

use std::ops::ControlFlow;

use trifase::{
    results::Quantity,
    studies::{EarthingRow, Rows, Series, Study, StudyKind, StudyResult},
};

use super::*;

const OPTIONS: [(&str, &str); 4] = [
    ("earthed", "earthed"),
    ("sectionalised", "sectionalised"),
    ("insulated", "insulated"),
    ("one-earthed", "[sectionalised, earthed]"),
];

fn wired(modes: &str, more: &str) -> Case {
    let line = format!("length_km: 32, ground_wires: {modes}}}\n{more}");
    let profile = if more.contains("profiles") { "profile: day, p_mw: 400" } else { "p_mw: 400" };
    spans(&[("length_km: 32}", &line), ("p_mw: 400", profile)])
}

fn study(case: &Case, duration_s: Option<f64>) -> (Vec<EarthingRow>, StudyResult) {
    let mut study = Study::new(StudyKind::Earthing);
    (study.price, study.duration_s) = (Some(80.0), duration_s);
    let result = trifase::study(case, &study).unwrap();
    let Rows::Earthing(rows) = result.rows.clone() else { panic!("other rows") };
    (rows, result)
}

#[test]
fn each_option_has_the_figures_of_its_own_case() {
    let (rows, _) = study(&spans(&[]), None);
    assert_eq!(rows[0].options.len(), 4);
    for (option, (name, modes)) in rows[0].options.iter().zip(OPTIONS) {
        let case = wired(modes, "");
        let line = trifase::line(&case, "L").unwrap();
        assert_eq!(option.option, name);
        assert_near(option.cost_per_year.unwrap(), line.losses_mw.unwrap().total * 8760.0 * 80.0, 1.0);
        let wires = |tower: &trifase::results::Tower| {
            tower
                .conductors
                .iter()
                .chain(&tower.leaving)
                .filter(|it| it.passive)
                .map(|it| it.v_v)
                .fold(0.0, f64::max)
        };
        assert_near(option.standing_v, line.towers.iter().map(wires).fold(0.0, f64::max), 1e-3);
        assert_near(option.standing_v, wires(&line.towers[option.standing_tower.unwrap()]), 1e-3);

        let sweeps = ["ag", "bg", "cg"]
            .map(|kind| run(&case, &fault_of(Location::EveryTower("L".into()), kind, 0.0)).rows);
        let most = |value: fn(&FaultRow) -> Option<f64>, sweeps: &[Vec<FaultRow>]| {
            sweeps.iter().flatten().filter_map(value).fold(0.0, f64::max)
        };
        let rise: fn(&FaultRow) -> Option<f64> = |row| row.earthing_v;
        for (found, value) in [(option.rise_v, rise), (option.wire_a, |row| row.split.as_ref()?.wire_a)] {
            let range = most(value, &sweeps[..1]) * (1.0 - 1e-9)..=most(value, &sweeps) * (1.0 + 1e-9);
            assert!(range.contains(&found.unwrap()), "{name}: {found:?} is not in {range:?}");
        }
    }
}

#[test]
fn the_energy_is_that_of_a_series_over_the_profile() {
    let profile = "profiles: {day: [0.2, 1.5, 0.6]}\nseries: {step_minutes: 30}";
    let (rows, _) = study(&wired("earthed", profile), None);
    let lost_mwh = OPTIONS.map(|(_, modes)| {
        let mut case = wired(modes, profile);
        // A series counts the stations as load, and the study as losses.
        case.stations.clear();
        let summary = trifase::series(&case, &Series::default(), &mut |_| ControlFlow::Continue(())).unwrap();
        (summary.losses_mwh, study(&case, None).0)
    });
    for (k, (mwh, rows)) in lost_mwh.iter().enumerate() {
        assert_near(rows[2].options[k].profile_mwh.unwrap(), *mwh, 1e-6);
    }
    assert_near(lost_mwh[0].1[2].extra_mwh_per_year, (lost_mwh[0].0 - lost_mwh[2].0) / 1.5 * 8760.0, 1e-2);
    assert!(rows[0].options[1].standing_v > study(&spans(&[]), None).0[0].options[1].standing_v);
}

#[test]
fn it_recommends_the_cheapest_option_within_the_limits_and_saves_it() {
    let recommended = |limits: &str, duration_s| {
        let (rows, result) = study(&wired("insulated", &format!("limits: {{{limits}}}")), duration_s);
        let saved = trifase::line(result.improved.as_ref().unwrap(), "L").unwrap().losses_mw.unwrap().total;
        let kept = rows[0]
            .options
            .iter()
            .find(|it| it.option == rows[0].recommended.unwrap_or("insulated"))
            .unwrap();
        assert_near(saved, kept.losses_mw, 1e-6);
        assert_eq!(result.complies, rows[0].recommended.is_some());
        (rows[0].recommended, rows[0].options.clone())
    };
    let (best, options) = recommended("", None);
    assert_eq!((best, &options[2].broken[..]), (Some("sectionalised"), &[Quantity::StandingVoltage][..]));
    let low = options[1].standing_v.min(options[3].standing_v) / 2.0;
    assert_eq!(recommended(&format!("standing_voltage_v: {low}"), None).0, Some("earthed"));
    let between = (options[3].rise_v.unwrap() + options[1].rise_v.unwrap()) / 2.0;
    assert_eq!(recommended(&format!("potential_rise_v: {between}"), None).0, Some("one-earthed"));
    assert_eq!(recommended("", Some(0.1)).0, None);
}
