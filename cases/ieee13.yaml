trifase: 1
name: IEEE 13-node test feeder
description: A short, heavily loaded 4.16 kV feeder with one- and two-phase laterals.
assumptions:
  - The neutral is at earth potential, and is reduced into the phase impedances.
  - A source of 10 micro-ohms holds bus 650, so the substation transformer is left out.
  - The regulator's taps are fixed at 10, 8 and 11. Each phase is taken from a transformer of its own.
  - Two thirds of the load along 632-671 stand at a quarter of the way, at bus 670, and one third at the end.
frequency_hz: 60
buses:
  - {id: 650, kv: 4.16}
  - {id: tap-a, kv: 4.16}
  - {id: tap-b, kv: 4.16}
  - {id: tap-c, kv: 4.16}
  - {id: RG60, kv: 4.16}
  - {id: 632, kv: 4.16}
  - {id: 633, kv: 4.16}
  - {id: 634, kv: 0.48}
  - {id: 645, kv: 4.16, nodes: [b, c]}
  - {id: 646, kv: 4.16, nodes: [b, c]}
  - {id: 670, kv: 4.16}
  - {id: 671, kv: 4.16}
  - {id: 680, kv: 4.16}
  - {id: 684, kv: 4.16, nodes: [a, c]}
  - {id: 611, kv: 4.16, nodes: [c]}
  - {id: 652, kv: 4.16, nodes: [a]}
  - {id: 692, kv: 4.16}
  - {id: 675, kv: 4.16}
sources:
  - {id: grid, bus: 650, z1_ohm: [0, 0.00001], z0_ohm: [0, 0.00001]}
transformers:
  - {id: regulator-a, hv: 650, lv: tap-a, mva: 5, uk_percent: 0.001, vector_group: YNyn0,
     lv_tap: {position: 10, step_percent: 0.625}}
  - {id: regulator-b, hv: 650, lv: tap-b, mva: 5, uk_percent: 0.001, vector_group: YNyn0,
     lv_tap: {position: 8, step_percent: 0.625}}
  - {id: regulator-c, hv: 650, lv: tap-c, mva: 5, uk_percent: 0.001, vector_group: YNyn0,
     lv_tap: {position: 11, step_percent: 0.625}}
  - {id: XFM-1, hv: 633, lv: 634, mva: 0.5, uk_percent: 2.282542, copper_loss_kw: 5.5, vector_group: YNyn0} # 1.1 + j2 %
switches:
  - {id: phase-a, from: tap-a, to: RG60, nodes: [a]}
  - {id: phase-b, from: tap-b, to: RG60, nodes: [b]}
  - {id: phase-c, from: tap-c, to: RG60, nodes: [c]}
  - {id: 671-692, from: 671, to: 692}
line_types:
  c601:
    kind: matrix
    nodes: [a, b, c]
    r_ohm_per_km: [[0.215305], [0.0969339, 0.209713], [0.0981766, 0.0953805, 0.212136]]
    x_ohm_per_km: [[0.632494], [0.311742, 0.651073], [0.263213, 0.239166, 0.642995]]
    c_nf_per_km: [[10.3836], [-3.28955, 9.82301], [-2.07596, -1.2225, 9.29376]]
  c602:
    kind: matrix
    nodes: [a, b, c]
    r_ohm_per_km: [[0.467644], [0.0981766, 0.464475], [0.0969339, 0.0953805, 0.462052]]
    x_ohm_per_km: [[0.734088], [0.263213, 0.744589], [0.311742, 0.239166, 0.752605]]
    c_nf_per_km: [[9.39331], [-1.7829, 8.53705], [-2.78635, -1.08586, 8.94103]]
  c603:
    kind: matrix
    nodes: [b, c]
    r_ohm_per_km: [[0.826051], [0.128375, 0.822571]]
    x_ohm_per_km: [[0.837049], [0.285272, 0.843139]]
    c_nf_per_km: [[7.76271], [-1.48325, 7.69035]]
  c604:
    kind: matrix
    nodes: [a, c]
    r_ohm_per_km: [[0.822571], [0.128375, 0.826051]]
    x_ohm_per_km: [[0.843139], [0.285272, 0.837049]]
    c_nf_per_km: [[7.69035], [-1.48325, 7.76271]]
  c605:
    kind: matrix
    nodes: [c]
    r_ohm_per_km: [[0.825927]]
    x_ohm_per_km: [[0.837298]]
    c_nf_per_km: [[7.44888]]
  c606:
    kind: matrix
    nodes: [a, b, c]
    r_ohm_per_km: [[0.495978], [0.198342, 0.490324], [0.177029, 0.198342, 0.495978]]
    x_ohm_per_km: [[0.277318], [0.020381, 0.251096], [-0.00888561, 0.020381, 0.277318]]
    c_nf_per_km: [[159.697], [0, 159.697], [0, 0, 159.697]]
  c607:
    kind: matrix
    nodes: [a]
    r_ohm_per_km: [[0.834191]]
    x_ohm_per_km: [[0.318391]]
    c_nf_per_km: [[146.679]]
