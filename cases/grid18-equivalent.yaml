trifase: 1
name: "18-section 380 kV grid with equivalent loads"
description: "Made from grid18 with typical values; cases/README.md says how."
frequency_hz: 50
soil_ohm_m: 100

conductors:
  acsr-585: {diameter_mm: 31.5, gmr_mm: 12.76, r_ohm_per_km: 0.0564}
  steel: {diameter_mm: 11.5, gmr_mm: 0.0032, r_ohm_per_km: 2.66}
  opgw: {diameter_mm: 17.9, gmr_mm: 6.97, r_ohm_per_km: 0.28}

line_types:
  single-380:
    kind: overhead
    conductor: acsr-585
    bundle: {count: 3, spacing_m: 0.4}
    circuits: [{a: [-7.4, 19], b: [0, 19], c: [7.4, 19]}]
    ground_wires: [{conductor: steel, at: [-5, 27.5]}, {conductor: opgw, at: [5, 27.5]}]
    span_m: 400
    tower_footing_ohm: 15
  double-380:
    kind: overhead
    conductor: acsr-585
    bundle: {count: 3, spacing_m: 0.4}
    circuits:
      - {a: [-5.7, 36.2], b: [-7.5, 27], c: [-6.4, 19]}
      - {a: [5.7, 36.2], b: [7.5, 27], c: [6.4, 19]}
    ground_wires: [{conductor: steel, at: [0, 47]}]
    span_m: 400
    tower_footing_ohm: 15

buses:
  - {id: 1, kv: 20}
  - {id: 2, kv: 20}
  - {id: 3, kv: 20}
  - {id: 4, kv: 380}
  - {id: 5, kv: 380}
  - {id: 6, kv: 380}
  - {id: 7, kv: 380}
  - {id: 8, kv: 380}
  - {id: 9, kv: 380}
  - {id: 10, kv: 380}
  - {id: 11, kv: 380}
  - {id: 12, kv: 380}
  - {id: 13, kv: 380}
  - {id: 14, kv: 380}
  - {id: 15, kv: 380}
  - {id: 16, kv: 380}
  - {id: 17, kv: 380}
  - {id: 18, kv: 380}
  - {id: 19, kv: 132}
  - {id: 20, kv: 132}
  - {id: 21, kv: 132}
  - {id: 22, kv: 132}
  - {id: 23, kv: 132}
  - {id: 24, kv: 132}
  - {id: 25, kv: 132}
  - {id: 26, kv: 132}
  - {id: 27, kv: 20}
  - {id: 28, kv: 20}
  - {id: 29, kv: 20}
  - {id: 30, kv: 20}
  - {id: 31, kv: 20}
  - {id: 32, kv: 20}
  - {id: 33, kv: 20}
  - {id: 34, kv: 132}
  - {id: 35, kv: 132}
  - {id: 36, kv: 132}
  - {id: 37, kv: 132}
  - {id: 38, kv: 132}
  - {id: 39, kv: 132}
  - {id: 40, kv: 132}
  - {id: 41, kv: 132}
  - {id: 42, kv: 20}
  - {id: 43, kv: 20}
  - {id: 44, kv: 20}
  - {id: 45, kv: 20}
  - {id: 46, kv: 20}
  - {id: 47, kv: 20}
  - {id: 48, kv: 20}
  - {id: 49, kv: 132}
  - {id: 50, kv: 132}
  - {id: 51, kv: 132}
  - {id: 52, kv: 132}
  - {id: 53, kv: 132}
  - {id: 54, kv: 132}
  - {id: 55, kv: 132}
  - {id: 56, kv: 132}
  - {id: 57, kv: 20}
  - {id: 58, kv: 20}
  - {id: 59, kv: 20}
  - {id: 60, kv: 20}
  - {id: 61, kv: 20}
  - {id: 62, kv: 20}
  - {id: 63, kv: 20}
  - {id: 64, kv: 132}
  - {id: 65, kv: 132}
  - {id: 66, kv: 132}
  - {id: 67, kv: 132}
  - {id: 68, kv: 132}
  - {id: 69, kv: 132}
  - {id: 70, kv: 132}
  - {id: 71, kv: 132}
  - {id: 72, kv: 20}
  - {id: 73, kv: 20}
  - {id: 74, kv: 20}
  - {id: 75, kv: 20}
  - {id: 76, kv: 20}
  - {id: 77, kv: 20}
  - {id: 78, kv: 20}
  - {id: 79, kv: 132}
  - {id: 80, kv: 132}
  - {id: 81, kv: 132}
  - {id: 82, kv: 132}
  - {id: 83, kv: 132}
  - {id: 84, kv: 132}
  - {id: 85, kv: 132}
  - {id: 86, kv: 132}
  - {id: 87, kv: 20}
  - {id: 88, kv: 20}
  - {id: 89, kv: 20}
  - {id: 90, kv: 20}
  - {id: 91, kv: 20}
  - {id: 92, kv: 20}
  - {id: 93, kv: 20}
  - {id: 94, kv: 132}
  - {id: 95, kv: 132}
  - {id: 96, kv: 132}
  - {id: 97, kv: 132}
  - {id: 98, kv: 132}
  - {id: 99, kv: 132}
  - {id: 100, kv: 132}
  - {id: 101, kv: 132}
  - {id: 102, kv: 20}
  - {id: 103, kv: 20}
  - {id: 104, kv: 20}
  - {id: 105, kv: 20}
  - {id: 106, kv: 20}
  - {id: 107, kv: 20}
  - {id: 108, kv: 20}
  - {id: 109, kv: 132}
  - {id: 110, kv: 132}
  - {id: 111, kv: 132}
  - {id: 112, kv: 132}
  - {id: 113, kv: 132}
  - {id: 114, kv: 132}
  - {id: 115, kv: 132}
  - {id: 116, kv: 132}
  - {id: 117, kv: 20}
  - {id: 118, kv: 20}
  - {id: 119, kv: 20}
  - {id: 120, kv: 20}
  - {id: 121, kv: 20}
  - {id: 122, kv: 20}
  - {id: 123, kv: 20}

