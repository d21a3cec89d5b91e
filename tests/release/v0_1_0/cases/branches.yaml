trifase: 1
name: Per-unit branches
base_mva: 200

options:
  method: newton-frozen
  tolerance_kva: 0.0001
  freeze: fourth-root
  untransposed: true
  towers: [{kv: 220, type: 220kv-flat}]

buses:
  - {id: 1, kv: 220}
  - {id: 2, kv: 220}
  - {id: 3, kv: 220}
  - {id: 4, kv: 20}
  - {id: 5, kv: 20}
  - {id: 6}

generators:
  - {id: G1, bus: 1, mva: 400, control: slack}
  - {id: G3, bus: 3, mva: 100, control: pv, p_mw: 60, v_pu: 1, per_phase: true}

branches:
  - {id: A, from: 1, to: 2, r_pu: 0.01, x_pu: 0.08, b_pu: 0.05, r0_pu: 0.04, x0_pu: 0.25, b0_pu: 0.03, transposed: true, rating_mva: 300}
  - {id: B, from: 1, to: 2, r_pu: 0.01, x_pu: 0.08, from_shunt_pu: [0.001, 0.02], to_shunt_pu: [0.002, -0.03], from_shunt0_pu: [0.001, 0.01], to_shunt0_pu: [0.001, -0.02]}
  - {id: C, from: 2, to: 3, r_pu: 0.02, x_pu: 0.1, b_pu: 0.04, tower: 220kv-single, phasing: cba}
  - {id: D, from: 1, to: 3, r_pu: 0.02, x_pu: 0.1, in_service: false}
  - {id: T1, from: 2, to: 4, r_pu: 0.005, x_pu: 0.2, ratio: 0.98, shift_deg: 3, zero_sequence: from-earth}
  - {id: T2, from: 2, to: 4, r_pu: 0.005, x_pu: 0.2, zero_sequence: to-earth}
  - {id: T3, from: 3, to: 5, r_pu: 0.005, x_pu: 0.3, zero_sequence: series}
  - {id: T4, from: 3, to: 6, r_pu: 0.005, x_pu: 0.3, ratio: 1.02, zero_sequence: open}

mutuals:
  - {id: M, branches: [A, B], r0_pu: 0.02, x0_pu: 0.1}

loads:
  - {id: D4, bus: 4, p_mw: {a: 40, b: 35, c: 30}, q_mvar: {a: 10, b: 10, c: 10}}
  - {id: D5, bus: 5, p_mw: 50, q_mvar: 10}
  - {id: D6, bus: 6, p_mw: 30, q_mvar: 5}
