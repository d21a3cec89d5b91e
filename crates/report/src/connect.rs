//! The tables and the chart of the connection study.

use trifase_case::NodePair;
use trifase_studies::{
    Assessed, Balancer, BalancerKind, ConnectRow, ConnectionPoint, Effect, Strength, Verdict,
};

use crate::{
    chart::Axis,
    figures::{Figure, figure, series},
    page::Page,
    records::Records,
    study::first,
    text::{fixed, name, significant},
};

fn pair(between: Option<NodePair>) -> String {
    between.map_or("abc".into(), |pair| pair.to_string())
}

fn verdict(assessed: &Assessed) -> &'static str {
    let words = [(Verdict::Stage1, "accepted at stage 1"), (Verdict::Stage2, "accepted at stage 2")];
    words.into_iter().find(|it| it.0 == assessed.verdict).map_or("refused", |it| it.1)
}

pub(crate) fn best(rows: &[ConnectRow]) -> Option<&ConnectRow> {
    rows.iter().find(|row| row.best)
}

fn size(balancer: &Balancer) -> String {
    match balancer.kind == BalancerKind::Statcom {
        true => format!("a STATCOM of {} MVA", significant(balancer.mva)),
        false => format!("a Steinmetz balancer of {} Mvar in all", significant(balancer.mva)),
    }
}

/// The answer in one sentence.
pub(crate) fn headline(point: &ConnectionPoint, rows: &[ConnectRow]) -> String {
    let Some(row) = best(rows) else { return String::new() };
    let balancer = row.balancer.as_ref().filter(|it| it.mva > 0.0).map(|it| format!(" with {}", size(it)));
    let (bus, balancer) = (&point.bus, balancer.unwrap_or_default());
    match (row.at_last().complies, row.between) {
        (true, Some(pair)) => {
            format!("The applicant may connect at bus {bus} between phases {pair}{balancer}.")
        }
        (true, None) => format!("The applicant may connect at bus {bus}{balancer}."),
        (false, Some(pair)) if rows.len() > 1 => {
            format!("The applicant may not connect at bus {bus}, not even between phases {pair}{balancer}.")
        }
        (false, Some(pair)) => {
            format!("The applicant may not connect at bus {bus} between phases {pair}{balancer}.")
        }
        (false, None) => format!("The applicant may not connect at bus {bus}{balancer}."),
    }
}

/// The limit on the emission in one sentence.
pub(crate) fn limit(point: &ConnectionPoint) -> String {
    let current =
        point.allocation.limit_a.map(|it| format!(", or {} A of negative-sequence current", significant(it)));
    format!(
        "Its emission limit is {} %{}.",
        fixed(point.allocation.limit_percent, 3),
        current.unwrap_or_default()
    )
}

/// The highest emission of the best row that counts, in one sentence.
pub(crate) fn emission(rows: &[ConnectRow]) -> Option<String> {
    let assessed = best(rows)?.at_last();
    let counted = assessed.effects().filter_map(|it| Some((it.counted_percent?, it.outage.as_ref())));
    let (percent, outage) = counted.reduce(|most, it| if it.0 > most.0 { it } else { most })?;
    let state = outage.map(|it| format!(", without {it}")).unwrap_or_default();
    Some(match (assessed.verdict == Verdict::Stage1, percent > 0.0) {
        (true, _) => "Its unbalanced power passes stage 1, so that limit does not bind it.".into(),
        (false, true) => format!("The highest emission that counts is {} %{state}.", fixed(percent, 3)),
        (false, false) => {
            "It does not raise the unbalance of its bus, so none of its emission counts.".into()
        }
    })
}

