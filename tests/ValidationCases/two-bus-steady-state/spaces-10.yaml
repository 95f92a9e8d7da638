version: 1
feeder:
  base_kv: 1
  lines:
    - {from: 0, to: 1, r_ohm: 0.01, x_ohm: 0.01}
    - {from: 1, to: 2, r_ohm: 0.005, x_ohm: 0.005}
control: {weights: path-resistance}
ev_types:
  ev: {energy_kwh: {exponential: {mean: 1000}}, parking_hours: {exponential: {mean: 1}}}
stations:
  - {bus: 1, spaces: 10, arrivals_per_hour: {ev: 12}}
  - {bus: 2, spaces: 10, arrivals_per_hour: {ev: 12}}
