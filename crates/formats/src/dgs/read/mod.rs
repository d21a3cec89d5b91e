//! The order in which the tables of a DGS file become a case, and the state that their readers share.

mod couplings;
mod left_out;
mod line_types;
mod lines;
mod loads;
mod machines;
mod results;
mod series;
mod shunts;
mod taps;
mod terminals;
mod towers;
mod transformers;

use foldhash::HashMap;
use terminals::Cubicle;
use trifase_case::{Case, Id, Notes, Start, VoltageTable};

use super::{
    parse,
    tables::{Row, Tables},
};
use crate::{
    Problem, ProblemKind,
    builder::{Builder, positive},
    mapping::plants::Holder,
    native::tree,
    places::Places,
};

struct Reader<'a> {
    file: &'a Tables<'a>,
    out: Builder,
    /// The settings of the load flow, which are seldom exported.
    settings: Option<Row<'a>>,
    /// The position of each AC terminal in the case.
    terminals: HashMap<&'a str, usize>,
    /// The cubicles, by their keys.
    cubicles: HashMap<&'a str, Cubicle<'a>>,
    /// The same by the key of their element, and its end.
    ends: HashMap<(&'a str, usize), Cubicle<'a>>,
    /// The names in the case of the line types and conductors that have been read.
    types: HashMap<&'a str, Id>,
    holders: Vec<Holder>,
}

pub(crate) fn read(text: &str) -> Result<(Case, Places, VoltageTable), Problem> {
    let mut notes = Notes::default();
    if text.trim_start().starts_with('{') {
        return of_tables(&parse::json(&tree::parse(text)?)?, notes);
    }
    let file = parse::text(text, &mut notes)?;
    of_tables(&file, notes)
}

fn of_tables<'a>(file: &'a Tables<'a>, notes: Notes) -> Result<(Case, Places, VoltageTable), Problem> {
    let mut reader = Reader {
        file,
        out: Builder::new(),
        settings: file.rows("ComLdf").next(),
        terminals: HashMap::default(),
        cubicles: HashMap::default(),
        ends: HashMap::default(),
        types: HashMap::default(),
        holders: Vec::new(),
    };
    reader.out.notes = notes;
    version(file)?;
    reader.header()?;
    terminals::read(&mut reader)?;
    left_out::name_or_refuse(&mut reader)?;
    lines::read(&mut reader)?;
    series::read(&mut reader)?;
    transformers::read(&mut reader)?;
    loads::read(&mut reader)?;
    shunts::read(&mut reader)?;
    machines::read(&mut reader)?;
    towers::unused(&mut reader);
    if reader.out.case.buses.is_empty() && reader.out.case.line_types.is_empty() {
        return Err(Problem::new(ProblemKind::Syntax, "the file holds no grid: it has no ElmTerm"));
    }
    let stored = results::read(&reader);
    let (case, places) = reader.out.finish();
    Ok((case, places, stored))
}

fn version<'a>(file: &'a Tables<'a>) -> Result<(), Problem> {
    let is_version = |row: &Row<'_>| row.text("Descr").is_some_and(|it| it.eq_ignore_ascii_case("version"));
    let Some(row) = file.rows("General").find(is_version) else {
        return Err(Problem::new(
            ProblemKind::Syntax,
            "this is not DGS, whose table General gives a version",
        ));
    };
    match row.text("Val") {
        Some(version) if matches!(version.split(['.', ',']).next(), Some("5" | "6" | "7")) => Ok(()),
        Some(other) => {
            Err(Problem::unsupported(row.line, format!("DGS {other} is not read, only versions 5 to 7")))
        }
        None => Err(Problem::syntax(row.line, "the row of the version has no value")),
    }
}

impl<'a> Reader<'a> {
    /// The name and the frequency are those of the grid that holds the first terminal.
    fn header(&mut self) -> Result<(), Problem> {
        let grid_of = |row: Row<'a>| {
            std::iter::successors(Some(row), |row| row.target("fold_id"))
                .take(16)
                .find(|row| row.is("ElmNet"))
        };
        let mut grids = self.file.rows("ElmTerm").filter_map(grid_of);
        let first = grids.next().or(self.file.rows("ElmNet").next());
        let frequency = |row: Option<Row<'_>>| Ok(row.map(|row| row.number("frnom")).transpose()?.flatten());
        let hz: Result<_, Problem> = frequency(first.or(self.file.rows("TypTow").next()));
        let hz = hz?.and_then(positive);
        for grid in grids {
            if frequency(Some(grid))?.zip(hz).is_some_and(|(own, first)| own != first) {
                return Err(
                    grid.unsupported("its frequency is not that of the first grid: export the two apart")
                );
            }
        }
        let limits = self.setting("iopt_lim", 0.0)? != 0.0;
        let case = &mut self.out.case;
        (case.name, case.frequency_hz) = (first.and_then(Row::name), hz);
        (case.options.q_limits, case.options.start) = (limits.then_some(true), Some(Start::Flat));
        Ok(())
    }

    fn setting(&self, column: &str, default: f64) -> Result<f64, Problem> {
        self.settings.map_or(Ok(default), |row| row.or(column, default))
    }

    fn note(&mut self, row: Row<'_>, text: &str) {
        self.out.notes.list(text, &row.label());
    }

    fn bus_id(&self, bus: usize) -> Id {
        self.out.case.buses[bus].id.clone()
    }

    fn kv(&self, bus: usize) -> f64 {
        self.out.case.buses[bus].kv.unwrap_or(1.0)
    }
}

/// The ids of the parallel units that a row stands for.
fn parallel(row: Row<'_>, column: &str) -> Result<Vec<Id>, Problem> {
    let others = (2..=row.code(column, 1, 100)?).map(|number| format!("{}#{number}", row.key()).into());
    Ok([row.id()].into_iter().chain(others).collect())
}
