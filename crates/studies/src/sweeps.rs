//! The sweeps of the paper's Section VII, A to C.

use serde::Serialize;
use trifase_case::{Case, LoadModel};
use trifase_network::Network;

use crate::{Detail, Failure, Outcome, Study, StudyKind, base::Base};

/// One value of a sweep.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepRow {
    /// The length, the loading or the asynchronous share.
    pub percent: f64,
    /// The power flow there.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Its unbalance, element by element.
    #[serde(flatten)]
    pub detail: Detail,
}

pub(crate) fn run(
    base: &Base<'_>,
    study: &Study,
    warnings: &mut Vec<String>,
) -> Result<Vec<SweepRow>, Failure> {
    let (defaults, range, edit): (&[f64], _, fn(&mut Case, f64)) = match study.kind {
        StudyKind::Lengths => (&[50.0, 100.0, 150.0], 1e-3..=1e4, lengths),
        StudyKind::Loading => (&[50.0, 75.0, 100.0, 125.0], 0.0..=1e4, loading),
        _ => (&[0.0, 60.0], 0.0..=100.0, motors),
    };
    let values = study.percent_or(defaults);
    if let Some(value) = values.iter().find(|value| !range.contains(*value)) {
        return Err(Failure::unfit(format!(
            "the {} study takes {} to {} %, not {value}",
            study.kind,
            range.start(),
            range.end()
        )));
    }
    if base.edited(|case| edit(case, 0.37)) == base.edited(|case| edit(case, 0.73)) {
        warnings.push(format!("the case has nothing that the {} study could change", study.kind));
    }
    Ok(base.each(&study.kind.to_string(), &values, |&percent| {
        let solved = base.solve(&base.edited(|case| {
            keep_ratings(case, &base.network);
            edit(case, percent / 100.0);
        }));
        SweepRow {
            percent,
            outcome: Outcome::of(solved.as_ref()),
            detail: solved.as_ref().map(Detail::of).unwrap_or_default(),
        }
    }))
}

/// A per-unit line has no length, so its impedance and its charging grow instead.
fn lengths(case: &mut Case, factor: f64) {
    case.lines.iter_mut().for_each(|line| line.stretch(factor));
    case.mutuals
        .iter_mut()
        .flat_map(|mutual| [&mut mutual.r0_pu, &mut mutual.x0_pu])
        .for_each(|value| *value *= factor);
    for index in trifase_network::branches_that_are_lines(case) {
        let branch = &mut case.branches[index];
        let optional = [&mut branch.b_pu, &mut branch.r0_pu, &mut branch.x0_pu, &mut branch.b0_pu];
        optional
            .into_iter()
            .flatten()
            .chain([&mut branch.r_pu, &mut branch.x_pu])
            .for_each(|value| *value *= factor);
    }
}

/// Writes down the ratings that `network` has estimated, so that machines do not grow with their output.
pub(crate) fn keep_ratings(case: &mut Case, network: &Network) {
    for element in &network.elements {
        if let Some(machine) = &element.model.machine {
            case.generators[element.index].mva = Some(machine.mva);
        }
    }
}

/// The loads, with the active power of the machines in step.
pub(crate) fn loading(case: &mut Case, factor: f64) {
    case.loads.iter_mut().for_each(|load| load.scale(factor));
    case.generators.iter_mut().for_each(|machine| machine.p_mw = machine.p_mw.map(|mw| mw * factor));
}

/// The largest whole percentage of the load that has a solution, for a case that has none as it is.
pub fn solvable_load_percent(case: &Case) -> Option<f64> {
    let network = Network::build(case).ok()?;
    let solves = |percent: &u8| {
        let mut lighter = case.clone();
        keep_ratings(&mut lighter, &network);
        loading(&mut lighter, f64::from(*percent) / 100.0);
        network.rebuild(case, &lighter).is_ok_and(|network| crate::Settled::new(&lighter, network).is_ok())
    };
    let percents: Vec<u8> = (1..100).collect();
    percents[..percents.partition_point(solves)].last().copied().filter(solves).map(f64::from)
}

/// A negative load stands for generation, and has no motors.
fn motors(case: &mut Case, share: f64) {
    for load in
        case.loads.iter_mut().filter(|load| load.model() == LoadModel::Sequence && load.p_mw.total() > 0.0)
    {
        load.motor_share = Some(share);
    }
}
