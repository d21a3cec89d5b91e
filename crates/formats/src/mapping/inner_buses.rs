//! Buses that a case needs, and its file does not have.

use trifase_case::{Bus, Id};

use crate::builder::Builder;

/// A bus that is no place in the grid, so that no limit applies to it.
pub(super) fn unjudged(id: Id, kv: Option<f64>, name: &str) -> Bus {
    let mut bus = Bus::new(id, kv);
    (bus.name, bus.vuf_max_percent, bus.v_min_pu, bus.v_max_pu) =
        (Some(name.into()), Some(100.0), Some(0.0), Some(10.0));
    bus
}

impl Builder {
    /// Adds a bus for the open end `side`, from 0, of an element that is still fed from another. Returns its position.
    pub fn add_open_end(&mut self, line: u32, element: &str, side: usize, kv: f64) -> usize {
        let bus = unjudged(format!("{element}/open{}", side + 1).into(), Some(kv), "open end");
        self.add(line, bus, |case| &mut case.buses);
        self.case.buses.len() - 1
    }
}
