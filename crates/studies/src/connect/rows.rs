//! What the connection study answers. With profiles, each unbalance is the 95th percentile of its worst week.

use serde::Serialize;
use trifase_case::{Id, NodePair};
use trifase_quality::Violation;

use super::BalancerKind;

/// The bus at which the applicant connects, as it is without the applicant.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ConnectionPoint {
    /// The bus.
    pub bus: Id,
    /// Its nominal voltage.
    pub kv: f64,
    /// What the applicant consists of.
    pub applicant: Vec<String>,
    /// The intact grid.
    #[serde(flatten)]
    pub intact: Strength,
    /// The outage with the least short-circuit power.
    pub weakest: Option<Strength>,
    /// The applicant's share of the planning level.
    pub allocation: Allocation,
    /// The pair of phases of the best row, if the applicant lies between two.
    pub best_between: Option<NodePair>,
    /// How many steps the profiles have, if there are any.
    pub steps: Option<usize>,
}

/// A bus in one state of the grid, with the powers of the case.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Strength {
    /// What is out of service.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage: Option<String>,
    /// The three-phase short-circuit power at nominal voltage, without that of converters.
    pub sk_mva: f64,
    /// The negative-sequence impedance of the grid as [R, X], if the bus has a nominal voltage.
    pub z2_ohm: Option<[f64; 2]>,
    /// The size of V₂/V₁.
    pub background_percent: f64,
    /// Its angle.
    pub background_angle_deg: f64,
}

/// Stage 2 of IEC/TR 61000-3-13, in the intact grid.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Allocation {
    /// The applicant's agreed power.
    pub agreed_mva: f64,
    /// The most unbalanced power that stage 1 accepts, of the short-circuit power.
    pub stage1_percent: f64,
    /// The exponent of the summation law.
    pub alpha: f64,
    /// The planning level of the bus.
    pub planning_percent: f64,
    /// That of the level above. It is 0 if there is none.
    pub upstream_percent: f64,
    /// The unbalance here for 1 p.u. of it on the level above.
    pub transfer: f64,
    /// What this level may add.
    pub global_percent: f64,
    /// What the asymmetry of this level's lines causes here.
    pub lines_percent: f64,
    /// The installations' part of the global share.
    pub k_ue: f64,
    /// The power among which that is shared, with the applicant's.
    pub total_mva: f64,
    /// The buses that add most to it.
    pub influences: Vec<Influence>,
    /// The applicant's share.
    pub share_percent: f64,
    /// The least limit that is granted.
    pub floor_percent: f64,
    /// The limit on its emission: the larger of those two.
    pub limit_percent: f64,
    /// The negative-sequence current that causes as much, if the bus has a nominal voltage.
    pub limit_a: Option<f64>,
}

/// A bus of the same level, and what it supplies.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Influence {
    /// The bus.
    pub bus: Id,
    /// The unbalance at the applicant's bus for 1 p.u. of it here.
    pub coefficient: f64,
    /// Its loads, and what it passes to lower levels.
    pub supplied_mva: f64,
}

/// Whether the applicant may connect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Verdict {
    /// Its unbalanced power is too small to need a limit, and it breaks none of the grid's.
    #[serde(rename = "stage-1")]
    Stage1,
    /// Its emission is within its limit, and it breaks none of the grid's.
    #[serde(rename = "stage-2")]
    Stage2,
    /// Its emission is too large, or it breaks a limit that the grid keeps without it.
    #[serde(rename = "refused")]
    Refused,
}

/// The negative-sequence current of a machine, of its rated current. With profiles it is the highest.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MachineEffect {
    /// The machine.
    pub id: Id,
    /// Without the applicant.
    pub background_percent: f64,
    /// With it.
    pub i2_percent: f64,
    /// What it may carry for good.
    pub limit_percent: f64,
}

