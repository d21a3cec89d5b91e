//! The order in which rows are eliminated.
//!
//! Most buses of a grid end a spur or lie along a chain. A row with one or two neighbours can go without
//! adding to any other's, so those are peeled off first, in linear time. A feeder has no others.

use std::collections::VecDeque;

use super::Pattern;
use crate::Lists;

/// No row.
pub(super) const NONE: u32 = u32::MAX;
/// Rows beside a hub wider than this are not bridged, since each would search its list.
const WIDEST: usize = 64;

/// What peeling makes of a pattern.
pub(super) struct Peeled {
    /// Each row that went, and the neighbours that it had then.
    pub steps: Vec<(u32, [u32; 2])>,
    /// The rows that are left, ascending.
    pub rest: Vec<u32>,
    /// Their pattern, by their places in that list.
    pub pattern: Pattern,
}

struct Graph {
    /// A row's own number and those of rows that have gone stay in the lists, and are passed over.
    neighbours: Lists<u32>,
    /// `NONE` once a row has gone.
    degrees: Vec<u32>,
}

impl Graph {
    fn around(&self, row: u32) -> impl Iterator<Item = u32> {
        let listed = self.neighbours[row as usize].iter().copied();
        listed.filter(move |&other| other != row && self.degrees[other as usize] != NONE)
    }

    fn redirect(&mut self, row: u32, from: u32, to: u32) {
        let span = self.neighbours.span(row as usize);
        self.neighbours.items[span].iter_mut().filter(|other| **other == from).for_each(|other| *other = to);
    }
}

/// Eliminates the rows that `may_go`, for as long as one has at most two neighbours.
///
/// Steps that follow each other lie apart in the grid, so that the processor can overlap them.
pub(super) fn peel(pattern: &Pattern, may_go: impl Fn(usize) -> bool) -> Peeled {
    let size = pattern.size();
    let degrees = pattern.rows.iter().map(|columns| columns.len() as u32 - 1).collect();
    let mut graph = Graph { neighbours: pattern.rows.clone(), degrees };
    // The ends of spurs, which add no entry at all, and the links of chains.
    let mut queues = [VecDeque::with_capacity(size), VecDeque::with_capacity(size)];
    let offer = |queues: &mut [VecDeque<u32>; 2], row: u32, degree: u32| {
        if degree <= 2 && may_go(row as usize) {
            queues[usize::from(degree == 2)].push_back(row);
        }
    };
    (0..).zip(&graph.degrees).for_each(|(row, &degree)| offer(&mut queues, row, degree));

    let (mut steps, mut just_bridged) = (Vec::with_capacity(size), vec![false; size]);
    while let Some(row) = queues[0].pop_front().or_else(|| queues[1].pop_front()) {
        if graph.degrees[row as usize] == NONE {
            continue;
        }
        let [a, b] = {
            let mut around = graph.around(row);
            [around.next().unwrap_or(NONE), around.next().unwrap_or(NONE)]
        };
        if b != NONE && std::mem::take(&mut just_bridged[row as usize]) {
            queues[1].push_back(row);
            continue;
        }
        if b != NONE && [a, b].iter().any(|&other| graph.neighbours[other as usize].len() > WIDEST) {
            continue;
        }
        graph.degrees[row as usize] = NONE;
        steps.push((row, [a, b]));
        if b != NONE && !graph.neighbours[a as usize].contains(&b) {
            graph.redirect(a, row, b);
            graph.redirect(b, row, a);
            (just_bridged[a as usize], just_bridged[b as usize]) = (true, true);
        } else {
            for other in [a, b].into_iter().filter(|&other| other != NONE) {
                graph.degrees[other as usize] -= 1;
                offer(&mut queues, other, graph.degrees[other as usize]);
            }
        }
    }

    let rest: Vec<u32> = (0..size as u32).filter(|&row| graph.degrees[row as usize] != NONE).collect();
    let mut places = vec![0; size];
    rest.iter().enumerate().for_each(|(place, &row)| places[row as usize] = place);
    let pairs = rest
        .iter()
        .flat_map(|&row| graph.around(row).filter(move |&other| other < row).map(move |other| (row, other)));
    let pattern = Pattern::new(rest.len(), pairs.map(|(i, j)| (places[i as usize], places[j as usize])));
    Peeled { steps, rest, pattern }
}

/// The rows that peel, then the meshed rest by approximate minimum degree.
pub(super) fn fill_reducing(pattern: &Pattern) -> Vec<u32> {
    let Peeled { steps, rest, pattern } = peel(pattern, |_| true);
    let signed = |numbers: &[u32]| numbers.iter().map(|&number| number as i32).collect::<Vec<_>>();
    let (starts, columns) = (signed(&pattern.rows.starts), signed(&pattern.rows.items));
    // AMD refuses only a malformed pattern. Any order is correct, if slow.
    let meshed = (pattern.entries() > rest.len())
        .then(|| amd::order(rest.len() as i32, &starts, &columns, &amd::Control::default()).ok())
        .flatten()
        .map_or_else(
            || rest.clone(),
            |(order, ..)| order.iter().map(|&place| rest[place as usize]).collect(),
        );
    steps.into_iter().map(|(row, _)| row).chain(meshed).collect()
}
