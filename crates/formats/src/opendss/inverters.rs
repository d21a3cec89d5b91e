//! Solar plants and batteries.

use trifase_case::{Inverter, Law, Load, Outside, Power};
use trifase_math::Complex;

use super::{
    done::Done,
    loads::{band, kvar_of},
    object::{END, Object, Property},
    objects::Objects,
    shapes::{Follower, Target},
    translation::Translation,
    words::tidy,
};
use crate::Problem;

/// Points joined by straight lines, which run on beyond both ends.
#[derive(Default)]
struct Curve(Vec<[f64; 2]>);

impl Curve {
    fn of(objects: &Objects<'_>, name: Option<&Property<'_>>) -> Result<Self, Problem> {
        let Some(name) = name.filter(|name| name.value != "none") else { return Ok(Self::default()) };
        let (object, mut xs, mut ys) = (objects.named("xycurve", name)?, Vec::new(), Vec::new());
        for property in &object.properties {
            let pairs = match property.name {
                "xarray" | "yarray" => {
                    *(if property.name == "xarray" { &mut xs } else { &mut ys }) = property.numbers()?;
                    continue;
                }
                "points" => property.numbers()?,
                "csvfile" => {
                    (xs, ys) = (property.filed(0)?, property.filed(1)?);
                    continue;
                }
                "sngfile" | "dblfile" => property.filed(0)?,
                _ => continue,
            };
            (xs, ys) = pairs.as_chunks().0.iter().map(|&[x, y]| (x, y)).unzip();
        }
        let count = object.last("npts").map_or(Ok(xs.len()), |count| count.count(usize::MAX))?;
        let points: Vec<_> = xs.into_iter().zip(ys).map(|(x, y)| [x, y]).take(count).collect();
        if points.len() < count.max(1) || !points.is_sorted_by(|a, b| a[0] < b[0]) {
            return Err(object
                .place
                .syntax(format!("xycurve {} needs {count} points with rising x", object.name)));
        }
        Ok(Self(points))
    }

    /// 1 if there is no curve.
    fn at(&self, x: f64) -> f64 {
        if self.0.len() < 2 {
            return self.0.first().map_or(1.0, |point| point[1]);
        }
        let next = self.0.partition_point(|point| point[0] < x).clamp(1, self.0.len() - 1);
        let ([x0, y0], [x1, y1]) = (self.0[next - 1], self.0[next]);
        y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    }
}

/// How an inverter sets its reactive power and keeps to its rating.
struct Converter {
    kva: f64,
    /// A power factor, or else `kvar`.
    factor: Option<f64>,
    kvar: f64,
    /// The most that it generates, and the most that it absorbs.
    kvar_limits: [f64; 2],
    /// It has no reactive power below the first of these kW, and its full limits from the second.
    ramp_kw: [f64; 2],
    follows: bool,
    keeps_factor: bool,
    keeps_power: bool,
}

impl Converter {
    fn of(object: &Object<'_>, kva: f64, rated_kw: f64) -> Result<Self, Problem> {
        // The rating of a battery follows `kwrated`, and its reactive limit does not.
        let first_kvar = if object.class.name == "storage" { object.number_or("kva", 25.0)? } else { kva };
        let (most, share) = (object.number_or("kvarmax", first_kvar)?, |name| object.number_or(name, 0.0));
        let factor = match object.last_of(&["pf", "kvar"]) {
            Some(given) if given.name == "kvar" => None,
            given => Some(given.map_or(Ok(1.0), Property::power_factor)?),
        };
        Ok(Self {
            kva,
            factor,
            kvar: object.number_or("kvar", 0.0)?,
            kvar_limits: [most, object.number_or("kvarmaxabs", most)?].map(f64::abs),
            ramp_kw: [share("%pminnovars")?, share("%pminkvarmax")?]
                .map(|percent| percent * rated_kw / 100.0),
            follows: object.is("varfollowinverter")?,
            keeps_factor: object.is("pfpriority")?,
            keeps_power: object.is("wattpriority")?,
        })
    }

