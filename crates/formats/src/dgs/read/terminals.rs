//! Terminals, and the cubicles through which elements meet them.

use foldhash::{HashMap, HashSet};
use trifase_case::{Bus, Neutral, Node};

use super::{Reader, results};
use crate::{
    Problem,
    builder::{positive, status},
    dgs::tables::Row,
};

/// One end of an element.
#[derive(Clone, Copy)]
pub(super) struct Cubicle<'a> {
    pub row: Row<'a>,
    /// The position of its terminal in the case. `None` on a DC terminal.
    pub bus: Option<usize>,
    /// Whether its switches are closed, and its terminal is in service.
    pub is_closed: bool,
}

/// An end of an element on an AC terminal, or on a bus of its own if it is open.
#[derive(Clone, Copy)]
pub(super) struct End<'a> {
    pub bus: usize,
    cubicle: Option<Row<'a>>,
}

pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<(), Problem> {
    let file = reader.file;
    let mut drawn = HashMap::default();
    for symbol in file.rows("IntGrf") {
        let at = ["rCenterX", "rCenterY"].map(|column| symbol.number(column).ok().flatten());
        if let (Some(terminal), [Some(x), Some(y)]) = (symbol.target("pDataObj"), at) {
            drawn.insert(terminal.key(), [x, y]);
        }
    }
    let on_map = |row: Row<'_>| {
        let [x, y] = ["GPSlon", "GPSlat"].map(|column| row.number(column).ok().flatten());
        Some([x?, y?]).filter(|at| *at != [0.0; 2])
    };
    // The places of several diagrams do not fit together.
    let has_map = file.rows("ElmTerm").any(|row| on_map(row).is_some());
    let has_diagram = !has_map && file.rows("IntGrfnet").count() == 1;
    for row in file.rows("ElmTerm") {
        if row.or("systype", 0.0)? == 1.0 {
            continue;
        }
        let mut bus = Bus::new(row.id(), Some(row.above_zero("uknom")?));
        (bus.name, bus.in_service, bus.nodes) = (row.name(), status(!row.flag("outserv")?), nodes(row)?);
        bus.at = if has_diagram { drawn.get(row.key()).copied() } else { on_map(row) };
        [bus.v_min_pu, bus.v_max_pu] =
            [row.number("vmin")?, row.number("vmax")?].map(|pu| pu.and_then(positive));
        bus.stored_voltage = results::positive_sequence(row);
        if bus.nodes().iter().filter_map(|node| node.phase()).count() < 3 {
            reader.note(row, "terminals of one or two phases call them a and b, whichever phases feed them");
        }
        reader.terminals.insert(row.key(), reader.out.case.buses.len());
        reader.out.add(row.line, bus, |case| &mut case.buses);
    }

    let mut open = HashSet::default();
    for switch in file.rows("StaSwitch").chain(file.rows("RelFuse")) {
        if switch.or("on_off", 1.0)? == 0.0 {
            open.extend(switch.target("fold_id").map(Row::key));
        }
    }
    for row in file.rows("StaCubic") {
        let terminal =
            ["fold_id", "cterm"].into_iter().filter_map(|it| row.target(it)).find(|it| it.is("ElmTerm"));
        let Some(terminal) = terminal else { continue };
        let is_closed = !open.contains(row.key()) && !terminal.flag("outserv")?;
        let cubicle = Cubicle { row, bus: reader.terminals.get(terminal.key()).copied(), is_closed };
        reader.cubicles.insert(row.key(), cubicle);
        let Some(element) = row.target("obj_id") else {
            if row.text("obj_id").is_some() {
                reader
                    .note(row, "cubicles lead to elements that are not in the file, and those are left out");
            }
            continue;
        };
        // With no number, the cubicles of an element are its ends in turn.
        let next = (0..3).find(|&side| !reader.ends.contains_key(&(element.key(), side))).unwrap_or(0);
        let side = row.code("obj_bus", next, 9)?;
        if let Some(other) = reader.ends.insert((element.key(), side), cubicle) {
            return Err(element.invalid(format!(
                "cubicles {} and {} are both at its end {side}",
                other.row.key(),
                row.key()
            )));
        }
    }
    Ok(())
}

fn nodes(row: Row<'_>) -> Result<Option<Vec<Node>>, Problem> {
    use Node::{A, B, C, N};
    Ok(Some(match row.code("phtech", 0, 8)? {
        0 => return Ok(None),
        1 => vec![A, B, C, N],
        4 => vec![A, B],
        5 => vec![A, B, N],
        6 => vec![A],
        7 => vec![A, N],
        _ => {
            return Err(
                row.unsupported("terminals of a split phase, or of a neutral alone, are not supported")
            );
        }
    }))
}