lines:
  - {id: RG60-632, from: RG60, to: 632, type: c601, length_km: 0.6096}
  - {id: 632-633, from: 632, to: 633, type: c602, length_km: 0.1524}
  - {id: 632-645, from: 632, to: 645, type: c603, length_km: 0.1524}
  - {id: 645-646, from: 645, to: 646, type: c603, length_km: 0.09144}
  - {id: 632-670, from: 632, to: 670, type: c601, length_km: 0.1524}
  - {id: 670-671, from: 670, to: 671, type: c601, length_km: 0.4572}
  - {id: 671-680, from: 671, to: 680, type: c601, length_km: 0.3048}
  - {id: 671-684, from: 671, to: 684, type: c604, length_km: 0.09144}
  - {id: 684-611, from: 684, to: 611, type: c605, length_km: 0.09144}
  - {id: 684-652, from: 684, to: 652, type: c607, length_km: 0.24384}
  - {id: 692-675, from: 692, to: 675, type: c606, length_km: 0.1524}
loads:
  - {id: D634, bus: 634, p_mw: {a: 0.16, b: 0.12, c: 0.12}, q_mvar: {a: 0.11, b: 0.09, c: 0.09}}
  - {id: D645, bus: 645, p_mw: {b: 0.17}, q_mvar: {b: 0.125}}
  - {id: D646, bus: 646, p_mw: {bc: 0.23}, q_mvar: {bc: 0.132}, law: impedance}
  - {id: D652, bus: 652, p_mw: {a: 0.128}, q_mvar: {a: 0.086}, law: impedance}
  - {id: D671, bus: 671, p_mw: {ab: 0.385, bc: 0.385, ca: 0.385}, q_mvar: {ab: 0.22, bc: 0.22, ca: 0.22}}
  - {id: D675, bus: 675, p_mw: {a: 0.485, b: 0.068, c: 0.29}, q_mvar: {a: 0.19, b: 0.06, c: 0.212}}
  - {id: D692, bus: 692, p_mw: {ca: 0.17}, q_mvar: {ca: 0.151}, law: current}
  - {id: D611, bus: 611, p_mw: {c: 0.17}, q_mvar: {c: 0.08}, law: current}
  - {id: along-670, bus: 670, p_mw: {a: 0.0113333, b: 0.044, c: 0.078}, q_mvar: {a: 0.0066667, b: 0.0253333, c: 0.0453333}}
  - {id: along-671, bus: 671, p_mw: {a: 0.0056667, b: 0.022, c: 0.039}, q_mvar: {a: 0.0033333, b: 0.0126667, c: 0.0226667}}
shunts:
  - {id: C675, bus: 675, capacitor_mvar: 0.6}
  - {id: C611, bus: 611, capacitor_mvar: 0.1, nodes: [c]}
