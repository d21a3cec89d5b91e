//! What a study is asked.

use std::{fmt, mem::take, str::FromStr};

use serde::Serialize;
use trifase_case::{Id, size};

use crate::{Request, connect::Asked, earthing::Terms};

/// The question that a study answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StudyKind {
    /// Unbalance against the length of all lines.
    Lengths,
    /// Unbalance against the load, with the generation in step.
    Loading,
    /// Unbalance against the asynchronous share of the loads.
    Motors,
    /// What a synchronous compensator does at each bus.
    Compensator,
    /// How to earth the ground wires, by their losses, their voltages and earth faults.
    Earthing,
    /// Iterations against the initial reactive power.
    Attraction,
    /// Each bus's negative-sequence voltage, split by its causes.
    Sources,
    /// Each line, circuit, transformer and generator out in turn.
    Outages,
    /// The few re-phasings or transpositions that most lower the worst unbalance.
    Mitigate,
    /// The iterations, factorisations and time of every method.
    Methods,
    /// What is induced in each circuit that is switched off beside a live one.
    Induction,
    /// Each circuit with one or two poles open.
    OpenPole,
    /// Whether an applicant may connect at a bus, on which phases, and with what balancer.
    Connect,
    /// The largest load between two phases that each bus can take.
    Headroom,
}

impl StudyKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Lengths,
        Self::Loading,
        Self::Motors,
        Self::Compensator,
        Self::Earthing,
        Self::Attraction,
        Self::Sources,
        Self::Outages,
        Self::Mitigate,
        Self::Methods,
        Self::Induction,
        Self::OpenPole,
        Self::Connect,
        Self::Headroom,
    ];
}

impl fmt::Display for StudyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for StudyKind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL
            .iter()
            .copied()
            .find(|kind| kind.to_string() == name)
            .ok_or_else(|| format!("there is no study {name}"))
    }
}

/// What `mitigate` may do to a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Either of the others.
    #[default]
    Any,
    /// Swap its phases at both ends.
    Rephasing,
    /// Transpose it at one and two thirds of its length.
    Transposition,
}

/// A study and its settings. Each kind takes only its own, and an empty one takes its default.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The question.
    pub kind: StudyKind,
    /// The percentages that `lengths`, `loading`, `motors` and `attraction` go through.
    pub percent: Vec<f64>,
    /// The buses of `compensator`, `sources` and `headroom`, which are all by default, or the one of `connect`.
    pub buses: Vec<Id>,
    /// The rating of the compensator, or the size of an applicant that is one load.
    pub mva: Option<f64>,
    /// Whether `connect` and `headroom` take each outage too: those that the case names, or else all.
    pub outages: bool,
    /// The rest of what `connect` is asked.
    pub request: Request,
    /// The voltage that it holds.
    pub v_pu: Option<f64>,
    /// The hours a year for which `earthing` counts these losses. 8760 by default.
    pub hours: Option<f64>,
    /// The price of one MWh of those losses.
    pub price: Option<f64>,
    /// How long its faults last, in place of `limits.fault_duration_s`.
    pub duration_s: Option<f64>,
    /// Whether it only compares the losses, with no faults and no recommendation.
    pub(crate) losses_only: bool,
    /// How many lines `mitigate` may change. 3 by default.
    pub changes: Option<usize>,
    /// What it may do to them.
    pub remedy: Remedy,
    /// The lines of `induction` and `open-pole`. All by default.
    pub lines: Vec<Id>,
    /// The poles that `open-pole` opens in turn, such as `a` and `bc`, which are the default.
    pub poles: Vec<String>,
}

/// What a sweep changes.
#[derive(Clone, Copy)]
pub(crate) enum Swept {
    Lengths,
    Loading,
    Motors,
}

/// A kind of study with its own settings, and their defaults.
pub(crate) enum Question {
    Sweep(Swept, Vec<f64>),
    Compensator { buses: Vec<Id>, mva: Option<f64>, v_pu: Option<f64> },
    Connect(Box<Asked>),
    Headroom { buses: Vec<Id>, outages: bool },
    Earthing(Terms),
    Attraction(Vec<f64>),
    Sources(Vec<Id>),
    Outages,
    Mitigate { changes: usize, remedy: Remedy },
    Methods,
    Induction(Vec<Id>),
    OpenPole { lines: Vec<Id>, poles: Vec<String> },
}

