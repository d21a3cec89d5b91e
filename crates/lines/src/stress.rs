//! What a fault does to the towers and the passive conductors of a line.

use trifase_math::{Complex, ZERO, dense};

use crate::{Constants, Ladder};

/// The largest value along a line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Peak {
    /// Its magnitude.
    pub value: f64,
    /// Its joint. For a current, that at which its span starts.
    pub joint: usize,
}

/// The extremes along a line, in the units of the voltages that they are from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stress<'a> {
    /// The highest potential of a tower or a link box. The stations at the ends do not count.
    pub rise: Option<Peak>,
    /// The largest current of a passive conductor, and its name.
    pub current: Option<(Peak, &'a str)>,
    /// The current of the conductor that is nearest to its rating, and that rating in kA²s.
    pub rated: Option<(f64, f64)>,
}

impl Stress<'_> {
    /// Takes each extreme of another part of the line that is worse than its own.
    pub fn raise(&mut self, other: Self) {
        fn worse<T: Copy>(own: &mut Option<T>, other: Option<T>, size: fn(T) -> f64) {
            if other.map(size) > own.map(size) {
                *own = other;
            }
        }
        worse(&mut self.rise, other.rise, |peak| peak.value);
        worse(&mut self.current, other.current, |(peak, _)| peak.value);
        worse(&mut self.rated, other.rated, |(current, rating)| current * current / rating);
    }
}

impl Ladder {
    /// From the voltage of every node.
    pub fn stress(&self, v: &[Complex]) -> Stress<'_> {
        // Until the end, the magnitudes are squares.
        let (mut found, mut drop) = (Stress::default(), Vec::new());
        for (joint, pair) in self.joints.windows(2).enumerate() {
            let (here, next) = (&v[self.starts[joint]..], &v[self.starts[joint + 1]..]);
            if let Some(value) = pair[0].earthing.filter(|_| joint > 0).map(|node| here[node].norm_sqr())
                && found.rise.is_none_or(|peak| value > peak.value)
            {
                found.rise = Some(Peak { value, joint });
            }
            let cell = self.cell(joint);
            let (active, size) = (cell.constants.active(), cell.constants.wires.len());
            drop.clear();
            drop.extend(
                pair[0].leaving.iter().zip(&pair[1].arriving).map(|(&from, &to)| here[from] - next[to]),
            );
            for row in active..size {
                let value = dense::row_product(&cell.series, row, &drop).norm_sqr();
                if found.current.is_none_or(|(peak, _)| value > peak.value) {
                    found.current = Some((Peak { value, joint }, &cell.constants.wires[row].name));
                }
                if let Some(rating) = cell.constants.i2t_ka2s[row - active]
                    && found.rated.is_none_or(|(most, its)| value * its > most * rating)
                {
                    found.rated = Some((value, rating));
                }
            }
        }
        let squares = found.rise.iter_mut().chain(found.current.iter_mut().map(|it| &mut it.0));
        let squares = squares.map(|peak| &mut peak.value).chain(found.rated.iter_mut().map(|it| &mut it.0));
        squares.for_each(|value| *value = value.sqrt());
        found
    }

    /// The currents that leave a joint on all passive conductors: towards the sending and the receiving end.
    pub fn passive_currents(&self, v: &[Complex], joint: usize) -> [Complex; 2] {
        let at = |joint: usize, nodes: &[usize]| {
            Vec::from_iter(nodes.iter().map(|node| v[self.starts[joint] + node]))
        };
        let leaving = |cell: usize, here: Vec<Complex>, there: Vec<Complex>| {
            let (cell, drop) = (self.cell(cell), Vec::from_iter(here.iter().zip(there).map(|(a, b)| a - b)));
            let of_row = |row| {
                dense::row_product(&cell.series, row, &drop) + dense::row_product(&cell.shunt, row, &here)
            };
            (cell.constants.active()..here.len()).map(of_row).sum()
        };
        let own = &self.joints[joint];
        [
            joint
                .checked_sub(1)
                .map_or(ZERO, |k| leaving(k, at(joint, &own.arriving), at(k, &self.joints[k].leaving))),
            (self.joints.get(joint + 1))
                .map_or(ZERO, |next| leaving(joint, at(joint, &own.leaving), at(joint + 1, &next.arriving))),
        ]
    }
}

impl Constants {
    /// The reduction factor of IEC 60909-3: the share of a circuit's 3I₀ that returns through the soil, far from
    /// the ends. The passive conductors that are `earthed`, counted from 0, carry the rest.
    pub fn reduction_factor(&self, circuit: usize, earthed: impl Fn(usize) -> bool) -> Option<Complex> {
        let (active, width) = (self.active(), self.nodes.len());
        let rows: Vec<usize> = (active..self.wires.len()).filter(|row| earthed(row - active)).collect();
        let own = dense::Matrix::from_shape_fn((rows.len(), rows.len()), |(i, j)| self.z[[rows[i], rows[j]]]);
        let mutual = dense::Matrix::from_shape_fn((rows.len(), 1), |(i, _)| {
            (0..width).map(|phase| self.z[[rows[i], circuit * width + phase]]).sum::<Complex>() / width as f64
        });
        Some(1.0 - dense::solve(&own, &mutual)?.sum())
    }
}
