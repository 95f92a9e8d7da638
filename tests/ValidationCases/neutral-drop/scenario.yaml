version: 1
feeder:
  base_kv: 0.4
  min_voltage_pu: 0.94
  lines:
    - {from: 0, to: 1, r_ohm: 0.3, x_ohm: 0, r0_ohm: 1.2, x0_ohm: 0}
