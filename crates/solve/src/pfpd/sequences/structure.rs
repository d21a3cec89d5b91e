//! What stays the same while only powers and admittances change.

use std::sync::Arc;

use trifase_math::{
    Complex, Lists, ONE, ZERO, sequence,
    sparse::{Block, Factors, Loaded, Pattern, Symbolic},
};
use trifase_network::{Equations, Law, Port};

use super::induced::MOST_INDUCED;

/// Loads on single phases couple the sequences, so they may be at most this share of all the powers.
const MOST_UNBALANCED: f64 = 0.2;

#[derive(Debug)]
pub(super) struct Structure {
    /// That of the equations which it was made for.
    pub layout: u64,
    /// That of the equations, and more where a machine holds another bus than its own.
    pub pattern: Pattern,
    pub symbolic: Arc<Symbolic>,
    /// For each entry of the equations, that of `pattern`.
    pub entries: Vec<u32>,
    /// For each block, its diagonal entry in `pattern`.
    pub diagonal: Vec<u32>,
    /// Whether a block is a lone earth or neutral, which takes the place of a zero sequence.
    pub is_earth: Vec<bool>,
    /// The pairs of other blocks that are coupled.
    pub branches: Vec<[u32; 2]>,
    /// The injections that are more than a constant power in the positive sequence, with the weight of each sequence
    /// in their voltage.
    pub others: Vec<(usize, [Complex; 3])>,
    /// A bus that has machines, and another one that they hold.
    pub remote: Vec<[usize; 2]>,
    /// The block of each machine that holds a voltage.
    pub machines: Vec<usize>,
    /// The blocks that they hold, and for each block its place among those, if it is one.
    pub held: Vec<usize>,
    pub held_at: Vec<u32>,
    /// For each of those, the rows that the equations have in its column, each with its entry in `pattern`.
    pub held_columns: Lists<[u32; 2]>,
}

/// The block of a port that lies in one.
#[inline(always)]
pub(super) fn block_of(port: &Port) -> usize {
    port.nodes[0] / 3
}

fn weights(port: &Port) -> Option<[Complex; 3]> {
    let in_one_block = port.terms().all(|(node, _)| node / 3 == block_of(port));
    in_one_block
        .then(|| sequence::SETS.map(|set| port.terms().map(|(node, weight)| weight * set[node % 3]).sum()))
}

fn is_positive([zero, positive, negative]: [Complex; 3]) -> bool {
    zero.l1_norm() + negative.l1_norm() < 1e-12 * positive.l1_norm()
}

/// `None` unless a block is three phases in their order, or one node at no voltage.
fn is_earth(equations: &Equations, block: usize) -> Option<bool> {
    let no_load = equations.no_load.as_chunks::<3>().0[block];
    if equations.induced.binary_search(&block).is_ok() {
        return Some(false);
    } else if no_load != [ZERO; 3] {
        let [zero, positive, negative] = sequence::components(no_load);
        return (zero.l1_norm() + negative.l1_norm() < 1e-6 && positive.norm_sqr() > 0.25).then_some(false);
    }
    let own = &equations.admittance[equations.pattern.entry(block, block)];
    (own.row(1) == [ZERO, ONE, ZERO] && own.row(2) == [ZERO, ZERO, ONE]).then_some(true)
}

