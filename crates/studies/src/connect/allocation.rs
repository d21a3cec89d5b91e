//! The applicant's share of the planning level, as stage 2 of IEC/TR 61000-3-13 gives it.
//!
//! `G = (L^α − (T·L_up)^α)^(1/α)` and `E = G·(k_uE·S/S_t)^(1/α)`, with `S_t = S + Σ Kₙ^α·Sₙ`.

use trifase_case::{
    Preset,
    grid::{ElementKind, Grid},
};
use trifase_engine::Failure;
use trifase_math::{Complex, DisjointSets, Matrix, SQRT_3, ZERO, dense, magnitude};

use super::{
    Allocation, Influence, Request,
    seen::{Seen, sequences},
};
use crate::{base::Remarks, negative::NegativeNetwork};

/// The highest voltages of the low, the medium and the high level.
const LEVELS_KV: [f64; 3] = [1.0, 35.0, 230.0];
/// The transfer coefficient is computed from so many buses of the level above, the most influential first.
const MOST_INFEEDS: usize = 200;
const LISTED: usize = 10;

/// That of each bus, from 0. The star point of three windings counts with the lowest, so it is no bus of a level above.
fn levels(grid: &Grid) -> Vec<usize> {
    let mut levels =
        Vec::from_iter(grid.buses.iter().map(|bus| LEVELS_KV.partition_point(|&kv| kv < bus.kv)));
    for (star, legs) in grid.star_points() {
        levels[star] = legs.iter().map(|&leg| levels[grid.branches[leg].buses[0]]).min().unwrap_or(0);
    }
    levels
}

/// The part of the grid that shares one planning level with a bus.
struct System<'a> {
    seen: &'a Seen<'a>,
    bus: usize,
    levels: Vec<usize>,
    /// Whether each bus is in it.
    has: Vec<bool>,
    /// The buses of higher levels that feed it.
    infeeds: Vec<usize>,
}

impl<'a> System<'a> {
    fn new(seen: &'a Seen<'a>, bus: usize) -> Self {
        let (grid, elements) = (seen.flow.grid(), &seen.flow.operating.network.elements);
        let levels = levels(grid);
        let (own, mut joined) = (levels[bus], DisjointSets::new(grid.buses.len()));
        let paths =
            || elements.iter().flat_map(|it| it.model.supply_paths()).flat_map(|(a, b)| [(a, b), (b, a)]);
        paths().filter(|&(a, b)| levels[a].max(levels[b]) <= own).for_each(|(a, b)| joined.merge(a, b));
        let below: Vec<bool> = (0..grid.buses.len()).map(|it| joined.find(it) == joined.find(bus)).collect();
        let infeeds = paths().filter(|&(a, b)| below[a] && !below[b] && sequences(seen.flow, b).is_some());
        let mut infeeds: Vec<usize> = infeeds.map(|path| path.1).collect();
        let phases = |&bus: &usize| seen.flow.operating.network.nodes().phases(bus);
        infeeds.sort_by_key(phases);
        infeeds.dedup_by_key(|bus| phases(bus));
        let has = (0..grid.buses.len()).map(|it| below[it] && levels[it] == own).collect();
        Self { seen, bus, levels, has, infeeds }
    }

    /// A function that gives `|Z₂(here, n)/Z₂(n, n)|` of any bus.
    fn influence(&self) -> impl Fn(usize) -> f64 {
        let transfers = self.seen.transfers(self.bus);
        move |other| self.seen.own(other).map_or(0.0, |z| magnitude(transfers(other) / z[2][2]))
    }

    /// The unbalance here when every infeed has 1 p.u. of it.
    fn transfer(&self) -> Option<f64> {
        let influence = self.influence();
        let mut infeeds: Vec<_> = self.infeeds.iter().map(|&bus| (influence(bus), bus)).collect();
        infeeds.sort_by(|a, b| b.0.total_cmp(&a.0));
        infeeds.truncate(MOST_INFEEDS);
        let (count, network) = (infeeds.len(), self.seen.flow.operating.network);
        let (mut z, mut here, mut held) = (Matrix::zeros((count, count)), Vec::new(), Vec::new());
        for (j, &(_, from)) in infeeds.iter().enumerate() {
            let transfers = self.seen.transfers(from);
            infeeds.iter().enumerate().for_each(|(i, &(_, to))| z[[i, j]] = transfers(to));
            here.push(transfers(self.bus));
            // A transformer turns the negative sequence against the positive one.
            held.push(Complex::cis(-network.no_load[network.nodes().phases(from)?[0]].arg()));
        }
        let currents = dense::apply(&dense::inverse(&z).filter(|_| count > 0)?, &held);
        Some(magnitude(here.iter().zip(currents).map(|(z, current)| z * current).sum()))
    }

