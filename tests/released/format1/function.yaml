target: {python: "target.py:run"}
problems: [p, qq]
factors:
  a: [1, 2, 3]
  b: ["-O2", [0.5, é], null]
fixed: {c: true}
replications: 2
seeds: independent
