//! The permanent limits of lines and transformers.

use trifase_math::SQRT_3;

use super::model::{ByObject, Model, Object};
use crate::{Problem, builder::positive};

/// The least limits of each terminal or piece of equipment, in amperes and in MVA.
pub(super) struct Ratings(ByObject<[f64; 2]>);

impl Ratings {
    pub fn of<'a>(model: &'a Model<'a>) -> Result<Self, Problem> {
        let mut ratings = ByObject::default();
        for limit in model.all(&["CurrentLimit", "ApparentPowerLimit"]) {
            let kind =
                limit.target("OperationalLimitType").and_then(|it| it.kind("limitType").or(it.kind("kind")));
            let owner = limit
                .target("OperationalLimitSet")
                .and_then(|set| set.target("Terminal").or(set.target("Equipment")));
            let Some(owner) = owner.filter(|_| kind == Some("patl")) else { continue };
            if let Some(value) = limit.number("value")?.or(limit.number("normalValue")?).and_then(positive) {
                let least = &mut ratings.entry(owner.index).or_insert([f64::INFINITY; 2])
                    [usize::from(limit.class() != "CurrentLimit")];
                *least = least.min(value);
            }
        }
        Ok(Self(ratings))
    }

    /// The least rating in MVA of these terminals or pieces of equipment, each at its nominal voltage.
    pub fn mva<'a>(&self, owners: impl IntoIterator<Item = (Option<Object<'a>>, f64)>) -> Option<f64> {
        let each = |(owner, kv): (Option<Object<'_>>, f64)| {
            self.0.get(&owner?.index).map(|[amperes, mva]| mva.min(SQRT_3 * kv * amperes / 1e3))
        };
        owners.into_iter().filter_map(each).reduce(f64::min).and_then(positive)
    }
}
