//! The one verdict: readings against the limits of their grid. A result complies if it has no violation.

use foldhash::HashMap;
use trifase_case::{
    Notes,
    grid::{BranchKind, ElementKind, ElementRef, Grid, Limits},
};
use trifase_math::vectorised;

use crate::{BusReadings, Quantity, Readings, Violation};

/// A voltage that is held at its very limit is not beyond it.
const MARGIN: f64 = 1e-7;

/// Whether a value breaks an upper limit.
#[inline]
pub fn is_above(value: f64, limit: f64) -> bool {
    value > limit + MARGIN
}

/// A broken limit, before its element is named.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Breach {
    /// What the limit is on.
    pub quantity: Quantity,
    /// The element.
    pub element: ElementRef,
    /// The value found.
    pub value: f64,
    /// The limit.
    pub limit: f64,
}

impl Breach {
    /// `None` if the value is within the limit.
    #[inline(always)]
    pub fn of(quantity: Quantity, element: ElementRef, value: f64, limit: f64) -> Option<Self> {
        let is_broken =
            if quantity == Quantity::Undervoltage { is_above(limit, value) } else { is_above(value, limit) };
        is_broken.then_some(Self { quantity, element, value, limit })
    }

    /// That of a load, a machine or an inverter that is dead, unless it has no power.
    pub fn of_lost(element: ElementRef, mw: f64) -> Option<Self> {
        Self::of(Quantity::LostLoad, element, mw.abs(), 0.0)
    }

    fn named(&self, grid: &Grid) -> Violation {
        let Self { quantity, element, value, limit } = *self;
        let (id, element) = (grid.subject(element).id.into(), noun(grid, element));
        Violation { quantity, element, id, value, limit, order: None, when: None, count: None }
    }
}

/// What results call an element. A per-unit branch is a line or a transformer.
pub(crate) fn noun(grid: &Grid, element: ElementRef) -> &'static str {
    match (element.kind == ElementKind::Branch).then(|| grid.branches[element.index].kind) {
        None => grid.subject(element).noun,
        Some(BranchKind::Line | BranchKind::Lumped) => "line",
        Some(BranchKind::Transformer) => "transformer",
    }
}

/// The buses that may be beyond their limits. As a rule there are few.
fn suspects(buses: &BusReadings, limits: &Limits) -> Vec<usize> {
    /// So many are tested at once.
    const GROUP: usize = 64;
    let (count, [vuf2, low2, high2], mut found) = (buses.unbalance2.len(), &limits.squares, Vec::new());
    vectorised(
        #[inline(always)]
        || {
            for start in (0..count).step_by(GROUP) {
                let own = start..count.min(start + GROUP);
                let (unbalance2, vuf2) = (&buses.unbalance2[own.clone()], &vuf2[own.clone()]);
                let (lowest2, low2) = (&buses.lowest2[own.clone()], &low2[own.clone()]);
                let (highest2, high2) = (&buses.highest2[own.clone()], &high2[own.clone()]);
                let mut beyond = 0_u64;
                for k in 0..own.len() {
                    beyond |= u64::from(
                        (unbalance2[k] > vuf2[k]) | (lowest2[k] < low2[k]) | (highest2[k] > high2[k]),
                    ) << k;
                }
                while beyond != 0 {
                    found.push(start + beyond.trailing_zeros() as usize);
                    beyond &= beyond - 1;
                }
            }
        },
    );
    found
}