pub(crate) fn grid(page: &mut Page, point: &ConnectionPoint) {
    let row = |it: &Strength| {
        let [r, x] = [0, 1].map(|k| it.z2_ohm.map_or("-".into(), |ohm| significant(ohm[k])));
        let state = it.outage.as_ref().map_or("intact".into(), |outage| format!("weakest: without {outage}"));
        vec![
            state,
            significant(it.sk_mva),
            r,
            x,
            fixed(it.background_percent, 3),
            fixed(it.background_angle_deg, 1),
        ]
    };
    page.table(
        &format!("Bus {} ({} kV) without the applicant", point.bus, point.kv),
        &["grid", "Sk MVA", "R2 Ω", "X2 Ω", "V2/V1 %", "angle"],
        1,
        [&point.intact].into_iter().chain(&point.weakest).map(row),
    );
}

pub(crate) fn allocation(page: &mut Page, point: &ConnectionPoint, rows: &[ConnectRow], full: bool) {
    let (it, ratio) = (&point.allocation, best(rows).and_then(|row| row.assessed.stage1_ratio_percent));
    let percent = |value: f64| format!("{} %", fixed(value, 3));
    let stage1 = format!("{} % against {} %", fixed(ratio, 3), it.stage1_percent);
    // A step with no value is left out.
    let of_upstream = |text: String| if it.upstream_percent > 0.0 { text } else { String::new() };
    let limit = format!("Emission limit, which is at least {} %", it.floor_percent);
    let steps = [
        ("Stage 1: unbalanced over short-circuit power", stage1),
        ("Planning level L", percent(it.planning_percent)),
        ("Planning level of the level above", of_upstream(percent(it.upstream_percent))),
        ("Transfer coefficient T", of_upstream(fixed(it.transfer, 3))),
        ("Global share G", percent(it.global_percent)),
        ("Caused by the lines' own asymmetry", percent(it.lines_percent)),
        ("Part that is left to installations, k_uE", fixed(it.k_ue, 3)),
        (
            "Agreed power, of the total",
            format!("{} of {} MVA", significant(it.agreed_mva), significant(it.total_mva)),
        ),
        ("The applicant's share", percent(it.share_percent)),
        (&limit, percent(it.limit_percent)),
    ];
    let steps =
        steps.into_iter().filter(|step| !step.1.is_empty()).map(|(what, value)| vec![what.into(), value]);
    page.table("Allocation by IEC/TR 61000-3-13", &["step", "value"], 1, steps);
    let influences = it.influences.iter().filter(|_| full);
    page.table(
        "The buses that weigh most in the total",
        &["bus", "influence", "supplied MVA"],
        1,
        influences.map(|it| vec![it.bus.to_string(), fixed(it.coefficient, 3), significant(it.supplied_mva)]),
    );
}

const EFFECT: [&str; 6] = ["emission", "counted", "margin", "V2/V1", "others", "<at bus"];
const BREAKS: &str = "<breaks";

fn cells(effect: &Effect, last: String) -> impl Iterator<Item = String> + use<> {
    let values = [effect.emission_percent, effect.counted_percent, effect.margin_percent, effect.vuf_percent];
    let values = values.into_iter().chain([effect.other_vuf_percent]).map(|value| fixed(value, 3));
    values.chain([name(&effect.other_bus), last])
}

/// The first limit that is broken in one state, and only with the applicant.
fn breaks(effect: &Effect) -> String {
    match (effect.violations.first(), effect.vuf_percent) {
        (Some(first), _) if effect.violations.len() > 1 => {
            format!("{}, +{}", first.quantity, effect.violations.len() - 1)
        }
        (Some(only), _) => only.quantity.to_string(),
        (None, Some(_)) => "nothing new".into(),
        (None, None) => "not judged".into(),
    }
}

