//! The clock of the benchmarks.

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The least time of at least three runs and two seconds, and the last answer.
pub fn least_ms<T>(mut work: impl FnMut() -> Outcome<T>) -> Outcome<(f64, T)> {
    let (begun, mut least) = (Instant::now(), f64::INFINITY);
    for run in 1.. {
        let start = Instant::now();
        let answer = black_box(work()?);
        least = least.min(1e3 * start.elapsed().as_secs_f64());
        if run >= 3 && begun.elapsed() > Duration::from_secs(2) {
            return Ok((least, answer));
        }
    }
    unreachable!()
}
