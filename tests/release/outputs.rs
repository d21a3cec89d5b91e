//! The JSON keys and CSV columns of a release are still there, with the same types.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::{
    commands::{Shell, expand},
    stored::{Release, hold},
};

/// The keys of the objects at each place, such as `solve: $.buses[].nodes.a`, with what each holds.
///
/// That is a JSON type, or `[type]` for the items of a list, or several with `|` between them. `null` is
/// no type, since any value may have no meaning. `absent` is among them if some of the objects lack the key.
type Keys = BTreeMap<String, BTreeMap<String, String>>;

const ABSENT: &str = "absent";
/// A key that is a number is data, such as a count of iterations.
const ANY_NUMBER: &str = "#";

/// The objects that were seen at one place, and for each key how many had it, and with what types.
#[derive(Default)]
struct Place {
    objects: usize,
    keys: BTreeMap<String, (usize, BTreeSet<String>)>,
}

#[derive(Default)]
struct Seen(BTreeMap<String, Place>);

impl Seen {
    /// Notes the objects in a value, and returns its types.
    fn json(&mut self, path: &str, value: &Value) -> BTreeSet<String> {
        let name = match value {
            Value::Null => return BTreeSet::new(),
            Value::Bool(_) => "boolean",
            Value::Number(number) if number.is_f64() => "number",
            Value::Number(_) => "integer",
            Value::String(_) => "string",
            Value::Array(items) => {
                let path = format!("{path}[]");
                let types = items.iter().flat_map(|item| self.json(&path, item));
                return types.map(|name| format!("[{name}]")).collect();
            }
            Value::Object(fields) => {
                let mut keys = BTreeMap::<_, BTreeSet<_>>::new();
                for (key, value) in fields {
                    let key = if key.parse::<u32>().is_ok() { ANY_NUMBER } else { key };
                    keys.entry(key).or_default().extend(self.json(&format!("{path}.{key}"), value));
                }
                self.object(path, keys);
                "object"
            }
        };
        BTreeSet::from([name.into()])
    }

    /// Notes the columns, and the kinds of row in the column `table`. Two items of a list stand for all.
    fn csv(&mut self, group: &str, text: &[u8]) {
        let mut reader = csv::Reader::from_reader(text);
        let columns = reader.headers().unwrap().clone();
        let is_later_item = |part: &str| part.parse::<u32>().is_ok_and(|number| number > 2);
        let names = columns.iter().filter(|column| !column.split('.').any(is_later_item));
        self.object(&format!("{group}: CSV"), names.map(|name| (name, ["column".into()].into())).collect());
        if columns.get(0) == Some("table") {
            let kinds: BTreeSet<_> = reader.records().map(|row| row.unwrap()[0].to_owned()).collect();
            let kinds = kinds.iter().map(|kind| (&**kind, ["row".into()].into()));
            self.object(&format!("{group}: CSV table"), kinds.collect());
        }
    }

    fn object(&mut self, path: &str, keys: BTreeMap<&str, BTreeSet<String>>) {
        let place = self.0.entry(path.into()).or_default();
        place.objects += 1;
        for (key, types) in keys {
            let (count, known) = place.keys.entry(key.into()).or_default();
            *count += 1;
            known.extend(types);
        }
    }

    fn keys(self) -> Keys {
        let listed = |Place { objects, keys }| {
            let holds = |(key, (count, types)): (String, (usize, BTreeSet<String>))| {
                let types = types.into_iter().chain((count < objects).then(|| ABSENT.into()));
                (key, types.collect::<Vec<_>>().join("|"))
            };
            keys.into_iter().map(holds).collect()
        };
        self.0.into_iter().map(|(path, place)| (path, listed(place))).collect()
    }
}

/// What this build prints for a release's `outputs.txt`.
fn keys(release: &Release) -> Keys {
    let (shell, mut seen) = (Shell::of(release), Seen::default());
    for line in release.lines("outputs.txt").iter().flat_map(|line| expand(line)) {
        let (group, arguments) = line.split_once(": ").unwrap();
        let [json, csv] = ["json", "csv"].map(|format| {
            let run = shell.run(&format!("{arguments} --format {format}"));
            let message = String::from_utf8_lossy(&run.stderr);
            assert!(!run.stdout.is_empty(), "`{arguments}` prints no {format}: {message}");
            run.stdout
        });
        seen.json(&format!("{group}: $"), &serde_json::from_slice(&json).unwrap());
        seen.csv(group, &csv);
    }
    seen.keys()
}

/// Whether a key holds the same types, and is always there if it was. One that was always empty may hold any.
fn is_kept(stored: &str, now: &str) -> bool {
    fn types(holds: &str) -> Vec<&str> {
        holds.split('|').filter(|name| !["", ABSENT].contains(name)).collect()
    }
    (types(stored).is_empty() || types(stored) == types(now))
        && (stored.ends_with(ABSENT) || !now.ends_with(ABSENT))
}

pub fn record(release: &Release) {
    release.write("outputs.json", &keys(release));
}

#[test]
fn every_key_and_column_is_still_there() {
    hold(|release| {
        let (stored, now): (Keys, _) = (release.read("outputs.json"), keys(release));
        let mut breaks = Vec::new();
        for (path, keys) in &stored {
            for (key, holds) in keys {
                match now.get(path).and_then(|keys| keys.get(key)) {
                    None => breaks.push(format!("{path} has lost `{key}`")),
                    Some(now) if is_kept(holds, now) => {}
                    Some(now) => breaks.push(format!("{path} has `{key}` as `{now}`, not `{holds}`")),
                }
            }
        }
        breaks
    });
}
