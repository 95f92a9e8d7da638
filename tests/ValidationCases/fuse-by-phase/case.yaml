origin: Closed form, worked out in README.md
relative_tolerance: {newton: 2e-6, admm: 1e-3, dual: 1e-3}
expected:
  allocate scenario.yaml --vehicles vehicles.csv:
    vehicles:
      - {id: one, kw: 2.309401}
      - {id: three, kw: 10.392305}
    buses:
      - {id: 1, binding: [line, unbalance]}
