//! Fill-reducing order and the structure of the factors.

use std::ops::Range;

use super::Pattern;

/// Where an entry of the matrix lies in the factors.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    Diagonal(u32),
    Lower(u32),
    Upper(u32),
}

/// The elimination order of a [`Pattern`], and the pattern of its factors.
///
/// Column `k` of `L` and row `k` of `U` have the same entries, so one list serves both.
#[derive(Clone, Debug)]
pub struct Symbolic {
    /// The block row that is eliminated at each step.
    pub(super) order: Vec<usize>,
    starts: Vec<usize>,
    /// For each step, the later steps that it touches, ascending.
    pub(super) later: Vec<u32>,
    /// The same, as block rows of the matrix.
    pub(super) later_rows: Vec<u32>,
    pub(super) places: Vec<Place>,
}

impl Symbolic {
    /// Orders `pattern` by approximate minimum degree.
    pub fn new(pattern: &Pattern) -> Self {
        let size = pattern.size();
        // AMD refuses only a malformed pattern. Any order is correct, if slow.
        let (order, step_of) = (pattern.entries() > size)
            .then(|| amd::order(size, &pattern.starts, &pattern.columns, &amd::Control::default()))
            .and_then(Result::ok)
            .map_or_else(|| ((0..size).collect(), (0..size).collect()), |(p, inverse, _)| (p, inverse));

        // A step touches its own later neighbours, and those of its children in the elimination tree.
        const NONE: usize = usize::MAX;
        let (mut first_child, mut sibling) = (vec![NONE; size], vec![NONE; size]);
        let mut seen = vec![NONE; size];
        let mut starts = vec![0];
        let mut later: Vec<u32> = Vec::with_capacity(pattern.entries());
        for (k, &row) in order.iter().enumerate() {
            let mut add = |later: &mut Vec<u32>, step: usize| {
                if step > k && std::mem::replace(&mut seen[step], k) != k {
                    later.push(step as u32);
                }
            };
            for entry in pattern.row(row) {
                add(&mut later, step_of[pattern.column(entry)]);
            }
            let mut child = first_child[k];
            while child != NONE {
                for p in starts[child]..starts[child + 1] {
                    let step = later[p] as usize;
                    add(&mut later, step);
                }
                child = sibling[child];
            }
            later[starts[k]..].sort_unstable();
            if let Some(&parent) = later.get(starts[k]) {
                sibling[k] = std::mem::replace(&mut first_child[parent as usize], k);
            }
            starts.push(later.len());
        }

        let find = |k: usize, step: usize| {
            let list = &later[starts[k]..starts[k + 1]];
            (starts[k] + list.partition_point(|&s| (s as usize) < step)) as u32
        };
        let mut places = Vec::with_capacity(pattern.entries());
        for row in 0..size {
            places.extend(pattern.row(row).map(|entry| {
                let (i, j) = (step_of[row], step_of[pattern.column(entry)]);
                match i.cmp(&j) {
                    std::cmp::Ordering::Equal => Place::Diagonal(i as u32),
                    std::cmp::Ordering::Less => Place::Upper(find(i, j)),
                    std::cmp::Ordering::Greater => Place::Lower(find(j, i)),
                }
            }));
        }
        let later_rows = later.iter().map(|&step| order[step as usize] as u32).collect();
        Self { order, starts, later, later_rows, places }
    }

    /// The entries of step `k` in either triangle.
    #[inline]
    pub(super) fn entries(&self, k: usize) -> Range<usize> {
        self.starts[k]..self.starts[k + 1]
    }
}