impl<'a> Reader<'a> {
    /// The cubicle at one end of an element. Either may name the other.
    pub fn cubicle(&self, row: Row<'a>, side: usize) -> Option<Cubicle<'a>> {
        let columns: &[&str] = match row.class() {
            "ElmTr2" => &["bushv", "buslv"],
            "ElmTr3" => &["bushv", "busmv", "buslv"],
            _ => &["bus1", "bus2"],
        };
        let named = columns.get(side).and_then(|column| self.cubicles.get(row.target(column)?.key()));
        named.or(self.ends.get(&(row.key(), side))).copied()
    }

    /// Where a load, a shunt or a machine stands, and whether it is in service. `None` if it stands nowhere.
    pub fn place(&mut self, row: Row<'a>) -> Result<Option<(End<'a>, bool)>, Problem> {
        let in_service = !row.flag("outserv")?;
        let placed = self
            .cubicle(row, 0)
            .and_then(|cubicle| Some((cubicle.end(cubicle.bus?), in_service && cubicle.is_closed)));
        if placed.is_none() && in_service {
            self.note(row, NOT_CONNECTED);
        }
        Ok(placed)
    }

    /// The ends of a series element, and whether it is in service. One that is open while another is closed gets a
    /// bus of its own, at the `rated_kv` of that end if it has no terminal. `None` if it takes no part.
    pub fn ends<const N: usize>(
        &mut self,
        row: Row<'a>,
        rated_kv: Option<[f64; N]>,
    ) -> Result<Option<([End<'a>; N], bool)>, Problem> {
        let cubicles: [_; N] =
            std::array::from_fn(|side| self.cubicle(row, side).filter(|it| it.bus.is_some()));
        let is_wanted = !row.flag("outserv")?;
        let fed = cubicles.iter().flatten().find(|it| it.is_closed && is_wanted).and_then(|it| it.bus);
        if cubicles.iter().any(Option::is_none) && is_wanted {
            let text = "elements lack a cubicle at one end, and are taken as open there";
            self.note(row, if fed.is_some() { text } else { NOT_CONNECTED });
        }
        let mut ends = [End { bus: 0, cubicle: None }; N];
        for (side, cubicle) in cubicles.into_iter().enumerate() {
            ends[side] = match (cubicle.and_then(|it| it.bus.zip(Some(it))), fed) {
                (Some((bus, it)), _) if it.is_closed || fed.is_none() => it.end(bus),
                (own, Some(fed)) => {
                    let kv = own
                        .map(|(bus, _)| self.kv(bus))
                        .or(rated_kv.map(|kv| kv[side]))
                        .unwrap_or(self.kv(fed));
                    End { bus: self.out.add_open_end(row.line, row.key(), side, kv), cubicle: None }
                }
                (_, None) => return Ok(None),
            };
        }
        Ok(Some((ends, fed.is_some())))
    }

    /// The nodes that the first `count` phases of an element meet at one of its ends.
    pub fn phases(&self, row: Row<'_>, end: End<'_>, count: usize) -> Result<Vec<Node>, Problem> {
        let bus = &self.out.case.buses[end.bus];
        let mut phases = Vec::new();
        for k in 0..count {
            let place = match end.cubicle {
                Some(cubicle) => {
                    let letters = cubicle.text("cPhInfo").unwrap_or_default().chars();
                    let by_letter = letters.filter_map(|letter| "abc".find(letter)).nth(k);
                    cubicle.code(&format!("it2p{}", k + 1), by_letter.unwrap_or(k), 9)?
                }
                None => k,
            };
            let node =
                bus.nodes().get(place).filter(|node| node.phase().is_some() && !phases.contains(*node));
            let wrong = || {
                row.invalid(format!(
                    "its cubicle does not give it {count} different phases of terminal {}",
                    bus.id
                ))
            };
            phases.push(*node.ok_or_else(wrong)?);
        }
        Ok(phases)
    }

    /// Refuses a three-phase element whose phases are not those of its terminal.
    pub fn in_order(&self, row: Row<'_>, end: End<'_>) -> Result<(), Problem> {
        if self.phases(row, end, 3)? == Node::PHASES {
            return Ok(());
        }
        Err(row.unsupported("its cubicle exchanges its phases, which is supported for lines and loads only"))
    }

    pub fn has_neutral(&self, bus: usize) -> bool {
        self.out.case.buses[bus].nodes().contains(&Node::N)
    }

    /// Gives a bus the neutral that a line brings to it.
    pub fn add_neutral(&mut self, bus: usize) {
        if !self.has_neutral(bus) {
            let bus = &mut self.out.case.buses[bus];
            bus.nodes = Some([bus.nodes(), &[Node::N]].concat());
        }
    }

    /// The earthing of a star point on this bus. Where the bus has a neutral, the star point is on that, and earths it.
    pub fn star_point(&mut self, bus: usize, earthing: Neutral) -> Neutral {
        if !self.has_neutral(bus) {
            return earthing;
        }
        let known = &mut self.out.case.buses[bus].neutral;
        if earthing != Neutral::Isolated && *known != Some(Neutral::Solid) {
            *known = Some(earthing);
        }
        Neutral::Solid
    }
}

impl<'a> Cubicle<'a> {
    /// The end that it is, if it is on this bus.
    pub fn end(self, bus: usize) -> End<'a> {
        End { bus, cubicle: Some(self.row) }
    }
}

impl End<'_> {
    /// Whether it is open, on a bus of its own.
    pub fn is_open(self) -> bool {
        self.cubicle.is_none()
    }
}

const NOT_CONNECTED: &str = "elements that no cubicle joins to an AC terminal are left out";

/// The earthing that these three columns give: whether it is cut off, and its ohms.
pub(super) fn earthing(row: Row<'_>, [is_cut_off, r, x]: [&str; 3]) -> Result<Neutral, Problem> {
    let earthed = crate::mapping::machines::earthing(row.complex(r, x)?);
    Ok(if row.flag(is_cut_off)? { Neutral::Isolated } else { earthed })
}
