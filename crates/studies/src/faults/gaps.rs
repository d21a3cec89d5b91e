//! The gaps of insulated ground wires in a fault.
//!
//! The gap with the highest voltage flashes over first, which changes the voltages of the others. That goes on until
//! none is above its limit, and an arc burns for as long as the fault. Each arc is one step of an elimination.

use trifase_lines::Gap;
use trifase_math::{Complex, vectorised};

/// The voltages across the gaps of a line, in kV.
pub(super) struct Flashover {
    voltages: Vec<Complex>,
    limit_kv: f64,
}

struct Arc {
    gap: usize,
    /// How each gap's voltage falls with its current, while the earlier arcs burn.
    response: Vec<Complex>,
    /// How the current of each earlier arc falls with its own, but for the arcs between the two.
    shares: Vec<Complex>,
    /// The admittance that it sees.
    siemens: Complex,
    /// Its current, before the later arcs.
    ka: Complex,
}

fn subtract(from: &mut [Complex], values: &[Complex], factor: Complex) {
    vectorised(
        #[inline(always)]
        || from.iter_mut().zip(values).for_each(|(x, value)| *x -= value * factor),
    );
}

impl Flashover {
    pub fn new(voltages: Vec<Complex>, limit_kv: f64) -> Self {
        Self { voltages, limit_kv }
    }

    /// The gap that is furthest above the limit.
    fn next(&self) -> Option<usize> {
        let (mut highest, mut found) = (self.limit_kv * self.limit_kv, None);
        for (gap, kv) in self.voltages.iter().enumerate() {
            if kv.norm_sqr() > highest {
                (highest, found) = (kv.norm_sqr(), Some(gap));
            }
        }
        found
    }

    /// The gaps that flash over, each with its current in kA from the wire to the tower. `response` gives how the
    /// voltage of every gap falls with the current across one, while no arc burns.
    pub fn arcs(mut self, mut response: impl FnMut(usize) -> Vec<Complex>) -> Vec<(usize, Complex)> {
        let mut arcs: Vec<Arc> = Vec::new();
        while let Some(gap) = self.next() {
            let mut response = response(gap);
            response[gap] += Gap::ARC_OHM;
            let mut shares = Vec::with_capacity(arcs.len());
            for earlier in &arcs {
                let share = response[earlier.gap] * earlier.siemens;
                subtract(&mut response, &earlier.response, share);
                shares.push(share);
            }
            let siemens = response[gap].inv();
            let ka = self.voltages[gap] * siemens;
            subtract(&mut self.voltages, &response, ka);
            arcs.push(Arc { gap, response, shares, siemens, ka });
            // Round-off must not let a gap flash over twice.
            arcs.iter().for_each(|arc| self.voltages[arc.gap] = Complex::default());
        }
        let mut currents: Vec<_> = arcs.iter().map(|arc| arc.ka).collect();
        for (later, arc) in arcs.iter().enumerate().rev() {
            let ka = currents[later];
            subtract(&mut currents[..later], &arc.shares, ka);
        }
        arcs.iter().map(|arc| arc.gap).zip(currents).collect()
    }
}
