//! Kron reduction of a sparse matrix that keeps it sparse.

use foldhash::HashMap;

use super::{
    Block, Block3, Pattern,
    kernel::{self, Job, Kernel},
    order::{self, NONE, Peeled},
};
use crate::{Complex, ZERO};

/// A matrix without its idle spurs and chains: rows with no right-hand side, and at most two neighbours.
///
/// The entries between the rows that are kept may change afterwards. The others may not.
#[derive(Clone, Debug)]
pub struct Reduction {
    /// The rows that are kept, ascending.
    pub kept: Vec<usize>,
    /// The pattern of the reduced matrix, by their places in that list.
    pub pattern: Pattern,
    /// For each of its entries: that of the whole matrix if it has one, and what the reduction adds.
    parts: Vec<(Option<usize>, Block3)>,
    /// Each row that went, and how it follows from its neighbours. The last to go is first.
    steps: Vec<(u32, Follows)>,
    /// `D⁻¹·U` for each of those neighbours that needs it.
    shares: Vec<Block3>,
}

/// The blocks of a row add up to zero where nothing leads to earth, as along a cable with no capacitance.
#[derive(Clone, Copy, Debug)]
enum Follows {
    /// Such a row on a spur is its neighbour.
    Alike(u32),
    /// In a chain it lies between two, and needs one share.
    Between([u32; 2]),
    /// Any other has a share of each.
    Shares([u32; 2]),
}

/// Whether the blocks of a row add up to no more than their round-off.
fn adds_up_to_zero(row: &[Block3]) -> bool {
    let sum = row.iter().fold(Block3::ZERO, |sum, &block| sum + block);
    (0..3).all(|i| {
        let round_off = f64::EPSILON * row.iter().map(|block| block[(i, i)].l1_norm()).sum::<f64>();
        sum.row(i).iter().all(|term| term.l1_norm() <= round_off)
    })
}

impl Reduction {
    /// Eliminates what it can of the rows that are `idle`. `None` if one of them has no sound pivot, or
    /// if so few can go that it would not pay.
    pub fn new(whole: &Pattern, values: &[Block3], idle: impl Fn(usize) -> bool) -> Option<Self> {
        let peeled = order::peel(whole, idle);
        (3 * peeled.steps.len() > whole.size()).then(|| kernel::run(Eliminate(whole, values, peeled)))?
    }

    /// An entry of the reduced matrix, for the present `values` of the whole one.
    #[inline]
    pub fn value(&self, entry: usize, values: &[Block3]) -> Block3 {
        let (own, added) = &self.parts[entry];
        own.map_or(*added, |own| values[own] + *added)
    }

    /// Given the solution on the rows that are kept, fills in the others.
    pub fn expand(&self, reduced: &[[Complex; 3]], whole: &mut [[Complex; 3]]) {
        self.kept.iter().zip(reduced).for_each(|(&row, x)| whole[row] = *x);
        kernel::run(Expand(self, whole));
    }
}

struct Eliminate<'a>(&'a Pattern, &'a [Block3], Peeled);

impl Job for Eliminate<'_> {
    type Output = Option<Reduction>;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> Option<Reduction> {
        let Self(whole, values, Peeled { steps: peeled, rest, pattern }) = self;
        let mut added: HashMap<(u32, u32), Block3> = HashMap::default();
        let (mut steps, mut shares, mut sides) =
            (Vec::with_capacity(peeled.len()), Vec::with_capacity(2 * peeled.len()), Vec::new());
        let mut leaks = vec![false; whole.size()];
        for (row, neighbours) in peeled {
            let mut take = |i: u32, j: u32| {
                let own = whole.find(i as usize, j as usize).map_or(Block3::ZERO, |entry| values[entry]);
                added.remove(&(i, j)).map_or(own, |added| own + added)
            };
            let around = &neighbours[..neighbours.iter().filter(|&&other| other != NONE).count()];
            sides.clear();
            sides.extend(around.iter().map(|&other| (other, take(other, row), take(row, other))));
            let mut pivot = take(row, row);
            let is_tight = !leaks[row as usize] && adds_up_to_zero(&values[whole.row(row as usize)]);
            if is_tight {
                // Its own block holds the round-off of the stiffest line that has gone, which would act as a leak.
                pivot = sides
                    .iter()
                    .fold(Block3::ZERO, |sum, side| sum + Block3::from_fn(|i, j| -side.2[(i, j)]));
            }
            around.iter().for_each(|&other| leaks[other as usize] |= !is_tight);
            let (follows, needed) = match *around {
                [only] if is_tight => (Follows::Alike(only), 0),
                [_, _] if is_tight => (Follows::Between(neighbours), 1),
                _ => (Follows::Shares(neighbours), 2),
            };
            steps.push((row, follows));
            if !pivot.invert(sides.first().map_or(&Block3::ZERO, |side| &side.2)) {
                return None;
            }
            for (place, (j, _, upper)) in sides.iter().enumerate().rev() {
                let share = pivot.times(kernel, upper);
                for (i, lower, _) in &sides {
                    added.entry((*i, *j)).or_insert(Block3::ZERO).subtract_product(kernel, lower, &share);
                }
                shares.extend((place < needed).then_some(share));
            }
        }
        steps.reverse();
        shares.reverse();
        let places = (0..rest.len()).flat_map(|i| pattern.rows[i].iter().map(move |&j| (i, j as usize)));
        let part = |(i, j): (u32, u32)| {
            (whole.find(i as usize, j as usize), added.get(&(i, j)).copied().unwrap_or(Block3::ZERO))
        };
        let parts = places.map(|(i, j)| part((rest[i], rest[j]))).collect();
        Some(Reduction {
            kept: rest.iter().map(|&row| row as usize).collect(),
            pattern,
            parts,
            steps,
            shares,
        })
    }
}

struct Expand<'a>(&'a Reduction, &'a mut [[Complex; 3]]);

impl Job for Expand<'_> {
    type Output = ();

    #[inline(always)]
    fn with(self, kernel: impl Kernel) {
        let Self(reduction, x) = self;
        let mut shares = reduction.shares.iter();
        for &(row, follows) in &reduction.steps {
            x[row as usize] = match follows {
                Follows::Alike(other) => x[other as usize],
                Follows::Between([first, second]) => {
                    let (first, mut sum) = (&x[first as usize], x[second as usize]);
                    let apart = [first[0] - sum[0], first[1] - sum[1], first[2] - sum[2]];
                    if let Some(share) = shares.next() {
                        share.subtract_applied(kernel, &apart, &mut sum);
                    }
                    sum
                }
                Follows::Shares(around) => {
                    let mut sum = [ZERO; 3];
                    for other in around {
                        if other != NONE
                            && let Some(share) = shares.next()
                        {
                            share.subtract_applied(kernel, &x[other as usize], &mut sum);
                        }
                    }
                    sum
                }
            };
        }
    }
}
