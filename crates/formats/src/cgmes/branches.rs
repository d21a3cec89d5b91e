//! Lines and their couplings, series compensators, equivalent branches and switches.

use trifase_case::{
    Branch, Metered, Mutual, ObservedEnd, ObservedValue,
    grid::{ZERO_SEQUENCE_B, ZERO_SEQUENCE_Z},
};
use trifase_math::{Complex, SQRT_3, ZERO};

use super::{
    model::{ByObject, Object},
    reader::{BASE_MVA, Reader},
};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    mapping::pair,
};

pub(super) const LINES: [&str; 3] = ["ACLineSegment", "SeriesCompensator", "EquivalentBranch"];
pub(super) const SWITCHES: [&str; 11] = [
    "Switch",
    "Breaker",
    "Disconnector",
    "LoadBreakSwitch",
    "DisconnectingCircuitBreaker",
    "Fuse",
    "Jumper",
    "GroundDisconnector",
    "ProtectedSwitch",
    "Recloser",
    "Sectionaliser",
];

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let (model, mut coupled) = (reader.model, ByObject::default());
    model.all(&LINES).try_for_each(|object| line(reader, object, &mut coupled))?;
    model.all(&SWITCHES).try_for_each(|object| switch(reader, object))?;
    for coupling in model.all(&["MutualCoupling"]) {
        let lines = ["First_Terminal", "Second_Terminal"]
            .map(|property| coupled.get(&coupling.target(property)?.index));
        let (one, other) = match lines {
            [Some(one), Some(other)] if one.branch != other.branch => (one, other),
            _ => {
                reader.note(
                    coupling,
                    "couplings are left out unless they join two lines, each within one base voltage",
                );
                continue;
            }
        };
        let z = coupling.complex("r0", "x0")? * BASE_MVA / (one.signed_kv * other.signed_kv);
        let mut mutual = Mutual::default();
        mutual.branches = [one, other].map(|it| reader.out.case.branches[it.branch].id.clone());
        (mutual.id, mutual.r0_pu, mutual.x0_pu) = (coupling.id(), z.re + 0.0, z.im + 0.0);
        if coupling.complex("g0ch", "b0ch")? != ZERO {
            reader.note(coupling, "the capacitance between coupled lines is left out");
        }
        reader.add(coupling, mutual, |case| &mut case.mutuals);
    }
    Ok(())
}

/// A terminal of a line that can be coupled.
struct LineEnd {
    branch: usize,
    /// Its nominal voltage, which is negative at the receiving end.
    signed_kv: f64,
}

