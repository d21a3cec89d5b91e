//! A radial grid as a tree, or one of its loops.

use trifase_math::DisjointSets;
use trifase_network::Network;

/// The nodes that one element feeds: a bus, or the far windings of a transformer.
pub(crate) struct Twig {
    pub nodes: Vec<usize>,
    pub parent: Option<usize>,
    /// One of its buses.
    bus: usize,
}

/// Parents come before their children.
pub(crate) struct Tree(pub Vec<Twig>);

impl Tree {
    /// The error is the buses of a loop, in order. Elements in parallel count as one.
    pub fn new(network: &Network) -> Result<Self, Vec<usize>> {
        let nodes = network.nodes();
        let terminals = || network.elements.iter().flat_map(|element| &element.model.terminals);
        let count = terminals().map(|terminal| terminal.bus + 1).max().unwrap_or(0);
        // Buses that switches join are one place.
        let mut places = DisjointSets::new(count);
        for &terminal in terminals() {
            if let Some(owner) = nodes.number_of(terminal).and_then(|number| nodes.owner(number)) {
                places.merge(terminal.bus, owner.bus);
            }
        }
        let mut links: Vec<Vec<Vec<usize>>> = vec![Vec::new(); count];
        for element in &network.elements {
            let connected =
                element.model.terminals.iter().filter(|&&terminal| nodes.number_of(terminal).is_some());
            let mut ends: Vec<usize> = connected.map(|terminal| places.find(terminal.bus)).collect();
            ends.sort_unstable();
            ends.dedup();
            ends.iter().filter(|_| ends.len() > 1).for_each(|&end| links[end].push(ends.clone()));
        }

        let (mut twigs, mut twig_of) = (Vec::<Twig>::new(), vec![None; count]);
        let references = network.elements.iter().filter(|element| element.is_reference());
        let roots =
            references.filter_map(|element| element.model.terminals.first()).map(|terminal| terminal.bus);
        for root in roots.chain(0..count).map(|bus| places.find(bus)).collect::<Vec<_>>() {
            if twig_of[root].is_some() {
                continue;
            }
            twig_of[root] = Some(twigs.len());
            let mut waiting = vec![(root, twigs.len())];
            twigs.push(Twig { nodes: Vec::new(), parent: None, bus: root });
            while let Some((place, here)) = waiting.pop() {
                for ends in &links[place] {
                    let mut others = ends.iter().filter_map(|&end| twig_of[end]).filter(|&twig| twig != here);
                    let known = others.next();
                    let fresh: Vec<usize> =
                        ends.iter().copied().filter(|&end| twig_of[end].is_none()).collect();
                    let is_next =
                        |twig: usize| twigs[twig].parent == Some(here) || twigs[here].parent == Some(twig);
                    let stray = known.filter(|&twig| !is_next(twig) || !fresh.is_empty());
                    if let Some(other) = stray.or_else(|| others.find(|&twig| Some(twig) != known)) {
                        return Err(around(&twigs, here, other));
                    }
                    if let Some(&bus) = fresh.first() {
                        for end in fresh {
                            twig_of[end] = Some(twigs.len());
                            waiting.push((end, twigs.len()));
                        }
                        twigs.push(Twig { nodes: Vec::new(), parent: Some(here), bus });
                    }
                }
            }
        }
        for number in 0..nodes.count() {
            if let Some(twig) = nodes
                .owner(number)
                .filter(|owner| owner.bus < count)
                .and_then(|owner| twig_of[places.find(owner.bus)])
            {
                twigs[twig].nodes.push(number);
            }
        }
        Ok(Self(twigs))
    }
}

/// The buses from one twig to another, by way of their common ancestor.
fn around(twigs: &[Twig], one: usize, other: usize) -> Vec<usize> {
    let up =
        |start: usize| std::iter::successors(Some(start), |&twig| twigs[twig].parent).collect::<Vec<_>>();
    let (mut out, mut back) = (up(one), up(other));
    let mut top = None;
    while !out.is_empty() && out.last() == back.last() {
        top = out.pop();
        back.pop();
    }
    out.into_iter().chain(top).chain(back.into_iter().rev()).map(|twig| twigs[twig].bus).collect()
}
