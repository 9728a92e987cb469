target: {command: "./program.sh {a} {seed}", pattern: 'best (\d+)'}
problems: [p]
factors:
  a: {low: 1, high: 9, integer: true, levels: 3}
replications: 3
goal: maximize