impl Structure {
    /// `None` if the grid does not suit this form. It keeps the ordering of an `earlier` one that has its pattern.
    pub fn new(equations: &Equations, earlier: Option<&Self>) -> Option<Self> {
        let size = equations.pattern.size();
        let (mut others, mut powers) = (Vec::new(), [0.0; 2]);
        for (index, injection) in equations.injections.iter().enumerate() {
            let own = weights(&injection.port)?;
            powers[usize::from(is_positive(own))] += injection.power.l1_norm();
            others.extend((!is_positive(own) || injection.law != Law::POWER).then_some((index, own)));
        }
        if powers[0] > MOST_UNBALANCED * (powers[0] + powers[1]) || equations.induced.len() > MOST_INDUCED {
            return None;
        }
        let is_earth: Vec<bool> = (0..size).map(|block| is_earth(equations, block)).collect::<Option<_>>()?;
        let machines = equations
            .units
            .iter()
            .map(|unit| &unit.port)
            .chain(equations.controls.iter().map(|it| &it.measured));
        let is_plain = |port: &Port| {
            weights(port).is_some_and(|own| is_positive(own) && (own[1] - ONE).l1_norm() < 1e-12)
        };
        let loads = equations.injections.iter().map(|it| &it.port);
        if !machines.clone().all(is_plain) || machines.chain(loads).any(|port| is_earth[block_of(port)]) {
            return None;
        }

        let mut remote = Vec::new();
        for control in &equations.controls {
            let pairs = equations.units[control.units.clone()]
                .iter()
                .map(|it| [&it.port, &control.measured].map(block_of));
            remote.extend(pairs.filter(|[own, held]| own != held));
        }
        remote.sort_unstable();
        remote.dedup();
        let given = &equations.pattern;
        let pattern = if remote.is_empty() { given.clone() } else { with_remote(given, &remote) };
        let all =
            (0..size).flat_map(|row| given.columns(row).iter().map(move |&column| (row, column as usize)));
        let is_branch = |&(row, column): &(usize, usize)| row < column && !is_earth[row] && !is_earth[column];
        let branches =
            all.clone().filter(is_branch).map(|(row, column)| [row as u32, column as u32]).collect();
        let entries = match remote.is_empty() {
            true => (0..given.entries() as u32).collect(),
            false => all.map(|(row, column)| pattern.entry(row, column) as u32).collect(),
        };
        let diagonal = (0..size).map(|block| pattern.entry(block, block) as u32).collect();
        let held: Vec<usize> = equations.controls.iter().map(|it| block_of(&it.measured)).collect();
        let (mut held_at, mut held_columns) =
            (vec![0; size], Lists::with_capacity(held.len(), 4 * held.len()));
        for (place, &block) in (0..).zip(&held) {
            held_at[block] = place;
            held_columns.push(
                given.columns(block).iter().map(|&row| [row, pattern.entry(row as usize, block) as u32]),
            );
        }
        Some(Self {
            layout: equations.layout,
            symbolic: match earlier.filter(|earlier| earlier.pattern == pattern) {
                Some(earlier) => Arc::clone(&earlier.symbolic),
                None => Arc::new(Symbolic::new(&pattern)),
            },
            pattern,
            entries,
            diagonal,
            is_earth,
            branches,
            others,
            remote,
            machines: equations.units.iter().map(|unit| block_of(&unit.port)).collect(),
            held,
            held_at,
            held_columns,
        })
    }

    /// Room for a matrix of which the caller will set the entries that the equations have.
    #[inline(always)]
    pub fn blank<'a, B: Block>(&'a self, factors: &'a mut Factors<B>) -> Loaded<'a, B> {
        if self.remote.is_empty() {
            factors.to_be_set(&self.symbolic)
        } else {
            factors.zeroed(&self.symbolic)
        }
    }

    /// The columns in which the row of a bus with machines has entries of its own.
    pub fn columns_of<'a>(
        given: &'a Pattern,
        remote: &'a [[usize; 2]],
        bus: usize,
    ) -> impl Iterator<Item = usize> {
        let held = remote[remote.partition_point(|pair| pair[0] < bus)..]
            .iter()
            .take_while(move |pair| pair[0] == bus);
        let further = held.map(|pair| pair[1]).filter(move |&held| given.find(bus, held).is_none());
        given.columns(bus).iter().map(|&column| column as usize).chain(further)
    }
}

/// The row of a held bus takes in those of the buses whose machines hold it.
fn with_remote(given: &Pattern, remote: &[[usize; 2]]) -> Pattern {
    let own = (0..given.size())
        .flat_map(|row| given.columns(row).iter().map(move |&column| (row, column as usize)));
    let more = remote
        .iter()
        .flat_map(|&[bus, held]| Structure::columns_of(given, remote, bus).map(move |it| (held, it)));
    Pattern::new(given.size(), own.filter(|(row, column)| row < column).chain(more))
}
