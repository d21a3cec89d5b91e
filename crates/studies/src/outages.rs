//! Each line, circuit, transformer and generator out in turn, or each group that the case names.

use std::{cmp::Ordering, collections::HashSet};

use serde::Serialize;
use trifase_case::{
    CaseError, CaseErrorKind, Id, Subject,
    grid::{ElementKind, Grid, Out, Outage},
    nearest,
};
use trifase_engine::{Engine, Failure};
use trifase_network::{BusState, Topology};
use trifase_quality::Quantity;

use crate::{
    Outcome,
    base::{Base, Remarks},
    outcome::RowBreaches,
};

/// One outage.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OutageRow {
    /// `line`, `branch`, `transformer`, `generator` or `group`.
    pub element: &'static str,
    /// Its id.
    pub id: Id,
    /// The one circuit that is open, from 1.
    pub circuit: Option<usize>,
    /// Whether the grid falls apart. The rest is still solved, and `reason` says what is cut off.
    pub islanding: bool,
    /// Its rank by the worst unbalance, from 1.
    pub vuf_rank: Option<usize>,
    /// Its rank by the worst machine current.
    pub i2_rank: Option<usize>,
    /// The load that it cuts off.
    pub lost_load_mw: f64,
    /// Whether nothing at all is left to feed the grid.
    #[doc(hidden)]
    #[serde(skip)]
    pub is_blackout: bool,
    /// In the outage study: the machines whose negative-sequence protection trips.
    #[doc(hidden)]
    #[serde(skip)]
    pub tripped: Vec<Id>,
    /// The power flow without it.
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// The outages that the case names, or else each element that takes part, whole and then circuit by circuit,
/// and last each corridor in which several do.
pub(crate) fn all(engine: &Engine) -> Vec<Outage> {
    let grid = engine.grid();
    if !grid.outages.is_empty() {
        return grid.outages.to_vec();
    }
    let kinds = [ElementKind::Line, ElementKind::Branch, ElementKind::Transformer, ElementKind::Generator];
    let mut outs = Vec::new();
    for element in engine.network().elements.iter().map(|it| it.at).filter(|it| kinds.contains(&it.kind)) {
        if grid.piece(element).is_some() {
            continue;
        }
        outs.push(Out { element, circuit: None });
        let circuits =
            (element.kind == ElementKind::Line).then(|| grid.lines[element.index].closed_circuits());
        let several = circuits.filter(|circuits| circuits.clone().count() > 1).into_iter().flatten();
        outs.extend(several.map(|circuit| Out { element, circuit: Some(circuit) }));
    }
    let takes_part = |&line: &usize| engine.network().element(ElementKind::Line.at(line)).is_some();
    let shared =
        grid.corridors.iter().filter(|it| grid.owners(it.piece).into_iter().filter(takes_part).count() > 1);
    outs.extend(shared.map(|it| Out { element: ElementKind::Line.at(it.piece), circuit: None }));
    outs.into_iter().map(|out| Outage::of(grid, out)).collect()
}

/// Those of them that have these ids, or else all.
pub(crate) fn chosen(engine: &Engine, ids: Option<&[Id]>) -> Result<Vec<Outage>, CaseError> {
    let mut outages = all(engine);
    let Some(ids) = ids else { return Ok(outages) };
    let known: HashSet<&Id> = outages.iter().map(|outage| &outage.id).collect();
    if let Some(id) = ids.iter().find(|id| !known.contains(id)) {
        let guess = nearest(id, outages.iter().map(|outage| &*outage.id));
        let hint = guess.map_or(String::new(), |guess| format!("; did you mean {guess}?"));
        let message = match engine.grid().outages.is_empty() {
            true => format!("there is no line, branch, transformer or generator {id} in service{hint}"),
            false => format!("the case names its outages, and none is called {id}{hint}"),
        };
        return Err(Subject::CASE.error(CaseErrorKind::Reference, "", message));
    }
    let ids: HashSet<&Id> = ids.iter().collect();
    outages.retain(|outage| ids.contains(&outage.id));
    Ok(outages)
}

/// What is out, as in `line L7-8, circuit 2`.
pub(crate) fn name(element: &str, id: &str, circuit: Option<usize>) -> String {
    format!("{element} {id}{}", circuit.map(|circuit| format!(", circuit {circuit}")).unwrap_or_default())
}

