//! Where a sparse matrix has entries.

use std::ops::Range;

use super::{
    Block,
    kernel::{self, Job, Kernel},
};
use crate::Lists;

/// A symmetric pattern with a full diagonal, in compressed rows with sorted columns.
///
/// A matrix on it is a slice with one block for each entry, in the pattern's order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub(super) rows: Lists<u32>,
}

impl Pattern {
    /// The pattern of `size` block rows that holds each of `pairs`, its mirror and the diagonal.
    pub fn new(size: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let pairs: Vec<_> = pairs.into_iter().collect();
        let mirrored = pairs.iter().flat_map(|&(i, j)| [(i, j as u32), (j, i as u32)]);
        let mut given = Lists::grouped(size, mirrored.chain((0..size).map(|i| (i, i as u32))));
        let mut rows = Lists::with_capacity(size, given.items.len());
        for row in 0..size {
            let span = given.span(row);
            let columns = &mut given.items[span];
            columns.sort_unstable();
            rows.push(columns.chunk_by(|a, b| a == b).map(|same| same[0]));
        }
        Self { rows }
    }

    /// The number of block rows.
    #[inline]
    pub fn size(&self) -> usize {
        self.rows.starts.len() - 1
    }

    /// The number of blocks.
    #[inline]
    pub fn entries(&self) -> usize {
        self.rows.items.len()
    }

    /// The entries of one row.
    #[inline]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.rows.span(row)
    }

    /// The columns of one row.
    #[inline]
    pub fn columns(&self, row: usize) -> &[u32] {
        &self.rows[row]
    }

    /// The column of an entry.
    #[inline]
    pub fn column(&self, entry: usize) -> usize {
        self.rows.items[entry] as usize
    }

    /// The entry at `(row, column)`, which must be in the pattern.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> usize {
        let (columns, is_before) = (&self.rows[row], |&other: &u32| (other as usize) < column);
        // A short row is counted sooner than it is halved.
        let before = if columns.len() <= 4 {
            columns.iter().map(|it| usize::from(is_before(it))).sum()
        } else {
            columns.partition_point(is_before)
        };
        let entry = self.row(row).start + before;
        debug_assert_eq!(self.column(entry), column);
        entry
    }

    /// The entry at `(row, column)`, if there is one.
    pub fn find(&self, row: usize, column: usize) -> Option<usize> {
        Some(self.row(row).start + self.rows[row].binary_search(&(column as u32)).ok()?)
    }

    /// `y ← y − A·x`, for the matrix `A` with these `values`.
    pub fn subtract_product<B: Block>(&self, values: &[B], x: &[B::Vector], y: &mut [B::Vector]) {
        kernel::run(Product(self, values, x, y));
    }
}

struct Product<'a, B: Block>(&'a Pattern, &'a [B], &'a [B::Vector], &'a mut [B::Vector]);

impl<B: Block> Job for Product<'_, B> {
    type Output = ();

    #[inline(always)]
    fn with(self, kernel: impl Kernel) {
        let Self(pattern, values, x, y) = self;
        for (row, y) in y.iter_mut().enumerate() {
            let entries = pattern.row(row);
            let mut sum = *y;
            for (block, &column) in values[entries.clone()].iter().zip(&pattern.rows.items[entries]) {
                block.subtract_applied(kernel, &x[column as usize], &mut sum);
            }
            *y = sum;
        }
    }
}
