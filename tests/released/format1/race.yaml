target: {python: "target.py:run"}
problems: [p, qq]
factors:
  a: [1, 1.1, 1.2, 2]
  b: [x, y, z]
race: {budget: 80}
