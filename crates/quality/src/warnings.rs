//! What should be known of a solution, though it breaks no limit.

use trifase_case::{
    Method, Notes,
    grid::{Curve, Demand, ElementKind, Grid},
};
use trifase_math::magnitude;
use trifase_network::{Element, Port, Terminal, Topology};
use trifase_solve::Limit;

use crate::{Operating, Readings, Voltmeter};

/// Notes what every verdict on this grid rests on.
pub fn assumed_in_judging(grid: &Grid, topology: &Topology, assumptions: &mut Notes) {
    let nodes = (0..topology.nodes.count()).filter_map(|number| topology.nodes.owner(number));
    let unusual = nodes.filter(|&at| at.node.phase().is_some() && Voltmeter::nominal_pu(topology, at) != 1.0);
    let mut buses: Vec<usize> = unusual.map(|at| at.bus).collect();
    buses.dedup();
    for bus in buses {
        let text = "voltages to neutral are in per unit of what the winding is meant to give, which is not kv/√3 here";
        assumptions.add(grid.bus_subject(bus), text);
    }
    if grid.solving.method == Method::PfpdGen {
        assumptions.say("pfpd-gen solves another problem: each load is a fixed admittance, and takes its power only at rated voltage");
    }
    grid.limits.assumption.iter().for_each(|text| assumptions.say(text));
}

/// Warns of the buses that have an unbalance, in percent, and no limit on it.
pub fn of_unjudged_buses(grid: &Grid, unbalances: impl Iterator<Item = (usize, f64)>, warnings: &mut Notes) {
    for (bus, percent) in unbalances.filter(|_| grid.limits.judges_unbalance) {
        if percent > 0.01 && grid.limits.buses[bus].vuf().is_none() {
            let text = match grid.buses[bus].nominal_kv {
                Some(_) => {
                    "EN 50160:2022 reaches above 150 kV, but its figure there is not confirmed, so these buses are not judged: set limits.vuf_percent"
                }
                None => {
                    "the preset gives no unbalance limit for these buses, so they are not judged: set limits.vuf_percent"
                }
            };
            warnings.list(text, &grid.buses[bus].id);
        }
    }
}

/// Warns of how the solution was found, and of the machines.
pub fn of_solution(operating: Operating<'_>, readings: &Readings, warnings: &mut Notes) {
    let Operating { grid, network, solution } = operating;
    if let Some(why) = &solution.in_place_of {
        warnings.say(&format!("{why}, so this one is from a damped {}", solution.method));
    }
    if let Some((owner, pu)) =
        solution.upper_root.and_then(|(node, pu)| Some((network.nodes().owner(node)?, pu)))
    {
        warnings.say(&format!(
            "the stored voltages are on the lower, unstable branch of the grid's solutions, and so is this one: on the upper branch bus {} has {pu:.3} p.u., which --start flat gives",
            grid.buses[owner.bus].id
        ));
    }
    if let Some(owner) = solution.other_root_at.and_then(|node| network.nodes().owner(node)) {
        let text = "the grid has another solution, which is higher on some phases and lower on others: it is near collapse, or a star point is loose";
        warnings.add(grid.bus_subject(owner.bus), text);
    }
    if let Some(owner) = solution.singular_at.and_then(|node| network.nodes().owner(node)) {
        let text = "the matrix is singular or nearly so, and the voltages to earth may be one answer of many";
        warnings.add(grid.bus_subject(owner.bus), text);
    }
    let mismatch_mva = solution.mismatches_kva.last().map_or(0.0, |kva| kva / 1e3);
    // The machines come first among the elements.
    for (reading, element) in readings.machines.iter().zip(&network.elements) {
        let machine = &grid.generators[reading.index];
        let ([least, most], margin) = (machine.q_limits_mvar, 1e-6 * machine.mva + mismatch_mva);
        let mut warn = |text| warnings.add(grid.subject(element.at), text);
        if !(least - margin..=most + margin).contains(&reading.q_mvar) {
            warn(match element.units.is_empty() || element.is_reference() {
                true => "machines are beyond their reactive limits; a slack or pq machine is never limited",
                false => "machines are beyond their reactive limits; --q-limits holds them within",
            });
        }
        if !machine.is_rated && reading.loading_percent > 105.0 {
            warn("machines carry more than their estimated rating, which is not judged: give their mva");
        }
        if is_stuck(operating, element) {
            warn(
                "machines are left at a reactive limit with their voltage beyond the set point, because they kept switching: the grid is near collapse",
            );
        }
    }
}

