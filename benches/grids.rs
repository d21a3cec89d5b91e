//! Building and solving the built-in grids, and how a line's cost grows with its spans.

mod clock;

use clock::{Outcome, least_ms};
use trifase::{CaseFile, Format};
use trifase_case::grid::Grid;
use trifase_lines::Library;
use trifase_math::{ZERO, sequence};
use trifase_network::{LineModel, Network};
use trifase_solve::Settings;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn grid(name: &str) -> Outcome<()> {
    let case = trifase::example(name).expect("it is built in").case()?;
    let (build_ms, network) =
        least_ms(|| Ok(Grid::new(&case).and_then(|grid| Network::build(&grid)).expect("it is valid")))?;
    let settings = Settings { tolerance_kva: Some(1.0), ..Settings::default() };
    let (solve_ms, _) = least_ms(|| Ok(trifase_solve::solve(&network, &settings)?))?;
    println!("{name}: build {build_ms:.2} ms, solve {solve_ms:.3} ms");
    Ok(())
}

/// With four times the spans, the matrix should take a constant time more, and the state four times as long.
fn line(spans: u32) -> Outcome<()> {
    let text = format!(
        "trifase: 1\nbuses: [{{id: 1, kv: 380}}, {{id: 2, kv: 380}}]
lines: [{{id: L, from: 1, to: 2, type: 380kv-flat, span_m: 100, length_km: {}}}]",
        f64::from(spans) / 10.0
    );
    let grid = Grid::new(&CaseFile::parse(&text, Format::Yaml, "line")?.case).expect("it is valid");
    let library = Library::new(grid.line_types.clone(), grid.frequency_hz, 1.0);
    let route = LineModel::new(&grid, 0, &library)?.route;
    let voltages: Vec<_> = [220e3, 219e3]
        .iter()
        .flat_map(|v| sequence::SETS[1].map(|phase| phase * v))
        .chain([ZERO; 2])
        .collect();
    let (matrix_ms, _) = least_ms(|| Ok(route.admittance().expect("it does not resonate")))?;
    let (state_ms, _) = least_ms(|| Ok(route.state(&voltages).expect("it does not resonate")))?;
    println!("{spans} spans: matrix {:.0} µs, state {state_ms:.2} ms", 1e3 * matrix_ms);
    Ok(())
}

fn main() -> Outcome<()> {
    ["grid18", "grid300", "grid600"].into_iter().try_for_each(grid)?;
    [16, 64, 256, 1024, 4096].into_iter().try_for_each(line)
}
