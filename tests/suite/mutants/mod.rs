//! Seeded mutants of our sample files. Each is read, and if that succeeds it is checked, solved, printed
//! and saved. None may panic, hang, or give a number that is not finite.
//!
//! Each reader has a test that runs a fixed number. With `TRIFASE_FUZZ_SECONDS` it runs that long instead,
//! from `TRIFASE_FUZZ_SEED` or a random seed:
//!
//! ```sh
//! TRIFASE_FUZZ_SECONDS=600 cargo test --test suite mutants::matpower -- --nocapture
//! ```
//!
//! A mutant that fails stays in `target/tmp/mutants`. So does the last one, should the process die.

mod edits;

use std::{
    env, fs,
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use trifase::{CaseFile, Error, Printable, Style, studies::Series};

use crate::samples;

const MUTANTS: u64 = 300;
/// A mutant takes milliseconds, so this is a hang even on a busy machine.
const PATIENCE: Duration = Duration::from_secs(90);

/// Reads a mutant, perhaps over a sound case.
type Read = fn(&Path) -> Result<CaseFile, Error>;

/// A file's name, its content, and how it is read.
struct Sample(&'static str, Vec<u8>, Read);

fn alone(path: &Path) -> Result<CaseFile, Error> {
    CaseFile::read(path)
}

fn file(name: &'static str, read: Read) -> Sample {
    Sample(name, samples::text(name).into_bytes(), read)
}

fn print(results: &(impl Printable + std::fmt::Debug)) {
    let shown = format!("{results:?}");
    for number in [": NaN,", "(NaN)", ": inf,", "(inf)", ": -inf,", "(-inf)"] {
        let context =
            shown.find(number).map(|at| &shown[shown.floor_char_boundary(at.saturating_sub(80))..at]);
        assert_eq!(context, None, "a result is {number}");
    }
    for style in [Style::FullTable, Style::Json, Style::Csv] {
        results.write(style, &mut std::io::sink()).unwrap();
    }
}

/// All that a user may do with a case. The costly steps are for a `thorough` few.
fn exercise(path: &Path, read: Read, thorough: bool) -> Result<(), Error> {
    let file = read(path)?;
    file.validate()?;
    let saved = path.with_file_name(if thorough { "saved.json" } else { "saved.yaml" });
    let format = if thorough { trifase::Format::Json } else { trifase::Format::Yaml };
    let text = trifase_formats::render(&file.case, format).unwrap();
    if text.len() > trifase_case::size::MOST_VALUES {
        // It may be too large to read again, and saving must then refuse it.
        file.save(&saved)?;
    }
    let again = CaseFile::parse(&text, format, &saved.to_string_lossy()).unwrap();
    assert!(trifase_formats::render(&again.case, format).unwrap() == text, "it reads back as another case");

    print(&file.solve()?);
    if !file.case.profiles.is_empty() {
        print(&file.series(&Series::default(), &(), &mut |_| ControlFlow::Continue(()))?);
    }
    if thorough {
        print(&CaseFile::check(Ok(file.clone())));
        file.case.lines.iter().take(2).try_for_each(|line| file.line(&line.id).map(|line| print(&line)))?;
        file.report(&())?;
        // Each format refuses some cases.
        ["dgs", "raw"].into_iter().for_each(|extension| _ = file.save(saved.with_extension(extension)));
        file.save(saved.with_extension("dss"))?;
    }
    Ok(())
}

/// Whether it was solved, or else how it failed.
fn attempt(path: PathBuf, read: Read, thorough: bool) -> Result<bool, RecvTimeoutError> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let outcome = exercise(&path, read, thorough).map_err(|error| assert!(!error.to_string().is_empty()));
        sender.send(outcome.is_ok())
    });
    receiver.recv_timeout(PATIENCE)
}

fn run(reader: &str, samples: &[Sample]) {
    let setting = |name: &str| env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let duration = setting("TRIFASE_FUZZ_SECONDS").map(Duration::from_secs);
    let seed = setting("TRIFASE_FUZZ_SEED").or(duration.map(|_| fastrand::u64(..1 << 40))).unwrap_or(0);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("mutants/{reader}-{seed}"));
    fs::create_dir_all(&folder).unwrap();
    for Sample(name, bytes, read) in samples {
        fs::write(folder.join(name), bytes).unwrap();
        exercise(&folder.join(name), *read, false).unwrap_or_else(|error| panic!("{error}"));
    }

    let (start, mut rng) = (Instant::now(), fastrand::Rng::with_seed(seed));
    let (mut count, mut solved, mut failures) = (0, 0, Vec::new());
    while duration.map_or(count < MUTANTS, |duration| start.elapsed() < duration) && failures.len() < 20 {
        let Sample(name, bytes, read) = &samples[rng.usize(..samples.len())];
        fs::write(folder.join(name), edits::mutant(bytes, &mut rng)).unwrap();
        count += 1;
        match attempt(folder.join(name), *read, count % 64 == 0) {
            Ok(is_solved) => solved += u64::from(is_solved),
            Err(failure) => {
                let (kept, hung) =
                    (folder.join(format!("{count}-{name}")), failure == RecvTimeoutError::Timeout);
                fs::rename(folder.join(name), &kept).unwrap();
                eprintln!("{} {}", kept.display(), if hung { "hangs" } else { "panics" });
                failures.push(kept);
                if hung {
                    break;
                }
            }
        }
    }
    eprintln!("{reader}, seed {seed}: {count} mutants in {:.0?}, {solved} solved", start.elapsed());
    assert!(failures.is_empty(), "these mutants fail: {failures:#?}");
    assert!(0 < solved && solved < count, "the mutants must reach both the solver and the refusals");
    fs::remove_dir_all(folder).unwrap();
}