/// The limits that one power flow breaks.
pub fn judge(grid: &Grid, readings: &Readings) -> Vec<Breach> {
    let (limits, mut found) = (&grid.limits, Vec::new());
    let mut test = |quantity, element, value: Option<f64>, limit| {
        if let Some(breach) = value.and_then(|value| Breach::of(quantity, element, value, limit)) {
            found.push(breach);
        }
    };
    for bus in suspects(&readings.buses, limits) {
        let (reading, limits, bus) = (readings.buses.of(bus), &limits.buses[bus], ElementKind::Bus.at(bus));
        test(Quantity::Vuf, bus, reading.vuf_percent(), limits.vuf_percent);
        test(Quantity::Undervoltage, bus, reading.v_min_pu(), limits.v_min_pu);
        test(Quantity::Overvoltage, bus, reading.v_max_pu(), limits.v_max_pu);
    }
    for &(bus, [nema, ieee]) in &readings.deviations {
        test(Quantity::Nema, ElementKind::Bus.at(bus), nema, limits.buses[bus].nema_percent);
        test(Quantity::Ieee, ElementKind::Bus.at(bus), ieee, limits.buses[bus].ieee_percent);
    }
    for reading in &readings.machines {
        let (at, machine) = (ElementKind::Generator.at(reading.index), &grid.generators[reading.index]);
        test(Quantity::I2Continuous, at, Some(reading.i2_percent), machine.i2_continuous_percent);
        test(Quantity::I2Trip, at, Some(reading.i2_percent), machine.i2_trip_percent);
        let loading = machine.is_rated.then_some(reading.loading_percent);
        // A converter that balances is meant to go up to its current limit.
        let own_percent = if machine.is_balancing() { 100.0 * machine.most_current_pu() } else { 0.0 };
        test(Quantity::MachineLoading, at, loading, limits.machine_loading_percent.max(own_percent));
    }
    for &(branch, percent) in &readings.loadings {
        test(Quantity::Loading, branch, Some(percent), limits.loading_percent);
    }
    found.extend(readings.lost_mw.iter().filter_map(|&(element, mw)| Breach::of_lost(element, mw)));
    found
}

/// A reading of a line's earthing, or of a station's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EarthingReading {
    /// The potential of its highest tower, or of the station, in a fault.
    RiseV(f64),
    /// The current of a wire in a fault, and the I²t in kA²s that this wire withstands.
    WireKa(f64, f64),
    /// The voltage of a ground wire in normal service, and that at which its gaps flash over.
    StandingV(f64, f64),
}

/// The limits that those readings are held against.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EarthingJudge {
    /// How long a fault lasts. Without it, no I²t is judged.
    pub duration_s: Option<f64>,
    /// The potential rise that is permitted, if it is judged.
    pub rise_v: Option<f64>,
    standing_v: f64,
}

impl EarthingJudge {
    /// For faults, which last `duration_s` or else as long as the case says. It notes its defaults.
    pub fn new(grid: &Grid, duration_s: Option<f64>, notes: &mut Notes) -> Self {
        let mut limits = grid.limits.earthing;
        limits.duration_s = duration_s.or(limits.duration_s);
        Self { duration_s: limits.duration_s, rise_v: limits.rise_v(notes), standing_v: f64::INFINITY }
    }

    /// For normal service too.
    pub fn with_standing_voltage(self, grid: &Grid, notes: &mut Notes) -> Self {
        Self { standing_v: grid.limits.earthing.standing_v(notes), ..self }
    }

    /// Whether it judges anything in a fault.
    pub fn judges_faults(&self) -> bool {
        self.duration_s.or(self.rise_v).is_some()
    }

    /// The limit that a reading of this element breaks, if any.
    pub fn judge(&self, element: ElementRef, reading: EarthingReading) -> Option<Breach> {
        match reading {
            EarthingReading::RiseV(volts) => {
                Breach::of(Quantity::PotentialRise, element, volts, self.rise_v?)
            }
            EarthingReading::WireKa(ka, rating) => {
                Breach::of(Quantity::WireHeating, element, ka * ka * self.duration_s?, rating)
            }
            EarthingReading::StandingV(volts, flashover) => {
                Breach::of(Quantity::StandingVoltage, element, volts, self.standing_v.min(flashover))
            }
        }
    }
}

/// How far a value is beyond its limit.
fn excess(value: f64, limit: f64) -> f64 {
    if limit > 0.0 { (value / limit - 1.0).abs() } else { value }
}

fn sort(violations: &mut [Violation]) {
    let excess = |violation: &Violation| excess(violation.value, violation.limit);
    violations
        .sort_by(|a, b| (a.quantity as u8).cmp(&(b.quantity as u8)).then(excess(b).total_cmp(&excess(a))));
}

/// The breaches of one power flow by name, the worst of each quantity first.
pub fn violations(grid: &Grid, breaches: &[Breach]) -> Vec<Violation> {
    let mut all: Vec<_> = breaches.iter().map(|breach| breach.named(grid)).collect();
    sort(&mut all);
    all
}

