//! The structure of the factors.

use super::{
    Pattern,
    order::{self, NONE},
};
use crate::Lists;

/// The elimination order of a [`Pattern`], and the pattern of its factors.
///
/// Column `k` of `L` and row `k` of `U` have the same entries, so one list serves both. The factors
/// are stored in *slots*: the diagonal, then `L`, then `U`.
#[derive(Clone, Debug)]
pub struct Symbolic {
    /// The block row that is eliminated at each step.
    pub(super) order: Vec<u32>,
    /// For each step, the later steps that it touches, ascending.
    pub(super) later: Lists<u32>,
    /// The same, as block rows of the matrix.
    pub(super) later_rows: Vec<u32>,
    /// The slot of each entry of the matrix.
    pub(super) slots: Vec<u32>,
    /// The entry in each slot, and `NONE` for fill.
    pub(super) entries: Vec<u32>,
    /// The slots of the fill.
    pub(super) fill: Vec<u32>,
}

impl Symbolic {
    /// Orders `pattern` for little fill.
    pub fn new(pattern: &Pattern) -> Self {
        let (size, order) = (pattern.size(), order::fill_reducing(pattern));
        let mut step_of = vec![0; size];
        (0..).zip(&order).for_each(|(step, &row)| step_of[row as usize] = step);

        // A step touches its own later neighbours, and those of its children in the elimination tree.
        let (mut first_child, mut sibling) = (vec![NONE; size], vec![NONE; size]);
        let (mut seen, mut touched) = (vec![NONE; size], Vec::new());
        let mut later: Lists<u32> = Lists::with_capacity(size, pattern.entries());
        for (k, &row) in (0_u32..).zip(&order) {
            let mut add = |step: u32| {
                if step > k && std::mem::replace(&mut seen[step as usize], k) != k {
                    touched.push(step);
                }
            };
            pattern.rows[row as usize].iter().for_each(|&column| add(step_of[column as usize]));
            let mut child = first_child[k as usize];
            while child != NONE {
                later[child as usize].iter().copied().for_each(&mut add);
                child = sibling[child as usize];
            }
            touched.sort_unstable();
            if let Some(&parent) = touched.first() {
                sibling[k as usize] = std::mem::replace(&mut first_child[parent as usize], k);
            }
            later.push(touched.drain(..));
        }

        let triangle = later.items.len();
        let mut slots = Vec::with_capacity(pattern.entries());
        let mut entries = vec![NONE; size + 2 * triangle];
        for (columns, &i) in pattern.rows.iter().zip(&step_of) {
            for j in columns.iter().map(|&column| step_of[column as usize]) {
                let first = i.min(j) as usize;
                let place = later.span(first).start + later[first].partition_point(|&step| step < i.max(j));
                let slot = if i == j { first } else { size + place + usize::from(i < j) * triangle };
                entries[slot] = slots.len() as u32;
                slots.push(slot as u32);
            }
        }
        let later_rows = later.items.iter().map(|&step| order[step as usize]).collect();
        let fill = (0..).zip(&entries).filter(|it| *it.1 == NONE).map(|it| it.0).collect();
        Self { order, later, later_rows, slots, entries, fill }
    }

    /// The number of blocks in the factors.
    pub fn blocks(&self) -> usize {
        self.entries.len()
    }
}
