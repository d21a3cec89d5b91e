//! Converters in a fault: current sources that follow their voltages, within their limits.
//!
//! Each adds reactive current for the dip of its positive sequence, at the angle that it had before, and answers
//! to the negative sequence as its `negative_sequence` says. Those two share its limit, as `|I₁| + |I₂|`, and its
//! active current takes what is left.

use std::borrow::Cow;

use trifase_case::grid::ElementKind;
use trifase_math::{Complex, J, SQRT_3, ZERO, magnitude, sequence};
use trifase_network::{Network, Terminal, Thevenin};
use trifase_quality::Operating;

/// The added reactive current over the dip, both in per unit.
const GAIN: f64 = 2.0;
const TOLERANCE_PU: f64 = 1e-7;
const MOST_ROUNDS: usize = 300;

pub(super) const ASSUMED: &str = "a converter adds 2 p.u. of reactive current for each p.u. of dip, within current_limit_pu or else its rated current, and an inverter keeps the current that it had before the fault";
pub(super) const UNSETTLED: &str =
    "the currents of the converters do not settle, so this result is approximate";

/// In per unit of its rating. Its currents flow out of it, in the positive and in the negative sequence.
struct Converter {
    place: usize,
    terminals: [Terminal; 3],
    base: (f64, f64),
    voltages: [Complex; 2],
    currents: [Complex; 2],
    /// Its negative-sequence admittance in the network of the fault, and the one that it aims at.
    y2: [Complex; 2],
    limit: f64,
}

impl Converter {
    fn sequences(&self, network: &Network, voltages: &[Complex]) -> [Complex; 2] {
        let [_, v1, v2] = sequence::components(self.terminals.map(|at| network.nodes().kv_of(voltages, at)));
        [v1, v2].map(|kv| kv / self.base.0)
    }

    /// What it gives at these voltages, beyond its current before the fault and that of its admittance.
    fn extra(&self, [v1, v2]: [Complex; 2]) -> [Complex; 2] {
        let frame = Complex::cis(self.voltages[0].arg());
        let (before, dip) = (self.currents[0] / frame, magnitude(self.voltages[0]) - magnitude(v1));
        let (reactive, i2) =
            (GAIN * dip - before.im, self.currents[1] - self.y2[1] * (v2 - self.voltages[1]));
        let share = (self.limit / (reactive.abs() + magnitude(i2))).min(1.0);
        let (reactive, i2) = (reactive * share, i2 * share);
        let left = ((self.limit - magnitude(i2)).powi(2) - reactive * reactive).max(0.0).sqrt();
        let i1 = (before.re.clamp(-left, left) - J * reactive) * frame;
        [i1 - self.currents[0], i2 - self.currents[1] + self.y2[0] * (v2 - self.voltages[1])]
    }

    fn phases_ka(&self, [i1, i2]: [Complex; 2]) -> [Complex; 3] {
        sequence::phases([ZERO, i1, i2]).map(|pu| pu * self.base.1)
    }
}

/// The converters of a power flow.
pub(super) struct Converters(Vec<Converter>);

/// A fault with the currents of the converters.
pub(super) struct Settled<'a, T> {
    pub fault: T,
    /// The voltages of the power flow, with those that the extra currents cause.
    pub before: Cow<'a, [Complex]>,
    pub is_settled: bool,
    extra: Vec<[Complex; 2]>,
}

impl Converters {
    pub fn new(before: Operating<'_>, seen: &Thevenin) -> Self {
        let converter = |(place, element): (usize, &trifase_network::Element)| {
            let machine = (element.at.kind == ElementKind::Generator)
                .then(|| &before.grid.generators[element.at.index]);
            let machine = machine.filter(|it| it.is_converter() && seen.is_fed[it.bus])?;
            let (voltages, base) = (before.voltages(element), (machine.kv / SQRT_3, machine.rated_ka()));
            let of = |values: &[Complex], base: f64| {
                let [_, positive, negative] = sequence::components([values[0], values[1], values[2]]);
                [positive / base, negative / base]
            };
            let currents = of(&before.own_currents(element, &voltages), -base.1);
            let fixed = machine.fixed_z2_pu().map(|z2| z2.inv());
            Some(Converter {
                place,
                terminals: Terminal::phases(machine.bus),
                base,
                voltages: of(&voltages, base.0),
                currents,
                // One that balances follows the same gain in both sequences.
                y2: [fixed, fixed.or(machine.z2_pu.map(|_| -J * GAIN))].map(Option::unwrap_or_default),
                limit: machine.most_current_pu().max(magnitude(currents[0]) + magnitude(currents[1])),
            })
        };
        Self(before.network.elements.iter().enumerate().filter_map(converter).collect())
    }

    pub fn are_any(&self) -> bool {
        !self.0.is_empty()
    }

    /// `fault` computes one on a grid that has some voltages before it, and `during` gives all voltages in it.
    pub fn settle<'a, T, E>(
        &self,
        seen: &Thevenin,
        flow: &'a [Complex],
        mut fault: impl FnMut(&[Complex]) -> Result<T, E>,
        during: impl Fn(&T, &[Complex]) -> Vec<Complex>,
    ) -> Result<Settled<'a, T>, E> {
        let extra = vec![[ZERO; 2]; self.0.len()];
        let mut now =
            Settled { fault: fault(flow)?, before: flow.into(), is_settled: self.0.is_empty(), extra };
        let terminals: Vec<Terminal> = self.0.iter().flat_map(|it| it.terminals).collect();
        let (mut last, mut step) = (Vec::<Complex>::new(), 1.0);
        for _ in (0..MOST_ROUNDS).take_while(|_| !self.0.is_empty()) {
            let voltages = during(&now.fault, &now.before);
            let aims = self.0.iter().flat_map(|it| it.extra(it.sequences(&seen.network, &voltages)));
            let gaps: Vec<Complex> = aims.zip(now.extra.as_flattened()).map(|(aim, now)| aim - now).collect();
            now.is_settled = gaps.iter().all(|&gap| magnitude(gap) < TOLERANCE_PU);
            if now.is_settled {
                break;
            }
            // Aitken's relaxation, since a weak grid makes the plain iteration swing.
            let changes = || gaps.iter().zip(&last).map(|(gap, last)| (gap - last, last));
            let size: f64 = changes().map(|(change, _)| change.norm_sqr()).sum();
            if size > 0.0 {
                let along: f64 = changes().map(|(change, last)| (change * last.conj()).re).sum();
                step = (-step * along / size).clamp(0.05, 1.0);
            }
            now.extra.as_flattened_mut().iter_mut().zip(&gaps).for_each(|(extra, gap)| *extra += gap * step);
            let ka: Vec<_> =
                self.0.iter().zip(&now.extra).flat_map(|(it, &extra)| it.phases_ka(extra)).collect();
            now.before = seen.voltages(&terminals, &ka).into_iter().zip(flow).map(|(a, b)| a + b).collect();
            (now.fault, last) = (fault(&now.before)?, gaps);
        }
        Ok(now)
    }

    /// Lets the meters of a fault's network read the extra currents.
    pub fn draw<T>(&self, settled: &Settled<'_, T>, network: &mut Network) {
        for (converter, &extra) in self.0.iter().zip(&settled.extra) {
            let terminals = network.elements[converter.place].model.terminals.clone();
            network.draw(Some(converter.place), &terminals, &converter.phases_ka(extra).map(|ka| -ka));
        }
    }
}