impl Study {
    /// With the default settings.
    pub fn new(kind: StudyKind) -> Self {
        Self {
            kind,
            percent: Vec::new(),
            buses: Vec::new(),
            mva: None,
            outages: false,
            request: Request::default(),
            v_pu: None,
            hours: None,
            price: None,
            duration_s: None,
            losses_only: false,
            changes: None,
            remedy: Remedy::Any,
            lines: Vec::new(),
            poles: Vec::new(),
        }
    }

    /// Takes out the settings that its kind reads.
    pub(crate) fn take(&mut self) -> Question {
        let mut percent = |default: &[f64]| {
            Some(take(&mut self.percent)).filter(|it| !it.is_empty()).unwrap_or(default.into())
        };
        match self.kind {
            StudyKind::Lengths => Question::Sweep(Swept::Lengths, percent(&[50.0, 100.0, 150.0])),
            StudyKind::Loading => Question::Sweep(Swept::Loading, percent(&[50.0, 75.0, 100.0, 125.0])),
            StudyKind::Motors => Question::Sweep(Swept::Motors, percent(&[0.0, 60.0])),
            StudyKind::Attraction => {
                Question::Attraction(percent(&Vec::from_iter((-8..=8).map(|k| 25.0 * f64::from(k)))))
            }
            StudyKind::Compensator => Question::Compensator {
                buses: take(&mut self.buses),
                mva: self.mva.take(),
                v_pu: self.v_pu.take(),
            },
            StudyKind::Connect => Question::Connect(Box::new(Asked {
                bus: take(&mut self.buses).pop(),
                mva: self.mva.take(),
                outages: take(&mut self.outages),
                request: take(&mut self.request),
            })),
            StudyKind::Headroom => {
                Question::Headroom { buses: take(&mut self.buses), outages: take(&mut self.outages) }
            }
            StudyKind::Earthing => Question::Earthing(Terms {
                hours: self.hours.take().unwrap_or(8760.0),
                price: self.price.take(),
                duration_s: self.duration_s.take(),
                losses_only: self.losses_only,
            }),
            StudyKind::Sources => Question::Sources(take(&mut self.buses)),
            StudyKind::Outages => Question::Outages,
            StudyKind::Mitigate => Question::Mitigate {
                changes: self.changes.take().unwrap_or(3),
                remedy: take(&mut self.remedy),
            },
            StudyKind::Methods => Question::Methods,
            StudyKind::Induction => Question::Induction(take(&mut self.lines)),
            StudyKind::OpenPole => Question::OpenPole {
                lines: take(&mut self.lines),
                poles: Some(take(&mut self.poles))
                    .filter(|it| !it.is_empty())
                    .unwrap_or(vec!["a".into(), "bc".into()]),
            },
        }
    }

    /// The first setting that is given, and that its kind does not take.
    #[doc(hidden)]
    pub fn unused(&self) -> Option<&'static str> {
        let mut rest = self.clone();
        rest.take();
        let Self {
            kind: _,
            percent,
            buses,
            mva,
            v_pu,
            hours,
            price,
            duration_s,
            losses_only: _,
            changes,
            remedy,
            lines,
            poles,
            outages,
            request,
        } = rest;
        let left = [
            ("percent", !percent.is_empty()),
            ("buses", !buses.is_empty()),
            ("mva", mva.is_some()),
            ("outages", outages),
            ("v_pu", v_pu.is_some()),
            ("hours", hours.is_some()),
            ("price", price.is_some()),
            ("duration_s", duration_s.is_some()),
            ("changes", changes.is_some()),
            ("remedy", remedy != Remedy::Any),
            ("lines", !lines.is_empty()),
            ("poles", !poles.is_empty()),
        ];
        left.into_iter().find_map(|(name, is_left)| is_left.then_some(name)).or(request.first_given())
    }

    /// Refuses the settings that it would pass over in silence, or could not use.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), String> {
        let positive = [
            ("mva", self.mva),
            ("v_pu", self.v_pu),
            ("hours", self.hours),
            ("price", self.price),
            ("duration_s", self.duration_s),
        ];
        let is_bad = |(_, value): &(&str, Option<f64>)| value.is_some_and(|x| !(x.is_finite() && x > 0.0));
        if let Some(name) = self.unused() {
            Err(format!("{name} has no meaning in the {} study", self.kind))
        } else if let Some((name, _)) = positive.into_iter().find(is_bad) {
            Err(format!("{name} must be a number above 0"))
        } else if self.kind == StudyKind::Connect {
            self.request.check(self.mva, self.buses.len())
        } else if !self.percent.iter().all(|percent| percent.is_finite()) {
            Err("each percent must be a finite number".into())
        } else {
            size::within(self.percent.len(), size::MOST_SWEEP_VALUES, "values in the sweep")
        }
    }
}
