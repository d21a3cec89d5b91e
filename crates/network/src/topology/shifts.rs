//! The voltage shifts that drive no current anywhere.
//!
//! Nodes that conductors tie together can only shift as one group. A transformer may then bind the
//! shifts of several groups to each other, by its turns ratio. Those bonds are linear equations, and
//! the shifts that they leave open are free.

use trifase_devices::Model;
use trifase_math::{Complex, DisjointSets, ONE};

use super::nodes::Nodes;

/// A weighted sum of the shifts of groups, in per unit. A group is named by one of its nodes.
pub(super) type Shift = Vec<(usize, Complex)>;

#[derive(Clone)]
pub(super) struct FreeShifts<'a> {
    nodes: &'a Nodes,
    /// Of the nodes, and then of earth.
    groups: DisjointSets,
    /// For each group, its shift if that follows from those of others. Empty until one does.
    bound: Vec<Option<Shift>>,
    /// A weight below this is nothing.
    negligible: f64,
}

impl<'a> FreeShifts<'a> {
    /// `groups` has an item for each node, and a last one for earth.
    pub fn new(nodes: &'a Nodes, groups: DisjointSets, negligible: f64) -> Self {
        Self { nodes, groups, bound: Vec::new(), negligible }
    }

    /// Whether a node can shift.
    pub fn is_free(&mut self, node: usize) -> bool {
        let group = self.groups.find(node);
        match self.bound_to(group) {
            None => group != self.groups.find(self.nodes.count()),
            Some(shift) => {
                let is_held = |term: &(usize, Complex)| self.bound_to(term.0).is_some_and(Vec::is_empty);
                !shift.iter().all(is_held) && !self.of([(node, ONE)]).is_empty()
            }
        }
    }

    fn bound_to(&self, group: usize) -> Option<&Shift> {
        self.bound.get(group)?.as_ref()
    }

    /// Restates the shift of a group, and of those that it follows, by the groups that are free now.
    /// Otherwise the thousand transformers of a feeder would make one chain, to be walked for each.
    fn shorten(&mut self, group: usize) {
        let follows_bound = |this: &Self, group: usize| {
            this.bound_to(group).is_some_and(|shift| shift.iter().any(|term| this.bound_to(term.0).is_some()))
        };
        let mut waiting = Vec::from_iter(follows_bound(self, group).then_some(group));
        while let Some((&last, shift)) = waiting.last().and_then(|last| Some((last, self.bound_to(*last)?))) {
            if let Some(&(next, _)) = shift.iter().find(|term| follows_bound(self, term.0)) {
                waiting.push(next);
            } else {
                self.bound[last] = Some(self.substituted(shift));
                waiting.pop();
            }
        }
    }

    /// A shift with each group that is bound replaced by its own.
    fn substituted(&self, shift: &Shift) -> Shift {
        let mut sum = Shift::new();
        for &(group, weight) in shift {
            match self.bound_to(group) {
                Some(others) => {
                    others.iter().for_each(|&(other, ratio)| add(&mut sum, other, weight * ratio))
                }
                None => add(&mut sum, group, weight),
            }
        }
        sum
    }

    /// How a weighted sum of node voltages can shift, by the groups that are free, in their order.
    pub fn of(&mut self, terms: impl IntoIterator<Item = (usize, Complex)>) -> Shift {
        let (mut shift, earth) = (Shift::new(), self.groups.find(self.nodes.count()));
        for (node, weight) in terms {
            let group = self.groups.find(node);
            if group != earth {
                self.shorten(group);
                add(&mut shift, group, weight * (self.nodes.base_kv(group) / self.nodes.base_kv(node)));
            }
        }
        let mut shift = self.substituted(&shift);
        shift.retain(|(_, weight)| weight.l1_norm() > self.negligible);
        shift.sort_unstable_by_key(|&(group, _)| group);
        shift
    }

    /// Keeps a weighted sum of node voltages from shifting. Returns whether it could before.
    pub fn hold(&mut self, terms: impl IntoIterator<Item = (usize, Complex)>) -> bool {
        let mut shift = self.of(terms);
        let size = |place: &usize| shift[*place].1.l1_norm();
        let Some(largest) = (0..shift.len()).max_by(|a, b| size(a).total_cmp(&size(b))) else { return false };
        let (group, weight) = shift.swap_remove(largest);
        shift.iter_mut().for_each(|(_, other)| *other /= -weight);
        self.bound.resize(self.nodes.count(), None);
        self.bound[group] = Some(shift);
        true
    }

    /// Leaves only the shifts that drive no current into an element.
    pub fn bind(&mut self, model: &Model) {
        let nodes = self.nodes;
        let connected = || (0..).zip(&model.terminals).filter_map(|(k, &at)| Some((k, nodes.number_of(at)?)));
        if !connected().any(|(_, node)| self.is_free(node)) {
            return;
        }
        let row = |(i, from): (usize, usize)| {
            connected().map(move |(j, to)| (to, model.y[[i, j]] * (nodes.base_kv(from) * nodes.base_kv(to))))
        };
        let largest = connected().flat_map(row).map(|(_, y)| y.l1_norm()).fold(f64::MIN_POSITIVE, f64::max);
        for terminal in connected() {
            let held = self.hold(row(terminal).map(|(node, y)| (node, y / largest)));
            if held && !connected().any(|(_, node)| self.is_free(node)) {
                break;
            }
        }
    }
}

fn add(shift: &mut Shift, group: usize, weight: Complex) {
    match shift.iter_mut().find(|term| term.0 == group) {
        Some(term) => term.1 += weight,
        None => shift.push((group, weight)),
    }
}
