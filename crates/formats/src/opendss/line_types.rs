//! The line types that have been worked out so far.

use std::rc::Rc;

use foldhash::HashMap;
use trifase_case::{EarthModel, Id};

use super::{constants::Constants, object::Property};

/// A line code, and how many of its properties a line has seen.
pub(super) type CodeVersion<'a> = (&'a str, usize);

/// What lines share.
#[derive(Default)]
pub(super) struct LineTypes<'a> {
    pub codes: HashMap<CodeVersion<'a>, Rc<Constants>>,
    /// The type of each code, by the bits of its units per kilometre.
    pub of_codes: HashMap<(CodeVersion<'a>, u64), Id>,
    /// The type of each geometry, and its number of conductors.
    pub of_geometries: HashMap<&'a str, (Id, usize)>,
    /// The `rho` that each geometry was given last.
    pub soils: Option<HashMap<&'a str, &'a Property<'a>>>,
    /// The earth model of the last line with a geometry or a spacing.
    pub earth_model: Option<EarthModel>,
    /// How many types have been listed under each name.
    pub counts: HashMap<String, usize>,
}
