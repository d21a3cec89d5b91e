//! Our side of the comparison with other tools, which `benches/peers` runs.
//!
//! ```text
//! cargo bench --bench jobs -- JOB CASE [TOLERANCE_KVA]
//! ```
//!
//! It does one job again and again, and prints its least time and its peak memory as JSON.

mod clock;
mod memory;

use std::{hint::black_box, ops::ControlFlow, time::Instant};

use clock::{Outcome, least_ms};
use serde_json::{Value, json};
use trifase::{
    Case, CaseFile, Printable, Style,
    case::Start,
    faults::{Fault, Location},
    studies::{Rows, Series, Study, StudyKind},
};
use trifase_case::grid::Grid;
use trifase_engine::Engine;
use trifase_math::sparse::{Block3, Factors, Symbolic};
use trifase_network::Network;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn build(case: &Case) -> Outcome<Network> {
    Grid::new(case).and_then(|grid| Network::build(&grid)).map_err(|errors| errors[0].clone().into())
}

/// The case without each of its lines, transformers and machines but the slack, one at a time.
fn outages(case: &Case) -> impl Iterator<Item = Case> {
    let count = case.lines.len() + case.transformers.len() + case.generators.len();
    (0..count).map(|index| {
        let mut case = case.clone();
        let lines = case.lines.iter_mut().map(|line| &mut line.in_service);
        let transformers = case.transformers.iter_mut().map(|unit| &mut unit.in_service);
        let machines = case.generators.iter_mut().map(|machine| &mut machine.in_service);
        lines.chain(transformers).chain(machines).skip(index).take(1).for_each(|on| *on = Some(false));
        case
    })
}

/// The triangular solves, beside the time that the system's `memcmp` takes to read as many bytes.
fn kernel(network: &Network) -> Outcome<Value> {
    const FLOPS_A_BLOCK: usize = 9 * 8;
    let symbolic = Symbolic::new(&network.pattern);
    let mut factors = Factors::new(&symbolic);
    factors.factorise(&symbolic, &network.admittance);
    let mut x = network.no_load.clone();
    let (ms, ()) = least_ms(|| {
        x.copy_from_slice(&network.no_load);
        factors.solve(&symbolic, black_box(&mut x).as_chunks_mut().0);
        Ok(())
    })?;
    let bytes = vec![1_u8; symbolic.blocks() * size_of::<Block3>()];
    let (first, second) = bytes.split_at(bytes.len() / 2);
    let (read_ms, _) = least_ms(|| Ok(black_box(first) == black_box(second)))?;
    let gflops = (symbolic.blocks() * FLOPS_A_BLOCK) as f64 / ms / 1e6;
    Ok(json!({ "ms": ms, "read_ms": read_ms, "mb": bytes.len() as f64 / 1e6, "gflops": gflops }))
}

fn run(job: &str, path: &str, tolerance_kva: Option<f64>) -> Outcome<Value> {
    let read = || -> Outcome<Case> {
        let mut case = CaseFile::read(path)?.case;
        case.options.tolerance_kva = tolerance_kva.or(case.options.tolerance_kva);
        // The other tools start flat too.
        case.options.start = Some(Start::Flat);
        case.options.untransposed = case.options.untransposed.or((!case.branches.is_empty()).then_some(true));
        Ok(case)
    };
    let case = read()?;
    let settle = |case: &Case| -> Outcome<usize> {
        Ok(Engine::new(case)?.solve()?.operating.solution.mismatches_kva.len())
    };
    let (ms, count) = match job {
        "kernel" => return kernel(&build(&case)?),
        "build" => least_ms(|| Ok(build(&case)?.elements.len()))?,
        "solve" => {
            let (network, settings) = (build(&case)?, Engine::new(&case)?.settings);
            least_ms(|| Ok(trifase_solve::solve(&network, &settings)?.mismatches_kva.len()))?
        }
        "build-solve" => least_ms(|| settle(&case))?,
        "read-solve" => least_ms(|| settle(&read()?))?,
        "results" => least_ms(|| Ok(trifase::solve(&case)?.iterations))?,
        // As the command does it, for the peak memory.
        "once" => {
            let start = Instant::now();
            let results = trifase::solve(&case)?;
            results.write(Style::Json, &mut std::io::sink())?;
            (1e3 * start.elapsed().as_secs_f64(), results.iterations)
        }
        "series" => least_ms(|| {
            let summary = trifase::series(&case, &Series::default(), &mut |_| ControlFlow::Continue(()))?;
            Ok(summary.iterations.iter().map(|(iterations, steps)| iterations * steps).sum())
        })?,
        // It is balanced, as the other tool has it.
        "iec60909" => {
            let (case, mut fault) = (CaseFile::read(path)?.case, Fault::new(Location::EveryBus));
            (fault.kind, fault.iec60909) = ("abc".parse()?, true);
            least_ms(|| Ok(trifase::fault(&case, &fault)?.rows.len()))?
        }
        "every-tower" => {
            let fault = Fault::new(Location::EveryTower(case.lines[0].id.clone()));
            least_ms(|| Ok(trifase::fault(&read()?, &fault)?.rows.len()))?
        }
        "outages" => least_ms(|| {
            let rows = trifase::study(&case, &Study::new(StudyKind::Outages))?.rows;
            let Rows::Outages(rows) = rows else { return Err("another study answered".into()) };
            Ok(rows.len())
        })?,
        // Every tenth outage as a run of its own. The time is that of one.
        "outages-alone" => {
            let cases: Vec<Case> = outages(&case).step_by(10).collect();
            let (ms, solved) =
                least_ms(|| Ok(cases.iter().filter(|case| trifase::solve(case).is_ok()).count()))?;
            (ms / cases.len() as f64, solved)
        }
        _ => return Err(format!("there is no job {job}").into()),
    };
    Ok(json!({ "ms": ms, "count": count, "peak_mb": memory::peak_mb() }))
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [job, path, rest @ ..] = &arguments[..] {
        println!("{}", run(job, path, rest.first().map(|kva| kva.parse()).transpose()?)?);
    }
    Ok(())
}
