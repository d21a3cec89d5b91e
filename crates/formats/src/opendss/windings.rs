//! The data of a transformer or a transformer code, after all its assignments.

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};
use trifase_case::Tap;
use trifase_math::Complex;

use super::{
    done::Done,
    object::{Object, Property},
    objects::Objects,
    words::tidy,
};
use crate::Problem;

/// The codes that have been read, by their name and the number of their properties.
#[derive(Default)]
pub(super) struct Codes<'a>(HashMap<(&'a str, usize), Unit>);

/// One winding, as the script gives it.
#[derive(Clone, Copy)]
pub(super) struct Winding {
    pub delta: bool,
    pub kv: f64,
    pub kva: f64,
    pub tap: f64,
    pub r_percent: f64,
    /// A negative resistance leaves the star point open.
    pub neutral_ohm: Complex,
    pub tap_range: [f64; 2],
    steps: f64,
}

impl Winding {
    const DEFAULT: Self = Self {
        delta: false,
        kv: 12.47,
        kva: 1000.0,
        tap: 1.0,
        r_percent: 0.2,
        neutral_ohm: Complex::new(-1.0, 0.0),
        tap_range: [0.9, 1.1],
        steps: 32.0,
    };

    fn take(&mut self, property: &Property<'_>) -> Done {
        match property.name {
            "conn" => self.delta = property.is_delta()?,
            "kv" => self.kv = property.positive()?,
            "kva" => self.kva = property.positive()?,
            "tap" => self.tap = property.positive()?,
            "%r" => self.r_percent = property.number()?,
            "rneut" => self.neutral_ohm.re = property.number()?,
            "xneut" => self.neutral_ohm.im = property.number()?,
            "mintap" => self.tap_range[0] = property.positive()?,
            "maxtap" => self.tap_range[1] = property.positive()?,
            "numtaps" => self.steps = property.number()?,
            _ => {}
        }
        Ok(())
    }

    /// Its tap changer at this ratio. One without a range has steps of 1 %.
    pub fn tap_at(&self, ratio: f64) -> Tap {
        let step =
            crate::builder::positive((self.tap_range[1] - self.tap_range[0]) / self.steps).unwrap_or(0.01);
        let mut tap = Tap::default();
        // Twelve decimals, so that a whole position is written as one.
        (tap.position, tap.step_percent) =
            (((ratio - 1.0) / step * 1e12).round() / 1e12 + 0.0, tidy(100.0 * step));
        tap
    }
}

#[derive(Clone)]
pub(super) struct Unit {
    pub phases: usize,
    pub windings: SmallVec<[Winding; 3]>,
    /// The reactances between windings 1 and 2, 1 and 3, and 2 and 3.
    pub x_percent: [f64; 3],
    pub iron_percent: f64,
    pub magnetising_percent: f64,
    pub ppm: f64,
}

/// The `bus` of each winding.
pub(super) type WindingBuses<'a> = [Option<Property<'a>>; 3];

impl<'a> Codes<'a> {
    /// The data of a transformer, and the bus of each winding.
    pub fn unit(
        &mut self,
        objects: &Objects<'a>,
        object: &Object<'a>,
    ) -> Result<(Unit, WindingBuses<'a>), Problem> {
        self.replay(objects, &object.properties)
    }

    fn code(&mut self, objects: &Objects<'a>, name: &Property<'a>) -> Result<Unit, Problem> {
        let properties = objects.named("xfmrcode", name)?.before(name.place);
        if let Some(known) = self.0.get(&(name.value, properties.len())) {
            return Ok(known.clone());
        } else if properties.is_empty() {
            return Err(name.place.syntax(format!("xfmrcode {} is defined only later", name.value)));
        }
        let (code, _) = self.replay(objects, properties)?;
        self.0.insert((name.value, properties.len()), code.clone());
        Ok(code)
    }

    fn replay(
        &mut self,
        objects: &Objects<'a>,
        properties: &[Property<'a>],
    ) -> Result<(Unit, WindingBuses<'a>), Problem> {
        let mut unit = Unit {
            phases: 3,
            windings: smallvec![Winding::DEFAULT; 2],
            x_percent: [7.0, 35.0, 30.0],
            iron_percent: 0.0,
            magnetising_percent: 0.0,
            ppm: 1.0,
        };
        let (mut buses, mut active) = ([None; 3], 0);
        for property in properties {
            let all = &mut unit.windings;
            match property.name {
                "phases" => unit.phases = property.count(3)?,
                "windings" => match property.number()? {
                    count @ (2.0 | 3.0) => *all = smallvec![Winding::DEFAULT; count as usize],
                    _ => return Err(property.refused()),
                },
                "xfmrcode" => unit = self.code(objects, property)?,
                "like" => active = 0,
                "wdg" => active = property.count(all.len())? - 1,
                "bus" => buses[active] = Some(*property),
                "buses" => {
                    buses
                        .iter_mut()
                        .zip(property.members("bus")?)
                        .for_each(|(own, given)| *own = Some(given));
                    active = all.len() - 1;
                }
                name @ ("conns" | "kvs" | "kvas" | "taps" | "%rs") => {
                    let members = property.members(&name[..name.len() - 1])?;
                    all.iter_mut().zip(&members).try_for_each(|(winding, member)| winding.take(member))?;
                    active = all.len() - 1;
                }
                "kva" if active == 0 || all.len() == 2 => {
                    all.iter_mut().try_for_each(|winding| winding.take(property))?
                }
                "xhl" | "x12" => unit.x_percent[0] = property.positive()?,
                "xht" | "x13" => unit.x_percent[1] = property.positive()?,
                "xlt" | "x23" => unit.x_percent[2] = property.positive()?,
                "xscarray" => {
                    for (own, given) in unit.x_percent.iter_mut().zip(property.members("xscarray")?) {
                        *own = given.positive()?;
                    }
                }
                "%loadloss" => {
                    let half = property.number()? / 2.0;
                    (all[0].r_percent, all[1].r_percent) = (half, half);
                }
                "%noloadloss" => unit.iron_percent = property.number()?,
                "%imag" => unit.magnetising_percent = property.number()?,
                "ppm_antifloat" => unit.ppm = property.number()?,
                _ => all[active].take(property)?,
            }
            active = active.min(unit.windings.len() - 1);
        }
        if unit.magnetising_percent < 0.0 {
            let given = properties.iter().rfind(|given| matches!(given.name, "%imag" | "xfmrcode"));
            given.map_or(Ok(()), |given| Err(given.refused()))?;
        }
        Ok((unit, buses))
    }
}
