target: {python: "target.py:run"}
problems: [p, qq]
factors:
  kind: [plain]
  x: {low: 0.1, high: 0.9, levels: 5}
  size: [10, 40, 160]
race: {budget: 80}
best_known: {p: 11, qq: 21}
