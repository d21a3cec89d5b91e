//! The rules of conductors and line types.

use super::checker::{Checker, Range};
use crate::{
    Bundle, Cable, Case, CaseErrorKind, Dielectric, GeometryType, LineType, MatrixType, Overhead,
    SequenceType, Subject, Tube, size::MOST_CONDUCTORS,
};

const DIAMETER: Range = Range::Between(0.1, 5000.0);
const POSITION: Range = Range::Between(-5e3, 5e3);

pub(super) fn all<'a>(check: &mut Checker<'a>, case: &'a Case) {
    for (index, (id, conductor)) in case.conductors.iter().enumerate() {
        check.subject = Subject { list: "conductors", noun: "conductor", index, id };
        check.number("diameter_mm", conductor.diameter_mm, Range::Between(0.1, 1000.0));
        check.number("gmr_mm", conductor.gmr_mm, Range::Positive);
        check.number("r_ohm_per_km", conductor.r_ohm_per_km, Range::NotNegative);
        check.number("rating_a", conductor.rating_a, Range::Positive);
        check.number("i2t_ka2s", conductor.i2t_ka2s, Range::Positive);
        if conductor.equivalent != Some(true)
            && conductor
                .gmr_mm
                .is_some_and(|gmr| gmr > conductor.diameter_mm / 2.0 && conductor.diameter_mm > 0.0)
        {
            check.fail(
                CaseErrorKind::Geometry,
                "gmr_mm",
                "gmr_mm is a radius, and cannot exceed half of diameter_mm",
            );
        }
    }
    for (index, (id, line_type)) in case.line_types.iter().enumerate() {
        check.subject = Subject { list: "line_types", noun: "line type", index, id };
        let conductors = match line_type {
            LineType::Overhead(tower) => overhead(check, tower),
            LineType::Cable(data) | LineType::Gil(data) => {
                check.needed(
                    "insulation",
                    matches!(line_type, LineType::Cable(_)) && data.insulation.is_none(),
                    "in a cable",
                );
                cable(check, data)
            }
            LineType::Geometry(data) => geometry(check, data),
            LineType::Matrix(data) => matrix(check, data),
            LineType::Sequence(data) => sequence(check, data),
        };
        if conductors > MOST_CONDUCTORS {
            check.fail(
                CaseErrorKind::Range,
                "",
                format!("it has {conductors} conductors, and the limit is {MOST_CONDUCTORS}"),
            );
        }
    }
}

pub(super) fn spans(check: &mut Checker<'_>, prefix: &str, span_m: Option<f64>, footing_ohm: Option<f64>) {
    check.number(&format!("{prefix}span_m"), span_m, Range::Between(1.0, 1e5));
    check.number(&format!("{prefix}tower_footing_ohm"), footing_ohm, Range::Positive);
}

fn overhead(check: &mut Checker<'_>, tower: &Overhead) -> usize {
    check.conductor("conductor", &tower.conductor);
    phase(check, "", &tower.bundle, tower.sag_m);
    spans(check, "", tower.span_m, tower.tower_footing_ohm);
    check.needed("circuits", tower.circuits.is_empty(), "with at least one circuit");
    for (index, circuit) in tower.circuits.iter().enumerate() {
        let prefix = format!("circuits.{index}.");
        phase(check, &prefix, &circuit.bundle, circuit.sag_m);
        if let Some(conductor) = &circuit.conductor {
            check.conductor(&format!("{prefix}conductor"), conductor);
        }
        for (key, at) in [("a", &circuit.a), ("b", &circuit.b), ("c", &circuit.c)] {
            check.numbers(&format!("{prefix}{key}"), at, POSITION);
        }
    }
    for (index, wire) in tower.ground_wires.iter().enumerate() {
        let prefix = format!("ground_wires.{index}.");
        check.conductor(&format!("{prefix}conductor"), &wire.conductor);
        check.numbers(&format!("{prefix}at"), &wire.at, POSITION);
        phase(check, &prefix, &None, wire.sag_m);
    }
    on_tower(tower)
}

/// The conductors of a tower.
pub(super) fn on_tower(tower: &Overhead) -> usize {
    3 * tower.circuits.len() + tower.ground_wires.len()
}

fn phase(check: &mut Checker<'_>, prefix: &str, bundle: &Option<Bundle>, sag_m: Option<f64>) {
    check.number(&format!("{prefix}sag_m"), sag_m, Range::NotNegative);
    if let Some(bundle) = bundle {
        check.number(&format!("{prefix}bundle.count"), f64::from(bundle.count), Range::Between(1.0, 24.0));
        check.number(&format!("{prefix}bundle.spacing_m"), bundle.spacing_m, Range::Between(0.0, 5.0));
    }
}

