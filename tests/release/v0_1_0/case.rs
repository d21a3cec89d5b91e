//! The items of `trifase::case`.

use super::*;

structs! {
    Armour: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned { bedding: Dielectric, metal: Tube }
    Band: Clone, Copy, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        min_pu: f64, max_pu: f64, low_pu: Option<f64>, outside: Option<Outside>, cutoff_pu: Option<f64>
    }
    BondingPlan: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        scheme: BondingScheme, major_sections: Option<u32>, minor_sections_km: Option<Vec<f64>>,
        transposed: Option<bool>, earthed_end: Option<End>, earthing_ohm: Option<f64>
    }
    Branch: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, from: Id, to: Id, r_pu: f64, x_pu: f64, b_pu: Option<f64>, ratio: Option<f64>,
        shift_deg: Option<f64>, r0_pu: Option<f64>, x0_pu: Option<f64>, b0_pu: Option<f64>,
        zero_sequence: Option<ZeroSequencePath>, from_shunt_pu: Option<[f64; 2]>,
        to_shunt_pu: Option<[f64; 2]>, from_shunt0_pu: Option<[f64; 2]>, to_shunt0_pu: Option<[f64; 2]>,
        tower: Option<Id>, phasing: Option<Phasing>, transposed: Option<bool>, rating_mva: Option<f64>,
        in_service: Option<bool>
    }
    Bundle: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned { count: u32, spacing_m: f64 }
    BuriedConductor: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        conductor: Id, at: [f64; 2]
    }
    Bus: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, name: Option<String>, kv: Option<f64>, nodes: Option<Vec<Node>>, neutral: Option<Neutral>,
        vuf_max_percent: Option<f64>, v_min_pu: Option<f64>, v_max_pu: Option<f64>, at: Option<[f64; 2]>,
        in_service: Option<bool>
    }
    Cable: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        core: Core, insulation: Option<Dielectric>, screen: Tube, armour: Option<Armour>, jacket: Dielectric,
        circuits: Vec<Layout>, continuity_conductors: Vec<BuriedConductor>, span_m: Option<f64>,
        rating_a: Option<f64>
    }
    CapacitorControl: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, shunt: Id, measures: Measurement, bus: Id, branch: Option<Id>, node: Option<Node>,
        against: Option<Node>, phases: Option<Sensing>, on_at: f64, off_at: f64,
        override_kv: Option<[f64; 2]>, delay_s: Option<f64>, off_delay_s: Option<f64>,
        in_service: Option<bool>
    }
    Circuit: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        a: [f64; 2], b: [f64; 2], c: [f64; 2], conductor: Option<Id>, bundle: Option<Bundle>,
        sag_m: Option<f64>
    }
    Coils: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        hv: Vec<NodePair>, lv: Vec<NodePair>, tertiary: Vec<NodePair>
    }
    Conductor: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        diameter_mm: f64, gmr_mm: Option<f64>, r_ohm_per_km: f64, rating_a: Option<f64>,
        equivalent: Option<bool>
    }
    Core: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        inner_diameter_mm: Option<f64>, outer_diameter_mm: f64, r_dc_ohm_per_km: f64,
        r_ac_ohm_per_km: Option<f64>
    }
    Dielectric: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        inner_diameter_mm: Option<f64>, outer_diameter_mm: Option<f64>, permittivity: f64,
        tan_delta: Option<f64>
    }
    Equivalent: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned { id: Id, bus: Id, behind: Id }
    Fault: Clone, Debug, PartialEq, Eq, StdError, Display {
        kind: FaultKind, element: String, path: String, message: String
    }
    Generator: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, bus: Id, mva: Option<f64>, kv: Option<f64>, control: Control, p_mw: Option<f64>,
        q_mvar: Option<f64>, power_factor: Option<f64>, q_polynomial: Option<Vec<f64>>, v_pu: Option<f64>,
        angle_deg: Option<f64>, regulates: Option<Id>, per_phase: Option<bool>, q_min_mvar: Option<f64>,
        q_max_mvar: Option<f64>, q_share: Option<f64>, r2_pu: Option<f64>, x2_pu: Option<f64>,
        r0_pu: Option<f64>, x0_pu: Option<f64>, neutral: Option<Neutral>, i2_continuous_percent: Option<f64>,
        i2_trip_percent: Option<f64>, profile: Option<Id>, in_service: Option<bool>
    }
    GeometryType: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        nodes: Option<Vec<Node>>, wires: Vec<PlacedWire>, earthed_wires: Vec<PlacedWire>,
        earth_model: Option<EarthModel>, soil_ohm_m: Option<f64>, pi: Option<PiModel>, rating_a: Option<f64>
    }
    GroundWire: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        conductor: Id, at: [f64; 2], sag_m: Option<f64>
    }
    Id: Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deref<Target = str>,
        Borrow<str>, From<&'static str>, From<String>, Display, DeserializeOwned {}
    Inverter: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, bus: Id, p_kw: Power, q_kvar: Option<Power>, kva: f64, pf_min: Option<f64>,
        connection: Option<Connection>, band: Option<Band>, kv: Option<f64>, profile: Option<Id>,
        in_service: Option<bool>
    }
    LawTerms: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        zip: Option<[f64; 3]>, zip_q: Option<[f64; 3]>, exponent: Option<f64>, exponent_q: Option<f64>
    }
    Layout: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        formation: Option<Formation>, at: Option<[f64; 2]>, spacing_m: Option<f64>, a: Option<[f64; 2]>,
        b: Option<[f64; 2]>, c: Option<[f64; 2]>
    }
    LevelLimits: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        kv: f64, vuf_percent: Option<f64>, nema_percent: Option<f64>, ieee_percent: Option<f64>,
        v_min_pu: Option<f64>, v_max_pu: Option<f64>
    }
    Limits: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        preset: Option<Preset>, vuf_percent: Option<f64>, nema_percent: Option<f64>,
        ieee_percent: Option<f64>, v_min_pu: Option<f64>, v_max_pu: Option<f64>, loading_percent: Option<f64>,
        i2_continuous_percent: Option<f64>, i2_trip_percent: Option<f64>, levels: Vec<LevelLimits>
    }
    Line: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, from: OneOrMany<Id>, to: OneOrMany<Id>, line_type: Option<Id>, length_km: Option<f64>,
        phasing: Option<OneOrMany<Phasing>>, transpose_at: Vec<f64>,
        ground_wires: Option<OneOrMany<GroundWireMode>>, ground_wire_section_km: Option<f64>,
        bonding: Option<Bonding>, soil_ohm_m: Option<f64>, span_m: Option<f64>,
        tower_footing_ohm: Option<f64>, sections: Vec<Section>, reactors: Vec<LineReactor>,
        circuits: Option<Vec<CircuitState>>, from_nodes: Option<Vec<Node>>, to_nodes: Option<Vec<Node>>,
        expected_z1_ohm: Vec<[f64; 2]>, rating_a: Option<f64>, in_service: Option<bool>
    }
    LineReactor: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        at_km: f64, mvar: f64, kv: Option<f64>, loss_kw: Option<f64>, circuit: Option<u32>
    }
    Load: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, bus: Id, p_mw: Power, q_mvar: Option<Power>, model: Option<LoadModel>,
        connection: Option<Connection>, law: Option<Law>, band: Option<Band>, kv: Option<f64>,
        motor_share: Option<f64>, motor_xi: Option<f64>, motor_psi_deg: Option<f64>,
        capacitor_mvar: Option<f64>, profile: Option<Id>, in_service: Option<bool>
    }
    MatrixType: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        nodes: Option<Vec<Node>>, r_ohm_per_km: Vec<Vec<f64>>, x_ohm_per_km: Vec<Vec<f64>>,
        c_nf_per_km: Option<Vec<Vec<f64>>>, g_us_per_km: Option<Vec<Vec<f64>>>, pi: Option<PiModel>,
        rating_a: Option<f64>, equivalent: Option<bool>
    }
    Mutual: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, branches: [Id; 2], r0_pu: f64, x0_pu: f64
    }
    NodePair: Clone, Copy, Debug, PartialEq, Eq, Hash, Display, FromStr<Err = String>, Serialize,
        DeserializeOwned {
        0: Node, 1: Option<Node>
    }
    Options: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        method: Option<Method>, tolerance_kva: Option<f64>, max_iterations: Option<u32>,
        freeze: Option<Freeze>, q_limits: Option<bool>, untransposed: Option<bool>, towers: Vec<TowerRule>
    }
    Overhead: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        conductor: Id, bundle: Option<Bundle>, sag_m: Option<f64>, circuits: Vec<Circuit>,
        ground_wires: Vec<GroundWire>, span_m: Option<f64>, tower_footing_ohm: Option<f64>
    }
    Phasing: Clone, Copy, Debug, PartialEq, Eq, Hash, Default, Display, FromStr<Err = String>, Serialize,
        DeserializeOwned {}
    PlacedWire: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        conductor: Id, at: [f64; 2], screen: Option<Screen>
    }
    Regulator: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, transformer: Id, winding: Option<WindingName>, tap_winding: Option<WindingName>,
        bus: Option<Id>, node: Option<Node>, against: Option<Node>, phases: Option<Sensing>, pt_ratio: f64,
        v_v: f64, band_v: f64, line_drop_v: Option<[f64; 2]>, ct_primary_a: Option<f64>, limit_v: Option<f64>,
        reverse: Option<Reversal>, most_steps: Option<f64>, positions: Option<[f64; 2]>, delay_s: Option<f64>,
        in_service: Option<bool>
    }
    Reversal: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        mode: ReversalMode, above_kw: f64, v_v: Option<f64>, band_v: Option<f64>,
        line_drop_v: Option<[f64; 2]>
    }
    Screen: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        diameter_mm: f64, r_ohm_per_km: f64, strands: Option<u32>, strand_gmr_mm: Option<f64>,
        insulation: Dielectric
    }
    Section: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        line_type: Option<Id>, length_km: f64, phasing: Option<OneOrMany<Phasing>>,
        ground_wires: Option<OneOrMany<GroundWireMode>>, ground_wire_section_km: Option<f64>,
        bonding: Option<Bonding>, soil_ohm_m: Option<f64>, span_m: Option<f64>,
        tower_footing_ohm: Option<f64>
    }
    SequenceType: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        r1_ohm_per_km: f64, x1_ohm_per_km: f64, c1_nf_per_km: Option<f64>, g1_us_per_km: Option<f64>,
        r0_ohm_per_km: Option<f64>, x0_ohm_per_km: Option<f64>, c0_nf_per_km: Option<f64>,
        g0_us_per_km: Option<f64>, pi: Option<PiModel>, rating_a: Option<f64>
    }
    Shunt: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, bus: Id, capacitor_mvar: Option<f64>, reactor_mvar: Option<f64>, p_mw: Option<f64>,
        kv: Option<f64>, connection: Option<Connection>, nodes: Option<Vec<Node>>, star_point: Option<Node>,
        neutral: Option<Neutral>, in_service: Option<bool>
    }
    Source: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, bus: Id, v_pu: Option<f64>, angle_deg: Option<f64>, sk_mva: Option<f64>,
        r_over_x: Option<f64>, z1_ohm: Option<[f64; 2]>, z2_ohm: Option<[f64; 2]>, z0_ohm: Option<[f64; 2]>,
        node: Option<Node>, star_point: Option<Node>, neutral: Option<Neutral>, equivalent: Option<bool>,
        in_service: Option<bool>
    }
    Station: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, earthing_ohm: f64, buses: Vec<Id>
    }
    Switch: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, from: Id, to: Id, closed: Option<bool>, nodes: Option<Vec<Node>>, rating_a: Option<f64>
    }
    Tap: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned { position: f64, step_percent: f64 }
    Tertiary: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        bus: Option<Id>, mva: f64, kv: Option<f64>, uk_hv_percent: f64, uk_lv_percent: f64,
        copper_loss_hv_kw: Option<f64>, copper_loss_lv_kw: Option<f64>, uk0_hv_percent: Option<f64>,
        uk0_lv_percent: Option<f64>, shift_deg: Option<f64>, tap: Option<Tap>, neutral: Option<Neutral>
    }
    Timeline: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        step_minutes: Option<f64>, start: Option<String>
    }
    TowerRule: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned { kv: f64, line_type: Id }
    Transformer: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        id: Id, hv: Id, lv: Id, mva: f64, lv_mva: Option<f64>, hv_kv: Option<f64>, lv_kv: Option<f64>,
        uk_percent: f64, copper_loss_kw: Option<f64>, vector_group: VectorGroup, coils: Option<Coils>,
        uk0_percent: Option<f64>, iron_loss_kw: Option<f64>, no_load_current_percent: Option<f64>,
        magnetising_at: Option<MagnetisingAt>, z0_magnetising_percent: Option<[f64; 2]>,
        shift_deg: Option<f64>, hv_tap: Option<Tap>, lv_tap: Option<Tap>, hv_neutral: Option<Neutral>,
        lv_neutral: Option<Neutral>, earthing_ppm: Option<f64>, tertiary: Option<Tertiary>,
        in_service: Option<bool>
    }
    Tube: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned {
        inner_diameter_mm: f64, outer_diameter_mm: f64, r_dc_ohm_per_km: f64, permeability: Option<f64>
    }
    VectorGroup: Clone, Debug, PartialEq, Eq, Default, FromStr<Err = String>, Display, Serialize,
        DeserializeOwned {}
    Winding: Clone, Copy, Debug, PartialEq, Eq { kind: WindingKind, neutral: bool, clock: u8 }
}

