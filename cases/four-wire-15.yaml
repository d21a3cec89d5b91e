trifase: 1
name: Four-wire grid of 15 buses
description: A 400 V feeder with laterals and two generators. Line 5-7 lacks phase c, 8-11 phase b, and 14-15 phase a.
assumptions:
  - All values are typical ones.
  - The lines' impedances include the earth return, for 100 ohm metres. They have no capacitance.
buses:
  - {id: 1, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 2}}
  - {id: 2, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 10}}
  - {id: 3, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 15}}
  - {id: 4, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 20}}
  - {id: 5, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 12}}
  - {id: 6, kv: 0.4, nodes: [b, n], neutral: {r_ohm: 40}}
  - {id: 7, kv: 0.4, nodes: [a, b, n], neutral: {r_ohm: 25}}
  - {id: 8, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 18}}
  - {id: 9, kv: 0.4, nodes: [a, n], neutral: {r_ohm: 35}}
  - {id: 10, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 22}}
  - {id: 11, kv: 0.4, nodes: [a, c, n], neutral: {r_ohm: 30}}
  - {id: 12, kv: 0.4, nodes: [c, n], neutral: {r_ohm: 45}}
  - {id: 13, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 16}}
  - {id: 14, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 28}}
  - {id: 15, kv: 0.4, nodes: [b, c, n], neutral: {r_ohm: 32}}
sources:
  - {id: grid, bus: 1, v_pu: 1.03, z1_ohm: [0.005, 0.015], z0_ohm: [0.005, 0.015]} # a 400 kVA transformer
generators:
  - {id: G10, bus: 10, mva: 0.01875, control: pq, p_mw: 0.015, q_mvar: 0.004, x2_pu: 0.2, neutral: isolated}
  - {id: G14, bus: 14, mva: 0.0125, control: pq, p_mw: 0.01, q_mvar: -0.003, x2_pu: 0.2, neutral: isolated}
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
  acn:
    kind: matrix
    nodes: [a, c, n]
    r_ohm_per_km: [[0.6893], [0.0493, 0.6893], [0.0493, 0.0493, 0.6893]]
    x_ohm_per_km: [[0.7886], [0.4617, 0.7886], [0.4362, 0.5052, 0.7886]]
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
  bn:
    kind: matrix
    nodes: [b, n]
    r_ohm_per_km: [[0.6893], [0.0493, 0.6893]]
    x_ohm_per_km: [[0.7886], [0.4617, 0.7886]]
    rating_a: 170
  cn:
    kind: matrix
    nodes: [c, n]
    r_ohm_per_km: [[0.6893], [0.0493, 0.6893]]
    x_ohm_per_km: [[0.7886], [0.5052, 0.7886]]
    rating_a: 170
lines:
  - {id: 1-2, from: 1, to: 2, type: abcn, length_km: 0.05}
  - {id: 2-3, from: 2, to: 3, type: abcn, length_km: 0.05}
  - {id: 2-4, from: 2, to: 4, type: abcn, length_km: 0.06}
  - {id: 3-5, from: 3, to: 5, type: abcn, length_km: 0.05}
  - {id: 4-6, from: 4, to: 6, type: bn, length_km: 0.05}
  - {id: 5-7, from: 5, to: 7, type: abn, length_km: 0.06}
  - {id: 5-8, from: 5, to: 8, type: abcn, length_km: 0.05}
  - {id: 7-9, from: 7, to: 9, type: an, length_km: 0.04}
  - {id: 8-10, from: 8, to: 10, type: abcn, length_km: 0.05}
  - {id: 8-11, from: 8, to: 11, type: acn, length_km: 0.06}
  - {id: 11-12, from: 11, to: 12, type: cn, length_km: 0.04}
  - {id: 4-13, from: 4, to: 13, type: abcn, length_km: 0.07}
  - {id: 13-14, from: 13, to: 14, type: abcn, length_km: 0.06}
  - {id: 14-15, from: 14, to: 15, type: bcn, length_km: 0.05}
loads:
  - {id: D2, bus: 2, p_mw: {a: 0.005, b: 0.004, c: 0.006}, q_mvar: {a: 0.0017, b: 0.0013, c: 0.002}}
  - {id: D3, bus: 3, p_mw: {a: 0.004, b: 0.006, c: 0.003}, q_mvar: {a: 0.0013, b: 0.002, c: 0.001}}
  - {id: D4, bus: 4, p_mw: {a: 0.003, b: 0.005, c: 0.006}, q_mvar: {a: 0.001, b: 0.0017, c: 0.002}, law: {zip: [0.3, 0.2, 0.5]}}
  - {id: D5, bus: 5, p_mw: {a: 0.005, b: 0.003, c: 0.004}, q_mvar: {a: 0.0017, b: 0.001, c: 0.0013}}
  - {id: D6, bus: 6, p_mw: {b: 0.004}, q_mvar: {b: 0.0013}}
  - {id: D7, bus: 7, p_mw: {a: 0.003, b: 0.004}, q_mvar: {a: 0.001, b: 0.0013}}
  - {id: D8, bus: 8, p_mw: {a: 0.004, b: 0.002, c: 0.005}, q_mvar: {a: 0.0013, b: 0.0007, c: 0.0017}, law: {zip: [0.3, 0.2, 0.5]}}
  - {id: D9, bus: 9, p_mw: {a: 0.003}, q_mvar: {a: 0.001}}
  - {id: D10, bus: 10, p_mw: {a: 0.002, b: 0.004, c: 0.003}, q_mvar: {a: 0.0007, b: 0.0013, c: 0.001}}
  - {id: D11, bus: 11, p_mw: {a: 0.004, c: 0.003}, q_mvar: {a: 0.0013, c: 0.001}}
  - {id: D12, bus: 12, p_mw: {c: 0.003}, q_mvar: {c: 0.001}, law: {zip: [0.3, 0.2, 0.5]}}
  - {id: D13, bus: 13, p_mw: {a: 0.006, b: 0.003, c: 0.004}, q_mvar: {a: 0.002, b: 0.001, c: 0.0013}}
  - {id: D14, bus: 14, p_mw: {a: 0.003, b: 0.004, c: 0.002}, q_mvar: {a: 0.001, b: 0.0013, c: 0.0007}}
  - {id: D15, bus: 15, p_mw: {b: 0.003, c: 0.005}, q_mvar: {b: 0.001, c: 0.0017}}
