origin: Closed form, worked out in README.md
relative_tolerance: {newton: 2e-6, admm: 1e-3, dual: 1e-3}
expected:
  allocate alpha-1.yaml --vehicles vehicles.csv:
    vehicles:
      - {id: a1, kw: 950}
      - {id: b1, kw: 950}
      - {id: c1, kw: 950}
      - {id: a3, kw: 521.978022}
      - {id: a4, kw: 456.730769}
      - {id: b4, kw: 456.730769}
      - {id: c4, kw: 456.730769}
      - {id: d4, kw: 456.730769}
      - {id: a5, kw: 416.666667}
      - {id: b5, kw: 416.666667}
  allocate alpha-2.yaml --vehicles vehicles.csv:
    vehicles:
      - {id: a1, kw: 723.099395}
      - {id: b1, kw: 723.099395}
      - {id: c1, kw: 723.099395}
      - {id: a3, kw: 535.996932}
      - {id: a4, kw: 501.37922}
      - {id: b4, kw: 501.37922}
      - {id: c4, kw: 501.37922}
      - {id: d4, kw: 501.37922}
      - {id: a5, kw: 478.884273}
      - {id: b5, kw: 478.884273}
