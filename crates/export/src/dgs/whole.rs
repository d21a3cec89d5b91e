//! The file from its first line to its last, with its terminals, cubicles and couplers.

use std::collections::HashMap;

use trifase_case::{
    Case, CaseError, Names, Notes,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_network::Network;
use trifase_quality::Operating;

use super::tables::{Row, Tables};
use crate::{
    Written,
    written::{field, refusal, three_phase_only},
};

pub(super) const FORMAT: &str = "DGS";
/// The phases of an element meet those of its terminal.
pub(super) const IN_ORDER: [usize; 3] = [0, 1, 2];

pub(super) struct Writer<'a> {
    pub case: &'a Case,
    pub grid: &'a Grid,
    pub network: &'a Network,
    pub operating: Operating<'a>,
    pub tables: Tables,
    /// The key and the nominal voltage of each bus, and then of the terminals that the file adds.
    pub terminals: Vec<(String, f64)>,
    /// The keys of the types that have been written, by what they hold.
    pub types: HashMap<String, String>,
    pub losses: Notes,
    names: Names,
    /// The key of the grid.
    folder: String,
}

/// The DGS file of a solved case.
pub fn dgs(case: &Case, operating: Operating<'_>) -> Result<Written<String>, CaseError> {
    let Operating { grid, network, .. } = operating;
    three_phase_only(grid, FORMAT, &[])?;
    let mut tables = Tables::default();
    // Buses choose their keys first, so that they keep their ids.
    let terminals = grid.buses.iter().map(|bus| (tables.key(&bus.id), bus.kv)).collect();
    let [version, folder, settings] = ["version", "grid", "load-flow"].map(|id| tables.key(id));
    tables.add(
        "ElmNet",
        &folder,
        grid.name.as_deref().unwrap_or("Grid"),
        Row::default().real("frnom", grid.frequency_hz),
    );
    let asked = Row::default()
        .whole("iopt_net", 1)
        .whole("iopt_pq", 1)
        .whole("iopt_lim", case.options.q_limits == Some(true));
    tables.add("ComLdf", &settings, "Load Flow Calculation", asked);
    let (types, losses, names) = (HashMap::new(), Notes::default(), Names::of(case));
    let mut writer =
        Writer { case, grid, network, operating, tables, terminals, types, losses, names, folder };
    // Of the inner buses, only those where the pieces of a circuit meet have phases.
    for (index, bus) in grid.buses.iter().enumerate().filter(|(_, bus)| !bus.phases().is_empty()) {
        writer.terminal(index, bus.name.as_deref().unwrap_or(&bus.id), bus.in_service);
    }
    (0..grid.lines.len()).try_for_each(|index| writer.line(index))?;
    (0..grid.branches.len()).for_each(|index| writer.branch(index));
    (0..grid.transformers.len()).for_each(|index| writer.transformer(index));
    for (index, switch) in grid.switches.iter().enumerate() {
        let at = ElementKind::Switch.at(index);
        if switch.nodes.iter().filter_map(|node| node.phase()).count() < 3 && switch.in_service {
            return Err(refusal(grid.subject(at), FORMAT, "it has fewer than three poles"));
        }
        writer.coupler(at, switch.buses, switch.in_service);
    }
    writer.injections()?;
    writer.name_the_rest();

    let losses = writer.losses.sentences();
    let comments: String = losses.iter().map(|text| format!("* - {}\n", field(text, usize::MAX))).collect();
    let text = format!(
        "* Written by trifase. What DGS cannot hold of the case:\n{comments}\n$$General;FID(a:40);Descr(a:40);Val(a:40)\n  {version};Version;7.0\n{}",
        writer.tables.text()
    );
    Ok(Written { text, losses })
}

impl Writer<'_> {
    pub fn lose(&mut self, at: ElementRef, text: &str) {
        self.losses.add(self.grid.subject(at), text);
    }

    fn terminal(&mut self, index: usize, name: &str, in_service: bool) {
        let (key, kv) = &self.terminals[index];
        let row = Row::default()
            .pointer("fold_id", &self.folder)
            .whole("iUsage", self.grid.buses.get(index).is_none_or(|bus| bus.is_inner));
        self.tables.add(
            "ElmTerm",
            key,
            name,
            row.whole("phtech", 0).real("uknom", *kv).whole("outserv", !in_service),
        );
    }

    /// Adds a terminal that the grid has no bus for. Returns its position.
    pub fn add_terminal(&mut self, id: &str, kv: f64) -> usize {
        self.terminals.push((self.tables.key(id), kv));
        self.terminal(self.terminals.len() - 1, id, true);
        self.terminals.len() - 1
    }

    /// Adds an element, or the `part` of one, with a cubicle at each of its ends. Returns its key.
    pub fn element(
        &mut self,
        class: &'static str,
        (at, part): (ElementRef, &str),
        ends: &[(usize, [usize; 3])],
        row: Row,
    ) -> String {
        let id = self.grid.subject(at).id;
        let (key, name) =
            (self.tables.key(&format!("{id}{part}")), format!("{}{part}", self.names.get(id).unwrap_or(id)));
        self.tables.add(class, &key, &name, row.pointer("fold_id", &self.folder));
        for (side, &(terminal, phases)) in ends.iter().enumerate() {
            let cubicle = self.tables.key(&format!("cub{side}-{key}"));
            let row = Row::default()
                .pointer("fold_id", &self.terminals[terminal].0)
                .whole("obj_bus", side)
                .pointer("obj_id", &key);
            let row = row.whole("it2p1", phases[0]).whole("it2p2", phases[1]).whole("it2p3", phases[2]);
            self.tables.add("StaCubic", &cubicle, &cubicle, row);
        }
        key
    }

    /// Adds a type for one element. Returns its key.
    pub fn own_type(&mut self, class: &'static str, at: ElementRef, row: Row) -> String {
        let key = self.tables.key(&format!("type-{}", self.grid.subject(at).id));
        self.tables.add(class, &key, &key, row);
        key
    }

    pub fn coupler(&mut self, at: ElementRef, buses: [usize; 2], is_closed: bool) {
        self.element(
            "ElmCoup",
            (at, ""),
            &buses.map(|bus| (bus, IN_ORDER)),
            Row::default().whole("on_off", is_closed).whole("nphase", 3),
        );
    }

    fn name_the_rest(&mut self) {
        let case = self.case;
        let has_steps = case.branches.iter().any(|it| it.tap_changer.is_some())
            || case.shunts.iter().any(|it| it.steps.is_some());
        let rest = [
            (!case.stations.is_empty(), "earthing grids are left out, and all is earthed to remote earth"),
            (!case.mutuals.is_empty(), "the mutual impedances of per-unit branches are left out"),
            (
                !case.equivalents.is_empty(),
                "equivalents are written as the whole networks that they stand for",
            ),
            (!case.profiles.is_empty(), "profiles are left out"),
            (case.options.share_slack == Some(true), "the slack is not shared"),
            (
                has_steps || !case.regulators.is_empty() || !case.capacitor_controls.is_empty(),
                "taps and switched shunts are fixed as solved",
            ),
        ];
        rest.into_iter().filter(|it| it.0).for_each(|(_, text)| self.losses.say(text));
    }
}
