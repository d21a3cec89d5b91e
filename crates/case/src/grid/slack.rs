//! The slacks that `options.slack` names.

use trifase_math::DisjointSets;

use super::resolver::Resolver;
use crate::{
    CaseError, CaseErrorKind, Control, Element as _, Generator, GeneratorKind, Id, Subject, nearest,
};

/// What a name stands for.
#[derive(Clone, Copy, PartialEq)]
enum Named {
    Machine(usize),
    Bus(usize),
}

/// The machines that take the place of their islands' slacks.
#[derive(Default)]
pub(super) struct Slacks {
    /// Each as it then is, with its position, and so the other machines of its plant. Those past the case's own are on buses that have none.
    pub machines: Vec<(usize, Generator)>,
    /// Their buses, and those of the sources that are named.
    pub buses: Vec<usize>,
}

fn refusal(message: String) -> CaseError {
    Subject::CASE.error(CaseErrorKind::Reference, "options", message)
}

impl Resolver<'_> {
    pub(super) fn slacks(&mut self) -> Result<Slacks, CaseError> {
        let (case, mut slacks) = (self.case, Slacks::default());
        if case.options.slack.is_empty() {
            return Ok(slacks);
        }
        let mut joined = DisjointSets::new(case.buses.len());
        let switches = case.switches.iter().filter(|it| it.in_service()).map(|it| [&it.from, &it.to]);
        let ties = case.branches.iter().filter(|it| it.in_service() && it.r_pu == 0.0 && it.x_pu == 0.0);
        for [from, to] in switches.chain(ties.map(|it| [&it.from, &it.to])) {
            joined.merge(self.buses.at(from), self.buses.at(to));
        }
        let busbars: Vec<usize> = (0..case.buses.len()).map(|bus| joined.find(bus)).collect();
        let running = || case.generators.iter().enumerate().filter(|(_, it)| it.in_service());
        let mut added = case.generators.len()..;

        for name in &case.options.slack {
            let (bus, machine) = match self.find(name)? {
                Named::Machine(index) => (self.buses.at(&case.generators[index].bus), Some(index)),
                Named::Bus(bus) => (bus, None),
            };
            let is_here = |id: &Id| busbars[self.buses.at(id)] == busbars[bus];
            let rank = |it: &Generator| (it.control == Control::Slack, it.control != Control::Pq, it.mva);
            let largest = (running().filter(|(_, it)| is_here(&it.bus)))
                .reduce(|best, next| if rank(next.1) > rank(best.1) { next } else { best });
            let source = case.sources.iter().find(|it| it.in_service() && is_here(&it.bus));
            let (index, mut slack) = match (machine, source, largest) {
                (Some(index), ..) | (None, None, Some((index, _))) => (index, case.generators[index].clone()),
                (None, Some(source), _) => {
                    slacks.buses.push(self.buses.at(&source.bus));
                    continue;
                }
                (None, None, None) => (added.next().unwrap_or_default(), ideal(&case.buses[bus].id)),
            };
            let own = self.buses.at(&slack.bus);
            if !(slack.in_service() && case.buses[own].in_service()) {
                return Err(refusal(format!("the slack {name} is out of service")));
            } else if slacks.buses.contains(&own) {
                continue;
            }
            if slack.control != Control::Slack {
                // It holds its own bus: as another machine does, or as it does itself, or else as stored.
                let holds_here = |it: &Generator| {
                    it.control != Control::Pq && is_here(it.regulates.as_ref().unwrap_or(&it.bus))
                };
                let held = running().find(|(_, it)| holds_here(it)).map(|(_, it)| it.v_pu);
                let stored = case.buses[own].stored_voltage.filter(|it| it[0] > 0.0);
                slack.v_pu = held.unwrap_or(stored.map(|it| it[0]).or(slack.v_pu));
                (slack.control, slack.angle_deg) = (Control::Slack, stored.map(|it| it[1]));
                (slack.regulates, slack.per_phase) = (None, None);
                // The rest of its plant could not hold a farther bus against it, and so helps it.
                let rest = running()
                    .filter(|&(other, it)| other != index && is_here(&it.bus) && it.control != Control::Pq);
                let helping = |it: &Generator| Generator { regulates: None, v_pu: slack.v_pu, ..it.clone() };
                slacks
                    .machines
                    .extend(rest.filter(|(_, it)| !holds_here(it)).map(|(other, it)| (other, helping(it))));
            }
            if index >= case.generators.len() {
                let text = "the bus that is named as a slack has no machine, and gets one that takes no unbalanced current";
                self.notes.kept.list(text, name);
            }
            slacks.buses.push(own);
            slacks.machines.push((index, slack));
        }
        Ok(slacks)
    }

    /// Ids come before names, and machines before buses.
    fn find(&self, name: &Id) -> Result<Named, CaseError> {
        let (case, name) = (self.case, name.trim());
        let machines = (case.generators.iter().enumerate())
            .map(|(index, it)| (Named::Machine(index), [Some(&*it.id), it.name.as_deref()]));
        let sources =
            case.sources.iter().map(|it| (Named::Bus(self.buses.at(&it.bus)), [Some(&*it.id), None]));
        let buses = (case.buses.iter().enumerate())
            .map(|(index, it)| (Named::Bus(index), [Some(&*it.id), it.name.as_deref()]));
        let lists: [Vec<_>; 3] = [machines.collect(), sources.collect(), buses.collect()];
        for (field, list) in [0, 1].into_iter().flat_map(|field| lists.iter().map(move |list| (field, list)))
        {
            let found: Vec<_> = list.iter().filter(|it| it.1[field].map(str::trim) == Some(name)).collect();
            match found[..] {
                [] => {}
                [only] => return Ok(only.0),
                _ => {
                    let ids: Vec<&str> = found.iter().take(5).filter_map(|it| it.1[0]).collect();
                    let ids = ids.join(", ");
                    return Err(refusal(format!("the slack {name} may be any of {ids}: give its id")));
                }
            }
        }
        let known = lists.iter().flatten().flat_map(|it| it.1).flatten();
        let guess = nearest(name, known).map(|guess| format!("; did you mean {guess}?")).unwrap_or_default();
        Err(refusal(format!("the slack {name} is no machine and no bus{guess}")))
    }
}

fn ideal(bus: &Id) -> Generator {
    Generator {
        id: format!("slack at {bus}").as_str().into(),
        bus: bus.clone(),
        kind: Some(GeneratorKind::Converter),
        control: Control::Pq,
        ..Generator::default()
    }
}
