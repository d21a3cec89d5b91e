trifase: 1
name: Machines and transformers

options:
  method: newton
  tolerance_kva: 0.0001
  q_limits: true

limits:
  preset: en-50160

buses:
  - {id: plant, kv: 15}
  - {id: hv, kv: 110}
  - {id: far, kv: 110}
  - {id: mv, kv: 20}
  - {id: delta, kv: 10}
  - {id: third, kv: 6}
  - {id: auto, kv: 66}
  - {id: lv, kv: 0.4}
  - {id: hydro, kv: 10}

generators:
  - {id: slack, bus: plant, mva: 200, kv: 15.75, control: slack, v_pu: 1.02, angle_deg: 10, r2_pu: 0.01, x2_pu: 0.18, r0_pu: 0.005, x0_pu: 0.08, neutral: {r_ohm: 900, x_ohm: 10}, i2_continuous_percent: 6, i2_trip_percent: 9}
  - {id: pv1, bus: hydro, mva: 30, control: pv, p_mw: 15, v_pu: 1.01, regulates: far, q_share: 2, neutral: isolated}
  - {id: pv2, bus: hydro, mva: 30, control: pv, p_mw: 10, v_pu: 1.01, regulates: far, q_share: 1, neutral: solid}
  - {id: condenser, bus: delta, mva: 8, control: compensator, v_pu: 1.08, q_min_mvar: -1, q_max_mvar: 2}
  - {id: mill, bus: mv, mva: 5, control: pq, p_mw: 3, power_factor: -0.95}
  - {id: wind, bus: mv, mva: 4, control: pq, p_mw: 2, q_polynomial: [-0.3, -0.1, -0.05]}
  - {id: spare, bus: mv, mva: 4, control: pq, p_mw: 2, in_service: false}

transformers:
  - {id: step-up, hv: hv, lv: plant, mva: 200, lv_mva: 180, hv_kv: 112, lv_kv: 15, uk_percent: 13, copper_loss_kw: 500, vector_group: YNd11, iron_loss_kw: 90, no_load_current_percent: 0.3, magnetising_at: lv, hv_neutral: {r_ohm: 0, x_ohm: 5}}
  - {id: three, hv: hv, lv: mv, mva: 40, uk_percent: 12, copper_loss_kw: 150, vector_group: YNyn0d5, uk0_percent: 10, iron_loss_kw: 30, no_load_current_percent: 0.5, magnetising_at: middle, hv_tap: {position: -2, step_percent: 1.5}, lv_tap: {position: 1, step_percent: 1}, lv_neutral: {r_ohm: 10, x_ohm: 0}, tertiary: {bus: delta, mva: 10, kv: 10.2, uk_hv_percent: 6, uk_lv_percent: 4, copper_loss_hv_kw: 40, copper_loss_lv_kw: 30, uk0_hv_percent: 5.5, uk0_lv_percent: 3.8}}
  - {id: auto, hv: hv, lv: auto, mva: 60, uk_percent: 8, vector_group: YNa0yn0, no_load_current_percent: 0.4, magnetising_at: hv-leg, tertiary: {bus: third, mva: 15, uk_hv_percent: 7, uk_lv_percent: 5, shift_deg: 2, tap: {position: 1, step_percent: 2}, neutral: {r_ohm: 2, x_ohm: 0}}}
  - {id: zigzag, hv: mv, lv: lv, mva: 0.4, uk_percent: 4, copper_loss_kw: 4, vector_group: Yzn5, no_load_current_percent: 1, magnetising_at: ends, earthing_ppm: 1}
  - {id: shifter, hv: far, lv: hydro, mva: 60, uk_percent: 9, vector_group: YNyn6, no_load_current_percent: 0.5, magnetising_at: hv, z0_magnetising_percent: [10, 60], shift_deg: 4}
  - {id: spare, hv: hv, lv: mv, mva: 40, uk_percent: 12, vector_group: Dyn5, in_service: false}

lines:
  - {id: L, from: hv, to: far, type: 132kv-single, length_km: 30}

shunts:
  - {id: bank, bus: mv, capacitor_mvar: 2, kv: 21, connection: wye, neutral: isolated}
  - {id: reactor, bus: third, reactor_mvar: 1, p_mw: 0.01, connection: delta}

loads:
  - {id: motors, bus: mv, p_mw: 22, q_mvar: 8, connection: delta, motor_share: 0.6}
  - {id: furnace, bus: delta, p_mw: {ab: 3, bc: 2}, q_mvar: {ab: 1}, law: current}
  - {id: farm, bus: lv, p_mw: {c: 0.08}, q_mvar: {c: 0.03}, law: {exponent: 1.4, exponent_q: 3}}
  - {id: rail, bus: auto, p_mw: {a: 2}, law: impedance, kv: 63}
  - {id: pumps, bus: third, p_mw: 4, q_mvar: 1, model: per-phase, law: power}
  - {id: town, bus: far, p_mw: 50, q_mvar: 12}
