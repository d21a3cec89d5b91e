//! A year of hours on the 300-section grid, against separate solves, and the memory of ten years.

mod memory;

use std::{f64::consts::TAU, ops::ControlFlow, time::Instant};

use trifase::{case::Control, studies::Series};

fn main() -> Result<(), trifase::Error> {
    let mut case = trifase::example("grid300").expect("it is built in").case()?;
    let start = Instant::now();
    (0..20).try_for_each(|_| trifase::solve(&case).map(drop))?;
    let alone_s = start.elapsed().as_secs_f64() / 20.0;
    case.loads.iter_mut().for_each(|load| load.profile = Some("demand".into()));
    case.generators
        .iter_mut()
        .filter(|machine| machine.control != Control::Slack)
        .for_each(|machine| machine.profile = Some("demand".into()));
    for hours in [8_760, 87_600] {
        let demand = |hour: u32| {
            0.8 + 0.12 * (TAU * f64::from(hour) / 24.0).sin() + 0.06 * (TAU * f64::from(hour) / 8760.0).cos()
        };
        case.profiles.insert("demand".into(), (0..hours).map(demand).collect());
        let start = Instant::now();
        let summary = trifase::series(&case, &Series::default(), &mut |_| ControlFlow::Continue(()))?;
        let seconds = start.elapsed().as_secs_f64();
        println!(
            "{hours} steps: {seconds:.1} s, {:.0} times as fast as separate solves; {} unsolved, {} factorisations; peak {:.0} MB",
            alone_s * f64::from(hours) / seconds,
            summary.unsolved_steps,
            summary.factorisations,
            memory::peak_mb().unwrap_or(f64::NAN)
        );
    }
    Ok(())
}
