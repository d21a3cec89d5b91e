//! What an element emits at a harmonic, as the Norton currents of its model there.

use smallvec::SmallVec;
use trifase_case::{Node, grid::Source};
use trifase_math::{Complex, ZERO, dense, magnitude, sequence};

use crate::{Model, PortPower};

/// The fundamental phasors from which a spectrum makes the harmonics of one element.
#[derive(Clone, Debug)]
pub struct Emission {
    /// Each with the terminal that it is on, and the one that it returns to.
    parts: SmallVec<[([usize; 2], Complex); 3]>,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Emf,
    Drawn,
    Delivered,
}

/// The phases of a star, whose fourth terminal is its return.
fn balanced(first: Complex) -> SmallVec<[([usize; 2], Complex); 3]> {
    (0..3).map(|k| ([k, 3], first * sequence::SETS[1][k])).collect()
}

impl Emission {
    /// The voltages behind the impedance of a source.
    pub fn of_source(source: &Source) -> Self {
        let mut parts = balanced(source.emf_kv);
        parts.truncate(if source.node.is_some() { 1 } else { 3 });
        Self { parts, kind: Kind::Emf }
    }

    /// The positive sequence of these currents into a star, in kA.
    pub fn of_star(currents: &[Complex], generates: bool) -> Self {
        let positive = sequence::components([currents[0], currents[1], currents[2]])[1];
        Self::of_currents(balanced(positive), generates)
    }

    /// The current of each part of a model, which takes these powers at these voltages of its terminals.
    pub fn of_parts(model: &Model, powers: &[Complex], voltages: &[Complex], generates: bool) -> Self {
        let part = |(own, &power): (&PortPower, &Complex)| {
            let mut ends = [own.port[0].0, own.port[1].0];
            // Even orders depend on the direction. A delta goes round as ab, bc, ca.
            if ends.map(|end| model.terminals[end].node) == [Node::A, Node::C] {
                ends.reverse();
            }
            (
                ends,
                if power == ZERO { ZERO } else { (power / (voltages[ends[0]] - voltages[ends[1]])).conj() },
            )
        };
        Self::of_currents(model.powers.iter().zip(powers).map(part).collect(), generates)
    }

    fn of_currents(mut parts: SmallVec<[([usize; 2], Complex); 3]>, generates: bool) -> Self {
        parts.iter_mut().filter(|_| generates).for_each(|part| part.1 = -part.1);
        Self { parts, kind: if generates { Kind::Delivered } else { Kind::Drawn } }
    }

    /// The currents into the grid of `model`, which is the element at `order`, for a row of its spectrum.
    pub fn norton(&self, model: &Model, order: f64, row: Complex) -> Vec<Complex> {
        let mut values = vec![ZERO; model.terminals.len()];
        for &([on, back], first) in &self.parts {
            let own = row * Complex::from_polar(magnitude(first), order * first.arg());
            let [there, returning] = match self.kind {
                Kind::Emf => [own, ZERO],
                Kind::Drawn => [-own, own],
                Kind::Delivered => [own, -own],
            };
            values[on] += there;
            values[back] += returning;
        }
        match self.kind {
            Kind::Emf => dense::apply(&model.y, &values),
            Kind::Drawn | Kind::Delivered => values,
        }
    }
}
