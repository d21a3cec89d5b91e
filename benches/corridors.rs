//! Time and memory against the number of corridors in one chain, and the outage of a circuit against other outages.
//!
//! ```text
//! cargo bench --bench corridors
//! ```
//!
//! Each size runs in a process of its own, so that its peak memory is its own, and on one thread.

mod clock;
mod memory;

use std::{fmt::Write, process::Command};

use clock::{Outcome, least_ms};
use trifase::{
    Case, CaseFile, Format,
    case::{Outage, OutageMember},
    studies::{Study, StudyKind},
};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const OUTAGES: usize = 96;

/// A row of stations with one more circuit than corridors. Each circuit leaves its station beside the one that
/// arrives there, runs alone, and meets the next. A plain line lies in parallel with each, and comes after all.
fn chain(corridors: usize) -> Outcome<Case> {
    let [mut buses, mut machines, mut loads, mut shared, mut routed, mut plain] =
        [const { String::new() }; 6];
    for k in 0..corridors + 2 {
        writeln!(buses, "  - {{id: B{k}, kv: 220}}")?;
        writeln!(loads, "  - {{id: D{k}, bus: B{k}, p_mw: 40, q_mvar: 10}}")?;
        if k % 5 == 2 {
            writeln!(machines, "  - {{id: S{k}, bus: B{k}, sk_mva: 8000}}")?;
        }
    }
    for k in 0..=corridors {
        let mut sections = vec!["{type: 220kv-single, length_km: 20}".to_owned()];
        if k > 0 {
            sections.insert(0, format!("{{corridor: K{k}, position: 2, reversed: true, length_km: 8}}"));
            writeln!(shared, "  - {{id: K{k}, type: 220kv-double, length_km: 8}}")?;
        }
        if k < corridors {
            sections.push(format!("{{corridor: K{}, position: 1, length_km: 8}}", k + 1));
        }
        let ends = format!("from: B{k}, to: B{}", k + 1);
        writeln!(routed, "  - {{id: C{k}, {ends}, sections: [{}]}}", sections.join(", "))?;
        writeln!(plain, "  - {{id: P{k}, {ends}, type: 220kv-single, length_km: 36}}")?;
    }
    let text = format!(
        "trifase: 1\nbuses:\n{buses}sources:\n{machines}loads:\n{loads}corridors:\n{shared}lines:\n{routed}{plain}"
    );
    Ok(CaseFile::parse(&text, Format::Yaml, "chain")?.case)
}

fn measure(corridors: usize) -> Outcome<()> {
    let case = chain(corridors)?;
    let (solve_ms, _) = least_ms(|| Ok(trifase::solve(&case)?))?;
    let peak_mb = memory::peak_mb().unwrap_or(f64::NAN);
    // As `study outages` has them, less the time of a study with one outage.
    let study_ms = |prefix: &str, count: usize| {
        let outage = |k: usize| {
            let (mut outage, mut member) = (Outage::default(), OutageMember::default());
            member.id = format!("{prefix}{}", k * corridors / count).into();
            (outage.id, outage.out) = (format!("outage {k}").into(), vec![member]);
            outage
        };
        let mut case = case.clone();
        case.outages = (0..count).map(outage).collect();
        least_ms(|| Ok(trifase::study(&case, &Study::new(StudyKind::Outages))?)).map(|timed| timed.0)
    };
    let outage_ms = |prefix| -> Outcome<f64> {
        Ok((study_ms(prefix, OUTAGES + 1)? - study_ms(prefix, 1)?) / OUTAGES as f64)
    };
    let (circuit_ms, plain_ms) = (outage_ms("C")?, outage_ms("P")?);
    println!("{corridors:>9} {solve_ms:>18.1} {peak_mb:>8.1} {circuit_ms:>17.2} {plain_ms:>20.2}");
    Ok(())
}

fn main() -> Outcome<()> {
    if let Some(corridors) = std::env::args().skip(1).find_map(|word| word.parse().ok()) {
        return measure(corridors);
    }
    println!("corridors build and solve ms  peak MB a circuit out, ms a plain line out, ms");
    for corridors in ["100", "1000"] {
        Command::new(std::env::current_exe()?)
            .arg(corridors)
            .env("RAYON_NUM_THREADS", "1")
            .status()?
            .success()
            .then_some(())
            .ok_or("it failed")?;
    }
    Ok(())
}
