//! The items of `trifase::results`.

use super::*;

structs! {
    BranchResult: Clone, Debug, PartialEq, Serialize {
        id: Id, kind: &'static str, losses_mw: f64, losses_mvar: f64, loading_percent: Option<f64>,
        taps: Vec<Option<f64>>, ends: Vec<Flow>
    }
    BusResult: Clone, Debug, Default, PartialEq, Serialize {
        id: Id, name: Option<String>, kv: Option<f64>, live: bool, v1_pu: Option<f64>,
        v1_angle_deg: Option<f64>, v2_pu: Option<f64>, v2_angle_deg: Option<f64>, v0_pu: Option<f64>,
        v0_angle_deg: Option<f64>, vuf_percent: Option<f64>, vuf_limit_percent: Option<f64>,
        vuf0_percent: Option<f64>, nema_percent: Option<f64>, ieee_percent: Option<f64>,
        nodes: ByNode<Node, Voltage>, phase_to_neutral: ByNode<Node, Voltage>,
        phase_to_phase: ByNode<NodePair, Voltage>
    }
    ByNode<Node, Voltage>: Clone, Debug, PartialEq, Default, Index<usize, Output = Voltage>, Serialize {}
    Checked: Clone, Debug, Default, PartialEq, Eq, Serialize {
        trifase: u32, name: Option<String>, valid: bool, faults: Vec<Finding>, assumptions: Vec<String>,
        warnings: Vec<String>
    }
    Comparison: Clone, Debug, Default, PartialEq, Serialize {
        trifase: u32, name: Option<String>, matched_buses: usize, max_difference_pu: f64,
        median_difference_pu: f64, max_difference_deg: Option<f64>, median_difference_deg: Option<f64>,
        angle_offset_deg: Option<f64>, differences: Vec<Difference>, only_in_table: Vec<String>,
        only_in_case: Vec<Id>, assumptions: Vec<String>, warnings: Vec<String>
    }
    ConductorState: Clone, Debug, PartialEq, Serialize {
        name: String, passive: bool, v_v: f64, v_angle_deg: f64, i_a: f64, i_angle_deg: f64
    }
    Current: Clone, Copy, Debug, PartialEq, Serialize {
        i_a: Option<f64>, angle_deg: f64, p_mw: f64, q_mvar: f64
    }
    Difference: Clone, Debug, PartialEq, Serialize {
        bus: Id, voltage: String, ours_pu: f64, theirs_pu: f64, difference_pu: f64,
        difference_deg: Option<f64>
    }
    Finding: Clone, Debug, Default, PartialEq, Eq, Serialize {
        file: Option<String>, line: Option<u32>, column: Option<u32>, element: String, message: String
    }
    Flow: Clone, Debug, Default, PartialEq, Serialize {
        bus: Id, circuit: Option<usize>, p_mw: f64, q_mvar: f64, p1_mw: Option<f64>, q1_mvar: Option<f64>,
        i1_a: Option<f64>, i2_a: Option<f64>, i0_a: Option<f64>, iuf_percent: Option<f64>,
        nodes: ByNode<Node, Current>
    }
    GeneratorResult: Clone, Debug, PartialEq, Serialize {
        id: Id, control: Control, mva: f64, flow: Flow, i2_percent: f64, i2_continuous_percent: f64,
        i2_trip_percent: f64, loading_percent: f64, at_q_limit: Option<&'static str>
    }
    InjectionResult: Clone, Debug, PartialEq, Serialize { id: Id, model: Option<&'static str>, flow: Flow }
    LineLosses: Clone, Copy, Debug, Default, PartialEq, Serialize {
        phases: f64, passive: f64, earthing: f64, earth_return: f64, dielectric: f64, reactors: f64,
        total: f64
    }
    LineResult: Clone, Debug, PartialEq, Serialize {
        trifase: u32, id: Id, length_km: Option<f64>, first: LineSection, sections: Vec<RouteSection>,
        terminals: Vec<String>, y_terminal_siemens: Vec<Vec<[f64; 2]>>, towers: Vec<Tower>,
        losses_mw: Option<LineLosses>, assumptions: Vec<String>, warnings: Vec<String>
    }
    LineSection: Clone, Debug, PartialEq, Serialize {
        line_type: Id, conductors: Vec<String>, z_ohm_per_km: Vec<Vec<[f64; 2]>>,
        y_siemens_per_km: Vec<Vec<[f64; 2]>>, sequence: Vec<SequenceValues>
    }
    RouteSection: Clone, Debug, PartialEq, Serialize { length_km: f64, constants: LineSection }
    SequenceValues: Clone, Debug, PartialEq, Serialize {
        circuit: usize, z1_ohm_per_km: [f64; 2], z0_ohm_per_km: [f64; 2], z1_open_ohm_per_km: [f64; 2],
        z0_open_ohm_per_km: [f64; 2], z21_ohm_per_km: [f64; 2], z01_ohm_per_km: [f64; 2],
        y1_siemens_per_km: [f64; 2], y0_siemens_per_km: [f64; 2]
    }
    StationResult: Clone, Debug, PartialEq, Serialize { id: Id, v_v: f64, i_a: f64, losses_mw: f64 }
    Timing: Clone, Copy, Debug, Default, PartialEq, Serialize { read: f64, build: f64, solve: f64 }
    Tower: Clone, Debug, PartialEq, Serialize {
        number: usize, km: f64, conductors: Vec<ConductorState>, leaving: Vec<ConductorState>,
        earthing: Option<ConductorState>
    }
    Unsolved: Clone, Debug, PartialEq, Serialize, Display, StdError {
        trifase: u32, name: Option<String>, converged: bool, method: Method, iterations: usize,
        mismatch_kva: Option<f64>, timing_ms: Timing, reason: String, solvable_load_percent: Option<f64>,
        worst_buses: Vec<WorstBus>, assumptions: Vec<String>, warnings: Vec<String>
    }
    Violation: Clone, Debug, PartialEq, Serialize {
        quantity: Quantity, element: &'static str, id: Id, value: f64, limit: f64
    }
    Voltage: Clone, Copy, Debug, Default, PartialEq, Serialize {
        v_kv: Option<f64>, v_pu: Option<f64>, angle_deg: Option<f64>
    }
    WorstBus: Clone, Debug, PartialEq, Serialize { id: Id, mismatch_kva: f64 }
}

enums! {
    Quantity: Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Display {
        I2Trip, I2Continuous, Vuf, Nema, Ieee, Undervoltage, Overvoltage, Loading
    }
}

items! {
    BusResult::extremes_pu: fn(&BusResult) -> Option<(f64, f64)>;
    ByNode::<Node, Voltage>::get: for<'a> fn(&'a ByNode<Node, Voltage>, &Node) -> Option<&'a Voltage>;
    ByNode::<Node, Voltage>::contains_key: fn(&ByNode<Node, Voltage>, &Node) -> bool;
    ByNode::<Node, Voltage>::len: fn(&ByNode<Node, Voltage>) -> usize;
    ByNode::<Node, Voltage>::is_empty: fn(&ByNode<Node, Voltage>) -> bool;
    Quantity::unit: fn(Quantity) -> &'static str;
}
