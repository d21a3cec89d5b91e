//! The cases that a release saved open whole, and solve to its voltages.

use std::{collections::BTreeMap, fs, path::Path};

use serde_json::Value;
use trifase::{Case, CaseFile, Error, Format};

use crate::{
    commands::Shell,
    stored::{Release, hold, json},
};

const TOLERANCE_PU: f64 = 1e-6;

/// The real and imaginary parts in per unit of each live node, by `BUS.NODE`.
type Voltages = BTreeMap<String, [f64; 2]>;

fn voltages(case: &Case) -> Result<Voltages, Error> {
    let mut voltages = Voltages::new();
    for bus in trifase::solve(case)?.buses {
        for (node, voltage) in &bus.nodes {
            if let Some((size, angle)) = voltage.v_pu.zip(voltage.angle_deg.map(f64::to_radians)) {
                let parts = [angle.cos(), angle.sin()].map(|part| (size * part * 1e9).round() / 1e9);
                voltages.insert(format!("{}.{node}", bus.id), parts);
            }
        }
    }
    Ok(voltages)
}

fn name(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

/// The first place at which two values differ. A number is the same with or without its point.
fn difference(place: &str, saved: &Value, now: &Value) -> Option<String> {
    match (saved, now) {
        (Value::Object(one), Value::Object(other)) => {
            let mut keys = one.keys().chain(other.keys());
            keys.find_map(|key| difference(&format!("{place}.{key}"), &saved[key], &now[key]))
        }
        (Value::Array(one), Value::Array(other)) if one.len() == other.len() => {
            (0..one.len()).find_map(|item| difference(&format!("{place}[{item}]"), &saved[item], &now[item]))
        }
        (Value::Number(one), Value::Number(other)) if one.as_f64() == other.as_f64() => None,
        _ => (saved != now).then(|| format!("{place} is {now}, not {saved}")),
    }
}

/// What is lost when a case is opened and rendered again, at once or by way of YAML.
fn loss(path: &Path) -> Result<Option<String>, Error> {
    let (case, saved) = (CaseFile::read(path)?.case, json(&path.with_extension("json")));
    let again = CaseFile::parse(&trifase::render(&case, Format::Yaml)?, Format::Yaml, "rendered.yaml")?.case;
    let rendered = [trifase::render(&case, Format::Json)?, trifase::render(&again, Format::Json)?];
    Ok(rendered.iter().find_map(|text| difference("$", &saved, &serde_json::from_str(text).unwrap())))
}

/// The first node that is not at its stored voltage.
fn shift(path: &Path, stored: &Voltages) -> Result<Option<String>, Error> {
    let now = voltages(&CaseFile::read(path)?.case)?;
    Ok(stored.iter().find_map(|(node, was)| match now.get(node) {
        Some(now) if (now[0] - was[0]).hypot(now[1] - was[1]) <= TOLERANCE_PU => None,
        Some(now) => Some(format!("{node} is at {now:?} p.u., not {was:?}")),
        None => Some(format!("{node} has no voltage")),
    }))
}

/// What `check` finds in each saved case, or why that did not open or solve.
fn each_case(release: &Release, check: impl Fn(&Path) -> Result<Option<String>, Error>) -> Vec<String> {
    let broken = |path: &Path| {
        let text = check(path).unwrap_or_else(|error| Some(error.to_string()))?;
        Some(format!("{}: {text}", path.file_name()?.display()))
    };
    release.files("cases").iter().filter_map(|path| broken(path)).collect()
}

/// Saves each YAML case anew with `convert`, in both formats, and stores its voltages.
pub fn record(release: &Release) {
    let (shell, mut stored) = (Shell::of(release), BTreeMap::new());
    for path in release.files("cases").iter().filter(|path| path.extension().unwrap() == "yaml") {
        for extension in ["yaml", "json"] {
            let run = shell.run(&format!("convert {}.yaml out.{extension}", name(path)));
            assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
            fs::copy(shell.path(&format!("out.{extension}")), path.with_extension(extension)).unwrap();
        }
        stored.insert(name(path).into(), voltages(&CaseFile::read(path).unwrap().case).unwrap());
    }
    release.write("voltages.json", &stored);
}

#[test]
fn every_saved_case_opens_whole() {
    hold(|release| each_case(release, loss));
}

#[test]
fn every_saved_case_solves_to_its_voltages() {
    hold(|release| {
        let stored = release.read::<Voltages>("voltages.json");
        each_case(release, |path| shift(path, &stored[name(path)]))
    });
}
