//! How the ground wires should be earthed: losses, standing voltages and earth faults, option by option.
//!
//! Each option is solved on all lines at once, as in the paper's Section VII E. The lines' own choices are then
//! solved together, and that grid has the verdict.

mod rows;
mod service;
mod wiring;
mod worst;

use std::collections::BTreeSet;

pub use rows::{EarthingOption, EarthingRow};
use service::{Service, ServiceMeters};
use trifase_case::{Case, Notes, grid::ElementKind};
use trifase_engine::Failure;
use trifase_quality::{Breach, EarthingJudge, EarthingReading, Violation, violations};
use wiring::{Wiring, pieces};
use worst::Worst;

use crate::{
    base::{Base, Remarks},
    faults::{
        Superposed,
        notes::{CONVERTERS, note_gaps, note_machines, note_towers, warn_of_ratings},
    },
    profiles::Profiles,
};

/// Losses below this are the round-off of a part that has none.
const ROUND_OFF_MW: f64 = 1e-9;

/// The settings of the study.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    pub hours: f64,
    pub price: Option<f64>,
    pub duration_s: Option<f64>,
    /// Only earthed and insulated wires are compared, by their losses alone.
    pub losses_only: bool,
}

/// The grid with one wiring on each line.
#[derive(Clone)]
struct Trial {
    /// At the operating point of the case.
    point: Service,
    /// Over the profiles, or else the same.
    year: Service,
    /// Of each line.
    faults: Vec<Worst>,
}

struct Job<'a> {
    base: &'a Base<'a>,
    terms: Terms,
    judge: EarthingJudge,
    /// The lines and corridors that have ground wires and take part, and the kV at which the gaps of each flash over.
    lines: Vec<usize>,
    flashover_kv: Vec<f64>,
    profiles: Profiles<'a>,
    /// The steps of the profiles that count, and the hours of all. There are none without profiles.
    steps: Vec<usize>,
    profile_hours: Option<f64>,
}

/// `improved` is the case, and gets the wirings that are recommended.
pub(crate) fn run(
    base: &Base<'_>,
    case: &Case,
    terms: Terms,
    improved: &mut Case,
    remarks: &mut Remarks,
) -> Result<Vec<EarthingRow>, Failure> {
    let (mut assumptions, mut warnings) = (Notes::default(), Notes::default());
    let mut job = Job::new(base, case, terms, &mut assumptions)?;
    let (grid, count) = (base.grid(), job.lines.len());
    let mut trials = job.uniform_trials()?;
    let unsolved: BTreeSet<usize> = trials.iter().flat_map(|trial| &trial.year.unsolved).copied().collect();
    if !unsolved.is_empty() {
        warnings.say(&format!(
            "{} of the steps have no solution, and are taken to lose the mean of the others",
            unsolved.len()
        ));
        job.steps.retain(|step| !unsolved.contains(step));
        // The options can be compared only on the same steps.
        if trials.iter().any(|trial| trial.year.unsolved != unsolved) {
            trials = job.uniform_trials()?;
        }
    }

    let mut rows: Vec<_> = (0..count).map(|place| job.row(job.subject(place).noun, place, &trials)).collect();
    let mut total = job.row("total", count, &trials);
    if terms.losses_only {
        rows.iter_mut()
            .chain([&mut total])
            .for_each(|row| (row.options, row.recommended) = (Vec::new(), None));
        warnings.say("on a grid of this size only the losses are compared: `trifase study earthing` adds the earth faults, and recommends an option for each line");
    } else {
        let chosen = job.choose(&rows, &trials, improved, &mut warnings)?;
        if chosen.year.unsolved.iter().any(|step| !unsolved.contains(step)) {
            warnings.say(
                "some steps have no solution only with the recommended options, so their total is less sure",
            );
        }
        remarks.violations.extend(job.violations(&chosen));
        remarks.violations.sort_by_key(|violation| violation.quantity as u8);
        total.options.push(job.option("recommended", count, &chosen, &trials[0]));
        job.warn(&mut warnings);
    }
    let other = rows
        .iter()
        .fold([total.earthed_mw, total.insulated_mw, total.extra_mwh_per_year], |[a, b, c], row| {
            [a - row.earthed_mw, b - row.insulated_mw, c - row.extra_mwh_per_year]
        });
    rows.sort_by(|a, b| b.extra_mw.total_cmp(&a.extra_mw));
    rows.extend([plain_row("other", other), total]);
    job.profiles.note(grid, &mut assumptions, &mut warnings);
    remarks.assumptions.extend(assumptions.sentences());
    remarks.warnings.extend(warnings.sentences());
    Ok(rows)
}

