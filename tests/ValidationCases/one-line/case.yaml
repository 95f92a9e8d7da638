origin: Closed form, worked out in README.md
relative_tolerance: {newton: 2e-6, admm: 1e-3, dual: 1e-3}
expected:
  allocate scenario.yaml --vehicles vehicles.csv --power-flow distflow:
    vehicles:
      - {id: a, kw: 4750}
  allocate scenario.yaml --vehicles vehicles.csv --power-flow ac-zero-angle:
    vehicles:
      - {id: a, kw: 4500}
  allocate scenario.yaml --vehicles vehicles.csv --power-flow ac:
    vehicles:
      - {id: a, kw: 4081.57359}
