//! How the elements of a balanced transmission model become those of a case, whichever file they come from.

pub(crate) mod converters;
pub(crate) mod dc_grid;
mod ids;
mod nodes;
pub(crate) mod plants;
pub(crate) mod reactive_limits;
pub(crate) mod star;
mod stored;
pub(crate) mod ties;

pub(crate) use ids::UniqueIds;
pub(crate) use stored::StoredState;

/// A complex number as a case writes it, unless it is 0.
pub(crate) fn pair(value: trifase_math::Complex) -> Option<[f64; 2]> {
    Some([value.re + 0.0, value.im + 0.0]).filter(|pair| *pair != [0.0; 2])
}