fn plain_row(part: &'static str, [earthed_mw, insulated_mw, extra_mwh_per_year]: [f64; 3]) -> EarthingRow {
    let extra_mw = earthed_mw - insulated_mw;
    EarthingRow {
        part,
        id: None,
        earthed_mw,
        insulated_mw,
        extra_mw,
        extra_percent: (insulated_mw > ROUND_OFF_MW).then(|| 100.0 * extra_mw / insulated_mw),
        extra_mwh_per_year,
        recommended: None,
        options: Vec::new(),
    }
}

impl<'a> Job<'a> {
    fn new(base: &'a Base<'a>, case: &'a Case, terms: Terms, notes: &mut Notes) -> Result<Self, Failure> {
        let (grid, network, hours) = (base.grid(), base.start.network(), terms.hours);
        let takes_part = |line: usize| {
            network.element(ElementKind::Line.at(line)).is_some_and(|it| it.model.joins.is_empty())
        };
        let lines: Vec<usize> = (0..grid.lines.len())
            .filter(|&line| grid.lines[line].piece.is_none() || grid.corridor_of(line).is_some())
            .filter(|&line| Wiring::Earthed.suits(grid, line) && takes_part(line))
            .collect();
        if !(0.0..=8784.0).contains(&hours) {
            return Err(Failure::unfit(format!("a year does not have {hours} hours")));
        } else if lines.is_empty() {
            return Err(Failure::unfit(
                "the earthing study needs a line with towers and ground wires in service, and the case has none",
            ));
        }
        let profiles = Profiles::new(grid, case.profiles.values());
        let followed = profiles.elements().next().and(case.profiles.first());
        let steps: Vec<usize> = (0..followed.map_or(0, |(_, values)| values.len())).collect();
        notes.say(&match steps.len() {
            0 => format!("a year is {hours} hours at this operating point"),
            count => format!("a year is {hours} hours at the mean losses of the {count} steps of the profiles; faults are at the case's own powers"),
        });
        if !steps.is_empty() && case.series.step_minutes.is_none() {
            notes.say("series.step_minutes is not given, and taken as 60");
        }
        let mut unsaid = Notes::default();
        let notes = if terms.losses_only { &mut unsaid } else { notes };
        notes.say(
            "the cheapest option is the one that loses least: what it costs to rebuild a line is not counted",
        );
        notes.say("the worst earth fault is a bolted one from phase a on any tower, or from another phase or circuit where that is worst");
        note_gaps(notes);
        if !grid.corridors.is_empty() {
            notes.say("a corridor has one option for all its circuits, and that of a line is for its other stretches; insulated wires end at junction towers");
        }
        if note_machines(grid, network, notes) {
            notes.say(CONVERTERS);
        }
        let mut flashover_kv = Vec::new();
        for &line in &lines {
            let subject = grid.subject(ElementKind::Line.at(line));
            let records = match grid.corridor_of(line) {
                Some(corridor) => vec![case.corridors[corridor].around(Default::default())],
                None => case.lines[line].route(),
            };
            let sections = records.iter().zip(&grid.lines[line].sections);
            for (given, section) in sections.filter(|(given, _)| given.corridor.is_none()) {
                section.towers().into_iter().for_each(|it| {
                    _ = notes.or(subject, "ground_wire_section_km", given.ground_wire_section_km, it.piece_km)
                });
            }
            note_towers(grid, line, notes);
            flashover_kv.push(grid.lines[line].flashover_kv(subject, notes));
        }
        let judge = EarthingJudge::new(grid, terms.duration_s, notes).with_standing_voltage(grid, notes);
        let profile_hours =
            (!steps.is_empty()).then(|| steps.len() as f64 * case.series.step_minutes() / 60.0);
        Ok(Self { base, terms, judge, lines, flashover_kv, profiles, steps, profile_hours })
    }