generators:
  - {id: G1, bus: 1, mva: 1100, control: slack, v_pu: 1.03, r2_pu: 0.02, x2_pu: 0.2, x0_pu: 0.1, neutral: {r_ohm: 1000, x_ohm: 0}}
  - {id: G2, bus: 2, mva: 1000, control: pv, p_mw: 850, v_pu: 1.03, r2_pu: 0.02, x2_pu: 0.18, x0_pu: 0.09, neutral: {r_ohm: 1000, x_ohm: 0}}
  - {id: G3, bus: 3, mva: 900, control: pv, p_mw: 750, v_pu: 1.03, r2_pu: 0.02, x2_pu: 0.22, x0_pu: 0.11, neutral: {r_ohm: 1000, x_ohm: 0}}
  - {id: SC9, bus: 9, mva: 250, control: pv, p_mw: 0, v_pu: 1, r2_pu: 0.02, x2_pu: 0.3, x0_pu: 0.15, neutral: solid, in_service: false}

transformers:
  - {id: T1, hv: 4, lv: 1, mva: 1100, hv_kv: 390, lv_kv: 20, uk_percent: 13, copper_loss_kw: 1900, vector_group: YNd11}
  - {id: T2, hv: 5, lv: 2, mva: 1000, hv_kv: 390, lv_kv: 20, uk_percent: 13, copper_loss_kw: 1750, vector_group: YNd11}
  - {id: T3, hv: 6, lv: 3, mva: 900, hv_kv: 390, lv_kv: 20, uk_percent: 13, copper_loss_kw: 1600, vector_group: YNd11}
  - {id: AT18, hv: 18, lv: 19, mva: 600, hv_kv: 380, lv_kv: 135, uk_percent: 12, copper_loss_kw: 1200, vector_group: YNa0d11, tertiary: {mva: 150, uk_hv_percent: 10, uk_lv_percent: 6.5, copper_loss_hv_kw: 300, copper_loss_lv_kw: 280}}
  - {id: T20, hv: 20, lv: 27, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T21, hv: 21, lv: 28, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T22, hv: 22, lv: 29, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T23, hv: 23, lv: 30, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T24, hv: 24, lv: 31, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T25, hv: 25, lv: 32, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T26, hv: 26, lv: 33, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: AT17, hv: 17, lv: 34, mva: 600, hv_kv: 380, lv_kv: 135, uk_percent: 12, copper_loss_kw: 1200, vector_group: YNa0d11, tertiary: {mva: 150, uk_hv_percent: 10, uk_lv_percent: 6.5, copper_loss_hv_kw: 300, copper_loss_lv_kw: 280}}
  - {id: T35, hv: 35, lv: 42, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T36, hv: 36, lv: 43, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T37, hv: 37, lv: 44, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T38, hv: 38, lv: 45, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T39, hv: 39, lv: 46, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T40, hv: 40, lv: 47, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T41, hv: 41, lv: 48, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: AT16, hv: 16, lv: 49, mva: 600, hv_kv: 380, lv_kv: 135, uk_percent: 12, copper_loss_kw: 1200, vector_group: YNa0d11, tertiary: {mva: 150, uk_hv_percent: 10, uk_lv_percent: 6.5, copper_loss_hv_kw: 300, copper_loss_lv_kw: 280}}
  - {id: T50, hv: 50, lv: 57, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T51, hv: 51, lv: 58, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T52, hv: 52, lv: 59, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T53, hv: 53, lv: 60, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T54, hv: 54, lv: 61, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T55, hv: 55, lv: 62, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T56, hv: 56, lv: 63, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: AT15, hv: 15, lv: 64, mva: 600, hv_kv: 380, lv_kv: 135, uk_percent: 12, copper_loss_kw: 1200, vector_group: YNa0d11, tertiary: {mva: 150, uk_hv_percent: 10, uk_lv_percent: 6.5, copper_loss_hv_kw: 300, copper_loss_lv_kw: 280}}
  - {id: T65, hv: 65, lv: 72, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T66, hv: 66, lv: 73, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T67, hv: 67, lv: 74, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T68, hv: 68, lv: 75, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T69, hv: 69, lv: 76, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T70, hv: 70, lv: 77, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T71, hv: 71, lv: 78, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: AT12, hv: 12, lv: 79, mva: 600, hv_kv: 380, lv_kv: 135, uk_percent: 12, copper_loss_kw: 1200, vector_group: YNa0d11, tertiary: {mva: 150, uk_hv_percent: 10, uk_lv_percent: 6.5, copper_loss_hv_kw: 300, copper_loss_lv_kw: 280}}
  - {id: T80, hv: 80, lv: 87, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T81, hv: 81, lv: 88, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T82, hv: 82, lv: 89, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T83, hv: 83, lv: 90, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T84, hv: 84, lv: 91, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T85, hv: 85, lv: 92, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T86, hv: 86, lv: 93, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: AT9, hv: 9, lv: 94, mva: 600, hv_kv: 380, lv_kv: 135, uk_percent: 12, copper_loss_kw: 1200, vector_group: YNa0d11, tertiary: {mva: 150, uk_hv_percent: 10, uk_lv_percent: 6.5, copper_loss_hv_kw: 300, copper_loss_lv_kw: 280}}
  - {id: T95, hv: 95, lv: 102, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T96, hv: 96, lv: 103, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T97, hv: 97, lv: 104, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T98, hv: 98, lv: 105, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T99, hv: 99, lv: 106, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T100, hv: 100, lv: 107, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T101, hv: 101, lv: 108, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: AT8, hv: 8, lv: 109, mva: 600, hv_kv: 380, lv_kv: 135, uk_percent: 12, copper_loss_kw: 1200, vector_group: YNa0d11, tertiary: {mva: 150, uk_hv_percent: 10, uk_lv_percent: 6.5, copper_loss_hv_kw: 300, copper_loss_lv_kw: 280}}
  - {id: T110, hv: 110, lv: 117, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T111, hv: 111, lv: 118, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T112, hv: 112, lv: 119, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T113, hv: 113, lv: 120, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T114, hv: 114, lv: 121, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T115, hv: 115, lv: 122, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}
  - {id: T116, hv: 116, lv: 123, mva: 100, hv_kv: 132, lv_kv: 20.5, uk_percent: 13, copper_loss_kw: 330, vector_group: Dyn11}

