//! OpenDSS's commands that act on many elements at once. The expected states are those of DSS C-API 0.14.5.

use trifase::{Case, CaseFile, Error, Format};

use crate::{samples, support::*};

const GRID: &str = "New Circuit.c basekv=12.47 mvasc3=200 mvasc1=200
New Line.a bus1=sourcebus bus2=b r1=0.3 x1=0.6 r0=0.9 x0=1.8 c1=0 c0=0 length=3
New Line.tie bus1=sourcebus bus2=b r1=0.3 x1=0.6 r0=0.9 x0=1.8 c1=0 c0=0 length=3
New Load.d bus1=b kv=12.47 kw=4000 kvar=1500 vminpu=0.5
New Capacitor.k bus1=b kv=12.47 kvar=600
";

/// The grid, after commands that are parted by semicolons.
fn after(commands: &str) -> Result<Case, Error> {
    Ok(CaseFile::parse(&format!("{GRID}{}", commands.replace("; ", "\n")), Format::OpenDss, "grid.dss")?.case)
}

#[test]
fn a_reset_closes_an_open_tie_that_is_normally_closed() {
    for name in ["reset.dss", "set-mode.dss"] {
        let results = trifase::solve_file(samples::fault(name)).unwrap();
        assert_near(node(&results, "b", "a").norm(), 0.965758, 1e-6);
    }
}

/// Commands, and the plain ones that leave the same circuit.
const ALIKE: [(&str, &str); 19] = [
    ("New SwtControl.s Line.tie normal=close state=open; Reset controls", ""),
    ("New SwtControl.s Line.tie normal=close state=open; Solve mode=snap", ""),
    ("New SwtControl.s Line.tie normal=close state=open; Reset meters", "Open Line.tie 1"),
    ("New SwtControl.s Line.tie normal=close state=open lock=yes; Reset", "Open Line.tie 1"),
    ("New SwtControl.s Line.tie normal=close state=open; Disable SwtControl.s; Reset", "Open Line.tie 1"),
    ("Reset; New SwtControl.s Line.tie normal=close state=open", "Open Line.tie 1"),
    ("New SwtControl.s Line.tie state=open; Edit SwtControl.s state=close; Reset", "Open Line.tie 1"),
    ("New SwtControl.s Line.tie state=close; Edit SwtControl.s action=open; Reset", ""),
    ("New SwtControl.s Line.tie state=close; Reset; Edit SwtControl.s action=open", "Open Line.tie 1"),
    ("New SwtControl.s Line.tie; Open Line.tie 1; Reset", ""),
    ("New SwtControl.s Line.tie; Reset; Open Line.tie 1", "Open Line.tie 1"),
    ("New Fuse.f Line.tie ratedcurrent=9999; Open Line.tie 1; Set mode=snap", ""),
    ("New Fuse.f Line.tie ratedcurrent=9999 normal=[close open close]; Reset", "Open Line.tie 1 2"),
    ("New Recloser.r Line.tie phasetrip=9999 normal=close state=open; Reset", ""),
    ("New Relay.r Line.tie normal=open; Reset", "Open Line.tie 1"),
    ("New Relay.r Line.tie normal=open; Reset; Disable Relay.r", "Open Line.tie 1"),
    ("New Relay.r Vsource.source; Reset", ""),
    ("New CapControl.c Line.a 1 k kvar onsetting=5000 offsetting=-5000; Open Capacitor.k 1; Reset", ""),
    // A reset that moves nothing is no change behind a control that has stopped.
    (
        "New CapControl.c Line.a 1 k kvar onsetting=5000 offsetting=4000; New Relay.r Line.tie state=open; Solve; Reset; Set controlmode=off",
        "Open Line.tie 1; Disable Capacitor.k",
    ),
];

#[test]
fn a_reset_acts_on_each_device_that_is_enabled_and_not_locked() {
    let solved = |commands| solve(&after(commands).unwrap_or_else(|error| panic!("{commands}: {error}")));
    for (commands, plain) in ALIKE {
        let (found, expected) = (solved(commands), solved(plain));
        for phase in ["a", "b", "c"] {
            assert!((node(&found, "b", phase) - node(&expected, "b", phase)).norm() < 1e-7, "{commands}");
        }
    }
}

#[test]
fn a_reset_that_moves_a_switch_behind_a_stopped_control_is_refused() {
    let commands = "New CapControl.c Line.a 1 k kvar; New Relay.r Line.tie normal=open; Solve; Reset; Set controlmode=off";
    assert_has(
        &after(commands).unwrap_err().to_string(),
        "grid.dss:9: capcontrol c: the circuit changes here",
    );
}

#[test]
fn a_meter_that_changes_its_zone_is_refused() {
    let error = CaseFile::read(samples::fault("allocate.dss")).unwrap_err().to_string();
    assert_has(&error, "allocate.dss:9: energymeter m: action=allocate is not supported");
    for commands in [
        "New EnergyMeter.m Line.a 1 allocate",
        "New EnergyMeter.m element=Line.a; ~ act=Reduce",
        "New EnergyMeter.m Line.a; EnergyMeter.m.action=a",
        "New EnergyMeter.m Line.a; BatchEdit EnergyMeter..* action=allocate",
    ] {
        assert_has(&after(commands).unwrap_err().to_string(), "could change the answer");
    }
    assert!(after("New EnergyMeter.m Line.a 1 action=take option=radial").unwrap() == after("").unwrap());
}
