//! `trifase fault`.

use clap::Args;

use super::{
    command::{CasePath, Command, Flags, Job, Strict},
    output::{Charts, ChartsArgs, Output, OutputArgs, usage, warn},
    progress::Bar,
    solving::{self, Profiles, positive},
};
use crate::{
    Error,
    faults::{self, Fault, Location, Phases},
};

pub const FAULT: Command = Command {
    name: "fault",
    about: "A short circuit on a bus or a tower, or on each in turn",
    examples: &[
        "corridor.yaml --bus East --kind ag --r-ohm 10",
        "grid18.yaml --line L7-8 --every-tower",
        "grid18.yaml --every-bus --iec60909 --kind abc",
    ],
    arguments: &[
        CasePath::augment_args,
        FaultArgs::augment_args,
        ChartsArgs::augment_args,
        Strict::augment_args,
        solving::declare,
        OutputArgs::augment_args,
    ],
    plan,
};

#[derive(Args)]
struct FaultArgs {
    /// The faulted bus
    #[arg(long, value_name = "ID")]
    bus: Option<String>,
    /// A fault on each bus in turn
    #[arg(long)]
    every_bus: bool,
    /// The faulted line; with --bus, a line whose towers are listed
    #[arg(long, value_name = "ID")]
    line: Option<String>,
    /// Its faulted tower, counted from 0 at the sending end
    #[arg(long, value_name = "N")]
    tower: Option<usize>,
    /// Or the tower nearest to this distance from the sending end
    #[arg(long, value_name = "KM", allow_negative_numbers = true)]
    at_km: Option<f64>,
    /// A fault on each of its towers in turn
    #[arg(long)]
    every_tower: bool,
    /// Its faulted circuit, from 1 [default: the first in service]
    #[arg(long, value_name = "N")]
    circuit: Option<usize>,
    /// The phases, and g for earth or n for the neutral: ag, bc, bcg, abc, an, …
    #[arg(long, default_value = "ag")]
    kind: Phases,
    /// The resistance from each phase to the common point
    #[arg(long, value_name = "OHMS", default_value_t = 0.0, allow_negative_numbers = true)]
    r_ohm: f64,
    /// How long it lasts, to judge the potential rise and the wires' I²t
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    duration_s: Option<f64>,
    /// The largest, the peak and the least current of IEC 60909-0, with no power flow
    #[arg(long)]
    iec60909: bool,
    /// With --iec60909: the temperature of the lines for the least current [default: 80]
    #[arg(long, value_name = "DEGREES")]
    line_celsius: Option<f64>,
}

/// The flags of solving that change no impedance and no island.
const OF_POWER_FLOW: [&str; 9] = [
    "method",
    "tolerance-kva",
    "max-iterations",
    "q-limits",
    "no-q-limits",
    "start",
    "controls",
    "share-slack",
    "freeze",
];
const PLACES: &str =
    "name one place for the fault: --bus, --every-bus, or --line with --tower, --at-km or --every-tower";

fn plan(flags: &mut Flags) -> Result<Job, Error> {
    let FaultArgs {
        bus,
        every_bus,
        line,
        tower,
        at_km,
        every_tower,
        circuit,
        kind,
        r_ohm,
        duration_s,
        iec60909,
        line_celsius,
    } = flags.take()?;
    let ids = [bus, line].map(|id| id.as_deref().map(Into::into));
    let mut fault =
        Fault::placed(ids, tower, at_km, [every_bus, every_tower]).ok_or_else(|| usage(PLACES.into()))?;
    (fault.kind, fault.r_ohm, fault.circuit) = (kind, r_ohm, circuit);
    (fault.duration_s, fault.iec60909, fault.line_celsius) = (duration_s, iec60909, line_celsius);
    if let Some((setting, why)) = fault.unused() {
        return Err(usage(format!("--{} has no meaning {why}", setting.replace('_', "-"))));
    }

    let (CasePath { case }, strict, output): (_, Strict, _) =
        (flags.take()?, flags.take()?, Output::take(flags)?);
    flags.explain("charts", "for a fault on one bus, unless --line names a line to draw".into());
    let is_drawn = fault.along.is_some() || !matches!(fault.location, Location::Bus(_));
    let charts = is_drawn.then(|| Charts::take(flags)).transpose()?;
    if let Some(flag) = OF_POWER_FLOW.into_iter().find(|flag| iec60909 && flags.is_given(flag)) {
        return Err(usage(format!("--{flag} has no meaning by IEC 60909, which solves no power flow")));
    }
    let file = solving::open(flags, &case, Profiles::default())?;
    Ok(Box::new(move || {
        let result = output.print_outcome(file.fault(&fault, &Bar::new()))?;
        warn(&result.warnings);
        charts.iter().try_for_each(|charts| charts.save(|| faults::figures(&result)))?;
        Ok(strict.status(result.complies))
    }))
}
