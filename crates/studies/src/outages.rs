//! Each line, circuit, transformer and generator out in turn.

use std::collections::HashSet;

use serde::Serialize;
use trifase_case::{Case, CircuitState, Control, Element as _, Id};
use trifase_network::{BusState, Element, ElementKind, Network};

use crate::{Failure, Outcome, base::Base};

/// One outage.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OutageRow {
    /// `line`, `branch`, `transformer` or `generator`.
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
    /// The load that is left without supply.
    pub lost_load_mw: f64,
    /// The power flow without it.
    #[serde(flatten)]
    pub outcome: Outcome,
}

impl OutageRow {
    pub(crate) fn new(case: &Case, element: &Element, circuit: Option<usize>) -> Self {
        let subject = element.subject(case);
        Self {
            element: subject.noun,
            id: subject.id.into(),
            circuit: circuit.map(|circuit| circuit + 1),
            islanding: false,
            vuf_rank: None,
            i2_rank: None,
            lost_load_mw: 0.0,
            outcome: Outcome::default(),
        }
    }
}

/// The elements to take out, each whole and then circuit by circuit.
pub(crate) fn list(network: &Network) -> Vec<(&Element, Option<usize>)> {
    let kinds = [ElementKind::Line, ElementKind::Branch, ElementKind::Transformer, ElementKind::Generator];
    let mut outages = Vec::new();
    for element in network.elements.iter().filter(|element| kinds.contains(&element.kind)) {
        outages.push((element, None));
        outages.extend(
            element
                .circuits
                .iter()
                .filter(|_| element.circuits.len() > 1)
                .map(|&(circuit, _)| (element, Some(circuit))),
        );
    }
    outages
}

pub(crate) fn run(base: &Base<'_>) -> Result<Vec<OutageRow>, Failure> {
    base.results()?;
    let mut rows = base.each("outages", &list(&base.network), |&(element, circuit)| {
        let mut row = OutageRow::new(base.case, element, circuit);
        let mut events = Vec::new();
        let solved = without(base, element, circuit, &mut row, &mut events)
            .and_then(|(case, network)| Ok(crate::Settled::new(&case, network)?.results()));
        row.outcome = Outcome::of(solved.as_ref());
        events.extend(row.outcome.reason.take());
        row.outcome.reason = (!events.is_empty()).then(|| events.join("; "));
        row
    });

    let mut rank = |value: fn(&Outcome) -> Option<f64>, place: fn(&mut OutageRow) -> &mut Option<usize>| {
        rows.sort_by(|a, b| value(&b.outcome).unwrap_or(-1.0).total_cmp(&value(&a.outcome).unwrap_or(-1.0)));
        rows.iter_mut().zip(1..).for_each(|(row, rank)| *place(row) = value(&row.outcome).map(|_| rank));
    };
    rank(|outcome| outcome.worst_i2_percent, |row| &mut row.i2_rank);
    rank(|outcome| outcome.worst_vuf_percent, |row| &mut row.vuf_rank);
    Ok(rows)
}

fn take_out(case: &mut Case, element: &Element, circuit: Option<usize>) {
    let index = element.index;
    match (element.kind, circuit) {
        (ElementKind::Line, Some(circuit)) => {
            let name = case.lines[index].route()[0].line_type.clone().unwrap_or_default();
            let circuits = case.line_type(&name).map_or(0, |line_type| line_type.circuits());
            case.lines[index].circuits.get_or_insert(vec![CircuitState::InService; circuits])[circuit] =
                CircuitState::Open;
        }
        (ElementKind::Line, None) => case.lines[index].in_service = Some(false),
        (ElementKind::Branch, _) => case.branches[index].in_service = Some(false),
        (ElementKind::Transformer, _) => case.transformers[index].in_service = Some(false),
        _ => case.generators[index].in_service = Some(false),
    }
}

/// What is left. A part that has lost its slack, but has load and a machine, goes on with its
/// largest machine as the slack.
pub(crate) fn without(
    base: &Base<'_>,
    element: &Element,
    circuit: Option<usize>,
    row: &mut OutageRow,
    events: &mut Vec<String>,
) -> Result<(Case, Network), Failure> {
    let mut case = base.edited(|case| take_out(case, element, circuit));
    let mut built = base.build(&case);
    if let Err(Failure::Input(errors)) = &built {
        // A machine that is cut off from the bus that it regulates holds its own, where it was.
        for (index, machine) in case.generators.iter_mut().enumerate() {
            if errors.iter().any(|error| error.path == format!("generators.{index}.regulates")) {
                (machine.regulates, machine.v_pu) =
                    (None, base.results()?.bus(&machine.bus).and_then(|bus| bus.v1_pu));
                events.push(format!("generator {} holds its own bus", machine.id));
            }
        }
        built = base.build(&case);
    }
    let mut lost = cut_off(base, &built);
    let load_mw = |lost: &HashSet<&Id>| {
        let loads = base.case.loads.iter().filter(|load| load.in_service());
        let solved = base.results().into_iter().flat_map(|results| &results.loads);
        let equivalents = solved.filter(|load| load.model == Some("equivalent"));
        loads
            .map(|load| (&load.bus, load.p_mw.total()))
            .chain(equivalents.map(|load| (&load.flow.bus, load.flow.p_mw)))
            .filter(|(bus, _)| lost.contains(bus))
            .fold(0.0, |sum, (_, mw)| sum + mw)
    };
    row.islanding = element.kind != ElementKind::Generator && !lost.is_empty();
    while load_mw(&lost) > 0.0 {
        let can_lead = |machine: &&mut trifase_case::Generator| {
            machine.in_service()
                && machine.control == Control::Pv
                && machine.p_mw > Some(0.0)
                && lost.contains(&machine.bus)
        };
        let size = |machine: &trifase_case::Generator| machine.mva.or(machine.p_mw).unwrap_or(0.0);
        let Some(machine) =
            case.generators.iter_mut().filter(can_lead).min_by(|a, b| size(b).total_cmp(&size(a)))
        else {
            break;
        };
        machine.control = Control::Slack;
        (machine.regulates, machine.profile, machine.per_phase) = (None, None, None);
        events.push(format!(
            "{}generator {} becomes a slack",
            if row.islanding { "the grid splits, and " } else { "" },
            machine.id
        ));
        built = base.build(&case);
        lost = cut_off(base, &built);
    }
    if !lost.is_empty() {
        row.lost_load_mw = load_mw(&lost);
        let named: Vec<&str> =
            base.case.buses.iter().filter(|bus| lost.contains(&bus.id)).take(4).map(|bus| &*bus.id).collect();
        let more = if lost.len() > named.len() {
            format!(" and {} more", lost.len() - named.len())
        } else {
            String::new()
        };
        events.push(format!("islanding cuts off bus {}{more}", named.join(", ")));
    }
    Ok((case, built?))
}

/// The buses that were live and are no more: all of them, if the grid has lost its only slack.
fn cut_off<'a>(base: &Base<'a>, built: &Result<Network, Failure>) -> HashSet<&'a Id> {
    let unfed = |errors: &[trifase_case::CaseError]| errors.iter().all(|error| error.element.is_empty());
    let is_lost = |bus: usize| match built {
        Ok(network) => network.nodes.state(bus) == BusState::Dead,
        Err(failure) => matches!(failure, Failure::Input(errors) if unfed(errors)),
    };
    let buses = base.case.buses.iter().enumerate();
    buses
        .filter(|&(bus, _)| base.network.nodes.state(bus) == BusState::Live && is_lost(bus))
        .map(|(_, bus)| &bus.id)
        .collect()
}
