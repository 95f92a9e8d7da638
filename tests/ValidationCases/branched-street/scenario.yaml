version: 1
feeder:
  base_kv: 0.4
  min_voltage_pu: 0.93
  lines:
    - {from: transformer, to: corner, r_ohm: 0.03, x_ohm: 0.02}
    - {from: corner, to: school, r_ohm: 0.04, x_ohm: 0.01}
    - {from: corner, to: shop, r_ohm: 0.05, x_ohm: 0.02, limit_kva: 25}
    - {from: corner, to: flats, r_ohm: 0.08, x_ohm: 0.03}
    - {from: flats, to: farm, r_ohm: 0.2, x_ohm: 0.05}
  loads:
    - {bus: shop, p_kw: 8, q_kvar: 6}
    - {bus: flats, p_kw: 15, q_kvar: 5}
    - {bus: farm, p_kw: -4}
stations:
  - {bus: school, limit_kw: 24}
