//! What the network of a harmonic assumes. Damping decides the height of a peak, so each default for it is listed.

use std::collections::HashSet;

use trifase_case::{
    CaseError, Notes,
    grid::{
        Branch, BranchKind, Conductor, Construction, Damping, Demand, ElementKind, ElementRef, Grid, Laying,
        LineType, Load, PiModel,
    },
};
use trifase_math::{dense, magnitude};
use trifase_network::Orders;

/// A nominal π of this many radians, a twentieth of a wave, moves a resonance by 0.4 %.
const LONGEST_CELL: f64 = std::f64::consts::TAU / 20.0;

const CONSTANT_R: &str = "r_exponent is not given, so the resistance does not rise with the frequency";
const OPEN: &str = "a converter is an open circuit at harmonics: write its filter as a shunt";
const AS_MACHINE: &str =
    "a converter that is given an impedance is that resistance and inductance at harmonics";

/// The notes of a network that is used up to the `highest` order.
pub(crate) fn of_network(
    networks: &Orders<'_>,
    highest: f64,
    [assumptions, warnings]: [&mut Notes; 2],
) -> Result<(), CaseError> {
    let (grid, library) = (networks.grid, networks.library(highest));
    let mut is_used = vec![false; grid.line_types.len()];
    for at in networks.fundamental.elements.iter().map(|element| element.at) {
        damping(grid, at).into_iter().flatten().for_each(|text| assumptions.add(grid.subject(at), text));
        if at.kind == ElementKind::Branch {
            let branch = &grid.branches[at.index];
            branch.tower.into_iter().for_each(|tower| is_used[tower.line_type] = true);
            if branch.inner_bus.is_some() && branch.b_pu != 0.0 {
                let text = "the zero sequence of a line with a mutual impedance is one π, which holds only at low orders";
                warnings.add(grid.subject(at), text);
            }
            if branch.z_pu.re < 0.0 {
                warnings.add(
                    grid.subject(at),
                    "a negative resistance takes damping away, and can raise a peak without bound",
                );
            }
        }
        // A piece has the sections of its circuits.
        let sections = (at.kind == ElementKind::Line && grid.piece(at).is_none())
            .then(|| &grid.lines[at.index].sections);
        for section in sections.into_iter().flatten() {
            is_used[section.line_type] = true;
            let (cell_km, cure) = match &section.laying {
                Laying::Plain(PiModel::Exact) => continue,
                Laying::Plain(PiModel::Nominal) => {
                    (section.length_km, "give its type pi: exact, or all with --distributed")
                }
                Laying::Towers(towers) => (towers.span_m / 1e3, "lower its span_m"),
                Laying::Buried(bonding) => (bonding.span_m / 1e3, "lower its span_m"),
            };
            let constants = library.constants(section.line_type)?;
            let per_km2 = dense::product(&constants.z, &constants.y)
                .diag()
                .iter()
                .map(|&it| magnitude(it))
                .fold(0.0, f64::max);
            if cell_km.min(section.length_km) * per_km2.sqrt() > LONGEST_CELL {
                let text = format!(
                    "a cell is too long for order {highest}, at more than a twentieth of a wave: {cure}"
                );
                warnings.add(grid.subject(at), &text);
            }
        }
    }
    // One type may be there several times: over other soils, or with other positions taken.
    let mut said = HashSet::new();
    for (line_type, _) in grid.line_types.iter().zip(is_used).filter(|it| it.1) {
        let mut own = Notes::default();
        of_type(line_type, &mut own);
        if said.insert(own.sentences()) {
            of_type(line_type, assumptions);
        }
    }
    Ok(())
}

/// What the frequency law of a line type assumes.
pub fn of_type(line_type: &LineType, assumptions: &mut Notes) {
    let conductors: Vec<&Conductor> = match &line_type.construction {
        Construction::Overhead(tower) => {
            tower.phases.iter().chain(&tower.ground_wires).map(|it| &it.conductor).collect()
        }
        Construction::Cable(cable) => cable.continuity_conductors.iter().map(|it| &it.0).collect(),
        Construction::Geometry(data) => {
            data.wires.iter().chain(&data.earthed_wires).map(|it| &it.conductor).collect()
        }
        Construction::Given(data) => {
            let text = match (data.is_capacitive(), data.earth_return_ohm) {
                (true, _) => "a negative reactance is taken as a series capacitor",
                (false, None) => {
                    "earth_return_ohm_per_km is not given, so the resistance does not rise with the frequency"
                }
                (false, Some(_)) => "a line that is given by its constants has no skin effect",
            };
            return assumptions.add(line_type.subject(), text);
        }
    };
    if conductors.iter().any(|conductor| conductor.skin.is_none()) {
        assumptions.add(line_type.subject(), "a conductor has no r_dc_ohm_per_km, and so no skin effect");
    }
}

fn damping(grid: &Grid, ElementRef { kind, index }: ElementRef) -> [Option<&'static str>; 2] {
    let constant = |exponent: Option<f64>| exponent.is_none().then_some(CONSTANT_R);
    let lossless = |is: bool| is.then_some("it is given no resistance, and so damps nothing");
    match kind {
        ElementKind::Generator => {
            let machine = &grid.generators[index];
            let law = if machine.is_converter() { Some(AS_MACHINE) } else { constant(machine.r_exponent) };
            machine.harmonic_z2_pu().map_or([Some(OPEN), None], |z2| [law, lossless(z2.re == 0.0)])
        }
        ElementKind::Source => [constant(grid.sources[index].r_exponent), None],
        ElementKind::Transformer => {
            let unit = &grid.transformers[index];
            [constant(unit.r_exponent), lossless(unit.leakage[0].re == 0.0)]
        }
        ElementKind::Branch => of_branch(&grid.branches[index]),
        ElementKind::Shunt => [lossless(grid.shunts[index].filter.is_some_and(|it| it.is_lossless())), None],
        ElementKind::Load => of_load(&grid.loads[index]),
        ElementKind::Inverter => [Some(OPEN), None],
        ElementKind::Line | ElementKind::Switch | ElementKind::Bus => [None; 2],
        ElementKind::Station | ElementKind::Equivalent => [None; 2],
    }
}

fn of_branch(branch: &Branch) -> [Option<&'static str>; 2] {
    let model = match (branch.kind, branch.tower) {
        (BranchKind::Line, None) => {
            Some("a per-unit line has its impedance and its charging spread evenly along it")
        }
        (BranchKind::Line, Some(_)) => Some(
            "a per-unit line has its impedance and its charging spread evenly along it, and the frequency law of its tower",
        ),
        (BranchKind::Lumped, _) => {
            (branch.z_pu.im < 0.0).then_some("a negative reactance is taken as a series capacitor")
        }
        (BranchKind::Transformer, _) => None,
    };
    [model, (branch.r_exponent.is_none() && branch.tower.is_none()).then_some(CONSTANT_R)]
}

fn of_load(load: &Load) -> [Option<&'static str>; 2] {
    let generates = match &load.demand {
        Demand::Sequence(demand) => demand.mva.re * load.factor < 0.0,
        Demand::PerPhase(powers) => powers.parts.iter().any(|part| part.mva.re * load.factor < 0.0),
    };
    [
        (load.damping == Damping::Assumed)
            .then_some("harmonic_model is not given, and taken as parallel, which damps most"),
        (generates && load.damping != Damping::Open)
            .then_some("a load that generates has no conductance at harmonics"),
    ]
}