lines:
  - {id: L4-7, from: 4, to: 7, type: single-380, length_km: 30}
  - {id: L5-10, from: 5, to: 10, type: single-380, length_km: 40}
  - {id: L6-13, from: 6, to: 13, type: single-380, length_km: 36}
  - {id: L7-8, from: 7, to: 8, type: double-380, length_km: 100}
  - {id: L8-9, from: 8, to: 9, type: single-380, length_km: 60}
  - {id: L9-10, from: 9, to: 10, type: single-380, length_km: 70}
  - {id: L10-11, from: 10, to: 11, type: single-380, length_km: 50}
  - {id: L11-12, from: 11, to: 12, type: single-380, length_km: 64}
  - {id: L12-13, from: 12, to: 13, type: single-380, length_km: 56}
  - {id: L13-14, from: 13, to: 14, type: single-380, length_km: 80}
  - {id: L14-7, from: 14, to: 7, type: single-380, length_km: 90}
  - {id: L8-15, from: 8, to: 15, type: single-380, length_km: 44}
  - {id: L11-16, from: 11, to: 16, type: single-380, length_km: 52}
  - {id: L14-17, from: 14, to: 17, type: single-380, length_km: 48}
  - {id: L9-18, from: 9, to: 18, type: single-380, length_km: 40}
  - {id: L19-20, from: 19, to: 20, type: 132kv-single, length_km: 8}
  - {id: L19-21, from: 19, to: 21, type: 132kv-single, length_km: 12}
  - {id: L19-22, from: 19, to: 22, type: 132kv-single, length_km: 15}
  - {id: L19-23, from: 19, to: 23, type: 132kv-single, length_km: 18}
  - {id: L19-24, from: 19, to: 24, type: 132kv-single, length_km: 21}
  - {id: L19-25, from: 19, to: 25, type: 132kv-single, length_km: 24}
  - {id: L19-26, from: 19, to: 26, type: 132kv-single, length_km: 27}
  - {id: L34-35, from: 34, to: 35, type: 132kv-single, length_km: 8}
  - {id: L34-36, from: 34, to: 36, type: 132kv-single, length_km: 12}
  - {id: L34-37, from: 34, to: 37, type: 132kv-single, length_km: 15}
  - {id: L34-38, from: 34, to: 38, type: 132kv-single, length_km: 18}
  - {id: L34-39, from: 34, to: 39, type: 132kv-single, length_km: 21}
  - {id: L34-40, from: 34, to: 40, type: 132kv-single, length_km: 24}
  - {id: L34-41, from: 34, to: 41, type: 132kv-single, length_km: 27}
  - {id: L49-50, from: 49, to: 50, type: 132kv-single, length_km: 8}
  - {id: L49-51, from: 49, to: 51, type: 132kv-single, length_km: 12}
  - {id: L49-52, from: 49, to: 52, type: 132kv-single, length_km: 15}
  - {id: L49-53, from: 49, to: 53, type: 132kv-single, length_km: 18}
  - {id: L49-54, from: 49, to: 54, type: 132kv-single, length_km: 21}
  - {id: L49-55, from: 49, to: 55, type: 132kv-single, length_km: 24}
  - {id: L49-56, from: 49, to: 56, type: 132kv-single, length_km: 27}
  - {id: L64-65, from: 64, to: 65, type: 132kv-single, length_km: 8}
  - {id: L64-66, from: 64, to: 66, type: 132kv-single, length_km: 12}
  - {id: L64-67, from: 64, to: 67, type: 132kv-single, length_km: 15}
  - {id: L64-68, from: 64, to: 68, type: 132kv-single, length_km: 18}
  - {id: L64-69, from: 64, to: 69, type: 132kv-single, length_km: 21}
  - {id: L64-70, from: 64, to: 70, type: 132kv-single, length_km: 24}
  - {id: L64-71, from: 64, to: 71, type: 132kv-single, length_km: 27}
  - {id: L79-80, from: 79, to: 80, type: 132kv-single, length_km: 8}
  - {id: L79-81, from: 79, to: 81, type: 132kv-single, length_km: 12}
  - {id: L79-82, from: 79, to: 82, type: 132kv-single, length_km: 15}
  - {id: L79-83, from: 79, to: 83, type: 132kv-single, length_km: 18}
  - {id: L79-84, from: 79, to: 84, type: 132kv-single, length_km: 21}
  - {id: L79-85, from: 79, to: 85, type: 132kv-single, length_km: 24}
  - {id: L79-86, from: 79, to: 86, type: 132kv-single, length_km: 27}
  - {id: L94-95, from: 94, to: 95, type: 132kv-single, length_km: 8}
  - {id: L94-96, from: 94, to: 96, type: 132kv-single, length_km: 12}
  - {id: L94-97, from: 94, to: 97, type: 132kv-single, length_km: 15}
  - {id: L94-98, from: 94, to: 98, type: 132kv-single, length_km: 18}
  - {id: L94-99, from: 94, to: 99, type: 132kv-single, length_km: 21}
  - {id: L94-100, from: 94, to: 100, type: 132kv-single, length_km: 24}
  - {id: L94-101, from: 94, to: 101, type: 132kv-single, length_km: 27}
  - {id: L109-110, from: 109, to: 110, type: 132kv-single, length_km: 8}
  - {id: L109-111, from: 109, to: 111, type: 132kv-single, length_km: 12}
  - {id: L109-112, from: 109, to: 112, type: 132kv-single, length_km: 15}
  - {id: L109-113, from: 109, to: 113, type: 132kv-single, length_km: 18}
  - {id: L109-114, from: 109, to: 114, type: 132kv-single, length_km: 21}
  - {id: L109-115, from: 109, to: 115, type: 132kv-single, length_km: 24}
  - {id: L109-116, from: 109, to: 116, type: 132kv-single, length_km: 27}

