# Two circuits of 220 and 132 kV leave one station on the same towers, and part after 16 km.
trifase: 1
frequency_hz: 50
soil_ohm_m: 100
conductors:
  phase: {diameter_mm: 30, gmr_mm: 12, r_ohm_per_km: 0.06}
  wire: {diameter_mm: 18, gmr_mm: 7, r_ohm_per_km: 0.3}
line_types:
  single:
    kind: overhead
    conductor: phase
    circuits: [{a: [4, 21], b: [-4.5, 18], c: [5, 15]}]
    ground_wires: [{conductor: wire, at: [0, 28]}]
    span_m: 500
    tower_footing_ohm: 20
  double:
    kind: overhead
    conductor: phase
    circuits: [{a: [-4, 27], b: [-5.5, 21], c: [-4.5, 15]}, {a: [4, 27], b: [5.5, 21], c: [4.5, 15]}]
    ground_wires: [{conductor: wire, at: [0, 34]}]
    span_m: 500
    tower_footing_ohm: 20
buses: [{id: A, kv: 220}, {id: B, kv: 220}, {id: C, kv: 132}, {id: D, kv: 132}]
sources:
  - {id: SA, bus: A, z1_ohm: [0.5, 5], z0_ohm: [1, 8]}
  - {id: SC, bus: C, z1_ohm: [0.5, 5], z0_ohm: [1, 8]}
loads:
  - {id: DB, bus: B, p_mw: {a: 100, b: 80, c: 70}, q_mvar: {a: 20, b: 15, c: 10}}
  - {id: DD, bus: D, p_mw: {a: 25, b: 30, c: 35}, q_mvar: {a: 5, b: 6, c: 7}}
corridors: [{id: K, type: double, length_km: 16}]
lines:
  - id: AB
    from: A
    to: B
    sections: [{corridor: K, position: 1, length_km: 16}, {type: single, length_km: 12, phasing: bca}]
  - id: DC
    from: D
    to: C
    sections: [{type: single, length_km: 8}, {corridor: K, position: 2, length_km: 16, phasing: cba, reversed: true}]
