//! The IEEE 300-bus figures as a physical grid, and two of those tied together.

use std::collections::HashMap;

use serde_json::json;
use trifase::{
    Case,
    case::{Branch, Control, Id, LineType, Neutral, OneOrMany, catalogue},
};

use crate::{Outcome, record, rounded};

const CONDUCTORS: [&str; 4] = ["acsr-148", "acsr-308", "acsr-435", "acsr-585"];
const LONGEST_KM: f64 = 400.0;

/// A line type's name, and its positive-sequence resistance, reactance and susceptance per km.
struct Design(Id, [f64; 3]);

pub fn with_towers(balanced: &Case) -> Outcome<Case> {
    let mut case = balanced.clone();
    case.name = Some("300-section grid".into());
    case.description = Some("The IEEE 300-bus test system with typical towers and machines; cases/README.md says how it was made.".into());
    (case.frequency_hz, case.soil_ohm_m) = (Some(60.0), Some(100.0));
    case.assumptions.clear();
    case.buses.iter_mut().for_each(|bus| (bus.v_min_pu, bus.v_max_pu) = (None, None));
    let kv: HashMap<Id, f64> = case.buses.iter().map(|bus| (bus.id.clone(), bus.kv.unwrap_or(0.0))).collect();
    let designs = designs(&mut case)?;

    // The charging that the file has and the new elements lack, by bus, in Mvar.
    let mut charging: HashMap<Id, f64> = HashMap::new();
    for branch in std::mem::take(&mut case.branches) {
        let (from_kv, to_kv) = (kv[&branch.from], kv[&branch.to]);
        let b = branch.b_pu.unwrap_or(0.0) * case.base_mva();
        let missing = if branch.is_transformer(from_kv, to_kv) {
            case.transformers.push(transformer(&branch, balanced, from_kv, to_kv)?);
            [b / branch.ratio.unwrap_or(1.0).powi(2), b]
        } else if let Some((name, length_km, own)) = line(&branch, from_kv, case.base_mva(), &designs) {
            case.lines.push(record(json!({"id": branch.id, "from": branch.from, "to": branch.to, "type": name, "length_km": length_km}))?);
            [b - own; 2]
        } else {
            case.branches.push(branch);
            continue;
        };
        for (bus, mvar) in [branch.from, branch.to].into_iter().zip(missing) {
            *charging.entry(bus).or_default() += mvar / 2.0;
        }
    }
    for bus in &case.buses {
        let mvar = rounded(charging.get(&bus.id).copied().unwrap_or(0.0), 2);
        if mvar != 0.0 {
            let key = if mvar > 0.0 { "capacitor_mvar" } else { "reactor_mvar" };
            case.shunts.push(record(json!({"id": format!("B{}", bus.id), "bus": bus.id, key: mvar.abs()}))?);
        }
    }
    let used: Vec<Id> = case.lines.iter().filter_map(|line| line.line_type.clone()).collect();
    case.line_types.retain(|name, _| used.contains(name));

    // The file has no ratings, and many of its lines stand for several circuits.
    let solved = trifase::solve(&case)?;
    for line in &mut case.lines {
        let result = solved
            .branches
            .iter()
            .find(|result| result.id == line.id)
            .filter(|result| result.loading_percent > Some(80.0));
        line.rating_a = result
            .and_then(|result| result.ends[0].i1_a)
            .map(|amperes| (amperes / 0.8 / 100.0).ceil() * 100.0);
    }
    for (machine, result) in case.generators.iter_mut().zip(&solved.generators) {
        let output = result.flow.p_mw.hypot(result.flow.q_mvar);
        machine.mva = machine.mva.map(|mva| (mva.max(output / 0.9) / 10.0).ceil() * 10.0);
        (machine.r2_pu, machine.x2_pu, machine.x0_pu) = (Some(0.02), Some(0.2), Some(0.1));
        // A machine on a high-voltage bus stands for a plant behind its earthed step-up transformer.
        machine.neutral = Some(if kv[&machine.bus] < 60.0 {
            Neutral::Impedance { r_ohm: 1000.0, x_ohm: 0.0 }
        } else {
            Neutral::Solid
        });
    }
    Ok(case)
}

/// Each of three towers with each conductor.
fn designs(case: &mut Case) -> Outcome<Vec<Design>> {
    let mut designs = Vec::new();
    for (tower, conductor) in ["132kv-single", "220kv-single", "345kv-flat"]
        .into_iter()
        .flat_map(|tower| CONDUCTORS.map(|conductor| (tower, conductor)))
    {
        let Some(LineType::Overhead(mut line_type)) = catalogue().line_types.get(tower).cloned() else {
            continue;
        };
        let name = Id::from(format!("{}-{conductor}", &tower[..5]));
        line_type.conductor = conductor.into();
        case.line_types.insert(name.clone(), LineType::Overhead(line_type));
        let values = &trifase::line(case, &name)?.first.sequence[0];
        designs.push(Design(
            name,
            [values.z1_ohm_per_km[0], values.z1_ohm_per_km[1], values.y1_siemens_per_km[1]],
        ));
    }
    Ok(designs)
}