enums! {
    Bonding: Clone, Debug, PartialEq, Serialize, DeserializeOwned { Scheme(BondingScheme), Plan(BondingPlan) }
    BondingScheme: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        Solid, SinglePoint, CrossBonded
    }
    CircuitState: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        InService, Open, Earthed
    }
    Connection: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned { Wye, Delta }
    Control: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        Slack, Pv, Pq, Compensator
    }
    EarthModel: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        Carson, CarsonClem, ModifiedCarson, Deri
    }
    End: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned { From, To }
    FaultKind: Clone, Copy, Debug, PartialEq, Eq { Range, Missing, Reference, Conflict, Geometry, Topology }
    Formation: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned { Flat, Trefoil }
    Freeze: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        SquareRoot, FourthRoot
    }
    GroundWireMode: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        Earthed, Insulated, Sectionalised
    }
    Law: Clone, Debug, Default, PartialEq, DeserializeOwned, Serialize {
        Power, Current, Impedance, Terms(LawTerms)
    }
    LineType: Clone, Debug, PartialEq, Serialize, DeserializeOwned {
        Overhead(Overhead), Cable(Cable), Gil(Cable), Geometry(GeometryType), Matrix(MatrixType),
        Sequence(SequenceType)
    }
    LoadModel: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        Sequence, PerPhase
    }
    MagnetisingAt: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        Middle, Hv, Lv, Ends, HvLeg
    }
    Measurement: Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, DeserializeOwned {
        VoltageKv, CurrentA, ReactiveMvar, PowerFactor
    }
    Method: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned, Display,
        FromStr<Err = serde::de::value::Error> {
        Pfpd, PfpdPlain, PfpdGen, Newton, NewtonPPol, NewtonPCar, NewtonPCom, NewtonCPol, NewtonCCar,
        NewtonCCom, NewtonWirtinger, NewtonFrozen, FixedPoint, Sweep
    }
    Neutral: Clone, Copy, Debug, PartialEq, DeserializeOwned, Serialize {
        Solid, Isolated, Impedance { r_ohm: f64, x_ohm: f64 }
    }
    Node: Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Display, FromStr<Err = String>,
        Serialize, DeserializeOwned {
        A, B, C, N, Numbered(u16), E, Earth
    }
    Outside: Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        RatedPower, RatedReactance, CurrentLimit
    }
    PiModel: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned { Exact, Nominal }
    Power: Clone, Debug, PartialEq, Serialize, Default, DeserializeOwned { Total(f64) }
    Preset: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        IecPlanning, En50160, None
    }
    ReversalMode: Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, DeserializeOwned {
        Opposite, Cogeneration, Neutral
    }
    Sensing: Clone, Copy, Debug, PartialEq, Eq, Serialize, DeserializeOwned { Highest, Lowest, Mean }
    WindingKind: Clone, Copy, Debug, PartialEq, Eq { Star, Delta, Zigzag, Auto, Single }
    WindingName: Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, DeserializeOwned { Hv, Lv, Tertiary }
    ZeroSequencePath: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, DeserializeOwned {
        Series, FromEarth, ToEarth, Open
    }
}