    /// What it generates, in kW and kvar, when `kw` are on offer.
    fn output(&self, mut kw: f64, is_on: bool) -> Complex {
        let wanted = self.factor.map_or(self.kvar, |factor| kvar_of(kw, factor));
        let mut limit = self.kvar_limits[usize::from(wanted < 0.0)];
        if kw.abs() < self.ramp_kw[0] || (self.follows && !is_on) {
            limit = 0.0;
        } else if kw.abs() < self.ramp_kw[1] {
            limit *= kw.abs() / self.ramp_kw[1];
        }
        let mut kvar = wanted.clamp(-limit, limit);
        if self.keeps_factor && kvar != wanted && kvar != 0.0 {
            kw *= kvar / wanted;
        }
        let (size, rest) = (kw.hypot(kvar), |used: f64| (self.kva * self.kva - used * used).max(0.0).sqrt());
        if size > self.kva && self.keeps_factor {
            (kw, kvar) = (kw * self.kva / size, kvar * self.kva / size);
        } else if size > self.kva && self.keeps_power {
            (kw, kvar) = (kw.clamp(-self.kva, self.kva), rest(kw).copysign(kvar));
        } else if size > self.kva {
            (kw, kvar) = (rest(kvar).copysign(kw), kvar.clamp(-self.kva, self.kva));
        }
        Complex::new(kw, kvar)
    }
}

/// The panels and the inverter of a `PVSystem`.
pub(super) struct Plant {
    converter: Converter,
    /// At its irradiance, before the temperature counts.
    panel_kw: f64,
    most_kw: f64,
    pub temperature: f64,
    by_temperature: Curve,
    efficiency: Curve,
    /// It starts at the first of these panel powers, and stops below the second.
    cut_kw: [f64; 2],
    is_on: bool,
}

impl Plant {
    /// The plant as the script leaves it. Whether it runs is settled anew after each command.
    pub fn of(objects: &Objects<'_>, object: &Object<'_>) -> Result<Self, Problem> {
        let mut so_far = Object { properties: Vec::new(), ..*object };
        let mut plant = Self::new(objects, &so_far, true)?;
        for command in object.properties.split_inclusive(|property| property.name == END) {
            so_far.properties.retain(|old| command.iter().all(|new| new.name != old.name));
            so_far.properties.extend(command);
            plant = Self::new(objects, &so_far, plant.is_on)?;
            plant.output(1.0, plant.temperature);
        }
        Ok(plant)
    }

    fn new(objects: &Objects<'_>, object: &Object<'_>, is_on: bool) -> Result<Self, Problem> {
        let (kva, rated_kw) =
            (object.last("kva").map_or(Ok(500.0), Property::positive)?, object.number_or("pmpp", 500.0)?);
        Ok(Self {
            converter: Converter::of(object, kva, rated_kw)?,
            panel_kw: rated_kw * object.number_or("irradiance", 1.0)?,
            most_kw: rated_kw * object.number_or("%pmpp", 100.0)? / 100.0,
            temperature: object.number_or("temperature", 25.0)?,
            by_temperature: Curve::of(objects, object.last("p-tcurve"))?,
            efficiency: Curve::of(objects, object.last("effcurve"))?,
            cut_kw: [object.number_or("%cutin", 20.0)?, object.number_or("%cutout", 20.0)?]
                .map(|percent| percent * kva / 100.0),
            is_on,
        })
    }

    /// In kW and kvar, at this share of its irradiance.
    pub fn output(&mut self, sun: f64, temperature: f64) -> Complex {
        let panel_kw = self.panel_kw * sun * self.by_temperature.at(temperature);
        self.is_on = panel_kw >= self.cut_kw[usize::from(self.is_on)];
        let kw = (panel_kw * self.efficiency.at(panel_kw / self.converter.kva)).min(self.most_kw);
        self.converter.output(if self.is_on { kw } else { 0.0 }, self.is_on)
    }
}

/// What a battery generates, in kW and kvar.
fn battery(object: &Object<'_>) -> Result<Complex, Problem> {
    let (mut rated_kw, mut state, mut percent, mut charge, mut kwh) =
        (25.0, 0.0_f64, [100.0; 2], 100.0, 50.0);
    for property in &object.properties {
        match property.name {
            "kwrated" => rated_kw = property.positive()?,
            "%discharge" | "%charge" => {
                percent[usize::from(property.name == "%charge")] = property.number()?
            }
            "kw" => {
                let kw = property.number()?;
                state = if kw == 0.0 { 0.0 } else { kw.signum() };
                percent[usize::from(kw < 0.0)] =
                    if kw == 0.0 { percent[0] } else { 100.0 * kw.abs() / rated_kw };
            }
            "state" if property.value.starts_with('d') => state = 1.0,
            "state" if property.value.starts_with('c') => state = -1.0,
            "state" if property.value.starts_with('i') => state = 0.0,
            "kwhrated" => (kwh, charge) = (property.positive()?, 100.0),
            "kwhstored" => charge = 100.0 * property.number()? / kwh,
            "%stored" => charge = property.number()?,
            "dispmode" if property.value.starts_with(['d', 'e']) => {}
            "state" | "dispmode" => return Err(property.refused()),
            END if state < 0.0 && charge >= 100.0 => state = 0.0,
            _ => {}
        }
    }
    if state > 0.0 && charge <= object.number_or("%reserve", 20.0)? {
        return Err(object.place.unsupported("it discharges from its reserve: set its state to idling"));
    } else if let Some(curve) = object.last("effcurve").filter(|_| state == 0.0) {
        return Err(curve.refused());
    }
    let share = if state == 0.0 {
        -object.number_or("%idlingkw", 1.0)?
    } else {
        state * percent[usize::from(state < 0.0)]
    };
    let most = object.number_or("%kwrated", 100.0)?.abs();
    let kva = object.last("kva").map_or(Ok(rated_kw), Property::positive)?;
    Ok(Converter::of(object, kva, rated_kw)?.output(rated_kw * share.clamp(-most, most) / 100.0, true))
}

