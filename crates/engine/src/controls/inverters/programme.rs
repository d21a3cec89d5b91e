//! One linear programme of the optimal control.

use std::ops::Range;

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

/// The cost of reactive power, where active power gains 1. It can cost no more active power than this
/// share of the reactive power, and so only breaks ties.
const REACTIVE_COST: f64 = 1e-4;
/// The cost of 1 p.u. beyond a bound, far above all that active power can gain by it.
const EXCESS_COST: f64 = 1e5;
/// The rating's circle is a polygon inside it, with sides of at most this angle. That gives up 0.005 %.
const SIDE_RAD: f64 = 0.02;

/// What an inverter can do. Powers are in the unit of the search.
pub(super) struct Capability {
    /// Its phases, among those of all inverters.
    pub phases: Range<usize>,
    /// The active power of all its phases together.
    pub available: f64,
    /// The rating of each phase.
    pub rating: f64,
    /// The angle of its least power factor.
    pub angle: f64,
}

/// A bound, to first order.
pub(super) struct Row {
    pub excess: f64,
    /// By the active and the reactive power of each phase.
    pub slopes: Vec<[f64; 2]>,
}

/// What is maximised, for the active and reactive power of each phase.
pub(super) fn worth(point: &[[f64; 2]]) -> f64 {
    point.iter().map(|[p, q]| p - REACTIVE_COST * q.abs()).sum()
}

/// The best point within `reach` of `point`, or the one that breaks the rows least. `None` if the
/// solver fails.
pub(super) fn best(
    inverters: &[Capability],
    rows: &[Row],
    point: &[[f64; 2]],
    reach: &[[f64; 2]],
) -> Option<Vec<[f64; 2]>> {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    // Active power, reactive power generated, and reactive power absorbed.
    let mut variables: Vec<[Variable; 3]> = Vec::new();
    for inverter in inverters {
        for phase in inverter.phases.clone() {
            let ([p, q], [dp, dq]) = (point[phase], reach[phase]);
            let around = |x: f64, dx: f64| ((x - dx).max(0.0), (x + dx).max(0.0));
            let active = problem.add_var(1.0, around(p, dp));
            let [up, down] = [q, -q].map(|q| problem.add_var(-REACTIVE_COST, around(q, dq)));
            let mut at_most = |of_p: f64, of_q: f64, most: f64| {
                problem.add_constraint(
                    &[(active, of_p), (up, of_q), (down, of_q)][..],
                    ComparisonOp::Le,
                    most,
                );
            };
            at_most(-inverter.angle.tan(), 1.0, 0.0);
            if (p + dp).hypot(q.abs() + dq) > inverter.rating * (SIDE_RAD / 2.0).cos() {
                let sides = (inverter.angle / SIDE_RAD).ceil().max(1.0);
                let half = inverter.angle / sides / 2.0;
                for side in 0..sides as usize {
                    let (sin, cos) = ((2 * side + 1) as f64 * half).sin_cos();
                    at_most(cos, sin, inverter.rating * half.cos());
                }
            }
            variables.push([active, up, down]);
        }
        let total: Vec<_> = variables[inverter.phases.clone()].iter().map(|phase| (phase[0], 1.0)).collect();
        problem.add_constraint(&total[..], ComparisonOp::Le, inverter.available);
    }
    let dot = |slopes: &[[f64; 2]], x: &[[f64; 2]], each: fn(f64) -> f64| -> f64 {
        slopes.as_flattened().iter().zip(x.as_flattened()).map(|(slope, x)| each(slope * x)).sum()
    };
    for row in rows.iter().filter(|row| row.excess + dot(&row.slopes, reach, f64::abs) > 0.0) {
        // Scaled, so that the solver's tolerance is far below a bound's.
        const SCALE: f64 = 1e3;
        let mut terms = vec![(problem.add_var(-EXCESS_COST / SCALE, (0.0, f64::INFINITY)), -1.0)];
        for (&[active, up, down], [by_p, by_q]) in variables.iter().zip(&row.slopes) {
            terms.extend([(active, by_p * SCALE), (up, by_q * SCALE), (down, -by_q * SCALE)]);
        }
        problem.add_constraint(
            &terms[..],
            ComparisonOp::Le,
            SCALE * (dot(&row.slopes, point, |x| x) - row.excess),
        );
    }
    let solution = problem.solve().ok()?.into_solution().ok()?;
    let values = variables.iter().map(|phase| phase.map(|variable| solution.var_value(variable)));
    Some(values.map(|[p, up, down]| [p.max(0.0), up - down]).collect())
}
