trifase: 1
name: Four-wire grid of 7 buses
description: A 400 V feeder with laterals and a generator. Line 2-3 lacks phase c, and 4-5 phase a.
assumptions:
  - All values are typical ones.
  - The lines' impedances include the earth return, for 100 ohm metres. They have no capacitance.
buses:
  - {id: 1, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 2}}
  - {id: 2, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 10}}
  - {id: 3, kv: 0.4, nodes: [a, b, n], neutral: {r_ohm: 25}}
  - {id: 4, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 15}}
  - {id: 5, kv: 0.4, nodes: [b, c, n], neutral: {r_ohm: 30}}
  - {id: 6, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 20}}
  - {id: 7, kv: 0.4, nodes: [a, n], neutral: {r_ohm: 40}}
sources:
  - {id: grid, bus: 1, v_pu: 1.03, z1_ohm: [0.005, 0.015], z0_ohm: [0.005, 0.015]} # a 400 kVA transformer
generators:
  - {id: G6, bus: 6, mva: 0.015, control: pq, p_mw: 0.012, q_mvar: 0.003, x2_pu: 0.2, neutral: isolated}
line_types:
  abcn:
    kind: matrix
    nodes: [a, b, c, n]
    r_ohm_per_km: [[0.3693], [0.0493, 0.3693], [0.0493, 0.0493, 0.3693], [0.0493, 0.0493, 0.0493, 0.3693]]
    x_ohm_per_km: [[0.7664], [0.5052, 0.7664], [0.4617, 0.5052, 0.7664], [0.4362, 0.4617, 0.5052, 0.7664]]
    rating_a: 270
  abn:
    kind: matrix
    nodes: [a, b, n]
    r_ohm_per_km: [[0.6893], [0.0493, 0.6893], [0.0493, 0.0493, 0.6893]]
    x_ohm_per_km: [[0.7886], [0.5052, 0.7886], [0.4362, 0.4617, 0.7886]]
    rating_a: 170
  bcn:
    kind: matrix
    nodes: [b, c, n]
    r_ohm_per_km: [[0.6893], [0.0493, 0.6893], [0.0493, 0.0493, 0.6893]]
    x_ohm_per_km: [[0.7886], [0.5052, 0.7886], [0.4617, 0.5052, 0.7886]]
    rating_a: 170
  an:
    kind: matrix
    nodes: [a, n]
    r_ohm_per_km: [[0.6893], [0.0493, 0.6893]]
    x_ohm_per_km: [[0.7886], [0.4362, 0.7886]]
    rating_a: 170
lines:
  - {id: 1-2, from: 1, to: 2, type: abcn, length_km: 0.1}
  - {id: 2-3, from: 2, to: 3, type: abn, length_km: 0.08}
  - {id: 2-4, from: 2, to: 4, type: abcn, length_km: 0.09}
  - {id: 4-5, from: 4, to: 5, type: bcn, length_km: 0.07}
  - {id: 4-6, from: 4, to: 6, type: abcn, length_km: 0.08}
  - {id: 3-7, from: 3, to: 7, type: an, length_km: 0.06}
loads:
  - {id: D2, bus: 2, p_mw: {a: 0.008, b: 0.006, c: 0.01}, q_mvar: {a: 0.0027, b: 0.002, c: 0.0033}}
  - {id: D3, bus: 3, p_mw: {a: 0.005, b: 0.004}, q_mvar: {a: 0.0017, b: 0.0013}}
  - {id: D4, bus: 4, p_mw: {a: 0.007, b: 0.005, c: 0.009}, q_mvar: {a: 0.0023, b: 0.0017, c: 0.003}, law: {zip: [0.3, 0.2, 0.5]}}
  - {id: D5, bus: 5, p_mw: {b: 0.004, c: 0.006}, q_mvar: {b: 0.0013, c: 0.002}}
  - {id: D6, bus: 6, p_mw: {a: 0.006, b: 0.008, c: 0.003}, q_mvar: {a: 0.002, b: 0.0027, c: 0.001}}
  - {id: D7, bus: 7, p_mw: {a: 0.004}, q_mvar: {a: 0.0013}}
