//! Hours on the 300-section grid: a year, ten years, and a year under every outage.

mod memory;

use std::{f64::consts::TAU, ops::ControlFlow, time::Instant};

use trifase::{case::Control, studies::Series};

fn main() -> Result<(), trifase::Error> {
    let mut case = trifase::example("grid300").expect("it is built in").case()?;
    case.loads.iter_mut().for_each(|load| load.profile = Some("demand".into()));
    case.generators
        .iter_mut()
        .filter(|machine| machine.control != Control::Slack)
        .for_each(|machine| machine.profile = Some("demand".into()));
    for (hours, outages) in [(8_760, false), (87_600, false), (8_760, true)] {
        let demand = |hour: u32| {
            0.8 + 0.12 * (TAU * f64::from(hour) / 24.0).sin() + 0.06 * (TAU * f64::from(hour) / 8760.0).cos()
        };
        case.profiles.insert("demand".into(), (0..hours).map(demand).collect());
        let (mut series, start) = (Series::default(), Instant::now());
        series.outages = outages;
        let summary = trifase::series(&case, &series, &mut |_| ControlFlow::Continue(()))?;
        let (seconds, count) = (start.elapsed().as_secs_f64(), summary.outages.len());
        println!(
            "{hours} steps, {count} outages: {seconds:.1} s, {:.0} µs a row; {} rows unsolved; peak {:.0} MB",
            1e6 * seconds / (f64::from(hours) * (1 + count) as f64),
            summary.unsolved_steps + summary.outages.iter().map(|it| it.unsolved_steps).sum::<usize>(),
            memory::peak_mb().unwrap_or(f64::NAN)
        );
    }
    Ok(())
}
