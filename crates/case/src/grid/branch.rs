//! The per-unit branches of an imported grid.

use foldhash::HashMap;
use trifase_math::{Complex, ZERO};

use super::{
    bus::Bus,
    closed::ZeroSequencePath,
    line_type::{UsedTypes, ZERO_SEQUENCE_B, ZERO_SEQUENCE_Z},
    resolver::{Positions, Resolver},
};
use crate::{Element as _, Id, Phasing, Subject, tower_for_kv};

/// A π behind an ideal transformer at the sending end, in per unit of the grid's base power.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// Its id.
    pub id: Id,
    /// Its sending and its receiving bus.
    pub buses: [usize; 2],
    /// What it stands for.
    pub kind: BranchKind,
    /// The tower whose asymmetry it has. Without one it is symmetrical.
    pub tower: Option<Tower>,
    /// Its series impedance. With none it is a closed switch.
    pub z_pu: Complex,
    /// Its whole charging susceptance.
    pub b_pu: f64,
    /// Its zero-sequence impedance. `None` leaves it to the tower.
    pub z0_pu: Option<Complex>,
    /// Its zero-sequence charging susceptance, likewise.
    pub b0_pu: Option<f64>,
    /// Where the zero-sequence impedance lies.
    pub zero_sequence: ZeroSequencePath,
    /// Its off-nominal ratio.
    pub ratio: f64,
    /// The receiving end lags by this.
    pub shift_deg: f64,
    /// The zero- and the positive-sequence admittance at each of its buses.
    pub end_shunts_pu: [[Complex; 2]; 2],
    /// The power that it may carry at nominal voltage.
    pub rating_mva: Option<f64>,
    /// The inner bus that carries its zero-sequence current, if a mutual impedance names it.
    pub inner_bus: Option<usize>,
    /// The poles that are open at its sending end.
    pub open_poles: [bool; 3],
    /// Whether it is switched in.
    pub in_service: bool,
}

/// What a branch stands for, as far as its data tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BranchKind {
    /// A line, which alone may take the asymmetry of a tower.
    Line,
    /// It has a ratio or a shift, or joins two voltage levels.
    Transformer,
    /// Its reactance is not inductive, as in a series capacitor, or it is a tie of no length.
    Lumped,
}

/// The tower of a per-unit line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tower {
    /// Its place among the grid's line types. The first circuit counts.
    pub line_type: usize,
    /// The phases in its positions.
    pub phasing: Phasing,
    /// Whether the line is transposed.
    pub is_transposed: bool,
}

impl Branch {
    /// Multiplies its impedances and its charging, as a longer line would have them.
    pub fn stretch(&mut self, factor: f64) {
        (self.z_pu, self.b_pu) = (self.z_pu * factor, self.b_pu * factor);
        (self.z0_pu, self.b0_pu) = (self.z0_pu.map(|z0| z0 * factor), self.b0_pu.map(|b0| b0 * factor));
    }
}

/// The zero-sequence mutual impedance of two branches.
#[derive(Clone, Debug, PartialEq)]
pub struct Mutual {
    /// Its id.
    pub id: Id,
    /// The two branches.
    pub branches: [usize; 2],
    /// The impedance.
    pub z0_pu: Complex,
}

/// The line type of each voltage level, by the bits of that voltage.
type Levels = HashMap<Option<u64>, usize>;

impl<'a> Resolver<'a> {
    pub(super) fn branches(&mut self, buses: &[Bus], types: &mut UsedTypes<'a>) -> Option<Vec<Branch>> {
        let mut levels = Levels::default();
        let typical = format!(
            "lines with no zero-sequence data are transposed, with z0 = {ZERO_SEQUENCE_Z} z1 and b0 = {ZERO_SEQUENCE_B} b1"
        );
        let mut branches = Vec::with_capacity(self.case.branches.len());
        for (index, given) in self.case.branches.iter().enumerate() {
            let mut branch = self.branch(given, buses);
            let is_series = branch.zero_sequence == ZeroSequencePath::Series;
            let has_shape = branch.kind == BranchKind::Line
                && (is_series || branch.zero_sequence == ZeroSequencePath::Open);
            if has_shape && (self.case.options.untransposed == Some(true) || given.tower.is_some()) {
                branch.tower = Some(self.tower(given, &branch, buses, types, &mut levels)?);
            } else {
                let typical = (has_shape && is_series).then_some(&typical);
                self.symmetrical(given, &mut branch, given.subject(index), typical);
            }
            branches.push(branch);
        }
        Some(branches)
    }

