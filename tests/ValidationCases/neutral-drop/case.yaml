origin: Closed form, worked out in README.md
relative_tolerance: {newton: 1.2e-3, admm: 2e-3, dual: 2e-3}
expected:
  allocate scenario.yaml --vehicles vehicles.csv:
    worst_voltage_pu: 0.94
    vehicles:
      - {id: a, kw: 5.333333}
      - {id: b, kw: 2.666667}
      - {id: c, kw: 2.666667}
    buses:
      - {id: 1, binding: [voltage]}
