origin: Closed form, worked out in README.md
relative_tolerance: {newton: 2e-6, admm: 1e-3, dual: 1e-3}
expected:
  allocate scenario.yaml --vehicles vehicles.csv:
    vehicles:
      - {id: a, kw: 20}
      - {id: b, kw: 20}
      - {id: c, kw: 20}
    buses:
      - {id: 1, binding: [line]}