/// The intact grid and the worst outage of each row.
fn states(page: &mut Page, title: &str, rows: &[(&ConnectRow, &Assessed)]) {
    let has_outages = rows.iter().any(|(_, it)| !it.outages.is_empty());
    let last = if has_outages { BREAKS } else { "<verdict" };
    let header: Vec<&str> =
        ["pair"].into_iter().chain(has_outages.then_some("<without")).chain(EFFECT).chain([last]).collect();
    let lines = rows.iter().flat_map(|&(row, assessed)| {
        let intact = [pair(row.between)].into_iter().chain(has_outages.then(|| "(intact)".into()));
        let outage = assessed.outages.first().map(|it| {
            [pair(row.between), it.outage.clone().unwrap_or_default()]
                .into_iter()
                .chain(cells(it, breaks(it)))
                .collect()
        });
        let last = if has_outages { breaks(&assessed.intact) } else { verdict(assessed).into() };
        [intact.chain(cells(&assessed.intact, last)).collect()].into_iter().chain(outage)
    });
    let scope = if has_outages { ": intact and in the worst outage" } else { "" };
    page.table(&format!("{title}{scope}"), &header, 1, lines);
    if has_outages {
        let who = |row: &ConnectRow| row.between.map_or("the applicant".into(), |pair| pair.to_string());
        let each = rows.iter().map(|(row, it)| format!("{} is {}", who(row), verdict(it)));
        page.paragraph([format!("Over all states, {}.", each.collect::<Vec<_>>().join("; "))]);
    }
}

fn unit(point: &ConnectionPoint) -> &'static str {
    if point.steps.is_some() { "in %, as weekly 95th percentiles" } else { "in %" }
}

pub(crate) fn pairs(page: &mut Page, point: &ConnectionPoint, rows: &[ConnectRow]) {
    let plain: Vec<_> = rows.iter().map(|row| (row, &row.assessed)).collect();
    states(page, &format!("With the applicant, {}", unit(point)), &plain);
}

pub(crate) fn machines(page: &mut Page, rows: &[ConnectRow], full: bool) {
    let lines = rows.iter().filter(|row| full || row.best).flat_map(|row| {
        row.at_last().intact.machines.iter().map(|it| {
            let values =
                [it.background_percent, it.i2_percent, it.limit_percent].map(|value| fixed(value, 2));
            [pair(row.between), it.id.to_string()].into_iter().chain(values).collect()
        })
    });
    let title = "The machines that feel it most in the intact grid: I2 in % of rated current";
    page.table(title, &["pair", "machine", "without", "with", "limit"], 2, lines);
}

pub(crate) fn balancers(page: &mut Page, point: &ConnectionPoint, rows: &[ConnectRow]) {
    let sized: Vec<_> = rows.iter().filter_map(|row| Some((row, row.balancer.as_ref()?))).collect();
    let Some((_, Balancer { kind, target_percent, .. })) = sized.first() else { return };
    let note = |it: &Balancer| match (it.reaches_target, it.mva > 0.0) {
        (true, true) => String::new(),
        (true, false) => "none is needed".into(),
        (false, _) => "misses the target".into(),
    };
    let target = format!("for an emission of {} %", fixed(*target_percent, 3));
    if *kind == BalancerKind::Statcom {
        let line = |(row, it): &(&ConnectRow, &Balancer)| {
            vec![pair(row.between), fixed(it.mva, 2), fixed(it.current_a, 1), note(it)]
        };
        page.table(&format!("A STATCOM {target}"), &["pair", "MVA", "A", "<"], 1, sized.iter().map(line));
    } else {
        let line = |(row, it): &(&ConnectRow, &Balancer)| {
            let legs = it
                .legs
                .iter()
                .flat_map(|leg| [leg.capacitor_mvar, leg.reactor_mvar])
                .map(|mvar| fixed(mvar, 2));
            [pair(row.between)].into_iter().chain(legs).chain([note(it)]).collect()
        };
        let title = format!("A Steinmetz balancer {target}: Mvar of capacitor (C) and reactor (L)");
        page.table(
            &title,
            &["pair", "C ab", "L ab", "C bc", "L bc", "C ca", "L ca", "<"],
            1,
            sized.iter().map(line),
        );
    }
    let proofs: Vec<_> =
        sized.iter().filter(|it| it.1.mva > 0.0).map(|(row, it)| (*row, &it.proof)).collect();
    states(page, &format!("Solved with the balancer, {}", unit(point)), &proofs);
}

