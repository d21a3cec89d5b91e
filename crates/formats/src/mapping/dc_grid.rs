//! The voltages and currents of the converters on a small DC grid.

use trifase_math::{Complex, Matrix, ONE, dense};

/// A resistance of zero is taken as this.
const LEAST_OHM: f64 = 1e-6;

/// What a converter holds. Power and current are positive into the DC grid.
#[derive(Clone, Copy)]
pub(crate) enum Holds {
    Kv(f64),
    Mw(f64),
    Ka(f64),
}

/// A converter, from its positive to its negative terminal. `None` is the earth.
pub(crate) struct Terminal {
    pub poles: [Option<usize>; 2],
    pub holds: Holds,
}

/// The kV and kA of each converter, on `count` buses with these resistances between them or to earth. `None` if there
/// is no solution.
///
/// Those that hold a voltage add their currents to the unknowns. The others inject theirs, which follow the voltages
/// until they settle.
pub(crate) fn solve(
    count: usize,
    resistances: &[(usize, Option<usize>, f64)],
    terminals: &[Terminal],
) -> Option<Vec<[f64; 2]>> {
    let size = count + terminals.len();
    let mut matrix = Matrix::zeros((size, size));
    for &(from, to, ohm) in resistances {
        dense::connect(&mut matrix, from, to, ONE / ohm.max(LEAST_OHM));
    }
    let poles = |terminal: &Terminal| {
        terminal.poles.into_iter().zip([1.0, -1.0]).filter_map(|(bus, sign)| Some((bus?, sign)))
    };
    let mut rated_kv = 0.0_f64;
    for (terminal, row) in terminals.iter().zip(count..) {
        poles(terminal).for_each(|(bus, sign)| matrix[[bus, row]] -= sign);
        match terminal.holds {
            Holds::Kv(kv) => {
                poles(terminal).for_each(|(bus, sign)| matrix[[row, bus]] += sign);
                rated_kv = rated_kv.max(kv);
            }
            Holds::Mw(_) | Holds::Ka(_) => matrix[[row, row]] = ONE,
        }
    }
    // A bus that nothing is connected to has no equation of its own.
    for bus in 0..count {
        if matrix.row(bus).iter().all(|entry| entry.re == 0.0) {
            matrix[[bus, bus]] = ONE;
        }
    }
    let inverse = dense::inverse(&matrix)?;
    let mut state = vec![[rated_kv, 0.0]; terminals.len()];
    for _ in 0..200 {
        let set = terminals.iter().zip(&state).map(|(terminal, [kv, _])| match terminal.holds {
            Holds::Kv(value) | Holds::Ka(value) => value,
            Holds::Mw(mw) => mw / kv,
        });
        let known: Vec<Complex> = std::iter::repeat_n(0.0, count).chain(set).map(Complex::from).collect();
        let found = dense::apply(&inverse, &known);
        let of = |(terminal, row): (&Terminal, usize)| {
            [poles(terminal).map(|(bus, sign)| found[bus].re * sign).sum(), found[row].re]
        };
        let before = std::mem::replace(&mut state, terminals.iter().zip(count..).map(of).collect());
        if before.iter().zip(&state).all(|(before, now)| (before[0] - now[0]).abs() < 1e-10 * rated_kv) {
            return state.iter().all(|[kv, _]| *kv > 0.0).then_some(state);
        }
    }
    None
}