fn layer(check: &mut Checker<'_>, key: &str, layer: &Dielectric) {
    check.number(&format!("{key}.inner_diameter_mm"), layer.inner_diameter_mm, DIAMETER);
    check.number(&format!("{key}.outer_diameter_mm"), layer.outer_diameter_mm, DIAMETER);
    check.number(&format!("{key}.permittivity"), layer.permittivity, Range::Between(1.0, 1e4));
    check.number(&format!("{key}.tan_delta"), layer.tan_delta, Range::NotNegative);
}

fn cable(check: &mut Checker<'_>, cable: &Cable) -> usize {
    let tube = |check: &mut Checker<'_>, key: &str, tube: &Tube| {
        check.number(&format!("{key}.inner_diameter_mm"), tube.inner_diameter_mm, DIAMETER);
        check.number(&format!("{key}.outer_diameter_mm"), tube.outer_diameter_mm, DIAMETER);
        check.number(&format!("{key}.r_dc_ohm_per_km"), tube.r_dc_ohm_per_km, Range::Positive);
        check.number(&format!("{key}.permeability"), tube.permeability, Range::Between(1.0, 1e4));
    };
    let core = &cable.core;
    check.number("core.inner_diameter_mm", core.inner_diameter_mm, Range::NotNegative);
    check.number("core.outer_diameter_mm", core.outer_diameter_mm, DIAMETER);
    check.number("core.r_dc_ohm_per_km", core.r_dc_ohm_per_km, Range::Positive);
    check.number("core.r_ac_ohm_per_km", core.r_ac_ohm_per_km, Range::Positive);
    if core.r_ac_ohm_per_km.is_some_and(|ac| ac < core.r_dc_ohm_per_km) {
        check.fail(
            CaseErrorKind::Conflict,
            "core.r_ac_ohm_per_km",
            "the AC resistance cannot be below the DC resistance",
        );
    }
    if let Some(insulation) = &cable.insulation {
        layer(check, "insulation", insulation);
    }
    tube(check, "screen", &cable.screen);
    if let Some(armour) = &cable.armour {
        layer(check, "armour.bedding", &armour.bedding);
        tube(check, "armour.metal", &armour.metal);
    }
    layer(check, "jacket", &cable.jacket);
    check.needed("jacket.outer_diameter_mm", cable.jacket.outer_diameter_mm.is_none(), "in a jacket");
    check.number("rating_a", cable.rating_a, Range::Positive);
    check.number("screen_i2t_ka2s", cable.screen_i2t_ka2s, Range::Positive);
    spans(check, "", cable.span_m, None);

    check.needed("circuits", cable.circuits.is_empty(), "with at least one circuit");
    for (index, layout) in cable.circuits.iter().enumerate() {
        let key = format!("circuits.{index}");
        let free = [layout.a, layout.b, layout.c];
        check.numbers(&key, free.iter().chain([&layout.at]).flatten().flatten(), POSITION);
        check.number(&format!("{key}.spacing_m"), layout.spacing_m, Range::Between(0.0, 1e3));
        let complete = match layout.formation {
            Some(_) => layout.at.is_some() && free.iter().all(Option::is_none),
            None => free.iter().all(Option::is_some) && layout.at.is_none() && layout.spacing_m.is_none(),
        };
        if !complete {
            check.fail(
                CaseErrorKind::Conflict,
                &key,
                "a circuit gives either formation and at, or the positions a, b and c",
            );
        }
    }
    for (index, wire) in cable.continuity_conductors.iter().enumerate() {
        check.conductor(&format!("continuity_conductors.{index}.conductor"), &wire.conductor);
        check.numbers(&format!("continuity_conductors.{index}.at"), &wire.at, POSITION);
    }
    in_trench(cable)
}

/// The conductors of a buried line.
pub(super) fn in_trench(cable: &Cable) -> usize {
    (6 + 3 * usize::from(cable.armour.is_some())) * cable.circuits.len() + cable.continuity_conductors.len()
}

