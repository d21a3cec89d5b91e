//! Our unbalance, flows, losses and negative-sequence currents against another tool's.

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use trifase_case::{Id, Metered, Node, Observed, ObservedEnd, ObservedValue};
use trifase_math::{sequence, turn};

use crate::{BranchResult, BusResult, Flow, Results};

/// How far a result other than a voltage is from ours.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Deviation {
    /// What it is, by its key in our results: `vuf_percent`, `p_mw`, `q_mvar`, `losses_mw`, `i2_percent` or `i2_a`.
    pub quantity: &'static str,
    /// Its bus, branch or machine.
    pub id: Id,
    /// The bus at which a power enters its branch.
    pub bus: Option<Id>,
    /// Our value.
    pub ours: f64,
    /// Theirs.
    pub theirs: f64,
    /// Ours less theirs.
    pub difference: f64,
}

/// Results by id, or else by a name that only one has, whatever the case of its letters.
pub(crate) struct Index<'a, T> {
    by_id: HashMap<&'a str, &'a T>,
    by_name: HashMap<String, Option<&'a T>>,
}

impl<'a, T> Index<'a, T> {
    pub fn new(all: &'a [T], keys: fn(&T) -> (&Id, &Option<String>)) -> Self {
        let mut by_name = HashMap::new();
        for (one, name) in all.iter().filter_map(|one| Some((one, keys(one).1.as_ref()?))) {
            by_name.entry(name.to_lowercase()).and_modify(|taken| *taken = None).or_insert(Some(one));
        }
        by_name.extend(all.iter().map(|one| (keys(one).0.to_lowercase(), Some(one))));
        Self { by_id: all.iter().map(|one| (&**keys(one).0, one)).collect(), by_name }
    }

    pub fn find(&self, key: &str) -> Option<&'a T> {
        self.by_id.get(key).copied().or_else(|| *self.by_name.get(&key.to_lowercase())?)
    }
}

/// V₂/V₁ in percent, from the sequence values, the phasors or the line voltages of a bus, each in p.u. and degrees.
pub(crate) fn unbalance(voltages: &[(Observed, f64, Option<f64>)]) -> Option<f64> {
    let find = |of: Observed| voltages.iter().find(|voltage| voltage.0 == of);
    let of_sequences = || Some(find(Observed::Sequence(2))?.1 / find(Observed::Sequence(1))?.1);
    let of_phasors = || {
        let [a, b, c] =
            Node::PHASES.map(|node| find(Observed::Node(node)).and_then(|v| Some(turn(v.2?) * v.1)));
        let [_, first, second] = sequence::components([a?, b?, c?]);
        Some(second.norm() / first.norm())
    };
    // With β = ΣU⁴ / (ΣU²)², it is √((1 − √(3 − 6β)) / (1 + √(3 − 6β))).
    let of_line_voltages = || {
        let between = voltages.iter().filter(|voltage| matches!(voltage.0, Observed::Between(_)));
        let squares: [f64; 3] =
            between.map(|voltage| voltage.1.powi(2)).collect::<Vec<_>>().try_into().ok()?;
        let beta = squares.iter().map(|it| it * it).sum::<f64>() / squares.iter().sum::<f64>().powi(2);
        let root = (3.0 - 6.0 * beta).sqrt().min(1.0);
        Some(((1.0 - root) / (1.0 + root)).sqrt())
    };
    of_sequences()
        .or_else(of_phasors)
        .or_else(of_line_voltages)
        .map(|it| 100.0 * it)
        .filter(|it| it.is_finite())
}