fn line<'a>(
    reader: &mut Reader<'a>,
    object: Object<'a>,
    coupled: &mut ByObject<LineEnd>,
) -> Result<(), Problem> {
    let terminals = [0, 1].map(|side| reader.terminal(object, side));
    let Some((buses, in_service)) = reader.ends(object, &terminals, &[])? else { return Ok(()) };
    let kv = [reader.kv(buses[0]), reader.kv(buses[1])];
    let (base_ohm, ohm) = (kv[1] * kv[1] / BASE_MVA, Complex::new(object.or("r", 0.0)?, object.needed("x")?));
    let (z, y) = (ohm / base_ohm, object.complex("gch", "bch")? * base_ohm);
    if buses[0] == buses[1] {
        let mva = y * BASE_MVA;
        let mut shunt =
            trifase_case::Shunt::of_admittance(object.id(), reader.bus_id(buses[0]), mva.re, mva.im);
        (shunt.name, shunt.in_service) = (object.name(), status(in_service));
        reader.note(object, "lines with both ends on one node are only their charging");
        reader.add(object, shunt, |case| &mut case.shunts);
        return Ok(());
    }
    let mut branch = reader.branch(object, [buses[0], buses[1]], in_service);
    (branch.r_pu, branch.x_pu, branch.b_pu) = (z.re, z.im, nonzero(y.im));
    // Ohms are ohms, so a ratio only makes up for the two bases.
    branch.ratio = Some(kv[1] / kv[0]).filter(|&ratio| ratio != 1.0);
    let halves = |g: f64| kv.map(|own| pair(Complex::from(g / 2.0 * (own / kv[1]).powi(2))));
    [branch.from_shunt_pu, branch.to_shunt_pu] = halves(y.re);
    branch.rating_mva =
        reader.ratings.mva([(terminals[0], kv[0]), (terminals[1], kv[1]), (Some(object), kv[0])]);

    let is_line = object.class() == "ACLineSegment";
    let zero = if object.class() == "EquivalentBranch" { ["zeroR12", "zeroX12"] } else { ["r0", "x0"] };
    let mut z0 = Some(object.complex(zero[0], zero[1])? / base_ohm).filter(|z0| z0.im != 0.0);
    if z0.is_some() {
        branch.b0_pu = object.number("b0ch")?.map(|b0| b0 * base_ohm);
    } else if object.class() == "SeriesCompensator" {
        z0 = Some(z);
    } else if branch.ratio.is_some() && is_line {
        let text = format!(
            "lines between two base voltages that have no zero-sequence data have z0 = {ZERO_SEQUENCE_Z} z1 and b0 = {ZERO_SEQUENCE_B} b1"
        );
        reader.note(object, &text);
        (z0, branch.b0_pu) = (Some(z * ZERO_SEQUENCE_Z), Some(y.im * ZERO_SEQUENCE_B));
    }
    (branch.r0_pu, branch.x0_pu) = z0.filter(|_| z != ZERO).map(|z0| (z0.re, z0.im)).unzip();
    branch.transposed = (!is_line && branch.ratio.is_none()).then_some(true);
    let backwards = Complex::new(object.or("r21", ohm.re)?, object.or("x21", ohm.im)?);
    if backwards != ZERO && (backwards - ohm).norm() > 1e-6 * ohm.norm() {
        reader.note(
            object,
            "equivalent branches have their r and x in both directions, whatever r21 and x21 say",
        );
    }
    if branch.ratio.is_none() && z != ZERO {
        let ends = terminals
            .into_iter()
            .zip([kv[0], -kv[1]])
            .filter_map(|(terminal, kv)| Some((terminal?.index, kv)));
        coupled.extend(ends.map(|(terminal, signed_kv)| {
            (terminal, LineEnd { branch: reader.out.case.branches.len(), signed_kv })
        }));
    }
    reader.keep_flows(&branch, terminals)?;
    let line = reader.line(object);
    reader.out.add_branch(line, branch, kv);
    Ok(())
}

/// One within a node of the TP has been taken into that.
fn switch<'a>(reader: &mut Reader<'a>, object: Object<'a>) -> Result<(), Problem> {
    let terminals =
        [0, 1].map(|side| reader.terminal(object, side).and_then(|it| Some((it, reader.bus(it)?))));
    let [Some((one, from)), Some((other, to))] = terminals else { return Ok(()) };
    if from == to {
        return Ok(());
    }
    let is_open = reader.solved(object).unwrap_or(object).flag("open")?.or(object.flag("normalOpen")?);
    let is_closed =
        is_open != Some(true) && ![one.flag("connected")?, other.flag("connected")?].contains(&Some(false));
    let (mut branch, kv) = (
        reader.branch(object, [from, to], is_closed && reader.is_in_service(object)?),
        [from, to].map(|bus| reader.kv(bus)),
    );
    branch.ratio = Some(kv[1] / kv[0]).filter(|&ratio| ratio != 1.0);
    branch.rating_mva =
        object.number("ratedCurrent")?.and_then(positive).map(|amperes| SQRT_3 * kv[0] * amperes / 1e3);
    let line = reader.line(object);
    reader.out.add_switch_or_tie(line, branch, kv);
    Ok(())
}

impl Reader<'_> {
    /// A branch that has no impedance yet.
    pub fn branch(&self, object: Object<'_>, buses: [usize; 2], in_service: bool) -> Branch {
        let mut branch = Branch::default();
        (branch.id, branch.name, branch.in_service) = (object.id(), object.name(), status(in_service));
        [branch.from, branch.to] = buses.map(|bus| self.bus_id(bus));
        branch
    }

    /// Keeps the flows that SV gives the terminals at the sending and the receiving end of a branch.
    pub fn keep_flows(&mut self, branch: &Branch, terminals: [Option<Object<'_>>; 2]) -> Result<(), Problem> {
        for (terminal, bus) in terminals.into_iter().zip([&branch.from, &branch.to]) {
            let Some(flow) = terminal.and_then(|it| self.solved(it)).filter(|_| branch.in_service.is_none())
            else {
                continue;
            };
            for (property, of) in [("p", Metered::ActivePower), ("q", Metered::ReactivePower)] {
                let (element, end) = (branch.id.to_string(), ObservedEnd::At(bus.to_string()));
                self.stored.values.extend(flow.number(property)?.map(|value| ObservedValue {
                    element,
                    end,
                    of,
                    value,
                }));
            }
        }
        Ok(())
    }
}