fn cases() -> impl Iterator<Item = String> {
    let examples =
        ["corridor", "gil", "ieee4", "four-wire-3"].map(|name| trifase::example(name).unwrap().text);
    let others = [
        samples::text("grid.yaml"),
        samples::text("grid.yaml"),
        samples::text("../opendss_export/devices.yaml"),
    ];
    // These bring the keys that only imported feeders use.
    let imported = ["cables", "controls", "generation", "transformers"].map(|name| {
        let file = CaseFile::read(samples::path(&format!("../reference/opendss/{name}.dss"))).unwrap();
        trifase_formats::render(&file.case, trifase::Format::Yaml).unwrap()
    });
    examples.into_iter().map(str::to_owned).chain(others).chain(imported)
}

#[test]
fn yaml() {
    run("yaml", &cases().map(|text| Sample("grid.yaml", text.into(), alone)).collect::<Vec<_>>());
}

#[test]
fn json() {
    let as_json = |text: String| {
        let case = CaseFile::parse(&text, trifase::Format::Yaml, "").unwrap().case;
        Sample("grid.json", trifase_formats::render(&case, trifase::Format::Json).unwrap().into(), alone)
    };
    run("json", &cases().map(as_json).collect::<Vec<_>>());
}

#[test]
fn matpower() {
    run("matpower", &[file("grid.m", alone)]);
}

#[test]
fn raw() {
    run("raw", &[file("grid.raw", alone), file("grid35.raw", alone)]);
}

#[test]
fn raw_of_other_versions() {
    run("raw-versions", &["grid23.raw", "grid30.raw", "grid36.raw"].map(|name| file(name, alone)));
}

#[test]
fn rawx() {
    run("rawx", &[file("grid.rawx", alone)]);
}

fn raw_grid() -> CaseFile {
    CaseFile::read(samples::path("grid.raw")).unwrap()
}

#[test]
fn seq() {
    run(
        "seq",
        &[
            file("grid.seq", |path| raw_grid().with_seq(path)),
            file("grid30.seq", |path| CaseFile::read(samples::path("grid30.raw"))?.with_seq(path)),
            file("grid36.seq", |path| CaseFile::read(samples::path("grid36.raw"))?.with_seq(path)),
        ],
    );
}

#[test]
fn dgs() {
    run("dgs", &[file("grid.dgs", alone), file("grid.dgs", alone), file("dgs.json", alone)]);
}

#[test]
fn cgmes() {
    const PROFILES: [&str; 5] = ["EQ.xml", "SSH.xml", "TP.xml", "SV.xml", "GL.xml"];
    let profile = |name: &str| samples::text(&format!("cgmes/{name}")).into_bytes();
    // A mutant takes the place of its profile.
    let among_the_others: Read = |path| {
        let folder = tempfile::tempdir().unwrap();
        for name in PROFILES {
            let own =
                if path.ends_with(name) { path.into() } else { samples::path(&format!("cgmes/{name}")) };
            fs::copy(own, folder.path().join(name)).unwrap();
        }
        CaseFile::read(folder.path())
    };
    let mut all =
        Vec::from([0, 0, 0, 1, 2, 3].map(|k| Sample(PROFILES[k], profile(PROFILES[k]), among_the_others)));
    all.push(Sample("grid.zip", crate::cgmes::zipped(&PROFILES.map(|name| (name, profile(name)))), alone));
    run("cgmes", &all);
}

#[test]
fn opendss() {
    let names = [
        "village.dss",
        "cables.dss",
        "controls.dss",
        "generation.dss",
        "impedances.dss",
        "loads.dss",
        "shapes.dss",
        "transformers.dss",
    ];
    run(
        "opendss",
        &names.map(|name| Sample(name, samples::text(&format!("../reference/opendss/{name}")).into(), alone)),
    );
}

#[test]
fn power_grid_model() {
    run("power-grid-model", &[file("input.json", alone)]);
}

const ASSETS: Read = |path| raw_grid().with_assets(path);
const PROFILES: Read = |path| CaseFile::read(samples::path("grid.yaml"))?.with_profiles(path);
const VOLTAGES: Read = |path| {
    let grid = raw_grid();
    print(&trifase::compare(&grid.solve()?, path, &[])?);
    Ok(grid)
};

#[test]
fn assets() {
    run("assets", &[file("assets.csv", ASSETS)]);
}

#[test]
fn profiles() {
    let continental = "Minute;homes;wind\n0;0,6;1\n10;0,55;0,25\n20;0,5;0\n30;1,25;0,5\n";
    run("profiles", &[file("year.csv", PROFILES), Sample("day.csv", continental.into(), PROFILES)]);
}

#[test]
fn voltages() {
    let long = "Load flow\nName;Node;U;Angle\n;;p.u.;deg\n1;1;1,02;0\n1;2;1,02;-120\n2;3;1,0185;119,5\n";
    run("voltages", &[file("their-voltages.csv", VOLTAGES), Sample("long.csv", long.into(), VOLTAGES)]);
}

#[test]
fn workbooks() {
    let book = |name: &str| samples::workbook(&[("data", &samples::text(name))]);
    run(
        "workbooks",
        &[
            Sample("assets.xlsx", book("assets.csv"), ASSETS),
            Sample("year.xlsx", book("year.csv"), PROFILES),
            Sample("theirs.xlsx", book("their-voltages.csv"), VOLTAGES),
            Sample("feeder.xlsx", samples::garces(), alone),
        ],
    );
}
