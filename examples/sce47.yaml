# Workplace charging on the 47-bus feeder of Southern California Edison, at 12.35 kV and peak base load.
# Base load alone leaves the weakest bus at 0.961 pu. The cars want more than the rest of the way down to 0.95 pu allows.
#
#   evagents simulate examples/sce47.yaml
#   evagents predict examples/sce47.yaml
version: 1
feeder:
  source: sce47
  min_voltage_pu: 0.95
control:
  power_flow: ac
  method: newton
  interval_s: 300
ev_types:
  commuter:
    max_kw: 22
    energy_kwh: {gamma: {mean: 40, sd: 20}}
    parking_hours: {lognormal: {mean: 4, sd: 2}}
stations:
  # Near the substation, where a kW costs little voltage and the cars charge faster.
  - {bus: 3, spaces: 50, arrivals_per_hour: {commuter: 12}}
  - {bus: 14, spaces: 50, arrivals_per_hour: {commuter: 12}}
  - {bus: 18, spaces: 50, arrivals_per_hour: {commuter: 12}}
  # Further out.
  - {bus: 22, spaces: 50, arrivals_per_hour: {commuter: 12}}
  - {bus: 25, spaces: 50, arrivals_per_hour: {commuter: 12}}
  - {bus: 30, spaces: 50, arrivals_per_hour: {commuter: 12}}
  - {bus: 34, spaces: 50, arrivals_per_hour: {commuter: 12}}
  - {bus: 39, spaces: 50, arrivals_per_hour: {commuter: 12}}
  - {bus: 45, spaces: 50, arrivals_per_hour: {commuter: 12}}
  - {bus: 12, spaces: 50, arrivals_per_hour: {commuter: 12}}
