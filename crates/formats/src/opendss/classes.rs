//! The vocabulary of scripts: commands, options, classes and their properties.
//!
//! Each list is in OpenDSS's order, which unnamed values and abbreviations follow. A plain name is read.
//! `-name` cannot change the answer and is passed over, `!name` is refused, and `name=value` is refused
//! with any other value.

use super::words;

pub(super) const COMMANDS: &str = "new edit more m ~ select -save -show solve enable disable -plot reset \
    compile set -dump open close redirect -help -quit -? !next -panel -sample clear -about calcvoltagebases \
    setkvbase buildy -get -init -export -fileedit -voltages -currents -powers -seqvoltages -seqcurrents \
    -seqpowers -losses -phaselosses -cktlosses !allocateloads -formedit -totals !capacity -classes -userclasses \
    -zsc -zsc10 -zscrefresh -ysc -puvoltages -varvalues -varnames buscoords -makebuslist !makeposseq !reduce \
    -interpolate -alignfile -top -rotate -vdiff -summary -distribute -di_plot -comparecases -yearlycurves cd \
    -visualize -closedi !doscmd !estimate !reconductor -addbusmarker -uuids -guids !setloadandgenkv \
    -cvrtloadshapes -nodediff !rephase setbusxy !obfuscate latlongcoords batchedit -pstcalc -variable \
    -reprocessbuses -clearbusmarkers -relcalc var -cleanup -nodelist !remove -calcincmatrix -calcincmatrix_o \
    -refine_buslevels -calclaplacian -exportoverloads -exportvviolations -zsc012 -allpceatbus -allpdeatbus \
    -totalpowers -giscoords clearall -wait";

pub(super) const OPTIONS: &str = "!type !element -hour -sec year=0 frequency -stepsize mode -random -number \
    -time !class !object !circuit -editor -tolerance -maxiterations -h loadmodel=powerflow loadmult -normvminpu \
    -normvmaxpu -emergvminpu -emergvmaxpu -%mean -%stddev -ldcurve -%growth -genkw -genpf -capkvar -addtype \
    allowduplicates -zonelock -ueweight -lossweight -ueregs -lossregs voltagebases -algorithm -trapezoidal \
    -autobuslist controlmode -tracecontrol genmult -defaultdaily -defaultyearly allocationfactors \
    cktmodel=multiphase -pricesignal -pricecurve -terminal basefrequency -harmonics -maxcontroliter -bus datapath \
    -keeplist -reduceoption -demandinterval -%normal -diverbose -casename -markercode -nodewidth -log -recorder \
    -overloadreport -voltexceptionreport cfactors -showexport -numallociterations defaultbasefrequency \
    -markswitches -switchmarkercode -daisysize -marktransformers -transmarkercode -transmarkersize \
    -loadshapeclass earthmodel -querylog -markcapacitors -markregulators -markpvsystems -markstorage \
    -capmarkercode -regmarkercode -pvmarkercode -storemarkercode -capmarkersize -regmarkersize -pvmarkersize \
    -storemarkersize -neglectloady -markfuses -fusemarkercode -fusemarkersize -markreclosers -reclosermarkercode \
    -reclosermarkersize -registryupdate -markrelays -relaymarkercode -relaymarkersize -totaltime \
    -sampleenergymeters -miniterations -keepload -zmag -seasonrating -seasonsignal -eventlogdefault \
    longlinecorrection=no -showreports";

/// What the objects of a class are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// They are part of the circuit.
    Element,
    /// They hold data for others. A second `New` edits them.
    Data,
    /// They cannot change a power flow, but by a meter's `action`. Their other properties are not looked at.
    Idle,
    /// Controls that are not supported, and so must not act.
    Foreign,
}

pub(super) struct Class {
    pub name: &'static str,
    pub role: Role,
    pub properties: &'static str,
}

/// An entry of one of the lists.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub position: usize,
    pub name: &'static str,
    entry: &'static str,
}

impl Term {
    pub fn all(list: &'static str) -> impl Iterator<Item = Self> {
        list.split_ascii_whitespace().enumerate().map(|(position, entry)| {
            let name = entry.split('=').next().unwrap_or(entry).trim_start_matches(['-', '!']);
            Self { position, name, entry }
        })
    }

    /// The one that `given` spells out, or else the first that it abbreviates.
    pub fn find(list: &'static str, given: &str) -> Option<Self> {
        let abbreviated = || Self::all(list).find(|term| !given.is_empty() && term.name.starts_with(given));
        Self::all(list).find(|term| term.name == given).or_else(abbreviated)
    }