items! {
    Bonding::plan: fn(&Bonding) -> BondingPlan;
    Bus::nodes: fn(&Bus) -> &[Node];
    Generator::scale: fn(&mut Generator, f64);
    GeometryType::nodes: fn(&GeometryType) -> &[Node];
    Inverter::PF_MIN: f64;
    Inverter::scale: fn(&mut Inverter, f64);
    Line::route: fn(&Line) -> Vec<Section>;
    Line::total_km: fn(&Line) -> f64;
    LineType::circuits: fn(&LineType) -> usize;
    LineType::nodes: fn(&LineType) -> &[Node];
    Load::scale: fn(&mut Load, f64);
    Load::model: fn(&Load) -> LoadModel;
    MatrixType::nodes: fn(&MatrixType) -> &[Node];
    Method::ALL: &[Method];
    Method::name: fn(Method) -> &'static str;
    Node::PHASES: [Node; 3];
    Node::phase: fn(Node) -> Option<usize>;
    Node::is_return: fn(Node) -> bool;
    OneOrMany::<Id>::get: fn(&OneOrMany<Id>, usize) -> Option<&Id>;
    OneOrMany::<Id>::as_slice: fn(&OneOrMany<Id>) -> &[Id];
    Phasing::ALL: [Phasing; 6];
    Phasing::phases: fn(Phasing) -> [usize; 3];
    Power::total: fn(&Power) -> f64;
    Power::scale: fn(&mut Power, f64);
    Preset::vuf_percent: fn(Preset, f64) -> Option<f64>;
    Tap::ratio: fn(&Tap) -> f64;
    Timeline::FORMAT: &str;
    Timeline::step_minutes: fn(&Timeline) -> f64;
    Timeline::time: fn(&Timeline, usize) -> Option<String>;
    VectorGroup::single_phase: fn(bool) -> VectorGroup;
    VectorGroup::windings: fn(&VectorGroup) -> &[Winding];
    trifase::case::catalogue: fn() -> &'static Case;
}
