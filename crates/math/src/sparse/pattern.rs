//! Where a sparse matrix has entries.

use std::ops::Range;

use super::{
    Block,
    kernel::{self, Job, Kernel},
};

/// A symmetric pattern with a full diagonal, in compressed rows with sorted columns.
///
/// A matrix on it is a slice with one block for each entry, in the pattern's order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub(super) starts: Vec<usize>,
    pub(super) columns: Vec<usize>,
}

impl Pattern {
    /// The pattern of `size` block rows that holds each of `pairs`, its mirror and the diagonal.
    pub fn new(size: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mirrored = pairs.into_iter().flat_map(|(i, j)| [(i, j), (j, i)]);
        let mut entries: Vec<_> = mirrored.chain((0..size).map(|i| (i, i))).collect();
        entries.sort_unstable();
        entries.dedup();
        let mut starts = vec![0; size + 1];
        for (count, &(row, _)) in entries.iter().enumerate() {
            starts[row + 1] = count + 1;
        }
        Self { starts, columns: entries.into_iter().map(|(_, column)| column).collect() }
    }

    /// The number of block rows.
    #[inline]
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of blocks.
    #[inline]
    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    /// The entries of one row.
    #[inline]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The column of an entry.
    #[inline]
    pub fn column(&self, entry: usize) -> usize {
        self.columns[entry]
    }

    /// The entry at `(row, column)`, which must be in the pattern.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> usize {
        let entry = self.starts[row] + self.columns[self.row(row)].partition_point(|&c| c < column);
        debug_assert_eq!(self.columns[entry], column);
        entry
    }

    /// The entry at `(row, column)`, if there is one.
    pub fn find(&self, row: usize, column: usize) -> Option<usize> {
        Some(self.starts[row] + self.columns[self.row(row)].binary_search(&column).ok()?)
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
            for (block, &column) in values[entries.clone()].iter().zip(&pattern.columns[entries]) {
                block.subtract_applied(kernel, &x[column], &mut sum);
            }
            *y = sum;
        }
    }
}
