//! Sources, machines and loads.

use trifase_case::grid::{Band, Curve, Demand, ElementKind};
use trifase_math::{Complex, SQRT_3, ZERO, sequence};
use trifase_network::{Element, Law, Model};

use super::script::{Refusal, Script};
use crate::numbers::{number, pair};

const APART: Refusal = "its nodes lie on buses that are joined by neutrals or earthing alone";
/// A converter is a fixed current, which a voltage behind this reactance comes near enough to.
const CONVERTER_PU: f64 = 1e5;

fn positive(values: &[Complex]) -> Complex {
    sequence::components([values[0], values[1], values[2]])[1]
}

/// The zero-, positive- and negative-sequence admittances of a star.
fn admittances(model: &Model) -> [Complex; 3] {
    let y = sequence::matrix_of(&model.y, 0, 0);
    let round_off = 1e-13 * (y[1][1].norm() + y[2][2].norm());
    [0, 1, 2].map(|k| if y[k][k].norm() > round_off { y[k][k] } else { ZERO })
}

impl Script<'_> {
    /// A balanced voltage in kV, which may be 0, behind three sequence admittances.
    fn star(
        &mut self,
        id: &str,
        element: &Element,
        emf: Complex,
        [y0, y1, y2]: [Complex; 3],
    ) -> Result<(), Refusal> {
        let places = self.places_of(element);
        let (Some((bus, _)), Some(first)) = (places[0], self.node(element.model.terminals[0])) else {
            return Err("a phase of it is earthed");
        };
        let (star_point, y0) = if y0 == ZERO { (self.places.new_node(bus, 10), y2) } else { (places[3], y0) };
        let z = [y0, y1, y2].map(|y| y.inv());
        if !z.iter().all(|z| z.is_finite()) {
            return Err("it has no finite impedance in the positive or the negative sequence");
        }
        let bus1 = self.places.terminal(&places[..3], bus).ok_or(APART)?;
        let bus2 = self.places.terminal(&[star_point; 3], bus).ok_or(APART)?;
        let base = self.operating.network.nodes().base_kv(first);
        let [kv, pu, angle] = [base * SQRT_3, emf.norm() / base, emf.arg().to_degrees()].map(number);
        let [z0, z1, z2] = z.map(pair);
        let properties =
            format!("Bus1={bus1} Bus2={bus2} BasekV={kv} pu={pu} Angle={angle} Z1={z1} Z0={z0} Z2={z2}");
        self.add("Vsource", id, &properties);
        Ok(())
    }

    pub(super) fn source(&mut self, id: &str, element: &Element) -> Result<(), Refusal> {
        if self.operating.grid.sources[element.at.index].node.is_some() {
            return self.single_phase(id, element);
        }
        let y = admittances(&element.model);
        self.star(id, element, element.model.norton[0] / y[1], y)
    }

    fn single_phase(&mut self, id: &str, element: &Element) -> Result<(), Refusal> {
        let (places, z) = (self.places_of(element), element.model.y[[0, 0]].inv());
        let (bus, _) = places[0].ok_or("its node is earthed")?;
        let [bus1, bus2] = [0, 3].map(|k| self.places.terminal(&[places[k]], bus).unwrap_or_default());
        let emf = element.model.norton[0] * z;
        let base = self
            .node(element.model.terminals[0])
            .map_or(1.0, |node| self.operating.network.nodes().base_kv(node));
        let [kv, pu, angle] = [base, emf.norm() / base, emf.arg().to_degrees()].map(number);
        let z = pair(z);
        self.add(
            "Vsource",
            id,
            &format!("Phases=1 Bus1={bus1} Bus2={bus2} BasekV={kv} pu={pu} Angle={angle} Z1={z}"),
        );
        Ok(())
    }

    pub(super) fn machine(
        &mut self,
        id: &str,
        element: &Element,
        currents: &[Complex],
    ) -> Result<(), Refusal> {
        let machine = &self.operating.grid.generators[element.at.index];
        let [y0, _, y2] = match machine.z2_pu {
            Some(_) => admittances(&element.model),
            None => [Complex::new(0.0, -machine.mva / (CONVERTER_PU * machine.kv * machine.kv)); 3],
        };
        if y2 == ZERO {
            return Err("it holds each phase by itself, and has no sequence impedances");
        }
        self.text +=
            "! Its equivalent at the solved point: a fixed voltage behind its negative-sequence impedance.\n";
        let emf = positive(&self.operating.voltages(element)) - positive(currents) / y2;
        self.star(id, element, emf, [y0, y2, y2])
    }

    pub(super) fn load(&mut self, id: &str, element: &Element, currents: &[Complex]) -> Result<(), Refusal> {
        let (model, voltages) = (&*self.operating.network.model(element), self.operating.voltages(element));
        if element.at.kind == ElementKind::Load
            && matches!(self.operating.grid.loads[element.at.index].demand, Demand::Sequence(_))
        {
            let [y0, _, y2] = admittances(model);
            if y2 == ZERO && model.powers.iter().all(|part| part.power == ZERO) {
                return Ok(());
            }
            self.text += "! Its equivalent at the solved point: three sequence impedances, with no voltage behind them.\n";
            return self.star(id, element, ZERO, [y0, positive(currents) / positive(&voltages), y2]);
        }

        let places = self.places_of(element);
        let solved = &self.operating.solution.injection_powers[element.injections.clone()];
        for (part, &solved) in model.powers.iter().zip(solved).filter(|(part, _)| part.power != ZERO) {
            let [(from, weight), (to, _), _] = part.port;
            let v2 = (weight * (voltages[from] - voltages[to])).norm_sqr();
            let exact = (part.law.power(part.power, v2) - solved).norm() <= 1e-6 * part.power.norm();
            let (power, law) = match law(&part.law).filter(|_| exact) {
                Some(law) => (part.power, law),
                None => {
                    self.text += "! Its equivalent at the solved point: an impedance.\n";
                    (solved / v2, "Model=2".to_owned())
                }
            };
            let bus = self.places.terminal(&[places[from], places[to]], 0).ok_or(APART)?;
            let [kv, kw, kvar] = [1.0 / weight.norm(), 1e3 * power.re, 1e3 * power.im].map(number);
            let edges = plain_band(&part.law).map(|band| [band.min_pu, band.low_pu, band.max_pu]);
            let [min, low, max] = edges.unwrap_or([0.0, 0.0, 100.0]).map(number);
            let band = format!("Vminpu={min} Vlowpu={low} Vmaxpu={max}");
            self.add("Load", id, &format!("Phases=1 Bus1={bus} kV={kv} kW={kw} kvar={kvar} {law} {band}"));
        }
        self.reactors(id, model, &model.y)
    }
}

fn law(law: &Law) -> Option<String> {
    if law.band != plain_band(law) {
        return None;
    }
    Some(match law.curve {
        Curve::Power => "Model=1".into(),
        Curve::IMPEDANCE => "Model=2".into(),
        Curve::CURRENT => "Model=5".into(),
        Curve::Zip(p, q) => {
            format!("Model=8 ZIPV=[{} {} 0]", p.map(number).join(" "), q.map(number).join(" "))
        }
        Curve::Exponential(p, q) => format!("Model=4 CVRwatts={} CVRvars={}", number(p), number(q)),
        Curve::Converter(..) => return None,
    })
}

/// The band of a constant power, if it is one as OpenDSS has them.
fn plain_band(law: &Law) -> Option<Band> {
    law.band.filter(|band| law.curve == Curve::Power && band.outside.is_none() && band.cutoff_pu.is_none())
}
