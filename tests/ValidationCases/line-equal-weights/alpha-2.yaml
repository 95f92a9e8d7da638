version: 1
feeder:
  base_kv: 1
  lines:
    - {from: 0, to: 1, r_ohm: 0.01, x_ohm: 0.01}
    - {from: 1, to: 2, r_ohm: 0.005, x_ohm: 0.005}
    - {from: 2, to: 3, r_ohm: 0.0032, x_ohm: 0.0032}
    - {from: 3, to: 4, r_ohm: 0.0026, x_ohm: 0.0026}
    - {from: 4, to: 5, r_ohm: 0.002, x_ohm: 0.002}
control: {power_flow: distflow, weights: equal, alpha: 2}
