//! Groups of elements that go out of service together, and the limits that hold while they are out.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Id;

/// Elements that go out together, such as the circuits of a tower or all that is on a busbar.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Outage {
    /// Its name.
    pub id: Id,
    /// What is out.
    pub out: Vec<OutageMember>,
    /// Its own limits, in place of those under `limits.outages`.
    pub limits: Option<OutageLimits>,
}

/// One element of an outage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OutageMember {
    /// The id of an element. A bus stands for all that feeds it.
    pub id: Id,
    /// Its kind, such as `line` or `bus`, where several have that id.
    pub element: Option<String>,
    /// One circuit of a line, from 1.
    pub circuit: Option<u32>,
}

/// Limits that take the place of all others of their kind during an outage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OutageLimits {
    /// Negative- over positive-sequence voltage.
    pub vuf_percent: Option<f64>,
    /// The lowest voltage.
    pub v_min_pu: Option<f64>,
    /// The highest voltage.
    pub v_max_pu: Option<f64>,
    /// The highest current in a line or a transformer, of its rating.
    pub loading_percent: Option<f64>,
}

impl OutageLimits {
    /// These, and where they give none the others.
    pub(crate) fn or(self, others: Self) -> Self {
        Self {
            vuf_percent: self.vuf_percent.or(others.vuf_percent),
            v_min_pu: self.v_min_pu.or(others.v_min_pu),
            v_max_pu: self.v_max_pu.or(others.v_max_pu),
            loading_percent: self.loading_percent.or(others.loading_percent),
        }
    }
}
