origin: Closed form, worked out in README.md
relative_tolerance: {newton: 2e-6, admm: 1e-3, dual: 1e-3}
expected:
  allocate scenario.yaml --vehicles vehicles.csv:
    vehicles:
      - {id: capped, kw: 5}
      - {id: single, kw: 10}
      - {id: double, kw: 20}
    buses:
      - {id: 1, binding: [station]}
