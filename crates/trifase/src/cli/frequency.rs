//! `trifase scan` and `trifase harmonics`.

use std::path::PathBuf;

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};

use super::{
    command::{CasePath, Command, Flags, Job, Status, Strict},
    output::{Charts, ChartsArgs, Output, OutputArgs, warn},
    progress::Bar,
    solving::{self, Profiles, positive},
};
use crate::{
    Error,
    case::{HarmonicPreset, Options},
    harmonic::{Harmonics, Scan, harmonic_figures, scan_figures},
};

pub const SCAN: Command = Command {
    name: "scan",
    about: "The impedance of a bus against the frequency, and its resonances",
    examples: &["link-cable.yaml --bus town --orders 2:25:0.5"],
    arguments: &[
        CasePath::augment_args,
        ScanArgs::augment_args,
        solving::OutagesArgs::augment_args,
        ChartsArgs::augment_args,
        |command| Strict::augment_args(command).mut_arg("strict", |strict| strict.hide(true)),
        solving::declare,
        OutputArgs::augment_args,
    ],
    plan: scan,
};

/// Numbers that one argument lists.
#[derive(Clone)]
struct Steps(Vec<f64>);

fn steps(text: &str) -> Result<Steps, String> {
    let mut all = Vec::new();
    for item in text.split(',') {
        let (first, last, step) = match item
            .split(':')
            .map(|it| positive(it.trim()))
            .collect::<Result<Vec<_>, _>>()?[..]
        {
            [only] => (only, only, 1.0),
            [first, last] if first <= last => (first, last, 1.0),
            [first, last, step] if first <= last => (first, last, step),
            _ => return Err("write FIRST:LAST:STEP with FIRST below LAST, or a list such as 5,7,11".into()),
        };
        let count = ((last - first) / step + 1e-9).floor() + 1.0;
        if all.len() as f64 + count > Scan::MOST_ORDERS as f64 {
            return Err(format!("a scan has at most {} steps", Scan::MOST_ORDERS));
        }
        // Rounded, so that 1:2:0.1 has 1.3 and not 1.3000000000000003.
        all.extend((0..count as usize).map(|k| ((first + k as f64 * step) * 1e10).round() / 1e10));
    }
    Ok(Steps(all))
}

#[derive(Args)]
struct ScanArgs {
    /// The bus
    #[arg(long, value_name = "ID")]
    bus: String,
    /// The orders, as FIRST:LAST:STEP or a list such as 5,7,11:13:0.1 [default: 1:50:0.25]
    #[arg(long, value_name = "STEPS", value_parser = steps)]
    orders: Option<Steps>,
    /// The frequencies, in the same form and in place of the orders
    #[arg(long, value_name = "STEPS", value_parser = steps, conflicts_with = "orders")]
    hz: Option<Steps>,
    /// Also the transfer impedances to this bus; may be repeated
    #[arg(long, value_name = "ID")]
    to: Vec<String>,
    /// The orders at which the bands of the loci start and end, as in 2,6,14,50 [default: 4, 9, 15, 21, …]
    #[arg(long, value_name = "STEPS", value_parser = steps, requires = "outages")]
    bands: Option<Steps>,
    /// The case before a project, for the amplification of background distortion; it takes no --with
    #[arg(long, value_name = "CASE")]
    against: Option<PathBuf>,
}

fn scan(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, ScanArgs { bus, orders, hz, to, bands, against }) =
        (flags.take()?, flags.take()?);
    let (output, charts, Strict { strict }) = (Output::take(flags)?, Charts::take(flags)?, flags.take()?);
    // These flags change the network. The others are for a power flow alone.
    let mut given = Options::default();
    solving::take_options(&mut flags.copy(), &mut given)?;
    (given.untransposed, given.distributed, given.controls, given.slack) = Default::default();

    let mut scan = Scan::new(bus);
    let file = match against {
        Some(earlier) => {
            let [before, after] = solving::open_both(flags, [&earlier, &case])?;
            before.validate()?;
            scan.against = Some(before.case);
            after
        }
        None => solving::open(flags, &case, Profiles::default())?,
    };
    let (file, outages) = solving::take_outages(flags, file)?;
    [scan.orders, scan.hz, scan.bands] =
        [orders, hz, bands].map(|steps| steps.map(|it| it.0).unwrap_or_default());
    (scan.to, scan.outages) = (to.into_iter().map(Into::into).collect(), outages);
    Ok(Box::new(move || {
        let mut outcome = file.scan(&scan, &Bar::new());
        if let Ok(result) = &mut outcome {
            let idle = "the solver's flags change no impedance here: the case has no controls, so no power flow is solved";
            result.warnings.extend((given != Options::default() && !result.power_flow).then(|| idle.into()));
            result.warnings.extend(
                strict.then(|| {
                    "a scan judges nothing, so --strict passes it: `trifase harmonics` judges".into()
                }),
            );
        }
        let result = output.print_outcome(outcome)?;
        warn(&result.warnings);
        charts.save(|| scan_figures(&result)).map(|()| Status::Done)
    }))
}

pub const HARMONICS: Command = Command {
    name: "harmonics",
    about: "The harmonic voltages and currents that the spectra cause, against their limits",
    examples: &["link-cable.yaml --limits ieee-519"],
    arguments: &[
        CasePath::augment_args,
        HarmonicsArgs::augment_args,
        ChartsArgs::augment_args,
        Strict::augment_args,
        solving::declare,
        OutputArgs::augment_args,
    ],
    plan: harmonics,
};

fn presets() -> impl TypedValueParser<Value = HarmonicPreset> {
    PossibleValuesParser::new(["iec-61000-3-6", "ieee-519"])
        .map(|name| if name == "ieee-519" { HarmonicPreset::Ieee519 } else { HarmonicPreset::IecPlanning })
}

#[derive(Args)]
struct HarmonicsArgs {
    /// Add the emitters by the summation law of IEC TR 61000-3-6, and not as phasors
    #[arg(long)]
    summation: bool,
    /// The standard to judge by [default: the case's limits.harmonics, or iec-61000-3-6]
    #[arg(long, value_name = "STANDARD", value_parser = presets())]
    limits: Option<HarmonicPreset>,
}

fn harmonics(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, HarmonicsArgs { summation, limits }) = (flags.take()?, flags.take()?);
    let (output, charts, strict): (_, _, Strict) =
        (Output::take(flags)?, Charts::take(flags)?, flags.take()?);
    let (file, mut settings) = (solving::open(flags, &case, Profiles::default())?, Harmonics::default());
    (settings.summation, settings.limits) = (summation, limits);
    Ok(Box::new(move || {
        let results = output.print_outcome(file.harmonics(&settings, &Bar::new()))?;
        warn(&results.warnings);
        charts.save(|| harmonic_figures(&results))?;
        Ok(strict.status(results.complies))
    }))
}
