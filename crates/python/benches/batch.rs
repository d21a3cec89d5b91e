//! One batch from Rust. `batch.py` runs this, and sets the same batch from Python against it.

use std::{f64::consts::TAU, time::Instant};

use trifase::model::Injection;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let name = arguments.next().unwrap_or("grid300".into());
    let rows: u32 = arguments.next().map_or(Ok(8760), |rows| rows.parse())?;
    let model = trifase::prepare(&trifase::example(&name).ok_or("there is no such example")?.case()?)?;
    let powers = |power: fn(&Injection) -> f64| -> Vec<f64> {
        let factors = (0..rows).map(|hour| 0.8 + 0.12 * (TAU * f64::from(hour) / 24.0).sin());
        factors.flat_map(|factor| model.injections().iter().map(move |it| factor * power(it))).collect()
    };
    let (p_mw, q_mvar) = (powers(|it| it.p_mw), powers(|it| it.q_mvar));

    // The first batch starts the threads.
    model.solve(&p_mw, &q_mvar, &())?;
    let start = Instant::now();
    let batch = model.solve(&p_mw, &q_mvar, &())?;
    let seconds = start.elapsed().as_secs_f64();
    println!("{seconds} s, {} iterations", batch.iterations.into_iter().sum::<Result<usize, _>>()?);
    Ok(())
}