/// Warns if the stored voltages solve the grid, or nearly so, and this solution is far from them.
pub fn of_stored_voltages(Operating { grid, network, solution }: Operating<'_>, warnings: &mut Notes) {
    const FAR_PU: f64 = 0.02;
    /// The share of all powers that rounded voltages leave as mismatches.
    const SOLVED: f64 = 0.02;
    let Some(stored) = network.stored_voltages() else { return };
    let of_bus = |bus: usize| {
        let port = Port::sequence(1, grid.buses[bus].stored_voltage.and(network.nodes().phases(bus))?);
        let [ours, theirs] = [&solution.voltages, &stored].map(|voltages| port.voltage(voltages));
        // Angles add up over a wide grid, and count for less.
        Some(((ours.norm() - theirs.norm()).abs().max((ours - theirs).norm() / 10.0), bus, [ours, theirs]))
    };
    let farthest = (0..grid.buses.len()).filter_map(of_bus).max_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((_, bus, voltages)) = farthest.filter(|it| it.0 > FAR_PU)
        && trifase_solve::misfit_of_stored(network).is_some_and(|misfit| misfit < SOLVED)
    {
        let [ours, theirs] =
            voltages.map(|v| format!("{:.3} p.u. at {:.1}°", v.norm(), v.arg().to_degrees()));
        warnings.say(&format!(
            "this solution is far from the stored one: bus {} has {ours}, and the case has {theirs}; check the reactive limits, the set points and the start",
            grid.buses[bus].id
        ));
    }
}

/// The reactive limit at which a machine has let go of its voltage, and how far that is above its set point.
fn limit_of(operating: Operating<'_>, machine: &Element) -> Option<(Limit, f64)> {
    let Operating { network, solution, .. } = operating;
    machine.units.iter().find_map(|&unit| {
        let index = network.controls.partition_point(|control| control.units.end <= unit);
        let (limit, control) = (solution.limits[index]?, &network.controls[index]);
        Some((limit, magnitude(control.measured.voltage(&solution.voltages)) - control.v_pu))
    })
}

fn is_stuck(operating: Operating<'_>, machine: &Element) -> bool {
    operating.grid.solving.q_limits
        && limit_of(operating, machine).is_some_and(|(limit, excess_pu)| match limit {
            Limit::Max => excess_pu > 1e-6,
            Limit::Min => excess_pu < -1e-6,
        })
}

/// Warns of loads that follow their voltage, and are rated for the usual one on a supply that has another.
pub fn of_ratings(grid: &Grid, network: &trifase_network::Network, warnings: &mut Notes) {
    for element in network.elements.iter().filter(|element| element.at.kind == ElementKind::Load) {
        let load = &grid.loads[element.at.index];
        let Demand::PerPhase(powers) = &load.demand else { continue };
        let is_misrated = |part: &trifase_case::grid::Part| {
            let at = Terminal { bus: load.bus, node: part.nodes[0] };
            part.nodes[1].is_return() && Voltmeter::nominal_pu(&network.topology, at) > 1.4
        };
        if (load.curve != Curve::Power || load.band.is_some())
            && load.kv == grid.buses[load.bus].kv
            && powers.parts.iter().any(is_misrated)
        {
            let text = "these loads follow their voltage and are rated at kv/√3, which is far below that of their supply: write each part as in `a-earth`, and give a kv of √3 times its rated voltage";
            warnings.add(grid.subject(element.at), text);
        }
    }
}
