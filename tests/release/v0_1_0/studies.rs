//! The items of `trifase::studies`.

use super::*;

structs! {
    AttractionRow: Clone, Debug, PartialEq, Serialize {
        initial_q_percent: Option<f64>, pfpd_plain_iterations: Option<usize>,
        pfpd_gen_iterations: Option<usize>, pfpd_iterations: Option<usize>
    }
    CompensatorRow: Clone, Debug, Default, PartialEq, Serialize {
        bus: Option<Id>, mva: Option<f64>, v_pu: Option<f64>, q_mvar: Option<f64>, i2_percent: Option<f64>,
        outcome: Outcome, detail: Option<Detail>
    }
    Contribution: Clone, Debug, PartialEq, Serialize {
        element: &'static str, id: Option<Id>, v2_pu: f64, v2_angle_deg: f64, share_percent: f64
    }
    Detail: Clone, Debug, Default, PartialEq, Serialize {
        bus_vuf: Vec<Reading>, generator_i2: Vec<Reading>, load_iuf: Vec<Reading>
    }
    EarthingRow: Clone, Debug, PartialEq, Serialize {
        part: &'static str, id: Option<Id>, earthed_mw: f64, insulated_mw: f64, extra_mw: f64,
        extra_percent: Option<f64>, extra_mwh_per_year: f64
    }
    Extreme: Clone, Debug, PartialEq, Serialize {
        quantity: &'static str, value: f64, bus: Option<Id>, step: usize, time: Option<String>
    }
    MachineUnbalance: Clone, Debug, PartialEq, Serialize {
        id: Id, i2_percent: f64, step: usize, time: Option<String>, i2_continuous_percent: f64,
        steps_above_continuous: usize, i2_trip_percent: f64, steps_above_trip: usize
    }
    MethodRow: Clone, Debug, PartialEq, Serialize {
        sweep: &'static str, value: Option<String>, method: Method, iterations: Option<usize>,
        factorisations: Option<usize>, solve_ms: Option<f64>, difference_pu: Option<f64>,
        reason: Option<String>, mismatches_kva: Vec<f64>
    }
    MitigationRow: Clone, Debug, Default, PartialEq, Serialize {
        changes: usize, line: Option<Id>, action: Option<String>, outcome: Outcome, detail: Detail
    }
    OutageRow: Clone, Debug, PartialEq, Serialize {
        element: &'static str, id: Id, circuit: Option<usize>, islanding: bool, vuf_rank: Option<usize>,
        i2_rank: Option<usize>, lost_load_mw: f64, outcome: Outcome
    }
    Outcome: Clone, Debug, Default, PartialEq, Serialize {
        converged: bool, reason: Option<String>, worst_vuf_percent: Option<f64>, worst_bus: Option<Id>,
        worst_i2_percent: Option<f64>, worst_generator: Option<Id>, losses_mw: Option<f64>,
        violations: Option<usize>, iterations: Option<usize>
    }
    Reading: Clone, Debug, PartialEq, Serialize { id: Id, percent: f64 }
    Series: Clone, Debug, Default, PartialEq { flat: bool, control: InverterControl, limit_unbalance: bool }
    SeriesSummary: Clone, Debug, Default, PartialEq, Serialize {
        trifase: u32, name: Option<String>, step_count: usize, step_minutes: f64, unsolved_steps: usize,
        factorisations: usize, source_mwh: f64, load_mwh: f64, losses_mwh: f64, available_mwh: f64,
        delivered_mwh: f64, infeasible_steps: usize, extremes: Vec<Extreme>, buses: Vec<WeeklyUnbalance>,
        generators: Vec<MachineUnbalance>, iterations: BTreeMap<usize, usize>, timing_ms: Timing,
        assumptions: Vec<String>, warnings: Vec<String>, curves: Vec<(f64, [Option<f64>; 6])>
    }
    SourcesRow: Clone, Debug, PartialEq, Serialize {
        bus: Id, vuf_percent: f64, v2_pu: f64, v2_angle_deg: f64, sources: Vec<Contribution>
    }
    Step: Clone, Debug, Default, PartialEq, Serialize {
        step: usize, time: Option<String>, converged: bool, iterations: Option<usize>,
        source_p_kw: Option<f64>, source_q_kvar: Option<f64>, load_kw: Option<f64>, losses_kw: Option<f64>,
        v_min_pu: Option<f64>, v_min_bus: Option<Id>, v_max_pu: Option<f64>, v_max_bus: Option<Id>,
        vuf_percent: Option<f64>, vuf_bus: Option<Id>, i2_percent: Option<f64>, available_kw: Option<f64>,
        delivered_kw: Option<f64>, feasible: Option<bool>, reason: Option<String>
    }
    Study: Clone, Debug, PartialEq {
        kind: StudyKind, percent: Vec<f64>, buses: Vec<Id>, mva: Option<f64>, v_pu: Option<f64>,
        hours: Option<f64>, changes: Option<usize>, remedy: Remedy
    }
    StudyResult: Clone, Debug, PartialEq, Serialize {
        trifase: u32, kind: StudyKind, name: Option<String>, base: Outcome, rows: Rows,
        assumptions: Vec<String>, warnings: Vec<String>, improved: Option<Box<Case>>
    }
    SweepRow: Clone, Debug, PartialEq, Serialize { percent: f64, outcome: Outcome, detail: Detail }
    WeeklyUnbalance: Clone, Debug, PartialEq, Serialize {
        id: Id, vuf_p95_percent: f64, week: usize, vuf_limit_percent: Option<f64>, violated: bool
    }
}

enums! {
    InverterControl: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize { None, OnOff, Optimal }
    Remedy: Clone, Copy, Debug, Default, PartialEq, Eq { Any, Rephasing, Transposition }
    Rows: Clone, Debug, PartialEq, Serialize {
        Sweep(Vec<SweepRow>), Compensator(Vec<CompensatorRow>), Earthing(Vec<EarthingRow>),
        Attraction(Vec<AttractionRow>), Sources(Vec<SourcesRow>), Outages(Vec<OutageRow>),
        Mitigate(Vec<MitigationRow>), Methods(Vec<MethodRow>)
    }
    StudyKind: Clone, Copy, Debug, PartialEq, Eq, Serialize, Display, FromStr<Err = String> {
        Lengths, Loading, Motors, Compensator, Earthing, Attraction, Sources, Outages, Mitigate, Methods
    }
}

items! {
    MachineUnbalance::breaks_a_limit: fn(&MachineUnbalance) -> bool;
    SeriesSummary::QUANTITIES: [&str; 6];
    SeriesSummary::breaks_a_limit: fn(&SeriesSummary) -> bool;
    Study::new: fn(StudyKind) -> Study;
    StudyKind::ALL: &[StudyKind];
    StudyResult::breaks_a_limit: fn(&StudyResult) -> bool;
    trifase::studies::figures: fn(&StudyResult) -> Vec<Figure>;
}