    /// What the asymmetry of its own branches causes here, in percent.
    fn lines_percent(&self) -> Result<f64, Failure> {
        let (flow, network) = (self.seen.flow, NegativeNetwork::new(self.seen.flow)?);
        let response = network.response(self.bus);
        let first_nodes: std::collections::HashSet<usize> = (0..self.has.len())
            .filter(|&bus| self.has[bus])
            .filter_map(|bus| network.first_node(bus))
            .collect();
        let remainders = network.remainders(flow).into_iter().filter(|(at, currents)| {
            // A bank of single-phase units carries the unbalance of an installation.
            let is_bank = at.kind == ElementKind::Transformer && flow.grid().transformers[at.index].is_bank();
            at.kind.is_branch()
                && !is_bank
                && currents.len() > 1
                && currents.iter().all(|it| first_nodes.contains(&it.0))
        });
        let v2: Complex = remainders.map(|(_, currents)| response.to(&currents)).sum();
        let v1 = sequences(flow, self.bus).map_or(1.0, |[v1, _]| magnitude(v1));
        Ok(100.0 * magnitude(v2) / v1)
    }

    /// Each of its buses that has loads or passes power to a lower level, the weightiest first.
    fn influences(&self, alpha: f64) -> Vec<Influence> {
        let (flow, grid) = (self.seen.flow, self.seen.flow.grid());
        let (terminals, mut supplied) =
            (flow.meters().terminals(flow.operating), vec![ZERO; grid.buses.len()]);
        for (place, element) in flow.operating.network.elements.iter().enumerate() {
            let buses = || element.model.terminals.iter().map(|it| it.bus);
            let Some(bus) = buses().find(|&bus| self.has[bus]) else { continue };
            let is_load = [ElementKind::Load, ElementKind::Equivalent].contains(&element.at.kind);
            if is_load || buses().any(|other| self.levels[other] < self.levels[bus]) {
                let [voltages, currents] = terminals(place);
                // What a three-winding transformer takes from above and from here together goes down.
                let upper = buses()
                    .zip(voltages.iter().zip(&currents))
                    .filter(|it| self.levels[it.0] >= self.levels[bus]);
                let mva: Complex = upper.map(|(_, (kv, ka))| kv * ka.conj()).sum();
                supplied[bus] += if mva.re > 0.0 { mva } else { ZERO };
            }
        }
        let influence = self.influence();
        let of_bus = |(bus, mva): (usize, Complex)| Influence {
            bus: grid.buses[bus].id.clone(),
            coefficient: influence(bus),
            supplied_mva: magnitude(mva),
        };
        let mut all: Vec<_> =
            supplied.into_iter().enumerate().filter(|it| it.1.re > 1e-9).map(of_bus).collect();
        all.sort_by(|a, b| b.weight_mva(alpha).total_cmp(&a.weight_mva(alpha)));
        all
    }
}

impl Influence {
    fn weight_mva(&self, alpha: f64) -> f64 {
        self.coefficient.powf(alpha) * self.supplied_mva
    }
}

