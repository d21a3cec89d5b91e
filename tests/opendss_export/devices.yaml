# What the example grids lack: other windings, load laws, switches, a floating section and awkward ids.
trifase: 1
buses:
  - {id: "HV.1 \"x\"\nClear /*", kv: 110}
  - {id: mv, kv: 20}
  - {id: MV, kv: 20}
  - {id: delta, kv: 10}
  - {id: lv, kv: 0.4, nodes: [a, b, c, n], neutral: {r_ohm: 2}}
  - {id: zigzag, kv: 0.4}
  - {id: reversed, kv: 6}
  - {id: auto, kv: 66}
  - {id: ring, kv: 25}
  - {id: pole, kv: 0.208, nodes: [a]}
stations:
  - {id: yard, earthing_ohm: 0.5, buses: [mv, MV]}
sources:
  - {id: grid, bus: "HV.1 \"x\"\nClear /*", z1_ohm: [1, 8], z2_ohm: [2, 6], z0_ohm: [3, 20], angle_deg: 10}
generators:
  - {id: source, bus: MV, mva: 5, control: pq, p_mw: 3, q_mvar: 1, neutral: isolated}
  - {id: battery, bus: mv, kind: converter, mva: 4, control: pq, p_mw: 2, q_mvar: -1}
transformers:
  - {id: T3, hv: "HV.1 \"x\"\nClear /*", lv: mv, mva: 40, uk_percent: 12, copper_loss_kw: 150, uk0_percent: 10,
     vector_group: YNyn0d5, lv_neutral: {r_ohm: 10}, hv_tap: {position: -2, step_percent: 1.5},
     iron_loss_kw: 30, no_load_current_percent: 0.5,
     tertiary: {bus: delta, mva: 10, uk_hv_percent: 6, uk_lv_percent: 4, copper_loss_hv_kw: 40, copper_loss_lv_kw: 30}}
  - {id: TD, hv: MV, lv: lv, mva: 0.63, uk_percent: 4, copper_loss_kw: 6, vector_group: Dyn11}
  - {id: TZ, hv: MV, lv: zigzag, mva: 0.25, uk_percent: 4, copper_loss_kw: 3, vector_group: Yzn5}
  - {id: TY, hv: mv, lv: reversed, mva: 4, uk_percent: 6, vector_group: Yyn6, shift_deg: 4, z0_magnetising_percent: [10, 60]}
  - {id: TA, hv: "HV.1 \"x\"\nClear /*", lv: auto, mva: 60, uk_percent: 8, vector_group: YNa0}
  - {id: TR, hv: auto, lv: ring, mva: 2, uk_percent: 5, vector_group: YNd1, earthing_ppm: 1}
  - {id: TP, hv: ring, lv: pole, mva: 0.05, hv_kv: 25, lv_kv: 0.12, uk_percent: 2, vector_group: Ii0, earthing_ppm: 1,
     coils: {hv: [bc], lv: [a]}}
switches:
  - {id: coupler, from: mv, to: MV}
shunts:
  - {id: bank, bus: mv, capacitor_mvar: 2, neutral: isolated}
loads:
  - {id: motors, bus: mv, p_mw: 12, q_mvar: 5, motor_share: 0.6, connection: delta}
  - {id: furnace, bus: delta, p_mw: {ab: 3, bc: 1}, q_mvar: {ab: 1}, law: current}
  - {id: houses, bus: lv, p_mw: {a: 0.2, b: 0.05}, q_mvar: {a: 0.05, c: 0.02}, law: {zip: [0.3, 0.3, 0.4], zip_q: [0.6, 0, 0.4]}}
  - {id: farm, bus: zigzag, p_mw: {c: 0.08}, q_mvar: {c: 0.03}, law: {exponent: 1.4, exponent_q: 3}}
  - {id: mill, bus: reversed, p_mw: {a: 0.5, b: 0.3, c: 0.4}}
  - {id: rectifier, bus: mv, p_mw: 2, q_mvar: 1, connection: delta, model: per-phase,
     law: {converter: {dc_pu: 0.8, drop_pu: 0.06, least_angle_deg: 5}}}
  - {id: rail, bus: auto, p_mw: {a: 8}, law: impedance}