/// The deviations, the worst of each quantity first, and the elements that the case lacks. Unbalance that is not
/// given is the `derived` one, and losses that are not given follow from the powers at all the ends.
pub(crate) fn of(
    results: &Results,
    buses: &Index<'_, BusResult>,
    values: &[ObservedValue],
    derived: &[(&BusResult, f64)],
) -> (Vec<Deviation>, IndexSet<String>) {
    let branches = Index::new(&results.branches, |it| (&it.id, &it.name));
    let machines = Index::new(&results.generators, |it| (&it.id, &it.name));
    let end = |branch: &'_ BranchResult, end: &ObservedEnd| match end {
        ObservedEnd::Sending => Some(0),
        ObservedEnd::Receiving => Some(1),
        ObservedEnd::At(bus) => {
            branch.ends.iter().position(|own| buses.find(bus).is_some_and(|bus| bus.id == own.bus))
        }
    };
    // The circuits of a line count together.
    let at_bus = |branch: &BranchResult, bus: &Id, of: fn(&Flow) -> f64| -> f64 {
        branch.ends.iter().filter(|own| own.bus == *bus).map(of).sum()
    };
    let ours = |ObservedValue { element, end: wanted, of, .. }: &ObservedValue| {
        let flow = |quantity, of| {
            let branch = branches.find(element)?;
            let bus = &branch.ends.get(end(branch, wanted)?)?.bus;
            Some(((quantity, branch.id.clone(), Some(bus.clone())), at_bus(branch, bus, of)))
        };
        let whole = |quantity, id: &Id, value: Option<f64>| Some(((quantity, id.clone(), None), value?));
        match of {
            Metered::Unbalance => {
                buses.find(element).and_then(|it| whole("vuf_percent", &it.id, it.vuf_percent))
            }
            Metered::ActivePower => flow("p_mw", |it| it.p_mw),
            Metered::ReactivePower => flow("q_mvar", |it| it.q_mvar),
            Metered::Losses => {
                branches.find(element).and_then(|it| whole("losses_mw", &it.id, Some(it.losses_mw)))
            }
            Metered::NegativePercent => {
                machines.find(element).and_then(|it| whole("i2_percent", &it.id, Some(it.i2_percent)))
            }
            Metered::NegativeAmperes => {
                machines.find(element).and_then(|it| whole("i2_a", &it.id, it.flow.i2_a))
            }
        }
    };
    let (mut pairs, mut unmatched) = (IndexMap::new(), IndexSet::new());
    // A table of other elements may have powers too.
    let others =
        results.loads.iter().chain(&results.shunts).chain(&results.sources).chain(&results.inverters);
    let others: HashSet<&str> =
        others.map(|it| &*it.id).chain(results.stations.iter().map(|it| &*it.id)).collect();
    let is_known =
        |key: &str| others.contains(key) || buses.find(key).is_some() || machines.find(key).is_some();
    for value in values {
        match ours(value) {
            Some((key, ours)) => _ = pairs.insert(key, [ours, value.value]),
            None => unmatched
                .extend((value.value != 0.0 && !is_known(&value.element)).then(|| value.element.clone())),
        }
    }
    for &(bus, theirs) in derived {
        if let Some(ours) = bus.vuf_percent {
            pairs.entry(("vuf_percent", bus.id.clone(), None)).or_insert([ours, theirs]);
        }
    }
    for branch in &results.branches {
        let ends: IndexSet<_> = branch.ends.iter().map(|end| &end.bus).collect();
        let theirs =
            ends.into_iter().map(|bus| Some(pairs.get(&("p_mw", branch.id.clone(), Some(bus.clone())))?[1]));
        if let Some(theirs) = theirs.sum::<Option<f64>>().filter(|_| branch.ends.len() > 1) {
            pairs.entry(("losses_mw", branch.id.clone(), None)).or_insert([branch.losses_mw, theirs]);
        }
    }
    let each = |((quantity, id, bus), [ours, theirs]): (_, [f64; 2])| Deviation {
        quantity,
        id,
        bus,
        ours,
        theirs,
        difference: ours - theirs,
    };
    let mut all: Vec<_> = pairs.into_iter().map(each).collect();
    all.sort_by(|a, b| b.quantity.cmp(a.quantity).then(b.difference.abs().total_cmp(&a.difference.abs())));
    (all, unmatched)
}