loads:
  - {id: D27, bus: 27, p_mw: 50.4, q_mvar: 16.2, capacitor_mvar: 7.6}
  - {id: D28, bus: 28, p_mw: 44.8, q_mvar: 14.4, capacitor_mvar: 6.7}
  - {id: D29, bus: 29, p_mw: 42, q_mvar: 13.5, capacitor_mvar: 6.3}
  - {id: D30, bus: 30, p_mw: 39.2, q_mvar: 12.6, capacitor_mvar: 5.9}
  - {id: D31, bus: 31, p_mw: 36.4, q_mvar: 11.7, capacitor_mvar: 5.5}
  - {id: D32, bus: 32, p_mw: 33.6, q_mvar: 10.8, capacitor_mvar: 5}
  - {id: D33, bus: 33, p_mw: 33.6, q_mvar: 10.8, capacitor_mvar: 5}
  - {id: D42, bus: 42, p_mw: 66.6, q_mvar: 27, capacitor_mvar: 15.4}
  - {id: D43, bus: 43, p_mw: 59.2, q_mvar: 24, capacitor_mvar: 13.7}
  - {id: D44, bus: 44, p_mw: 55.5, q_mvar: 22.5, capacitor_mvar: 12.8}
  - {id: D45, bus: 45, p_mw: 51.8, q_mvar: 21, capacitor_mvar: 12}
  - {id: D46, bus: 46, p_mw: 48.1, q_mvar: 19.5, capacitor_mvar: 11.1}
  - {id: D47, bus: 47, p_mw: 44.4, q_mvar: 18, capacitor_mvar: 10.3}
  - {id: D48, bus: 48, p_mw: 44.4, q_mvar: 18, capacitor_mvar: 10.3}
  - {id: D57, bus: 57, p_mw: 63, q_mvar: 19.8, capacitor_mvar: 9.5}
  - {id: D58, bus: 58, p_mw: 56, q_mvar: 17.6, capacitor_mvar: 8.4}
  - {id: D59, bus: 59, p_mw: 52.5, q_mvar: 16.5, capacitor_mvar: 7.9}
  - {id: D60, bus: 60, p_mw: 49, q_mvar: 15.4, capacitor_mvar: 7.4}
  - {id: D61, bus: 61, p_mw: 45.5, q_mvar: 14.3, capacitor_mvar: 6.8}
  - {id: D62, bus: 62, p_mw: 42, q_mvar: 13.2, capacitor_mvar: 6.3}
  - {id: D63, bus: 63, p_mw: 42, q_mvar: 13.2, capacitor_mvar: 6.3}
  - {id: D72, bus: 72, p_mw: 54, q_mvar: 17.1, capacitor_mvar: 8.1}
  - {id: D73, bus: 73, p_mw: 48, q_mvar: 15.2, capacitor_mvar: 7.2}
  - {id: D74, bus: 74, p_mw: 45, q_mvar: 14.25, capacitor_mvar: 6.8}
  - {id: D75, bus: 75, p_mw: 42, q_mvar: 13.3, capacitor_mvar: 6.3}
  - {id: D76, bus: 76, p_mw: 39, q_mvar: 12.35, capacitor_mvar: 5.9}
  - {id: D77, bus: 77, p_mw: 36, q_mvar: 11.4, capacitor_mvar: 5.4}
  - {id: D78, bus: 78, p_mw: 36, q_mvar: 11.4, capacitor_mvar: 5.4}
  - {id: D87, bus: 87, p_mw: 72, q_mvar: 28.8, capacitor_mvar: 18}
  - {id: D88, bus: 88, p_mw: 64, q_mvar: 25.6, capacitor_mvar: 16}
  - {id: D89, bus: 89, p_mw: 60, q_mvar: 24, capacitor_mvar: 15}
  - {id: D90, bus: 90, p_mw: 56, q_mvar: 22.4, capacitor_mvar: 14}
  - {id: D91, bus: 91, p_mw: 52, q_mvar: 20.8, capacitor_mvar: 13}
  - {id: D92, bus: 92, p_mw: 48, q_mvar: 19.2, capacitor_mvar: 12}
  - {id: D93, bus: 93, p_mw: 48, q_mvar: 19.2, capacitor_mvar: 12}
  - {id: D102, bus: 102, p_mw: 54, q_mvar: 18, capacitor_mvar: 8.1}
  - {id: D103, bus: 103, p_mw: 48, q_mvar: 16, capacitor_mvar: 7.2}
  - {id: D104, bus: 104, p_mw: 45, q_mvar: 15, capacitor_mvar: 6.8}
  - {id: D105, bus: 105, p_mw: 42, q_mvar: 14, capacitor_mvar: 6.3}
  - {id: D106, bus: 106, p_mw: 39, q_mvar: 13, capacitor_mvar: 5.9}
  - {id: D107, bus: 107, p_mw: 36, q_mvar: 12, capacitor_mvar: 5.4}
  - {id: D108, bus: 108, p_mw: 36, q_mvar: 12, capacitor_mvar: 5.4}
  - {id: D117, bus: 117, p_mw: 63, q_mvar: 20.7, capacitor_mvar: 9.5}
  - {id: D118, bus: 118, p_mw: 56, q_mvar: 18.4, capacitor_mvar: 8.4}
  - {id: D119, bus: 119, p_mw: 52.5, q_mvar: 17.25, capacitor_mvar: 7.9}
  - {id: D120, bus: 120, p_mw: 49, q_mvar: 16.1, capacitor_mvar: 7.4}
  - {id: D121, bus: 121, p_mw: 45.5, q_mvar: 14.95, capacitor_mvar: 6.8}
  - {id: D122, bus: 122, p_mw: 42, q_mvar: 13.8, capacitor_mvar: 6.3}
  - {id: D123, bus: 123, p_mw: 42, q_mvar: 13.8, capacitor_mvar: 6.3}

equivalents:
  - {id: E18, bus: 18, behind: 19}
  - {id: E17, bus: 17, behind: 34}
  - {id: E16, bus: 16, behind: 49}
  - {id: E15, bus: 15, behind: 64}
  - {id: E12, bus: 12, behind: 79}
  - {id: E9, bus: 9, behind: 94}
  - {id: E8, bus: 8, behind: 109}
