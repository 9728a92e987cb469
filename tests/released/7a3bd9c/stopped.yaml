target: {python: "target.py:run"}
problems: [p, qq, rrr]
factors:
  kind: [plain, fancy]
  rate: {low: 0.0001, high: 1, log: true, when: {kind: [fancy]}}
  x: {low: 0, high: 1}
  size: [10, 20, 40, 80, 160]
forbidden: ["kind == 'plain' and x > 0.95"]
search: {budget: 90}