/// Those of the best row.
pub(crate) fn outages(page: &mut Page, rows: &[ConnectRow], shown: usize) {
    let Some(row) = best(rows) else { return };
    let on_pair = row.between.map(|pair| format!(" on pair {pair}")).unwrap_or_default();
    let (title, effects) =
        first(&format!("Each outage{on_pair}, the worst first"), &row.at_last().outages, shown);
    let header: Vec<&str> = ["without"].into_iter().chain(EFFECT).chain([BREAKS]).collect();
    let line = |it: &Effect| it.outage.clone().into_iter().chain(cells(it, breaks(it))).collect();
    page.table(&title, &header, 1, effects.iter().map(line));
}

pub(crate) fn tables(page: &mut Page, point: &ConnectionPoint, rows: &[ConnectRow], full: bool) {
    page.paragraph([headline(point, rows), limit(point)].into_iter().chain(emission(rows)));
    grid(page, point);
    allocation(page, point, rows, full);
    pairs(page, point, rows);
    balancers(page, point, rows);
    machines(page, rows, full);
    if full {
        outages(page, rows, usize::MAX);
    }
}

pub(crate) fn chart(point: &ConnectionPoint, rows: &[ConnectRow]) -> Figure {
    let of = |name: &str, value: fn(&ConnectRow) -> Option<f64>| series(name, rows.iter().map(value));
    let all = [
        of("without the applicant", |row| row.assessed.intact.background_percent),
        of("with it", |row| row.assessed.intact.vuf_percent),
        of("highest in an outage", |row| {
            row.assessed.outages.iter().filter_map(|it| it.vuf_percent).reduce(f64::max)
        }),
        of("with the balancer", |row| row.balancer.as_ref()?.proof.intact.vuf_percent),
    ];
    figure(
        "connect",
        [&format!("Voltage unbalance at bus {}", point.bus), "pair of phases", "V2/V1, %"],
        Axis::Names(rows.iter().map(|row| pair(row.between)).collect()),
        all.into_iter().filter(|it| it.values.iter().any(Option::is_some)).collect(),
        vec![series("planning level", rows.iter().map(|_| Some(point.allocation.planning_percent)))],
    )
}

/// A line for the bus, for each row, and for each of their outages, machines, balancers and legs.
pub(crate) fn records(table: &mut Records, point: &ConnectionPoint, rows: &[ConnectRow]) {
    const LISTS: [&str; 6] = ["outages", "machines", "violations", "balancer", "legs", "proof"];
    for row in rows {
        table.start("row").fields(row, &LISTS);
        let mut add = |kind: &str, record: serde_json::Result<serde_json::Value>| {
            table.start(kind).set("between", &row.between).fields(&record.unwrap_or_default(), &LISTS);
        };
        row.assessed.outages.iter().for_each(|it| add("outage", serde_json::to_value(it)));
        row.assessed.intact.machines.iter().for_each(|it| add("machine", serde_json::to_value(it)));
        if let Some(balancer) = &row.balancer {
            add("balancer", serde_json::to_value(balancer));
            add("balanced", serde_json::to_value(&balancer.proof));
            balancer.proof.outages.iter().for_each(|it| add("balanced_outage", serde_json::to_value(it)));
            for leg in &balancer.legs {
                table
                    .start("leg")
                    .set("between", &row.between)
                    .set("leg", &leg.between)
                    .fields(leg, &["between"]);
            }
        }
    }
    table.start("bus").fields(point, &["allocation", "applicant"]);
    table.start("allocation").fields(&point.allocation, &["influences"]);
    table.table("influence", &point.allocation.influences);
}
