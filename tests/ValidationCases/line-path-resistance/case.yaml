origin: Closed form, worked out in README.md
relative_tolerance: {newton: 2e-6, admm: 1e-3, dual: 1e-3}
expected:
  allocate alpha-0.5.yaml --vehicles vehicles.csv: &one-rate
    vehicles:
      - {id: a1, kw: 536.723164}
      - {id: b1, kw: 536.723164}
      - {id: c1, kw: 536.723164}
      - {id: a3, kw: 536.723164}
      - {id: a4, kw: 536.723164}
      - {id: b4, kw: 536.723164}
      - {id: c4, kw: 536.723164}
      - {id: d4, kw: 536.723164}
      - {id: a5, kw: 536.723164}
      - {id: b5, kw: 536.723164}
  allocate alpha-1.yaml --vehicles vehicles.csv: *one-rate
  allocate alpha-3.yaml --vehicles vehicles.csv: *one-rate
