# A 380 kV corridor that crosses a town underground. The values are typical ones.
#   trifase line corridor.yaml West-East
trifase: 1
name: Mixed overhead and cable corridor
frequency_hz: 50
soil_ohm_m: 100

conductors:
  copper-240: {diameter_mm: 18.4, gmr_mm: 7.0, r_ohm_per_km: 0.08}

line_types:
  xlpe-2500:
    kind: cable
    core: {outer_diameter_mm: 63.4, r_dc_ohm_per_km: 0.00918, r_ac_ohm_per_km: 0.0108}
    insulation: {inner_diameter_mm: 67.4, outer_diameter_mm: 121.4, permittivity: 2.3, tan_delta: 0.001}
    screen: {inner_diameter_mm: 127, outer_diameter_mm: 129.5, r_dc_ohm_per_km: 0.0677}
    jacket: {outer_diameter_mm: 142, permittivity: 2.3}
    circuits:                      # [x, depth] in metres
      - {formation: flat, at: [0, 1.5], spacing_m: 0.35}
    rating_a: 1700
  xlpe-entry:
    kind: cable
    core: {outer_diameter_mm: 63.4, r_dc_ohm_per_km: 0.00918, r_ac_ohm_per_km: 0.0108}
    insulation: {inner_diameter_mm: 67.4, outer_diameter_mm: 121.4, permittivity: 2.3, tan_delta: 0.001}
    screen: {inner_diameter_mm: 127, outer_diameter_mm: 129.5, r_dc_ohm_per_km: 0.0677}
    jacket: {outer_diameter_mm: 142, permittivity: 2.3}
    circuits:
      - {formation: trefoil, at: [0, 1.5], spacing_m: 0.25}
    continuity_conductors:
      - {conductor: copper-240, at: [0.5, 1.5]}
    rating_a: 1600

buses:
  - {id: West, kv: 380}
  - {id: East, kv: 380}
  - {id: Town, kv: 132}

stations:
  - {id: West station, earthing_ohm: 0.2, buses: [West]}
  - {id: East station, earthing_ohm: 0.35, buses: [East, Town]}

sources:
  - {id: Grid, bus: West, v_pu: 1.04, sk_mva: 20000, r_over_x: 0.08, z0_ohm: [1.0, 9.0]}

transformers:
  - id: AT1
    hv: East
    lv: Town
    mva: 1000
    hv_kv: 380
    lv_kv: 135
    uk_percent: 14
    copper_loss_kw: 1700
    iron_loss_kw: 180
    no_load_current_percent: 0.1
    vector_group: YNa0d11
    tertiary: {mva: 200, uk_hv_percent: 10, uk_lv_percent: 6.5, copper_loss_hv_kw: 400, copper_loss_lv_kw: 380}

lines:
  - id: West-East
    from: West
    to: East
    sections:
      - {type: 380kv-flat, length_km: 32}
      - type: xlpe-2500
        length_km: 4.8
        bonding: {scheme: cross-bonded, minor_sections_km: [0.75, 0.8, 0.85, 0.9, 0.7, 0.8], earthing_ohm: 10}
      - {type: 380kv-flat, length_km: 18, soil_ohm_m: 800, tower_footing_ohm: 40, ground_wires: [sectionalised, earthed], ground_wire_section_km: 6}
      - {type: xlpe-entry, length_km: 0.6, bonding: {scheme: single-point, earthed_end: to}}
    reactors:
      - {at_km: 36.8, mvar: 50, loss_kw: 110}

loads:
  - {id: Town load, bus: Town, p_mw: 650, q_mvar: 160, motor_share: 0.3, motor_xi: 6, motor_psi_deg: -67.5}
