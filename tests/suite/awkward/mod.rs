//! Grids that power-flow programs are known to get wrong, each against a closed form and by every method.

mod connections;
mod islands;
mod studies;
mod totals;
mod unearthed;
mod windings;

use trifase::{
    Case, Error, Results,
    case::{Control, Law, Method},
};

use crate::support::*;

/// The phase voltage of a 20 kV grid, in volts.
const PHASE_V: f64 = 20e3 / SQRT_3;

/// A kilometre of `bare` is [`BARE_OHM`] in every sequence, and so is each wire of the others.
const TYPES: &str = "line_types:
  bare: {kind: sequence, r1_ohm_per_km: 0.2, x1_ohm_per_km: 0.4, r0_ohm_per_km: 0.2, x0_ohm_per_km: 0.4}
  pair: {kind: matrix, nodes: [a, b], r_ohm_per_km: [[0.2], [0, 0.2]], x_ohm_per_km: [[0.4], [0, 0.4]]}
  wire: {kind: matrix, nodes: [a], r_ohm_per_km: [[0.2]], x_ohm_per_km: [[0.4]]}";
const BARE_OHM: Complex = Complex::new(0.2, 0.4);

fn by(method: Method, case: &Case) -> Result<Results, Error> {
    let mut case = case.clone();
    case.options.method = Some(method);
    trifase::solve(&case)
}

/// The results of every method that solves the case as it stands. The rest must say why they do not apply.
pub fn by_each_method(case: &Case) -> Vec<Results> {
    let regulates =
        case.generators.iter().any(|one| matches!(one.control, Control::Pv | Control::Compensator));
    let solve = |&method: &Method| match by(method, case) {
        Ok(results) => {
            assert_eq!(results.method, method, "{:?}: {:?}", case.name, results.warnings);
            Some(results)
        }
        // An unearthed star of constant powers has several solutions close together, and a method may miss them.
        Err(Error::NoSolution(unsolved))
            if method != Method::Pfpd && unsolved.warnings.concat().contains("more than one solution") =>
        {
            None
        }
        Err(error) => {
            let why = error.to_string();
            let unfit = (method == Method::Sweep && why.contains("form a loop: use"))
                || (regulates && !holds_voltages(method) && why.contains("a machine holds bus"));
            assert!(unfit, "{:?} by {method}: {why}", case.name);
            None
        }
    };
    // It takes every load as an impedance.
    let is_linear = case.loads.iter().all(|load| load.law == Some(Law::Impedance));
    Method::ALL.iter().filter(|&&method| method != Method::PfpdGen || is_linear).filter_map(solve).collect()
}

/// The same, of a case in YAML that may use [`TYPES`].
fn solutions(yaml: &str) -> Vec<Results> {
    let mut case = case(&format!("{TYPES}\n{yaml}"));
    case.name = Some(yaml.into());
    by_each_method(&case)
}

/// The message with which every method refuses a case.
fn refusals(yaml: &str) -> String {
    let refuse = |method: &Method| refusal(&format!("{TYPES}\n{yaml}\noptions: {{method: {method}}}"));
    let mut messages: Vec<String> = Method::ALL.iter().map(refuse).collect();
    messages.dedup();
    assert_eq!(messages.len(), 1, "{messages:?}");
    messages.remove(0)
}

/// Two single-phase units with these further `keys`, from two phases of H at 20 kV to ab and bc of L at 400 V.
fn open_delta([first, second]: [&str; 2], keys: &str) -> String {
    let unit = |id: &str, hv: &str, lv: &str| {
        format!(
            "{{id: {id}, hv: H, lv: L, mva: 1, hv_kv: {}, lv_kv: 0.4, uk_percent: 5, vector_group: Ii0, coils: {{hv: [{hv}], lv: [{lv}]}}{keys}}}",
            20.0 / SQRT_3
        )
    };
    format!("[{}, {}]", unit("T", first, "ab"), unit("U", second, "bc"))
}

/// The voltage from one node of a bus to another, in per unit of the phase voltage.
fn across(results: &Results, bus: &str, [from, to]: [&str; 2]) -> Complex {
    node(results, bus, from) - node(results, bus, to)
}

/// A phase's voltage in a balanced grid.
fn balanced(phase: &str) -> Complex {
    turn(-120.0 * "abc".find(phase).unwrap() as f64)
}

/// `|V|` in per unit at a load of constant `power` behind `z`, both in per unit.
fn upper_root(z: Complex, power: Complex) -> f64 {
    let drop = z * power.conj();
    (0.5 - drop.re + (0.25 - drop.re - drop.im * drop.im).sqrt()).sqrt()
}

const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