/// The limits on harmonic voltages that these buses break. It notes the limits that are defaults, or are missing.
pub(crate) fn judge_distortion<'a>(
    grid: &Grid,
    buses: impl Iterator<Item = (usize, &'a crate::harmonics::Distortion)>,
    [assumptions, warnings]: [&mut trifase_case::Notes; 2],
) -> Vec<Violation> {
    use trifase_case::HarmonicPreset;
    let (preset, mut all) = (grid.limits.distortion.preset, Vec::new());
    if preset.is_none() {
        assumptions
            .say("limits.harmonics is not given, and taken as the planning levels of IEC TR 61000-3-6");
    }
    for (bus, found) in buses {
        let total = (Quantity::Thd, None, found.thd_percent, found.thd_limit_percent);
        let orders =
            found.orders.iter().map(|it| (Quantity::Harmonic, Some(it.order), it.percent, it.limit_percent));
        for (quantity, order, value, limit) in orders.chain([total]) {
            let breach = limit.and_then(|limit| Breach::of(quantity, ElementKind::Bus.at(bus), value, limit));
            all.extend(breach.map(|breach| Violation { order, ..breach.named(grid) }));
        }
        match found.kv {
            None if preset != Some(HarmonicPreset::None) => {
                warnings.add(grid.bus_subject(bus), "a bus with no kv has no limits from the standard on harmonics");
            }
            Some(..=1.0) if preset.unwrap_or_default() == HarmonicPreset::IecPlanning => assumptions
                .say("IEC TR 61000-3-6 has no planning levels for low voltage, so those of medium voltage stand in"),
            _ => {}
        }
    }
    sort(&mut all);
    all
}

/// The worst of each quantity and element among several lists, each of which has words that say when it holds.
pub fn worst_of<'a>(lists: impl Iterator<Item = (String, &'a [Violation])>) -> Vec<Violation> {
    let (mut places, mut all) = (HashMap::default(), Vec::<Violation>::new());
    for (words, list) in lists {
        for found in list {
            let placed = || {
                let when = found.when.as_ref().map_or(words.clone(), |when| format!("{words}, {when}"));
                Violation { when: Some(when), ..found.clone() }
            };
            let place = *places.entry((found.quantity, found.element, &found.id)).or_insert(all.len());
            let Some(known) = all.get_mut(place) else {
                all.push(placed());
                continue;
            };
            let count = Some(known.count.unwrap_or(1) + found.count.unwrap_or(1));
            if found.id.is_empty() {
                known.value += found.value;
            } else if excess(found.value, found.limit) > excess(known.value, known.limit) {
                *known = placed();
            }
            known.count = count;
        }
    }
    sort(&mut all);
    all
}

/// The breaches of many power flows, which are numbered. It keeps the worst of each quantity and element, and
/// so does not grow with their number. The order in which they are added does not matter.
#[derive(Clone, Debug, Default)]
pub struct Breaches {
    /// Each with the power flow that it is from, and how many there were.
    worst: HashMap<(Quantity, ElementRef), (Violation, usize, usize)>,
    /// The first power flow of each kind that failed as a whole, and how many did.
    failed: HashMap<Quantity, (usize, usize)>,
}

impl Breaches {
    /// Adds those of one power flow of this grid.
    pub fn add(&mut self, grid: &Grid, number: usize, breaches: impl IntoIterator<Item = Breach>) {
        for breach in breaches {
            let known = self.worst.entry((breach.quantity, breach.element));
            let (worst, from, count) = known.or_insert_with(|| (breach.named(grid), number, 0));
            let (new, old) = (excess(breach.value, breach.limit), excess(worst.value, worst.limit));
            if new > old || (new == old && number < *from) {
                (worst.value, worst.limit, *from) = (breach.value, breach.limit, number);
            }
            *count += 1;
        }
    }

    /// Adds a power flow that has no solution, or no feasible one.
    pub fn add_failure(&mut self, quantity: Quantity, number: usize) {
        let (first, count) = self.failed.entry(quantity).or_insert((number, 0));
        (*first, *count) = (number.min(*first), *count + 1);
    }

    /// The violations, the worst of each quantity first. `when` words the number of a power flow.
    pub fn violations(self, when: impl Fn(Quantity, usize) -> String) -> Vec<Violation> {
        let mut worst: Vec<_> = self.worst.into_iter().collect();
        worst.sort_unstable_by_key(|((_, element), _)| *element);
        let failed =
            self.failed.into_iter().map(|(it, (first, count))| (Violation::of_grid(it, count), first, count));
        let placed = |(violation, number, count): (Violation, usize, usize)| Violation {
            when: Some(when(violation.quantity, number)),
            count: Some(count),
            ..violation
        };
        let mut all: Vec<_> = worst.into_iter().map(|(_, worst)| worst).chain(failed).map(placed).collect();
        sort(&mut all);
        all
    }
}
