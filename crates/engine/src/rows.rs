//! Many states of one grid, each from the solution of one before.

use std::ops::Range;

use trifase_case::grid::Change;

use crate::{Engine, Failure, PowerFlow};

/// Solves row after row.
#[derive(Debug)]
pub struct Rows {
    engine: Engine,
}

impl Engine {
    /// For rows that start from its present state.
    pub fn rows(self) -> Rows {
        Rows { engine: self }
    }
}

impl Rows {
    /// What `read` makes of each row, in their order. The `changes` of every row must set the same values.
    pub fn solve<C: IntoIterator<Item = Change>, T>(
        &mut self,
        rows: Range<usize>,
        changes: impl Fn(usize) -> C,
        mut read: impl FnMut(usize, &Engine, Result<PowerFlow<'_>, Failure>) -> T,
    ) -> Vec<T> {
        let solve = |row: usize| {
            self.engine.apply(changes(row));
            let outcome = self.engine.solve().map(drop);
            read(row, &self.engine, outcome.and_then(|()| self.engine.flow()))
        };
        rows.map(solve).collect()
    }
}