    /// The line or the corridor at a place.
    fn subject(&self, place: usize) -> trifase_case::Subject<'_> {
        self.base.grid().subject(ElementKind::Line.at(self.lines[place]))
    }

    /// Writes each line's recommendation into a case, and solves them together.
    fn choose(
        &self,
        rows: &[EarthingRow],
        trials: &[Trial],
        improved: &mut Case,
        warnings: &mut Notes,
    ) -> Result<Trial, Failure> {
        let named = |row: &EarthingRow| Wiring::ALL.into_iter().find(|it| Some(it.name()) == row.recommended);
        let choices: Vec<Option<Wiring>> = rows.iter().map(named).collect();
        for (place, choice) in choices.iter().enumerate() {
            match choice {
                Some(wiring) => wiring.write(self.base.grid(), self.lines[place], improved),
                None => warnings.add(
                    self.subject(place),
                    "no option is within the limits, so these lines stay as they are",
                ),
            }
        }
        match choices[0].filter(|_| choices.iter().all(|choice| *choice == choices[0])) {
            Some(wiring) => Ok(trials[wiring as usize].clone()),
            None => self.trial(|place| choices[place]),
        }
    }

    fn violations(&self, trial: &Trial) -> Vec<Violation> {
        let mut all = Vec::new();
        for place in 0..self.lines.len() {
            for (breach, tower) in self.breaches(trial, place) {
                let (mut violation, line) = (violations(self.base.grid(), &[breach]), self.subject(place));
                violation[0].when = tower.map(|tower| format!("in a fault on tower {tower} of {line}"));
                all.append(&mut violation);
            }
        }
        all
    }

    fn warn(&self, warnings: &mut Notes) {
        let (grid, network) = (self.base.grid(), self.base.start.network());
        for at in self.profiles.elements().filter(|at| at.kind == ElementKind::Line) {
            if Wiring::Earthed.suits(grid, at.index) && network.element(at).is_none() {
                let text = "lines that only a profile switches in stay as they are: put them in service in the case to compare their options";
                warnings.add(grid.subject(at), text);
            }
        }
        if self.judge.duration_s.is_none() {
            let what = if self.judge.rise_v.is_none() {
                "neither their potential rise nor their I²t is"
            } else {
                "their I²t is not"
            };
            warnings.say(&format!(
                "faults have no duration, so {what} judged: give one before you build what is recommended"
            ));
        } else {
            self.lines.iter().for_each(|&line| warn_of_ratings(grid, network, line, warnings));
        }
    }

    /// One for each wiring, on all lines. Where it does not suit a line, it leaves that earthed.
    fn uniform_trials(&self) -> Result<Vec<Trial>, Failure> {
        let mut trials: Vec<Trial> = Vec::new();
        for wiring in Wiring::ALL {
            let suits_any = self.lines.iter().any(|&line| wiring.suits(self.base.grid(), line));
            let is_wanted = !self.terms.losses_only || [Wiring::Earthed, Wiring::Insulated].contains(&wiring);
            trials.push(if suits_any && is_wanted {
                self.trial(|_| Some(wiring))?
            } else {
                trials[0].clone()
            });
        }
        Ok(trials)
    }

    /// `wiring` gives that of the line at a place, or leaves it as it is.
    fn trial(&self, wiring: impl Fn(usize) -> Option<Wiring>) -> Result<Trial, Failure> {
        let (base, grid) = (self.base, self.base.grid());
        let change = |(place, &line): (usize, &usize)| {
            let wiring = wiring(place)?;
            Some(pieces(grid, line).into_iter().map(move |piece| wiring.on(grid, piece)))
        };
        let mut start = base.with(self.lines.iter().enumerate().filter_map(change).flatten());
        start.build()?;
        let mut engine = start.clone();
        let flow = engine.solve()?;
        let meters = ServiceMeters::new(base, flow, &self.lines)?;
        let point = meters.read(flow);
        let year = match self.profile_hours {
            Some(_) => meters.over(base, &start, &self.profiles, &self.steps)?,
            None => point.clone(),
        };
        if self.terms.losses_only {
            return Ok(Trial { point, year, faults: vec![Worst::default(); self.lines.len()] });
        }
        let on = Superposed::new(flow.operating, self.judge)?;
        let faults = base.each("faults", &self.lines, |_, &line| Worst::of(&on, line));
        Ok(Trial { point, year, faults: faults.into_iter().collect::<Result<_, _>>()? })
    }

    /// Those of the line at a place, each with its faulted tower.
    fn breaches<'t>(
        &self,
        trial: &'t Trial,
        place: usize,
    ) -> impl Iterator<Item = (Breach, Option<usize>)> + use<'t> {
        let standing =
            EarthingReading::StandingV(trial.year.standing_v[place].value, 1e3 * self.flashover_kv[place]);
        let standing = self.judge.judge(ElementKind::Line.at(self.lines[place]), standing);
        let in_faults = trial.faults[place].breaches.iter().map(|&(breach, tower)| (breach, Some(tower)));
        standing.map(|breach| (breach, None)).into_iter().chain(in_faults)
    }

    /// Of the line at a place, or with the place after the last line of the whole grid.
    fn row(&self, part: &'static str, place: usize, trials: &[Trial]) -> EarthingRow {
        let (grid, line) = (self.base.grid(), self.lines.get(place).copied());
        let suits = |wiring: &Wiring| line.is_none_or(|line| wiring.suits(grid, line));
        let option = |wiring: Wiring| self.option(wiring.name(), place, &trials[wiring as usize], &trials[0]);
        let options: Vec<_> = Wiring::ALL.into_iter().filter(suits).map(option).collect();
        // An earlier option is the plainer one, and gives way only to a true saving.
        let cheaper = |best: &'_ EarthingOption, next: &'_ EarthingOption| {
            next.mwh_per_year < best.mwh_per_year - ROUND_OFF_MW * self.terms.hours
        };
        let best = options
            .iter()
            .filter(|it| it.complies)
            .reduce(|best, next| if cheaper(best, next) { next } else { best });
        let [earthed, insulated] =
            [Wiring::Earthed, Wiring::Insulated].map(|wiring| &options[wiring as usize]);
        let row = plain_row(part, [earthed.losses_mw, insulated.losses_mw, insulated.saving_mwh_per_year]);
        EarthingRow {
            id: line.map(|line| grid.lines[line].id.clone()),
            recommended: line.and(best).map(|it| it.option),
            options,
            ..row
        }
    }

    fn option(&self, name: &'static str, place: usize, trial: &Trial, earthed: &Trial) -> EarthingOption {
        let (Terms { hours, price, .. }, mean_mw) = (self.terms, trial.year.mean_mw(place));
        let (mwh_per_year, saving_mwh_per_year) =
            (mean_mw * hours, (earthed.year.mean_mw(place) - mean_mw) * hours);
        let is_line = place < self.lines.len();
        let places = if is_line { place..place + 1 } else { 0..self.lines.len() };
        let higher = |a: &trifase_lines::Peak, b: &trifase_lines::Peak| a.value.total_cmp(&b.value);
        let standing =
            trial.year.standing_v[places.clone()].iter().copied().max_by(higher).unwrap_or_default();
        let rise = trial.faults[places.clone()].iter().filter_map(|worst| worst.rise_v).max_by(higher);
        let wire = trial.faults[places.clone()]
            .iter()
            .filter_map(|it| it.wire_a.as_ref())
            .max_by(|a, b| higher(&a.0, &b.0));
        let mut broken: Vec<_> =
            places.flat_map(|place| self.breaches(trial, place)).map(|it| it.0.quantity).collect();
        broken.sort_by_key(|&quantity| quantity as u8);
        broken.dedup();
        EarthingOption {
            option: name,
            losses_mw: trial.point.mean_mw(place),
            profile_mwh: self.profile_hours.map(|hours| mean_mw * hours),
            mwh_per_year,
            saving_mwh_per_year,
            cost_per_year: price.map(|price| price * mwh_per_year),
            saving_per_year: price.map(|price| price * saving_mwh_per_year),
            standing_v: standing.value,
            standing_tower: is_line.then_some(standing.joint),
            rise_v: rise.map(|peak| peak.value),
            rise_tower: rise.filter(|_| is_line).map(|peak| peak.joint),
            wire_a: wire.map(|wire| wire.0.value),
            wire: wire.filter(|_| is_line).map(|wire| wire.1.clone()),
            wire_tower: wire.filter(|_| is_line).map(|wire| wire.0.joint),
            wire_i2t_ka2s: wire
                .zip(self.judge.duration_s)
                .map(|(wire, seconds)| (wire.0.value / 1e3).powi(2) * seconds),
            complies: broken.is_empty(),
            broken,
        }
    }
}
