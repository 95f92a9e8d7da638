# The two-bus line of Aveklouris, Vlasiou and Zwart, small enough to solve exactly.
# Their figures are per unit. With base_kv: 1, ohms are per unit, and so are MW and MWh.
#
#   evagents predict examples/two-bus.yaml            4.5769 uncharged EVs at each bus
#   evagents predict examples/two-bus.yaml --exact    4.5336 and 4.6179
#   evagents simulate examples/two-bus.yaml --hours 5000 --runtime direct
version: 1
feeder:
  base_kv: 1
  min_voltage_pu: 0.9
  lines:
    - {from: 0, to: 1, r_ohm: 0.01, x_ohm: 0.01}
    - {from: 1, to: 2, r_ohm: 0.005, x_ohm: 0.005}
control:
  power_flow: distflow
  weights: path-resistance    # on a line, this gives every EV the same rate
  interval_s: 0               # solve again whenever an EV comes, goes or fills up
ev_types:
  ev:
    energy_kwh: {exponential: {mean: 1000}}
    parking_hours: {exponential: {mean: 1}}
stations:
  - {bus: 1, spaces: 10, arrivals_per_hour: {ev: 12}}
  - {bus: 2, spaces: 10, arrivals_per_hour: {ev: 12}}
