//! Machines, sources, loads, inverters and shunts.

use trifase_case::{
    CaseError,
    grid::{Curve, Demand, Earthing, ElementKind, ElementRef, FaultData, PhasePowers, SequenceLoad},
};
use trifase_math::{Complex, SQRT_3, ZERO, sequence};
use trifase_network::Terminal;

use super::{
    tables::Row,
    whole::{FORMAT, IN_ORDER, Writer},
};
use crate::written::refusal;

/// The short-circuit power of an external grid that has no impedance to speak of.
const STIFF_MVA: f64 = 1e10;
/// PowerFactory's codes for the technology of a load.
const DELTA: u8 = 0;
const TO_EARTH: u8 = 2;

fn earthed(row: Row, earthing: Earthing) -> Row {
    row.earthing(["cgnd", "Re", "Xe"], earthing)
}

/// What the loads that stand for one element share.
struct Consumer {
    at: ElementRef,
    bus: usize,
    kv: f64,
    curve: Curve,
    in_service: bool,
}

impl Writer<'_> {
    pub(super) fn injections(&mut self) -> Result<(), CaseError> {
        let grid = self.grid;
        (0..grid.generators.len()).for_each(|index| self.machine(index));
        (0..grid.sources.len()).try_for_each(|index| self.source(index))?;
        for (index, load) in grid.loads.iter().enumerate() {
            let at = ElementKind::Load.at(index);
            let consumer =
                Consumer { at, bus: load.bus, kv: load.kv, curve: load.curve, in_service: load.in_service };
            if load.band.is_some() || matches!(load.curve, Curve::Converter(..)) {
                self.lose(at, "loads have no voltage band, and converters draw constant power");
            }
            match &load.demand {
                Demand::PerPhase(powers) => self.by_parts(&consumer, powers, load.factor),
                Demand::Sequence(demand) => self.sequence_load(consumer, demand, load.factor),
            }
        }
        for (index, inverter) in grid.inverters.iter().enumerate() {
            let at = ElementKind::Inverter.at(index);
            self.lose(at, "inverters are negative loads of their available power");
            let consumer = Consumer {
                at,
                bus: inverter.bus,
                kv: inverter.kv,
                curve: Curve::Power,
                in_service: inverter.in_service,
            };
            self.by_parts(&consumer, &inverter.available, -inverter.factor);
        }
        for (index, shunt) in grid.shunts.iter().enumerate() {
            let at = ElementKind::Shunt.at(index);
            if shunt.nodes.len() != 3 {
                return Err(refusal(grid.subject(at), FORMAT, "it is not on the three phases"));
            }
            let technology =
                if shunt.is_delta { 0 } else { 1 + u8::from(shunt.neutral != Earthing::Isolated) };
            let row = earthed(Row::default().whole("ctech", technology), shunt.neutral)
                .whole("outserv", !shunt.in_service);
            self.shunt(
                (at, ""),
                (shunt.bus, shunt.kv),
                Complex::new(shunt.p_mw, shunt.capacitor_mvar - shunt.reactor_mvar),
                &row,
            );
        }
        Ok(())
    }

    fn machine(&mut self, index: usize) {
        let (machine, at) = (&self.grid.generators[index], ElementKind::Generator.at(index));
        let (output, held) = (machine.output_mva(), machine.regulation);
        let [least, most] = machine.q_limits_mvar.map(|mvar| (mvar / machine.mva).clamp(-9999.0, 9999.0));
        let set_points = Row::default()
            .whole("outserv", !machine.in_service)
            .real("usetp", held.map_or(1.0, |it| it.v_pu))
            .real("phiini", held.and_then(|it| it.angle_deg))
            .reals(["pgini", "qgini", "q_min", "q_max"], [output.re, output.im, least, most]);
        let row = (set_points.clone())
            .whole("ngnum", 1)
            .whole("ip_ctrl", machine.is_slack())
            .text("av_mode", if held.is_some() { "constv" } else { "constq" });
        if held.is_some_and(|held| held.per_phase || held.q_share.is_some())
            || machine.current_limit_pu.is_finite()
        {
            self.lose(at, "machines hold the positive sequence, share reactive power by their ratings, and have no current limit");
        }
        if machine.is_converter() && machine.z2_pu.is_some() {
            self.lose(at, "converters take no negative-sequence current");
        }
        let impedances = machine.subtransient_pu().zip(machine.z2_pu);
        let key = if let Some((z1, z2)) = impedances.filter(|_| machine.fault_data.is_outside_grid) {
            let (z0, kind) =
                (machine.z0_pu, if machine.is_slack() { "SL" } else { held.map_or("PQ", |_| "PV") });
            // The three sequences share one direction, and the power flow needs that of the negative one.
            let first = z2 * (z1.norm() / z2.norm());
            let size = z1.norm() * (machine.kv / self.terminals[machine.bus].1).powi(2);
            let ratios = [z2.re / z2.im, z2.im / first.im, z0.im / first.im, z0.re / z0.im.max(1e-12)];
            let row = earthed(set_points, machine.neutral)
                .text("bustp", kind)
                .reals(["snss", "cmax"], [machine.mva, size])
                .reals(["rntxn", "z2tz1", "x0tx1", "r0tx0"], ratios)
                .rare("snssmin", machine.fault_data.sk_min_mva);
            self.element("ElmXnet", (at, ""), &[(machine.bus, IN_ORDER)], row)
        } else if let Some((z1, z2)) = impedances {
            let FaultData { rated_power_factor, voltage_range, .. } = machine.fault_data;
            let (z0, row) =
                (machine.z0_pu, row.rare("pG", (voltage_range > 0.0).then_some(100.0 * voltage_range)));
            let data = Row::default()
                .reals(
                    ["sgn", "ugn", "rstr", "xdss", "xdsss"],
                    [machine.mva, machine.kv, z1.re, z1.im, z1.im],
                )
                .reals(["r2sy", "x2sy", "r0sy", "x0sy"], [z2.re, z2.im, z0.re, z0.im])
                .rare("cosn", rated_power_factor);
            let data = self.own_type(
                "TypSym",
                at,
                data.whole("nslty", 1 + u8::from(machine.neutral != Earthing::Isolated)),
            );
            self.element(
                "ElmSym",
                (at, ""),
                &[(machine.bus, IN_ORDER)],
                earthed(row, machine.neutral).pointer("typ_id", &data).whole("iqtype", 0),
            )
        } else {
            self.element(
                "ElmGenstat",
                (at, ""),
                &[(machine.bus, IN_ORDER)],
                row.real("sgn", machine.mva).whole("phtech", 0),
            )
        };
        if let Some(held) = held.filter(|held| held.bus != machine.bus) {
            let row = Row::default()
                .whole("i_ctrl", 0)
                .pointer("rembar", &self.terminals[held.bus].0)
                .real("usetp", held.v_pu);
            self.element(
                "ElmStactrl",
                (at, "-control"),
                &[],
                row.vector("psym", &[key], |row, column, key| row.pointer(column, key)),
            );
        }
    }

    /// An external grid holds its own terminal, so it stands behind a common impedance.
    fn source(&mut self, index: usize) -> Result<(), CaseError> {
        let (source, at) = (&self.grid.sources[index], ElementKind::Source.at(index));
        if source.node.is_some() {
            return Err(refusal(self.grid.subject(at), FORMAT, "it has a single phase"));
        }
        let (kv, mva) = (self.terminals[source.bus].1, self.grid.base_mva);
        let [z0, z1, z2] = source.z_ohm.map(|ohm| ohm * mva / (kv * kv));
        if z2 != z1 {
            self.lose(at, "sources have their positive-sequence impedance in the negative sequence too");
        }
        if source.sk_mva.is_some() {
            self.lose(
                at,
                "sources have the impedance of the power flow, which IEC 60909 would multiply by c",
            );
        }
        let (inner, row) = (
            self.add_terminal(&format!("{}-emf", source.id), kv),
            Row::default().whole("outserv", !source.in_service),
        );
        let columns = ["Sn", "r_pu", "x_pu", "r_pu_ji", "x_pu_ji", "r0_pu", "x0_pu"];
        let series =
            row.clone().reals(columns, [mva, z1.re, z1.im, z1.re, z1.im, z0.re, z0.im]).whole("nphases", 3);
        self.element("ElmZpu", (at, "-impedance"), &[(inner, IN_ORDER), (source.bus, IN_ORDER)], series);
        let values = [source.emf_kv.norm() * SQRT_3 / kv, source.angle_deg, STIFF_MVA, 1.0];
        let row = earthed(row, source.neutral)
            .text("bustp", "SL")
            .reals(["usetp", "phiini", "snss", "x0tx1"], values);
        self.element("ElmXnet", (at, ""), &[(inner, IN_ORDER)], row);
        Ok(())
    }

    /// PowerFactory has no load that holds its power in the positive sequence alone. Under unbalance the nearest is
    /// an impedance, since constant power in each phase gives quite another unbalance.
    fn sequence_load(&mut self, consumer: Consumer, demand: &SequenceLoad, factor: f64) {
        /// Below this, in per unit, an unbalance is round-off.
        const BALANCED: f64 = 1e-7;
        let phases = Terminal::phases(consumer.bus).map(|terminal| self.operating.voltage(terminal));
        let [zero, v, negative] = sequence::components(phases).map(|kv| kv.norm() * SQRT_3 / consumer.kv);
        let mva = (demand.mva - Complex::new(0.0, demand.capacitor_mvar)) * factor / 3.0;
        if demand.motor_share > 0.0 {
            self.lose(
                consumer.at,
                "the motors of sequence loads take no negative sequence of their own, and feed no fault",
            );
        }
        if zero.max(negative) < BALANCED || !consumer.in_service {
            self.lose(
                consumer.at,
                "sequence loads that see no unbalance are deltas that hold their power in each phase",
            );
            return self.load(&consumer, DELTA, [mva; 3]);
        }
        let text = "sequence loads that see unbalance are constant impedances that draw their power at the solved voltage";
        self.lose(consumer.at, text);
        let [p, q] = match consumer.curve {
            Curve::Power | Curve::Converter(..) => [1.0; 2],
            Curve::Zip(p, q) => {
                [p, q].map(|[impedance, current, power]| (impedance * v + current) * v + power)
            }
            Curve::Exponential(p, q) => [v.powf(p), v.powf(q)],
        };
        let solved = Consumer { kv: consumer.kv * v, curve: Curve::Exponential(2.0, 2.0), ..consumer };
        self.load(
            &solved,
            if demand.is_delta { DELTA } else { TO_EARTH },
            [Complex::new(mva.re * p, mva.im * q); 3],
        );
    }

    /// Its parts to earth are one load, and those between phases another.
    fn by_parts(&mut self, consumer: &Consumer, powers: &PhasePowers, factor: f64) {
        let (mut star, mut delta) = (None::<[Complex; 3]>, None::<[Complex; 3]>);
        for part in &powers.parts {
            let (all, k) = match part.nodes.map(|node| node.phase()) {
                [Some(one), Some(other)] => (&mut delta, if (one + 1) % 3 == other { one } else { other }),
                [one, other] => (&mut star, one.or(other).unwrap_or(0)),
            };
            all.get_or_insert([ZERO; 3])[k] += part.mva * factor;
        }
        for (technology, mva) in [(TO_EARTH, star), (DELTA, delta)] {
            mva.into_iter().for_each(|mva| self.load(consumer, technology, mva));
        }
    }

    fn load(&mut self, consumer: &Consumer, technology: u8, mva: [Complex; 3]) {
        // The shares of the first two terms, and the three exponents.
        let [p, q] = match consumer.curve {
            Curve::Power | Curve::Converter(..) => [[1.0, 0.0, 0.0, 1.0, 2.0]; 2],
            Curve::Zip(p, q) => [p, q].map(|[_, current, power]| [power, current, 0.0, 1.0, 2.0]),
            Curve::Exponential(p, q) => [p, q].map(|exponent| [0.0, 0.0, 0.0, 1.0, exponent]),
        };
        let holds = format!("{technology} {p:?} {q:?}");
        if !self.types.contains_key(&holds) {
            let data = Row::default().whole("systp", 0).whole("phtech", technology);
            let data = data
                .reals(["aP", "bP", "kpu0", "kpu1", "kpu"], p)
                .reals(["aQ", "bQ", "kqu0", "kqu1", "kqu"], q);
            let key = self.own_type("TypLod", consumer.at, data);
            self.types.insert(holds.clone(), key);
        }
        let whole: Complex = mva.iter().sum();
        let row = Row::default()
            .pointer("typ_id", &self.types[&holds])
            .text("mode_inp", "PQ")
            .whole("outserv", !consumer.in_service);
        let row = row.reals(
            ["plini", "qlini", "scale0", "u0"],
            [whole.re, whole.im, 1.0, consumer.kv / self.terminals[consumer.bus].1],
        );
        let row =
            row.whole("i_sym", mva != [mva[0]; 3]).reals(["plinir", "plinis", "plinit"], mva.map(|it| it.re));
        self.element(
            "ElmLod",
            (consumer.at, ""),
            &[(consumer.bus, IN_ORDER)],
            row.reals(["qlinir", "qlinis", "qlinit"], mva.map(|it| it.im)),
        );
    }

    /// An earthed star that belongs to a line or a branch.
    pub(super) fn admittance(&mut self, at: ElementRef, terminal: usize, mva: Complex, in_service: bool) {
        let row = Row::default().whole("ctech", 2).whole("outserv", !in_service);
        self.shunt((at, "-shunt"), (terminal, self.terminals[terminal].1), mva, &row);
    }

    /// It takes the MW and gives the Mvar of `mva` at `kv`. A reactor's loss is a shunt of its own.
    fn shunt(&mut self, part: (ElementRef, &str), (terminal, kv): (usize, f64), mva: Complex, row: &Row) {
        let row = row.clone().real("ushnm", kv).whole("ncapx", 1).whole("ncapa", 1);
        if mva.im < 0.0 {
            self.element(
                "ElmShnt",
                part,
                &[(terminal, IN_ORDER)],
                row.clone().whole("shtype", 1).real("qrean", -mva.im),
            );
        }
        if mva.im >= 0.0 || mva.re != 0.0 {
            let row = row
                .whole("shtype", 2)
                .reals(["qcapn", "gparac"], [mva.im.max(0.0), 1e6 * mva.re / (kv * kv)]);
            self.element("ElmShnt", part, &[(terminal, IN_ORDER)], row);
        }
    }
}
