origin: The paper's table of invariant points; see README.md
absolute_tolerance: {newton: 2e-4}
relative_tolerance: {admm: 1e-3, dual: 1e-3}
expected:
  predict spaces-10.yaml --power-flow distflow:
    classes: [{bus: 1, uncharged: 4.5769}, {bus: 2, uncharged: 4.5769}]
  predict spaces-10.yaml --power-flow ac-zero-angle:
    classes: [{bus: 1, uncharged: 4.7356}, {bus: 2, uncharged: 4.7513}]
  predict spaces-10.yaml --power-flow ac:
    classes: [{bus: 1, uncharged: 4.8708}, {bus: 2, uncharged: 4.8984}]
  predict spaces-20.yaml --power-flow distflow:
    classes: [{bus: 1, uncharged: 14.0300}, {bus: 2, uncharged: 14.0300}]
  predict spaces-20.yaml --power-flow ac-zero-angle:
    classes: [{bus: 1, uncharged: 14.1849}, {bus: 2, uncharged: 14.2069}]
  predict spaces-20.yaml --power-flow ac:
    classes: [{bus: 1, uncharged: 14.3178}, {bus: 2, uncharged: 14.3556}]
  predict spaces-30.yaml --power-flow distflow:
    classes: [{bus: 1, uncharged: 23.6820}, {bus: 2, uncharged: 23.6820}]
  predict spaces-30.yaml --power-flow ac-zero-angle:
    classes: [{bus: 1, uncharged: 23.8357}, {bus: 2, uncharged: 23.8597}]
  predict spaces-30.yaml --power-flow ac:
    classes: [{bus: 1, uncharged: 23.9679}, {bus: 2, uncharged: 24.0088}]
  predict spaces-40.yaml --power-flow distflow:
    classes: [{bus: 1, uncharged: 33.4293}, {bus: 2, uncharged: 33.4293}]
  predict spaces-40.yaml --power-flow ac-zero-angle:
    classes: [{bus: 1, uncharged: 33.5823}, {bus: 2, uncharged: 33.6073}]
  predict spaces-40.yaml --power-flow ac:
    classes: [{bus: 1, uncharged: 33.7142}, {bus: 2, uncharged: 33.7566}]
  predict spaces-50.yaml --power-flow distflow:
    classes: [{bus: 1, uncharged: 43.2330}, {bus: 2, uncharged: 43.2330}]
  predict spaces-50.yaml --power-flow ac-zero-angle:
    classes: [{bus: 1, uncharged: 43.3857}, {bus: 2, uncharged: 43.4112}]
  predict spaces-50.yaml --power-flow ac:
    classes: [{bus: 1, uncharged: 43.5173}, {bus: 2, uncharged: 43.5606}]