/// The inverter that generates what this load would take, if its limits allow.
fn inverter(load: &Load, power: Complex, kva: f64) -> Option<Inverter> {
    let factor = if power.im == 0.0 { 1.0 } else { power.re / power.norm() };
    let generated = |power: &Power| match power {
        Power::Parts(parts) => {
            Power::Parts(parts.iter().map(|(&pair, mw)| (pair, tidy(-1e3 * mw))).collect())
        }
        Power::Total(mw) => Power::Total(tidy(-1e3 * mw)),
    };
    let mut inverter = Inverter::default();
    (inverter.bus, inverter.kv, inverter.band) = (load.bus.clone(), load.kv, Some(load.band?));
    (inverter.p_kw, inverter.q_kvar) = (generated(&load.p_mw), load.q_mvar.as_ref().map(generated));
    (inverter.connection, inverter.kva, inverter.in_service) = (load.connection, kva, load.in_service);
    inverter.pf_min = (factor < Inverter::PF_MIN).then(|| (100.0 * factor).floor() / 100.0);
    let is_even = match &load.p_mw {
        Power::Parts(parts) => parts.values().all(|mw| *mw == parts[0]),
        Power::Total(_) => true,
    };
    (factor >= 0.1 && power.re >= 0.0 && is_even).then_some(inverter)
}

impl<'a> Translation<'a> {
    /// The load that an inverter is, without its wiring and its power.
    fn generation(&mut self, object: &Object<'a>, power: Complex) -> Result<Load, Problem> {
        let (mut load, mut band) = (Load::default(), band(object, [0.9, 1.1, 0.0])?);
        band.outside = object.is("limitcurrent")?.then_some(Outside::CurrentLimit);
        match object.last("model").map_or(Ok(1), |model| model.count(3))? {
            1 => load.band = Some(band),
            2 => load.law = Some(Law::Impedance),
            _ => return Err(object.needed("model")?.refused()),
        }
        load.id = object.full_name().into();
        if power.im > object.number_or("kvarmaxabs", f64::INFINITY)?.abs() {
            let text = "inverters generate the kvar that they are given, where OpenDSS goes far beyond once these pass kvarmaxabs";
            self.notes.list(text, &load.id);
        }
        self.check_generation(object, &load, power)?;
        Ok(load)
    }

    pub(super) fn pv_system(&mut self, object: &'a Object<'a>) -> Done {
        let mut plant = Plant::of(&self.circuit.objects, object)?;
        let power = plant.output(1.0, plant.temperature);
        let (load, wiring) = (self.generation(object, power)?, self.wiring(object)?);
        self.later(object, move |to| {
            let loads = to.loads(object, &wiring, -power, load);
            match inverter(&loads[0], power, plant.converter.kva).filter(|_| loads.len() == 1) {
                Some(mut inverter) => {
                    inverter.id = object.name.into();
                    to.followers.extend(Follower::of(
                        object,
                        Target::Inverter(to.case.inverters.len()),
                        power,
                    ));
                    to.add(object, inverter, |case| &mut case.inverters);
                }
                None => to.add_loads(object, loads, power),
            }
            Ok(())
        })
    }

    pub(super) fn storage(&mut self, object: &'a Object<'a>) -> Done {
        let power = battery(object)?;
        let (load, wiring) = (self.generation(object, power)?, self.wiring(object)?);
        self.notes.list("batteries stay at the power that the script gives them", object.name);
        self.later(object, move |to| {
            for load in to.loads(object, &wiring, -power, load) {
                to.add(object, load, |case| &mut case.loads);
            }
            Ok(())
        })
    }
}
