//! Building and solving the built-in grids, and how a line's cost grows with its spans.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use trifase::{CaseFile, Format};
use trifase_case::grid::Grid;
use trifase_lines::Library;
use trifase_math::{ZERO, sequence};
use trifase_network::{LineModel, Network};
use trifase_solve::Settings;

fn grids(criterion: &mut Criterion) {
    for name in ["grid18", "grid300", "grid600"] {
        let case = trifase::example(name).expect("it is built in").case().expect("it is valid");
        let build = || Grid::new(&case).and_then(|grid| Network::build(&grid)).expect("it is valid");
        let network = build();
        let settings = Settings { tolerance_kva: Some(1.0), ..Settings::default() };
        criterion.bench_function(&format!("build/{name}"), |bencher| bencher.iter(build));
        criterion.bench_function(&format!("solve/{name}"), |bencher| {
            bencher.iter(|| trifase_solve::solve(&network, &settings).expect("it has a solution"))
        });
    }
}

/// Each length has four times the spans of the last. The matrix should take a constant time more,
/// and the profile four times as long.
fn spans(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("line");
    for spans in [16, 64, 256, 1024, 4096] {
        let text = format!(
            "trifase: 1\nbuses: [{{id: 1, kv: 380}}, {{id: 2, kv: 380}}]
lines: [{{id: L, from: 1, to: 2, type: 380kv-flat, span_m: 100, length_km: {}}}]",
            f64::from(spans) / 10.0
        );
        let case = CaseFile::parse(&text, Format::Yaml, "line").expect("it is valid").case;
        let grid = Grid::new(&case).expect("it is valid");
        let library = Library::new(grid.line_types.clone(), grid.frequency_hz, 1.0);
        let route = LineModel::new(&grid, 0, &library).expect("it is valid").route;
        let voltages: Vec<_> = [220e3, 219e3]
            .iter()
            .flat_map(|v| sequence::SETS[1].map(|phase| phase * v))
            .chain([ZERO; 2])
            .collect();
        group.bench_function(BenchmarkId::new("matrix", spans), |bencher| {
            bencher.iter(|| route.admittance().expect("it does not resonate"))
        });
        group.bench_function(BenchmarkId::new("profile", spans), |bencher| {
            bencher.iter(|| route.state(&voltages).expect("it does not resonate"))
        });
    }
}

criterion_group!(benches, grids, spans);
criterion_main!(benches);
