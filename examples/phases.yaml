# yaml-language-server: $schema=../schema/scenario.schema.json
# A street of single-phase houses and cars, with more of them on L1 than on the other phases. Compare:
#   evagents allocate examples/phases.yaml --vehicles examples/phases-vehicles.csv
#   evagents allocate examples/phases.yaml --vehicles examples/phases-vehicles.csv --power-flow ac
version: 1
feeder:
  base_kv: 0.4
  min_voltage_pu: 0.94
  lines:
    - {from: substation, to: corner, r_ohm: 0.05, x_ohm: 0.015, r0_ohm: 0.2, x0_ohm: 0.06, limit_a: 160}
    - {from: corner, to: middle, r_ohm: 0.06, x_ohm: 0.012, r0_ohm: 0.24, x0_ohm: 0.048}
    - {from: middle, to: end, r_ohm: 0.08, x_ohm: 0.012, r0_ohm: 0.32, x0_ohm: 0.048}
  loads:
    - {bus: corner, p_kw: 9, q_kvar: 2}
    - {bus: middle, p_kw: 2, q_kvar: 0.5, phases: L2}
    - {bus: middle, p_kw: 1.5, q_kvar: 0.4, phases: L3}
    - {bus: end, p_kw: 1.5, q_kvar: 0.4, phases: L1}
control:
  power_flow: unbalanced
ev_types:
  hatchback:
    phases: 1
    max_kw: 7.4
    energy_kwh: {exponential: {mean: 16}}
    parking_hours: {lognormal: {mean: 8, sd: 3}}
  van:
    max_kw: 11
    energy_kwh: {exponential: {mean: 30}}
    parking_hours: {lognormal: {mean: 10, sd: 2}}
stations:
  - {bus: corner, spaces: 12, arrivals_per_hour: {hatchback: 0.8, van: 0.3}}   # rotated: L1L2L3, L2L3L1, L3L1L2, …
  - {bus: middle, spaces: 6, arrivals_per_hour: {hatchback: 0.5}}
  - {bus: end, spaces: 6, phases: [L1, L1, L2], arrivals_per_hour: {hatchback: 0.5}}
