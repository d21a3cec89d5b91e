//! What the connection study is asked.

use serde::Serialize;
use trifase_case::{Case, NodePair};

/// A device that lowers an applicant's emission.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BalancerKind {
    /// A capacitor or a reactor on each leg of a delta, controlled to follow the load.
    Steinmetz,
    /// A converter that lowers the negative-sequence voltage within its rating.
    Statcom,
}

/// The applicant of `connect`, beside the study's bus and its `mva`, and the figures of its allocation.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The case with the applicant in it, in place of a load of `mva`. Its options and outages are not read.
    pub applicant: Option<Box<Case>>,
    /// The pairs of phases to try. All three by default, if the applicant lies between two phases.
    pub between: Vec<NodePair>,
    /// That of a load of `mva`. It is 1 by default, and negative for a load that gives reactive power.
    pub power_factor: Option<f64>,
    /// The agreed power. By default it is `mva`, or the active power of the applicant's loads and generators.
    pub agreed_mva: Option<f64>,
    /// The balancer to size.
    pub balancer: Option<BalancerKind>,
    /// The emission that it must reach. The applicant's limit by default.
    pub target_percent: Option<f64>,
    /// The planning level of the bus, for the allocation. Its limit on unbalance by default.
    pub planning_percent: Option<f64>,
    /// That of the voltage level above.
    pub upstream_percent: Option<f64>,
    /// The transfer coefficient from there. It is computed by default.
    pub transfer: Option<f64>,
    /// The installations' part of the global share. It is computed by default.
    pub k_ue: Option<f64>,
    /// The power among which that is shared, with the applicant's. It is computed by default.
    pub total_mva: Option<f64>,
    /// The exponent of the summation law. 1.4 by default.
    pub alpha: Option<f64>,
    /// The most unbalanced power that stage 1 accepts, of the short-circuit power. 0.2 by default.
    pub stage1_percent: Option<f64>,
    /// The least limit that is granted. 0.2 by default.
    pub floor_percent: Option<f64>,
}

impl Request {
    /// Each number with its name and its range.
    fn numbers(&self) -> [(&'static str, Option<f64>, [f64; 2]); 11] {
        [
            ("power_factor", self.power_factor, [-1.0, 1.0]),
            ("agreed_mva", self.agreed_mva, [1e-6, 1e6]),
            ("target_percent", self.target_percent, [0.001, 100.0]),
            ("planning_percent", self.planning_percent, [0.001, 100.0]),
            ("upstream_percent", self.upstream_percent, [0.0, 100.0]),
            ("transfer", self.transfer, [0.0, 2.0]),
            ("k_ue", self.k_ue, [0.0, 1.0]),
            ("total_mva", self.total_mva, [1e-6, 1e9]),
            ("alpha", self.alpha, [1.0, 2.0]),
            ("stage1_percent", self.stage1_percent, [0.0, 100.0]),
            ("floor_percent", self.floor_percent, [0.0, 100.0]),
        ]
    }

    /// The name of the first setting that is given.
    pub(crate) fn first_given(&self) -> Option<&'static str> {
        let others = [
            ("applicant", self.applicant.is_some()),
            ("between", !self.between.is_empty()),
            ("balancer", self.balancer.is_some()),
        ];
        let numbers = self.numbers().map(|(name, value, _)| (name, value.is_some()));
        others.into_iter().chain(numbers).find_map(|(name, is_given)| is_given.then_some(name))
    }

    /// Refuses what the study could not use, given its `mva` and how many buses it names.
    pub(crate) fn check(&self, mva: Option<f64>, buses: usize) -> Result<(), String> {
        for (name, value, [low, high]) in self.numbers() {
            if value.is_some_and(|value| !(low..=high).contains(&value)) {
                return Err(format!("{name} must be from {low} to {high}"));
            }
        }
        if let Some(pair) = self.between.iter().find(|pair| pair.leg().is_none()) {
            return Err(format!("between takes ab, bc and ca, and not {pair}"));
        }
        let refusals = [
            (
                mva.is_some() == self.applicant.is_some(),
                "the connect study needs one applicant: a bus with mva, or a project",
            ),
            (buses > 1 || (buses == 0 && mva.is_some()), "the connect study needs one bus"),
            (self.power_factor.is_some() && mva.is_none(), "power_factor has no meaning without mva"),
            (self.power_factor == Some(0.0), "power_factor must not be 0"),
            (
                self.target_percent.is_some() && self.balancer.is_none(),
                "target_percent has no meaning without a balancer",
            ),
        ];
        refusals.into_iter().find(|it| it.0).map_or(Ok(()), |it| Err(it.1.into()))
    }
}