    pub fn is_read(&self) -> bool {
        self.name.len() == self.entry.len()
    }

    /// Whether it leaves the answer alone with this value.
    pub fn is_harmless(&self, value: &str) -> bool {
        match self.entry.split_once('=') {
            Some((_, "no")) => value.starts_with(['n', 'f']),
            Some((_, plain)) => {
                let numbers = words::number(plain).zip(words::number(value));
                numbers.map_or(plain.starts_with(value), |(plain, value)| plain == value)
            }
            None => self.entry.starts_with('-'),
        }
    }
}

macro_rules! class {
    ($role:ident $name:literal $(, $part:expr)*) => {
        Class { name: $name, role: Role::$role, properties: concat!($($part, " "),*) }
    };
}
macro_rules! element {
    () => {
        "basefreq enabled like"
    };
}
macro_rules! reliability {
    () => {
        "-emergamps -faultrate -pctperm -repair"
    };
}
macro_rules! wire {
    () => {
        "rdc rac runits gmrac gmrunits radius radunits normamps -emergamps diam -seasons -ratings capradius like"
    };
}
macro_rules! inverter {
    () => {
        "-kvdc -kp -pitol -safevoltage -safemode -dynamiceq -dynout controlmode=gfl -amplimit -amplimitgain spectrum"
    };
}