impl OutageRow {
    /// The row of an outage, once `after` has been solved with this outcome, or has failed in a blackout.
    pub(crate) fn new(
        outage: &Outage,
        before: &Topology,
        after: &Engine,
        outcome: Outcome,
        is_blackout: bool,
    ) -> Self {
        let (grid, now) = (after.grid(), &*after.network().topology);
        let is_cut_off = |&bus: &usize| {
            !grid.buses[bus].is_inner
                && before.nodes.state(bus) == BusState::Live
                && (is_blackout || now.nodes.state(bus) == BusState::Dead)
        };
        let cut_off: Vec<usize> = (0..grid.buses.len()).filter(is_cut_off).collect();
        let new = |now: &[usize], before: &[usize]| -> Vec<&Id> {
            now.iter()
                .filter(|it| !is_blackout && !before.contains(it))
                .map(|&it| &grid.generators[it].id)
                .collect()
        };
        let slacks = new(&now.islands.stand_ins, &before.islands.stand_ins);
        let islanding = outage.out.iter().any(|out| out.element.kind.is_branch())
            && !(cut_off.is_empty() && slacks.is_empty());

        let splits = if islanding { "the grid splits, and " } else { "" };
        let holding = new(&now.islands.holding_own_bus, &before.islands.holding_own_bus);
        let mut events: Vec<String> =
            holding.iter().map(|id| format!("generator {id} holds its own bus")).collect();
        events.extend(slacks.iter().map(|id| format!("{splits}generator {id} becomes a slack")));
        if !cut_off.is_empty() {
            let named: Vec<&str> = cut_off.iter().take(4).map(|&bus| &*grid.buses[bus].id).collect();
            let more = Some(cut_off.len() - named.len())
                .filter(|&more| more > 0)
                .map(|more| format!(" and {more} more"));
            events.push(format!("islanding cuts off bus {}{}", named.join(", "), more.unwrap_or_default()));
        }
        events.extend(outcome.reason.clone());
        Self {
            element: outage.noun,
            id: outage.id.clone(),
            circuit: outage.circuit(),
            islanding,
            vuf_rank: None,
            i2_rank: None,
            lost_load_mw: lost_load_mw(grid, before, now, is_blackout),
            is_blackout,
            tripped: Vec::new(),
            outcome: Outcome { reason: (!events.is_empty()).then(|| events.join("; ")), ..outcome },
        }
    }
}

/// The load that is cut off now, and was not before. A negative one is generation.
fn lost_load_mw(grid: &Grid, before: &Topology, now: &Topology, is_blackout: bool) -> f64 {
    let lost = if is_blackout { &grid.in_service(ElementKind::Load).collect() } else { &now.islands.lost };
    let loads = lost
        .iter()
        .filter(|it| it.kind == ElementKind::Load && before.islands.lost.binary_search(it).is_err());
    loads.fold(0.0, |sum, load| sum + grid.loads[load.index].p_mw().max(0.0))
}

impl OutageRow {
    /// What is out, as in `line L7-8, circuit 2`.
    #[doc(hidden)]
    pub fn name(&self) -> String {
        name(self.element, &self.id, self.circuit)
    }
}

pub(crate) fn run(base: &Base<'_>, remarks: &mut Remarks) -> Result<Vec<OutageRow>, Failure> {
    let breaches = RowBreaches::default();
    breaches.add(0, &Ok(base.judged()?));
    let outages = all(&base.start);
    let changes = |outage: &Outage| Vec::from_iter(outage.changes());
    let mut rows = base.variants("outages", &outages, changes, |row, engine, solved| {
        let (outcome, is_blackout) = (Outcome::of(&solved), solved.as_ref().is_err_and(Failure::is_blackout));
        if is_blackout {
            breaches.add_blackout(row + 1, engine.grid());
        } else {
            breaches.add(row + 1, &solved);
        }
        let trips = solved.iter().flat_map(|it| &it.breaches).filter(|it| it.quantity == Quantity::I2Trip);
        OutageRow {
            tripped: trips.map(|it| engine.grid().subject(it.element).id.into()).collect(),
            ..OutageRow::new(&outages[row], &base.start.network().topology, engine, outcome, is_blackout)
        }
    });
    remarks.violations = breaches.violations(|row| match row.checked_sub(1) {
        Some(row) => format!("without {}", rows[row].name()),
        None => "in the intact grid".into(),
    });

    let mut rank = |value: fn(&Outcome) -> Option<f64>, place: fn(&mut OutageRow) -> &mut Option<usize>| {
        // In a balanced grid the values are round-off, and the broken limits decide.
        let key =
            |it: &Outcome| (value(it).map_or(-1.0, |it| if it < 1e-6 { 0.0 } else { it }), it.violations);
        rows.sort_by(|a, b| key(&b.outcome).partial_cmp(&key(&a.outcome)).unwrap_or(Ordering::Equal));
        rows.iter_mut().zip(1..).for_each(|(row, rank)| *place(row) = value(&row.outcome).map(|_| rank));
    };
    rank(|outcome| outcome.worst_i2_percent, |row| &mut row.i2_rank);
    rank(|outcome| outcome.worst_vuf_percent, |row| &mut row.vuf_rank);
    Ok(rows)
}