    fn branch(&self, given: &crate::Branch, buses: &[Bus]) -> Branch {
        /// PSS/E's threshold for a line of zero impedance, in per unit of 100 MVA.
        const TIE_PU: f64 = 1e-4;
        let ends = [&given.from, &given.to].map(|id| self.buses.at(id));
        let z_pu = Complex::new(given.r_pu, given.x_pu);
        let kind = if given.is_transformer(buses[ends[0]].kv, buses[ends[1]].kv) {
            BranchKind::Transformer
        } else if given.x_pu <= 0.0 || z_pu.norm() * 100.0 / self.case.base_mva() <= TIE_PU {
            BranchKind::Lumped
        } else {
            BranchKind::Line
        };
        let zero_sequence = given.zero_sequence.filter(|_| z_pu != ZERO).unwrap_or_default().into();
        // An unearthed winding's admittance has no zero sequence.
        let end = |positive: Option<[f64; 2]>, zero: Option<[f64; 2]>| {
            [zero.or(positive.filter(|_| zero_sequence == ZeroSequencePath::Series)), positive]
                .map(|y| y.map_or(ZERO, |[g, b]| Complex::new(g, b)))
        };
        Branch {
            id: given.id.clone(),
            buses: ends,
            kind,
            tower: None,
            z_pu,
            b_pu: given.b_pu.unwrap_or(0.0),
            z0_pu: given.x0_pu.map(|x0| Complex::new(given.r0_pu.unwrap_or(0.0), x0)),
            b0_pu: given.b0_pu,
            zero_sequence,
            ratio: given.ratio.unwrap_or(1.0),
            shift_deg: given.shift_deg.unwrap_or(0.0),
            end_shunts_pu: [
                end(given.from_shunt_pu, given.from_shunt0_pu),
                end(given.to_shunt_pu, given.to_shunt0_pu),
            ],
            rating_mva: given.rating_mva,
            open_poles: [false; 3],
            inner_bus: None,
            in_service: given.in_service(),
        }
    }

    /// Fills in the zero sequence of a branch with no tower. A line has the note `typical`, and typical ratios.
    fn symmetrical(
        &mut self,
        given: &crate::Branch,
        branch: &mut Branch,
        subject: Subject<'_>,
        typical: Option<&String>,
    ) {
        let note = match (typical, given.zero_sequence.map(ZeroSequencePath::from)) {
            (Some(typical), _) => Some(typical.as_str()),
            (None, None) if branch.z_pu != ZERO => {
                Some("transformers and series elements with no zero-sequence data pass it on, with z0 = z1")
            }
            (None, None | Some(ZeroSequencePath::Open)) => None,
            (
                None,
                Some(ZeroSequencePath::Series | ZeroSequencePath::FromEarth | ZeroSequencePath::ToEarth),
            ) => Some("x0_pu is not given, and the zero-sequence impedance is taken as the positive one"),
        };
        if let Some(text) = note.filter(|_| branch.z0_pu.is_none()) {
            self.notes(given, &branch.buses).add(subject, text);
        }
        let [z, b] = if typical.is_some() { [ZERO_SEQUENCE_Z, ZERO_SEQUENCE_B] } else { [1.0; 2] };
        branch.z0_pu.get_or_insert(branch.z_pu * z);
        branch.b0_pu.get_or_insert(branch.b_pu * b);
    }

    /// A branch's own tower, or else that of its voltage level.
    fn tower(
        &mut self,
        given: &crate::Branch,
        branch: &Branch,
        buses: &[Bus],
        types: &mut UsedTypes<'a>,
        levels: &mut Levels,
    ) -> Option<Tower> {
        let (case, kv) = (self.case, buses[branch.buses[0]].nominal_kv);
        let in_service = branch.in_service && branch.buses.iter().all(|&bus| buses[bus].in_service);
        let is_plain = given.tower.is_none() && given.phasing.is_none() && given.transposed.is_none();
        let line_type = match levels.get(&kv.map(f64::to_bits)).filter(|_| is_plain) {
            Some(&line_type) => line_type,
            None => {
                let rule = case.options.towers.iter().find(|rule| Some(rule.kv) == kv);
                let name = given.tower.as_ref().or(rule.map(|rule| &rule.line_type)).cloned();
                let name = name.unwrap_or_else(|| tower_for_kv(kv));
                if is_plain && in_service {
                    let level = kv.map_or("unknown voltage".into(), |kv| format!("{kv} kV"));
                    let text = format!("lines take the asymmetry of tower {name}, with phasing abc");
                    self.notes.kept.list(&text, &level);
                }
                let (line_type, _) = types.get(case, (&name, None), in_service, &mut self.notes)?;
                levels.extend((is_plain && in_service).then_some((kv.map(f64::to_bits), line_type)));
                line_type
            }
        };
        let is_transposed = given.transposed == Some(true);
        Some(Tower { line_type, phasing: given.phasing.unwrap_or_default(), is_transposed })
    }

    /// Each branch that they name gets an inner bus.
    pub(super) fn mutuals(&mut self, branches: &mut [Branch], buses: &mut Vec<Bus>) -> Vec<Mutual> {
        let named = if self.case.mutuals.is_empty() { &[][..] } else { &self.case.branches };
        let positions = Positions::of(named);
        let mutuals = self.each(&self.case.mutuals, |_, given, _| Mutual {
            id: given.id.clone(),
            branches: given.branches.each_ref().map(|id| positions.at(id)),
            z0_pu: Complex::new(given.r0_pu, given.x0_pu),
        });
        for index in mutuals.iter().flat_map(|mutual| mutual.branches) {
            let Branch { id, buses: [from, _], inner_bus, .. } = &mut branches[index];
            inner_bus.get_or_insert_with(|| {
                buses.push(Bus::inner(id.clone(), buses[*from].kv));
                buses.len() - 1
            });
        }
        mutuals
    }
}
