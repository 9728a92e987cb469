target: {python: "target.py:run"}
problems: [p, qq]
holdout: [rrr]
factors:
  a: [1, 2]
replications: 3
baseline: {a: 2.5}
confirm: {top: 2, replications: 3}