/// The design nearest in R/X, the length that gives the branch's reactance, and its charging in Mvar.
fn line(branch: &Branch, kv: f64, base_mva: f64, designs: &[Design]) -> Option<(Id, f64, f64)> {
    let level = match kv {
        300.0.. => "345kv",
        200.0.. => "220kv",
        60.0.. => "132kv",
        _ => return None,
    };
    let distance = |Design(_, [r, x, _]): &&Design| (r / x - branch.r_pu / branch.x_pu).abs();
    let Design(name, [_, x, b]) = designs
        .iter()
        .filter(|design| design.0.starts_with(level))
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let (surge_ohm, beta) = ((x / b).sqrt(), (x * b).sqrt());
    let length_km = rounded((branch.x_pu * kv * kv / base_mva / surge_ohm).asin() / beta, 1);
    let charging = 2.0 * (beta * length_km / 2.0).tan() / surge_ohm * kv * kv;
    (length_km > 0.0 && length_km <= LONGEST_KM && branch.r_pu > 0.0)
        .then(|| (name.clone(), length_km, charging))
}

fn transformer(
    branch: &Branch,
    balanced: &Case,
    from_kv: f64,
    to_kv: f64,
) -> Outcome<trifase::case::Transformer> {
    let base_mva = balanced.base_mva();
    let z_pu = branch.r_pu.hypot(branch.x_pu);
    let mut sides =
        [(&branch.from, from_kv, from_kv * branch.ratio.unwrap_or(1.0)), (&branch.to, to_kv, to_kv)];
    sides.sort_by(|a, b| b.1.total_cmp(&a.1));
    let [(hv, _, hv_kv), (lv, nominal_lv, lv_kv)] = sides;
    let alone = balanced.branches.iter().filter(|other| other.from == *lv || other.to == *lv).count() == 1;
    let plant =
        balanced.generators.iter().find(|machine| machine.bus == *lv).filter(|_| alone && nominal_lv < 60.0);

    // The file has no ratings. One that gives 12 % is typical, and it is raised to carry the flow.
    let flow = trifase::solve(balanced)?
        .branches
        .into_iter()
        .find(|result| result.id == branch.id)
        .map_or(0.0, |result| result.ends[0].p_mw.hypot(result.ends[0].q_mvar));
    let wanted = (0.12 * base_mva / z_pu).min(2000.0).max(1.25 * flow);
    let step = 10_f64.powf(wanted.log10().floor() - 1.0);
    let mva = rounded((wanted / step).ceil() * step, 2);
    record(json!({
        "id": branch.id, "hv": hv, "lv": lv, "mva": mva, "hv_kv": rounded(hv_kv, 4), "lv_kv": rounded(lv_kv, 4),
        "uk_percent": rounded(100.0 * z_pu * mva / base_mva, 4), "copper_loss_kw": rounded(1e3 * branch.r_pu * mva * mva / base_mva, 2),
        "vector_group": if plant.is_some() { "YNd11" } else { "YNyn0" },
    }))
}

/// Two copies, the second with `b` after each id, tied at three 345 kV buses.
pub fn doubled(grid: &Case) -> Outcome<Case> {
    let renamed = |id: &mut Id| *id = format!("{id}b").into();
    let mut copy = grid.clone();
    copy.buses.iter_mut().for_each(|bus| renamed(&mut bus.id));
    copy.generators.iter_mut().flat_map(|x| [&mut x.id, &mut x.bus]).for_each(renamed);
    copy.loads.iter_mut().flat_map(|x| [&mut x.id, &mut x.bus]).for_each(renamed);
    copy.shunts.iter_mut().flat_map(|x| [&mut x.id, &mut x.bus]).for_each(renamed);
    copy.transformers.iter_mut().flat_map(|x| [&mut x.id, &mut x.hv, &mut x.lv]).for_each(renamed);
    copy.branches.iter_mut().flat_map(|x| [&mut x.id, &mut x.from, &mut x.to]).for_each(renamed);
    for line in &mut copy.lines {
        if let (OneOrMany::One(from), OneOrMany::One(to)) = (&mut line.from, &mut line.to) {
            [&mut line.id, from, to].into_iter().for_each(renamed);
        }
    }
    for (machine, result) in copy.generators.iter_mut().zip(trifase::solve(grid)?.generators) {
        if machine.control == Control::Slack {
            (machine.control, machine.p_mw) = (Control::Pv, result.flow.p1_mw.map(f64::round));
        }
    }

    let mut case = grid.clone();
    case.name = Some("600-section grid".into());
    case.description = Some(
        "Two copies of grid300, tied by three 345 kV lines; cases/README.md says how it was made.".into(),
    );
    case.buses.extend(copy.buses);
    case.generators.extend(copy.generators);
    case.loads.extend(copy.loads);
    case.shunts.extend(copy.shunts);
    case.transformers.extend(copy.transformers);
    case.branches.extend(copy.branches);
    case.lines.extend(copy.lines);
    let high: Vec<&Id> = grid.buses.iter().filter(|bus| bus.kv == Some(345.0)).map(|bus| &bus.id).collect();
    for bus in [high[0], high[high.len() / 2], high[high.len() - 1]] {
        case.lines.push(record(json!({"id": format!("L{bus}-{bus}b"), "from": bus, "to": format!("{bus}b"), "type": "345kv-flat", "length_km": 80}))?);
    }
    Ok(case)
}
