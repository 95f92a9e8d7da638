# Put your own feeder and stations here. `evagents init FEEDER` writes a start.
version: 1
feeder:
  source: sce56
  min_voltage_pu: 0.92
  load_scale: 0.5
control:
  interval_s: 0
ev_types:
  commuter:
    max_kw: 22
    energy_kwh: {gamma: {mean: 50, sd: 20}}
    parking_hours: {lognormal: {mean: 3, sd: 1}}
stations:
  - {bus: 19, spaces: 80, arrivals_per_hour: {commuter: 25}}
  - {bus: 40, spaces: 80, arrivals_per_hour: {commuter: 25}}
  - {bus: 56, spaces: 80, limit_kw: 600, arrivals_per_hour: {commuter: 25}}
