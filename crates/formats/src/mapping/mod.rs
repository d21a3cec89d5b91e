//! How the elements of a balanced transmission model become those of a case, whichever file they come from.

mod connection;
pub(crate) mod converters;
pub(crate) mod dc_grid;
mod ids;
mod inner_buses;
pub(crate) mod machines;
mod nodes;
pub(crate) mod plants;
pub(crate) mod reactive_limits;
pub(crate) mod slacks;
pub(crate) mod star;
mod stored;
pub(crate) mod ties;

pub(crate) use connection::Connection;
pub(crate) use ids::UniqueIds;
pub(crate) use stored::StoredState;

/// A complex number as a case writes it, unless it is 0.
pub(crate) fn pair(value: trifase_math::Complex) -> Option<[f64; 2]> {
    Some([value.re + 0.0, value.im + 0.0]).filter(|pair| *pair != [0.0; 2])
}

/// The class, the id and the name of an object of a file, for a message.
pub(crate) fn label(class: &str, id: &str, name: Option<&str>) -> String {
    name.map_or_else(|| format!("{class} {id}"), |name| format!("{class} {id} \"{name}\""))
}
