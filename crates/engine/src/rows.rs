//! Many states of one grid. Where the grid allows it, several are solved side by side, each by a copy of the engine.

use std::ops::Range;

use trifase_case::grid::Change;
use trifase_solve::{LANES, Lanes};

use crate::{Checkpoint, Engine, Failure, PowerFlow};

/// Fewer rows are not worth a copy of the grid for each lane, and a larger grid would fill the memory with them.
const FEWEST_ROWS: usize = 4 * LANES;
const MOST_BUSES: usize = 30_000;

/// Solves row after row, each from the solution of one before.
#[derive(Debug)]
pub struct Rows {
    /// The first is always there, and the others once they are needed.
    lanes: Vec<Engine>,
    room: Lanes,
    /// Where the controls start in every row, unless they go on from the row before.
    start: Option<Checkpoint>,
}

/// Solves variants of a grid, such as its outages, each from the state and the solution of the original.
#[derive(Debug)]
pub struct Variants<'a> {
    original: &'a Engine,
    lanes: Vec<Engine>,
    room: Lanes,
}

impl Engine {
    /// For rows that start from its present state.
    pub fn rows(self) -> Rows {
        Rows { lanes: vec![self], room: Lanes::default(), start: None }
    }

    /// The same for rows in each of which the taps and capacitors start where they are now.
    pub fn separate_rows(self) -> Rows {
        Rows { start: self.grid().has_relays().then(|| self.checkpoint()), ..self.rows() }
    }

    /// For variants of its present state.
    pub fn variants(&self) -> Variants<'_> {
        Variants { original: self, lanes: Vec::new(), room: Lanes::default() }
    }

    fn can_fill_lanes(&self) -> bool {
        self.grid().buses.len() <= MOST_BUSES && self.shares_lanes_with(self)
    }

    fn flow_after(&self, outcome: Result<(), Failure>) -> Result<PowerFlow<'_>, Failure> {
        outcome.and_then(|()| self.flow())
    }
}

impl Rows {
    /// What `read` makes of each row, in their order, though it may be called in another. The `changes` of every row
    /// must set the same values.
    pub fn solve<C: IntoIterator<Item = Change>, T>(
        &mut self,
        mut rows: Range<usize>,
        changes: impl Fn(usize) -> C,
        mut read: impl FnMut(usize, &Engine, Result<PowerFlow<'_>, Failure>) -> T,
    ) -> Vec<T> {
        let (mut found, first) = (Vec::with_capacity(rows.len()), &mut self.lanes[0]);
        while rows.len() < FEWEST_ROWS || !first.can_fill_lanes() {
            let Some(row) = rows.next() else { return found };
            self.start.iter().for_each(|start| first.undo(start));
            first.apply(changes(row));
            let outcome = first.solve().map(drop);
            found.push(read(row, first, first.flow_after(outcome)));
        }

        // Each lane takes a stretch of the rows. One that has got a matrix of its own starts again from the first.
        let first = first.clone();
        self.lanes.retain(|lane| first.shares_lanes_with(lane));
        self.lanes.resize(LANES, first);
        let (each, mut stretches) = (rows.len().div_ceil(LANES), [const { Vec::new() }; LANES]);
        for first in rows.clone().take(each) {
            let own = (first..rows.end).step_by(each);
            let lanes = &mut self.lanes[..own.len()];
            lanes.iter_mut().zip(own.clone()).for_each(|(lane, row)| lane.apply(changes(row)));
            let outcomes = Engine::solve_together(lanes, &mut self.room);
            for (((row, lane), outcome), stretch) in own.zip(&*lanes).zip(outcomes).zip(&mut stretches) {
                stretch.push(read(row, lane, lane.flow_after(outcome)));
            }
        }
        found.extend(stretches.into_iter().flatten());
        found
    }
}

impl Variants<'_> {
    /// What `read` makes of each of these rows, in their order, though it may be called in another. The answers do not
    /// depend on earlier calls.
    pub fn solve<C: IntoIterator<Item = Change>, T>(
        &mut self,
        rows: Range<usize>,
        changes: impl Fn(usize) -> C,
        mut read: impl FnMut(usize, &Engine, Result<PowerFlow<'_>, Failure>) -> T,
    ) -> Vec<T> {
        self.room.forget();
        let (original, mut found, mut waiting) = (self.original, Vec::with_capacity(rows.len()), Vec::new());
        let mut finish = |row: usize, lane: &mut Engine, outcome: Result<(), Failure>| {
            found.push((row, read(row, lane, lane.flow_after(outcome))));
            lane.go_back(original);
        };
        for row in rows.clone() {
            if self.lanes.len() == waiting.len() {
                self.lanes.push(original.clone());
            }
            let lane = &mut self.lanes[waiting.len()];
            lane.apply(changes(row));
            let built = lane.build().map(drop);
            if built.is_ok() && original.can_fill_lanes() && original.shares_lanes_with(lane) {
                waiting.push(row);
            } else {
                let outcome = built.and_then(|()| lane.solve().map(drop));
                finish(row, lane, outcome);
            }
            if waiting.len() == LANES || row + 1 == rows.end {
                let outcomes = Engine::solve_together(&mut self.lanes[..waiting.len()], &mut self.room);
                for ((row, lane), outcome) in waiting.drain(..).zip(&mut self.lanes).zip(outcomes) {
                    finish(row, lane, outcome);
                }
            }
        }
        found.sort_by_key(|found| found.0);
        found.into_iter().map(|found| found.1).collect()
    }
}