fn geometry(check: &mut Checker<'_>, data: &GeometryType) -> usize {
    let (count, nodes) = (data.wires.len(), data.nodes().len());
    check.distinct_nodes("nodes", data.nodes());
    check.number("soil_ohm_m", data.soil_ohm_m, Range::SOIL);
    check.number("rating_a", data.rating_a, Range::Positive);
    if count == 0 || !count.is_multiple_of(nodes) {
        let message =
            format!("it has {count} wires for {nodes} nodes: list the node of each wire under nodes");
        check.fail(CaseErrorKind::Conflict, "wires", message);
    }
    for (list, wires) in [("wires", &data.wires), ("earthed_wires", &data.earthed_wires)] {
        for (index, wire) in wires.iter().enumerate() {
            let key = |name: &str| format!("{list}.{index}.{name}");
            check.conductor(&key("conductor"), &wire.conductor);
            check.numbers(&key("at"), &wire.at, POSITION);
            let Some(screen) = &wire.screen else { continue };
            check.number(&key("screen.diameter_mm"), screen.diameter_mm, DIAMETER);
            check.number(&key("screen.r_ohm_per_km"), screen.r_ohm_per_km, Range::NotNegative);
            check.number(&key("screen.strands"), screen.strands.map(f64::from), Range::Between(1.0, 1e3));
            let (gmr_key, gmr_mm) = (key("screen.strand_gmr_mm"), screen.strand_gmr_mm);
            check.number(&gmr_key, gmr_mm, Range::Positive);
            check.needed(&gmr_key, screen.strands.is_some() && gmr_mm.is_none(), "with strands");
            check.unused(&gmr_key, screen.strands.is_none() && gmr_mm.is_some(), "without strands");
            layer(check, &key("screen.insulation"), &screen.insulation);
        }
    }
    count + data.earthed_wires.len()
}

fn matrix(check: &mut Checker<'_>, data: &MatrixType) -> usize {
    let (size, nodes) = (data.r_ohm_per_km.len(), data.nodes().len());
    check.distinct_nodes("nodes", data.nodes());
    check.number("rating_a", data.rating_a, Range::Positive);
    if size == 0 || !size.is_multiple_of(nodes) {
        let message =
            format!("the matrix has {size} rows for {nodes} nodes: list the node of each row under nodes");
        check.fail(CaseErrorKind::Conflict, "r_ohm_per_km", message);
    }
    let matrices = [
        ("r_ohm_per_km", Some(&data.r_ohm_per_km)),
        ("x_ohm_per_km", Some(&data.x_ohm_per_km)),
        ("c_nf_per_km", data.c_nf_per_km.as_ref()),
        ("g_us_per_km", data.g_us_per_km.as_ref()),
    ];
    for (key, rows) in matrices {
        let Some(rows) = rows else { continue };
        check.numbers(key, rows.iter().flatten(), Range::Any);
        let whole = rows.iter().all(|row| row.len() == size);
        if rows.len() != size || !(whole || rows.iter().enumerate().all(|(i, row)| row.len() == i + 1)) {
            check.fail(
                CaseErrorKind::Conflict,
                key,
                format!("{key} must be {size} by {size}, or the lower triangle of that"),
            );
            continue;
        }
        let mut lower = (0..size).flat_map(|i| (0..i).map(move |j| (i, j)));
        if let Some((i, j)) =
            lower.find(|&(i, j)| whole && (rows[i][j] - rows[j][i]).abs() > 1e-6 * rows[i][i].abs())
        {
            let message = format!("{key} must be symmetric, and row {} differs from row {}", i + 1, j + 1);
            check.fail(CaseErrorKind::Conflict, key, message);
        }
        if (0..size).any(|i| rows[i][i] < 0.0) && key != "x_ohm_per_km" && data.equivalent != Some(true) {
            check.fail(CaseErrorKind::Range, key, format!("the diagonal of {key} must be 0 or more"));
        }
    }
    size
}

fn sequence(check: &mut Checker<'_>, data: &SequenceType) -> usize {
    check.number("r1_ohm_per_km", data.r1_ohm_per_km, Range::NotNegative);
    check.number("x1_ohm_per_km", data.x1_ohm_per_km, Range::Any);
    check.number("x0_ohm_per_km", data.x0_ohm_per_km, Range::Any);
    check.number("rating_a", data.rating_a, Range::Positive);
    for (key, value) in [
        ("r0_ohm_per_km", data.r0_ohm_per_km),
        ("c1_nf_per_km", data.c1_nf_per_km),
        ("c0_nf_per_km", data.c0_nf_per_km),
        ("g1_us_per_km", data.g1_us_per_km),
        ("g0_us_per_km", data.g0_us_per_km),
    ] {
        check.number(key, value, Range::NotNegative);
    }
    3
}
