//! Machines, sources, loads and shunts, each at its solved positive-sequence power.

use trifase_case::grid::{Curve, Demand, Earthing, ElementKind};
use trifase_math::{Complex, ZERO, sequence::SETS};
use trifase_network::Element;

use super::records::{Writer, comment, numbers, parts};

/// PSS/E's word for no limit, and for an open circuit.
const UNLIMITED: f64 = 9999.0;
const OPEN: Complex = Complex::new(0.0, UNLIMITED);

/// What a machine or a source is in the two files. Impedances are in per unit of its rating.
struct Machine {
    mva: f64,
    /// In the zero, the positive and the negative sequence.
    z: [Complex; 3],
    /// The bus that it holds, if it holds one.
    held: Option<usize>,
    q_limits: [f64; 2],
    p_limits: [Option<f64>; 2],
}

impl Writer<'_> {
    /// The positive-sequence power that an element draws from a bus.
    pub(super) fn drawn_at(&self, element: &Element, bus: usize) -> Complex {
        let currents = match self.operating.grid.legs(element.at) {
            [] => self.operating.own_currents(element, &self.operating.voltages(element)),
            _ => trifase_quality::end_currents(self.operating, &self.operating.grid.lines[element.at.index]),
        };
        let each =
            element.model.terminals.iter().zip(currents.iter()).filter(|(terminal, _)| terminal.bus == bus);
        let ka: Complex =
            each.filter_map(|(terminal, ka)| Some(SETS[1][terminal.node.phase()?].conj() * ka / 3.0)).sum();
        trifase_math::SQRT_3 * self.buses[bus].kv * self.buses[bus].voltage * ka.conj()
    }

    /// The bus of a device, and that power.
    fn drawn(&self, element: &Element) -> (usize, Complex) {
        let bus = element.model.terminals[0].bus;
        (bus, self.drawn_at(element, bus))
    }

    fn nameplate(&mut self, element: &Element, bus: usize) -> Machine {
        let (grid, kv) = (self.operating.grid, self.buses[bus].kv);
        let earthed = |z0: Complex, neutral: Earthing, base_ohm: f64| {
            neutral.ohm().map_or(OPEN, |ohm| z0 + 3.0 * ohm / base_ohm)
        };
        if element.at.kind == ElementKind::Source {
            self.lose(element, "sources are swing machines at the solved voltage of their bus");
            let (source, base_ohm) = (&grid.sources[element.at.index], kv * kv / grid.base_mva);
            let [zero, first, negative] = source.z_ohm.map(|ohm| ohm / base_ohm);
            let (z, q_limits) =
                ([earthed(zero, source.neutral, base_ohm), first, negative], [-UNLIMITED, UNLIMITED]);
            return Machine {
                mva: grid.base_mva,
                z,
                held: Some(bus),
                q_limits,
                p_limits: [Some(-UNLIMITED), Some(UNLIMITED)],
            };
        }
        let machine = &grid.generators[element.at.index];
        let given = self.case.generators.get(element.at.index).filter(|given| given.id == machine.id);
        let (to_bus, negative) = ((machine.kv / kv).powi(2), machine.z2_pu.unwrap_or(OPEN));
        let (first, data) = (machine.subtransient_pu().unwrap_or(OPEN), machine.fault_data);
        if data.is_outside_grid || data.unit_transformer.is_some() || data.rated_power_factor.is_some() {
            self.lose(element, "machines have no data for IEC 60909: no rated power factor, no unit, and no mark of an outside grid");
        }
        Machine {
            mva: machine.mva,
            z: [
                earthed(machine.z0_pu * to_bus, machine.neutral, kv * kv / machine.mva),
                first * to_bus,
                negative * to_bus,
            ],
            held: element.regulation.map(|held| held.bus),
            q_limits: machine.q_limits_mvar.map(|mvar| mvar.clamp(-UNLIMITED, UNLIMITED)),
            p_limits: given.map_or([None; 2], |it| [it.p_min_mw, it.p_max_mw]),
        }
    }

    pub(super) fn machine(&mut self, element: &Element) {
        let (bus, drawn) = self.drawn(element);
        let (
            Machine { mva, z: [zero, first, negative], held, q_limits: [mut least, mut most], p_limits },
            output,
        ) = (self.nameplate(element, bus), -drawn);
        if held.is_none() {
            (least, most) = (output.im, output.im);
        } else if !(least - 1e-3..=most + 1e-3).contains(&output.im) {
            self.lose(
                element,
                "reactive limits that the solution passes are widened, so that it is a solution of the file",
            );
            (least, most) = (least.min(output.im.floor() - 1.0), most.max(output.im.ceil() + 1.0));
        }
        let kind = if element.is_reference() { 3 } else { 2 };
        self.buses[bus].kind = self.buses[bus].kind.max(kind);
        let (id, target) = (self.next_id('G', [bus; 2]), &self.buses[held.unwrap_or(bus)]);
        let (number, remote) =
            (self.buses[bus].number, if held.is_some_and(|held| held != bus) { target.number } else { 0 });
        let range = [p_limits[1].unwrap_or(mva).max(output.re), p_limits[0].unwrap_or(0.0).min(output.re)];
        let end = comment(self.operating.grid.subject(element.at).id);
        let is_converter = element.at.kind == ElementKind::Generator
            && self.operating.grid.generators[element.at.index].is_converter();
        let wmod = if is_converter { ",0,1,0,1,0,1,1,1" } else { "" };
        self.raw.machines += &format!(
            "{number},{id},{},{remote},{},0,0,1,1,100,{},1,1{wmod}{end}",
            numbers(&[output.re, output.im, most, least, target.voltage.norm()]),
            numbers(&[mva, first.re, first.im]),
            numbers(&range),
        );
        let positive = numbers(&[first.re, first.im, first.im, first.im]);
        self.seq.machines += &format!("{number},{id},{positive},{},1,0,0{end}", parts(&[negative, zero]));
        self.losses
            .say("the transient and synchronous reactances in the SEQ file repeat the subtransient one");
    }

    pub(super) fn load(&mut self, element: &Element) {
        let (grid, (bus, mva)) = (self.operating.grid, self.drawn(element));
        let (v, mut shares) = (self.buses[bus].voltage.norm(), [[0.0, 0.0, 1.0]; 2]);
        match (element.at.kind == ElementKind::Load).then(|| &grid.loads[element.at.index]) {
            Some(load) => {
                match load.curve {
                    Curve::Power => {}
                    Curve::Zip(p, q) => shares = [p, q],
                    Curve::Exponential(..) | Curve::Converter(..) => {
                        self.lose(element, "loads of another law than ZIP draw their solved power")
                    }
                }
                if matches!(&load.demand, Demand::PerPhase(powers) if !powers.is_total) {
                    self.lose(element, "unbalanced loads are balanced ones of their positive-sequence power");
                }
                self.losses.say("loads and shunts have no records in the SEQ file");
            }
            None => self.lose(element, "inverters and equivalents are loads of their solved power"),
        }
        let rated = |power: f64, [z, i, p]: [f64; 3]| {
            let factor = (z * v + i) * v + p;
            if factor == 0.0 { [0.0, 0.0, power] } else { [z, i, p].map(|share| share * power / factor) }
        };
        let (p, q) = (rated(mva.re, shares[0]), rated(mva.im, shares[1]));
        let (id, powers) = (self.next_id('D', [bus; 2]), numbers(&[p[2], q[2], p[1], q[1], p[0], -q[0]]));
        self.raw.loads += &format!(
            "{},{id},1,1,1,{powers},1,1,0{}",
            self.buses[bus].number,
            comment(grid.subject(element.at).id)
        );
    }

    pub(super) fn shunt(&mut self, element: &Element) {
        let (bus, mva) = self.drawn(element);
        if mva != ZERO {
            self.fixed_shunt(
                bus,
                mva.conj() / self.buses[bus].voltage.norm_sqr(),
                self.operating.grid.subject(element.at).id,
            );
        }
    }

    /// `mva` is the MW that it takes and the Mvar that it gives, at nominal voltage.
    pub(super) fn fixed_shunt(&mut self, bus: usize, mva: Complex, name: &str) {
        let id = self.next_id('S', [bus; 2]);
        self.raw.shunts += &format!("{},{id},1,{}{}", self.buses[bus].number, parts(&[mva]), comment(name));
    }
}