/// The most frequent come first.
pub(super) static CLASSES: &[Class] = &[
    class!(Element "line",
        "bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho geometry units",
        "spacing wires earthmodel cncables tscables b1 b0 -seasons -ratings -linetype normamps",
        reliability!(), element!()),
    class!(Element "load",
        "phases bus1 kv kw pf model yearly daily duty -growth conn kvar rneut xneut status -class vminpu vmaxpu",
        "-vminnorm -vminemerg xfkva allocationfactor kva -%mean -%stddev cvrwatts cvrvars kwh kwhdays cfactor",
        "-cvrcurve -numcust zipv %seriesrl -relweight vlowpu puxharm -xrharm spectrum", element!()),
    class!(Element "transformer",
        "phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht xlt xscarray",
        "-thermal -n -m -flrise -hsrise %loadloss %noloadloss -normhkva -emerghkva -sub maxtap mintap numtaps",
        "-subname %imag ppm_antifloat %rs -bank xfmrcode xrconst x12 x13 x23 leadlag -wdgcurrents -core -rdcohms",
        "-seasons -ratings -normamps", reliability!(), element!()),
    class!(Data "linecode",
        "nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps", reliability!(),
        "kron rg xg rho neutral b1 b0 -seasons -ratings -linetype like"),
    class!(Data "xfmrcode",
        "phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas taps xhl xht xlt xscarray -thermal -n -m",
        "-flrise -hsrise %loadloss %noloadloss -normhkva -emerghkva maxtap mintap numtaps %imag ppm_antifloat %rs",
        "x12 x13 x23 -rdcohms -seasons -ratings like"),
    class!(Element "vsource",
        "bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 -scantype",
        "sequence=positive bus2 z1 z0 z2 puz1 puz0 puz2 basemva yearly daily duty model puzideal spectrum",
        element!()),
    class!(Element "isource",
        "-bus1 amps -angle frequency -phases -scantype -sequence -yearly -daily -duty -bus2 -spectrum", element!()),
    class!(Element "capacitor",
        "bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states -normamps", reliability!(), element!()),
    class!(Element "reactor",
        "bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve lcurve lmh -normamps",
        reliability!(), element!()),
    class!(Element "fault",
        "bus1 bus2 phases r -%stddev !gmatrix ontime -temporary -minamps -normamps", reliability!(), element!()),
    class!(Element "generator",
        "phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty -dispmode dispvalue=0 conn status -class",
        "vpu maxkvar minkvar -pvfactor -forceon kva mva -xd -xdp -xdpp -h -d !usermodel -userdata -shaftmodel",
        "-shaftdata -dutystart -debugtrace balanced=no -xrdp usefuel=no -fuelkwh -%fuel -%reserve -refuel",
        "-dynamiceq -dynout spectrum", element!()),
    class!(Element "pvsystem",
        "phases bus1 kv irradiance pmpp %pmpp temperature pf conn kvar kva %cutin %cutout effcurve p-tcurve -%r -%x",
        "model vminpu vmaxpu balanced=no limitcurrent yearly daily duty tyearly tdaily tduty -class !usermodel",
        "-userdata -debugtrace varfollowinverter -dutystart wattpriority pfpriority %pminnovars %pminkvarmax",
        "kvarmax kvarmaxabs", inverter!(), element!()),
    class!(Element "storage",
        "phases bus1 kv conn kw kvar pf kva %cutin=0 %cutout=0 effcurve varfollowinverter kvarmax kvarmaxabs",
        "wattpriority pfpriority %pminnovars=0 %pminkvarmax=0 kwrated %kwrated kwhrated kwhstored %stored %reserve",
        "state %discharge %charge -%effcharge -%effdischarge %idlingkw -%idlingkvar -%r -%x model vminpu vmaxpu",
        "balanced=no limitcurrent yearly daily duty dispmode dischargetrigger=0 chargetrigger=0 -timechargetrig",
        "-class -dynadll -dynadata !usermodel -userdata -debugtrace", inverter!(), element!()),
    class!(Element "regcontrol",
        "transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx -tapdelay",
        "-debugtrace maxtapchange inversetime=no tapwinding vlimit ptphase revthreshold -revdelay revneutral",
        "-eventlog remoteptratio tapnum -reset ldc_z=0 rev_z=0 cogen", element!()),
    class!(Element "capcontrol",
        "element terminal capacitor type ptratio ctratio onsetting offsetting delay voltoverride vmax vmin delayoff",
        "-deadtime ctphase ptphase vbus -eventlog !usermodel -userdata pctminkvar reset !controlsignal", element!()),
    class!(Element "swtcontrol", "switchedobj switchedterm action lock -delay normal state reset=no", element!()),
    class!(Element "fuse",
        "monitoredobj monitoredterm switchedobj switchedterm -fusecurve -ratedcurrent -delay action normal state",
        element!()),
    class!(Element "recloser",
        "monitoredobj monitoredterm switchedobj switchedterm -numfast -phasefast -phasedelayed -groundfast",
        "-grounddelayed -phasetrip -groundtrip -phaseinst -groundinst -reset -shots -recloseintervals -delay action",
        "-tdphfast -tdgrfast -tdphdelayed -tdgrdelayed normal state", element!()),
    class!(Element "relay",
        "monitoredobj monitoredterm switchedobj switchedterm -type -phasecurve -groundcurve -phasetrip -groundtrip",
        "-tdphase -tdground -phaseinst -groundinst -reset -shots -recloseintervals -delay -overvoltcurve",
        "-undervoltcurve -kvbase -47%pickup -46baseamps -46%pickup -46isqt -variable -overtrip -undertrip",
        "-breakertime action -z1mag -z1ang -z0mag -z0ang -mphase -mground -eventlog -debugtrace -distreverse normal",
        "state -doc_tiltanglelow -doc_tiltanglehigh -doc_tripsettinglow -doc_tripsettinghigh -doc_tripsettingmag",
        "-doc_delayinner -doc_phasecurveinner -doc_phasetripinner -doc_tdphaseinner -doc_p1blocking", element!()),
    class!(Data "wiredata", wire!()),
    class!(Data "cndata", "k diastrand gmrstrand rstrand epsr inslayer diains diacable", wire!()),
    class!(Data "tsdata", "diashield tapelayer tapelap epsr inslayer diains diacable", wire!()),
    class!(Data "linegeometry",
        "nconds nphases cond wire x h units normamps -emergamps reduce spacing wires cncable tscable cncables",
        "tscables -seasons -ratings -linetype like"),
    class!(Data "linespacing", "nconds nphases x h units like"),
    class!(Data "loadshape",
        "npts interval mult hour -mean -stddev csvfile sngfile dblfile action qmult useactual pmax qmax sinterval",
        "minterval pbase qbase pmult pqcsvfile -memorymapping -interpolation like"),
    class!(Data "tshape",
        "npts interval temp hour -mean -stddev csvfile sngfile dblfile sinterval minterval -action like"),
    class!(Data "xycurve",
        "npts points yarray xarray csvfile sngfile dblfile -x -y xshift=0 yshift=0 xscale=1 yscale=1 like"),
    class!(Idle "monitor"),
    class!(Idle "energymeter", "-element -terminal action"),
    class!(Idle "sensor"),
    class!(Data "spectrum", "numharm harmonic %mag angle csvfile like"),
    class!(Idle "growthshape"),
    class!(Idle "priceshape"),
    class!(Idle "tcc_curve"),
    class!(Idle "dynamicexp"),
    class!(Foreign "invcontrol"),
    class!(Foreign "expcontrol"),
    class!(Foreign "storagecontroller"),
    class!(Foreign "gendispatcher"),
];
