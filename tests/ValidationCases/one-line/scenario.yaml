version: 1
feeder:
  base_kv: 1
  lines:
    - {from: 0, to: 1, r_ohm: 0.02, x_ohm: 0.03}
