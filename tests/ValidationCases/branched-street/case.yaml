origin: Ipopt; see README.md
relative_tolerance: {newton: 2e-6, admm: 1e-3, dual: 1e-3}
expected:
  allocate scenario.yaml --vehicles vehicles.csv:
    vehicles:
      - {id: van, kw: 16}
      - {id: bus, kw: 8}
      - {id: flat1, kw: 3.7}
      - {id: flat2, kw: 11}
      - {id: flat3, kw: 22}
      - {id: shop1, kw: 4.06733055}
      - {id: shop2, kw: 12.2019916}
      - {id: farm1, kw: 9.17273352}
      - {id: farm2, kw: 4.58636676}