/// `z2` is the impedance of the bus, in per unit of 1 MVA.
pub(super) fn allocate(
    seen: &Seen<'_>,
    (bus, z2): (usize, Complex),
    agreed_mva: f64,
    asked: &Request,
    remarks: &mut Remarks,
) -> Result<Allocation, Failure> {
    let (grid, system) = (seen.flow.grid(), System::new(seen, bus));
    let (alpha, floor_percent) = (asked.alpha.unwrap_or(1.4), asked.floor_percent.unwrap_or(0.2));
    let stage1_percent = asked.stage1_percent.unwrap_or(0.2);
    let planning_percent = asked.planning_percent.or(grid.limits.buses[bus].vuf()).ok_or_else(|| {
        Failure::unfit(format!(
            "bus {} has no limit on unbalance to share out: give its planning level",
            grid.buses[bus].id
        ))
    })?;
    // The readers give 100 % to a bus that is only a part of some device.
    let limits = system.infeeds.iter().filter_map(|&bus| grid.limits.buses[bus].vuf());
    let of_infeeds = limits.filter(|&percent| percent < 100.0).reduce(f64::max);
    let of_preset =
        LEVELS_KV.get(system.levels[bus]).and_then(|kv| Preset::IecPlanning.vuf_percent(kv + 1.0));
    let upstream_percent = asked.upstream_percent.or(of_infeeds).or(of_preset).unwrap_or(0.0);
    let computed = asked.transfer.is_none().then(|| system.transfer()).flatten();
    let transfer = asked.transfer.or(computed).unwrap_or(1.0);
    let global = (planning_percent.powf(alpha) - (transfer * upstream_percent).powf(alpha)).max(0.0);

    let lines_percent = system.lines_percent()?;
    let left_by_lines = if global > 0.0 { (1.0 - lines_percent.powf(alpha) / global).max(0.0) } else { 0.0 };
    let (k_ue, mut influences) = (asked.k_ue.unwrap_or(left_by_lines), system.influences(alpha));
    let total_mva =
        asked.total_mva.unwrap_or(agreed_mva + influences.iter().map(|it| it.weight_mva(alpha)).sum::<f64>());
    if total_mva < agreed_mva {
        return Err(Failure::unfit("total_mva includes the agreed power, and cannot be less"));
    }
    influences.truncate(LISTED);
    let share_percent = (global * k_ue * agreed_mva / total_mva).powf(alpha.recip());
    let limit_percent = share_percent.max(floor_percent);

    let origin =
        |given: Option<f64>, otherwise: &'static str| if given.is_some() { "given" } else { otherwise };
    let upstream = match upstream_percent > 0.0 {
        true => format!(
            "{upstream_percent} % on the level above ({}), of which {transfer:.3} is transferred ({})",
            origin(asked.upstream_percent, if of_infeeds.is_some() { "its limit" } else { "default" }),
            origin(
                asked.transfer,
                if computed.is_some() { "computed" } else { "default, since the case lacks that level" }
            ),
        ),
        false => "no level above".into(),
    };
    remarks.assumptions.extend([
        format!(
            "the allocation follows IEC/TR 61000-3-13, whose formulas and defaults are not checked against its text: stage 1 up to {stage1_percent} % ({}), α = {alpha} ({}), a least limit of {floor_percent} % ({}), a planning level of {planning_percent} % ({}), and {upstream}",
            origin(asked.stage1_percent, "default"),
            origin(asked.alpha, "default"),
            origin(asked.floor_percent, "default"),
            origin(asked.planning_percent, "the bus's limit"),
        ),
        format!(
            "k_uE is {k_ue:.3} ({}), and {total_mva:.1} MVA share it ({})",
            origin(asked.k_ue, "what the lines' own asymmetry leaves at this operating point"),
            origin(asked.total_mva, "the applicant and the present loads, with no future ones"),
        ),
    ]);
    if global == 0.0 {
        remarks.warnings.push(
            "the level above takes the whole planning level, so only the least limit is granted".into(),
        );
    } else if k_ue == 0.0 && asked.k_ue.is_none() {
        remarks.warnings.push(format!(
            "the lines' own asymmetry causes {lines_percent:.2} % here, which is the whole global share, so only the least limit is granted"
        ));
    }
    Ok(Allocation {
        agreed_mva,
        stage1_percent,
        alpha,
        planning_percent,
        upstream_percent,
        transfer,
        global_percent: global.powf(alpha.recip()),
        lines_percent,
        k_ue,
        total_mva,
        influences,
        share_percent,
        floor_percent,
        limit_percent,
        limit_a: grid.buses[bus].nominal_kv.map(|kv| 10.0 * limit_percent / (SQRT_3 * kv * magnitude(z2))),
    })
}