/// What the applicant does in one state of the grid. With no solution, or a dead bus, it has only a `reason`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Effect {
    /// What is out of service.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage: Option<String>,
    /// The size of the change in V₂/V₁ as a phasor.
    pub emission_percent: Option<f64>,
    /// The same, but 0 where the unbalance does not rise. This is what the limit is on.
    pub counted_percent: Option<f64>,
    /// The limit less that.
    pub margin_percent: Option<f64>,
    /// The unbalance of the bus without the applicant.
    pub background_percent: Option<f64>,
    /// That with it.
    pub vuf_percent: Option<f64>,
    /// The other bus that then has the most.
    pub other_bus: Option<Id>,
    /// Its unbalance.
    pub other_vuf_percent: Option<f64>,
    /// The applicant's largest negative-sequence current, if the bus has a nominal voltage.
    pub i2_a: Option<f64>,
    /// The same as a power between two phases.
    pub unbalanced_mva: Option<f64>,
    /// The machines whose negative-sequence current changes most.
    pub machines: Vec<MachineEffect>,
    /// The limits that are broken only with the applicant, its own included.
    pub violations: Vec<Violation>,
    /// How many limits that are broken without it it makes worse by a hundredth or more.
    pub worsened: usize,
    /// Why there are no figures.
    pub reason: Option<String>,
}

/// The applicant in the intact grid and in every outage.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Assessed {
    /// The verdict over all of them.
    pub verdict: Verdict,
    /// Whether that accepts it.
    pub complies: bool,
    /// The unbalanced power over the least short-circuit power, which stage 1 tests.
    pub stage1_ratio_percent: Option<f64>,
    /// In the intact grid.
    #[serde(flatten)]
    pub intact: Effect,
    /// In each outage, the worst first.
    pub outages: Vec<Effect>,
}

impl Assessed {
    /// The intact grid, and then the outages.
    pub fn effects(&self) -> impl Iterator<Item = &Effect> + Clone {
        [&self.intact].into_iter().chain(&self.outages)
    }

    /// The worst of each limit that the applicant breaks, over all of those.
    pub fn violations(&self) -> Vec<Violation> {
        if self.outages.is_empty() {
            return self.intact.violations.clone();
        }
        let when = |it: &Effect| {
            it.outage.as_ref().map_or("in the intact grid".into(), |it| format!("without {it}"))
        };
        trifase_quality::worst_of(self.effects().map(|it| (when(it), &it.violations[..])))
    }
}

/// One leg of a Steinmetz balancer.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Leg {
    /// Its phases.
    pub between: NodePair,
    /// The most reactive power that it gives over the load's duty.
    pub capacitor_mvar: f64,
    /// The most that it takes.
    pub reactor_mvar: f64,
}

/// A balancer, and the full solves that prove it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Balancer {
    /// What it is.
    pub kind: BalancerKind,
    /// The emission that it is sized for.
    pub target_percent: f64,
    /// Whether it reaches that. If not, it is the largest that was tried.
    pub reaches_target: bool,
    /// The rating of a STATCOM, or the sum of the legs' ratings. It is 0 if no balancer is needed.
    pub mva: f64,
    /// The rated current of a STATCOM, if the bus has a nominal voltage.
    pub current_a: Option<f64>,
    /// Those of a Steinmetz balancer.
    pub legs: Vec<Leg>,
    /// The applicant with it.
    pub proof: Assessed,
}

/// The applicant on one pair of phases.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ConnectRow {
    /// The pair. An applicant on all three phases has none.
    pub between: Option<NodePair>,
    /// Whether it is the best row.
    pub best: bool,
    /// The limit on the emission.
    pub limit_percent: f64,
    /// Without a balancer.
    #[serde(flatten)]
    pub assessed: Assessed,
    /// The balancer, if one is asked for.
    pub balancer: Option<Balancer>,
}

impl ConnectRow {
    /// With its balancer, if it has one.
    pub fn at_last(&self) -> &Assessed {
        self.balancer.as_ref().map_or(&self.assessed, |balancer| &balancer.proof)
    }
}
